"""A row's undeclared columns reach a TypedDict only if the row is read as a mapping."""

from collections import namedtuple
from typing import TypedDict

Row = namedtuple("Row", ["name", "password_hash"])


class User(TypedDict):
    name: str


def test_row_read_by_attributes_keeps_only_declared_columns(converter_factory):
    converter = converter_factory(from_attributes=True)
    assert converter.structure([Row("ann", "x")] * 3, list[User]) == [{"name": "ann"}] * 3


def test_row_read_as_mapping_keeps_other_columns(converter):
    assert converter.structure(Row("ann", "x"), User) == {"name": "ann", "password_hash": "x"}
