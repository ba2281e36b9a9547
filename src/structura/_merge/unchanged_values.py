"""Separation of current values from changes, after user code has processed both together."""

from __future__ import annotations

from typing import Any, NamedTuple

from .._handlers.base import ABSENT
from .._handlers.equality import are_equal
from .._input.source_text import strip_source_text


class ValueSnapshot(NamedTuple):
    """The current values that were added to one level of partial data, and the nested snapshots."""

    #: Each added value by key, with a copy for detecting in-place mutation.
    values: dict[Any, tuple[Any, Any]]
    children: dict[Any, ValueSnapshot]


def take_snapshot(complete_data: Any, data: Any) -> ValueSnapshot:
    """Record the values that `complete_data` adds to `data`, before user code can mutate them."""
    if not (isinstance(complete_data, dict) and isinstance(data, dict)):
        return ValueSnapshot({}, {})
    values = {
        key: (item, strip_source_text(item))
        for key, item in complete_data.items()
        if key not in data
    }
    return ValueSnapshot(
        values, {key: take_snapshot(complete_data.get(key), item) for key, item in data.items()}
    )


def remove_unchanged_values(result: Any, snapshot: ValueSnapshot) -> Any:
    """Return `result` without the values unchanged since `snapshot`, to avoid reconversion."""
    if type(result) is not dict:
        return result

    def is_unchanged(key: Any, item: Any) -> bool:
        original, saved_copy = snapshot.values.get(key, (ABSENT, ABSENT))
        return item is original and (item is saved_copy or are_equal(item, saved_copy, "fields"))

    return {
        key: remove_unchanged_values(item, snapshot.children[key])
        if key in snapshot.children
        else item
        for key, item in result.items()
        if not is_unchanged(key, item)
    }
