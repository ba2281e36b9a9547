"""Handlers that wrap another handler."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

from .._cached_attribute import cached_attribute
from .._introspection import typeinfo
from .._introspection.generics import exceeds_max_type_depth
from .._introspection.models import get_fields
from .base import ChildSpec, Handler, InputSpec, ResolverProtocol, cache_per_handler

_MAX_FORWARD_CHAIN_LENGTH = 100


class WrapperHandler(Handler):
    """A handler whose data has the same shape as that of `wrapped_handler`."""

    wrapped_handler: Handler

    def get_children(self) -> Sequence[Handler]:
        return (self.wrapped_handler,)

    def get_children_at(self, path_segment: Any) -> Sequence[ChildSpec]:
        return self.wrapped_handler.get_children_at(path_segment)

    @property
    def exceeds_max_type_depth(self) -> bool:
        return False  # `wrapped_handler` has the same type, and is checked instead

    @property
    def is_secret(self) -> bool:
        return self.wrapped_handler.is_secret

    @property
    def unwrapped_handler(self) -> Handler:
        return self.wrapped_handler.unwrapped_handler

    @cached_attribute
    def can_return_unset(self) -> bool:
        return any(child.can_return_unset for child in self.get_children())

    @cached_attribute
    def classes(self) -> tuple[type, ...]:
        return self.wrapped_handler.classes

    @cached_attribute
    def input_spec(self) -> InputSpec:
        return self.wrapped_handler.input_spec

    @cached_attribute
    def rank(self) -> int:
        return self.wrapped_handler.rank

    def includes_class(self, cls: type) -> bool:
        return self.wrapped_handler.includes_class(cls)

    def includes_value(self, value: Any) -> bool:
        return self.wrapped_handler.includes_value(value)

    def select_delegate(self, value: Any) -> tuple[Handler, Any] | None:
        return self.wrapped_handler, value


class ExternalHandler(WrapperHandler):
    """Base of the handlers that delegate conversion and the JSON Schema to another library."""

    #: Whether `wrapped_handler` alone unstructures the values.
    is_unstructure_passthrough = False

    def get_direct_call(self) -> tuple[Collection[type], Callable[[Any], Any]]:
        """Return input classes, and the library's function that structures their instances."""
        raise NotImplementedError

    def convert_error(self, exc: Exception, value: Any) -> None:
        """Annotate `exc`, which that function raised for `value`, or raise a replacement."""
        raise NotImplementedError


class ExternalModelHandler(ExternalHandler):
    """An `ExternalHandler` for a model, whose schema is a named definition."""


class AnnotationHandler(WrapperHandler):
    """Applies one item of `Annotated` metadata around `wrapped_handler`."""

    def __init__(self, tp: Any, resolver: ResolverProtocol, wrapped: Handler) -> None:
        super().__init__(tp, resolver)
        self.wrapped_handler = wrapped
        self.is_hook, self.input_matches_annotation = (
            wrapped.is_hook,
            wrapped.input_matches_annotation,
        )


class ForwardHandler(WrapperHandler):
    """Resolves its target on first use, because the type may be recursive."""

    def __init__(
        self, tp: Any, resolver: ResolverProtocol, find_target: Callable[[], Handler]
    ) -> None:
        super().__init__(tp, resolver)
        self._find_target = find_target

    @cached_attribute
    def target(self) -> Handler:
        """The result of `find_target`, which may be another `ForwardHandler`."""
        return self._find_target()

    @cached_attribute
    def wrapped_handler(self) -> Handler:
        handler = self.target
        for _ in range(_MAX_FORWARD_CHAIN_LENGTH):
            if not isinstance(handler, ForwardHandler):
                return handler
            handler = handler.target
        raise TypeError(f"{self.type!r} is an alias of itself")

    @property
    def resolved_handler(self) -> Handler:
        return self.wrapped_handler

    @property
    def exceeds_max_type_depth(self) -> bool:
        return exceeds_max_type_depth(self.type)

    @cached_attribute
    def is_hook(self) -> bool:
        return self.wrapped_handler.is_hook

    @cached_attribute
    def input_matches_annotation(self) -> bool:
        return self.wrapped_handler.input_matches_annotation

    def get_union_members(self) -> Sequence[Handler]:
        return self.wrapped_handler.get_union_members()

    def structure(self, value: Any) -> Any:
        # `run` becomes `wrapped_handler.run`, so nested data uses no stack frame for this handler.
        self.wrapped_handler.run_listeners.append(partial(setattr, self, "run"))
        run = self.run = self.wrapped_handler.run
        return run(value)

    unstructure = structure


class MergingHandler(AnnotationHandler):
    """Merges some classes of input into a default. The compiler knows only this base class."""

    @cached_attribute
    def merged_classes(self) -> tuple[type, ...]:
        """The input classes that are merged. Other input goes directly to `wrapped_handler`."""
        raise NotImplementedError


class SameTypeHandler(WrapperHandler):
    """Wraps an existing handler, and has the same target type and resolver as that handler."""

    def __init__(self, wrapped: Handler) -> None:
        super().__init__(wrapped.type, wrapped.resolver)
        self.wrapped_handler = wrapped


class RuntimeClassHandler(SameTypeHandler):
    """Unstructures a value by its runtime class, if that is not one of the declared classes."""

    def unstructure(self, value: Any) -> Any:
        if value.__class__ in self.classes or _keeps_declared_type(self, value.__class__):
            return self.wrapped_handler.run(value)
        if self.options.is_response and not self.includes_value(value):  # a record, or an error
            return self.wrapped_handler.run(value)
        return self.resolver.unstructure_any(value)


@cache_per_handler
def _keeps_declared_type(handler: RuntimeClassHandler, cls: type) -> bool:
    """Return whether the declared type says more than `cls`, as `Sequence[T]` does for `list`."""
    is_model = handler.wrapped_handler.is_model or get_fields(cls)
    return not is_model and handler.includes_class(cls)


class TypeVariableHandler(ForwardHandler):
    """Structures a type variable with no argument as its default, bound or constraints."""


def make_type_variable_handler(declared: Handler) -> Handler:
    """Return the handler for a type variable with no argument, whose type has handler `declared`.

    Any subtype may have been meant, so a value is unstructured and updated by its own class.
    """
    if typeinfo.get_type_info(declared.type).category == typeinfo.ANY:
        return declared
    if declared.resolver.is_structuring:
        return TypeVariableHandler(declared.type, declared.resolver, lambda: declared)
    return RuntimeClassHandler(declared)
