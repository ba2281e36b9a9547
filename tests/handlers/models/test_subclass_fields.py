"""Unstructuring an instance of a subclass where the base, or a type variable, is declared."""

import abc
from collections.abc import Sequence
from dataclasses import dataclass, field, make_dataclass
from datetime import date
from typing import Annotated, Generic

import pytest
from typing_extensions import TypeVar

from structura import Converter, compat, override
from structura.gen import make_dict_unstructure_fn
from structura.preconf.json import make_converter
from structura.strategies import configure_tagged_union, include_subclasses
from tests.support import expect_error, expect_problems


@dataclass
class Shape:
    color: str


@dataclass
class Circle(Shape):
    radius: int


@dataclass
class Square(Shape):
    side: int


CIRCLE, CIRCLE_DATA = Circle("red", 2), {"color": "red", "radius": 2}
ShapeT = TypeVar("ShapeT", bound=Shape)


@dataclass
class Layer(Generic[ShapeT]):
    top: ShapeT
    others: list[ShapeT] = field(default_factory=list)


def make_holder(tp, value):
    return make_dataclass("Holder", [("item", tp)])(value)


@pytest.mark.parametrize(
    ("tp", "value", "path"),
    [
        (Shape, CIRCLE, ("item",)),
        (Shape | None, CIRCLE, ("item",)),
        (Shape | int, CIRCLE, ("item",)),
        (dict[str, list[Shape]], {"a": [Shape("red"), CIRCLE]}, ("item", "a", 1)),
        (Annotated[Shape, override(flatten=True)], CIRCLE, ()),
    ],
)
def test_subclass_with_added_field_raises_and_names_options(converter, tp, value, path):
    pattern = r'radius; call include_subclasses\(Shape.*subclass_fields="drop" or "keep"'
    with expect_problems(ValueError, (path, "value"), match=pattern):
        converter.unstructure(make_holder(tp, value))


def test_subclass_of_list_model_raises(converter):
    converter.configure(Shape, as_list=True)
    with expect_problems(ValueError, ((0,), "value"), match="radius"):
        converter.unstructure([CIRCLE], list[Shape])


def test_subclass_in_single_pass_json_raises(codegen):
    converter = make_converter(codegen=codegen)
    assert converter.dumpb([Shape("red")], list[Shape]) == b'[{"color":"red"}]'
    with expect_error(ValueError, "value", match="radius"):
        converter.dumpb([CIRCLE], list[Shape])
    assert converter.dumpb(CIRCLE, Shape) == b'{"color":"red"}'


@pytest.mark.parametrize(
    ("policy", "expected"), [("drop", {"color": "red"}), ("keep", CIRCLE_DATA)]
)
def test_option_on_converter_or_class_drops_or_keeps_fields(converter_factory, policy, expected):
    configured = converter_factory()
    configured.configure(Shape, subclass_fields=policy)
    for converter in (converter_factory(subclass_fields=policy), configured):
        assert converter.unstructure([CIRCLE], list[Shape]) == [expected]


def test_unknown_option_value_raises():
    with pytest.raises(ValueError, match="subclass_fields must be one of"):
        Converter(subclass_fields="ignore")
    with pytest.raises(ValueError, match="subclass_fields must be one of"):
        Converter().configure(Shape, subclass_fields="ignore")


def test_keep_applies_hook_of_subclass(converter_factory):
    converter = converter_factory(subclass_fields="keep")
    converter.register_unstructure_hook(Circle, lambda circle: circle.radius)
    assert converter.unstructure([CIRCLE], list[Shape]) == [2]


def test_subclass_without_unstructured_fields_is_written_as_base(converter):
    @dataclass
    class Cached(Shape):
        _area: int = field(default=0, init=False)
        canvas: Annotated[object, override(omit=True)] = None

    assert converter.unstructure([Cached("red")], list[Shape]) == [{"color": "red"}]


def test_struct_subclass_with_other_tag_raises(converter):
    msgspec = pytest.importorskip("msgspec")
    base = msgspec.defstruct("Command", [], tag=True)
    with expect_error(ValueError, "value", match="would drop type"):
        converter.unstructure([msgspec.defstruct("Stop", [], bases=(base,))()], list[base])


def test_base_passed_for_top_level_value_drops_only_its_fields(converter):
    @dataclass
    class Node:
        child: object

    @dataclass
    class Leaf(Node):
        label: str = ""

    assert converter.unstructure(CIRCLE, Shape) == {"color": "red"}
    assert converter.get_unstructure_hook(Shape)(CIRCLE) == {"color": "red"}
    assert make_dict_unstructure_fn(Shape, converter)(CIRCLE) == {"color": "red"}
    with expect_error(ValueError, "value", match="radius"):
        converter.unstructure(Leaf(make_holder(Shape, CIRCLE)), Node)


def test_abstract_base_without_fields_raises_at_top_level(converter):
    base = dataclass(abc.ABCMeta("Command", (abc.ABC,), {}))
    with expect_error(ValueError, "value", match="would drop speed"):
        converter.unstructure(make_dataclass("Move", ["speed"], bases=(base,))(1), base)


def test_wrapper_of_base_hook_does_not_drop_fields(converter):
    builtin_hook = converter.get_unstructure_hook(Shape)
    converter.register_unstructure_hook(Shape, lambda shape: builtin_hook(shape) | {"version": 1})
    with expect_error(ValueError, "value", match="radius"):
        converter.unstructure(CIRCLE)
    converter.subclass_fields = "keep"
    assert converter.unstructure(CIRCLE) == CIRCLE_DATA | {"version": 1}


def test_compat_converter_drops_fields(codegen):
    converter = compat.Converter(codegen=codegen)
    assert converter.unstructure([CIRCLE], list[Shape]) == [{"color": "red"}]


@pytest.mark.parametrize("converter_class", [Converter, compat.Converter])
def test_type_variable_without_argument_is_written_by_class_of_value(codegen, converter_class):
    data = converter_class(codegen=codegen).unstructure(Layer(CIRCLE, [Shape("red"), CIRCLE]))
    assert data == {"top": CIRCLE_DATA, "others": [{"color": "red"}, CIRCLE_DATA]}


def test_type_variable_with_argument_rejects_subclass(converter):
    with expect_problems(ValueError, (("top",), "value")):
        converter.unstructure(Layer(CIRCLE), Layer[Shape])


def test_type_variable_with_default_writes_value_of_other_type(converter):
    variable = TypeVar("variable", default=int)
    box = make_dataclass("Box", [("item", variable)], bases=(Generic[variable],))
    assert converter.unstructure(box(date(2024, 1, 2))) == {"item": "2024-01-02"}


def test_type_variable_keeps_tag_and_item_type_of_its_bound(converter):
    configure_tagged_union(Circle | Square, converter)
    variable = TypeVar("variable", bound=Sequence[Circle | Square])
    box = make_dataclass("Box", [("item", variable)], bases=(Generic[variable],))
    assert converter.unstructure(box([CIRCLE])) == {"item": [CIRCLE_DATA | {"_type": "Circle"}]}


def test_type_variable_round_trips_after_include_subclasses(converter):
    include_subclasses(Shape, converter, (Circle, Square), configure_tagged_union)
    assert converter.structure(converter.unstructure(Layer(CIRCLE)), Layer) == Layer(CIRCLE)


def test_hook_for_bound_applies_to_type_variable(converter):
    converter.register_unstructure_hook(list[Shape], len)
    assert converter.unstructure(Layer(CIRCLE, [CIRCLE]))["others"] == 1
