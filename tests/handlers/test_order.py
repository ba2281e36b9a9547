"""The `order` option."""

import os
import pickle
import subprocess
import sys
from collections import Counter, OrderedDict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, TypedDict

import pytest

from structura import Converter, Dialect, override
from structura.strategies import configure_tagged_union

FORMATS = {
    "json": "json",
    "orjson": "orjson",
    "ujson": "ujson",
    "msgspec": "msgspec",
    "msgpack": "msgpack",
    "cbor2": "cbor2",
    "bson": "bson",
    "pyyaml": "yaml",
    "tomlkit": "tomlkit",
}


@dataclass(frozen=True)
class Tag:
    name: str
    aliases: frozenset[str] = frozenset()


class Options(TypedDict, total=False):
    width: int
    height: int


class Opaque:
    def __init__(self, data):
        self.data = data


@dataclass
class Document:
    tags: set[Tag]
    counts: Counter[str]
    options: Options
    names: Collection[str]
    untyped: Any
    opaque: Opaque
    rest: Annotated[dict[str, int], override(extras=True)]


@dataclass
class Pair:
    second: int = 2
    first: dict[str, int] = field(default_factory=lambda: {"b": 1, "a": 2})


def print_documents():
    """Print a document in each format, built in an order that depends on the hash seed."""
    words = {"alpha", "beta", "gamma", "delta", "epsilon"}
    lengths = {word: len(word) for word in words}
    document = Document(
        {Tag(word, frozenset(words)) for word in words},
        Counter(lengths),
        dict.fromkeys({"width", "height", "depth", "weight"}, 1),
        words,
        [lengths, {1, 2.5, *words}, {frozenset(words), frozenset("ab")}],
        Opaque({"words": words, "nested": [lengths]}),
        lengths,
    )
    for name in (name for name, library in FORMATS.items() if find_spec(library)):
        for order in ("deterministic", "sorted"):
            for codegen in ("never", "always"):
                make_converter = import_module(f"structura.preconf.{name}").make_converter
                converter = make_converter(order=order, codegen=codegen)
                converter.register_unstructure_hook(Opaque, lambda value: value.data)
                converter.dumps(document)
                print(name, order, repr(converter.dumps(document)))


def test_output_is_identical_for_each_hash_seed_and_tier():
    command = [sys.executable, "-c", f"import {__name__} as m; m.print_documents()"]
    outputs = [
        subprocess.check_output(
            command, env=os.environ | {"PYTHONHASHSEED": seed}, cwd=Path(__file__).parents[2]
        ).splitlines()
        for seed in "123"
    ]
    assert outputs[0] == outputs[1] == outputs[2] != []
    assert outputs[0][::2] == outputs[0][1::2]


@pytest.mark.parametrize(
    ("tp", "value", "expected"),
    [
        (set[int], {10, 9, -1}, [-1, 9, 10]),
        (set[Any], {"a", 2, None, 1.5, (1,)}, [None, 1.5, 2, "a", [1]]),
        (set[date], {date(2026, 2, 1), date(2025, 3, 1)}, ["2025-03-01", "2026-02-01"]),
        (dict[Any, int], {"a": 1, 2: 1, None: 1}, {None: 1, 2: 1, "a": 1}),
        (dict[str, int], OrderedDict(b=1, a=2), {"a": 2, "b": 1}),
        (OrderedDict[str, int], OrderedDict(b=1, a=2), {"b": 1, "a": 2}),
        (Any, [OrderedDict(b=1, a=2), [2, 1]], [{"b": 1, "a": 2}, [2, 1]]),
        (dict[str, int] | str, {"b": 1, "a": 2}, {"a": 2, "b": 1}),
        (Options, {"height": 1, "width": 2}, {"width": 2, "height": 1}),
        (Options | int, {"height": 1, "width": 2}, {"width": 2, "height": 1}),
        (Pair, Pair(), {"second": 2, "first": {"a": 2, "b": 1}}),
    ],
)
def test_deterministic_order_sorts_sets_and_mappings(converter, tp, value, expected):
    converter = converter.copy(order="deterministic")
    for _ in range(2):
        assert repr(converter.unstructure(value, tp)) == repr(expected)


