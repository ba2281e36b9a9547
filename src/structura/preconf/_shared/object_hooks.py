"""Parsing JSON with keywords that pass parts of the document to user callbacks.

A callback may store its argument in any object, so it receives plain floats. The floats are then
replaced with their `SourceScalar`s, in the mappings and lists that the callback returned.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from ..._input.source_text import MappingWithOriginal, SourceScalar, parse_float

#: The keywords of `json.loads` that supply such a callback.
HOOK_KEYWORDS = frozenset(("array_hook", "cls", "object_hook", "object_pairs_hook"))


def parse_json_with_hooks(options: Mapping[str, Any], data: str | bytes) -> Any:
    """Parse `data` with `options`, with a `SourceScalar` for each float that needs its text."""
    source_scalars: dict[int, SourceScalar] = {}

    def parse_plain_float(text: str) -> Any:
        value = parse_float(text)
        if not isinstance(value, SourceScalar):
            return value
        source_scalars[id(value.plain)] = value  # `value` keeps the float's id from being reused
        return value.plain

    tree = json.loads(data, **{"parse_float": parse_plain_float, **options})
    return _attach_source_text(tree, source_scalars) if source_scalars else tree


def _attach_source_text(value: Any, source_scalars: Mapping[int, SourceScalar]) -> Any:
    """Return a copy of `value` with `source_scalars` substituted, or `value` if none occurs."""
    if isinstance(value, Mapping):
        items = {key: _attach_source_text(item, source_scalars) for key, item in value.items()}
        if all(items[key] is item for key, item in value.items()):
            return value
        return items if type(value) is dict else MappingWithOriginal(items, value)
    if type(value) in (list, tuple):
        elements = [_attach_source_text(item, source_scalars) for item in value]
        is_same = all(new is old for new, old in zip(elements, value, strict=True))
        return value if is_same else type(value)(elements)
    return source_scalars.get(id(value), value)
