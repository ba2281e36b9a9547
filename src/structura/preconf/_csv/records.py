"""Parsing of CSV lines into records. A record is the cells of one row, and may span lines."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from .._shared.line_errors import make_length_error, make_line_error, report_line_error
from .._shared.line_reader import MAX_LINE_LENGTH

DELIMITERS = ",;\t"
_MAX_PEEKED_LINE_COUNT = 100
_QUOTED_CELL = r'(?:"[^"]*")+'
_find_quoted_cells = re.compile(_QUOTED_CELL).findall
_UNCLOSED_QUOTE = "a quote is not closed; write a quote inside a quoted cell twice"
_INVALID_BYTES = (
    "the line has bytes that are invalid in the encoding, which by default is UTF-8; "
    'pass the one that the file has, such as encoding="cp1252"'
)

NumberedLine = tuple[int, str]


class Record(NamedTuple):
    """The lines of one row, and its cells or the error that prevents reading them."""

    text: str
    cells: list[str]
    error: Exception | None = None


def make_cell_reader(lines: Iterator[str], delimiter: str, strict: bool = True) -> Any:
    """Return the `csv.reader` for `lines`."""
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def quote_cell(cell: str) -> str:
    """Return `cell` in quotes."""
    return '"' + cell.replace('"', '""') + '"'


class RecordReader:
    """Reads records from numbered lines, and lets its caller return lines that it has read."""

    def __init__(self, line_groups: Iterator[list[str]], row_type: Any, is_decoded: bool) -> None:
        """`is_decoded` means that a surrogate in a line stands for an invalid byte."""
        self._line_groups, self._row_type, self._is_decoded = line_groups, row_type, is_decoded
        #: The lines that precede `_line_groups`, in reverse order.
        self._pending_lines: list[str] = []
        #: The number of the last line that was read.
        self.line_number = 0
        #: The number of the last line that was returned after a malformed record.
        self._last_replayed_number = 0

    def read_lines(self, max_count: int) -> list[str]:
        """Return up to `max_count` further lines, which is none only at the end."""
        if not self._pending_lines:
            self._pending_lines = self._read_group()[::-1]
        lines = self._pending_lines[: -max_count - 1 : -1]
        del self._pending_lines[-max_count:]
        self.line_number += len(lines)
        return lines

    def _read_group(self) -> list[str]:
        try:
            return next(self._line_groups, [])
        except UnicodeDecodeError as exc:  # it holds a chunk of the file, which may have secrets
            encoding = exc.encoding if exc.encoding.startswith("utf") else "latin-1"
            lost_count = str(exc.object[: exc.start], encoding, "replace").count("\n")
        # The rest of the file is unreadable, so this is not an error that `on_error` could skip.
        error = make_line_error("value", _INVALID_BYTES)
        report_line_error(error, self._row_type, self.line_number + lost_count + 1, "", None)
        return []

    def read_line(self) -> NumberedLine | None:
        """Return the next line with its number, or `None` at the end."""
        lines = self.read_lines(1)
        return (self.line_number, lines[0]) if lines else None

    def unread_lines(self, lines: list[str]) -> None:
        """Make `lines`, the last ones that were read, the next lines."""
        self._pending_lines.extend(reversed(lines))
        self.line_number -= len(lines)

    def read_record(self, line: str, delimiter: str) -> Record:
        """Return the record that starts with `line`. Unquoted cells are stripped of whitespace."""
        if len(line) > MAX_LINE_LENGTH:
            return Record(line, [], make_length_error(line, MAX_LINE_LENGTH))
        if '"' in line:
            record = self._read_quoted_record(line, delimiter)
        else:
            record = Record(line, [cell.strip() for cell in line.split(delimiter)])
        if self._is_decoded and has_invalid_bytes(record.text):
            return record._replace(error=make_line_error("value", _INVALID_BYTES))
        return record

    def peek_cells(self, line: str, delimiter: str) -> tuple[list[str], bool]:
        """Return the cells of the record that starts with `line`, and whether it is well-formed.

        Any further lines of the record remain unread.
        """
        continuation: list[str] = []
        lines = islice(self._iterate_lines(line, continuation), _MAX_PEEKED_LINE_COUNT)
        try:
            cells = _parse_cells(lines, delimiter)
            return cells, '"' not in line or _is_well_formed(
                _join_lines(line, continuation), delimiter
            )
        except csv.Error:
            return [], False
        finally:
            self.unread_lines(continuation)

    def _iterate_lines(self, first_line: str, continuation: list[str]) -> Iterator[str]:
        """Yield `first_line` and the next lines up to the length limit, adding them to the list."""
        yield first_line
        length = len(first_line)
        while length <= MAX_LINE_LENGTH and (numbered_line := self.read_line()):
            continuation.append(numbered_line[1])
            length += len(numbered_line[1])
            yield numbered_line[1]

    def _read_quoted_record(self, line: str, delimiter: str) -> Record:
        continuation: list[str] = []
        lines = self._iterate_lines(line, continuation)
        try:
            cells = _parse_cells(lines, delimiter)
            return Record(_join_lines(line, continuation), cells)
        except csv.Error as exc:
            message = str(exc)
        reason = message if "NUL" in message else _UNCLOSED_QUOTE
        if "field limit" in message:
            # The rest of a long cell must not be read as rows.
            if _join_lines(line, continuation).count('"') % 2:
                next((text for text in lines if text.count('"') % 2), None)
            text = _join_lines(line, continuation)
            if _is_well_formed(text, delimiter):
                reason = (
                    f"a cell exceeds csv.field_size_limit(), {csv.field_size_limit():,} characters"
                )
                return Record(text, [], make_line_error("limit", reason))
        # The lines that a stray quote absorbed are rows. Replaying each once keeps the time linear.
        replay_count = min(len(continuation), max(0, self.line_number - self._last_replayed_number))
        self._last_replayed_number = max(self._last_replayed_number, self.line_number)
        self.unread_lines(continuation[len(continuation) - replay_count :])
        text = _join_lines(line, continuation[: len(continuation) - replay_count])
        return Record(text, [], make_line_error("value", reason))


def has_invalid_bytes(text: str) -> bool:
    """Return whether `text` has a surrogate, as the decoder makes one for an invalid byte."""
    try:
        return not (text.isascii() or text.encode())
    except UnicodeEncodeError:
        return True


def _join_lines(first_line: str, continuation: list[str]) -> str:
    return first_line + "".join(continuation)


def _is_well_formed(text: str, delimiter: str) -> bool:
    """Return whether `text` is one record, with only spaces around its quoted cells."""
    separator = re.escape(delimiter)
    cell = rf'(?: *{_QUOTED_CELL} *|[^"\r\n{separator}]*)'
    return re.fullmatch(rf"{cell}(?:{separator}{cell})*\r?\n?", text) is not None


def _parse_cells(lines: Iterator[str], delimiter: str) -> list[str]:
    """Return the cells of the first record in `lines`. Raise `csv.Error` if it is malformed."""
    consumed_lines: list[str] = []
    try:
        cells = next(make_cell_reader(_copy_lines(lines, consumed_lines), delimiter))
        text = "".join(consumed_lines)
    except csv.Error:
        text = "".join(consumed_lines)
        if not _is_well_formed(text, delimiter):
            raise
        cells = next(make_cell_reader(iter(consumed_lines), delimiter, strict=False))
    stripped_cells = [cell.strip() for cell in cells]
    if stripped_cells == cells:
        return stripped_cells
    quoted_cells = set(_find_quoted_cells(text))
    # Without `strict`, the reader appends the spaces that follow a closing quote to its cell.
    return [
        cell if quote_cell(cell) in quoted_cells else stripped
        for cell, stripped in zip(cells, stripped_cells, strict=True)
    ]


def _copy_lines(lines: Iterator[str], copies: list[str]) -> Iterator[str]:
    for line in lines:
        copies.append(line)
        yield line
