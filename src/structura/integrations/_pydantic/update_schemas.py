"""Validators that update a pydantic instance without revalidating its unchanged values.

Each runs a copy of a class's core schema, in which a field's default is its current value. The
validators of the changed fields run, and so do the model validators.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from ..._handlers.base import ABSENT
from ..._input.categories import get_package_name
from ..._merge.parts import copy_mutable_parts
from .core_schemas import CLASS_SCHEMA_TYPES, CoreSchema, get_named_fields, iterate_core_schemas
from .schema_nodes import collect_definitions

#: The keys of a core schema whose values are not schemas that validate input.
_OPAQUE_KEYS = frozenset(("default", "metadata", "serialization", "config", "expected", "members"))


class MergedDict(dict[Any, Any]):
    """A dict in which only the items at `changed_keys` have yet to be validated."""

    changed_keys: Collection[Any] = ()


class PendingUpdate(NamedTuple):
    """What an `UpdateValidator`, which is shared by all updates of a class, needs for one."""

    #: The current values by field name.
    retained_values: dict[str, Any]
    #: Takes the result of the fields' schema, and returns the instance.
    build_instance: Callable[[Any], Any]
    #: Transforms the data after the class's before-validators.
    prepare_fields: Callable[[Any], Any] | None = None


#: Set by `update` while pydantic validates. Its values are the defaults in a cached validator.
_PENDING_UPDATE: ContextVar[PendingUpdate] = ContextVar("pending_update")


class UpdateValidator:
    """Validates changes to the instances of `cls`, whose schema is part of `root_schema`."""

    def __init__(self, cls: type, class_schema: CoreSchema, root_schema: CoreSchema) -> None:
        self._class_schema, self._definitions = class_schema, collect_definitions(root_schema)
        self._validators: dict[Any, Any] = {}
        own_schema = next(
            (s for s in iterate_core_schemas(root_schema, set()) if s.get("cls") is cls), {}
        )
        fields = next(
            filter(None, map(get_named_fields, iterate_core_schemas(own_schema, set()))), []
        )
        #: The fields that are models, and have no validators of their own.
        self.model_field_names = frozenset(
            name for name, field in fields if self._is_model_schema(field["schema"])
        )
        #: The default of each field that has a validator which reads other fields.
        self._cross_field_defaults = {
            name: field["schema"].get("default", ABSENT)
            for name, field in fields
            if any(_iterate_cross_field_validators(field["schema"], self._definitions))
        }

    def _is_model_schema(self, schema: CoreSchema) -> bool:
        while schema["type"] in ("default", "nullable"):
            schema = schema["schema"]
        schema = self._definitions.get(schema.get("schema_ref", ""), schema)
        return schema["type"] == "model" or _find_revalidated_class(schema) is not None

    def run_update(self, update: PendingUpdate, method: str, data: Any, **options: Any) -> Any:
        """Validate `data` for `update` with the `SchemaValidator` method named `method`."""
        values = update.retained_values
        # pydantic does not validate a default.
        checked_names = frozenset(
            name
            for name, default in self._cross_field_defaults.items()
            if values.get(name, default) is not default
        )
        key = tuple(values), checked_names, update.prepare_fields is not None, method
        validator = self._validators.get(key) or self._make_validator(*key)
        self._validators = {key: validator} if len(self._validators) > 64 else self._validators
        self._validators[key] = validator
        token = _PENDING_UPDATE.set(update)
        try:
            return getattr(validator, method)(data, **options)
        finally:
            _PENDING_UPDATE.reset(token)

    def _make_validator(
        self,
        retained_names: Collection[str],
        checked_names: Collection[str],
        prepares: bool,
        method: str,
    ) -> Any:
        core = import_module("pydantic_core").core_schema
        config: CoreSchema = {}

        def rewrite_value(schema: Any) -> Any:
            # JSON has no `MergedDict`, and a function would end pydantic's JSON mode.
            return schema if method == "validate_json" else _accept_merged_dicts(schema)

        def rewrite_field(name: str, field: CoreSchema) -> CoreSchema:
            schema = rewrite_value(field["schema"])
            if name in retained_names:
                validators = _iterate_cross_field_validators(schema, self._definitions)
                checks = list(validators) if name in checked_names else []
                schema = _use_current_value_as_default(schema, name, checks)
            is_retained_key = name in retained_names and "required" in field
            return field | {"schema": schema} | ({"required": False} if is_retained_key else {})

        def rewrite_class(schema: CoreSchema) -> Any:
            schema_type = schema["type"]
            if schema_type == "definition-ref":
                return rewrite_class(self._definitions[schema["schema_ref"]])
            if schema_type == "definitions":
                return rewrite_class(schema["schema"])
            config.update(schema.get("config", {}))
            schema = {key: value for key, value in schema.items() if key != "ref"}
            if schema_type in CLASS_SCHEMA_TYPES:
                rewrite = rewrite_value if schema.get("root_model") else rewrite_class
                return core.no_info_after_validator_function(
                    _build_instance, rewrite(schema["schema"])
                )
            if "fields" not in schema:
                return schema | {"schema": rewrite_class(schema["schema"])}
            fields = {name: rewrite_field(name, field) for name, field in get_named_fields(schema)}
            schema["fields"] = fields if isinstance(schema["fields"], dict) else [*fields.values()]
            if schema_type == "typed-dict":
                return core.no_info_after_validator_function(_build_instance, schema)
            return (
                core.no_info_before_validator_function(_prepare_fields, schema)
                if prepares
                else schema
            )

        schema = rewrite_class(self._class_schema)
        if self._definitions:
            schema = core.definitions_schema(
                schema, list(map(rewrite_value, self._definitions.values()))
            )
        return import_module("pydantic_core").SchemaValidator(schema, config)


def _build_instance(result: Any) -> Any:
    return _PENDING_UPDATE.get().build_instance(result)


def _prepare_fields(data: Any) -> Any:
    prepare_fields = _PENDING_UPDATE.get().prepare_fields
    return prepare_fields(data) if prepare_fields else data


def _get_retained_value(name: str) -> Any:
    return _PENDING_UPDATE.get().retained_values[name]


def _accept_merged_dicts(schema: Any) -> Any:
    """Return a copy of `schema` that skips merged instances, and a `MergedDict`'s old items."""
    if type(schema) in (list, tuple):
        return type(schema)(map(_accept_merged_dicts, schema))
    schema_type = schema.get("type") if type(schema) is dict else None
    if type(schema) is not dict:
        return schema
    core = import_module("pydantic_core").core_schema
    if cls := _find_revalidated_class(schema):
        inner_schema = {key: item for key, item in schema.items() if key != "ref"}
        accept_instance = partial(_accept_instance, cls)
        return core.no_info_wrap_validator_function(
            accept_instance, inner_schema, ref=schema["ref"]
        )
    if schema_type in CLASS_SCHEMA_TYPES:
        return schema
    is_schema = isinstance(schema_type, str)
    schema = {
        key: item if is_schema and key in _OPAQUE_KEYS else _accept_merged_dicts(item)
        for key, item in schema.items()
    }
    if schema_type not in ("dict", "typed-dict"):
        return schema
    ref = schema.pop("ref", None)
    if schema_type == "typed-dict":
        return core.no_info_wrap_validator_function(_validate_typed_dict, schema, ref=ref)
    lengths = {key: schema.pop(key) for key in ("min_length", "max_length") if key in schema}
    steps = [
        core.no_info_wrap_validator_function(_validate_dict, schema),
        core.dict_schema(**lengths),
    ]
    return core.chain_schema(steps[: 1 + bool(lengths)], ref=ref)


