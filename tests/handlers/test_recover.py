"""`Recover` replaces or omits an invalid input."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from enum import Enum
from typing import Annotated, TypedDict

import pytest
from typing_extensions import NotRequired

from structura import (
    UNSET,
    ClassValidationError,
    Invalid,
    IterableValidationError,
    Recover,
    explain,
)
from structura.constraints import IsGreaterThan
from structura.preconf.json import make_converter

from ..support import get_paths_and_codes, make_exact_key
from .support import get_error_lines

SKIP = Recover(lambda *_: UNSET)
Count = Annotated[int, SKIP]


class State(Enum):
    OPEN = "open"
    UNKNOWN = "unknown"


@dataclass
class Ticket:
    number: Count
    state: Annotated[State, Recover(lambda *_: State.UNKNOWN)] = State.OPEN
    votes: Annotated[int, SKIP, IsGreaterThan(0)] = 1
    tags: Annotated[list[str], SKIP] = field(default_factory=list)


class Row(TypedDict):
    size: NotRequired[Count]


@pytest.mark.parametrize(
    ("tp", "value", "expected"),
    [
        (list[Count], [1, "x", 3], [1, 3]),
        (list[Count | None], [None, "x"], [None]),
        (set[Count], [1, "x"], {1}),
        (deque[Count], [1, "x"], deque([1])),
        (tuple[Count, ...], ["x", 2], (2,)),
        (dict[str, Count], {"a": 1, "b": "x"}, {"a": 1}),
        (dict[Count, int], {"1": 1, "x": 2, "y": 3}, {1: 1}),
        (Ticket, {"number": 1, "state": "new", "votes": 0, "tags": 4}, Ticket(1, State.UNKNOWN)),
        (list[Annotated[Ticket, SKIP]], [{}, {"number": "x"}, {"number": 2}], [Ticket(2)]),
        (Row, {"size": "x"}, {}),
        (Count, "x", UNSET),
    ],
)
def test_recover_replaces_or_omits_invalid_input(codegen, tp, value, expected):
    converter = make_converter(codegen=codegen)
    assert make_exact_key(converter.structure(value, tp)) == make_exact_key(expected)
    assert make_exact_key(converter.loads(converter.dumpb(value), tp)) == make_exact_key(expected)


def test_iterator_and_json_lines_continue_after_omitted_item(codegen):
    converter = make_converter(codegen=codegen)
    assert list(converter.structure(["x", 1, "y"], Iterator[Count])) == [1]
    assert list(converter.loads_lines('"x"\n1\n"y"\n', Count)) == [1]


def test_omitted_required_field_is_reported_missing(converter):
    assert get_paths_and_codes(converter, {"number": "x"}, Ticket) == [(("number",), "missing")]


def test_fixed_tuple_item_cannot_be_omitted(converter):
    assert get_paths_and_codes(converter, [1, "x"], tuple[int, Count]) == [((1,), "value")]


def test_recover_callback_receives_error_and_input_once_for_invalid_item(codegen):
    calls = []
    tp = list[Annotated[Ticket, Recover(lambda *arguments: calls.append(arguments))]]
    assert make_converter(codegen=codegen).loads('[{"votes": 1.5}]', tp) == [None]
    ((error, raw),) = calls
    assert [str(problem) for problem in explain(error)] == ["$.number: required key is missing"]
    assert [problem.code for problem in explain(error)] == ["missing"]
    assert make_exact_key(raw) == make_exact_key({"votes": 1.5})


def test_original_error_is_replaced_when_recover_callback_raises(converter):
    def raise_invalid(error, raw):
        raise Invalid(f"{raw} is not recoverable")

    tp = list[Annotated[int, Recover(raise_invalid)]]
    assert get_error_lines(converter, ["x"], tp, IterableValidationError, "value") == [
        "$[0]: x is not recoverable"
    ]


def test_recover_callback_receives_redacted_error_for_invalid_secret(converter):
    @dataclass
    class Login:
        pin: int = field(repr=False)

    error = converter.structure({"pin": "hunter2"}, Annotated[Login, Recover(lambda e, _: e)])
    assert isinstance(error, ClassValidationError)
    assert [problem.code for problem in explain(error)] == ["value"]
    assert "hunter2" not in repr(error) + repr(explain(error))

    @dataclass
    class Lock:
        pin: Annotated[int, Recover(lambda error, _: explain(error))] = field(repr=False)

    (problem,) = converter.structure({"pin": "hunter2"}, Lock).pin
    assert (problem.message, problem.value) == ("expected an integer, got a hidden value", None)


def test_update_preserves_value_of_omitted_field(converter):
    assert converter.update(Ticket(1, votes=5), {"votes": "x", "number": 2}) == Ticket(2, votes=5)


def test_recover_does_not_affect_unstructure_or_schema(converter):
    assert converter.unstructure([1], list[Count]) == [1]
    assert converter.json_schema(list[Count]) == converter.json_schema(list[int])


@dataclass
class Numbered:
    n: Annotated[int, Recover(lambda *_: 0)]


@dataclass
class Named:
    n: str


@pytest.mark.parametrize(
    ("tp", "value", "expected"),
    [
        (list[Count | str], ["x", 1], ["x", 1]),
        (list[Count | date], ["2020-01-02", "x"], [date(2020, 1, 2)]),
        (list[Annotated[int, IsGreaterThan(0), SKIP] | float], [1, -1], [1, -1.0]),
        (list[Annotated[Count | None, IsGreaterThan(0)]], [1, "x", None], [1, None]),
        (Numbered | Named, {"n": "x"}, Named("x")),
        (Numbered | Named, {"n": 1}, Numbered(1)),
        (Numbered | Named, {"n": []}, Numbered(0)),
        (Annotated[Ticket, SKIP] | Named, {"n": "x"}, Named("x")),
    ],
)
def test_union_recovers_only_if_no_member_accepts_input(codegen, tp, value, expected):
    converter = make_converter(codegen=codegen)
    assert make_exact_key(converter.structure(value, tp)) == make_exact_key(expected)
    assert make_exact_key(converter.loads(converter.dumpb(value), tp)) == make_exact_key(expected)


def test_duplicate_converted_keys_are_not_recovered(converter):
    assert get_paths_and_codes(converter, {"1": 1, "01": 2}, dict[Count, int]) == [
        (("01",), "value")
    ]
