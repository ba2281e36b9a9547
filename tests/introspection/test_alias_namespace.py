"""`namespace` in `type` statements and in the bounds and defaults of type parameters."""

import enum
import sys
from decimal import Decimal

import pytest

from structura import explain
from structura.errors import StructureHandlerNotFoundError
from structura.strategies import configure_union_passthrough

from ..support import create_module, needs_3_12

pytestmark = needs_3_12


class Color(enum.Enum):
    RED = "red"


NAMESPACE = {"Decimal": Decimal, "Color": Color}
PRICE = Decimal("1.5")
SOURCE = """
import os
from dataclasses import dataclass
from typing import Literal

type Prices = list[Decimal]
type Catalog = dict[str, Prices]
type Priced[T] = tuple[T, Decimal]
type Bounded[T: Decimal] = list[T]
type Constrained[T: (Decimal, None)] = list[T]
type Tree = Decimal | list[Tree]
type Reds = Literal[Color.RED] | None
type Misspelled = list[os.PathLik]

@dataclass
class Box[T: Decimal]:
    item: T

@dataclass
class Order:
    prices: Prices
    color: Literal[Reds, "blue"] = None

class Holder:
    Key = int
    type Nested = dict[Key, Decimal]

def define_alias():
    Key = int
    if False:
        from decimal import Decimal
    type Local = dict[Key, Decimal]
    return Local
"""


@pytest.fixture
def module():
    return create_module(SOURCE)


@pytest.mark.parametrize(
    ("expression", "data", "expected"),
    [
        ("Prices", ["1.5"], [PRICE]),
        ("Prices | int", ["1.5"], [PRICE]),
        ("Catalog", {"tea": ["1.5"]}, {"tea": [PRICE]}),
        ("Priced[int]", ("1", "1.5"), (1, PRICE)),
        ("Bounded", ["1.5"], [PRICE]),
        ("Constrained", ["1.5", None], [PRICE, None]),
        ("Tree", [["1.5"]], [[PRICE]]),
        ("Literal[Reds, 'blue']", "red", Color.RED),
        ("Holder.Nested", {"1": "1.5"}, {1: PRICE}),
        ("define_alias()", {"1": "1.5"}, {1: PRICE}),
    ],
)
def test_alias_with_undefined_name_converts_with_namespace(
    converter_factory, module, expression, data, expected
):
    converter, alias = converter_factory(namespace=NAMESPACE), eval(expression, vars(module))
    assert converter.structure(data, alias) == expected
    assert converter.structure(converter.unstructure(expected, alias), alias) == expected


def test_class_parameter_bound_with_undefined_name_uses_namespace(converter_factory, module):
    assert (
        converter_factory(namespace=NAMESPACE).structure({"item": "1.5"}, module.Box).item == PRICE
    )
    assert converter_factory().structure({"item": "1"}, module.Box[int]).item == 1


@pytest.mark.skipif(sys.version_info < (3, 13), reason="needs type parameter defaults")
def test_parameter_default_with_undefined_name_uses_namespace(converter_factory):
    module = create_module("type Pair[K, V = list[K | Decimal]] = tuple[K, V]")
    converter = converter_factory(namespace=NAMESPACE)
    assert converter.structure([None, ["1.5"]], module.Pair[None]) == (None, [PRICE])
    assert converter_factory().structure(["1", "2"], module.Pair[int, int]) == (1, 2)


def test_alias_field_uses_namespace_in_update_and_schema(converter_factory, module):
    converter = converter_factory(namespace=NAMESPACE)
    order = converter.update(module.Order([]), {"prices": ["1.5"], "color": "red"})
    assert order == module.Order([PRICE], Color.RED)
    expected = converter.json_schema(list[Decimal])["items"]
    assert converter.json_schema(module.Order)["properties"]["prices"]["items"] == expected


def test_namespace_does_not_mutate_module_or_alias(converter_factory, module):
    assert converter_factory(namespace=NAMESPACE).structure(["1.5"], module.Prices) == [PRICE]
    assert converter_factory(namespace={"Decimal": str}).structure(["1.5"], module.Prices) == [
        "1.5"
    ]
    assert "Decimal" not in vars(module)
    with pytest.raises(NameError, match="'Decimal' is not defined"):
        module.Prices.__value__  # noqa: B018


def test_module_name_in_alias_shadows_namespace_name(converter_factory, module):
    converter = converter_factory(namespace=NAMESPACE | {"tuple": tuple, "Literal": None})
    assert converter.structure("red", module.Reds) is Color.RED


@pytest.mark.parametrize(
    ("name", "advises_namespace"), [("Prices", True), ("Bounded", True), ("Misspelled", False)]
)
def test_unresolved_alias_error_advises_namespace_only_for_undefined_name(
    converter, module, name, advises_namespace
):
    with pytest.raises(StructureHandlerNotFoundError, match="Cannot resolve") as caught:
        converter.structure([], getattr(module, name))
    assert [problem.code for problem in explain(caught.value)] == ["value"]
    assert ("namespace=" in str(caught.value)) is advises_namespace


def test_union_passthrough_resolves_alias_with_namespace(converter_factory):
    converter = converter_factory(namespace=NAMESPACE)
    configure_union_passthrough(int | str, converter)
    assert converter.structure(["1.5"], create_module(SOURCE).Prices | int) == [PRICE]
