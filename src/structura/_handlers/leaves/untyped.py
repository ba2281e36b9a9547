"""Handlers for `Any`, sentinels, and types that have no built-in handler."""

from __future__ import annotations

from typing import Any, NoReturn

from ..._cached_attribute import cached_attribute
from ..._errors.collector import add_field_to_error, make_unstructure_error
from ..._errors.formatting import format_type
from ..._input.categories import ALL_CATEGORIES, PRIMITIVES, ScalarParseError
from ..._input.proxies import (
    convert_to_builtin_scalar,
    is_array_scalar,
    is_missing_object,
    unwrap_proxy,
)
from ..._input.source_text import SourceScalar, strip_source_text
from ..._input.trees import FINITE_CLASSES, find_values, is_non_finite
from ..._introspection import typeinfo
from ..._introspection.models import has_secret_type
from ..._introspection.resolve import UnresolvedAnnotation
from ...errors import StructureHandlerNotFoundError
from ..base import Handler, InputSpec, LeafHandler, ResolverProtocol

_MAX_CACHED_CLASS_COUNT = 64


class AnyInputSpec(InputSpec):
    """The input specification of a handler that accepts every input category."""

    strict_categories = ALL_CATEGORIES


class AnyHandler(LeafHandler):
    """Structures a value unchanged, and unstructures it by its runtime class."""

    input_spec_class = AnyInputSpec

    classes = (object,)
    rank = 200
    passthrough_class: type | None = object

    def structure(self, value: Any) -> Any:
        return value

    def unstructure(self, value: Any) -> Any:
        cls = type(value)
        if cls in self.identity_classes:
            return value
        if self.compile_handler_if_hot():
            return self.run(value)
        handler = self.handlers_by_class.get(cls)
        if handler is None:
            value = unwrap_proxy(value)
            is_proxy = value.__class__ is not cls
            handler = self.resolver.get_validated_handler(value.__class__)
            if isinstance(handler, AnyHandler):
                return value
            is_cacheable = handler.is_validated and not is_proxy
            handler = handler.untyped_value_handler
            if is_cacheable and len(self.handlers_by_class) < _MAX_CACHED_CLASS_COUNT:
                self.handlers_by_class[cls] = handler
        return handler.run(value)

    @cached_attribute
    def handlers_by_class(self) -> dict[type, Handler]:
        """The handlers for the classes seen so far, up to `_MAX_CACHED_CLASS_COUNT` of them."""
        return {}

    @cached_attribute
    def identity_classes(self) -> frozenset[type]:
        """The primitive classes whose instances are unstructured unchanged."""
        return frozenset(cls for cls in PRIMITIVES if self.resolver.get_handler(cls).is_identity)


class DocumentAnyHandler(AnyHandler):
    """Structures parsed data, replacing source scalars and parser objects with plain values."""

    passthrough_class = None

    def structure(self, value: Any) -> Any:
        format_spec = self.options.format_spec
        value = format_spec.unwrap(value) if format_spec.unwrap else value
        if format_spec.has_source_text:
            value = strip_source_text(value, self._reject_overflow)
        if self.options.drops_undeclared_keys:  # a request, whose response could not echo NaN
            for path, number in find_values(value, is_non_finite, skipped_classes=FINITE_CLASSES):
                raise self.make_input_error(number, "value", "it is not finite", path=path)
        return value

    def _reject_overflow(self, scalar: SourceScalar) -> bool:
        """Return False, or raise if `scalar` is a finite numeral that was parsed as an infinity."""
        if is_non_finite(scalar) and any(map(str.isdigit, scalar.text)):
            raise self.make_input_error(scalar.text, "value", "it is too large for a float")
        return False


def make_any_handler(tp: Any, resolver: ResolverProtocol) -> Handler:
    """Return a handler that treats `tp` as `Any`."""
    format_spec = resolver.options.format_spec
    return (
        DocumentAnyHandler if format_spec.has_source_text or format_spec.unwrap else AnyHandler
    )(tp, resolver)


