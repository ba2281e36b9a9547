"""The handler for unions with members that the format's parser produces as distinct classes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..._cached_attribute import cached_attribute
from ..._input.source_text import get_plain_value
from ..._introspection import typeinfo
from ..._introspection.generics import resolve_alias_value
from ..base import Handler, ResolverProtocol
from ..leaves.untyped import AnyHandler, UnsupportedTypeHandler, make_union_member
from ..wrappers import WrapperHandler


class PassthroughMembers(NamedTuple):
    """The members of a union, partitioned by whether they are passed through."""

    classes: frozenset[type]
    literals: frozenset[tuple[type, Any]]
    other_members: list[Any]


def partition_members(
    union: Any, passthrough_classes: frozenset[Any], namespace: Mapping[str, Any] | None
) -> PassthroughMembers:
    """Partition the members of `union` by whether they are covered by `passthrough_classes`."""
    classes: set[type] = set()
    literals: set[tuple[type, Any]] = set()
    other_members = []
    for member in iterate_union_members(union, namespace):
        base = member
        while hasattr(base, "__supertype__"):
            base = base.__supertype__
        info = typeinfo.get_type_info(base)
        if info.category == typeinfo.LITERAL and all(
            type(value) in passthrough_classes for value in info.args
        ):
            literals.update((type(value), value) for value in info.args)
        elif typeinfo.is_class(base) and base in passthrough_classes:
            classes.update(cls for cls in passthrough_classes if issubclass(cls, base))
        else:
            other_members.append(member)
    return PassthroughMembers(frozenset(classes), frozenset(literals), other_members)


def iterate_union_members(tp: Any, namespace: Mapping[str, Any] | None) -> Iterator[Any]:
    """Yield the members of `tp`, flattening nested unions and resolving aliases in `namespace`."""
    info = typeinfo.get_type_info(tp)
    if info.category == typeinfo.UNION:
        for member in info.args:
            yield from iterate_union_members(member, namespace)
    elif info.category == typeinfo.ALIAS:
        yield from iterate_union_members(resolve_alias_value(info, namespace), namespace)
    else:
        yield tp


class PassthroughHandler(WrapperHandler):
    """Returns a value of a passthrough class unchanged, with no hook and no coercion."""

    has_members = True

    def __init__(
        self, tp: Any, resolver: ResolverProtocol, parts: PassthroughMembers, ints_as_floats: bool
    ) -> None:
        super().__init__(tp, resolver)
        self.partition = parts
        accepts_int = ints_as_floats and float in parts.classes
        self.passthrough_classes = parts.classes | {int} if accepts_int else parts.classes

    @cached_attribute
    def wrapped_handler(self) -> Handler:
        """The union's handler without the strategy, which describes the input format."""
        return self.resolver.get_builtin_handler(self.type) or UnsupportedTypeHandler(
            self.type, self.resolver
        )

    @cached_attribute
    def fallback(self) -> Handler | None:
        """The handler for the members that are not passed through, or `None` if there are none."""
        if not self.partition.other_members:
            return None
        return make_union_member(
            self.resolver.get_handler(typeinfo.make_union(self.partition.other_members))
        )

    def get_children(self) -> Sequence[Handler]:
        return (self.fallback,) if self.fallback else ()

    def _is_passthrough_value(self, value: Any) -> bool:
        cls = type(value)
        return cls in self.passthrough_classes or any(
            cls is c and value == v for c, v in self.partition.literals
        )

    def select_delegate(self, value: Any) -> tuple[Handler, Any]:
        scalar = get_plain_value(value)
        if self._is_passthrough_value(scalar):
            return self._identity_handler, scalar
        if self.fallback is None:
            raise self.make_input_error(value)
        return self.fallback, value

    @cached_attribute
    def _identity_handler(self) -> Handler:
        return AnyHandler(self.type, self.resolver)

    def structure(self, value: Any) -> Any:
        handler, delegate_input = self.select_delegate(value)
        return handler.run(delegate_input)
