"""A parser for JSON configuration files, with line number lookup."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from ..._input.json import DuplicateJsonKeyError, make_source_text_hooks
from ..._input.json import parse_json as parse_json
from ...errors import SourceError
from .._layers import Path
from .document import (
    ParsedDocument,
    ParseOptions,
    make_digit_limit_error,
    make_duplicate_key_error,
    make_line_finder,
)

#: A string. The closing quote is optional: a failed match would be retried at each later quote,
#: in quadratic time.
STRING_PATTERN = "|".join(rf"{q}[^{q}\\\n]*(?:\\.[^{q}\\\n]*)*{q}?" for q in "\"'")
_TOKEN_PATTERN = STRING_PATTERN + r"|[][{},:\n]|[^][{},:\s]+"


def parse_document(text: str, _: ParseOptions) -> ParsedDocument:
    """Parse `text` as JSON."""
    try:
        return make_json_document(parse_json(text, keep_source_text=True), text)
    except DuplicateJsonKeyError:
        tree = json.loads(text, object_pairs_hook=build_object, **make_source_text_hooks(text))
        return make_json_document(tree, text, is_plain=False)
    except json.JSONDecodeError as exc:
        hint = f"at column {exc.colno}"
        if text[exc.pos :].startswith(("]", "}")) and text[: exc.pos].rstrip().endswith(","):
            hint = "remove the trailing comma"
        elif text.startswith(("//", "/*"), exc.pos):
            hint = 'File(path, format="json5") allows comments'
        raise SourceError(f"invalid JSON: {exc.msg} ({hint})", line=exc.lineno) from None
    except ValueError:
        raise make_digit_limit_error() from None


def make_json_document(tree: Any, text: str, is_plain: bool = True) -> ParsedDocument:
    """Return a document for `tree` that finds line numbers in the JSON or JSON5 `text`."""
    return ParsedDocument(tree, make_line_finder(lambda: dict(_iterate_path_lines(text))), is_plain)


def build_object(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Return a dict of `pairs`, in which a duplicate key has a deferred error as its value."""
    mapping: dict[str, Any] = {}
    for key, value in pairs:
        mapping[key] = make_duplicate_key_error(key) if key in mapping else value
    return mapping


def tokenize_json(text: str) -> list[str]:
    """Split JSON or comment-free JSON5 `text` into strings, punctuation, newlines and literals."""
    return re.findall(_TOKEN_PATTERN, text, re.DOTALL)


def _iterate_path_lines(text: str) -> Iterator[tuple[Path, int]]:
    """Yield `(path, line)` for every key and item in `text`, which must be valid."""
    path: list[Any] = []
    line, starts_item = 1, False
    for token in tokenize_json(text):
        if token in "]}":
            path.pop()
            starts_item = False
        elif token == ",":
            starts_item = True
        elif token[0] not in ":\n":
            if starts_item:
                path[-1] = path[-1] + 1 if isinstance(path[-1], int) else _decode_key(token)
                yield tuple(path), line
            starts_item = token in "[{"
            if starts_item:
                path.append(-1 if token == "[" else "")
        line += token.count("\n")


def _decode_key(token: str) -> str:
    key = token[1:-1] if token[0] in "\"'" else token
    with suppress(ValueError):
        # Only JSON5 has escapes such as `\x61`.
        return str(json.loads('"' + key.replace("\\x", "\\u00") + '"')) if "\\" in key else key
    return key
