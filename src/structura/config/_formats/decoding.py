"""Decoding a file's bytes to text, and hints for syntax errors."""

from __future__ import annotations

import json
import re

from ..._input.documents import detect_bom_encoding, diagnose_syntax_error
from ...errors import SourceError

#: `(pattern, hint)` for artifacts of pasting from a web page or a word processor.
_SYNTAX_HINTS = (
    ("\N{NO-BREAK SPACE}", "replace the no-break space with a plain one"),
    ("[\u2018\u2019\u201c\u201d]", "replace the curly quotes with straight ones"),
)


def get_syntax_hint(text: str, line: int | None, is_json: bool) -> str:
    """Return hints for a syntax error at `line` of `text`, checking the previous line too."""
    if not (text and line):
        return ""
    if cause := diagnose_syntax_error(text, is_json=is_json):
        return f"; {cause}"
    context = "\n".join(text.split("\n")[max(line - 2, 0) : line])
    return "".join(f"; {hint}" for pattern, hint in _SYNTAX_HINTS if re.search(pattern, context))


def decode_file(data: bytes, encoding: str | None) -> str:
    """Decode `data` and normalize its newlines. A byte-order mark overrides `encoding`."""
    encoding = detect_bom_encoding(data) or encoding or json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise SourceError(f"there is no encoding called {encoding!r}") from None
    except UnicodeDecodeError as exc:
        raise SourceError(
            f"the file is not valid {encoding.upper()}; save it as UTF-8, or name its encoding, "
            'as in File(path, encoding="cp1252")',
            line=_normalize_newlines(data[: exc.start].decode(encoding, "replace")).count("\n") + 1,
        ) from None
    # Old Windows tools end a file with Ctrl-Z.
    text = _normalize_newlines(text).lstrip("\ufeff").removesuffix("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise SourceError(
            "the file has a zero byte, so it is not text; save it as UTF-8", line=line
        )
    return text


def _normalize_newlines(text: str) -> str:
    return re.sub(r"(?<!\r)\r+\n|\r", "\n", text) if "\r" in text else text
