"""Navigation of a core schema along the keys and indexes of a value."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import is_dataclass
from typing import TYPE_CHECKING, Any

from ..._cached_attribute import cached_attribute
from ..._input.trees import PRIMITIVE_CLASSES
from .core_schemas import CLASS_SCHEMA_TYPES, CoreSchema, get_named_fields, iterate_core_schemas

if TYPE_CHECKING:
    from typing_extensions import Self

ANY_SCHEMA: CoreSchema = {"type": "any"}
#: The keys under which a wrapper holds the schemas of the same value.
_WRAPPED_SCHEMA_KEYS = "schema", "lax_schema", "json_schema", "choices", "steps"
#: The serializers that replace pydantic's own serialization of a value.
_OPAQUE_SERIALIZER_TYPES = "function-plain", "to-string", "format"


def collect_definitions(root: CoreSchema) -> dict[str, CoreSchema]:
    """Return the schemas in `root` that have a reference name, by that name."""
    return {
        schema["ref"]: schema
        for schema in iterate_core_schemas(root, set())
        if "type" in schema and "ref" in schema
    }


def iterate_reachable_schemas(
    schemas: Iterable[CoreSchema],
    definitions: Mapping[str, CoreSchema],
    is_leaf: Callable[[CoreSchema], bool] | None = None,
) -> Iterator[CoreSchema]:
    """Like `iterate_core_schemas`, for each of `schemas`. Follows references to `definitions`."""
    pending, seen = list(schemas), set[int]()
    while pending:
        for schema in iterate_core_schemas(pending.pop(), seen, is_leaf):
            yield schema
            is_followed = schema.get("type") == "definition-ref" and not (
                is_leaf and is_leaf(schema)
            )
            if is_followed and schema["schema_ref"] in definitions:
                pending.append(definitions[schema["schema_ref"]])


def is_not_written(schema: CoreSchema) -> bool:
    """Return whether `schema` is an excluded field, or has a serializer in place of pydantic's."""
    serializer_type = schema.get("serialization", {}).get("type") if "type" in schema else None
    is_excluded = schema.get("serialization_exclude") is True
    return is_excluded or serializer_type in _OPAQUE_SERIALIZER_TYPES


