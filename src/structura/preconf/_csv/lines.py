"""Splitting a CSV source into lines of text, which end with LF, CRLF or CR."""

from __future__ import annotations

import codecs
import io
import mmap
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import Any

from ..._input.documents import detect_bom_encoding
from .._shared.line_reader import MAX_LINE_LENGTH, read_lines

_CHUNK_SIZE = 2**14
_MERGED_GROUP_COUNT = 256
_find_line_end = re.compile(r"\r\n?|\n|\Z").search


def read_line_groups(source: Any, encoding: str | None, is_lazy: bool) -> Iterator[list[str]]:
    """Iterate over the lines of `source`, with their terminators, in non-empty groups.

    If `is_lazy`, a group has only lines that can be read without waiting for a pipe or a generator.
    Bytes are in the encoding of their byte-order mark, or else in `encoding` or UTF-8. An invalid
    byte becomes a surrogate, so that only its own line is an error.
    """
    if encoding is not None:
        "".encode(encoding)  # raises unless it is the name of a text encoding
    if isinstance(source, str):
        return map(_split_chunk, _slice_text(source))
    if isinstance(source, bytes | bytearray | memoryview):
        source = io.BytesIO(source)
    if isinstance(source, io.TextIOWrapper | io.StringIO):
        with suppress(OSError):  # it is not seekable, or the caller has iterated over it
            return _read_text_file(source, source.tell())
    elif isinstance(source, io.BufferedIOBase | io.RawIOBase | mmap.mmap) or (
        hasattr(source, "read") and isinstance(source.read(0), bytes)
    ):
        return _split_chunks(_decode_file(source, encoding))
    groups = _split_items(read_lines(source), encoding)
    return groups if is_lazy and not isinstance(source, list | tuple) else _merge_groups(groups)


def _decode_file(file: Any, encoding: str | None) -> Iterator[str]:
    """Yield the text of the binary `file` in chunks."""
    prefix = file.read(4)
    # `read1` returns the bytes available in a pipe, without waiting for a full chunk.
    has_read1 = getattr(type(file), "read1", io.BufferedIOBase.read1) is not io.BufferedIOBase.read1
    chunks = iter(partial(file.read1 if has_read1 else file.read, _CHUNK_SIZE), b"")
    encoding = detect_bom_encoding(prefix) or encoding or "utf-8"
    yield from codecs.iterdecode(chain([prefix], chunks), encoding, "surrogateescape")


def _split_chunks(chunks: Iterator[str]) -> Iterator[list[str]]:
    """Yield groups of the lines in `chunks`, which are split at arbitrary offsets.

    A line is truncated once it exceeds `MAX_LINE_LENGTH`.
    """
    #: The parts of the unfinished line, and their total length.
    fragments: list[str] = []
    length, carried_text = 0, ""
    for chunk in chunks:
        text = carried_text + chunk
        carried_text = "\r" if text.endswith("\r") else ""  # it may be the first half of CRLF
        lines = _split_chunk(text.removesuffix("\r"))
        fragment = lines.pop() if lines and not lines[-1].endswith(("\n", "\r")) else ""
        if lines:
            lines[:1] = [] if length > MAX_LINE_LENGTH else ["".join(fragments) + lines[0]]
            fragments, length = [], 0
        if length <= MAX_LINE_LENGTH:
            fragments.append(fragment)
            length += len(fragment)
            if length > MAX_LINE_LENGTH:
                lines.append("".join(fragments))
        if lines:
            yield lines
    if length <= MAX_LINE_LENGTH and (last_line := "".join(fragments) + carried_text):
        yield [last_line]


def _merge_groups(groups: Iterator[list[str]]) -> Iterator[list[str]]:
    """Yield the lines in `groups` in larger groups."""
    while True:
        lines: list[str] = []
        try:
            lines.extend(chain.from_iterable(islice(groups, _MERGED_GROUP_COUNT)))
        except UnicodeDecodeError:
            if lines:  # they determine the line number of the error
                yield lines
            raise
        if not lines:
            return
        yield lines


def _read_text_file(file: Any, start: int) -> Iterator[list[str]]:
    """Yield groups of the lines of the text `file`, which is at the position `start`."""
    line_count = 0
    try:
        chunk = file.read(_CHUNK_SIZE)
        # Each line completes a chunk. `read_lines` skips the rest of one that is too long.
        for line in read_lines(file):
            is_too_long = len(line) > MAX_LINE_LENGTH
            lines = _split_chunk(chunk + line)
            line_count += len(lines)
            yield lines
            chunk = "" if is_too_long else file.read(_CHUNK_SIZE)
    except UnicodeDecodeError:
        file.seek(start)  # `read` has discarded the lines before the invalid byte
        yield from _split_items(islice(read_lines(file), line_count, None), None)
        raise
    if chunk:
        yield _split_chunk(chunk)


def _slice_text(text: str) -> Iterator[str]:
    """Yield `text` in chunks of whole lines."""
    start = 0
    while start < len(text) and (match := _find_line_end(text, start + _CHUNK_SIZE)):
        yield text[start : match.end()]
        start = match.end()


def _split_chunk(chunk: str) -> list[str]:
    # `splitlines` is faster, but it also breaks at characters that a cell may contain.
    if any(map(chunk.__contains__, "\v\f\x1c\x1d\x1e\x85\u2028\u2029")):
        return re.findall(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", chunk)
    return chunk.splitlines(keepends=True)


def _split_items(items: Iterator[Any], encoding: str | None) -> Iterator[list[str]]:
    """Yield the lines in each of `items`, which is text or bytes for one or more whole lines."""
    for item in items:
        text = item if isinstance(item, str) else str(item, encoding or "utf-8", "surrogateescape")
        text = text if text.endswith(("\n", "\r")) else text + "\n"
        lines = text.splitlines(keepends=True)
        yield lines if len(lines) == 1 else _split_chunk(text)
