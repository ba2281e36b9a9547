"""The scalar specs for `datetime`, `date` and `time`."""

from __future__ import annotations

import re
from datetime import date, datetime, time, timedelta, timezone
from typing import Any

from .._input.categories import DATE, DATETIME, FLOAT, INT, NUMBER, TEXT, ScalarParseError
from .._input.numerals import convert_to_ratio, is_numeral
from . import informal_dates, iso8601
from .base import (
    FastPath,
    ParseTarget,
    Representation,
    ScalarSpec,
    make_text_representation,
    require_lossy_option,
)
from .durations import (
    ONE_SECOND,
    convert_float_to_duration,
    convert_to_seconds,
    parse_milliseconds,
    parse_seconds,
)

EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_MILLISECOND = timedelta(milliseconds=1)
#: The range of the numbers that are taken as Unix seconds without `datetime_as`.
MIN_TIMESTAMP, _MAX_TIMESTAMP = 10**8, 10**10
AMBIGUOUS_TIMESTAMP = (
    "a number is ambiguous unless it has nine or ten whole digits, as Unix seconds do; "
    'write it as in 2024-01-15T10:30:00, or set datetime_as="timestamp" or "timestamp_ms"'
)
#: A year, alone or with a month, an ordinal day, or a day and time. Ten digits are excluded, since
#: that is the usual length of a Unix timestamp.
_COMPACT_DATE = re.compile(
    r"[12]\d{3}(?:|0[1-9]|1[0-2]|[0-3]\d\d|[01]\d[0-3]\d[0-2]\d(?:[0-5]\d){1,2})", re.ASCII
)
#: The space that SQL and git put between a time and its offset.
_SPACED_OFFSET = re.compile(r"(:[0-9]{2}(?:[.,][0-9]+)?) (?=[+-][0-9]|[Zz]$)")


def _normalize_whitespace(text: str) -> str:
    return _SPACED_OFFSET.sub(r"\1", text.strip())


def _normalize_informal_date(text: str, target: ParseTarget) -> str:
    dialect = target.dialect
    is_enabled = dialect.coercion == "text" or dialect.date_order
    return informal_dates.normalize_date(text, dialect.date_order) if is_enabled else text


def _require_parse_result(parsed: Any, example: str) -> Any:
    if parsed is None:
        raise ScalarParseError(f"write it as in {example}")
    return parsed


def _parse_iso_datetime(text: str, _: ParseTarget) -> Any:
    return _require_parse_result(iso8601.parse_datetime(text), "2024-01-15T10:30:00Z")


def _parse_lax_datetime(text: str, target: ParseTarget) -> Any:
    if len(text) == 10 and text.isascii() and text.isdecimal():  # only a timestamp has ten digits
        return _parse_timestamp(int(text), target)
    text = _normalize_whitespace(_normalize_informal_date(text, target))
    if is_numeral(text):
        try:
            day = iso8601.parse_date(text)
        except ScalarParseError:
            day = None
        if day is None and target.representation_name != "iso" and _COMPACT_DATE.fullmatch(text):
            raise ScalarParseError(
                "it is ambiguous whether these digits are a date or Unix seconds; write it as in "
                "2024-01-15T10:30:00, or give the seconds as a number"
            )
        return _convert_date_to_datetime(day, target) if day else _parse_timestamp(text, target)
    day = iso8601.parse_date(text)
    return _convert_date_to_datetime(day, target) if day else _parse_iso_datetime(text, target)


def _convert_date_to_datetime(day: date, _: ParseTarget) -> datetime:
    return datetime(day.year, day.month, day.day)


def _parse_timestamp(timestamp: Any, target: ParseTarget) -> datetime:
    if target.representation_name == "iso":
        _validate_implicit_timestamp(timestamp)
    is_in_ms = target.representation_name == "timestamp_ms"
    try:
        return EPOCH + (parse_milliseconds(timestamp) if is_in_ms else parse_seconds(timestamp))
    except OverflowError:
        unit = "milliseconds" if is_in_ms else "seconds"
        raise ScalarParseError(f"as Unix {unit} it is out of range") from None


def _validate_implicit_timestamp(timestamp: Any) -> None:
    """Raise if `timestamp` may be a compact date, a spreadsheet's serial number or milliseconds."""
    numerator, denominator = convert_to_ratio(timestamp)
    if numerator and not MIN_TIMESTAMP <= abs(numerator) // denominator < _MAX_TIMESTAMP:
        raise ScalarParseError(AMBIGUOUS_TIMESTAMP)


def _convert_usual_timestamp(seconds: float) -> datetime:
    if not MIN_TIMESTAMP <= seconds < _MAX_TIMESTAMP:
        raise ScalarParseError
    is_whole = type(seconds) is int
    return EPOCH + (ONE_SECOND * seconds if is_whole else convert_float_to_duration(seconds))


def _get_time_since_epoch(value: date) -> timedelta:
    date_time = value if isinstance(value, datetime) else datetime.combine(value, time())
    # `datetime.timestamp` would interpret a naive value in the local time zone.
    aware = (
        date_time if date_time.utcoffset() is not None else date_time.replace(tzinfo=timezone.utc)
    )
    return aware - EPOCH


def _convert_to_timestamp(value: date) -> float:
    return convert_to_seconds(_get_time_since_epoch(value))


def _truncate_to_milliseconds(value: datetime) -> int:
    return _get_time_since_epoch(value) // _MILLISECOND


def _convert_to_milliseconds(value: datetime) -> int:
    if _get_time_since_epoch(value) % _MILLISECOND:
        raise ScalarParseError(
            "it has a fraction of a millisecond, which Dialect(lossy=True) drops"
        )
    return _truncate_to_milliseconds(value)


