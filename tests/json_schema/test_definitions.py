"""`$defs`: recursion, generics, names and deterministic output."""

import os
import subprocess
import sys
from dataclasses import dataclass, make_dataclass
from typing import Annotated, Generic, Optional, TypeVar

import pytest

from structura import Converter
from structura.strategies import configure_tagged_union
from structura.types import JsonValue
from tests.generators import Tree

from ..support import create_module, needs_3_12
from .support import assert_agreement, get_checked_schema

T = TypeVar("T")


@dataclass
class Box(Generic[T]):
    item: T


@dataclass
class Nest(Generic[T]):
    item: T
    deeper: "Optional[Nest[list[T]]]" = None


def test_recursive_class_references_own_definition(converter):
    schema = get_checked_schema(converter, Tree)
    assert schema["$ref"] == schema["$defs"]["Tree"]["properties"]["children"]["items"]["$ref"]


def test_recursive_alias_definition_uses_alias_name(converter):
    assert list(get_checked_schema(converter, list[JsonValue])["$defs"]) == ["JsonValue"]


def test_recursion_through_namespace_matches_converter(converter_factory):
    converter = converter_factory(namespace={"Nested": list["Nested"] | int})  # noqa: F821
    assert_agreement(converter, "Nested", valid=[[[1], 2]], invalid=[[[""]]])


def test_each_generic_specialization_has_own_definition(converter):
    tp = tuple[Box[int], Box[Annotated[tuple[str, ...], object()]], Box[int | None], Box[int]]
    assert [each["title"] for each in get_checked_schema(converter, tp)["$defs"].values()] == [
        "Box[None or int]",
        "Box[int]",
        "Box[tuple[str, ...]]",
    ]


def test_infinitely_expanding_generic_has_schema(converter):
    assert_agreement(
        converter,
        Nest[int],
        values=[Nest(1, Nest([1]))],
        invalid=[{"item": 1, "deeper": {"item": 1}}],
    )


@needs_3_12
def test_infinitely_expanding_alias_has_schema(converter):
    module = create_module("type Deep[T] = tuple[T, Deep[list[T]] | None]")
    assert_agreement(
        converter, module.Deep[int], valid=[[1, [[1], None]]], invalid=[[1, [1, None]]]
    )


def test_deep_finite_type_is_fully_described(converter):
    tp, valid, invalid = int, 1, ""
    for _ in range(14):
        tp, valid, invalid = list[tp], [valid], [invalid]
    assert_agreement(converter, Box[int] | tp, valid=[valid], invalid=[invalid])


def test_classes_with_same_name_have_separate_definitions(converter):
    tp = tuple[tuple(make_dataclass("Größe", [("a", each)]) for each in (int, str, bool))]
    assert_agreement(
        converter, tp, valid=[[{"a": 1}, {"a": ""}, {"a": True}]], invalid=[[{"a": 1}] * 3]
    )


@pytest.mark.parametrize("tagged", [False, True])
def test_chain_of_500_classes_has_500_definitions(tagged):
    converter, end = Converter(forbid_extra_keys=True), make_dataclass("End", [])
    tp = end
    for number in range(500):
        if tagged and number:
            tp = tp | end
            configure_tagged_union(tp, converter)
        tp = make_dataclass(f"Link{number}", [("next", tp)])
    assert len(converter.json_schema(tp)["$defs"]) == 500


_MODULE = """
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar
from structura import override
from structura.constraints import Constraint

T = TypeVar("T")

@dataclass
class Box(Generic[T]):
    item: T

@dataclass
class Wide:
    a: int
    b: int
    c: int

@dataclass
class Settings:
    wide: Annotated[Wide | None, override(flatten=True)]
    rest: Annotated[dict[int, str], override(extras=True)]
    box: Box[Annotated[int, Constraint()]] | str | Wide
    words: Any = (frozenset("abcdef"),)
"""


def test_schema_command_output_is_independent_of_hash_seed(tmp_path):
    (tmp_path / "app.py").write_text(_MODULE)
    call = [sys.executable, "-m", "structura", "schema", "app:Settings"]
    outputs = {
        subprocess.check_output(call, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(outputs) == 1
    assert b'"#/$defs/Box_int"' in outputs.pop()
