"""The handlers for `include_subclasses`, which treats a class as the union of its hierarchy."""

from __future__ import annotations

from abc import ABCMeta
from collections.abc import Container, Sequence
from inspect import isabstract
from typing import Any, NamedTuple

from ..._cached_attribute import cached_attribute
from ..._introspection import typeinfo
from ..base import ABSENT, ChildSpec, Handler, ResolverProtocol
from ..leaves.untyped import RuntimeTypeHandler, UnsupportedTypeHandler
from ..wrappers import AnnotationHandler, ForwardHandler
from .base import BaseUnionHandler
from .content_tagged import make_tagged_handler
from .members import specialize_union_member
from .tagged import TaggedUnionHandler
from .untagged_structure import UntaggedStructureHandler
from .untagged_unstructure import UntaggedUnstructureHandler


class _SubclassInclusionFields(NamedTuple):
    #: The base and all its subclasses.
    classes: Sequence[Any]
    #: The union of `classes` if it has a strategy, or else `None`.
    union_type: Any
    #: The registry before the `include_subclasses` call.
    previous_registry: Any


class SubclassInclusion(_SubclassInclusionFields):
    """The record of one `include_subclasses` call."""

    def __getstate__(self) -> None:
        """Exclude the cached attributes from pickles."""

    @cached_attribute
    def declared_types(self) -> dict[type, Any]:
        """Each of `classes` by its origin class."""
        return {typeinfo.get_origin_type(tp): tp for tp in self.classes}

    @cached_attribute
    def hierarchies(self) -> dict[type, list[Any]]:
        """The result of `group_subclasses_by_base` for `classes`."""
        return group_subclasses_by_base(self.classes)


def group_subclasses_by_base(types: Sequence[Any]) -> dict[type, list[Any]]:
    """Map the origin class of each of `types` to those of `types` that derive from it.

    If the first of `types` is a protocol or an ABC, the others need not inherit from it.
    """
    hierarchies: dict[type, list[Any]] = {typeinfo.get_origin_type(tp): [] for tp in types}
    for tp in types:
        for base in typeinfo.get_origin_type(tp).__mro__:
            if base in hierarchies:
                hierarchies[base].append(tp)
    if isinstance(root := typeinfo.get_origin_type(types[0]), ABCMeta):
        hierarchies[root] = list(types)
    return hierarchies


class _SubclassUnstructureHandler(UntaggedUnstructureHandler):
    """Unstructures a value of an unlisted class by its runtime class, unless that is an error."""

    def uses_runtime_class(self, cls: type) -> bool:
        return cls not in self.classes and not self.options.is_response


class _CustomStrategyHandler(AnnotationHandler):
    """Runs the hook of a custom `union_strategy`, and rejects a subclass that `union` lacks.

    `union` also describes the data, since the members of the hook's own union lead back here.
    """

    def __init__(self, hook_handler: Handler, union: BaseUnionHandler) -> None:
        super().__init__(hook_handler.type, hook_handler.resolver, hook_handler)
        self._union = union

    @property
    def is_secret(self) -> bool:
        return self._union.is_secret

    def get_children_at(self, path_segment: Any) -> Sequence[ChildSpec]:
        return self._union.get_children_at(path_segment)

    def structure(self, value: Any) -> Any:
        return self.wrapped_handler.run(value)

    def unstructure(self, value: Any) -> Any:
        self._union.reject_unlisted_subclass(value.__class__)
        return self.wrapped_handler.run(value)


