"""Database rows as input."""

from collections import namedtuple
from typing import NamedTuple

import pytest

from ...support import expect_problems, get_paths_and_codes
from .support import Person, PersonDict


class PersonTuple(NamedTuple):
    first: str
    last: str


def fetch_sqlite_row(query):
    sqlite3 = pytest.importorskip("sqlite3")
    connection = sqlite3.connect(":memory:")
    connection.row_factory = sqlite3.Row
    try:
        return connection.execute(query).fetchone()
    finally:
        connection.close()


def fetch_sqlalchemy_row(query):
    sqlalchemy = pytest.importorskip("sqlalchemy")
    engine = sqlalchemy.create_engine("sqlite://")
    try:
        with engine.connect() as connection:
            return connection.execute(sqlalchemy.text(query)).one()
    finally:
        engine.dispose()


@pytest.fixture(params=[fetch_sqlite_row, fetch_sqlalchemy_row])
def select_row(request):
    return lambda columns: request.param(f"select {columns}")


@pytest.mark.parametrize("cls", [Person, PersonDict, PersonTuple])
def test_row_structures_into_models_by_column_name(converter, select_row, cls):
    row = select_row("'Smith' as last, 'Ann' as first")
    for tp in (cls, cls | int, cls | None):
        assert converter.structure(row, tp) == cls(first="Ann", last="Smith")


def test_row_structures_into_dict_or_list(converter, select_row):
    row = select_row("1 as a, '2' as b")
    assert converter.structure(row, dict[str, int]) == {"a": 1, "b": 2}
    assert converter.structure(row, list[int]) == [1, 2]


def test_row_with_matching_or_unknown_column_names_structures_by_position(converter, select_row):
    assert converter.structure(select_row("'a', 'b' as last"), PersonTuple) == ("a", "b")
    assert converter.structure(select_row("'a' as first, 'b' as last, 1"), PersonTuple) == (
        "a",
        "b",
    )
    assert get_paths_and_codes(converter, select_row("'b' as last, 'a'"), PersonTuple) == [
        (("first",), "missing")
    ]


def test_duplicate_column_name_raises_only_if_field_uses_it(converter, select_row):
    with expect_problems(ValueError, ((), "value"), match="two of its columns"):
        converter.structure(select_row("1 as last, 2 as last"), Person)
    row = select_row("'a' as first, 'b' as last, 1 as id, 2 as id")
    assert converter.structure(row, Person) == Person("a", "b")


def test_named_tuple_row_structures_by_column_name(converter):
    row = namedtuple("Record", "last first")("b", "a")
    assert converter.structure([row, row], tuple[Person, PersonTuple]) == (
        Person("a", "b"),
        ("a", "b"),
    )


@pytest.mark.parametrize("cls", [Person, PersonTuple])
def test_sqlite_column_lookup_is_case_insensitive(converter, cls):
    assert converter.structure(fetch_sqlite_row("select 'b' as LAST, 'a' as First"), cls) == cls(
        "a", "b"
    )


def test_from_attributes_also_matches_row_columns_by_field_name(converter_factory):
    converter = converter_factory(from_attributes=True, naming="upper", forbid_extra_keys=True)
    row = namedtuple("Row", "first LAST")("a", "b")
    assert converter.structure(row, Person) == Person("a", "b")
