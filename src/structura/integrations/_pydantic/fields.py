"""The settings of `pydantic.Field`, in a class or a function that pydantic does not build."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from functools import partial
from typing import Any

from ..._introspection import typeinfo
from ..._introspection.fields import DEFAULT_KEY, Field, Model, adapt_zero_argument_factory
from ..._introspection.sentinels import ABSENT, NOTHING
from ..._markers import is_field_info
from ..._options.overrides import EMPTY_OVERRIDE, override

KeyPath = list[Any]

_NEEDS_DATACLASS = "which needs a pydantic dataclass"
#: The keys of a plain class's `__pydantic_config__` that are followed, or do not concern data.
_ACCEPTED_CONFIG_KEYS = frozenset(
    """extra hide_input_in_errors title json_schema_extra use_attribute_docstrings frozen
    arbitrary_types_allowed defer_build validate_assignment revalidate_instances loc_by_alias
    populate_by_name validate_by_name validate_by_alias protected_namespaces
    cache_strings""".split()
)
_STRUCTURE_ONLY, _UNSTRUCTURE_ONLY = override(only="structure"), override(only="unstructure")


class _MergedFieldInfo:
    """A view of several `FieldInfo`s. Each attribute is the last value that is not `None`."""

    def __init__(self, infos: Sequence[Any]) -> None:
        self._infos = infos[::-1]

    def __getattr__(self, name: str) -> Any:
        values = (getattr(info, name, None) for info in self._infos)
        return next((value for value in values if value is not None), None)


def apply_field_settings(model: Model) -> Model:
    """Return `model` with the settings of each `pydantic.Field` in a default or an annotation.

    Unsupported settings and decorators are recorded in `structure_error` or `unstructure_error`.
    """
    fields, structure_error = [], _format_decorator_error(model.cls, "Validator")
    for field in model.fields:
        infos = [*filter(is_field_info, (*typeinfo.strip_qualifiers(field.type)[1], field.default))]
        if infos and (setting := _format_unsupported_setting(_MergedFieldInfo(infos))):
            structure_error = f"{model.cls.__name__}.{field.name} has {setting}"
        fields.append(_apply_field_infos(field, infos) if infos else field)
    needs_explicit_defaults = any(field.needs_explicit_default for field in fields)
    constructor = model.constructor or (model.cls if needs_explicit_defaults else None)
    errors = {
        "structure_error": structure_error,
        "unstructure_error": _format_decorator_error(model.cls, "Serializer"),
    }
    model = model._replace(fields=tuple(fields), constructor=constructor, **errors)  # type: ignore[arg-type]
    config = getattr(model.cls, "__pydantic_config__", None)
    if not config:
        return model
    for name in sorted(config.keys() - _ACCEPTED_CONFIG_KEYS):
        if config[name] not in (None, False) or name == "allow_inf_nan":
            message = f"{model.cls.__name__}.__pydantic_config__ has {name}, {_NEEDS_DATACLASS}"
            return model._replace(structure_error=message, unstructure_error=message)
    return apply_config(model, config)


def apply_config(model: Model, config: Mapping[str, Any]) -> Model:
    """Return `model` with the `extra` and `hide_input_in_errors` of pydantic's `config`."""
    model, extra = (
        model._replace(hides_input=bool(config.get("hide_input_in_errors"))),
        config.get("extra"),
    )
    if extra is None:
        return model
    model = model._replace(settings=model.settings | {"forbid_extra_keys": extra == "forbid"})
    if extra != "allow" or model.extra_items_type is not NOTHING:
        return model
    if model.is_dict:
        return model._replace(extra_items_type=Any)
    message = (
        f'{model.cls.__name__} has extra="allow", which needs a BaseModel, a TypedDict '
        "or a field with override(extras=True)"
    )
    return model._replace(structure_error=message, unstructure_error=message)


def _format_decorator_error(cls: type, decorator_name: str) -> str:
    """Return the error message for a method of `cls` with pydantic's `decorator_name`, or ""."""
    members = (pair for base in cls.__mro__[:-1] for pair in vars(base).items())
    for name, member in members:
        is_proxy = type(member).__name__ == "PydanticDescriptorProxy"
        if is_proxy and decorator_name in type(member.decorator_info).__name__:
            return (
                f"{cls.__name__}.{name} is pydantic's {decorator_name.lower()}, {_NEEDS_DATACLASS}"
            )
    return ""


def _format_unsupported_setting(info: Any) -> str:
    if any(len(path) > 1 for path in iterate_alias_paths("", info, {})):
        return "an AliasPath, which needs override(path=...) or a pydantic dataclass"
    enabled_settings = [name for name in ("validate_default", "init_var") if getattr(info, name)]
    return f"Field({enabled_settings[0]}=True), {_NEEDS_DATACLASS}" if enabled_settings else ""


