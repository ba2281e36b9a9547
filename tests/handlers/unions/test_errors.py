"""Errors raised when no member of a union accepts the input."""

from collections.abc import Callable
from datetime import date, time

import attrs
import pytest
from typing_extensions import TypedDict

from structura import (
    ClassValidationError,
    Converter,
    IterableValidationError,
    StructureHandlerNotFoundError,
)

from ...support import expect_error
from ..support import get_error_lines
from .support import Bike, Cat, Dog, Options, Vehicle, make_model


@pytest.mark.parametrize(
    ("tp", "data", "lines", "error_class", "code"),
    [
        (int | str, [], ["$: expected an integer or a string, got a list"], ValueError, "union"),
        (date | time, "x", ['$: expected a date or a time, got "x"'], ValueError, "union"),
        (
            int | list[int],
            ["x"],
            ['$[0]: expected an integer, got "x"'],
            IterableValidationError,
            "value",
        ),
        (
            Vehicle | Bike,
            {"speed": 1, "gears": "x"},
            ['$.gears: expected an integer, got "x"'],
            ClassValidationError,
            "value",
        ),
        (
            Cat | Dog,
            {"kind": "dog"},
            ["$.name: required key is missing"],
            ClassValidationError,
            "missing",
        ),
        (
            Bike | Options,
            {"gears": 1},
            ["$.speed: required key is missing"],
            ClassValidationError,
            "missing",
        ),
        (
            list[int] | tuple[int, ...],
            ["x"],
            ['$[0]: expected an integer, got "x"'],
            IterableValidationError,
            "value",
        ),
        (
            Vehicle | dict[str, date],
            {"speed": "x"},
            ['$.speed: expected an integer, got "x"'],
            ClassValidationError,
            "value",
        ),
        (
            Cat | Dog,
            {"name": "a", "kind": "dogs"},
            ['$.kind: expected one of "cat", "kitten" or "dog", got "dogs"; did you mean "dog"?'],
            ValueError,
            "union",
        ),
        (
            Vehicle | Cat,
            {},
            ['$: expected Cat or Vehicle, got a mapping: Cat needs "name"; Vehicle needs "speed"'],
            ValueError,
            "union",
        ),
    ],
)
def test_invalid_input_reports_error_of_closest_member(
    converter, tp, data, lines, error_class, code
):
    assert get_error_lines(converter, data, tp, error_class, code) == lines


def test_error_lists_reason_per_member_if_none_is_selected(converter):
    [line] = get_error_lines(converter, [None], list[int] | list[date], ValueError, "union")
    assert "as list[int], $[0]: expected an integer" in line
    assert "as list[date], $[0]: expected a date" in line


def test_uncopyable_exception_propagates_through_union():
    class UncopyableError(Exception):
        def __new__(cls, *, code):
            return super().__new__(cls)

        def __init__(self, *, code):
            pass

    def raise_error(*_):
        raise UncopyableError(code=1)

    cls = attrs.make_class("Checked", {"n": attrs.field(type=int, validator=raise_error)})
    converter = Converter(detailed_validation=False)
    with expect_error(UncopyableError, "value") as caught:
        converter.structure({"n": 1}, cls | dict[str, date])
    assert caught.type is UncopyableError


@pytest.mark.parametrize("tp", [int | Callable[[], int], list[Callable[[], int] | None]])
def test_schema_error_names_field_for_unsupported_union_member(converter, tp):
    outer = make_model("Outer", inner=TypedDict("Setup", {"tool": tp}))
    with pytest.raises(StructureHandlerNotFoundError, match=r"It is needed by Setup\.tool\.$"):
        converter.json_schema(outer)
