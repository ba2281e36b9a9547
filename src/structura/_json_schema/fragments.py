"""Helpers that build, inspect and copy schema fragments."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from .._handlers.collections.keys import format_json_key

Schema = dict[str, Any]


def remove_duplicates(values: Iterable[Any]) -> list[Any]:
    """Return `values` without duplicates. Compare by `repr`, because `True == 1`."""
    values = list(values)
    return list({repr(value): value for value in values}.values()) if len(values) > 1 else values


def build_any_of(schemas: Iterable[Schema]) -> Schema:
    """Return a flattened, deduplicated schema that matches any of `schemas`."""
    options = remove_duplicates(
        option
        for schema in schemas
        for option in (schema["anyOf"] if list(schema) == ["anyOf"] else [schema])
    )
    if {} in options:
        return {}
    # `{"not": {}}` matches no value.
    options = [option for option in options if option != {"not": {}}] or options
    return options[0] if len(options) == 1 else {"anyOf": options}


def get_any_of_subschemas(schema: Schema) -> list[Schema]:
    """Return the flattened `anyOf` options of `schema`, or `[schema]` if it is not a union."""
    if "anyOf" not in schema or "type" in schema:
        return [schema]
    return [option for subschema in schema["anyOf"] for option in get_any_of_subschemas(subschema)]


def build_enum_schema(values: Iterable[Any]) -> Schema:
    """Return a schema that matches only `values`."""
    values = remove_duplicates(values)
    if not values:
        return {"not": {}}
    return {"const": values[0]} if len(values) == 1 else {"enum": values}


def get_enum_values(schema: Schema) -> list[Any] | None:
    """Return the `enum` or `const` values of `schema`, or `None` if it has neither."""
    return [schema["const"]] if "const" in schema else schema.get("enum")


def build_array_schema(
    prefix_items: Sequence[Schema], min_items: int, additional_items: Schema | bool
) -> Schema:
    """Return the schema of an array of `prefix_items` followed by `additional_items`."""
    schema: Schema = {
        "type": "array",
        "prefixItems": list(prefix_items),
        "items": additional_items,
        "minItems": min_items,
    }
    return {key: value for key, value in schema.items() if value or key == "items"}


def format_property_name(key: Any) -> str:
    """Return `key` as a JSON property name."""
    return key if isinstance(key, str) else format_json_key(key)


def copy_tree(value: Any) -> Any:
    """Return a deep copy of `value`, whose only containers are plain dicts and lists."""
    if type(value) is dict:
        return {key: item if type(item) is str else copy_tree(item) for key, item in value.items()}
    return list(map(copy_tree, value)) if type(value) is list else value


def copy_schema(value: Any, rewrite_reference: Callable[[str], Any] = "#{}".format) -> Any:
    """Return a deep copy of the schema `value`, with its local references rewritten.

    `rewrite_reference` receives each reference without its "#", and returns the replacement.
    """
    if isinstance(value, list | tuple):
        return [copy_schema(item, rewrite_reference) for item in value]
    if not isinstance(value, Mapping):
        return value
    copy = {key: copy_schema(item, rewrite_reference) for key, item in value.items()}
    reference_locations = [(copy, "$ref")]
    if "propertyName" in copy and isinstance(copy.get("mapping"), dict):  # a discriminator
        reference_locations += [(copy["mapping"], tag) for tag in copy["mapping"]]
    for container, key in reference_locations:
        target = container.get(key)
        if isinstance(target, str) and target.partition("/")[0] == "#":
            container[key] = rewrite_reference(target[1:])
    return copy
