"""A parser for TOML configuration files, with line number lookup."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..._extras import require_extra
from ..._handlers.sensitivity import may_contain_secrets
from ..._input.source_text import BLANK, make_source_number, parse_float
from ..._redaction.matching import HIDDEN
from ...errors import SourceError
from .._layers import Path
from .document import ParsedDocument, ParseOptions, make_digit_limit_error, make_line_finder

try:
    import tomli as toml  # newer than `tomllib`, and supports TOML 1.1
except ImportError:
    with require_extra("toml", "tomli"):
        import tomllib as toml  # type: ignore[no-redef]

#: Integer literals that `str(value)` does not reproduce. It also matches inside strings and keys.
_NONCANONICAL_INTEGER = (
    r"(?<![\w.:+\\-])(?:0[xob][0-9a-fA-F_]+|\+\d[\d_]*|-?\d+_[\d_]+|-0)(?![\w.:-])"
)
_PLACEHOLDER_BASE = 7_070_707_070_000_000_000
#: An unterminated string matches too, so that invalid text is scanned in linear time.
_TOKEN_PATTERN = "|".join(
    (
        r'"""[^"\\]*(?:(?:\\.|"(?!""))[^"\\]*)*"{0,5}',
        r"'''.*?(?:'{3,5}|\Z)",
        r'"[^"\\\n]*(?:\\.[^"\\\n]*)*"?',
        r"'[^'\n]*'?",
        r"#[^\n]*|[][{}=\n]",
        # A date and a time that are separated by a space are one value.
        r"\d{4}-\d\d-\d\d \d[^][{},\s#]+|[^][{},=\s#'\"]+",
    )
)


def parse_document(text: str, options: ParseOptions) -> ParsedDocument:
    """Parse `text` as TOML."""
    source_texts: list[str] = []
    try:
        tree = toml.loads(text, parse_float=parse_float)
        placeholder_tree = _parse_toml_with_placeholders(text, source_texts)
        if source_texts or '""' in text or "''" in text:
            tree = _attach_source_text(
                tree, tree if placeholder_tree is None else placeholder_tree, source_texts
            )
    except toml.TOMLDecodeError as exc:
        has_secrets = any(map(may_contain_secrets, options.matcher.handlers))
        raise _make_syntax_error(exc, text, has_secrets) from None
    except ValueError:  # from a conversion between `int` and `str`
        raise make_digit_limit_error() from None
    return ParsedDocument(tree, make_line_finder(_TomlLineScanner(text).build_line_table))


def _make_syntax_error(exc: ValueError, text: str, has_secrets: bool) -> SourceError:
    last_line = text.rstrip().count("\n") + 1
    message, line = str(exc), getattr(exc, "lineno", None)
    # Before Python 3.14, tomllib has the position only in the message.
    if position := re.search(r" \(at (?:line (\d+), column \d+|end of document)\)\Z", message):
        message, line = message[: position.start()], line or int(position[1] or last_line)
    if has_secrets and (quoted := re.search(r"""\(?['"].*['"],?\)?""", message)):
        # The parser quotes repeated keys, which may be inside a secret, and expected punctuation.
        message = message.replace(quoted[0], HIDDEN) if re.search(r"\w", quoted[0]) else message
    line = line and min(line, last_line)
    if line and _is_valid_statement(text, line):  # so it conflicts with an earlier statement
        message += "; a key is repeated, so keep one"
    elif toml.__name__ == "tomllib" and sys.version_info < (3, 15):
        message += " (TOML 1.1 needs tomli, from the extra structura[toml])"
    return SourceError(f"invalid TOML: {message}", line=line)


def _is_valid_statement(text: str, line: int) -> bool:
    """Return whether the header or key-value pair at `line` of `text` is valid TOML by itself."""
    start, end, depth, current_line = 0, len(text), 0, 1
    for match in re.finditer(_TOKEN_PATTERN, text, re.DOTALL):
        token = match[0]
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "\n" and depth <= 0:
            if current_line >= line:
                end = match.end()
                break
            start = match.end()
        current_line += token.count("\n")
    try:
        return bool(toml.loads(text[start:end]))
    except ValueError:
        return False


