"""Indentation of encoded JSON, with the same result as the `indent` of `json.dumps`."""

from __future__ import annotations

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache

#: Whether `json` uses its C encoder with `indent` too.
HAS_FAST_INDENT = sys.version_info >= (3, 13)
# JSON escapes every control character, so these can mark positions in a document.
_STRING, _BACKSLASH, _QUOTE, _EMPTY_ARRAY, _EMPTY_OBJECT, _SPLIT = "\0\1\2\3\4\5"


@cache
def get_indent_function(is_hot: bool) -> Callable[[str, int], str] | None:
    """Return the fastest equivalent of `indent_json`, or `None` if encoding a tree is faster.

    `is_hot` is whether the accelerator writes the documents, which repays an import.
    """
    if is_hot:
        with suppress(ImportError):
            from msgspec import DecodeError
            from msgspec.json import format as format_json

            def indent_with_msgspec(document: str, width: int) -> str:
                try:
                    return format_json(document, indent=width)
                except (DecodeError, UnicodeError, RecursionError, TypeError):
                    return indent_json(document, width)  # for NaN, a surrogate or an old msgspec

            return indent_with_msgspec
    return None if HAS_FAST_INDENT else indent_json


def indent_json(document: str, width: int) -> str:
    """Return `document`, which has the default separators, as `json.dumps` formats it with
    `indent=width`. `width` must be positive.
    """
    if document[0] not in "[{":
        return document
    has_escapes = "\\" in document
    if has_escapes:
        document = document.replace("\\\\", _BACKSLASH).replace('\\"', _QUOTE)
    parts = document.split('"')  # the contents of the strings are at the odd indexes
    parts[::2] = _indent_containers(_STRING.join(parts[::2]), width).split(_STRING)
    document = '"'.join(parts)
    return document.replace(_QUOTE, '\\"').replace(_BACKSLASH, "\\\\") if has_escapes else document


def _indent_containers(skeleton: str, width: int) -> str:
    """Indent `skeleton`, a JSON array or object whose strings have been removed."""
    skeleton = skeleton.replace("[]", _EMPTY_ARRAY).replace("{}", _EMPTY_OBJECT)
    # Each segment starts with a bracket and has no other, so all its commas are at one depth.
    for bracket in "[]{}":
        skeleton = skeleton.replace(bracket, _SPLIT + bracket)
    prefix, *segments = skeleton.split(_SPLIT)
    output, line_break, indent = [prefix], "\n", " " * width
    for segment in segments:
        if segment[0] in "[{":
            line_break += indent
            output.append(segment[0] + line_break + segment[1:].replace(", ", "," + line_break))
        else:
            line_break = line_break[:-width]
            output.append(line_break + segment.replace(", ", "," + line_break))
    return "".join(output).replace(_EMPTY_ARRAY, "[]").replace(_EMPTY_OBJECT, "{}")
