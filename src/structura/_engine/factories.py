"""The handler factories for `gen`, `cols` and a converter's `gen_*` methods."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from attr import evolve

from .._handlers.base import Handler, ResolverProtocol
from .._handlers.builtin import make_model_handler
from .._handlers.collections import factories as collection_factories
from .._handlers.collections.keys import make_key_handler
from .._handlers.collections.tuples import TupleHandler
from .._handlers.models.settings import get_model_overrides, merge_settings
from .._handlers.user_hook import UserHookHandler
from .._introspection import typeinfo
from .._introspection.classes import attrs_classes
from .._introspection.fields import Model, SettingsLayer
from .._introspection.models import get_model
from .._introspection.sentinels import NOTHING
from .._options.direction import Direction
from .._options.options import Options
from .._options.overrides import AttributeOverride
from .hooks import BuiltinHook
from .state import ConverterProtocol, ConverterState, check_converter

#: The default for arguments that inherit the converter's setting.
INHERIT: Any = "from_converter"

_SETTING_NAMES = frozenset(
    "omit_if_default forbid_extra_keys prefer_attrib_converters detailed_validation use_alias "
    "include_init_false use_linecache".split()
)


def make_model_hook(
    converter: ConverterProtocol, direction: Direction, cl: Any, arguments: Mapping[str, Any]
) -> BuiltinHook:
    """Return a hook for the model `cl`. `arguments` is the `locals()` of a `gen` function."""
    check_converter(converter)
    settings: SettingsLayer = {"as_list": False}
    if "attrs" in arguments:
        settings["attrs"] = tuple(arguments["attrs"]), dict(arguments["typevar_map"] or {})
    state = converter._engine_state
    keywords, field_overrides = arguments["kwargs"], {}
    for name, value in {**arguments, **keywords}.items():
        setting = name.removeprefix("_structura_").removeprefix("_cattrs_")
        if setting != name and setting in _SETTING_NAMES:
            if value != INHERIT:
                settings[setting] = value  # type: ignore[literal-required]
        elif isinstance(value, AttributeOverride):
            field_overrides[name] = value
        elif name in keywords and not state.options.compat_flags.factories_ignore_settings:
            raise TypeError(f"{name} must be an override(...), not {value!r}")
    settings["fields"] = field_overrides
    # Bypass the resolver's model cache, as the annotations may name classes not yet defined.
    model = _make_model_from_attributes(settings, cl, state.options) or get_model(
        cl, state.options.namespace
    )
    merged_settings = merge_settings(
        model, state.options, direction, [{"type_overrides": {}}, settings]
    )
    return BuiltinHook(
        state,
        direction,
        cl,
        partial(_make_gen_model_handler, settings),
        get_model_overrides(model, merged_settings),
    )


def _make_model_from_attributes(settings: SettingsLayer, tp: Any, options: Options) -> Model | None:
    if "attrs" not in settings:
        return None
    attributes, typevar_map = settings["attrs"]
    return attrs_classes.build_model_from_attributes(tp, attributes, typevar_map, options.namespace)


def _make_gen_model_handler(
    settings: SettingsLayer, tp: Any, resolver: ResolverProtocol
) -> Handler:
    if resolver.options.compat_flags.factories_ignore_settings:
        settings = {
            "omit_if_default": False,
            "type_overrides": {},
            "detailed_validation": resolver.options.detailed_validation,
            **settings,
        }
    return make_model_handler(
        tp, resolver, settings, _make_model_from_attributes(settings, tp, resolver.options)
    )


def make_attrs_dict_handler(tp: Any, resolver: ResolverProtocol) -> Handler:
    """Return the handler for `structure_attrs_fromdict` or `unstructure_attrs_asdict`."""
    settings: SettingsLayer = {"as_list": False}
    if resolver.options.compat_flags.factories_ignore_settings:
        settings |= {
            "omit_if_default": False,
            "forbid_extra_keys": False,
            "use_alias": False,
            "detailed_validation": False,
            "type_overrides": {},
            "include_init_false": not resolver.is_structuring,
        }
    return make_model_handler(tp, resolver, settings)


#: The handler factory for a model as a dict, with the converter's settings but not its strategy.
DICT_MODEL_FACTORY = partial(make_model_handler, settings={"as_list": False})
#: The handler factory for a model as a tuple.
ATTRS_TUPLE_FACTORY = partial(make_model_handler, settings={"as_list": True, "as_tuple": True})


def _apply_hook_arguments(handler: Handler, detailed_validation: Any, **changes: Any) -> Handler:
    """Return `handler`, or a copy if `detailed_validation` or `changes` has a value to apply."""
    if detailed_validation != INHERIT:
        changes["options"] = evolve(handler.options, detailed_validation=detailed_validation)
    return handler.copy_with_attributes(**changes) if changes else handler


def make_sequence_hook(
    state: ConverterState, direction: Direction, tp: Any, build: Any
) -> BuiltinHook:
    """Return a hook for the sequence or set type `tp`, whose result `build` constructs."""
    return BuiltinHook(
        state, direction, tp, partial(collection_factories.make_sequence_handler, build=build)
    )


def make_tuple_hook(
    state: ConverterState,
    direction: Direction,
    tp: Any,
    build: Any = None,
    args: tuple[Any, ...] | None = None,
    detailed_validation: Any = INHERIT,
) -> BuiltinHook:
    """Return a hook for the heterogeneous tuple type `tp`. `args` replaces the item types."""
    return BuiltinHook(
        state, direction, tp, partial(_make_tuple_handler, build, args, detailed_validation)
    )


def _make_tuple_handler(
    build: Any, args: Any, detailed_validation: Any, tp: Any, resolver: ResolverProtocol
) -> Handler:
    items, repeats = typeinfo.get_tuple_items(
        typeinfo.get_type_info(tp).args if args is None else tuple(args)
    )
    if not (build or resolver.is_structuring):
        build = collection_factories.get_output_builder(tuple, resolver.options)
    return _apply_hook_arguments(
        TupleHandler(tp, resolver, tuple, items, repeats, build or tuple), detailed_validation
    )


def make_mapping_hook(
    state: ConverterState, direction: Direction, tp: Any, build: Any, **kwargs: Any
) -> BuiltinHook:
    """Return a hook for the mapping type `tp`, whose result `build` constructs."""
    return BuiltinHook(state, direction, tp, partial(_make_mapping_handler, build=build, **kwargs))


def _make_mapping_handler(
    tp: Any,
    resolver: ResolverProtocol,
    build: Any,
    key_type: Any = NOTHING,
    value_type: Any = NOTHING,
    key_handler: Callable[[Any], Any] | None = None,
    detailed_validation: Any = INHERIT,
) -> Handler:
    handler = collection_factories.make_mapping_handler(tp, resolver, build)
    types = {"key_type": key_type, "value_type": value_type}
    changes = {name: value for name, value in types.items() if value is not NOTHING}
    if key_handler is not None:
        key_type = changes.get("key_type", handler.key_type)
        changes["key_handler"] = make_key_handler(
            key_type, resolver, UserHookHandler(key_type, resolver, key_handler)
        )
    return _apply_hook_arguments(handler, detailed_validation, **changes)
