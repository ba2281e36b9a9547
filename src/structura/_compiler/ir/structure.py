"""Lowering rules for structuring, except for unions."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from operator import itemgetter
from types import CoroutineType, NoneType
from typing import Any

from ..._constraints.base import FINITE
from ..._errors.collector import DATA_ERRORS
from ..._handlers.annotated import AfterHandler, BeforeHandler
from ..._handlers.base import ABSENT, Handler, unwrap_form_list
from ..._handlers.collections.arrays import ArrayHandler
from ..._handlers.collections.iterators import IteratorHandler
from ..._handlers.collections.keys import MappingKeyHandler, format_json_key, parse_integer_key
from ..._handlers.collections.mappings import MappingHandler
from ..._handlers.collections.sequences import SequenceHandler
from ..._handlers.collections.tuples import TupleHandler
from ..._handlers.constrained import ConstrainedHandler
from ..._handlers.leaves.enums import EnumHandler
from ..._handlers.leaves.flags import FlagHandler
from ..._handlers.leaves.literals import LiteralHandler, find_choice
from ..._handlers.leaves.scalar import ScalarHandler
from ..._handlers.leaves.untyped import AnyHandler
from ..._handlers.models.base import AttributeInput, ModelHandler, get_argument_name
from ..._handlers.models.bindings import FieldBinding
from ..._handlers.models.dict_model import DictModelHandler
from ..._handlers.models.list_model import ListModelHandler
from ..._handlers.purity import get_plain_constructor
from ..._handlers.recover import RecoverHandler
from ..._handlers.unions.optional import OptionalHandler
from ..._handlers.user_hook import DocumentHookHandler, UserHookHandler
from ..._handlers.wrappers import ExternalHandler, MergingHandler
from ..._input.categories import PRIMITIVES
from ..._input.proxies import is_missing
from ..._introspection.constructors import REQUIRED, is_safe_identifier
from ..._scalars.base import FastPath
from .builder import (
    IRBuilder,
    LoweringRules,
    add_type_guard,
    compose_nodes,
    make_lookup_cases,
    make_type_switch,
    specialize_node_for_class,
)
from .nodes import (
    IDENTITY,
    BuildDict,
    Builder,
    BuildInstance,
    BuildList,
    CallFunction,
    CheckConstraints,
    Compose,
    ConstructorArgument,
    CopyDict,
    FixedSequence,
    Function,
    MappingLoop,
    Node,
    Record,
    RecordInput,
    SequenceLoop,
    TryFastPath,
)


def _lower_scalar(_: IRBuilder, handler: ScalarHandler, fallback: Function) -> Node:
    # An enclosing handler that supplies `fallback` must receive every value that the fast paths do
    # not convert.
    is_default_fallback = fallback == handler.structure
    cases: list[tuple[list[type], Node]] = []
    if handler.passthrough_class in PRIMITIVES:
        cases.append(([handler.cls], IDENTITY))
    elif handler.cls is float and handler.checks_finite:
        # The JSON reader passes a float only to a node whose first stage keeps it.
        cases.append(([float], Compose(IDENTITY, CheckConstraints((FINITE,), fallback))))
    elif handler.passthrough_class and handler.options.from_attributes:
        cases.append(([handler.cls], IDENTITY))
    lax_paths = {fast_path.input_class: fast_path for fast_path in handler.lax_fast_paths}
    for fast_path in (*handler.structure_fast_paths, *lax_paths.values()):
        shares_errors = (
            is_default_fallback and fast_path.input_class is str and handler.shares_fast_path_errors
        )
        accept_error = handler.try_attach_error_details if shares_errors else None
        next_path = lax_paths.get(fast_path.input_class, fast_path)
        next_step = fallback if next_path is fast_path else _chain_fallback(next_path, fallback)
        cases.append(([fast_path.input_class], TryFastPath(fast_path, next_step, accept_error)))
    cases += make_lookup_cases(handler.boolean_choices, fallback)
    if handler.parses_text and is_default_fallback:
        cases.append(([str], CallFunction(handler.structure_text)))
    return _add_form_list_case(handler, make_type_switch(cases, CallFunction(fallback)))


def _chain_fallback(fast_path: FastPath, fallback: Function) -> Function:
    """Return a function that tries `fast_path`, which has no conditions, and then `fallback`."""
    function = fast_path.function

    def convert_value(value: Any) -> Any:
        try:
            return function(value)
        except DATA_ERRORS:
            pass  # `fallback` runs outside `except`, so that no exception is chained
        return fallback(value)

    return convert_value


def _add_form_list_case(handler: Handler, node: Node) -> Node:
    """Return `node`, the leaf `handler`'s node, extended to the one-item lists of `parse_qs`."""
    if not handler.options.is_form_input:
        return node
    return make_type_switch([([list], Compose(CallFunction(unwrap_form_list), node))], node)


