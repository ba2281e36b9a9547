"""Unquoted forward references, which Python 3.14 evaluates lazily."""

import typing
from decimal import Decimal
from textwrap import indent

import pytest

from structura import explain
from structura._introspection.models import get_model
from structura.errors import StructureHandlerNotFoundError
from structura.strategies import use_class_methods

from ..support import create_module, get_paths_and_codes, needs_3_14

pytestmark = needs_3_14

SHADOWING_SOURCE = """
import enum
from dataclasses import dataclass
from typing import *

import attrs
import msgspec
from annotated_types import Gt

@dataclass
class Item:
    count: str

MINIMUM = 0

def define_classes():
{definition}

    @dataclass
    class Item:
        count: int

    class Color(enum.Enum):
        RED = "red"

    MINIMUM = 10
    return Order, Item

Order, LocalItem = define_classes()
"""

MODEL_DEFINITIONS = {
    "dataclass": "@dataclass\nclass Order:\n    {fields}",
    "slotted dataclass": "@dataclass(slots=True)\nclass Order:\n    {fields}",
    "attrs": "@attrs.define\nclass Order:\n    {fields}",
    "TypedDict": "class Order(TypedDict):\n    {fields}",
    "NamedTuple": "class Order(NamedTuple):\n    {fields}",
    "Struct": "class Order(msgspec.Struct):\n    {fields}",
    "inherited dataclass": (
        "@dataclass\nclass Base:\n    {fields}\n@dataclass\nclass Order(Base): ..."
    ),
    "inherited attrs": (
        "@attrs.define\nclass Base:\n    {fields}\n@attrs.define\nclass Order(Base): ..."
    ),
    "inherited TypedDict": "class Base(TypedDict):\n    {fields}\nclass Order(Base): ...",
}


def create_case_module(definition):
    return create_module(SHADOWING_SOURCE.format(definition=indent(definition, "    ")))


@pytest.mark.parametrize("kind", MODEL_DEFINITIONS)
@pytest.mark.parametrize(
    "annotation",
    [
        "Item",
        "list[Item]",
        "Item | None",
        "int | dict[str, Item | None]",
        "Annotated[Item, 'note']",
        "Annotated[int, Gt(MINIMUM)]",
        "Literal[Color.RED]",
    ],
)
def test_field_type_with_later_local_name_equals_get_type_hints(kind, annotation):
    module = create_case_module(MODEL_DEFINITIONS[kind].format(fields=f"item: {annotation}"))
    expected = typing.get_type_hints(module.Order, include_extras=True)["item"]
    assert get_model(module.Order).fields[0].type == expected


@pytest.mark.parametrize("kind", MODEL_DEFINITIONS)
def test_local_class_combined_with_namespace_name_shadows_module_class(kind):
    fields = "item: Item | Price; prices: list[Price | Item]"
    module = create_case_module(MODEL_DEFINITIONS[kind].format(fields=fields))
    model = get_model(module.Order, {"Price": Decimal, "Item": str})
    expected = [module.LocalItem | Decimal, list[Decimal | module.LocalItem]]
    assert [field.type for field in model.fields] == expected


@pytest.mark.parametrize("price_parameter", ["", ", price: Price = None"])
def test_parameter_with_later_local_class_is_structured_as_that_class(
    converter_factory, price_parameter
):
    converter = converter_factory(namespace={"Price": Decimal})
    module = create_case_module(f"def Order(item: Item | None{price_parameter}): return item")
    assert converter.call(module.Order, {"item": {"count": "1"}}) == module.LocalItem(1)

    initializer = f"def __init__(self, item: list[Item]{price_parameter}): self.item = item"
    module = create_case_module(f"class Order:\n    {initializer}")
    converter.configure(module.Order)
    order = converter.structure({"item": [{"count": "1"}]}, module.Order)
    assert order.item == [module.LocalItem(1)]


def test_later_local_class_is_used_by_union_update_and_schema(converter):
    module = create_case_module("@dataclass\nclass Order:\n    item: Item")
    order = converter.structure({"item": {"count": "1"}}, module.Order | int)
    assert order.item == module.LocalItem(1)
    assert converter.update(order, {"item": {"count": "2"}}).item == module.LocalItem(2)
    item_schema = converter.json_schema(module.Order)["$defs"]["Item"]
    assert item_schema["properties"] == {"count": {"type": "integer"}}


def test_constraint_with_later_local_constant_rejects_smaller_value(converter):
    module = create_case_module("@dataclass\nclass Order:\n    count: Annotated[int, Gt(MINIMUM)]")
    assert get_paths_and_codes(converter, {"count": 5}, module.Order) == [
        (("count",), "constraint")
    ]


def test_attrs_field_with_explicit_type_keeps_that_type(converter):
    module = create_case_module(
        "@attrs.define\nclass Order:\n    item = attrs.field(type=list[int])"
    )
    assert converter.structure({"item": ["1"]}, module.Order).item == [1]


def test_class_method_hook_with_undefined_name_in_its_signature_is_called(converter):
    method = "def load(cls, data: Payload): return data * 2"
    module = create_case_module(f"class Order:\n    @classmethod\n    {method}")
    use_class_methods(converter, "load")
    assert converter.structure(2, module.Order) == 4


def test_metadata_with_undefined_name_raises_unless_namespace_has_it(converter_factory):
    module = create_case_module("@dataclass\nclass Order:\n    count: Annotated[int, POSITIVE]")
    with pytest.raises(StructureHandlerNotFoundError, match="POSITIVE") as caught:
        converter_factory().structure({"count": -1}, module.Order)
    assert [problem.code for problem in explain(caught.value)] == ["value"]
    converter = converter_factory(namespace={"POSITIVE": module.Gt(0)})
    assert get_paths_and_codes(converter, {"count": -1}, module.Order) == [
        (("count",), "constraint")
    ]
