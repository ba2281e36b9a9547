"""Fields with `override(only=...)`."""

import functools
from dataclasses import dataclass
from datetime import date
from typing import Annotated

import pytest

from structura import override

from ...support import get_paths_and_codes
from .support import DAY, ISO, Author


@dataclass
class Account:
    name: str
    password: Annotated[str, override(only="structure")] = ""
    number: Annotated[int, override(only="unstructure")] = 0

    @property
    def opened_on(self) -> date:
        return DAY

    @functools.cached_property
    def initial(self):
        return self.name[0]


def test_one_direction_field_is_ignored_in_other_direction(converter_factory):
    converter = converter_factory(forbid_extra_keys=True)
    data = {"name": "a", "password": "b", "number": 7}
    assert converter.structure(data, Account) == Account("a", "b", 0)
    assert converter.unstructure(Account("a", "b", 7)) == {"name": "a", "number": 7}
    assert get_paths_and_codes(converter, {"name": "a", "password": "", "x": 1}, Account) == [
        (("x",), "extra")
    ]


def test_unstructure_only_property_is_output_and_ignored_in_input(converter_factory):
    converter, output_only = (
        converter_factory(forbid_extra_keys=True, naming="camel"),
        override(only="unstructure"),
    )
    converter.configure(Account, fields={"opened_on": output_only, "initial": output_only})
    data = converter.unstructure(Account("ann"))
    assert data == {"name": "ann", "number": 0, "openedOn": ISO, "initial": "a"}
    assert converter.structure(data, Account) == Account("ann")
    with pytest.raises(ValueError, match="has no field 'opened_on'"):
        converter.configure(Account, fields={"opened_on": override(only="structure")})
    with pytest.raises(ValueError, match="only must be"):
        override(only="read")


def test_list_model_allows_only_trailing_one_direction_fields(converter):
    converter.configure(Author, as_list=True, fields={"born": override(only="unstructure")})
    assert converter.structure(converter.unstructure(Author("a", DAY)), Author) == Author("a")
    with pytest.raises(TypeError, match="only its last fields"):
        converter.configure(Account, as_list=True)


def test_unstructure_only_field_without_default_raises_on_structure(converter):
    @dataclass
    class Stored:
        id: Annotated[int, override(only="unstructure")]

    assert converter.unstructure(Stored(1)) == {"id": 1}
    with pytest.raises(TypeError, match="needs a default"):
        converter.structure({}, Stored)
