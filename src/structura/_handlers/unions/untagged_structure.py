"""Structuring of untagged unions. The package docstring explains the algorithm."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

from ..._cached_attribute import cached_attribute
from ..._errors.collector import is_fatal_error
from ..._input import categories
from ..._input.proxies import unwrap_proxy
from ..._input.union_memo import UnionMemo, get_current_memo
from ..base import ABSENT, MAX_CACHE_SIZE, Handler, cache_per_handler
from ..leaves.enums import EnumHandler
from ..leaves.literals import LiteralHandler
from ..leaves.scalar import ScalarHandler
from ..leaves.untyped import AnyHandler
from .optimization.candidate_sets import (
    NO_CANDIDATE_SET,
    CandidateSet,
    ExactCandidate,
    make_candidate_set,
    make_dict_candidate_cache,
    supports_candidate_sets,
)
from .optimization.decision_tree import DecisionTree, build_decision_tree
from .optimization.exact import get_exact_handler
from .optimization.shape_cache import ShapeCache
from .optimization.speculation import can_run_speculatively, run_member_speculatively
from .resolution import best_match
from .resolution.claims import has_member_for_value, is_input_claimed
from .resolution.errors import make_no_match_error
from .resolution.filtering import filter_members, is_scalar_hook, match_keys
from .resolution.input_score import (
    InputScore,
    can_structure_class,
    get_class_preference,
    get_input_class,
    is_exact_leaf,
    score_input,
)
from .resolution.ties import are_duplicate_enums, break_tie
from .untagged_unstructure import UntaggedUnstructureHandler

_LEAF_HANDLER_CLASSES = (ScalarHandler, EnumHandler, LiteralHandler, AnyHandler)


class DispatchEntry(NamedTuple):
    """The precomputed dispatch data for one input class."""

    #: The members that may accept an input of this class.
    members: list[Handler]
    #: The enum or `Literal` member for each choice; `None` if several members have that choice.
    members_by_choice: Mapping[Any, Handler | None] = {}
    #: The best match for any other value, if the class determines it. It can still raise.
    preferred_member: Handler | None = None
    #: For a primitive class: the members in order of preference, if all are leaves and none tie.
    ordered_members: Sequence[Handler] = ()
    decision_tree: DecisionTree | None = None


class UntaggedStructureHandler(UntaggedUnstructureHandler):
    """Selects a member by static dispatch, then speculation, then best-match resolution."""

    #: The member that wins a tie, for a subset of a tagged union that has a default.
    default_type: Any = ABSENT

    @cached_attribute
    def get_dispatch_entry(self) -> Callable[[type], DispatchEntry]:
        """A function that returns the `DispatchEntry` for an input class, with an LRU cache."""
        return lru_cache(MAX_CACHE_SIZE)(self._make_dispatch_entry)

    def _make_dispatch_entry(self, cls: type) -> DispatchEntry:
        members = [member for member in self.sorted_members if can_structure_class(member, cls)]
        if cls is dict and len(members) > 1:
            return DispatchEntry(members, decision_tree=build_decision_tree(members))
        if cls in categories.PRIMITIVES:
            return DispatchEntry(
                members, *_find_preferred_members(members, cls), _sort_leaf_members(members, cls)
            )
        return DispatchEntry(members)

    def get_unique_member(self, cls: type) -> Handler | None:
        """Return the member that is selected for every instance of `cls`, or `None`."""
        members, members_by_choice, preferred_member, *_ = self.get_dispatch_entry(cls)
        if len(members) == 1 and (
            cls is not list or categories.SEQUENCE in self.input_spec.strict_categories
        ):
            return members[0]
        is_unique = (
            preferred_member and preferred_member.passthrough_class is cls and not members_by_choice
        )
        return preferred_member if is_unique else None

    def _normalize_scalar(self, value: Any) -> Any:
        """Return `unwrap_scalar(value)`, or only unwrap a proxy if `value` has a member's class."""
        is_list = type(value) is list and categories.SEQUENCE in self.input_spec.strict_categories
        if type(value) in categories.PRIMITIVES or type(value) is dict or is_list:
            return value
        is_member_class = any(m.classes == (value.__class__,) for m in self.members)
        return unwrap_proxy(value) if is_member_class else self.unwrap_scalar(value)

    def select_delegate(self, value: Any) -> tuple[Handler, Any] | None:
        normalized = self._normalize_scalar(value)
        return None if normalized is value else (self, normalized)

    def get_viable_members(self, value: Any) -> list[Handler]:
        entry = self.get_dispatch_entry(get_input_class(self, value))
        if entry.decision_tree is not None and type(value) is dict:
            member = entry.decision_tree.find_member(value)
            if member is not None:
                return [member]
        return entry.members

    def get_candidate_set(self, value: Any) -> CandidateSet:
        """Return the candidate set for `value`, or `NO_CANDIDATE_SET` if none applies."""
        if type(value) is dict and self._dict_candidate_cache is not None:
            return self._dict_candidate_cache.get_result(value)
        return self._list_candidate_set if type(value) is list else NO_CANDIDATE_SET

    @cached_attribute
    def _dict_candidate_cache(self) -> ShapeCache[CandidateSet] | None:
        entry = self.get_dispatch_entry(dict)
        is_useful = len(entry.members) > 1 and supports_candidate_sets(self.options)
        return (
            make_dict_candidate_cache(self, entry.members, entry.decision_tree)
            if is_useful
            else None
        )

    @cached_attribute
    def _list_candidate_set(self) -> CandidateSet:
        members = self.get_dispatch_entry(list).members
        is_useful = len(members) > 1 and supports_candidate_sets(self.options)
        return make_candidate_set(self, members, []) if is_useful else NO_CANDIDATE_SET

    def try_exact_match(self, value: Any) -> Any:
        if type(value) in categories.PRIMITIVES and (member := self.get_unique_member(type(value))):
            return get_exact_handler(member).run(value)
        for member in islice(self._iterate_preferred_members(value), 1):
            if member.is_leaf and is_exact_leaf(member, value):
                return member.run(value)
        candidate_set, memo = self.get_candidate_set(value), get_current_memo()
        if candidate_set.selected_member or candidate_set.is_unique:
            return get_exact_handler(
                candidate_set.selected_member or candidate_set.top_candidates[0]
            ).run(value)
        if not can_run_speculatively(candidate_set, memo):
            return ABSENT
        if len(candidate_set.top_candidates) == 1:
            top_candidate = candidate_set.top_candidates[0]
            candidate_set = CandidateSet(
                exact_candidates=[
                    ExactCandidate(
                        top_candidate, get_exact_handler(top_candidate), frozenset(), False
                    )
                ]
            )
        return run_member_speculatively(candidate_set, value, memo, None)

    def structure(self, value: Any) -> Any:
        # Run the members here rather than in a helper, so that nested input uses fewer frames.
        if self.compile_handler_if_hot():
            return self.run(value)
        candidate_set = self.get_candidate_set(value)
        if candidate_set.selected_member:
            return candidate_set.selected_member.run(value)
        failures: dict[Handler, Exception] = {}
        # The common case, which needs no memo.
        if candidate_set.is_flat and len(candidate_set.top_candidates) == 1:
            try:
                return candidate_set.top_candidates[0].run(value)
            except Exception as exc:
                if is_fatal_error(exc, self.options):
                    raise
                failures[candidate_set.top_candidates[0]] = exc
        memo = get_current_memo()
        preferred_members: Iterable[Handler] = candidate_set.top_candidates
        if candidate_set is NO_CANDIDATE_SET or not can_run_speculatively(candidate_set, memo):
            value = self._normalize_scalar(value)
            members = self.get_viable_members(value)
            if len(members) == 1:
                return members[0].run(value)
            candidate_set, preferred_members = (
                NO_CANDIDATE_SET,
                self._iterate_preferred_members(value),
            )
        needs_memo = not (
            candidate_set is NO_CANDIDATE_SET or candidate_set.is_flat or candidate_set.is_unique
        )
        memo = (memo or UnionMemo(value)) if needs_memo else None
        if memo is not None:
            memo.depth += 1
        try:
            if candidate_set.exact_candidates or len(candidate_set.top_candidates) > 1:
                result = run_member_speculatively(candidate_set, value, memo, failures)
                if result is not ABSENT:
                    return result
                preferred_members = ()
            for member in preferred_members:
                try:
                    if member not in failures:
                        return member.run(value)
                except Exception as exc:
                    if is_fatal_error(exc, self.options):
                        raise
                    failures[member] = exc
            candidate, result = best_match.resolve_best_match(
                self, value, self.get_viable_members(value), failures
            )
            return candidate.member.run(value) if result is ABSENT else result
        finally:
            if memo is not None:
                memo.depth -= 1
                memo.close_unused_memo()
            failures.clear()  # their tracebacks reference this frame, which would form a cycle

    def _iterate_preferred_members(self, value: Any) -> Iterator[Handler]:
        """Yield the known prefix of the best-match order of members for a primitive `value`."""
        if type(value) not in categories.PRIMITIVES:
            return
        entry = self.get_dispatch_entry(type(value))
        preferred_member = entry.members_by_choice.get(value, entry.preferred_member)
        if preferred_member is not None:
            yield preferred_member
        if value not in entry.members_by_choice:
            yield from (
                member
                for member in entry.ordered_members
                if is_exact_leaf(member.unwrapped_handler, value)
            )
            if self._can_coerce_scalar(value):
                yield from entry.ordered_members

    def rank_candidates(self, value: Any, members: list[Handler]) -> list[best_match.Candidate]:
        key_matches = match_keys(members, value)
        members = filter_members(members, key_matches, value) if members else []
        is_container = categories.classify_input(value) in categories.CONTAINERS
        if is_container:
            members = [
                member
                for member in members
                if score_input(member, value, sample=True)
                and not is_input_claimed(member, members, value)
            ]
        if len(members) == 1:
            return [best_match.Candidate(members[0])]
        tag_counts = {key_match.member: key_match.effective_tag_count for key_match in key_matches}
        can_coerce = is_container or self._can_coerce_scalar(value)
        candidates = []
        for member in members:
            score = score_input(member, value)
            if score is not None and (can_coerce or not score.is_coerced):
                priority = _get_priority(
                    score, tag_counts.get(member, 0), is_container and is_scalar_hook(member)
                )
                candidates.append(
                    best_match.Candidate(
                        member, priority, list(score.preferences), score.models, score
                    )
                )
        return sorted(candidates, key=lambda candidate: candidate.sort_key)

    def _can_coerce_scalar(self, value: Any) -> bool:
        """Return whether `value` may be coerced: it is a string, or no member has its class."""
        return isinstance(value, str) or not has_member_for_value(self, value)

    def break_tie(
        self,
        value: Any,
        tied: list[best_match.Resolution],
        remaining: Sequence[best_match.Candidate],
    ) -> best_match.Resolution:
        defaults = (entry for entry in tied if entry.candidate.member.type == self.default_type)
        return next(defaults, None) or break_tie(self, value, tied, remaining)

    def make_no_match_error(
        self, value: Any, members: list[Handler], failures: dict[Handler, Exception]
    ) -> Exception:
        return make_no_match_error(self, value, members, failures)


