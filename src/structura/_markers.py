"""Support for passing an annotation and its markers from pydantic to structura."""

from __future__ import annotations

import sys
from collections.abc import Callable
from types import MethodType
from typing import Any

from ._entry_points import load_entry_point

#: The key in a converter's core schema metadata that lists the annotation's markers.
MARKERS_KEY = "structura_markers"


def is_converter(item: Any) -> bool:
    """Return whether `item`, an element of `Annotated` metadata, is a converter."""
    return "_engine_state" in getattr(item, "__dict__", ())


def is_field_info(value: Any) -> bool:
    """Return whether `value` is the result of `pydantic.Field`."""
    return isinstance(value, getattr(sys.modules.get("pydantic.fields"), "FieldInfo", ()))


class instance_only_method:  # noqa: N801
    """A method that exists only on instances, so pydantic does not treat the class as a marker."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            raise AttributeError(self._function.__name__)
        return MethodType(self._function, instance)


class pydantic_schema_method:  # noqa: N801
    """A `__get_pydantic_core_schema__` that calls `entry_point` with the instance or the class."""

    def __init__(self, entry_point: str) -> None:
        self._entry_point = entry_point

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        subject = owner if instance is None else instance
        return lambda source, handler: load_entry_point(self._entry_point)(subject, source, handler)


class Marker:
    """`Annotated` metadata that pydantic applies, rejects, or forwards to a converter."""

    __slots__ = ()

    __get_pydantic_core_schema__ = pydantic_schema_method("pydantic.marker_schema")
