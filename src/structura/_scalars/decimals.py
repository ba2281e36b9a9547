"""The scalar spec for `Decimal`."""

from __future__ import annotations

from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal, Inexact, InvalidOperation
from typing import Any

from .._input.categories import FLOAT, INT, NUMBER, TEXT, ScalarParseError
from .._input.numerals import (
    check_digits,
    convert_to_bounded_ratio,
    parse_ratio,
    reject_formatted_numeral,
)
from .._input.source_text import SourceFloat
from .base import FastPath, ParseTarget, Representation, ScalarSpec, make_text_representation

# Without this trap, invalid text would silently become NaN.
_TRAPPING_CONTEXT = Context(traps=[InvalidOperation])
# The maximum precision and exponent range, so that a value is never rounded.
_EXACT_CONTEXT = Context(
    MAX_PREC, Emin=MIN_EMIN, Emax=MAX_EMAX, clamp=0, traps=list(_TRAPPING_CONTEXT.traps)
)


def _parse_decimal(text: str, _: ParseTarget) -> Decimal:
    try:
        return Decimal(text, _TRAPPING_CONTEXT)
    except InvalidOperation:
        reject_formatted_numeral(text)
        raise ScalarParseError from None


def _parse_comma_decimal(text: str) -> Decimal:
    """Parse `text`, which has a decimal comma. Raise if it has a point."""
    if "." in text:
        raise ValueError
    return _EXACT_CONTEXT.create_decimal(text.replace(",", "."))


def _convert_integer_to_decimal(value: int) -> Decimal:
    check_digits(value)  # the conversion takes quadratic time
    return Decimal(value)


def _convert_number_to_decimal(value: Any, target: ParseTarget) -> Decimal:
    if isinstance(value, int):
        return _convert_integer_to_decimal(value)
    if not hasattr(value, "denominator"):
        return _parse_decimal(str(value), target)
    numerator, denominator = convert_to_bounded_ratio(value)
    context = Context(numerator.bit_length() + denominator.bit_length() + 1, flags=[], traps=[])
    result = context.divide(numerator, denominator)
    if context.flags[Inexact]:
        raise ScalarParseError("it has no finite decimal form")
    return result


def _convert_to_number(value: Decimal) -> int | float:
    if value.is_finite() and value == value.to_integral_value():
        numerator, denominator = parse_ratio(str(value))
        return numerator // denominator
    number = float("nan") if value.is_nan() else float(value)
    if not value.is_nan() and Decimal(repr(number)) != value:
        raise ScalarParseError('a float cannot hold its digits; choose decimal_as="string"')
    return number


_PATTERN = r"^[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|Inf(?:inity)?|s?NaN\d*)$"
_FAST_PATH = FastPath(str, _EXACT_CONTEXT.create_decimal)
_NUMBER_FAST_PATHS = (
    FastPath(float, lambda value: _EXACT_CONTEXT.create_decimal(repr(value))),
    FastPath(SourceFloat, lambda value: _EXACT_CONTEXT.create_decimal(value.text)),
    FastPath(int, _convert_integer_to_decimal),
)
_DECIMAL_COMMA_CHANGES = {
    "serializer": lambda value: Decimal.__str__(value).replace(".", ","),
    "schema": {"type": "string", "pattern": _PATTERN.replace(r"\.", ",")},
    "structure_fast_paths": (FastPath(str, _parse_comma_decimal),),
    "unstructure_fast_paths": (),
}
_NUMBER_PARSERS = dict.fromkeys((FLOAT, INT), _convert_number_to_decimal)

SCALARS = (
    ScalarSpec(
        (Decimal,),
        "a decimal number",
        rank=30,
        representations={
            "string": make_text_representation(
                _parse_decimal,
                Decimal.__str__,
                _FAST_PATH,
                unstructure_fast_paths=(FastPath(Decimal, str),),
                pattern=_PATTERN,
            )._replace(
                decimal_comma_changes=_DECIMAL_COMMA_CHANGES, lax_fast_paths=_NUMBER_FAST_PATHS
            ),
            "number": Representation(
                _convert_to_number,
                _NUMBER_PARSERS,
                {"type": "number"},
                lax_fast_paths=_NUMBER_FAST_PATHS,
            ),
        },
        dialect_option="decimal_as",
        lax_parsers={TEXT: _parse_decimal, NUMBER: _convert_number_to_decimal, **_NUMBER_PARSERS},
        supports_cast=True,
        limits_integer_digits=True,
        has_numerals=True,
        uses_source_text=True,
        is_finite=Decimal.is_finite,
    ),
)
