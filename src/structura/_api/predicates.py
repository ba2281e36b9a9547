"""Predicates for categories of types. They treat `list`, `List` and `list[int]` alike."""

from __future__ import annotations

from collections import Counter, abc, defaultdict, deque
from enum import Enum
from typing import Any

from .._introspection import typeinfo
from .._introspection.classes import named_tuples, typed_dicts


def _is_subclass(tp: Any, *bases: type) -> bool:
    cls = typeinfo.get_origin_type(tp)
    return typeinfo.is_class(cls) and issubclass(cls, bases)


def is_mutable_sequence(type: Any) -> bool:
    """Return whether `type` is a list, a deque or `MutableSequence`.

    Args:
        type: Any type, with or without its arguments.

    Returns:
        `True` if `type` is in this category.
    """
    return typeinfo.get_origin_type(type) in (list, deque, abc.MutableSequence)


def is_sequence(type: Any) -> bool:
    """Return whether `type` is a mutable sequence, `Sequence` or a variable-length tuple.

    Args:
        type: Any type, with or without its arguments.

    Returns:
        `True` if `type` is in this category.
    """
    info = typeinfo.get_type_info(type)
    if info.origin is tuple:
        return not info.args or info.args[-1] is Ellipsis
    return info.origin is abc.Sequence or is_mutable_sequence(type)


def is_set(type: Any) -> bool:
    """Return whether `type` is `set` or an abstract set type, excluding subclasses.

    Args:
        type: Any type, with or without its arguments.

    Returns:
        `True` if `type` is in this category.
    """
    return typeinfo.get_origin_type(type) in (set, abc.MutableSet, abc.Set)


def is_frozenset(type: Any) -> bool:
    """Return whether `type` is `frozenset`, excluding subclasses.

    Args:
        type: Any type, with or without its arguments.

    Returns:
        `True` if `type` is in this category.
    """
    return typeinfo.get_origin_type(type) is frozenset


def is_abstract_set(type: Any) -> bool:
    """Return whether `type` is `collections.abc.Set`.

    Args:
        type: Any type, with or without its arguments.

    Returns:
        `True` if `type` is in this category.
    """
    return typeinfo.get_origin_type(type) is abc.Set


def is_any_set(type: Any) -> bool:
    """Return whether `type` matches `is_set` or `is_frozenset`.

    Args:
        type: Any type, with or without its arguments.

    Returns:
        `True` if `type` is in this category.
    """
    return is_set(type) or is_frozenset(type)


def is_mapping(type: Any) -> bool:
    """Return whether `type` is a mapping, including a TypedDict.

    Args:
        type: Any type, with or without its arguments.

    Returns:
        `True` if `type` is in this category.
    """
    return _is_subclass(type, abc.Mapping)


def is_defaultdict(type: Any) -> bool:
    """Return whether `type` is `defaultdict` or a subclass of it.

    Args:
        type: Any type, with or without its arguments.

    Returns:
        `True` if `type` is in this category.
    """
    return _is_subclass(type, defaultdict)


def is_counter(type: Any) -> bool:
    """Return whether `type` is `Counter`, excluding subclasses."""
    return typeinfo.get_origin_type(type) is Counter


def is_namedtuple(type: Any) -> bool:
    """Return whether `type` is a named tuple.

    Args:
        type: Any type, with or without its arguments.

    Returns:
        `True` if `type` is in this category.
    """
    return _is_subclass(type, tuple) and named_tuples.matches_class(typeinfo.get_origin_type(type))


def is_hetero_tuple(type: Any) -> bool:
    """Return whether `type` is a heterogeneous tuple, such as `tuple[int, str]`."""
    return typeinfo.get_origin_type(type) is tuple and not is_sequence(type)


def is_typeddict(cls: Any) -> bool:
    """Return whether `cls` is a TypedDict."""
    return typed_dicts.matches_class(typeinfo.get_origin_type(cls))


def is_annotated(type: Any) -> bool:
    """Return whether `type` is `Annotated[T, ...]`."""
    return typeinfo.get_type_info(type).category == typeinfo.ANNOTATED


def is_optional(typ: Any) -> bool:
    """Return whether `typ` is a union of `None` and exactly one other type."""
    return typeinfo.get_sole_member(typ, (typeinfo.NoneType,)) is not None


def is_newtype(type: Any) -> bool:
    """Return whether `type` is a `NewType`."""
    return hasattr(type, "__supertype__")


def is_protocol(type: Any) -> bool:
    """Return whether `type` is a protocol class, excluding classes that implement one."""
    return typeinfo.is_protocol(type)


def is_literal_containing_enums(type: Any) -> bool:
    """Return whether `type` is a `Literal` with an enum member among its values."""
    info = typeinfo.get_type_info(type)
    return info.category == typeinfo.LITERAL and any(isinstance(value, Enum) for value in info.args)
