"""Models that several tests use."""

import enum
from typing import NamedTuple

import attrs
from typing_extensions import NotRequired, TypedDict


class Suit(enum.Enum):
    HEARTS = "h"
    SPADES = "s"


@attrs.define
class Book:
    pages: int
    title: str = ""


@attrs.define
class Atlas(Book):
    maps: int = 0


@attrs.define
class Account:
    _key: int
    age: int = attrs.field(default=0, alias="years")
    visits: int = attrs.field(default=0, init=False)


class Card(NamedTuple):
    suit: Suit
    rank: int = 1


class Hand(TypedDict):
    trump: Suit
    tricks: NotRequired[int]
