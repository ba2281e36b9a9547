"""The helpers of `structura.compat` that inspect fields, generics and subclasses."""

import dataclasses
from typing import Annotated, Generic, Optional

import attrs
import pytest
from typing_extensions import Self, TypeVar

from structura.compat import _compat
from structura.compat._generics import deep_copy_with
from structura.compat.gen._generics import generate_mapping
from structura.compat.subclasses import subclasses

T = TypeVar("T")
Text = TypeVar("Text", default=str)


@dataclasses.dataclass
class Row:
    size: "int"
    cells: list[str] = dataclasses.field(default_factory=list, kw_only=True)
    seen: bool = dataclasses.field(default=False, init=False)


def test_adapted_fields_converts_dataclass_fields_to_attributes():
    actual = [(a.alias, a.type, a.default, a.init, a.kw_only) for a in _compat.adapted_fields(Row)]
    assert actual == [
        ("size", int, attrs.NOTHING, True, False),
        ("cells", list[str], attrs.Factory(list), True, True),
        ("seen", bool, False, False, False),
    ]
    assert _compat.fields_dict(Row)["size"] is _compat.fields(Row)[0]


def test_adapted_fields_resolves_string_annotations():
    @attrs.define
    class Cell:
        size: "int"

    assert _compat.fields_dict(Cell)["size"].type == "int"
    assert [field.type for field in _compat.adapted_fields(Cell)] == [int]


def test_generate_mapping_returns_type_variable_bindings():
    class Pair(Generic[T, Text]):
        pass

    class Counted(Pair[int, bytes]):
        pass

    assert generate_mapping(Pair[int, T], {"U": float}) == {"U": float, "T": int}
    assert generate_mapping(Counted) == {"T": int, "Text": bytes}
    assert generate_mapping(Pair) == {"Text": str}
    assert generate_mapping(list[int]) == generate_mapping(int) == {}


@pytest.mark.parametrize(
    ("tp", "expected"),
    [
        (dict[T, list[T]], dict[int, list[int]]),
        (Optional[T], Optional[int]),
        (list[T] | None, list[int] | None),
        (Annotated[T, "note"], Annotated[int, "note"]),
        (tuple[Self, Text], tuple[Row, Text]),
        (T, T),
    ],
)
def test_deep_copy_with_substitutes_type_variables(tp, expected):
    assert deep_copy_with(tp, {"T": int}, Row) == expected


@pytest.mark.parametrize("add_slots", [attrs.define, dataclasses.dataclass(slots=True)])
def test_subclasses_omits_class_replaced_by_slots(add_slots):
    class Base:
        pass

    class Plain(Base):
        pass

    class Unslotted(Base):
        size: int

    copy = add_slots(Unslotted)
    assert Base.__subclasses__() == [Plain, Unslotted, copy]
    assert subclasses(Base) == [Plain, copy]
