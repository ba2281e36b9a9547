"""Structuring of the values that must be hashable: set items, mapping keys and `Hashable`."""

from __future__ import annotations

from collections import abc
from typing import Any

from ..._introspection import typeinfo
from ..._introspection.generics import resolve_alias_value
from ..._introspection.models import is_model
from ..._options.modes import Mode
from ..base import ResolverProtocol
from ..leaves.untyped import DocumentAnyHandler

#: The class to build for each abstract class in `Mode.HASHABLE`.
HASHABLE_CLASSES: dict[Any, type] = {
    **dict.fromkeys((abc.Sequence, abc.Iterable, abc.Collection, abc.Reversible), tuple),
    abc.Set: frozenset,
}


class HashableHandler(DocumentAnyHandler):
    """Structures `Hashable` like `Any`, but builds tuples from the lists that represent them."""

    def structure(self, value: Any) -> Any:
        result = _convert_lists_to_tuples(super().structure(value))
        try:
            hash(result)
        except TypeError:
            pass
        else:
            return result
        raise self.make_input_error(value, expected_description="a hashable value")


def _convert_lists_to_tuples(value: Any) -> Any:
    return tuple(map(_convert_lists_to_tuples, value)) if type(value) in (list, tuple) else value


def get_hashable_resolver(tp: Any, resolver: ResolverProtocol) -> ResolverProtocol:
    """Return the resolver for `tp` as a set's item or a mapping's key."""
    needs_mode = resolver.is_structuring and _hashes_abstract_collection(tp, resolver, set())
    return resolver.get_mode_resolver(Mode.HASHABLE) if needs_mode else resolver


def _hashes_abstract_collection(tp: Any, resolver: ResolverProtocol, seen: set[Any]) -> bool:
    """Return whether the hash of a `tp` includes a value of an abstract collection type.

    This examines types, since the handlers of a recursive type depend on the result.
    """
    info = typeinfo.get_type_info(tp)
    children = [] if info.category == typeinfo.LITERAL else list(info.args)
    if info.category in (typeinfo.CLASS, typeinfo.ALIAS) and info.origin not in seen:
        seen.add(info.origin)
        if info.origin in HASHABLE_CLASSES:
            return True
        if info.category == typeinfo.ALIAS:
            children.append(resolve_alias_value(info, resolver.options.namespace))
        elif is_model(info.origin) and _is_hashed_by_fields(info.origin):
            children += [field.type for field in resolver.get_model(tp).fields]
    return any(_hashes_abstract_collection(child, resolver, seen) for child in children)


def _is_hashed_by_fields(cls: type) -> bool:
    """Return whether `cls` is a tuple, or has a `__hash__` that dataclasses or attrs generated."""
    code = getattr(cls.__hash__, "__code__", None)
    return issubclass(cls, tuple) or (code is not None and code.co_filename.startswith("<"))
