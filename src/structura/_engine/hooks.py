"""`BuiltinHook`, which stores a handler factory, and the boundary that sanitizes errors."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextvars import ContextVar
from typing import Any

from .._errors.collector import make_nesting_error
from .._errors.details import raise_error_without_context
from .._handlers.base import NEVER, Handler, ResolverProtocol
from .._handlers.leaves.untyped import UnsupportedTypeHandler
from .._introspection import typeinfo
from .._introspection.models import is_model
from .._options.direction import Direction
from .._options.overrides import AttributeOverride
from .._pickle.names import make_stable_reference, new
from .._redaction.secrets import redact_error
from ..errors import NestingError
from .protocols import StateProtocol

#: Creates the handler for a type. It is a function with a stable name in `_pickle.names`, or a
#: `partial` of one.
HandlerFactory = Callable[[Any, ResolverProtocol], Handler]


class HookContext:
    """Holds the resolver for the calls that a running hook makes to its converter."""

    #: `None` before and after the hook runs, since a task that it starts copies the context.
    resolver: ResolverProtocol | None = None


#: Set while a hook receives part of a parsed document, so that its calls follow that one's rules.
ACTIVE_RESOLVER: ContextVar[HookContext | None] = ContextVar("hook_context", default=None)


def get_builtin_or_unsupported_handler(tp: Any, resolver: ResolverProtocol) -> Handler:
    """Return the built-in handler for `tp`, or an `UnsupportedTypeHandler` if there is none."""
    return resolver.get_builtin_handler(tp) or UnsupportedTypeHandler(tp, resolver)


def get_current_handler(tp: Any, resolver: ResolverProtocol) -> Handler:
    """Return the handler for `tp`, including any registered hook."""
    return resolver.get_direct_handler(tp)


def run_handler_with_error_boundary(
    handler: Handler, value: Any, run: Callable[[Any], Any] | None = None
) -> Any:
    """Call `run`, by default `handler.run`, on `value`, and apply `sanitize_error` to errors."""
    try:
        return (run or handler.run)(value)
    except Exception as exc:
        error = sanitize_error(handler, exc, value)
        if error is exc:
            del error  # its traceback refers to this frame, which would make a cycle
            raise
    raise_error_without_context(error)


def sanitize_error(handler: Handler, exc: Exception, value: Any) -> Exception:
    """Return `exc` with secrets redacted, or a nesting error in place of a `RecursionError`."""
    if not isinstance(exc, RecursionError):
        try:
            return redact_error(handler, exc, value)
        except RecursionError:
            pass
    return (
        make_nesting_error(handler.options, handler.type)
        if handler.resolver.is_structuring
        else NestingError()
    )


class BuiltinHook:
    """A hook that recreates its handler after each registration, and that a parent can inline.

    The resolver recognises it by class, as `functools.wraps` copies its attributes to a wrapper.
    """

    __slots__ = (
        "__dict__",
        "__weakref__",
        "_handler_cache",
        "direction",
        "make_handler",
        "state",
        "type",
    )

    def __init__(
        self,
        state: StateProtocol,
        direction: Direction,
        tp: Any,
        make_handler: HandlerFactory,
        overrides: Mapping[str, AttributeOverride] | None = None,
    ) -> None:
        self.state = state
        self.direction = direction
        self.type = tp
        self.make_handler = make_handler
        self._handler_cache: tuple[object, dict[Any, Handler]] = None, {}
        #: The fields' overrides, which unions read even from a wrapper.
        self.overrides = dict(overrides or {})
        name = getattr(typeinfo.get_origin_type(tp), "__name__", "value")
        verb = "structure" if direction is Direction.STRUCTURE else "unstructure"
        self.__name__ = self.__qualname__ = f"{verb}_{name}"

    def __repr__(self) -> str:
        return f"<hook {self.__name__}>"

    def __reduce__(self) -> tuple[Any, ...]:
        # The slots are restored after creation, since the converter's state may contain this hook.
        slots = {"state": self.state, "reading": bool(self.direction), "type": self.type}
        return (
            new,
            ("hook",),
            (vars(self), {**slots, "make_plan": make_stable_reference(self.make_handler)}),
        )

    def __setstate__(self, pickled_state: tuple[dict[str, Any], dict[str, Any]]) -> None:
        from .._pickle.migrations import migrate_hook_slots

        attributes, slots = pickled_state[0], migrate_hook_slots(pickled_state[1])
        self.state, self.direction, self.type = (
            slots["state"],
            Direction(slots["reading"]),
            slots["type"],
        )
        self.make_handler, self._handler_cache = slots["make_plan"], (None, {})
        vars(self).update(attributes)

    @property
    def identity(self) -> object:
        """The `ConverterState.identity` of the hook's converter."""
        return self.state.identity

    def copy_hook_for_state(self, state: StateProtocol) -> BuiltinHook:
        """Return a copy of this hook for `state`, which belongs to a copy of its converter."""
        return BuiltinHook(state, self.direction, self.type, self.make_handler, self.overrides)

    def make_handler_for_type(self, requested_type: Any, resolver: ResolverProtocol) -> Handler:
        """Return a new handler for `requested_type` or for the hook's own type.

        `requested_type` is used only if it is a subclass or a parameterization of the hook's type.
        """
        hook_type, cls = self.type, typeinfo.get_origin_type(requested_type)
        is_subclass = typeinfo.is_class(cls) and typeinfo.get_origin_type(hook_type) in cls.__mro__
        if not is_subclass or (cls is typeinfo.get_origin_type(hook_type) and cls is not hook_type):
            return self.make_handler(hook_type, resolver)
        uses_hook_type = (
            resolver.options.compat_flags.dispatches_by_mro
            and is_model(hook_type)
            and cls is not hook_type
        )
        return self.make_handler(hook_type if uses_hook_type else requested_type, resolver)

    def __call__(self, value: Any, cl: Any = None) -> Any:
        generation, handlers = self._handler_cache
        try:
            handler = handlers[cl] if generation is self.state.generation else None
        except (KeyError, TypeError):  # the type is new, or unhashable
            handler = None
        if (self.state.has_callbacks or self.state.has_unstructure_callbacks) and (
            active_resolver := self.state.get_active_resolver(self.direction)
        ):
            handler = self._resolve_handler(cl, active_resolver)
        handler = handler or self._resolve_handler(cl, None)
        if handler.calls_until_compile < NEVER:
            handler.count_call()
        return run_handler_with_error_boundary(handler, value)

    def _resolve_handler(self, cl: Any, active_resolver: ResolverProtocol | None) -> Handler:
        state, handler_cache = self.state, self._handler_cache
        if handler_cache[0] is not state.generation:
            handler_cache = self._handler_cache = state.generation, {}
        handlers, key = handler_cache[1], typeinfo.make_cache_key(cl)
        if active_resolver is not None:
            key = active_resolver, key
        if key in handlers:
            return handlers[key]
        resolver: ResolverProtocol = active_resolver or state.get_resolver(self.direction)
        handler = self.make_handler_for_type(cl, resolver)
        if not resolver.validate_handler(handler):
            return handler
        # If the type has a user's hook, that may be the caller, passing on a value of any subclass.
        if not (resolver.is_structuring or resolver.get_handler(self.type).is_hook):
            handler = handler.resolved_handler.top_level_handler
        return handlers.setdefault(key, handler)
