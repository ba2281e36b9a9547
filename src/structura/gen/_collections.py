"""Hook factories for collections."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from attr import NOTHING

from .._engine.factories import INHERIT, make_mapping_hook, make_sequence_hook, make_tuple_hook
from .._options.direction import Direction
from ..converters import BaseConverter
from ..dispatch import SimpleStructureHook, UnstructureHook
from ._models import InheritableFlag


def make_hetero_tuple_structure_fn(
    cl: Any,
    converter: BaseConverter,
    detailed_validation: InheritableFlag = INHERIT,
    use_linecache: bool = True,
) -> SimpleStructureHook[Any, tuple[Any, ...]]:
    """Return a hook that structures a heterogeneous tuple.

    Args:
        cl: The type, such as `tuple[int, str]`.
        converter: Provides the hooks for the items.
        detailed_validation: Collect every problem; `False` raises only the first.
        use_linecache: Has no effect.

    Returns:
        A hook that takes a sequence of the right length and returns a tuple.
    """
    return make_tuple_hook(
        converter._engine_state, Direction.STRUCTURE, cl, detailed_validation=detailed_validation
    )


def make_hetero_tuple_unstructure_fn(
    cl: Any,
    converter: BaseConverter,
    unstructure_to: Any = None,
    type_args: tuple[Any, ...] | None = None,
) -> UnstructureHook:
    """Return a hook that unstructures a heterogeneous tuple.

    Args:
        cl: The type, such as `tuple[int, str]`.
        converter: Provides the hooks for the items.
        unstructure_to: Builds the result from the unstructured items; by default `tuple`.
        type_args: The item types, instead of those in `cl`.

    Returns:
        A hook that takes a tuple and returns the result of `unstructure_to`.
    """
    return make_tuple_hook(
        converter._engine_state, Direction.UNSTRUCTURE, cl, unstructure_to or tuple, type_args
    )


def make_iterable_unstructure_fn(
    cl: Any, converter: BaseConverter, unstructure_to: Any = None
) -> UnstructureHook:
    """Return a hook that unstructures a sequence or set.

    Args:
        cl: The type, such as `list[int]`.
        converter: Provides the hooks for the items.
        unstructure_to: Builds the result from the unstructured items; by default the class of `cl`.

    Returns:
        A hook that takes an iterable and returns the result of `unstructure_to`.
    """
    return make_sequence_hook(
        converter._engine_state,
        Direction.UNSTRUCTURE,
        cl,
        unstructure_to or _get_concrete_class(cl),
    )


def make_mapping_structure_fn(
    cl: Any,
    converter: BaseConverter,
    structure_to: Any = dict,
    key_type: Any = NOTHING,
    val_type: Any = NOTHING,
    detailed_validation: InheritableFlag = INHERIT,
) -> SimpleStructureHook[Any, Any]:
    """Return a hook that structures a mapping.

    Args:
        cl: The type, such as `dict[str, int]`.
        converter: Provides the hooks for the keys and values.
        structure_to: Builds the result from a dict of the structured items.
        key_type: The key type, instead of the one in `cl`.
        val_type: The value type, instead of the one in `cl`.
        detailed_validation: Collect every problem; `False` raises only the first.

    Returns:
        A hook that takes a mapping and returns the result of `structure_to`.
    """
    type_overrides = {"key_type": key_type, "value_type": val_type}
    types = {name: tp for name, tp in type_overrides.items() if tp is not NOTHING}
    return make_mapping_hook(
        converter._engine_state,
        Direction.STRUCTURE,
        cl,
        structure_to,
        detailed_validation=detailed_validation,
        **types,
    )


def make_mapping_unstructure_fn(
    cl: Any,
    converter: BaseConverter,
    unstructure_to: Any = None,
    key_handler: Callable[[Any], Any] | None = None,
) -> UnstructureHook:
    """Return a hook that unstructures a mapping.

    Args:
        cl: The type, such as `dict[str, int]`.
        converter: Provides the hooks for the keys and values.
        unstructure_to: Builds the result from the unstructured pairs; by default the class of `cl`.
        key_handler: Unstructures each key, instead of the key type's hook.

    Returns:
        A hook that takes a mapping and returns the result of `unstructure_to`.
    """
    build = unstructure_to or _get_concrete_class(cl)
    return make_mapping_hook(
        converter._engine_state, Direction.UNSTRUCTURE, cl, build, key_handler=key_handler
    )


def _get_concrete_class(tp: Any) -> Any:
    cls = getattr(tp, "__origin__", tp)
    return (
        None
        if getattr(cls, "__abstractmethods__", None) or hasattr(cls, "default_factory")
        else cls
    )
