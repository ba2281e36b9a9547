"""Memoization and iterator buffering during best-match resolution."""

import asyncio
import contextvars
import copy
import gc
import threading
import weakref
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, Union

import pytest
from typing_extensions import NotRequired, TypedDict

from structura import After, Before, override

from ...support import get_paths_and_codes
from .support import Count, Name, make_model


@dataclass
class Link:
    either: "Annotated[FlatCount | FlatName, override(flatten=True)]"


@dataclass
class FlatCount:
    tail: Link | None
    head: int


@dataclass
class FlatName:
    tail: Link | None
    head: str


@dataclass
class CopiedCount:
    tail: "Annotated[CopiedCount | CopiedName | None, Before(copy.deepcopy)]"
    head: int


@dataclass
class CopiedName:
    tail: "Annotated[CopiedCount | CopiedName | None, Before(copy.deepcopy)]"
    head: str


class Counts(TypedDict):
    tail: "Counts | Names | None"
    head: int


class Names(TypedDict):
    tail: "Counts | Names | None"
    head: str


def make_chain(depth, end=None):
    for index in range(depth):
        end = {"tail": end, "head": f"n{index}"}
    return end


def test_failed_member_does_not_consume_iterator(converter):
    tp = list[list[int]] | list[list[str]]
    assert converter.structure(iter([iter("ab")]), tp) == [["a", "b"]]


def test_recursive_union_hook_call_count_is_polynomial_in_depth(converter_factory):
    child_field = {"child": "Tree"}
    members = [TypedDict(f"T{n}", {**child_field, f"x{n}": NotRequired[int]}) for n in range(4)]
    tree, calls = Union[(*members, float)], []
    converter = converter_factory(namespace={"Tree": tree})
    converter.register_unstructure_hook(float, lambda value: calls.append(value) or value)
    value = 1
    for _ in range(20):
        value = {"child": value}
    assert converter.unstructure(value, tree) == value
    assert converter.structure(value, tree) == value
    assert 0 < len(calls) <= 3 * 20**2


def test_task_started_during_resolution_retains_no_input(converter):
    class Text(str):
        pass

    tp, tasks = make_model("Count", value=list[int]) | make_model("Words", value=list[str]), []

    async def structure_in_task():
        text = Text("a")
        converter.structure({"value": [text]}, tp)
        return weakref.ref(text)

    def start_worker(_):
        tasks.append(asyncio.create_task(structure_in_task()))

    async def main():
        first = Text("1")
        starter = make_model("Starter", value=Annotated[list[str], After(start_worker)])
        converter.structure({"value": [first]}, starter | make_model("Other", value=list[date]))
        return [weakref.ref(first), *await asyncio.gather(*tasks)]

    references = asyncio.run(main())
    gc.collect()
    assert len(references) > 1
    assert not any(reference() for reference in references)


def test_thread_with_copied_context_has_separate_memo(converter):
    hook_entered, outer_done, threads, results = threading.Event(), threading.Event(), [], []

    def make_union(function):
        return make_model("A", value=Annotated[list[str], After(function)]) | make_model(
            "B", value=list[date]
        )

    def wait_for_outer_call(value):
        hook_entered.set()
        outer_done.wait(10)
        return value

    def structure_in_thread():
        results.append(converter.structure({"value": ["b"]}, make_union(wait_for_outer_call)).value)

    def start_worker(value):
        threads.append(
            threading.Thread(target=contextvars.copy_context().run, args=[structure_in_thread])
        )
        threads[-1].start()
        hook_entered.wait(10)
        return value

    converter.structure({"value": ["a"]}, make_union(start_worker))
    outer_done.set()
    for thread in threads:
        thread.join()
    assert results == [["b"]] * len(threads) != []


@pytest.mark.parametrize("tp", [Count | Name, Link, CopiedCount | CopiedName])
def test_structure_cost_is_not_exponential_in_depth(converter, scored_containers, tp):
    converter.structure(make_chain(12), tp)
    assert len(scored_containers) < 12 * 40
    assert get_paths_and_codes(converter, make_chain(12, end=5), tp) == [((), "union")]
    assert len(scored_containers) < 12 * 12 * 40


def test_unstructure_cost_is_not_exponential_in_depth(converter, scored_containers):
    assert converter.unstructure(make_chain(30), Counts | Names) == make_chain(30)
    assert len(scored_containers) < 30 * 30 * 4


def test_memo_detects_mutation_of_reused_dict(converter):
    class Column(list):
        pass

    def structure_column(heads, _):
        row = {"tail": None}
        return [converter.structure(row.update(head=head) or row, Count | Name) for head in heads]

    converter.register_structure_hook(Column, structure_column)
    result = converter.structure(["a", 1], Column | list[date])
    assert result == [Name(None, "a"), Count(None, 1)]


def test_equal_inputs_return_distinct_instances(converter):
    shared = make_chain(1)
    result = converter.structure([shared, shared, make_chain(1)], list[Count | Name] | list[date])
    assert len({id(each) for each in result}) == 3


def test_nested_union_accepts_cyclic_input(converter):
    inner = make_model("Number", n=int, rest=Any) | make_model("Text", n=str, rest=Any)
    data = {"n": 1}
    data["rest"] = [data, data]
    [result] = converter.structure([data], list[inner] | list[dict[str, date]])
    assert (type(result).__name__, result.n) == ("Number", 1)


def test_nested_union_score_is_memoized_per_value(converter):
    inner = make_model("Number", n=float) | make_model("Flag", n=bool)
    result = converter.structure([{"n": 1.5}, {"n": True}], list[inner] | list[date])
    assert [type(each).__name__ for each in result] == ["Number", "Flag"]
    better, worse = make_model("Better", x=list[Any]), make_model("Worse", x=list[inner])
    assert type(converter.structure({"x": [{"n": 1.5}, {"n": b"1"}]}, better | worse)) is better
