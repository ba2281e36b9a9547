"""Structuring of the rows of a CSV source."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain
from operator import length_hint
from typing import Any

from ..._engine.hooks import sanitize_error
from ..._errors.collector import is_programming_error
from ..._errors.details import (
    attach_details,
    infer_details,
    iterate_leaf_errors,
    raise_error_without_context,
)
from ..._handlers.base import NEVER, Handler
from ..._unset import UNSET
from ...errors import StructureHandlerNotFoundError
from .._shared.line_errors import ErrorCallback, make_line_error, report_line_error
from .batches import estimate_regular_line_count, get_row_span, parse_batch
from .header import Header, HeaderFinder
from .layout import get_layout
from .lines import read_line_groups
from .records import Record, RecordReader

#: Receives an error without a location, and the number and text of its line.
_ErrorReporter = Callable[[Exception, int, str], None]
_MIN_BATCH_SIZE, _MAX_BATCH_SIZE = 4, 1024
_MAX_CACHED_HEADER_LENGTH = 2000
_MAX_CACHED_HEADER_COUNT = 16


class RowReader:
    """Structures each row of one source with `handler`."""

    def __init__(
        self,
        source: Any,
        handler: Handler,
        delimiter: str | None,
        encoding: str | None,
        is_lazy: bool,
    ) -> None:
        """`is_lazy` means that a row must be available without waiting for further lines."""
        self._handler, self._layout, self._delimiter = handler, get_layout(handler), delimiter
        self._records = RecordReader(
            read_line_groups(source, encoding, is_lazy), handler.type, not isinstance(source, str)
        )
        self._header: Header | None = None
        self._is_finished = False
        can_batch = handler.resolver.compile_threshold != NEVER
        #: The number of lines in the next batch. It shrinks around irregular lines; 0 disables it.
        self._batch_size = _MAX_BATCH_SIZE if can_batch else 0
        #: The remaining rows of the current batch.
        self._rows: Iterator[dict[Any, Any]] = iter(())
        #: The first line number, the lines and the row count of the current batch.
        self._batch: tuple[int, list[str], int] = 0, [], 0

    def iterate_values(self, on_error: ErrorCallback | None) -> Iterator[Any]:
        """Return an iterator of the values. Unlike a generator, it continues after an exception."""

        def report_error(error: Exception, line_number: int, text: str) -> None:
            report_line_error(error, self._handler.type, line_number, text, on_error)

        def resume_reading() -> Iterator[Any] | None:
            return None if self._is_finished else self.generate_values(report_error)

        return chain.from_iterable(iter(resume_reading, None))

    def generate_values(self, report_error: _ErrorReporter) -> Iterator[Any]:
        """Yield the value of each remaining row, and call `report_error` for each invalid one."""
        if self._header is None:
            self._is_finished = True  # an invalid header ends the iteration
            self._header = self._read_header()
            if self._header is None:
                return
            self._is_finished = False
        handler, header = self._handler, self._header
        drops_rows = handler.can_return_unset  # `Recover` can drop one
        while True:
            try:
                for row in self._rows:
                    value = handler.run(row)
                    if not drops_rows or value is not UNSET:
                        yield value
            except Exception as exc:
                error: Exception | None = exc
            else:
                error = None
            if error is not None:
                first_line_number, lines, row_count = self._batch
                index = row_count - length_hint(self._rows) - 1
                start, end = get_row_span(lines, header.delimiter, row_count, index)
                error = self._prepare_error(header, error, row)
                report_error(error, first_line_number + start, "".join(lines[start:end]))
                continue
            if not self._read_batch(header, report_error):
                break
        self._is_finished = True

    def _read_batch(self, header: Header, report_error: _ErrorReporter) -> bool:
        """Replace `_rows` with the next rows, if they are valid. Return False at the end."""
        records, size = self._records, self._batch_size
        line_number = records.line_number + 1
        lines = records.read_lines(size if size >= _MIN_BATCH_SIZE else 1)
        if not lines:
            return False
        if len(lines) > 1:
            rows = parse_batch(header, lines)
            if rows is None:
                records.unread_lines(lines)
                self._batch_size = estimate_regular_line_count(lines, header.delimiter)
                return True
        else:
            record = records.read_record(lines[0], header.delimiter)
            row = self._convert_record(header, record, line_number, report_error)
            lines, rows = [record.text], [] if row is None else [row]
        self._batch_size = min(2 * size, _MAX_BATCH_SIZE)
        self._batch, self._rows = (line_number, lines, len(rows)), iter(rows)
        return True

    def _read_header(self) -> Header | None:
        """Return the header. One that is the first line and has every key is cached by its text."""
        layout, first_line = self._layout, self._records.read_line()
        if first_line is None:
            return HeaderFinder(self._records, layout, self._delimiter).read_header()
        headers = self._handler.cache.setdefault(Header, {})
        cache_key = first_line[1], self._delimiter
        header: Header | None = headers.get(cache_key)
        if header is None:
            self._records.unread_lines([first_line[1]])
            header = HeaderFinder(self._records, layout, self._delimiter).read_header()
            # After a line that matches fewer than two keys, further lines decide.
            is_conclusive = (
                header is not None
                and header.text == first_line[1].strip("\ufeff\r\n")
                and (sum(bool(c and c.key in layout.keys_by_name) for c in header.columns) > 1)
            )
            if is_conclusive and len(first_line[1]) <= _MAX_CACHED_HEADER_LENGTH:
                if len(headers) >= _MAX_CACHED_HEADER_COUNT:
                    headers.clear()
                headers[cache_key] = header
        return header

    def _convert_record(
        self, header: Header, record: Record, line_number: int, report_error: _ErrorReporter
    ) -> dict[Any, Any] | None:
        """Return the row for `record`, or `None` if it is blank or has been reported."""
        text, cells, error = record
        if error is None:
            if not any(cells) and not _is_explicit_blank_row(text):
                return None
            error = self._find_shape_error(header, record)
        if error is not None:
            report_error(error, line_number, text)
            return None
        row = {}
        for column, cell in zip(header.columns, cells, strict=False):
            if column and cell:
                if column.has_ambiguous_point and column.is_ambiguous_cell(cell):
                    report_error(_make_ambiguity_error(column.key), line_number, text)
                    return None
                is_verbatim = not (
                    cell[0] == "'"
                    or column.literal_categories
                    or (column.is_integer and column.decimal_separator in cell)
                )
                row[column.key] = cell if is_verbatim else column.decode_cell(cell)
            elif column and column.fills_none:
                row[column.key] = None
        return row

    def _find_shape_error(self, header: Header, record: Record) -> Exception | None:
        """Return the error for a `record` whose cells do not correspond to the header's."""
        cells, columns = record.cells, header.columns
        if len(cells) < len(columns) or any(cells[len(columns) :]):
            plural = "s" * (len(cells) != 1)
            counts = f"the row has {len(cells)} cell{plural}, but the header has {len(columns)}"
            if len(cells) > len(columns):
                return make_line_error("extra", f"{counts}; quote a value that has the delimiter")
            return make_line_error("missing", f"{counts}; write the delimiter for a blank cell too")
        if len(columns) > 1 and record.text.strip("\ufeff\r\n") == header.text:
            return make_line_error("value", "the row repeats the header; remove it")
        if None in columns:
            for position, (column, cell) in enumerate(zip(columns, cells, strict=False), 1):
                if cell and column is None and not (position == 1 and header.has_index_column):
                    return make_line_error(
                        "extra", f"column {position} has a value, but no name in the header"
                    )
        return None

    def _prepare_error(self, header: Header, exc: Exception, row: dict[Any, Any]) -> Exception:
        """Return `exc` for reporting, without secrets. Raise it if it is not an error in `row`."""
        error = sanitize_error(self._handler, exc, row)
        is_row_error = isinstance(exc, RecursionError) or not (
            isinstance(exc, StructureHandlerNotFoundError)
            or is_programming_error(exc, self._handler.options)
        )
        if not is_row_error:
            raise_error_without_context(error)
        blank_paths = {(c.key,) for c in header.columns if c and c.key not in row}
        for path, leaf in iterate_leaf_errors(error):
            if path in blank_paths and (details := infer_details(leaf)).code == "missing":
                reason = "the cell is blank, but a value is required"
                attach_details(leaf, details.replace(reason=reason, suggestions=None))
        return error


def _make_ambiguity_error(key: Any) -> Exception:
    """Return the error for an ambiguous numeral under `key`. It may be secret, so it is omitted."""
    reason = (
        "in a file with semicolons, it is ambiguous whether a point before three digits, as in "
        '1.200, separates thousands; set Dialect(decimal_separator=...) to "," if so, or else "."'
    )
    params = {"dialect_field": "decimal_separator"}
    return make_line_error("value", reason, path=(key,), params=params)


def _is_explicit_blank_row(text: str) -> bool:
    """Return whether `text` is how a writer marks a row of blank cells: with only one quoted."""
    return text.startswith('""') and text.count('"') == 2
