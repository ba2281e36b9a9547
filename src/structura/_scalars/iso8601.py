"""Parsing and formatting of ISO 8601 dates and times.

`fromisoformat` accepts fewer formats on Python 3.10, and from 3.11 misparses some text: it takes
`2024-01-15+03:00` as 03:00. So this module implements the grammar, and `fromisoformat` is only a
fast path for the formats on which every version agrees.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache
from typing import Any

from .._input.categories import ScalarParseError
from .base import DIGITS_TO_FIVES

DATE = r"(\d{4})(-?)(?:(\d\d)\2(\d\d)|W(\d\d)(?:\2(\d))?)"
_CLOCK = r"(\d\d)(?::?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?)?"
TIME = rf"{_CLOCK}(?:([Zz])|([+-]){_CLOCK})?"
DATETIME = f"{DATE}[Tt ]{TIME}"

_UTC = timezone.utc
_match_date = re.compile(DATE, re.ASCII).fullmatch
_match_time = re.compile(f"[Tt]?{TIME}", re.ASCII).fullmatch
_match_datetime = re.compile(DATETIME, re.ASCII).fullmatch


def parse_date(text: str) -> date | None:
    """Return the date in `text`, or None if `text` does not match the grammar."""
    match = _match_date(text)
    return _make_date(*match.groups("")) if match else None


def parse_time(text: str) -> time | None:
    """Return the time of day in `text`, or None if `text` does not match the grammar."""
    match = _match_time(text)
    return _make_time(*match.groups("")) if match else None


def parse_datetime(text: str) -> datetime | None:
    """Return the date and time in `text`, or None if `text` does not match the grammar."""
    match = _match_datetime(text)
    if match is None:
        return None
    groups = match.groups("")
    date_time = datetime.combine(_make_date(*groups[:6]), _make_time(*groups[6:]))
    return date_time + timedelta(days=1) if groups[6] == "24" else date_time


def _make_date(year: str, _: str, month: str, day: str, week: str, weekday: str) -> date:
    try:
        if week:
            return date.fromisocalendar(int(year), int(week), int(weekday or 1))
        return date(int(year), int(month), int(day))
    except ValueError:
        raise ScalarParseError("there is no such day") from None


def _make_time(*groups: str) -> time:
    utc, sign = groups[4:6]
    zone = timezone.utc if utc else None
    if sign:
        hours, minutes, seconds, microseconds = _parse_time_fields(*groups[6:])
        offset = timedelta(0, seconds, microseconds, 0, minutes, hours)
        zone = timezone(-offset if sign == "-" else offset)
    is_end_of_day = groups[0] == "24" and not "".join(groups[1:4])[:10].strip("0")
    return time(tzinfo=zone) if is_end_of_day else time(*_parse_time_fields(*groups[:4]), zone)


def _parse_time_fields(
    hour: str, minute: str, second: str, fraction: str
) -> tuple[int, int, int, int]:
    if hour > "23" or minute > "59" or second > "59":
        raise ScalarParseError("there is no such time")
    return int(hour), int(minute or 0), int(second or 0), int(fraction[:6].ljust(6, "0"))


_TWO_DIGITS = tuple(f"{number:02}" for number in range(60))
_MONTH_DAY = [[f"-{month}-{day}T" for day in _TWO_DIGITS[:32]] for month in _TWO_DIGITS[:13]]
_HOUR_MINUTE = [[f"{hour}:{minute}:" for minute in _TWO_DIGITS] for hour in _TWO_DIGITS[:24]]


@lru_cache(maxsize=256)
def _format_offset(offset: timedelta | None) -> str:
    return "" if offset is None else time(tzinfo=timezone(offset)).isoformat()[len("00:00:00") :]


def format_datetime(value: datetime) -> str:
    """Return `datetime.isoformat(value)`, computed faster."""
    zone, year, microsecond = value.tzinfo, value.year, value.microsecond
    if year < 1000:
        return datetime.isoformat(value)
    if zone is None:
        offset = ""
    else:
        offset = "+00:00" if zone is _UTC else _format_offset(datetime.utcoffset(value))
    return (
        f"{year}{_MONTH_DAY[value.month][value.day]}{_HOUR_MINUTE[value.hour][value.minute]}"
        f"{_TWO_DIGITS[value.second]}{f'.{microsecond:06}' if microsecond else ''}{offset}"
    )


def format_time(value: time) -> str:
    """Return `time.isoformat(value)`, computed faster. Raise if that would lose the time zone."""
    offset, microsecond = "", value.microsecond
    if value.tzinfo is not None and not (offset := _format_offset(value.utcoffset())):
        raise ScalarParseError(
            "its time zone has no UTC offset without a date; use a datetime or a fixed offset, "
            "or Dialect(lossy=True) to drop the zone"
        )
    return (
        f"{_HOUR_MINUTE[value.hour][value.minute]}{_TWO_DIGITS[value.second]}"
        f"{f'.{microsecond:06}' if microsecond else ''}{offset}"
    )


_ZONE_SUFFIXES = {"", "Z"} | {
    f"{sign}{hours}:{minutes}"
    for sign in "+-"
    for hours in _TWO_DIGITS[:15]
    for minutes in ("00", "30", "45")
}
#: The suffixes that are safe for `fromisoformat`, starting at the last digit of the seconds.
#: Without that digit, "10:30:Z" would pass.
SAFE_SUFFIXES = frozenset(digit + zone for digit in "0123456789" for zone in _ZONE_SUFFIXES)


_COMMON_TIME = rb"55(?::55(?::55(?:[.,]5{1,9})?)?|5555)(?:Z|[+-]55(?::?(55))?)?"


def _make_common_parser(parse: Callable[[str], Any], shape_pattern: bytes) -> Callable[[str], Any]:
    """Return a parser that calls `parse`, a `fromisoformat`, or raises if that is not safe.

    It either parses a text of `shape_pattern` correctly or rejects it, depending on the version.
    """
    #: For each shape that has matched, whether it ends in the minutes of an offset.
    has_offset_minutes: dict[bytes, bool] = {}

    def parse_common_text(text: str) -> Any:
        shape = text.encode().translate(DIGITS_TO_FIVES)
        if shape not in has_offset_minutes:
            if (match := re.fullmatch(shape_pattern, shape)) is None:
                raise ScalarParseError
            has_offset_minutes[shape] = bool(match[1])
        if has_offset_minutes[shape] and text[-2] > "5":  # `parse` does not check them
            raise ScalarParseError
        return parse(text)

    return parse_common_text


parse_common_time = _make_common_parser(time.fromisoformat, _COMMON_TIME)
parse_common_datetime = _make_common_parser(
    datetime.fromisoformat, b"(?:5555-55-55|5{8})(?:[Tt ]" + _COMMON_TIME + b")?"
)


def make_time_precondition(start: int) -> str:
    """Return a test that the time at index `start` of `{v}` is safe for `fromisoformat`.

    `{0}` in the result is the placeholder for `SAFE_SUFFIXES`.
    """
    end = start + len("00:00:00")
    fraction_test = " or ".join(
        f"{{v}}[{last_index}:] in {{0}} and {{v}}[{end + 1}:{last_index}].isdigit()"
        for last_index in (end + 6, end + 3)
    )
    colon_test = f"{{v}}[{start + 2}] == ':' and {{v}}[{start + 5}] == ':'"
    return (
        f"{colon_test} and "
        f"({{v}}[{end - 1}:] in {{0}} or {{v}}[{end}] == '.' and ({fraction_test}))"
    )
