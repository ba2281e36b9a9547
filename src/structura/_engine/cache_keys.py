"""Cache keys for types that are equal but need different handlers.

`int | str` equals `str | int`, but a hook that receives one may depend on the member order.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .._introspection import typeinfo
from .hooks import BuiltinHook
from .registry import Registration, Registry


class CacheKeyBuilder:
    """Builds the keys of a resolver's handler cache."""

    def __init__(
        self, registry: Registry, find_registration: Callable[[Any], Registration | None] | None
    ) -> None:
        """Initialize a builder that detects the union hooks in `registry`.

        `find_registration` is `None` for unstructuring, where hooks do not receive the type.
        """
        self._find_registration = (
            find_registration if registry.exact or registry.predicate_hooks else None
        )
        self._order_sensitivity: dict[Any, bool] = {}

    def make_key(self, tp: Any) -> Any:
        """Return a key for `tp` that equal types share, unless union member order matters."""
        key = typeinfo.make_cache_key(tp)
        return (key, _get_union_orders(tp)) if self.is_order_sensitive(tp) else key

    def is_order_sensitive(self, tp: Any) -> bool:
        """Return whether `tp` is or contains a union that has a user hook."""
        if self._find_registration is None or type(tp) is type:
            return False
        key = typeinfo.make_cache_key(tp)
        is_sensitive = self._order_sensitivity.get(key)
        if is_sensitive is None:
            info = typeinfo.get_type_info(tp)
            registration = self._find_registration(tp) if info.category == typeinfo.UNION else None
            is_sensitive = (
                registration is not None and type(registration.function) is not BuiltinHook
            )
            is_sensitive = self._order_sensitivity[key] = is_sensitive or any(
                map(self.is_order_sensitive, _get_type_arguments(info))
            )
        return is_sensitive

    def clear_cache(self) -> None:
        """Clear the cached results of `is_order_sensitive`, which hold references to types."""
        self._order_sensitivity = {}


def _get_type_arguments(info: typeinfo.TypeInfo) -> tuple[Any, ...]:
    return () if info.category == typeinfo.LITERAL else info.args


def _get_union_orders(tp: Any) -> tuple[Any, ...]:
    """Return the member order of each union in `tp`, as nested tuples."""
    info = typeinfo.get_type_info(tp)
    member_keys = (
        tuple(map(typeinfo.make_cache_key, info.args)) if info.category == typeinfo.UNION else ()
    )
    return member_keys, *map(_get_union_orders, _get_type_arguments(info))
