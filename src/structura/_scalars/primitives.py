"""The scalar specs for `None`, `bool`, `int`, `float` and `str`."""

from __future__ import annotations

import math
import re
from typing import Any

from .._input.categories import (
    BOOL,
    FLOAT,
    INT,
    NULL,
    NUMBER,
    PATH,
    TEXT,
    UUID,
    ScalarParseError,
    get_package_name,
)
from .._input.numerals import (
    MAX_DIGIT_COUNT,
    check_digits,
    convert_to_ratio,
    is_numeral,
    make_digit_limit_error,
    parse_ratio,
    reject_formatted_numeral,
)
from .._input.source_text import YAML_BOOLS, SourceFloat, SourceString
from .base import (
    FastPath,
    ParseTarget,
    Representation,
    ScalarSpec,
    convert_bool_to_int,
    require_lossy_option,
    return_value_unchanged,
)

#: A float holds every integer up to this magnitude exactly. The intrinsic `read_float` has a copy.
MAX_EXACT_INTEGER = float(2**53)


def _parse_null(text: str, target: ParseTarget) -> None:
    if text.lower() != "null" and not (target.dialect.coercion == "text" and not text):
        raise ScalarParseError(code="type")


def _parse_bool(text: str, target: ParseTarget) -> bool:
    strings = target.dialect.bool_strings
    if not strings:
        raise ScalarParseError(code="type")
    value = strings.get(text.strip().lower())
    if value is None:
        raise ScalarParseError(f"the accepted strings are {', '.join(strings)}")
    return value


def _convert_number_to_bool(value: Any, target: ParseTarget) -> bool:
    if not target.dialect.bool_is_int:
        raise ScalarParseError("a number is not a boolean", code="type")
    if value not in (0, 1):
        require_lossy_option(target, "only 0 and 1 are booleans")
    return bool(value)


def parse_yaml_bool(value: Any) -> bool | None:
    """Return the boolean for `value` if it is an unquoted YAML literal such as `off`, or None."""
    return YAML_BOOLS.get(value.lower()) if type(value) is SourceString else None


def _convert_to_exact_int(value: Any, _: ParseTarget) -> int:
    return int.__int__(value)


def _parse_int(text: str, _: ParseTarget) -> int:
    try:
        return int(text)
    except ValueError:
        if len(text) > MAX_DIGIT_COUNT:
            raise make_digit_limit_error() from None
        raise


def _parse_int_literal(text: str, target: ParseTarget) -> int:
    if text.isdecimal():
        return _parse_int(text, target)
    if re.match(r"\s*[+-]?0[xob]", text, re.IGNORECASE) and len(text) < MAX_DIGIT_COUNT // 2:
        return int(text, 0)
    reject_formatted_numeral(text)
    if "." in text and is_numeral(text.strip()):
        is_grouped = not target.dialect.decimal_separator and text.strip()[-4:-3] == "."
        hint = '; for a thousands separator, set Dialect(decimal_separator=",")' * is_grouped
        raise ScalarParseError("it has a decimal point, which an integer must not have" + hint)
    if "e" in text.lower() and is_numeral(text.strip()):
        raise ScalarParseError("it has an exponent; write all of the integer's digits")
    return _parse_int(text, target)


def convert_number_to_int(value: Any, target: ParseTarget) -> int:
    """Return the number `value` as an `int`. Raise on truncation unless the dialect is lossy."""
    if hasattr(value, "__index__"):
        return int(value.__index__())
    if isinstance(value, SourceFloat) or get_package_name(type(value)) == "decimal":
        numerator, denominator = parse_ratio(str(value).replace("_", ""))
        integer = abs(numerator) // denominator * (-1 if numerator < 0 else 1)
        is_exact = numerator % denominator == 0
    else:
        if isinstance(value, complex) and not value.imag:
            value = value.real
        integer = int(value)
        is_exact = integer == value
        # The float `1e23` does not equal 10**23, the integer that its `repr` denotes.
        if (
            is_exact
            and isinstance(value, float)
            and integer != int.__floordiv__(*convert_to_ratio(value))
        ):
            require_lossy_option(target, "a float this large has lost digits")
        if target.has_rounded_floats and type(value) is float and abs(value) >= MAX_EXACT_INTEGER:
            require_lossy_option(
                target, "the parser may have rounded it; write it with no point or exponent"
            )
    if not is_exact:
        require_lossy_option(target, "it is not a whole number")
    return integer


def parse_float(value: Any, target: ParseTarget) -> float:
    """Return the number or numeral `value` as a `float`. Raise if it overflows."""
    result = float(value)
    # An infinite result is an overflow if the input has a digit, as "inf" and "infinity" do not.
    if math.isinf(result) and any(map(str.isdigit, str(value))):
        raise ScalarParseError("it is too large")
    reject_rounded_integer(value, result, target)
    return result


def reject_rounded_integer(value: Any, result: float, target: ParseTarget) -> None:
    """Raise if `value` is an integer that was rounded to `result`, unless the dialect is lossy.

    The integer that `repr(result)` denotes is accepted, since JSON writers emit it for a large
    float: 100000000000000000000000 for `1e23`.
    """
    if not MAX_EXACT_INTEGER <= abs(result) < math.inf or isinstance(value, float):
        return
    try:
        integer = int(value)
    except (ValueError, TypeError):  # a numeral with a point or an exponent, or a complex number
        return
    is_integer = isinstance(value, str) or integer == value
    if is_integer and integer != result and integer != convert_to_ratio(result)[0]:
        require_lossy_option(
            target, "a float cannot hold this integer exactly; Dialect(lossy=True) rounds it"
        )


