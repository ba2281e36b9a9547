"""Conversion of a value's schema to the schema of the partial data that `update` accepts.

It depends only on the schema, so it also works for schemas from pydantic. List items are replaced
and not merged, so they keep their original definitions.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from .._introspection.data_flow import get_initializer_flow
from .._introspection.fields import Field
from .definitions import DefinitionTable, SchemaDefinition, SchemaPointer, make_reference
from .fragments import Schema, build_any_of, format_property_name, get_any_of_subschemas

#: A temporary keyword. Its value has the keywords that a patch adds to a model's schema, or is
#: `None` for a type whose values a patch replaces.
PATCH_KEYWORD = "$structura.patch"
_REMOVED_KEYWORDS = "required", "default", "minProperties", "maxProperties", "discriminator"
_NULL_SCHEMA = {"type": "null"}


class TagProperties(dict[str, Schema]):
    """The `properties` of an externally tagged member, whose tag a patch can omit."""

    #: The schema of the member's content without the tag.
    untagged_schema: Schema


def build_patch_keyword(
    cls: type, keys_by_field: Iterable[tuple[Field, Collection[Any]]]
) -> Schema:
    """Return the `PATCH_KEYWORD` for the fields of `cls`, or `{}` if they restrict no patch."""
    fields = [(field, sorted(map(format_property_name, keys))) for field, keys in keys_by_field]
    keywords: Schema = {}
    if frozen_keys := [key for field, keys in fields if field.is_frozen for key in keys]:
        keywords["properties"] = dict.fromkeys(frozen_keys, False)
    # The initializers run only for a field that they use, and then need each required `InitVar`.
    inputs = [keys for field, keys in fields if field.input_only and field.required and keys]
    if inputs:
        flow = get_initializer_flow(cls)
        options = (build_any_of({"required": [key]} for key in keys) for keys in inputs)
        requirement = {"allOf": list(options)}
        keywords["dependentSchemas"] = {
            key: requirement
            for field, keys in fields
            if flow.escapes or field.name in flow.names
            for key in keys
        }
    return {PATCH_KEYWORD: keywords} if keywords else {}


def build_partial_schema(root: Schema, definitions: DefinitionTable) -> Schema:
    """Return the partial form of `root`, and add the models' partial forms to `definitions`."""
    converter = _PartialConverter()
    result: Schema = converter.convert_schema(root)
    for key in converter.pending:
        definition, null_keys = key
        bodies = filter(None, [definition.body, definition.mapping_schema])
        partial_definition = converter.definitions[key]
        partial_definition.body = build_any_of(
            [converter.convert_schema(body, null_keys) for body in bodies] or [{}]
        )
        definitions.add_definition((key, "partial"), partial_definition)
    definitions.remove_unreachable_definitions([result])
    for schema in (result, *(definition.body for definition in definitions.by_key.values())):
        _remove_patch_keywords(schema)
    return result


