"""Lowering rules for unstructuring, except for unions."""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Sequence
from enum import Enum
from functools import partial
from math import copysign
from types import NoneType
from typing import Any, NoReturn

from ..._constraints.base import FINITE, Comparison
from ..._errors.collector import UnstructureError, prepend_path
from ..._handlers.base import ABSENT, Handler
from ..._handlers.collections.iterators import IteratorHandler
from ..._handlers.collections.keys import MappingKeyHandler
from ..._handlers.collections.mappings import DICT_SUBCLASSES, MappingHandler
from ..._handlers.collections.sequences import SequenceHandler
from ..._handlers.collections.tuples import TupleHandler
from ..._handlers.equality import are_equal
from ..._handlers.leaves.enums import EnumHandler
from ..._handlers.leaves.flags import FlagHandler
from ..._handlers.leaves.literals import LiteralHandler
from ..._handlers.leaves.scalar import ScalarHandler
from ..._handlers.leaves.untyped import AnyHandler
from ..._handlers.models.base import ModelHandler
from ..._handlers.models.bindings import FieldBinding
from ..._handlers.models.dict_model import DictModelHandler
from ..._handlers.models.list_model import ListModelHandler
from ..._handlers.models.records import read_record
from ..._handlers.models.skip_conditions import SkipCondition
from ..._handlers.ordering import sort_mapping
from ..._handlers.unions.optional import OptionalHandler
from ..._handlers.user_hook import UserHookHandler
from ..._handlers.wrappers import ExternalHandler, RuntimeClassHandler
from ..._input.categories import TEXT
from ..._introspection.constructors import get_slot_descriptor, has_tuple_fields
from ..._introspection.typeinfo import is_class
from ..._scalars import find_scalar_spec
from ..._scalars.base import FastPath
from .builder import (
    IRBuilder,
    LoweringRules,
    add_type_guard,
    compose_nodes,
    make_type_switch,
    specialize_node_for_class,
)
from .nodes import (
    IDENTITY,
    BuildDict,
    BuildList,
    CallFunction,
    CheckConstraints,
    Compose,
    CopyDict,
    FieldOutput,
    FixedSequence,
    Function,
    GetAttribute,
    MappingLoop,
    Node,
    OmitCondition,
    Record,
    RecordInput,
    RunHandler,
    SequenceLoop,
    TryFastPath,
    UnstructureFields,
)

#: The maximum number of runtime classes seen by an `AnyHandler` that get their own case.
_MAX_CLASS_COUNT = 8
_COMMON_CLASSES = (str, int, float, NoneType, bool)


def _lower_scalar(_: IRBuilder, handler: ScalarHandler, fallback: Function) -> Node:
    assert handler.serializer is not None
    if handler.is_identity_if_finite:
        return add_type_guard([float], CheckConstraints((FINITE,), handler.unstructure), fallback)
    if handler.is_native_to_format:
        return add_type_guard([handler.cls], IDENTITY, fallback)
    cases = [
        (
            [fast_path.input_class],
            CallFunction(
                fast_path.function, (), handler.raise_unstructure_error, fast_path.intrinsic
            ),
        )
        for fast_path in (
            *handler.unstructure_fast_paths,
            FastPath(handler.cls, handler.serializer),
        )
    ]
    return make_type_switch(cases, CallFunction(fallback))


def _lower_enum(_: IRBuilder, handler: EnumHandler, fallback: Function) -> Node:
    if handler.has_plain_values:
        node: Node = GetAttribute("_value_")
        if isinstance(handler, FlagHandler) and handler.checks_output_bits:
            lowest_unnamed_bit = ~handler.mask & (handler.mask + 1)
            named_range = Comparison(">=", 0), Comparison("<", lowest_unnamed_bit)
            node = Compose(node, CheckConstraints(named_range, handler.validate_output_bits))
        return add_type_guard([handler.cls], node, fallback)
    is_by_name = handler.by_name and type(handler) is EnumHandler
    return (
        add_type_guard([handler.cls], GetAttribute("_name_"), fallback)
        if is_by_name
        else CallFunction(fallback)
    )


def _lower_literal(ir_builder: IRBuilder, handler: LiteralHandler, fallback: Function) -> Node:
    cases = [
        ([child.type], ir_builder.lower_handler(child)) for child in handler.non_primitive_handlers
    ]
    return make_type_switch(
        [([str, int, bool, NoneType], IDENTITY), *cases], CallFunction(fallback)
    )


