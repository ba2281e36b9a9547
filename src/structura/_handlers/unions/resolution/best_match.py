"""Best-match resolution: ranking the members of a union and running them in that order.

See the `unions` package for the algorithm.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...._errors.collector import copy_exception, is_fatal_error, truncate_to_first_problem
from ...._errors.details import iterate_leaf_errors
from ...._input.categories import PRIMITIVES
from ...._input.union_memo import UnionMemo, get_current_memo
from ...._options.options import Options
from ...base import ABSENT, Handler
from ...models.base import ModelHandler

#: The memo retains this multiple of `max_errors` problems, as several members may report each one.
_RETAINED_ERROR_FACTOR = 10


class Candidate(NamedTuple):
    """A member, and how well it matches a value. A lower `sort_key` is better."""

    member: Handler
    priority: Any = ()
    #: Breaks a tie between candidates of equal `priority` that would build the same models.
    preferences: Sequence[Any] = ()
    #: The models that `member` would build, outermost first.
    models: Sequence[ModelHandler] = ()
    #: The `InputScore` or `ValueScore`, if computed, for an enclosing union to reuse.
    score: Any = None

    @property
    def sort_key(self) -> tuple[Any, ...]:
        """The key by which candidates are ranked."""
        return self.priority, self.preferences

    def is_tied_with(self, other: Candidate) -> bool:
        """Return whether neither this candidate nor `other` outranks the other."""
        if self.priority != other.priority:
            return False
        model_types, other_model_types = (
            [model.type for model in candidate.models] for candidate in (self, other)
        )
        return (
            bool(model_types and other_model_types and model_types != other_model_types)
            or self.preferences == other.preferences
        )


class Resolution(NamedTuple):
    """The candidate that was selected for a value, and its result."""

    candidate: Candidate
    #: The member's result, or `ABSENT` if the caller must run the member.
    result: Any = ABSENT


class AbstractUnionHandler(Handler):
    """The interface of a union handler that best-match resolution and scoring depend on."""

    is_union = has_members = True

    def get_viable_members(self, value: Any) -> list[Handler]:
        """Return the members that the class, tag and keys of the input `value` do not exclude."""
        raise NotImplementedError

    def try_exact_match(self, value: Any) -> Any:
        """Structure `value` if a fast check finds an exact match; else raise or return `ABSENT`."""
        raise NotImplementedError

    def get_members_for_class(self, cls: type) -> list[Handler]:
        """Return the members whose type an instance of `cls` may have."""
        raise NotImplementedError

    def resolve_value(self, value: Any, member_only: bool = False) -> Resolution | None:
        """Return the resolution for the structured `value`, or `None` if no member has its type.

        With `member_only`, the caller needs only the selected member and not the result.
        """
        raise NotImplementedError

    def rank_candidates(self, value: Any, members: list[Handler]) -> list[Candidate]:
        """Return a candidate for each of `members` that may convert `value`, best first."""
        raise NotImplementedError

    def convert_as_member(self, member: Handler, value: Any) -> Any:
        """Convert `value` with `member`."""
        return member.run(value)

    def break_tie(
        self, value: Any, tied: list[Resolution], remaining: Sequence[Candidate]
    ) -> Resolution:
        """Return the winner among `tied`, or raise. `remaining` has the lower-ranked candidates."""
        raise NotImplementedError

    def make_no_match_error(
        self, value: Any, members: list[Handler], failures: dict[Handler, Exception]
    ) -> Exception:
        """Return the error for a `value` that none of `members` converts, from `failures`."""
        return next(iter(failures.values()))


def resolve_best_match(
    union: AbstractUnionHandler,
    value: Any,
    members: list[Handler],
    failures: dict[Handler, Exception] | None = None,
    member_only: bool = False,
) -> Resolution:
    """Return the best of `members` that converts `value`, skipping those already in `failures`.

    The outcome is memoized until the outermost union returns; otherwise each level of a recursive
    union would multiply the time. A result may be mutable, so only one caller receives it. With
    `member_only`, the caller needs only the winning member, and a memoized result stays available
    for the next caller.
    """
    failures = {} if failures is None else failures
    memo = get_current_memo() or UnionMemo(value)
    memo.depth += 1
    memo.resolution_depth += 1
    try:
        # The outermost union is resolved only once, so its outcome is not memoized.
        if memo.depth == memo.resolution_depth == 1:
            return _try_candidates(union, value, members, failures)
        key = union, memo.get_content_key(value)
        if key not in memo.outcomes:
            try:
                memo.outcomes[key] = _try_candidates(union, value, members, failures), value
            except Exception as exc:
                # A primitive has no nested values, so retrying it cannot multiply the time.
                if not (is_fatal_error(exc, union.options) or type(value) in PRIMITIVES):
                    memo.outcomes[key] = _retain_error(exc, memo, union.options), value
                raise
    finally:
        memo.resolution_depth -= 1
        memo.depth -= 1
        memo.close_unused_memo()
        failures.clear()  # or the union error's traceback would keep every member's error alive
    outcome, original = memo.outcomes[key]
    if not isinstance(outcome, Resolution):
        raise copy_exception(outcome)
    if member_only or value is not original:
        return Resolution(outcome.candidate)
    memo.outcomes[key] = Resolution(outcome.candidate), value
    return outcome


def _retain_error(exc: Exception, memo: UnionMemo, options: Options) -> Exception:
    """Return a copy of `exc` for `memo`, truncated to its first problem if `memo` is full."""
    if len(memo.retained_errors) > _RETAINED_ERROR_FACTOR * options.max_errors:
        exc = truncate_to_first_problem(exc, options.max_errors)
    else:
        memo.retained_errors.update(id(leaf) for _, leaf in iterate_leaf_errors(exc))
    copy: Exception = copy_exception(exc)
    return copy


def _try_candidates(
    union: AbstractUnionHandler,
    value: Any,
    members: list[Handler],
    failures: dict[Handler, Exception],
) -> Resolution:
    candidates, is_structuring = (
        union.rank_candidates(value, members),
        union.resolver.is_structuring,
    )
    if len(candidates) == 1 and not is_structuring:
        return Resolution(candidates[0])
    resolutions: list[Resolution] = []
    for candidate in candidates:
        member = candidate.member
        if member in failures or (
            resolutions and not candidate.is_tied_with(resolutions[0].candidate)
        ):
            continue
        try:
            result = member.run(value) if is_structuring else union.convert_as_member(member, value)
            resolutions.append(Resolution(candidate, result))
        except Exception as exc:
            if is_fatal_error(exc, union.options):
                raise
            failures[member] = exc
    if not resolutions:
        raise union.make_no_match_error(value, members, failures)
    if len(resolutions) == 1:
        return resolutions[0]
    tried = {*failures, *(resolution.candidate.member for resolution in resolutions)}
    return union.break_tie(value, resolutions, [c for c in candidates if c.member not in tried])


def try_member(member: Handler, value: Any, failures: dict[Handler, Exception]) -> tuple[Any, ...]:
    """Return `(result,)` if `member` accepts `value`, or else `()` with the error in `failures`."""
    try:
        return (member.run(value),)
    except Exception as exc:
        if is_fatal_error(exc, member.options):
            raise
        failures[member] = exc
        return ()
