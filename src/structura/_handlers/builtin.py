"""The factories of the built-in handlers.

Handler classes that many programs never need are imported on first use.
"""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum, Flag
from functools import partial, reduce
from importlib.util import find_spec
from typing import Any

from .._entry_points import load_entry_point
from .._input.categories import get_package_name
from .._input.proxies import convert_to_array_scalar, get_builtin_class, is_array_scalar
from .._introspection import typeinfo
from .._introspection.classes import data_classes
from .._introspection.fields import Model, SettingsLayer
from .._introspection.generics import resolve_alias_value
from .._introspection.models import get_fields, is_model
from .._introspection.resolve import DeferredAnnotation, Scope, UnresolvedAnnotation, resolve_type
from .._introspection.typeinfo import TypeInfo
from .._markers import Marker, is_converter
from .._options.modes import Mode
from .._options.options import make_identity_hook, raise_unsupported_type
from .._options.overrides import EMPTY_OVERRIDE, AttributeOverride, merge_overrides
from .._scalars import find_scalar_spec
from .._unset import is_unset_member
from ..errors import StructureHandlerNotFoundError
from .annotated import AfterHandler, apply_metadata, make_hook_handler
from .base import Handler, ResolverProtocol
from .collections.factories import make_collection_handler
from .collections.separated import apply_separator
from .leaves.scalar import ScalarHandler
from .leaves.untyped import (
    RuntimeTypeHandler,
    UnsetHandler,
    UnsupportedTypeHandler,
    make_any_handler,
)
from .models.base import ModelHandler
from .models.dict_model import DictModelHandler
from .models.settings import merge_settings
from .unions.optional import OptionalHandler
from .wrappers import ForwardHandler, RuntimeClassHandler, make_type_variable_handler


def make_builtin_handler(
    tp: Any, resolver: ResolverProtocol, settings: SettingsLayer | None = None
) -> Handler | None:
    """Return the built-in handler for `tp`, or `None` if `tp` requires a hook."""
    if tp is None and resolver.options.compat_flags.none_means_any:
        return make_any_handler(tp, resolver)
    info = typeinfo.get_type_info(tp)
    if info.category != typeinfo.CLASS:
        return _HANDLER_FACTORIES[info.category](tp, info, resolver)
    handler = _make_class_handler(tp, info, resolver, settings)
    if handler and resolver.options.format_spec.is_layered and resolver.is_structuring:
        fields = handler.fields if isinstance(handler, ModelHandler) else get_fields(info.origin)
        if any(field.has_derived_default for field in fields):
            handler = load_entry_point("merge.derived_default_handler")(handler)
    return handler


def make_model_handler(
    tp: Any,
    resolver: ResolverProtocol,
    settings: SettingsLayer | None = None,
    model: Model | None = None,
) -> ModelHandler:
    """Return the handler for the model `tp`.

    `settings` override all other settings, and `model` replaces the resolver's description of `tp`.
    """
    model = model or resolver.get_model(tp)
    merged_settings = merge_settings(
        model,
        resolver.options,
        resolver.direction,
        [*resolver.get_class_settings(model.cls), settings or {}],
    )
    if not merged_settings.as_list:
        return DictModelHandler(tp, resolver, model, merged_settings)
    from .models.list_model import ListModelHandler

    return ListModelHandler(tp, resolver, model, merged_settings)


