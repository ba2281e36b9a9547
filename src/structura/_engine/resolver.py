"""Resolution of types to handlers: the lookup order and the caches."""

from __future__ import annotations

import sys
import weakref
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from enum import Enum
from functools import partial
from threading import get_ident
from typing import Any, TypeVar

from .._entry_points import load_entry_point
from .._handlers.annotated import make_hook_handler
from .._handlers.base import NEVER, Handler, ResolverProtocol
from .._handlers.builtin import make_builtin_handler, make_model_handler
from .._handlers.leaves.untyped import RuntimeTypeHandler, UnsupportedTypeHandler
from .._handlers.models.base import ModelHandler
from .._handlers.validation import validate_handler_tree
from .._handlers.wrappers import ForwardHandler
from .._introspection import typeinfo
from .._introspection.fields import Model, SettingsLayer
from .._introspection.functions import CallableParameters, get_parameters_key
from .._introspection.models import get_model, is_model
from .._introspection.resolve import UnresolvedAnnotation
from .._introspection.signatures import get_signature_model, has_annotated_init
from .._markers import is_converter
from .._options.direction import Direction
from .._options.modes import DOCUMENT_MODES, MODES, AnyMode, Mode, apply_base_model_mode
from .._options.options import Options, make_identity_hook
from .._scalars import find_scalar_spec
from ..errors import StructureHandlerNotFoundError
from .cache_keys import CacheKeyBuilder
from .hooks import ACTIVE_RESOLVER, BuiltinHook, HookContext, get_builtin_or_unsupported_handler
from .protocols import StateProtocol
from .registry import Registration, Registry
from .single_flight import CircularDependencyError

T = TypeVar("T")

#: Compiling costs about as much as this many calls of the uncompiled handler.
_COMPILE_THRESHOLDS = {"auto": 200, "always": 0, "never": NEVER}
#: Importing the compiler costs about as much as this many more calls.
_COMPILER_IMPORT_COST = 1800
#: The cache is cleared above this size, so that dynamically created classes do not accumulate.
_MAX_HANDLER_COUNT = 8192


class _PendingHandler(ForwardHandler):
    """A placeholder for a type whose hook factory is still running."""


