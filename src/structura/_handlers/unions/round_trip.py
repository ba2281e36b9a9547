"""Checks that an untagged union can structure the output of one of its members.

The types select the few members that need a check, so that the others stay on the fast path.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

from ..._errors.collector import make_unstructure_error
from ..._errors.formatting import format_type, join_alternatives
from ..._input.categories import PRIMITIVES
from ..._introspection.typeinfo import make_cache_key
from ..base import Handler, cache_per_handler, get_non_model_children, walk_handlers
from ..leaves.scalar import ScalarHandler
from ..purity import is_pure
from .base import BaseUnionHandler
from .resolution.ambiguity import can_be_ambiguous, make_tie_filter
from .resolution.best_match import try_member
from .resolution.signatures import get_member_signature
from .resolution.value_score import score_value


def find_checked_members(union: BaseUnionHandler) -> frozenset[Handler]:
    """Return the members of `union` whose output needs the check from `get_output_check`."""
    return frozenset(
        member
        for member in union.members
        if _encodes_bytes(member)
        or (_reveals_secret(member) and _get_text_competitors(member, union))
        or _find_tied_members(member, union)
    )


@cache_per_handler
def get_output_check(member: Handler, union: BaseUnionHandler) -> Callable[[Any], Any]:
    """Return a function that returns an output of `member`, or raises if `union` would lose it."""
    has_text = _encodes_bytes(member) or _reveals_secret(member)
    competitors = _get_text_competitors(member, union) if has_text else []
    tied_members = _find_tied_members(member, union)
    tie_filters = [make_tie_filter(tied_members[0], other) for other in tied_members[1:]]

    def check_output(data: Any) -> Any:
        for competitor in competitors:
            if (data or type(data) is str) and _accepts_output(competitor, data):
                raise _make_text_error(member, competitor)
        for may_tie in tie_filters:
            if may_tie(data):
                _reject_tie(union, tied_members, data)
                break
        return data

    return check_output


def _make_text_error(member: Handler, competitor: Handler) -> Exception:
    description = competitor.input_spec.description
    if _encodes_bytes(member):
        return make_unstructure_error(
            f"bytes encoded as text would be structured as {description}; "
            "use a format that has bytes, or Dialect(native={bytes})"
        )
    return make_unstructure_error(
        f"a secret would be structured unmasked, as {description}; "
        f"remove {format_type(competitor.type)} from the union"
    )


def _reject_tie(union: BaseUnionHandler, tied_members: list[Handler], data: Any) -> None:
    """Raise if `union` cannot structure `data`, which several of `tied_members` accept."""
    if try_member(_get_structure_handler(union), data, {}):
        return
    matches = [tied for tied in tied_members if try_member(tied, data, {})]
    if len(matches) > 1:
        names = join_alternatives(sorted(format_type(match.type) for match in matches), "and")
        remedy = (
            "give them distinct values"
            if matches[0].is_leaf
            else "give their models a Literal field, use configure_tagged_union"
        )
        raise make_unstructure_error(
            f"the data would match {names} equally well, so it could not be structured; "
            f"{remedy}, or register a structure hook for the union"
        )


def _iterate_scalars(handler: Handler) -> Iterator[ScalarHandler]:
    """Yield the scalar handlers that are `handler` or its items, and that convert their values."""
    descendants = walk_handlers(
        handler, lambda child: () if child.is_union else get_non_model_children(child)
    )
    return (d for d in descendants if isinstance(d, ScalarHandler) and not d.is_identity)


@cache_per_handler
def _encodes_bytes(handler: Handler) -> bool:
    return any(scalar.spec.serializable_classes for scalar in _iterate_scalars(handler))


@cache_per_handler
def _reveals_secret(handler: Handler) -> bool:
    return any(scalar.is_secret for scalar in _iterate_scalars(handler))


@cache_per_handler
def _get_text_competitors(member: Handler, union: BaseUnionHandler) -> list[Handler]:
    """Return the members that may structure the bytes or secrets of `member` as something else."""
    categories = member.input_spec.strict_categories
    members = [m for m in union.sorted_members if categories & m.input_spec.strict_categories]
    if _encodes_bytes(member):
        return [m for m in members if not _encodes_bytes(m)]
    return [m for m in members if m.rank <= member.rank and not _reveals_secret(m)]


def _accepts_output(competitor: Handler, data: Any) -> bool:
    if type(data) is str:
        return competitor.input_spec.accepts_text_exactly(data)
    # The text is in a collection, which `competitor` may accept unchanged.
    is_typed = competitor.classes != (object,) and not competitor.unwrapped_handler.is_model
    return is_typed and score_value(competitor, data).has_type


@cache_per_handler
def _get_structure_handler(union: BaseUnionHandler) -> Handler:
    tp = union.base_class or union.type
    return union.resolver.structure_resolver.get_handler(tp).resolved_handler


@cache_per_handler
def _find_tied_members(member: Handler, union: BaseUnionHandler) -> list[Handler]:
    """Return the structure handlers of `member` and of the members that its output can tie with.

    The list is empty if there is no such member, or if structuring would run user code.
    """
    is_builtin = dict in member.classes or not PRIMITIVES.keys().isdisjoint(member.classes)
    if is_builtin or member.is_hook or union.options.compat_flags.skips_unstructure_checks:
        return []
    structure_union = _get_structure_handler(union)
    index = _index_members(structure_union)
    own_members = index.get(("type", make_cache_key(member.type)))
    if not own_members:
        return []
    own_member, omittable_keys = own_members[0], _get_omittable_keys(member)
    # A competitor must accept every key and tag, so one of those suffices to find them all.
    candidate_lists = (
        [other for feature in features for other in index[feature]]
        for key, features in _get_features(own_member).items()
        if key not in omittable_keys
    )
    candidates = min(candidate_lists, key=len, default=None) or structure_union.get_union_members()
    competitors = [
        other
        for other in dict.fromkeys(candidates)
        if other is not own_member
        and can_be_ambiguous(structure_union, own_member, other, omittable_keys)
    ]
    return [own_member, *competitors] if competitors and is_pure(structure_union) else []


def _get_omittable_keys(member: Handler) -> frozenset[Any]:
    signature = get_member_signature(member)
    bindings = signature.bindings if signature else ()
    return frozenset(binding.key for binding in bindings if binding.skip_condition)


def _get_features(member: Handler) -> dict[Any, list[tuple[Any, ...]]]:
    """Map each key of the model `member` to its entries in the result of `_index_members`."""
    signature = get_member_signature(member)
    if signature is None:
        return {}
    features: dict[Any, list[tuple[Any, ...]]] = {
        binding.key: [("key", binding.key)] for binding in signature.bindings
    }
    for key, literal in signature.tags.items():
        features[key] = [("tag", key, choice) for choice in literal.input_spec.choices]
    return features


@cache_per_handler
def _index_members(union: Handler) -> dict[tuple[Any, ...], list[Handler]]:
    """Return the members of `union` by type, key and tag, so that first use takes linear time."""
    index: dict[tuple[Any, ...], list[Handler]] = {}
    for member in union.get_union_members():
        features = {("type", make_cache_key(member.type)), *chain(*_get_features(member).values())}
        for feature in features:
            index.setdefault(feature, []).append(member)
    return index
