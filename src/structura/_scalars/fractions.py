"""The scalar spec for `Fraction`."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from .._input.categories import FLOAT, INT, NUMBER, ScalarParseError
from .._input.numerals import (
    check_digits,
    convert_to_bounded_ratio,
    parse_ratio,
    reject_formatted_numeral,
)
from .base import ParseTarget, ScalarSpec, make_text_representation


def _parse_fraction(text: str, _: ParseTarget) -> Fraction:
    # `Fraction(text)` would expand any exponent, and its grammar depends on the Python version.
    reject_formatted_numeral(text)
    numerator_text, slash, denominator_text = text.partition("/")
    divisor = Fraction(*parse_ratio(denominator_text.strip())) if slash else 1
    if not divisor:
        raise ScalarParseError("its denominator is zero")
    return _check_digit_limit(Fraction(*parse_ratio(numerator_text.strip())) / divisor)


def _convert_number_to_fraction(value: Any, _: ParseTarget) -> Fraction:
    return _check_digit_limit(Fraction(*convert_to_bounded_ratio(value)))


def _check_digit_limit(value: Fraction) -> Fraction:
    check_digits(value.numerator, value.denominator)
    return value


def _format_fraction(value: Fraction) -> str:
    return Fraction.__str__(_check_digit_limit(value))


_NUMBER_PATTERN = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"

SCALARS = (
    ScalarSpec(
        (Fraction,),
        "a fraction",
        rank=31,
        representations={
            "": make_text_representation(
                _parse_fraction,
                _format_fraction,
                pattern=f"^{_NUMBER_PATTERN}(?:/{_NUMBER_PATTERN})?$",
            )
        },
        lax_parsers=dict.fromkeys((INT, FLOAT, NUMBER), _convert_number_to_fraction),
        supports_cast=True,
        expands_exponent=True,
        has_numerals=True,
        uses_source_text=True,
    ),
)
