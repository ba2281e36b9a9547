"""Candidate sets and speculation return the same outcomes as best-match resolution."""

import enum
import random as random_module
import sys
from collections.abc import Iterable
from dataclasses import field, make_dataclass
from datetime import date, datetime
from typing import Annotated, Any, Literal, NamedTuple, Optional, Union

import pytest
from typing_extensions import NotRequired, TypedDict

from structura import After, Before, Converter
from structura._handlers.unions import untagged_structure
from structura._handlers.unions.optimization import shape_cache
from structura._handlers.unions.resolution import best_match
from structura._options.direction import Direction
from structura.constraints import IsGreaterThan

from .support import EXTRAS_FIELD, get_outcome, make_model


class Colour(str, enum.Enum):
    RED = "red"


class Point(NamedTuple):
    x: int
    y: int = 0


LEAF_TYPES = [
    (int, [1, -1]),
    (str, ["x", "1", "red", "2024-01-15"]),
    (float, [1.5, 1]),
    (bool, [True]),
    (date, ["2024-01-15"]),
    (Colour, ["red"]),
    (Any, [1, "x", {"a": 1}]),
    (Literal["one"], ["one"]),
    (Literal["one", "two"], ["one", "two"]),
    (Literal[Colour.RED], ["red"]),
    (Optional[Literal[False]], [False, None, "null"]),
    (Annotated[int, IsGreaterThan(0)], [1]),
    (Annotated[int, Before(lambda value: value)], [1]),
    (Annotated[str, After(str.upper)], ["x"]),
    (Point, [[1], [1, 2]]),
    (dict[int, int], [{"1": 1}, {1: 1}]),
]
ARBITRARY_VALUES = [0, 1.0, "1", "one", "two", "null", None, True, [], {}, [1], Colour.RED]


def generate_type(random, depth):
    """Return a type and a function that generates an input for it."""
    sample = random.random() if depth else 0
    if sample < 0.5:
        tp, inputs = random.choice(LEAF_TYPES)
        return tp, lambda: random.choice(inputs)
    if sample < 0.62:
        return generate_union(random, depth - 1)
    if sample < 0.75:
        return generate_model(random, generate_fields(random, depth - 1))
    tp, make_input = generate_type(random, depth - 1)
    if sample < 0.8:
        return Optional[tp], lambda: random.choice([make_input(), None])
    if sample < 0.85:
        return dict[str, tp], lambda: {random.choice("ab"): make_input()}
    return list[tp], lambda: [make_input() for _ in range(random.randint(0, 2))]


def generate_fields(random, depth):
    return {key: generate_type(random, depth) for key in random.sample("abc", random.randint(1, 3))}


def generate_model(random, fields):
    name = f"M{random.getrandbits(40)}"
    optional = {key for key in fields if random.random() < 0.3}
    if random.random() < 0.5:
        cls = TypedDict(
            name, {k: NotRequired[t] if k in optional else t for k, (t, _) in fields.items()}
        )
    else:
        specs = [(k, t, *[field(default=None)] * (k in optional)) for k, (t, _) in fields.items()]
        if random.random() < 0.15:
            specs.append(("rest", EXTRAS_FIELD[0], field(default_factory=dict)))
        cls = make_dataclass(name, specs, kw_only=True)
    return cls, lambda: {
        key: make_input()
        for key, (_, make_input) in fields.items()
        if key not in optional or random.random() < 0.5
    }


def generate_union(random, depth):
    """Return a union whose members share most fields, and its input generator."""
    shared, members = generate_fields(random, depth), []
    in_lists = random.random() < 0.25
    for _ in range(random.randint(2, 3)):
        own_fields = {
            random.choice("abcd"): generate_type(random, depth) for _ in range(random.randint(0, 1))
        }
        tp, make_input = (
            generate_model(random, shared | own_fields)
            if random.random() < 0.8
            else generate_type(random, 1)
        )
        members.append(
            (list[tp], lambda make_input=make_input: [make_input()])
            if in_lists
            else (tp, make_input)
        )
    return Union[tuple(tp for tp, _ in members)], lambda: random.choice(members)[1]()


def mutate_input(random, data):
    if isinstance(data, list) and data:
        return [mutate_input(random, data[0]), *data[1:]]
    if not isinstance(data, dict) or not data:
        return random.choice(ARBITRARY_VALUES)
    key, sample = random.choice(list(data)), random.random()
    if sample < 0.3:
        return {**data, random.choice("dz"): random.choice(ARBITRARY_VALUES)}
    if sample < 0.4:
        return {k: item for k, item in data.items() if k != key}
    return {**data, key: mutate_input(random, data[key])}


