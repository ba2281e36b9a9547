"""The traversal that lowers a handler and its children to IR, and helpers that combine nodes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from types import NoneType
from typing import Any, NoReturn, TypeGuard, TypeVar

from ..._handlers.base import Handler
from ..._handlers.collections.mappings import MappingHandler
from ..._handlers.collections.sequences import SequenceHandler
from ..._handlers.purity import is_pure
from .nodes import (
    IDENTITY,
    CallFunction,
    Compose,
    Function,
    Node,
    Pure,
    RunHandler,
    TableLookup,
    TypeSwitch,
)

_HandlerT = TypeVar("_HandlerT", bound=Handler)
ChoiceT = TypeVar("ChoiceT")
#: Lowers a handler of one class. The last argument is the fallback for values that fail a guard.
LoweringRule = Callable[["IRBuilder", _HandlerT, Function], Node]
#: The lowering rule for each handler class. `None` stops a subclass from inheriting its base's
#: rule. `LoweringRule[NoReturn]` accepts a rule for any single handler class.
LoweringRules = Mapping[type[Handler], LoweringRule[NoReturn] | None]

#: The maximum number of handlers inlined in one IR tree. The rest become `RunHandler` nodes, so
#: that lowering takes linear time.
_MAX_HANDLER_COUNT = 160
#: Python allows 100 levels of indentation, and 20 nested loops and `try` blocks. A leaf may need
#: five such blocks, a collection three, and any other handler one.
_MAX_INLINE_DEPTH, _MAX_BLOCK_COUNT = 12, 15
_COLLECTION_HANDLERS = SequenceHandler, MappingHandler


class IRBuilder:
    """Lowers one root handler, inlining its descendants up to the size and depth limits."""

    def __init__(self, find_rule: Callable[[Handler], LoweringRule[Handler] | None]) -> None:
        self._find_rule = find_rule
        self._budget = _MAX_HANDLER_COUNT
        #: The handlers that are being lowered, root first.
        self.stack: list[Handler] = []

    def can_inline(self, handler: Handler) -> bool:
        """Return whether `lower_handler` would inline `handler` instead of using `RunHandler`."""
        handler = handler.resolved_handler
        # Inlining of a recursive type stops at its model, so that an empty list of children needs
        # no call.
        max_occurrences = 1 if handler.is_model else 2
        if self._find_rule(handler) is None or self.stack.count(handler) >= max_occurrences:
            return False
        child_count = len(handler.get_children())
        if child_count == 0 or not self.stack:  # a leaf, or the root
            return True
        block_count = sum(
            3 if isinstance(entry, _COLLECTION_HANDLERS) else 1 for entry in (*self.stack, handler)
        )
        return (
            child_count <= self._budget
            and len(self.stack) < _MAX_INLINE_DEPTH
            and block_count <= _MAX_BLOCK_COUNT
        )

    def lower_handler(self, handler: Handler, fallback: Function | None = None) -> Node:
        """Return the node for `handler`.

        If `fallback` is given, it replaces the handler's own method for values that fail a guard.
        """
        handler = handler.resolved_handler
        if handler.is_identity and not handler.resolver.is_structuring:
            return _lower_identity_output(handler)
        rule = self._find_rule(handler)
        if rule is None or not self.can_inline(handler):
            return RunHandler(handler)
        self._budget -= len(handler.get_children())
        self.stack.append(handler)
        default_fallback = (
            handler.structure if handler.resolver.is_structuring else handler.unstructure
        )
        node = rule(self, handler, fallback or default_fallback)
        self.stack.pop()
        return node


class PurityIRBuilder(IRBuilder):
    """An `IRBuilder` that wraps the largest subtrees that run no user code in `Pure`."""

    _is_inside_pure_node = False

    def lower_handler(self, handler: Handler, fallback: Function | None = None) -> Node:
        # An explicit `fallback` is a method of the enclosing handler, which is not pure.
        if self._is_inside_pure_node or fallback is not None or not is_pure(handler):
            return super().lower_handler(handler, fallback)
        self._is_inside_pure_node = True
        node = super().lower_handler(handler)
        self._is_inside_pure_node = False
        return node if node is IDENTITY else Pure(node)


def _lower_identity_output(handler: Handler) -> Node:
    """Return the node for `handler`, which unstructures the values of its type unchanged."""
    options = handler.options
    if options.sorts_json_keys:
        classes = [str, int, float, bool] + [NoneType] * (not handler.rejects_none)
        return add_type_guard(classes, IDENTITY, handler.run)
    if handler.is_hook:
        return IDENTITY
    primitives: list[type] = [str, int, bool, NoneType]
    own_classes = [cls for cls in primitives if handler.includes_class(cls)]
    if options.is_response:
        return add_type_guard(own_classes, IDENTITY, handler.unstructure)
    # A float that contradicts its annotation may be NaN, which would be written as null.
    checked = [float] * (not options.format_spec.has_nan) + [NoneType] * handler.rejects_none
    if not checked:
        return IDENTITY
    # The accelerator is fastest for the classes that a case lists.
    own_classes += [float] * (handler.includes_class(float) and float not in checked)
    cases = (own_classes, IDENTITY), (checked, CallFunction(handler.unstructure))
    return make_type_switch(cases, IDENTITY)


def make_type_switch(cases: Iterable[tuple[Iterable[type], Node]], default: Node) -> Node:
    """Return the simplest node that dispatches on exact class to `cases`, or else to `default`.

    If several cases list a class, the first takes precedence.
    """
    pending = [(tuple(classes), node) for classes, node in cases]
    if type(default) is TypeSwitch:
        pending += default.cases
        default = default.default
    seen: set[type] = set()
    identity_classes: list[type] = []
    switch_cases = []
    for classes, node in pending:
        unseen = tuple(cls for cls in classes if cls not in seen)
        seen.update(unseen)
        if len(unseen) == 1:
            node = specialize_node_for_class(node, unseen[0])
        if node is IDENTITY:
            identity_classes += unseen
        elif unseen:
            switch_cases.append((unseen, node))
    if identity_classes:
        switch_cases.insert(0, (tuple(identity_classes), IDENTITY))
    return TypeSwitch(tuple(switch_cases), default) if switch_cases else default


def add_type_guard(classes: Iterable[type], node: Node, fallback: Function) -> Node:
    """Return a node that runs `node` for values of exact class in `classes`, else `fallback`."""
    return make_type_switch([(classes, node)], CallFunction(fallback))


def specialize_node_for_class(node: Node, cls: type) -> Node:
    """Return `node` simplified for a value whose exact class is `cls`."""
    if type(node) is not TypeSwitch:
        return node
    return next((case for classes, case in node.cases if cls in classes), node.default)


def get_identity_classes(node: Node) -> tuple[type, ...]:
    """Return the classes that `node` passes through unchanged, if it is a `TypeSwitch`."""
    return node.cases[0][0] if type(node) is TypeSwitch and node.cases[0][1] is IDENTITY else ()


def is_checked_identity(node: Node) -> TypeGuard[TypeSwitch]:
    """Return whether `node` passes through every class but those that its cases list."""
    return type(node) is TypeSwitch and node.default is IDENTITY


def find_none_case(node: Node) -> Node | None:
    """Return the case for `None`, if `node` passes every other value through."""
    cases = (
        [case for case in node.cases if case[1] is not IDENTITY]
        if is_checked_identity(node)
        else []
    )
    return cases[0][1] if len(cases) == 1 and cases[0][0] == (NoneType,) else None


def compose_nodes(first: Node, second: Node) -> Node:
    """Return a node that passes the result of `first` to `second`."""
    return second if first is IDENTITY else Compose(first, second)


def group_choices_by_class(
    choices: Mapping[tuple[type, Any], ChoiceT],
) -> dict[type, dict[Any, ChoiceT]]:
    """Return one lookup table per class in `choices`, so that `True` does not match `1`."""
    tables: dict[type, dict[Any, ChoiceT]] = {}
    for (cls, value), choice in choices.items():
        tables.setdefault(cls, {})[value] = choice
    return tables


def make_lookup_cases(
    choices: Mapping[tuple[type, Any], Any], fallback: Function
) -> list[tuple[list[type], Node]]:
    """Return `make_type_switch` cases that look up a value in `choices`, or call `fallback`."""
    return [
        ([cls], TableLookup(table, fallback))
        for cls, table in group_choices_by_class(choices).items()
    ]


def remove_identity_case(node: Node) -> Node:
    """Return `node` simplified for a value that fails the test of its identity classes."""
    if none_case := find_none_case(node):
        return none_case
    if type(node) is not TypeSwitch or not get_identity_classes(node):
        return node
    return TypeSwitch(node.cases[1:], node.default) if len(node.cases) > 1 else node.default