def _get_priority(score: InputScore, tag_count: int, is_fallback: bool) -> tuple[int, ...]:
    """Return the sort key for a member with `score` and `tag_count` matching tags.

    The order is: most tags, then no recovery, no coercion, no dropped keys. A member with
    `is_fallback` sorts last. A model whose tag is in the input counts as exact. A nested tag, as in
    a collection of such models, only breaks ties between equally good matches.
    """
    is_coerced = score.is_coerced and not tag_count
    has_no_tag = not (tag_count or score.has_tag)
    prefix = is_fallback, -tag_count, score.uses_recovery
    return *prefix, is_coerced, score.drops_keys, has_no_tag, score.is_coerced


def _find_preferred_members(
    members: list[Handler], cls: type
) -> tuple[dict[Any, Handler | None], Handler | None]:
    """Return the `DispatchEntry` fields `members_by_choice` and `preferred_member`.

    Both select among `members` for an input of the primitive class `cls`.
    """
    choice_owners: dict[Any, list[Handler]] = {}
    for member in (member for member in members if not member.is_hook):
        for choice_class, choice in member.input_spec.choices:
            if choice_class is cls:
                choice_owners.setdefault(choice, []).append(member)
    members_by_choice = {
        choice: first if all(_is_duplicate_member(first, other) for other in others) else None
        for choice, (first, *others) in choice_owners.items()
    }
    matching_members = [
        m for m in members if m.classes == (cls,) and not m.unwrapped_handler.literal_values
    ]
    is_preferred = len(matching_members) == 1 and not (
        matching_members[0].can_return_unset or _accepts_boolean_text(members, cls)
    )
    return members_by_choice, matching_members[0] if is_preferred else None


@cache_per_handler
def _is_duplicate_member(member: Handler, other: Handler) -> bool:
    """Return whether `member` and `other` are plain enums with the same names and values."""
    are_enums = type(member) is type(other) is EnumHandler
    return are_enums and are_duplicate_enums(member.classes[0], other.classes[0])


def _accepts_boolean_text(members: list[Handler], cls: type) -> bool:
    """Return whether `cls` is `str` and a `bool` member has priority for text such as "true"."""
    return cls is str and any(
        m.includes_class(bool) and m.options.dialect.coercion == "text" for m in members
    )


def _sort_leaf_members(members: list[Handler], cls: type) -> list[Handler]:
    members_by_preference = {
        get_class_preference(member.unwrapped_handler, cls): member for member in members
    }
    are_leaves = all(
        isinstance(m.unwrapped_handler, _LEAF_HANDLER_CLASSES) and not m.is_hook for m in members
    )
    if (
        not are_leaves
        or len(members_by_preference) < len(members)
        or _accepts_boolean_text(members, cls)
    ):
        return []
    return [members_by_preference[sort_key] for sort_key in sorted(members_by_preference)]
