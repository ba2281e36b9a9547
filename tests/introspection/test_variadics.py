"""`TypeVarTuple`, and `Unpack` within a tuple."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Generic, NewType

import pytest
from typing_extensions import TypeAliasType, TypeVar, TypeVarTuple, Unpack

from structura import StructureHandlerNotFoundError
from structura.strategies import include_subclasses

from ..support import create_module, get_paths_and_codes, needs_3_11, needs_3_12

T, U = TypeVar("T"), TypeVar("U")
Ts = TypeVarTuple("Ts")
Cells = TypeVarTuple("Cells", default=Unpack[tuple[int, date]])
DAY, ISO = date(2024, 1, 15), "2024-01-15"
Ints = TypeAliasType("Ints", tuple[int, int])
Pair = TypeAliasType("Pair", tuple[T, T], type_params=(T,))


@dataclass
class Row(Generic[Unpack[Cells]]):
    cells: tuple[Unpack[Cells]]


def test_type_var_tuple_default_applies_without_arguments(converter):
    @dataclass
    class Child(Row):
        pass

    alias = TypeAliasType("alias", tuple[str, Unpack[Cells]], type_params=(Cells,))
    assert converter.structure({"cells": ["1", ISO]}, Row) == Row((1, DAY))
    assert converter.structure({"cells": ["1", ISO]}, Child) == Child((1, DAY))
    assert converter.structure({"cells": [ISO]}, Row[date]) == Row((DAY,))
    assert converter.structure([1, "1", ISO], alias) == ("1", 1, DAY)
    assert converter.unstructure(Row((1, DAY))) == {"cells": (1, ISO)}


def test_unbounded_default_resolves_earlier_parameter(converter):
    rest = TypeVarTuple("rest", default=Unpack[tuple[T, ...]])
    alias = TypeAliasType("alias", tuple[T, Unpack[rest]], type_params=(T, rest))
    assert converter.structure(["1", "2", "3"], alias[int]) == (1, 2, 3)


@needs_3_11
def test_empty_type_var_tuple_binding_accepts_no_items(converter):
    @dataclass
    class Row(Generic[Unpack[Ts]]):
        cells: tuple[Unpack[Ts]]

    @dataclass
    class Child(Row[()]):
        pass

    alias = TypeAliasType("alias", tuple[Unpack[Cells]], type_params=(Cells,))
    for tp in (Row[()], Child):
        assert converter.structure({"cells": []}, tp).cells == ()
        assert get_paths_and_codes(converter, {"cells": ["1", ISO]}, tp) == [(("cells",), "value")]
    assert converter.structure([], alias[()]) == ()


def test_type_var_tuple_is_empty_when_other_parameters_consume_all_arguments(converter):
    alias = TypeAliasType("alias", tuple[T, Unpack[Ts], U], type_params=(T, Ts, U))
    assert converter.structure(["1", ISO], alias[int, date]) == (1, DAY)
    assert get_paths_and_codes(converter, ["1", ISO, ISO], alias[int, date]) == [((), "value")]


def test_unpacked_tuple_is_distributed_among_parameters(converter):
    alias = TypeAliasType("alias", tuple[list[T], Unpack[Ts], list[U]], type_params=(T, Ts, U))
    fixed, unbounded = alias[Unpack[tuple[int, str, date]]], alias[Unpack[tuple[int, ...]]]
    assert converter.structure([["1"], 2, [ISO]], fixed) == ([1], "2", [DAY])
    assert converter.structure([["1"], "2", "3", ["4"]], unbounded) == ([1], 2, 3, [4])


@pytest.mark.parametrize(
    "tuple_type",
    [
        Ints,
        Pair[int],
        TypeAliasType("Many", tuple[int, ...]),
        TypeAliasType("Nested", tuple[Unpack[Ints]]),
        NewType("Own", tuple[int, int]),
        Annotated[tuple[int, int], "a note"],
        "tuple[int, int]",
    ],
    ids=repr,
)
def test_unpack_accepts_aliases_and_wrappers_of_tuple(converter, tuple_type):
    tp = tuple[str, Unpack[tuple_type], date]
    assert converter.structure([0, "1", "2", ISO], tp) == ("0", 1, 2, DAY)
    assert converter.unstructure(("0", 1, 2, DAY), tp) == ("0", 1, 2, ISO)


def test_unpack_of_undefined_name_raises(converter):
    with pytest.raises(StructureHandlerNotFoundError, match="'Missing'"):
        converter.structure([1], tuple[Unpack["Missing"]])  # noqa: F821


@needs_3_12
def test_unpack_accepts_type_statement_alias(converter):
    module = create_module(
        """
        from typing import Unpack
        type Ints = tuple[int, int]
        type Line = tuple[str, Unpack[Ints]]
        """
    )
    assert converter.structure([0, "1", "2"], module.Line) == ("0", 1, 2)


@needs_3_11
def test_variadic_subclass_receives_base_type_arguments(converter):
    @dataclass
    class Base(Generic[T, Unpack[Ts]]):
        first: T

    @dataclass
    class Child(Base[T, Unpack[Ts]]):
        rest: tuple[Unpack[Ts]]

    tp = Base[int, date, int]
    include_subclasses(tp, converter)
    assert converter.structure({"first": "1", "rest": [ISO, "2"]}, tp) == Child(1, (DAY, 2))
