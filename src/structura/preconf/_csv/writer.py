"""Encoding of unstructured rows as lines of CSV."""

from __future__ import annotations

import csv
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import chain, islice, repeat
from operator import itemgetter
from typing import Any

from ..._engine.hooks import sanitize_error
from ..._errors.collector import UnstructureError, make_unstructure_error, prepend_path
from ..._errors.details import raise_error_without_context
from ..._handlers.base import ABSENT, Handler, cache_per_handler
from ..._handlers.collections.keys import format_json_key
from ..._input.categories import NULL
from ..._input.proxies import convert_to_builtin_scalar, is_array_scalar, unwrap_proxy
from ..._redaction.secrets import redact_error
from .cells import FORMULA_CHARACTER_PATTERN, HEADER_COLUMN, Column
from .header import match_keys
from .layout import RowLayout, get_layout
from .records import DELIMITERS, quote_cell

#: The text of a `Decimal`, a `Fraction` or a `complex`, which is not escaped.
_NUMERAL = "[0-9]+(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]+)?"
_match_number = re.compile(
    f"-(?:{_NUMERAL}(?:/[0-9]+|(?:[+-]{_NUMERAL})?j)?|Infinity|NaN)"
).fullmatch
#: Before Python 3.11, the `csv` module cannot read NUL.
_READS_NUL = sys.version_info >= (3, 11)
_BATCH_SIZE = 256
_get_first_character = itemgetter(slice(1))
_NULL_LITERAL = frozenset((NULL,))


def _convert_foreign_value(value: Any) -> Any:
    """Return the built-in scalar in a proxy or a numpy scalar, or raise `TypeError`."""
    builtin_value = convert_to_builtin_scalar(unwrap_proxy(value))
    if builtin_value is value and is_array_scalar(type(value)):
        builtin_value = value.item()
    if builtin_value is value or is_array_scalar(type(builtin_value)):
        raise TypeError(f"CSV cannot hold this {type(value).__name__}")
    return builtin_value


_encode_json = json.JSONEncoder(
    ensure_ascii=False, separators=(",", ":"), default=_convert_foreign_value
).encode


@lru_cache(maxsize=16)
def _compile_special_search(delimiters: str) -> Callable[[str], Any]:
    """Return the search for text that needs quotes, in a file that has one of `delimiters`."""
    # A spreadsheet may split at the other delimiters too, which would make a formula of `a;=1`.
    formula = rf"[{DELIMITERS}][^\S\t]*{FORMULA_CHARACTER_PATTERN}"
    return re.compile(rf'["\r\n\0{re.escape(delimiters)}]|{formula}').search


class _EncodingError(ValueError):
    """CSV cannot hold a row. The arguments are the reason, and the key if there is one."""


class RowWriter:
    """Encodes the rows that have the columns `keys`."""

    def __init__(self, layout: RowLayout, keys: Iterable[Any], delimiter: str) -> None:
        self._columns = [layout.get_column(key, delimiter) for key in keys]
        self._keys = frozenset(column.key for column in self._columns)
        self._delimiter = delimiter
        if not self._columns:
            raise _EncodingError("a CSV row needs at least one column")
        names = [
            column.key if isinstance(column.key, str) else format_json_key(column.key)
            for column in self._columns
        ]
        cells = ["'" + name if HEADER_COLUMN.needs_apostrophe(name) else name for name in names]
        _check_names(layout, names, cells)
        # The reader detects the delimiter in the header, or in a row if there is one column. A name
        # must not resemble a `sep=` line or another file format either.
        all_delimiters = DELIMITERS + delimiter
        self._find_special = _compile_special_search(all_delimiters + "=`\ufeff\x03\x11\x1f")
        self._header_text = delimiter.join(map(self._quote_if_needed, cells))
        self.header_line = self._header_text + "\r\n"
        self._find_special = _compile_special_search(
            delimiter if len(names) > 1 else all_delimiters
        )
        self._special_characters = '"\r\n' + all_delimiters

    def encode_row(self, row: Mapping[Any, Any]) -> str:
        """Return the line for `row`."""
        if not self._keys.issuperset(row):
            key = next(key for key in row if key not in self._keys)
            reason = "the header, which has the first row's keys, lacks this key; use dumps"
            raise _EncodingError(reason, key)
        cells = []
        for column in self._columns:
            try:
                cells.append(self._encode_cell(column, row.get(column.key, ABSENT)))
            except (TypeError, ValueError) as exc:
                raise _EncodingError(str(exc), column.key) from None
        text = self._delimiter.join(cells)
        if not any(cells):  # the quotes distinguish it from a blank line
            return '""' + text + "\r\n"
        if text == self._header_text and len(cells) > 1:  # the reader rejects a repeated header
            cells[0] = " " + cells[0] if text.startswith('"') else quote_cell(cells[0])
            text = self._delimiter.join(cells)
        return text + "\r\n"

    def encode_batch(self, rows: list[Any]) -> str | None:
        """Return the lines for `rows`, encoded by column, or `None` if one needs `encode_row`."""
        try:
            cell_lists = [
                self._encode_column(column, [row.get(column.key, ABSENT) for row in rows])
                for column in self._columns
            ]
        except (TypeError, ValueError):
            return None
        lines = list(map(self._delimiter.join, zip(*cell_lists, strict=True)))
        if self._header_text in lines or self._delimiter * (len(cell_lists) - 1) in lines:
            return None
        return "\r\n".join(lines) + "\r\n"

    def _encode_column(self, column: Column, values: list[Any]) -> Iterable[str]:
        classes = set(map(type, values))
        if classes == {int} or (classes == {float} and column.decimal_separator == "."):
            cells = list(map(repr, values))
            if not column.may_have_ambiguous_cell(cells):
                return cells
        if classes == {str} and not column.literal_categories:
            text = "".join(values)
            is_unescaped = (
                "".join(map(_get_first_character, values)).isalnum()
                and len(text) <= csv.field_size_limit()
                and "\0" not in text
                and all(values)
                and not column.may_have_ambiguous_cell(values)
                and list(map(str.strip, values)) == values
            )
            if is_unescaped and any(map(text.__contains__, self._special_characters)):
                find_special = self._find_special
                return [quote_cell(value) if find_special(value) else value for value in values]
            if is_unescaped:
                return values
        return list(map(self._encode_cell, repeat(column), values))

    def _encode_cell(self, column: Column, value: Any) -> str:
        cls = type(value)
        if cls is int:
            return repr(value)
        if cls is bool:
            return "true" if value else "false"
        if value is ABSENT or (value is None and None in column.blank_values):
            return ""
        if value is None:
            if NULL not in column.literal_categories:
                raise _EncodingError("CSV cannot hold None in a column that is not optional")
            return "null"
        if isinstance(value, str):
            text = value if cls is str else str.__str__(value)
            if not text and "" in column.blank_values:
                return ""
            is_ambiguous = column.has_ambiguous_point and column.is_ambiguous_cell(text)
            if is_ambiguous and column.decode_cell(text) == text:
                return text + "e0"  # a trailing zero would change the exponent of a `Decimal`
            is_plain = text[:1].isalnum() and not column.literal_categories
            is_escaped = (
                not is_plain
                and column.needs_apostrophe(text)
                and (
                    column.has_strings
                    or column.literal_categories - _NULL_LITERAL
                    or not _match_number(text)
                )
            )
            return self._quote_if_needed("'" + text if is_escaped else text)
        if isinstance(value, float):
            text = column.format_float(value)
            if column.has_ambiguous_point and column.is_ambiguous_cell(text):
                return text + "0"
            return quote_cell(text) if self._find_special(text) else text
        if isinstance(value, dict | list | tuple | int):
            return self._quote_if_needed(_encode_json(value))
        return self._encode_cell(column, _convert_foreign_value(value))

    def _quote_if_needed(self, cell: str) -> str:
        if len(cell) > csv.field_size_limit():
            raise _EncodingError(
                f"the cell exceeds csv.field_size_limit(), {csv.field_size_limit():,} characters"
            )
        if not _READS_NUL and "\0" in cell:
            raise _EncodingError("before Python 3.11, CSV cannot hold NUL")
        return quote_cell(cell) if self._find_special(cell) or cell != cell.strip() else cell


