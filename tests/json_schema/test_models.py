"""Models: their keys, defaults and layouts."""

from dataclasses import InitVar, dataclass, field
from datetime import date
from typing import Annotated, Any, NamedTuple, Optional

import attrs
import pytest
from typing_extensions import NotRequired, TypedDict

from structura import UNSET, UnsetType, UnstructureStrategy, override
from structura.constraints import IsGreaterThan
from structura.gen import make_dict_structure_fn, make_dict_unstructure_fn
from structura.types import SecretStr

from .support import assert_agreement, get_checked_schema

FLAT, EXTRAS = override(flatten=True), override(extras=True)


@dataclass
class Point:
    x: int
    y: int = 0


@dataclass
class Circle:
    radius: int


def test_dataclass_schema_has_description_keys_and_defaults(converter_factory):
    @dataclass
    class Server:
        """Where to listen.

        Indented.
        """

        host_name: str
        port: Annotated[int, IsGreaterThan(0), override(rename="p")] = 80

    assert get_checked_schema(
        converter_factory(naming="camel", forbid_extra_keys=True), Server
    ) == {
        "title": "Server",
        "description": "Where to listen.\n\nIndented.",
        "type": "object",
        "properties": {
            "hostName": {"type": "string"},
            "p": {"type": "integer", "exclusiveMinimum": 0, "default": 80},
        },
        "required": ["hostName"],
        "additionalProperties": False,
    }


def test_generated_docstring_is_not_used_as_description(converter):
    class Pair(NamedTuple):
        a: int

    assert "description" not in get_checked_schema(converter, Point) | get_checked_schema(
        converter, Pair
    )


def test_defaults_are_unstructured_unless_secret_or_dynamic(converter):
    @attrs.define
    class Defaults:
        day: date = date(2024, 1, 1)
        empty: list[int] = attrs.Factory(list)
        nested: tuple[frozenset[str], ...] = (frozenset("edcba"),)
        converted: int = attrs.field(default="5", converter=int)
        today: date = attrs.Factory(date.today)
        token: Optional[SecretStr] = attrs.field(default=SecretStr("x"))
        password: str = attrs.field(default="x", repr=False)
        unset: int | UnsetType = UNSET
        infinite: float = float("inf")

    properties = get_checked_schema(converter, Defaults)["properties"]
    assert {key: each["default"] for key, each in properties.items() if "default" in each} == {
        "day": "2024-01-01",
        "empty": [],
        "nested": [list("abcde")],
        "converted": 5,
    }
    assert properties["unset"] == {"type": "integer"}


def test_schema_validates_first_present_alias(converter):
    @dataclass
    class Old:
        new: Annotated[int, override(aliases=["old", "older"])]

    valid = [{"new": 1, "old": "x"}, {"old": 1, "older": "x"}, {"older": 1}]
    assert_agreement(
        converter, Old, valid=valid, invalid=[{}, {"old": "x", "older": 1}, {"older": "x"}]
    )


def test_schema_marks_init_var_write_only(converter_factory):
    @dataclass
    class Login:
        user: str
        password: InitVar[str]
        seen: int = field(init=False, default=0)

    assert get_checked_schema(converter_factory(), Login)["properties"] == {
        "user": {"type": "string"},
        "password": {"type": "string", "writeOnly": True},
    }
    for strategy in UnstructureStrategy:
        assert_agreement(
            converter_factory(unstruct_strat=strategy),
            Login,
            values=[Login("a", "b")],
            invalid=[[], {}],
        )


def test_typed_dict_schema_follows_extra_key_policy(converter):
    class Open(TypedDict):
        a: int
        b: NotRequired[int]

    class Extra(TypedDict, extra_items=str):
        a: int

    assert_agreement(converter, Open, valid=[{"a": 1, "z": 1}], invalid=[{"b": 1}])
    assert_agreement(
        converter.copy(forbid_extra_keys=True), Open, valid=[{"a": 1}], invalid=[{"a": 1, "z": 1}]
    )
    assert_agreement(converter, Extra, valid=[{"a": 1, "z": ""}], invalid=[{"a": 1, "z": 1}])


