"""Building a tree from YAML parser events.

PyYAML's composer is recursive, and with libyaml it recurses in C, where deep input crashes the
interpreter. The parser is not recursive, so this module builds the tree with an explicit stack.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import yaml

from .._errors.details import ErrorDetails, attach_details
from .._errors.formatting import format_duplicate_key
from .._input.documents import decode_document
from ..errors import NestingError, SourceError
from .keys import MERGE_KEY, convert_to_key, disambiguate_key, is_scalar
from .nodes import PairsNode, SetNode, TimestampNode
from .scalars import STANDARD_TAG_PREFIX, YamlVersion, parse_tagged_scalar, resolve_plain_scalar

#: The maximum number of values that alias expansion may add to a stream.
MAX_ALIASED_VALUE_COUNT = 500_000
#: For that limit, a scalar counts as one additional value per this many characters.
CHARACTERS_PER_VALUE = 100
#: A tag is not quoted in a message, as it may be a password that starts with `!`.
UNKNOWN_TAG_MESSAGE = (
    "cannot read a value with this tag; if it is text that starts with !, quote it"
)

_SCALAR_TAGS = "str int float bool null binary timestamp merge value".split()
_COLLECTION_TAGS = "map seq set omap pairs".split()
_TAG_NAMES = {STANDARD_TAG_PREFIX + name: name for name in (*_SCALAR_TAGS, *_COLLECTION_TAGS)}
_NO_KEY: Any = object()
#: libyaml 0.2.6 stops at a depth of 1,000, and raises the same class as for a syntax error.
_SCANNER_DEPTH_LIMIT = 990
_START_TOKENS = (
    yaml.BlockMappingStartToken,
    yaml.BlockSequenceStartToken,
    yaml.FlowMappingStartToken,
    yaml.FlowSequenceStartToken,
)
_END_TOKENS = (yaml.BlockEndToken, yaml.FlowMappingEndToken, yaml.FlowSequenceEndToken)


class DocumentError(SourceError, yaml.YAMLError):
    """The YAML is well-formed, but is ambiguous, has an invalid node or exceeds a limit."""


class RecordingStream:
    """Keeps what the parser reads from a file, so that an error can be diagnosed."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self.name = getattr(file, "name", "<file>")
        self.chunks: list[Any] = []

    def read(self, size: int) -> Any:
        self.chunks.append(self._file.read(size))
        return self.chunks[-1]

    def get_content(self) -> Any:
        """Return the text or bytes that have been read."""
        return self.chunks[0][:0].join(self.chunks) if self.chunks else ""


class _OpenCollection:
    """A mapping or sequence whose end event has not been read yet."""

    __slots__ = ("event", "items", "key", "key_errors", "merge_sources", "start_count")

    def __init__(self, event: Any, items: Any, start_count: int) -> None:
        self.event = event
        self.items = items
        #: The reader's value count when the collection started.
        self.start_count = start_count
        self.key = _NO_KEY
        self.merge_sources: list[Any] | None = None
        #: The error placeholder to store as the value of each invalid key.
        self.key_errors: dict[Any, Any] | None = None


