"""Lowering of constraints to the comparisons that compiled code evaluates inline."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from . import numbers, sizes
from .base import FINITE, Comparison, Constraint
from .logic import AllOf

# Keyed by exact class, since a subclass may override `check`.
_BOUND_OPERATORS: dict[type, str] = {
    numbers.IsGreaterThan: ">",
    numbers.IsGreaterThanOrEqual: ">=",
    numbers.IsLessThan: "<",
    numbers.IsLessThanOrEqual: "<=",
}
_LENGTH_OPERATORS: dict[type, str] = {
    sizes.IsLongerThanOrEqual: "longer",
    sizes.IsShorterThanOrEqual: "shorter",
}
_SIZED_CLASSES = (str, bytes, list, tuple, set, frozenset, dict)
_ORDERED_CLASSES = (int, float, str)


def get_comparisons(constraints: Iterable[Constraint], cls: type) -> list[Comparison]:
    """Return the comparisons for `constraints` on `cls`, or `[]` if any cannot be lowered."""
    comparisons = []
    for constraint in constraints:
        lowered = _lower_constraint(constraint, cls)
        if not lowered:
            return []
        comparisons += lowered
    return comparisons


def _lower_constraint(constraint: Any, cls: type) -> list[Comparison]:
    constraint_class = type(constraint)
    if constraint_class is AllOf:
        return get_comparisons(constraint.constraints, cls)
    if (
        constraint_class in _LENGTH_OPERATORS
        and cls in _SIZED_CLASSES
        and type(constraint.bound) is int
    ):
        return [Comparison(_LENGTH_OPERATORS[constraint_class], constraint.bound)]
    if (
        constraint_class in _BOUND_OPERATORS
        and cls in _ORDERED_CLASSES
        and type(constraint.bound) in _ORDERED_CLASSES
    ):
        bound = constraint.bound
        if cls is float and type(bound) is int and abs(bound) < 2**53:
            bound = float(bound)  # comparing two floats is faster
        return (
            [Comparison(_BOUND_OPERATORS[constraint_class], bound)]
            if constraint.applies_to(cls)
            else []
        )
    if constraint_class is numbers.IsMultipleOf and cls is int and type(constraint.step) is int:
        return [Comparison("multiple", constraint.step)]
    return [FINITE] if constraint_class is numbers.IsFinite and cls is float else []
