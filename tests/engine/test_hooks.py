"""Registration, lookup and invocation of hooks and hook factories."""

import dataclasses
import enum
import queue
import typing
from collections import abc
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Generic, Literal, NamedTuple, NewType, TypeVar

import pytest
from typing_extensions import TypeAliasType

import structura
from structura import Converter, StructureHandlerNotFoundError, override
from structura.config import Env, load
from structura.constraints import IsFinite, IsGreaterThan
from structura.fns import identity
from structura.gen import make_dict_structure_fn, make_dict_unstructure_fn

from ..support import catch_error, get_class_and_codes, get_paths_and_codes

T = TypeVar("T")


@dataclass
class Parent:
    a: int


@dataclass
class Child(Parent):
    b: int


@dataclass
class Box(Generic[T]):
    item: T


@dataclass
class Chain:
    next: "Chain | None" = None


def make_constant_hook(result):
    return lambda *_: result


@pytest.mark.parametrize(
    "tp",
    [
        int | str,
        NewType("Id", int),
        TypeAliasType("Ids", list[int]),
        list[int],
        Literal[1],
        Annotated[int, ["unhashable"]],
        Box[int],
    ],
)
def test_hook_for_exact_type_applies_only_to_that_type(converter, tp):
    converter.register_structure_hook(tp, lambda value, requested_type: (value, requested_type))
    converter.register_unstructure_hook(tp, lambda value: [value])
    assert converter.structure([1], tuple[tp]) == ((1, tp),)
    assert converter.unstructure((1,), tuple[tp]) == ([1],)
    assert converter.structure("1", int) == 1


def test_equivalent_type_forms_share_hook(converter):
    converter.register_structure_hook(
        typing.List[typing.Optional[int]], make_constant_hook("exact")
    )
    converter.register_structure_hook(dict, make_constant_hook("class"))
    assert converter.structure([], list[None | int]) == "exact"
    assert converter.structure({}, typing.Dict) == "class"
    assert converter.structure({}, dict[str, int]) == {}


def test_lookup_prefers_class_hook_then_newest_predicate_then_fallback(converter_factory):
    converter = converter_factory(
        structure_fallback_factory=lambda _: make_constant_hook("fallback")
    )
    assert (converter.structure(1, range), converter.structure({"a": 1}, Parent)) == (
        "fallback",
        Parent(1),
    )
    converter.register_structure_hook_factory(
        dataclasses.is_dataclass, lambda _: make_constant_hook("older")
    )
    converter.register_structure_hook_func(
        lambda tp: tp.__name__ == "Child", make_constant_hook("newer")
    )
    converter.register_structure_hook_func(lambda tp: 1 / 0, make_constant_hook("raised"))
    assert converter.structure([1, 1], tuple[Parent, Child]) == ("older", "newer")
    converter.register_structure_hook(Parent, make_constant_hook("class"))
    assert converter.structure(1, Child) == "class"


def test_base_class_hook_skips_subclasses_with_builtin_handlers(converter):
    class Number(enum.IntEnum):
        ONE = 1

    class Word(str, enum.Enum):
        A = "a"

    class Id(int):
        pass

    class Row(NamedTuple):
        a: float

    for cls in (int, str, date, tuple):
        converter.register_structure_hook(cls, make_constant_hook("hook"))
    data = [True, 1, "a", "2024-01-15", [1.0], 1]
    expected = (True, Number.ONE, Word.A, datetime(2024, 1, 15), Row(1.0), "hook")
    assert converter.structure(data, tuple[bool, Number, Word, datetime, Row, Id]) == expected


def test_abstract_base_hook_applies_only_when_unambiguous(converter):
    class Both:
        __len__ = __call__ = make_constant_hook(0)

    converter.register_unstructure_hook(abc.Sized, len)
    assert converter.unstructure(Both()) == 0
    converter.register_unstructure_hook(abc.Callable, repr)
    assert isinstance(converter.unstructure(Both()), Both)


def test_generic_class_hook_applies_to_its_parametrizations(converter):
    converter.register_structure_hook(queue.Queue, lambda _, tp: tp)
    converter.register_structure_hook(
        Box, make_dict_structure_fn(Box, converter, item=override(rename="i"))
    )
    assert converter.structure(1, queue.Queue[int]) == queue.Queue[int]
    assert converter.structure({"i": "1"}, Box[int]) == Box(1)


@pytest.mark.parametrize("wrap", [identity, lambda hook: lambda value, tp: hook(value, tp)])
def test_generated_hook_of_parent_builds_subclass(converter, wrap):
    renamed = {"a": override(rename="A")}
    converter.register_structure_hook(
        Parent, wrap(make_dict_structure_fn(Parent, converter, **renamed))
    )
    converter.register_unstructure_hook(
        Parent, make_dict_unstructure_fn(Parent, converter, **renamed)
    )
    assert converter.structure({"A": 1, "b": 2}, Child) == Child(1, 2)
    assert converter.unstructure(Child(1, 2)) == {"A": 1, "b": 2}


def test_hook_wrapping_previous_hook_runs_once_per_level(converter):
    base, calls = converter.get_structure_hook(Chain), []
    converter.register_structure_hook(Chain, lambda value, tp: calls.append(1) or base(value, tp))
    assert converter.structure({"next": {}}, Chain) == Chain(Chain())
    assert len(calls) == 2


def test_get_hook_returns_registered_cached_or_identity_hook(converter):
    hook = make_constant_hook(1)
    converter.register_structure_hook(Parent, hook)
    assert converter.get_structure_hook(Child) is hook
    assert converter.get_structure_hook(Box) is converter.get_structure_hook(Box)
    assert repr(converter.get_structure_hook(Box)) == "<hook structure_Box>"
    assert converter.get_unstructure_hook(int) is identity
    unhashable = Annotated[int, []]
    assert converter.get_structure_hook(unhashable)("1", unhashable) == 1


