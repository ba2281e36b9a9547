"""Hook factories for TypedDicts."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .._engine.factories import INHERIT, make_model_hook
from .._options.direction import Direction
from ..converters import BaseConverter
from ._models import DictStructureHook, InheritableFlag

__all__ = ["make_dict_structure_fn", "make_dict_unstructure_fn"]


def make_dict_structure_fn(
    cl: Any,
    converter: BaseConverter,
    _cattrs_forbid_extra_keys: InheritableFlag = INHERIT,
    _cattrs_use_linecache: bool = True,
    _cattrs_detailed_validation: InheritableFlag = INHERIT,
    **kwargs: Any,
) -> DictStructureHook[Any]:
    """Return a hook that structures a TypedDict.

    Args:
        cl: The TypedDict.
        converter: Provides the hooks for the fields, and the default settings.
        _cattrs_forbid_extra_keys: Reject keys that the TypedDict does not declare.
        _cattrs_use_linecache: Has no effect.
        _cattrs_detailed_validation: Collect every problem; `False` raises only the first.
        **kwargs: An `override(...)` for each key that needs one, under the key's name.

    Returns:
        A hook that takes a mapping and returns a dict.

    Raises:
        TypeError: `cl` has no fields, or a keyword's value is not an override.
    """
    return make_model_hook(converter, Direction.STRUCTURE, cl, locals())


def make_dict_unstructure_fn(
    cl: Any, converter: BaseConverter, _cattrs_use_linecache: bool = True, **kwargs: Any
) -> Callable[[Any], dict[str, Any]]:
    """Return a hook that unstructures a TypedDict.

    Args:
        cl: The TypedDict.
        converter: Provides the hooks for the fields, and the default settings.
        _cattrs_use_linecache: Has no effect.
        **kwargs: An `override(...)` for each key that needs one, under the key's name.

    Returns:
        A hook that takes a dict and returns a new one.

    Raises:
        TypeError: `cl` has no fields, or a keyword's value is not an override.
    """
    return make_model_hook(converter, Direction.UNSTRUCTURE, cl, locals())
