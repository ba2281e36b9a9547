"""A predicate, an accessor and a hook factory for the aliases that a `type` statement creates."""

from typing import Any

from .._introspection import typeinfo
from ..converters import BaseConverter
from ..dispatch import StructureHook

__all__ = ["get_type_alias_base", "is_type_alias", "type_alias_structure_factory"]


def is_type_alias(type: Any) -> bool:
    """Return whether `type` is an alias, with or without type arguments."""
    return typeinfo.get_type_info(type).category == typeinfo.ALIAS


def get_type_alias_base(type: Any) -> Any:
    """Return the value of the alias `type`, without substituting type arguments."""
    return type.__value__


def type_alias_structure_factory(type: Any, converter: BaseConverter) -> StructureHook:
    """Return the built-in hook that structures an alias.

    Args:
        type: The alias, with or without type arguments.
        converter: Provides the hook for the aliased type.

    Returns:
        A hook that structures a value as the aliased type.
    """
    return converter._make_structure_hook(type)
