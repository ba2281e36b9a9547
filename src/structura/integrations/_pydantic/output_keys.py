"""Reading of the keys that pydantic writes but would not read: aliases and computed fields."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from ..._cached_attribute import cached_attribute
from ..._handlers.base import ABSENT
from .core_schemas import CoreSchema, get_input_paths, get_named_fields
from .fields import KeyPath, get_item_at_path
from .schema_nodes import SchemaNode


class OutputKeyReader:
    """Rewrites input for `node`, so that pydantic accepts the keys that it writes."""

    def __init__(self, node: SchemaNode, readers: dict[Any, OutputKeyReader] | None = None) -> None:
        self._node = node
        #: The readers by the ids of their schemas, so that a recursive type has finitely many.
        self._readers = {} if readers is None else readers

    @cached_attribute
    def is_needed(self) -> bool:
        """Whether any class at or below the node writes a key that it does not read."""
        return any(
            any(_iterate_unread_fields([schema])) or schema.get("computed_fields")
            for schema in self._node.reachable_schemas
        )

    def restore_keys(self, data: Any) -> Any:
        """Return `data` with each output key replaced by its input key, and no computed field."""
        if not self.is_needed:
            return data
        if type(data) in (list, tuple):
            return type(data)(
                self._get_reader(self._node.get_item_node(index)).restore_keys(item)
                for index, item in enumerate(data)
            )
        if type(data) is not dict:
            return data
        result = {key: item for key, item in data.items() if key not in self._computed_keys}
        for key, paths in self._unread_fields:
            if key in data and all(get_item_at_path(data, path) is ABSENT for path in paths):
                result = _insert_item(result, paths[0], data[key])
                if key not in self._field_readers:
                    result.pop(key, None)
        readers, default_reader = self._field_readers, self._value_reader
        return {
            key: readers.get(key, default_reader).restore_keys(item) for key, item in result.items()
        }

    def _get_reader(self, node: SchemaNode) -> OutputKeyReader:
        key = tuple(map(id, node.schemas))
        return self._readers.get(key) or self._readers.setdefault(
            key, OutputKeyReader(node, self._readers)
        )

    @cached_attribute
    def _unread_fields(self) -> list[tuple[str, list[KeyPath]]]:
        return list(_iterate_unread_fields(self._node.schemas))

    @cached_attribute
    def _field_readers(self) -> dict[Any, OutputKeyReader]:
        """The reader for the value at each key that a field reads."""
        schemas_by_key: dict[Any, list[CoreSchema]] = {}
        for name, field in self._node.fields:
            for key, *nested_path in get_input_paths(name, field):
                schemas_by_key.setdefault(key, []).extend([] if nested_path else [field["schema"]])
        return {
            key: self._get_reader(self._node.get_child(schemas))
            for key, schemas in schemas_by_key.items()
        }

    @cached_attribute
    def _value_reader(self) -> OutputKeyReader:
        return self._get_reader(self._node.get_child(self._node.value_schemas))

    @cached_attribute
    def _computed_keys(self) -> set[str]:
        schemas = self._node.schemas
        if any(schema["type"] in ("any", "dict") for schema in schemas):
            return set()  # another member of a union can keep every key
        return {
            field.get("alias") or field["property_name"]
            for schema in schemas
            for field in schema.get("computed_fields", ())
        } - self._field_readers.keys()


def _iterate_unread_fields(schemas: Iterable[CoreSchema]) -> Iterator[tuple[str, list[KeyPath]]]:
    """Yield the output key and the input paths of each field whose output key nothing reads."""
    for fields in map(get_named_fields, schemas):
        input_keys = {path[0] for name, field in fields for path in get_input_paths(name, field)}
        for name, field in fields:
            key = field.get("serialization_alias") or name
            if key not in input_keys and not field.get("serialization_exclude"):
                yield key, get_input_paths(name, field)


def _insert_item(data: Any, path: KeyPath, item: Any) -> Any:
    """Return a copy of `data` with `item` at `path`. pydantic indexes a dict like a list."""
    if not path:
        return item
    entries = dict(enumerate(data)) if type(data) is list else data if type(data) is dict else {}
    return entries | {path[0]: _insert_item(entries.get(path[0]), path[1:], item)}
