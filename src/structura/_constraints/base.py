"""The `Constraint` base class, and the `Comparison` that compiled code can use instead."""

from __future__ import annotations

from typing import Any, ClassVar, NamedTuple

from .._markers import Marker


class Constraint(Marker):
    """The base class of all constraints. A subclass needs to define only `check`."""

    __slots__ = ()
    #: Whether it only adds to the schema, because pydantic checks the value later.
    _is_deferred: ClassVar[bool] = False

    def check(self, value: Any) -> bool:
        """Return whether `value` satisfies the constraint.

        Args:
            value: The value, after it has been converted.

        Returns:
            `True` if `value` is valid.

        Raises:
            NotImplementedError: The subclass does not define this method.
        """
        raise NotImplementedError(f"{type(self).__name__} must define check(self, value)")

    def describe(self) -> str:
        """Return a description of the valid values, for error messages.

        Returns:
            A phrase that follows "expected a value".
        """
        return f"that satisfies {type(self).__name__}"

    def applies_to(self, cls: type) -> bool:
        """Return whether the constraint can check instances of `cls`.

        Args:
            cls: The class of the annotated type, or of one member of a union.

        Returns:
            `True` if `check` accepts instances of `cls`.
        """
        return True

    def json_schema(self, json_type: str) -> dict[str, Any] | None:
        """Return the JSON Schema keywords for the constraint.

        Args:
            json_type: "integer", "number", "string", "array" or "object"; or "" for a value that is
                serialized as a different type, such as a date.

        Returns:
            The exactly equivalent keywords, or `None` if there are none.
        """
        return None

    def _get_params(self) -> dict[str, Any]:
        """Return the `params` of the reported problem, with the names that pydantic uses."""
        return {}


class Comparison(NamedTuple):
    """A comparison of a value with `bound`, which compiled code evaluates inline."""

    #: A comparison operator, or "longer", "shorter", "multiple" or "finite". Length bounds are
    #: inclusive.
    operator: str
    bound: Any


FINITE = Comparison("finite", None)
