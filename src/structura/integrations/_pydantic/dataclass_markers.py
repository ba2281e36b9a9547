"""The division of a pydantic dataclass's markers between the converter and the constructor.

Both can apply structura's markers, and exactly one must. The converter does, as in any other class,
unless pydantic can transform the field's value. Then only the constructor can keep their order.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from importlib import import_module
from typing import Any, NamedTuple

from .core_schemas import (
    BRIDGE_KEY,
    LAYER_KEY,
    LIBRARY_TYPE_KEY,
    UNSUPPORTED_KEY,
    CoreSchema,
    get_marker_metadata,
    is_class_schema,
)
from .schema_nodes import SchemaNode, collect_definitions, iterate_reachable_schemas

_TRANSFORMING_TYPES = "json", "url", "multi-host-url"
_TRANSFORMING_KEYS = "strip_whitespace", "to_lower", "to_upper"


class MarkerDivision(NamedTuple):
    """The result of `divide_markers`."""

    #: The names of the fields whose markers the constructor applies.
    deferred_names: frozenset[str] = frozenset()
    #: The `MarkerLayer`s that the converter applies, and that the constructor must skip.
    applied_layers: frozenset[Any] = frozenset()


def make_fields_node(cls: Any) -> SchemaNode:
    """Return the node for the fields of `cls`. It is empty if `cls` is not fully defined."""
    rebuild = import_module("pydantic.dataclasses").rebuild_dataclass
    if rebuild(cls, raise_errors=False, _parent_namespace_depth=0) is False:
        return SchemaNode([], {})
    return SchemaNode(
        [cls.__pydantic_core_schema__], collect_definitions(cls.__pydantic_core_schema__)
    )


def divide_markers(
    node: SchemaNode, raw_names: Collection[str], config: Mapping[str, Any]
) -> MarkerDivision:
    """Divide the markers of the fields at `node`. A validator gets the raw input of `raw_names`."""
    fields, definitions = dict(node.fields), node.definitions
    transforms_text = any(config.get(f"str_{key}") for key in _TRANSFORMING_KEYS)
    deferred_names, applied_layers = set(), set()
    for name, field in fields.items():
        # The constructor accepts an instance of a nested class unchanged.
        schemas = list(iterate_reachable_schemas([field], definitions, is_class_schema))
        layers = get_marker_metadata(schemas, LAYER_KEY)
        bridges = get_marker_metadata(schemas, BRIDGE_KEY)
        layers += [bridge for bridge in bridges if bridge.calls_functions]
        is_transformed = any(map(_transforms_value, schemas)) or (
            transforms_text and any(schema.get("type") == "str" for schema in schemas)
        )
        # Removing `UnsetType` merges two annotations, and hides which one a marker is from.
        is_merged = any(bridge.has_unset_member for bridge in bridges)
        if not (name in raw_names or is_transformed or is_merged):
            applied_layers.update(layers)
        elif layers and field.get("init", True):
            deferred_names.add(name)
    # The constructor can get raw input for a nested class, whose layers it then must not skip.
    raw_fields = (fields[name] for name in raw_names if name in fields)
    schemas = list(iterate_reachable_schemas(raw_fields, definitions))
    if any(
        applied_layers.intersection(get_marker_metadata(schemas, key))
        for key in (LAYER_KEY, BRIDGE_KEY)
    ):
        return divide_markers(node, fields, config)
    return MarkerDivision(frozenset(deferred_names), frozenset(applied_layers))


def _transforms_value(schema: CoreSchema) -> bool:
    """Return whether `schema` is pydantic's own, and can change a value of its declared type."""
    metadata = schema.get("metadata") or ()
    is_guard = UNSUPPORTED_KEY in metadata and schema.get("type") == "function-after"
    if is_guard or any(key in metadata for key in (LAYER_KEY, LIBRARY_TYPE_KEY, BRIDGE_KEY)):
        return False
    is_validator = isinstance(schema.get("function"), dict)  # a serializer has a bare function
    return (
        is_validator
        or schema.get("type") in _TRANSFORMING_TYPES
        or any(map(schema.get, _TRANSFORMING_KEYS))
    )
