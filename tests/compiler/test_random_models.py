"""The tiers agree on random models with every kind of constructor and field layout."""

import copy
import dataclasses
import random
from collections import deque
from datetime import date, datetime, timedelta
from enum import Enum, IntEnum
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, TypedDict
from uuid import UUID

import attrs
import pytest

from structura import After, Before, Converter, Dialect, override
from structura.constraints import IsGreaterThan, IsMultipleOf, IsShorterThanOrEqual
from structura.preconf.json import make_converter

from .support import get_outcome


class Colour(Enum):
    RED = "red"
    BLUE = "blue"


class Level(IntEnum):
    LOW = 1
    HIGH = 2


class Pair(NamedTuple):
    left: int
    right: date = date.min


class On(TypedDict):
    kind: Literal["on"]
    since: date


class Off(TypedDict):
    kind: Literal["off"]
    level: Level


DAY = "2024-01-15"
#: Field types, each with sample inputs.
FIELDS = [
    (int, [0, 1, "7"]),
    (bool, [True, False, "yes"]),
    (float, [0.0, 1, "2.5"]),
    (str, ["", "a"]),
    (int | None, [None, 1, "null"]),
    (Colour | None, [None, "red"]),
    (Level | Literal["max"] | None, [1, "max", None]),
    (timedelta, ["PT5S", "P1DT0.5S", "-P2D"]),
    (datetime, [f"{DAY}T10:30:00Z", f"{DAY} 10:30:00.5+05:30"]),
    (bytes, ["", "YQ==", "YWI="]),
    (Path, ["a/b"]),
    (Any, [1, [1, {"a": [None]}], {1: 2.5}]),
    (list[float], [[], [1.5, 2], (0.5,)]),
    (list[tuple[int, str]], [[[1, "a"], (2, "b")]]),
    (frozenset[Level], [[1]]),
    (deque[date], [[DAY]]),
    (dict[str, list[int]], [{}, {"a": [1], 2: ["3"]}]),
    (dict[int, date], [{"1": DAY, 2: DAY}, {"1": DAY, 1: DAY, "x": 1}]),
    (dict[Level, Colour], [{"1": "red", 2: "blue"}]),
    (dict[UUID, Any], [{str(UUID(int=5)): [1]}]),
    (Pair, [[1, DAY], [1]]),
    (On | Off, [{"kind": "on", "since": DAY}, {"kind": "off", "level": 2}]),
    (Annotated[int | None, IsGreaterThan(0), IsMultipleOf(2)], [2, None, 3]),
    (Annotated[list[int], IsShorterThanOrEqual(1)], [[1], [1, 2]]),
    (Annotated[int, Before(str.strip), After(abs)], [" -1 "]),
]
INVALID_VALUES = [None, "x", "", 1, 1.5, True, [], [None], {}, {1: 2}]
OPTIONS = [
    {},
    {},
    {"omit_if_default": True},
    {"omit_none": True, "naming": "upper"},
    {"forbid_extra_keys": True},
    {"detailed_validation": False},
    {"dialect": Dialect.TEXT},
    {"dialect": Dialect.CATTRS, "omit_if_default": True},
    {"strict": True},
]


def generate_field(rng, name, depth):
    """Return a field type, and a function that generates the input entries for that field."""
    if depth and rng.random() < 0.3:
        cls, generate_nested_data = generate_model(rng, name, depth - 1)
        tp = rng.choice([cls, cls, cls | None])
        if rng.random() < 0.5:
            return Annotated[tp, override(flatten=True)], generate_nested_data
        return tp, lambda: {name: generate_nested_data()}
    tp, inputs = rng.choice(FIELDS)
    keys = [name]
    if rng.random() < 0.15:
        tp, keys = Annotated[tp, override(aliases=(f"{name}2",))], [name, f"{name}2"]
    return tp, lambda: {rng.choice(keys): rng.choice(inputs)}


def generate_model(rng, prefix, depth):
    """Return a model class, and a function that generates inputs for it."""
    count = rng.choice([0, 1, 2, 3, 4, 6, 18, 35] if depth == 2 else [1, 2, 3])
    fields = {
        f"{prefix}_{index}": generate_field(rng, f"{prefix}_{index}", depth)
        for index in range(count)
    }
    if depth == 2 and rng.random() < 0.25:
        extras = Annotated[dict[str, int], override(extras=True)]
        fields["rest"] = extras, lambda: rng.choice([{}, {"more": 1}])
    names = list(fields)
    optional = names[rng.randint(0, len(names)) :]

    def generate_data():
        present_names = [name for name in names if name not in optional or rng.random() < 0.5]
        rng.shuffle(present_names) if rng.random() < 0.3 else None
        return {key: item for name in present_names for key, item in fields[name][1]().items()}

    return generate_class(
        rng, {name: tp for name, (tp, _) in fields.items()}, optional
    ), generate_data


def generate_class(rng, types, optional):
    kind = rng.choice(["dataclass", "dataclass", "attrs", "TypedDict"])
    if kind == "TypedDict":
        return TypedDict("Model", types, total=not optional)
    flags = {flag: rng.random() < 0.4 for flag in ("slots", "frozen", "kw_only")}
    factory = "factory" if kind == "attrs" else "default_factory"
    choices = [{"default": value} for value in (None, None, 0, False, "a")] + [{factory: list}]
    defaults = {name: rng.choice(choices) if name in optional else {} for name in types}
    if kind == "attrs":
        fields = {name: attrs.field(type=tp, **defaults[name]) for name, tp in types.items()}
        return attrs.make_class("Model", fields, **flags)
    specs = [(name, tp, dataclasses.field(**defaults[name])) for name, tp in types.items()]
    return dataclasses.make_dataclass("Model", specs, **flags)


def corrupt_data(rng, data):
    data = copy.deepcopy(data)
    for key in rng.sample(list(data), min(len(data), 2)):
        if type(data[key]) is dict and rng.random() < 0.6:
            data[key] = corrupt_data(rng, data[key])
        elif rng.random() < 0.3:
            del data[key]
        else:
            data[key] = rng.choice(INVALID_VALUES)
    return data | rng.choice([{}, {}, {"unknown": 1}, {5: 1}])


@pytest.mark.parametrize("seed", range(200))
def test_tiers_agree_on_random_model(seed):
    rng = random.Random(seed)
    cls, make_data = generate_model(rng, "f", 2)
    create_converter, options = (
        rng.choice([Converter, Converter, make_converter]),
        rng.choice(OPTIONS),
    )
    interpreted, compiled = (
        create_converter(codegen=tier, **options) for tier in ("never", "always")
    )
    lax = Converter(codegen="never")
    for _ in range(4):
        valid = make_data()
        renamed = (
            {key.upper(): item for key, item in valid.items()} if "naming" in options else valid
        )
        for data in (renamed, corrupt_data(rng, renamed)):
            expected = get_outcome(interpreted.structure, [data, renamed], list[cls])
            assert get_outcome(compiled.structure, [data, renamed], list[cls]) == expected
        try:
            value = lax.structure(valid, cls)
        except Exception:
            continue
        corrupted = copy.copy(value)
        for name in [] if type(value) is dict else list(cls.__annotations__)[:2]:
            object.__setattr__(corrupted, name, rng.choice(INVALID_VALUES))
        for each in (value, corrupt_data(rng, value) if type(value) is dict else corrupted):
            assert get_outcome(compiled.unstructure, each, cls) == get_outcome(
                interpreted.unstructure, each, cls
            )
