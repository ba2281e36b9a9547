"""The bindings of a generic class's type variables."""

from collections.abc import Mapping
from typing import Any

from ..._introspection import typeinfo
from ..._introspection.sentinels import NOTHING


def generate_mapping(cl: Any, old_mapping: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Return the types that are bound to the type variables of `cl`, by variable name.

    Args:
        cl: A generic with arguments, or a class whose bases have some.
        old_mapping: Bindings to add to. It is not changed.
    """
    mapping = dict(old_mapping or {})
    has_arguments = typeinfo.get_origin_type(cl) is not cl
    for generic in [cl] if has_arguments else getattr(cl, "__orig_bases__", ()):
        arguments = getattr(generic, "__args__", ())
        variables = getattr(typeinfo.get_origin_type(generic), "__parameters__", arguments)
        for variable, argument in zip(variables, arguments, strict=False):
            if not typeinfo.is_type_variable(variable):
                continue
            if typeinfo.is_type_variable(argument):
                argument = (
                    NOTHING if has_arguments else typeinfo.get_type_variable_default(argument)
                )
            if argument is not NOTHING:
                mapping[variable.__name__] = argument
    return mapping
