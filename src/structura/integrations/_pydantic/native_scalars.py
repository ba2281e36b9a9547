"""Recovery of the datetimes, decimals and bytes that pydantic has dumped in another form."""

from __future__ import annotations

from collections import deque
from datetime import datetime
from typing import Any, NoReturn

from ..._errors.collector import UnstructureError, make_unstructure_error, prepend_path
from ..._errors.details import raise_error_without_context
from ..._handlers.base import Handler
from ..._input.trees import find_values, iterate_entries
from ..._scalars.iso8601 import parse_datetime


def restore_scalars(json_dump: Any, python_dump: Any, handler: Handler) -> Any:
    """Return `json_dump` with `handler` applied to each value of its class in `python_dump`.

    Text that is not the same value came from a serializer for JSON, and is kept.
    """
    cls = handler.type
    if isinstance(python_dump, cls) and isinstance(json_dump, str):
        return handler.run(python_dump) if _is_same_value(json_dump, python_dump) else json_dump
    if isinstance(python_dump, set | frozenset):
        # The two dumps of a set can differ in order, so its items are paired by value.
        is_paired = type(json_dump) is list and all(isinstance(item, cls) for item in python_dump)
        python_dump = [_parse_text(item, cls) for item in json_dump] if is_paired else ()
    python_entries = iterate_entries(
        list(python_dump) if type(python_dump) is deque else python_dump
    )
    for (key, item), (_, python_item) in zip(
        list(iterate_entries(json_dump)), python_entries, strict=False
    ):
        try:
            json_dump[key] = restore_scalars(item, python_item, handler)
        except UnstructureError as exc:
            raise prepend_path(exc, key) from None
    return json_dump


def raise_bytes_error(exc: UnicodeDecodeError, python_dump: Any) -> NoReturn:
    """Raise an error with the path in `python_dump` of the bytes that pydantic failed to decode."""
    for path, _ in find_values(
        python_dump, lambda item: isinstance(item, bytes | bytearray) and item == exc.object
    ):
        reason = (
            "pydantic writes bytes as UTF-8, which these are not; "
            'set ser_json_bytes and val_json_bytes to "base64"'
        )
        raise_error_without_context(make_unstructure_error(reason, path=path))
    raise exc  # from a serializer's own code


def _parse_text(text: Any, cls: type) -> Any:
    parse = parse_datetime if cls is datetime else str.encode if cls is bytes else cls
    try:
        return parse(text) if isinstance(text, str) else None
    except (ValueError, ArithmeticError):
        return None


def _is_same_value(text: str, value: Any) -> bool:
    if isinstance(value, bytes):
        return text.encode() == value
    if not isinstance(value, datetime):
        return text == str(value)
    parsed = _parse_text(text, datetime)
    return parsed is not None and parsed.isoformat() == datetime.isoformat(value)
