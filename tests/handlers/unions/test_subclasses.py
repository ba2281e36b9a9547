"""The `include_subclasses` strategy."""

import abc
from dataclasses import dataclass, make_dataclass
from datetime import date
from functools import partial
from typing import Generic, Protocol, TypeVar

import attrs
import pytest

from structura import Dialect, override
from structura.strategies import configure_tagged_union, include_subclasses

from ...support import expect_error, get_paths_and_codes
from .support import Animal, Hen, Horse, Shape, T, assert_round_trip, round_trip


@dataclass
class Circle(Shape):
    radius: int


@dataclass
class Ring(Circle):
    inside: Shape | None


@pytest.mark.parametrize("strategy", [None, configure_tagged_union])
def test_subclass_of_non_model_abstract_base_round_trips(converter, strategy):
    class Step(abc.ABC):
        @abc.abstractmethod
        def run(self): ...

    @dataclass
    class Fetch(Step):
        url: str

        def run(self): ...

    include_subclasses(Step, converter, union_strategy=strategy)
    assert converter.structure(converter.unstructure(Fetch("a"), Step), Step) == Fetch("a")


@pytest.mark.parametrize("is_hook_first", [True, False])
def test_base_hook_applies_to_subclasses_in_either_registration_order(converter, is_hook_first):
    registrations = [
        lambda: converter.register_unstructure_hook(Animal, lambda _: "hooked"),
        lambda: include_subclasses(Animal, converter),
    ]
    for register in registrations if is_hook_first else registrations[::-1]:
        register()
    assert converter.unstructure([Horse("a", 4)], list[Animal]) == ["hooked"]
    assert converter.unstructure(Horse("a", 4)) == "hooked"


def test_wrapper_of_base_hook_runs_once_for_subclass(converter):
    include_subclasses(Animal, converter)
    base = converter.get_structure_hook(Animal)
    converter.register_structure_hook(Animal, lambda data, tp: [base(data, tp)])
    for tp in (Animal, Horse):
        assert converter.structure({"name": "a", "legs": 4}, tp) == [Horse("a", 4)]
    assert get_paths_and_codes(converter, {"name": "a"}, Horse) == [(("legs",), "missing")]


@pytest.mark.parametrize("options", [{}, {"union_strategy": configure_tagged_union}])
@pytest.mark.parametrize("decorate", [dataclass(frozen=True, slots=True), attrs.define])
def test_class_replaced_by_slotted_copy_is_excluded(converter, decorate, options):
    @decorate
    class Node:
        line: int

    replaced = type("Leaf", (Node,), {"__annotations__": {"text": str}})
    leaf = decorate(replaced)
    assert replaced in Node.__subclasses__()
    include_subclasses(Node, converter, **options)
    assert round_trip(converter, leaf(1, "a"), Node) == leaf(1, "a")
    assert round_trip(converter, Node(1), Node) == Node(1)


@pytest.mark.parametrize("methods", [{}, {"code": abc.abstractmethod(lambda _: None)}])
def test_unstructure_as_empty_abstract_class_requires_include_subclasses(converter, methods):
    base = dataclass(abc.ABCMeta("Expression", (abc.ABC,), methods))
    name = dataclass(type("Name", (base,), {"__annotations__": {"text": str}, "code": None}))
    with expect_error(ValueError, "value") as caught:
        converter.unstructure([name("x")], list[base | None])
    error = caught.value
    assert str(error).startswith("$[0]: unstructuring the subclass Name as Expression")
    assert "include_subclasses(Expression, converter)" in str(error)
    include_subclasses(base, converter)
    assert round_trip(converter, name("x"), base) == name("x")


def test_unstructure_as_empty_abstract_base_model_requires_include_subclasses(converter):
    pydantic = pytest.importorskip("pydantic")

    class Expression(pydantic.BaseModel, abc.ABC):
        pass

    class Name(Expression):
        text: str

    with expect_error(ValueError, "value", match="would drop text"):
        converter.unstructure(Name(text="x"), Expression)
    include_subclasses(Expression, converter)
    assert round_trip(converter, Name(text="x"), Expression) == Name(text="x")


def test_subclass_of_generic_abstract_class_round_trips(converter):
    @dataclass
    class Expression(abc.ABC, Generic[TypeVar("T")]):
        pass

    @dataclass
    class Name(Expression[int]):
        text: str

    include_subclasses(Expression, converter)
    assert round_trip(converter, Name("x"), Expression[int]) == Name("x")


