import math
from dataclasses import dataclass
from typing import Any, Literal

import pytest

from structura import Dialect, IterableValidationError, explain
from structura.preconf import json

from ..support import make_exact_key
from .catalogue import Colour, Level
from .support import UNSTRUCTURE_ERROR, assert_raises


@dataclass(frozen=True)
class Point:
    x: int


def get_key_errors(converter, value, tp):
    """Return the path and code of each problem in the `IterableValidationError` for `value`."""
    with pytest.raises(IterableValidationError) as caught:
        converter.structure(value, tp)
    return [(problem.path, problem.code) for problem in explain(caught.value)]


@pytest.mark.parametrize(
    ("key", "tp", "text"),
    [
        (-1, int, "-1"),
        (1e-7, float, "1e-07"),
        (-math.inf, float, "-Infinity"),
        (False, bool, "false"),
        (None, int | None, "null"),
        (Level.HIGH, Level, "2"),
        (Colour.RED, Colour, "red"),
        (2, Literal[2, "a"], "2"),
        ("1", int | str, "1"),
        ("a", int | Literal["a"], "a"),
    ],
)
@pytest.mark.parametrize("strict", [False, True])
def test_non_string_key_round_trips_through_json_text(key, tp, text, strict, codegen):
    converter = json.make_converter(strict=strict, codegen=codegen)
    assert converter.unstructure({key: 0}, dict[tp, int]) == {text: 0}
    assert make_exact_key(converter.structure({text: 0}, dict[tp, int])) == make_exact_key({key: 0})


def test_strict_converter_without_format_rejects_text_for_int_key(converter_factory):
    assert get_key_errors(converter_factory(strict=True), {"1": 0}, dict[int, int]) == [
        (("1",), "type")
    ]


def test_noncanonical_key_text_is_coerced_by_key_type(converter):
    assert converter.structure({"1.50": 0, "x": 1}, dict[float | Literal["x"], int]) == {
        1.5: 0,
        "x": 1,
    }


def test_keys_that_collide_after_coercion_are_rejected(converter):
    assert get_key_errors(converter, {"1": 0, "01": 0}, dict[int, int]) == [(("01",), "value")]


def test_key_unstructures_to_hashable_value_or_raises(converter):
    tp = dict[tuple[frozenset[int], Colour], int]
    value = {(frozenset({1}), Colour.RED): 0}
    assert converter.unstructure(value, tp) == {((1,), "red"): 0}
    assert converter.structure({((1,), "red"): 0}, tp) == value
    assert "which cannot be a key" in str(
        assert_raises(UNSTRUCTURE_ERROR, converter.unstructure, {Point(1): 0})
    )


@pytest.mark.parametrize(
    ("key", "tp", "reason"),
    [
        ((1, 2), tuple[int, int], "cannot be a key in JSON"),
        (1, int | str, "be loaded from JSON as text"),
    ],
)
def test_unstructuring_key_that_json_would_change_raises(key, tp, reason, codegen):
    converter = json.make_converter(codegen=codegen)
    assert reason in str(
        assert_raises(UNSTRUCTURE_ERROR, converter.unstructure, {key: 0}, dict[tp, int])
    )


def test_untyped_keys_unstructure_to_text_with_json_converter():
    assert json.make_converter().unstructure({True: 0, 2: 0}, dict[Any, int]) == {"true": 0, "2": 0}


def test_cattrs_dialect_formats_keys_with_str():
    pytest.importorskip("orjson")
    from structura.preconf import orjson

    converter = orjson.make_converter(dialect=Dialect.CATTRS)
    assert converter.unstructure({True: 0}, dict[bool, int]) == {"True": 0}


def test_non_numeric_text_for_int_key_is_rejected(converter):
    assert get_key_errors(converter, {"x": 0}, dict[int, int]) == [(("x",), "value")]


def test_key_hook_may_return_str_subclass():
    class Name(str):
        pass

    converter = json.make_converter()
    converter.register_unstructure_hook(Point, lambda point: Name(point.x))
    assert converter.unstructure({Point(1): 0}, dict[Point, int]) == {"1": 0}
