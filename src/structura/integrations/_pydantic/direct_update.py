"""The fast path for a patch of plain values, to a `BaseModel` whose fields are independent."""

from __future__ import annotations

import json
from collections.abc import Iterable
from importlib import import_module
from typing import Any, NamedTuple

from ..._handlers.base import ABSENT
from ..._handlers.models.dict_model import DictModelHandler
from ..._handlers.sensitivity import may_contain_secrets
from ..._input.categories import PRIMITIVES
from ..._introspection.data_flow import get_initializer_flow
from ..._merge.direct import needs_restoration
from ..._merge.models import get_frozen_names
from .core_schemas import CoreSchema, get_named_fields
from .instances import assemble_model
from .schema_nodes import collect_definitions, iterate_reachable_schemas
from .timestamps import TimestampFinder
from .update_schemas import strip_default

_ITEM_CLASSES = frozenset((str, int, float, bool))
#: The core schema keys for a validator, a post-init and an enum's `_missing_`.
_CALLBACK_KEYS = ("function", "post_init", "missing")


class UnrestoredUpdate(NamedTuple):
    """The outcome of model validators that may have transformed a stored value again."""

    result: Any
    error: Exception | None = None


class DirectUpdater:
    """Validates only the changed fields of `handler`'s class, and copies the others."""

    def __init__(
        self,
        handler: DictModelHandler,
        root_schema: CoreSchema,
        is_strict: bool,
        timestamp_finder: TimestampFinder | None,
    ) -> None:
        definitions = collect_definitions(root_schema)
        schema = root_schema["schema"] if root_schema["type"] == "definitions" else root_schema
        schema = definitions.get(schema.get("schema_ref", ""), schema)
        self._cls: Any = handler.cls
        self._is_strict, self._timestamp_finder = is_strict, timestamp_finder
        self._flow = get_initializer_flow(self._cls)
        schema, self._model_validator = _split_model_validators(schema)
        fields = dict(get_named_fields(schema["schema"])) if _has_only_fields(schema) else {}
        if self._model_validator and (
            may_contain_secrets(handler) or not self._flow.stores_only(fields)
        ):
            fields = {}
        if any(_reads_other_fields(field["schema"], definitions) for field in fields.values()):
            fields = {}
        bindings = [
            binding
            for binding in handler.bindings
            if (name := binding.field.name) in fields
            and name not in get_frozen_names(handler)
            and not (binding.is_inlined or binding.nested_bindings or binding.field.takes_raw_input)
            and not may_contain_secrets(binding.handler)
            and not _has_keys(fields[name]["schema"], definitions, ("on_error",))
            and type(binding.key) is str
            and [b.field.name for b in handler.key_set.get_bindings_for_key(binding.key)] == [name]
        ]
        schemas = {b.key: strip_default(fields[b.field.name]["schema"]) for b in bindings}
        #: The keys whose validation may run user code, and so must not be repeated.
        self._callback_keys = {
            key for key, item in schemas.items() if _has_keys(item, definitions, _CALLBACK_KEYS)
        }
        if is_strict:
            bindings = [binding for binding in bindings if binding.key not in self._callback_keys]
        #: The name of each field that this class can update, by its key.
        self._names = {binding.key: binding.field.name for binding in bindings}
        self._field_names = tuple(fields)
        self._dict_keys = {key for key, item in schemas.items() if _is_unconstrained_dict(item)}
        #: The handler of each field that may be a model, and has no user code.
        self._nested_handlers = {
            b.key: b.handler.get_union_members()[0].resolved_handler
            for b in bindings
            if b.key not in self._callback_keys and _is_single_model(schemas[b.key], definitions)
        }
        core = import_module("pydantic_core")
        make_field = core.core_schema.typed_dict_field
        patch_schema = core.core_schema.typed_dict_schema(
            {key: make_field(item, required=False) for key, item in schemas.items()},
            config=schema.get("config"),
        )
        self._validator = core.SchemaValidator(
            core.core_schema.definitions_schema(patch_schema, list(definitions.values())),
            schema.get("config"),
        )

    def update_value(self, current_value: Any, data: dict[Any, Any]) -> Any:
        """Return `current_value` with `data`, or `ABSENT` if that needs the general path.

        Once user code has run, an exception propagates, or the result is an `UnrestoredUpdate` for
        the general path to finish. That path reports any other error.
        """
        names, values = self._names, current_value.__dict__.copy()
        # Any other attribute is a cached property's value.
        if not data or tuple(values) != self._field_names:
            return ABSENT
        inputs, merged = data, {}
        for key, item in data.items():
            if key not in names:
                return ABSENT
            if type(item) is dict and key in self._nested_handlers:
                merged[key] = self._update_nested_model(key, values[names[key]], item)
                if merged[key] is ABSENT:
                    return ABSENT
                inputs = {other: value for other, value in inputs.items() if other != key}
            elif type(item) is dict:
                is_mergeable = key in self._dict_keys and type(values[names[key]]) is dict
                if not (is_mergeable and _ITEM_CLASSES.issuperset(map(type, item.values()))):
                    return ABSENT
            elif type(item) not in PRIMITIVES and not (
                type(item) is list and _ITEM_CLASSES.issuperset(map(type, item))
            ):
                return ABSENT
        if self._timestamp_finder and self._timestamp_finder.find_timestamps(inputs):
            return ABSENT
        try:
            if self._is_strict:  # only `validate_json` parses a date from a string in that mode
                changes = self._validator.validate_json(json.dumps(inputs))
            else:
                changes = self._validator.validate_python(inputs)
        except (ValueError, TypeError):
            if self._callback_keys.isdisjoint(inputs):
                return ABSENT
            raise
        given_names = set(current_value.__pydantic_fields_set__)
        for key in data:
            given_names.add(name := names[key])
            if key in merged:
                values[name] = merged[key]
            else:
                value = changes[key]
                values[name] = values[name] | value if type(data[key]) is dict else value
        extras = current_value.__pydantic_extra__
        extras = None if extras is None else dict(extras)
        instance = assemble_model(self._cls, current_value, values, given_names, extras)
        if self._model_validator is None:
            return instance
        return self._validate_model(
            current_value, instance, {names[k]: values[names[k]] for k in data}
        )

    def _update_nested_model(self, key: str, current_value: Any, data: dict[Any, Any]) -> Any:
        handler = self._nested_handlers[key]
        updater = getattr(handler, "direct_updater", None)
        is_exact = type(current_value) is handler.type
        return updater.update_value(current_value, data) if updater and is_exact else ABSENT

    def _validate_model(self, current_value: Any, instance: Any, changes: dict[str, Any]) -> Any:
        """Return `instance` after its model validators, or an `UnrestoredUpdate`."""
        try:
            result = self._model_validator(instance)
        except Exception as exc:
            if any(name in sources for name, sources in self._flow.sources.items()):
                return UnrestoredUpdate(None, exc)
            raise
        if result is not instance or needs_restoration(self._flow, current_value, result, changes):
            return UnrestoredUpdate(result)
        return result