def _lower_choice(_: IRBuilder, handler: Handler, fallback: Function) -> Node:
    choices = dict(handler.input_spec.choices)
    if handler.options.dialect.coercion == "text" and not isinstance(handler, FlagHandler):
        for text in [str(value) for cls, value in choices if cls is int]:
            choices[str, text] = find_choice(handler.input_spec.choices, text, handler.resolver)
    cases = make_lookup_cases({k: v for k, v in choices.items() if v is not ABSENT}, fallback)
    if isinstance(handler, EnumHandler) and handler.options.from_attributes:
        cases.append(([handler.cls], IDENTITY))
    return _add_form_list_case(handler, make_type_switch(cases, CallFunction(fallback)))


def _lower_any(_: IRBuilder, handler: AnyHandler, fallback: Function) -> Node:
    if handler.passthrough_class is object:
        return IDENTITY
    rejects_nan = handler.options.drops_undeclared_keys
    classes = [cls for cls in PRIMITIVES if not (cls is float and rejects_nan)]
    return (
        CallFunction(fallback)
        if handler.options.format_spec.unwrap
        else add_type_guard(classes, IDENTITY, fallback)
    )


def _lower_user_hook(_: IRBuilder, handler: UserHookHandler, __: Function) -> Node:
    return CallFunction(handler.hook, (handler.type,), handler.annotate_error)


def _lower_optional(ir_builder: IRBuilder, handler: OptionalHandler, fallback: Function) -> Node:
    inner = handler.wrapped_handler.resolved_handler
    # A string may represent None. If it fails the inner handler's guards, `fallback` checks that.
    is_guarded = type(inner) in _GUARDED_HANDLERS and ir_builder.can_inline(inner)
    if not handler.accepts_text_as_none:
        node = ir_builder.lower_handler(inner)
    elif is_guarded and not (handler.empty_is_none and _can_accept_empty_text(inner)):
        node = ir_builder.lower_handler(inner, fallback)
    else:
        non_null_classes: list[type] = [dict, int, float, bool]
        if not handler.empty_is_none:
            non_null_classes += [list] if handler.null_text_is_none else [list, str]
        node = add_type_guard(non_null_classes, ir_builder.lower_handler(inner), fallback)
    node = make_type_switch([([NoneType], IDENTITY)], node)
    return (
        compose_nodes(CallFunction(_convert_missing_to_none), node) if handler.nan_is_none else node
    )


def _convert_missing_to_none(value: Any) -> Any:
    return None if is_missing(value) else value


def _can_accept_empty_text(handler: Handler) -> bool:
    return handler.includes_value("") or handler.input_spec.accepts_text_exactly("")


def _lower_constrained(
    ir_builder: IRBuilder, handler: ConstrainedHandler, fallback: Function
) -> Node:
    check: Node = CheckConstraints(handler.comparisons, handler.enforce_constraints)
    if handler.comparisons and handler.includes_value(None):
        check = make_type_switch([([NoneType], IDENTITY)], check)
    node = compose_nodes(ir_builder.lower_handler(handler.wrapped_handler), check)
    # Only the handler stops consuming an iterator at `max_length`.
    return (
        node
        if handler.max_length is None
        else add_type_guard([list, tuple, *PRIMITIVES], node, fallback)
    )


def _lower_before_validator(
    ir_builder: IRBuilder, handler: BeforeHandler, fallback: Function
) -> Node:
    if handler.options.format_spec.has_source_text or handler.is_check_only:
        return CallFunction(fallback)
    node = make_type_switch(
        [([CoroutineType], CallFunction(handler.reject_coroutine))],
        ir_builder.lower_handler(handler.wrapped_handler),
    )
    return compose_nodes(CallFunction(handler.function, (), handler.annotate_error), node)


