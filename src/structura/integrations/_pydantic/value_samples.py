"""Tests of whether a value is of a type, which look at one item of each collection."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from itertools import islice
from typing import Any

from ..._handlers.base import Handler, cache_per_handler, walk_handlers
from ..._handlers.collections.mappings import MappingHandler
from ..._handlers.collections.sequences import SequenceHandler
from ..._handlers.models.records import select_record_member
from ..._handlers.unions.resolution.value_score import score_value
from ..._input.trees import PRIMITIVE_CLASSES
from ..._scalars import find_scalar_spec

#: The maximum number of values that `is_structured` examines.
_MAX_SAMPLE_SIZE = 100


def matches_outer_type(handler: Handler, value: Any, accepts_records: bool) -> bool:
    """Return whether `value` and its first item have the classes that `handler` declares.

    With `accepts_records`, a mapping or an object that has a model's fields can stand for it.
    """
    return any(
        _matches_member(member, value, accepts_records) for member in handler.get_union_members()
    )


def _matches_member(handler: Handler, value: Any, accepts_records: bool) -> bool:
    inner = handler.unwrapped_handler
    if isinstance(inner, MappingHandler) and isinstance(value, Mapping):
        item_handler, items = inner.value_handler, iter(value.values())
    elif isinstance(inner, SequenceHandler) and _is_sequence(value):
        item_handler, items = inner.item_handler, iter(value)
    elif inner.is_union:
        return any(_matches_member(m, value, accepts_records) for m in inner.get_children())
    elif handler.includes_value(value) or (type(value) is int and handler.includes_class(float)):
        return True
    elif inner.is_model:
        return accepts_records and select_record_member([inner], value) is not None
    else:  # a scalar is coerced, and an iterator cannot be examined
        is_scalar = find_scalar_spec(type(value)) is not None
        return (accepts_records and is_scalar and inner.is_leaf) or isinstance(value, Iterator)
    return all(matches_outer_type(item_handler, item, accepts_records) for item in islice(items, 1))


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str | bytes | Mapping)


def is_structured(handler: Handler, value: Any) -> bool:
    """Return whether `value` is already of the type of `handler`, which would change it again."""
    hook_classes = _get_hook_classes(handler)
    if hook_classes is None:
        return False
    has_structured_value = any(
        cls in hook_classes or find_scalar_spec(cls) is None for cls in _sample_classes(value)
    )
    return has_structured_value and score_value(handler, value).has_type


@cache_per_handler
def _get_hook_classes(handler: Handler) -> set[type] | None:
    """Return the classes that only a hook produces, or `None` if structuring twice is harmless."""
    handlers = list(walk_handlers(handler))
    if not any(child.calls_user_code or dict in child.classes for child in handlers):
        return None
    hooks = (
        child
        for child in handlers
        if child.is_hook and not (child.input_matches_annotation or child.can_return_unset)
    )
    return {cls for hook in hooks for cls in hook.classes} - {bytes}


def _sample_classes(value: Any) -> Iterator[type]:
    """Yield the non-primitive classes among the leaves of `value`. A list gives one item."""
    pending = [value]
    for item in islice(pending, _MAX_SAMPLE_SIZE):
        if type(item) is dict:
            pending += [*islice(item, 1), *islice(item.values(), _MAX_SAMPLE_SIZE)]
        elif type(item) is list:
            pending += islice((child for child in item if child is not None), 1)
        elif type(item) is tuple:
            pending += item[:_MAX_SAMPLE_SIZE]
        elif type(item) not in PRIMITIVE_CLASSES:
            yield type(item)
