"""Construction of the error for an input that no member of a union accepts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...._errors.collector import is_programming_error
from ...._errors.details import iterate_problems
from ...._errors.formatting import format_type, format_value, join_alternatives, truncate_text
from ...._input import categories
from ...base import Handler
from ...collections.sequences import ListInputHandler
from ...leaves.untyped import InstanceOnlyHandler
from ..tagged import make_unknown_tag_error
from .best_match import try_member
from .filtering import KeyMatch, filter_members, match_keys

_MAX_REPORTED_MEMBER_COUNT = 5
#: The suggestion budget for a member's error. It is small because that message is formatted for
#: every rejected value, even if it is never displayed.
_SUGGESTION_BUDGET = 32


def make_no_match_error(
    union: Handler, value: Any, members: list[Handler], failures: dict[Handler, Exception]
) -> Exception:
    """Return the error of the one of `members` closest to `value`, or else a combined error.

    `failures` has the errors of the members that have already run.
    """
    key_matches = match_keys(members, value)
    remaining_members = filter_members(members, key_matches, value) if members else []
    closest = _find_closest_matches(
        [key_match for key_match in key_matches if key_match.member in remaining_members]
    )
    failed_hooks = [
        key_match.member
        for key_match in key_matches
        if key_match.member.is_hook and key_match.member in failures
    ]
    has_wrong_tag = closest and closest[0].wrong_tags and not failed_hooks
    if has_wrong_tag and (error := _make_wrong_tag_error(union, closest[0], key_matches)):
        return error
    if closest and closest[0].missing_keys and failed_hooks:
        intended_members = failed_hooks
    elif closest and (closest[0].matched_keys or len(closest) == len(remaining_members)):
        intended_members = [key_match.member for key_match in closest]
        if len(closest) > 1 and closest[0].missing_keys:
            return _make_missing_keys_error(union, closest, value)
    else:
        unmatched_models = {key_match.member for key_match in closest}
        intended_members = _filter_members_by_input_class(
            [member for member in remaining_members if member not in unmatched_models], value
        )
    for member in intended_members:
        if member not in failures:  # it was eliminated without running, so run it to get its error
            try_member(member, value, failures)
    errors = {member: failures[member] for member in intended_members if member in failures}
    for error in errors.values():
        # A member that may be the intended one contains a type without a hook.
        if is_programming_error(error, union.options):
            return error
    # For a container, the other intended members were eliminated in favour of the one that failed.
    is_container = categories.classify_input(value) in categories.CONTAINERS
    if len(errors) == 1 and (is_container or len(intended_members) == 1):
        return next(iter(errors.values()))
    return _make_combined_error(union, value, errors)


def _find_closest_matches(key_matches: list[KeyMatch]) -> list[KeyMatch]:
    """Return the `key_matches` that are most similar to the input's tags and keys."""

    def get_similarity(key_match: KeyMatch) -> tuple[int, ...]:
        return (
            bool(key_match.matched_keys),
            not key_match.wrong_tags,
            bool(key_match.effective_tag_count),
            not key_match.missing_keys,
            len(key_match.matched_keys),
        )

    best = max(map(get_similarity, key_matches), default=None)
    return [key_match for key_match in key_matches if get_similarity(key_match) == best]


def _make_wrong_tag_error(
    union: Handler, closest: KeyMatch, key_matches: list[KeyMatch]
) -> Exception | None:
    key, value = closest.wrong_tags[0]
    tags = [
        key_match.signature.tags[key]
        for key_match in key_matches
        if key in key_match.signature.tags
    ]
    if not tags:  # the tag is under a nested path, which the model's own error reports
        return None
    is_valid_tag = any(
        key in e.signature.tags and key not in dict(e.wrong_tags) for e in key_matches
    )
    # A multi-valued `Literal` that only one model has is an ordinary field, not a tag.
    if is_valid_tag or (len(tags) == 1 and len(tags[0].literal_values) > 1):
        return None
    return make_unknown_tag_error(
        union, key, value, [tag_value for tag in tags for tag_value in tag.unstructured_values]
    )


def _make_missing_keys_error(
    union: Handler, key_matches: Sequence[KeyMatch], value: Any
) -> Exception:
    reasons = (
        f"{key_match.signature.model.cls.__name__} needs "
        f"{join_alternatives(map(format_value, key_match.missing_keys), 'and')}"
        for key_match in key_matches[:_MAX_REPORTED_MEMBER_COUNT]
    )
    return union.make_input_error(value, "union", reason="; ".join(reasons))


def _filter_members_by_input_class(members: list[Handler], value: Any) -> list[Handler]:
    """Return the `members` that best match the length and the class of `value`."""
    if isinstance(value, list | tuple):
        list_handlers = {
            m: m.unwrapped_handler
            for m in members
            if isinstance(m.unwrapped_handler, ListInputHandler)
        }
        length_matches = [
            member
            for member, unwrapped in list_handlers.items()
            if unwrapped.accepts_length(len(value))
        ]
        members = length_matches or list(list_handlers) or members
    cls, category = value.__class__, categories.classify_input(value)
    members = [
        m
        for m in members
        if category in m.input_spec.lax_categories or m.includes_class(cls) or m.is_hook
    ] or members
    class_matches = [
        m for m in members if m.includes_class(cls) and not m.unwrapped_handler.literal_values
    ]
    return class_matches if len(class_matches) == 1 else members


def _make_combined_error(union: Handler, value: Any, errors: dict[Handler, Exception]) -> Exception:
    members = union.get_union_members()
    reasons = [
        f"{format_type(member.type)} has no hook, so only its instances are accepted"
        for member in members
        if isinstance(member, InstanceOnlyHandler)
    ]
    if categories.classify_input(value) in categories.CONTAINERS:
        reasons += [
            f"as {format_type(member.type)}, {next(iterate_problems(error, _SUGGESTION_BUDGET))}"
            for member, error in errors.items()
        ]
    suggestions = (
        value,
        tuple(choice for m in members if not m.is_hook for _, choice in m.input_spec.choices),
    )
    return union.make_input_error(
        value,
        "union",
        reason=truncate_text("; ".join(reasons), 400),
        is_external_message=True,
        suggestions=suggestions,
    )
