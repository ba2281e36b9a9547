"""Redaction of the message and the parameters of an `Invalid` that quotes a secret."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from .._errors.collector import copy_exception, copy_group
from .._errors.details import BaseExceptionGroup, attach_details, infer_details
from ..errors import Invalid
from .matching import HIDDEN, format_hidden_reason, iterate_secret_texts, iterate_substrings

#: The number of consecutive characters of a longer secret that counts as a quotation. It is higher
#: than for other exceptions, so that "password is too short" is shown for "password1".
_MIN_QUOTATION_LENGTH = 12
#: A shorter secret is quoted only as a whole word, since "a" occurs in most messages.
_MIN_SUBSTRING_LENGTH = 4


def redact_invalid_errors(exc: Any, secrets: Iterable[Any]) -> Any:
    """Return the tree `exc` with a redacted copy of each `Invalid` that quotes one of `secrets`."""
    secret_texts: set[str] = set()
    for secret in secrets:
        with suppress(Exception):  # an iterator, or a value with no text
            secret_texts.update(filter(None, map(str.strip, iterate_secret_texts(secret))))

    @cache
    def quotes_secret(text: str) -> bool:
        return any(_is_quoted(secret, text.lower()) for secret in secret_texts)

    def redact_member(error: Any) -> Any:
        if isinstance(error, BaseExceptionGroup):
            members = list(map(redact_member, error.exceptions))
            return error if members == list(error.exceptions) else copy_group(error, members)
        return _redact_invalid(error, quotes_secret) if isinstance(error, Invalid) else error

    return redact_member(exc)


def _is_quoted(secret: str, text: str) -> bool:
    if len(secret) < _MIN_SUBSTRING_LENGTH:
        return re.search(rf"(?<!\w){re.escape(secret)}(?!\w)", text) is not None
    length = min(len(secret), _MIN_QUOTATION_LENGTH)
    return len(text) >= length and any(part in secret for part in iterate_substrings(text, length))


def _redact_invalid(exc: Invalid, quotes_secret: Callable[[str], bool]) -> Invalid:
    details = infer_details(exc)
    hidden_params = {
        name: HIDDEN for name, value in details.params.items() if quotes_secret(str(value))
    }
    is_message_hidden = quotes_secret(str(exc.message))
    if not (hidden_params or is_message_hidden):
        return exc
    copy: Invalid = copy_exception(exc)
    copy.message = format_hidden_reason(exc) if is_message_hidden else exc.message
    copy.args, copy.params = (copy.message,), {**details.params, **hidden_params}
    return attach_details(copy, details.replace(reason=str(copy.message), params=copy.params))