class SchemaNode:
    """The schemas that can apply at one position of a value, without wrappers and unions."""

    def __init__(
        self,
        schemas: Iterable[CoreSchema],
        definitions: Mapping[str, CoreSchema],
        is_output: bool = False,
    ) -> None:
        """If `is_output` is true, a schema with a custom serializer is left out."""
        self.definitions, self._is_output = definitions, is_output
        self.schemas = list(self._unwrap_schemas(list(schemas)))
        self._children: dict[tuple[int, ...], Self] = {}

    def _unwrap_schemas(self, pending: list[Any]) -> Iterator[CoreSchema]:
        """Yield the leaves of `pending`, with the members of each union from left to right."""
        seen: set[int] = set()
        while pending:
            schema = pending.pop(0)
            if isinstance(schema, list | tuple):  # choices, or a choice and its label
                pending[:0] = schema
            elif isinstance(schema, dict) and id(schema) not in seen:
                seen.add(id(schema))
                wrapped_schemas = self._get_wrapped_schemas(schema)
                if wrapped_schemas is None:
                    yield schema
                else:
                    pending[:0] = wrapped_schemas

    def _get_wrapped_schemas(self, schema: CoreSchema) -> list[Any] | None:
        """Return the schemas that `schema` delegates its value to, or `None` if it is a leaf."""
        serializer = schema.get("serialization", {}) if self._is_output else {}
        if serializer.get("type") in _OPAQUE_SERIALIZER_TYPES:
            return []
        if serializer.get("type") == "any":
            return [ANY_SCHEMA]
        if schema["type"] in CLASS_SCHEMA_TYPES and self._is_output:
            return None
        if schema["type"] in ("function-plain", "is-instance") and self._is_output:
            return [serializer.get("schema", ANY_SCHEMA)]
        if schema["type"] == "definition-ref":
            return [self.definitions.get(schema["schema_ref"])]
        if schema["type"] == "tagged-union":
            return list(schema["choices"].values())
        return [schema[key] for key in _WRAPPED_SCHEMA_KEYS if key in schema] or None

    def get_child(self, schemas: Iterable[CoreSchema]) -> Self:
        """Return the node for `schemas`, which are children of this node's schemas."""
        schemas = list(schemas)
        key = tuple(map(id, schemas))
        if key not in self._children:
            self._children[key] = type(self)(schemas, self.definitions, self._is_output)
        return self._children[key]

    @cached_attribute
    def reachable_schemas(self) -> list[CoreSchema]:
        """This node's schemas and all of their descendants."""
        return list(iterate_reachable_schemas(self.schemas, self.definitions))

    @cached_attribute
    def fields(self) -> list[tuple[str, CoreSchema]]:
        """The name and the schema of each field that this node's schemas declare."""
        return [field for schema in self.schemas for field in get_named_fields(schema)]

    @cached_attribute
    def value_schemas(self) -> list[CoreSchema]:
        """The schemas of a mapping's values, under keys that are not fields."""
        return [
            schema[key]
            for schema in self.schemas
            for key in ("values_schema", "extras_schema")
            if key in schema
        ]

    @cached_attribute
    def reviewed_fields(self) -> list[tuple[str, str | None, SchemaNode]]:
        """The name, the serialization alias and the node of each field that `can_be_open`."""
        return [
            (name, field.get("serialization_alias"), node)
            for name, field in self.fields
            if (node := self.get_child([field["schema"]])).can_be_open
        ]

    @cached_attribute
    def schemas_by_class(self) -> dict[type, CoreSchema]:
        """The schemas of models and dataclasses, by their class and by its generic origin."""
        return {
            cls: schema
            for schema in self.schemas
            if schema["type"] in CLASS_SCHEMA_TYPES
            for cls in (schema.get("generic_origin") or schema["cls"], schema["cls"])
        }

    @cached_attribute
    def is_untyped(self) -> bool:
        """Whether one of the schemas accepts any value."""
        return any(schema["type"] == "any" for schema in self.schemas)

    @property
    def can_be_open(self) -> bool:
        """Whether `is_open` can be true, now or after a subclass is defined."""
        return self._declared_classes != set()

    def is_open(self) -> bool:
        """Return whether a value can contain an instance of a class that is not declared."""
        classes = self._declared_classes
        return classes is None or any(map(type.__subclasses__, classes))

    @property
    def can_contain_dataclass(self) -> bool:
        """Whether a value can contain an instance of a dataclass, declared or under `Any`."""
        return self._declared_classes is None or any(map(is_dataclass, self._declared_classes))

    def get_closed_classes(self) -> frozenset[type]:
        """Return the classes whose instances cannot contain one that is not declared."""
        return PRIMITIVE_CLASSES.union(
            cls for cls, fields_node in self._fields_nodes if not fields_node.is_open()
        )

    @cached_attribute
    def _fields_nodes(self) -> list[tuple[type, SchemaNode]]:
        return [
            (cls, self.get_child([schema["schema"]]))
            for cls, schema in self.schemas_by_class.items()
            if schema.get("config", {}).get("extra_fields_behavior") != "allow"
        ]

    @cached_attribute
    def _declared_classes(self) -> set[type] | None:
        """The models and dataclasses at or below this node, or `None` if a part is untyped."""
        schemas = self.reachable_schemas
        for schema in schemas:
            extra = schema.get("extra_behavior") or schema.get("extra_fields_behavior")
            if schema.get("type") == "any" or extra == "allow":
                return None
        return {schema["cls"] for schema in schemas if schema.get("type") in CLASS_SCHEMA_TYPES}

    def get_item_node(self, index: int) -> SchemaNode:
        """Return the node for the item at `index` of a sequence."""
        nodes: list[SchemaNode] = self.item_nodes
        return nodes[min(index, len(nodes) - 1)]

    @cached_attribute
    def item_nodes(self) -> list[Self]:
        """The nodes of a sequence's items, by index. The last one repeats."""
        schema_lists = [items for items in map(_get_item_schemas, self.schemas) if items]
        return [
            self.get_child(items[min(index, len(items) - 1)] for items in schema_lists)
            for index in range(max(map(len, schema_lists), default=1))
        ]


def _get_item_schemas(schema: CoreSchema) -> list[CoreSchema]:
    """Return the schemas of a sequence's items by index. The last one repeats."""
    if schema["type"] in ("named-tuple", "call"):
        return [field["schema"] for _, field in get_named_fields(schema)]
    items = schema.get("items_schema", [])
    return items if isinstance(items, list) else [items]
