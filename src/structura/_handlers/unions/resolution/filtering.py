"""Elimination of union members by the tags and keys of an input mapping."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from ...._errors.collector import is_fatal_error
from ...._input.categories import CONTAINERS, MAPPING, classify_input
from ...base import ABSENT, Handler
from ..tagged import TaggedUnionHandler
from .best_match import try_member
from .signatures import MemberSignature, get_member_signature

#: Takes a member that may be subsumed, and a competitor's field handlers with their inputs. Returns
#: whether all those handlers accept their inputs.
AcceptancePredicate = Callable[[Handler, list[tuple[Handler, Any]]], bool]


class KeyMatch:
    """The comparison of an input mapping with the keys and tags of one model."""

    def __init__(self, signature: MemberSignature, data: dict[Any, Any]) -> None:
        self.signature = signature
        self.member = signature.member
        self.data = data
        #: The input keys that the model declares.
        self.matched_keys = signature.known_keys.intersection(data)
        self.missing_keys = signature.find_missing_keys(data)
        tags = list(signature.iterate_input_tags(data))
        #: The key and value of each input tag that does not match the model.
        self.wrong_tags = [(key, value) for key, value, is_match in tags if not is_match]
        self.matched_tag_count = len(tags) - len(self.wrong_tags)
        #: Whether no required key is missing and no forbidden key is present.
        self.is_complete = not (
            self.missing_keys
            or (signature.model.forbids_extra_keys and data.keys() - self.matched_keys)
        )
        #: The matches for the nested mappings on the fields' paths, by key.
        self.nested_matches: dict[Any, KeyMatch] = {}
        for binding in signature.bindings:
            if binding.nested_bindings:
                self._add_nested_match(binding.key, binding.handler)
        #: The number of matching tags, or zero if any tag is wrong.
        self.effective_tag_count = 0 if self.wrong_tags else self.matched_tag_count

    def _add_nested_match(self, key: Any, handler: Handler) -> None:
        """Add the keys and tags that `override(path=...)` nests under `key` to this match."""
        for nested_match in match_keys([handler], self.data.get(key, {})):
            self.nested_matches[key] = nested_match
            self.matched_keys |= {(key, nested_key) for nested_key in nested_match.matched_keys}
            self.wrong_tags += [
                ((key, nested_key), value) for nested_key, value in nested_match.wrong_tags
            ]
            self.matched_tag_count += nested_match.matched_tag_count
            self.is_complete &= nested_match.is_complete or key not in self.data


def match_keys(members: list[Handler], value: Any) -> list[KeyMatch]:
    """Return a `KeyMatch` for each model in `members` that accepts `value` as a mapping."""
    key_matches = []
    for signature in filter(None, map(get_member_signature, members)):
        try:
            if not signature.model.is_model_instance(value):
                key_matches.append(KeyMatch(signature, signature.model.normalize_input(value)))
        except Exception as exc:  # this model does not accept `value` as a mapping
            if is_fatal_error(exc, signature.model.options):
                raise
    return key_matches


def _can_structure_all(_: Handler, field_inputs: list[tuple[Handler, Any]]) -> bool:
    return all(try_member(handler, item, {}) for handler, item in field_inputs)


def filter_members(
    members: list[Handler],
    key_matches: list[KeyMatch],
    value: Any,
    accepts_all_field_inputs: AcceptancePredicate = _can_structure_all,
) -> list[Handler]:
    """Return `members` without those that a tag excludes or another member subsumes for `value`.

    `key_matches` is the result of `match_keys` for `members` and `value`. A returned member can
    still reject `value`.
    """
    excluded: set[Handler] = set()
    for tagged in (member.unwrapped_handler for member in members if not member.is_hook):
        if not isinstance(tagged, TaggedUnionHandler):
            continue
        tag = tagged.get_input_tag(value)
        if tag is ABSENT:
            continue
        if tagged.find_member(tag) is not None:
            return [m for m in members if _is_selected_by_tag(m, value)]
        # Do not let a model hide a misspelled tag by dropping its key.
        excluded.update(
            key_match.member for key_match in key_matches if _drops_key(key_match, tagged.key)
        )
    if any(key_match.effective_tag_count for key_match in key_matches):
        # A hook may receive a tag that its type does not declare, but not another member's tag.
        excluded.update(
            key_match.member
            for key_match in key_matches
            if key_match.wrong_tags and key_match.member.is_hook
        )
    if any(map(is_scalar_hook, members)) and has_container_match(members, key_matches, value):
        excluded.update(filter(is_scalar_hook, members))
    if members[0].options.compat_flags.disambiguates_by_required_keys:
        excluded.update(_find_members_subsumed_by_required_keys(key_matches))
    else:
        excluded.update(
            _find_subsumed_members(
                key_matches, list(filter(_accepts_any_key, members)), accepts_all_field_inputs
            )
        )
    return [member for member in members if member not in excluded]


def is_scalar_hook(member: Handler) -> bool:
    """Return whether `member` is a hook for a scalar type. Such a hook may accept any input."""
    return member.is_hook and member.input_spec.strict_categories.isdisjoint(CONTAINERS)


def has_container_match(members: list[Handler], key_matches: list[KeyMatch], value: Any) -> bool:
    """Return whether `value` is a container that matches a collection member or a model's key."""
    category = classify_input(value)
    has_collection = any(
        category in m.input_spec.strict_categories and m.input_spec.keys is None for m in members
    )
    return category in CONTAINERS and (
        has_collection or any(key_match.matched_keys for key_match in key_matches)
    )


