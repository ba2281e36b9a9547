"""The rule for unions, and the selection of the member into which partial data is merged."""

from __future__ import annotations

from typing import Any

from .._errors.formatting import format_type
from .._handlers.base import ABSENT, Handler
from .._handlers.unions.base import BaseUnionHandler
from .._handlers.unions.content_tagged import ContentTaggedHandler
from .._handlers.unions.resolution.signatures import MemberSignature, get_member_signature
from .._handlers.unions.tagged import TaggedUnionHandler
from .._input.categories import MAPPING
from .._input.patches import MergePolicy, Patch
from .completion import is_item_patch
from .dispatch import apply_patch, register_rule, replace_value
from .members import find_current_member, find_shared_fields, find_shared_names, select_content
from .models import convert_patch_to_dict


@register_rule(BaseUnionHandler)
def _merge_into_union(
    union: BaseUnionHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    member, base_value = select_member(union, current_value, data, policy)
    signature = member and get_member_signature(member)
    if signature and not is_item_patch(data):
        items = convert_patch_to_dict(signature.model, data)
        # A client that sends the keys of all members sets those of the others to null.
        foreign_keys = (union.input_spec.keys or frozenset()) - signature.known_keys
        if any(items.get(key, ABSENT) is None for key in foreign_keys):
            items = {k: v for k, v in items.items() if v is not None or k not in foreign_keys}
        data = Patch(items) if type(data) is Patch else items
    if member is None or base_value is ABSENT:
        result = replace_value(union, current_value, data, policy)
        is_reset = result.__class__ is current_value.__class__
        if member is None or not is_reset or member.includes_value(result):
            return result
        # `data` selected `member`, but fits the current member better. It must not reset that.
        replace_value(member, current_value, data, policy)
        reason = "the patch has keys of several members; send the keys of one"
        raise union.make_input_error(data, "union", reason)
    if isinstance(union, TaggedUnionHandler):
        data = union.remove_tag(member, union.normalize_input(data))
    return apply_patch(member, base_value, data, policy)


@register_rule(ContentTaggedHandler)
def _merge_into_content(
    union: ContentTaggedHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    if is_item_patch(data):
        return replace_value(union, current_value, data, policy)
    (member, content, key), base_value = select_content(union, current_value, data)
    if content is ABSENT:
        return current_value
    return union.convert_content(
        lambda patch: apply_patch(member, base_value, patch, policy), member, content, key
    )


def select_member(
    union: BaseUnionHandler, current_value: Any, data: Any, policy: MergePolicy
) -> tuple[Handler | None, Any]:
    """Return the member of `union` for the patched value, and the value to merge `data` into.

    That is `current_value` unless `data` has another member's tag, or a non-null key that only
    other members have. It is then the `SharedFields`, or `ABSENT` if `data` is a whole new value.
    """
    current = find_current_member(union, current_value, data)
    if current is None:
        return None, ABSENT
    if is_item_patch(data):
        return current, current_value
    if isinstance(union, TaggedUnionHandler):
        tag = union.get_input_tag(data)
        member = current if tag is ABSENT else union.find_member(tag)
        if member is None:
            member = union.select_delegate(data)[0]  # raises, unless there is a default member
    else:
        member = _select_untagged_member(union, current, data, policy)
    if member is not current:
        return member, find_shared_fields(current, member, current_value)
    if get_member_signature(current) or current.unwrapped_handler.is_model:
        return current, current_value
    # `config.load` replaces a default dict, so that dict does not select the member.
    is_merged = type(data) is Patch or not policy.replaces_mappings
    has_keys = MAPPING in current.input_spec.strict_categories
    return (current, current_value) if is_merged and has_keys else (None, ABSENT)


def _select_untagged_member(
    union: BaseUnionHandler, current: Handler, data: Any, policy: MergePolicy
) -> Handler | None:
    """Return the member that `data` selects, or `None` if structuring `data` must decide."""
    current_signature = get_member_signature(current)
    is_mapping = MAPPING in current.input_spec.strict_categories
    if not (is_mapping or current.unwrapped_handler.is_model):
        return None
    known_keys = current.input_spec.keys or frozenset()

    def score_member(signature: MemberSignature) -> tuple[bool, int, int]:
        """Return whether no tag differs, the matching tags, and the keys that `current` lacks."""
        items = convert_patch_to_dict(signature.model, data)
        matches = [is_match for _, _, is_match in signature.iterate_input_tags(items)]
        new_keys = signature.known_keys - known_keys if current_signature else ()
        return all(matches), sum(matches), sum(items.get(key) is not None for key in new_keys)

    signatures = [s for member in union.members if (s := get_member_signature(member))]
    scores = {signature.member: score_member(signature) for signature in signatures}
    current_score = scores.setdefault(current, (True, 0, 0))
    # A member competes only by a tag or a key that is in the data. If the current member's tag
    # differs, it competes by accepting any value for that tag.
    tag_keys = current_signature.tags.keys() if current_signature and not current_score[0] else ()
    competitors = [
        s
        for s in signatures
        if scores[s.member][0]
        and scores[s.member] > current_score
        and (any(scores[s.member][1:]) or (tag_keys and not s.known_keys.isdisjoint(tag_keys)))
    ]
    if not competitors:
        # For `config.load`, a key that the default's class lacks selects a mapping.
        has_mapping = any(
            MAPPING in m.input_spec.strict_categories and m.input_spec.keys is None
            for m in union.members
            if m is not current
        )
        is_replaced = policy.replaces_mappings and has_mapping and not known_keys.issuperset(data)
        return None if is_replaced else current
    best_score = max(scores[signature.member] for signature in competitors)
    best = [signature for signature in competitors if scores[signature.member] == best_score]
    if len(best) > 1:  # prefer the smallest member for which the data and shared fields suffice
        best = [
            signature
            for signature in best
            if known_keys.issuperset(
                signature.find_missing_keys(convert_patch_to_dict(signature.model, data))
            )
        ]
        best = [s for s in best if all(s.known_keys <= other.known_keys for other in best)] or best
    return best[0].member if len(best) == 1 else _reject_ambiguous_change(current, best, data)


def _reject_ambiguous_change(
    current: Handler, candidates: list[MemberSignature], data: Any
) -> Handler | None:
    """Raise if reading `data` as a whole value would reset fields that `current` shares."""
    if any(find_shared_names(current, candidate.member) for candidate in candidates):
        names = " and ".join(format_type(candidate.member.type) for candidate in candidates)
        raise current.make_input_error(data, "union", f"the patch fits {names} equally; add a tag")
    return None
