"""`json_schema(T, partial=True)` agrees with `update`."""

import json
import random
from dataclasses import InitVar, dataclass, field, make_dataclass
from typing import Annotated, Literal

import attrs
import pytest

from structura import Converter, override
from structura.strategies import configure_tagged_union

from .support import Address

jsonschema = pytest.importorskip("jsonschema")
pydantic = pytest.importorskip("pydantic")

#: Values that are valid for every field with their key, or that no coercion makes valid.
LEAVES = {
    "town_name": ["Bath", [], None],
    "floor": [1, "high", None],
    "address": ["a@example.com", [], None],
    "number": [5, "five", None],
    "kind": ["email", "phone", "fax"],
    "serial": [1],
    "name": ["ann", []],
    "password": ["secret"],
    "note": ["text"],
    "start": [1, "one"],
    "stop": [2],
}


@dataclass
class Email:
    address: str


@dataclass
class Phone:
    number: int


@dataclass
class TaggedEmail:
    address: str
    kind: Literal["email"] = "email"


@dataclass
class TaggedPhone:
    number: int
    kind: Literal["phone"] = "phone"


@attrs.define
class Device:
    serial: int = attrs.field(on_setattr=attrs.setters.frozen)
    name: str = ""


@attrs.define
class Part:
    serial: int = attrs.field(on_setattr=attrs.setters.frozen)
    name: str = ""


@dataclass
class Assembly:
    part: Annotated[Part, override(flatten=True)]
    note: str = ""


class Sensor(pydantic.BaseModel):
    serial: int = pydantic.Field(frozen=True)
    name: str = ""


class Office(pydantic.BaseModel):
    town_name: str
    floor: int


class Building(pydantic.BaseModel):
    offices: dict[Annotated[str, pydantic.StringConstraints(pattern="^r")], Office]


@dataclass
class Login:
    name: str
    password: InitVar[str]
    note: str = ""
    digest: str = field(init=False)

    def __post_init__(self, password):
        self.digest = f"{self.name}:{password}"


ADDRESS_KEYS, CONTACT_KEYS = ["town_name", "floor"], ["address", "number"]
OFFICE = Office(town_name="York", floor=0)
#: A type, the keys of its patches at each depth, and one present value for each union member.
CASES = {
    "model": (Address, [ADDRESS_KEYS], [Address("York")]),
    "dict": (dict[str, Address], [["a"], ADDRESS_KEYS], [{"a": Address("York")}]),
    "attrs frozen field": (Device, [["serial", "name"]], [Device(0)]),
    "frozen field": (Part, [["serial", "name"]], [Part(0)]),
    "flattened frozen field": (Assembly, [["serial", "name", "note"]], [Assembly(Part(0))]),
    "pydantic frozen field": (Sensor, [["serial", "name"]], [Sensor(serial=0)]),
    "key pattern": (
        Building,
        [["offices"], ["r1", "x"], ADDRESS_KEYS],
        [Building(offices={"r1": OFFICE})],
    ),
    "InitVar": (Login, [["name", "password", "note"]], [Login("bo", "old")]),
    "union": (Email | Phone, [CONTACT_KEYS], [Email("b"), Phone(1)]),
    "Literal tags": (
        TaggedEmail | TaggedPhone,
        [["kind", *CONTACT_KEYS]],
        [TaggedEmail("b"), TaggedPhone(1)],
    ),
}


def make_patch(rng, key_lists):
    keys, *nested = key_lists
    return {
        key: rng.choice(
            [make_patch(rng, nested), make_patch(rng, nested), None] if nested else LEAVES[key]
        )
        for key in keys
        if rng.random() < 0.6
    }


def is_accepted(converter, value, patch, tp):
    try:
        converter.update(value, patch, tp)
    except Exception:
        return False
    return True


def assert_agreement(converter, tp, key_lists, values):
    """Assert that the schema has the verdict that `update` gives for all of `values`."""
    outer = make_dataclass("Outer", [("item", tp)])
    schema = converter.json_schema(outer, partial=True)
    jsonschema.Draft202012Validator.check_schema(schema)
    assert "$structura" not in json.dumps(schema)
    is_valid = jsonschema.Draft202012Validator(schema).is_valid
    rng, seen = random.Random(0), set()
    for _ in range(120):
        patch = {"item": make_patch(rng, key_lists)}
        verdicts = {is_accepted(converter, outer(value), patch, outer) for value in values}
        assert is_valid(patch) in verdicts, patch
        seen |= verdicts
    assert seen == {True, False}


@pytest.mark.parametrize("forbids_extra_keys", [False, True])
@pytest.mark.parametrize("case", CASES)
def test_partial_schema_agrees_with_update(case, forbids_extra_keys):
    assert_agreement(Converter(forbid_extra_keys=forbids_extra_keys), *CASES[case])


@pytest.mark.parametrize("forbids_extra_keys", [False, True])
def test_partial_schema_of_configured_tags_agrees_with_update(forbids_extra_keys):
    converter = Converter(forbid_extra_keys=forbids_extra_keys)
    configure_tagged_union(
        Email | Phone, converter, tag_name="kind", tag_generator=lambda cls: cls.__name__.lower()
    )
    assert_agreement(converter, Email | Phone, [["kind", *CONTACT_KEYS]], [Email("b"), Phone(1)])


def test_partial_schema_keeps_required_keys_of_replaced_type():
    converter = Converter()
    converter.register_structure_hook(
        slice, lambda data, _: slice(int(data["start"]), data["stop"])
    )
    properties = {"start": {"type": "integer"}, "stop": {"type": "integer"}}
    converter.register_json_schema(
        slice, {"type": "object", "properties": properties, "required": ["start", "stop"]}
    )
    assert_agreement(converter, slice, [["start", "stop"]], [slice(0, 9)])