class HandlerResolver:
    """Creates and caches the handlers of one direction. `ResolverProtocol` documents its methods.

    A registration discards the converter's resolvers, and with them every handler. Existing hooks
    detect that through `ConverterState.generation`, and get their handlers from the new resolver.
    """

    def __init__(
        self,
        state: StateProtocol,
        direction: Direction,
        options: Options,
        base: HandlerResolver | None = None,
        modes: frozenset[AnyMode] = frozenset(),
    ) -> None:
        self.state = state
        self.direction = direction
        self.is_structuring = direction is Direction.STRUCTURE
        self.options = options
        self.registry: Registry = Registry() if options.base_model else state.registries[direction]
        self.compile_threshold: float = _COMPILE_THRESHOLDS[options.codegen]
        #: The validated handlers of the types that callers have requested.
        self._validated_handlers: dict[Any, Handler] = {}
        #: The hooks that `dispatch_type` and `ConverterState` have found or created, by cache key.
        self.hooks: dict[Any, Any] = {}
        self._handlers: dict[Any, Handler] = {}
        self._builtin_handlers: dict[Any, Handler | None] = {}
        #: Each function's handler, and the weak reference whose callback removes the entry.
        self._function_handlers: dict[Any, tuple[ModelHandler, object]] = {}
        #: For each thread id, the keys of the handlers that it is currently creating.
        self._in_progress: dict[int, frozenset[Any]] = {} if base is None else base._in_progress
        #: The result of `Registry.merge_later_hooks` for each earlier registry.
        self._merged_registries: dict[Registry, Registry] = {}
        self.cache_keys = CacheKeyBuilder(
            self.registry, self.find_registration if direction is Direction.STRUCTURE else None
        )
        #: The resolver with the converter's own options, which caches those for all modes.
        self._base = base or self
        #: The modes that have been applied to `options`.
        self._modes = modes
        self._mode_resolvers: dict[frozenset[AnyMode], HandlerResolver] = {}
        #: The same resolvers, by a resolver's modes and the arguments of its `get_mode_resolver`.
        self._resolvers_by_added_modes: dict[Any, HandlerResolver] = {}

    @property
    def _fallback_factory(self) -> Any:
        if self.is_structuring:
            return self.options.structure_fallback_factory
        return self.options.unstructure_fallback_factory

    def get_handler_for_callable(self, function: Any) -> ModelHandler:
        """Return the validated handler for the parameters of `function`."""
        entry = self._function_handlers.get(get_parameters_key(function))
        return entry[0] if entry else self.get_function_handler(CallableParameters(function))

    def get_function_handler(self, tp: CallableParameters) -> ModelHandler:
        """Return the validated handler for `tp`, cached for the lifetime of `tp.function`."""
        handlers, key = self._function_handlers, tp.key
        if entry := handlers.get(key):
            return entry[0]
        handler = make_model_handler(
            tp, self, model=get_signature_model(tp, self.options.namespace)
        )
        if self.validate_handler(handler):
            with suppress(TypeError):  # the callable does not support weak references
                handlers[key] = handler, weakref.ref(tp.function(), partial(handlers.pop, key))
        return handler

    def get_validated_handler(self, tp: Any) -> Handler:
        if type(tp) is CallableParameters:
            return self.get_function_handler(tp)
        if type(tp) in (list, dict, set) and self.options.compat_flags.raises_plain_errors:
            raise TypeError(f"{tp!r} is not a type")
        key = tp if type(tp) is type else self.cache_keys.make_key(tp)
        handler = self._validated_handlers.get(key)
        if handler is None:
            if len(self._handlers) > _MAX_HANDLER_COUNT and not self._in_progress:
                self._clear_cache()
            handler = self.get_direct_handler(tp)
            if self.validate_handler(handler):
                self._validated_handlers[key] = handler
        return handler

    def validate_handler(self, handler: Handler) -> bool:
        if get_ident() in self._in_progress or self.is_pending(handler):
            # The caller is a hook factory, so the handlers that contain this one are incomplete.
            if isinstance(handler, UnsupportedTypeHandler):
                handler.raise_not_found()
            return False
        try:
            validate_handler_tree(handler)
        except StructureHandlerNotFoundError as exc:
            if isinstance(exc.type_, str):  # the name may be defined by the next call
                self._clear_cache()
            raise
        return True

    def is_pending(self, handler: Handler) -> bool:
        """Return whether `handler` is a placeholder for a hook whose factory is still running."""
        return type(handler) is _PendingHandler

    def _clear_cache(self) -> None:
        self._validated_handlers, self.hooks, self._handlers, self._builtin_handlers = (
            {},
            {},
            {},
            {},
        )
        self._mode_resolvers, self._resolvers_by_added_modes = {}, {}
        self.cache_keys.clear_cache()
        self.state.models.clear()
        self.state.updaters.clear()
        self.state.document_handlers.clear()
        self.state.unredacted_functions.clear()
        self.state.clear_functions(self.direction)
        self.state.factory_calls.clear_cache()

    def get_direct_handler(self, tp: Any) -> Handler:
        try:
            handler = self._handlers.get(tp)  # nearly every type is its own key
        except TypeError:
            handler = None
        if handler is not None or type(tp) is CallableParameters:
            return handler or self.get_function_handler(tp)
        key = tp if type(tp) is type else self.cache_keys.make_key(tp)
        handler = self._handlers.get(key) or self._make_handler_with_cycle_guard(
            (self, key), tp, self.get_direct_handler, self._dispatch_and_record_type
        )
        return handler if self.is_pending(handler) else self._handlers.setdefault(key, handler)

    #: `OverridableHookResolver` overrides this, but not `get_direct_handler`.
    get_handler = get_direct_handler

    def _dispatch_and_record_type(self, tp: Any) -> Handler:
        return self.dispatch_type(tp, self.registry, typeinfo.make_cache_key(tp))

    def _make_handler_with_cycle_guard(
        self,
        guard_key: Any,
        tp: Any,
        find_handler: Callable[[Any], Handler],
        make_handler: Callable[[Any], Handler],
    ) -> Handler:
        """Return `make_handler(tp)`, or a placeholder on re-entry with the same `guard_key`.

        The placeholder calls `find_handler(tp)` lazily. Re-entry is tracked per thread.
        """
        thread_id = get_ident()
        in_progress_keys = self._in_progress.get(thread_id, frozenset())
        if guard_key in in_progress_keys:  # a factory requests the type that it is handling
            return _PendingHandler(tp, self, lambda: find_handler(tp))
        try:
            self._in_progress[thread_id] = in_progress_keys | {guard_key}
            return make_handler(tp)
        finally:  # one operation, so that a `KeyboardInterrupt` cannot leave it half done
            if in_progress_keys:
                self._in_progress[thread_id] = in_progress_keys
            else:
                self._in_progress.pop(thread_id, None)

    def discard_other_threads(self) -> None:
        """Discard the in-progress keys of other threads, whose ids a forked child may reuse."""
        for thread_id in self._in_progress.keys() - {get_ident()}:
            del self._in_progress[thread_id]

    def dispatch_type(self, tp: Any, registry: Registry, key: Any = None) -> Handler:
        """Return the handler for `tp` from `registry`, the built-ins or the fallback factory.

        If `key` is given, store the hook that was found in `hooks` under that key.
        """
        registration = (
            None if isinstance(tp, UnresolvedAnnotation) else self.find_registration(tp, registry)
        )
        if registration is None:
            handler = make_builtin_handler(tp, self)
            origin = typeinfo.get_origin_type(tp)
            # A hook for `Box` also applies to `Box[int]`, but one for `list` not to `list[A]`.
            may_be_model = handler is None or handler.is_model
            if origin is not tp and may_be_model:
                skips_class_hooks = (
                    handler is not None and self.options.compat_flags.dispatches_by_mro
                )
                registration = registry.find_registration_by_exact_type(origin)
                if registration is None and not skips_class_hooks:
                    registration = self._find_class_registration(origin, registry)
            if registration is None and handler is not None:
                return handler
        if registration is None:
            if (
                self._fallback_factory is make_identity_hook
                and not self.options.compat_flags.ignores_third_party_types
            ):
                return RuntimeTypeHandler(tp, self)
            registration = Registration(self._fallback_factory, self.state.identity, tp, arity=1)
        try:
            hook = (
                self.state.call_factory(self, registration, tp)
                if registration.arity
                else registration.function
            )
        except StructureHandlerNotFoundError as exc:
            return UnsupportedTypeHandler(tp, self, exc)
        except CircularDependencyError:
            return _PendingHandler(tp, self, lambda: self.get_direct_handler(tp))
        handler, hook = self._wrap_hook(tp, hook, registration)
        if key is not None:
            self.hooks.setdefault(key, hook)
        return handler

    def get_previous_handler(
        self, tp: Any, earlier_registry: Registry, excluded_types: Iterable[Any]
    ) -> Handler:
        if earlier_registry not in self._merged_registries:
            self._merged_registries[earlier_registry] = earlier_registry.merge_later_hooks(
                self.registry, excluded_types
            )
        handler = self.dispatch_type(tp, self._merged_registries[earlier_registry])
        return get_builtin_or_unsupported_handler(tp, self) if self.is_pending(handler) else handler

    def find_hook_target(self, tp: Any) -> Any:
        registration = self.find_registration(tp)
        return registration and registration.subject

    def find_registration(self, tp: Any, registry: Registry | None = None) -> Registration | None:
        """Return the registration for `tp`: by exact type, then by class, then by predicate."""
        registry = registry or self.registry
        if not (registry.exact or registry.classes or registry.predicate_hooks):
            return None
        cls = (
            tp
            if typeinfo.is_class(tp) or typeinfo.get_type_info(tp).args
            else typeinfo.get_origin_type(tp)
        )
        return (
            registry.find_registration_by_exact_type(tp)
            or self._find_class_registration(cls, registry)
            or registry.find_registration_by_predicate(tp)
        )

    def _find_class_registration(self, cls: Any, registry: Registry) -> Registration | None:
        if not registry.classes or not typeinfo.is_class(cls):
            return None
        excluded = (
            set() if self.options.compat_flags.dispatches_by_mro else set(_get_excluded_bases(cls))
        )
        if find_scalar_spec(cls) is not None:
            # `str` is a `Sequence`, but a hook for `Sequence` is not meant for text.
            abstract_bases = list(registry.abstract_bases)
            excluded.update(c for c in abstract_bases if c.__module__ == "collections.abc")
        return registry.find_registration_by_class(cls, excluded)

    def _wrap_hook(self, tp: Any, hook: Any, registration: Registration) -> tuple[Handler, Any]:
        """Return the handler for `hook`, and the hook that this converter exposes for `tp`.

        A built-in hook of this converter, or of the converter that was copied, is not called: the
        hook's handler is used directly.
        """
        identities = registration.owner, self.state.identity
        is_builtin = type(hook) is BuiltinHook and hook.direction == self.direction
        if not (is_builtin and hook.identity in identities):
            return make_hook_handler(tp, self, hook), hook
        bound_hook = (
            hook if hook.identity is self.state.identity else hook.copy_hook_for_state(self.state)
        )
        return hook.make_handler_for_type(tp, self), bound_hook

    def get_builtin_handler(self, tp: Any, settings: SettingsLayer | None = None) -> Handler | None:
        if settings:
            return make_builtin_handler(tp, self, settings)
        key = typeinfo.make_cache_key(tp)
        handlers = self._builtin_handlers
        return (
            handlers[key]
            if key in handlers
            else handlers.setdefault(key, make_builtin_handler(tp, self))
        )

    def get_model(self, tp: Any) -> Model:
        key, models = typeinfo.make_cache_key(tp), self.state.models
        model = models.get(key)
        if model is None:
            has_signature = self.is_configured(tp) and not is_model(tp)
            make_model = get_signature_model if has_signature else get_model
            model = models.setdefault(key, make_model(tp, self.options.namespace))
        return model

    def is_configured(self, tp: Any) -> bool:
        bases = getattr(typeinfo.get_origin_type(tp), "__mro__", ())
        has_settings = any(base in self.state.class_settings for base in bases)
        return has_settings and not self.options.base_model and has_annotated_init(tp)

    def get_class_settings(self, cls: type) -> Sequence[SettingsLayer]:
        if self.options.base_model:
            return list(load_entry_point("pydantic.nested_settings")(self.options.base_model, cls))
        return [
            class_settings
            for base in cls.__mro__[::-1]
            for class_settings in self.state.class_settings.get(base, ())
        ]

    def get_registered_unions(self) -> list[Any]:
        return sorted(self.registry.unions.values(), key=lambda union: -len(union.__args__))

    def get_mode_resolver(self, *modes: AnyMode) -> HandlerResolver:
        resolver = self._base._resolvers_by_added_modes.get((self._modes, modes))
        if resolver is None:
            resolver = self._base._resolvers_by_added_modes[self._modes, modes] = self._add_modes(
                modes
            )
        return resolver

    def _add_modes(self, modes: tuple[AnyMode, ...]) -> HandlerResolver:
        added_modes = [mode for mode in modes if mode != Mode.STRICT or not self.options.strict]
        # Only the innermost `BaseModel` counts.
        replaced_modes = {self.options.base_model} if any(map(typeinfo.is_class, modes)) else set()
        return self._get_resolver_for_modes((self._modes - replaced_modes).union(added_modes))

    @property
    def document_resolver(self) -> HandlerResolver:
        return self._get_resolver_for_modes(
            self._modes & {self.options.base_model, Mode.SECRET, *DOCUMENT_MODES}
        )

    def find_metadata_resolver(self, metadata: Iterable[Any]) -> ResolverProtocol | None:
        for converter in filter(is_converter, metadata):
            modes = self._modes.intersection(DOCUMENT_MODES)
            state: StateProtocol = converter._engine_state
            return state.get_resolver(self.direction).get_mode_resolver(*modes)
        return None

    def _get_resolver_for_modes(self, modes: frozenset[AnyMode]) -> HandlerResolver:
        base = self._base
        if not modes:
            return base
        resolvers = base._mode_resolvers
        if modes not in resolvers:
            options = base.options
            for mode, apply_mode in MODES.items():
                if mode in modes:
                    options = apply_mode(options)
            for model in (mode for mode in modes if isinstance(mode, type)):
                options = apply_base_model_mode(model, options)
            resolver = type(self)(self.state, self.direction, options, base, modes)
            resolvers.setdefault(modes, resolver)
        return resolvers[modes]

    def call_hook_in_context(self, function: Callable[..., T], *arguments: Any) -> T:
        if not self.state.uses_callbacks(self.direction):
            self.state.enable_callbacks(self.direction)
        context, outer_context = HookContext(), ACTIVE_RESOLVER.get()
        # No context manager is used, since a `KeyboardInterrupt` can skip its `__exit__`.
        try:
            context.resolver = self.document_resolver
            ACTIVE_RESOLVER.set(context)
            return function(*arguments)
        finally:
            context.resolver = None
            ACTIVE_RESOLVER.set(outer_context)

    @property
    def structure_resolver(self) -> ResolverProtocol:
        return self if self.is_structuring else self.state.get_resolver(Direction.STRUCTURE)

    @property
    def unstructure_resolver(self) -> ResolverProtocol:
        if not self.is_structuring:
            return self
        modes = self.document_resolver._modes | (self._modes & {Mode.MAPPING_KEY})
        return self.state.get_resolver(Direction.UNSTRUCTURE).get_mode_resolver(*modes)

    def unstructure_any(self, value: Any) -> Any:
        return self.unstructure_resolver.get_handler(Any).run(value)

    def get_compile_delay(self) -> float:
        is_imported = "structura._compiler.ir" in sys.modules
        return 0 if is_imported or not self.compile_threshold else _COMPILER_IMPORT_COST

    def compile_handler(self, handler: Handler) -> Callable[[Any], Any]:
        from .._compiler import native as _native
        from .._compiler.ir import lower_handler

        node = lower_handler(handler)
        if node is None:
            return handler.run
        generate = partial(_generate_function, handler, node)
        return _native.make_program(handler, node, generate) if _native.is_enabled else generate()

    def program(self, handler: Handler) -> Any:
        from .._compiler import native as _native
        from .._compiler.ir import lower_handler

        node = (
            lower_handler(handler, marks_pure=self.is_structuring) if _native.is_enabled else None
        )
        if node is None:
            return None
        return _native.make_program(
            handler, node, lambda: _generate_function(handler, lower_handler(handler))
        )


def _generate_function(handler: Handler, node: Any) -> Callable[[Any], Any]:
    from .._compiler.python import compile_python_function

    return compile_python_function(handler, node)


def _get_excluded_bases(cls: type) -> frozenset[type]:
    """Return the bases of `cls` whose hooks must not apply to it, such as `int` for `bool`."""
    scalar = find_scalar_spec(cls)
    if issubclass(cls, Enum):
        return frozenset(scalar.classes if scalar else ())
    if scalar is None:
        return frozenset((tuple, dict) if is_model(cls) else ())
    base_scalars = ((base, find_scalar_spec(base)) for base in cls.__mro__[1:-1])
    return frozenset(
        base
        for base, base_scalar in base_scalars
        if base_scalar is not None
        and base_scalar.representations is not scalar.representations
        and not (base_scalar.is_secret and scalar.is_secret)
    )
