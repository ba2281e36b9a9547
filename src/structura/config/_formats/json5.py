"""A parser for JSON5 configuration files."""

from __future__ import annotations

import json
import re
from typing import Any

from ..._extras import require_extra
from ..._input.source_text import make_source_number, parse_float
from ...errors import SourceError
from .document import ParsedDocument, ParseOptions, make_digit_limit_error
from .json import STRING_PATTERN, build_object, make_json_document, tokenize_json

with require_extra("json5"):
    import json5

_ESCAPES = r"\\\\|(\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2})"
#: A comment, or a character that is whitespace in JSON5 but not in JSON. An unterminated block
#: comment matches too, so that its text is scanned only once.
_SPACE = (
    "//[^\n\u2028\u2029]*|/\\*.*?(?:\\*/|(?P<unterminated>\\Z))"
    "|[\v\f\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\ufeff]"
)
_STRING_OR_SPACE = re.compile(f"({STRING_PATTERN})|{_SPACE}", re.DOTALL)
_INTEGER = r"[+-]?(?:0[xX][0-9a-fA-F]+|0|[1-9][0-9]*)"
_FLOAT = r"[+-]?(?:(?:0|[1-9][0-9]*)(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"


def parse_document(text: str, _: ParseOptions) -> ParsedDocument:
    """Parse `text` as JSON5."""
    text = _STRING_OR_SPACE.sub(_replace_match_with_spaces, text)
    if not text.strip(" \t\n"):
        return ParsedDocument(None)
    numbers = iter(_scan_numbers(text))

    def get_next_number(*_arguments: Any, **_keywords: Any) -> Any:
        # Releases of json5 differ in which hook they call for a literal, and in its arguments.
        return next(numbers)

    try:
        tree = json5.loads(
            re.sub(_ESCAPES, _join_surrogates, text),
            object_pairs_hook=build_object,
            parse_float=get_next_number,
            parse_int=get_next_number,
            parse_constant=parse_float,
        )
    except ValueError as exc:
        # Only the message has the line number. Drop an unrecognized message: it may quote a secret.
        match = re.match(r"<string>:(\d+) (.*)", str(exc), re.DOTALL)
        if match is None:
            raise SourceError("invalid JSON5") from None
        raise SourceError(f"invalid JSON5: {match[2]}", line=int(match[1])) from None
    return make_json_document(tree, text, is_plain=False)


def _replace_match_with_spaces(match: re.Match[str]) -> str:
    """Return the text of `match` if it is a string literal, else spaces with the same newlines."""
    if match["unterminated"] is not None:
        line = match.string.count("\n", 0, match.start()) + 1
        raise SourceError("invalid JSON5: a comment is not closed with */", line=line)
    return match[1] or re.sub(r"[^\n]", " ", match[0])


def _join_surrogates(escape: re.Match[str]) -> str:
    """Decode the surrogate pair in `escape`, which the parser would leave as two surrogates."""
    return str(json.loads(f'"{escape[1]}"')) if escape[1] else escape[0]


def _scan_numbers(text: str) -> list[Any]:
    """Return the values of the numeric literals in `text`, in order.

    Raise for a malformed token.
    """
    numbers, line = [], 1
    for token in tokenize_json(text):
        if token[0] in "+-.0123456789" and not re.fullmatch("[+-](?:Infinity|NaN)", token):
            numbers.append(_parse_number(token, line))
        elif token[0] in "\"'" and not _is_terminated(token):
            raise SourceError("invalid JSON5: a string has no closing quote", line=line)
        line += token.count("\n")
    return numbers


def _is_terminated(string: str) -> bool:
    return re.sub(r"\\.", "", string[1:], flags=re.DOTALL).endswith(string[0])


def _parse_number(literal: str, line: int) -> Any:
    if re.fullmatch(_INTEGER, literal):
        try:
            return make_source_number(literal, int(literal, 0))
        except ValueError:
            raise make_digit_limit_error(line) from None
    if re.fullmatch(_FLOAT, literal):
        return parse_float(literal)
    has_bare_point = re.match(r"[+-]?\.(?![0-9])", literal)
    cause = "a point with no digit" if has_bare_point else "a malformed number"
    raise SourceError(f"invalid JSON5: {cause}; quote text", line=line)
