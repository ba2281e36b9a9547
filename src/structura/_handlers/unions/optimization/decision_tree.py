"""A decision tree over a dict's tag and keys, built from the member types alone.

Each leaf is the member that best-match resolution would select. A dict that reaches no leaf falls
through to the other mechanisms, which the `unions` package describes.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...._input.categories import PRIMITIVES
from ...base import ABSENT, Handler
from ..resolution.signatures import MemberSignature, get_member_signature

_MAX_DISTINGUISHING_KEY_COUNT = 8
#: The rules for a group of models take quadratic time and space, so a larger group uses candidate
#: sets instead.
_MAX_COMPETITOR_COUNT = 24


class KeyRule(NamedTuple):
    """Selects `member` if a dict has all of `present_keys` and none of `absent_keys`."""

    member: Handler
    present_keys: tuple[Any, ...]
    absent_keys: tuple[Any, ...]


class DecisionTree(NamedTuple):
    """Dispatches on the tag, if there is one, and then on the presence of keys."""

    #: The tag's key, or `ABSENT`.
    tag_key: Any
    #: The rules for each tag, keyed by `(type(tag), tag)`.
    rules_by_tag: Mapping[tuple[type, Any], Sequence[KeyRule]]
    #: The rules for a dict that has no tag.
    untagged_rules: Sequence[KeyRule]

    def find_member(self, data: dict[Any, Any]) -> Handler | None:
        """Return the member of the first rule that matches `data`, or `None`."""
        rules, tag = self.untagged_rules, data.get(self.tag_key, ABSENT)
        if tag is not ABSENT:
            rules = self.rules_by_tag.get((type(tag), tag), ()) if type(tag) in PRIMITIVES else ()
        for member, present_keys, absent_keys in rules:
            if all(key in data for key in present_keys) and data.keys().isdisjoint(absent_keys):
                return member
        return None


def build_decision_tree(members: Sequence[Handler]) -> DecisionTree | None:
    """Return the decision tree for `members`, or `None` unless all are models with keys."""
    signatures = list(filter(None, map(get_member_signature, members)))
    if len(signatures) < len(members):
        return None
    tag_key = _find_most_selective_tag(signatures)
    signatures_by_choice: dict[tuple[type, Any], list[MemberSignature]] = {}
    signatures_by_value: dict[Any, list[MemberSignature]] = {}
    #: The models that may accept a tag other than their declared values.
    lenient_signatures = []
    for signature in signatures:
        for choice in _get_tag_choices(signature, tag_key):
            signatures_by_choice.setdefault(choice, []).append(signature)
        tag = signature.tags.get(tag_key)
        if tag is None or not tag.is_identity or tag.options.dialect.coercion == "text":
            lenient_signatures.append(signature)
        else:
            for value in dict.fromkeys(tag.literal_values):
                signatures_by_value.setdefault(value, []).append(signature)
    rules_by_tag = {}
    for choice, tag_owners in signatures_by_choice.items():
        lenient_matches = (
            signature
            for signature in lenient_signatures
            if _can_accept_tag(signature, tag_key, choice)
        )
        rules_by_tag[choice] = _make_key_rules(
            tag_owners, [*signatures_by_value.get(choice[1], ()), *lenient_matches], is_tagged=True
        )
    return DecisionTree(tag_key, rules_by_tag, _make_untagged_rules(signatures, tag_key))


def _make_untagged_rules(signatures: list[MemberSignature], key: Any) -> list[KeyRule]:
    untagged_signatures = {
        signature.member: signature
        for signature in signatures
        if key not in signature.required_keys
    }
    # A hook may accept input without the tag that its type requires.
    competitors = [
        signature
        for signature in signatures
        if signature.member in untagged_signatures or signature.member.is_hook
    ]
    known_keys = frozenset().union(*(signature.known_keys for signature in signatures))
    rules = []
    for rule in _make_key_rules(list(untagged_signatures.values()), competitors, is_tagged=False):
        # A rule without `present_keys` is valid only if no other model's key is present.
        competing_keys = (
            ()
            if rule.present_keys
            else sorted(known_keys - untagged_signatures[rule.member].known_keys, key=str)
        )
        rules.append(rule._replace(absent_keys=(*rule.absent_keys, *competing_keys)))
    return rules


def _get_tag_choices(signature: MemberSignature, key: Any) -> Mapping[tuple[type, Any], Any]:
    return signature.tags[key].input_spec.choices if key in signature.tags else {}


def _find_most_selective_tag(signatures: list[MemberSignature]) -> Any:
    """Return the tag key whose values distinguish the most `signatures`, or `ABSENT`."""
    values: dict[Any, set[frozenset[Any]]] = {}
    for signature in signatures:
        for key, tag in signature.tags.items():
            values.setdefault(key, set()).add(frozenset(tag.input_spec.choices))
    keys = sorted((key for key in values if len(values[key]) > 1), key=str)
    return max(keys, key=lambda key: len(values[key]), default=ABSENT)


def _can_accept_tag(signature: MemberSignature, key: Any, choice: tuple[type, Any]) -> bool:
    tag = signature.tags.get(key)
    return (
        tag is None or choice in tag.input_spec.choices or tag.find_literal(choice[1]) is not ABSENT
    )


def _make_key_rules(
    signatures: list[MemberSignature], group: list[MemberSignature], is_tagged: bool
) -> list[KeyRule]:
    if len(group) > _MAX_COMPETITOR_COUNT:
        return []
    rules: list[KeyRule] = []
    for signature in signatures:
        competitors = [competitor for competitor in group if competitor is not signature]
        rule = _make_key_rule(signature, competitors, is_tagged)
        member_rules = [rule]
        if rule is None or not (rule.present_keys or is_tagged):
            # Any one of its optional keys may identify the model.
            distinguishing_keys = sorted(
                signature.known_keys - signature.required_keys - signature.tags.keys(), key=str
            )[:_MAX_DISTINGUISHING_KEY_COUNT]
            member_rules[:0] = [
                _make_key_rule(signature, competitors, is_tagged, distinguishing_key)
                for distinguishing_key in distinguishing_keys
            ]
        rules += filter(None, member_rules)
    return sorted(rules, key=lambda rule: -len(rule.present_keys))


def _make_key_rule(
    signature: MemberSignature,
    competitors: list[MemberSignature],
    is_tagged: bool,
    distinguishing_key: Any = ABSENT,
) -> KeyRule | None:
    """Return a rule under which `signature` wins over all `competitors`, or `None`.

    The rule requires `distinguishing_key` to be present, unless that is `ABSENT`. `is_tagged`
    means that the input's tag has already matched.
    """
    present_keys: set[Any] = set() if distinguishing_key is ABSENT else {distinguishing_key}
    absent_keys: set[Any] = set()
    guaranteed_keys = signature.required_keys | present_keys
    for competitor in competitors:
        if competitor.member.is_hook or signature.model.needs_normalization:
            return None
        competitor_required_keys = competitor.required_keys - signature.required_keys
        if competitor_required_keys - signature.known_keys:
            if absent_keys.isdisjoint(competitor_required_keys):
                absent_keys.add(min(competitor_required_keys - signature.known_keys, key=str))
        elif competitor_required_keys:
            absent_keys.add(min(competitor_required_keys, key=str))
        elif not competitor.known_keys.issuperset(guaranteed_keys) and _is_at_least_as_permissive(
            signature, competitor
        ):
            # This model declares every input key that `competitor` declares, and at least one more.
            present_keys |= signature.required_keys - competitor.required_keys
            absent_keys |= competitor.known_keys - signature.known_keys
        else:
            return None
    if not (present_keys or is_tagged or signature.required_keys) and signature.tags:
        return None
    if not (present_keys or is_tagged) and signature.required_keys:
        # Require one of the model's keys: the one that the fewest competitors declare.
        keys = sorted(signature.required_keys, key=str)
        present_keys.add(
            min(
                keys,
                key=lambda key: sum(key in competitor.known_keys for competitor in competitors),
            )
        )
    return KeyRule(
        signature.member, tuple(sorted(present_keys, key=str)), tuple(sorted(absent_keys, key=str))
    )


def _is_at_least_as_permissive(signature: MemberSignature, other: MemberSignature) -> bool:
    """Return whether `signature` accepts every input that `other` accepts for their shared keys."""
    handlers = {binding.key: binding.handler for binding in signature.bindings}
    has_simple_keys = not any(
        s.is_inlined or s.aliases
        for compared in (signature, other)
        for s in compared.model.bindings
    )
    has_same_handlers = all(
        handlers.get(s.key) is s.handler for s in other.bindings if s.key in signature.known_keys
    )
    # If only `signature` forbids extra keys, `other` may be the only match.
    allows_same_extra_keys = (
        other.model.forbids_extra_keys or not signature.model.forbids_extra_keys
    )
    return (
        has_simple_keys
        and has_same_handlers
        and allows_same_extra_keys
        and not other.collects_extra_keys
    )