class SubclassesHandler(ForwardHandler):
    """Forwards to the union of a class and its descendants."""

    def __init__(
        self,
        tp: Any,
        resolver: ResolverProtocol,
        hierarchy: Sequence[Any],
        inclusion: SubclassInclusion,
    ) -> None:
        super().__init__(tp, resolver, self._make_union_handler)
        self.hierarchy = hierarchy
        self._included_classes, self._union_type, self._previous_registry = inclusion
        self._hierarchies = inclusion.hierarchies

    @cached_attribute
    def class_handler(self) -> Handler:
        """The handler for the class itself, without its subclasses."""
        return self._get_class_handler(self.type)

    def _get_class_handler(self, tp: Any) -> Handler:
        """Return the handler for `tp` alone, ignoring later hooks, which may wrap this handler."""
        handler = self.resolver.get_previous_handler(
            tp, self._previous_registry, self._included_classes
        )
        if isinstance(handler, SubclassesHandler):
            if self._previous_registry.find_registration_by_exact_type(tp):  # an earlier call
                return handler.class_handler
            # A hook factory applies the strategy.
            return self.resolver.get_builtin_handler(tp) or UnsupportedTypeHandler(
                tp, self.resolver
            )
        return handler

    def _get_member_handler(self, tp: Any) -> Handler:
        if tp == self.type:
            return self.class_handler
        if self.resolver.find_hook_target(tp) in typeinfo.get_origin_type(self.type).__mro__:
            return self._get_class_handler(tp)
        handler = self.resolver.get_handler(tp)
        return handler.class_handler if isinstance(handler, SubclassesHandler) else handler

    def _get_member_handlers(self) -> list[Handler]:
        return [self._get_member_handler(tp) for tp in self._concrete_types]

    @cached_attribute
    def _concrete_types(self) -> Sequence[Any]:
        """`hierarchy` without its abstract classes, unless it has no others."""
        if self.options.compat_flags.disambiguates_by_required_keys:
            return self.hierarchy
        return [tp for tp in self.hierarchy if not self._is_abstract(tp)] or self.hierarchy

    def _is_abstract(self, tp: Any) -> bool:
        """Return whether `tp` has no hook, and is abstract or is a base class but not a model."""
        cls, handler = typeinfo.get_origin_type(tp), self._get_member_handler(tp)
        if isinstance(handler, UnsupportedTypeHandler | RuntimeTypeHandler):
            is_base = tp == self.type or len(self._hierarchies[cls]) > 1
            return is_base or isabstract(cls) or typeinfo.is_protocol(cls)
        return (isabstract(cls) or typeinfo.is_protocol(cls)) and not handler.is_hook

    def _make_untagged_writer(self, union: Any, base_class: type) -> UntaggedUnstructureHandler:
        handler = _SubclassUnstructureHandler(union, self.resolver, self._get_member_handlers)
        return handler.copy_with_attributes(base_class=base_class)

    def _make_union_handler(self) -> Handler:
        resolver, is_leaf = self.resolver, len(self.hierarchy) == 1
        base_class = typeinfo.get_origin_type(self.type)
        union = typeinfo.make_union(self.hierarchy)
        if self._union_type is None:
            if not resolver.is_structuring:
                return self._make_untagged_writer(union, base_class)
            return (
                self.class_handler
                if is_leaf
                else UntaggedStructureHandler(union, resolver, self._get_member_handlers)
            )
        union_handler = resolver.get_handler(self._union_type).resolved_handler
        if not isinstance(union_handler, TaggedUnionHandler):
            if not resolver.is_structuring:
                untagged = self._make_untagged_writer(union, base_class)
                return _CustomStrategyHandler(union_handler, untagged)
            handler = self.class_handler if is_leaf else resolver.get_handler(union)
            if is_leaf or not handler.is_hook:
                return handler
            members = UntaggedStructureHandler(union, resolver, self._get_member_handlers)
            return _CustomStrategyHandler(handler, members)
        types_by_origin = {typeinfo.get_origin_type(tp): tp for tp in self._concrete_types}
        all_tags = union_handler.tags_by_origin
        tags = tuple(
            (tp, tag) for origin, tp in types_by_origin.items() for tag in all_tags.get(origin, ())
        )
        default = types_by_origin.get(
            typeinfo.get_origin_type(union_handler.tagging.default), ABSENT
        )
        tagging = union_handler.tagging.restrict_members(tags, default)
        if is_leaf:  # a class with no subclasses needs no tag, but rejects another class's tag
            rejects_unknown_tag = not self.options.compat_flags.keeps_tag_in_input
            tagging = tagging._replace(default=self.type, rejects_unknown_tag=rejects_unknown_tag)
        handler = make_tagged_handler(self.type, resolver, tagging, self._get_member_handler)
        return handler.copy_with_attributes(base_class=base_class)


@specialize_union_member.register
def _specialize_subclasses(handler: SubclassesHandler, types: Container[Any]) -> Handler:
    is_listed = all(typeinfo.make_cache_key(tp) in types for tp in handler.hierarchy)
    return handler.class_handler if is_listed else handler
