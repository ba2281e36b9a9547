"""Decoding of text documents, and diagnosis of their syntax errors."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from typing import Any

#: A multi-line TOML string is matched too, so that a fence inside it is skipped.
_FENCE = re.compile(r"(\"{3}|'{3})(?s:.*?)(?:\1|\Z)|(?P<fence>^`{3})", re.MULTILINE)
_KEY_NO_BREAK_SPACE = re.compile(r"^ *(?:[\w.-]+ *(?:[:=] *)?)?\xa0", re.MULTILINE)
#: The cause of a JSON syntax error, by the text at the error's position.
_JSON_CAUSES = {
    ("//", "/*", "#"): "JSON has no comments, so remove the comment",
    ("`",): "remove the Markdown fence",
    ("\N{NO-BREAK SPACE}",): "replace the no-break space with a plain one",
    ("\u2018", "\u2019", "\u201c", "\u201d"): "replace the curly quotes with straight ones",
    ("'",): "JSON strings have double quotes, not single quotes",
}
EMPTY_DOCUMENT_CAUSE = "the document is empty"


def detect_bom_encoding(data: Any) -> str | None:
    """Return the encoding that the byte-order mark of the buffer `data` declares, or `None`."""
    encoding = json.detect_encoding(bytes(memoryview(data)[:4]))
    # These are the codecs that consume a byte-order mark.
    return encoding.removesuffix("-sig") if encoding in ("utf-8-sig", "utf-16", "utf-32") else None


def has_bom(data: Any) -> bool:
    """Return whether the string or buffer `data` starts with a byte-order mark."""
    return data.startswith("\ufeff") if isinstance(data, str) else bool(detect_bom_encoding(data))


def decode_document(data: Any, errors: str = "strict") -> str:
    """Return the string or buffer `data` as text, without a byte-order mark.

    A buffer is UTF-8, unless its byte-order mark declares another encoding.
    """
    if not isinstance(data, str):
        data = str(data, detect_bom_encoding(data) or "utf-8", errors)
    return str.lstrip(data, "\ufeff")


def diagnose_key_spacing(text: str) -> str:
    """Return the cause of an error if the TOML or YAML `text` has a no-break space at a key."""
    return _JSON_CAUSES["\xa0",] if _KEY_NO_BREAK_SPACE.search(text) else ""


def diagnose_syntax_error(text: str, *, is_json: bool) -> str:
    """Return the cause for which a parser rejected `text`, or "" if it is not a common one.

    The result never quotes `text`, which may contain secrets.
    """
    if not text or text.isspace():
        return EMPTY_DOCUMENT_CAUSE
    if "```" in text and any(match["fence"] for match in _FENCE.finditer(text)):
        return _JSON_CAUSES["`",]
    if is_json:
        # Not every JSON library reports the position of an error.
        with suppress(ValueError, RecursionError):
            try:
                json.loads(text)
            except json.JSONDecodeError as exc:
                for prefixes, cause in _JSON_CAUSES.items():
                    if text.startswith(prefixes, exc.pos):
                        return cause
    return ""
