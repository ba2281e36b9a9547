"""Where and when constraints in annotations are enforced."""

import traceback
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Annotated, Literal, NewType, Optional, Union

import pytest
from typing_extensions import TypeAliasType

from structura import ClassValidationError, Converter, explain
from structura._handlers.constrained import ConstrainedHandler
from structura.constraints import (
    AllOf,
    AnyOf,
    IsFinite,
    IsGreaterThan,
    IsGreaterThanOrEqual,
    IsLessThan,
    IsLessThanOrEqual,
    IsLongerThanOrEqual,
    IsMatched,
    IsMultipleOf,
)
from structura.types import SecretStr

from ..support import catch_error, get_paths_and_codes, get_problem_lines
from .support import INF, POSITIVE, SHORT, VIOLATION, IsEven, RaisingConstraint

Positive = Annotated[int, POSITIVE]


def test_constraints_apply_at_any_depth(converter):
    count = NewType("Count", Positive)
    counts = TypeAliasType("counts", Annotated[list[count], SHORT])

    @dataclass
    class Stock:
        shelves: dict[Annotated[str, SHORT], counts]
        by_id: dict[Positive, tuple[str, Optional[Positive]]]
        limit: Annotated[count, IsLessThan(5)]

    data = {"shelves": {"abc": [0], "a": [1, 2, 3]}, "by_id": {"0": ["", 0]}, "limit": 0}
    assert get_paths_and_codes(converter, data, Stock) == [
        (path, "constraint")
        for path in [
            ("shelves", "abc", 0),
            ("shelves", "abc"),
            ("shelves", "a"),
            ("by_id", "0", 1),
            ("by_id", "0"),
            ("limit",),
        ]
    ]


@pytest.mark.parametrize(
    ("tp", "valid", "invalid"),
    [
        (Annotated[Optional[int], POSITIVE], [None, 1], [0]),
        (Annotated[Optional[list[int]], SHORT], [None, [1]], [[1, 2, 3]]),
        (Annotated[Optional[int], IsEven()], [None, 2], [1]),
        (Annotated[int | str, POSITIVE, SHORT], [100, "ab"], [0, "abc"]),
        (Annotated[int | str | bool, POSITIVE], ["", False], [0]),
        (Annotated[Literal[0, 1, "a", None], POSITIVE], [1, "a", None], [0]),
        (Union[Positive, Annotated[str, SHORT]], [1, "0"], [0, "abc"]),
        (Union[Annotated[int | str, POSITIVE], list[int]], [1, "", []], [0]),
    ],
)
def test_constraint_on_union_checks_only_applicable_members(converter, tp, valid, invalid):
    assert converter.structure(valid, list[tp]) == valid
    for value in invalid:
        assert get_paths_and_codes(converter, value, tp) == VIOLATION


def test_union_selects_member_by_constraint(converter):
    tp = Union[Annotated[int, IsGreaterThan(9)], Annotated[int, IsLessThan(0)]]
    assert converter.structure([10, -1], list[tp]) == [10, -1]
    assert get_paths_and_codes(converter, 5, tp) == [((), "union")]


def test_constraint_checks_result_when_type_has_structure_hook(converter):
    converter.register_structure_hook(int, lambda value, _: value and value - 10)
    assert converter.structure(11, Positive) == 1
    assert get_paths_and_codes(converter, 5, Positive) == VIOLATION
    assert get_problem_lines(converter, 5, Positive) == [
        "$: expected a value greater than 0, got -5"
    ]
    assert get_paths_and_codes(converter, "", Positive) == VIOLATION


def test_constraint_checks_result_when_union_has_structure_hook(converter):
    converter.register_structure_hook(Optional[int], lambda value, _: value or None)
    tp = Annotated[Optional[int], POSITIVE]
    assert converter.structure([0, 1], list[tp]) == [None, 1]
    assert get_paths_and_codes(converter, -1, tp) == VIOLATION


def test_unstructure_accepts_value_that_violates_constraint(converter):
    assert converter.unstructure([-1], list[Positive]) == [-1]


@pytest.mark.parametrize(
    ("tp", "constraint"),
    [
        (str, POSITIVE),
        (bool, POSITIVE),
        (complex, POSITIVE),
        (datetime, IsGreaterThan(date(2020, 1, 1))),
        (Optional[int], SHORT),
        (Iterator[int], SHORT),
        (bytes, IsMatched("a")),
        (str, IsFinite()),
        (timedelta, IsMultipleOf(2)),
        (int, AnyOf(POSITIVE, SHORT)),
    ],
)
def test_inapplicable_constraint_raises_when_hook_is_built(converter, tp, constraint):
    with pytest.raises(TypeError, match="cannot apply to"):
        converter.get_structure_hook(dict[str, Union[Annotated[tp, constraint], list[int]]])


@pytest.mark.parametrize("constraint", [SHORT, IsMatched("^x"), RaisingConstraint()])
def test_secret_is_checked_and_redacted(converter, constraint):
    @dataclass
    class Login:
        token: Annotated[SecretStr, constraint]
        password: Annotated[str, constraint] = field(repr=False)

    secret = "hunter2"[::-1]
    error = catch_error(converter.structure, {"token": secret, "password": secret}, Login)
    problems = explain(error)
    assert isinstance(error, ClassValidationError)
    code = "value" if isinstance(constraint, RaisingConstraint) else "constraint"
    assert [problem.code for problem in problems] == [code, code]
    assert [(each.path, each.value) for each in problems] == [
        (("token",), None),
        (("password",), None),
    ]
    output = "".join(traceback.format_exception(error)) + repr(problems)
    assert secret not in output
    assert "length is" not in output


@pytest.mark.parametrize(
    ("tp", "valid", "invalid"),
    [
        (Annotated[int, POSITIVE, IsLessThanOrEqual(9), IsMultipleOf(3)], 9, 8),
        (Annotated[float, AllOf(IsFinite(), IsGreaterThanOrEqual(0.5))], 0.5, INF),
        (Annotated[Optional[int], IsLessThan(5)], None, 5),
        (Annotated[NewType("Count", Positive), IsLessThan(5)], 4, 5),
        (Annotated[str, IsLongerThanOrEqual(1)], "a", ""),
        (Annotated[Sequence[int], SHORT], [1], [1, 2, 3]),
    ],
)
def test_compiled_handler_inlines_simple_comparisons(monkeypatch, tp, valid, invalid):
    calls, enforce = [], ConstrainedHandler.enforce_constraints
    monkeypatch.setattr(
        ConstrainedHandler,
        "enforce_constraints",
        lambda handler, value: calls.append(value) or enforce(handler, value),
    )
    converter = Converter(codegen="always")
    assert get_paths_and_codes(converter, [valid, invalid], list[tp]) == [((1,), "constraint")]
    assert calls == [invalid]
