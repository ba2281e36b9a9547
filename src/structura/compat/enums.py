"""Hook factories for enums."""

from typing import Any

from ..converters import BaseConverter
from ..dispatch import StructureHook, UnstructureHook

__all__ = ["enum_structure_factory", "enum_unstructure_factory"]


def enum_structure_factory(type: Any, converter: BaseConverter) -> StructureHook:
    """Return the built-in hook that structures an enum.

    Args:
        type: The enum.
        converter: Provides the hook for the values, if the enum annotates `_value_`.

    Returns:
        A hook that takes a value and returns its member.
    """
    return converter._make_structure_hook(type)


def enum_unstructure_factory(type: Any, converter: BaseConverter) -> UnstructureHook:
    """Return the built-in hook that unstructures an enum.

    Args:
        type: The enum.
        converter: Provides the hook for the values, if the enum annotates `_value_`.

    Returns:
        A hook that takes a member and returns its value.
    """
    return converter._make_unstructure_hook(type)
