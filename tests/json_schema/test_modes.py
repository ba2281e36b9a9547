"""The `mode` option, and features that differ between structuring and unstructuring."""

import enum
from dataclasses import InitVar, dataclass, field
from datetime import date
from typing import Annotated, NamedTuple, NewType, Protocol

import pytest
from typing_extensions import Doc, NotRequired, TypedDict

from structura import UNSET, After, Before, Converter, Dialect, UnsetType, override
from structura.constraints import IsGreaterThan, IsMatched, IsShorterThanOrEqual
from structura.errors import NoSchemaError, StructureHandlerNotFoundError
from structura.strategies import configure_tagged_union

from .support import assert_agreement, get_checked_schema

INTEGER, STRING, NULL = {"type": "integer"}, {"type": "string"}, {"type": "null"}
POSITIVE = IsGreaterThan(0)


class Unknown:
    pass


class Size(enum.IntEnum):
    SMALL = 1
    LARGE = 2


@dataclass
class Account:
    name: str
    password: Annotated[str, override(only="structure")]
    id: Annotated[int, POSITIVE, override(only="unstructure")] = 1

    @property
    def joined(self) -> date:
        return date(2026, 1, 2)

    @property
    def badge(self) -> Unknown:
        return "gold"


def make_account_converter(**options):
    converter = Converter(**options)
    output_only = override(only="unstructure")
    converter.configure(Account, fields={"joined": output_only, "badge": output_only})
    return converter


def test_one_direction_fields_are_marked_without_mode():
    converter = make_account_converter(forbid_extra_keys=True)
    schema = get_checked_schema(converter, Account)
    assert schema["required"] == ["name"]
    assert schema["properties"]["password"] == {**STRING, "writeOnly": True}
    assert schema["properties"]["id"]["exclusiveMinimum"] == 0
    assert schema["properties"]["badge"] == {"readOnly": True}
    marked = [key for key, each in schema["properties"].items() if each.get("readOnly")]
    assert marked == ["id", "joined", "badge"]
    assert_agreement(
        converter, Account, values=[Account("a", "b")], valid=[{"name": "", "password": ""}]
    )


def test_mode_includes_only_fields_of_its_direction():
    input_schema = get_checked_schema(make_account_converter(), Account, mode="structure")
    assert input_schema["properties"] == {"name": STRING, "password": STRING}
    assert input_schema["required"] == ["name", "password"]
    output_schema = get_checked_schema(make_account_converter(), Account, mode="unstructure")
    assert (
        list(output_schema["properties"])
        == output_schema["required"]
        == ["name", "id", "joined", "badge"]
    )
    assert output_schema["properties"]["joined"]["format"] == "date"
    assert "additionalProperties" not in output_schema


def test_unstructure_mode_requires_keys_that_are_never_omitted():
    class Notes(TypedDict):
        first: str
        second: NotRequired[str]

    @dataclass
    class Patch:
        secret: InitVar[str]
        notes: Annotated[Notes, override(aliases=["n"])]
        count: int = 0
        label: str | None = None
        size: int | UnsetType = UNSET

    converter = Converter(omit_none=True)
    output_schema = get_checked_schema(converter, Patch, mode="unstructure")
    assert list(output_schema["properties"]) == ["notes", "count", "label", "size"]
    assert output_schema["required"] == ["notes", "count"]
    assert output_schema["$defs"]["Notes"]["required"] == ["first"]
    assert get_checked_schema(converter, Patch, mode="structure")["required"] == ["secret"]


def test_named_tuple_requires_all_items_in_unstructure_mode():
    class Span(NamedTuple):
        start: int
        stop: int = 0

    assert get_checked_schema(Converter(), Span, mode="structure")["minItems"] == 1
    assert get_checked_schema(Converter(), Span, mode="unstructure")["minItems"] == 2


@pytest.mark.parametrize("direction", ["structure", "unstructure"])
def test_hook_needs_schema_only_in_its_direction(direction):
    Code = NewType("Code", int)

    @dataclass
    class Item:
        code: Annotated[Code, POSITIVE] = 1

    converter = Converter()
    getattr(converter, f"register_{direction}_hook")(Code, lambda value, *_: str(value))
    other = "unstructure" if direction == "structure" else "structure"
    code = get_checked_schema(converter, Item, mode=other)["properties"]["code"]
    assert code.pop("default", 1) == 1
    assert code == {**INTEGER, "exclusiveMinimum": 0}
    with pytest.raises(NoSchemaError, match=r"\(in Item.code\) has a custom hook"):
        converter.json_schema(Item, mode=direction)


