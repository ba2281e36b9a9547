"""Scoring of a structured value against a type, which selects the member for unstructuring.

Assignability follows the rules of `typing`.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from itertools import starmap
from typing import Any, NamedTuple

from ...._input.categories import PRIMITIVES
from ...base import Handler, cache_per_handler
from ...collections.sequences import SequenceHandler
from ..optimization.shape_cache import PLAIN_DATA_CLASSES, find_literal_handler
from ..optional import OptionalHandler
from .best_match import AbstractUnionHandler
from .inspection import inspect_value

#: The distance of an `int` from a declared `float`. It exceeds any real MRO distance.
_INT_TO_FLOAT_DISTANCE = 1000


class TraversalStack:
    """An iterative depth-first traversal that yields `(handler, value)` pairs."""

    def __init__(self, handler: Handler, value: Any) -> None:
        self._iterators: list[Iterator[tuple[Handler, Any]]] = [iter([(handler, value)])]

    def push_children(self, children: Iterable[tuple[Handler, Any]]) -> None:
        """Schedule `children` to be visited next."""
        if len(self._iterators) > 4 * sys.getrecursionlimit():  # the value may be cyclic
            raise RecursionError
        self._iterators.append(iter(children))

    def __iter__(self) -> Iterator[tuple[Handler, Any]]:
        while self._iterators:
            child = next(self._iterators[-1], None)
            if child is None:
                self._iterators.pop()
            else:
                yield child


class ValueScore(NamedTuple):
    """Counts of the differences between a value and a type, compared in order. Lower is better."""

    wrong_tag_count: int
    #: The number of nested values of the wrong type, plus missing required keys.
    mismatch_count: int
    #: The number of nested values that match their `Literal`, negated.
    negated_tag_count: int
    #: The number of keys that a TypedDict does not declare.
    undeclared_count: int
    #: The number of nested values that are declared as `Any`.
    untyped_count: int
    #: The total MRO distance of models from their declared classes. A base class would lose fields.
    model_distance: int
    class_distance: int

    @property
    def has_type(self) -> bool:
        """Whether the value is assignable to the type."""
        return not (self.wrong_tag_count or self.mismatch_count)


@cache_per_handler
def get_mro_distance(handler: Handler, cls: type) -> int:
    """Return the number of MRO steps from `cls` to the nearest class of `handler`.

    A virtual base class, which is not in the MRO, ranks just before `object`.
    """
    mro = cls.__mro__[:-1]
    distances = []
    for declared_class in handler.classes:
        if declared_class in mro:
            distances.append(mro.index(declared_class))
        elif handler.includes_class(cls):
            distances.append(len(mro) + (declared_class is object))
    return min(distances, default=_INT_TO_FLOAT_DISTANCE)


def score_value(root: Handler, value: Any, sample: bool = False) -> ValueScore:
    """Return the score of `value` for the type of `root`.

    With `sample`, inspect only the first item of each collection, and resolve no nested union.
    """
    counts = dict.fromkeys(ValueScore._fields, 0)
    pending = TraversalStack(root, value)
    for handler, item in pending:
        handler, cls = handler.unwrapped_handler, item.__class__
        if isinstance(handler, OptionalHandler):
            if item is not None:
                pending.push_children([(handler.wrapped_handler, item)])
        elif isinstance(handler, AbstractUnionHandler):
            resolution = None if sample else handler.resolve_value(item, member_only=True)
            if resolution is None:
                counts["mismatch_count"] += not handler.get_members_for_class(cls)
            elif resolution.candidate.score is None:
                pending.push_children([(resolution.candidate.member, item)])
            else:
                for name, count in zip(ValueScore._fields, resolution.candidate.score, strict=True):
                    counts[name] += count
        elif handler.literal_values:
            if handler.includes_value(item):
                counts["negated_tag_count"] -= 1
            else:
                counts["wrong_tag_count"] += 1
        elif object in handler.classes:
            counts["untyped_count"] += 1
        elif _is_assignable_class(handler, cls):
            counts["model_distance" if handler.is_model else "class_distance"] += get_mro_distance(
                handler, cls
            )
            if cls not in PRIMITIVES:
                inspection = inspect_value(handler, item, 1 if sample else None)
                counts["mismatch_count"] += inspection.mismatch_count
                counts["undeclared_count"] += inspection.undeclared_count
                pending.push_children(inspection.children)
        else:
            counts["mismatch_count"] += 1
    return ValueScore(**counts)


def can_dict_match_type(handler: Handler, value: dict[Any, Any]) -> bool:
    """Return whether `value` may match `handler`, judging only by keys, tags and value classes."""
    if not handler.unwrapped_handler.is_model:
        return True
    inspection = inspect_value(handler.unwrapped_handler, value)
    return not inspection.mismatch_count and all(
        starmap(_can_value_match_type, inspection.children)
    )


def _can_value_match_type(handler: Handler, value: Any) -> bool:
    if find_literal_handler(handler):
        return handler.includes_value(value)
    members = (member.unwrapped_handler for member in handler.unwrapped_handler.get_union_members())
    return type(value) not in PLAIN_DATA_CLASSES or any(
        _is_assignable_class(member, type(value)) for member in members
    )


@cache_per_handler
def _is_assignable_class(handler: Handler, cls: type) -> bool:
    if handler.includes_class(cls) or (issubclass(cls, int) and handler.includes_class(float)):
        return True
    # Accept any subclass, such as `bool` for `int`, but not `str` for `Sequence`.
    return not isinstance(handler, SequenceHandler) and any(
        declared_class in cls.__mro__ for declared_class in handler.classes
    )
