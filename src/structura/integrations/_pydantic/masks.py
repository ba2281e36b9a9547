"""Rejection of the mask that pydantic writes for a secret, as that secret's value."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..._errors.details import ErrorDetails, make_error
from ..._input.masks import MASK, MASK_REASON
from ..._input.trees import PRIMITIVE_CLASSES, Path, find_values
from ..._introspection.models import get_value_entries

_MASK_BYTES = MASK.encode()
_COLLECTION_CLASSES = list, tuple, set, frozenset


def contains_mask(data: Any) -> bool:
    """Return whether the mask is a leaf of the plain `data`."""
    if isinstance(data, dict):
        if MASK in data:
            return True
        data = data.values()
    elif not isinstance(data, _COLLECTION_CLASSES):
        return (
            data == MASK if isinstance(data, str) else type(data) is bytes and data == _MASK_BYTES
        )
    for item in data:
        cls = type(item)
        if item == MASK if cls is str else cls not in PRIMITIVE_CLASSES and contains_mask(item):
            return True
    return False


def reject_masked_secrets(value: Any, get_input_path: Callable[[Path], Path] = tuple) -> None:
    """Raise if the structured `value` has a secret whose value is the mask."""
    for path, _ in find_values(value, _is_masked_secret, get_value_entries):
        field_path = tuple(segment for segment in path if not _is_masked_secret(segment))
        raise make_mask_error(get_input_path(field_path))


def make_mask_error(path: Path = ()) -> Exception:
    """Return the error for a mask at `path`."""
    return make_error(ValueError, ErrorDetails("value", reason=MASK_REASON).replace(path=path))


def _is_masked_secret(value: Any) -> bool:
    return hasattr(type(value), "get_secret_value") and contains_mask(value.get_secret_value())
