"""Hook factories for models."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeVar

from .._engine.factories import INHERIT, make_model_hook
from .._options.direction import Direction
from ..converters import BaseConverter
from ..dispatch import SimpleStructureHook

T = TypeVar("T")
InheritableFlag = bool | Literal["from_converter"]
DictStructureHook = SimpleStructureHook[Mapping[str, Any], T]
DictUnstructureHook = Callable[[T], dict[str, Any]]


def make_dict_structure_fn(
    cl: type[T],
    converter: BaseConverter,
    _cattrs_forbid_extra_keys: InheritableFlag = INHERIT,
    _cattrs_use_linecache: bool = True,
    _cattrs_prefer_attrib_converters: InheritableFlag = INHERIT,
    _cattrs_detailed_validation: InheritableFlag = INHERIT,
    _cattrs_use_alias: InheritableFlag = INHERIT,
    _cattrs_include_init_false: bool = False,
    **kwargs: Any,
) -> DictStructureHook[T]:
    """Return a hook that structures a model from a mapping.

    Args:
        cl: The model.
        converter: Provides the hooks for the fields, and the default settings.
        _cattrs_forbid_extra_keys: Reject keys that match no field.
        _cattrs_use_linecache: Has no effect.
        _cattrs_prefer_attrib_converters: Pass the raw input to attrs converters.
        _cattrs_detailed_validation: Collect every problem; `False` raises only the first.
        _cattrs_use_alias: Use attrs aliases as keys.
        _cattrs_include_init_false: Also structure the `init=False` fields.
        **kwargs: An `override(...)` for each field that needs one, under the field's name.

    Returns:
        A hook that takes a mapping and returns an instance.

    Raises:
        TypeError: `cl` has no fields, or a keyword's value is not an override.
    """
    return make_model_hook(converter, Direction.STRUCTURE, cl, locals())


def make_dict_unstructure_fn(
    cl: type[T],
    converter: BaseConverter,
    _cattrs_omit_if_default: InheritableFlag = INHERIT,
    _cattrs_use_linecache: bool = True,
    _cattrs_use_alias: InheritableFlag = INHERIT,
    _cattrs_include_init_false: bool = False,
    **kwargs: Any,
) -> DictUnstructureHook[T]:
    """Return a hook that unstructures a model as a dict.

    Args:
        cl: The model.
        converter: Provides the hooks for the fields, and the default settings.
        _cattrs_omit_if_default: Omit the fields that equal their defaults.
        _cattrs_use_linecache: Has no effect.
        _cattrs_use_alias: Use attrs aliases as keys.
        _cattrs_include_init_false: Also unstructure the `init=False` fields.
        **kwargs: An `override(...)` for each field that needs one, under the field's name.

    Returns:
        A hook that takes an instance and returns a dict.

    Raises:
        TypeError: `cl` has no fields, or a keyword's value is not an override.
    """
    return make_model_hook(converter, Direction.UNSTRUCTURE, cl, locals())


def make_dict_structure_fn_from_attrs(
    attrs: Iterable[Any],
    cl: type[T],
    converter: BaseConverter,
    typevar_map: Mapping[str, Any] | None = None,
    _cattrs_forbid_extra_keys: InheritableFlag = INHERIT,
    _cattrs_use_linecache: bool = True,
    _cattrs_prefer_attrib_converters: InheritableFlag = INHERIT,
    _cattrs_detailed_validation: InheritableFlag = INHERIT,
    _cattrs_use_alias: InheritableFlag = INHERIT,
    _cattrs_include_init_false: bool = False,
    **kwargs: Any,
) -> DictStructureHook[T]:
    """Return a hook that structures any class from a mapping, given `attrs.Attribute`s for it.

    Args:
        attrs: The fields.
        cl: The class.
        converter: Provides the hooks for the fields, and the default settings.
        typevar_map: The types to substitute for the fields' type variables, by name.
        _cattrs_forbid_extra_keys: Reject keys that match no field.
        _cattrs_use_linecache: Has no effect.
        _cattrs_prefer_attrib_converters: Pass the raw input to attrs converters.
        _cattrs_detailed_validation: Collect every problem; `False` raises only the first.
        _cattrs_use_alias: Use attrs aliases as keys.
        _cattrs_include_init_false: Also structure the `init=False` fields.
        **kwargs: An `override(...)` for each field that needs one, under the field's name.

    Returns:
        A hook that takes a mapping and returns an instance.

    Raises:
        TypeError: A keyword's value is not an override.
    """
    return make_model_hook(converter, Direction.STRUCTURE, cl, locals())


def make_dict_unstructure_fn_from_attrs(
    attrs: Iterable[Any],
    cl: type[T],
    converter: BaseConverter,
    typevar_map: Mapping[str, Any] | None = None,
    _cattrs_omit_if_default: InheritableFlag = INHERIT,
    _cattrs_use_linecache: bool = True,
    _cattrs_use_alias: InheritableFlag = INHERIT,
    _cattrs_include_init_false: bool = False,
    **kwargs: Any,
) -> DictUnstructureHook[T]:
    """Return a hook that unstructures any class as a dict, given `attrs.Attribute`s for it.

    Args:
        attrs: The fields.
        cl: The class.
        converter: Provides the hooks for the fields, and the default settings.
        typevar_map: The types to substitute for the fields' type variables, by name.
        _cattrs_omit_if_default: Omit the fields that equal their defaults.
        _cattrs_use_linecache: Has no effect.
        _cattrs_use_alias: Use attrs aliases as keys.
        _cattrs_include_init_false: Also unstructure the `init=False` fields.
        **kwargs: An `override(...)` for each field that needs one, under the field's name.

    Returns:
        A hook that takes an instance and returns a dict.

    Raises:
        TypeError: A keyword's value is not an override.
    """
    return make_model_hook(converter, Direction.UNSTRUCTURE, cl, locals())
