"""Small functions that serve as hooks."""

from __future__ import annotations

from typing import Any, NoReturn, TypeVar

from .errors import StructureHandlerNotFoundError

__all__ = ["identity", "raise_error"]

_T = TypeVar("_T")


def identity(obj: _T) -> _T:
    """Return `obj` unchanged. This is the unstructure hook for values that need no conversion.

    Args:
        obj: Any value.

    Returns:
        The same value.
    """
    return obj


def raise_error(_: Any, cl: Any) -> NoReturn:
    """Raise an error for `cl`. This is the structure hook for unsupported types.

    Args:
        _: The input, which is ignored.
        cl: The type.

    Raises:
        StructureHandlerNotFoundError: Always.
    """
    message = f"Unsupported type: {cl!r}. Register a structure hook for it."
    raise StructureHandlerNotFoundError(message, cl)
