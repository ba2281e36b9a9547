"""The scalar spec for `complex`."""

from __future__ import annotations

import cmath
from typing import Any

from .._input.categories import FLOAT, INT, NUMBER, SEQUENCE, TEXT, ScalarParseError, classify_input
from .base import ParseTarget, Representation, ScalarSpec, make_text_representation
from .primitives import parse_float, reject_rounded_integer


def _parse_complex(value: Any, target: ParseTarget) -> complex:
    result = complex(value)
    infinity_count = cmath.isinf(result.real) + cmath.isinf(result.imag)
    if infinity_count and infinity_count > str(value).lower().count("inf"):
        raise ScalarParseError("it is too large")
    reject_rounded_integer(value, result.real, target)
    return result


def _parse_pair(pair: Any, target: ParseTarget) -> complex:
    is_pair = isinstance(pair, list | tuple) and len(pair) == 2
    if not is_pair or any(classify_input(component) not in (INT, FLOAT) for component in pair):
        raise ScalarParseError("a pair must be two numbers, [real, imaginary]")
    return complex(parse_float(pair[0], target), parse_float(pair[1], target))


def _format_complex(value: complex) -> str:
    return complex.__repr__(value).strip("()")


def _convert_to_pair(value: complex) -> list[float]:
    return [value.real, value.imag]


_PAIR_SCHEMA = {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2}

SCALARS = (
    ScalarSpec(
        (complex,),
        "a complex number",
        rank=32,
        representations={
            "string": make_text_representation(_parse_complex, _format_complex),
            "pair": Representation(_convert_to_pair, {SEQUENCE: _parse_pair}, _PAIR_SCHEMA),
        },
        dialect_option="complex_as",
        lax_parsers={
            SEQUENCE: _parse_pair,
            **dict.fromkeys((TEXT, INT, FLOAT, NUMBER), _parse_complex),
        },
        supports_cast=True,
        is_finite=cmath.isfinite,
    ),
)