def _make_class_handler(
    tp: Any, info: TypeInfo, resolver: ResolverProtocol, settings: SettingsLayer | None
) -> Handler | None:
    cls = info.origin
    if is_unset_member(cls):
        return UnsetHandler(tp, resolver)
    if issubclass(cls, Enum):
        from .leaves.enums import EnumHandler
        from .leaves.flags import FlagHandler

        return (FlagHandler if issubclass(cls, Flag) else EnumHandler)(tp, resolver, cls)
    if not resolver.options.compat_flags.ignores_third_party_types:
        if _is_pydantic_class(cls):
            return _make_pydantic_handler(tp, resolver)
        if not resolver.is_structuring and is_array_scalar(cls) and not _has_fallback(resolver):
            return RuntimeTypeHandler(tp, resolver)
    scalar = find_scalar_spec(cls)
    # The scalar `URL` is a NamedTuple too, while a dataclass that derives from `str` is a model.
    has_fields = is_model(cls) and (scalar is None or not is_model(scalar.classes[0]))
    if has_fields or resolver.is_configured(cls):
        handler = make_model_handler(tp, resolver, settings)
        if resolver.options.unvalidated and not (handler.model.is_dict or handler.model.is_tuple):
            # pydantic's constructor takes an instance.
            return make_builtin_handler(tp, resolver.document_resolver, settings)
        return (
            handler
            if resolver.is_structuring or handler.model.is_dict
            else _make_class_unstructure_handler(handler)
        )
    if scalar is not None:
        if (info.args == (str,) and scalar.serializable_classes) or (
            not scalar.is_basic and _prefers_fallback(resolver)
        ):
            return None
        return ScalarHandler(tp, resolver, scalar, cls, info.args)
    if typeinfo.is_protocol(cls):
        return None if resolver.is_structuring else make_any_handler(tp, resolver)
    return make_collection_handler(tp, cls, resolver) or _make_third_party_handler(
        tp, cls, resolver
    )


def _is_pydantic_class(cls: type) -> bool:
    """Return whether `cls` is defined by pydantic, or derives from such a class."""
    if not hasattr(cls, "__get_pydantic_core_schema__"):
        return get_package_name(cls) == "pydantic_core"
    return any(get_package_name(base).startswith("pydantic") for base in cls.__mro__)


def _make_pydantic_handler(tp: Any, resolver: ResolverProtocol) -> Handler | None:
    if _has_fallback(resolver):
        return None
    handler: Handler = load_entry_point("pydantic.class_handler")(tp, resolver)
    return handler


def _make_third_party_handler(tp: Any, cls: Any, resolver: ResolverProtocol) -> Handler | None:
    """Return the handler for `tp` if its class `cls` has a pydantic schema or is numpy's."""
    if resolver.options.compat_flags.ignores_third_party_types or _has_fallback(resolver):
        return None
    has_schema = hasattr(cls, "__get_pydantic_core_schema__") and find_spec("pydantic")
    if (has_schema and not issubclass(cls, Marker)) or resolver.options.base_model:
        return _make_pydantic_handler(tp, resolver)
    if get_package_name(cls) == "numpy" and any(b.__name__ == "ndarray" for b in cls.__mro__):
        from .collections.arrays import make_array_handler

        return make_array_handler(tp, cls, resolver)
    builtin_class = get_builtin_class(cls)
    if builtin_class is None:
        return None
    return AfterHandler(
        tp, resolver, resolver.get_handler(builtin_class), partial(convert_to_array_scalar, cls)
    )


def _make_class_unstructure_handler(handler: ModelHandler) -> Handler:
    """Return `handler`, wrapped as needed to unstructure instances of subclasses."""
    compat_flags = handler.options.compat_flags
    if handler.model.serializer and not compat_flags.ignores_third_party_types:
        return make_hook_handler(handler.type, handler.resolver, handler.model.serializer)
    return RuntimeClassHandler(handler) if compat_flags.unstructures_by_runtime_class else handler


def _has_fallback(resolver: ResolverProtocol) -> bool:
    """Return whether the converter has a custom fallback factory."""
    if resolver.is_structuring:
        return resolver.options.structure_fallback_factory is not raise_unsupported_type
    return resolver.options.unstructure_fallback_factory is not make_identity_hook


def _prefers_fallback(resolver: ResolverProtocol) -> bool:
    """Return whether a custom fallback factory takes precedence for non-basic scalars."""
    options = resolver.options
    return (
        options.compat_flags.passes_scalars_to_fallbacks
        and not options.format_spec.name
        and _has_fallback(resolver)
    )


def _make_union_handler(tp: Any, info: TypeInfo, resolver: ResolverProtocol) -> Handler:
    members = [arg for arg in info.args if arg is not typeinfo.NoneType]
    if len(members) < len(info.args):
        return OptionalHandler(tp, resolver, typeinfo.make_union(members))
    from .unions.grouping import make_untagged_handler

    return make_untagged_handler(tp, members, resolver)


def _make_literal_handler(tp: Any, _: TypeInfo, resolver: ResolverProtocol) -> Handler:
    from .leaves.literals import LiteralHandler

    # A value may be an alias.
    resolved = resolve_type(tp, Scope(namespace=resolver.options.namespace))
    if isinstance(resolved, UnresolvedAnnotation):
        return resolver.get_handler(resolved)
    return LiteralHandler(tp, resolver, typeinfo.get_type_info(resolved).args)


