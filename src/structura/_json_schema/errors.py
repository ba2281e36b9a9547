"""Errors of schema generation, and their locations."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from .._errors.collector import add_field_to_error
from ..errors import NoSchemaError, StructureHandlerNotFoundError


class PydanticSchemaError(NoSchemaError):
    """pydantic cannot generate a schema. `args` has the reason and, if known, the location."""

    def __str__(self) -> str:
        return f"{self.args[0]} (in {self.args[1]})" if self.args[1:] else str(self.args[0])


@contextmanager
def add_error_location(location: str) -> Iterator[None]:
    """Add `location` to a missing-schema or missing-handler error that has no location yet."""
    try:
        yield
    except NoSchemaError as exc:
        raise type(exc)(exc.args[0], *(exc.args[1:] or [location])) from None
    except StructureHandlerNotFoundError as exc:
        raise add_field_to_error(exc, location) from None