def _lower_any(ir_builder: IRBuilder, handler: AnyHandler, fallback: Function) -> Node:
    identity_classes = [cls for cls in _COMMON_CLASSES if cls in handler.identity_classes]
    cases: list[tuple[Any, Node]] = [(identity_classes, IDENTITY)]
    if ir_builder.stack.count(handler) == 1:
        children: dict[type, Handler] = {
            cls: handler.resolver.get_handler(cls) for cls in (dict, list, float)
        }
        if ir_builder.stack[0] is handler:
            children.update(list(handler.handlers_by_class.items())[:_MAX_CLASS_COUNT])
        cases += [([cls], ir_builder.lower_handler(child)) for cls, child in children.items()]
    is_root = len(ir_builder.stack) == 1
    return make_type_switch(cases, CallFunction(fallback) if is_root else RunHandler(handler))


def _lower_runtime_class(
    ir_builder: IRBuilder, handler: RuntimeClassHandler, fallback: Function
) -> Node:
    classes = filter(is_class, handler.classes)
    return add_type_guard(classes, ir_builder.lower_handler(handler.wrapped_handler), fallback)


def _lower_user_hook(_: IRBuilder, handler: UserHookHandler, __: Function) -> Node:
    return CallFunction(handler.hook)


def _lower_external(ir_builder: IRBuilder, handler: ExternalHandler, fallback: Function) -> Node:
    if handler.is_unstructure_passthrough:
        return ir_builder.lower_handler(handler.wrapped_handler)
    return CallFunction(fallback)


def _lower_optional(ir_builder: IRBuilder, handler: OptionalHandler, fallback: Function) -> Node:
    if handler.nan_is_none:
        return CallFunction(fallback)
    return make_type_switch(
        [([NoneType], IDENTITY)], ir_builder.lower_handler(handler.wrapped_handler)
    )


def _lower_sequence(ir_builder: IRBuilder, handler: SequenceHandler, fallback: Function) -> Node:
    classes = [*filter(handler.includes_class, (list, tuple, set, frozenset, deque))][:2]
    loop = SequenceLoop(
        ir_builder.lower_handler(handler.item_handler), handler.build, _raise_error_with_path
    )
    if classes:
        return add_type_guard(classes, loop, fallback)
    # Compiled code may iterate twice, which a user's collection may not support, so copy it first.
    return add_type_guard(handler.classes, compose_nodes(CallFunction(list), loop), fallback)


def _lower_mapping(ir_builder: IRBuilder, handler: MappingHandler, fallback: Function) -> Node:
    key, value = (
        ir_builder.lower_handler(handler.key_handler),
        ir_builder.lower_handler(handler.value_handler),
    )
    key_handler = handler.key_handler
    keeps_keys = key_handler.is_identity or TEXT in key_handler.input_spec.strict_categories
    loop = MappingLoop(
        key,
        value,
        handler.build,
        True,
        handler.on_duplicate_key,
        _raise_error_with_path,
        _raise_error_with_path,
        handler.unstructure if keeps_keys else None,
    )
    if handler.options.sorts_json_keys:
        return _sort_before_loop(loop, fallback)
    to_dict = make_type_switch(
        [([cls], CallFunction(dict)) for cls in handler.classes if cls in DICT_SUBCLASSES], IDENTITY
    )
    return compose_nodes(to_dict, add_type_guard([dict], loop, fallback))


def _sort_before_loop(loop: MappingLoop, fallback: Function) -> Node:
    """Return a node that sorts the input of `loop`, as the JSON writer cannot sort its output."""
    if loop.build is not sort_mapping or specialize_node_for_class(loop.key, str) is not IDENTITY:
        return CallFunction(fallback)
    # The writer calls a function only if it has `on_error`, which marks it as pure.
    sort = CallFunction(sort_mapping, (), partial(prepend_error_path, ()))
    key = add_type_guard([str], IDENTITY, fallback)
    return add_type_guard([dict], Compose(sort, loop._replace(key=key, build=None)), fallback)


def _lower_key(ir_builder: IRBuilder, handler: MappingKeyHandler, fallback: Function) -> Node:
    inner = handler.wrapped_handler.resolved_handler
    if isinstance(inner, AnyHandler):
        return add_type_guard(inner.identity_classes & {str}, IDENTITY, fallback)
    has_plain_values = type(inner) is EnumHandler and inner.has_plain_values
    if not (inner.is_identity or has_plain_values or type(inner) is ScalarHandler):
        return CallFunction(fallback)
    cases: list[tuple[list[type], Node]] = []
    if TEXT in handler.input_spec.strict_categories:
        cases.append(([str], IDENTITY))
    convert_to_key = partial(handler.convert_to_key, inner.classes[0])
    if not handler.options.format_spec.has_text_keys:
        cases.append(([int], IDENTITY))
    elif TEXT not in handler.input_spec.strict_categories:
        cases.append(([int], TryFastPath(FastPath(int, str, "to_digits"), convert_to_key)))
    return compose_nodes(
        ir_builder.lower_handler(inner, fallback),
        make_type_switch(cases, CallFunction(convert_to_key)),
    )


