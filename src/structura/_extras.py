"""Errors that name the extra to install when an optional dependency is missing."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def require_extra(extra: str, package: str = "") -> Iterator[None]:
    """Replace an `ImportError` with one that names the `extra` and the `package` to install."""
    try:
        yield
    except ImportError as exc:
        package = package or extra
        raise ImportError(
            f"this requires {package}, from the extra structura[{extra}]: pip install {package}",
            name=exc.name,
        ) from None