def test_as_list_model_has_array_schema(converter):
    converter.configure(Point, as_list=True, omit_if_default=True)
    assert_agreement(
        converter, Point, values=[Point(1), Point(1, 2)], invalid=[[], [1, 2, 3], {"x": 1}]
    )


def test_flattened_model_fields_are_parent_properties(converter_factory):
    @dataclass
    class Pin:
        at: Annotated[Point, FLAT]
        name: str

    schema = get_checked_schema(converter_factory(forbid_extra_keys=True), Pin)
    assert (list(schema["properties"]), schema["required"]) == (["x", "y", "name"], ["x", "name"])


def test_flattened_union_schema_matches_converter(converter_factory):
    @dataclass
    class Shape:
        of: Annotated[Point | Circle | None, FLAT] = None

    valid = [{}, {"x": 1}, {"radius": 1}]
    invalid = [{"y": 1}, {"radius": 1, "y": 1}, {"x": 1, "z": 1}]
    assert_agreement(converter_factory(forbid_extra_keys=True), Shape, valid=valid, invalid=invalid)


def test_extras_in_optional_flattened_model_match_converter(converter):
    @dataclass
    class Inner:
        x: int
        rest: Annotated[dict[str, int], EXTRAS]

    @dataclass
    class Outer:
        name: str
        inner: Annotated[Optional[Inner], FLAT]

    valid = [{"name": ""}, {"name": "", "x": 1, "z": 1}]
    assert_agreement(
        converter, Outer, valid=valid, invalid=[{"name": "", "z": 1}, {"name": "", "x": 1, "z": ""}]
    )


def test_extras_keys_are_validated_by_key_type(converter):
    @dataclass
    class Days:
        name: str
        rest: Annotated[Optional[dict[date, Any]], EXTRAS] = None

    assert_agreement(
        converter, Days, valid=[{"name": "", "2024-01-01": 1}], invalid=[{"name": "", "z": 1}]
    )


def test_matching_generated_hooks_produce_one_layout(converter):
    renamed = override(rename="X")
    converter.register_structure_hook(Point, make_dict_structure_fn(Point, converter, x=renamed))
    converter.register_unstructure_hook(
        Point, make_dict_unstructure_fn(Point, converter, x=renamed)
    )
    assert get_checked_schema(converter, Point)["required"] == ["X"]


def test_differing_unstructure_layout_is_also_accepted(converter):
    @dataclass
    class Total:
        parts: list[Point]
        count: Annotated[int, IsGreaterThan(0)] = field(init=False, default=1)

    hook = make_dict_unstructure_fn(
        Total, converter, _cattrs_include_init_false=True, parts=override(rename="all")
    )
    converter.register_unstructure_hook(Total, hook)
    invalid = [{"all": [], "count": 0}, {"all": [], "parts": 1}]
    assert_agreement(
        converter, Total, values=[Total([Point(1)])], valid=[{"parts": []}], invalid=invalid
    )
    assert list(get_checked_schema(converter, Total)["$defs"]) == ["Point"]


def test_msgspec_struct_schema_matches_converter(converter):
    msgspec = pytest.importorskip("msgspec")

    class Get(msgspec.Struct, tag=True, rename="camel", forbid_unknown_fields=True):
        the_key: str
        limit: int | msgspec.UnsetType = msgspec.UNSET

    class Row(msgspec.Struct, tag="row", array_like=True):
        a: int

    assert_agreement(
        converter,
        Get | Row,
        values=[Get("k"), Get("k", 1), Row(1)],
        valid=[["row", 1, "surplus"]],
        invalid=[{"type": "Put", "theKey": ""}, {"theKey": "", "z": 1}, ["col", 1], ["row"]],
    )