def test_unstructure_as_marker_base_raises_only_if_fields_would_be_dropped(converter):
    base = dataclass(abc.ABCMeta("Marker", (), {}))
    mark = dataclass(type("Mark", (base,), {}))
    name = dataclass(type("Name", (base,), {"__annotations__": {"text": str}}))
    assert converter.unstructure(mark(), base) == {}
    with expect_error(ValueError, "value", match="include_subclasses"):
        converter.unstructure(name("x"), base)


def test_untagged_subclasses_are_selected_by_keys(converter_factory):
    converter = converter_factory(naming="camel", forbid_extra_keys=True)
    include_subclasses(Shape, converter, overrides={"radius": override(rename="r")})
    data = {"lineWidth": 1, "r": 2, "inside": {"lineWidth": 3, "r": 4}}
    for tp in (Shape, Circle, Ring, Shape | Hen):
        assert_round_trip(converter, Ring(1, 2, Circle(3, 4)), data, tp)
    assert_round_trip(converter, Shape(1), {"lineWidth": 1}, Shape)
    assert converter.structure({"lineWidth": "1", "r": 2}, Shape | dict[str, date]) == Circle(1, 2)


def test_unlisted_subclass_unstructures_all_fields_in_cattrs_dialect(converter_factory):
    converter = converter_factory(dialect=Dialect.CATTRS)
    include_subclasses(Shape, converter, subclasses=[Circle])
    assert "inside" in converter.unstructure(Ring(1, 2, None), Shape)


@pytest.mark.parametrize("strategy", [None, configure_tagged_union])
@pytest.mark.parametrize("fields", [[], [("size", int, 1)]])
@pytest.mark.parametrize("parent_index", [0, 1])
def test_late_subclass_raises_until_it_is_included(converter, strategy, fields, parent_index):
    base = make_dataclass("Base", [("name", str)])
    parent = [base, make_dataclass("Early", [("age", int, 0)], bases=(base,))][parent_index]
    include_subclasses(base, converter, union_strategy=strategy)
    late = make_dataclass("Late", fields, bases=(parent,))
    for tp in (base, parent, base | None, base | int):
        with expect_error(ValueError, "value", match="call include_subclasses again"):
            converter.unstructure([late("a")], list[tp])
    if strategy or fields:
        include_subclasses(base, converter, union_strategy=strategy)
        assert round_trip(converter, late("a"), base) == late("a")


def test_second_call_keeps_hook_registered_before_first_call(converter):
    converter.register_unstructure_hook(Circle, lambda _: "hooked")
    include_subclasses(Shape, converter)
    include_subclasses(Shape, converter)
    assert converter.unstructure(Circle(1, 2), Shape) == "hooked"


def test_parameterized_base_model_instance_counts_as_its_generic_class(converter):
    pydantic = pytest.importorskip("pydantic")

    class Page(pydantic.BaseModel, Generic[T]):
        item: T

    configure_tagged_union(Page | Hen, converter)
    assert converter.unstructure(Page[int](item=1), Page | Hen) == {"item": 1, "_type": "Page"}


def test_default_does_not_capture_tag_of_sibling_class(converter):
    strategy = partial(configure_tagged_union, default=Circle)
    include_subclasses(Shape, converter, union_strategy=strategy)
    data = {"line_width": 1, "radius": 2, "_type": "Shape"}
    assert get_paths_and_codes(converter, data, Circle) == [(("_type",), "union")]
    assert converter.structure({**data, "_type": "Oval"}, Circle) == Circle(1, 2)


class Job(abc.ABC):
    @abc.abstractmethod
    def run(self): ...


class Runnable(Protocol):
    def run(self): ...


@dataclass
class AbstractTask(Job):
    pass


@dataclass
class Backup(AbstractTask):
    path: str

    def run(self): ...


@dataclass
class Sleep(Job):
    seconds: int

    def run(self): ...


@pytest.mark.parametrize("strategy", [None, configure_tagged_union])
@pytest.mark.parametrize("base", [Job, Runnable])
def test_abstract_base_round_trips_and_has_schema_of_concrete_classes(converter, strategy, base):
    jsonschema = pytest.importorskip("jsonschema")
    include_subclasses(base, converter, (AbstractTask, Backup, Sleep), strategy)
    plan_class = make_dataclass("Plan", [("jobs", list[base])])
    plan = plan_class([Backup("a"), Sleep(1)])
    data = converter.unstructure(plan)
    assert converter.structure(data, plan_class) == plan
    assert get_paths_and_codes(converter, {}, base)[0][1] == ("missing" if strategy else "union")
    for options in ({}, {"mode": "structure"}, {"mode": "unstructure"}, {"closed": True}):
        validator = jsonschema.Draft202012Validator(converter.json_schema(plan_class, **options))
        assert validator.is_valid(data)
        assert not validator.is_valid({"jobs": [{"_type": "AbstractTask"}]})
    with expect_error(ValueError, "value", match="include_subclasses"):
        converter.unstructure(Hen("a"), base | int)


