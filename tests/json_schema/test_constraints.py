"""Constraints and `Annotated` metadata as schema keywords."""

import re
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, NewType, Optional

import pytest
from typing_extensions import Doc, TypeAliasType, TypedDict

from structura import Converter, Dialect
from structura import constraints as c
from structura.types import ByteSize, SecretStr
from tests.generators import Access, Level

from .support import assert_agreement, get_checked_schema

POSITIVE = c.IsGreaterThan(0)


class NoKeywords(c.Constraint):
    def check(self, value):
        return True


class Odd(NoKeywords):
    def json_schema(self, json_type):
        return {"x-odd": json_type}


@pytest.mark.parametrize(
    ("tp", "constraint", "keywords"),
    [
        (int, POSITIVE, {"exclusiveMinimum": 0}),
        (float, c.IsGreaterThanOrEqual(Decimal("0.5")), {"minimum": 0.5}),
        (float, c.IsLessThan(1e300), {"exclusiveMaximum": 1e300}),
        (float, c.IsLessThanOrEqual(float("inf")), {}),
        (int, c.IsMultipleOf(-2), {"multipleOf": 2}),
        (float, c.IsFinite(), {}),
        (SecretStr, c.IsLongerThanOrEqual(8), {"minLength": 8}),
        (tuple[int, ...], c.IsShorterThanOrEqual(2), {"maxItems": 2}),
        (dict[str, int], c.IsLongerThanOrEqual(1), {"minProperties": 1}),
        (TypedDict("Empty", {}), c.IsShorterThanOrEqual(1), {"maxProperties": 1}),
        (str, c.IsMatched("^a"), {"pattern": "^a"}),
        (str, c.IsMatched(re.compile("a", re.IGNORECASE)), {}),
        (int, c.AllOf(POSITIVE), {"allOf": [{"exclusiveMinimum": 0}]}),
        (int, c.AnyOf(POSITIVE, NoKeywords()), {}),
        (int, c.NoneOf(c.AllOf(POSITIVE, NoKeywords())), {}),
        (ByteSize, c.IsGreaterThanOrEqual(1), {"allOf": [{"minimum": 1}]}),
        (bytes, c.IsShorterThanOrEqual(2), {}),
        (int, Odd(), {"x-odd": "integer"}),
        (date, Odd(), {"x-odd": ""}),
    ],
)
def test_schema_has_keywords_of_each_constraint(tp, constraint, keywords):
    converter = Converter()
    assert (
        get_checked_schema(converter, Annotated[tp, constraint])
        == get_checked_schema(converter, tp) | keywords
    )


def test_decimal_schema_enforces_bound_with_number_representation(converter_factory):
    converter = converter_factory(dialect=Dialect(decimal_as="number"))
    assert_agreement(
        converter, Annotated[Decimal, c.IsLessThanOrEqual(0.1)], valid=[0.1], invalid=[0.2]
    )


def test_constraints_accumulate_through_alias_and_newtype(converter):
    inner = TypeAliasType("inner", Annotated[NewType("N", Annotated[int, POSITIVE]), NoKeywords()])
    tp = Annotated[Optional[inner], c.IsGreaterThan(-5), c.IsLessThan(3)]
    assert_agreement(converter, tp, valid=[None, 1, 2], invalid=[0, 3])


def test_constraints_filter_enum_and_literal_choices(converter):
    assert get_checked_schema(converter, Annotated[Level, POSITIVE]) == {"const": 1}
    assert get_checked_schema(converter, Annotated[Literal[0, 1, 2], POSITIVE]) == {"enum": [1, 2]}
    assert get_checked_schema(converter, Annotated[Literal[0], POSITIVE]) == {"not": {}}
    assert_agreement(converter, Annotated[Access, NoKeywords()], valid=[3], invalid=[4])


def test_doc_metadata_propagates_through_aliases_and_unions(converter):
    port = TypeAliasType("port", Annotated[int, Doc("A port.")])
    assert get_checked_schema(converter, port | str)["anyOf"][0] == {
        "type": "integer",
        "description": "A port.",
    }
    assert get_checked_schema(converter, Annotated[port, Doc("Ours.")])["description"] == "Ours."


def test_msgspec_meta_adds_keywords(converter):
    meta = pytest.importorskip("msgspec").Meta
    metadata = meta(gt=0, title="T", examples=[1], extra_json_schema={"deprecated": True})
    assert get_checked_schema(converter, Annotated[int, metadata]) == {
        "type": "integer",
        "exclusiveMinimum": 0,
        "title": "T",
        "examples": [1],
        "deprecated": True,
    }
