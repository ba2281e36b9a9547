import enum
import ipaddress as ip
import json
import re
from datetime import date
from decimal import Decimal
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from structura import Dialect

from ..support import make_exact_key
from .catalogue import Access, Colour, Level
from .support import TYPE_ERROR, UNSTRUCTURE_ERROR, VALUE_ERROR, assert_raises


class Shape(enum.Enum):
    SQUARE = (1, (2, 2))
    MAP = {"a": 1}


class Holiday(enum.Enum):
    NEW_YEAR = date(2024, 1, 1)


class AnnotatedValue(enum.Enum):
    _value_: date
    NEW_YEAR = date(2024, 1, 1)


class Mixed(enum.Enum):
    NUMBER = 2
    TEXT = "2"
    NOTHING = None
    REAL = 3.0
    YES = True


class WithMissing(enum.Enum):
    A = "a"

    @classmethod
    def _missing_(cls, value):
        if value == "b":
            raise ValueError("b was retired")
        return cls.A if value == "alpha" else None


class Mode(enum.IntFlag):
    BOTH = 3
    READ = 1
    WRITE = 2
    PAIR = 12


@pytest.mark.parametrize(
    ("member", "unstructured"),
    [
        (Shape.SQUARE, [1, [2, 2]]),
        (Shape.MAP, {"a": 1}),
        (Holiday.NEW_YEAR, "2024-01-01"),
        (AnnotatedValue.NEW_YEAR, "2024-01-01"),
        *((member, member.value) for member in Mixed),
    ],
)
def test_member_with_any_value_round_trips_through_json(
    member, unstructured, structure_item, unstructure_item
):
    assert make_exact_key(
        json.loads(json.dumps(unstructure_item(member, type(member))))
    ) == make_exact_key(unstructured)
    assert structure_item(unstructured, type(member), Dialect.STRICT) is member
    assert structure_item(member.value, type(member), Dialect.STRICT) is member


def test_value_annotation_selects_coercion_rules(structure_item, assert_rejected):
    assert structure_item("20240101", AnnotatedValue) is AnnotatedValue.NEW_YEAR
    assert assert_rejected(VALUE_ERROR, "2024-01-02", AnnotatedValue).startswith(
        'ValueError: expected "2024-01-01", got'
    )


def test_float_member_matches_integer_in_strict_mode(structure_item):
    assert structure_item(3, Mixed, Dialect.STRICT) is Mixed.REAL


@pytest.mark.parametrize("value", ["2", 2.0, Decimal(2), "HIGH"])
def test_coerced_value_or_name_is_accepted_only_in_lax_mode(value, structure_item, assert_rejected):
    assert structure_item(value, Level) is structure_item(value, Level | date) is Level.HIGH
    error = VALUE_ERROR if isinstance(value, str) else TYPE_ERROR
    assert (
        assert_rejected(error, value, Level, Dialect.STRICT)
        .partition(", got")[0]
        .endswith("one of 1 or 2")
    )


@pytest.mark.parametrize(("value", "tp"), [(True, Level), (1, Mixed), (True, Access)])
def test_bool_and_int_values_do_not_match(value, tp, assert_rejected):
    assert_rejected(TYPE_ERROR, value, tp)


@pytest.mark.parametrize("value", ["RED", 5, None, [], Decimal("sNaN")])
@pytest.mark.parametrize("tp", [Colour, Level])
def test_unknown_value_is_rejected_with_choices(value, tp, assert_rejected):
    assert assert_rejected(VALUE_ERROR, value, tp).startswith("ValueError: expected one of")


def test_unknown_value_raises_enum_error_with_suggestion(structure_item, assert_rejected):
    assert repr(assert_raises(VALUE_ERROR, structure_item, "gren", Colour)) == repr(
        assert_raises(VALUE_ERROR, Colour, "gren")
    )
    assert assert_rejected(VALUE_ERROR, "gren", Colour).endswith(
        '"red" or "green", got "gren"; did you mean "green"?'
    )
    assert len(str(assert_raises(VALUE_ERROR, structure_item, "x" * 1000, Colour))) < 150


def test_missing_method_resolves_or_rejects_unknown_value(structure_item, assert_rejected):
    assert structure_item("alpha", WithMissing, Dialect.STRICT) is WithMissing.A
    assert assert_rejected(VALUE_ERROR, "b", WithMissing).endswith("b was retired")


def test_text_coercion_ignores_case_unless_ambiguous(structure_item, assert_rejected):
    cased = enum.Enum("Cased", {"LOWER": "ab", "UPPER": "AB"})
    assert structure_item(" Green ", Colour, Dialect.TEXT) is Colour.GREEN
    assert structure_item("AB", cased, Dialect.TEXT) is cased.UPPER
    assert_rejected(VALUE_ERROR, "Ab", cased, Dialect.TEXT)


def test_name_representation_accepts_values_only_in_lax_mode(structure_item, assert_rejected):
    assert structure_item("red", Colour, enum_as="name") is Colour.RED
    assert structure_item(2, Level | date, enum_as="name") is Level.HIGH
    assert 'one of "RED" or "GREEN"' in assert_rejected(
        VALUE_ERROR, "red", Colour, Dialect.STRICT, enum_as="name"
    )


