"""Handling of mappings with the keys `$ref` and `$id`, which pymongo decodes as `DBRef`s.

A mapping and a `DBRef` have the same BSON encoding, so the declared type determines the result.
"""

from __future__ import annotations

from typing import Any

import bson

from ..._handlers.base import Handler
from ..._handlers.input_schema import InputSchemaView
from ..._input.trees import iterate_entries
from .unsupported_values import UnencodableValue

#: The BSON encoding of the key `$ref`. A document without these bytes contains no `DBRef`.
REF_KEY_BYTES = b"$ref\0"


def restore_declared_mappings(tree: Any, handlers: list[Handler]) -> Any:
    """Convert each `DBRef` in `tree` to a dict, in place, unless `handlers` accept a `DBRef`."""
    if not isinstance(tree, bson.DBRef | dict | list):
        return tree
    view = InputSchemaView(handlers)
    if _can_accept_dbref(handlers, view):
        return tree
    if isinstance(tree, bson.DBRef):
        tree = dict(tree.as_doc())
    for key, item in list(iterate_entries(tree)):
        tree[key] = restore_declared_mappings(item, _get_child_handlers(view, tree, key))
    return tree


def find_dbref_conflict(tree: Any, handlers: list[Handler]) -> UnencodableValue | None:
    """Return the first mapping in `tree` that would be decoded as a `DBRef` or lose a key."""
    view = InputSchemaView(handlers)
    for key, item in iterate_entries(tree):
        if not isinstance(item, dict | list | tuple):
            continue
        child_handlers = (
            [] if _can_accept_dbref(handlers, view) else _get_child_handlers(view, tree, key)
        )
        reason = _get_conflict_reason(item, child_handlers) if isinstance(item, dict) else ""
        conflict = (
            UnencodableValue((), item, reason)
            if reason
            else find_dbref_conflict(item, child_handlers)
        )
        if conflict is not None:
            return conflict._replace(path=(key, *conflict.path))
    return None


def _get_conflict_reason(mapping: dict[Any, Any], handlers: list[Handler]) -> str:
    database = mapping.get("$db", "")
    has_ref_keys = isinstance(mapping.get("$ref"), str) and isinstance(database, str | None)
    if not has_ref_keys or "$id" not in mapping:
        return ""
    if database is None:
        return "pymongo reads it as a DBRef, which drops a $db of None"
    if _can_accept_dbref(handlers, InputSchemaView(handlers)):
        return "it would be read as a DBRef; declare it as a mapping or a model, or write a DBRef"
    return ""


def _can_accept_dbref(handlers: list[Handler], view: InputSchemaView) -> bool:
    """Return whether `handlers` is empty, or its `view` accepts any value, including a `DBRef`."""
    return not handlers or view.accepts_any


def _get_child_handlers(view: InputSchemaView, tree: Any, key: Any) -> list[Handler]:
    return view.get_handlers_at(key) if isinstance(tree, dict) else view.item_handlers
