"""Static detection of the pairs of union members that one input can match equally well."""

from __future__ import annotations

from collections.abc import Callable, Set
from typing import Any

from ...._input.categories import PRIMITIVES
from ...base import Handler, walk_handlers
from ...collections.mappings import MappingHandler
from ...collections.sequences import SequenceHandler
from ...leaves.enums import EnumHandler
from .signatures import MemberSignature, get_member_signature
from .ties import are_duplicate_enums, is_closer_match

_HandlerPairs = frozenset[tuple[Handler, Handler]]


def can_be_ambiguous(
    union: Handler, left: Handler, right: Handler, omittable_keys: Set[Any] = frozenset()
) -> bool:
    """Return whether input for `left` can match `right` equally well in `union`.

    Member rank resolves every tie except those between models or between enums. The input may
    lack the `omittable_keys` of the model `left`.
    """
    left_unwrapped, right_unwrapped = left.unwrapped_handler, right.unwrapped_handler
    if isinstance(left_unwrapped, SequenceHandler) and isinstance(right_unwrapped, SequenceHandler):
        items = (
            (a, b)
            for a in left_unwrapped.item_handler.get_union_members()
            for b in right_unwrapped.item_handler.get_union_members()
        )
        is_same_class = left_unwrapped.classes == right_unwrapped.classes
        return is_same_class and any(
            a.unwrapped_handler.is_model and can_be_ambiguous(union, a, b) for a, b in items
        )
    left_signature, right_signature = get_member_signature(left), get_member_signature(right)
    if left_signature is not None and right_signature is not None:
        is_resolved = (
            left_signature.is_dict != right_signature.is_dict
            or not left_signature.known_keys - omittable_keys <= right_signature.known_keys
        )
        is_resolved = is_resolved or (
            left_signature.is_dict
            and _collect_model_handlers(left) == _collect_model_handlers(right)
        )
        if is_resolved or is_closer_match(union, left_signature.model, right_signature.model):
            return False
        if omittable_keys:
            return _has_model_overlap(left_signature, right_signature, frozenset(), omittable_keys)
    are_enums = isinstance(left_unwrapped, EnumHandler) and isinstance(right_unwrapped, EnumHandler)
    if are_enums and are_duplicate_enums(left_unwrapped.classes[0], right_unwrapped.classes[0]):
        return False
    is_unranked = are_enums or (left_unwrapped.is_model and right_unwrapped.is_model)
    return (
        is_unranked
        and left_unwrapped is not right_unwrapped
        and _has_input_overlap(left, right, frozenset())
    )


def make_tie_filter(left: Handler, right: Handler) -> Callable[[Any], bool]:
    """Return a fast test of whether `right` may match an output of `left` exactly."""
    if choices := right.input_spec.choices:
        return lambda data: type(data) not in PRIMITIVES or (type(data), data) in choices
    left_signature, right_signature = get_member_signature(left), get_member_signature(right)
    if left_signature is None or right_signature is None or right_signature.collects_extra_keys:
        return lambda _: True
    handlers = {binding.key: binding.handler for binding in left_signature.bindings}
    disjoint_keys = [
        binding.key
        for binding in right_signature.bindings
        if binding.key in handlers and _have_disjoint_items(handlers[binding.key], binding.handler)
    ]
    keys = right_signature.known_keys
    return lambda data: (
        type(data) is not dict or (keys.issuperset(data) and not any(map(data.get, disjoint_keys)))
    )


def _have_disjoint_items(left: Handler, right: Handler) -> bool:
    """Return whether `left` and `right` are collections whose only common input is empty."""
    first, second = left.unwrapped_handler, right.unwrapped_handler
    if isinstance(first, SequenceHandler) and isinstance(second, SequenceHandler):
        return not _has_input_overlap(first.item_handler, second.item_handler, frozenset())
    if isinstance(first, MappingHandler) and isinstance(second, MappingHandler):
        return not _has_input_overlap(first.value_handler, second.value_handler, frozenset())
    return False


def _collect_model_handlers(handler: Handler) -> set[Handler]:
    return {
        child for child in walk_handlers(handler) if child.is_model and dict not in child.classes
    }


def _has_input_overlap(left: Handler, right: Handler, visited_pairs: _HandlerPairs) -> bool:
    """Return whether `right` can exactly match some input valid for the closed schema of `left`."""
    if (left, right) in visited_pairs:
        return True
    visited_pairs |= {(left, right)}
    if len(left.get_union_members()) > 1 or len(right.get_union_members()) > 1:
        pairs = ((a, b) for a in left.get_union_members() for b in right.get_union_members())
        return any(_has_input_overlap(a, b, visited_pairs) for a, b in pairs)
    if left.input_spec.choices and right.input_spec.choices:
        return not left.input_spec.choices.keys().isdisjoint(right.input_spec.choices)
    left_signature, right_signature = get_member_signature(left), get_member_signature(right)
    if left_signature is not None and right_signature is not None:
        return _has_model_overlap(left_signature, right_signature, visited_pairs)
    return not left.input_spec.strict_categories.isdisjoint(right.input_spec.strict_categories)


def _has_model_overlap(
    left_signature: MemberSignature,
    right_signature: MemberSignature,
    visited_pairs: _HandlerPairs,
    omittable_keys: Set[Any] = frozenset(),
) -> bool:
    handlers_by_key = {
        binding.key: binding.handler
        for binding in left_signature.bindings
        if binding.key not in omittable_keys or binding.key in right_signature.required_keys
    }
    keeps_every_key = right_signature.collects_extra_keys or right_signature.known_keys.issuperset(
        handlers_by_key
    )
    # The model with more tags in the input takes precedence.
    has_equal_tag_count = len(left_signature.tags) == sum(
        key in handlers_by_key for key in right_signature.tags
    )
    if not (keeps_every_key and has_equal_tag_count) or right_signature.find_missing_keys(
        handlers_by_key
    ):
        return False
    shared = (binding for binding in right_signature.bindings if binding.key in handlers_by_key)
    return all(
        _has_input_overlap(handlers_by_key[binding.key], binding.handler, visited_pairs)
        for binding in shared
    )