def _lower_after_validator(ir_builder: IRBuilder, handler: AfterHandler, _: Function) -> Node:
    return compose_nodes(
        ir_builder.lower_handler(handler.wrapped_handler), CallFunction(handler.apply_function)
    )


def _lower_recover(_: IRBuilder, handler: RecoverHandler, fallback: Function) -> Node:
    cls = handler.wrapped_handler.passthrough_class
    return add_type_guard([cls] if cls in PRIMITIVES else [], IDENTITY, fallback)


def _lower_external(_: IRBuilder, handler: ExternalHandler, fallback: Function) -> Node:
    classes, function = handler.get_direct_call()
    return add_type_guard(classes, CallFunction(function, (), handler.convert_error), fallback)


def _lower_default_merge(
    ir_builder: IRBuilder, handler: MergingHandler, fallback: Function
) -> Node:
    return make_type_switch(
        [(handler.merged_classes, CallFunction(fallback))],
        ir_builder.lower_handler(handler.wrapped_handler),
    )


def _lower_sequence(ir_builder: IRBuilder, handler: SequenceHandler, fallback: Function) -> Node:
    return add_type_guard(
        [list, tuple],
        SequenceLoop(
            ir_builder.lower_handler(handler.item_handler), handler.finalizer, handler.record_error
        ),
        fallback,
    )


def _lower_array(_: IRBuilder, handler: ArrayHandler, fallback: Function) -> Node:
    # The JSON reader passes floats only through an identity, as other nodes may need their text.
    keeps_floats = any(item_type.cls is float for item_type in handler.item_types)
    return Compose(IDENTITY, CallFunction(fallback)) if keeps_floats else CallFunction(fallback)


def _lower_mapping(ir_builder: IRBuilder, handler: MappingHandler, fallback: Function) -> Node:
    if handler.key_handler.can_return_unset:
        return CallFunction(fallback)
    key, value = (
        ir_builder.lower_handler(handler.key_handler),
        ir_builder.lower_handler(handler.value_handler),
    )
    error_recorders = partial(handler.record_error, "key"), partial(handler.record_error, "value")
    loop = MappingLoop(
        key,
        value,
        handler.finalizer,
        False,
        handler.on_duplicate_key,
        *error_recorders,
        handler.structure,
    )
    return add_type_guard([dict], loop, fallback)


def _lower_key(_: IRBuilder, handler: MappingKeyHandler, fallback: Function) -> Node:
    inner = handler.wrapped_handler.resolved_handler
    if type(inner) is ScalarHandler and inner.passthrough_class in (int, float):
        fast_paths = [
            fast_path for fast_path in inner.structure_fast_paths if fast_path.input_class is str
        ]
        if inner.cls is int:
            fast_paths.append(FastPath(str, parse_integer_key))
        cases = [([str], TryFastPath(fast_path, fallback)) for fast_path in fast_paths]
        return make_type_switch([([inner.cls], IDENTITY), *cases], CallFunction(fallback))
    if not isinstance(inner, EnumHandler | LiteralHandler):
        return CallFunction(fallback)
    keys = [value for _, value in inner.input_spec.choices]
    keys += [format_json_key(value) for value in keys if type(value) is not str]
    choices = {}
    for key in keys:
        value = handler.select_delegate(key)[1]
        if (type(value), value) in inner.input_spec.choices:
            choices[type(key), key] = inner.input_spec.choices[type(value), value]
    return make_type_switch(make_lookup_cases(choices, fallback), CallFunction(fallback))


def _lower_tuple(ir_builder: IRBuilder, handler: TupleHandler, fallback: Function) -> Node:
    if handler.variadic_index is not None:
        return CallFunction(fallback)
    inputs = _lower_item_inputs(ir_builder, handler)
    return add_type_guard(
        [list, tuple], FixedSequence(inputs, BuildList(handler.finalizer), fallback), fallback
    )


