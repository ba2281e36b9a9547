"""Introspection of the fields of pydantic models and dataclasses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from importlib import import_module
from typing import Any

from ..._introspection import typeinfo
from ..._introspection.fields import DEFAULT_KEY, Field, Model
from ..._introspection.models import is_model
from ..._introspection.sentinels import ABSENT, NOTHING
from ..._markers import Marker, is_converter
from ..._options.modes import Mode
from ..._options.overrides import EMPTY_OVERRIDE, AttributeOverride, override
from ..._options.validators import Before, Recover
from .core_schemas import ConverterContext
from .dataclass_markers import MarkerDivision, divide_markers, make_fields_node
from .fields import (
    KeyPath,
    apply_config,
    apply_default,
    apply_exclusions,
    get_item_at_path,
    iterate_alias_paths,
    move_field_info_to_annotation,
)
from .masks import contains_mask, reject_masked_secrets
from .native_scalars import raise_bytes_error
from .non_finite import has_non_finite_float, restore_non_finite_floats
from .output_keys import OutputKeyReader
from .schema_nodes import SchemaNode

_PathsByField = Mapping[str, list[KeyPath]]


def describe_model(cls: Any) -> Model:
    """Return the keys and types of `cls`, a `BaseModel` subclass that only pydantic converts."""
    paths = _collect_alias_paths(cls.model_fields, cls.model_config)
    input_keys = {path[0] for field_paths in paths.values() for path in field_paths}
    fields = []
    for name, info in cls.model_fields.items():
        keys = tuple(dict.fromkeys(path[0] for path in paths[name]))
        output_key = info.serialization_alias or name
        if output_key not in input_keys and not info.exclude:
            keys += (output_key,)
        is_nested = any(len(path) > 1 for path in paths[name])
        separators = (m.separator for m in info.metadata if isinstance(m, AttributeOverride))
        separator = next(filter(None, separators), None)
        tp = info.annotation
        if any(map(is_converter, info.metadata)):
            converter_markers = [
                marker
                for marker in info.metadata
                if is_converter(marker) or isinstance(marker, Marker)
            ]
            tp = typeinfo.make_annotated(tp, converter_markers)
        field = Field(name, Any if is_nested else tp, name, key=keys[0])
        fields.append(
            apply_default(field, info)._replace(
                input_keys=keys,
                alias=info.serialization_alias,
                needs_explicit_default=True,
                is_frozen=bool(info.frozen),
                secret=not info.repr or (is_nested and _can_contain_secret(info.annotation)),
                override=override(separator=separator) if separator else EMPTY_OVERRIDE,
                takes_json_text=any(type(m).__name__ == "Json" for m in info.metadata),
                takes_raw_input=_has_raw_field_validator(cls, name)
                or any(map(is_raw_input_marker, info.metadata))
                or (
                    tp is info.annotation
                    and any(isinstance(m, Before | Recover) for m in info.metadata)
                ),
            )
        )
    used_keys = [key for field in fields for key in field.input_keys]
    if len(set(used_keys)) < len(used_keys):  # several fields share an input key
        fields = [f._replace(key=f.name, input_keys=(), required=False) for f in fields]
    extra = cls.model_config.get("extra")
    extra_items_type = object if extra == "allow" else NOTHING
    # The key of a computed field is accepted too, so pydantic decides which keys are extra.
    forbids_extra_keys = extra == "forbid" and not cls.model_computed_fields
    return Model(
        cls,
        tuple(fields),
        extra_items_type=extra_items_type,
        settings={"forbid_extra_keys": forbids_extra_keys, "as_list": False, "type_overrides": {}},
        paths=paths,
        modes=(cls,),
        takes_raw_input=has_raw_model_validator(cls),
        hides_input=bool(cls.model_config.get("hide_input_in_errors")),
    )


def _can_contain_secret(tp: Any) -> bool:
    """Return whether `tp` can contain a secret.

    No model is introspected, because `tp` can refer to the model that is being introspected.
    """
    classes = typeinfo.collect_origin_types(tp)
    return any(
        hasattr(c, "get_secret_value") or is_model(c) or hasattr(c, "model_fields") for c in classes
    )


def describe_dataclass(model: Model) -> Model:
    """Return `model`, a pydantic dataclass, with the field settings that pydantic resolved."""
    cls: Any = model.cls
    infos, config = cls.__pydantic_fields__, getattr(cls, "__pydantic_config__", {})
    paths = _collect_alias_paths(infos, config)
    fields = [
        _apply_field_info(cls, f, config, paths) if f.name in infos else f for f in model.fields
    ]
    # The first key of an `AliasPath` gets a field, from which the constructor extracts the
    # nested values.
    used_keys = {key for field in fields for key in (field.name, *field.input_keys)}
    nested_roots = [(p[0], f) for f in fields for p in paths.get(f.name, ()) if len(p) > 1]
    secret_keys = {
        root_key
        for root_key, field in nested_roots
        if field.secret or _can_contain_secret(field.type)
    }
    for root_key in sorted({root_key for root_key, _ in nested_roots} - used_keys):
        fields.append(
            Field(
                root_key,
                Any,
                root_key,
                False,
                key=root_key,
                input_only=True,
                secret=root_key in secret_keys,
            )
        )
    decorators = cls.__pydantic_decorators__
    for name in decorators.computed_fields:
        computed = Field(name, None, None, False, override=override(only="unstructure"))
        fields.append(_use_pydantic_serializer(cls, computed))
    node = make_fields_node(cls)
    division = divide_markers(
        node, [field.name for field in fields if field.takes_raw_input], config
    )
    fields = [f._replace(defers_markers=f.name in division.deferred_names) for f in fields]
    has_secrets = any(_can_contain_secret(field.type) for field in fields if field.takes_raw_input)
    constructor = DataclassConstructor(cls, paths, node, division, has_secrets)
    return apply_config(model, config)._replace(
        fields=tuple(fields),
        paths=paths,
        takes_raw_input=has_raw_model_validator(cls),
        modes=(Mode.UNVALIDATED, Mode.STRICT) if config.get("strict") else (Mode.UNVALIDATED,),
        constructor=constructor if constructor.is_needed else None,
        serializer=partial(_dump_instance, cls) if decorators.model_serializers else None,
    )


def _collect_alias_paths(infos: Mapping[str, Any], config: Mapping[str, Any]) -> _PathsByField:
    return {name: list(iterate_alias_paths(name, info, config)) for name, info in infos.items()}


def _apply_field_info(
    cls: Any, field: Field, config: Mapping[str, Any], paths: _PathsByField
) -> Field:
    name, info = field.name, cls.__pydantic_fields__[field.name]
    root_keys = {path[0] for item in paths.values() for path in item if len(path) > 1}
    flat_keys = [path[0] for path in paths[name] if len(path) == 1]
    has_serialization_alias = info.serialization_alias != info.alias or config.get(
        "serialize_by_alias"
    )
    output_key = info.serialization_alias if has_serialization_alias else None
    keys = (
        DEFAULT_KEY,
        *(key for key in (*flat_keys, output_key) if key not in (None, name, *root_keys)),
    )
    field = apply_exclusions(
        apply_default(move_field_info_to_annotation(field), info), info
    )._replace(
        required=info.is_required() and len(flat_keys) == len(paths[name]),
        key=output_key,
        alias=info.alias or (flat_keys[0] if flat_keys else name),
        input_keys=keys if keys[1:] else (),
        secret=field.secret or not info.repr,
        is_frozen=bool(info.frozen),
        takes_raw_input=_has_raw_field_validator(cls, name) or has_raw_model_validator(cls),
    )
    serializers = cls.__pydantic_decorators__.field_serializers.values()
    has_serializer = any({name, "*"}.intersection(item.info.fields) for item in serializers)
    return _use_pydantic_serializer(cls, field) if has_serializer and not info.exclude else field


def is_raw_input_marker(marker: Any) -> bool:
    """Return whether `marker` receives the raw input, before the annotated type converts it."""
    cls = marker if typeinfo.is_class(marker) else type(marker)
    names = "BeforeValidator", "WrapValidator", "PlainValidator", "SkipValidation", "Json"
    return any(base.__name__ in names for base in cls.__mro__)


def has_raw_model_validator(cls: Any) -> bool:
    """Return whether `cls` has a model validator that receives the raw input."""
    validators = cls.__pydantic_decorators__.model_validators.values()
    return any(validator.info.mode != "after" for validator in validators)


def _has_raw_field_validator(cls: Any, name: str) -> bool:
    decorators = cls.__pydantic_decorators__
    infos = (
        validator.info
        for validator in (decorators.field_validators | decorators.validators).values()
    )
    return any(info.mode != "after" and {name, "*"}.intersection(info.fields) for info in infos)


def _use_pydantic_serializer(cls: Any, field: Field) -> Field:
    settings = override(unstruct_hook=lambda dumped: dumped, only=field.override.only)  # type: ignore[arg-type]
    return field._replace(getter=partial(_dump_field, cls, field.name), override=settings)


def _dump_instance(cls: Any, instance: Any, **options: Any) -> Any:
    dump = partial(cls.__pydantic_serializer__.to_python, instance, **options)
    try:
        dumped = dump(mode="json")
    except UnicodeDecodeError as exc:
        raise_bytes_error(exc, dump())
    return restore_non_finite_floats(dumped, dump()) if has_non_finite_float(instance) else dumped


def _dump_field(cls: Any, name: str, instance: Any) -> Any:
    return next(iter(_dump_instance(cls, instance, include={name}).values()), ABSENT)


class DataclassConstructor:
    """Like calling `cls` with field names, but pydantic skips the markers already applied."""

    def __init__(
        self,
        cls: Any,
        paths: _PathsByField,
        node: SchemaNode,
        division: MarkerDivision,
        has_secrets: bool,
    ) -> None:
        self._cls, self._division, self._has_secrets = cls, division, has_secrets
        is_renamed = any(field_paths != [[name]] for name, field_paths in paths.items())
        self._paths = paths if is_renamed else None
        self._key_reader = OutputKeyReader(node)
        self._arguments_class = import_module("pydantic_core").ArgsKwargs
        #: Whether this differs from calling `cls`.
        self.is_needed = is_renamed or has_secrets or any(division) or self._key_reader.is_needed

    def make_context(self) -> ConverterContext | None:
        """Return the `context` in which pydantic must validate a converter's values."""
        division = self._division
        return ConverterContext(None, division.applied_layers) if any(division) else None

    def __call__(self, /, **values: Any) -> Any:
        arguments = build_arguments(self._paths, values) if self._paths else values
        instance = self._cls.__new__(self._cls)
        self._cls.__pydantic_validator__.validate_python(
            self._arguments_class((), self._key_reader.restore_keys(arguments)),
            self_instance=instance,
            context=self.make_context(),
        )
        if self._has_secrets and contains_mask(values):
            reject_masked_secrets(instance)
        return instance


def build_arguments(
    paths: Mapping[str, Sequence[KeyPath]], values: dict[str, Any]
) -> dict[Any, Any]:
    """Return pydantic's input for `values`, with each field at the first of its `paths`."""
    arguments: dict[Any, Any] = {}
    for name, field_paths in paths.items():
        nested_paths = (path for path in field_paths if len(path) > 1)
        candidates = (get_item_at_path(values, path) for path in ([name], *nested_paths))
        value = next((candidate for candidate in candidates if candidate is not ABSENT), ABSENT)
        if value is not ABSENT:
            set_item_at_path(arguments, field_paths[0], value)
    return arguments


def set_item_at_path(data: dict[Any, Any], path: KeyPath, value: Any) -> None:
    """Set `value` at `path` in `data`. pydantic accepts a dict with integer keys for a list."""
    for segment in path[:-1]:
        data = data.setdefault(segment, {})
    data[path[-1]] = value
