"""Unstructuring rejects `None` where the declared type would not read it back."""

from dataclasses import dataclass, make_dataclass
from datetime import date
from typing import Annotated, Any, Literal, NamedTuple, NewType, TypedDict

import pytest

from structura import Dialect
from structura.constraints import IsGreaterThan
from structura.preconf.json import make_converter
from tests.support import expect_problems


class Entry(TypedDict, total=False):
    count: int


class Point(NamedTuple):
    x: float
    y: float


@dataclass
class Item:
    count: int


@pytest.mark.parametrize(
    "tp",
    [int, str, float, bool, Literal["a"], NewType("Id", int), Annotated[int, IsGreaterThan(0)]],
)
def test_none_in_required_field_is_rejected_with_its_path(converter, tp):
    cls = make_dataclass("Record", [("name", str), ("value", tp)])
    with expect_problems(ValueError, (("value",), "value"), match=r"got None; add `\| None`"):
        converter.unstructure(cls("a", None))


@pytest.mark.parametrize(
    ("value", "tp", "path"),
    [
        ([1, None], list[int], (1,)),
        ({None}, set[str], (0,)),
        ({"a": None}, dict[str, float], ("a",)),
        ({None: 1}, dict[str, int], (None,)),
        ({None: 1}, dict[int, int], (None,)),
        ([(1, 2), (3, None)], list[tuple[int, int]], (1, 1)),
        ({"count": None}, Entry, ("count",)),
        (Point(1.0, None), Point, (1,)),
        (Item(None), Item | date, ("count",)),
        ([1, None], list[int | str], (1,)),
        ([None], list[Item | date], (0,)),
    ],
)
def test_none_in_collection_or_union_member_is_rejected(codegen, converter, value, tp, path):
    for write in (converter.unstructure, make_converter(codegen=codegen).dumpb):
        with expect_problems(ValueError, (path, "value"), match="got None"):
            write(value, tp)


@pytest.mark.parametrize("tp", [int | None, Literal["a", None], None, Any, int | str | None])
def test_none_is_written_where_the_type_includes_it(converter, tp):
    assert converter.unstructure([None], list[tp]) == [None]


def test_cattrs_dialect_writes_none_unchecked(converter_factory):
    assert converter_factory(dialect=Dialect.CATTRS).unstructure(Item(None)) == {"count": None}
