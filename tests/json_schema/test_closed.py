"""`closed=True`."""

import enum
from dataclasses import InitVar, dataclass, field, make_dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import pytest
from typing_extensions import Doc, TypedDict

from structura import UNSET, Converter, Dialect, NotClosedError, UnsetType, explain, override
from structura import constraints as c
from structura.strategies import configure_tagged_union

from .strict_output import get_checked_closed_schema
from .support import Validator, get_checked_schema, unstructure_to_json


class Size(enum.Enum):
    SMALL = "s"
    LARGE = "l"


class Span(NamedTuple):
    start: int
    stop: int = 0


class Notes(TypedDict, total=False):
    text: str


@dataclass
class Cat:
    name: str
    kind: Literal["cat"] = "cat"


@dataclass
class Dog:
    name: str
    kind: Literal["dog"] = "dog"


@dataclass
class Named:
    name: str


@dataclass
class Titled:
    name: str
    title: str = ""


@dataclass
class Numbered:
    name: int


@dataclass
class Tree:
    children: "list[Tree]"


@dataclass
class Order:
    token: InitVar[str]
    count: Annotated[int, c.IsGreaterThan(0), override(aliases=["n"])]
    pet: Annotated[Cat | Dog | None, override(flatten=True)]
    size: Annotated[Size, Doc("How large.")] = Size.SMALL
    note: str | UnsetType = UNSET
    rest: Annotated[dict[str, int], override(extras=True)] = field(default_factory=dict)


def make_holder_class(tp):
    return make_dataclass("Holder", [("value", tp)])


@pytest.mark.parametrize(
    "tp",
    [
        *(Order, Notes, Span, Tree, date, time, datetime, timedelta, Path, bytes, set[Size]),
        *(Cat | Dog | None, Titled | Cat, Named | Numbered, list[Cat] | list[Dog]),
        tuple[int, int],
        Literal["a", 1, None],
        Annotated[int, c.AnyOf(c.IsLessThan(0), c.IsMultipleOf(2))],
        Annotated[int, c.IsGreaterThan(-5), c.AllOf(c.IsGreaterThan(0), c.IsLessThan(3))],
        Annotated[str | None, c.IsLongerThanOrEqual(2)],
    ],
    ids=str,
)
def test_data_valid_under_closed_schema_structures(tp):
    assert (
        get_checked_closed_schema(Converter(forbid_extra_keys=True), make_holder_class(tp))["type"]
        == "object"
    )


def test_closed_schema_requires_every_key_and_omits_aliases():
    common = ["token", "count", "size", "note"]
    with_pet = ["token", "count", "name", "kind", "size", "note"]
    options = get_checked_closed_schema(Converter(), Order)["anyOf"]
    assert [option["required"] for option in options] == [with_pet, with_pet, common]
    size = {"description": "How large.", "anyOf": [{"$ref": "#/$defs/Size"}]}
    assert options[0]["properties"]["size"] == size


def test_closed_recursive_model_has_object_root():
    schema = get_checked_closed_schema(Converter(), Tree)
    assert schema["properties"] == schema["$defs"]["Tree"]["properties"]


def test_closed_tagged_union_requires_tag_property():
    converter = Converter()
    configure_tagged_union(Named | Titled, converter, default=Named)
    options = get_checked_closed_schema(converter, Named | Titled)["anyOf"]
    assert sorted(each["required"] for each in options) == [
        ["_type", "name"],
        ["_type", "name", "title"],
    ]
    assert "discriminator" not in str(converter.json_schemas([Named | Titled], closed=True))


def test_closed_schema_follows_dialect_options():
    dialect = Dialect(
        null_is_absent=True, empty_is_absent=True, accept_nan=False, timedelta_as="clock"
    )
    converter = Converter(dialect=dialect)
    get_checked_closed_schema(converter, make_holder_class(Decimal | timedelta | None))
    get_checked_closed_schema(converter, make_holder_class(str | None))
    title = get_checked_closed_schema(converter, Titled)["properties"]["title"]
    assert title == {"anyOf": [{"type": "string"}, {"type": "null"}]}


