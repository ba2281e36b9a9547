"""The keys of a YAML mapping, which may be any node."""

from __future__ import annotations

from typing import Any

import yaml

from .._input.source_text import SourceString, get_plain_value, make_source_string
from .scalars import STANDARD_TAG_PREFIX

#: Sentinel for the merge key `<<`.
MERGE_KEY: Any = object()


def convert_to_key(value: Any, event: Any) -> Any:
    """Return the node `value` as a dict key.

    A scalar key equals its source text in `event`, so that `on` or `404` matches a field.

    Raises:
        TypeError: `value` has no hashable form.
    """
    if type(event) is not yaml.ScalarEvent:
        return _freeze_key(value)
    if value == "<<" and (
        event.tag == STANDARD_TAG_PREFIX + "merge" or not (event.style or event.tag)
    ):
        return MERGE_KEY
    if isinstance(value, str | bytes):
        return value
    key = make_source_string(event.value, get_plain_value(value))
    key.ambiguity_message = getattr(value, "ambiguity_message", "")
    return key


def is_scalar(value: Any) -> bool:
    """Return whether the node `value` is a scalar."""
    return value is None or isinstance(value, str | bytes | int | float)


def _freeze_key(value: Any) -> Any:
    if type(value) is list:
        return tuple(map(_freeze_key, value))
    if not is_scalar(value):
        raise TypeError
    return value


def disambiguate_key(key: Any, mapping: dict[Any, Any]) -> Any:
    """Return the key to use for a `key` that collides in `mapping`: `1` and `"1"` are distinct.

    This may replace the stored key with its plain value. If the returned key is also in `mapping`,
    it is a true duplicate.
    """
    if isinstance(key, SourceString) and key != key.plain and key.plain in mapping:
        return key.plain
    stored_key = _get_stored_key(key, mapping)
    stored_value, new_value = (
        candidate.plain if type(candidate) is SourceString else candidate
        for candidate in (stored_key, key)
    )
    if stored_value == new_value or (not isinstance(stored_value, str) and stored_value in mapping):
        return key
    if type(stored_key) is SourceString:
        mapping[stored_value] = mapping.pop(stored_key)
    return new_value


def _get_stored_key(key: Any, mapping: dict[Any, Any]) -> Any:
    """Return the key object in `mapping` that equals `key`, in constant time."""
    probe = _KeyProbe(key)
    return probe.matched_key if probe in mapping else key


class _KeyProbe:
    """Compares and hashes like `key`, and records the last object that it was compared with."""

    def __init__(self, key: Any) -> None:
        self.key = self.matched_key = key

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        self.matched_key = other
        return bool(self.key == other)
