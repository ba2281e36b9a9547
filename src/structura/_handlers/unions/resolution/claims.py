"""Elimination of a union member by the values that are nested in the input.

A competitor *claims* an input if one of the rules in "Bad input does not fall through", in the
union reference, applies at some path. The member is then eliminated even if the competitor rejects
the input. Only the rule for hooks can eliminate a member that matches exactly.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from ...._errors.collector import is_fatal_error
from ...._input.categories import CONTAINERS, MAPPING, SEQUENCE, classify_input
from ...base import Handler, cache_per_handler, walk_handlers
from ...collections.inputs import get_input_items
from ...collections.sequences import ListInputHandler, SequenceHandler
from ...constrained import ConstrainedHandler
from ...purity import is_pure
from ...recover import RecoverHandler
from .best_match import AbstractUnionHandler, resolve_best_match, try_member
from .filtering import KeyMatch, has_container_match, match_keys
from .input_score import get_input_class, is_container_for_scalar_hook, score_input
from .signatures import get_member_signature

#: The result for each member, competitor and input id. The value keeps the input alive.
_ClaimCache = dict[tuple[Handler, Handler, int], tuple[bool, Any]]


def is_input_claimed(member: Handler, competitors: Iterable[Handler], value: Any) -> bool:
    """Return whether one of `competitors` claims the container `value` from `member`."""
    if member.options.compat_flags.disambiguates_by_required_keys:
        return False
    cache: _ClaimCache = {}
    return any(_has_claim(member, competitor, value, cache) for competitor in competitors)


def has_member_for_value(handler: Handler, value: Any) -> bool:
    """Return whether `handler`, or a member of that union, has the type of the input `value`.

    An integer counts as a `float`, unless a float would round it.
    """
    cls = get_input_class(handler, value)
    if cls is int and isinstance(value, int) and int.bit_length(value) > 53:
        is_exact_float = int.bit_length(value) < 1024 and float(value) == value
        return _has_member_for_class(handler, int, is_exact_float)
    return _has_member_for_class(handler, cls, cls is int)


@cache_per_handler
def _has_member_for_class(handler: Handler, cls: type, accepts_float: bool) -> bool:
    return any(
        (member.includes_class(cls) or (accepts_float and member.includes_class(float)))
        and object not in member.classes
        and not member.unwrapped_handler.literal_values
        for member in handler.get_union_members()
    )


@cache_per_handler
def _has_model_or_hook(handler: Handler) -> bool:
    return any(child.is_model or child.is_hook for child in walk_handlers(handler))


@cache_per_handler
def _can_reject_number(handler: Handler) -> bool:
    has_constraint = any(isinstance(child, ConstrainedHandler) for child in walk_handlers(handler))
    return has_constraint or not (is_pure(handler) and handler.options.dialect.accept_nan)


def _can_types_conflict(member: Handler, competitor: Handler | None) -> bool:
    if competitor is None or member is competitor:
        return False
    return _has_model_or_hook(member) or _can_reject_number(competitor)


@cache_per_handler
def _can_claim(member: Handler, competitor: Handler) -> bool:
    """Return False if the types show that `competitor` claims no input from `member`."""
    signature, other = get_member_signature(member), get_member_signature(competitor)
    if signature and other and other.known_keys <= signature.known_keys:
        return (
            any(
                _can_types_conflict(binding.handler, _find_child(competitor, key))
                for binding in signature.model.bindings
                for key in binding.all_keys
            )
            or signature.has_inlined_fields
        )
    return _can_types_conflict(member, competitor)


def _has_claim(member: Handler, competitor: Handler, value: Any, cache: _ClaimCache) -> bool:
    if not _can_claim(member, competitor):
        return False
    if type(value) is dict and _lacks_required_key(member, competitor, value):
        return False
    if classify_input(value) not in CONTAINERS:
        return _has_number_claim(member, competitor, value)
    key = member, competitor, id(value)
    if key not in cache:  # a recursive union reaches one value by many paths
        try:
            cache[key] = _has_container_claim(member, competitor, value, cache), value
        except Exception as exc:  # one of the two rejects `value` itself
            if is_fatal_error(exc, member.options):
                raise
            cache[key] = False, value
    return cache[key][0]


def _lacks_required_key(member: Handler, competitor: Handler, data: dict[Any, Any]) -> bool:
    """Return whether `data` has a key of `member`, and lacks one that `competitor` requires."""
    signature, other = get_member_signature(member), get_member_signature(competitor)
    if signature is None or other is None or other.model.needs_normalization:
        return False
    return not (signature.known_keys.isdisjoint(data) or data.keys() >= other.required_keys)


def _has_number_claim(member: Handler, competitor: Handler, value: Any) -> bool:
    cls = get_input_class(member, value)
    if cls not in (int, float) or has_member_for_value(member, value):
        return False
    if not has_member_for_value(competitor, value) or try_member(competitor, value, {}):
        return False
    score = score_input(member, value)
    return score is not None and score.is_coerced


def _select_delegate(handler: Handler, value: Any) -> tuple[Handler, Any]:
    """Return the innermost handler that `handler` passes `value` to, and that handler's input."""
    while not (handler.is_hook or isinstance(handler, RecoverHandler)) and (
        delegated := handler.select_delegate(value)
    ):
        handler, value = delegated
    return handler, value


