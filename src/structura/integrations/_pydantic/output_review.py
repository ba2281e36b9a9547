"""The review of pydantic's output for what only the value's runtime classes can show.

pydantic drops the fields that a subclass adds, and under `Any` it writes every field of a
dataclass. The review walks the value and its dump together, but enters only the parts whose
schema is untyped or has a class with subclasses.
"""

from __future__ import annotations

import dataclasses
from collections import deque
from collections.abc import Callable, Mapping
from datetime import time
from inspect import isabstract
from typing import Any

from ..._errors.collector import UnstructureError, make_unstructure_error, prepend_path
from ..._handlers.base import Handler, ResolverProtocol, cache_per_handler
from ..._handlers.models.subclass_fields import find_added_fields, make_subclass_error
from ..._input.trees import PRIMITIVE_CLASSES, is_plain_tree
from ..._introspection.models import get_fields
from ..._introspection.typeinfo import is_class
from ..._unset import UNSET
from .core_schemas import CoreSchema, format_unsupported_declaration
from .declarations import reject_hidden_fields
from .schema_nodes import ANY_SCHEMA, SchemaNode

_SEQUENCE_CLASSES = list, tuple, set, frozenset, deque
_NESTED_ADVICE = "declare the field as pydantic's SerializeAsAny[{0}] or a union of the subclasses"


def is_bare_base_model(cls: type) -> bool:
    """Return whether `cls` is `pydantic.BaseModel` itself."""
    return cls.__name__ == "BaseModel" and cls.__module__ == "pydantic.main"


def get_subclass_policy(base: type, resolver: ResolverProtocol) -> str:
    """Return the effective value of the `subclass_fields` setting for `base`."""
    if is_bare_base_model(base):
        return "keep"
    layers = [
        {"subclass_fields": resolver.options.subclass_fields},
        *resolver.get_class_settings(base),
    ]
    return str(
        next(layer["subclass_fields"] for layer in layers[::-1] if "subclass_fields" in layer)
    )


def reject_dropped_fields(
    handler: Handler, base: Any, value: Any, dumped: Any, **error_options: str
) -> None:
    """Raise if `dumped` lacks a field of `value`, an instance of a subclass of `base`."""
    keys_by_name = _get_added_field_keys(handler, base, value.__class__) | {
        name: {name} for name in getattr(value, "__pydantic_extra__", None) or ()
    }
    dumped_keys = dumped if isinstance(dumped, dict) else ()
    names = [name for name, keys in keys_by_name.items() if keys.isdisjoint(dumped_keys)]
    if names or (not dumped and isabstract(base)):
        raise make_subclass_error(base, value.__class__, names, **error_options)


@cache_per_handler
def _get_added_field_keys(_: Handler, base: type, cls: type) -> dict[str, set[Any]]:
    """Return the possible output keys of each field that `cls` adds to `base` and writes."""
    infos = getattr(cls, "model_fields", {})
    fields = [
        field
        for field in get_fields(cls)
        if not (
            field.input_only
            or field.override.only
            or getattr(infos.get(field.name), "exclude", None)
        )
    ]
    names = find_added_fields(get_fields(base), fields)
    return {field.name: {field.name, field.alias} for field in fields if field.name in names}


