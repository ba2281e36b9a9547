"""Models and helpers shared by the union tests."""

from dataclasses import dataclass, field, make_dataclass
from datetime import date
from typing import Annotated, Any, Generic, Literal, TypeVar

from typing_extensions import TypedDict

from structura import explain, override
from structura.constraints import IsGreaterThan

from ...support import make_exact_key
from ..support import get_error_lines

EXTRAS_FIELD = (Annotated[dict[str, Any], override(extras=True)], field(default_factory=dict))


def make_model(name, /, **fields):
    """Return a keyword-only dataclass. Each of `fields` is a type or a `(type, default)` pair."""
    specs = [
        (key, *spec) if isinstance(spec, tuple) else (key, spec) for key, spec in fields.items()
    ]
    return make_dataclass(name, specs, kw_only=True)


def get_outcome(function, value, tp):
    """Return a comparable form of the result or the error of `function(value, tp)`."""
    try:
        return make_exact_key(function(value, tp))
    except Exception as error:
        return type(error), [(each.path, each.code, each.message) for each in explain(error)]


def assert_ambiguous(converter, value, tp):
    """Assert that structuring `value` as `tp` raises an ambiguity error."""
    [line] = get_error_lines(converter, value, tp, ValueError, "union")
    assert "equally well" in line


T = TypeVar("T")
DAY, ISO_DATE = date(2024, 1, 15), "2024-01-15"


@dataclass
class Vehicle:
    speed: int


@dataclass
class Bike(Vehicle):
    gears: int


@dataclass
class Cat:
    name: str
    kind: Literal["cat", "kitten"] = "cat"


@dataclass
class Dog:
    name: str
    kind: Literal["dog"] = "dog"


@dataclass
class Box(Generic[T]):
    item: T


@dataclass
class Options:
    verbose: bool = False


Positive = Annotated[int, IsGreaterThan(0)]
Deposit, Withdrawal = make_model("Deposit", amount=int), make_model("Withdrawal", amount=int)


@dataclass
class Animal:
    name: str


@dataclass
class Horse(Animal):
    legs: int


def round_trip(converter, value, tp):
    return converter.structure(converter.unstructure(value, tp), tp)


@dataclass
class Hen:
    pet_name: str


@dataclass
class Pig:
    pet_name: str
    friends: "list[Hen | Pig | None]" = field(default_factory=list)


@dataclass
class Shape:
    line_width: int


def assert_round_trip(converter, value, data, tp):
    assert converter.unstructure(value, tp) == data
    assert converter.structure(data, tp) == value


@dataclass
class Count:
    tail: "Count | Name | None"
    head: int


@dataclass
class Name:
    tail: "Count | Name | None"
    head: str


def make_labeled_typed_dict(converter, name, **fields):
    """Return a TypedDict that unstructures to `name`."""
    tp = TypedDict(name, fields)
    converter.register_unstructure_hook(tp, lambda _: name)
    return tp