def _check_names(layout: RowLayout, names: list[str], cells: list[str]) -> None:
    """Raise if the reader would take one of the header's `cells` for another column."""
    seen_keys = set()
    for name, key in zip(names, match_keys(layout, cells), strict=True):
        is_alias = name in layout.keys_by_name
        if key in seen_keys or (key != name and not is_alias):
            raise _EncodingError("the key would be read as another column's", name)
        seen_keys.add(key)


def generate_lines(
    handler: Handler,
    structure_handler: Handler,
    values: Iterator[Any],
    delimiter: str,
    is_lazy: bool,
) -> Iterator[str]:
    """Yield the header and the lines for `values`, which `handler` unstructures.

    The header has the declared keys, and the other keys of the first row if `is_lazy`, or else of
    all rows. Only if `is_lazy` is each line yielded separately.
    """
    pairs: Iterable[tuple[Any, Any]] = _unstructure_rows(handler, values)
    inspected_pairs = list(islice(pairs, 1) if is_lazy else pairs)
    layout = get_layout(handler)
    rows = [row for _, row in inspected_pairs]
    keys = () if layout.is_opaque and rows else tuple(layout.keys)
    if not all(map(frozenset(keys).issuperset, rows)):
        keys = tuple(dict.fromkeys(chain(keys, *rows)))
    if not (keys or rows):
        return
    index, value = -1, rows
    try:
        writer = (
            _get_declared_writer(structure_handler, keys, delimiter)
            if len(keys) == len(layout.keys) and not layout.is_opaque
            else RowWriter(get_layout(structure_handler), keys, delimiter)
        )
        yield writer.header_line
        for start in () if is_lazy else range(0, len(rows), _BATCH_SIZE):
            if (text := writer.encode_batch(rows[start : start + _BATCH_SIZE])) is not None:
                yield text
                continue
            for index in range(start, min(start + _BATCH_SIZE, len(rows))):
                value, row = inspected_pairs[index]
                yield writer.encode_row(row)
        for index, (value, row) in enumerate(chain(inspected_pairs, pairs) if is_lazy else ()):  # noqa: B007
            yield writer.encode_row(row)
    except _EncodingError as exc:
        error: Exception = make_unstructure_error(exc.args[0], path=exc.args[1:])
    else:
        return
    error = redact_error(handler, error, value)
    raise_error_without_context(prepend_path(error, index) if index >= 0 else error)


def _unstructure_rows(handler: Handler, values: Iterator[Any]) -> Iterator[tuple[Any, Any]]:
    """Yield each of `values` with its unstructured mapping."""
    for index, value in enumerate(values):
        try:
            row = handler.run(value)
            if type(row) is not dict and not isinstance(row, Mapping):
                raise make_unstructure_error(f"a CSV row is a mapping, not {type(row).__name__}")
        except Exception as exc:
            error = sanitize_error(handler, exc, value)
        else:
            yield value, row
            continue
        is_located = isinstance(error, UnstructureError)
        raise_error_without_context(prepend_path(error, index) if is_located else error)


@cache_per_handler
def _get_declared_writer(handler: Handler, keys: tuple[Any, ...], delimiter: str) -> RowWriter:
    return RowWriter(get_layout(handler), keys, delimiter)