class _PartialConverter:
    """Converts schemas, and queues the definitions that they refer to."""

    def __init__(self) -> None:
        #: The partial form of each definition, by the definition and its `null_keys`.
        self.definitions: dict[tuple[SchemaDefinition, tuple[str, ...]], SchemaDefinition] = {}
        self.pending: list[tuple[SchemaDefinition, tuple[str, ...]]] = []

    def convert_schema(self, schema: Any, null_keys: tuple[str, ...] = ()) -> Any:
        """Return the partial form of `schema`, an object in which also accepts null `null_keys`."""
        if not isinstance(schema, dict) or schema.get(PATCH_KEYWORD, {}) is None:
            return schema
        result = {key: value for key, value in schema.items() if key not in _REMOVED_KEYWORDS}
        if target := _find_mergeable_target(schema):
            if (key := (target, null_keys)) not in self.definitions:
                self.definitions[key] = SchemaDefinition(f"{target.name}Partial")
                self.pending.append(key)
            result |= make_reference(self.definitions[key])
        if "properties" in schema:
            result["properties"] = dict.fromkeys(null_keys, _NULL_SCHEMA) | {
                name: self.convert_schema(item) for name, item in schema["properties"].items()
            }
        if isinstance(values := schema.get("additionalProperties"), dict):
            result["additionalProperties"] = self._convert_mapping_value(values)
        if patterns := schema.get("patternProperties"):
            result["patternProperties"] = {
                pattern: self._convert_mapping_value(item) for pattern, item in patterns.items()
            }
            result.setdefault("additionalProperties", _NULL_SCHEMA)  # pydantic omits this keyword
        if "else" in schema:  # a field with aliases
            result["else"] = self.convert_schema(schema["else"])
        if "allOf" in schema:
            result["allOf"] = [self.convert_schema(part, null_keys) for part in schema["allOf"]]
        for keyword in schema.keys() & {"anyOf", "oneOf"}:
            result["anyOf"] = self._convert_members(result.pop(keyword))
        for keyword, items in result.pop(PATCH_KEYWORD, {}).items():
            result[keyword] = result.get(keyword, {}) | items
        if isinstance(properties := schema.get("properties"), TagProperties):
            return build_any_of([result, self.convert_schema(properties.untagged_schema)])
        return result

    def _convert_mapping_value(self, schema: Any) -> Schema:
        """Return the partial form of `schema`, with the null that removes a key."""
        converted = self.convert_schema(schema)
        return build_any_of([converted, _NULL_SCHEMA]) if isinstance(converted, dict) else {}

    def _convert_members(self, options: list[Any]) -> list[Any]:
        """Return the partial form of each member of a union, for the patches that select it."""
        members = [member for option in options for member in get_any_of_subschemas(option)]
        bodies = [_find_model_body(member) for member in members]
        key_sets = [set(body["properties"]) for body in bodies if body]
        if len(key_sets) < 2:
            return list(map(self.convert_schema, options))
        all_keys, common_keys = set.union(*key_sets), set.intersection(*key_sets)

        def convert_member(member: Schema, body: Schema | None) -> Any:
            foreign_keys = tuple(sorted(all_keys.difference(body["properties"]))) if body else ()
            if not (body and foreign_keys):
                return self.convert_schema(member)
            if body.get("additionalProperties") is False:
                return self.convert_schema(member, foreign_keys)
            if "allOf" in body:  # a configured tag, which alone selects the member
                return self.convert_schema(member)
            # Another member's key selects that member, unless a tag selects this one.
            selectors = [
                {"required": [key]}
                for key, item in body["properties"].items()
                if key in common_keys and item and not item.keys().isdisjoint(("const", "enum"))
            ]
            unselected = {"properties": dict.fromkeys(foreign_keys, _NULL_SCHEMA)}
            converted = self.convert_schema(member)
            conditions = [*converted.get("allOf", ()), build_any_of([unselected, *selectors])]
            return converted | {"allOf": conditions}

        return list(map(convert_member, members, bodies))


def _find_mergeable_target(schema: Schema) -> SchemaDefinition | None:
    """Return the definition that `schema` refers to, unless a patch replaces its values."""
    pointer = schema.get("$ref")
    if not isinstance(pointer, SchemaPointer) or pointer.subpath:
        return None
    return pointer.target if pointer.target.body.keys().isdisjoint(("enum", "const")) else None


def _find_model_body(schema: Schema) -> Schema | None:
    """Return `schema` or its target, if that describes a model into which a patch is merged."""
    target = _find_mergeable_target(schema)
    body = target.body if target else schema
    is_model = "properties" in body and body.get("type") == "object"
    if not is_model or schema.get(PATCH_KEYWORD, {}) is None:
        return None
    for part in filter(None, map(_find_model_body, body.get("allOf", ()))):
        body = part | body | {"properties": part["properties"] | body["properties"]}
    return body


def _remove_patch_keywords(value: Any) -> None:
    if isinstance(value, dict):
        value.pop(PATCH_KEYWORD, None)
    if isinstance(value, Mapping | list):
        for child in value.values() if isinstance(value, Mapping) else value:
            _remove_patch_keywords(child)
