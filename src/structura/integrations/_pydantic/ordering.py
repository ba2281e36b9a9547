"""The `order` option for pydantic's output, in which a set is a list and a model is a dict."""

from __future__ import annotations

from collections import OrderedDict, deque
from collections.abc import Mapping
from typing import Any

from ..._handlers.ordering import is_unordered_set, sort_items, sort_mapping, sort_tree
from ..._introspection.models import get_value_entries


def sort_dumped_value(dumped: Any, value: Any, sorts_fields: bool) -> Any:
    """Return `dumped`, pydantic's output for `value`, with its sets and mappings sorted.

    Only `value` tells which lists are sets, so the two are traversed together. A part that does not
    match `value`, because a serializer has reshaped it, is sorted like a hook's result.
    """
    if not isinstance(dumped, dict | list):
        return dumped
    if getattr(type(value), "__pydantic_root_model__", False):
        return sort_dumped_value(dumped, value.root, sorts_fields)
    if isinstance(dumped, list):
        is_set = is_unordered_set(type(value))
        if not (is_set or isinstance(value, list | tuple | deque)) or len(value) != len(dumped):
            return sort_tree(dumped)
        items = [sort_dumped_value(*pair, sorts_fields) for pair in zip(dumped, value, strict=True)]
        return sort_items(items) if is_set else items
    children = _get_children_by_key(dumped, value)
    result = {
        key: sort_dumped_value(item, children.get(key), sorts_fields)
        for key, item in dumped.items()
    }
    if isinstance(value, OrderedDict):
        return result
    if sorts_fields or isinstance(value, Mapping) or not children.keys() >= dumped.keys():
        return sort_mapping(result)
    # A model's `__dict__`, and so its output, has the order in which fields were assigned.
    return {key: result[key] for key in children if key in result}


def _get_children_by_key(dumped: dict[Any, Any], value: Any) -> dict[Any, Any]:
    """Return the part of `value` for each key that `dumped` may have, fields first."""
    if isinstance(value, Mapping):
        if len(value) == len(dumped) and not value.keys() >= dumped.keys():
            return dict(zip(dumped, value.values(), strict=True))  # the keys were converted
        return dict(value)
    cls = type(value)
    fields = getattr(cls, "__pydantic_fields__", None) or getattr(cls, "model_fields", None)
    if fields is None:
        return dict(get_value_entries(value))
    children = {}
    for name, field in (fields | getattr(cls, "model_computed_fields", {})).items():
        alias = getattr(field, "serialization_alias", None) or field.alias
        key = alias if alias in dumped else name
        # A computed field is not evaluated again, unless its output may come from a set.
        is_needed = name in fields or isinstance(dumped.get(key), dict | list)
        children[key] = getattr(value, name, None) if is_needed else None
    return children | sort_mapping(getattr(value, "__pydantic_extra__", None) or {})
