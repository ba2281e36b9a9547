"""Checks that tell a wrong call of `loads` or `dumps` from invalid data."""

from __future__ import annotations

from collections.abc import Callable
from io import BufferedReader, BytesIO, TextIOWrapper
from types import GeneratorType
from typing import Any, get_origin

from ..._errors.details import raise_error_without_context

#: The usual classes of a first argument that is not a type.
_DATA_CLASSES = (bytes, list, str, BytesIO, BufferedReader, TextIOWrapper, GeneratorType)


def is_buffer(value: Any) -> bool:
    """Return whether `value` supports the buffer protocol."""
    try:
        memoryview(value).release()
    except TypeError:
        return False
    return True


def _is_type_form(value: Any) -> bool:
    modules = ("typing", "typing_extensions")
    return isinstance(value, type) or bool(get_origin(value)) or type(value).__module__ in modules


def reject_swapped_arguments(method_name: str, value: Any, tp: Any) -> None:
    """Raise `TypeError` if the first argument `value` is a type, and the second, `tp`, is not."""
    if type(value) not in _DATA_CLASSES and _is_type_form(value) and not _is_type_form(tp):
        raise_error_without_context(
            TypeError(f"{method_name}() takes the type as its second argument; swap the arguments")
        )


def reject_invalid_keywords(parse: Callable[[Any], Any], valid_document: Any) -> None:
    """Raise the `TypeError` of `parse` if it has one for `valid_document`, whatever the input."""
    try:
        parse(valid_document)
    except TypeError as exc:
        raise_error_without_context(exc)
    except Exception:  # a user's decoder can reject any document
        return
