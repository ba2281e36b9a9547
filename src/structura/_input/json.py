"""JSON parsing that can preserve numbers' source text, and rejects duplicate keys."""

from __future__ import annotations

import json
import re
from functools import cache
from typing import Any

from .source_text import make_source_number, parse_float


class DuplicateJsonKeyError(ValueError):
    """A JSON object has a duplicate key."""

    def __init__(self, message: str = "a key is repeated") -> None:
        super().__init__(message)


def _parse_int(text: str) -> Any:
    return make_source_number(text, int(text))


def make_source_text_hooks(text: str) -> dict[str, Any]:
    """Return the `json.loads` arguments that preserve the source text of the numbers in `text`."""
    hooks: dict[str, Any] = {"parse_float": parse_float, "parse_constant": parse_float}
    # the only JSON integer whose `repr` differs from its source
    if re.search(r"-0(?![\d.eE])", text):
        hooks["parse_int"] = _parse_int
    return hooks


def parse_json(text: str, keep_source_text: bool) -> Any:
    """Parse `text`, rejecting duplicate keys. `keep_source_text` retains numbers' source text."""
    hooks = make_source_text_hooks(text) if keep_source_text else {}
    return json.loads(text, object_pairs_hook=_make_unique_key_dict, **hooks)


@cache
def get_source_text_decoder() -> json.JSONDecoder:
    """Return a shared decoder that rejects duplicate keys, and retains floats' source text."""
    return json.JSONDecoder(object_pairs_hook=_make_unique_key_dict, parse_float=parse_float)


def _make_unique_key_dict(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise DuplicateJsonKeyError
    return mapping
