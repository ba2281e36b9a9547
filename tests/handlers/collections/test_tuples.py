"""Fixed-length and unpacked tuples."""

import itertools
import typing
from datetime import date

import pytest
from typing_extensions import Unpack

from structura import IterableValidationError

from ...support import expect_error, get_paths_and_codes, make_exact_key
from ..support import get_error_lines
from .support import DAY


class Pair(tuple[int, date]):
    pass


def test_fixed_tuple_rejects_wrong_length(converter):
    assert get_error_lines(
        converter, ["x"], tuple[int, int], IterableValidationError, "value", "value"
    ) == [
        '$[0]: expected an integer, got "x"',
        "$: expected 2 items, got 1",
    ]
    assert get_error_lines(converter, [1, 2], tuple[int], IterableValidationError, "value") == [
        "$: expected 1 item, got 2"
    ]
    with expect_error(ValueError, "value", match="expected 2 items, got 3"):
        converter.unstructure((1, 2, 3), tuple[int, int])


@pytest.mark.parametrize("tp", [tuple[()], typing.Tuple[()]])
def test_empty_tuple_accepts_only_empty_input(converter, tp):
    assert converter.structure([], tp) == ()
    assert get_error_lines(converter, [1], tp, IterableValidationError, "value") == [
        "$: expected 0 items, got 1"
    ]


def test_unpacked_tuple_accepts_variable_item_count(converter):
    tp = tuple[int, Unpack[tuple[str, ...]], date]
    assert converter.structure(["1", 2, 3, "2024-01-15"], tp) == (1, "2", "3", DAY)
    assert converter.structure([1, "2024-01-15"], tp) == (1, DAY)
    assert converter.unstructure((1, "a", DAY), tp) == (1, "a", "2024-01-15")
    assert get_error_lines(converter, [1], tp, IterableValidationError, "value") == [
        "$: expected at least 2 items, got 1"
    ]
    assert converter.structure([1, 2, 3], tuple[int, Unpack[tuple[str, int]]]) == (1, "2", 3)


def test_fixed_tuple_subclass_structures_as_subclass(converter):
    assert make_exact_key(converter.structure([1, "2024-01-15"], Pair)) == make_exact_key(
        Pair((1, DAY))
    )


def test_fixed_tuple_rejects_infinite_iterator(converter):
    assert get_paths_and_codes(converter, itertools.repeat(1), tuple[int, int]) == [((), "value")]
