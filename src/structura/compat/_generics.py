"""Substitution of a generic's type variables."""

from collections.abc import Mapping
from typing import Any

from attr import NOTHING

from .._introspection import typeinfo
from ._compat import copy_with


def deep_copy_with(t: Any, mapping: Mapping[str, Any], self_is: Any = NOTHING) -> Any:
    """Return `t` with the type variables among its arguments replaced, at any depth.

    Args:
        t: The type. A type with no arguments is returned unchanged.
        mapping: The replacement types, by variable name.
        self_is: The replacement for `Self`.
    """
    old_arguments = getattr(t, "__args__", ())
    new_arguments = tuple(
        _substitute_argument(argument, mapping, self_is) for argument in old_arguments
    )
    return t if new_arguments == old_arguments else copy_with(t, new_arguments)


def _substitute_argument(argument: Any, mapping: Mapping[str, Any], self_is: Any) -> Any:
    if typeinfo.is_type_variable(argument):
        return mapping.get(argument.__name__, argument)
    if self_is is not NOTHING and typeinfo.get_special_form_name(argument) == "Self":
        return self_is
    return deep_copy_with(argument, mapping, self_is)
