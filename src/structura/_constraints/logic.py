"""The constraints that combine other constraints: `AllOf`, `AnyOf` and `NoneOf`."""

from __future__ import annotations

from typing import Any, ClassVar

import attr

from .._errors.formatting import join_alternatives
from .base import Constraint
from .markers import extract_constraints


@attr.frozen(init=False)
class _CompositeConstraint(Constraint):
    constraints: tuple[Constraint, ...]
    _conjunction: ClassVar[str]
    _schema_keyword: ClassVar[str]

    def __init__(self, *constraints: Any) -> None:
        groups = [extract_constraints([constraint]) for constraint in constraints]
        if not groups or not all(groups):
            raise TypeError(
                f"{type(self).__name__} takes one or more constraints as its only arguments"
            )
        operands = tuple(group[0] if len(group) == 1 else AllOf(*group) for group in groups)
        object.__setattr__(self, "constraints", operands)

    def applies_to(self, cls: type) -> bool:
        return all(constraint.applies_to(cls) for constraint in self.constraints)

    def describe(self) -> str:
        descriptions = (
            f"({constraint.describe()})"
            if isinstance(constraint, _CompositeConstraint)
            else constraint.describe()
            for constraint in self.constraints
        )
        return join_alternatives(descriptions, self._conjunction)

    def _get_params(self) -> dict[str, Any]:
        return {
            name: value
            for constraint in self.constraints
            for name, value in constraint._get_params().items()
        }

    def json_schema(self, json_type: str) -> dict[str, Any] | None:
        schemas = [constraint.json_schema(json_type) for constraint in self.constraints]
        return None if None in schemas else {self._schema_keyword: schemas}


class AllOf(_CompositeConstraint):
    """Requires a value to satisfy all of `constraints`.

    Args:
        constraints: One or more constraints, or other libraries' markers.

    Raises:
        TypeError: `constraints` is empty, or has an item that is not a constraint.
    """

    _conjunction, _schema_keyword = "and", "allOf"

    def check(self, value: Any) -> bool:
        """Return whether `value` satisfies every constraint."""
        return all(constraint.check(value) for constraint in self.constraints)


class AnyOf(_CompositeConstraint):
    """Requires a value to satisfy at least one of `constraints`.

    Args:
        constraints: One or more constraints, or other libraries' markers.

    Raises:
        TypeError: `constraints` is empty, or has an item that is not a constraint.
    """

    _conjunction, _schema_keyword = "or", "anyOf"

    def check(self, value: Any) -> bool:
        """Return whether `value` satisfies at least one constraint."""
        return any(constraint.check(value) for constraint in self.constraints)


class NoneOf(_CompositeConstraint):
    """Requires a value to satisfy none of `constraints`.

    Args:
        constraints: One or more constraints, or other libraries' markers.

    Raises:
        TypeError: `constraints` is empty, or has an item that is not a constraint.
    """

    _conjunction, _schema_keyword = "or", "anyOf"

    def check(self, value: Any) -> bool:
        """Return whether `value` satisfies none of the constraints."""
        return not any(constraint.check(value) for constraint in self.constraints)

    def describe(self) -> str:
        """Return the negation of the constraints' joined descriptions."""
        return f"other than one {super().describe()}"

    def json_schema(self, json_type: str) -> dict[str, Any] | None:
        """Return a `not` schema, or `None` if any constraint has no schema for `json_type`."""
        any_of = super().json_schema(json_type)
        return {"not": any_of} if any_of else None
