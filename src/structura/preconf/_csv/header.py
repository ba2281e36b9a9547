"""Finding the header line and the delimiter of a CSV file, and matching its cells to keys."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import tee
from typing import Any, NamedTuple, NoReturn

from ..._errors.collector import make_error_group
from ..._errors.details import raise_error_without_context
from ..._errors.formatting import (
    find_typo_match,
    format_value,
    join_alternatives,
    normalize_key,
)
from ..._handlers.base import ANY_KEY
from ..._handlers.sensitivity import may_contain_secrets
from .._shared.line_errors import attach_line_number, make_length_error, make_line_error
from .._shared.line_reader import MAX_LINE_LENGTH
from .cells import HEADER_COLUMN, Column
from .layout import RowLayout
from .records import DELIMITERS, NumberedLine, RecordReader

#: The number of non-blank lines that can precede the header.
MAX_TITLE_LINE_COUNT = 50
#: The number of a line's cells that are searched for misspelled keys.
_MAX_TYPO_CELL_COUNT = 500
_MIN_TYPO_SIMILARITY = 0.85
_match_separator_line = re.compile(r"(?i)\s*sep=([^\r\n\"])[,;\t ]*\r?\n?").fullmatch
_match_blank_line = re.compile(r'[\s,;]*(?:""(?:[\s,;]+|\Z))*').fullmatch
#: The cause for which a file is not CSV, by the start of its first line.
_NOT_CSV_CAUSES = {
    r"PK\x03\x04": "the file is an Excel workbook (xlsx) or a ZIP archive; save it as CSV",
    "\u0410?[\udcd0\xd0][\udccf\xcf]\x11": "the file is an Excel workbook (xls); save it as CSV",
    "\x1f[\udc8b\x8b\u2039]": "the file is compressed with gzip; open it with gzip.open",
    "```": "remove the Markdown fence",
    r'\0?[^"\0]\0.\0|"\0[^"\0]\0.\0[^"\0]\0': (
        'the file is UTF-16 with no byte-order mark; pass encoding="utf-16-le" or "utf-16-be"'
    ),
}
_match_not_csv = re.compile(
    "|".join(f"({pattern})" for pattern in _NOT_CSV_CAUSES), re.DOTALL
).match


class Header(NamedTuple):
    """The header of a file."""

    #: Its text, without a line terminator.
    text: str
    delimiter: str
    #: The column for each cell up to the last that has a name; `None` for an unnamed cell.
    columns: tuple[Column | None, ...]
    #: Whether values in an unnamed first column are ignored, as the index that pandas or R writes.
    has_index_column: bool


class _Candidate(NamedTuple):
    """A line, split at one delimiter, that may be the header."""

    match_count: int
    has_required_keys: bool
    is_well_formed: bool
    name_count: int
    delimiter: str
    #: The index of the line among those that were read.
    line_index: int


class HeaderFinder:
    """Reads the lines of `records` up to the end of the header."""

    def __init__(self, records: RecordReader, layout: RowLayout, delimiter: str | None) -> None:
        self._records, self._layout, self._delimiter = records, layout, delimiter
        self._lines: list[NumberedLine] = []

    def read_header(self) -> Header | None:
        """Return the header, or `None` for an empty file of rows without declared keys."""
        layout = self._layout
        candidates = self._iterate_candidates()
        header = (
            self._find_declared_header(candidates)
            if layout.keys_by_name and not layout.is_opaque
            else self._find_first_line(candidates)
        )
        if header is None:
            return None
        line_number, line = self._lines[header.line_index]
        self._records.unread_lines([text for _, text in self._lines[header.line_index + 1 :]])
        text, cells, error = self._records.read_record(line, header.delimiter)
        keys = match_keys(layout, cells)
        if not (keys or error):
            error = make_line_error("missing", "the header line has no names, or an unclosed quote")
        errors = [error] if error else find_header_errors(layout, keys)
        if errors:
            self._raise_errors(line_number, *errors)
        columns = tuple(
            None if key is None else layout.get_column(key, header.delimiter) for key in keys
        )
        return Header(
            text.rstrip("\r\n"),
            header.delimiter,
            columns,
            keys[0] is None and _ignores_unknown_columns(layout, keys),
        )

    def _raise_errors(self, line_number: int, *errors: Exception) -> NoReturn:
        group = make_error_group(list(errors), self._layout.handler.type)
        raise_error_without_context(attach_line_number(group, line_number))

    def _iterate_candidates(self) -> Iterator[_Candidate]:
        """Yield the best candidate for each non-blank line that can be the header."""
        count = 0
        while count <= MAX_TITLE_LINE_COUNT and (numbered_line := self._records.read_line()):
            line_number, line = numbered_line
            if len(line) > MAX_LINE_LENGTH:
                self._raise_errors(line_number, make_length_error(line, MAX_LINE_LENGTH))
            if not count:
                line = line.lstrip("\ufeff")
                if match := _match_not_csv(line):
                    cause = list(_NOT_CSV_CAUSES.values())[(match.lastindex or 1) - 1]
                    self._raise_errors(line_number, make_line_error("value", cause))
                if match := _match_separator_line(line):
                    self._delimiter = self._delimiter or match[1]
                    continue
            is_blank = _match_blank_line(line.replace(self._delimiter or ",", ","))
            if count or not is_blank:
                self._lines.append((line_number, line))
            if not is_blank:
                count += 1
                yield self._score_line(line)

    def _score_line(self, line: str) -> _Candidate:
        # Excel delimits with semicolons where the comma is the decimal separator.
        has_decimal_comma = self._layout.handler.options.dialect.decimal_separator == ","
        default = ";" if has_decimal_comma else ","
        # After a line break in a quoted name, any delimiter can follow.
        is_continued = line.count('"') % 2
        delimiters = (
            self._delimiter or [d for d in DELIMITERS if d in line or is_continued] or default
        )
        candidates = []
        for delimiter in delimiters:
            cells, is_well_formed = self._records.peek_cells(line, delimiter)
            names = [*filter(None, cells)]
            keys = {self._layout.find_key(HEADER_COLUMN.decode_cell(name)) for name in names} - {
                None
            }
            has_required_keys = _has_required_keys(self._layout, keys, names)
            index = len(self._lines) - 1
            candidates.append(
                _Candidate(
                    len(keys), has_required_keys, is_well_formed, len(names), delimiter, index
                )
            )
        return max(candidates, key=lambda candidate: candidate[:4])

    def _find_first_line(self, candidates: Iterator[_Candidate]) -> _Candidate | None:
        """Return the header for rows that may have any columns: by default, the first line."""
        first = next(candidates, None)
        if first and not first.match_count and self._layout.keys_by_name:
            candidates, lookahead = tee(candidates)
            first = next((line for line in lookahead if line.match_count > 1), first)
        if first is None or first.name_count > 1:
            return first
        # With the delimiter of the next line, the rows under a title have surplus cells.
        second = next(candidates, first)
        return first._replace(delimiter=second.delimiter) if second.name_count > 1 else first

    def _find_declared_header(self, candidates: Iterator[_Candidate]) -> _Candidate:
        skipped: list[_Candidate] = []
        for candidate in candidates:
            # A line that is mostly keys is a header even if it lacks one, so no row is skipped.
            if candidate.match_count > 1 and (
                candidate.has_required_keys or 2 * candidate.match_count > candidate.name_count
            ):
                return candidate
            if candidate.has_required_keys:
                # Lines of its width directly above it could be rows under another header.
                neighbors = [(c.line_index, c.name_count) for c in skipped[-2:]]
                if neighbors == [(candidate.line_index - n, candidate.name_count) for n in (2, 1)]:
                    reason = (
                        "it is ambiguous whether this line is the header or a row; "
                        "correct the header above it, or put a blank line after the titles"
                    )
                    self._raise_errors(self._lines[-1][0], make_line_error("value", reason))
                return self._resolve_weak_candidate(candidate, candidates)
            skipped.append(candidate)
        best = max(skipped, key=lambda candidate: candidate.match_count, default=None)
        if best and best.match_count:
            return best
        keys = join_alternatives(map(format_value, self._layout.keys), "and")
        cause = "add one, or pass delimiter= if it is not a comma, a semicolon or a tab"
        cause = cause if best else "the document is empty"
        reason = f"there is no header line with the columns {keys}; {cause}"
        self._raise_errors(
            self._lines[0][0] if self._lines else 1, make_line_error("missing", reason)
        )

    def _resolve_weak_candidate(
        self, first: _Candidate, candidates: Iterator[_Candidate]
    ) -> _Candidate:
        """Return `first`, which matches at most one key, unless it is a title above the header."""
        if first.match_count == len(self._layout.keys):
            return first
        for offset, candidate in enumerate(candidates):
            # A row is never wider than its header, so only a narrower line can be a title.
            is_title = candidate.name_count > first.name_count or (
                not offset and first.name_count == 1
            )
            if (
                is_title
                and candidate.match_count > first.match_count
                and candidate.has_required_keys
            ):
                return candidate
        return first


def _ignores_unknown_columns(layout: RowLayout, keys: list[Any]) -> bool:
    """Return whether the rows have no use for a column besides `keys`."""
    handler = layout.handler
    if layout.is_opaque or handler.options.forbid_extra_keys or not set(layout.keys) <= set(keys):
        return False
    return all(child.is_undeclared for child in handler.get_children_at(ANY_KEY))


def _has_required_keys(layout: RowLayout, keys: set[Any], names: list[str]) -> bool:
    """Return whether `names`, which match `keys`, spell or misspell a key and all required ones."""
    if not (keys and any(map(keys.issuperset, layout.required_key_sets))):
        absent_keys = [key for key in layout.keys if key not in keys]
        keys = keys | {
            find_typo_match(name, absent_keys) for name in names[:_MAX_TYPO_CELL_COUNT]
        } - {None}
    return bool(keys) and any(map(keys.issuperset, layout.required_key_sets))


def match_keys(layout: RowLayout, cells: Sequence[str]) -> list[Any]:
    """Return the key for each of the header's `cells`, up to its last name; `None` if blank."""
    names = [HEADER_COLUMN.decode_cell(cell) if cell else None for cell in cells]
    while names and names[-1] is None:
        names.pop()
    return [name and (layout.find_key(name) or name) for name in names]


