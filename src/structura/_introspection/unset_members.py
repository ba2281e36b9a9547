"""Finding and removing the members of a union that mark an absent key."""

from collections.abc import Callable, Mapping
from types import GenericAlias
from typing import Any

from .._unset import get_unset_value, is_unset_member
from . import typeinfo
from .generics import resolve_alias_value
from .sentinels import ABSENT


def split_unset_member(
    tp: Any, default: Any, namespace: Mapping[str, Any] | None
) -> tuple[Any, Any]:
    """Return `tp` without the union member for an absent key, and that member's value.

    The value is `default` if that is a sentinel, else the first sentinel in `tp`, else `ABSENT`.
    """
    unset = get_unset_value(type(default), default)

    def is_removed(member: Any) -> bool:
        nonlocal unset
        value = get_unset_value(member, default)
        if unset is None:
            unset = value
        return value is not None and value is unset

    remaining = _remove_members(tp, is_removed, namespace, ())
    return remaining, ABSENT if unset is None else unset


def remove_unset_members(tp: Any, namespace: Mapping[str, Any] | None) -> Any:
    """Return `tp` without the union members that mark an absent key, or `tp` if there are none."""
    return _remove_members(tp, is_unset_member, namespace, ())


def _remove_members(
    tp: Any,
    is_removed: Callable[[Any], bool],
    namespace: Mapping[str, Any] | None,
    visited_aliases: tuple[Any, ...],
) -> Any:
    """Return `tp` without the union members that `is_removed` accepts.

    Aliases and `Annotated` are traversed. A union whose members all match is left unfiltered.
    """
    if type(tp.__origin__ if type(tp) is GenericAlias else tp) is type:  # `int`, `list[T]`
        return tp
    info = typeinfo.get_type_info(tp)
    if info.category == typeinfo.ALIAS and info.origin not in visited_aliases:
        value = resolve_alias_value(info, namespace)
        remaining = _remove_members(value, is_removed, namespace, (*visited_aliases, info.origin))
        return tp if remaining is value else remaining
    if info.category not in (typeinfo.UNION, typeinfo.ANNOTATED):
        return tp
    retained = [arg for arg in info.args if not is_removed(arg)] or info.args
    members = [_remove_members(arg, is_removed, namespace, visited_aliases) for arg in retained]
    if list(map(id, members)) == list(map(id, info.args)):
        return tp
    remaining = typeinfo.make_union(members)
    return typeinfo.make_annotated(remaining, info.metadata) if info.metadata else remaining
