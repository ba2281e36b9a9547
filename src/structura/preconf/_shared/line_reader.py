"""Splitting a source into lines, in linear time and bounded memory."""

from __future__ import annotations

import codecs
import io
import mmap
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from operator import itemgetter
from types import WrapperDescriptorType
from typing import Any

from ..._input.documents import detect_bom_encoding

#: A whole document, an open file, or any other iterable of lines.
LineSource = str | bytes | bytearray | memoryview | mmap.mmap | Iterable[str] | Iterable[bytes]

#: The maximum length of a line with its terminator: in bytes for UTF-8, otherwise in characters.
MAX_LINE_LENGTH = 128 * 2**20
_CHUNK_SIZE = 2**16
#: `splitlines` would also break at characters that a JSON string may contain.
_TEXT_LINE, _BINARY_LINE = re.compile(r"[^\n]+\n?|\n"), re.compile(rb"[^\n]+\n?|\n")


class _BorrowedStream(io.RawIOBase):
    """A stream of the results of `read`. Closing it leaves their source open."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        chunk = self._read(len(buffer))
        buffer[: len(chunk)] = chunk
        return len(chunk)


def read_lines(source: LineSource) -> Iterator[Any]:
    """Iterate lazily over the lines of `source`. UTF-16 and UTF-32 are decoded.

    A line that exceeds `MAX_LINE_LENGTH` may be truncated, to a length that still exceeds it.
    Its remainder is skipped only when the next line is requested, since it may be endless.
    """
    if type(source) is io.BytesIO or type(source) is io.BufferedReader:  # the usual files
        return _read_file(source)
    if isinstance(source, (str, bytes, bytearray, memoryview)):
        return _split_buffer(source)
    if isinstance(source, mmap.mmap):  # its iterator yields bytes, and its `readline` has no limit
        return _read_file(io.BufferedReader(_BorrowedStream(source.read)))
    if type(source).__module__ == "tempfile":  # a wrapper that delegates to its file
        return _read_file(source)
    iterator = iter(source)
    return _read_file(iterator) if _is_standard_file(iterator) else _read_items(iterator)


def _is_standard_file(iterator: Iterator[Any]) -> bool:
    """Return whether `iterator` is a readable file that inherits `__next__` from `io`."""
    is_file = isinstance(iterator, io.IOBase) and hasattr(iterator, "read")
    return is_file and isinstance(type(iterator).__next__, WrapperDescriptorType)


def _detect_wide_encoding(data: Any) -> str | None:
    """Return the encoding of `data` if a newline byte can be part of another character in it."""
    if isinstance(data, str) or (type(data) is bytes and data[:4].isascii()):
        return None
    encoding = detect_bom_encoding(data)
    return None if encoding == "utf-8" else encoding


def _split_buffer(buffer: Any) -> Iterator[Any]:
    if encoding := _detect_wide_encoding(buffer):
        offsets = range(0, len(buffer), _CHUNK_SIZE)
        return _decode_lines((buffer[start : start + _CHUNK_SIZE] for start in offsets), encoding)
    if type(buffer) is bytes:
        return io.BytesIO(buffer)  # it shares the memory of `buffer`
    pattern: Any = _TEXT_LINE if isinstance(buffer, str) else _BINARY_LINE
    return map(itemgetter(0), pattern.finditer(buffer))


def _read_items(items: Iterator[Any]) -> Iterator[Any]:
    first: Any = next(items, "")
    encoding = _detect_wide_encoding(first)
    lines = chain([first], items)  # `chain` has no `close`, so `items` stays open
    yield from _decode_lines(lines, encoding) if encoding else lines


def _read_file(file: Any) -> Iterator[Any]:
    size = MAX_LINE_LENGTH + 1
    line = file.readline(size)
    if encoding := _detect_wide_encoding(line):
        # `read1` returns the bytes available in a pipe, without waiting for a full chunk.
        chunks = iter(partial(getattr(file, "read1", file.read), _CHUNK_SIZE), b"")
        yield from _decode_lines(chain([line], chunks), encoding)
        return
    while line:
        yield line
        if len(line) == size:
            terminators = ("\n", "\r") if isinstance(line, str) else b"\n"
            while line and not line.endswith(terminators):
                line = file.readline(_CHUNK_SIZE)
        line = file.readline(size)


def _decode_chunks(chunks: Iterable[bytes], encoding: str) -> Iterator[str]:
    """Decode `chunks` from `encoding`. At an invalid code unit, yield the prior text and raise."""
    decoder = codecs.getincrementaldecoder(encoding)()
    for chunk in chunks:
        try:
            yield decoder.decode(chunk)
        except UnicodeDecodeError as exc:
            yield exc.object[: exc.start].decode(exc.encoding)
            raise
    decoder.decode(b"", final=True)  # raises if the last character is truncated


def _decode_lines(chunks: Iterable[bytes], encoding: str) -> Iterator[str]:
    """Yield the lines of text in `encoding` that is split into `chunks` at arbitrary offsets."""
    fragments: list[str] = []
    length = 0
    for text in _decode_chunks(chunks, encoding):
        for fragment in _split_buffer(text):
            is_complete = fragment.endswith("\n")
            if length <= MAX_LINE_LENGTH:
                fragments.append(fragment)
                length += len(fragment)
                if is_complete or length > MAX_LINE_LENGTH:
                    yield "".join(fragments)
                    fragments.clear()
            if is_complete:
                length = 0
    yield "".join(fragments)
