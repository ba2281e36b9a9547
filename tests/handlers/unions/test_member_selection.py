"""Selection of an untagged union's member when structuring."""

import abc
import enum
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timezone
from decimal import Decimal
from functools import reduce
from operator import or_
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

import pytest
from typing_extensions import TypeAliasType

from structura import Dialect, StructureHandlerNotFoundError
from structura.config import load
from structura.constraints import IsGreaterThan, IsMatched

from ...support import catch_error, get_paths_and_codes, make_exact_key
from ..support import get_error_lines
from .support import (
    DAY,
    ISO_DATE,
    Animal,
    Bike,
    Box,
    Cat,
    Deposit,
    Dog,
    Options,
    Positive,
    Vehicle,
    make_model,
)

EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


class Colour(enum.Enum):
    RED = "red"


class Pair(NamedTuple):
    a: int
    b: int


SELECTION_CASES = [
    ((int, str), "1", "1"),
    ((float, int), 8, 8),
    ((float, str), 8, 8.0),
    ((int, bool), True, True),
    ((int, float), "1.5", 1.5),
    ((int, float), "1", 1),
    ((Colour, str), "red", Colour.RED),
    ((Colour, str), "blue", "blue"),
    ((Literal["auto"], int), "5", 5),
    ((date, str), ISO_DATE, ISO_DATE),
    ((Path, str), "a", "a"),
    ((date, time), "10:30", time(10, 30)),
    ((date, datetime), ISO_DATE, DAY),
    ((date, datetime), f"{ISO_DATE}T00:00:00", datetime(2024, 1, 15)),
    ((date, datetime), datetime(2024, 1, 15), datetime(2024, 1, 15)),
    (
        (list[date | datetime], list[int]),
        [f"{ISO_DATE}T00:00:00", 0],
        [datetime(2024, 1, 15), EPOCH],
    ),
    ((int, Decimal), "1.5", Decimal("1.5")),
    ((int, None), "NULL", None),
    ((str, None), "null", "null"),
    ((int, list[int], None), "null", None),
    ((list[Vehicle], Vehicle, str), [{"speed": 1}], [Vehicle(1)]),
    ((list[Vehicle], Vehicle, str), {"speed": 1}, Vehicle(1)),
    ((list[Vehicle], Vehicle, str), Bike(1, 2), Bike(1, 2)),
    ((list[int], list[str]), ["1"], ["1"]),
    ((list[int], list[str]), [1], [1]),
    ((list[int], list[float]), [1], [1]),
    ((list[int], list[date]), ["1"], [1]),
    ((list[int], tuple[int, ...]), [1], [1]),
    ((list[int], tuple[int, ...]), (1,), (1,)),
    ((list[int], tuple[str, str]), ["a", "b"], ("a", "b")),
    ((tuple[int], tuple[int, int]), ["1", "2"], (1, 2)),
    ((Pair, tuple[str, ...]), [1, 2], Pair(1, 2)),
    ((list[Vehicle], list[Bike]), [{"speed": 1, "gears": 2}], [Bike(1, 2)]),
    ((list[Vehicle], list[Bike]), [{"speed": "1", "gears": 2}], [Bike(1, 2)]),
    ((Vehicle, Bike), {"speed": 1}, Vehicle(1)),
    ((Vehicle, Bike), {"speed": 1, "gears": 2, "x": 3}, Bike(1, 2)),
    ((Cat, Dog), {"name": "a", "kind": "kitten"}, Cat("a", "kitten")),
    ((Cat, Dog, Vehicle), {"name": "a", "kind": "dog"}, Dog("a")),
    ((Cat, Dog, Vehicle), {"speed": 1, "kind": "car"}, Vehicle(1)),
    ((Box[int], Box[str]), {"item": "1"}, Box("1")),
    ((Box[int], Box[float]), {"item": 1}, Box(1)),
    ((Box[date], Box[time]), {"item": "10:30"}, Box(time(10, 30))),
    ((Vehicle, Options), {}, Options()),
    ((Vehicle, dict[str, int]), {"speed": 1}, Vehicle(1)),
    ((Vehicle, dict[str, int]), {"speed": 1, "x": 2}, {"speed": 1, "x": 2}),
    ((Vehicle, dict[str, int]), {"x": 2}, {"x": 2}),
    ((Cat, Dog, dict[str, str]), {"kind": "fish"}, {"kind": "fish"}),
    ((dict[str, int], dict[str, str]), {"a": "1"}, {"a": "1"}),
    ((TypeAliasType("Pet", Cat | Dog | None), int), None, None),
    ((Vehicle, Any), "x", "x"),
]


