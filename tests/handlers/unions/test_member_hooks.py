"""Hooks registered for a union or for its members."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal, Union

import pytest

from structura.strategies import configure_tagged_union, use_class_methods

from ...support import get_paths_and_codes, make_exact_key
from .support import (
    Cat,
    Count,
    Deposit,
    Dog,
    Hen,
    Horse,
    Options,
    Vehicle,
    assert_round_trip,
    make_model,
)


def test_union_runs_hook_registered_for_selected_member(converter):
    converter.register_structure_hook(int, lambda value, _: value + 1)
    converter.register_structure_hook(Vehicle, lambda text, _: Vehicle(int(text[1:])))
    assert converter.structure([1, "a"], list[int | str]) == [2, "a"]
    assert converter.structure("v3", Vehicle | date) == Vehicle(3)


def test_union_hook_applies_within_wider_union(converter):
    converter.register_structure_hook(Cat | Dog, lambda data, _: Dog(data["name"]))
    converter.register_unstructure_hook(Union[Dog, Cat], lambda pet: pet.name)
    for tp in (Dog | Cat, Cat | Dog | None, Cat | Dog | int):
        assert converter.structure({"name": "a"}, tp) == Dog("a")
        assert converter.unstructure(Cat("a"), tp) == "a"
    assert converter.structure(None, Cat | Dog | None) is None


def test_member_hook_accepts_undeclared_keys(converter):
    converter.register_structure_hook(Vehicle, lambda data, _: Vehicle(data["pace"]))
    for other in (Options, Cat):
        assert converter.structure({"pace": 1}, Vehicle | other) == Vehicle(1)


def test_member_hook_ranks_as_exact_and_runs_once(converter):
    calls = []

    def structure_horse(text, _):
        calls.append(text)
        major, minor = text.split(".")
        return Horse(major, int(minor))

    converter.register_structure_hook(Horse, structure_horse)
    assert converter.structure(["1.10", "2"], list[Horse | float]) == [Horse("1", 10), 2.0]
    assert get_paths_and_codes(converter, "x", Horse | float) == [((), "union")]
    assert calls == ["1.10", "2", "x"]


def test_hook_for_input_class_runs_once(converter):
    calls = []
    converter.register_structure_hook(int, lambda value, _: calls.append(value) or 1 // value)
    assert make_exact_key(converter.structure([1, 0], list[int | float])) == make_exact_key(
        [1, 0.0]
    )
    assert calls == [1, 0]


def test_scalar_hook_ranks_last_for_container_input(converter):
    converter.register_structure_hook(str, lambda value, _: str(value))
    assert converter.structure({"amount": "1"}, str | Deposit) == Deposit(amount=1)


def test_member_hook_does_not_receive_tag_of_another_model(converter):
    one, two = make_model("One", kind=Literal[1], n=int), make_model("Two", kind=Literal[2])
    converter.register_structure_hook(two, lambda *_: "hooked")
    assert get_paths_and_codes(converter, {"kind": 1, "n": "x"}, one | two) == [(("n",), "value")]
    assert converter.structure({"kind": 3}, one | two) == "hooked"


def test_union_hook_receives_members_in_requested_order(converter):
    converter.register_structure_hook_func(lambda tp: tp == int | str, lambda _, tp: tp.__args__[0])
    for _ in range(2):
        assert [converter.structure(1, tp) for tp in (int | str, str | int)] == [int, str]
        assert converter.structure([1], list[str | int]) == [str]
        assert converter.structure([1], list[int | str]) == [int]


def test_union_converts_member_with_its_class_methods_when_configured(converter):
    @dataclass
    class Event:
        day: date

        @classmethod
        def load(cls, data, hook_converter):
            return cls(hook_converter.structure(data["on"], date))

        def dump(self):
            return {"on": str(self.day)}

    class InvalidSignature:
        load = classmethod(lambda cls: None)

    use_class_methods(converter, "load")
    use_class_methods(converter, None, "dump")
    configure_tagged_union(Event | Hen, converter)
    assert_round_trip(
        converter, [Event(date.min)], [{"on": "0001-01-01", "_type": "Event"}], list[Event | Hen]
    )
    assert_round_trip(converter, Event(date.min), {"on": "0001-01-01"}, Annotated[Event, "note"])
    with pytest.raises(TypeError, match="must take the value"):
        converter.structure({}, InvalidSignature)


def test_scalar_hook_does_not_mask_error_of_matching_container_member(converter):
    converter.register_structure_hook(str, lambda value, _: str(value))
    assert get_paths_and_codes(converter, {"tail": None, "head": []}, str | Count) == [
        (("head",), "type")
    ]
    assert get_paths_and_codes(converter, ["x"], str | list[int]) == [((0,), "value")]
    assert converter.structure({"other": 1}, str | Count) == "{'other': 1}"


def test_member_with_hook_is_not_eliminated_by_missing_key(converter):
    hooked, plain = make_model("Hooked", own=int), make_model("Plain", n=int)
    converter.register_structure_hook(hooked, lambda value, _: hooked(own=len(value)))
    assert converter.structure({"n": "x"}, hooked | plain) == hooked(own=1)


def test_model_with_hook_ranks_lower_if_it_would_drop_key(converter):
    hooked, wide = make_model("Hooked", n=int), make_model("Wide", n=int, m=int)
    converter.register_structure_hook(hooked, lambda value, _: hooked(n=value["n"]))
    tp = list[hooked] | list[wide]
    assert converter.structure([{"n": 1, "m": 2}], tp) == [wide(n=1, m=2)]
    assert converter.structure([{"n": 1}], list[hooked] | list[dict]) == [hooked(n=1)]


def test_model_with_hook_is_selected_when_its_tag_matches(converter):
    hooked = make_model("Hooked", kind=Literal["a"], n=int)
    converter.register_structure_hook(hooked, lambda value, _: "hooked")
    other = make_model("Other", kind=Literal["a"], n=date)
    assert converter.structure({"kind": "a", "n": 1}, hooked | other) == "hooked"
