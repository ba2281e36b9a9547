"""`update` returns a copy with a patch applied."""

import copy
from collections import Counter, defaultdict
from dataclasses import make_dataclass
from typing import Any, NamedTuple

import attrs
import pytest

import structura
from structura import explain

from ..support import catch_error, make_exact_key
from .support import Address, get_update_problems


@attrs.frozen
class User:
    _name: str
    home: Address
    work: Address | None = None
    tags: list[str] = attrs.Factory(list)
    scores: dict[int, Address] = attrs.Factory(dict)
    notes: dict[str, Any] = attrs.Factory(dict)


USER = User("ann", Address("Bath", 1), None, ["a"], {1: Address("Ely")}, {"a": {"b": 1}, "c": 2})


@pytest.mark.parametrize(
    ("data", "changes"),
    [
        ({}, {}),
        ({"_name": "bo", "tags": ["b"]}, {"name": "bo", "tags": ["b"]}),
        ({"home": {"floor": "2"}}, {"home": Address("Bath", 2)}),
        ({"home": Address("York")}, {"home": Address("York")}),
        ({"work": {"townName": "York"}}, {"work": Address("York")}),
        ({"scores": {"1": {"floor": 3}}}, {"scores": {1: Address("Ely", 3)}}),
        ({"scores": {"1": None, "2": {"townName": "a"}, "3": None}}, {"scores": {2: Address("a")}}),
        ({"notes": {"a": {"d": 3}, "c": None}}, {"notes": {"a": {"b": 1, "d": 3}, "c": None}}),
    ],
)
def test_update_merges_mappings_and_replaces_other_values(converter_factory, data, changes):
    original, original_data = copy.deepcopy(USER), copy.deepcopy(data)
    assert make_exact_key(converter_factory(naming="camel").update(USER, data)) == make_exact_key(
        attrs.evolve(USER, **changes)
    )
    assert (original, original_data) == (USER, data)


def test_global_update_merges_models_and_dicts():
    updated = structura.update(attrs.evolve(USER, work=USER.home), {"work": None})
    assert updated == USER
    assert structura.update({"a": {"b": 1}}, {"a": {"c": 2}}) == {"a": {"b": 1, "c": 2}}


def test_invalid_patch_reports_every_problem_at_its_path(converter_factory):
    data = {"home": {"floor": "x", "flor": 1}, "work": {}, "tags": None, "scores": {"x": {}}}
    assert get_update_problems(converter_factory(forbid_extra_keys=True), USER, data) == [
        (("home", "floor"), "value"),
        (("home", "flor"), "extra"),
        (("work", "town_name"), "missing"),
        (("tags",), "type"),
        (("scores", "x"), "value"),
    ]
    assert get_update_problems(converter_factory(), USER, [1]) == [((), "type")]
    error = catch_error(converter_factory(wrap_errors=True).update, USER, 1)
    assert isinstance(error, structura.BaseValidationError)
    assert [problem.code for problem in explain(error)] == ["type"]


def test_update_preserves_mapping_class(converter):
    counts = converter.update(Counter(a=1, b=1), {"a": "2"}, Counter[str])
    assert make_exact_key(counts) == make_exact_key(Counter(a=2, b=1))
    assert converter.update(defaultdict(list), {"a": []}, dict[str, list[int]])["b"] == []
    assert converter.update({"a": 1}, {"a": None}, dict[str, int | None]) == {"a": None}
    assert get_update_problems(converter, {}, {"1": 1, "01": 1}, dict[int, int]) == [
        (("01",), "value")
    ]


def test_partial_schema_accepts_only_valid_patches(converter_factory):
    class Point(NamedTuple):
        x: int

    cls = make_dataclass("Trip", [("user", User), ("stops", list[Address]), ("at", Point)])
    schema = converter_factory(forbid_extra_keys=True).json_schema(cls, partial=True)
    is_valid = pytest.importorskip("jsonschema").Draft202012Validator(schema).is_valid
    valid = [{}, {"user": {"home": {}, "scores": {"1": None, "2": {}}}}, {"at": {}}, {"at": [1]}]
    invalid = [{"stops": [{}]}, {"user": {"home": None}}, {"user": {"nme": ""}}, {"at": {"x": ""}}]
    assert (list(map(is_valid, valid)), list(map(is_valid, invalid))) == ([True] * 4, [False] * 4)
    assert list(schema["$defs"]) == ["Address", "AddressPartial", "PointPartial", "UserPartial"]
    assert "default" not in schema["$defs"]["AddressPartial"]["properties"]["floor"]
    with pytest.raises(ValueError, match="partial"):
        converter_factory().json_schema(cls, partial=True, closed=True)
