"""The handler that enforces the constraints in `Annotated[T, constraint]`."""

from __future__ import annotations

from collections.abc import Callable, Sequence, Sized
from functools import lru_cache
from typing import Any, NamedTuple

from .._cached_attribute import cached_attribute
from .._constraints.base import Comparison, Constraint
from .._errors.formatting import format_type
from .._unset import UNSET
from .base import MAX_CACHE_SIZE, Handler, ResolverProtocol
from .collections.iterators import IteratorHandler
from .collections.mappings import MappingHandler
from .collections.sequences import SequenceHandler
from .collections.tuples import TupleHandler
from .leaves.scalar import ScalarHandler
from .length_limit import exhausts_iterators, find_max_length, limit_items
from .unions.optional import OptionalHandler
from .user_hook import annotate_user_error
from .wrappers import AnnotationHandler


class ConstrainedHandler(AnnotationHandler):
    """Checks the result of `wrapped_handler` against `constraints`.

    In a union, a constraint is skipped for the members that it does not apply to.
    """

    def __init__(
        self, tp: Any, resolver: ResolverProtocol, wrapped: Handler, constraints: list[Constraint]
    ) -> None:
        super().__init__(tp, resolver, wrapped)
        self.constraints = constraints

    def check_definition(self) -> None:
        for constraint in self.constraints:
            if not _applies_to_handler(constraint, self):
                raise TypeError(
                    f"{constraint!r} cannot apply to {format_type(self.wrapped_handler.type)}"
                )

    def get_union_members(self) -> Sequence[Handler]:
        return self._union_members

    @cached_attribute
    def _union_members(self) -> Sequence[Handler]:
        members = self.wrapped_handler.get_union_members()
        if len(members) == 1:
            return (self,)
        self.check_definition()
        return [constrain_member(member, self.constraints) for member in members]

    @cached_attribute
    def comparisons(self) -> tuple[Comparison, ...]:
        """The constraints as plain comparisons, for compiled code.

        The tuple is empty unless every result other than `None` has one known class.
        """
        from .._constraints.inline import get_comparisons  # most handlers have no constraints

        handler, _, has_validators = _unwrap_optional(self)
        if has_validators or not isinstance(
            handler, ScalarHandler | SequenceHandler | TupleHandler | MappingHandler
        ):
            return ()
        cls = _get_result_classes(handler)[0]
        if not isinstance(handler, ScalarHandler) and handler.build not in (None, cls):
            return ()  # a function may build anything
        return tuple(get_comparisons(self.constraints, cls))

    def structure(self, value: Any) -> Any:
        result = self.wrapped_handler.run(
            value if self.max_length is None else self._limit_items(value)
        )
        self.enforce_constraints(result)
        return result

    def select_delegate(self, value: Any) -> tuple[Handler, Any]:
        return self.wrapped_handler, value if self.max_length is None else self._limit_items(value)

    @cached_attribute
    def max_length(self) -> int | None:
        """The maximum length, if one is set and `wrapped_handler` may exhaust an iterator."""
        max_length = find_max_length(self.constraints)
        is_opaque = (
            self.wrapped_handler.is_hook and not self.wrapped_handler.input_matches_annotation
        )
        if max_length is None or is_opaque:
            return None
        members = self.unwrapped_handler.get_union_members()
        return max_length if any(map(exhausts_iterators, members)) else None

    def _limit_items(self, value: Any) -> Any:
        assert self.max_length is not None
        handler, _, has_validators = _unwrap_optional(self)
        return limit_items(self, value, self.max_length, None if has_validators else handler)

    def enforce_constraints(self, value: Any) -> None:
        """Raise if the structured `value` violates a constraint."""
        if value is UNSET and self.can_return_unset:
            return
        violated_constraints = [
            constraint
            for constraint, applies in self._get_constraints(value.__class__)
            if not (applies and self._satisfies_constraint(constraint, value))
        ]
        if violated_constraints:
            descriptions = [constraint.describe() for constraint in violated_constraints]
            params = {
                name: param_value
                for constraint in violated_constraints
                for name, param_value in constraint._get_params().items()
            }
            is_sized = not params.keys().isdisjoint(("min_length", "max_length"))
            reason = f"its length is {len(value)}" if is_sized and isinstance(value, Sized) else ""
            expected_description = f"a value {' and '.join(descriptions)}"
            raise self.make_input_error(
                value,
                "constraint",
                reason,
                expected_description=expected_description,
                is_external_message=True,
                params=params,
            )

    @cached_attribute
    def _get_constraints(self) -> Callable[[type], list[tuple[Constraint, bool]]]:
        return lru_cache(MAX_CACHE_SIZE)(self._select_constraints)

    def _select_constraints(self, cls: type) -> list[tuple[Constraint, bool]]:
        """Return the constraints to check for `cls`, each with whether it applies to `cls`."""
        applicability = [
            (constraint, _applies_to_class(constraint, cls))
            for constraint in self.constraints
            if not constraint._is_deferred
        ]
        # A constraint skips a union member that it does not apply to. It rejects a value of such a
        # class that came from `Any` or from a hook.
        members = self.unwrapped_handler.get_union_members()
        is_union = len(members) > 1 or len(members[0].classes) > 1
        if is_union and any(
            member.includes_class(cls) and object not in member.classes for member in members
        ):
            return [pair for pair in applicability if pair[1]]
        return applicability

    def _satisfies_constraint(self, constraint: Constraint, value: Any) -> bool:
        try:
            return constraint.check(value)
        except Exception as exc:
            annotate_user_error(self, exc, value)
            raise


