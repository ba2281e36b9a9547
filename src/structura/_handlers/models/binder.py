"""Creation of field bindings from a model's fields, settings and overrides."""

from collections.abc import Generator, Iterable, Iterator
from operator import attrgetter
from types import GenericAlias
from typing import Any, Final

from ..._entry_points import load_entry_point
from ..._input.categories import PRIMITIVES
from ..._introspection import typeinfo
from ..._introspection.fields import BY_IDENTITY, DEFAULT_KEY, Field
from ..._introspection.models import iterate_nested_types
from ..._introspection.sentinels import NOTHING
from ..._introspection.unset_members import split_unset_member
from ..._options.modes import Mode
from ..._options.overrides import EMPTY_OVERRIDE, AttributeOverride
from ..._options.validators import Recover
from ..._unset import get_unset_types
from ...fns import raise_error
from ..annotated import make_hook_handler
from ..base import ABSENT, Handler, ResolverProtocol, get_non_model_children, walk_handlers
from ..collections.separated import apply_separator
from ..leaves.scalar import ScalarHandler
from ..leaves.untyped import UnsupportedTypeHandler
from ..unions.optional import OptionalHandler
from ..user_hook import UserHookHandler
from .bindings import FieldBinding
from .settings import ModelSettings, get_field_key, get_field_override
from .skip_conditions import SkipCondition

_get_special_settings = attrgetter("fields", "type_overrides", "omit_if_default", "omit_none")


def bind_fields(
    fields: Iterable[Field], settings: ModelSettings, resolver: ResolverProtocol
) -> list[FieldBinding]:
    """Return a binding for each of `fields` that is converted in the direction of `resolver`."""
    bindings = []
    format_spec = resolver.options.format_spec
    allows_simple_binding = format_spec.has_null and not (
        format_spec.is_layered or any(_get_special_settings(settings))
    )
    for field in fields:
        if allows_simple_binding and (binding := _make_simple_binding(field, settings, resolver)):
            bindings.append(binding)
            continue
        override = get_field_override(field, settings)
        is_omitted = override.omit
        if not is_omitted and override.only:
            is_omitted = (override.only == "structure") != resolver.is_structuring
        if is_omitted is None and field.parameter is None and not field.constant:
            is_omitted = not settings.include_init_false
        if not is_omitted and (resolver.is_structuring or not field.input_only):
            bindings.append(_make_binding(field, override, settings, resolver))
    return bindings


def _make_simple_binding(
    field: Field, settings: ModelSettings, resolver: ResolverProtocol
) -> FieldBinding | None:
    """Return the binding for `field`, or `None` if `field` has an override or a similar option.

    The result equals that of `_make_binding`. This fast path reduces the latency of the first call.
    """
    tp, default = field.type, field.default
    if field.converter or field.input_keys or field.secret or field.input_only:
        return None
    if field.takes_raw_input or field.defers_markers or field.omit_when or not field.parameter:
        return None
    if field.override is not EMPTY_OVERRIDE or not (type(tp) is type or _is_simple_type(tp)):
        return None
    if default is not NOTHING and type(default) not in PRIMITIVES:
        return None
    handler = resolver.get_handler(tp)
    if default is None and type(handler) is not OptionalHandler:
        return None
    key = get_field_key(field, EMPTY_OVERRIDE, settings)
    return FieldBinding(
        field, handler, key, (), False, False, field.required and resolver.is_structuring
    )


def _is_simple_type(tp: Any) -> bool:
    """Return True only if `tp` contains neither an override nor `UnsetType`."""
    members = () if type(tp) is GenericAlias else getattr(tp, "__args__", ())
    return typeinfo.is_concrete_type(tp) and not (
        members and any(map(members.count, get_unset_types()))
    )


def _make_binding(
    field: Field, override: AttributeOverride, settings: ModelSettings, resolver: ResolverProtocol
) -> FieldBinding:
    tp, unset = split_unset_member(field.type, field.default, settings.namespace)
    if (
        unset is not ABSENT
        and unset is not field.default
        and _is_hooked_alias(field.type, resolver)
    ):
        tp, unset = field.type, ABSENT
    if not resolver.is_structuring and field.has_default and field.default is not unset:
        tp, unset = field.type, ABSENT  # an omitted `UNSET` would be structured as the default
    if tp is Final and field.default is not NOTHING:
        tp = type(field.default)  # the type that type checkers infer
    handler = _get_field_handler(field, tp, override, settings, resolver)
    if (
        resolver.is_structuring
        and resolver.options.format_spec.is_layered
        and not _is_scalar(handler)
    ):
        handler = load_entry_point("merge.default_handler")(handler, field)
    handler = apply_separator(handler, override.separator)
    key = get_field_key(field, override, settings)
    default_key = (
        get_field_key(field._replace(key=None), EMPTY_OVERRIDE, settings)
        if field.input_keys
        else None
    )
    keys: list[Any] = [
        default_key if input_key is DEFAULT_KEY else input_key for input_key in field.input_keys
    ]
    has_explicit_key = override.rename is not None or override.path
    if keys and resolver.is_structuring and not has_explicit_key:
        key = keys[0]
    excluded_keys = (key, default_key, field.key) if has_explicit_key else (key,)
    aliases = override.aliases or tuple(
        input_key for input_key in dict.fromkeys(keys) if input_key not in excluded_keys
    )
    flatten, extras = bool(override.flatten), bool(override.extras)
    binding = FieldBinding(
        field, handler, key, aliases, flatten, extras, unset=unset, path=override.path or ()
    )
    if not resolver.is_structuring:
        return binding._replace(skip_condition=_make_skip_condition(binding, override, settings))
    can_default_to_none = field.required and (resolver.options.format_spec.is_layered or flatten)
    if can_default_to_none and handler.includes_value(None) and not handler.includes_value(ABSENT):
        return binding._replace(absent_is_none=True)
    is_optional_non_init = (
        field.parameter is None and resolver.options.compat_flags.init_false_is_optional
    )
    return binding._replace(required=field.required and not is_optional_non_init)


