"""Constraints on numbers and other ordered values: bounds, multiples and finiteness."""

from __future__ import annotations

import math
import operator
from typing import Any, ClassVar

import attr

from .._input.categories import FLOAT, INT, NUMBER, classify_class
from .._input.numerals import is_multiple
from .base import Constraint

_NUMERIC_JSON_TYPES = ("integer", "number")


def is_number_class(cls: type) -> bool:
    """Return whether `cls` is a numeric class other than `bool`."""
    return classify_class(cls) in (INT, FLOAT, NUMBER)


def _is_real_class(cls: type) -> bool:
    return is_number_class(cls) and not issubclass(cls, complex)


def _evaluate_comparison(compare: Any, value: Any, bound: Any) -> bool:
    try:
        return bool(
            compare(
                _coerce_comparison_operand(value, bound), _coerce_comparison_operand(bound, value)
            )
        )
    # a naive time compared with an aware one, or a Decimal NaN
    except (TypeError, ArithmeticError):
        return False


def _coerce_comparison_operand(number: Any, operand: Any) -> Any:
    """Return `number`, converted through its `repr` if it is a float and `operand` is exact.

    `0.1` means one tenth, but a `Decimal` or `Fraction` would compare with its binary value.
    """
    if not isinstance(number, float) or not math.isfinite(number):
        return number
    is_exact = classify_class(type(operand)) == NUMBER and not hasattr(operand, "__index__")
    return type(operand)(float.__repr__(number)) if is_exact else number


def _convert_to_json_number(number: Any) -> Any:
    """Return `number` as an `int` or a `float`, or None if it is not a finite real number."""
    if not _is_real_class(type(number)) or not IsFinite().check(number):
        return None
    is_integer = number == int(number) and not (isinstance(number, float) and abs(number) > 2**53)
    return int(number) if is_integer else float(number)


@attr.frozen
class _BoundConstraint(Constraint):
    bound: Any = attr.field()

    _relation_text: ClassVar[str]
    _schema_keyword: ClassVar[str]
    _operator: ClassVar[Any]

    @bound.validator
    def _check_bound(self, _: Any, bound: Any) -> None:
        if not _evaluate_comparison(operator.le, bound, bound):
            raise ValueError(f"bound must be orderable, not {bound!r}")

    def check(self, value: Any) -> bool:
        return _evaluate_comparison(self._operator, value, self.bound)

    def describe(self) -> str:
        return f"{self._relation_text} {self.bound!s}"

    def _get_params(self) -> dict[str, Any]:
        return {self._operator.__name__: self.bound}

    def applies_to(self, cls: type) -> bool:
        bound_class = type(self.bound)
        if is_number_class(cls) or is_number_class(bound_class):
            return _is_real_class(cls) and _is_real_class(bound_class)
        is_related = issubclass(cls, bound_class) or issubclass(bound_class, cls)
        return is_related and classify_class(cls) == classify_class(bound_class)

    def json_schema(self, json_type: str) -> dict[str, Any] | None:
        number = _convert_to_json_number(self.bound)
        return (
            {self._schema_keyword: number}
            if json_type in _NUMERIC_JSON_TYPES and number is not None
            else None
        )


class IsGreaterThan(_BoundConstraint):
    """Requires a value to be greater than `bound`.

    Args:
        bound: A real number, or a value of the annotated type.

    Raises:
        ValueError: `bound` is not orderable, such as NaN.
    """

    _relation_text, _schema_keyword, _operator = "greater than", "exclusiveMinimum", operator.gt


class IsGreaterThanOrEqual(_BoundConstraint):
    """Requires a value to be greater than or equal to `bound`.

    Args:
        bound: A real number, or a value of the annotated type.

    Raises:
        ValueError: `bound` is not orderable, such as NaN.
    """

    _relation_text, _schema_keyword, _operator = "of at least", "minimum", operator.ge


class IsLessThan(_BoundConstraint):
    """Requires a value to be less than `bound`.

    Args:
        bound: A real number, or a value of the annotated type.

    Raises:
        ValueError: `bound` is not orderable, such as NaN.
    """

    _relation_text, _schema_keyword, _operator = "less than", "exclusiveMaximum", operator.lt


class IsLessThanOrEqual(_BoundConstraint):
    """Requires a value to be less than or equal to `bound`.

    Args:
        bound: A real number, or a value of the annotated type.

    Raises:
        ValueError: `bound` is not orderable, such as NaN.
    """

    _relation_text, _schema_keyword, _operator = "of at most", "maximum", operator.le


@attr.frozen
class IsMultipleOf(Constraint):
    """Requires a multiple of `step`, in decimal arithmetic: `0.3` is a multiple of `0.1`.

    Args:
        step: A real number or a `timedelta`.

    Raises:
        ValueError: `step` is zero, not finite, or of another type.
    """

    step: Any = attr.field()

    @step.validator
    def _check_step(self, _: Any, step: Any) -> None:
        is_valid_step = hasattr(step, "total_seconds") or _convert_to_json_number(step) is not None
        if not is_valid_step or not step:
            raise ValueError(f"step must be a non-zero finite number or duration, not {step!r}")

    def check(self, value: Any) -> bool:
        """Return whether `value` is a multiple of `step`."""
        return (
            is_multiple(value, self.step) if is_number_class(type(value)) else not value % self.step
        )

    def describe(self) -> str:
        """Return a description that includes `step`."""
        return f"that is a multiple of {self.step!s}"

    def _get_params(self) -> dict[str, Any]:
        return {"multiple_of": self.step}

    def applies_to(self, cls: type) -> bool:
        """Return whether instances of `cls` are, like `step`, real numbers or durations."""
        return (
            _is_real_class(cls)
            if is_number_class(type(self.step))
            else issubclass(cls, type(self.step))
        )

    def json_schema(self, json_type: str) -> dict[str, Any] | None:
        """Return `multipleOf` if `json_type` and `step` are numeric, or else `None`."""
        number = _convert_to_json_number(self.step)
        return {"multipleOf": abs(number)} if json_type in _NUMERIC_JSON_TYPES and number else None


@attr.frozen
class IsFinite(Constraint):
    """Requires a value to be neither NaN nor infinite."""

    def check(self, value: Any) -> bool:
        """Return whether `value` is finite."""
        return bool(value.is_finite() if hasattr(value, "is_finite") else value - value == 0)

    def describe(self) -> str:
        """Return "that is finite"."""
        return "that is finite"

    def _get_params(self) -> dict[str, Any]:
        return {"allow_inf_nan": False}

    def applies_to(self, cls: type) -> bool:
        """Return whether `cls` is a numeric class."""
        return is_number_class(cls)

    def json_schema(self, json_type: str) -> dict[str, Any] | None:
        """Return `{}` for a numeric `json_type`, as JSON numbers are finite, or else `None`."""
        return {} if json_type in _NUMERIC_JSON_TYPES else None
