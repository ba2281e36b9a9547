"""The strategy that uses a class's own methods as its hooks."""

from __future__ import annotations

from functools import partial
from typing import Any

from .._engine.state import check_converter
from .._introspection import typeinfo
from .._introspection.functions import get_signature
from .._pickle.legacy_paths import add_legacy_attributes
from ..converters import BaseConverter


def use_class_methods(
    converter: BaseConverter,
    structure_method_name: str | None = None,
    unstructure_method_name: str | None = None,
) -> None:
    """Use the named methods as hooks, for the classes that have them.

    Either method may take the converter as a further argument.

    Args:
        converter: The converter to configure.
        structure_method_name: A class method that takes the data and returns an instance.
        unstructure_method_name: An instance method that returns the data.
    """
    check_converter(converter)
    if structure_method_name:
        name = structure_method_name
        converter.register_structure_hook_factory(
            partial(_has_method, name), partial(_make_structure_hook, name)
        )
    if unstructure_method_name:
        name = unstructure_method_name
        converter.register_unstructure_hook_factory(
            partial(_has_method, name), partial(_make_unstructure_hook, name)
        )


def _has_method(name: str, tp: Any) -> bool:
    info = typeinfo.get_type_info(tp)
    return info.category == typeinfo.CLASS and hasattr(info.origin, name)


def _get_method(name: str, tp: Any) -> tuple[Any, bool]:
    """Return the method `name` of the class `tp`, and whether it takes the converter."""
    method = getattr(typeinfo.get_origin_type(tp), name)
    parameter_count = len(get_signature(method).parameters)
    if parameter_count not in (1, 2):
        raise TypeError(f"{method!r} must take the value, and optionally the converter")
    return method, parameter_count == 2


def _make_structure_hook(name: str, tp: Any, converter: BaseConverter) -> Any:
    method, takes_converter = _get_method(name, tp)
    if takes_converter:
        return lambda value, _=None: method(value, converter)
    return lambda value, _=None: method(value)


def _make_unstructure_hook(name: str, tp: Any, converter: BaseConverter) -> Any:
    method, takes_converter = _get_method(name, tp)
    return (lambda value: method(value, converter)) if takes_converter else method


add_legacy_attributes(__name__)