def _split_model_validators(schema: CoreSchema) -> tuple[CoreSchema, Any]:
    """Return `schema` without its after-validators, and a function that runs them or `None`."""
    functions = []
    while schema["type"] == "function-after":
        functions.append(schema["function"])
        schema = schema["schema"]
    if not functions:
        return schema, None
    chain: CoreSchema = {"type": "any"}
    for function in reversed(functions):
        chain = {"type": "function-after", "function": function, "schema": chain}
    validator = import_module("pydantic_core").SchemaValidator(chain, schema.get("config"))
    return schema, validator.validate_python


def _has_only_fields(schema: CoreSchema) -> bool:
    """Return whether `schema` is a model with no model validator, post-init or `__init__`."""
    if schema["type"] != "model" or schema.get("custom_init"):
        return False
    # pydantic's own post-init only sets the defaults of the private attributes.
    is_own = getattr(schema["cls"].model_post_init, "__name__", "") == "init_private_attributes"
    return (is_own or not schema.get("post_init")) and schema["schema"]["type"] == "model-fields"


def _is_single_model(schema: CoreSchema, definitions: dict[str, CoreSchema]) -> bool:
    """Return whether `schema` is a model or an optional one, whose instances pydantic keeps."""
    schema = schema["schema"] if schema["type"] == "nullable" else schema
    schema = definitions.get(schema.get("schema_ref", ""), schema)
    return (schema["type"], schema.get("revalidate_instances", "never")) == ("model", "never")


def _reads_other_fields(schema: CoreSchema, definitions: dict[str, CoreSchema]) -> bool:
    """Return whether `schema` has a validator that may use other fields, or the field's default."""
    return any(
        nested.get("type") in ("with-info", "function-before", "function-wrap")
        or (isinstance(nested.get("function"), dict) and nested["function"]["type"] == "with-info")
        for nested in iterate_reachable_schemas([schema], definitions)
    )


def _has_keys(schema: CoreSchema, definitions: dict[str, CoreSchema], keys: Iterable[str]) -> bool:
    """Return whether a schema that is reachable from `schema` has a value for one of `keys`."""
    reachable_schemas = iterate_reachable_schemas([schema], definitions)
    return any(nested.get(key) for nested in reachable_schemas for key in keys)


def _is_unconstrained_dict(schema: CoreSchema) -> bool:
    return schema["type"] == "dict" and schema.keys().isdisjoint(("min_length", "max_length"))