def _lower_tuple(ir_builder: IRBuilder, handler: TupleHandler, fallback: Function) -> Node:
    if handler.variadic_index is not None:
        return CallFunction(fallback)
    return add_type_guard(
        [tuple],
        _lower_fixed_sequence(ir_builder, handler.item_handlers, handler.build, fallback),
        fallback,
    )


def prepend_error_path(path_segments: tuple[Any, ...], exc: Exception) -> None:
    """Prepend `path_segments` to the path of `exc`, if it is an `UnstructureError`."""
    if isinstance(exc, UnstructureError):
        prepend_path(exc, *path_segments)


def _raise_error_with_path(_: None, exc: Exception, *location: Any) -> NoReturn:
    """Raise `exc` with `location[-1]` prepended to its path. Unstructuring collects no errors."""
    prepend_error_path(location[-1:], exc)
    try:
        raise exc
    finally:
        del exc  # its traceback refers to this frame, which would make a cycle


def _make_error_recorder(path_segment: Any) -> Function:
    return lambda errors, exc, _: _raise_error_with_path(errors, exc, path_segment)


def _lower_fixed_sequence(
    ir_builder: IRBuilder, handlers: Sequence[Handler], build: Any, fallback: Function
) -> Node:
    inputs = (
        RecordInput(ir_builder.lower_handler(handler), _make_error_recorder(index))
        for index, handler in enumerate(handlers)
    )
    return FixedSequence(tuple(inputs), BuildList(build), fallback)


def _lower_list_model(ir_builder: IRBuilder, handler: ListModelHandler, fallback: Function) -> Node:
    if (
        handler.omits_trailing_items
        or not handler.bindings
        or any(binding.field.getter for binding in handler.bindings)
    ):
        return CallFunction(fallback)
    if has_tuple_fields(handler.cls, [binding.field.name for binding in handler.bindings]):
        items = _lower_fixed_sequence(
            ir_builder, handler.get_children(), handler.output_class, fallback
        )
        return add_type_guard([handler.cls], items, fallback)
    outputs = [
        _lower_field_output(ir_builder, binding, index)
        for index, binding in enumerate(handler.bindings)
    ]
    return _make_fields_node(handler, outputs, handler.output_class, fallback, is_list=True)


def _lower_dict_model(ir_builder: IRBuilder, handler: DictModelHandler, fallback: Function) -> Node:
    if any(binding.field.getter for binding in handler.bindings):
        return CallFunction(fallback)
    if handler.model.is_dict:
        return _lower_typed_dict(ir_builder, handler, fallback)
    outputs = []
    for binding in handler.bindings:
        if binding.is_inlined:
            output = _lower_inlined_field(ir_builder, handler, binding)
        else:
            output = _lower_field_output(ir_builder, binding, binding.key)
        outputs.append(
            output._replace(omit=_lower_skip_condition(binding.skip_condition))
            if binding.skip_condition
            else output
        )
    return _make_fields_node(
        handler, outputs, handler.dict_factory_adapter, fallback, is_list=False
    )


def _make_fields_node(
    handler: ModelHandler, outputs: list[FieldOutput], build: Any, fallback: Function, is_list: bool
) -> Node:
    outputs_with_descriptors = tuple(
        output._replace(slot_descriptor=get_slot_descriptor(handler.cls, output.attribute))
        for output in outputs
    )
    fields = UnstructureFields(
        handler.cls,
        outputs_with_descriptors,
        build,
        partial(_handle_attribute_error, handler),
        is_list,
        handler.find_subclass_handler if handler.subclass_policy == "error" else None,
    )
    if handler.subclass_policy == "keep" or handler.state_fields:
        check = CallFunction(handler.check_state_fields) if handler.state_fields else IDENTITY
        return add_type_guard([handler.cls], compose_nodes(check, fields), fallback)
    if handler.options.is_response:
        read = CallFunction(partial(read_record, handler))
        return compose_nodes(make_type_switch([([handler.cls], IDENTITY)], read), fields)
    if any(output.attribute for output in outputs):
        return fields
    # With no attribute access to fail, the node would accept None as an instance.
    return make_type_switch([([NoneType], CallFunction(fallback))], fields)


