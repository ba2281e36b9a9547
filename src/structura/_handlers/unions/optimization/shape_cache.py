"""An inline cache keyed by a dict's keys, value classes and tags."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

from ...._input.categories import PRIMITIVES
from ...base import Handler
from ...leaves.literals import LiteralHandler
from ..optional import OptionalHandler

T = TypeVar("T")

#: The builtin data classes, whose instances are never proxies or wrappers for another value.
PLAIN_DATA_CLASSES = frozenset((*PRIMITIVES, dict, list))
#: The cache is cleared above this many shapes, so that untrusted input cannot exhaust memory.
_MAX_SHAPE_COUNT = 512
#: The same limit for results. A shape has one result for each combination of tags.
_MAX_RESULT_COUNT = 8192
#: In a shape, represents all the keys that no member declares.
_UNKNOWN_KEYS = object()


class ShapeCache(Generic[T]):
    """Calls `compute` once for all dicts with the same shape and tags.

    A shape consists of the known keys, the classes of their values, and whether other keys are
    present. The cache retains no input data except the keys and tags that the types declare.
    """

    def __init__(self, compute: Callable[[dict[Any, Any]], T], fallback: T) -> None:
        """`fallback` is the result for a dict with an unlisted value that may coerce to a tag."""
        self._compute, self._fallback = compute, fallback
        self.known_keys: set[Any] = set()
        #: For each tag key, whether only the listed values match, with no coercion.
        self._is_closed: dict[Any, bool] = {}
        #: Maps each declared tag to itself, so that `get` normalizes any other value to `None`.
        self._tags: dict[Any, Any] = {}
        #: For each shape, its tag keys and the results by the values of those keys.
        self._entries: dict[Any, tuple[list[Any], dict[Any, T]]] = {}
        self._result_count = 0

    def add_field(self, key: Any, handler: Handler) -> None:
        """Add `key` to `known_keys`, and register its tags if `handler` is a `Literal`."""
        self.known_keys.add(key)
        if literal := find_literal_handler(handler):
            self.add_tags(key, (tag for _, tag in literal.input_spec.choices), literal.is_identity)

    def add_tags(self, key: Any, tags: Iterable[Any], is_closed: bool) -> None:
        """Register `tags` for `key`. `is_closed` means that no other value can match those tags."""
        self._tags.update((tag, tag) for tag in tags)
        self._is_closed[key] = is_closed and self._is_closed.get(key, True)

    def get_result(self, data: dict[Any, Any]) -> T:
        """Return the cached result for the shape and tags of `data`, computing it on a miss."""
        shape = (*data, *map(type, data.values()))
        keys, results = self._entries.get(shape) or self._get_entry_by_known_keys(data)
        tags = tuple(map(self._tags.get, map(data.get, keys))) if keys else ()
        result = results.get(tags)
        if result is None:
            result = self._compute(data) if self._has_conclusive_tags(data) else self._fallback
            self._result_count += 1
            if self._result_count > _MAX_RESULT_COUNT:
                self._entries, self._result_count = {}, 0
            results[tags] = result
        return result

    def _get_entry_by_known_keys(self, data: dict[Any, Any]) -> tuple[list[Any], dict[Any, T]]:
        known_keys = list(filter(self.known_keys.__contains__, data))
        shape = (*known_keys, *map(type, map(data.get, known_keys)))
        if len(known_keys) < len(data):
            shape += (_UNKNOWN_KEYS,)
        entry = self._entries.get(shape)
        if entry is None:
            if len(self._entries) > _MAX_SHAPE_COUNT:
                self._entries.clear()
            keys = [k for k in known_keys if k in self._is_closed and type(data[k]) in PRIMITIVES]
            entry = self._entries[shape] = keys, {}
        return entry

    def _has_conclusive_tags(self, data: dict[Any, Any]) -> bool:
        for key in data.keys() & self._is_closed.keys():
            cls = type(data[key])
            is_listed = cls in PRIMITIVES and data[key] in self._tags
            if not (is_listed or (cls in PLAIN_DATA_CLASSES and self._is_closed[key])):
                return False
        return True


def find_literal_handler(handler: Handler) -> LiteralHandler | None:
    """Return the `LiteralHandler` of `handler`, which may be optional but has no hook, or None."""
    resolved = handler.resolved_handler
    if isinstance(resolved, OptionalHandler):
        handler = resolved.wrapped_handler
    return (
        handler.unwrapped_handler
        if isinstance(handler.unwrapped_handler, LiteralHandler) and not handler.is_hook
        else None
    )