def test_tagged_subclasses_round_trip_and_reject_base_tag(converter_factory):
    converter = converter_factory(forbid_extra_keys=True)
    include_subclasses(
        Shape, converter, union_strategy=partial(configure_tagged_union, tag_name="t")
    )
    data = {"line_width": 1, "radius": 2, "inside": {"line_width": 3, "t": "Shape"}, "t": "Ring"}
    for tp in (Shape, Circle, Ring, Shape | Hen, Circle | Ring):
        assert_round_trip(converter, Ring(1, 2, Shape(3)), data, tp)
    assert converter.structure({"line_width": 1, "radius": 2, "inside": None}, Ring) == Ring(
        1, 2, None
    )
    for tp in (Circle, Ring):
        assert get_paths_and_codes(converter, {**data, "t": "Shape"}, tp) == [(("t",), "union")]


def test_subclass_hook_runs_inside_wrapped_base_hook(converter):
    converter.register_structure_hook_func(lambda tp: tp is Ring, lambda *_: "ring")
    include_subclasses(Shape, converter, union_strategy=configure_tagged_union)
    base = converter.get_structure_hook(Shape)
    converter.register_structure_hook(Shape, lambda data, tp: [base(data, tp)])
    assert converter.structure({"_type": "Ring"}, Shape) == ["ring"]
    assert converter.structure({"_type": "Shape", "line_width": 1}, Shape) == [Shape(1)]


def test_custom_union_strategy_applies_to_subclasses(converter):
    def configure_indexed_union(union, hook_converter):
        classes = union.__args__
        hooks = [hook_converter.get_structure_hook(cls) for cls in classes]
        hook_converter.register_structure_hook(union, lambda pair, _: hooks[pair[0]](pair[1]))
        hook_converter.register_unstructure_hook(union, lambda shape: type(shape).__name__)

    include_subclasses(Shape, converter, union_strategy=configure_indexed_union)
    assert converter.structure([1, {"line_width": 1, "radius": 2}], Shape) == Circle(1, 2)
    assert converter.unstructure(Circle(1, 2), Shape) == "Circle"
    assert converter.structure({"line_width": 1, "radius": 2, "inside": None}, Ring).radius == 2


def test_include_subclasses_takes_effect_inside_hook_factory(converter):
    @converter.register_structure_hook_factory(lambda tp: tp is Shape)
    def make_hook(cls):
        include_subclasses(cls, converter)
        return converter.get_structure_hook(cls)

    assert converter.structure({"line_width": 1, "radius": 2}, Shape) == Circle(1, 2)
    assert converter.structure({"line_width": 1}, Shape) == Shape(1)


def test_subclass_of_parameterized_base_round_trips(converter):
    @attrs.define
    class Base(Generic[T]):
        item: T

    @attrs.define
    class Day(Base[date]):
        note: str

    include_subclasses(Base[date], converter)
    assert_round_trip(
        converter, Day(date.min, "a"), {"item": "0001-01-01", "note": "a"}, Base[date]
    )


@pytest.mark.parametrize("strategy", [None, configure_tagged_union])
@pytest.mark.parametrize("is_bare", [True, False])
def test_generic_subclass_inherits_type_arguments_of_base(converter, strategy, is_bare):
    @dataclass
    class Base(Generic[T]):
        first: T

    @dataclass
    class Sub(Base[T]):
        second: T

    include_subclasses(Base if is_bare else Base[date], converter, union_strategy=strategy)
    data = converter.unstructure(Sub(date.min, date.max), Base[date])
    assert converter.structure(data, Base[date]) == Sub(date.min, date.max)


def test_factory_registered_after_include_subclasses_applies(converter):
    include_subclasses(Shape, converter)
    converter.register_unstructure_hook_factory(lambda tp: tp is Circle, lambda _: repr)
    assert converter.unstructure(Circle(1, 2), Shape) == repr(Circle(1, 2))