def _handle_attribute_error(handler: ModelHandler, exc: Exception, instance: Any) -> None:
    if isinstance(exc, AttributeError):
        handler.require_instance(instance)


def _lower_field_output(ir_builder: IRBuilder, binding: FieldBinding, key: Any) -> FieldOutput:
    field, node = binding.field, ir_builder.lower_handler(binding.handler)
    on_error = partial(prepend_error_path, () if key is ABSENT else (key,))
    attribute = None if field.constant else sys.intern(str(field.name))
    return FieldOutput(key, attribute, node, on_error, field.default)


def _lower_inlined_field(
    ir_builder: IRBuilder, handler: DictModelHandler, binding: FieldBinding
) -> FieldOutput:
    output = _lower_field_output(ir_builder, binding, ABSENT)
    node = output.node
    if binding.flatten and type(node) is UnstructureFields and _emits_only_declared_keys(node):
        return output
    reserved_keys = handler.key_set.known_keys if binding.extras else None
    return output._replace(
        merge=partial(handler.merge_inlined_field, binding), reserved_keys=reserved_keys
    )


def _emits_only_declared_keys(node: UnstructureFields) -> bool:
    """Return whether `node` always emits at least one key, and only its fields' keys."""
    is_plain = node.build is None and not any(output.merge for output in node.outputs)
    return is_plain and any(output.omit is None for output in node.outputs)


def _lower_skip_condition(condition: SkipCondition) -> OmitCondition:
    sentinels, default = condition.sentinels, condition.fixed_default
    if condition.field is None and condition.predicate is None:
        return OmitCondition(sentinels)
    if default is ABSENT:
        return OmitCondition(sentinels, predicate=condition.matches_value)
    if condition.compat_flags.matches_by_equality:
        return OmitCondition(sentinels, default)
    cls = type(default)
    if cls is bool or isinstance(default, Enum):
        return OmitCondition((*sentinels, default))
    if cls in (str, int, bytes) or (cls in (list, dict, tuple, set, frozenset) and not default):
        return OmitCondition(sentinels, default, True)
    if cls is float and default == default:  # `0.0 == -0.0`
        predicate = None if default else lambda value, _: copysign(1, value) == copysign(1, default)
        return OmitCondition(sentinels, default, True, predicate)
    if find_scalar_spec(cls) and are_equal(default, default, "class"):
        return OmitCondition((*sentinels, default), default, True, condition.matches_value)
    return OmitCondition((*sentinels, default), predicate=condition.matches_value)


def _lower_typed_dict(ir_builder: IRBuilder, handler: DictModelHandler, fallback: Function) -> Node:
    bindings = [binding for binding in handler.bindings if not binding.is_extra_items]
    is_reordered = (
        handler.options.compat_flags.typed_dicts_keep_order and not handler.unstructures_by_copy
    )
    if is_reordered or any(binding.is_inlined or binding.skip_condition for binding in bindings):
        return CallFunction(fallback)
    inputs = []
    for binding in bindings:
        name, node = binding.field.name, ir_builder.lower_handler(binding.handler)
        inputs.append(
            RecordInput(
                node,
                _make_error_recorder(binding.key),
                "key",
                (name,),
                name in handler.required_output_keys,
            )
        )
    if handler.unstructures_by_copy:
        record = Record(
            tuple(record_input for record_input in inputs if record_input.node is not IDENTITY),
            CopyDict(),
            handler.unstructure,
        )
    else:
        keys = tuple(binding.key for binding in bindings)
        record = Record(
            tuple(inputs), BuildDict(keys), handler.unstructure, handler.key_set.field_names
        )
    return add_type_guard([dict], record, fallback)


RULES: LoweringRules = {
    ScalarHandler: _lower_scalar,
    EnumHandler: _lower_enum,
    LiteralHandler: _lower_literal,
    AnyHandler: _lower_any,
    RuntimeClassHandler: _lower_runtime_class,
    UserHookHandler: _lower_user_hook,
    ExternalHandler: _lower_external,
    OptionalHandler: _lower_optional,
    SequenceHandler: _lower_sequence,
    IteratorHandler: None,
    MappingHandler: _lower_mapping,
    MappingKeyHandler: _lower_key,
    TupleHandler: _lower_tuple,
    DictModelHandler: _lower_dict_model,
    ListModelHandler: _lower_list_model,
}
