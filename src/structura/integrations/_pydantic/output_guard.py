"""The check of a value that pydantic is about to write, where no converter sees the output."""

from __future__ import annotations

from dataclasses import is_dataclass
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

from ..._handlers.base import ResolverProtocol
from ..._input.trees import PRIMITIVE_CLASSES
from ..._introspection.models import get_value_entries
from .core_schemas import CLASS_SCHEMA_TYPES, get_model_core_schema
from .declarations import reject_hidden_fields
from .schema_nodes import SchemaNode, collect_definitions


def make_output_node(cls: type) -> SchemaNode:
    """Return the node for what pydantic's own serializers write of the `BaseModel` `cls`."""
    schema = get_model_core_schema(cls)
    return SchemaNode([schema], collect_definitions(schema), is_output=True)


class OutputGuard:
    """Rejects the instances whose fields `resolver` hides, and that pydantic would write whole."""

    def __init__(self, resolver: ResolverProtocol) -> None:
        self._resolver = resolver
        self._get_skipped_names: Any = lru_cache(256)(self._inspect_class)
        #: For each class in a model's schema, the fields in which pydantic writes no dataclass.
        self._skipped_names: WeakKeyDictionary[type, set[str]] = WeakKeyDictionary()

    def check_value(self, value: Any) -> None:
        """Raise `TypeError` if `value` contains such an instance."""
        if (cls := type(value)) is dict:
            items = value.values()
        elif cls is list:
            items = value
        elif (names := self._get_skipped_names(cls)) is None:
            return
        else:
            items = [item for key, item in get_value_entries(value) if key not in names]
        for item in items:
            if type(item) not in PRIMITIVE_CLASSES:
                self.check_value(item)

    def _inspect_class(self, cls: type) -> set[str] | None:
        """Check `cls`. Return the names of the fields to skip, or `None` to skip all of them."""
        if is_dataclass(cls):
            reject_hidden_fields(cls, self._resolver)
        elif hasattr(cls, "__pydantic_root_model__"):
            node = make_output_node(cls)
            if not node.can_contain_dataclass:
                return None
            for schema in node.reachable_schemas:
                if schema.get("type") in CLASS_SCHEMA_TYPES:
                    self._skipped_names[schema["cls"]] = {
                        name
                        for name, field in node.get_child([schema["schema"]]).fields
                        if field.get("serialization_exclude")
                        or not node.get_child([field["schema"]]).can_contain_dataclass
                    }
        return self._skipped_names.get(cls, set())
