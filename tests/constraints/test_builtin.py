"""The built-in constraint classes."""

import pickle
import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, Optional

import pytest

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
    IsShorterThanOrEqual,
    NoneOf,
)

from ..support import get_paths_and_codes, get_problem_lines
from .support import INF, NAN, POSITIVE, SHORT, VIOLATION, IsEven, assert_accepts_and_rejects


@pytest.mark.parametrize(
    ("tp", "constraint", "valid", "invalid", "description"),
    [
        (int, IsGreaterThan(1), 2, 1, "greater than 1, got 1"),
        (int, IsGreaterThanOrEqual(1), "1", "0", "of at least 1, got 0"),
        (float, IsLessThan(1), 0.5, 1, "less than 1, got 1.0"),
        (int, IsLessThanOrEqual(1.5), 1, 2, "of at most 1.5, got 2"),
        (str, IsLessThan("b"), "a", "c", 'less than b, got "c"'),
        (int, IsMultipleOf(-3), 6, 7, "that is a multiple of -3, got 7"),
        (float, IsMultipleOf(0.1), 0.3, 0.35, "that is a multiple of 0.1, got 0.35"),
        (float, IsFinite(), 1e308, "inf", "that is finite, got inf"),
        (str, SHORT, "ab", "abc", 'with a length of at most 2, got "abc": its length is 3'),
        (
            list[int],
            IsLongerThanOrEqual(1),
            [1],
            [],
            "with a length of at least 1, got a list: its length is 0",
        ),
        (str, IsMatched("b+"), "abc", "x", "that matches 'b+', got \"x\""),
        (int, AllOf(POSITIVE, IsLessThan(5)), 4, 5, "greater than 0 and less than 5, got 5"),
        (int, AnyOf(POSITIVE, IsLessThan(-5)), -6, 0, "greater than 0 or less than -5, got 0"),
        (int, NoneOf(POSITIVE), 0, 1, "other than one greater than 0, got 1"),
        (
            int,
            AnyOf(AllOf(POSITIVE, IsLessThan(5)), IsEven),
            6,
            7,
            "(greater than 0 and less than 5) or that satisfies IsEven, got 7",
        ),
    ],
)
def test_violation_message_includes_bound_and_value(
    converter, tp, constraint, valid, invalid, description
):
    assert_accepts_and_rejects(converter, Annotated[tp, constraint], valid, invalid)
    assert get_problem_lines(converter, invalid, Annotated[tp, constraint]) == [
        f"$: expected a value {description}"
    ]


@pytest.mark.parametrize(
    ("tp", "constraint", "valid", "invalid"),
    [
        (Decimal, IsGreaterThanOrEqual(0.1), "0.1", "0.09999999999999999999"),
        (Decimal, IsGreaterThan(0.3), "0.30000000000000000001", "0.3"),
        (Decimal, IsLessThan(INF), "1e999", "Infinity"),
        (Decimal, IsLessThan(Fraction(1, 3)), "0.3", "0.4"),
        (Decimal, IsMultipleOf(0.01), "1.10", "1.001"),
        (Decimal, IsMultipleOf(3), "3e2", "3e99999999"),
        (Decimal, IsFinite(), "1e999", "sNaN"),
        (Fraction, IsLessThanOrEqual(0.3), "3/10", "1/3"),
        (Fraction, IsMultipleOf(Fraction(1, 3)), "2/3", "1/2"),
        (float, IsLessThanOrEqual(Decimal("0.1")), 0.1, 0.11),
        (float, IsLessThan(Fraction(10**400)), 1e308, INF),
        (complex, IsFinite(), "1+2j", "1+infj"),
        (date, IsGreaterThan(date(2020, 1, 1)), "2020-01-02", "2020-01-01"),
        (datetime, IsLessThan(datetime(2020, 1, 1)), "2019-01-01T00:00", "2019-01-01T00:00Z"),
        (timedelta, IsMultipleOf(timedelta(minutes=15)), "PT1H", "PT20M"),
        (bytes, SHORT, "YWI=", "YWJj"),
        (set[int], SHORT, [1, 1, 2], [1, 2, 3]),
        (Iterable[int], SHORT, [1, 2], [1, 2, 3]),
        (dict[str, int], SHORT, {}, dict.fromkeys("abc", 1)),
        (str, IsMatched(re.compile("^a", re.IGNORECASE)), "Ab", "ba"),
        (Any, POSITIVE, 1, "1"),
        (Any, POSITIVE, 0.5, None),
    ],
)
def test_constraint_checks_every_supported_type(converter, tp, constraint, valid, invalid):
    assert_accepts_and_rejects(converter, Annotated[tp, constraint], valid, invalid)


@pytest.mark.parametrize("tp", [float, Decimal, Optional[float]])
@pytest.mark.parametrize(
    "make_bound", [IsGreaterThan, IsGreaterThanOrEqual, IsLessThan, IsLessThanOrEqual, IsMultipleOf]
)
def test_nan_violates_every_bound(converter, tp, make_bound):
    assert get_paths_and_codes(converter, NAN, Annotated[tp, make_bound(1)]) == VIOLATION


def test_message_lists_every_violated_constraint(converter):
    tp = Annotated[int, POSITIVE, IsLessThan(5), IsEven()]
    assert get_paths_and_codes(converter, -1, tp) == VIOLATION
    assert get_problem_lines(converter, -1, tp) == [
        "$: expected a value greater than 0 and that satisfies IsEven, got -1"
    ]


@pytest.mark.parametrize(
    ("cls", "arguments", "error_class", "message"),
    [
        (IsGreaterThan, [NAN], ValueError, "must be orderable"),
        (IsLessThan, [None], ValueError, "must be orderable"),
        (IsMultipleOf, [0], ValueError, "must be a non-zero finite"),
        (IsMultipleOf, [INF], ValueError, "must be a non-zero finite"),
        (IsMultipleOf, ["2"], ValueError, "must be a non-zero finite"),
        (IsLongerThanOrEqual, [-1], ValueError, "must be >= 0"),
        (IsShorterThanOrEqual, [1.5], TypeError, "must be <class 'int'>"),
        (IsMatched, ["("], ValueError, "is not a regular expression"),
        (IsMatched, [b"a"], TypeError, "pattern must be a str"),
        (AllOf, [], TypeError, "one or more constraints"),
        (AnyOf, [POSITIVE, int], TypeError, "one or more constraints"),
    ],
)
def test_constructor_rejects_invalid_arguments(cls, arguments, error_class, message):
    with pytest.raises(error_class, match=message):
        cls(*arguments)


def test_constraints_are_hashable_picklable_and_compared_by_value():
    constraint = AnyOf(POSITIVE, IsMatched("a"), NoneOf(SHORT))
    assert {pickle.loads(pickle.dumps(constraint))} == {constraint}
    assert IsGreaterThan(0) != IsLessThan(0)
