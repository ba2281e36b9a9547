"""Restriction of a schema to the keywords that strict structured output supports.

It depends only on the schema, so it also works for registered schemas and those from pydantic. The
result can match fewer values than the original, but never more.
"""

from __future__ import annotations

from typing import Any

from ...errors import NotClosedError
from ..definitions import DefinitionTable, SchemaDefinition, iterate_pointers
from ..fragments import Schema, build_enum_schema, get_enum_values, remove_duplicates

_ANNOTATION_KEYWORDS = ("title", "description")
_LOWER_BOUND_KEYWORDS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_UPPER_BOUND_KEYWORDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
_NUMERIC_KEYWORDS = ("minimum", "exclusiveMinimum", "maximum", "exclusiveMaximum", "multipleOf")
#: The keywords that are copied unchanged, by JSON type.
_SUPPORTED_KEYWORDS = {
    "string": ("pattern", "minLength", "maxLength"),
    "integer": _NUMERIC_KEYWORDS,
    "number": _NUMERIC_KEYWORDS,
    "array": ("minItems", "maxItems"),
}
#: The keywords that restrict the valid data and have no supported equivalent.
_UNSUPPORTED_KEYWORDS = (
    *("not", "if", "contains", "patternProperties", "dependentRequired", "dependentSchemas"),
    *("minProperties", "maxProperties", "$defs", "$dynamicRef"),
)
_SUPPORTED_FORMATS = (
    "date-time",
    "date",
    "time",
    "duration",
    "email",
    "hostname",
    "ipv4",
    "ipv6",
    "uuid",
)
_JSON_TYPES = {str: "string", int: "integer", float: "number", bool: "boolean", type(None): "null"}


def close_schemas(
    roots: list[Schema], locations: list[str], definitions: DefinitionTable
) -> list[Schema]:
    """Return the closed form of `roots`, whose `locations` are used in error messages.

    The reachable `definitions` are closed in place, and the others are removed.
    """
    roots = [_close_schema(root, location) for root, location in zip(roots, locations, strict=True)]
    visited: set[SchemaDefinition] = set()
    pending = list(iterate_pointers(roots))
    while pending:
        definition = pending.pop().target
        if definition not in visited:
            visited.add(definition)
            definition.body = _close_schema(definition.body, definition.name)
            pending += iterate_pointers(definition.body)
    definitions.remove_unreachable_definitions(roots)
    _reject_infinite_recursion(list(definitions.by_key.values()))
    return roots


def _reject_infinite_recursion(definitions: list[SchemaDefinition]) -> None:
    """Raise `NotClosedError` if one of `definitions` has no finite value with all keys required."""
    non_terminating = set(definitions)
    while terminating := {
        definition
        for definition in non_terminating
        if _can_terminate(definition.body, non_terminating)
    }:
        non_terminating -= terminating
    if non_terminating:
        innermost = [definition for definition in definitions if definition in non_terminating][-1]
        reason = "a required field recurses infinitely; make that field optional, or a list"
        raise NotClosedError(reason, innermost.name)


def _can_terminate(schema: Schema, non_terminating: set[SchemaDefinition]) -> bool:
    if "$ref" in schema:
        return getattr(schema["$ref"], "target", None) not in non_terminating
    if "anyOf" in schema:
        return any(_can_terminate(option, non_terminating) for option in schema["anyOf"])
    items = [schema["items"]] if schema.get("minItems") else []
    return all(
        _can_terminate(subschema, non_terminating)
        for subschema in (*items, *schema.get("properties", {}).values())
    )


def _close_schema(schema: Any, location: str) -> Schema:
    if not isinstance(schema, dict):
        schema = {} if schema else {"not": {}}
    keywords = {keyword: schema[keyword] for keyword in _ANNOTATION_KEYWORDS if keyword in schema}
    schema = {keyword: value for keyword, value in schema.items() if keyword not in keywords}
    options = _split_schema_into_alternatives(schema, location)
    if options is None:
        closed = _close_simple_schema(schema, location)
    else:
        closed_options = (_close_schema(option, location) for option in options)
        flattened = remove_duplicates(
            p
            for closed_option in closed_options
            for p in closed_option.get("anyOf", [closed_option])
        )
        closed = flattened[0] if len(flattened) == 1 else {"anyOf": flattened}
    if "$ref" in closed and keywords:  # "$ref" must have no sibling keywords
        closed = {"anyOf": [closed]}
    return keywords | closed | keywords