def _is_hooked_alias(tp: Any, resolver: ResolverProtocol) -> bool:
    return (
        typeinfo.get_type_info(tp).category == typeinfo.ALIAS and resolver.get_handler(tp).is_hook
    )


def _is_scalar(handler: Handler) -> bool:
    """Return True only if `handler` accepts no container. No child handler is resolved."""
    return handler.is_leaf and object not in handler.classes


def _make_skip_condition(
    binding: FieldBinding, override: AttributeOverride, settings: ModelSettings
) -> SkipCondition | None:
    field, unset = binding.field, binding.unset
    if unset is ABSENT and not (field.has_default or field.omit_when):
        return None
    sentinels = [] if unset is ABSENT else [unset]
    options = binding.handler.options
    if field.default is None and (
        _get_effective_flag(override, settings, "omit_none") or not options.format_spec.has_null
    ):
        sentinels.append(None)
    omits_default = field.has_default and _get_effective_flag(override, settings, "omit_if_default")
    if omits_default and len(binding.tag_values) == 1:  # unions need the tag to select a member
        omits_tag = options.compat_flags.omits_tags or bool(override.omit_if_default)
        omits_default = omits_tag and not field.constant
    if omits_default and field.default is None and field.converter is None:
        sentinels, omits_default = list(dict.fromkeys([*sentinels, None])), False
    if not (sentinels or omits_default or field.omit_when):
        return None
    by_identity = settings.omit_if_default == BY_IDENTITY and not override.omit_if_default
    default_field = field if omits_default else None
    has_constant_default = not (omits_default and field.factory) or field.empty_collection_class
    if not has_constant_default:
        from ..._introspection.bytecode import is_pure_factory

        has_constant_default = is_pure_factory(field.zero_argument_factory)
    return SkipCondition(
        tuple(sentinels),
        default_field,
        options.compat_flags,
        by_identity,
        field.omit_when,
        bool(has_constant_default),
    )


def _get_effective_flag(override: AttributeOverride, settings: ModelSettings, name: str) -> bool:
    override_value = getattr(override, name)
    return bool(getattr(settings, name) if override_value is None else override_value)


def _get_field_handler(
    field: Field,
    tp: Any,
    override: AttributeOverride,
    settings: ModelSettings,
    resolver: ResolverProtocol,
) -> Handler:
    if field.defers_markers and resolver.is_structuring:
        resolver = resolver.get_mode_resolver(Mode.DEFERRED_MARKERS)
    hook = override.struct_hook if resolver.is_structuring else override.unstruct_hook
    if hook is not None:
        return make_hook_handler(tp, resolver, hook)
    has_converter = resolver.is_structuring and field.converter is not None
    if has_converter and settings.prefer_attrib_converters:
        return resolver.get_handler(Any)
    handler = resolver.get_handler(
        Any if tp is None and not resolver.options.compat_flags.none_means_any else tp
    )
    if has_converter and _is_handled_by_attrs_converter(handler):
        return resolver.get_handler(Any)
    if field.takes_raw_input and resolver.options.unvalidated:
        handler = load_entry_point("pydantic.marker_handler")(
            handler.type, resolver, handler, (), is_raw=True
        )
    if field.secret and resolver.is_structuring and _exposes_unredacted_errors(handler):
        handler = resolver.get_mode_resolver(Mode.SECRET).get_handler(handler.type)
    if field.default is None and _needs_implicit_optional(handler):
        handler = OptionalHandler(tp, handler.resolver, tp)
    return handler


def _needs_implicit_optional(handler: Handler) -> bool:
    """Return whether a field that defaults to `None` needs `handler` made optional."""
    is_exempt = (
        type(handler) is OptionalHandler or handler.options.compat_flags.skips_unstructure_checks
    )
    return not (
        is_exempt
        or (handler.is_hook and not (handler.input_matches_annotation or handler.can_return_unset))
        or isinstance(handler, UnsupportedTypeHandler)
        or handler.includes_value(None)
    )


def _exposes_unredacted_errors(handler: Handler) -> bool:
    """Return whether `handler` passes errors to user code before the model can redact them."""
    # Types are traversed, since a nested model's handlers may be the ones that are being bound.
    infos = map(typeinfo.get_type_info, (handler.type, *iterate_nested_types(handler.type)))
    return any(
        info.origin in (Iterator, Generator)
        or any(isinstance(item, Recover) for item in info.metadata)
        for info in infos
    )


def _has_no_hook(handler: Handler) -> bool:
    only_raises = isinstance(handler, UserHookHandler) and handler.hook is raise_error
    return only_raises or isinstance(handler, UnsupportedTypeHandler)


def _is_handled_by_attrs_converter(handler: Handler) -> bool:
    """Return whether the attrs converter of a field with `handler` receives the raw input.

    This is true if cattrs has no hook for the type, because the attrs converter was written for
    that case.
    """
    descendants = list(walk_handlers(handler, get_non_model_children))
    if any(map(_has_no_hook, descendants)):
        return True
    if not handler.options.compat_flags.passes_scalars_to_fallbacks:
        descendants = [
            descendant
            for descendant in handler.get_union_members()
            if not descendant.includes_value(None)
        ]
        descendants = descendants if len(descendants) == 1 else []
    scalars = [descendant for descendant in descendants if isinstance(descendant, ScalarHandler)]
    return any(
        not descendant.spec.is_basic and not descendant.includes_value(None)
        for descendant in scalars
    )
