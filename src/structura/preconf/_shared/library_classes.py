"""Passthrough hooks for the classes of a format's library, such as `bson.Timestamp`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ..._errors.formatting import format_value
from ..._introspection.typeinfo import get_origin_type
from ...converters import BaseConverter
from ...fns import identity

#: Converts a value to an instance of a library class, or returns `None` if it cannot.
InstanceFactory = Callable[[Any], Any]
#: Returns the library classes, each with its optional factory. This is a function because
#: converters must be picklable, and some library classes are not.
LibraryClassProvider = Callable[[], Mapping[type, InstanceFactory | None]]


def register_library_classes(converter: BaseConverter, get_classes: LibraryClassProvider) -> None:
    """Register hooks on `converter` that pass instances of `get_classes()` through unchanged.

    They are predicate hooks, so that any hook that the user registers later takes precedence.
    """
    if converter._engine_state.options.compat_flags.skips_format_checks:
        return  # fallback factories and attrs converters handle these classes
    predicate = partial(_is_library_class, get_classes)
    converter.register_structure_hook_func(
        predicate, partial(_structure_library_class, get_classes)
    )
    converter.register_unstructure_hook_func(predicate, identity)


def _is_library_class(get_classes: LibraryClassProvider, tp: Any) -> bool:
    return get_origin_type(tp) in tuple(get_classes())


def _structure_library_class(get_classes: LibraryClassProvider, value: Any, tp: Any) -> Any:
    cls = get_origin_type(tp)  # `Regex[str]`
    if isinstance(value, cls):
        return value
    factory = get_classes()[cls]
    instance = factory(value) if factory else None
    if instance is None:
        raise TypeError(f"expected a {cls.__name__}, got {format_value(value)}")
    return instance
