"""`msgspec.Struct` models."""

from datetime import date
from typing import Generic, TypeVar

import pytest

from ...support import get_paths_and_codes

msgspec = pytest.importorskip("msgspec")
T = TypeVar("T")


class User(msgspec.Struct, rename="camel", tag=True):
    full_name: str
    groups: list[str] = []
    born: date | msgspec.UnsetType | None = msgspec.UNSET


class Bot(msgspec.Struct, tag="bot", forbid_unknown_fields=True, omit_defaults=True, kw_only=True):
    speed: int = 1
    owner: str


class Move(msgspec.Struct, array_like=True, tag=True):
    x: int
    y: int = 0


class Stop(msgspec.Struct, array_like=True, tag=True):
    x: int


class Page(msgspec.Struct, Generic[T]):
    items: list[T]


@pytest.mark.parametrize(
    ("value", "tp"),
    [
        (User("a"), User),
        (User("a", ["b"], None), User | Bot),
        (User("a", born=date(2024, 1, 15)), User),
        (Bot(owner="a"), User | Bot),
        (Move(1, 2), Move | Stop),
        (Stop(1), Move | Stop),
        (Page([date(2024, 1, 15)]), Page[date]),
    ],
)
def test_struct_representation_matches_msgspec(converter, value, tp):
    data = msgspec.json.decode(msgspec.json.encode(value))
    assert converter.unstructure(value, tp) == data
    assert converter.structure(data, tp) == value


def test_struct_tag_and_unknown_field_options_apply_to_input(converter):
    assert converter.structure({"fullName": "a"}, User) == User("a")
    assert converter.structure(["Move", 1, 2, "surplus"], Move) == Move(1, 2)
    assert get_paths_and_codes(converter, {"type": "bot", "fullName": "a"}, User) == [
        (("type",), "value")
    ]
    assert get_paths_and_codes(converter, {"owner": "a", "x": 1}, Bot) == [(("x",), "extra")]
    assert get_paths_and_codes(converter, ["Stop", 1, 2], Move) == [((0,), "value")]


def test_omit_defaults_output_matches_msgspec(converter):
    class Entry(msgspec.Struct, omit_defaults=True):
        computed: int = msgspec.field(default_factory=lambda: 1)
        items: list[int] = []
        ratio: float = 1.0
        name: str | None = None

    for entry in (Entry(), Entry(2, [1], 1, "a"), Entry(ratio=float("1.0"))):
        assert converter.unstructure(entry) == msgspec.to_builtins(entry)
