"""A parser for `.env` files, which returns a flat mapping keyed by variable name."""

from __future__ import annotations

import io

from ..._extras import require_extra
from ...errors import SourceError
from .document import (
    DeferredParseError,
    ParsedDocument,
    ParseOptions,
    SingleQuotedString,
    make_duplicate_key_error,
)

with require_extra("dotenv", "python-dotenv"):
    from dotenv.parser import parse_stream


def parse_document(text: str, _: ParseOptions) -> ParsedDocument:
    """Parse `text` as a `.env` file."""
    values: dict[str, str | DeferredParseError] = {}
    lines: dict[str, int] = {}
    for binding in parse_stream(io.StringIO(text)):
        # A binding includes the blank lines that precede it, so skip them in the line number.
        name, source = binding.key, binding.original.string
        line = binding.original.line + source.count("\n", 0, len(source) - len(source.lstrip()))
        if binding.error:
            raise SourceError("expected NAME=value, with any quotes closed", line=line)
        if name in values:
            values[name] = make_duplicate_key_error(name, line)
        elif name is not None:
            value = binding.value
            if value and "$$" in value and source.partition("=")[2].lstrip().startswith("'"):
                value = SingleQuotedString(value)
            values[name] = (
                DeferredParseError("expected NAME=value", line) if value is None else value
            )
            lines[name] = line
    return ParsedDocument(values, lambda path: lines[path[0]])
