"""Formatting of errors as lists of strings, in cattrs's wording. `explain` gives more detail."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ._errors.details import get_details
from ._errors.formatting import escape_control_characters, format_repr, truncate_text
from .errors import ClassValidationError, ForbiddenExtraKeysError, IterableValidationError

__all__ = ["format_exception", "transform_error"]

_MAX_KEYS_LENGTH = 1000


def format_exception(exc: BaseException, type: Any | None) -> str:
    """Return the message for one exception that was raised while structuring.

    Args:
        exc: The exception, which is not a group.
        type: The type that was being structured, or `None` if that is not known.

    Returns:
        A short message in cattrs's wording, with no path.
    """
    details = get_details(exc)
    if details is not None and details.legacy_message:
        return details.legacy_message
    if isinstance(exc, KeyError):
        return "required field missing"
    if isinstance(exc, ValueError | TypeError) and type is not None:
        return f"invalid value for type, expected {getattr(type, '__name__', repr(type))}"
    if isinstance(exc, ValueError):
        return "invalid value"
    if isinstance(exc, TypeError):
        if str(exc).endswith("object is not iterable") or (details and details.expects_iterable):
            return "invalid value for type, expected an iterable"
        return f"invalid type ({exc})"
    if isinstance(exc, ForbiddenExtraKeysError):
        keys = ", ".join(sorted(map(str, exc.extra_fields)))
        return f"extra fields found ({truncate_text(keys, _MAX_KEYS_LENGTH)})"
    if isinstance(exc, AttributeError) and str(exc).endswith("has no attribute 'items'"):
        return "expected a mapping"
    return f"unknown error ({exc})"


def transform_error(
    exc: BaseException,
    path: str = "$",
    format_exception: Callable[[BaseException, Any | None], str] = format_exception,
) -> list[str]:
    """Return one message for each problem in `exc`.

    Args:
        exc: Any exception, usually one from `structure`.
        path: The prefix of every path.
        format_exception: Formats one problem, given its exception and its type.

    Returns:
        The messages. Each ends in its path, which has the fields' names and not their keys.
    """
    messages: list[str] = []
    stack: list[tuple[BaseException, str, Any]] = [(exc, path, None)]
    while stack:
        node, node_path, tp = stack.pop()
        if isinstance(node, ClassValidationError):
            fields, without_note = node.group_exceptions()
            children = [(child, f"{node_path}.{note.name}", note.type) for child, note in fields]
        elif isinstance(node, IterableValidationError):
            items, without_note = node.group_exceptions()
            children = [
                (child, f"{node_path}[{format_repr(note.index, _MAX_KEYS_LENGTH)}]", note.type)
                for child, note in items
            ]
        else:
            messages.append(f"{format_exception(node, tp)} @ {node_path}")
            continue
        stack.extend(reversed([*children, *((child, node_path, None) for child in without_note)]))
    is_compat = getattr(exc, "_is_terse", False)  # cattrs does not escape
    return messages if is_compat else list(map(escape_control_characters, messages))