def test_strict_union_rejects_numeric_string_for_int_enum(structure_item, assert_rejected):
    assert structure_item(2, Level | date, Dialect.STRICT) is Level.HIGH
    assert "expected" in assert_rejected(VALUE_ERROR, "2", Level | date, Dialect.STRICT)


def test_enum_representation_selects_member_when_text_is_both_name_and_value(structure_item):
    swapped = enum.Enum("Swapped", {"A": "B", "B": "A"})
    assert structure_item("A", swapped, enum_as="name") is swapped.A
    assert structure_item("A", swapped) is swapped.B


def test_member_unstructures_as_enum_base_class(unstructure_item):
    assert unstructure_item(Holiday.NEW_YEAR, enum.Enum) == "2024-01-01"
    assert unstructure_item(Access.READ, enum.Flag, flag_as="names") == ["READ"]


def test_non_member_unstructures_by_runtime_class(unstructure_item):
    assert unstructure_item(date(2024, 1, 1), Colour) == "2024-01-01"


def test_enum_unstructures_unchanged_when_listed_as_native(make_converter):
    converter = make_converter(native={enum.Enum})
    assert converter.unstructure(Colour.RED) is Colour.RED
    assert converter.unstructure([Access.READ], list[Access]) == [Access.READ]


def test_cattrs_dialect_structures_enum_by_calling_its_class(
    structure_item, unstructure_item, assert_rejected
):
    assert structure_item(True, Level, Dialect.CATTRS) is Level.LOW
    assert structure_item(4, Mode, Dialect.CATTRS) == 4
    assert_rejected(VALUE_ERROR, "2", Level, Dialect.CATTRS)
    assert unstructure_item(Holiday.NEW_YEAR, Holiday, Dialect.CATTRS) == date(2024, 1, 1)


@pytest.mark.parametrize("value", ["3", 3.0, ["READ", "WRITE"]])
def test_non_integer_flag_is_accepted_only_in_lax_mode(value, structure_item, assert_rejected):
    assert structure_item(value, Access) == Access.READ | Access.WRITE
    assert assert_rejected(TYPE_ERROR, value, Access, Dialect.STRICT).startswith(
        "TypeError: expected flags of Access"
    )


@pytest.mark.parametrize("text", ["READ|WRITE", "READ, WRITE", "0b11"])
def test_flag_text_is_accepted_only_with_text_coercion(text, structure_item, assert_rejected):
    assert structure_item(text, Access, Dialect.TEXT) == Access.READ | Access.WRITE
    assert_rejected(VALUE_ERROR, text, Access)


@pytest.mark.parametrize(
    ("value", "tp", "suffix"),
    [
        (4, Access, "the known bits are 0b1011"),
        (-1, Access, "the known bits are 0b1011"),
        (16, Mode, "the known bits are 0b1111"),
        (1.5, Access, "got 1.5"),
        (["REED"], Access, 'did you mean "READ"?'),
        ([1], Access, '"READ", "WRITE" or "RUN", got 1'),
    ],
)
def test_invalid_flag_is_rejected_with_reason(value, tp, suffix, assert_rejected):
    assert assert_rejected(VALUE_ERROR, value, tp).endswith(suffix)


def test_flag_unstructures_to_smallest_member_names_with_names_representation(unstructure_item):
    assert unstructure_item(Mode(15), Mode, flag_as="names") == ["READ", "WRITE", "PAIR"]
    assert unstructure_item(Mode(0), Mode, flag_as="names") == []
    assert "have no name" in str(
        assert_raises(UNSTRUCTURE_ERROR, unstructure_item, Mode(16), Mode, flag_as="names")
    )


@pytest.mark.parametrize(
    ("text", "tp"),
    [("a", Path), ("a+", re.Pattern), ("UTC", ZoneInfo), ("192.0.2.1", ip.IPv4Address)],
)
def test_str_enum_member_structures_as_its_value(text, tp, structure_item):
    member = enum.Enum("Names", {"NAME": text}, type=str).NAME
    assert structure_item(member, tp) == structure_item(text, tp)


@pytest.mark.parametrize("value", ["READ", " READ ", ["READ"]])
def test_single_flag_name_is_accepted_under_text_coercion(converter_factory, value):
    assert converter_factory(dialect=Dialect.TEXT).structure(value, Access) is Access.READ


def test_int_flag_with_unnamed_bits_is_not_unstructured(converter, converter_factory):
    sparse_class = enum.IntFlag("Sparse", {"LOW": 1, "HIGH": 4})
    tp = list[sparse_class]
    assert converter.unstructure([sparse_class(bits) for bits in (0, 1, 5)], tp) == [0, 1, 5]
    for bits in (2, 9):
        error = assert_raises(UNSTRUCTURE_ERROR, converter.unstructure, [sparse_class(bits)], tp)
        assert "bits have no name" in str(error)
    assert converter_factory(dialect=Dialect.CATTRS).unstructure([sparse_class(9)], tp) == [9]
