"""The strategy that passes values of selected classes through unions unchanged."""

from __future__ import annotations

from functools import partial
from typing import Any

from .._engine.hooks import BuiltinHook
from .._engine.state import check_converter
from .._handlers.unions.passthrough import (
    PassthroughHandler,
    PassthroughMembers,
    iterate_union_members,
    partition_members,
)
from .._introspection import typeinfo
from .._options.direction import Direction
from .._pickle.legacy_paths import add_legacy_attributes
from .._pickle.names import register_stable_pickling
from ..converters import BaseConverter

register_stable_pickling(PassthroughMembers)


def configure_union_passthrough(
    union: Any, converter: BaseConverter, accept_ints_as_floats: bool = True
) -> None:
    """In every union, pass values of the classes in `union` through, with no hook or coercion.

    Unions of primitives work by default. This strategy is for classes that a parser yields and
    that have no hook, and for unions that must not coerce.

    Args:
        union: The classes that the format's parser distinguishes.
        converter: The converter to configure.
        accept_ints_as_floats: Accept an `int` where the union has `float`.
    """
    check_converter(converter)
    passthrough_types = frozenset(iterate_union_members(union, converter.namespace))
    factory = partial(
        _make_passthrough_hook,
        passthrough_types,
        accept_ints_as_floats and int in passthrough_types,
    )
    converter.register_structure_hook_factory(
        partial(_is_passthrough_union, passthrough_types), factory
    )


def _is_passthrough_union(passthrough_types: frozenset[Any], tp: Any) -> bool:
    info = typeinfo.get_type_info(tp)
    if info.category != typeinfo.UNION or (len(info.args) == 2 and typeinfo.NoneType in info.args):
        return False
    partition = partition_members(tp, passthrough_types, None)
    return bool(partition.classes or partition.literals)


def _make_passthrough_hook(
    passthrough_types: frozenset[Any], ints_as_floats: bool, tp: Any, converter: BaseConverter
) -> BuiltinHook:
    parts = partition_members(tp, passthrough_types, converter.namespace)
    make_handler = partial(PassthroughHandler, parts=parts, ints_as_floats=ints_as_floats)
    return BuiltinHook(converter._engine_state, Direction.STRUCTURE, tp, make_handler)


add_legacy_attributes(__name__)
