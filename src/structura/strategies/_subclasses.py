"""The strategy that converts a class as the union of itself and its subclasses."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from .._engine.hooks import BuiltinHook
from .._engine.state import check_converter
from .._handlers.base import ResolverProtocol
from .._handlers.unions.subclasses import (
    SubclassesHandler,
    SubclassInclusion,
    group_subclasses_by_base,
)
from .._introspection import typeinfo
from .._introspection.generics import specialize_subclass
from .._options.direction import Direction
from .._options.overrides import AttributeOverride
from .._pickle.legacy_paths import add_legacy_attributes
from .._pickle.names import register_stable_pickling
from ..converters import BaseConverter

register_stable_pickling(SubclassInclusion)


def include_subclasses(
    cl: Any,
    converter: BaseConverter,
    subclasses: Iterable[Any] | None = None,
    union_strategy: Callable[[Any, Any], Any] | None = None,
    overrides: Mapping[str, AttributeOverride] | None = None,
) -> None:
    """Convert `cl`, and each subclass, as the union of itself and its descendants.

    Args:
        cl: The base class.
        converter: The converter to configure.
        subclasses: The subclasses to include; by default all that exist at the time of the call.
        union_strategy: Configures each union, such as `configure_tagged_union`. By default
            the classes are distinguished as in any untagged union.
        overrides: Overrides by field name, for all of the classes.
    """
    check_converter(converter)
    if subclasses is None:
        gc.collect()  # an unreferenced class stays in `__subclasses__` until it is collected
        subclasses = _iterate_descendants(typeinfo.get_origin_type(cl))
    classes = [
        cl,
        *(
            subclass
            for subclass in dict.fromkeys(subclasses)
            if subclass is not typeinfo.get_origin_type(cl) and subclass != cl
        ),
    ]
    state = converter._engine_state
    if overrides:
        state.add_class_settings(
            map(typeinfo.get_origin_type, classes), {"fields": dict(overrides)}
        )
    full_union = typeinfo.make_union(classes) if union_strategy and len(classes) > 1 else None
    for hierarchy in group_subclasses_by_base(classes).values():
        if union_strategy and len(hierarchy) > 1:
            union_strategy(typeinfo.make_union(hierarchy), converter)
    for direction in (Direction.STRUCTURE, Direction.UNSTRUCTURE):
        inclusion = SubclassInclusion(
            tuple(classes), full_union, state.registries[direction].copy()
        )
        for base in classes:
            hook = BuiltinHook(
                state, direction, base, partial(_make_subclasses_handler, base, inclusion)
            )
            state.register_hook(direction, base, hook, exactly=True)


def _make_subclasses_handler(
    base: Any, inclusion: SubclassInclusion, requested_type: Any, resolver: ResolverProtocol
) -> SubclassesHandler:
    # A hook that wraps the base's hook also receives the subclasses, and forwards them here.
    base = inclusion.declared_types.get(typeinfo.get_origin_type(requested_type), base)
    tp = requested_type if typeinfo.get_origin_type(requested_type) is base else base
    hierarchy = inclusion.hierarchies[typeinfo.get_origin_type(base)]
    member_types = [
        tp if subclass == base else specialize_subclass(subclass, tp) for subclass in hierarchy
    ]
    return SubclassesHandler(tp, resolver, member_types, inclusion)


def _iterate_descendants(cls: type) -> Iterator[type]:
    for subclass in iterate_direct_subclasses(cls):
        yield subclass
        yield from _iterate_descendants(subclass)


def iterate_direct_subclasses(cls: type) -> Iterator[type]:
    """Yield the direct subclasses of `cls`, except those that `slots=True` replaced with a copy."""
    direct_subclasses: list[type] = type.__subclasses__(cls)
    slotted_by_name: dict[tuple[str, str], list[type]] = {}
    for subclass in direct_subclasses:
        if "__slots__" in vars(subclass):
            slotted_by_name.setdefault((subclass.__module__, subclass.__qualname__), []).append(
                subclass
            )
    for subclass in direct_subclasses:
        same_name_classes = slotted_by_name.get((subclass.__module__, subclass.__qualname__), ())
        if "__slots__" in vars(subclass) or not any(
            _is_slotted_copy(candidate, subclass) for candidate in same_name_classes
        ):
            yield subclass


def _is_slotted_copy(new: type, old: type) -> bool:
    """Return whether `slots=True` created `new` as a copy of `old`."""
    new_namespace, old_namespace = vars(new), vars(old)
    if "__dataclass_fields__" in new_namespace:
        return new_namespace["__dataclass_fields__"] is old_namespace.get("__dataclass_fields__")
    return "__attrs_attrs__" in new_namespace and "__attrs_attrs__" not in old_namespace


add_legacy_attributes(__name__)
