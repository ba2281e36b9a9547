"""Adaptation of the numeric types' text parsers to `Dialect.decimal_separator`."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from .._input.categories import TEXT
from .._input.numerals import GROUP_SEPARATORS, LocaleError
from .base import Parsers, ParseTarget, Representation

#: An exponent, or the unit of a size or a duration.
_SUFFIX = r"(?P<suffix>[eE][+-]?[0-9]+|\s*[a-zA-Z]*)"
_match_point_numeral = re.compile(rf"[+-]?[0-9]*\.[0-9]*{_SUFFIX}").fullmatch
_NUMERAL_MATCHERS = {
    separator: re.compile(
        rf"(?P<sign>[+-]?)(?P<integer>[0-9]*|[1-9][0-9]{{0,2}}"
        rf"(?P<group>[{other}{GROUP_SEPARATORS}])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*)"
        rf"(?:[{separator}](?P<fraction>[0-9]+))?{_SUFFIX}"
    ).fullmatch
    for separator, other in (".,", ",.")
}


def _normalize_numeral(text: str, separator: str) -> str:
    """Return the numeral `text` with a decimal point and ungrouped. Other text is unchanged."""
    if separator == "," and text.replace(",", "", 1).isdecimal():
        return text.replace(",", ".")
    match = _NUMERAL_MATCHERS[separator](text.strip())
    if match:
        sign, integer, group, fraction, suffix = match.groups("")
        return f"{sign}{integer.replace(group, '')}{fraction and '.'}{fraction}{suffix}"
    if separator == "," and _match_point_numeral(text.strip().replace("_", "")):
        raise LocaleError(
            "decimal_separator",
            'decimal_separator is ",", so a point can only separate groups of three digits',
        )
    return text


def _parse_localized_text(
    parse: Callable[[Any, ParseTarget], Any], separator: str, text: str, target: ParseTarget
) -> Any:
    return parse(_normalize_numeral(text, separator), target)


def localize_parsers(parsers: Parsers, separator: str) -> Parsers:
    """Return `parsers` with a text parser that reads numerals with the decimal `separator`."""
    if TEXT not in parsers:
        return parsers
    return {**parsers, TEXT: partial(_parse_localized_text, parsers[TEXT], separator)}


def localize_representation(representation: Representation, separator: str) -> Representation:
    """Return the equivalent of `representation` for the decimal `separator`."""
    if separator == ",":
        representation = representation._replace(**representation.decimal_comma_changes)
    return representation._replace(parsers=localize_parsers(representation.parsers, separator))