def _apply_field_infos(field: Field, infos: Sequence[Any]) -> Field:
    info, is_default = _MergedFieldInfo(infos), is_field_info(field.default)
    field = move_field_info_to_annotation(field)
    infos_with_default = [field_info for field_info in infos if not field_info.is_required()]
    if is_default or (infos_with_default and not field.has_default):
        field = apply_default(field, (infos_with_default or infos)[-1])._replace(
            needs_explicit_default=bool(infos_with_default)
        )
    input_keys = [
        path[0] or DEFAULT_KEY for path in iterate_alias_paths("", info, {}) if len(path) == 1
    ]
    output_key = info.serialization_alias or info.alias
    # The output key must be accepted as input. So must the field's name, which stored data can
    # contain, unless the field's default is a `Field(alias=...)`.
    fallback_keys = (
        [output_key]
        if is_default and info.alias == output_key is not None
        else [output_key, DEFAULT_KEY]
    )
    keys = tuple(dict.fromkeys(filter(None, (*input_keys, *fallback_keys))))
    if info.field_title_generator and not info.title:
        title = sys.modules["pydantic"].Field(title=info.field_title_generator(field.name, info))
        field = field._replace(type=typeinfo.make_annotated(field.type, [title]))
    return apply_exclusions(field, info)._replace(
        key=output_key or field.key,
        input_keys=() if keys == (DEFAULT_KEY,) else keys,
        is_frozen=field.is_frozen or any(field_info.frozen for field_info in infos),
        secret=field.secret or not all(field_info.repr for field_info in infos),
    )


def move_field_info_to_annotation(field: Field) -> Field:
    """Return `field` with a `Field` default moved to the annotation, where pydantic applies it."""
    if not is_field_info(field.default):
        return field
    info = typeinfo.get_type_info(Any if field.type is None else field.type)
    bare_type = info.args[0] if info.metadata else field.type or Any
    is_pydantic_marker = [type(item).__module__.startswith("pydantic") for item in info.metadata]
    index = [*is_pydantic_marker, True].index(True)
    marker = copy(field.default)
    # errors expose the type, so it must not contain the default
    marker.default, marker._attributes_set = None, {}
    metadata = *info.metadata[:index], marker, *info.metadata[index:]
    return field._replace(type=typeinfo.make_annotated(bare_type, metadata))


def apply_default(field: Field, info: Any) -> Field:
    """Return `field` with the default or default factory of `info`, if any."""
    factory = info.default_factory and adapt_zero_argument_factory(info.default_factory)
    if getattr(info, "default_factory_takes_validated_data", False):
        factory = partial(_call_factory_with_preceding_fields, info.default_factory, field.name)
    default = NOTHING if info.is_required() or factory else info.default
    return field._replace(required=info.is_required(), default=default, factory=factory)


def apply_exclusions(field: Field, info: Any) -> Field:
    """Return `field` with the `init`, `exclude` and `exclude_if` settings of `info` applied."""
    direction_override = _UNSTRUCTURE_ONLY if info.init is False else EMPTY_OVERRIDE
    if info.exclude:
        direction_override = _STRUCTURE_ONLY
    return field._replace(override=direction_override, omit_when=getattr(info, "exclude_if", None))


def _call_factory_with_preceding_fields(factory: Any, name: str, instance: Any) -> Any:
    names = list(getattr(instance, "__dataclass_fields__", None) or vars(instance))
    preceding_names = names[: names.index(name)] if name in names else names
    return factory(
        {field_name: getattr(instance, field_name, None) for field_name in preceding_names}
    )


def _generate_alias(name: str, generator: Any) -> Any:
    """Return the alias that `generator` produces for `name`.

    Before pydantic 2.12, a dataclass's `Field` does not store the generated alias.
    """
    if generator is None or callable(generator):
        return generator and generator(name)
    alias, validation_alias, _ = generator.generate_aliases(name)
    return validation_alias or alias


def iterate_alias_paths(name: str, info: Any, config: Mapping[str, Any]) -> Iterator[KeyPath]:
    """Yield the input paths at which pydantic looks for the field `name`, in lookup order."""
    alias = (
        info.validation_alias or info.alias or _generate_alias(name, config.get("alias_generator"))
    )
    if alias is None or not config.get("validate_by_alias", True):
        yield [name]
        return
    for choice in getattr(alias, "choices", [alias]):
        yield list(getattr(choice, "path", [choice]))
    if config.get("populate_by_name") or config.get("validate_by_name"):
        yield [name]


def get_item_at_path(data: Any, path: KeyPath) -> Any:
    """Return the item at `path` in `data`, or `ABSENT`."""
    try:
        for segment in path:
            data = ABSENT if isinstance(data, str) else data[segment]
    except (LookupError, TypeError):
        return ABSENT
    return data