def find_header_errors(layout: RowLayout, keys: Sequence[Any]) -> list[Exception]:
    """Return the errors for the repeated, missing and misspelled columns among `keys`."""
    errors = []
    positions: dict[Any, int] = {}
    for position, key in enumerate(keys, 1):
        if key is not None and positions.setdefault(key, position) != position:
            # An undeclared name is not quoted, since the line may be a row that has secrets.
            reason = f"the header repeats column {positions[key]} as column {position}; rename one"
            path = (key,) if key in layout.keys_by_name else ()
            errors.append(make_line_error("extra", reason, path=path))
    unknown_names = [key for key in positions if key not in layout.keys_by_name]
    missing_keys = min(
        (
            [key for key in required if key not in positions]
            for required in layout.required_key_sets
        ),
        key=len,
    )
    for key in layout.keys:
        if key in positions:
            continue
        typo = _find_misspelling(key, unknown_names[:_MAX_TYPO_CELL_COUNT])
        if typo is not None or key in missing_keys:
            hint = ""
            if typo is not None:
                is_secret = may_contain_secrets(layout.handler)
                found = f"column {positions[typo]}" if is_secret else format_value(typo)
                hint = f"; found {found}, did you mean {format_value(key)}?"
            errors.append(
                make_line_error("missing", f"the header lacks this column{hint}", path=(key,))
            )
    return errors[: layout.handler.options.max_errors]


def _find_misspelling(key: Any, names: list[str]) -> str | None:
    """Return the first of `names` that is `key` with a typo, punctuation or a unit in brackets."""
    if not (names and isinstance(key, str)):
        return None
    from difflib import SequenceMatcher

    expected = normalize_key(key)
    for name in names:
        word = re.sub(r"[(\[].*|\W", "", normalize_key(name[:200]))
        matcher = SequenceMatcher(None, word, expected) if set(word) & set(expected) else None
        has_same_digits = re.findall(r"\d+", word) == re.findall(r"\d+", expected)
        is_similar = (
            matcher
            and matcher.real_quick_ratio() >= _MIN_TYPO_SIMILARITY
            and matcher.ratio() >= _MIN_TYPO_SIMILARITY
        )
        if (is_similar and has_same_digits) or find_typo_match(name, [key]):
            return name
    return None