def test_sorted_order_sorts_fields_extras_and_tags(converter):
    @dataclass
    class Outer:
        z: Annotated[Pair, override(flatten=True)]
        rest: Annotated[dict[str, int], override(extras=True)]
        y: Annotated[int, override(rename="g")] = 0

    converter = converter.copy(order="sorted")
    configure_tagged_union(Pair | Tag, converter, tag_name="kind")
    assert list(converter.unstructure(Pair(), Pair | Tag)) == ["first", "kind", "second"]
    output = converter.unstructure(Outer(Pair(), {"h": 1, "a": 1}))
    assert list(output) == ["a", "first", "g", "h", "second"]
    assert list(converter.unstructure({"width": 1, "height": 1}, Options)) == ["height", "width"]


def test_order_does_not_affect_structuring_or_lists_of_fields(converter):
    converter = converter.copy(order="sorted")
    converter.configure(Pair, as_list=True)
    assert list(converter.structure({"b": 1, "a": 2}, dict[str, int])) == ["b", "a"]
    assert converter.unstructure(Pair())[0] == 2


def test_sets_are_sorted_before_a_collection_override(converter):
    overridden = converter.copy(order="deterministic", unstruct_collection_overrides={set: tuple})
    assert overridden.unstructure({8, 1}, set[int]) == (1, 8)
    compatible = converter.copy(order="deterministic", dialect=Dialect.CATTRS)
    assert compatible.unstructure({8, 1}, set[int]) == [1, 8]


def test_hook_result_is_sorted_unless_its_type_has_an_ordered_dict(converter):
    @dataclass
    class Steps:
        steps: OrderedDict[str, int]

    converter = converter.copy(order="deterministic")
    converter.register_unstructure_hook(Steps, lambda value: dict(value.steps))
    converter.register_unstructure_hook(Opaque, lambda value: value.data)
    assert list(converter.unstructure(Steps(OrderedDict(b=1, a=2)))) == ["b", "a"]
    data = {"b": 1, "a": 2}
    assert (list(converter.unstructure(Opaque(data))), list(data)) == (["a", "b"], ["b", "a"])


@pytest.mark.parametrize(
    ("order", "expected_keys"),
    [
        ("deterministic", ["zIds", "steps", "data", "a", "b"]),
        ("sorted", ["a", "b", "data", "steps", "zIds"]),
    ],
)
def test_base_model_is_sorted(converter, order, expected_keys):
    pydantic = pytest.importorskip("pydantic")

    class Item(pydantic.BaseModel, frozen=True):
        ids: frozenset[int]

    class Model(pydantic.BaseModel, extra="allow"):
        items: set[Item] = pydantic.Field(alias="zIds")
        steps: OrderedDict[str, list[int]]
        data: dict[int, Any]

    items = [{"ids": [8, index]} for index in range(5)]
    model = Model(zIds=items, steps={"b": [2, 1], "a": []}, data={2: {8, 1}, 1: 0}, b=1, a=1)
    output = converter.copy(order=order).unstructure(model)
    assert list(output) == expected_keys
    assert output["zIds"] == [{"ids": [index, 8]} for index in range(5)]
    assert (
        repr((output["steps"], output["data"])) == "({'b': [2, 1], 'a': []}, {'1': 0, '2': [1, 8]})"
    )


def test_order_survives_pickling_and_leaves_the_schema_equal():
    converter = pickle.loads(pickle.dumps(Converter(order="sorted")))
    assert list(converter.unstructure(Pair())) == ["first", "second"]
    assert converter.json_schema(Pair) == Converter().json_schema(Pair)


def test_unknown_order_is_a_value_error():
    with pytest.raises(ValueError, match="order must be one of"):
        Converter(order="random")
