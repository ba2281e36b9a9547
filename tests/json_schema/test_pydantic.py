"""Schemas of pydantic models, alone and nested in other types."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Literal

import pytest

from structura import Converter, NoSchemaError, override
from structura.strategies import configure_tagged_union

from .strict_output import get_checked_closed_schema
from .support import assert_agreement, get_checked_schema, get_component_validators

pydantic = pytest.importorskip("pydantic")


class Address(pydantic.BaseModel):
    town: str = pydantic.Field(max_length=5)


class User(pydantic.BaseModel):
    name: str = pydantic.Field(validation_alias="login", serialization_alias="shown")
    home: Address
    credit: Decimal = Decimal(0)
    friends: list["User"] = []


class Cat(pydantic.BaseModel):
    kind: Literal["cat"]


class Dog(pydantic.BaseModel):
    kind: Literal["dog"]


class Owner(pydantic.BaseModel):
    pet: Cat | Dog = pydantic.Field(discriminator="kind")


@dataclass
class Team:
    lead: User
    office: Address


ANN = {"login": "ann", "home": {"town": "Bath"}, "credit": 1}


def test_pydantic_definitions_are_hoisted_and_shared_for_nested_models():
    converter = Converter()
    assert list(get_checked_schema(converter, Team)["$defs"]) == ["Address", "User"]
    data = {"lead": ANN, "office": {"town": "York"}}
    invalid = [data | {"office": {"town": "Glasgow"}}]
    assert_agreement(
        converter, Team, valid=[data], invalid=invalid, values=[converter.structure(data, Team)]
    )
    assert get_checked_schema(converter, Address) == Address.model_json_schema()


@pytest.mark.parametrize(
    ("mode", "pydantic_mode"), [("structure", "validation"), ("unstructure", "serialization")]
)
def test_base_model_schema_matches_pydantic_in_corresponding_mode(mode, pydantic_mode):
    expected = {"type": "object", **User.model_json_schema(mode=pydantic_mode)}
    assert get_checked_schema(Converter(), User, mode=mode) == expected


def test_models_with_same_name_have_separate_definitions():
    other = pydantic.create_model("Address", street=(int, ...))
    inner = pydantic.create_model("Box", at=(other, ...))
    outer = pydantic.create_model("Box", at=(Address, ...))
    both = pydantic.create_model("Both", one=(other, ...), two=(Address, ...))
    (first, second, _), definitions = get_component_validators(Converter(), [inner, outer, both])
    assert list(definitions) == ["Address", "Address_2", "Both", "Box", "Box_2"]
    assert first.is_valid({"at": {"street": 1}})
    assert not second.is_valid({"at": {"street": 1}})


def test_discriminator_mapping_uses_ref_template():
    (_, union), definitions = Converter().json_schemas([Owner, Cat | Dog])
    mapping = {"cat": "#/components/schemas/Cat", "dog": "#/components/schemas/Dog"}
    assert definitions["Owner"]["properties"]["pet"]["discriminator"]["mapping"] == mapping
    assert union["discriminator"]["mapping"] == mapping


def test_flattened_or_tagged_base_model_matches_converter():
    @dataclass
    class Shop:
        name: str
        address: Annotated[Address, override(flatten=True)]

    converter = Converter()
    assert_agreement(converter, Shop, valid=[{"name": "", "town": ""}], invalid=[{"name": ""}])
    assert "$defs" not in get_checked_schema(converter, Shop)
    get_checked_closed_schema(converter, Shop)
    configure_tagged_union(Address | Owner, converter)
    valid, invalid = (
        [{"town": "", "_type": "Address"}],
        [{"town": ""}, {"town": "", "_type": "Owner"}],
    )
    assert_agreement(converter, Address | Owner, valid=valid, invalid=invalid)
    get_checked_closed_schema(converter, Address | Owner)


@pytest.mark.parametrize("tp", [Owner, Cat | Dog, pydantic.RootModel[list[Address]]])
def test_base_model_schema_can_be_closed(tp):
    get_checked_closed_schema(Converter(), tp)


def test_no_schema_error_names_field_when_pydantic_cannot_describe_model():
    @dataclass
    class Job:
        step: pydantic.create_model("Step", run=(Callable[[], int], ...))

    with pytest.raises(NoSchemaError, match=r"pydantic cannot describe Step: .* \(in Job.step\)"):
        Converter().json_schema(Job)


def test_pydantic_dataclass_schema_has_aliases_and_bounds():
    @pydantic.dataclasses.dataclass
    class Line:
        count: Annotated[int, pydantic.Field(lt=9)] = pydantic.Field(alias="n", gt=0)

    valid, invalid = [{"n": 1}, {"count": 1}], [{}, {"n": 0}, {"count": 9}]
    assert_agreement(Converter(), Line, valid=valid, invalid=invalid, values=[Line(n=1)])
    assert list(get_checked_schema(Converter(), Line, mode="unstructure")["properties"]) == [
        "count"
    ]
