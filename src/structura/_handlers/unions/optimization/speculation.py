"""Speculation: selecting a member by running the candidates instead of scoring the input.

It returns the same result as best-match resolution, or falls back to it. See the `unions` package
for the algorithm.
"""

from __future__ import annotations

from typing import Any

from ...._errors.collector import is_fatal_error
from ...._input.union_memo import UnionMemo
from ...base import ABSENT, Handler, UndeclaredChildrenError
from ...equality import are_equal
from ..resolution.best_match import try_member
from ..resolution.claims import is_input_claimed
from .candidate_sets import CandidateSet
from .exact import InexactMatch, UndecidedMatch

#: Speculation is not memoized, so each nested level multiplies the time. Deeper unions use
#: best-match resolution, which is memoized.
_MAX_SPECULATION_DEPTH = 2


def can_run_speculatively(candidate_set: CandidateSet, memo: UnionMemo | None) -> bool:
    """Return whether `candidate_set` can run speculatively at the nesting depth in `memo`."""
    if memo is None or candidate_set.is_flat:
        return True
    return not memo.resolution_depth and not (
        candidate_set.exact_candidates and memo.speculation_depth >= _MAX_SPECULATION_DEPTH
    )


def run_member_speculatively(
    candidate_set: CandidateSet,
    value: Any,
    memo: UnionMemo | None,
    failures: dict[Handler, Exception] | None,
) -> Any:
    """Return the structured `value`, or `ABSENT` if `candidate_set` yields no unambiguous result.

    If no member matches exactly, run the top candidates normally and record their errors in
    `failures`. If `failures` is `None`, accept only an exact match.
    """
    if memo is not None:
        memo.speculation_depth += 1
    try:
        results = _collect_exact_results(candidate_set, value)
        if not results and failures is not None:
            for member in candidate_set.top_candidates:
                results += try_member(member, value, failures)
            accepting_members = (m for m in candidate_set.top_candidates if m not in failures)
            if any(is_input_claimed(member, failures, value) for member in accepting_members):
                return ABSENT
    except UndecidedMatch:
        return ABSENT
    finally:
        if memo is not None:
            memo.speculation_depth -= 1
    for other in results[1:]:
        if not are_equal(results[0], other, "scalars"):
            return ABSENT
    return results[0] if results else ABSENT


def _collect_exact_results(candidate_set: CandidateSet, value: Any) -> list[Any]:
    """Return the results of the members that match `value` exactly and are not dominated."""
    results: dict[Handler, Any] = {}
    excluded: frozenset[Handler] = frozenset()
    for (
        member,
        exact_handler,
        dominated_members,
        wins_if_unchanged,
    ) in candidate_set.exact_candidates:
        if member in excluded:
            continue
        try:
            result = exact_handler.run(value)
        except InexactMatch:
            continue
        except Exception as exc:
            if isinstance(exc, UndeclaredChildrenError) or is_fatal_error(exc, member.options):
                raise
            continue
        if wins_if_unchanged and are_equal(result, value, "scalars"):
            return [result]
        results[member] = result
        excluded |= dominated_members
    return [result for member, result in results.items() if member not in excluded]
