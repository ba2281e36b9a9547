"""Limits on nesting depth, error count and cache size."""

import gc
import weakref
from collections.abc import Iterator
from dataclasses import dataclass, field, make_dataclass
from typing import Any, Union

import pytest
from typing_extensions import TypeAliasType

from structura import IterableValidationError, NestingError, explain
from structura.types import JsonValue

from ..support import catch_error, get_class_and_codes, get_paths_and_codes

NestedInts = TypeAliasType("NestedInts", Union[list["NestedInts"], tuple["NestedInts", ...], int])
OverlappingTuples = TypeAliasType(
    "OverlappingTuples",
    Union[tuple["OverlappingTuples", int], tuple["OverlappingTuples", str], None],
)
Mixed = TypeAliasType("Mixed", Union[list["Mixed"], list["NestedInts"], dict[str, "Mixed"], bool])


@dataclass
class Node:
    children: "list[Node] | None" = field(default_factory=list)


def nest_value(depth, wrap, leaf):
    for _ in range(depth):
        leaf = wrap(leaf)
    return leaf


SHAPES = [
    (Node, lambda inner: {"children": [inner]}, {"children": []}),
    (NestedInts, lambda inner: [inner], 1),
    (JsonValue, lambda inner: {"a": inner}, 1),
]


@pytest.mark.parametrize(("tp", "wrap", "leaf"), SHAPES)
def test_depth_200_round_trips_and_reports_full_error_path(converter, tp, wrap, leaf):
    data = nest_value(200, wrap, leaf)
    assert converter.unstructure(converter.structure(data, tp), tp) == data
    path, code = get_paths_and_codes(converter, nest_value(200, wrap, object()), tp)[0]
    assert len(path) >= 200
    assert code == ("union" if tp is JsonValue else "type")


@pytest.mark.parametrize(("tp", "wrap", "leaf"), SHAPES)
def test_excessive_depth_raises_single_nesting_error(converter, tp, wrap, leaf):
    data = nest_value(5000, wrap, leaf)
    for structure in (converter.structure, converter.get_structure_hook(tp)):
        error = catch_error(structure, data, tp)
        assert (type(error), error.__context__, explain(error)[0].code) == (
            NestingError,
            None,
            "limit",
        )
    error = catch_error(lambda: next(converter.structure([data], Iterator[tp])))
    assert get_class_and_codes(error) == (NestingError, ["limit"])
    error = catch_error(converter.unstructure, data)
    assert get_class_and_codes(error) == (NestingError, ["limit"])


def test_branching_cycle_raises_nesting_error(converter):
    data, node, items = {"children": []}, Node(), []
    data["children"] += [data] * 3
    node.children += [node] * 3
    items += [items] * 3
    for call in [
        (converter.structure, data, Node),
        (converter.structure, items, NestedInts),
        (converter.unstructure, node),
        (converter.unstructure, items, NestedInts),
        (converter.unstructure, items, Any),
    ]:
        assert get_class_and_codes(catch_error(*call)) == (NestingError, ["limit"])


def test_iteration_stops_after_max_errors(converter):
    items = iter(["x"] * 10**6)
    error = catch_error(converter.structure, items, list[int])
    assert get_class_and_codes(error) == (IterableValidationError, ["value"] * 1000 + ["limit"])
    assert len(list(items)) == 10**6 - 1001


@pytest.mark.parametrize(
    ("tp", "wrap", "leaf"),
    [
        (NestedInts, lambda inner: [inner], "x"),
        (Mixed, lambda inner: [inner], "x"),
        (OverlappingTuples, lambda inner: [inner, "a"], None),
    ],
)
def test_recursive_union_iteration_count_is_polynomial(converter, tp, wrap, leaf):
    iterations = []

    class CountingList(list):
        def __iter__(self):
            iterations.append(1)
            assert len(iterations) < 40**2
            return super().__iter__()

    data = nest_value(40, wrap, CountingList(wrap(leaf)))
    if leaf is None:
        assert converter.structure(data, tp) == nest_value(41, lambda inner: (inner, "a"), None)
    else:
        [(_, code)] = get_paths_and_codes(converter, data, tp)
        assert code == ("value" if tp is NestedInts else "union")
    assert 0 < len(iterations) < 40**2


def test_chain_of_500_classes_round_trips(converter):
    cls = make_dataclass("Last", [])
    for index in range(500):
        cls = make_dataclass(f"Link{index}", [("a", cls | None, None), ("b", list[cls], None)])
    data = nest_value(60, lambda inner: {"a": inner, "b": []}, None)
    assert converter.unstructure(converter.structure(data, cls)) == data


def test_deeply_nested_type_round_trips(converter):
    tp = nest_value(25, lambda inner: list[dict[str, inner | None]], int)
    data = nest_value(25, lambda inner: [{"a": inner}], 1)
    assert converter.unstructure(converter.structure(data, tp), tp) == data


def test_handler_cache_evicts_dynamic_classes(converter, monkeypatch):
    monkeypatch.setattr("structura._engine.resolver._MAX_HANDLER_COUNT", 10)
    classes = []
    for _ in range(50):
        cls = make_dataclass("Short", [("a", int)])
        converter.unstructure([converter.structure({"a": 1}, cls)])
        classes.append(weakref.ref(cls))
    gc.collect()
    gc.collect()
    assert sum(ref() is not None for ref in classes) <= 12
