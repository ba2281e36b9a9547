"""Static prediction of which of two members best-match resolution would select.

The predictions are conservative: False if the types alone do not decide. They must agree with the
rules in `resolution/ties.py` and `resolution/input_score.py`.
"""

from __future__ import annotations

from collections.abc import Collection

from ...._input.categories import PRIMITIVES
from ...base import Handler, cache_per_handler, walk_handlers
from ...collections.sequences import SequenceHandler
from ...leaves.scalar import ScalarHandler
from ...leaves.untyped import AnyHandler
from ...models.base import ModelHandler
from ...sensitivity import may_contain_secrets
from ..resolution.signatures import MemberSignature, get_member_signature
from ..resolution.ties import is_closer_match


def is_dominant_member(
    union: Handler, member: Handler, other: Handler, keys: Collection[object] | None = None
) -> bool:
    """Return whether `member` wins over `other`, or has the same result, if both match exactly.

    `keys` are the input's keys, if known. The input must match the same number of tags in both.
    """
    if member.is_hook or member is other:
        return False
    first, second = member.unwrapped_handler, other.unwrapped_handler
    if isinstance(second, AnyHandler) and not other.is_hook:
        return first.rank < second.rank
    if type(first) is SequenceHandler and type(second) is SequenceHandler and not other.is_hook:
        has_same_container = (first.classes, first.build) == (second.classes, second.build)
        item_signature = get_member_signature(first.item_handler)
        has_tag = item_signature is not None and not item_signature.required_keys.isdisjoint(
            item_signature.tags
        )
        are_tags_comparable = has_tag or not has_tags(second.item_handler)
        return (
            has_same_container
            and are_tags_comparable
            and is_dominant_member(union, first.item_handler, second.item_handler)
        )
    if isinstance(first, ScalarHandler):  # a primitive is preferred for an input of its own class
        is_primitive = first.cls in PRIMITIVES and first.input_spec.strict_categories == {
            PRIMITIVES[first.cls]
        }
        is_other_scalar = isinstance(second, ScalarHandler) and second.cls is not first.cls
        return is_primitive and is_other_scalar and not other.is_hook
    signature, other_signature = get_member_signature(member), get_member_signature(other)
    if signature is None:
        return False
    if other_signature is None:  # a model takes priority over a mapping or `Any`
        return keys is not None and not any(p.is_model or p.is_hook for p in walk_handlers(other))
    if signature.is_dict != other_signature.is_dict:
        return signature.is_dict and not may_contain_secrets(other)
    if not have_same_handlers(
        signature, other_signature, signature.known_keys if keys is None else keys
    ):
        return False
    if signature.is_dict:
        return signature.model.structures_by_copy and other_signature.model.structures_by_copy
    return is_closer_match(union, signature.model, other_signature.model)


def have_same_handlers(
    signature: MemberSignature, other: MemberSignature, keys: Collection[object]
) -> bool:
    """Return whether `signature` and `other` have the same handlers for `keys`.

    If so, the two models score equally on those keys.
    """
    if any(
        compared.member.is_hook or compared.has_inlined_fields for compared in (signature, other)
    ):
        return False
    handlers, other_handlers = (
        {k: s.handler for s in o.bindings for k in s.all_keys if k in keys}
        for o in (signature, other)
    )
    return handlers == other_handlers


@cache_per_handler
def has_tags(handler: Handler) -> bool:
    """Return whether `handler` or any of its descendants is a model with a tag."""
    return any(
        isinstance(child, ModelHandler) and child.tag_bindings for child in walk_handlers(handler)
    )
