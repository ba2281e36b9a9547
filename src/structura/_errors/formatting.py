"""Formatting of values, types and paths for error messages."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum
from itertools import takewhile
from types import GeneratorType
from typing import Any

from .._input import categories
from .._input.source_text import get_source_text

_MAX_TEXT_LENGTH = 60
_MAX_CHOICE_COUNT = 12
#: Shorter words that differ by one letter are usually not typos: `id` and `ip`.
_MIN_TYPO_WORD_LENGTH = 4
#: C0, DEL, C1, the line separators, the bidirectional controls, and the lone surrogates, which JSON
#: allows but UTF-8 cannot encode.
_CONTROL_CHARACTERS = r"[\0-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"
#: The packages whose objects have a `repr` that shows no user-defined attribute.
_SCALAR_PACKAGES = "builtins ipaddress numpy pathlib re structura uuid zoneinfo".split()
_CONTAINER_DESCRIPTIONS = {categories.SEQUENCE: "a list", categories.MAPPING: "a mapping"}


def truncate_text(text: str, max_length: int = _MAX_TEXT_LENGTH) -> str:
    """Return `text` escaped, and truncated to `max_length` characters plus "..." if longer."""
    text = text if len(text) <= max_length else f"{text[:max_length]}..."
    return text if text.isprintable() else escape_control_characters(text)


def escape_control_characters(text: str) -> str:
    """Return `text` with each of `_CONTROL_CHARACTERS` escaped as in a string literal."""
    if text.isprintable():
        return text
    return re.sub(_CONTROL_CHARACTERS, lambda match: repr(match[0])[1:-1], text)


def format_single_line(text: str) -> str:
    """Return `text` with spaces for its line breaks, and its other control characters escaped."""
    return escape_control_characters(" ".join(text.splitlines()))


def format_repr(value: Any, max_length: int = _MAX_TEXT_LENGTH) -> str:
    """Return `repr(value)` truncated to `max_length`, or the class name if `repr` raises."""
    try:
        return truncate_text(repr(value), max_length)
    except Exception:  # a huge integer, deep nesting or a broken __repr__
        return f"<{type(value).__name__}>"


def format_value(value: Any) -> str:
    """Format the input `value`. Items and attributes are omitted, as they may be secret."""
    category = categories.TEXT if type(value) is str else categories.classify_input(value)
    if category == categories.TEXT:
        text = value if type(value) is str else str.__str__(value)
        if len(text) > _MAX_TEXT_LENGTH or not text.isprintable():
            text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in truncate_text(text))
        return '"' + text.replace('"', '\\"') + '"'
    if type(value) in categories.PRIMITIVES:
        return format_repr(value)
    if get_source_text(value) is not value:
        return truncate_text(get_source_text(value))
    if isinstance(value, Iterator):
        return "a generator" if isinstance(value, GeneratorType) else "an iterator"
    if category in _CONTAINER_DESCRIPTIONS:
        return _CONTAINER_DESCRIPTIONS[category]
    package_name = categories.get_package_name(type(value))
    if package_name in ("datetime", "decimal"):
        return truncate_text(str(value))
    has_attributes = category == categories.OTHER and not isinstance(value, Enum | type)
    if has_attributes and package_name not in _SCALAR_PACKAGES:
        return f"an instance of {truncate_text(type(value).__name__)}"
    return format_repr(value)


def join_alternatives(words: Iterable[str], conjunction: str = "or") -> str:
    """Join the distinct `words` as "a, b or c", with `conjunction` before the last word."""
    *leading, last = list(dict.fromkeys(words)) or ["nothing"]
    if len(leading) >= _MAX_CHOICE_COUNT:
        leading, last = leading[:_MAX_CHOICE_COUNT], f"{len(leading) + 1 - _MAX_CHOICE_COUNT} more"
    return f"{', '.join(leading)} {conjunction} {last}" if leading else last


def format_choices(values: Sequence[Any]) -> str:
    """Format the allowed `values` as "one of a, b or c"."""
    alternatives = join_alternatives(
        format_repr(v) if isinstance(v, tuple | list) else format_value(v) for v in values
    )
    return f"one of {alternatives}" if len(values) > 1 else alternatives


def normalize_key(key: Any) -> Any:
    """Return `key` casefolded and without separators, so `listenPort` matches `LISTEN_PORT`."""
    return re.sub(r"[\s_-]", "", key).casefold() if isinstance(key, str) else key


def convert_to_upper_snake_case(key: str) -> str:
    """Return `key` in upper snake case, so `listenPort` and `listen-port` become `LISTEN_PORT`."""
    return re.sub(r"-|(?<=[a-z0-9])(?=[A-Z])", "_", key).strip().lower().lstrip("_").upper()


def find_closest_match(word: Any, options: Iterable[Any]) -> str | None:
    """Return the string in `options` that is most similar to `word`, or `None` if none is close.

    This only adds a hint to an existing error, so it allows more edits than `find_typo_match`.
    """
    if not isinstance(word, str) or len(word) > _MAX_TEXT_LENGTH:
        return None
    from difflib import get_close_matches

    texts = sorted(option for option in options if isinstance(option, str))
    options_by_lowercase = {option.lower(): option for option in texts}
    matches = get_close_matches(word.lower(), options_by_lowercase, n=1, cutoff=0.72)
    return options_by_lowercase[matches[0]] if matches else None


def find_typo_match(word: Any, options: Iterable[Any]) -> str | None:
    """Return the first of `options` within one edit of `word`, overall or per word, or `None`."""
    return next((option for option in options if _is_typo(word, option)), None)


def _is_typo(actual: Any, expected: Any) -> bool:
    if (
        not (isinstance(actual, str) and isinstance(expected, str))
        or len(actual) > 2 * len(expected) + 2
    ):
        return False
    actual_words, expected_words = (
        convert_to_upper_snake_case(key).split("_") for key in (actual, expected)
    )
    return _is_within_one_edit(normalize_key(actual), normalize_key(expected)) or (
        len(actual_words) == len(expected_words)
        and all(map(_is_within_one_edit, actual_words, expected_words))
    )


def _is_within_one_edit(first: str, second: str) -> bool:
    """Return whether `first` and `second` differ by at most one edit.

    An edit is an insertion, a deletion, a substitution or an adjacent transposition. Edits at a
    digit do not count as typos, and short words allow only a transposition.
    """
    prefix_length = len(list(takewhile(bool, map(str.__eq__, first, second))))
    shorter, longer = sorted((first[prefix_length:], second[prefix_length:]), key=len)
    if not longer:
        return True
    if shorter[:1].isdigit() or longer[0].isdigit():  # `replica1` and `replica2`
        return False
    if len(shorter) == len(longer) and shorter == longer[1:2] + longer[0] + longer[2:]:
        return True
    is_long = max(len(first), len(second)) >= _MIN_TYPO_WORD_LENGTH
    return is_long and longer[1:] in (shorter, shorter[1:])


def format_type(tp: Any) -> str:
    """Return the name of `tp` without module prefixes."""
    if isinstance(tp, type) and not hasattr(tp, "__origin__"):
        return "None" if tp is type(None) else tp.__name__
    return re.sub(r"""('[^']*'|"[^"]*")|(?:\w+\.|<locals>\.)+(?=[^\W\d])""", r"\1", repr(tp))


def format_class_mismatch(expected: str, value: Any) -> str:
    """Return the error reason for unstructuring `value`, which is not of the type `expected`."""
    return f"expected {expected} to unstructure, got {format_type(value.__class__)}"


def format_duplicate_key(key: Any) -> str:
    """Return the error reason for a `key` that occurs twice in one mapping."""
    return f"the key {format_value(key)} is repeated; keep one"


def format_path(path: Iterable[Any]) -> str:
    """Format `path` as `$.servers[2].port`."""
    text = "$"
    for key in path:
        if not isinstance(key, str):
            text += f"[{format_repr(key)}]"
        else:
            text += f".{truncate_text(key)}" if key.isidentifier() else f"[{format_value(key)}]"
    return text
