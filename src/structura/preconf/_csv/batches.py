"""Parsing of many regular lines at once, by operations on whole columns.

This is an optimization of `RowReader`, to which it leaves every batch that has a malformed or blank
row, or padding around quotes.
"""

from __future__ import annotations

import csv
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from itertools import compress, islice, repeat, zip_longest
from operator import not_
from typing import Any

from ..._compiler import native
from .._shared.line_reader import MAX_LINE_LENGTH
from ..json import JsonConverter
from .header import Header
from .records import has_invalid_bytes, make_cell_reader

#: The limit on the size of generated code.
_MAX_COLUMN_COUNT = 1000


@lru_cache(maxsize=64)
def _compile_row_builder(column_count: int) -> Callable[..., list[dict[Any, Any]]]:
    """Return a function of records and keys that builds dicts, twice as fast as `dict(zip())`."""
    keys, cells, items = (
        ", ".join(template.format(index) for index in range(column_count))
        for template in ("k{0}", "c{0}", "k{0}: c{0}")
    )
    return eval(f"lambda records, {keys}: [{{{items}}} for {cells}, in records]")  # type: ignore[no-any-return]


def _split_columns(lines: list[str], has_quotes: bool, delimiter: str) -> Sequence[Sequence[str]]:
    """Return the cells of each column in `lines`, or no columns if the lines are irregular."""
    if has_quotes:
        try:
            return list(zip(*make_cell_reader(iter(lines), delimiter), strict=True))
        except (csv.Error, ValueError):
            return []
    count, *other_counts = set(map(str.count, lines, repeat(delimiter)))
    if other_counts:
        return []
    cells = delimiter.join(lines).split(delimiter)
    return [cells[index :: count + 1] for index in range(count + 1)]


@cache
def _get_float_list_program() -> Any:
    """Return the accelerator's program for `list[float]`, or `None` without an accelerator."""
    handler = JsonConverter(strict=True)._get_structure_handler(list[float])
    return handler.program if native.is_enabled else None


def _parse_floats(cells: Sequence[str]) -> Sequence[Any]:
    """Return `cells` as floats if all are JSON numbers, or else unchanged.

    The accelerator's JSON reader gives the same results as `float`, several times faster.
    """
    program = _get_float_list_program()
    if program is None or "-0" in cells:  # as an integer, it would lose its sign
        return cells
    numbers = program.read_json(f"[{','.join(cells)}]")
    return numbers if type(numbers) is list and len(numbers) == len(cells) else cells


def parse_batch(header: Header, lines: list[str]) -> list[dict[Any, Any]] | None:
    """Return the rows in `lines`, or `None` if one is irregular."""
    text = "".join(lines)
    is_header_repeated = len(header.columns) > 1 and header.text in text
    is_too_large = len(text) > MAX_LINE_LENGTH or len(header.columns) > _MAX_COLUMN_COUNT
    if is_too_large or is_header_repeated or has_invalid_bytes(text):
        return None
    has_quotes = '"' in text
    cell_lists = _split_columns(lines, has_quotes, header.delimiter)
    if len(cell_lists) < len(header.columns):
        return None
    keys, value_lists, sparse_columns = [], [], []
    for index, (cells, column) in enumerate(zip_longest(cell_lists, header.columns)):
        joined_cells = "".join(cells)
        if joined_cells and joined_cells.split(None, 1) != [joined_cells]:
            stripped_cells = tuple(map(str.strip, cells))
            if has_quotes and stripped_cells != cells:
                return None
            cells = stripped_cells
        if column is None:
            if any(cells) and (index or not header.has_index_column):
                return None
            continue
        if column.has_ambiguous_point and column.may_have_ambiguous_cell(cells):
            return None
        if not (is_full := all(cells)):
            sparse_columns.append((column, cells))
        if (
            column.literal_categories
            or ("'" in joined_cells and "\n'" in "\n" + "\n".join(cells))
            or (column.is_integer and column.decimal_separator in joined_cells)
        ):
            cells = [cell and column.decode_cell(cell) for cell in cells]
        elif column.is_float and is_full:
            cells = _parse_floats(cells)
        keys.append(column.key)
        value_lists.append(cells)
    if len(sparse_columns) == len(keys):
        records = zip(*(cells for _, cells in sparse_columns), strict=True)
        if not all(map(any, records)):
            return None
    rows = _compile_row_builder(len(keys))(zip(*value_lists, strict=True), *keys)
    for column, cells in sparse_columns:
        key, blank_rows = column.key, compress(rows, map(not_, cells))
        if column.fills_none:
            for row in blank_rows:
                row[key] = None
        else:
            for row in blank_rows:
                del row[key]
    return rows


def estimate_regular_line_count(lines: list[str], delimiter: str) -> int:
    """Return how many of `lines`, which are irregular as a whole, to try as the next batch."""
    count = lines[0].count(delimiter)
    indexes = (
        i for i, line in enumerate(lines) if line.count(delimiter) != count and '"' not in line
    )
    return next(indexes, len(lines) // 4 or 1)


def get_row_span(lines: list[str], delimiter: str, row_count: int, index: int) -> tuple[int, int]:
    """Return the start and the end in `lines` of the row at `index`, among `row_count` rows."""
    if row_count == len(lines):
        return index, index + 1
    reader = make_cell_reader(iter(lines), delimiter)
    boundaries = [0, *(reader.line_num for _ in islice(reader, index + 1))]
    return boundaries[-2], boundaries[-1]
