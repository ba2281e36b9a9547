"""The `order` option: sorting of unstructured data, independently of hashes and insertion order."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from typing import Any

from .._input.categories import PRIMITIVES
from .base import ResolverProtocol

_Builder = Callable[[Any], Any]


def is_output_ordered(resolver: ResolverProtocol) -> bool:
    """Return whether `resolver` unstructures, and has an `order`."""
    return resolver.options.order is not None and not resolver.is_structuring


def is_unordered_set(cls: Any) -> bool:
    """Return whether `cls` is a set class whose order is not part of its value."""
    return isinstance(cls, type) and issubclass(cls, AbstractSet) and not issubclass(cls, Sequence)


def make_sort_key(value: Any) -> tuple[Any, ...]:
    """Return a key that orders the unstructured `value` among values of any class."""
    if value is None:
        return (0,)
    if isinstance(value, int | float):
        return (1, value, type(value).__name__) if value == value else (2,)
    if isinstance(value, str):
        return 3, value
    if isinstance(value, bytes | bytearray):
        return 4, value
    if isinstance(value, Mapping):
        return 5, [(make_sort_key(key), make_sort_key(item)) for key, item in value.items()]
    if isinstance(value, list | tuple):
        return 6, list(map(make_sort_key, value))
    if isinstance(value, AbstractSet):
        return 7, sorted(map(make_sort_key, value))
    return 8, type(value).__name__, str(value)  # a format's native value, such as a date


def sort_items(items: Iterable[Any]) -> list[Any]:
    """Return the unstructured `items` in the order of `make_sort_key`."""
    result = list(items)
    first_class = type(result[0]) if result else str
    if first_class is str or (first_class is int and set(map(type, result)) == {int}):
        try:
            result.sort()  # text can be compared only with text
        except TypeError:
            result = list(items)
        else:
            return result
    result.sort(key=make_sort_key)
    return result


def sort_mapping(mapping: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return a copy of the unstructured `mapping` with its keys sorted."""
    return {key: mapping[key] for key in sort_items(mapping)}


def make_set_builder(build: _Builder | None) -> _Builder:
    """Return a builder that sorts a set's items, and passes them to `build` unless it is a set."""
    if build is None or is_unordered_set(build):
        return sort_items
    return lambda items: build(sort_items(items))


def make_mapping_builder(build: _Builder | None) -> _Builder:
    """Return a builder that sorts a dict's keys, and passes the result to `build`."""
    return sort_mapping if build is None else lambda mapping: build(sort_mapping(mapping))


def sort_tree(tree: Any, keeps_key_order: bool = False) -> Any:
    """Return a copy of `tree`, the output of user code, with its dicts and sets sorted."""
    cls = type(tree)
    if cls in PRIMITIVES:
        return tree
    if isinstance(tree, dict):
        result = {key: sort_tree(item, keeps_key_order) for key, item in tree.items()}
        return result if keeps_key_order or isinstance(tree, OrderedDict) else sort_mapping(result)
    if cls is list or cls is tuple:
        return cls([sort_tree(item, keeps_key_order) for item in tree])
    if isinstance(tree, set | frozenset):
        return sort_items([sort_tree(item, keeps_key_order) for item in tree])
    return tree
