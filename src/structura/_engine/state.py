"""A converter's state: its options, its registrations, and the handlers cached for them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from functools import partial
from threading import RLock
from typing import Any, Protocol
from weakref import ref

from .._entry_points import load_entry_point
from .._errors.collector import make_nesting_error
from .._handlers.base import NEVER, Handler
from .._handlers.models.base import ModelHandler
from .._handlers.sensitivity import can_change_errors
from .._handlers.validation import check_optional_members
from .._input.patches import MergePolicy
from .._introspection import typeinfo
from .._introspection.fields import Model, SettingsLayer
from .._introspection.functions import CallableParameters
from .._introspection.resolve import DeferredAnnotation, Scope, UnresolvedAnnotation
from .._options.direction import Direction
from .._options.modes import Mode
from .._options.options import PUBLIC_OPTIONS, FormatSpec, Options
from .._pickle.names import find, get_stable_name, make_stable_reference, register_stable_pickling
from .._redaction.secrets import redact_error
from ..fns import identity
from .hooks import (
    ACTIVE_RESOLVER,
    BuiltinHook,
    HandlerFactory,
    get_builtin_or_unsupported_handler,
    get_current_handler,
)
from .next_hook import FactoryCall, find_hook_for_running_factory
from .registry import Registration, Registry
from .resolver import HandlerResolver
from .single_flight import SingleFlightCache

# A pickled type may be, or contain, an instance of one of these classes.
register_stable_pickling(
    CallableParameters, UnresolvedAnnotation, DeferredAnnotation, Scope, typeinfo._HashableWrapper
)


class ConverterState:
    """The options, registrations and caches that a converter's public methods use."""

    def __init__(self, converter: Any, options: Options) -> None:
        self.converter = converter
        #: Identifies the converter in its registrations, without keeping it alive.
        self.identity = object()
        self.options = options
        #: The unstructure and structure registries, indexed by direction.
        self.registries = Registry(), Registry()
        #: The settings from `configure` and `include_subclasses`, by class, the oldest first.
        self.class_settings: dict[type, tuple[SettingsLayer, ...]] = {}
        #: The schemas passed to `register_json_schema`, by the type's canonical key.
        self.schemas: dict[Any, Any] = {}
        #: The original type for each key of `schemas`.
        self.schema_types: dict[Any, Any] = {}
        #: The conversion function for each requested type, indexed first by direction.
        self.functions: tuple[dict[Any, Any], dict[Any, Any]] = {}, {}
        #: A format converter's caches by type, for each computing function. They expire with
        #: `functions`.
        self.format_caches: dict[Any, dict[Any, Any]] = {}
        #: Held only to update registrations and caches. User code never runs while it is held.
        self.lock = RLock()
        #: Whether a hook has ever run in a `HookContext`, on part of a parsed document.
        self.has_callbacks = False
        #: Whether an unstructure hook has ever run in a `HookContext`, for a response.
        self.has_unstructure_callbacks = False
        self.factory_calls = SingleFlightCache()
        self._reset_caches()
        _LIVE_STATES[id(self)] = ref(self, partial(_LIVE_STATES.pop, id(self)))

    def recover_state_after_fork(self) -> None:
        """Discard the locks and pending work of threads that do not exist in a forked child."""
        self.lock = RLock()
        self.factory_calls.discard_other_threads()
        for resolver in self._resolvers.values():
            resolver.discard_other_threads()

    def _reset_caches(self) -> None:
        self.factory_calls.clear_cache()
        self.models: dict[Any, Model] = {}
        #: The functions whose errors are known not to need `redact_error`.
        self.unredacted_functions: set[Any] = set()
        self._resolvers: dict[Direction, HandlerResolver] = {}
        # Set after `_resolvers` is reset, so a thread that sees the new value gets a new resolver.
        self.generation = object()
        self.updaters: dict[Any, tuple[Any, Handler, MergePolicy]] = {}
        self.document_handlers: dict[tuple[Mode, Any], Handler] = {}
        for functions in (*self.functions, *self.format_caches.copy().values()):
            functions.clear()

    def clear_functions(self, direction: Direction) -> None:
        """Discard the cached functions for `direction`, and the values in `format_caches`."""
        for functions in (self.functions[direction], *self.format_caches.copy().values()):
            functions.clear()

    def __reduce__(self) -> tuple[Any, ...]:
        options = {
            name: make_stable_reference(getattr(self.options, name)) for name in PUBLIC_OPTIONS
        }
        pickled_state = {
            "version": 3,
            "converter": self.converter,
            "identity": self.identity,
            "options": {**options, "base": self.options.base},
            "format": get_stable_name(self.options.format_spec),
            "registrations": self.registries,
            "layouts": self.class_settings,
            "schemas": [(self.schema_types[key], schema) for key, schema in self.schemas.items()],
        }
        # Create it empty and restore the state later, since its converter and hooks refer to it.
        return make_stable_reference(ConverterState), (None, None), pickled_state

    def __setstate__(self, pickled_state: dict[str, Any]) -> None:
        from .._pickle.migrations import migrate_converter_state

        pickled_state = migrate_converter_state(pickled_state)
        self.converter, self.identity = pickled_state["converter"], pickled_state["identity"]
        format_spec = find(pickled_state["format"]) if pickled_state["format"] else FormatSpec()
        self.options = Options(**pickled_state["options"], format_spec=format_spec)
        self.registries, self.class_settings = (
            pickled_state["registrations"],
            pickled_state["layouts"],
        )
        for tp, schema in pickled_state["schemas"]:
            self.register_schema(tp, schema)

    def copy(self, converter: ConverterProtocol, options: Options) -> ConverterState:
        """Return a state for `converter` with `options` and a copy of these registrations."""
        copy = ConverterState(converter, options)
        with self.lock:
            copy.registries = self.registries[0].copy(), self.registries[1].copy()
            copy.class_settings, copy.schemas = dict(self.class_settings), dict(self.schemas)
            copy.schema_types = dict(self.schema_types)
        return copy

    def get_active_resolver(
        self, direction: Direction = Direction.STRUCTURE
    ) -> HandlerResolver | None:
        """Return the resolver of the current `HookContext`, if it is this converter's."""
        context = ACTIVE_RESOLVER.get()
        resolver = None if context is None else context.resolver
        if isinstance(resolver, HandlerResolver) and resolver.state is self:
            return resolver if resolver.direction is direction else None
        return None

    def uses_callbacks(self, direction: Direction) -> bool:
        """Return whether `enable_callbacks` has been called for `direction`."""
        return self.has_callbacks if direction else self.has_unstructure_callbacks

    def enable_callbacks(self, direction: Direction) -> None:
        """Make every later call in `direction` check `get_active_resolver`, which is slower."""
        with self.lock:
            if direction is Direction.STRUCTURE:
                self.has_callbacks = True
            else:
                self.has_unstructure_callbacks = True
            self.clear_functions(direction)

    def invalidate_caches(self) -> None:
        """Discard all cached handlers.

        To change the registrations or the options, hold `lock` and call this first. No handler can
        be created while the lock is held, so an interrupt or a fork at any point leaves no stale
        handler.
        """
        with self.lock:
            self._reset_caches()

    def get_resolver(self, direction: Direction) -> HandlerResolver:
        """Return the current resolver for `direction`."""
        resolver = self._resolvers.get(direction)
        if resolver is None:
            resolver_class = self._get_resolver_class(direction)
            with self.lock:
                resolver = resolver_class(self, direction, self.options.get_effective_options())
                resolver = self._resolvers.setdefault(direction, resolver)
        return resolver

    def _get_resolver_class(self, direction: Direction) -> type[HandlerResolver]:
        if not self.options.compat_flags.calls_overridden_methods:
            return HandlerResolver
        from .overridable_resolver import get_resolver_class

        return get_resolver_class(self.converter, direction)

    def call_factory(self, resolver: Any, registration: Registration, tp: Any) -> Any:
        """Return the hook that the factory in `registration` creates for `tp`, cached."""
        key = id(registration.function), registration.arity, typeinfo.make_cache_key(tp)
        call = FactoryCall(resolver, registration, tp)
        return self.factory_calls.get_or_make_hook(key, call.make_hook)

    def get_function(self, direction: Direction, tp: Any) -> Any:
        """Return the conversion function for `tp`, and cache it in `functions` if possible."""
        resolver = self.get_resolver(direction)
        handler = resolver.get_validated_handler(tp)
        can_cache = self.can_cache_function(handler, tp)
        handler = handler.resolved_handler.top_level_handler if handler.is_validated else handler
        if can_cache:
            handler.run_listeners.append(partial(self._cache_function, resolver, tp, handler))
            self._cache_function(resolver, tp, handler)
        return partial(self._call_function_with_active_resolver, direction, tp, handler.run)

    def get_updater(self, tp: Any) -> tuple[Any, Handler, MergePolicy]:
        """Return `apply_patch`, and its handler and policy for `tp`. Cache them in `updaters`."""
        updaters, active_resolver = self.updaters, self.get_active_resolver()
        resolver = active_resolver or self.get_resolver(Direction.STRUCTURE)
        handler = resolver.get_validated_handler(tp)
        policy = handler.options.format_spec.merge_policy
        updater = load_entry_point("merge.apply_patch"), handler, policy
        if active_resolver is None and self.can_cache_function(handler, tp):
            updaters[tp] = updater  # a registration since the first line has replaced this dict
        return updater

    def get_document_handler(self, mode: Mode, tp: Any) -> Handler:
        """Return the handler that structures `tp` under `mode`. Cache it in `document_handlers`."""
        handlers = self.document_handlers
        resolver = self.get_resolver(Direction.STRUCTURE).get_mode_resolver(mode)
        handler = resolver.get_validated_handler(tp)
        if self.can_cache_function(handler, tp):
            handlers[mode, tp] = (
                handler  # a registration since the first line has replaced this dict
            )
        return handler

    def can_cache_function(self, handler: Handler, tp: Any) -> bool:
        """Return whether `handler` is validated and applies to every type that equals `tp`."""
        if type(tp) is CallableParameters:  # the cache must not outlive the function
            return False
        cache_keys = self.get_resolver(handler.resolver.direction).cache_keys
        return (
            handler.is_validated
            and typeinfo.make_cache_key(tp) is tp
            and not cache_keys.is_order_sensitive(tp)
        )

    def _cache_function(
        self, resolver: HandlerResolver, tp: Any, handler: Handler, _: Any = None
    ) -> None:
        with self.lock:
            run = (
                handler.run if handler.calls_until_compile == NEVER else handler.run_and_count_call
            )
            if self.uses_callbacks(resolver.direction):
                run = partial(self._call_function_with_active_resolver, resolver.direction, tp, run)
            if resolver is self._resolvers.get(resolver.direction):  # the resolver is not stale
                self.functions[resolver.direction][tp] = run

    def _call_function_with_active_resolver(
        self, direction: Direction, tp: Any, run: Any, value: Any
    ) -> Any:
        active_resolver = self.get_active_resolver(direction)
        return (
            run(value)
            if active_resolver is None
            else active_resolver.get_validated_handler(tp).run(value)
        )

    def redact_error(self, exc: Exception, tp: Any, value: Any, run: Any) -> Exception:
        """Return `exc`, which `run` raised for `value`, with secrets redacted."""
        try:
            handler = (
                self.get_active_resolver() or self.get_resolver(Direction.STRUCTURE)
            ).get_direct_handler(tp)
            if (
                handler.run is run
                and not can_change_errors(handler)
                and type(tp) is not CallableParameters
            ):
                self.unredacted_functions.add(run)
            return redact_error(handler, exc, value)
        except RecursionError:
            return make_nesting_error(self.options, tp)

    def register_hook(
        self, direction: Direction, tp: Any, hook: Any, exactly: bool = False
    ) -> None:
        """Register `hook` for `tp` and, unless `exactly` is set, for a class's subclasses."""
        _require_callable(hook)
        with self.lock:
            self.invalidate_caches()
            self.registries[direction].add_registration(
                Registration(hook, self.identity, tp), exactly
            )

    def register_predicate(
        self, direction: Direction, predicate: Any, function: Any, arity: int
    ) -> None:
        """Register `function` for `predicate`: a hook, or a factory if `arity` is not 0."""
        _require_callable(predicate, function)
        registration = Registration(function, self.identity, predicate, arity)
        with self.lock:
            self.invalidate_caches()
            self.registries[direction].predicate_hooks.append(registration)

    def add_class_settings(self, classes: Iterable[type], settings: SettingsLayer) -> None:
        """Add `settings` to each of `classes`, with precedence over its earlier settings."""
        with self.lock:
            self.invalidate_caches()
            for cls in classes:
                self.class_settings[cls] = (*self.class_settings.get(cls, ()), settings)

    def register_schema(self, tp: Any, schema: Mapping[str, Any] | bool) -> None:
        """Register `schema` as the JSON Schema of `tp`."""
        key = typeinfo.make_canonical_key(tp)
        with self.lock:
            self.invalidate_caches()
            self.schemas[key], self.schema_types[key] = schema, tp

    def get_shared_hook(self, direction: Direction, tp: Any, make_handler: HandlerFactory) -> Any:
        """Return a cached hook for `tp` and `make_handler`, to avoid creating one per call."""
        hooks, key = self.get_resolver(direction).hooks, (make_handler, typeinfo.make_cache_key(tp))
        return hooks.get(key) or hooks.setdefault(
            key, BuiltinHook(self, direction, tp, make_handler)
        )

    def find_hook(self, direction: Direction, tp: Any) -> Any:
        """Return the current hook for `tp`: the registered one, or else a built-in one."""
        if (hook := find_hook_for_running_factory(self, direction, tp)) is not None:
            return hook
        resolver, key = self.get_resolver(direction), typeinfo.make_cache_key(tp)
        handler = resolver.get_validated_handler(tp)
        if key in resolver.hooks:
            return resolver.hooks[key]
        if resolver.is_pending(handler):
            return BuiltinHook(self, direction, tp, get_current_handler)
        if direction is Direction.STRUCTURE and handler.is_validated:
            check_optional_members(handler)
        # `identity` is safe only without children, which a later registration could change.
        is_identity = (
            direction is Direction.UNSTRUCTURE
            and handler.type is tp
            and not handler.get_children()
            and handler.is_identity
        )
        overrides = handler.overrides if isinstance(handler, ModelHandler) else {}
        hook = (
            identity
            if is_identity
            else BuiltinHook(self, direction, tp, get_builtin_or_unsupported_handler, overrides)
        )
        return resolver.hooks.setdefault(key, hook)


class ConverterProtocol(Protocol):
    """The converter interface for the layers below `converters`."""

    _engine_state: ConverterState


def check_converter(converter: Any) -> None:
    """Raise `TypeError` unless the argument `converter` is a converter."""
    if not hasattr(converter, "_engine_state"):
        raise TypeError(
            f"converter must be a Converter, not {converter!r}; check the order of the arguments"
        )


#: Not a `WeakSet`, whose callback runs Python code and so can swallow a `KeyboardInterrupt`.
_LIVE_STATES: dict[int, ref[ConverterState]] = {}


def _recover_states_after_fork() -> None:
    for reference in _LIVE_STATES.copy().values():
        if state := reference():
            state.recover_state_after_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_recover_states_after_fork)


def _require_callable(*functions: Any) -> None:
    for function in functions:
        if not callable(function):
            raise TypeError(f"a hook, factory or predicate must be callable, not {function!r}")
