"""Memoized results and buffered iterators, shared while a union tries its members."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from contextvars import ContextVar
from itertools import count, islice
from threading import get_ident
from typing import Any

#: A container nested deeper than this is keyed by identity, to avoid a stack overflow.
_MAX_KEY_DEPTH = 300


class UnionMemo:
    """State shared by nested unions, until the outermost union has finished trying its members.

    Each union increments `depth`, and in a `finally` block decrements it and calls
    `close_unused_memo`. A context manager is not safe here, since a `KeyboardInterrupt` can skip
    its `__exit__` and leave the memo active for every later call.
    """

    #: The number of unions that are using the memo. At zero it is inactive.
    depth = 0
    #: The number of those that are running several members speculatively, without memoization.
    speculation_depth = 0
    #: The number of those that are in best-match resolution.
    resolution_depth = 0

    def __init__(self, root: Any) -> None:
        self._root = root
        #: Another thread may have a copy of the context, and must not share the memo.
        self.thread_id = get_ident()
        #: Memoized outcomes, keyed by the union and the `get_content_key` of its input.
        self.outcomes: dict[Any, Any] = {}
        #: The ids of the leaf exceptions that `outcomes` keeps alive.
        self.retained_errors: set[int] = set()
        #: The buffer of each iterator that has been consumed, by the iterator's `id`.
        self.iterator_buffers: dict[int, _IteratorBuffer] = {}
        self._keys: dict[int, Hashable] = {}
        self._content_ids: dict[Any, int] = {}
        #: Keeps alive every value that is keyed by `id`, so that no `id` is reused.
        self._retained_values: list[Any] = []
        self._token = UNION_MEMO.set(self)

    def close_unused_memo(self) -> None:
        """Deactivate and clear the memo if `depth` is zero."""
        if not self.depth:
            UNION_MEMO.reset(self._token)
            # A task started by user code keeps a copy of the context, which references this memo.
            vars(self).clear()

    def get_content_key(self, value: Any) -> Hashable:
        """Return a key for `value` that is equal for values with equal contents.

        Identity is not enough, since a hook may copy its input or reuse one dict. Only the
        containers inside the outermost input are assumed not to be mutated.
        """
        if not self._keys:
            self._compute_key(self._root, self._keys, 0)
        return self._compute_key(value, {}, 0)

    def _compute_key(self, value: Any, seen: dict[int, Hashable], depth: int) -> Hashable:
        cls = type(value)
        if cls is str or cls is int:
            return cls.__name__, value
        if (cls is not dict and cls is not list and cls is not tuple) or depth > _MAX_KEY_DEPTH:
            self._retained_values.append(value)
            return None, id(value)
        cached_key = self._keys.get(id(value), seen.get(id(value)))
        if cached_key is not None and depth:
            return cached_key
        self._retained_values.append(value)
        seen[id(value)] = None, id(value)  # it may contain itself
        item_keys: list[Hashable] = [cls]
        for item in (*value, *value.values()) if cls is dict else value:
            item_keys.append(self._compute_key(item, seen, depth + 1))
        content_id = self._content_ids.setdefault(tuple(item_keys), len(self._content_ids))
        seen[id(value)] = content_id
        return content_id


#: Set by the outermost union that tries its members, until it returns.
UNION_MEMO: ContextVar[UnionMemo | None] = ContextVar("union_memo", default=None)


def get_current_memo() -> UnionMemo | None:
    """Return the active memo of the current thread, or None."""
    memo = UNION_MEMO.get()
    return memo if memo and memo.depth and memo.thread_id == get_ident() else None


class _IteratorBuffer:
    """Replays an iterator's items any number of times, consuming only as many as are requested."""

    def __init__(self, source: Iterator[Any]) -> None:
        self._source = source
        self._items: list[Any] = []
        #: The exception that `source` raised. Each replay re-raises it, or a later one would see a
        #: truncated input.
        self._error: Exception | None = None

    def __iter__(self) -> Iterator[Any]:
        for index in count():
            if index == len(self._items) and self._error is None:
                try:
                    self._items += islice(self._source, 1)
                except Exception as exc:
                    self._error = exc
            if index == len(self._items):
                break
            yield self._items[index]
        if self._error is not None:
            raise self._error


def buffer_iterator(items: Iterable[Any]) -> Iterable[Any]:
    """Return `items`, buffered if it is an iterator that several union members may consume."""
    memo = get_current_memo()
    if memo is None or not isinstance(items, Iterator):
        return items
    return memo.iterator_buffers.setdefault(id(items), _IteratorBuffer(items))