class Handle:
    pass


@pytest.mark.parametrize(("members", "data", "expected"), SELECTION_CASES, ids=repr)
def test_selected_member_is_independent_of_declaration_order(
    converter_factory, members, data, expected
):
    for ordered in (members, members[::-1]):
        assert make_exact_key(
            converter_factory().structure(data, reduce(or_, ordered))
        ) == make_exact_key(expected)


def test_config_keys_are_not_normalized_if_union_has_mapping_member(tmp_path):
    path = tmp_path / "a.json"
    path.write_text('{"item": {"Speed": "x"}}')
    assert load(Box[Vehicle | dict[str, str]], path) == Box({"Speed": "x"})


def test_only_model_that_accepts_input_is_selected(converter):
    note, due = make_model("Note", x=float, label=str), make_model("Due", x=int, label=date)
    assert converter.structure({"x": 1, "label": "hi"}, note | due) == note(x=1.0, label="hi")


def test_constraint_violation_falls_back_to_other_members(converter):
    assert make_exact_key(converter.structure(-1, Positive | float)) == make_exact_key(-1.0)
    tp = Annotated[str, IsMatched("^[a-z]+$")] | date | int
    assert converter.structure(["a", ISO_DATE, "5"], list[tp]) == ["a", DAY, 5]
    assert get_paths_and_codes(converter, -1, Positive | str) == [((), "constraint")]


def test_abstract_member_falls_back_to_other_members(converter):
    @dataclass
    class Step(abc.ABC):
        name: str

        @abc.abstractmethod
        def run(self): ...

    class Fetch(Step):
        def run(self): ...

    assert converter.structure({"name": "a"}, Step | Fetch) == Fetch("a")
    assert converter.structure("ab", Sequence[str] | str) == "ab"


def test_unsupported_member_accepts_only_its_instances(converter):
    handle = Handle()
    assert converter.structure(["a", handle], list[str | Handle]) == ["a", handle]
    assert converter.structure([None, handle], list[Handle | None]) == [None, handle]
    assert converter.structure([len, 1], list[Callable[[], int] | int]) == [len, 1]
    [line] = get_error_lines(converter, [], str | int | Handle, ValueError, "union")
    assert "Handle has no hook" in line
    assert type(catch_error(converter.structure, 1, Handle | None)) is StructureHandlerNotFoundError


def test_enum_member_is_selected_through_missing_method(converter):
    class Level(enum.Enum):
        LOW = "low"

        @classmethod
        def _missing_(cls, value):
            return cls.LOW if value == 0 else None

    assert converter.structure(0, Level | list[int]) is Level.LOW


@pytest.mark.parametrize(
    ("tp", "text", "expected"),
    [
        (bool | str, "false", False),
        (bool | str, "TRUE", True),
        (bool | str, "no", "no"),
        (bool | Path, "no", False),
        (int | Path, "80", 80),
        (int | Path, "a", Path("a")),
        (list[int] | list[str], "1, 2", [1, 2]),
        (Deposit | Animal, '{"name": "a"}', Animal("a")),
    ],
)
def test_text_dialect_selects_member_by_parsing_string(converter_factory, tp, text, expected):
    assert make_exact_key(
        converter_factory(dialect=Dialect.TEXT).structure(text, tp)
    ) == make_exact_key(expected)


def test_default_dialect_prefers_path_or_str_to_parsing_string(converter):
    assert converter.structure(["80", "false"], tuple[int | Path, bool | str]) == (
        Path("80"),
        "false",
    )


def test_int_rejected_by_float_constraint_is_not_coerced_to_str(converter):
    assert get_paths_and_codes(converter, -1, Annotated[float, IsGreaterThan(0)] | str) == [
        ((), "union")
    ]
