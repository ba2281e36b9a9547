"""Key matching under text coercion."""

import csv
from dataclasses import dataclass, field
from typing import Annotated, TypedDict

import pytest

from structura import ClassValidationError, Dialect, override
from structura.strategies import configure_tagged_union
from tests.support import expect_error, expect_problems


@dataclass
class Stock:
    item: str
    count: int = 0


@dataclass
class Supplier:
    item: str
    company: str = ""


@pytest.fixture
def converter(converter_factory):
    return converter_factory(dialect=Dialect.TEXT)


@pytest.mark.parametrize("header", ["Item,COUNT", " item , count", "\ufeffitem,Count "])
def test_header_in_other_case_or_with_spaces_matches(converter, header):
    rows = list(csv.DictReader([header, "tea,3", "jam,4"]))
    expected = [Stock("tea", 3), Stock("jam", 4)]
    assert converter.structure(rows, list[Stock]) == expected
    assert converter.structure(rows, list[Supplier | Stock]) == expected
    assert converter.update(Stock("a"), rows[0]) == expected[0]


def test_lax_converter_matches_keys_exactly(converter_factory):
    assert converter_factory().structure({"item": "a", "COUNT": 1}, Stock) == Stock("a")


def test_exact_key_takes_precedence_over_variant(converter):
    assert converter.structure({"ITEM": "a", "item": "b"}, Stock) == Stock("b")
    assert converter.structure({"item": "b", "ITEM": "a"}, Stock) == Stock("b")


def test_two_variants_of_key_with_different_values_raise(converter):
    with expect_error(ValueError, "value", match='two spellings of the key "item"'):
        converter.structure({"ITEM": "a", "Item": "b"}, Stock)


def test_fields_that_differ_only_in_case_keep_their_keys(converter):
    class Point(TypedDict):
        x: int
        X: int

    assert converter.structure({" x": "1", "X ": "2"}, Point) == {"x": 1, "X": 2}


def test_flattened_and_extra_keys_are_separated_after_matching(converter):
    @dataclass
    class Row:
        stock: Annotated[Stock, override(flatten=True)]
        rest: Annotated[dict[str, str], override(extras=True)]

    assert converter.structure({"ITEM": "a", "Bin": "7"}, Row) == Row(Stock("a"), {"Bin": "7"})


def test_surplus_cells_raise_unless_blank(converter):
    blank, surplus = csv.DictReader(["item,count", "tea,3,,", "tea,1,000"])
    assert converter.structure(blank, Stock) == Stock("tea", 3)
    with expect_error(ValueError, "extra", match="more cells than the header"):
        converter.structure(surplus, Stock)


def test_secret_under_variant_key_is_redacted(converter):
    @dataclass
    class Card:
        pin: int = field(repr=False)

    with expect_problems(ClassValidationError, (("pin",), "value")) as caught:
        converter.structure({"PIN ": "12o4"}, Card)
    assert "12o4" not in str(caught.value)


def test_tag_key_in_other_case_selects_member_and_not_default(converter):
    converter.forbid_extra_keys = True
    configure_tagged_union(Stock | Supplier, converter, tag_name="type", default=Stock)
    row = {" Type": "Supplier", "Item": "tea"}
    assert converter.structure(row, Stock | Supplier) == Supplier("tea")
    assert converter.update(Stock("jam"), row, Stock | Supplier) == Supplier("tea")
    assert converter.structure({"item": "tea"}, Stock | Supplier) == Stock("tea")
