"""Models and assertions that several test modules of this package use."""

from dataclasses import dataclass, field, make_dataclass
from datetime import date

from typing_extensions import TypedDict

from ...support import make_exact_key

DAY, ISO = date(2024, 1, 15), "2024-01-15"


@dataclass
class Author:
    full_name: str
    born: date | None = None


@dataclass
class Book:
    title: str
    authors: list[Author]


@dataclass
class Server:
    host_name: str
    listen_port: int = 80
    note: str | None = None


@dataclass
class Socket:
    path: str


@dataclass
class Person:
    first: str
    last: str


class PersonDict(TypedDict):
    first: str
    last: str


def assert_round_trip(converter, value, data, tp=None):
    """Assert that `value` unstructures to `data`, and that `data` structures to `value`."""
    assert make_exact_key(converter.unstructure(value, tp)) == make_exact_key(data)
    assert converter.structure(data, tp or type(value)) == value


def make_wrapper_class(tp, **field_options):
    """Return a dataclass with one field, `x`, of type `tp`."""
    return make_dataclass("Wrapper", [("x", tp, field(**field_options))])
