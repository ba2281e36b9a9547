"""`Decimal`, `Fraction` and `complex`, and coercion between numeric types."""

import decimal
import math
import numbers
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from structura import Converter, Dialect
from structura._input.numerals import is_multiple
from structura.types import ByteSize

from ..support import make_exact_key
from .catalogue import mutations
from .support import (
    LIMIT_ERROR,
    TYPE_ERROR,
    UNSTRUCTURE_ERROR,
    VALUE_ERROR,
    assert_raises,
    is_error_class,
    try_structure,
)

LAX = Converter(detailed_validation=False)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (1.3, Decimal("1.3")),
        (7, Decimal(7)),
        (Fraction(1, 1024), Decimal("0.0009765625")),
        (0.1, Fraction(1, 10)),
        (Decimal("2.5"), Fraction(5, 2)),
        (2, Fraction(2)),
        (2, 2 + 0j),
        (Decimal("1.5"), 1.5 + 0j),
        ((1, 2.5), 1 + 2.5j),
    ],
)
def test_other_numeric_type_is_accepted_only_in_lax_mode(
    value, expected, structure_item, assert_rejected
):
    assert make_exact_key(structure_item(value, type(expected))) == make_exact_key(expected)
    assert_rejected(TYPE_ERROR, value, type(expected), Dialect.STRICT)


@pytest.mark.parametrize(
    ("value", "tp", "suffix", "error"),
    [
        ("x", Decimal, 'ValueError: expected a decimal number, got "x"', VALUE_ERROR),
        (True, Decimal, "TypeError: expected a decimal number, got True", TYPE_ERROR),
        (Fraction(1, 3), Decimal, "it has no finite decimal form", VALUE_ERROR),
        ("1/0", Fraction, "its denominator is zero", VALUE_ERROR),
        (math.nan, Fraction, "it is not a finite number", VALUE_ERROR),
        ("1e4000/1e-4000", Fraction, "it has more than 4300 digits", LIMIT_ERROR),
        ("1e999j", complex, "it is too large", VALUE_ERROR),
        ("inf+1e999j", complex, "it is too large", VALUE_ERROR),
        ([1], complex, "a pair must be two numbers, [real, imaginary]", VALUE_ERROR),
        ([True, 1], complex, "a pair must be two numbers, [real, imaginary]", VALUE_ERROR),
    ],
)
def test_invalid_number_is_rejected_with_reason(value, tp, suffix, error, assert_rejected):
    assert assert_rejected(error, value, tp).endswith(suffix)


def test_decimal_context_does_not_affect_structuring(structure_item, assert_rejected):
    with decimal.localcontext(decimal.Context(prec=2, traps=[])):
        assert str(structure_item("1.23456", Decimal)) == "1.23456"
        assert structure_item(Fraction(12345, 100), Decimal) == Decimal("123.45")
        assert_rejected(VALUE_ERROR, "x", Decimal)


def test_registered_rational_structures_to_numeric_types(structure_item):
    @numbers.Rational.register
    class Half:
        numerator, denominator = True, Decimal(2)

    assert make_exact_key(structure_item(Half(), Decimal)) == make_exact_key(Decimal("0.5"))
    assert make_exact_key(structure_item(Half(), Fraction)) == make_exact_key(Fraction(1, 2))
    assert structure_item(Half(), timedelta) == timedelta(seconds=0.5)


def test_decimal_as_number_is_exact_or_raises(unstructure_item):
    assert make_exact_key(
        unstructure_item(Decimal("1e30"), Decimal, decimal_as="number")
    ) == make_exact_key(10**30)
    exc = assert_raises(
        UNSTRUCTURE_ERROR,
        unstructure_item,
        Decimal("0.12345678901234567890"),
        Decimal,
        decimal_as="number",
    )
    assert "a float cannot hold its digits" in str(exc)
    assert "4300 digits" in str(
        assert_raises(
            UNSTRUCTURE_ERROR, unstructure_item, Decimal("1e9999"), Decimal, decimal_as="number"
        )
    )


