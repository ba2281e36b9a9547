"""Special forms of `typing`, generics and forward references."""

import enum
import typing
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Any, Final, Generic, Literal, NamedTuple, NewType, Optional, Protocol

import attrs
import pytest
from typing_extensions import LiteralString, Self, TypeAliasType, TypeVar, TypeVarTuple, Unpack

from structura import StructureHandlerNotFoundError

from ..support import (
    create_module,
    get_paths_and_codes,
    make_exact_key,
    needs_3_11,
    needs_3_12,
    needs_3_14,
)

T, U = TypeVar("T"), TypeVar("U")
Ts = TypeVarTuple("Ts")
DAY, ISO = date(2024, 1, 15), "2024-01-15"
Nested = typing.Union[date, list["Nested"]]


@dataclass
class Pair(Generic[T, U]):
    left: T
    right: "list[U]"


@dataclass
class Swapped(Pair[U, T], Generic[T, U]):
    own: T


@dataclass
class Fixed(Swapped[int, date]):
    pass


@attrs.define
class Node:
    day: date
    children: list["Node"] = attrs.Factory(list)
    next: Optional[Self] = None


@pytest.mark.parametrize(
    "tp",
    [
        NewType("Day", NewType("Base", date)),
        Final[date],
        Annotated[date, "note", ["unhashable"]],
        TypeAliasType("Day", date),
        TypeAliasType("Same", T, type_params=(T,))[date],
        Optional[date],
        TypeVar("Bound", bound=date),
        TypeVar("Quoted", bound="date"),
        TypeVar("Default", bound=object, default=date),
        TypeVar("Either", date, int),
    ],
)
def test_wrapper_form_converts_as_underlying_type(converter, tp):
    assert converter.structure([ISO], list[tp]) == [DAY]
    assert converter.unstructure(DAY, tp) == ISO


@pytest.mark.parametrize("tp", [Any, object, T, Final])
def test_unconstrained_type_passes_through_and_unstructures_by_runtime_class(converter, tp):
    value = [DAY, object()]
    assert converter.structure(value, tp) is value
    assert converter.unstructure(value, tp) == [ISO, value[1]]


def test_literal_string_rejects_non_string(converter):
    assert get_paths_and_codes(converter, ["a", None], list[LiteralString]) == [((1,), "type")]


def test_literal_requires_exact_value_and_class(converter):
    class Side(enum.Enum):
        LEFT = "left"
        RIGHT = "right"

    tp = list[Literal[1, "a", None, Side.LEFT]]
    assert make_exact_key(converter.structure([1, "a", None, "left"], tp)) == make_exact_key(
        [1, "a", None, Side.LEFT]
    )
    assert converter.unstructure([Side.LEFT, 1], tp) == ["left", 1]
    assert get_paths_and_codes(converter, [True, 1.0, "1", "right", []], tp) == [
        ((index,), "value") for index in range(5)
    ]


def test_protocol_unstructures_by_runtime_class_and_cannot_be_structured(converter):
    class HasDay(Protocol):
        day: date

    assert converter.unstructure(Node(DAY), HasDay)["day"] == ISO
    with pytest.raises(StructureHandlerNotFoundError, match="Unsupported type"):
        converter.structure({}, HasDay)


def test_generic_subclass_binds_reordered_parameters(converter):
    data = {"left": ISO, "right": ["1"], "own": "2"}
    assert converter.structure(data, Swapped[int, date]) == Swapped(DAY, [1], 2)
    assert converter.structure(data, Fixed) == Fixed(DAY, [1], 2)
    assert converter.structure(data, Swapped) == Swapped(ISO, ["1"], "2")
    assert converter.unstructure(Fixed(DAY, [1], 2)) == {"left": ISO, "right": [1], "own": 2}


def test_type_var_default_resolves_earlier_parameter(converter):
    second = TypeVar("second", default=list[T])

    @dataclass
    class Both(Generic[T, second]):
        a: T
        b: second

    assert converter.structure({"a": ISO, "b": [ISO]}, Both[date]) == Both(DAY, [DAY])


def test_variadic_generic_binds_remaining_arguments(converter):
    @dataclass
    class Row(Generic[T, Unpack[Ts]]):
        first: T
        rest: tuple[Unpack[Ts]]

    data = {"first": "1", "rest": [ISO, "2"]}
    assert converter.structure(data, Row[int, date, int]) == Row(1, (DAY, 2))
    assert converter.structure(data, Row) == Row("1", (ISO, "2"))


def test_infinitely_expanding_generic_structures_finite_input(converter_factory):
    @dataclass
    class Nest(Generic[T]):
        item: T
        deeper: "Nest[list[T]] | None" = None

    data = {"item": "1", "deeper": {"item": ["2"], "deeper": {"item": [["3"]]}}}
    assert converter_factory().structure(data, Nest[int]) == Nest(1, Nest([2], Nest([[3]])))


def test_self_resolves_to_subclass_and_forward_reference_to_base(converter):
    @attrs.define
    class Leaf(Node):
        weight: int = 0

    data = {"day": ISO, "children": [{"day": ISO}], "next": {"day": ISO, "weight": "1"}}
    assert converter.structure(data, Leaf) == Leaf(DAY, [Node(DAY)], Leaf(DAY, weight=1))


