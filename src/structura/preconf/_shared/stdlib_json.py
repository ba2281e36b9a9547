"""The standard library's JSON codec, as `preconf.json` and FastAPI routes use it."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ..._handlers.base import ABSENT
from ..._input.source_text import parse_json_float
from .json_base import encode_utf8
from .single_pass import JsonStyle

#: The accelerator's equivalent of `encode_compact`.
COMPACT_STYLE = JsonStyle(as_text=False, is_ascii=False, is_spaced=False)
_COMPACT_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":"))
_scan_plain_value = vars(json.JSONDecoder())["scan_once"]
_scan_value_with_float_text = vars(json.JSONDecoder(parse_float=parse_json_float))["scan_once"]


def encode_compact(tree: Any) -> bytes:
    """Return `tree` as compact JSON in UTF-8."""
    return encode_utf8(_COMPACT_ENCODER.encode(tree))


@lru_cache(maxsize=32)
def get_encode_function(style: JsonStyle, sorts_keys: bool, width: int = 0) -> Callable[[Any], str]:
    """Return the equivalent of `json.dumps` for `style`, indented by `width` unless that is 0."""
    return json.JSONEncoder(
        ensure_ascii=style.is_ascii,
        separators=None if style.is_spaced else (",", ":"),
        sort_keys=sorts_keys,
        indent=width or None,
    ).encode


def parse_json(data: str | bytes) -> Any:
    """Return `json.loads(data)`."""
    tree = _scan_document(_scan_plain_value, data)
    return json.loads(data) if tree is ABSENT else tree


def parse_json_with_float_text(data: str | bytes) -> Any:
    """Return the tree of `data`, with floats that have their source text."""
    tree = _scan_document(_scan_value_with_float_text, data)
    return json.loads(data, parse_float=parse_json_float) if tree is ABSENT else tree


def _scan_document(scan_value: Callable[[str, int], tuple[Any, int]], data: Any) -> Any:
    """Return the tree of valid JSON in text or UTF-8, or `ABSENT` for any other `data`.

    This skips the wrappers of `json.loads`, which take longer than parsing a short document.
    """
    if type(data) is not str and type(data) is not bytes:
        return ABSENT
    try:
        text = data if isinstance(data, str) else data.decode()
        tree, end = scan_value(text, 0)
    except (StopIteration, ValueError):
        return ABSENT
    return tree if end == len(text) or not text[end:].strip(" \t\n\r") else ABSENT
