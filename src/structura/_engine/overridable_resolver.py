"""Handler resolution for a converter subclass that overrides a `get_*structure_hook` method."""

from __future__ import annotations

from typing import Any

from .._cached_attribute import cached_attribute
from .._handlers.base import Handler
from .._handlers.leaves.untyped import UnsupportedTypeHandler
from .._introspection import typeinfo
from .._introspection.resolve import DeferredAnnotation, UnresolvedAnnotation
from .._options.direction import Direction
from ..errors import StructureHandlerNotFoundError
from .registry import Registration
from .resolver import HandlerResolver

#: The names of the hook getters, indexed by direction.
_HOOK_GETTER_NAMES = "get_unstructure_hook", "get_structure_hook"


def get_resolver_class(converter: object, direction: Direction) -> type[HandlerResolver]:
    """Return the resolver class, which depends on whether `converter` overrides the hook getter."""
    defining_classes = [
        cls for cls in type(converter).__mro__ if _HOOK_GETTER_NAMES[direction] in vars(cls)
    ]
    return OverridableHookResolver if len(defining_classes) > 1 else HandlerResolver


class OverridableHookResolver(HandlerResolver):
    """A resolver that calls the converter's hook getter for each nested type."""

    @cached_attribute
    def _overridden_handlers(self) -> dict[Any, Handler]:
        return {}

    def _clear_cache(self) -> None:
        super()._clear_cache()
        self._overridden_handlers.clear()

    def get_handler(self, tp: Any) -> Handler:
        # These internal placeholders must not reach user code.
        if isinstance(tp, DeferredAnnotation | UnresolvedAnnotation):
            return self.get_direct_handler(tp)
        key = self.cache_keys.make_key(tp)
        handler = self._overridden_handlers.get(key)
        if handler is not None:
            return handler
        # The getter calls `get_direct_handler`. A distinct key keeps that from counting as a cycle.
        handler = self._make_handler_with_cycle_guard(
            (self, key, "hook getter"), tp, self.get_handler, self._call_hook_getter
        )
        return (
            handler
            if self.is_pending(handler)
            else self._overridden_handlers.setdefault(key, handler)
        )

    def _call_hook_getter(self, tp: Any) -> Handler:
        state = self.state
        try:
            hook = getattr(state.converter, _HOOK_GETTER_NAMES[self.direction])(tp)
        except StructureHandlerNotFoundError as exc:
            return UnsupportedTypeHandler(tp, self, exc)
        # the getter returned the default hook
        if hook is self._base.hooks.get(typeinfo.make_cache_key(tp)):
            return self.get_direct_handler(tp)
        return self._wrap_hook(tp, hook, Registration(hook, state.identity, tp))[0]