def _parse_toml_with_placeholders(text: str, source_texts: list[str]) -> Any:
    """Parse `text` with each non-canonical integer replaced by a numbered placeholder.

    The parser has no hook for integers, so this is how their source text is recovered. Append the
    replaced literals to `source_texts`. Return `None` if there are none or parsing fails.
    """

    # Equal literals get the same placeholder, since one may be a key that two headers share.
    index_by_text: dict[str, int] = {}
    substituted_text = re.sub(
        _NONCANONICAL_INTEGER,
        lambda match: str(
            _PLACEHOLDER_BASE + index_by_text.setdefault(match[0], len(index_by_text))
        ),
        text,
    )
    source_texts += index_by_text
    with suppress(ValueError):
        return toml.loads(substituted_text) if source_texts else None
    return None


def _attach_source_text(value: Any, placeholder_tree: Any, source_texts: list[str]) -> Any:
    if type(value) is dict:
        placeholder_items = (
            placeholder_tree.values() if len(placeholder_tree) == len(value) else value.values()
        )
        pairs = zip(value.items(), placeholder_items, strict=True)
        return {
            key: _attach_source_text(item, placeholder_item, source_texts)
            for (key, item), placeholder_item in pairs
        }
    if type(value) is list:
        return [
            _attach_source_text(*pair, source_texts)
            for pair in zip(value, placeholder_tree, strict=True)
        ]
    if type(value) is int and placeholder_tree != value:
        return make_source_number(source_texts[placeholder_tree - _PLACEHOLDER_BASE], value)
    return BLANK if value == "" else value


class _TomlLineScanner:
    """Finds the line numbers of the keys in valid TOML, since the parser does not keep them."""

    def __init__(self, text: str) -> None:
        self._tokens = self._iterate_tokens(text)
        self._line = 1
        self._table: dict[Path, int] = {}
        #: The current length of each array of tables.
        self._lengths: dict[Path, int] = {}

    def build_line_table(self) -> dict[Path, int]:
        """Return the line number of every key and item, by path."""
        section: Path = ()
        for token in self._tokens:
            if token == "[":
                section = self._scan_header()
            elif token != "]":
                self._scan_pair(section, token)
        return self._table

    def _iterate_tokens(self, text: str) -> Iterator[str]:
        for match in re.finditer(_TOKEN_PATTERN, text, re.DOTALL):
            if match[0][0] not in "#\n":
                yield match[0]
            self._line += match[0].count("\n")

    def _iterate_tokens_until(self, end: str) -> Iterator[str]:
        return iter(self._tokens.__next__, end)

    def _scan_dotted_key(self, first_token: str, end: str) -> Iterator[str]:
        tree = toml.loads(first_token + "".join(self._iterate_tokens_until(end)) + "=0")
        while tree:
            [(key, tree)] = tree.items()
            yield key

    def _record_line(self, path: Path, segment: Any) -> Path:
        self._table.setdefault((*path, segment), self._line)
        return (*path, segment)

    def _scan_header(self) -> Path:
        first_token = next(self._tokens)
        *parents, last = self._scan_dotted_key(first_token.removeprefix("["), "]")
        path: Path = ()
        for key in parents:
            path = self._record_line(path, key)
            path += (self._lengths[path] - 1,) if path in self._lengths else ()
        path = self._record_line(path, last)
        if first_token != "[":
            return path
        self._lengths[path] = self._lengths.get(path, 0) + 1
        return self._record_line(path, self._lengths[path] - 1)

    def _scan_pair(self, path: Path, first_token: str) -> None:
        for key in self._scan_dotted_key(first_token, "="):
            path = self._record_line(path, key)
        self._scan_value(path, next(self._tokens))

    def _scan_value(self, path: Path, first_token: str) -> None:
        if first_token == "[":
            for index, token in enumerate(self._iterate_tokens_until("]")):
                self._scan_value(self._record_line(path, index), token)
        elif first_token == "{":
            for token in self._iterate_tokens_until("}"):
                self._scan_pair(path, token)
