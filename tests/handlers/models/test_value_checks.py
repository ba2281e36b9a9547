"""Unstructuring of values that do not match their declared types."""

import collections
from dataclasses import dataclass
from datetime import date

import pytest
from typing_extensions import TypedDict

from ...support import assert_problems, catch_error, expect_problems
from .support import make_wrapper_class


@dataclass(frozen=True)
class Db:
    port: int = 1


@dataclass
class Empty:
    pass


@pytest.mark.parametrize("tp", [Db, Empty, date, int, list[int], Db | int])
def test_none_default_round_trips_for_non_optional_type(converter, tp):
    cls = make_wrapper_class(tp, default=None)
    assert converter.unstructure(cls()) == {"x": None}
    assert converter.structure({"x": None}, cls) == cls()


@pytest.mark.parametrize(
    ("tp", "value"),
    [(Db, None), (Db, "text"), (Empty, None), (date, None), (date, 1.5), (list[int], None)],
)
@pytest.mark.parametrize("options", [{}, {"omit_if_default": True}, {"unstruct_strat": "astuple"}])
def test_wrong_class_value_raises_with_path_on_unstructure(converter_factory, tp, value, options):
    error = catch_error(
        converter_factory(**options).unstructure, {"k": make_wrapper_class(tp)(value)}
    )
    path = ("k", 0) if "unstruct_strat" in options else ("k", "x")
    assert_problems(error, ValueError, (path, "value"))


def test_unstructure_does_not_insert_key_into_defaultdict(converter):
    value = collections.defaultdict(list)
    with expect_problems(KeyError, ((), "value")):
        converter.unstructure(value, TypedDict("Days", {"d": list[date]}))
    assert value == {}