class OutputReviewer:
    """Reviews the output of `handler`, whose core schema is at `node`."""

    def __init__(
        self, handler: Handler, node: SchemaNode, make_handler: Callable[[type], Any]
    ) -> None:
        """`make_handler` returns the handler with which pydantic writes a runtime class."""
        self._handler, self._make_handler = handler, make_handler
        self._handlers: dict[type, Any] = {}
        self._checked_classes: set[Any] = set()
        self._any_node = node.get_child([ANY_SCHEMA])
        # For a class, start at its fields, since `handler` decides about the value's own class.
        schema = node.schemas_by_class.get(handler.type) if is_class(handler.type) else None
        self._node = node.get_child([schema["schema"]]) if schema else node
        self._allows_extra = getattr(handler.type, "model_config", {}).get("extra") == "allow"
        self._review_root = self._review_fields if schema else self._review_value

    @property
    def is_needed(self) -> bool:
        """Whether a value can ever contain an instance of a class that is not declared."""
        return self._allows_extra or self._node.can_be_open

    def review_output(self, value: Any, dumped: Any) -> Any:
        """Return `dumped`, the dump of `value`, with `subclass_fields` applied."""
        is_open = self._allows_extra or self._node.is_open()
        return self._review_root(self._node, value, dumped) if is_open else dumped

    def _review_value(self, node: SchemaNode, value: Any, dumped: Any) -> Any:
        cls = value.__class__
        if cls in PRIMITIVE_CLASSES:
            return dumped
        if (
            cls is list
            and len(node.item_nodes) == 1
            and node.item_nodes[0].get_closed_classes().issuperset(map(type, value))
        ):
            return dumped  # the fast path for a list of the declared class
        if (schema := _find_class_schema(node, cls)) is not None:
            dumped = self._review_fields(node.get_child([schema["schema"]]), value, dumped)
            is_subclass = cls is not schema["cls"]
            return self._review_subclass(schema["cls"], value, dumped) if is_subclass else dumped
        if not node.is_untyped:
            return self._review_items(node, value, dumped)
        if (cls is dict or cls is list) and is_plain_tree(value):
            return dumped
        return self._review_untyped_value(value, dumped)

    def _review_untyped_value(self, value: Any, dumped: Any) -> Any:
        cls = value.__class__
        if value is UNSET:
            raise make_unstructure_error(format_unsupported_declaration("UNSET", ""))
        if isinstance(value, time):  # the converter raises for a named zone, which pydantic drops
            self._handler.resolver.unstructure_any(value)
        has_serializer = "__pydantic_serializer__" in vars(cls)
        if not (has_serializer or dataclasses.is_dataclass(cls)):
            return self._review_items(self._any_node, value, dumped)
        if cls not in self._checked_classes:
            reject_hidden_fields(cls, self._handler.resolver)
            self._checked_classes.add(cls)
        if has_serializer:
            return self._get_class_handler(cls).reviewer.review_output(value, dumped)
        for name in [*dumped] if isinstance(dumped, dict) else ():
            self._review_child(self._any_node, getattr(value, name, None), dumped, name)
        return dumped

    def _review_items(self, node: SchemaNode, value: Any, dumped: Any) -> Any:
        if isinstance(value, Mapping) and node.fields:
            return self._review_fields(node, value, dumped)
        if not isinstance(dumped, dict | list) or not isinstance(
            value, (Mapping, *_SEQUENCE_CLASSES)
        ):
            return dumped
        if len(value) != len(dumped):  # a wrap serializer has changed the shape
            return dumped
        if isinstance(value, Mapping) and isinstance(dumped, dict):
            child = node if node.is_untyped else node.get_child(node.value_schemas)
            for key, item in zip([*dumped], value.values(), strict=True):
                self._review_child(child, item, dumped, key)
        elif isinstance(dumped, list):
            for index, item in enumerate(value):
                child = node if node.is_untyped else node.get_item_node(index)
                self._review_child(child, item, dumped, index)
        return dumped

    def _review_fields(self, node: SchemaNode, value: Any, dumped: Any) -> Any:
        if getattr(value.__class__, "__pydantic_root_model__", False):
            return self._review_value(node, value.root, dumped)
        if not isinstance(dumped, dict):
            return dumped
        values = value if isinstance(value, Mapping) else getattr(value, "__dict__", None)
        for name, alias, child in node.reviewed_fields:
            key = alias if alias in dumped else name
            if key in dumped and child.is_open():
                item = getattr(value, name, None) if values is None else values.get(name)
                self._review_child(child, item, dumped, key)
        for key, item in (getattr(value, "__pydantic_extra__", None) or {}).items():
            if key in dumped:
                child = node.get_child(node.value_schemas or [ANY_SCHEMA])
                self._review_child(child, item, dumped, key)
        return dumped

    def _review_child(self, node: SchemaNode, value: Any, dumped_parent: Any, key: Any) -> None:
        try:
            dumped_parent[key] = self._review_value(node, value, dumped_parent[key])
        except UnstructureError as exc:
            raise prepend_path(exc, key) from None

    def _review_subclass(self, base: type, value: Any, dumped: Any) -> Any:
        policy = get_subclass_policy(base, self._handler.resolver)
        if policy == "error":
            advice = _NESTED_ADVICE.format(base.__name__)
            reject_dropped_fields(self._handler, base, value, dumped, advice=advice)
        if policy != "keep" or not isinstance(dumped, dict):
            return dumped
        # The base's fields stay as they are, since a serializer may have masked or removed them.
        base_keys = {key for field in get_fields(base) for key in (field.name, field.alias)}
        own_dump = self._get_class_handler(value.__class__).run(value)
        if not isinstance(own_dump, dict):
            return own_dump
        return dumped | {key: item for key, item in own_dump.items() if key not in base_keys}

    def _get_class_handler(self, cls: type) -> Any:
        if cls not in self._handlers:
            handler = self._make_handler(cls)
            handler.check_definition()
            self._handlers[cls] = handler
        return self._handlers[cls]


def _find_class_schema(node: SchemaNode, cls: type) -> CoreSchema | None:
    """Return the schema at `node` for `cls`, or for its nearest base or its generic alias."""
    schemas = node.schemas_by_class
    if not schemas or cls in schemas:
        return schemas.get(cls)
    return next((schemas[base] for base in cls.__mro__ if base in schemas), None)