def _find_revalidated_class(schema: CoreSchema) -> Any:
    """Return the class that `schema` defines, if pydantic runs validators on its instances too."""
    if not isinstance(schema.get("ref"), str):
        return None
    inner_schema = schema
    while inner_schema["type"] in ("function-after", "function-wrap"):
        inner_schema = inner_schema["schema"]
    is_class = inner_schema["type"] in CLASS_SCHEMA_TYPES
    revalidates = inner_schema.get("revalidate_instances", "never") != "never"
    # The reference of an alias can also enclose a class, with validators that must run.
    is_own_schema = is_class and f":{id(inner_schema['cls'])}" in schema["ref"]
    return (
        inner_schema["cls"]
        if is_own_schema and (inner_schema is not schema or revalidates)
        else None
    )


def _accept_instance(cls: type, value: Any, validate: Callable[[Any], Any]) -> Any:
    """Return a merged instance as it is, since its model validators have run."""
    return value if isinstance(value, cls) else validate(value)


def _validate_typed_dict(value: Any, validate: Callable[[Any], Any]) -> Any:
    return dict(value) if type(value) is MergedDict and not value.changed_keys else validate(value)


def _validate_dict(value: Any, validate: Callable[[Any], Any]) -> Any:
    if type(value) is not MergedDict:
        return validate(value)
    changes = validate({key: value[key] for key in value.changed_keys})
    items = (
        item for item in value.items() if item[0] in changes or item[0] not in value.changed_keys
    )
    return dict(items) | changes


def strip_default(schema: CoreSchema) -> Any:
    """Return a field's `schema` without its default."""
    return schema["schema"] if schema["type"] == "default" else schema


def _use_current_value_as_default(
    schema: CoreSchema, name: str, cross_field_validators: list[Callable[[Any, Any], Any]]
) -> CoreSchema:
    """Return the field's `schema` with its current value as the default.

    The `cross_field_validators` run on that value, but cannot change it.
    """
    inner_schema = strip_default(schema)
    if not cross_field_validators:
        default = {"default_factory": partial(_get_retained_value, name), "validate_default": False}
        return {"type": "default", "schema": inner_schema, **default}

    def validate_field(value: Any, validate: Callable[[Any], Any], info: Any) -> Any:
        if value is not ABSENT:
            return validate(value)
        for function in reversed(cross_field_validators):
            with suppress(KeyError):  # a field that the validator needs failed validation
                function(copy_mutable_parts(_get_retained_value(name)), info)
        return _get_retained_value(name)

    function = {"type": "with-info", "function": validate_field, "field_name": name}
    wrapped_schema = {"type": "function-wrap", "function": function, "schema": inner_schema}
    default = {"default_factory": lambda: ABSENT, "validate_default": True}
    return {"type": "default", "schema": wrapped_schema, **default}


def _iterate_cross_field_validators(
    schema: CoreSchema, definitions: dict[str, CoreSchema]
) -> Iterator[Callable[[Any, Any], Any]]:
    """Yield the user's after-validators in `schema` that read other fields, outermost first."""
    schema = strip_default(schema)
    while schema["type"].startswith("function") and "schema" in schema:
        if schema["type"] == "function-after" and schema["function"]["type"] == "with-info":
            function = schema["function"]["function"]
            if get_package_name(function) != "pydantic":  # pydantic's convert, as in `Base64Str`
                yield function
        schema = schema["schema"]
    if schema["type"] == "definition-ref":
        definition = definitions[schema["schema_ref"]]
        if _find_revalidated_class(definition) is None:  # a model validator reads no outer field
            yield from _iterate_cross_field_validators(definition, definitions)