def test_recursive_alias_with_string_reference_structures_nested_lists(converter):
    @dataclass
    class Wrapper:
        days: Nested

    assert converter.structure({"days": [[[ISO]], ISO]}, Wrapper).days == [[[DAY]], DAY]


def test_annotations_resolve_nested_class_and_name_shadowed_by_field(converter):
    module = create_module("""
        from __future__ import annotations
        import enum
        from dataclasses import dataclass
        from datetime import date

        @dataclass
        class Event:
            class Kind(enum.Enum):
                A = "a"
            kind: Kind
            date: date | None = None
    """)
    event = converter.structure({"kind": "a", "date": ISO}, module.Event)
    assert event == module.Event(module.Event.Kind.A, DAY)

    @dataclass
    class ExternalEvent(module.Event):
        other: "Pair[int, int] | None" = None

    assert converter.structure({"kind": "a", "date": ISO}, ExternalEvent).date == DAY


def test_reference_to_local_class_resolves_only_with_namespace(converter_factory):
    @dataclass
    class Local:
        day: date

    @dataclass
    class Outer:
        items: "list[Local]" = field(default_factory=list)

    with pytest.raises(StructureHandlerNotFoundError, match=r"'Local'.*namespace.*Outer\.items"):
        converter_factory().structure({}, Outer)
    converter = converter_factory(namespace={"Local": Local})
    assert converter.structure({"items": [{"day": ISO}]}, Outer) == Outer([Local(DAY)])
    assert converter.structure([{"day": ISO}], list["Local"]) == [Local(DAY)]


def test_name_defined_after_failed_call_resolves_on_retry(converter):
    module = create_module("import attrs\n@attrs.define\nclass Early:\n    a: 'Late'")
    with pytest.raises(StructureHandlerNotFoundError, match="'Late' is not defined"):
        converter.structure({"a": ISO}, module.Early)
    module.Late = date
    assert converter.structure({"a": ISO}, module.Early).a == DAY


@needs_3_11
def test_generic_named_tuple_binds_starred_tuple(converter):
    class Row(NamedTuple, Generic[T]):
        item: T
        rest: eval("tuple[int, *tuple[T, ...]]")

    assert converter.structure([ISO, [1, ISO, ISO]], Row[date]) == Row(DAY, (1, DAY, DAY))


@needs_3_12
def test_pep_695_aliases_and_generics_convert_or_raise_if_unresolvable(converter):
    module = create_module("""
        from dataclasses import dataclass

        type Tree[T] = T | list[Tree[T]]
        type Loop = Loop
        type Unresolvable = list[Missing]

        @dataclass
        class Box[T]:
            item: "Tree[T]"

        @dataclass
        class Listed[T](Box[tuple[T]]):
            own: T
    """)
    assert converter.structure({"item": [[ISO]]}, module.Box[date]).item == [[DAY]]
    assert converter.unstructure(module.Listed((DAY,), DAY), module.Listed[date]) == {
        "item": (ISO,),
        "own": ISO,
    }
    with pytest.raises(TypeError, match="an alias of itself"):
        converter.structure(1, module.Loop)
    with pytest.raises(StructureHandlerNotFoundError, match="Missing"):
        converter.structure([], module.Unresolvable)


@needs_3_14
def test_deferred_annotations_resolve_later_classes(converter):
    module = create_module("""
        from dataclasses import dataclass
        from datetime import date
        from typing import NamedTuple, NotRequired, TypedDict
        import attrs

        @dataclass
        class A:
            b: list[B]

        @attrs.define
        class B:
            c: C | None

        class C(TypedDict):
            d: D
            e: NotRequired[C]

        class D(NamedTuple):
            day: date
            a: A | None = None

        def define_classes():
            @dataclass
            class Early:
                late: list[Late]

            @attrs.define
            class Late:
                early: Early | None

            return Early, Late
    """)
    data = {"b": [{"c": {"d": (ISO, None)}}]}
    value = converter.structure(data, module.A)
    assert value == module.A([module.B({"d": module.D(DAY)})])
    assert converter.unstructure(value) == data
    early, late = module.define_classes()
    assert converter.structure({"late": [{"early": {"late": []}}]}, early) == early(
        [late(early([]))]
    )


def test_literal_flattens_nested_aliases(converter):
    low = TypeAliasType("low", Literal[1, 2])
    maybe = TypeAliasType("maybe", Optional[Literal[low, "a"]])
    tp = Literal[maybe, 2, True]
    values = [1, 2, "a", None, True]
    assert make_exact_key(converter.structure(values, list[tp])) == make_exact_key(values)
    assert get_paths_and_codes(converter, 3, tp) == [((), "value")]
    assert converter.json_schema(tp)["enum"] == values


def test_base_with_undefined_argument_supports_only_unstructure(converter):
    class Rows(dict["Missing", date]):  # noqa: F821
        pass

    with pytest.raises(StructureHandlerNotFoundError, match="annotation 'Missing'"):
        converter.structure({}, Rows)
    assert converter.unstructure(Rows(a=DAY)) == {"a": ISO}
