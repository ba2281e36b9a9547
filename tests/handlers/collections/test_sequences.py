"""Sequences and sets."""

import collections
import typing
from collections import abc

import pytest

from ...support import expect_error, make_exact_key
from .support import DAY, T


class Tags(list[int]):
    pass


class Rows(list[T]):
    pass


@pytest.mark.parametrize(
    ("tp", "expected"),
    [
        (list[int], [1, 2]),
        (typing.List[int], [1, 2]),
        (tuple[int, ...], (1, 2)),
        (typing.Tuple[int, int], (1, 2)),
        (set[int], {1, 2}),
        (typing.FrozenSet[int], frozenset({1, 2})),
        (typing.Deque[int], collections.deque([1, 2])),
        (abc.Sequence[int], [1, 2]),
        (abc.MutableSequence[int], [1, 2]),
        (abc.Collection[int], [1, 2]),
        (typing.Iterable[int], [1, 2]),
        (abc.Set[int], {1, 2}),
        (abc.MutableSet[int], {1, 2}),
        (Tags, Tags([1, 2])),
        (Rows[int], Rows([1, 2])),
        (collections.UserList[int], collections.UserList([1, 2])),
    ],
)
@pytest.mark.parametrize("source", [list, tuple, iter])
def test_sequence_or_set_round_trips_from_any_iterable(converter, tp, expected, source):
    assert make_exact_key(converter.structure(source(["1", 2]), tp)) == make_exact_key(expected)
    assert list(converter.unstructure(expected, tp)) == [1, 2]


@pytest.mark.parametrize("tp", [list, typing.List, tuple, typing.Tuple, abc.Sequence])
def test_unparameterized_sequence_accepts_any_items(converter, tp):
    assert list(converter.structure([1, "a", None], tp)) == [1, "a", None]


def test_unparameterized_collections_unstructure_by_runtime_class(converter):
    assert converter.unstructure({"a": [DAY, {DAY}]}) == {"a": ["2024-01-15", ["2024-01-15"]]}


@pytest.mark.parametrize(
    "tp", [list[str], set[str], tuple[str, ...], tuple[str], abc.Iterator[str]]
)
@pytest.mark.parametrize("value", ["a", b"a", {"a": 1}, 1, None])
def test_sequence_rejects_strings_mappings_and_scalars(converter, tp, value):
    with expect_error(TypeError, "type", match="expected a list, got"):
        converter.structure(value, tp)


def test_string_fails_to_unstructure_as_list(converter):
    with expect_error(ValueError, "value") as caught:
        converter.unstructure({"a": [("x", "abc")]}, dict[str, list[tuple[str, list[str]]]])
    assert str(caught.value) == "$.a[0][1]: expected a list to unstructure, got str"