def _parse_float_literal(text: str, target: ParseTarget) -> float:
    if not text.replace(".", "", 1).isdecimal():
        reject_formatted_numeral(text)
    return parse_float(text, target)


def _parse_comma_float(text: str) -> float:
    """Parse `text`, which has a decimal comma and no point. Raise if a float might round it."""
    number = float(text.replace(",", "."))
    if "." in text or not abs(number) < MAX_EXACT_INTEGER:
        raise ValueError
    return number


def _parse_source_float(value: SourceFloat) -> float:
    if value.ambiguity_message or math.isinf(value):
        raise ValueError
    return float(value)


def _convert_to_exact_str(value: Any, _: ParseTarget) -> str:
    return str.__str__(value)


def _format_int(value: int, _: ParseTarget) -> str:
    check_digits(value)
    return int.__repr__(value)


def _convert_to_str_if_lossy(value: Any, target: ParseTarget) -> str:
    if not target.dialect.lossy and get_package_name(type(value)) != "decimal":
        is_nan = value != value
        raise ScalarParseError(
            "it represents a missing value" if is_nan else "put it in quotes", code="type"
        )
    return str(value)


def _convert_to_str(value: Any, _: ParseTarget) -> str:
    return str(value)


#: The lax parsers for `str` and for the types that wrap one.
LAX_STR_PARSERS = {
    INT: _format_int,
    **dict.fromkeys((UUID, PATH), _convert_to_str),
    **dict.fromkeys((BOOL, FLOAT, NUMBER), _convert_to_str_if_lossy),
}


_INT_FAST_PATHS = (
    FastPath(str, int, "read_int", is_strict=False),
    FastPath(
        float,
        int,
        "read_whole",
        precondition="{v}.is_integer() and -1e15 < {v} < 1e15",
        is_strict=False,
    ),
)
_EXACT_RANGE_CONDITION = f"{{v}} < {MAX_EXACT_INTEGER} and {{v}} > {-MAX_EXACT_INTEGER}"
_FLOAT_FAST_PATHS = (
    FastPath(int, float, "read_float", postcondition=_EXACT_RANGE_CONDITION),
    FastPath(str, float, "read_float", postcondition=_EXACT_RANGE_CONDITION, is_strict=False),
)
_DECIMAL_COMMA_FAST_PATHS = (
    _FLOAT_FAST_PATHS[0],
    FastPath(str, _parse_comma_float, is_strict=False),
)
_STR_FAST_PATHS = (
    FastPath(int, str, "to_digits", precondition="{v}.bit_length() < 64", is_strict=False),
)

NONE_SPEC = ScalarSpec(
    (type(None),),
    "None",
    rank=0,
    representations={"": Representation(None, {NULL: return_value_unchanged}, {"type": "null"})},
    lax_parsers={TEXT: _parse_null},
)
BOOL_SPEC = ScalarSpec(
    (bool,),
    "a boolean",
    rank=13,
    representations={"": Representation(None, {BOOL: return_value_unchanged}, {"type": "boolean"})},
    lax_parsers={TEXT: _parse_bool, INT: _convert_number_to_bool},
    supports_cast=True,
    is_basic=True,
)
INT_SPEC = ScalarSpec(
    (int,),
    "an integer",
    rank=10,
    representations={
        "": Representation(None, {INT: _convert_to_exact_int}, {"type": "integer"}, _INT_FAST_PATHS)
    },
    lax_parsers={
        TEXT: _parse_int,
        BOOL: convert_bool_to_int,
        FLOAT: convert_number_to_int,
        NUMBER: convert_number_to_int,
    },
    text_parsers={TEXT: _parse_int_literal},
    has_numerals=True,
    expands_exponent=True,
    uses_constructor_errors=True,
    supports_cast=True,
    is_basic=True,
)
FLOAT_SPEC = ScalarSpec(
    (float,),
    "a number",
    rank=11,
    representations={
        "": Representation(
            None,
            {FLOAT: parse_float, INT: parse_float},
            {"type": "number"},
            _FLOAT_FAST_PATHS,
            decimal_comma_changes={"structure_fast_paths": _DECIMAL_COMMA_FAST_PATHS},
            lax_fast_paths=(FastPath(SourceFloat, _parse_source_float),),
        )
    },
    lax_parsers={TEXT: parse_float, NUMBER: parse_float, BOOL: convert_bool_to_int},
    text_parsers={TEXT: _parse_float_literal},
    has_numerals=True,
    uses_constructor_errors=True,
    supports_cast=True,
    is_basic=True,
    is_finite=math.isfinite,
)
STR_SPEC = ScalarSpec(
    (str,),
    "a string",
    rank=14,
    representations={
        "": Representation(None, {TEXT: _convert_to_exact_str}, {"type": "string"}, _STR_FAST_PATHS)
    },
    lax_parsers=LAX_STR_PARSERS,
    supports_cast=True,
    is_basic=True,
    uses_source_text=True,
)

SCALARS = (STR_SPEC, INT_SPEC, FLOAT_SPEC, BOOL_SPEC, NONE_SPEC)
