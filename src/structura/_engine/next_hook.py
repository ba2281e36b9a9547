"""The hook that a factory receives when it requests the hook for the type that it is handling.

Such a factory either wraps the next hook in the lookup order, or recurses into a nested value of
the same type. Only a recursive type allows the latter, and then the argument of each call decides.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial, wraps
from itertools import takewhile
from typing import Any

from .._errors.formatting import format_type
from .._handlers.base import ABSENT, Handler
from .._handlers.equality import are_equal
from .._introspection import typeinfo
from .._introspection.models import iterate_nested_types
from .hooks import BuiltinHook, get_current_handler
from .registry import Registration, Registry

#: Its attribute `call` is the innermost `FactoryCall` that is running in this thread.
_thread_state = threading.local()


class FactoryCall:
    """One call of the factory in `registration`, made by `resolver` for the type `tp`."""

    def __init__(self, resolver: Any, registration: Registration, tp: Any) -> None:
        self._resolver, self._registration, self._type = resolver, registration, tp
        #: Set if the factory may recurse. Its `value` is the input of the innermost running hook.
        self._hook_input: threading.local | None = None

    def make_hook(self) -> Any:
        """Call the factory and return its hook."""
        function, arity = self._registration.function, self._registration.arity
        outer_call = getattr(_thread_state, "call", None)
        try:
            _thread_state.call = self
            hook = function(*(self._type, self._resolver.state.converter)[:arity])
        finally:
            _thread_state.call = outer_call
        return hook if self._hook_input is None else _record_input(hook, self._hook_input)

    def _make_requested_hook(self) -> Any:
        resolver, tp = self._resolver, self._type
        state, direction = resolver.state, resolver.direction
        older_registry = resolver.registry.copy()
        older_registry.predicate_hooks = list(
            takewhile(lambda other: other is not self._registration, older_registry.predicate_hooks)
        )
        next_hook = None
        if resolver.find_registration(tp, older_registry) or resolver.get_builtin_handler(tp):
            next_hook = BuiltinHook(state, direction, tp, partial(_dispatch_type, older_registry))
            nested_origins = map(typeinfo.get_origin_type, iterate_nested_types(tp))
            if typeinfo.get_origin_type(tp) not in nested_origins:
                return next_hook
        own_hook = BuiltinHook(state, direction, tp, get_current_handler)
        hook_input = self._hook_input = self._hook_input or threading.local()

        def call_next_or_own_hook(value: Any, cl: Any = None) -> Any:
            outer_value = getattr(hook_input, "value", ABSENT)
            if value is outer_value and next_hook is not None:
                return next_hook(value, cl)
            is_copy = type(value) is dict and are_equal(value, outer_value, "class")
            if value is outer_value or is_copy:
                raise RuntimeError(
                    f"the hook from the factory for {format_type(tp)} calls itself without end; "
                    "make the inner hook with a function from structura.gen or structura.cols"
                )
            return own_hook(value, cl)

        return call_next_or_own_hook


def find_hook_for_running_factory(state: Any, direction: Any, tp: Any) -> Any:
    """Return the hook for a factory of `state` that requests its own type `tp`, or else `None`."""
    call: FactoryCall | None = getattr(_thread_state, "call", None)
    if call is None or (call._resolver.state, call._resolver.direction) != (state, direction):
        return None
    is_own_type = typeinfo.make_cache_key(call._type) == typeinfo.make_cache_key(tp)
    return call._make_requested_hook() if is_own_type else None


def _dispatch_type(registry: Registry, tp: Any, resolver: Any) -> Handler:
    handler: Handler = resolver.dispatch_type(tp, registry)
    return handler


def _record_input(hook: Callable[..., Any], hook_input: threading.local) -> Callable[..., Any]:
    """Wrap `hook` so that `hook_input.value` is its input while it runs."""

    @wraps(hook)
    def call_hook(value: Any, *arguments: Any) -> Any:
        outer_value = getattr(hook_input, "value", ABSENT)
        try:
            hook_input.value = value
            return hook(value, *arguments)
        finally:
            hook_input.value = outer_value

    return call_hook