def _split_schema_into_alternatives(schema: Schema, location: str) -> list[Schema] | None:
    """Return simpler schemas whose union equals `schema`, or `None` if it cannot be split."""
    if "allOf" in schema:
        merged = _remove_keyword(schema, "allOf")
        for subschema in schema["allOf"]:
            merged = _intersect_schemas(merged, subschema, location)
        return [merged]
    for keyword in ("anyOf", "oneOf"):
        if keyword in schema:
            return [
                _intersect_schemas(_remove_keyword(schema, keyword), subschema, location)
                for subschema in schema[keyword]
            ]
    if isinstance(schema.get("type"), list):
        return [schema | {"type": json_type} for json_type in schema["type"]]
    values = get_enum_values(schema)
    if values is None or "type" in schema:
        return None
    by_type: dict[str, list[Any]] = {}
    for value in values:
        if type(value) not in _JSON_TYPES:
            raise NotClosedError(f"one of its choices, {value!r}, is a list or an object", location)
        by_type.setdefault(_JSON_TYPES[type(value)], []).append(value)
    common_keywords = _remove_keyword(_remove_keyword(schema, "enum"), "const")
    return [
        common_keywords | {"type": name} | build_enum_schema(typed_values)
        for name, typed_values in by_type.items()
    ]


def _remove_keyword(schema: Schema, keyword: str) -> Schema:
    return {key: value for key, value in schema.items() if key != keyword}


def _intersect_schemas(left: Schema, right: Schema, location: str) -> Schema:
    """Return one schema that matches only the values that both `left` and `right` match."""
    merged = left | right
    for keyword in (key for key in left if key in right and left[key] != right[key]):
        if keyword in _LOWER_BOUND_KEYWORDS or keyword in _UPPER_BOUND_KEYWORDS:
            merged[keyword] = (max if keyword in _LOWER_BOUND_KEYWORDS else min)(
                left[keyword], right[keyword]
            )
        elif keyword not in (*_ANNOTATION_KEYWORDS, "default", "examples"):
            raise NotClosedError(f'it needs "{keyword}" twice, which requires "allOf"', location)
    return merged


def _close_simple_schema(schema: Schema, location: str) -> Schema:
    """Return the closed form of `schema`, which has a single type or is a reference."""
    for keyword in _UNSUPPORTED_KEYWORDS:
        if keyword in schema:
            raise NotClosedError(f'strict output does not support "{keyword}"', location)
    if "$ref" in schema:
        if any(
            keyword in schema
            for supported_keywords in _SUPPORTED_KEYWORDS.values()
            for keyword in supported_keywords
        ):
            raise NotClosedError("it has a constraint beside a reference", location)
        return {"$ref": schema["$ref"]}
    json_type = schema.get("type")
    if json_type is None:
        raise NotClosedError("it may be any value; give it a type", location)
    if json_type == "object":
        return _close_object_schema(schema, location)
    if json_type == "array":
        schema = _convert_tuple_to_list(schema, location)
    supported_keywords = (
        ("type", "enum", "const", *_SUPPORTED_KEYWORDS.get(json_type, ()))
        if json_type != "null"
        else ("type",)
    )
    closed = {keyword: schema[keyword] for keyword in supported_keywords if keyword in schema}
    if "const" in closed:  # not every provider supports "const"
        closed["enum"] = [closed.pop("const")]
    if schema.get("format") in _SUPPORTED_FORMATS:
        closed["format"] = schema["format"]
    if json_type == "array":
        closed["items"] = _close_schema(schema.get("items", {}), f"{location}[...]")
    return closed


def _close_object_schema(schema: Schema, location: str) -> Schema:
    if "properties" not in schema:
        reason = "a mapping has no fixed keys; use a model, or a list of models"
        raise NotClosedError(reason, location)
    properties = {
        key: _close_schema(v, f"{location}.{key}") for key, v in schema["properties"].items()
    }
    for key in schema.get("required", ()):
        if key not in properties:
            raise NotClosedError("it may be any value; give it a type", f"{location}.{key}")
    return {
        "type": "object",
        "properties": properties,
        "required": list(properties),
        "additionalProperties": False,
    }


def _convert_tuple_to_list(schema: Schema, location: str) -> Schema:
    """Return the array `schema` with one `items` schema. Raise if its items differ in type."""
    prefix_items, additional_items = schema.get("prefixItems"), schema.get("items")
    if not prefix_items:
        return schema
    has_additional_items = isinstance(additional_items, dict)
    items = remove_duplicates(
        _remove_keyword(_close_schema(item, location), "title")
        for item in prefix_items + [additional_items] * has_additional_items
    )
    if len(items) > 1:
        raise NotClosedError("its items have different types; use a model with keys", location)
    length = (
        {}
        if has_additional_items
        else {"minItems": len(prefix_items), "maxItems": len(prefix_items)}
    )
    return schema | {"items": items[0]} | length
