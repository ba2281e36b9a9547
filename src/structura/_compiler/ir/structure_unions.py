"""Lowering rules for structuring unions."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

from ..._handlers.base import ABSENT, Handler
from ..._handlers.leaves.literals import LiteralHandler
from ..._handlers.leaves.scalar import ScalarHandler
from ..._handlers.models.dict_model import DictModelHandler
from ..._handlers.purity import is_pure
from ..._handlers.unions.content_tagged import ContentTaggedHandler
from ..._handlers.unions.optimization.decision_tree import DecisionTree, KeyRule
from ..._handlers.unions.optimization.exact import (
    ExactScalarHandler,
    ExactUnionHandler,
    get_exact_handler,
)
from ..._handlers.unions.passthrough import PassthroughHandler
from ..._handlers.unions.tagged import TaggedUnionHandler
from ..._handlers.unions.untagged_structure import UntaggedStructureHandler
from ..._input.categories import PRIMITIVES
from ..._scalars.base import FastPath
from ...fns import identity
from .builder import (
    ChoiceT,
    IRBuilder,
    LoweringRules,
    PurityIRBuilder,
    add_type_guard,
    compose_nodes,
    group_choices_by_class,
    make_lookup_cases,
    make_type_switch,
    specialize_node_for_class,
)
from .nodes import (
    IDENTITY,
    BuildDict,
    CallFunction,
    Function,
    KeySwitch,
    Node,
    Record,
    RecordInput,
    RunHandler,
    TableLookup,
    TagSwitch,
    TryFastPath,
)

HandlerTransform = Callable[[Handler], Handler]


def _lower_exact_union(
    ir_builder: IRBuilder, handler: ExactUnionHandler, fallback: Function
) -> Node:
    assert isinstance(handler.wrapped_handler, UntaggedStructureHandler)
    return _lower_untagged_union(ir_builder, handler.wrapped_handler, fallback, get_exact_handler)


def _lower_untagged_union(
    ir_builder: IRBuilder,
    handler: UntaggedStructureHandler,
    fallback: Function,
    transform: HandlerTransform = identity,
) -> Node:
    """Return a node that selects a member by the input's class, or by a dict's tag and keys.

    `transform` maps each member to the handler to run for it.
    """
    tree = handler.get_dispatch_entry(dict).decision_tree
    cases: list[tuple[list[type], Node]] = []
    if tree is not None:
        cases.append(([dict], _lower_decision_tree(ir_builder, tree, fallback, transform)))
    classes_by_member: dict[Handler, list[type]] = {}
    for cls in (*PRIMITIVES, list, dict):
        member = handler.get_unique_member(cls)
        if member is not None:
            classes_by_member.setdefault(transform(member), []).append(cls)
        elif cls in PRIMITIVES and (table := _get_choice_table(handler, cls)):
            cases.append(([cls], TableLookup(table, fallback)))
        elif cls in PRIMITIVES and (fast_path := _find_strict_fast_path(handler, cls)):
            cases.append(([cls], TryFastPath(fast_path, fallback)))
    for member, member_classes in classes_by_member.items():
        node = ir_builder.lower_handler(member)
        cases += [
            ([cls], IDENTITY)
            for cls in member_classes
            if specialize_node_for_class(node, cls) is IDENTITY
        ]
        cases.append((member_classes, node))
    return make_type_switch(cases, CallFunction(fallback))


def _get_choice_table(handler: UntaggedStructureHandler, cls: type) -> dict[Any, Any]:
    """Return a table from each enum or `Literal` value of class `cls` to its structured result."""
    choice_members = (
        (value, member)
        for value, member in handler.get_dispatch_entry(cls).members_by_choice.items()
        if member
    )
    unwrapped_members = (
        (value, member)
        for value, member in choice_members
        if member.resolved_handler is member.unwrapped_handler
        and (cls, value) in member.input_spec.choices
    )
    return {value: member.input_spec.choices[cls, value] for value, member in unwrapped_members}


def _find_strict_fast_path(handler: UntaggedStructureHandler, cls: type) -> FastPath | None:
    """Return the strict fast path of the first member that accepts `cls` uncoerced, or None."""
    entry = handler.get_dispatch_entry(cls)
    strict_members = [
        member.resolved_handler
        for member in entry.ordered_members
        if PRIMITIVES[cls] in member.input_spec.strict_categories
    ]
    if (
        entry.members_by_choice
        or entry.preferred_member
        or not strict_members
        or type(strict_members[0]) is not ScalarHandler
    ):
        return None
    # a string is then not an exact match for types such as paths
    if handler.options.dialect.coercion == "text":
        return None
    fast_paths = (
        fast_path
        for fast_path in strict_members[0].structure_fast_paths
        if fast_path.input_class is cls and fast_path.is_strict
    )
    return next(fast_paths, None)


def _lower_decision_tree(
    ir_builder: IRBuilder, tree: DecisionTree, fallback: Function, transform: HandlerTransform
) -> Node:
    def make_key_switch(rules: Sequence[KeyRule], tag: Any = ABSENT) -> Node:
        cases: list[tuple[tuple[Any, ...], tuple[Any, ...], Node]] = []
        for member, present, absent in rules:
            is_first = all(rule.member is not member for rule in rules[: len(cases)])
            member = transform(member)
            node = (
                specialize_node_for_class(ir_builder.lower_handler(member), dict)
                if is_first
                else RunHandler(member.resolved_handler)
            )
            if tag is not ABSENT:
                node = _specialize_node_for_tag(node, member.resolved_handler, tree.tag_key, tag)
            elif tree.tag_key is not ABSENT:
                absent = tree.tag_key, *absent
            cases.append((present, absent, node))
        if cases and not (cases[0][0] or cases[0][1]):
            return cases[0][2]
        return KeySwitch(tuple(cases), CallFunction(fallback)) if cases else CallFunction(fallback)

    return make_tag_switch(
        tree.tag_key, tree.rules_by_tag, make_key_switch, make_key_switch(tree.untagged_rules)
    )


def make_tag_switch(
    key: Any,
    choices: Mapping[tuple[type, Any], ChoiceT],
    lower_choice: Callable[[ChoiceT, Any], Node],
    default: Node,
) -> Node:
    """Return a node that dispatches on the tag stored under `key`.

    Only the class of the first tag in `choices` is handled. Other tags go to `default`.
    """
    for cls, table in group_choices_by_class(choices).items():
        cases = tuple((tag, lower_choice(choice, tag)) for tag, choice in table.items())
        return TagSwitch(key, cls, cases, default)
    return default


def _specialize_node_for_tag(node: Node, member: Handler, key: Any, tag: Any) -> Node:
    """Return `node` without the conversion of the `Literal` field that is known to equal `tag`."""
    if type(node) is not Record or type(member) is not DictModelHandler:
        return node
    inputs = list(node.inputs)
    for index, (binding, record_input) in enumerate(
        zip(member.bindings, node.inputs, strict=False)
    ):
        handler = binding.handler.resolved_handler
        is_tag = (
            record_input.source == "key"
            and record_input.keys[0] == key
            and isinstance(handler, LiteralHandler)
        )
        if is_tag and handler.is_identity and (type(tag), tag) in handler.input_spec.choices:
            inputs[index] = RecordInput(
                IDENTITY, record_input.record_error, "tag", (key,), default=tag
            )
    return node._replace(inputs=tuple(inputs))


def _lower_tagged_union(
    ir_builder: IRBuilder, handler: TaggedUnionHandler, fallback: Function
) -> Node:
    """Return a node that selects a member by the tag under `handler.key`."""

    def lower_member(member: Handler, _: Any) -> Node:
        remove_tag = (
            CallFunction(partial(_copy_dict_without_key, handler.key))
            if handler.needs_tag_removal(member)
            else IDENTITY
        )
        return compose_nodes(
            remove_tag, specialize_node_for_class(ir_builder.lower_handler(member), dict)
        )

    default: Node = CallFunction(fallback)
    untagged_handler = handler.untagged_handler or handler.default_handler
    if untagged_handler and handler.key_matcher is None:
        default = KeySwitch(
            (((), (handler.key,), RunHandler(untagged_handler.resolved_handler)),), default
        )
    return add_type_guard(
        [dict],
        make_tag_switch(handler.key, handler.members_by_tag, lower_member, default),
        fallback,
    )


def _lower_content_tagged_union(
    ir_builder: IRBuilder, handler: ContentTaggedHandler, fallback: Function
) -> Node:
    """Return a node that selects a member by its tag, and passes it the content."""

    def lower_content(member: Handler, tag: Any) -> RecordInput:
        key = handler.get_content_key(tag)
        record_error = partial(handler.record_error, member, key)
        return RecordInput(ir_builder.lower_handler(member), record_error, "key", (key,))

    def lower_member(member: Handler, tag: Any) -> Node:
        if handler.is_unit_member(member):
            return CallFunction(fallback)
        content = lower_content(member, tag)
        inputs = [content]
        if handler.key is not None:
            inputs.insert(0, content._replace(node=IDENTITY, keys=(handler.key,)))
        keys = tuple(record_input.keys[0] for record_input in inputs)
        is_closed = handler.key is None or handler.options.forbid_extra_keys
        builder = BuildDict(keys, itemgetter(keys[-1]))
        return Record(tuple(inputs), builder, fallback, frozenset(keys) if is_closed else None)

    default = CallFunction(fallback)
    members = {tag: member for (_, tag), member in handler.members_by_tag.items()}
    is_speculative = isinstance(ir_builder, PurityIRBuilder) and is_pure(handler)
    if handler.key is not None:
        node = make_tag_switch(handler.key, handler.members_by_tag, lower_member, default)
    elif is_speculative and not handler.whole_input_handlers:
        # The JSON reader has no `KeySwitch`, so it reads every tag as an optional key.
        tags = tuple(tag for tag, member in members.items() if not handler.is_unit_member(member))
        inputs = tuple(lower_content(members[tag], tag)._replace(required=False) for tag in tags)
        builder = BuildDict(tags, _get_only_value, lambda _, data: fallback(data))
        node = Record(inputs, builder, fallback, frozenset(tags))
    else:
        cases = (((tag,), (), lower_member(member, tag)) for tag, member in members.items())
        node = KeySwitch(tuple(cases), default)
    return add_type_guard([dict], node, fallback)


def _get_only_value(mapping: dict[Any, Any]) -> Any:
    [value] = mapping.values()
    return value


def _copy_dict_without_key(key: Any, data: dict[Any, Any]) -> dict[Any, Any]:
    data = data.copy()
    del data[key]
    return data


def _lower_passthrough_union(
    ir_builder: IRBuilder, handler: PassthroughHandler, fallback: Function
) -> Node:
    """Return a node that returns passthrough values unchanged, and converts dicts and lists."""
    cases: list[tuple[Any, Node]] = [(handler.passthrough_classes, IDENTITY)]
    literals = {
        (cls, value): value for cls, value in handler.partition.literals if cls in PRIMITIVES
    }
    cases += make_lookup_cases(literals, fallback)
    if handler.fallback is not None:
        cases.append(([dict, list], ir_builder.lower_handler(handler.fallback)))
    return make_type_switch(cases, CallFunction(fallback))


RULES: LoweringRules = {
    UntaggedStructureHandler: _lower_untagged_union,
    ExactUnionHandler: _lower_exact_union,
    ExactScalarHandler: lambda ir_builder, handler, fallback: ir_builder.lower_handler(
        handler.wrapped_handler, fallback
    ),
    ContentTaggedHandler: _lower_content_tagged_union,
    TaggedUnionHandler: _lower_tagged_union,
    PassthroughHandler: _lower_passthrough_union,
}
