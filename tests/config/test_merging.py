"""Key equality, absent values and list indexes when sources are merged."""

from enum import Enum
from typing import Any

import pytest

from structura import Dialect
from structura.config import load
from structura.types import JsonValue

from .support import Db, Settings, get_error_lines, make_env, make_model, write_file


@pytest.mark.parametrize(
    ("dialect", "later"),
    [
        (Dialect(empty_is_absent=True), make_env(DB__HOST="")),
        (Dialect(null_is_absent=True), {"db": {"host": None}}),
        (Dialect(null_is_absent=True), {"db": None}),
    ],
)
def test_value_treated_as_absent_keeps_earlier_value(converter_factory, dialect, later):
    loaded = load(
        Settings, {"db": {"host": "prod"}}, later, converter=converter_factory(dialect=dialect)
    )
    assert loaded.db.host == "prod"


class Level(Enum):
    LOW = "low"


@pytest.mark.parametrize(("key", "key_text"), [(Level.LOW, "low"), (404, "404"), (True, "yes")])
def test_dict_keys_are_compared_after_structuring(key, key_text):
    later = write_file("a.json", f'{{"{key_text}": {{"port": 2}}}}')
    assert load(dict[type(key), Db], {key: {"host": "a"}}, later) == {key: Db("a", 2)}


def test_equivalent_dict_keys_in_one_source_raise():
    assert (
        "same key" in get_error_lines(dict[int, int], {1: 0}, {"2": 1, "02": 2}, codes=["value"])[0]
    )


def test_index_under_json_value_replaces_item():
    loaded = load(make_model(v=JsonValue), {"v": {"h": ["a", "b"]}}, make_env(V__H__0="c"))
    assert loaded.v == {"h": ["c", "b"]}


def test_index_under_any_updates_item():
    first = {"anything": {"handlers": ["a", {"level": 1}]}}
    later = make_env(ANYTHING__HANDLERS__0="b", ANYTHING__HANDLERS__1__FILE="c", ANYTHING__7="d")
    expected = {"handlers": ["b", {"level": 1, "file": "c"}], "7": "d"}
    assert load(Settings, first, later).anything == expected
    assert (
        "leave no gap"
        in get_error_lines(Settings, first, make_env(ANYTHING__HANDLERS__3="b"), codes=["value"])[0]
    )
    assert load(make_model(v=(Any, ("a", "b"))), make_env(V__1="c")).v == ["a", "c"]
