"""The protocol of `ConverterState`, which resolvers and hooks cannot import without a cycle."""

from __future__ import annotations

from typing import Any, Protocol

from .._handlers.base import ResolverProtocol
from .._introspection.fields import Model, SettingsLayer
from .._options.direction import Direction
from .registry import Registration, Registry
from .single_flight import SingleFlightCache


class StateProtocol(Protocol):
    """The members of `ConverterState` that resolvers and hooks use. See that class for details."""

    converter: Any
    identity: object
    generation: object
    has_callbacks: bool
    has_unstructure_callbacks: bool
    registries: tuple[Registry, Registry]
    class_settings: dict[type, tuple[SettingsLayer, ...]]
    models: dict[Any, Model]
    updaters: dict[Any, Any]
    document_handlers: dict[Any, Any]
    unredacted_functions: set[Any]
    factory_calls: SingleFlightCache

    def clear_functions(self, direction: Direction) -> None: ...
    def get_resolver(self, direction: Direction) -> ResolverProtocol: ...
    def get_active_resolver(self, direction: Direction = ...) -> ResolverProtocol | None: ...
    def uses_callbacks(self, direction: Direction) -> bool: ...
    def enable_callbacks(self, direction: Direction) -> None: ...
    def call_factory(self, resolver: Any, registration: Registration, tp: Any) -> Any: ...
