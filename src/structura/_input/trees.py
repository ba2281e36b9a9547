"""Traversal of nested values."""

from __future__ import annotations

import gc
import math
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from types import FunctionType
from typing import Any

Path = tuple[Any, ...]
#: Pairs of a path segment and a child value.
Entries = Iterable[tuple[Any, Any]]

_STR_CLASSES = frozenset((str,))
PRIMITIVE_CLASSES: frozenset[type] = frozenset((str, int, float, bool, type(None)))
#: A tuple, since a metaclass can make a class unhashable.
_LEAF_CLASSES = tuple(PRIMITIVE_CLASSES)
#: The primitive classes that are never NaN or infinite.
FINITE_CLASSES = PRIMITIVE_CLASSES - {float}


def iterate_entries(tree: Any) -> Entries:
    """Return the `(key or index, item)` pairs of `tree`, or none if it is not a container."""
    if isinstance(tree, dict):
        return tree.items()
    return enumerate(tree) if isinstance(tree, list | tuple) else ()


def get_container_entries(value: Any) -> Entries:
    """Return the entries of `value` if it is a mapping, list, tuple, set or deque.

    The entries are a snapshot, since another thread or a lazy attribute may change `value`. A key
    that is not a plain `str` is an entry too. Other iterables, which iteration could consume, have
    no entries.
    """
    if isinstance(value, dict):
        entries = list(value.items())
        return [(key, key) for key, _ in entries if type(key) is not str] + entries
    if isinstance(value, (list, tuple, set, frozenset, deque)):
        return enumerate(tuple(value))
    if isinstance(value, Mapping):
        # A mapping written in Python may load or create its items on access, without end. Its
        # attributes hold those that are in memory.
        if isinstance(type(value).__getitem__, FunctionType):
            return enumerate(gc.get_referents(value))
        with suppress(Exception):  # a proxy's mapping can fail to load
            return get_container_entries(dict(value.items()))
    return ()


def walk_values(
    root: Any,
    get_entries: Callable[[Any], Entries] = get_container_entries,
    skipped_classes: Collection[type] = PRIMITIVE_CLASSES,
    *,
    container_classes: Collection[type] | None = None,
    revisits_shared: bool = False,
    path: list[Any] | None = None,
) -> Iterator[Any]:
    """Yield `root` and its descendants in depth-first preorder, except those of `skipped_classes`.

    `get_entries` returns the children of a value. If `container_classes` is given, only values of
    exactly those classes have children. A container that is referenced twice is entered once,
    unless `revisits_shared` is true; a cycle is never followed. While a value is being yielded,
    the list `path`, which must start empty, holds None and then the value's path.
    """
    path = [] if path is None else path
    # Holds each value, so that a temporary object's `id` is not reused.
    visited: dict[int, Any] = {}
    stack: list[Iterator[tuple[Any, Any]]] = [iter(((None, root),))]
    while stack:
        for key, value in stack[-1]:
            if (cls := type(value)) in skipped_classes:
                continue
            path.append(key)
            yield value
            if (cls in container_classes if container_classes else cls not in _LEAF_CLASSES) and id(
                value
            ) not in visited:
                visited[id(value)] = value
                stack.append(iter(get_entries(value)))
                break
            path.pop()
        else:
            del stack[-1], path[-1:]
            if revisits_shared and stack:
                visited.popitem()


def find_values(
    root: Any, predicate: Callable[[Any], bool], *args: Any, **options: Any
) -> Iterator[tuple[Path, Any]]:
    """Yield `(path, value)` for each value of `walk_values` that satisfies `predicate`."""
    path: list[Any] = []
    for value in filter(predicate, walk_values(root, *args, path=path, **options)):
        yield tuple(path[1:]), value


def is_plain_tree(
    tree: dict[Any, Any] | list[Any], scalar_classes: Collection[type] = PRIMITIVE_CLASSES
) -> bool:
    """Return whether `tree` contains only lists, dicts with `str` keys, and `scalar_classes`."""
    items: Iterable[Any] = tree
    if type(tree) is dict:
        if not _STR_CLASSES.issuperset(map(type, tree)):
            return False
        items = tree.values()
    for item in items:
        cls = type(item)
        if cls in scalar_classes:
            continue
        if not ((cls is dict or cls is list) and is_plain_tree(item, scalar_classes)):
            return False
    return True


def is_non_finite(value: Any) -> bool:
    """Return whether `value` is a NaN or infinite float."""
    return isinstance(value, float) and not math.isfinite(value)
