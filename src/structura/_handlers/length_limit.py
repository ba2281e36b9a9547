"""Functions that enforce a maximum length on a lazy iterable, which may be infinite."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence, Set, Sized
from typing import Any

from .._constraints.base import Constraint
from .._input.categories import PRIMITIVES, SEQUENCE, classify_input
from .._input.union_memo import buffer_iterator
from .base import Handler
from .collections.iterators import IteratorHandler
from .collections.sequences import ListInputHandler, SequenceHandler

#: A set, `Recover` or an `After` function may discard items, so an iterator may yield this many
#: more than the maximum length before it is rejected as infinite.
_MAX_DISCARDED_ITEM_COUNT = 100_000


def find_max_length(constraints: Sequence[Constraint]) -> int | None:
    """Return the smallest maximum length that `constraints` require, if there is one."""
    # The compiler imports this module in a program without constraints too, and these are slow.
    from .._constraints.logic import AllOf
    from .._constraints.sizes import IsShorterThanOrEqual

    bounds = [c.bound for c in constraints if type(c) is IsShorterThanOrEqual]
    nested = (find_max_length(c.constraints) for c in constraints if type(c) is AllOf)
    return min((*bounds, *(bound for bound in nested if bound is not None)), default=None)


def exhausts_iterators(handler: Handler) -> bool:
    """Return whether `handler` consumes all the items of an iterable input at once."""
    unwrapped = handler.unwrapped_handler
    return isinstance(unwrapped, ListInputHandler) and not isinstance(unwrapped, IteratorHandler)


def limit_items(handler: Handler, value: Any, max_length: int, target: Handler | None) -> Any:
    """Return `value`, or for a lazy iterable an iterator that raises past `max_length`.

    `target` is the handler whose result `handler` checks, or `None` if a user function may change
    that result.
    """
    is_lazy = type(value) is range or (isinstance(value, Iterable) and not isinstance(value, Sized))
    if not is_lazy or classify_input(value) != SEQUENCE:
        return value
    members = handler.unwrapped_handler.get_union_members()
    if any(member.includes_value(value) and not exhausts_iterators(member) for member in members):
        return value  # a union member may take the object itself
    return _iterate_items_to_limit(handler, value, max_length, target)


def _iterate_items_to_limit(
    handler: Handler, items: Iterable[Any], max_length: int, target: Handler | None
) -> Iterator[Any]:
    keeps_every_item, passthrough_class, distinct_items = False, None, set()
    if isinstance(target, SequenceHandler) and not target.item_handler.can_return_unset:
        keeps_every_item = not issubclass(target.classes[0], Set)
        passthrough_class = target.item_handler.passthrough_class
    for item_count, item in enumerate(buffer_iterator(items), 1):
        if type(item) is passthrough_class and passthrough_class in PRIMITIVES:
            distinct_items.add(item)
        if (item_count if keeps_every_item else len(distinct_items)) > max_length:
            from .._constraints.sizes import IsShorterThanOrEqual

            constraint = IsShorterThanOrEqual(max_length)
            raise handler.make_input_error(
                items,
                "constraint",
                "it has more items",
                expected_description=f"a value {constraint.describe()}",
                params=constraint._get_params(),
            )
        if item_count > max_length + _MAX_DISCARDED_ITEM_COUNT:
            reason = f"it has over {_MAX_DISCARDED_ITEM_COUNT:,} items more than its maximum length"
            raise handler.make_input_error(items, "limit", reason)
        yield item
