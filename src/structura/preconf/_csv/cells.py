"""Conversion between the text of a cell and unstructured data.

A cell is text, except that:

- A blank cell is absent.
- A JSON literal is decoded, in a column where the text alone would not identify the value.
- A leading apostrophe marks a string that would otherwise be blank, a literal or a formula. It is
  removed only from such a string, so that another program's `'tis` is unchanged.
- An integer can have a zero fraction, as pandas writes it in a column that has blank cells.
- Between semicolons, a numeral such as `1.200` is ambiguous without a `decimal_separator`, since
  spreadsheets use that delimiter where the point groups digits. It is neither read nor written.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..._handlers.base import ABSENT, InputSpec
from ..._input.categories import BOOL, FLOAT, INT, MAPPING, NULL, SEQUENCE
from ..._input.json import get_source_text_decoder

#: Spreadsheets accept the full-width forms of the formula characters too.
FORMULA_CHARACTER_PATTERN = r"[=+\-@\uff1d\uff0b\uff0d\uff20]"
#: Matches a string that needs an apostrophe in every column.
_match_unsafe_text = re.compile(rf"'*(?:\s*{FORMULA_CHARACTER_PATTERN}|[\t\r\n]|\Z)").match
_match_number = re.compile(r"-?[0-9]{1,400}(?:[.,][0-9]+)?(?:e[+-][0-9]+)?|-?inf|nan").fullmatch
_CONTAINER_CATEGORIES = {"[": SEQUENCE, "{": MAPPING}
#: More digits may have been rounded, and three zeros may be a group of thousands.
_match_whole_number = re.compile(r"(-?[0-9]{1,15})([.,])00?").fullmatch
_AMBIGUOUS_NUMERAL = r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}"
_match_ambiguous_numeral = re.compile(_AMBIGUOUS_NUMERAL).fullmatch
_find_ambiguous_line = re.compile(rf"\n{_AMBIGUOUS_NUMERAL}\n").search


class Column(NamedTuple):
    """The rules for the cells of one column."""

    key: Any
    #: The input categories that are decoded from JSON literals.
    literal_categories: frozenset[str] = frozenset()
    #: Whether a blank cell is passed on as `None`, because the field has no default.
    fills_none: bool = False
    #: The values, of `None` and `""`, that a blank cell restores.
    blank_values: tuple[Any, ...] = ()
    #: Whether its type declares strings, among which `-1` is text and not a number.
    has_strings: bool = False
    decimal_separator: str = "."
    #: Whether its only use for a numeral is to make it a `float`, which can then be done earlier.
    is_float: bool = False
    #: Whether its only use for a numeral is to make it an `int`.
    is_integer: bool = False
    #: Whether it reads numerals in which a point could be a thousands separator.
    has_ambiguous_point: bool = False
    #: The inputs of its other types, which may take such a numeral as text.
    text_specs: tuple[InputSpec, ...] = ()

    def is_ambiguous_cell(self, cell: str) -> bool:
        """Return whether `cell` would be read as a number that depends on the locale."""
        return bool(self.has_ambiguous_point and _match_ambiguous_numeral(cell)) and (
            self._parse_literal(cell) is not ABSENT
            or not any(spec.accepts_text_exactly(cell) for spec in self.text_specs)
        )

    def may_have_ambiguous_cell(self, cells: Iterable[str]) -> bool:
        """Return False if `is_ambiguous_cell` is false for all `cells`. This is faster."""
        return self.has_ambiguous_point and bool(_find_ambiguous_line("\n".join(["", *cells, ""])))

    def decode_cell(self, cell: str) -> Any:
        """Return the unstructured data for `cell`, which is not blank."""
        if cell[0] == "'":
            return cell[1:] if self.needs_apostrophe(cell[1:]) else cell
        if self.is_integer and (match := _match_whole_number(cell)):
            return match[1] if match[2] == self.decimal_separator else cell
        literal = self._parse_literal(cell) if self.literal_categories else ABSENT
        return cell if literal is ABSENT else literal

    def needs_apostrophe(self, text: str) -> bool:
        """Return whether `text` would be a formula, or not be read as itself, if it is unmarked."""
        return bool(_match_unsafe_text(text)) or (
            bool(self.literal_categories) and self._parse_literal(text.lstrip("'")) is not ABSENT
        )

    def format_float(self, number: float) -> str:
        """Return the text of the cell for `number`."""
        return float.__repr__(number).replace(".", self.decimal_separator)

    def _parse_literal(self, text: str) -> Any:
        """Return the value of the literal `text`, or `ABSENT` if the column has no such literal."""
        categories = self.literal_categories
        if _CONTAINER_CATEGORIES.get(text[:1]) in categories:
            try:
                value, end = get_source_text_decoder().raw_decode(text)
            except (ValueError, RecursionError):  # the handler reports the error
                return ABSENT
            return value if end == len(text) else ABSENT
        if text == "null" and NULL in categories:
            return None
        if BOOL in categories and text.lower() in ("true", "false"):
            return text.lower() == "true"
        # Only the form that is written counts, so that `007` and `1.10` remain text.
        if (INT in categories or FLOAT in categories) and _match_number(text):
            if text.lstrip("-").isdecimal():
                return int(text) if INT in categories and str(int(text)) == text else ABSENT
            number = float(text.replace(",", "."))
            written = self.format_float(number)
            is_padded = text == written + "0" and _match_ambiguous_numeral(written)
            return number if FLOAT in categories and (text == written or is_padded) else ABSENT
        return ABSENT


#: The rules for the names in a header.
HEADER_COLUMN = Column(None)
