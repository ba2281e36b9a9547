"""The handler that resolves the members of an untagged union and unstructures its values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ..._cached_attribute import cached_attribute
from ..._errors.collector import make_unstructure_error
from ..._errors.formatting import format_type
from ..._input.categories import PRIMITIVES
from ..._input.proxies import unwrap_proxy
from ..._input.trees import is_plain_tree
from ..base import (
    ABSENT,
    Handler,
    ResolverProtocol,
    cache_per_handler,
    walk_handlers,
)
from ..collections.keys import MappingKeyHandler
from ..collections.mappings import MappingHandler
from ..collections.sequences import SequenceHandler
from ..leaves.untyped import make_union_member
from ..models.dict_model import DictModelHandler
from ..wrappers import ForwardHandler
from .base import BaseUnionHandler
from .members import add_implicit_tags
from .optimization.shape_cache import PLAIN_DATA_CLASSES
from .optional import OptionalHandler
from .round_trip import find_checked_members, get_output_check


class UntaggedUnstructureHandler(BaseUnionHandler):
    """The handler for a union without `None` and without a strategy."""

    def __init__(
        self,
        tp: Any,
        resolver: ResolverProtocol,
        get_declared_members: Callable[[], Sequence[Handler]],
    ) -> None:
        """`get_declared_members` returns the handlers of the members, and is called lazily."""
        super().__init__(tp, resolver)
        self._get_declared_members = get_declared_members

    @cache_per_handler
    def resolve_members(self) -> Sequence[Handler]:
        """Return the handlers of the declared members, before nested unions are flattened."""
        handlers = self._get_declared_members()
        if len(handlers) < 2 or self.options.compat_flags.unstructures_unions_by_class:
            return handlers
        return list(map(self._add_implicit_tags, handlers))

    def _add_implicit_tags(self, member: Handler) -> Handler:
        """Return `member` with its `init=False` tags, unless a structure hook would receive them.

        Such a hook may not expect the additional keys.
        """
        if add_implicit_tags(member) is member or self.resolver.is_structuring:
            return add_implicit_tags(member)
        structure_handlers = map(
            self.resolver.structure_resolver.get_handler, (self.type, member.type)
        )
        return (
            member
            if any(handler.is_hook for handler in structure_handlers)
            else add_implicit_tags(member)
        )

    @cached_attribute
    def members(self) -> list[Handler]:
        flattened = (
            member for handler in self.resolve_members() for member in handler.get_union_members()
        )
        return [make_union_member(member) for member in dict.fromkeys(flattened)]

    def get_union_members(self) -> Sequence[Handler]:
        return self.members

    def get_base_classes(self) -> list[type]:
        declared_members = (member.unwrapped_handler for member in self.resolve_members())
        unions = (
            member.wrapped_handler.unwrapped_handler if type(member) is OptionalHandler else member
            for member in declared_members
        )
        return super().get_base_classes() + [
            base
            for union in unions
            if isinstance(union, BaseUnionHandler)
            for base in union.get_base_classes()
        ]

    def unstructure(self, value: Any) -> Any:
        if self.compile_handler_if_hot():
            return self.run(value)
        if type(value) in self.identity_classes:
            return value
        if type(value) is dict and self._dispatches_dicts_directly:
            members = self.dict_member_cache.get_result(value)
            if len(members) == 1:
                return members[0].run(value)
            if members and all(map(_preserves_plain_data, members)) and is_plain_tree(value):
                return self.resolver.unstructure_any(value)  # every member would copy the dict
        value = unwrap_proxy(value)
        self.reject_unlisted_subclass(value.__class__)
        if self.uses_runtime_class(value.__class__):
            self.check_output_value(value)
            return self.resolver.unstructure_any(value)
        resolution = self.resolve_value(value)
        if resolution is None:
            raise make_unstructure_error(
                f"{type(value).__name__} is not in {format_type(self.type)}"
            )
        member = resolution.candidate.member
        unstructured = member.run(value) if resolution.result is ABSENT else resolution.result
        if member in self.checked_members:
            get_output_check(member, self)(unstructured)
        return unstructured

    @cached_attribute
    def identity_classes(self) -> list[type]:
        """The primitive classes that every matching member preserves, as in `str | Literal`."""
        member_classes = (
            cls
            for cls in PRIMITIVES
            if self.get_members_for_class(cls) and not self.uses_runtime_class(cls)
        )
        return [
            cls
            for cls in member_classes
            if all(member.is_identity for member in self.get_members_for_class(cls))
        ]

    @cached_attribute
    def _dispatches_dicts_directly(self) -> bool:
        """Whether a dict can be passed directly to its member, without an output check."""
        matching_members = self.get_members_for_class(dict)
        return not self.uses_runtime_class(dict) and self.checked_members.isdisjoint(
            matching_members
        )

    def uses_runtime_class(self, cls: type) -> bool:
        """Return whether an instance of `cls` is unstructured by runtime class, not by a member."""
        if self.options.is_response:
            return False
        matching_members = self.get_members_for_class(cls)
        if self.options.compat_flags.unstructures_unions_by_class:
            return not any(member.unwrapped_handler.is_union for member in matching_members)
        return not matching_members

    @cached_attribute
    def checked_members(self) -> frozenset[Handler]:
        """The members whose output needs the check from `get_output_check`."""
        return find_checked_members(self)


@cache_per_handler
def _preserves_plain_data(member: Handler) -> bool:
    """Return whether `member` just copies dicts, lists and primitives, as `Any` does."""
    roots = member, member.resolver.get_handler(dict), member.resolver.get_handler(list)
    for root in roots:
        for handler in walk_handlers(
            root, lambda child: child.get_children() if _accepts_plain_data(child) else ()
        ):
            if _accepts_plain_data(handler) and not _is_copying_handler(handler):
                return False
    return all(member.resolver.get_handler(cls).is_leaf for cls in PRIMITIVES)


def _accepts_plain_data(handler: Handler) -> bool:
    return any(map(handler.includes_class, PLAIN_DATA_CLASSES))


def _is_copying_handler(handler: Handler) -> bool:
    if isinstance(handler, DictModelHandler):
        return (
            handler.has_same_keys
            and not handler.options.order
            and not any(binding.skip_condition for binding in handler.bindings)
        )
    if isinstance(handler, SequenceHandler | MappingHandler):
        return handler.build is None
    return handler.is_leaf or isinstance(
        handler, UntaggedUnstructureHandler | OptionalHandler | ForwardHandler | MappingKeyHandler
    )
