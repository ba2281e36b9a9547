"""Predicates and hook factories for customising collections."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from typing import Any

from attr import NOTHING

from ._api.predicates import (
    is_abstract_set,
    is_any_set,
    is_defaultdict,
    is_frozenset,
    is_mapping,
    is_mutable_sequence,
    is_namedtuple,
    is_sequence,
    is_set,
)
from ._engine.factories import ATTRS_TUPLE_FACTORY, INHERIT, make_sequence_hook
from ._engine.hooks import BuiltinHook
from ._handlers.base import Handler, ResolverProtocol
from ._handlers.builtin import make_model_handler
from ._handlers.collections import factories as containers
from ._introspection.fields import SettingsLayer
from ._options.direction import Direction
from ._pickle.legacy_paths import add_legacy_attributes
from ._pickle.names import set_public_module
from .converters import BaseConverter
from .dispatch import SimpleStructureHook, UnstructureHook
from .gen import make_dict_structure_fn, make_dict_unstructure_fn
from .gen import make_iterable_unstructure_fn as iterable_unstructure_factory
from .gen import make_mapping_structure_fn as mapping_structure_factory
from .gen import make_mapping_unstructure_fn as mapping_unstructure_factory

__all__ = [
    "defaultdict_structure_factory",
    "homogenous_tuple_structure_factory",
    "is_abstract_set",
    "is_any_set",
    "is_defaultdict",
    "is_frozenset",
    "is_mapping",
    "is_mutable_sequence",
    "is_namedtuple",
    "is_sequence",
    "is_set",
    "iterable_unstructure_factory",
    "list_structure_factory",
    "mapping_structure_factory",
    "mapping_unstructure_factory",
    "namedtuple_dict_structure_factory",
    "namedtuple_dict_unstructure_factory",
    "namedtuple_structure_factory",
    "namedtuple_unstructure_factory",
]

_AnyStructureHook = SimpleStructureHook[Any, Any]


def list_structure_factory(type: Any, converter: BaseConverter) -> _AnyStructureHook:
    """Return a hook that structures a sequence as a list.

    Args:
        type: The type, such as `Sequence[int]`.
        converter: Provides the hooks for the items.

    Returns:
        A hook that takes a sequence and returns a list.
    """
    return make_sequence_hook(converter._engine_state, Direction.STRUCTURE, type, list)


def homogenous_tuple_structure_factory(type: Any, converter: BaseConverter) -> _AnyStructureHook:
    """Return a hook that structures a sequence as a tuple.

    Args:
        type: The type, such as `Sequence[int]`.
        converter: Provides the hooks for the items.

    Returns:
        A hook that takes a sequence and returns a tuple.
    """
    return make_sequence_hook(converter._engine_state, Direction.STRUCTURE, type, tuple)


def defaultdict_structure_factory(
    type: Any, converter: BaseConverter, default_factory: Any = NOTHING
) -> _AnyStructureHook:
    """Return a hook that structures a defaultdict.

    Args:
        type: The type, such as `defaultdict[str, int]`.
        converter: Provides the hooks for the keys and values.
        default_factory: Creates missing values; by default the value type.

    Returns:
        A hook that takes a mapping and returns a defaultdict.
    """
    return BuiltinHook(
        converter._engine_state,
        Direction.STRUCTURE,
        type,
        partial(_make_defaultdict_handler, default_factory),
    )


def _make_defaultdict_handler(factory: Any, tp: Any, resolver: ResolverProtocol) -> Handler:
    if factory is NOTHING:
        factory = containers.get_default_factory(
            containers.get_mapping_types(tp, resolver)[1], resolver
        )
    return containers.make_mapping_handler(tp, resolver, partial(defaultdict, factory))


def namedtuple_structure_factory(cl: Any, converter: BaseConverter) -> _AnyStructureHook:
    """Return a hook that structures a named tuple from a sequence.

    Args:
        cl: The named tuple's class.
        converter: Provides the hooks for the fields.

    Returns:
        A hook that takes a sequence and returns an instance.
    """
    return BuiltinHook(converter._engine_state, Direction.STRUCTURE, cl, ATTRS_TUPLE_FACTORY)


def namedtuple_unstructure_factory(
    cl: Any, converter: BaseConverter, unstructure_to: Any = None
) -> UnstructureHook:
    """Return a hook that unstructures a named tuple as a sequence.

    Args:
        cl: The named tuple's class.
        converter: Provides the hooks for the fields.
        unstructure_to: Builds the result from the unstructured fields; by default `tuple`.

    Returns:
        A hook that takes an instance and returns the result of `unstructure_to`.
    """
    settings: SettingsLayer = {"as_list": True, "as_tuple": True, "container": unstructure_to}
    return BuiltinHook(
        converter._engine_state,
        Direction.UNSTRUCTURE,
        cl,
        partial(make_model_handler, settings=settings),
    )


def namedtuple_dict_structure_factory(
    cl: Any,
    converter: BaseConverter,
    detailed_validation: Any = INHERIT,
    forbid_extra_keys: Any = INHERIT,
    use_linecache: bool = True,
    /,
    **kwargs: Any,
) -> _AnyStructureHook:
    """Return a hook that structures a named tuple from a mapping.

    Args:
        cl: The named tuple's class.
        converter: Provides the hooks for the fields, and the default settings.
        detailed_validation: Collect every problem; `False` raises only the first.
        forbid_extra_keys: Reject keys that match no field.
        use_linecache: Has no effect.
        **kwargs: An `override(...)` for each field that needs one, under the field's name.

    Returns:
        A hook that takes a mapping and returns an instance.

    Raises:
        TypeError: `cl` has no fields, or a keyword's value is not an override.
    """
    if (
        forbid_extra_keys == INHERIT
        and converter._engine_state.options.compat_flags.factories_ignore_settings
    ):
        forbid_extra_keys = False
    return make_dict_structure_fn(
        cl, converter, forbid_extra_keys, _cattrs_detailed_validation=detailed_validation, **kwargs
    )


def namedtuple_dict_unstructure_factory(
    cl: Any,
    converter: BaseConverter,
    omit_if_default: Any = INHERIT,
    use_linecache: bool = True,
    /,
    **kwargs: Any,
) -> UnstructureHook:
    """Return a hook that unstructures a named tuple as a dict.

    Args:
        cl: The named tuple's class.
        converter: Provides the hooks for the fields, and the default settings.
        omit_if_default: Omit the fields that equal their defaults.
        use_linecache: Has no effect.
        **kwargs: An `override(...)` for each field that needs one, under the field's name.

    Returns:
        A hook that takes an instance and returns a dict.

    Raises:
        TypeError: `cl` has no fields, or a keyword's value is not an override.
    """
    return make_dict_unstructure_fn(cl, converter, omit_if_default, **kwargs)


set_public_module(__name__)


add_legacy_attributes(__name__)
