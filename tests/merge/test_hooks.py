"""`update` with hooks, validators and constraints."""

from dataclasses import dataclass, make_dataclass
from datetime import date
from typing import Annotated, Literal

import pytest

from structura import After, Before, ClassValidationError, explain, override
from structura.constraints import IsShorterThanOrEqual

from ..support import catch_error, make_exact_key
from .support import Address, get_update_problems


def make_wrapper_class(tp):
    return make_dataclass("Wrapper", [("v", tp), ("other", int, 0)])


def test_unchanged_values_are_validated_but_not_reconverted(converter):
    @dataclass
    class Stay:
        start: Annotated[int, After(lambda day: day + 100)]
        end: float

        def __post_init__(self):
            if self.end < self.start:
                raise ValueError("end is before start")

    converter.register_structure_hook(float, lambda hours, _: hours * 24)
    assert converter.update(Stay(1, 2), {"end": 1}) == Stay(1, 24)
    assert converter.update(Stay(1, 200), {"start": 1}) == Stay(101, 200)
    error = catch_error(converter.update, Stay(1, 2), {"start": 1})
    assert isinstance(error, ClassValidationError)
    assert [problem.code for problem in explain(error)] == ["value"]
    assert "end is before start" in str(error)


def test_validators_and_constraints_run_once_on_merged_value(converter):
    calls = []
    renamed = Before(lambda data: calls.append(data) or {"floor": data["storey"]})
    cls = make_wrapper_class(Annotated[Address, renamed, After(calls.append)])
    assert converter.update(cls(Address("a")), {"v": {"storey": 2}}).v == Address("a", 2)
    assert make_exact_key(calls) == make_exact_key([{"storey": 2}, Address("a", 2)])
    bounded_class = make_wrapper_class(Annotated[dict[str, int], IsShorterThanOrEqual(1)])
    assert get_update_problems(converter, bounded_class({"a": 1}), {"v": {"b": 1}}) == [
        (("v",), "constraint")
    ]


def test_hook_receives_patch_merged_with_current_fields(converter):
    @dataclass
    class Event:
        day: date
        size: int

    def structure_event(data, _):
        return Event(date.fromisoformat(data["day"]), data["size"])

    converter.register_structure_hook(Event, structure_event)
    assert converter.update(Event(date.min, 1), {"size": 2}) == Event(date.min, 2)


def test_value_that_hook_would_drop_is_kept(converter):
    @dataclass
    class Account:
        name: str
        role: Annotated[str, override(only="structure")] = "user"

    converter.register_structure_hook(Account, lambda data, _: Account(**data))
    assert converter.update(Account("a"), {"name": "b"}) == Account("b")
    assert converter.update(Account("a", "admin"), {"name": "b"}) == Account("b", "admin")


@pytest.mark.parametrize("weight", [0, float("nan")])
def test_hook_can_change_class_of_unchanged_number(converter, weight):
    parcel = make_dataclass("Parcel", [("name", str), ("weight", float)])
    converter.register_structure_hook(parcel, lambda d, _: parcel(d["name"], float(d["weight"])))
    assert converter.update(parcel("a", weight), {"name": "b"}).name == "b"


@pytest.mark.parametrize(
    "data",
    [
        {"count": 7},
        {"stock": {"tea": None, "jam": 2}},
        {"pet": {"kind": "dog"}},
        {"pet": {"lives": 3}},
        {"pets": {"a": {"kind": "dog"}}},
        {"town": "Ely"},
        {"shelves": {"1": None, "2": 5}},
        {"note": None},
    ],
)
def test_delegating_hook_does_not_change_merge_result(converter_factory, data):
    cat = make_dataclass("Cat", [("kind", Literal["cat"]), ("lives", int, 9)])
    dog = make_dataclass("Dog", [("kind", Literal["dog"]), ("lives", int, 1)])
    location = make_dataclass("Location", [("name", Annotated[str, override(aliases=["town"])])])

    @dataclass
    class Shop:
        size: Annotated[int, override(aliases=["count"])]
        stock: dict[str, int]
        pet: cat | dog | None
        pets: dict[str, cat | dog]
        at: Annotated[location, override(flatten=True)]
        shelves: dict[int, int]
        more: Annotated[dict[str, int], override(extras=True)]

    tom = cat("cat", 7)
    shop = Shop(1, {"tea": 1}, tom, {"a": tom}, location("Bath"), {1: 1, 2: 2}, {"note": 1})
    hooked = converter_factory()
    hooked.register_structure_hook(Shop, hooked.structure_attrs_fromdict)
    assert hooked.update(shop, data) == converter_factory().update(shop, data) != shop


def test_hook_registered_after_first_update_applies(converter):
    assert converter.update(Address("a"), {"floor": 2}).floor == 2
    converter.register_structure_hook(int, lambda number, _: -number)
    assert converter.update(Address("a"), {"floor": 2}).floor == -2