class UnsetHandler(LeafHandler):
    """Handler for `UnsetType` or a sentinel. In a field's type, the binding handles it instead."""

    def __init__(self, tp: Any, resolver: ResolverProtocol) -> None:
        super().__init__(tp, resolver)
        self.classes = (tp if isinstance(tp, type) else type(tp),)

    def includes_value(self, value: Any) -> bool:
        return value is self.type or type(value) is self.type

    def structure(self, value: Any) -> Any:
        if not self.includes_value(value):
            raise self.make_input_error(value)
        return value

    def unstructure(self, value: Any) -> Any:
        name = repr(value) if self.includes_class(type(value)) else format_type(self.type)
        raise make_unstructure_error(
            f"{name} represents an absent key, so only a field can contain it", value
        )


class UnsupportedTypeHandler(LeafHandler):
    """Handler for a type with no hook. Raises only on use, as a hook can still be registered."""

    rank = 100

    def __init__(
        self,
        tp: Any,
        resolver: ResolverProtocol,
        error: StructureHandlerNotFoundError | None = None,
    ) -> None:
        super().__init__(tp, resolver)
        self.error = error

    @property
    def is_secret(self) -> bool:
        # The input's structure is unknown, so a secret anywhere in the type makes all of it secret.
        if isinstance(self.type, UnresolvedAnnotation):
            return "Secret" in self.type.text
        return has_secret_type(self.type)

    def raise_not_found(self, field_label: str = "") -> NoReturn:
        """Raise `StructureHandlerNotFoundError`, naming `field_label` if it is given."""
        error = self.error
        message = error.message if error else f"Unsupported type: {self.type!r}."
        new_error = StructureHandlerNotFoundError(message, error.type_ if error else self.type)
        new_error._names_field = error is not None and error._names_field
        raise add_field_to_error(new_error, field_label) if field_label else new_error

    def structure(self, value: Any) -> Any:
        self.raise_not_found()

    unstructure = structure


class OpaqueTypeHandler(LeafHandler):
    """Handler for a type that has no built-in handler. Only the type's class is known."""

    rank = 100

    def __init__(self, tp: Any, resolver: ResolverProtocol) -> None:
        super().__init__(tp, resolver)
        cls = typeinfo.get_origin_type(tp)
        self.classes = (cls,) if typeinfo.is_class(cls) else (object,)

    def includes_class(self, cls: type) -> bool:
        try:
            return issubclass(cls, self.classes)
        except TypeError:  # a protocol that is not runtime-checkable
            return self.classes[0] in cls.__mro__


class InstanceOnlyHandler(UnsupportedTypeHandler, OpaqueTypeHandler):
    """Handler for a union member that has no hook. It accepts only instances of its class."""

    def structure(self, value: Any) -> Any:
        if not self.includes_value(value):
            self.raise_not_found()
        return value


def make_union_member(handler: Handler) -> Handler:
    """Return `handler` as a union member, so that a class with no hook does not fail the union."""
    resolved = handler.resolved_handler
    if (
        type(resolved) is not UnsupportedTypeHandler
        or handler.options.compat_flags.disambiguates_by_required_keys
    ):
        return handler
    is_class = typeinfo.is_class(typeinfo.get_origin_type(resolved.type))
    return (
        InstanceOnlyHandler(resolved.type, resolved.resolver, resolved.error)
        if is_class
        else handler
    )


class RuntimeTypeHandler(OpaqueTypeHandler):
    """Unstructures a value by its runtime class, for a declared type that has no hook.

    A value whose runtime class has no hook either is returned unchanged.
    """

    input_spec_class = AnyInputSpec

    def unstructure(self, value: Any) -> Any:
        value = unwrap_proxy(value)
        cls = value.__class__
        if is_array_scalar(cls) and isinstance(self.resolver.get_handler(cls), RuntimeTypeHandler):
            builtin_value = self._convert_array_scalar(value)
            return (
                builtin_value
                if is_array_scalar(type(builtin_value))
                else self.resolver.unstructure_any(builtin_value)
            )
        handler = self.resolver.get_validated_handler(cls)
        return value if isinstance(handler, RuntimeTypeHandler | AnyHandler) else handler.run(value)

    def _convert_array_scalar(self, value: Any) -> Any:
        if self.options.dialect.nan_is_null and is_missing_object(value):
            return None
        try:
            builtin_value = convert_to_builtin_scalar(value)
        except ScalarParseError as exc:
            raise make_unstructure_error(f"cannot unstructure {value!r}: {exc}") from None
        return value.item() if builtin_value is value else builtin_value
