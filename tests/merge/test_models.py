"""`update` with each kind of model and field."""

from dataclasses import InitVar, dataclass, field
from functools import cached_property
from itertools import count
from typing import Annotated, Generic, NamedTuple, TypeVar

import pytest
from typing_extensions import TypedDict

from structura import UNSET, UnsetType, override

from ..support import make_exact_key
from .support import Address, get_update_problems

T = TypeVar("T")


def test_init_var_result_is_preserved_unless_patch_supplies_it(converter):
    @dataclass
    class Login:
        password: InitVar[str] = ""
        digest: str = field(init=False, default="")
        visits: int = 0

        def __post_init__(self, password):
            self.digest = password[::-1]

    assert converter.update(Login("old"), {"password": "new"}).digest == "wen"
    assert converter.update(Login("old"), {"visits": 1}).digest == "dlo"


def test_subclass_with_parameterless_constructor_is_updated(converter):
    class Home(Address):
        def __init__(self):
            super().__init__("Bath", 7)

        @cached_property
        def steps(self):
            return self.floor * 10

    home = Home()
    assert home.steps == 70
    for tp in Home, Address:
        changed = converter.update(home, {"floor": "8"}, tp)
        assert (type(changed), changed.town_name, changed.steps) == (Home, "Bath", 80)


def test_update_preserves_runtime_class_and_non_input_fields(converter):
    numbers = count()

    @dataclass(frozen=True)
    class Flat(Address):
        owner: str = ""

    @dataclass
    class Row:
        home: Address
        role: Annotated[str, override(only="unstructure")] = "user"
        hidden: Annotated[int, override(omit=True)] = 0
        id: int = field(init=False, default_factory=numbers.__next__)
        is_high: bool = field(init=False, default=False)
        town: str = field(init=False)
        note: Annotated[str | UnsetType, override(aliases="remark")] = UNSET

        def __post_init__(self):
            self.is_high, self.town = self.home.floor > 5, self.home.town_name

    row = Row(Flat("a", 9, "bo"), "admin", 7)
    data = {
        "home": {"floor": 1, "town_name": "b", "owner": "me"},
        "role": "x",
        "hidden": 0,
        "id": 5,
    }
    assert vars(converter.update(row, data)) == {
        **vars(row),
        "home": Flat("b", 1, "bo"),
        "is_high": False,
        "town": "b",
    }
    assert converter.update(row, {"remark": "a"}).note == "a"


def test_init_var_without_default_is_required_only_if_post_init_must_run(converter):
    @dataclass
    class Login:
        name: str
        password: InitVar[str]
        visits: int = 0

        def __post_init__(self, password):
            self.digest = f"{self.name}:{password}"

    login = Login("a", "b")
    assert vars(converter.update(login, {"visits": 1})) == {**vars(login), "visits": 1}
    assert get_update_problems(converter, login, {"name": "c"}) == [(("password",), "missing")]
    assert converter.update(login, {"name": "c", "password": "d"}).digest == "c:d"


def test_update_merges_patch_into_every_model_kind(converter_factory):
    class Point(NamedTuple):
        x: int
        y: int

    class Keys(TypedDict):
        x: int
        y: int

    @dataclass
    class Box(Generic[T]):
        x: T
        y: T

    class Plain:
        def __init__(self, x: int, /, y: int):
            self.x, self.y = x, y

    converter, msgspec = converter_factory(), pytest.importorskip("msgspec")
    converter.configure(Plain)
    struct = msgspec.defstruct("Pair", [("x", int), ("y", int)], frozen=True, tag=True)
    for value, cl in ((Point(1, 2), None), (Box(1, 2), Box[int]), (struct(1, 2), None)):
        assert make_exact_key(converter.update(value, {"y": "3"}, cl)) == make_exact_key(
            type(value)(1, 3)
        )
    assert vars(converter.update(Plain(1, 2), {"y": "3"})) == {"x": 1, "y": 3}
    assert converter.update(Point(1, 2), [3, 4]) == Point(3, 4)
    keys = {"y": 2, "z": 0, "x": 1}
    assert make_exact_key(converter.update(keys, {"y": "3", "w": 4}, Keys)) == make_exact_key(
        keys | {"y": 3, "w": 4}
    )


def test_update_merges_flattened_fields_and_extras(converter):
    @dataclass
    class Shop:
        address: Annotated[Address, override(flatten=True)]
        more: Annotated[dict[str, int], override(extras=True)]

    shop = Shop(Address("a"), {"x": 1, "y": 2})
    assert converter.update(shop, {}) == shop
    changed = converter.update(shop, {"floor": "1", "x": None, "z": "3"})
    assert changed == Shop(Address("a", 1), {"y": 2, "z": 3})
