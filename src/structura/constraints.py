"""Constraints for `Annotated[T, ...]`. They are checked after a value has been converted."""

from ._constraints.base import Constraint
from ._constraints.logic import AllOf, AnyOf, NoneOf
from ._constraints.numbers import (
    IsFinite,
    IsGreaterThan,
    IsGreaterThanOrEqual,
    IsLessThan,
    IsLessThanOrEqual,
    IsMultipleOf,
)
from ._constraints.sizes import IsLongerThanOrEqual, IsMatched, IsShorterThanOrEqual
from ._pickle.names import register_stable_pickling as _register_stable_pickling

__all__ = [
    "AllOf",
    "AnyOf",
    "Constraint",
    "IsFinite",
    "IsGreaterThan",
    "IsGreaterThanOrEqual",
    "IsLessThan",
    "IsLessThanOrEqual",
    "IsLongerThanOrEqual",
    "IsMatched",
    "IsMultipleOf",
    "IsShorterThanOrEqual",
    "NoneOf",
]

_register_stable_pickling(*(globals()[name] for name in __all__ if name != "Constraint"))
