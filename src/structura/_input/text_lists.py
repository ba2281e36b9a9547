"""Parsing of lists from delimited or JSON text."""

from __future__ import annotations

import re
from typing import Any

from .categories import ScalarParseError

_AMBIGUITY_REASON = (
    "it has both commas and line breaks between its items; "
    'set the separator with override(separator="\\n") or override(separator=",")'
)
#: Text without these characters has no quoted item, JSON array or line break.
_SPECIAL_CHARACTERS = frozenset("\"'[\n")
_QUOTED_ITEM_PATTERN = r"""[ \t]*(?:"([^"\n]*)"|'([^'\n]*)')"""


def split_items(text: str, separator: str | None, accepts_none: bool) -> list[Any]:
    """Split `text` at `separator`, or by default at commas or newlines.

    Items are stripped of whitespace. A quoted item is kept verbatim, without its quotes. A
    `separator` of one space matches any whitespace. Blank lines and a trailing separator are
    ignored. An empty item is `None` if `accepts_none`, and otherwise is dropped from either end.

    Raises:
        ScalarParseError: The separator is ambiguous, or an empty item would shift later indexes.
    """
    if separator in (None, ",") and _SPECIAL_CHARACTERS.isdisjoint(text):
        items = [item.strip() for item in text.split(",")]
        if all(items):
            return items
    items, gaps = _tokenize_list(text.strip(), separator)
    inner_gaps = [set(gap) for gap in gaps[1:-1]]
    if separator is None and {","} in inner_gaps and {"\n"} in inner_gaps:
        raise ScalarParseError(_AMBIGUITY_REASON)
    # Docker's `--env-file` leaves the quotes on `PORTS='[1, 2]'`.
    if len(items) == 1 and (json_items := parse_json_list(items[0])) is not None:
        return json_items
    result: list[str | None] = []
    for index, gap in enumerate(gaps):
        delimiter_count = sum(separator != " " and bool(token.strip("\r\n")) for token in gap)
        empty_count = delimiter_count - 1 if index else delimiter_count
        if accepts_none:
            result += [None] * empty_count
        elif empty_count > 0 and 0 < index < len(items):
            raise ScalarParseError(f"the item at index {index} is empty")
        result += items[index : index + 1]
    return result


def _tokenize_list(text: str, separator: str | None) -> tuple[list[str], list[list[str]]]:
    """Return the non-empty items of `text`, and the separators before, between and after them."""
    pattern = {None: r"[,\n]", " ": r"\s"}.get(separator) or re.escape(str(separator))
    quoted_pattern = re.compile(
        rf"(?!{pattern}){_QUOTED_ITEM_PATTERN}[ \t\r]*?(?=(?:{pattern})|\Z)"
    )
    separator_pattern = re.compile(rf"{pattern}|\Z")
    items: list[str] = []
    gaps: list[list[str]] = [[]]
    start = 0
    while start < len(text):
        quoted_match = quoted_pattern.match(text, start)
        separator_match = separator_pattern.search(
            text, quoted_match.end() if quoted_match else start
        )
        assert separator_match is not None
        item = (
            "".join(quoted_match.groups(""))
            if quoted_match
            else text[start : separator_match.start()].strip()
        )
        if item or quoted_match:
            items.append(item)
            gaps.append([])
        if separator_match[0]:
            gaps[-1].append(separator_match[0])
        start = separator_match.end()
    return items, gaps


def parse_json_list(text: str, keep_source_text: bool = False) -> list[Any] | None:
    """Return the items of `text` if it is a JSON array, or else None."""
    if not text.lstrip().startswith("["):
        return None
    from .json import parse_json

    try:
        return list(parse_json(text, keep_source_text))
    except ValueError:
        return None