def _has_container_claim(
    member: Handler, competitor: Handler, value: Any, cache: _ClaimCache
) -> bool:
    member, data = _select_delegate(member, value)
    competitor, competitor_data = _select_delegate(competitor, value)
    if member is competitor or isinstance(member, RecoverHandler):
        return False
    if isinstance(member, AbstractUnionHandler):
        members = member.get_viable_members(data)
        if len(members) == 1:
            return _has_claim(members[0], competitor, data, cache)
        winner = resolve_best_match(member, data, members, member_only=True).candidate.member
        return _has_claim(winner, competitor, data, cache)
    if isinstance(competitor, AbstractUnionHandler):
        members = competitor.get_viable_members(competitor_data)
        return member not in members and any(_has_claim(member, m, data, cache) for m in members)
    if is_container_for_scalar_hook(member, data):
        key_matches = match_keys([competitor], competitor_data)
        return has_container_match([competitor], key_matches, competitor_data)
    if classify_input(data) == SEQUENCE:
        if member.is_leaf or member.is_hook:  # it receives an iterator unconsumed
            return False
        data, unwrapped = list(get_input_items(member, data, ())), competitor.unwrapped_handler
        if SEQUENCE not in competitor.input_spec.strict_categories or (
            isinstance(unwrapped, ListInputHandler) and not unwrapped.accepts_length(len(data))
        ):
            return False
        is_record = not isinstance(unwrapped, SequenceHandler)
        return _has_item_claim(member, competitor, enumerate(data), cache, is_record)
    key_match = next(iter(match_keys([member], data)), None)
    competitor_match = next(iter(match_keys([competitor], competitor_data)), None)
    if key_match is not None:
        return _has_model_claim(key_match, competitor, competitor_match, cache)
    is_viable = _is_viable(competitor_match) if competitor_match else _is_mapping(competitor)
    return (
        is_viable
        and isinstance(data, Mapping)
        and _has_item_claim(member, competitor, data.items(), cache, bool(competitor_match))
    )


def _is_viable(key_match: KeyMatch) -> bool:
    return key_match.is_complete and not key_match.wrong_tags


def _is_mapping(handler: Handler) -> bool:
    return MAPPING in handler.input_spec.strict_categories and handler.input_spec.keys is None


def _has_model_claim(
    key_match: KeyMatch, competitor: Handler, competitor_match: KeyMatch | None, cache: _ClaimCache
) -> bool:
    """Return whether `competitor` claims the mapping that the model of `key_match` receives."""
    member, keys, data = key_match.member, key_match.matched_keys, key_match.data
    if key_match.missing_keys:  # the member is a hook that uses other keys, or it fails anyway
        return False
    drops_keys = not key_match.signature.collects_extra_keys and not keys.issuperset(data)
    if competitor_match is None:
        if key_match.effective_tag_count or not _is_mapping(competitor):
            return False
        if drops_keys and not keys:
            return not member.is_hook
        return not competitor.is_leaf and _has_item_claim(member, competitor, data.items(), cache)
    if drops_keys and not keys and competitor_match.matched_keys:
        return not member.is_hook
    if not (
        _is_viable(competitor_match)
        and competitor_match.matched_keys >= keys
        and competitor_match.effective_tag_count >= key_match.effective_tag_count
    ):
        return False
    items = [(key, item) for key, item in data.items() if key in keys]
    has_key_claim = drops_keys and competitor_match.matched_keys > keys
    return _has_item_claim(member, competitor, items, cache, True, has_key_claim)


def _has_item_claim(
    member: Handler,
    competitor: Handler,
    items: Iterable[tuple[Any, Any]],
    cache: _ClaimCache,
    is_record: bool = True,
    has_key_claim: bool = False,
) -> bool:
    """Return whether `competitor` claims one of `items`, which are pairs of a key and an input.

    With `is_record`, each key has its own type, and `competitor` must accept the unclaimed items.
    `has_key_claim` means that `competitor` already claims a key that is not in `items`.
    """
    is_claimed, unclaimed_items = has_key_claim, []
    for key, item in items:
        child, competitor_child = _find_child(member, key), _find_child(competitor, key)
        if child is None or competitor_child is None or child is competitor_child:
            continue
        # A hook may change the items before their declared handlers receive them.
        if not member.is_hook and _has_claim(child, competitor_child, item, cache):
            if not is_record:
                return True
            is_claimed = True
        elif is_record:
            unclaimed_items.append((competitor_child, item))
    return is_claimed and all(try_member(child, item, {}) for child, item in unclaimed_items)


def _find_child(handler: Handler, key: Any) -> Handler | None:
    children = (child for child in handler.get_children_at(key) if not child.is_undeclared)
    return next((child.handler for child in children), None)
