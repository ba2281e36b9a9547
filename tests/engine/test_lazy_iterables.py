"""Iterators and other lazy iterables as input: length limits and errors."""

from itertools import count, repeat
from typing import Annotated

import pytest

from structura import explain
from structura.constraints import AllOf, IsLongerThanOrEqual, IsShorterThanOrEqual

from ..support import catch_error, get_class_and_codes, get_paths_and_codes

MAX_THREE = IsShorterThanOrEqual(3)


@pytest.mark.parametrize(
    "tp",
    [
        Annotated[list[int], MAX_THREE],
        Annotated[set[int], MAX_THREE],
        Annotated[list[int], AllOf(IsLongerThanOrEqual(1), MAX_THREE)],
        Annotated[tuple[int, ...] | None, MAX_THREE],
        Annotated[list[int], MAX_THREE] | str,
        Annotated[list[int], MAX_THREE] | Annotated[list[float], MAX_THREE],
    ],
)
def test_infinite_iterator_stops_at_maximum_length(converter, tp):
    items = count()
    [(path, code)] = get_paths_and_codes(converter, [items], list[tp])
    assert (path, next(items)) == ((0,), 4)
    assert code in ("constraint", "union")


def test_huge_range_stops_at_maximum_length(converter):
    [problem] = explain(
        catch_error(converter.structure, range(10**15), Annotated[list[int], MAX_THREE])
    )
    assert (problem.code, problem.params) == ("constraint", {"max_length": 3})


def test_iterator_with_duplicates_may_exceed_maximum_length_of_set(converter):
    assert converter.structure(iter([1, "1", 2] * 9), Annotated[set[int], MAX_THREE]) == {1, 2}


def test_infinite_iterator_of_duplicates_reaches_limit(converter):
    assert get_paths_and_codes(converter, repeat(1), Annotated[set[int], MAX_THREE]) == [
        ((), "limit")
    ]


def test_iterator_error_in_union_does_not_truncate_input(converter):
    def generate_items():
        yield 1
        raise ValueError("the source failed")

    error = catch_error(converter.structure, generate_items(), list[int] | list[str])
    assert get_class_and_codes(error) == (ValueError, ["union"])


def test_union_member_accepts_lazy_iterable_of_its_own_class(converter):
    value = range(2)
    assert converter.structure(value, Annotated[list[str] | range, MAX_THREE]) is value
