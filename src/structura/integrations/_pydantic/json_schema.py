"""Import of the JSON Schemas that pydantic generates into a `DefinitionTable`."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import Any

from ..._errors.formatting import format_type
from ..._introspection.models import get_fields, has_secret_type
from ..._json_schema.definitions import DefinitionTable, SchemaDefinition, SchemaPointer
from ..._json_schema.errors import PydanticSchemaError
from ..._json_schema.fragments import Schema, build_any_of, copy_schema
from ..._json_schema.partial import build_patch_keyword
from ..._redaction.secrets import find_secrets
from ...errors import NotClosedError
from .fields import iterate_alias_paths
from .handlers import PydanticHandler, PydanticModelHandler
from .markers import STEP_KEYWORD, ConverterStep, PydanticMarkerHandler
from .non_finite import has_non_finite_float

_DEFS_PREFIX = "/$defs/"
_MODES = {"structure": "validation", "unstructure": "serialization"}
#: The keywords of pydantic's schema that a step's own schema replaces.
_TYPE_KEYWORDS = [STEP_KEYWORD, *"type format anyOf allOf items additionalProperties $ref".split()]


def import_pydantic_definitions(
    definitions: DefinitionTable,
    handler: PydanticHandler,
    mode: str | None,
    build_step_schema: Callable[[ConverterStep], Schema],
    is_partial: bool,
) -> SchemaDefinition:
    """Add the definitions for `handler` and its nested types to `definitions`; return the root."""
    key = handler.cls if isinstance(handler, PydanticModelHandler) else handler, mode
    if key not in definitions.by_key:
        root, bodies = _generate_schema_bodies(handler, mode or "structure", is_partial)
        if mode is None:
            for name, output_body in _generate_schema_bodies(handler, "unstructure")[1].items():
                bodies[name] = _merge_input_and_output(bodies.get(name, output_body), output_body)
        definitions_by_name = {
            name: SchemaDefinition(_strip_module_prefix(name, bodies[name]), is_imported=True)
            for name in bodies
        }
        definitions.add_definition(key, definitions_by_name[root])
        steps = (
            {id(step): step for step in handler.steps}
            if isinstance(handler, PydanticMarkerHandler)
            else {}
        )
        for name, definition in definitions_by_name.items():
            body = copy_schema(bodies[name], partial(_make_pointer, definitions_by_name))
            definition.body = _substitute_step_schemas(
                body, lambda step_id: build_step_schema(steps[step_id])
            )
            if name != root:
                definitions.add_definition((*key, name), definition)
    return definitions.by_key[key]


def reject_alias_paths(handler: PydanticHandler) -> None:
    """Raise `NotClosedError` if a model of `handler` has a field with only nested alias paths.

    pydantic's schema lists such a field under a key that pydantic does not accept.
    """
    for cls in handler.models:
        for name, info in cls.model_fields.items():
            if all(len(path) > 1 for path in iterate_alias_paths(name, info, cls.model_config)):
                reason = "pydantic does not describe an AliasPath; add validate_by_name=True"
                raise NotClosedError(reason, f"{cls.__name__}.{name}")


def _generate_schema_bodies(
    handler: PydanticHandler, mode: str, is_partial: bool = False
) -> tuple[str, dict[str, Schema]]:
    """Return the name of the root definition for `handler`, and all definition bodies by name."""
    is_output = mode == "unstructure"
    try:
        is_model = isinstance(handler, PydanticModelHandler)
        schema = (handler.type.model_json_schema if is_model else handler.adapter.json_schema)(
            by_alias=not is_output or handler.dumps_by_alias,
            ref_template=f"#{_DEFS_PREFIX}{{model}}",
            mode=_MODES[mode],
            schema_generator=_make_generator_class(
                is_output and handler.has_core_schema_type("json"), is_partial
            ),
        )
    except Exception as exc:
        if not type(exc).__module__.startswith("pydantic"):
            raise
        reason = str(exc).partition("\n")[0]
        name = format_type(handler.type)
        raise PydanticSchemaError(f"pydantic cannot describe {name}: {reason}") from exc
    bodies = dict(schema.get("$defs", {}))
    body = {keyword: value for keyword, value in schema.items() if keyword != "$defs"}
    if list(body) == ["$ref"]:  # the model is recursive
        return body["$ref"].removeprefix(f"#{_DEFS_PREFIX}"), bodies
    name = (
        f"{format_type(handler.type)} "  # the space avoids a collision with a nested model's name
    )
    return name, {name: body, **bodies}


@cache
def _make_generator_class(is_round_trip: bool, is_partial: bool) -> type:
    """Return a `GenerateJsonSchema` subclass that matches the output of `PydanticHandler`."""

    def adjust_class_schema(cls: type, schema: Schema) -> Schema:
        if is_partial and "properties" in schema:
            keys_by_field = [(f, set(f.input_keys) or {f.name}) for f in get_fields(cls)]
            schema |= build_patch_keyword(cls, keys_by_field)
        return _remove_secret_defaults(cls, schema)

    class PydanticSchemaGenerator(import_module("pydantic.json_schema").GenerateJsonSchema):  # type: ignore[misc]
        def json_schema(self, schema: Any) -> Any:
            return {"type": "string"} if is_round_trip else super().json_schema(schema)

        def computed_field_schema(self, schema: Any) -> Any:
            if is_round_trip:
                raise import_module("pydantic_core").PydanticOmit
            return super().computed_field_schema(schema)

        def default_schema(self, schema: Any) -> Any:
            default = schema.get("default")
            is_omitted = find_secrets(default) or has_non_finite_float(default)
            return (
                self.generate_inner(schema["schema"])
                if is_omitted
                else super().default_schema(schema)
            )

        def model_schema(self, schema: Any) -> Any:
            return adjust_class_schema(schema["cls"], super().model_schema(schema))

        def dataclass_schema(self, schema: Any) -> Any:
            return adjust_class_schema(schema["cls"], super().dataclass_schema(schema))

        def decimal_schema(self, schema: Any) -> Any:
            result = super().decimal_schema(schema)
            for option in result.get("anyOf", [result]):
                # many validators reject lookahead
                if re.search(r"\(\?[=!]", option.get("pattern", "")):
                    del option["pattern"]
            return result

    return PydanticSchemaGenerator


def _remove_secret_defaults(cls: type, schema: Schema) -> Schema:
    for field in get_fields(cls):
        if field.secret or has_secret_type(field.type):
            for key in {field.name, field.key, field.alias, *field.input_keys}:
                schema.get("properties", {}).get(key, {}).pop("default", None)
    return schema


def _substitute_step_schemas(value: Any, build_step_schema: Callable[[int], Schema]) -> Any:
    if isinstance(value, list):
        return [_substitute_step_schemas(item, build_step_schema) for item in value]
    if not isinstance(value, dict):
        return value
    if STEP_KEYWORD not in value:
        return {
            key: _substitute_step_schemas(item, build_step_schema) for key, item in value.items()
        }
    return {k: v for k, v in value.items() if k not in _TYPE_KEYWORDS} | build_step_schema(
        value[STEP_KEYWORD]
    )


def _strip_module_prefix(name: str, body: Schema) -> str:
    """Return `name` without the module prefix that pydantic adds when two models share a name."""
    title = body.get("title")
    return title if isinstance(title, str) and f"__{title}" in name else name


def _make_pointer(
    definitions_by_name: dict[str, SchemaDefinition], path: str
) -> SchemaPointer | str:
    name, slash, subpath = path.removeprefix(_DEFS_PREFIX).partition("/")
    return (
        SchemaPointer(definitions_by_name[name], slash + subpath)
        if name in definitions_by_name
        else f"#{path}"
    )


def _merge_input_and_output(input_schema: Schema, output_schema: Schema) -> Schema:
    """Return a schema that matches both a model's `input_schema` and its `output_schema`."""
    if (
        input_schema == output_schema
        or "properties" not in input_schema
        or "properties" not in output_schema
    ):
        return build_any_of([input_schema, output_schema])
    properties = {}
    for key in input_schema["properties"] | output_schema["properties"]:
        property_schemas = [
            schema["properties"][key]
            for schema in (input_schema, output_schema)
            if key in schema["properties"]
        ]
        access_keyword = "writeOnly" if key in input_schema["properties"] else "readOnly"
        properties[key] = (
            build_any_of(property_schemas)
            if len(property_schemas) == 2
            else property_schemas[0] | {access_keyword: True}
        )
    required = [
        key for key in input_schema.get("required", ()) if key in output_schema.get("required", ())
    ]
    return input_schema | {"properties": properties, "required": required}