def _lower_dict_model(ir_builder: IRBuilder, handler: DictModelHandler, fallback: Function) -> Node:
    bindings = [binding for binding in handler.bindings if not binding.is_extra_items]
    builder = CopyDict() if handler.has_same_keys else _make_builder(handler, bindings)
    defaults = {index: None for index, binding in enumerate(bindings) if binding.absent_is_none}
    if type(builder) is BuildInstance:
        defaults = {
            argument.input_index: argument.default for argument in builder.arguments
        } | defaults
    inputs = tuple(
        _lower_field_input(ir_builder, handler, binding, defaults.get(index, ABSENT))
        for index, binding in enumerate(bindings)
    )
    record = Record(inputs, builder, handler.structure)
    if len(bindings) < len(handler.bindings) and not handler.structures_by_copy:
        # The handler collects extra keys.
        record = record._replace(allowed_keys=handler.key_set.known_keys)
    elif handler.forbids_extra_keys:
        record = record._replace(
            allowed_keys=handler.key_set.known_keys, make_extra_keys_error=handler.make_error_group
        )
    node: Node = record
    for step in reversed(handler.normalization_steps):
        node = Compose(CallFunction(step), node)
    # An object's attributes have no keys for an inlined field to select from.
    reads_attributes = handler.settings.from_attributes and not any(
        binding.is_inlined or binding.nested_bindings for binding in bindings
    )
    return add_type_guard(
        [dict, AttributeInput] if reads_attributes else [dict],
        node,
        handler.structure_object if fallback == handler.structure else fallback,
    )


def _lower_field_input(
    ir_builder: IRBuilder, handler: DictModelHandler, binding: FieldBinding, default: Any
) -> RecordInput:
    node = ir_builder.lower_handler(binding.handler)
    if (argument := _get_argument_binding(binding)) is not binding:
        node = Compose(node, CallFunction(itemgetter(get_argument_name(argument))))
    keys = binding.all_keys
    record_input = RecordInput(
        node,
        handler.get_error_recorder(binding).record_error,
        "key",
        keys,
        binding.required,
        default,
    )
    if not binding.is_inlined:
        return record_input
    getter, dict_node = (
        partial(handler.get_field_input, binding),
        specialize_node_for_class(node, dict),
    )
    if binding.extras:
        return record_input._replace(
            node=dict_node, source="rest", keys=tuple(handler.key_set.declared_keys)
        )
    if binding.required and type(dict_node) is Record and _ignores_extra_keys(binding):
        return record_input._replace(
            node=_adapt_node_to_parent_input(dict_node, getter), source="whole", keys=()
        )
    return record_input._replace(source="call", keys=(), getter=getter)


def _get_argument_binding(binding: FieldBinding) -> FieldBinding:
    """Return the binding of the field below the path `binding`, if it is the only one and required.

    The input's node then returns that field's value, in place of a dict to merge.
    """
    nested = binding.nested_bindings
    return nested[0] if len(nested) == 1 and nested[0].required else binding


def _ignores_extra_keys(binding: FieldBinding) -> bool:
    """Return whether the flattened model of `binding` can take its parent's dict unfiltered."""
    handler = binding.handler.resolved_handler
    return (
        type(handler) is DictModelHandler
        and handler.key_set.extras_binding is None
        and not handler.has_same_keys
    )


def _adapt_node_to_parent_input(record: Record, getter: Function) -> Record:
    """Return a copy of the flattened model's node `record` that takes the parent model's dict.

    The copy's callbacks receive only the flattened model's keys, which `getter` extracts.
    """

    def wrap_function_with_getter(function: Function) -> Function:
        return lambda *arguments: function(*arguments[:-1], getter(arguments[-1]))

    inputs = tuple(
        record_input._replace(record_error=wrap_function_with_getter(record_input.record_error))
        for record_input in record.inputs
    )
    builder = record.builder
    if isinstance(builder, BuildInstance | BuildDict) and builder.on_error:
        builder = builder._replace(on_error=wrap_function_with_getter(builder.on_error))
    return Record(inputs, builder, wrap_function_with_getter(record.fallback))


def _make_builder(handler: ModelHandler, bindings: list[FieldBinding]) -> Builder:
    bindings = list(map(_get_argument_binding, bindings))
    names = tuple(map(get_argument_name, bindings))
    generic_builder = BuildDict(names, handler.build_instance, handler.raise_constructor_error)
    if handler.adjusts_arguments or any(binding.nested_bindings for binding in bindings):
        return generic_builder
    return (
        BuildDict(names)
        if handler.model.is_dict
        else _lower_constructor(handler, bindings) or generic_builder
    )


