"""Ranking of members by coercions, dropped keys and tags."""

from datetime import date
from enum import Enum
from typing import Any, Literal

import pytest

from .support import Deposit, make_model


def test_members_rank_by_coercion_then_by_dropped_keys(converter):
    tp = Deposit | dict[str, int]
    assert converter.structure({"amount": 1}, tp) == Deposit(amount=1)
    assert converter.structure({"amount": 1, "x": 2}, tp) == {"amount": 1, "x": 2}
    assert converter.structure({"amount": 1, "x": "2"}, tp) == Deposit(amount=1)
    assert converter.structure({"amount": "1", "x": 2}, tp) == {"amount": 1, "x": 2}
    assert converter.structure({"amount": "1", "x": "y"}, tp) == Deposit(amount=1)


def test_score_counts_key_dropped_in_nested_union(converter):
    narrow = make_model("Narrow", n=int) | make_model("Dated", n=date)
    wide = make_model("Wide", n=int, m=int)
    lossy, exact = make_model("Lossy", x=narrow), make_model("Exact", x=wide)
    data = {"x": {"n": 1, "m": 2}}
    assert converter.structure(data, lossy | exact) == exact(x=wide(n=1, m=2))
    nested_union = make_model("Number", n=int) | make_model("Text", n=str)
    assert converter.structure(data, make_model("Lossy", x=nested_union) | exact) == exact(
        x=wide(n=1, m=2)
    )


def test_score_counts_tag_in_nested_union(converter):
    known = make_model("Known", kind=Literal["k"], n=int)
    inner = known | make_model("Text", kind=Literal["k"], n=str)
    other = make_model("Other", kind=str, n=int)
    result = converter.structure([{"kind": "k", "n": 1}], list[inner] | list[other])
    assert result == [known(kind="k", n=1)]


def test_score_counts_coercion_in_nested_union(converter):
    coercing, exact = make_model("Coercing", x=int | list[int]), make_model("Exact", x=str)
    assert converter.structure({"x": "1"}, coercing | exact) == exact(x="1")


def test_nested_instance_is_not_scored_as_mapping(converter):
    point = make_model("Point", n=int)
    assert converter.structure([point(n=1)], list[point] | list[date]) == [point(n=1)]


def test_enum_item_outranks_str_item(converter):
    class Colour(Enum):
        RED = "red"

    assert converter.structure(["red"], list[Colour] | list[str]) == [Colour.RED]
    assert converter.structure(["blue"], list[Colour] | list[str]) == ["blue"]


@pytest.mark.parametrize("is_text", [True, False])
def test_nested_union_score_adds_to_sibling_field_scores(converter, is_text):
    number = make_model("Number", n=int)
    nested_union = number | make_model("Text", n=str)
    fields = {"a": nested_union, "b": int, "c": nested_union}
    coercing, exact = (
        make_model("Coercing", **fields),
        make_model("Exact", **fields | {"b": str if is_text else Any}),
    )
    data = {"a": {"n": 1}, "b": "1", "c": {"n": 1}}
    assert converter.structure(data, coercing | exact) == exact(a=number(n=1), b="1", c=number(n=1))


def test_dropped_key_still_counts_after_later_fields(converter):
    nested_union = make_model("Number", n=int) | make_model("Text", n=str)
    narrow, wide = (
        make_model("Narrow", x=nested_union, y=tuple[int]),
        make_model("Wide", x=nested_union, y=Any, z=Any),
    )
    [result] = converter.structure([{"x": {"n": 1}, "y": [1], "z": 1}], list[narrow] | list[wide])
    assert type(result) is wide
