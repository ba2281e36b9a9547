"""The partial data that `config.load` leaves for the handlers, and the policies for merging."""

from __future__ import annotations

from typing import Any, NamedTuple

SET_INDEX_REASON = "a set has no order, so an index cannot select an item; give all the items"


class MergePolicy(NamedTuple):
    """The merge rules that differ between `config.load` and `update`."""

    #: Whether a mapping replaces the current one, instead of changing only the keys that it has.
    replaces_mappings: bool
    #: Whether user code receives the data completed with the current values, which are structured.
    completes_hook_input: bool
    #: Whether decimal keys address the items of an untyped list.
    indexes_untyped_lists: bool
    #: Whether a field that has its default is omitted, so that the constructor recomputes it.
    omits_defaults: bool
    #: Whether setting a field that is frozen by itself is an error.
    rejects_frozen_fields: bool


UPDATE_POLICY = MergePolicy(False, False, False, False, True)
CONFIG_POLICY = MergePolicy(True, True, True, True, False)


class Patch(dict[Any, Any]):
    """Keys or items to merge into a structured value. A patch's container is also a `Patch`."""

    #: If the keys are list indexes, the source location of each item.
    item_locations: dict[int, str] | None = None
    #: The value to merge into, and its source location. None means the field's default.
    base: tuple[Any, str] | None = None

    def find_first_gap(self, length: int) -> tuple[str, str] | None:
        """Return the error reason and location for the first index that leaves a gap, or None.

        `length` is the length of the list being patched.
        """
        for index in sorted(self):
            if index > length:
                reason = f"item {index} is given, but item {length} is not; leave no gap"
                return reason, (self.item_locations or {})[index]
            length = max(length, index + 1)
        return None
