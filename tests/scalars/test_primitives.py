import enum
import math
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePosixPath
from uuid import UUID

import pytest

from structura import Dialect, IterableValidationError
from structura.preconf.json import make_converter

from ..support import expect_error, make_exact_key
from .catalogue import ID
from .support import LIMIT_ERROR, TYPE_ERROR, VALUE_ERROR, assert_raises


class Index:
    def __index__(self):
        return 3


class Rounded:
    def __int__(self):
        return 4


class Numeral(str, enum.Enum):
    ONE = "1"


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        *((v, 12) for v in ("12", " 12 ", 12.0, Decimal("12.00"), Fraction(12), 12 + 0j)),
        *((True, 1), (Index(), 3), (Decimal("-1e3"), -1000), (1e22, 10**22), (Numeral.ONE, 1)),
        *(("1.5", 1.5), ("-inf", -math.inf), ("NaN", math.nan), (Decimal("1.5"), 1.5)),
        *((True, 1.0), (Index(), 3.0), (Decimal("Infinity"), math.inf)),
        *((12, "12"), (Decimal("1.10"), "1.10"), (UUID(ID), ID), (PurePosixPath("a/b"), "a/b")),
        *((v, True) for v in (1, "1", "TRUE", "Yes", "on", "y", "t", " true\n")),
        *((v, False) for v in (0, "0", "False", "NO", "off", "n", "f")),
        ("NuLL", None),
    ],
)
def test_other_primitive_type_is_accepted_only_in_lax_mode(
    value, expected, structure_item, assert_rejected
):
    assert make_exact_key(structure_item(value, type(expected))) == make_exact_key(expected)
    assert assert_rejected(TYPE_ERROR, value, type(expected), Dialect.STRICT).startswith(
        "TypeError: expected"
    )


def test_strict_mode_accepts_int_as_float(structure_item):
    assert make_exact_key(structure_item(3, float, Dialect.STRICT)) == make_exact_key(3.0)


def test_str_subclass_structures_to_exact_str(structure_item):
    assert make_exact_key(structure_item(Numeral.ONE, str, Dialect.STRICT)) == make_exact_key("1")


@pytest.mark.parametrize(
    ("value", "tp", "message", "error"),
    [
        ("80a", int, 'ValueError: expected an integer, got "80a"', VALUE_ERROR),
        ("12.0", int, 'ValueError: expected an integer, got "12.0"', VALUE_ERROR),
        (None, int, "TypeError: expected an integer, got None", TYPE_ERROR),
        (b"12", int, "TypeError: expected an integer, got b'12'", TYPE_ERROR),
        (
            math.inf,
            int,
            "ValueError: expected an integer, got inf: it is out of range",
            VALUE_ERROR,
        ),
        (
            "1e999",
            float,
            'ValueError: expected a number, got "1e999": it is too large',
            VALUE_ERROR,
        ),
        (Decimal("1e999"), float, "got 1E+999: it is too large", VALUE_ERROR),
        (10**400, float, "...: it is out of range", VALUE_ERROR),
        (None, str, "TypeError: expected a string, got None", TYPE_ERROR),
        (b"a", str, "TypeError: expected a string, got b'a'", TYPE_ERROR),
        (["a"], str, "TypeError: expected a string, got a list", TYPE_ERROR),
        (
            "maybe",
            bool,
            "the accepted strings are true, yes, on, y, t, 1, false, no, off, n, f, 0",
            VALUE_ERROR,
        ),
        (1.0, bool, "TypeError: expected a boolean, got 1.0", TYPE_ERROR),
        ("", type(None), 'TypeError: expected None, got ""', TYPE_ERROR),
    ],
)
def test_invalid_primitive_is_rejected_with_reason(value, tp, message, error, assert_rejected):
    assert assert_rejected(error, value, tp).endswith(message)


@pytest.mark.parametrize(
    ("value", "tp", "error"),
    [
        ("x", int, VALUE_ERROR),
        (None, int, TYPE_ERROR),
        ("x", float, VALUE_ERROR),
        ([], float, TYPE_ERROR),
    ],
)
def test_error_matches_builtin_constructor_error_for_invalid_number(
    value, tp, error, structure_item
):
    assert repr(assert_raises(error, structure_item, value, tp)) == repr(
        assert_raises(error, tp, value)
    )


def test_long_input_is_truncated_in_exception(structure_item):
    assert len(str(assert_raises(VALUE_ERROR, structure_item, "x" * 1000, float))) < 100


