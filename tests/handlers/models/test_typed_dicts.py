"""`TypedDict` models."""

import typing
from datetime import date
from typing import Annotated, Generic, TypeVar

import pytest
from typing_extensions import Never, NotRequired, ReadOnly, Required, TypedDict

from structura import override

from ...support import expect_problems, get_paths_and_codes, make_exact_key

T = TypeVar("T")
DAY = date(2024, 1, 15)


class Base(TypedDict, total=False):
    a: Required[int]
    b: date


class Quoted(Base):
    c: "NotRequired[int]"
    d: "ReadOnly[Annotated[NotRequired[int], 'note']]"


class Box(TypedDict, Generic[T]):
    item: T


class DayBox(Box[date]):
    more: "NotRequired[DayBox]"


def test_totality_and_qualifiers_determine_required_keys(converter):
    assert converter.structure({"a": "1", "d": "2"}, Quoted) == {"a": 1, "d": 2}
    assert get_paths_and_codes(converter, {"c": "x"}, Quoted) == [
        (("a",), "missing"),
        (("c",), "value"),
    ]


def test_undeclared_keys_are_preserved_in_order(converter):
    data = {"z": [1], "b": "2024-01-15", "a": 1}
    result = converter.structure(data, Base)
    assert make_exact_key(result) == make_exact_key({"z": [1], "b": DAY, "a": 1})
    assert make_exact_key(converter.unstructure(result, Base)) == make_exact_key(data)


def test_forbid_extra_keys_rejects_undeclared_key(converter_factory):
    assert get_paths_and_codes(
        converter_factory(forbid_extra_keys=True), {"a": 1, "z": 2}, Base
    ) == [(("z",), "extra")]


def test_functional_syntax_supports_non_identifier_keys(converter):
    tp = typing.TypedDict("Odd", {"a-b": int, "class": "date", "": int})
    data = {"a-b": 1, "class": "2024-01-15", "": 2}
    assert converter.structure({**data, "": "2"}, tp) == {"a-b": 1, "class": DAY, "": 2}
    assert converter.unstructure({"a-b": 1, "class": DAY, "": 2}, tp) == data


def test_generic_recursive_typed_dict_structures_nested_values(converter):
    data = {"item": "2024-01-15", "more": {"item": "2024-01-15"}}
    assert converter.structure(data, DayBox) == {"item": DAY, "more": {"item": DAY}}


@pytest.mark.parametrize("keywords", [{"closed": True}, {"extra_items": Never}])
def test_closed_typed_dict_subclass_rejects_extra_key(converter, keywords):
    class Closed(TypedDict, **keywords):
        a: int

    class Child(Closed):
        pass

    assert get_paths_and_codes(converter, {"a": 1, "z": 2}, Child) == [(("z",), "extra")]


def test_extra_items_type_converts_undeclared_keys(converter_factory):
    class Days(TypedDict, extra_items=date):
        a: int

    converter = converter_factory(forbid_extra_keys=True)
    assert converter.structure({"a": 1, "z": "2024-01-15"}, Days) == {"a": 1, "z": DAY}
    assert converter.unstructure({"a": 1, "z": DAY}, Days) == {"a": 1, "z": "2024-01-15"}
    assert get_paths_and_codes(converter, {"a": 1, "z": "x"}, Days) == [(("z",), "value")]


def test_undeclared_key_does_not_overwrite_renamed_key(converter):
    class Renamed(TypedDict):
        a: Annotated[int, override(rename="A")]

    assert converter.structure({"A": 1, "a": "junk", "z": 2}, Renamed) == {"a": 1, "z": 2}
    assert converter.unstructure({"a": 1, "z": 2}, Renamed) == {"A": 1, "z": 2}
    with expect_problems(ValueError, (("A",), "value"), match="conflicts with a field's key"):
        converter.unstructure({"a": 1, "A": 2}, Renamed)


def test_unstructure_rejects_missing_converted_key_and_non_mapping(converter):
    with expect_problems(KeyError, ((), "value"), match="item"):
        converter.unstructure({}, DayBox)
    with expect_problems(ValueError, ((), "value"), match="to unstructure, got None"):
        converter.unstructure(None, DayBox)