def test_union_with_structure_hook_keeps_tag_in_unstructure_mode():
    @dataclass
    class On:
        level: int

    @dataclass
    class Off:
        pass

    converter = Converter()
    configure_tagged_union(On | Off, converter, default=Off)
    converter.register_structure_hook(On | Off, lambda *_: Off())
    options = get_checked_schema(converter, On | Off, mode="unstructure")["anyOf"]
    assert [option["required"] for option in options] == [["_type"], ["_type"]]


def test_unsupported_type_has_schema_only_in_unstructure_mode():
    class Sized(Protocol):
        size: int

    converter = Converter()
    assert get_checked_schema(converter, list[Unknown], mode="unstructure")["items"] == {}
    assert get_checked_schema(converter, Sized, mode="unstructure") == {}
    assert get_checked_schema(converter, int | Unknown, mode="structure") == INTEGER
    for tp, mode in [(Unknown, "structure"), (Unknown | None, "structure"), (int | Unknown, None)]:
        with pytest.raises(StructureHandlerNotFoundError, match="Unknown"):
            converter.json_schema(tp, mode=mode)


def _fail_if_called(value):
    raise AssertionError("json_schema must not call a function validator")


@pytest.mark.parametrize("validator", [Before(_fail_if_called), After(_fail_if_called)])
@pytest.mark.parametrize(
    ("tp", "constraint"),
    [
        (int, POSITIVE),
        (int | str | None, POSITIVE),
        (Size, IsGreaterThan(1)),
        (str, IsMatched("^a")),
    ],
)
def test_function_validator_does_not_change_schema(validator, tp, constraint):
    converter = Converter()

    def get_normalized_schema(tp):
        schema = get_checked_schema(converter, tp)
        return schema | {"anyOf": sorted(schema.get("anyOf", ()), key=repr)}

    for wrap_type in (lambda t: t, lambda t: t | bool, lambda t: dict[t, int]):
        expected = get_normalized_schema(wrap_type(Annotated[tp, constraint]))
        assert get_normalized_schema(wrap_type(Annotated[tp, validator, constraint])) == expected
        assert get_normalized_schema(wrap_type(Annotated[tp, constraint, validator])) == expected
        assert get_normalized_schema(wrap_type(Annotated[tp, validator])) == get_normalized_schema(
            wrap_type(tp)
        )


def test_separator_does_not_change_schema():
    tags = Annotated[list[str], override(separator=";")]
    schema = get_checked_schema(
        Converter(dialect=Dialect.TEXT), Annotated[tags, IsShorterThanOrEqual(2)]
    )
    assert schema == {"type": "array", "items": STRING, "maxItems": 2}


def test_configured_plain_class_has_schema():
    class Box:
        """It holds things."""

        def __init__(self, width: int, height: int = 1):
            self.width, self.height = width, height

    converter = Converter()
    converter.configure(Box)
    assert get_checked_schema(converter, Box)["description"] == "It holds things."
    assert_agreement(converter, Box, values=[Box(2)], valid=[{"width": 1}], invalid=[{"height": 1}])


@pytest.mark.parametrize("mode", [None, "structure", "unstructure"])
def test_none_default_makes_property_nullable(mode):
    Code = NewType("Code", int)

    @dataclass
    class Query:
        limit: Annotated[int, Doc("How many.")] = None
        code: Code = None

    converter = Converter()
    converter.register_json_schema(Code, {"const": 7})
    assert get_checked_schema(converter, Query, mode=mode)["properties"] == {
        "limit": {"anyOf": [INTEGER, NULL], "description": "How many.", "default": None},
        "code": {"anyOf": [{"const": 7}, NULL], "default": None},
    }


def test_schema_treats_empty_and_null_as_absent_per_dialect():
    @dataclass
    class Form:
        name: str
        age: int = 0
        tags: list[str] = field(default_factory=list)

    converter = Converter(dialect=Dialect(empty_is_absent=True, null_is_absent=True))
    valid = [{"name": "a", "age": "", "tags": None}, {"name": "a", "age": None, "tags": ""}]
    assert_agreement(
        converter, Form, valid=valid, invalid=[{"name": ""}, {"name": None}], mode="structure"
    )
    assert_agreement(converter, Form, valid=valid, values=[Form("")])
    assert (
        get_checked_schema(converter, Form, mode="unstructure")["properties"]["age"]["type"]
        == "integer"
    )


@pytest.mark.parametrize("option", [{"mode": "validation"}, {"ref_template": "#/{model}"}])
def test_invalid_option_raises_value_error(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        Converter().json_schema(int, **option)