def _is_selected_by_tag(member: Handler, value: Any) -> bool:
    unwrapped = member.unwrapped_handler
    return (
        isinstance(unwrapped, TaggedUnionHandler)
        and unwrapped.find_member(unwrapped.get_input_tag(value)) is not None
    )


def _drops_key(key_match: KeyMatch, key: Any) -> bool:
    return key not in key_match.matched_keys and not (
        key_match.signature.collects_extra_keys or key_match.member.is_hook
    )


def _accepts_any_key(member: Handler) -> bool:
    is_mapping = MAPPING in member.input_spec.strict_categories and member.input_spec.keys is None
    return is_mapping or (member.is_hook and member.input_spec.keys is not None)


def _find_subsumed_members(
    key_matches: list[KeyMatch],
    open_members: list[Handler],
    accepts_all_field_inputs: AcceptancePredicate,
) -> Iterator[Handler]:
    """Yield the models that would drop input keys which another member declares or accepts.

    Such a model is eliminated even if the other member then rejects the values of those keys.
    Otherwise an invalid value in a subclass's field would silently produce an instance of the base
    class.
    """
    is_any_key_known = any(key_match.matched_keys for key_match in key_matches)
    has_mapping = any(member.input_spec.keys is None for member in open_members)
    matches_by_keys: dict[frozenset[Any], list[KeyMatch]] = {}
    for key_match in key_matches:
        if key_match.is_complete:
            matches_by_keys.setdefault(key_match.matched_keys, []).append(key_match)
    for current in key_matches:
        member = current.member
        if current.signature.collects_extra_keys:
            continue
        if current.matched_keys:
            supersets = (
                other
                for keys in matches_by_keys
                if keys > current.matched_keys
                for other in matches_by_keys[keys]
            )
            competitors = (
                o
                for o in supersets
                if not (
                    o.signature.collects_extra_keys
                    and o.matched_tag_count < current.effective_tag_count
                )
            )
            can_use_custom_keys = member.is_hook and current.missing_keys
            is_subsumed = not can_use_custom_keys and any(
                accepts_all_field_inputs(member, _get_shared_field_inputs(other, current))
                for other in competitors
            )
        elif member.is_hook:
            is_for_mapping = bool(current.data) and has_mapping and not current.missing_keys
            is_subsumed = member.input_matches_annotation and (is_any_key_known or is_for_mapping)
        else:
            is_subsumed = is_any_key_known or bool(current.data and open_members)
        if is_subsumed:
            yield member


def _get_shared_field_inputs(other: KeyMatch, key_match: KeyMatch) -> list[tuple[Handler, Any]]:
    """Return the handler and input of each field of `other` that `key_match` handles differently.

    Only the fields whose keys `key_match` has matched are considered.
    """
    handlers = {binding.key: binding.handler for binding in key_match.signature.bindings}
    shared_bindings = (
        binding
        for binding in other.signature.bindings
        if not key_match.matched_keys.isdisjoint(binding.all_keys)
    )
    field_inputs = []
    for binding in shared_bindings:
        if binding.key in other.nested_matches and binding.key in key_match.nested_matches:
            field_inputs += _get_shared_field_inputs(
                other.nested_matches[binding.key], key_match.nested_matches[binding.key]
            )
        elif binding.handler is not handlers.get(binding.key):
            field_inputs.append(
                (binding.handler, other.signature.model.get_field_input(binding, other.data))
            )
    return field_inputs


def _find_members_subsumed_by_required_keys(key_matches: list[KeyMatch]) -> list[Handler]:
    """Return the members in `key_matches`, except the best ones with no missing key or wrong tag.

    Models are ranked by a matching tag, then by required key count, then by matched key count.
    """
    scores = {
        key_match.member: (
            bool(key_match.effective_tag_count),
            len(key_match.signature.required_keys),
            len(key_match.matched_keys),
        )
        for key_match in key_matches
        if not (key_match.missing_keys or key_match.wrong_tags)
    }
    best = max(scores.values(), default=None)
    return [key_match.member for key_match in key_matches if scores.get(key_match.member) != best]