class YamlReader:
    """Reads one stream, and skips its empty documents.

    The first invalid node raises an error. A subclass can override `handle_invalid_node` to return
    a placeholder and continue.
    """

    #: The value of an empty node.
    blank_value: Any = None

    def __init__(self, version: YamlVersion = None, keep_lines: bool = False) -> None:
        self._default_version = self._version = version
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._scalar_cache: dict[str, Any] = {}
        self._value_count = 0
        self._aliased_value_count = 0
        #: Maps the `id` of each container to the container and the line numbers of its items.
        self._lines: dict[int, tuple[Any, dict[Any, int]]] | None = {} if keep_lines else None
        #: Whether the trees contain only dicts, lists and scalars, and no deferred nodes.
        self.is_plain = True
        #: Whether the stream was read to its end, and had no document.
        self.is_empty = False

    def read_document(self, text: Any) -> Any:
        """Return the tree of the only document in `text`, or `None` if there is no document."""
        trees = self.read_documents(
            text, "expected one document, but there is another; use loads_all"
        )
        return trees[0] if trees else None

    def read_documents(self, text: Any, extra_document_message: str = "") -> list[Any]:
        """Return the tree of each document in `text`.

        If `extra_document_message` is not empty, a second document raises an error with that
        message.
        """
        parser: Any = _get_loader_class()(text)
        trees: list[Any] = []
        try:
            parser.get_event()
            while parser.check_event(yaml.DocumentStartEvent):
                start = parser.get_event()
                if _is_blank_event(parser.peek_event()):
                    parser.get_event()
                elif trees and extra_document_message:
                    raise _make_document_error(start, extra_document_message)
                else:
                    self._version = start.version or self._default_version
                    self._anchors, self._scalar_cache = {}, {}
                    trees.append(self._read_node(parser.get_event))
                parser.get_event()
        except yaml.scanner.ScannerError as exc:
            if _measure_depth(text, exc.problem_mark) >= _SCANNER_DEPTH_LIMIT:
                raise NestingError from None
            raise
        except (SourceError, UnicodeError):
            raise
        except (ValueError, OverflowError):  # from the pure-Python parser, on "\U99999999"
            mark = parser.get_mark()
            raise DocumentError(
                "an escape sequence is not a valid character", None, mark.line + 1
            ) from None
        finally:
            parser.dispose()
        self.is_empty = not trees
        return trees

    def find_line(self, tree: Any, path: Sequence[Any]) -> int:
        """Return the line number of the longest prefix of `path` that exists in `tree`."""
        line = 1
        for segment in path:
            lines = (self._lines or {}).get(id(tree), (None, {}))[1]
            if segment not in lines:
                break
            tree, line = tree[segment], lines[segment]
        return line

    def handle_invalid_node(self, event: Any, message: str, in_key: bool = False) -> Any:
        """Raise `message` for the invalid node at `event`. An override may return a placeholder."""
        raise _make_document_error(event, message)

    def handle_duplicate_key(self, event: Any, key: Any) -> Any:
        """Handle the second occurrence of `key`, at `event`. By default it is invalid."""
        return self.handle_invalid_node(event, format_duplicate_key(key), in_key=True)

    def handle_custom_tag(self, event: Any, value: Any) -> Any:
        """Handle the node `value`, whose tag in `event` is not standard.

        By default it is invalid.
        """
        return self.handle_invalid_node(event, UNKNOWN_TAG_MESSAGE)

    def merge_mappings(
        self, explicit: dict[Any, Any], merge_sources: list[dict[Any, Any]]
    ) -> dict[Any, Any]:
        """Return `explicit` merged over `merge_sources`, with inherited keys first as in PyYAML."""
        merged: dict[Any, Any] = {}
        for mapping in (*reversed(merge_sources), explicit):
            merged.update(mapping)
        return merged

    def _read_node(self, get_event: Any) -> Any:
        stack: list[_OpenCollection] = []
        keeps_lines = self._lines is not None
        while True:
            event = get_event()
            event_class = type(event)
            if event_class is yaml.ScalarEvent:
                value = self._read_scalar(event)
            elif event_class is yaml.AliasEvent:
                value = self._resolve_alias(event)
            elif event_class is yaml.MappingStartEvent or event_class is yaml.SequenceStartEvent:
                if len(stack) >= sys.getrecursionlimit():
                    raise NestingError
                stack.append(
                    _OpenCollection(
                        event,
                        {} if event_class is yaml.MappingStartEvent else [],
                        self._value_count,
                    )
                )
                self._anchors.pop(event.anchor, None)
                self._value_count += 1
                continue
            else:
                event = stack[-1].event
                value = self._close_collection(stack.pop())
            if not stack:
                return value
            parent = stack[-1]
            items = parent.items
            if type(items) is list:
                if keeps_lines:
                    self._get_line_table(items)[len(items)] = event.start_mark.line + 1
                items.append(value)
            elif parent.key is _NO_KEY:
                is_simple = type(value) is str and value != "<<" and value not in items
                parent.key = value if is_simple else self._resolve_key(parent, value, event)
                if keeps_lines:
                    self._get_line_table(items)[parent.key] = event.start_mark.line + 1
            elif parent.key is MERGE_KEY:
                parent.merge_sources, parent.key = (
                    value if type(value) is list else [value],
                    _NO_KEY,
                )
            else:
                items[parent.key], parent.key = value, _NO_KEY

    def _read_scalar(self, event: Any) -> Any:
        value = text = event.value
        if event.tag is None:
            if not event.style:
                value = self._scalar_cache.get(text, _NO_KEY)
                if value is _NO_KEY:
                    value = resolve_plain_scalar(text, self._version) if text else self.blank_value
                    self._scalar_cache[text] = value
                    if type(value) is TimestampNode or (not text and value is not None):
                        self.is_plain = False
        elif event.tag != "!":
            value = self._read_tagged_scalar(event)
        size = 1 + len(text) // CHARACTERS_PER_VALUE
        self._value_count += size
        if event.anchor:
            self._anchors[event.anchor] = value, size
        return value

    def _read_tagged_scalar(self, event: Any) -> Any:
        name = _TAG_NAMES.get(event.tag)
        if name is None:
            return self.handle_custom_tag(event, event.value)
        try:
            value = parse_tagged_scalar(name, event.value, self._version)
        except ValueError:
            value = _NO_KEY  # raise outside this block: the exception context would quote the text
        self.is_plain &= type(value) is not TimestampNode
        return (
            self.handle_invalid_node(event, _format_tag_mismatch(name))
            if value is _NO_KEY
            else value
        )

    def _resolve_alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            message = "this alias has no anchor that ends before it; quote text with *"
            return self.handle_invalid_node(event, message)
        value, size = self._anchors[event.anchor]
        self._value_count += size
        self._aliased_value_count += size
        if self._aliased_value_count > MAX_ALIASED_VALUE_COUNT:
            message = f"aliases expand the document by more than {MAX_ALIASED_VALUE_COUNT:,} values"
            raise attach_details(_make_document_error(event, message), ErrorDetails("limit"))
        return value

    def _resolve_key(self, parent: _OpenCollection, value: Any, event: Any) -> Any:
        """Return the key in `parent` for a `value` that is `<<`, a duplicate or not a `str`."""
        if (
            value == "<<"
            and parent.merge_sources is None
            and convert_to_key(value, event) is MERGE_KEY
        ):
            return MERGE_KEY
        if type(event) is yaml.ScalarEvent and event.tag and not is_scalar(value):
            name = _TAG_NAMES.get(event.tag)
            error = self.handle_invalid_node(
                event, _format_tag_mismatch(name) if name else UNKNOWN_TAG_MESSAGE, in_key=True
            )
            return self._record_key_error(parent, event.value, error)
        try:
            key = convert_to_key(None if value is self.blank_value else value, event)
        except TypeError:
            error = self.handle_invalid_node(
                event, "a mapping cannot be a key; quote text that starts with {", in_key=True
            )
            return self._record_key_error(parent, "{", error)
        if key in parent.items:
            key = disambiguate_key(key, parent.items)
        if key is MERGE_KEY:
            key = "<<"
        elif key not in parent.items:
            return key
        return self._record_key_error(parent, key, self.handle_duplicate_key(event, key))

    def _record_key_error(self, parent: _OpenCollection, key: Any, error: Any) -> Any:
        parent.key_errors = parent.key_errors or {}
        parent.key_errors.setdefault(key, error)
        return key

    def _get_line_table(self, container: Any) -> dict[Any, int]:
        return (
            {} if self._lines is None else self._lines.setdefault(id(container), (container, {}))[1]
        )

    def _close_collection(self, node: _OpenCollection) -> Any:
        event, value = node.event, node.items
        if node.key_errors:
            value.update(node.key_errors)
        if node.merge_sources is not None:
            value = self._apply_merge_key(event, value, node.merge_sources)
        if event.tag is not None and event.tag != "!":
            value = self._apply_collection_tag(event, value)
        if event.anchor:
            self._anchors[event.anchor] = value, self._value_count - node.start_count
        return value

    def _apply_merge_key(self, event: Any, explicit: dict[Any, Any], nodes: list[Any]) -> Any:
        # `SetNode` and `PairsNode` have a `mapping` attribute.
        merge_sources = [getattr(node, "mapping", node) for node in nodes]
        for merge_source in merge_sources:
            if not isinstance(merge_source, dict):
                return self.handle_invalid_node(event, "<< merges a mapping, or a list of mappings")
        merged = self.merge_mappings(explicit, merge_sources)
        for mapping in () if self._lines is None else (*reversed(merge_sources), explicit):
            self._get_line_table(merged).update(self._get_line_table(mapping))
        return merged

    def _apply_collection_tag(self, event: Any, value: Any) -> Any:
        name = _TAG_NAMES.get(event.tag)
        if name is None:
            return self.handle_custom_tag(event, value)
        if name in _SCALAR_TAGS:
            return self.handle_invalid_node(event, _format_tag_mismatch(name))
        if name == "set" and isinstance(value, dict):
            self.is_plain = False
            return SetNode(value)
        if name not in ("omap", "pairs") or type(value) is not list:
            return value
        if not all(isinstance(entry, dict) and len(entry) == 1 for entry in value):
            return self.handle_invalid_node(
                event, f"each item under the tag !!{name} must be one key: value"
            )
        pairs = PairsNode(value)
        if name == "omap" and len(pairs.mapping) < len(value):
            return self.handle_invalid_node(
                event, "a key under the tag !!omap is repeated; keep one"
            )
        self.is_plain = False
        return pairs


def _get_loader_class() -> Any:
    return getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def _measure_depth(text: Any, mark: Any) -> int:
    """Return the number of collections in `text` that are open at `mark`."""
    if isinstance(text, RecordingStream):
        text = text.get_content()
    # The scanner looks ahead, so the events emitted before its error stop short of `mark`.
    prefix, depth = decode_document(text, "replace")[: mark.index], 0
    with suppress(yaml.YAMLError):
        for token in yaml.scan(prefix, _get_loader_class()):
            if isinstance(token, _START_TOKENS):
                depth += 1
            elif isinstance(token, _END_TOKENS):
                start: Any = token.start_mark
                depth -= start.index < mark.index  # the end of `prefix` closes every block
    return depth


def _is_blank_event(event: Any) -> bool:
    return type(event) is yaml.ScalarEvent and not (event.value or event.style or event.tag)


def _format_tag_mismatch(name: str) -> str:
    return f"this value is invalid for its tag, !!{name}"


def _make_document_error(event: Any, message: str) -> DocumentError:
    return DocumentError(message, None, event.start_mark.line + 1)
