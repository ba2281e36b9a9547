"""The scalar spec for `timedelta`, and the parsers and formatters for durations."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from datetime import timedelta
from typing import Any

from .._input.categories import FLOAT, INT, NUMBER, TEXT, ScalarParseError
from .._input.numerals import convert_to_ratio, is_numeral
from .base import (
    DIGITS_TO_FIVES,
    FastPath,
    ParseTarget,
    Representation,
    ScalarSpec,
    make_text_representation,
)

_SECOND = 1_000_000
_MINUTE, _HOUR, _DAY, _WEEK = (n * _SECOND for n in (60, 3600, 86400, 604800))
_MAX_TEXT_LENGTH = 200
ONE_MICROSECOND, ONE_SECOND = timedelta(0, 0, 1), timedelta(0, 1)
_MINUS_SIGN = "\N{MINUS SIGN}"

# Only the last component may have a fraction, so its designator must end the text.
_COMPONENT = r"(\d+(?:[.,]\d+(?=.$))?)"
_ZERO = r"0+(?:[.,]0+(?=.$))?"
#: Years and months are allowed only if they are zero.
_DESIGNATOR_FORMAT = (
    rf"(?=.)(?:{_ZERO}[Yy])?(?:{_ZERO}[Mm])?(?:{_COMPONENT}[Ww])?(?:{_COMPONENT}[Dd])?"
    rf"(?:[Tt](?=.)(?:{_COMPONENT}[Hh])?(?:{_COMPONENT}[Mm])?(?:{_COMPONENT}[Ss])?)?"
)
_TWO_DIGIT_FIELD = r"([0-5]\d(?:[.,]\d+$)?)"
#: ISO 8601's alternative format, which resembles a date and time: `P0000-00-01T02:30:00`.
_ALTERNATIVE_FORMAT = (
    r"(?:0000-?(?:00-?(?=\d\d)|(?=\d{3}))(\d{2,3})|(?=[Tt]\d\d:))"
    rf"(?:[Tt]{_TWO_DIGIT_FIELD}(?::?{_TWO_DIGIT_FIELD}(?::?{_TWO_DIGIT_FIELD})?)?)?"
)
_ISO = f"([+{_MINUS_SIGN}-]?)[Pp](?:{_DESIGNATOR_FORMAT}|{_ALTERNATIVE_FORMAT})"
_ISO_UNITS = (_WEEK, _DAY, _HOUR, _MINUTE, _SECOND, _DAY, _HOUR, _MINUTE, _SECOND)
_YEARS_OR_MONTHS = r".?P(?:[^T]*[1-9][\d.,]*[YM]|(?!0000-00)\d{4}-\d\d-|(?!0{6})\d{8}(?:T|$))"
_PREFIX_COUNT = 100
#: The text before the `T`, indexed by the number of days.
_DAY_PREFIXES = ("P", *(f"P{days}D" for days in range(1, _PREFIX_COUNT)))
_SECONDS_BY_PREFIX = {prefix: days * 86400 for days, prefix in enumerate(_DAY_PREFIXES)}
_VARIABLE_LENGTH_MESSAGE = "months and years have no fixed length"

_COUNT = r"([+-]?\d+(?:\.\d+)?)"
_CLOCK_FORMAT = (
    rf"(?=.)(?:{_COUNT} ?weeks?,? ?)?(?:{_COUNT} ?days?,? ?)?"
    r"(?:([+-]?)(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?"
)

#: The pattern for each unit's names, and its length in microseconds, in descending order.
_UNITS = {
    "w|wks?|weeks?": _WEEK,
    "d|days?": _DAY,
    "h|hrs?|hours?": _HOUR,
    "m|mins?|minutes?": _MINUTE,
    "s|secs?|seconds?": _SECOND,
    "ms|msecs?|millis|milliseconds?": 1000,
    "[u\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}]s|usecs?|microseconds?": 1,
}
_UNIT_FORMAT = r"([+-]?)(?=.)" + "".join(
    rf"(?:(\d+(?:\.\d+)?|\.\d+) ?(?:{unit})(?:,? ?(?=[\d.])|$))?" for unit in _UNITS
)

#: The span of a number in a duration's text, and the signed microseconds of the unit it counts.
_Term = tuple[slice, int]
#: What the texts of one shape have in common:
#: - the span of the number and the duration of its last digit, if the other items are not needed;
#: - the terms;
#: - whether they are integers, in the text without its decimal points;
#: - a function that finds a digit that its field does not allow, if there can be one.
_ShapeAnalysis = tuple[slice, timedelta | None, list[_Term], bool, Callable[[str], Any] | None]
_SHAPE_ANALYSES: dict[bytes, _ShapeAnalysis] = {}
_MAX_SHAPE_COUNT = 256


def _make_terms(match: re.Match[str], first_group: int, units: Iterable[int]) -> list[_Term]:
    """Return a term for each group of `match`, from `first_group`, that counts one of `units`."""
    groups = enumerate(units, first_group)
    return [(slice(*match.span(group)), unit) for group, unit in groups if match[group]]


def _sum_terms(text: str, terms: list[_Term]) -> timedelta:
    """Return the total of the `terms` of `text`, each rounded to a microsecond."""
    total = 0
    for span, unit in terms:
        whole, _, fraction = text[span].replace(",", ".").partition(".")
        total += _round_to_microseconds(int(whole + fraction), 10 ** len(fraction), unit)
    return _make_timedelta(total)


def _round_to_microseconds(numerator: int, denominator: int, unit: int) -> int:
    """Return `unit * numerator / denominator`, rounded half to even as `timedelta` does."""
    quotient, remainder = divmod(numerator * unit, denominator)
    is_tie = 2 * remainder == denominator
    return quotient + 1 if 2 * remainder > denominator or (is_tie and quotient % 2) else quotient


def _make_timedelta(microseconds: int) -> timedelta:
    try:
        return ONE_MICROSECOND * microseconds
    except OverflowError:
        raise ScalarParseError("it is out of range") from None


def parse_seconds(value: Any, _: ParseTarget | None = None) -> timedelta:
    """Return the duration of `value` seconds, given as a number or a numeral."""
    return _make_timedelta(_round_to_microseconds(*convert_to_ratio(value), _SECOND))


def parse_milliseconds(value: Any) -> timedelta:
    """Return the duration of `value` milliseconds, given as a number or a numeral."""
    return _make_timedelta(_round_to_microseconds(*convert_to_ratio(value), 1000))


def convert_to_seconds(value: timedelta) -> float:
    """Return `value` in seconds. Raise if a float cannot represent it to the microsecond."""
    seconds = value.total_seconds()
    if abs(value.days) > 50_000 and _round_to_microseconds(
        *convert_to_ratio(seconds), _SECOND
    ) != _count_microseconds(value):
        raise ScalarParseError("a float of seconds cannot hold it to the microsecond")
    return seconds


def _count_microseconds(value: timedelta) -> int:
    return value // ONE_MICROSECOND


def _find_iso_terms(text: str) -> list[_Term]:
    match = re.fullmatch(_ISO, text[: _MAX_TEXT_LENGTH + 1], re.ASCII)
    if match is None or len(text) > _MAX_TEXT_LENGTH:
        if re.match(_YEARS_OR_MONTHS, text[:_MAX_TEXT_LENGTH], re.IGNORECASE):
            raise ScalarParseError(_VARIABLE_LENGTH_MESSAGE)
        raise ScalarParseError("write it as in P1DT2H30M")
    sign = 1 if match[1] in ("", "+") else -1
    return _make_terms(match, 2, [sign * unit for unit in _ISO_UNITS])


def _format_iso_duration(value: timedelta) -> str:
    days, seconds = value.days, value.seconds
    if days < 0:
        return f"-{_format_iso_duration(timedelta.__neg__(value))}"
    prefix = _DAY_PREFIXES[days] if days < _PREFIX_COUNT else f"P{days}D"
    if value.microseconds:
        return f"{prefix}T{seconds}.{value.microseconds:06}".rstrip("0") + "S"
    return f"{prefix}T{seconds}S" if seconds else f"P{days}D"


def _find_clock_terms(text: str) -> list[_Term]:
    match = re.fullmatch(_CLOCK_FORMAT, text, re.ASCII) if len(text) <= _MAX_TEXT_LENGTH else None
    if match is None:
        raise ScalarParseError('write it as in "2:30:00", "3 days" or "P1DT2H"')
    # A leading minus applies to every component that has no sign of its own. The exception is the
    # format of `str(timedelta)`, in which "-1 day, 23:00" is minus one hour.
    is_negated = text.startswith("-") and not re.match(r"-\d+ ?days?,", text)
    day = -_DAY if is_negated and (match[2] or "")[:1].isdigit() else _DAY
    sign = -1 if match[3] == "-" or (is_negated and not match[3]) else 1
    time_units = sign * _HOUR, sign * _MINUTE, sign * _SECOND
    return _make_terms(match, 1, (_WEEK, day)) + _make_terms(match, 4, time_units)


def _find_unit_terms(text: str) -> list[_Term]:
    """Return the terms of `text` such as `1m30s`. A leading sign applies to the total."""
    if re.fullmatch(r"[^hHsS]*\d ?M", text):
        raise ScalarParseError('a capital M may be months or minutes; write "min" for minutes')
    text = text.lower()
    match = re.fullmatch(_UNIT_FORMAT, text, re.ASCII)
    if match is None:
        if re.search(r"\d ?(?:y|yrs?|years?|mos?|months?)(?![a-z])", text):
            raise ScalarParseError(_VARIABLE_LENGTH_MESSAGE)
        raise ScalarParseError('write it as in "2:30:00", "1h30m", "3 days" or "P1DT2H"')
    sign = -1 if match[1] == "-" else 1
    return _make_terms(match, 2, [sign * unit for unit in _UNITS.values()])


def _find_lax_terms(cased_text: str) -> list[_Term]:
    text = cased_text.lower()
    if text.lstrip("+-").startswith("p"):
        return _find_iso_terms(text)
    if len(text) > _MAX_TEXT_LENGTH or re.fullmatch(_CLOCK_FORMAT, text, re.ASCII):
        return _find_clock_terms(text)
    return _find_unit_terms(cased_text)


def _parse_lax_duration(text: str, _: ParseTarget) -> timedelta:
    text = " ".join(text.replace(_MINUS_SIGN, "-").split())
    return parse_seconds(text) if is_numeral(text) else _sum_terms(text, _find_lax_terms(text))


def _make_parser(find_terms: Callable[[str], list[_Term]]) -> Callable[[str, Any], timedelta]:
    return lambda text, _: _sum_terms(text, find_terms(text))


def _analyze_shape(shape: bytes) -> _ShapeAnalysis:
    """Return the analysis of the texts with this `shape`, or raise if it is not a usual one."""
    text = shape.decode().replace("P5Y5M", "P0Y0M")  # years and months are valid only as zeros
    # Removing spaces would move the terms, and ISO 8601's clock format restricts other digits.
    if len(text) > _MAX_TEXT_LENGTH or re.search(r"^ | $|  |[Pp].*:", text):
        raise ScalarParseError
    match = re.fullmatch(_COUNT, text, re.ASCII)
    terms = _make_terms(match, 1, (_SECOND,)) if match else _find_lax_terms(text)
    restriction = ":[6-9]" if ":" in text else "[1-9]Y|Y[1-9]" if "Y" in text else ""
    find_invalid_digit = re.compile(restriction).search if restriction else None
    integer_terms = []
    for span, unit in terms:
        digit_unit, remainder = divmod(unit, 10 ** len(text[span].partition(".")[2]))
        if remainder or "," in text[span]:
            return span, None, terms, False, find_invalid_digit
        start, stop = (index - text.count(".", 0, index) for index in (span.start, span.stop))
        integer_terms.append((slice(start, stop), digit_unit))
    span, unit = integer_terms[0] if len(terms) == 1 and not restriction else (slice(0), 0)
    return span, ONE_MICROSECOND * unit or None, integer_terms, True, find_invalid_digit


def _parse_duration_by_shape(text: str) -> timedelta:
    """Return `_parse_lax_duration(text)` without matching a known shape again, or raise."""
    shape = text.encode().translate(DIGITS_TO_FIVES)
    if (analysis := _SHAPE_ANALYSES.get(shape)) is None:
        if len(_SHAPE_ANALYSES) >= _MAX_SHAPE_COUNT:
            _SHAPE_ANALYSES.clear()
        analysis = _SHAPE_ANALYSES[shape] = _analyze_shape(shape)
    span, step, terms, has_integer_terms, find_invalid_digit = analysis
    if step is not None:
        return step * int(text.replace(".", "")[span])
    if find_invalid_digit and find_invalid_digit(text):
        raise ScalarParseError
    if not has_integer_terms:
        return _sum_terms(text, terms)
    total, text = 0, text.replace(".", "")
    for span, unit in terms:
        total += int(text[span]) * unit
    return ONE_MICROSECOND * total


def _parse_common_iso_duration(text: str) -> timedelta:
    """Parse `text`, which has a `P`. The usual output of `_format_iso_duration` needs no shape."""
    prefix, _, suffix = text.partition("T")
    count = suffix.removesuffix("S")
    if (
        count.isdecimal()
        and count != suffix
        and prefix in _SECONDS_BY_PREFIX
        and len(count) < 10
        and count.isascii()
    ):
        return ONE_SECOND * (_SECONDS_BY_PREFIX[prefix] + int(count))
    return _parse_duration_by_shape(text)


def convert_float_to_duration(seconds: float) -> timedelta:
    """Return `parse_seconds(seconds)`, computed faster. Raise if its `repr` has an exponent."""
    microseconds = round(seconds * 1e6)
    # Below this magnitude, no two whole numbers of microseconds are the same float.
    if microseconds / 1e6 != seconds or not -4e9 < seconds < 4e9:
        whole, fraction = repr(seconds).split(".")
        microseconds = _round_to_microseconds(int(whole + fraction), 10 ** len(fraction), _SECOND)
    return ONE_MICROSECOND * microseconds


_LAX_FAST_PATHS = (
    FastPath(str, _parse_duration_by_shape),
    FastPath(int, ONE_SECOND.__mul__),
    FastPath(float, convert_float_to_duration),
)
SCALARS = (
    ScalarSpec(
        (timedelta,),
        "a duration",
        rank=36,
        representations={
            "iso": make_text_representation(
                _make_parser(_find_iso_terms),
                _format_iso_duration,
                FastPath(
                    str, _parse_common_iso_duration, "read_duration", precondition="'P' in {v}"
                ),
                unstructure_fast_paths=(
                    FastPath(timedelta, _format_iso_duration, "write_duration"),
                ),
                format="duration",
                pattern=f"^{_ISO}$",
            )._replace(lax_fast_paths=_LAX_FAST_PATHS),
            "seconds": Representation(
                convert_to_seconds,
                {FLOAT: parse_seconds, INT: parse_seconds},
                {"type": "number"},
                lax_fast_paths=_LAX_FAST_PATHS,
            ),
            "clock": make_text_representation(
                _make_parser(_find_clock_terms), timedelta.__str__, pattern=f"^{_CLOCK_FORMAT}$"
            )._replace(lax_fast_paths=_LAX_FAST_PATHS),
        },
        dialect_option="timedelta_as",
        has_numerals=True,
        lax_parsers={
            TEXT: _parse_lax_duration,
            **dict.fromkeys((INT, FLOAT, NUMBER), parse_seconds),
        },
        build=lambda cls, value: cls(value.days, value.seconds, value.microseconds),
    ),
)
