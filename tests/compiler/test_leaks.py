"""Compiled handlers leak no references and no memory."""

import gc
import sys
import tracemalloc
import weakref
from contextlib import suppress
from dataclasses import dataclass, field, make_dataclass
from datetime import date, datetime, timedelta
from typing import Annotated, Any, Literal, NamedTuple
from uuid import UUID

import pytest

from structura import (
    Converter,
    override,
)
from structura.constraints import IsLongerThanOrEqual

from ..support import collect_garbage
from .models import Cat, Hooked, HookedDict, HookedModel, TreeNode, make_hooked_data


def test_unreferenced_converter_is_freed():
    converter = Converter(codegen="always")
    converter.register_structure_hook(Hooked, lambda value, _, own=converter: value)
    converter.unstructure(
        converter.structure([make_hooked_data()], list[HookedModel]), list[HookedModel]
    )
    reference = weakref.ref(converter)
    del converter
    gc.collect()
    assert reference() is None


class Row(NamedTuple):
    text: str
    day: date


@dataclass(kw_only=True)
class Dog:
    kind: Literal["dog"]

    def __post_init__(self):
        pass


Wide = make_dataclass("Wide", [(f"f{index}", str | None, None) for index in range(40)])


@dataclass(slots=True)
class AllFeatures:
    text: Annotated[str, IsLongerThanOrEqual(1), override(aliases=("words",))]
    timestamp: datetime
    span: timedelta
    id: UUID
    row: Row
    pets: list[Cat | Dog]
    union: TreeNode | Wide
    keyed: dict[int, set[str]]
    untyped: dict[str, Any]
    keys: HookedDict
    flat: Annotated[TreeNode, override(flatten=True)]
    rest: Annotated[dict[str, str], override(extras=True)]
    tags: list[str] = field(default_factory=list)


def iterate_corrupted_copies(data, invalid):
    """Yield one copy of `data` per nested value, with that value replaced by `invalid`."""
    keys = data if type(data) is dict else range(len(data)) if type(data) is list else ()
    for key in keys:
        for replacement in (invalid, *iterate_corrupted_copies(data[key], invalid)):
            changed = data.copy()
            changed[key] = replacement
            yield changed


@pytest.mark.skipif(not hasattr(sys, "getrefcount"), reason="needs reference counts")
def test_valid_and_invalid_calls_leak_no_references_or_memory():
    text = "".join(["some ", "text"])
    valid = {
        "words": text,
        "timestamp": "2024-01-15T10:30:00+05:30",
        "span": "P1DT2S",
        "id": str(UUID(int=2**127)),
        "row": [text, "2024-01-15"],
        "pets": [{"kind": "cat", "name": text}, {"kind": "dog"}],
        "union": {"f3": text},
        "keyed": {"1000": [text]},
        "untyped": {text: [text, {text: text}]},
        "keys": {"a": text, "b": text, "c": [1000]},
        "left": {},
        text: text,
    }
    invalid_values = (None, [text, None], {text: None}, {"1": [], 1: []})
    inputs = [
        valid,
        *(each for invalid in invalid_values for each in iterate_corrupted_copies(valid, invalid)),
    ]
    inputs += [{k: v for k, v in valid.items() if k != key} for key in valid]
    converter = Converter(codegen="always", omit_if_default=True)
    converter.register_structure_hook(Hooked, lambda value, _: value)
    values = [converter.structure(valid, AllFeatures) for _ in range(13 * len(invalid_values) + 1)]
    corruptions = ((name, invalid) for name in AllFeatures.__slots__ for invalid in invalid_values)
    for value, (name, invalid) in zip(values[1:], corruptions, strict=True):
        setattr(value, name, invalid)

    def measure_usage(rounds):
        for _ in range(rounds):
            for data in inputs:
                with suppress(Exception):
                    converter.structure(data, AllFeatures)
            for value in values:
                with suppress(Exception):
                    converter.unstructure(value)
        collect_garbage()
        # The interpreter's method cache retains the attribute names that `datetime` creates.
        (getattr(sys, "_clear_internal_caches", None) or sys._clear_type_cache)()
        tracked_objects = (
            text,
            valid,
            *valid.values(),
            *invalid_values[1:],
            values[0],
            AllFeatures,
            Row,
            Wide,
            Dog,
        )
        return [*map(sys.getrefcount, tracked_objects)], tracemalloc.take_snapshot()

    tracemalloc.start()
    try:
        (counts, blocks), (later_counts, later_blocks) = measure_usage(3), measure_usage(30)
    finally:
        tracemalloc.stop()
    assert later_counts == counts
    # A leak adds a block in every round. The interpreter's own caches add a few, once.
    filters = [tracemalloc.Filter(False, tracemalloc.__file__)]
    growth = later_blocks.filter_traces(filters).compare_to(blocks, "lineno")
    assert [line for line in growth if line.count_diff >= 30] == []
