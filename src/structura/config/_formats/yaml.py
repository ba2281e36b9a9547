"""A parser for YAML configuration files, with line number lookup."""

from __future__ import annotations

import re
from functools import cache
from typing import Any

import yaml

from ..._yaml.reader import UNKNOWN_TAG_MESSAGE, YamlReader
from ..._yaml.scalars import STANDARD_TAG_PREFIX, YamlVersion
from ...errors import SourceError
from .document import (
    BLANK_NODE,
    CustomTagNode,
    DeferredParseError,
    MergedMapping,
    ParsedDocument,
    ParseOptions,
    make_duplicate_key_error,
)

_EXTRA_DOCUMENT_MESSAGE = (
    "expected one document, but there is another; pick one with File(path, document=0)"
)


class _YamlFileReader(YamlReader):
    """A reader that defers the nodes and errors that depend on the model or on `File` arguments."""

    blank_value = BLANK_NODE

    def handle_invalid_node(
        self, event: Any, message: str, in_key: bool = False
    ) -> DeferredParseError:
        self.is_plain = False
        return DeferredParseError(message, event.start_mark.line + 1, in_key)

    def handle_duplicate_key(self, event: Any, key: Any) -> DeferredParseError:
        self.is_plain = False
        return make_duplicate_key_error(key, event.start_mark.line + 1)

    def handle_custom_tag(self, event: Any, value: Any) -> CustomTagNode:
        message = (
            f"{UNKNOWN_TAG_MESSAGE}, or else register a tag function with File(path, tags=...)"
        )
        tag = event.tag.replace(STANDARD_TAG_PREFIX, "!!")
        return CustomTagNode((event.tag, tag), value, self.handle_invalid_node(event, message))

    def merge_mappings(
        self, explicit: dict[Any, Any], merge_sources: list[dict[Any, Any]]
    ) -> MergedMapping:
        self.is_plain = False
        return MergedMapping(super().merge_mappings(explicit, merge_sources)).set_sources(
            explicit, merge_sources
        )


def parse_document(text: str, options: ParseOptions, version: YamlVersion = None) -> ParsedDocument:
    """Parse `text` as YAML. `version` applies to documents that have no `%YAML` directive."""
    reader = _YamlFileReader(version)
    try:
        trees = reader.read_documents(
            text, _EXTRA_DOCUMENT_MESSAGE if options.document_index is None else ""
        )
    except yaml.MarkedYAMLError as exc:  # its message quotes the line, which may have a secret
        raise _make_syntax_error(exc, text) from None
    except yaml.reader.ReaderError as exc:
        line = text.count("\n", 0, text.find(chr(exc.character))) + 1
        raise SourceError(f"invalid YAML: {exc.reason}", line=line) from None
    index = options.document_index or 0
    if not -len(trees) <= index < len(trees):
        return ParsedDocument(None)

    @cache
    def parse_document_with_lines() -> tuple[YamlReader, Any]:
        line_reader = _YamlFileReader(version, keep_lines=True)
        return line_reader, line_reader.read_documents(text)[index]

    def find_line(path: Any) -> int | None:
        return YamlReader.find_line(*parse_document_with_lines(), path) if path else None

    return ParsedDocument(trees[index], find_line, reader.is_plain)


def _make_syntax_error(exc: yaml.MarkedYAMLError, text: str) -> SourceError:
    start = exc.context_mark
    mark = exc.problem_mark or start
    message = " ".join(filter(None, (exc.problem, exc.context)))
    if start and mark:
        # The cause is read from the source text, since the wording differs between parsers.
        first, current = (text[position.index : position.index + 1] for position in (start, mark))
        is_multiline = start.line < mark.line
        if isinstance(exc, yaml.scanner.ScannerError):
            is_tag = first == "!" and not is_multiline
            is_escape = first == '"' and "\\" in text[max(mark.index - 2, 0) : mark.index + 1]
            if not is_escape and current != "\t":
                mark = start  # a missing quote or colon is detected only on a later line
        else:
            is_tag = current == "!" and first in ("!", "&")
            if first in ("[", "{") and is_multiline:
                message += f" that starts on line {start.line + 1}"
        if is_tag:  # it may be a password, which the pure-Python parser would quote
            message = "a tag is malformed; quote text that starts with !"
    if mark is None:
        return SourceError(f"invalid YAML: {message}")
    lines = text.rstrip().split("\n")
    line = min(mark.line + 1, len(lines))
    if re.match(r"[ -]*\t", lines[line - 1]):
        message += "; indent with spaces, not tabs"
    return SourceError(f"invalid YAML: {message}", line=line)
