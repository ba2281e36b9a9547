"""`json_schemas`: several types with shared definitions, as in OpenAPI components."""

from dataclasses import dataclass
from typing import Literal

import pytest

from structura import Converter
from structura.strategies import configure_tagged_union, include_subclasses

from .support import get_component_validators


@dataclass
class Cat:
    kind: Literal["cat", "kitten"]


@dataclass
class Dog:
    kind: Literal["dog"]


@dataclass
class Fish:
    kind: Literal["fish"] = "fish"


@dataclass
class Deposit:
    amount: int


@dataclass
class Refund:
    amount: int


def make_ref(name):
    return {"$ref": f"#/components/schemas/{name}"}


def test_json_schemas_references_each_model():
    schemas, definitions = Converter().json_schemas(iter([Cat, list[Cat], int]))
    assert schemas == [
        make_ref("Cat"),
        {"type": "array", "items": make_ref("Cat")},
        {"type": "integer"},
    ]
    assert list(definitions) == ["Cat"]


def test_json_schemas_rejects_single_type():
    with pytest.raises(TypeError, match="a list of types"):
        Converter().json_schemas(list[Cat])


def test_ref_template_rewrites_references_in_registered_schema():
    converter = Converter()
    converter.register_json_schema(Cat, {"items": {"$ref": "#/$defs/a"}, "$defs": {"a": {}}})
    schema = converter.json_schema(list[Cat], ref_template="models.json#/{name}")
    assert schema["items"] == {"$ref": "models.json#/Cat"}
    assert schema["$defs"]["Cat"]["items"] == {"$ref": "models.json#/Cat/$defs/a"}


def test_literal_tags_produce_discriminator():
    (pets, optional_tag, mixed), _ = Converter().json_schemas(
        [Cat | Dog, Dog | Fish, Cat | Dog | int]
    )
    names = {"cat": "Cat", "kitten": "Cat", "dog": "Dog"}
    mapping = {tag: make_ref(name)["$ref"] for tag, name in names.items()}
    discriminator = {"propertyName": "kind", "mapping": mapping}
    assert pets == {"oneOf": [make_ref("Cat"), make_ref("Dog")], "discriminator": discriminator}
    assert list(optional_tag) == ["anyOf", "discriminator"]
    assert mixed == {"anyOf": [pets, {"type": "integer"}]}
    assert "discriminator" not in Converter().json_schema(Cat | Dog)


def test_union_without_unique_tag_has_no_discriminator():
    @dataclass
    class Wolf:
        kind: Literal["dog"]
        pack: int

    schemas, _ = Converter().json_schemas([Dog | Wolf, Dog | Deposit])
    assert [list(schema) for schema in schemas] == [["anyOf"], ["anyOf"]]


@pytest.mark.parametrize("forbid_extra_keys", [False, True])
@pytest.mark.parametrize("mode", [None, "structure", "unstructure"])
def test_model_has_tagged_and_untagged_definitions(mode, forbid_extra_keys):
    converter = Converter(forbid_extra_keys=forbid_extra_keys)
    configure_tagged_union(Deposit | Refund, converter, tag_name="type")
    (union_validator, model_validator), definitions = get_component_validators(
        converter, [Deposit | Refund, Refund], mode=mode
    )
    assert definitions["Deposit_or_Refund"]["discriminator"] == {
        "propertyName": "type",
        "mapping": {
            "Deposit": make_ref("Deposit")["$ref"],
            "Refund": make_ref("RefundTagged")["$ref"],
        },
    }
    assert definitions["RefundTagged"]["required"] == ["type", "amount"]
    assert union_validator.is_valid(converter.unstructure(Refund(1), Deposit | Refund))
    assert not union_validator.is_valid({"amount": 1})
    assert model_validator.is_valid({"amount": 1})


def test_default_member_validates_without_tag():
    converter = Converter()
    configure_tagged_union(Deposit | Refund, converter, default=Deposit)
    (union_validator,), _ = get_component_validators(converter, [Deposit | Refund])
    assert union_validator.is_valid({"amount": 1})
    assert union_validator.is_valid({"amount": 1, "_type": "Deposit"})
    assert not union_validator.is_valid({"_type": "Refund"})


def test_recursive_subclass_hierarchy_validates_nested_tags():
    @dataclass
    class Node:
        children: "list[Node]"

    @dataclass
    class Named(Node):
        name: str

    converter = Converter(namespace={"Node": Node})
    include_subclasses(Node, converter, union_strategy=configure_tagged_union)
    (node,), definitions = get_component_validators(converter, [Node])
    assert definitions["Node"]["oneOf"] == [make_ref("NodeTagged"), make_ref("Named")]
    node.validate(converter.unstructure(Node([Named([], "a")])))
    assert not node.is_valid({"_type": "Node", "children": [{"_type": "Named", "children": []}]})


def test_definition_moved_to_root_keeps_its_name_reserved():
    @dataclass
    class Late(Deposit):
        days: int

    converter = Converter()
    include_subclasses(Deposit, converter, [Late], configure_tagged_union)
    assert list(converter.json_schema(Late)["$defs"]) == ["Late_2"]
