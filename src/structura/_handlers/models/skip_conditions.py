"""Conditions for omitting a field when its model is unstructured."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping, Set
from typing import Any, NamedTuple

from ..._input.trees import walk_values
from ..._introspection.fields import Field
from ..._introspection.models import get_fields, get_value_entries
from ..._options.compat_flags import CompatFlags
from ..._scalars import find_scalar_spec
from ..base import ABSENT
from ..equality import are_equal


class SkipCondition(NamedTuple):
    """Matches the field values to omit, which structuring restores when the key is absent."""

    #: Values that are omitted, compared by identity: `UNSET`, another sentinel, or `None`.
    sentinels: tuple[Any, ...]
    #: The field, if a value equal to its default is also omitted.
    field: Field | None
    compat_flags: CompatFlags
    #: Whether the value must be the default itself, as `BY_IDENTITY` describes.
    by_identity: bool
    #: Returns whether any other value is omitted.
    predicate: Callable[[Any], bool] | None = None
    #: Whether the field's default is known to be the same for every instance.
    has_pure_default: bool = True

    def matches_value(self, value: Any, instance: Any) -> bool:
        """Return whether `value`, the field's value in `instance`, is omitted."""
        for sentinel in self.sentinels:
            if value is sentinel:
                return True
        if self.predicate is not None and self.predicate(value):
            return True
        field = self.field
        if field is None:
            return False
        if self.by_identity:
            return value is field.default or (
                type(value) is field.empty_collection_class and not value
            )
        default = field.get_default(instance)
        if field.converter is not None:
            default = field.converter(default, instance)
        if self.compat_flags.matches_by_equality:
            return bool(value == default)
        if not are_equal(value, default, "exact"):
            return False
        # An impure factory, such as one that reads the clock, could give other scalars later.
        if field.factory is not None and find_scalar_spec(type(default)):
            return False
        items = walk_values(default, get_value_entries, ())
        return self.has_pure_default or all(map(_is_container, items))

    @property
    def fixed_default(self) -> Any:
        """The default that `matches_value` compares with, if it is constant; else `ABSENT`."""
        field = self.field
        if field is None or field.converter or self.by_identity or self.predicate:
            return ABSENT
        if field.factory is None:
            return field.default
        return field.empty_collection_class() if field.empty_collection_class else ABSENT


def _is_container(value: Any) -> bool:
    """Return whether `value` has no data other than its entries."""
    return isinstance(value, list | tuple | deque | Set | Mapping) or bool(get_fields(type(value)))
