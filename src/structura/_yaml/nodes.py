"""YAML nodes whose Python value depends on the target type."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date
from typing import Any

from .._handlers.input_schema import InputSchemaView
from .._input.source_text import SourceString, get_plain_value, make_source_string

#: Takes a tree and a schema view, and returns the tree with its deferred nodes resolved.
ResolveNodes = Callable[[Any, Any], Any]


class DeferredNode:
    """A node that the reader leaves in the tree until the target type is known."""

    def resolve_value(self, view: InputSchemaView, resolve_children: ResolveNodes) -> Any:
        """Return the value for the type of `view`, using `resolve_children` for nested nodes."""
        raise NotImplementedError


class TimestampNode(DeferredNode, SourceString):
    """A timestamp that YAML 1.1 allows and ISO 8601 does not: `2001-12-14 21:59:43 -5`."""

    timestamp: date

    def resolve_value(self, view: InputSchemaView, resolve_children: ResolveNodes) -> Any:
        accepts_dates = (
            any(issubclass(cls, date) for cls in view.scalar_classes) and not view.has_hook
        )
        keeps_text = str in view.scalar_classes and isinstance(self.plain, str)
        text = self.timestamp.isoformat() if accepts_dates and not keeps_text else self.text
        return make_source_string(text, self.plain)


class SetNode(DeferredNode):
    """`!!set`, which is written as a mapping with no values."""

    def __init__(self, mapping: dict[Any, Any]) -> None:
        self.mapping = mapping

    def resolve_value(self, view: InputSchemaView, resolve_children: ResolveNodes) -> Any:
        if view.accepts_any or view.has_hook:
            return set(map(get_plain_value, self.mapping))
        if view.has_keys and not view.item_handlers:
            return resolve_children(self.mapping, view)
        return {resolve_children(member, view.item_view) for member in self.mapping}


class PairsNode(DeferredNode):
    """`!!omap` or `!!pairs`, which are written as a list of mappings with one key each."""

    def __init__(self, entries: list[dict[Any, Any]]) -> None:
        self.entries = entries
        self.mapping = {key: value for entry in entries for key, value in entry.items()}

    def resolve_value(self, view: InputSchemaView, resolve_children: ResolveNodes) -> Any:
        if (view.fields or view.extra_handlers) and len(self.mapping) == len(self.entries):
            return resolve_children(self.mapping, view)
        if view.item_view.fields or view.item_view.extra_handlers:
            return resolve_children(self.entries, view)
        pairs = resolve_children([list(*entry.items()) for entry in self.entries], view)
        return list(map(tuple, pairs)) if view.item_view.accepts_any else pairs


def resolve_deferred_nodes(tree: Any, view: InputSchemaView) -> Any:
    """Return `tree` with each `DeferredNode` replaced by its value for the type of `view`."""
    if type(tree) is dict:
        return {
            resolve_deferred_nodes(key, view.key_view): resolve_deferred_nodes(
                item, view.get_view_at(key)
            )
            for key, item in tree.items()
        }
    if type(tree) is list:
        return list(map(resolve_deferred_nodes, tree, view.get_item_views(len(tree))))
    return (
        tree.resolve_value(view, resolve_deferred_nodes) if isinstance(tree, DeferredNode) else tree
    )