def test_unstructuring_fraction_above_digit_limit_raises(unstructure_item):
    assert "4300 digits" in str(
        assert_raises(UNSTRUCTURE_ERROR, unstructure_item, Fraction(1, 10**5000), Fraction)
    )


@pytest.mark.parametrize("tp", [float, Decimal, complex])
@pytest.mark.parametrize("text", ["nan", "-inf"])
def test_non_finite_number_is_rejected_without_accept_nan(
    tp, text, structure_item, assert_rejected
):
    for value in (text, structure_item(text, tp)):
        assert assert_rejected(VALUE_ERROR, value, tp, accept_nan=False).endswith(
            "it is not finite"
        )
    assert structure_item("1", tp, accept_nan=False) == 1


@pytest.mark.parametrize(
    ("tp", "lax_text_error", "strict_text_error"),
    [
        (int, VALUE_ERROR, TYPE_ERROR),
        (Fraction, LIMIT_ERROR, LIMIT_ERROR),
        (ByteSize, LIMIT_ERROR, TYPE_ERROR),
        (timedelta, LIMIT_ERROR, VALUE_ERROR),
        (datetime, LIMIT_ERROR, VALUE_ERROR),
    ],
)
@pytest.mark.parametrize("dialect", [Dialect.LAX, Dialect.STRICT, Dialect.TEXT, Dialect.CATTRS])
def test_number_with_huge_exponent_is_rejected_in_every_dialect(
    tp, lax_text_error, strict_text_error, dialect
):
    converter = Converter(dialect=dialect, detailed_validation=False)
    text_error, decimal_error = {
        "strict": (strict_text_error, TYPE_ERROR),
        "cast": (LIMIT_ERROR, LIMIT_ERROR),
    }.get(dialect.coercion, (lax_text_error, LIMIT_ERROR))
    for text in ("1e99999999", "1e-99999999"):
        assert_raises(text_error, converter.structure, [text], list[tp])
        assert_raises(decimal_error, converter.structure, [Decimal(text)], list[tp])
    assert_raises(text_error, converter.structure, ["1e" + "9" * 30], list[tp])


@pytest.mark.parametrize("dialect", [Dialect.LAX, Dialect.CATTRS])
def test_fraction_with_huge_exponent_has_limit_code(dialect, structure_item):
    assert_raises(LIMIT_ERROR, structure_item, "1e999999999", Fraction, dialect)
    assert structure_item("1e30", Fraction, dialect) == 10**30


_NUMBERS = st.one_of(
    st.booleans(),
    st.integers(),
    st.integers().map(float),
    st.floats(allow_nan=False, allow_infinity=False),
    st.decimals(allow_nan=False, allow_infinity=False),
    st.fractions(),
)


@given(_NUMBERS, st.booleans())
def test_lax_coercion_preserves_numeric_value(number, as_text):
    expected = Fraction(repr(number) if isinstance(number, float) else number)
    value = str(number) if as_text else number
    for tp in (bool, int, ByteSize, Decimal, Fraction, float, complex):
        result = try_structure(LAX, value, tp)
        if not is_error_class(result):
            actual = LAX.structure(value, tp)
            assert actual == (float(expected) if tp in (float, complex) else expected)


@given(mutations(["-1/3", "1.5e3", " .5/2e-1 "], "0123456789eE+-./_, ٣"))
def test_fraction_text_matches_fraction_constructor(text):
    result = try_structure(LAX, text, Fraction)
    if result is not ValueError:
        numerator, _, denominator = text.partition("/")
        assert result == (Fraction, Fraction(numerator) / Fraction(denominator or 1))


def test_is_multiple_compares_floats_by_decimal_text():
    actual = [is_multiple(value, 0.1) for value in (0.3, Decimal("0.35"), Fraction(1, 5), math.inf)]
    assert actual == [True, False, True, False]