def constrain_member(member: Handler, constraints: Sequence[Constraint]) -> Handler:
    """Wrap the union `member` in those of `constraints` that apply to `member`."""
    applicable_constraints = [
        constraint for constraint in constraints if _applies_to_handler(constraint, member)
    ]
    return (
        ConstrainedHandler(member.type, member.resolver, member, applicable_constraints)
        if applicable_constraints
        else member
    )


class UnwrappedHandler(NamedTuple):
    """The result of `unwrap_handler`: the inner handler and the constraints removed from it."""

    handler: Handler
    constraints: list[Constraint]
    #: Whether any annotation other than a constraint was removed.
    has_validators: bool


def unwrap_handler(handler: Handler) -> UnwrappedHandler:
    """Return `handler` without its aliases and annotations, and the removed constraints."""
    constraints: list[Constraint] = []
    has_validators = False
    while isinstance(handler := handler.resolved_handler, AnnotationHandler):
        if isinstance(handler, ConstrainedHandler):
            constraints[:0] = handler.constraints
        else:
            has_validators = True
        handler = handler.wrapped_handler
    return UnwrappedHandler(handler, constraints, has_validators)


def _unwrap_optional(handler: Handler) -> UnwrappedHandler:
    """Like `unwrap_handler`, but also unwrap a `handler` for `T | None` to the handler for `T`."""
    unwrapped = unwrap_handler(handler)
    if isinstance(unwrapped.handler, OptionalHandler) and not unwrapped.has_validators:
        return unwrap_handler(unwrapped.handler.wrapped_handler)
    return unwrapped


def _get_result_classes(handler: Handler) -> Sequence[type]:
    """Return the classes that `handler` instantiates, such as `list` for `Iterable`."""
    unwrapped = handler.unwrapped_handler
    if isinstance(unwrapped, SequenceHandler) and not isinstance(unwrapped, IteratorHandler):
        return (unwrapped.build if isinstance(unwrapped.build, type) else list,)
    return (unwrapped.cls,) if isinstance(unwrapped, ScalarHandler) else handler.classes


def _applies_to_class(constraint: Constraint, cls: type) -> bool:
    return cls is not type(None) and constraint.applies_to(cls)


def _applies_to_handler(constraint: Constraint, handler: Handler) -> bool:
    classes = (
        cls
        for member in handler.unwrapped_handler.get_union_members()
        for cls in _get_result_classes(member)
    )
    # The class of an `Any` is known only when there is a value.
    return any(cls is object or _applies_to_class(constraint, cls) for cls in classes)