def _lower_item_inputs(
    ir_builder: IRBuilder, handler: TupleHandler | ListModelHandler
) -> tuple[RecordInput, ...]:
    """Return one `RecordInput` per child of `handler`: a tuple item or a list model's field."""
    children = enumerate(handler.get_children())
    return tuple(
        RecordInput(ir_builder.lower_handler(child), partial(handler.record_error, index))
        for index, child in children
    )


def _lower_list_model(ir_builder: IRBuilder, handler: ListModelHandler, fallback: Function) -> Node:
    """Return the node that structures `handler`'s model from a list with one item per field."""
    node = FixedSequence(
        _lower_item_inputs(ir_builder, handler), _make_builder(handler, handler.bindings), fallback
    )
    return add_type_guard([list, tuple], node, fallback)


def _lower_constructor(handler: ModelHandler, bindings: list[FieldBinding]) -> BuildInstance | None:
    """Return the constructor call for `handler`, or None if fields and parameters do not match."""
    constructor = get_plain_constructor(handler)
    if constructor is None:
        return None
    parameters = constructor.parameters
    input_indexes = {get_argument_name(binding): index for index, binding in enumerate(bindings)}
    always_passed = {
        get_argument_name(binding)
        for binding in bindings
        if binding.required or binding.absent_is_none
    }
    is_complete = all(p.default is not REQUIRED or p.name in always_passed for p in parameters)
    has_valid_keywords = all(p.positional or is_safe_identifier(p.name) for p in parameters)
    if not (
        is_complete and has_valid_keywords and input_indexes.keys() <= {p.name for p in parameters}
    ):
        return None
    arguments = tuple(
        ConstructorArgument(input_indexes.get(p.name, -1), p.default, *p.store) for p in parameters
    )

    def is_current() -> bool:
        current = get_plain_constructor(handler)
        return current is not None and current.is_equivalent(constructor)

    effect, method = constructor.effect, constructor.method
    keywords = tuple(p.name for p in parameters if not p.positional)
    keyword_defaults = dict(method.__kwdefaults__) if method.__kwdefaults__ else None
    guards = is_current, partial(_build_instance, handler), method.__defaults__, keyword_defaults
    return BuildInstance(
        handler.cls, arguments, keywords, handler.raise_constructor_error, effect, method, *guards
    )


def _build_instance(handler: ModelHandler, data: Any, values: Sequence[Any]) -> Any:
    """Build an instance from `values` as `handler` does, omitting fields absent from `data`."""
    arguments = {}
    for binding, raw_input, value in zip(
        handler.bindings, handler.get_field_inputs(data), values, strict=False
    ):
        if raw_input is not ABSENT or binding.absent_is_none:
            arguments[get_argument_name(_get_argument_binding(binding))] = value
    return handler.build_instance(arguments)


#: The handlers whose nodes pass every unexpected value to `fallback`.
_GUARDED_HANDLERS = (
    ScalarHandler,
    EnumHandler,
    SequenceHandler,
    MappingHandler,
    TupleHandler,
    DictModelHandler,
    ListModelHandler,
)

RULES: LoweringRules = {
    ScalarHandler: _lower_scalar,
    EnumHandler: _lower_choice,
    LiteralHandler: _lower_choice,
    AnyHandler: _lower_any,
    UserHookHandler: _lower_user_hook,
    DocumentHookHandler: None,
    OptionalHandler: _lower_optional,
    ConstrainedHandler: _lower_constrained,
    BeforeHandler: _lower_before_validator,
    AfterHandler: _lower_after_validator,
    RecoverHandler: _lower_recover,
    ExternalHandler: _lower_external,
    MergingHandler: _lower_default_merge,
    SequenceHandler: _lower_sequence,
    ArrayHandler: _lower_array,
    IteratorHandler: None,
    MappingHandler: _lower_mapping,
    MappingKeyHandler: _lower_key,
    TupleHandler: _lower_tuple,
    DictModelHandler: _lower_dict_model,
    ListModelHandler: _lower_list_model,
}