@pytest.mark.parametrize(
    ("value", "expected", "reason", "error"),
    [
        (1.9, 1, "it is not a whole number", VALUE_ERROR),
        (Decimal("-1.9"), -1, "it is not a whole number", VALUE_ERROR),
        (Rounded(), 4, "it is not a whole number", VALUE_ERROR),
        (1e23, int(1e23), "a float this large has lost digits", VALUE_ERROR),
        (2, True, "only 0 and 1 are booleans", VALUE_ERROR),
        (1.5, "1.5", "put it in quotes", TYPE_ERROR),
        (True, "True", "put it in quotes", TYPE_ERROR),
    ],
)
def test_inexact_conversion_is_accepted_only_if_lossy(
    value, expected, reason, error, structure_item, assert_rejected
):
    assert assert_rejected(error, value, type(expected)).endswith(reason)
    assert make_exact_key(structure_item(value, type(expected), lossy=True)) == make_exact_key(
        expected
    )


@pytest.mark.parametrize(("value", "tp"), [(True, int), (True, float), (1, bool)])
def test_bool_and_number_do_not_convert_without_bool_is_int(value, tp, assert_rejected):
    assert_rejected(TYPE_ERROR, value, tp, bool_is_int=False)


def test_custom_bool_strings_replace_default_strings(structure_item, assert_rejected):
    bool_strings = {"Oui ": True, "non": False}
    assert structure_item("OUI", bool, bool_strings=bool_strings) is True
    assert structure_item("non", bool, bool_strings=bool_strings) is False
    assert assert_rejected(VALUE_ERROR, "yes", bool, bool_strings=bool_strings).endswith(
        "the accepted strings are oui, non"
    )
    assert_rejected(TYPE_ERROR, "yes", bool, bool_strings={})


@pytest.mark.parametrize(
    ("text", "expected"), [("0xff", 255), ("-0o17", -15), ("0B11", 3), ("010", 10), ("", None)]
)
def test_text_coercion_parses_radix_prefixes_and_empty_string(text, expected, structure_item):
    assert structure_item(text, type(expected), Dialect.TEXT) == expected


@pytest.mark.parametrize("tp", [int, float, Decimal, Fraction])
def test_error_mentions_decimal_comma_for_number_with_comma(tp, assert_rejected):
    assert "decimal comma" in assert_rejected(VALUE_ERROR, "3,14", tp, Dialect.TEXT)


@pytest.mark.parametrize(("value", "tp"), [("9" * 5000, int), (10**5000, str)], ids=["int", "str"])
def test_too_many_digits_has_limit_code(value, tp, structure_item):
    assert_raises(LIMIT_ERROR, structure_item, value, tp)


def test_subclass_constructor_error_appears_in_message(assert_rejected):
    class Even(int):
        def __new__(cls, value):
            raise ValueError("it is odd")

    assert (
        assert_rejected(VALUE_ERROR, "3", Even)
        == 'ValueError: expected an integer, got "3": it is odd'
    )


@pytest.mark.parametrize("tp", [float, float | None, complex])
@pytest.mark.parametrize(
    "value", [2**53 + 1, -(2**53) - 1, 10**23 + 1, str(2**53 + 1), Decimal(2**53 + 1)]
)
def test_integer_is_rounded_to_float_only_if_lossy(converter_factory, value, tp):
    with expect_error(IterableValidationError, "value") as caught:
        converter_factory().structure([value], list[tp])
    assert "lossy" in str(caught.value)
    lossy_converter = converter_factory(dialect=Dialect(lossy=True))
    assert lossy_converter.structure([value], list[tp]) == [float(value)]


@pytest.mark.parametrize(
    "value", [2**53, 2**53 + 2, 2**80, 10**23, str(10**23), "9007199254740993.5", "1e300"]
)
def test_large_number_that_denotes_float_is_accepted(converter, value):
    assert converter.structure([value], list[float]) == [float(value)]


def test_hot_json_reader_does_not_round_integers():
    converter = make_converter()
    for _ in range(300):
        assert converter.loads(f"[1, {10**23}]", list[float]) == [1.0, 1e23]
    with expect_error(IterableValidationError, "value"):
        converter.loads(f"[{2**53 + 1}]", list[float])
    assert converter.loads(f"[{2**53 + 1}]", list[int | float]) == [2**53 + 1]


@pytest.mark.parametrize("text", ["7.0", " 1.000 ", "7.5"])
def test_integer_text_with_decimal_point_is_rejected_with_reason(converter_factory, text):
    converter = converter_factory(dialect=Dialect.TEXT)
    assert "decimal point" in str(assert_raises(VALUE_ERROR, converter.structure, text, int))
    assert make_exact_key(converter.structure(text, int | float)) == make_exact_key(float(text))