def test_unsupported_type_error_names_type_and_field(converter):
    with pytest.raises(
        StructureHandlerNotFoundError, match=r"range.*needed by Box\.item"
    ) as caught:
        converter.get_structure_hook(list[Box[dict[str, range | None]]])
    assert caught.value.type_ is range
    assert converter.unstructure(Box(range(1))) == {"item": range(1)}


def test_generated_hook_uses_field_hook_registered_later(converter):
    hook = make_dict_structure_fn(Box[range], converter)
    with pytest.raises(StructureHandlerNotFoundError, match="range"):
        hook({"item": 2})
    converter.register_structure_hook(range, lambda stop, _: range(stop))
    assert hook({"item": 2}) == Box(range(2))


def test_registration_decorators_register_and_return_function(converter):
    @converter.register_structure_hook
    def structure_parent(value, _) -> "Parent":
        return Parent(value)

    @converter.register_unstructure_hook
    def unstructure_parent(value: Parent):
        return value.a

    @converter.register_structure_hook(range)
    def structure_range(value, _):
        return range(value)

    @converter.register_unstructure_hook_factory(lambda tp: typing.get_origin(tp) is Box)
    def make_box_hook(tp, factory_converter):
        inner = factory_converter.get_unstructure_hook(typing.get_args(tp)[0])
        return lambda box: inner(box.item)

    assert converter.structure([1, 2], tuple[Parent, range]) == (
        structure_parent(1, None),
        structure_range(2, None),
    )
    assert converter.unstructure(Box(Parent(1)), Box[Parent]) == unstructure_parent(Parent(1))
    assert callable(make_box_hook)


def test_invalid_registration_raises_type_error(converter):
    def structure_unresolved(value, _) -> "Missing":  # noqa: F821
        return value

    for call, message in [
        (lambda: converter.register_structure_hook(lambda value, _: value), "return annotation"),
        (lambda: converter.register_unstructure_hook(lambda: 1), "annotated first parameter"),
        (lambda: converter.register_structure_hook(structure_unresolved), "Missing"),
        (lambda: converter.register_structure_hook(int, 5), "must be callable"),
    ]:
        with pytest.raises(TypeError, match=message):
            call()


def test_factory_can_request_hook_for_its_own_type(converter):
    @converter.register_structure_hook_factory(dataclasses.is_dataclass)
    def make_hook(cls):
        own_hook = converter.get_structure_hook(cls)
        with pytest.raises(StructureHandlerNotFoundError, match="range"):
            converter.get_structure_hook(range)
        return lambda depth, _: cls(own_hook(depth - 1, cls) if depth else None)

    assert converter.structure(1, Chain) == Chain(Chain())


def test_hook_from_other_converter_keeps_its_settings(converter_factory):
    strict, lax = converter_factory(strict=True), converter_factory()
    lax.register_structure_hook(Parent, strict.get_structure_hook(Parent))
    error = catch_error(lax.structure, {"a": "1"}, Parent)
    assert get_class_and_codes(error) == (structura.ClassValidationError, ["type"])


def test_module_functions_use_global_converter():
    class Custom:
        pass

    structura.register_structure_hook(Custom, make_constant_hook("own"))
    assert (
        structura.global_converter.structure(1, Custom) == structura.structure(1, Custom) == "own"
    )
    assert Converter().unstructure(Parent(1)) == structura.unstructure(Parent(1)) == {"a": 1}


def test_constraints_are_checked_after_any_hook(converter):
    positive = NewType("positive", TypeAliasType("Positive", Annotated[int, IsGreaterThan(0)]))
    hooked = Annotated[float, IsFinite, override(struct_hook=lambda text, _: float(text))]
    converter.register_structure_hook(positive, lambda value, _: -value)
    assert converter.structure([-1, {"item": "2"}], tuple[positive, Box[hooked]]) == (1, Box(2.0))
    problems = get_paths_and_codes(converter, [1, {"item": "nan"}], tuple[positive, Box[hooked]])
    assert problems == [((0,), "constraint"), ((1, "item"), "constraint")]
    with pytest.raises(TypeError, match="a mapping or a boolean"):
        converter.register_json_schema(positive, "integer")


@pytest.mark.parametrize("uses_method", [False, True])
def test_nested_call_from_hook_inherits_source_dialect(converter, uses_method):
    @dataclass
    class Inner:
        name: str | None
        sizes: list[int]
        absent: int | None

    outer = NewType("outer", Inner)
    base = converter.structure if uses_method else converter.get_structure_hook(Inner)
    converter.register_structure_hook(outer, lambda value, _: base(value, Inner))
    source = Env(environ={"ITEM__NAME": "", "ITEM__SIZES": "1,0x2"})
    for _ in range(2):
        assert load(Box[outer], source, converter=converter) == Box(Inner(None, [1, 2], None))
        assert converter.structure({"name": "", "sizes": [], "absent": 1}, outer).name == ""


def test_sequence_hook_does_not_apply_to_str(converter):
    converter.register_unstructure_hook(abc.Sequence, tuple)
    assert converter.unstructure({"key": ["ab"]}) == {"key": ("ab",)}


def test_factory_that_registers_hooks_is_called_once(converter):
    calls = []

    @converter.register_structure_hook_factory(lambda tp: tp is Parent)
    def register_and_make_hook(cls):
        calls.append(cls)
        converter.register_structure_hook(int, make_constant_hook(7))
        return make_dict_structure_fn(cls, converter)

    assert [converter.structure({"a": 1}, Parent) for _ in range(5)] == [Parent(7)] * 5
    assert calls == [Parent]
