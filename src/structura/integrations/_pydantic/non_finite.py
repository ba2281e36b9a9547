"""Recovery of the NaNs and infinities that pydantic's JSON mode makes `None` in untyped values.

A second dump, in Python mode, shows where they were. Only those floats are taken from it, because
Python mode skips the serializers and the configuration that apply to JSON, which may mask secrets.
"""

from __future__ import annotations

from collections import deque
from enum import Enum
from math import isfinite
from typing import Any

from ..._errors.collector import make_unstructure_error
from ..._input.trees import FINITE_CLASSES, Entries, is_non_finite, iterate_entries, walk_values
from ..._introspection.models import get_value_entries

_MAX_PLAIN_DEPTH = 10
#: The modules whose values contain no float.
_FINITE_MODULES = frozenset(("datetime", "decimal", "uuid"))


def has_non_finite_float(value: Any) -> bool:
    """Return whether `value` contains a NaN or an infinity that a serializer can reach."""
    if _is_plainly_finite(value, _MAX_PLAIN_DEPTH):
        return False
    return any(map(is_non_finite, walk_values(value, _get_serializable_entries, FINITE_CLASSES)))


def _is_plainly_finite(value: Any, max_depth: int) -> bool:
    """Return True only if `value` has no such float. Any unusual class or depth gives False."""
    cls = type(value)
    if cls is float:
        return isfinite(value)
    if cls is dict:
        items = [*value, *value.values()]
    elif cls is list:
        items = value
    elif isinstance(value, Enum):
        return type(value._value_) in FINITE_CLASSES
    elif cls.__module__ in _FINITE_MODULES:
        return True
    elif hasattr(cls, "__pydantic_root_model__"):
        items = [*value.__dict__.values(), value.__pydantic_extra__]
    elif cls.__module__ == "pydantic.types" and hasattr(cls, "get_secret_value"):
        items = [value.get_secret_value()]
    else:
        return False
    for item in items:
        if type(item) not in FINITE_CLASSES and not (
            max_depth and _is_plainly_finite(item, max_depth - 1)
        ):
            return False
    return True


def restore_non_finite_floats(json_dump: Any, python_dump: Any) -> Any:
    """Return `json_dump` with the non-finite floats of `python_dump` that became `None`."""
    if json_dump is None and is_non_finite(python_dump):
        return python_dump
    if isinstance(python_dump, set | frozenset) and type(json_dump) is list:
        return _restore_set_items(json_dump, python_dump)
    if type(json_dump) is type(python_dump) is dict:
        json_dump = _restore_keys(json_dump, python_dump)
    python_entries = iterate_entries(
        list(python_dump) if type(python_dump) is deque else python_dump
    )
    for (key, item), (_, python_item) in zip(
        list(iterate_entries(json_dump)), python_entries, strict=False
    ):
        json_dump[key] = restore_non_finite_floats(item, python_item)
    return json_dump


def _restore_set_items(json_items: list[Any], python_items: Any) -> list[Any]:
    """Restore the floats of a set. Its two dumps can differ in order, so items are not paired."""
    lost_count = _count_none_values(json_items) - _count_none_values(python_items)
    if lost_count <= 0 or not has_non_finite_float(python_items):
        return json_items
    floats = list(filter(is_non_finite, python_items))
    if not lost_count == len(floats) == json_items.count(None) - (None in python_items):
        raise make_unstructure_error("pydantic would write a NaN or an infinity in a set as null")
    return [floats.pop() if item is None and floats else item for item in json_items]


def _restore_keys(json_dump: dict[Any, Any], python_dump: dict[Any, Any]) -> dict[Any, Any]:
    """Restore the non-finite keys. pydantic joins the items of a tuple key with commas."""
    keys = {key for key in python_dump if type(key) is not str and has_non_finite_float(key)}
    if not (keys and any("None" in str(text).split(",") for text in json_dump)):
        return json_dump
    if len(json_dump) != len(python_dump):
        raise make_unstructure_error('pydantic would write several non-finite keys as "None"')
    restored = {}
    for key, (text, item) in zip(python_dump, json_dump.items(), strict=True):
        is_lost = key in keys and str(text).split(",").count("None") > _count_none_values(key)
        if is_lost and not is_non_finite(key):
            raise make_unstructure_error('pydantic would write a float in a tuple key as "None"')
        restored[str(key) if is_lost else text] = item
    return restored


def _count_none_values(tree: Any) -> int:
    return sum(item is None for item in walk_values(tree, skipped_classes=(), revisits_shared=True))


def _get_serializable_entries(value: Any) -> Entries:
    """Return the entries of `value`, and the instance attributes that a serializer can read."""
    if not hasattr(value, "__dict__") or hasattr(type(value), "__pydantic_root_model__"):
        return get_value_entries(value)
    return () if isinstance(value, type) else [*vars(value).items(), *get_value_entries(value)]
