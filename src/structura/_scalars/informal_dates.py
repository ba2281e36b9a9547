"""Normalization of informal dates and times to ISO 8601, where they are unambiguous."""

from __future__ import annotations

import re

from .._input.categories import ScalarParseError
from .._input.numerals import LocaleError

_MONTHS = (
    "january february march april may june july august september october november december"
).split()
_FORMAT_HINT = "write it as YYYY-MM-DD"

_DAY = r"(\d{1,2})(?:st|nd|rd|th)?"
_YEAR_FIRST = r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})"
_YEAR_LAST = r"(\d{1,2})[-/.](\d{1,2})[-/.](\d{4}|\d\d)"
_DAY_FIRST = rf"{_DAY}\.?[ -]([a-z]{{3,9}})\.?,?[ -](\d{{4}}|\d\d)"
_MONTH_FIRST = rf"([a-z]{{3,9}})\.? {_DAY},? (\d{{4}}|\d\d)"
_CLOCK = r"(\d{1,2})((?::\d\d){0,2}(?:[.,]\d+)?) ?(?:([ap])\.?m\.?)? ?(z|utc|gmt|[+-][\d:]+)?"
_MAX_TEXT_LENGTH = 80


def normalize_date(text: str, date_order: str | None) -> str:
    """Return the date and optional time in `text` as ISO 8601. Other text is only stripped."""
    normalized = " ".join(text.lower().split())
    if len(normalized) > _MAX_TEXT_LENGTH:
        return text
    for pattern in (_YEAR_FIRST, _YEAR_LAST, _DAY_FIRST, _MONTH_FIRST):
        match = re.fullmatch(rf"{pattern}(?:(?:,? |t)(.+))?", normalized, re.ASCII)
        if match:
            year, month, day = _order_date_fields(pattern, date_order, *match.groups()[:3])
            if len(year) == 2:
                raise ScalarParseError(f"a two-digit year is ambiguous; {_FORMAT_HINT}")
            time_suffix = f"T{normalize_time(match[4])}" if match[4] else ""
            return f"{year}-{month:0>2}-{day:0>2}{time_suffix}"
    return text.strip()


def _order_date_fields(
    pattern: str, date_order: str | None, first: str, second: str, third: str
) -> tuple[str, str, str]:
    if pattern == _YEAR_FIRST:
        return first, second, third
    if pattern == _DAY_FIRST:
        return third, _parse_month_name(second), first
    if pattern == _MONTH_FIRST:
        return third, _parse_month_name(first), second
    if date_order:
        month_text, day_text = (second, first) if date_order == "dmy" else (first, second)
        if int(month_text) > 12:
            raise LocaleError(
                "date_order", f'there is no such month, as date_order is "{date_order}"'
            )
        return third, month_text, day_text
    month, day = sorted((int(first), int(second)))
    if month != day <= 12:
        raise LocaleError(
            "date_order",
            f"it is ambiguous whether the day or the month comes first; {_FORMAT_HINT}, "
            'or set Dialect(date_order=...) to "dmy" or "mdy"',
        )
    return third, str(month), str(day)


def _parse_month_name(name: str) -> str:
    for number, month in enumerate(_MONTHS, 1):
        if month.startswith(name):
            return str(number)
    raise ScalarParseError(f"the month is not an English month's name; {_FORMAT_HINT}")


def normalize_time(text: str) -> str:
    """Return the time `text`, such as `9:30 pm`, as ISO 8601. Other text is only stripped."""
    match = re.fullmatch(_CLOCK, " ".join(text.lower().split()), re.ASCII)
    if match is None or not (match[2] or match[3]):
        return text.strip()
    hour, minutes_and_seconds, meridiem, zone = int(match[1]), match[2], match[3], match[4] or ""
    if meridiem:
        if not 1 <= hour <= 12:
            raise ScalarParseError("there is no such time")
        hour = hour % 12 + (12 if meridiem == "p" else 0)
    return f"{hour:02}{minutes_and_seconds}{'Z' if zone.isalpha() else zone}"
