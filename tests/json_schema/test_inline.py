"""`inline=True`, and the root of a recursive model's schema."""

import json
import re
from dataclasses import dataclass, field
from enum import Enum
from typing import Literal

import pytest

from structura import Converter

jsonschema = pytest.importorskip("jsonschema")


class Size(Enum):
    SMALL = "s"


@dataclass
class Cat:
    kind: Literal["cat"]
    size: Size = Size.SMALL


@dataclass
class Dog:
    kind: Literal["dog"]


@dataclass
class Tree:
    pet: Cat | Dog
    children: list["Tree"] = field(default_factory=list)


def test_inline_schema_has_no_references():
    schema = Converter().json_schema(list[Cat | Dog], inline=True)
    assert "$ref" not in json.dumps(schema) and "$defs" not in json.dumps(schema)
    validator = jsonschema.Draft202012Validator(schema)
    assert validator.is_valid([{"kind": "cat", "size": "s"}, {"kind": "dog"}])
    assert not validator.is_valid([{"kind": "cat", "size": "m"}])


def test_inline_schema_uses_references_only_for_recursion():
    schema = Converter().json_schema(Tree, inline=True)
    assert set(re.findall(r'"\$ref": "(.*?)"', json.dumps(schema))) == {"#/$defs/Tree"}
    assert list(schema["properties"]) == ["pet", "children"]
    child = {"pet": {"kind": "cow"}}
    validator = jsonschema.Draft202012Validator(schema)
    assert not validator.is_valid({"pet": {"kind": "dog"}, "children": [child]})


@pytest.mark.parametrize("options", [{}, {"inline": True}, {"closed": True}, {"partial": True}])
def test_recursive_model_has_object_root(options):
    assert Converter().json_schema(Tree, **options)["type"] == "object"


def test_inline_schema_keeps_discriminator_key_in_default():
    @dataclass(frozen=True)
    class Tag:
        discriminator: str

    @dataclass
    class User:
        tag: Tag = Tag("1")

    schema = Converter().json_schema(User, inline=True)
    assert schema["properties"]["tag"]["default"] == {"discriminator": "1"}
