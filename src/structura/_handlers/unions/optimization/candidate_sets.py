"""Candidate sets: the members that remain for a dict or a list, given only its shape.

The shape is the keys, the tags and the classes of the values. Inputs of one shape share a candidate
set, so it is computed once. See the `unions` package for the algorithm.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from types import NoneType
from typing import Any, NamedTuple

from ...._input.categories import PRIMITIVES
from ...._options.options import Options
from ...base import ABSENT, Handler, cache_per_handler, get_same_input_children, walk_handlers
from ...sensitivity import may_contain_secrets
from ..optional import OptionalHandler
from ..passthrough import PassthroughHandler
from ..resolution.filtering import KeyMatch, filter_members, is_scalar_hook, match_keys
from ..resolution.input_score import can_structure_class
from ..resolution.signatures import get_member_signature
from ..tagged import TaggedUnionHandler
from .decision_tree import DecisionTree
from .dominance import has_tags, have_same_handlers, is_dominant_member
from .exact import get_exact_handler
from .shape_cache import PLAIN_DATA_CLASSES, ShapeCache, find_literal_handler


class ExactCandidate(NamedTuple):
    """A member that may match the input exactly."""

    member: Handler
    exact_handler: Handler
    #: The members that lose to this one, or return the same result, if it matches exactly.
    dominated_members: frozenset[Handler]
    #: The member is a TypedDict, and wins immediately if its result equals the input.
    wins_if_unchanged: bool


class CandidateSet(NamedTuple):
    """The result of analyzing the member types for one input shape."""

    #: The viable members with the most matching tags, which take priority over all others.
    top_candidates: Sequence[Handler] = ()
    #: If several members have the top priority, those that may match exactly.
    exact_candidates: Sequence[ExactCandidate] = ()
    #: There is one top candidate, and no other member can accept the input.
    is_unique: bool = False
    #: The member that the decision tree selects. Its error is reported as the union's error.
    selected_member: Handler | None = None
    #: The input contains no container, so structuring it again is cheap and consumes no iterator.
    is_flat: bool = False


#: Limits the dominance tests per member, so that first use takes linear time in the member count.
_MAX_COMPETITOR_COUNT = 16
#: For an input that only best-match resolution can handle, because its values must be inspected.
NO_CANDIDATE_SET = CandidateSet()


def supports_candidate_sets(options: Options) -> bool:
    """Return whether input classes are reliable under `options`: no text encodes another type."""
    dialect = options.dialect
    has_blanks = options.treats_blank_as_absent or dialect.nan_is_null
    is_special = (
        options.format_spec.has_untyped_scalars
        or options.compat_flags.disambiguates_by_required_keys
    )
    return dialect.coercion in ("lax", "strict") and not (has_blanks or is_special)


def make_dict_candidate_cache(
    union: Handler, members: list[Handler], decision_tree: DecisionTree | None
) -> ShapeCache[CandidateSet]:
    """Return a cache that maps each dict to its candidate set among `members` of `union`.

    A member that `decision_tree` selects takes precedence.
    """

    def compute_candidate_set(data: dict[Any, Any]) -> CandidateSet:
        if decision_tree and (member := decision_tree.find_member(data)):
            return CandidateSet(selected_member=member)
        if has_paths:  # a shape does not include nested keys
            return NO_CANDIDATE_SET
        is_flat = cache.known_keys.issuperset(data) and all(
            type(v) in PRIMITIVES for v in data.values()
        )
        return make_candidate_set(union, members, data)._replace(is_flat=is_flat)

    signatures = filter(None, map(get_member_signature, members))
    has_paths = any(
        binding.nested_bindings for signature in signatures for binding in signature.bindings
    )
    cache = ShapeCache(compute_candidate_set, NO_CANDIDATE_SET)
    for member in members:
        unwrapped, signature = member.unwrapped_handler, get_member_signature(member)
        cache.known_keys.update(member.input_spec.keys or ())
        if isinstance(unwrapped, TaggedUnionHandler) and unwrapped.key is not None:
            cache.add_tags(
                unwrapped.key, (tag for _, tag in unwrapped.members_by_tag), is_closed=False
            )
        elif signature is not None:
            for binding in signature.bindings:
                for key in binding.all_keys:
                    cache.add_field(key, binding.handler)
    return cache


def make_candidate_set(union: Handler, members: list[Handler], value: Any) -> CandidateSet:
    """Return the candidate set for `value`, a dict or a list, without running user code."""
    key_matches = {key_match.member: key_match for key_match in match_keys(members, value)}
    undecided_members: set[Handler] = set()

    def accepts_all_field_inputs(member: Handler, field_inputs: list[tuple[Handler, Any]]) -> bool:
        outcomes = {_predict_acceptance(handler, item) for handler, item in field_inputs}
        if None in outcomes and False not in outcomes:
            undecided_members.add(member)  # whether it is subsumed depends on the values
        return outcomes <= {True}

    remaining_members = filter_members(
        members, list(key_matches.values()), value, accepts_all_field_inputs
    )
    rejecting_members = {
        m for m in remaining_members if m in key_matches and not _can_match_input(key_matches[m])
    }
    if any(map(_accepts_missing_tag, remaining_members)) and any(
        key_matches[m].matched_keys for m in rejecting_members
    ):
        return CandidateSet()  # a rejecting member may claim the input from the tagged union
    remaining_members = [m for m in remaining_members if m not in rejecting_members]
    tag_counts = {
        m: key_matches[m].effective_tag_count if m in key_matches else 0 for m in remaining_members
    }
    ranks = {m: (is_scalar_hook(m), -tag_counts[m]) for m in remaining_members}
    best = min(ranks.values(), default=None)
    top_candidates = [m for m in remaining_members if ranks[m] == best]
    if undecided_members.isdisjoint(top_candidates):
        if len(top_candidates) < 2:
            return CandidateSet(top_candidates, is_unique=len(remaining_members) == 1)
        return _make_tied_candidate_set(union, top_candidates, key_matches)
    return _make_tied_candidate_set(union, top_candidates, key_matches)._replace(top_candidates=())


def _accepts_missing_tag(member: Handler) -> bool:
    union = member.unwrapped_handler
    return isinstance(union, TaggedUnionHandler) and bool(
        union.untagged_handler or union.default_handler
    )


def _make_tied_candidate_set(
    union: Handler, top_candidates: list[Handler], key_matches: Mapping[Handler, KeyMatch]
) -> CandidateSet:
    """Return the candidate set for `top_candidates`, which match the same number of tags."""
    keys = next((entry.data.keys() for entry in key_matches.values()), None)
    # Among members without a top-level tag, one with a nested tag is preferred.
    nested_tag_members = {m for m in top_candidates if _can_match_nested_tag(m, key_matches.get(m))}
    top_candidates = sorted(top_candidates, key=_get_dominance_sort_key)
    exact_members = [
        m for m in top_candidates if m not in key_matches or _can_match_exactly(key_matches[m])
    ]

    first, *others = top_candidates
    if first in key_matches and keys is not None:
        first_signature, signatures = (
            key_matches[first].signature,
            map(get_member_signature, others),
        )
        are_equivalent = all(
            entry is not None and have_same_handlers(first_signature, entry, keys)
            for entry in signatures
        )
        if (
            others
            and are_equivalent
            and all(is_dominant_member(union, first, other, keys) for other in others)
        ):
            return CandidateSet([first])

    # A hooked model with a missing required key loses to any other model that matches exactly.
    incomplete_hooks = {
        m for m in exact_members if m.is_hook and m in key_matches and key_matches[m].missing_keys
    }
    competitors = [m for m in exact_members if keys is None or m not in nested_tag_members][
        :_MAX_COMPETITOR_COUNT
    ]
    exact_candidates = []
    for member in exact_members:
        dominated_members = {m for m in competitors if is_dominant_member(union, member, m, keys)}
        if member in key_matches and not member.is_hook:
            dominated_members |= incomplete_hooks
        has_competitors = len(dominated_members) + 1 < len(exact_members)
        if not has_competitors and member in key_matches and _is_exact_match(key_matches[member]):
            return CandidateSet([member])
        wins_if_unchanged = (
            has_competitors
            and _is_typed_dict(member)
            and nested_tag_members <= {member}
            and not may_contain_secrets(union)
        )
        exact_candidates.append(
            ExactCandidate(
                member, get_exact_handler(member), frozenset(dominated_members), wins_if_unchanged
            )
        )
    return CandidateSet(top_candidates, exact_candidates)


def _get_field_inputs(key_match: KeyMatch) -> Mapping[Any, tuple[Handler, Any]]:
    """Return the handler and the input of each field present in `key_match.data`, by key."""
    field_inputs = (
        (s, key_match.signature.model.get_field_input(s, key_match.data))
        for s in key_match.signature.bindings
    )
    return {
        binding.key: (binding.handler, item) for binding, item in field_inputs if item is not ABSENT
    }


def _can_match_input(key_match: KeyMatch) -> bool:
    if key_match.member.is_hook:
        return True
    if key_match.wrong_tags or not key_match.is_complete:
        return False
    return all(
        _predict_acceptance(handler, item) is not False
        for handler, item in _get_field_inputs(key_match).values()
    )


def _can_match_exactly(key_match: KeyMatch) -> bool:
    if key_match.member.is_hook:
        return True
    if (
        len(key_match.matched_keys) < len(key_match.data)
        and not key_match.signature.collects_extra_keys
    ):
        return False
    leaves = (
        (handler, type(item))
        for handler, item in _get_field_inputs(key_match).values()
        if handler.is_leaf
    )
    is_class_conclusive = not key_match.member.options.format_spec.has_source_text
    return not any(
        is_class_conclusive
        and handler.input_spec.strict_categories
        and cls in PRIMITIVES
        and PRIMITIVES[cls] not in handler.input_spec.strict_categories
        for handler, cls in leaves
    )


def _is_exact_match(key_match: KeyMatch) -> bool:
    """Return whether the model of `key_match` provably keeps all input keys and values as is."""
    matches_all_keys = (
        len(key_match.matched_keys) == len(key_match.data)
        and not key_match.signature.has_inlined_fields
    )
    field_inputs = _get_field_inputs(key_match).values()
    return (
        matches_all_keys
        and not key_match.member.is_hook
        and all(_predict_acceptance(*field_input) for field_input in field_inputs)
    )


def _predict_acceptance(handler: Handler, value: Any) -> bool | None:
    """Return whether `handler` accepts `value`, or `None` if that is undecided.

    Only the class and the tag of `value` are considered.
    """
    cls = type(value)
    if cls is handler.resolved_handler.passthrough_class:
        return True
    if cls not in PLAIN_DATA_CLASSES:
        return None
    if not _can_field_accept_class(handler, cls):
        return False
    literal = find_literal_handler(handler)
    if literal is None or cls is NoneType or not can_structure_class(literal, cls):
        return None
    if literal.find_literal(value) is ABSENT:
        return False
    return True if literal is handler.resolved_handler else None


@cache_per_handler
def _can_field_accept_class(field_handler: Handler, cls: type) -> bool:
    """Return whether `field_handler`, which may be a union, may accept an instance of `cls`."""
    for handler in walk_handlers(field_handler, get_same_input_children):
        if handler.is_hook or isinstance(handler, PassthroughHandler):
            return True
        if isinstance(handler, OptionalHandler):
            if cls is NoneType or (cls is str and handler.accepts_text_as_none):
                return True
        elif not (handler.wrapped_handler or handler.is_union) and can_structure_class(
            handler, cls
        ):
            return True
    return False


def _get_dominance_sort_key(member: Handler) -> tuple[bool, bool, bool, int]:
    """Return a key that sorts `member` before the members that it may dominate."""
    keys = member.input_spec.keys
    return member.is_hook, not _is_typed_dict(member), keys is None, len(keys or ())


def _is_typed_dict(member: Handler) -> bool:
    signature = get_member_signature(member)
    return signature is not None and signature.is_dict and not member.is_hook


def _can_match_nested_tag(member: Handler, key_match: KeyMatch | None) -> bool:
    if key_match is not None and (key_match.effective_tag_count or member.is_hook):
        return False
    if key_match is None or key_match.signature.has_inlined_fields:
        return has_tags(member)
    return any(has_tags(handler) for handler, _ in _get_field_inputs(key_match).values())