def generate_cases(seed, count):
    random = random_module.Random(seed)
    for _ in range(count):
        tp, make_input = generate_union(random, 2)
        for _ in range(8):
            yield make_input(), tp
            yield mutate_input(random, make_input()), tp


@pytest.mark.parametrize("seed", range(3))
def test_speculation_matches_values_and_errors_of_best_match_resolution(
    converter_factory, monkeypatch, seed
):
    cases, converter = list(generate_cases(seed, 25)), converter_factory(strict=seed == 2)
    outcomes = [get_outcome(converter.structure, *case) for case in cases]
    monkeypatch.setattr(untagged_structure, "supports_candidate_sets", lambda _: False)
    converter = Converter(strict=seed == 2, codegen="never")
    for case, result in zip(cases, outcomes, strict=True):
        assert result == get_outcome(converter.structure, *case), case
    assert sum(not issubclass(result[0], Exception) for result in outcomes) > 150


Line = TypedDict("Line", {"role": Literal["user", "tool"], "text": str})
Buffered = TypedDict(
    "Buffered", {"lines": Iterable[Line], "stream": NotRequired[Literal[False] | None]}
)
Streamed = TypedDict("Streamed", {"lines": Iterable[Line], "stream": Literal[True]})
Message = make_model("Message", role=Literal["user", "tool"], text=str)
Small, Large = make_model("Small", n=int), make_model("Large", n=int, id=(str | None, None))
Ints, Texts = make_model("Ints", items=list[int]), make_model("Texts", items=list[str])
LINE = {"role": "user", "text": "hi"}
LaxEvent = TypedDict("LaxEvent", {"on": datetime | str})
Event = TypedDict("Event", {"on": datetime})


@pytest.mark.parametrize(
    ("tp", "data", "member"),
    [
        (Buffered | Streamed, {"lines": [LINE]}, Buffered),
        (Buffered | Streamed, {"lines": [LINE], "stream": False}, Buffered),
        (Buffered | Streamed, {"lines": [LINE], "stream": None, "new": 1}, Buffered),
        (Buffered | Streamed, {"lines": [LINE], "stream": True}, Streamed),
        (Line | Message, LINE, Line),
        (Line | Message, LINE | {"new": 1}, Line),
        (list[Line] | list[Message], [LINE], list[Line]),
        (Message | make_model("Other", role=str, rest=EXTRAS_FIELD), LINE | {"new": 1}, Message),
        (Small | Large, {"n": 1}, Small),
        (list[Small] | list[Large], [{"n": 1}], list[Small]),
        (Small | make_model("Text", n=str), {"n": 1}, Small),
        (Small | dict[str, Any], {"n": 1}, Small),
        (Small | dict[str, Any], {"n": 1, "new": 1}, dict[str, Any]),
        (Ints | Texts, {"items": [1]}, Ints),
        (Ints | Texts, {"items": ["1"]}, Texts),
        (list[int] | list[float], [1], list[int]),
        (list[Small] | list[Ints], [{"n": "1"}], list[Small]),
        (LaxEvent | Event, {"on": "2027-01-01T00:00:00"}, LaxEvent),
    ],
)
def test_union_skips_best_match_resolution_when_input_shape_determines_candidates(
    converter, monkeypatch, tp, data, member
):
    expected = get_outcome(converter.structure, data, member)
    monkeypatch.setattr(best_match, "resolve_best_match", None)
    assert get_outcome(converter.structure, data, tp) == expected
    assert not issubclass(expected[0], Exception)


def test_speculation_does_not_consume_iterator(converter):
    assert converter.structure({"items": iter("ab")}, Ints | Texts) == Texts(items=["a", "b"])
    tagged = make_model("Tagged", kind=Literal["a"], items=list[int])
    other = make_model("Other", kind=str, items=list[str])
    assert converter.structure({"kind": "a", "items": iter("ab")}, tagged | other).items == [
        "a",
        "b",
    ]


def test_shape_cache_stays_bounded_and_retains_no_input_when_shapes_exceed_limit(
    converter, monkeypatch
):
    monkeypatch.setattr(shape_cache, "_MAX_SHAPE_COUNT", 3)
    tp = Message | make_model("Other", role=str, rest=EXTRAS_FIELD)
    key, value = "".join(["un", "known"]), "".join(["ro", "le?"])
    counts = sys.getrefcount(key), sys.getrefcount(value)
    for text in (1, 1.5, "a", None, True, [], {}):
        converter.structure({"role": value, "text": text, key: 1}, tp)
    assert (sys.getrefcount(key), sys.getrefcount(value)) == counts
    handler = converter._engine_state.get_resolver(Direction.STRUCTURE).get_handler(tp)
    assert 0 < len(handler._dict_candidate_cache._entries) <= 4
