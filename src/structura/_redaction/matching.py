"""Detection of secrets in messages."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from .._errors.details import (
    PathNote,
    infer_details,
)
from .._errors.formatting import format_repr, format_single_line, format_value
from .._input.categories import MAPPING, SEQUENCE, classify_input
from .._input.trees import Entries, walk_values

HIDDEN = "<hidden>"
#: The number of consecutive characters of a secret that counts as a match.
_MIN_MATCH_LENGTH = 4


def format_hidden_reason(exc: BaseException) -> str:
    """Return the text that replaces the message of `exc` if it matches a secret."""
    return f"{type(exc).__name__} (its message is hidden, as it may quote a secret)"


class SecretMatcher:
    """Finds substrings of secrets in messages, in time linear in their combined length."""

    def __init__(self, secrets: Any, match_whole: bool = False) -> None:
        """Index `secrets`. `None` means that they are unknown, so every message matches.

        With `match_whole`, only a complete secret matches, and not a substring of one.
        """
        self._substrings: set[str] | None = None
        # If a secret cannot be iterated or converted to text, treat the secrets as unknown.
        with suppress(Exception):
            if secrets is not None:
                texts = set(iterate_secret_texts(secrets))
                self._substrings = (
                    texts
                    if match_whole
                    else {
                        substring
                        for text in texts
                        for substring in iterate_substrings(text, _MIN_MATCH_LENGTH)
                    }
                )
        self._lengths = set(map(len, self._substrings or ()))

    @property
    def has_secrets(self) -> bool:
        """Whether the set of secret substrings is non-empty or unknown."""
        return self._substrings != set()

    def matches_text(self, text: str) -> bool:
        """Return whether `text` contains a substring of a secret."""
        if self._substrings is None:
            return True
        if "%" in text:  # any character of a URL can be percent-encoded
            from urllib.parse import unquote, unquote_plus

            text = "\0".join((text, unquote(text), unquote_plus(text)))
        text = text.lower()
        return any(
            not self._substrings.isdisjoint(iterate_substrings(text, length))
            for length in self._lengths
        )

    def matches_exception(self, exc: BaseException) -> bool:
        """Return whether `exc`, or an exception chained to it, contains a substring of a secret."""
        details = infer_details(exc)
        # structura's own messages quote only the value and the keys.
        is_library_message = details.has_library_message and not details.is_external_message
        texts = list(map(str, details.keys))
        if is_library_message and details.value is not None:
            texts.append(format_value(details.value))
        roots = [exc.__cause__, exc.__context__] if is_library_message else [exc]
        errors = [error for root in roots for error in walk_values(root, _get_linked_errors)]
        for error in errors:
            notes = (n for n in getattr(error, "__notes__", ()) if not isinstance(n, PathNote))
            texts += [format_repr(error.args, 10**6), str(error), *notes]
        return bool(errors) if self._substrings is None else self.matches_text("\0".join(texts))


def _get_linked_errors(exc: BaseException) -> Entries:
    return enumerate((exc.__cause__, exc.__context__, *getattr(exc, "exceptions", ())))


def iterate_substrings(text: str, length: int) -> Iterator[str]:
    """Yield each substring of `length` characters, or `text` itself if it is shorter."""
    return (text[start : start + length] for start in range(max(1, len(text) - length + 1)))


def iterate_secret_texts(value: Any) -> Iterator[str]:
    """Yield, in lower case, each form in which a message can contain a scalar of `value`."""
    category = classify_input(value)
    if category == MAPPING:
        yield from iterate_secret_texts([*value.keys(), *value.values()])
    elif category == SEQUENCE:
        len(value)  # raises for an iterator, which must not be consumed
        for item in value:
            yield from iterate_secret_texts(item)
    elif value is not None:
        value = value.get_secret_value() if hasattr(value, "get_secret_value") else value
        text = value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)
        if text:
            # A message can contain the secret in `repr` form or in URL query form.
            encoded = text.encode(errors="replace")
            encoded_forms = text, repr(text)[1:-1], repr(encoded)[2:-1], text.replace(" ", "+")
            yield from map(str.lower, (*encoded_forms, format_single_line(text) or text))
