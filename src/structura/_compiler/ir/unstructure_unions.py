"""Lowering rules for unstructuring unions."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from ..._handlers.base import ABSENT, Handler
from ..._handlers.leaves.scalar import ScalarHandler
from ..._handlers.models.dict_model import DictModelHandler
from ..._handlers.ordering import make_sort_key
from ..._handlers.unions.base import BaseUnionHandler
from ..._handlers.unions.content_tagged import ContentTaggedHandler
from ..._handlers.unions.round_trip import get_output_check
from ..._handlers.unions.tagged import TaggedUnionHandler
from ..._handlers.unions.untagged_unstructure import UntaggedUnstructureHandler
from ..._introspection import typeinfo
from .builder import (
    IRBuilder,
    LoweringRules,
    compose_nodes,
    make_type_switch,
    specialize_node_for_class,
)
from .nodes import IDENTITY, CallFunction, FieldOutput, Function, Node, UnstructureFields
from .structure_unions import make_tag_switch
from .unstructure import prepend_error_path


def _make_member_switch(
    handler: BaseUnionHandler, lower_member: Callable[[Handler, type], Node], fallback: Function
) -> Node:
    """Return a node that selects a member of `handler` by exact class, or by a TypedDict's tag."""
    classes = dict.fromkeys(cls for cls in (*handler.classes, list, dict) if typeinfo.is_class(cls))
    scalars = (member for member in handler.members if type(member) is ScalarHandler)
    classes |= {
        fast_path.input_class: None
        for member in scalars
        for fast_path in member.unstructure_fast_paths
    }
    members_by_class = {cls: handler.get_members_for_class(cls) for cls in classes}
    cases = [
        ([cls], lower_member(class_members[0], cls))
        for cls, class_members in members_by_class.items()
        if len(class_members) == 1
    ]
    if handler.dict_discriminator is not None:
        key, members = handler.dict_discriminator
        node = make_tag_switch(
            key,
            members,
            lambda member, _: specialize_node_for_class(lower_member(member, dict), dict),
            CallFunction(fallback),
        )
        cases.append(([dict], node))
    return make_type_switch(cases, CallFunction(fallback))


def _lower_untagged_union(
    ir_builder: IRBuilder, handler: UntaggedUnstructureHandler, fallback: Function
) -> Node:
    def lower_member(member: Handler, cls: type) -> Node:
        if handler.uses_runtime_class(cls):
            return ir_builder.lower_handler(handler.resolver.get_handler(cls))
        node = ir_builder.lower_handler(member)
        if member in handler.checked_members:
            return compose_nodes(node, CallFunction(get_output_check(member, handler)))
        return node

    return make_type_switch(
        [(handler.identity_classes, IDENTITY)], _make_member_switch(handler, lower_member, fallback)
    )


def _lower_tagged_union(
    ir_builder: IRBuilder, handler: TaggedUnionHandler, fallback: Function
) -> Node:
    def lower_member(member: Handler, cls: type) -> Node:
        node, tag = (
            specialize_node_for_class(ir_builder.lower_handler(member), cls),
            handler.tags_by_member[member],
        )
        if (
            type(member) is not DictModelHandler
            or handler.has_tag_field(member)
            or member.key_set.extras_binding
        ):
            return compose_nodes(node, CallFunction(partial(handler.add_tag, member)))
        if type(node) is not UnstructureFields or node.build is not None:
            if member.sorts_fields:
                return compose_nodes(node, CallFunction(partial(handler.add_tag, member)))
            return compose_nodes(node, CallFunction(_insert_tag, (handler.key, tag)))
        output = FieldOutput(handler.key, None, IDENTITY, partial(prepend_error_path, ()), tag)
        outputs = [*node.outputs, output]
        if member.sorts_fields:
            outputs.sort(key=lambda field_output: make_sort_key(field_output.key))
        return node._replace(outputs=tuple(outputs))

    return _make_member_switch(handler, lower_member, fallback)


def _lower_content_tagged_union(
    ir_builder: IRBuilder, handler: ContentTaggedHandler, fallback: Function
) -> Node:
    def lower_member(member: Handler, cls: type) -> Node:
        node = specialize_node_for_class(ir_builder.lower_handler(member), cls)
        if type(node) is not UnstructureFields or handler.is_unit_member(member):
            return CallFunction(partial(handler.convert_as_member, member))
        tag = handler.tags_by_member[member]
        add_content_key = partial(_prepend_content_key, handler.get_content_key(tag))
        if any(output.key is ABSENT for output in node.outputs):  # `on_error` may not be called
            return CallFunction(partial(handler.convert_as_member, member))
        outputs = tuple(
            output._replace(on_error=partial(add_content_key, output.on_error))
            for output in node.outputs
        )
        return compose_nodes(
            node._replace(outputs=outputs), CallFunction(handler.wrap_content, (tag,))
        )

    return _make_member_switch(handler, lower_member, fallback)


def _prepend_content_key(key: Any, on_error: Function, exc: Exception) -> None:
    on_error(exc)
    prepend_error_path((key,), exc)


def _insert_tag(unstructured: Any, key: Any, tag: Any) -> Any:
    unstructured[key] = tag
    return unstructured


RULES: LoweringRules = {
    UntaggedUnstructureHandler: _lower_untagged_union,
    ContentTaggedHandler: _lower_content_tagged_union,
    TaggedUnionHandler: _lower_tagged_union,
}