def _make_annotated_handler(tp: Any, info: TypeInfo, resolver: ResolverProtocol) -> Handler:
    """Return the handler for the `Annotated` type `tp`, with its metadata applied."""
    if resolver.options.base_model and (
        metadata_resolver := resolver.find_metadata_resolver(info.metadata)
    ):
        return metadata_resolver.get_handler(tp)
    is_converted_here = resolver.options.unvalidated and not resolver.options.defers_markers
    # A pydantic dataclass's constructor skips the type in front of a converter, not the markers.
    has_converter = is_converted_here and any(map(is_converter, info.metadata))
    inner_resolver = resolver.document_resolver if has_converter else resolver
    overrides = [item for item in info.metadata if isinstance(item, AttributeOverride)]
    override = reduce(merge_overrides, overrides, EMPTY_OVERRIDE)
    hook = override.struct_hook if resolver.is_structuring else override.unstruct_hook
    if hook is not None and not resolver.options.base_model:
        return make_hook_handler(tp, resolver, hook)
    handler = apply_metadata(tp, resolver, inner_resolver.get_handler(info.args[0]), info.metadata)
    if typeinfo.has_type_variable_marker(info):
        handler = make_type_variable_handler(handler)
    return apply_separator(handler, override.separator)


def _make_wrapper_type_handler(tp: Any, info: TypeInfo, resolver: ResolverProtocol) -> Handler:
    scope = Scope(tp, resolver.options.namespace)
    handler = resolver.get_handler(resolve_type(info.args[0], scope))
    return make_type_variable_handler(handler) if typeinfo.is_type_variable(tp) else handler


def _make_alias_handler(tp: Any, info: TypeInfo, resolver: ResolverProtocol) -> Handler:
    if info.origin.__module__.startswith("pydantic") and (
        handler := _make_pydantic_handler(tp, resolver)
    ):
        return handler
    # Nothing within a JSON tree is coerced.
    value_resolver = (
        resolver.get_mode_resolver(Mode.JSON_VALUE)
        if info.origin.__module__ == "structura.types"
        else resolver
    )
    if info.origin.__module__ == data_classes.__name__:  # no constructor validates this argument
        value_resolver = resolver.document_resolver
    return ForwardHandler(
        tp,
        resolver,
        lambda: value_resolver.get_handler(resolve_alias_value(info, resolver.options.namespace)),
    )


def _make_forward_ref_handler(tp: Any, _: TypeInfo, resolver: ResolverProtocol) -> Handler:
    scope = Scope(namespace=resolver.options.namespace)
    return ForwardHandler(tp, resolver, lambda: resolver.get_handler(resolve_type(tp, scope)))


def _make_special_form_handler(tp: Any, _: TypeInfo, resolver: ResolverProtocol) -> Handler | None:
    if isinstance(tp, DeferredAnnotation):
        return ForwardHandler(
            tp, resolver, lambda: resolver.get_handler(resolve_type(tp.text, tp.scope))
        )
    if isinstance(tp, UnresolvedAnnotation):
        message = f"Cannot resolve the annotation {tp.text!r}: {tp.reason}."
        if tp.has_undefined_name:
            message += " Pass the missing name in Converter(namespace={...})."
        return UnsupportedTypeHandler(tp, resolver, StructureHandlerNotFoundError(message, tp.text))
    return UnsetHandler(tp, resolver) if is_unset_member(tp) else None


_HANDLER_FACTORIES: dict[str, Callable[[Any, TypeInfo, ResolverProtocol], Handler | None]] = {
    typeinfo.ANY: lambda tp, _, resolver: make_any_handler(tp, resolver),
    typeinfo.LITERAL: _make_literal_handler,
    typeinfo.UNION: _make_union_handler,
    typeinfo.ANNOTATED: _make_annotated_handler,
    typeinfo.WRAPPER: _make_wrapper_type_handler,
    typeinfo.ALIAS: _make_alias_handler,
    typeinfo.FORWARD: _make_forward_ref_handler,
    typeinfo.UNKNOWN: _make_special_form_handler,
}