@pytest.mark.parametrize(
    "value", [timedelta(days=-1, microseconds=5), timedelta(0), datetime.max, time.min, date.min]
)
def test_closed_patterns_match_unstructured_values(value):
    for converter in (Converter(), Converter(dialect=Dialect(timedelta_as="clock"))):
        schema = get_checked_schema(converter, type(value), closed=True, mode="unstructure")
        Validator(schema).validate(unstructure_to_json(converter, value, type(value)))


def test_registered_schema_is_also_closed():
    converter = Converter()
    registered = {"type": "object", "properties": {"name": {"type": ["string"], "default": ""}}}
    converter.register_json_schema(Named, registered)
    assert get_checked_closed_schema(converter, Named)["properties"] == {"name": {"type": "string"}}


AlsoNamed = make_dataclass("AlsoNamed", [("name", str)])


@pytest.mark.parametrize(
    ("tp", "fragment"),
    [
        (dict[str, int], "a mapping has no fixed keys"),
        (Any, "it may be any value"),
        (list[Any], "it may be any value"),
        (tuple[int, str], "its items have different types"),
        (Literal[enum.Enum("Corner", {"ORIGIN": (0, 0)}).ORIGIN], "is a list or an object"),
        (Annotated[int, c.NoneOf(c.IsLessThan(0))], 'does not support "not"'),
        (Annotated[str, c.IsMatched("a"), c.IsMatched("b")], '"pattern" twice'),
        (Annotated[Decimal, c.IsGreaterThan(0)], "a value greater than 0"),
        (Named | AlsoNamed | None, "can match both AlsoNamed and Named"),
        (list[Named] | list[AlsoNamed], "can match both"),
        (Size | enum.Enum("Other", {"S": "s"}), "can match both"),
    ],
    ids=str,
)
def test_unclosable_type_raises_with_field_and_reason(tp, fragment):
    with pytest.raises(NotClosedError, match=rf"cannot close Holder\.value\S*: .*{fragment}"):
        Converter().json_schema(list[make_holder_class(tp)], closed=True)


def test_infinitely_recursive_model_cannot_be_closed():
    link = make_dataclass("Link", [("next", "Link | UnsetType", UNSET)])
    converter = Converter(namespace={"Link": link, "UnsetType": UnsetType})
    with pytest.raises(
        NotClosedError, match="cannot close Link: a required field recurses infinitely"
    ):
        converter.json_schema(make_holder_class(link), closed=True)


def test_ambiguous_union_fails_both_closing_and_structuring():
    converter = Converter(omit_if_default=True)
    with pytest.raises(NotClosedError, match="can match both Named and Titled"):
        converter.json_schema(Named | Titled, closed=True)
    with pytest.raises(ValueError, match="matches Named and Titled equally well") as caught:
        converter.structure({"name": "a"}, Named | Titled)
    assert [problem.code for problem in explain(caught.value)] == ["union"]


def test_union_of_model_and_superset_model_can_be_closed():
    assert len(Converter().json_schema(Named | Titled, closed=True)["anyOf"]) == 2
    assert Converter().structure({"name": "a"}, Named | Titled) == Named("a")


def test_omittable_field_cannot_be_closed_in_unstructure_mode():
    with pytest.raises(NotClosedError, match=r"cannot close Titled\.title"):
        Converter(omit_if_default=True).json_schema(Titled, closed=True, mode="unstructure")


def test_closed_schema_uses_enum_instead_of_const():
    @dataclass
    class Fish:
        kind: Literal["fish"]

    schema = Converter().json_schema(Fish, closed=True)
    assert schema["properties"]["kind"] == {"type": "string", "enum": ["fish"]}
