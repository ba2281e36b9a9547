"""Exact arithmetic on decimal numerals, with a limit on their digit count."""

from __future__ import annotations

import re
from typing import Any

from .categories import ScalarParseError

#: Python's default limit for conversions between `int` and `str`.
MAX_DIGIT_COUNT = 4300
_INTEGER_MAGNITUDE_LIMIT = 10**MAX_DIGIT_COUNT

NUMERAL_PATTERN = r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?"
#: `re` finds a cached pattern faster if its flags are inline.
_ASCII_NUMERAL_PATTERN = f"(?a){NUMERAL_PATTERN}"
#: The thousands separators that are never a decimal separator.
GROUP_SEPARATORS = " '\u00a0\u202f\u2019"
_SIZE_PATTERN = r"((?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)\s*(?:([kmgtpe])(i)?)?(?:b|bytes?)?"


class LocaleError(ScalarParseError):
    """Raised for text that is ambiguous without the dialect's `field_name`, or contradicts it."""

    def __init__(self, field_name: str, reason: str) -> None:
        super().__init__(reason)
        self.field_name = field_name


def is_numeral(text: str) -> bool:
    """Return whether `text` is a finite decimal number."""
    return re.fullmatch(_ASCII_NUMERAL_PATTERN, text) is not None


def parse_ratio(text: str) -> tuple[int, int]:
    """Return the decimal numeral `text` as a numerator and a denominator."""
    match = re.fullmatch(_ASCII_NUMERAL_PATTERN, text)
    if match is None:
        raise ScalarParseError("it is not a finite number")
    sign, integer_digits, fraction, exponent = match.groups("")
    digits = integer_digits + fraction
    shift = int(exponent or 0) - len(fraction) if len(exponent) < 20 else MAX_DIGIT_COUNT
    if max(len(digits) + max(shift, 0), -shift) > MAX_DIGIT_COUNT:
        raise make_digit_limit_error()
    numerator = int(sign + digits)
    return (numerator * 10**shift, 1) if shift >= 0 else (numerator, 10**-shift)


def convert_to_ratio(number: Any) -> tuple[int, int]:
    """Return the real `number` as a numerator and a denominator, using a float's `repr`."""
    if hasattr(number, "denominator"):
        # Convert to `int`, since numpy's fixed-width integers would overflow.
        return int(number.numerator), int(number.denominator)
    return parse_ratio(float.__repr__(number) if isinstance(number, float) else str(number))


def convert_to_bounded_ratio(number: Any) -> tuple[int, int]:
    """Return `convert_to_ratio(number)`. Raise if a rational's terms exceed the digit limit."""
    terms = convert_to_ratio(number)
    if hasattr(number, "denominator"):  # `parse_ratio` has checked any other number
        check_digits(*terms)
    return terms


def make_digit_limit_error() -> ScalarParseError:
    """Return the error for a number with more than `MAX_DIGIT_COUNT` digits."""
    return ScalarParseError(f"it has more than {MAX_DIGIT_COUNT} digits", code="limit")


def check_digits(*integers: int) -> None:
    """Raise if any of `integers` has more than `MAX_DIGIT_COUNT` digits."""
    for integer in integers:
        if abs(integer) >= _INTEGER_MAGNITUDE_LIMIT:
            raise make_digit_limit_error()


def check_exponent(numeral: str) -> None:
    """Raise if `numeral` has an exponent that `int` or `Fraction` could take hours to expand."""
    match = re.search(r"[eE][+-]?(\d[\d_]*)\s*$", numeral)
    if match and float(match[1].replace("_", "")) > MAX_DIGIT_COUNT:
        raise make_digit_limit_error()


def reject_formatted_numeral(text: str) -> None:
    """Raise if `text` is a numeral that is formatted for display, such as `3,14` or `$3`."""
    if re.fullmatch(rf"[+-]?\d[\d.,{GROUP_SEPARATORS}]*\d", text := text.strip()) and (
        "," in text
        or re.search(rf"[.{GROUP_SEPARATORS}]\d{{3}}\.|[{GROUP_SEPARATORS}]\d{{3}}", text)
    ):
        raise LocaleError(
            "decimal_separator",
            "it has a decimal comma or a thousands separator; write it as in 1234.5, "
            'or set Dialect(decimal_separator=...) to the "," or "." that it uses',
        )
    if re.search(r"^[$€£¥(\u2212\uff0d] ?\d|\d ?[-%€]$|\d\uff0e", text):
        raise ScalarParseError(
            "it has a currency or percent sign, an accounting minus or a typographic character; "
            "write it as in -1234.5"
        )


def parse_size(text: str, lossy: bool = False) -> int:
    """Return the byte count for `text`, such as `1.5 GB`. `lossy` truncates a fractional byte."""
    text = text.strip().lower()
    match = re.fullmatch(_SIZE_PATTERN, text, re.ASCII)
    if match is None:
        reject_formatted_numeral(text.rstrip("kmgtpeibys "))
        raise ScalarParseError("write a number and a unit, such as 512, 1.5 GB or 4KiB")
    number, prefix, binary = match.groups("")
    numerator, denominator = parse_ratio(number)
    unit: int = (1024 if binary else 1000) ** (" kmgtpe".index(prefix) if prefix else 0)
    size, fraction = divmod(numerator * unit, denominator)
    if fraction and not lossy:
        raise ScalarParseError("it is not a whole number of bytes")
    check_digits(size)
    return size


def is_multiple(value: Any, divisor: Any) -> bool:
    """Return whether `value` is a multiple of `divisor`, using the decimal `repr` of floats."""
    try:
        (value_numerator, value_denominator), (divisor_numerator, divisor_denominator) = (
            convert_to_ratio(value),
            convert_to_ratio(divisor),
        )
    except ScalarParseError:
        return False
    return (value_numerator * divisor_denominator) % (value_denominator * divisor_numerator) == 0