def _parse_iso_date(text: str, _: ParseTarget) -> Any:
    return _require_parse_result(iso8601.parse_date(text), "2024-01-15")


def _parse_lax_date(text: str, target: ParseTarget) -> Any:
    text = _normalize_informal_date(text, target)
    if re.fullmatch("[0-9]{5}", text):
        raise ScalarParseError("it may be a spreadsheet's serial number; write it as in 2024-01-15")
    date_time = iso8601.parse_datetime(_normalize_whitespace(text))
    return (
        _convert_datetime_to_date(date_time, target)
        if date_time
        else _parse_iso_date(text.strip(), target)
    )


def _convert_datetime_to_date(date_time: datetime, target: ParseTarget) -> date:
    if date_time.time() != time():
        require_lossy_option(target, "it has a time of day")
    return date_time.date()


def _convert_midnight_to_date(date_time: datetime) -> date:
    if date_time.time() != time.min:
        raise ScalarParseError
    return date_time.date()


def _parse_date_timestamp(seconds: Any, target: ParseTarget) -> date:
    return _convert_datetime_to_date(_parse_timestamp(seconds, target), target)


def _parse_iso_time(text: str, _: ParseTarget) -> Any:
    return _require_parse_result(iso8601.parse_time(text), "10:30:00")


def _convert_to_subclass(cls: Any, value: Any) -> Any:
    date_fields = (value.year, value.month, value.day) if isinstance(value, date) else ()
    if not isinstance(value, datetime | time):
        return cls(*date_fields)
    time_fields = (value.hour, value.minute, value.second, value.microsecond)
    return cls(*date_fields, *time_fields, tzinfo=value.tzinfo, fold=value.fold)


def _make_iso_representation(
    cls: Any, parse: Any, serialize: Any, schema_format: str, pattern: str, precondition: str
) -> Representation:
    structure_fast_path = FastPath(
        str, cls.fromisoformat, f"read_{cls.__name__}", (iso8601.SAFE_SUFFIXES,), precondition
    )
    unstructure_fast_paths = (
        () if cls is time else (FastPath(cls, serialize, f"write_{cls.__name__}"),)
    )
    return make_text_representation(
        parse,
        serialize,
        structure_fast_path,
        unstructure_fast_paths=unstructure_fast_paths,
        format=schema_format,
        pattern=f"^{pattern}$",
    )


def _make_timestamp_representation(parse: Any) -> Representation:
    return Representation(_convert_to_timestamp, {FLOAT: parse, INT: parse}, {"type": "number"})


_ISO_DATETIME = _make_iso_representation(
    datetime,
    _parse_iso_datetime,
    iso8601.format_datetime,
    "date-time",
    iso8601.DATETIME,
    f"({{v}}[10] == 'T' or {{v}}[10] == ' ') and {iso8601.make_time_precondition(11)}",
)._replace(
    lax_fast_paths=(
        FastPath(str, iso8601.parse_common_datetime),
        FastPath(int, _convert_usual_timestamp),
        FastPath(float, _convert_usual_timestamp),
    )
)
_ISO_DATE = _make_iso_representation(
    date, _parse_iso_date, date.isoformat, "date", iso8601.DATE, "{v}[7] == '-'"
)._replace(
    lax_fast_paths=(
        FastPath(str, lambda text: _convert_midnight_to_date(iso8601.parse_common_datetime(text))),
        FastPath(datetime, _convert_midnight_to_date),
    )
)
_ISO_TIME = _make_iso_representation(
    time,
    _parse_iso_time,
    iso8601.format_time,
    "time",
    f"[Tt]?{iso8601.TIME}",
    iso8601.make_time_precondition(0),
)._replace(
    lossy_serializer=time.isoformat, lax_fast_paths=(FastPath(str, iso8601.parse_common_time),)
)

SCALARS = (
    ScalarSpec(
        (datetime,),
        "a date and time",
        rank=34,
        representations={
            "iso": _ISO_DATETIME,
            "timestamp": _make_timestamp_representation(_parse_timestamp)._replace(
                lax_fast_paths=(
                    FastPath(int, lambda seconds: EPOCH + ONE_SECOND * seconds),
                    FastPath(float, lambda seconds: EPOCH + convert_float_to_duration(seconds)),
                )
            ),
            "timestamp_ms": Representation(
                _convert_to_milliseconds,
                {INT: _parse_timestamp},
                {"type": "integer"},
                lossy_serializer=_truncate_to_milliseconds,
                lax_fast_paths=(FastPath(int, lambda count: EPOCH + _MILLISECOND * count),),
            ),
        },
        dialect_option="datetime_as",
        lax_parsers={
            TEXT: _parse_lax_datetime,
            DATE: _convert_date_to_datetime,
            **dict.fromkeys((INT, FLOAT, NUMBER), _parse_timestamp),
        },
        build=_convert_to_subclass,
    ),
    ScalarSpec(
        (date,),
        "a date",
        # Ranked after the numbers, since text such as "20240115" is valid as both.
        rank=33,
        representations={
            "iso": _ISO_DATE,
            # Only a format selects this, as MessagePack's `unchecked_spec` does.
            "timestamp": _make_timestamp_representation(_parse_date_timestamp),
        },
        dialect_option="date_as",
        lax_parsers={TEXT: _parse_lax_date, DATETIME: _convert_datetime_to_date},
        build=_convert_to_subclass,
    ),
    ScalarSpec(
        (time,),
        "a time",
        rank=35,
        representations={"": _ISO_TIME},
        lax_parsers={
            TEXT: lambda text, target: _parse_iso_time(_normalize_whitespace(text), target)
        },
        text_parsers={
            TEXT: lambda text, target: _parse_iso_time(informal_dates.normalize_time(text), target)
        },
        build=_convert_to_subclass,
    ),
)
