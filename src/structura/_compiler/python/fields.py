"""Code generation for `UnstructureFields`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import takewhile

from ..._handlers.base import ABSENT
from ..ir.builder import remove_identity_case
from ..ir.nodes import IDENTITY, FieldOutput, OmitCondition, UnstructureFields
from .source import Emitter, SourceBuilder

#: A longer dict display resizes its hash table as it is built. A copy of a template does not.
_MAX_DISPLAY_LENGTH = 15


def _emit_fields(src: SourceBuilder, node: UnstructureFields, var: str) -> None:
    """Emit a dict or list display for `node`'s leading unconditional outputs; store the rest."""
    _emit_class_check(src, node, var)
    outputs, result = node.outputs, src.allocate_variable()
    fixed_count = len(list(takewhile(_has_fixed_keys, outputs)))
    fixed_items = list(_emit_fixed_outputs(src, node, outputs[:fixed_count], var, can_defer=True))
    is_long = len(fixed_items) > _MAX_DISPLAY_LENGTH and not node.is_list
    is_one_display = fixed_count == len(outputs) and not is_long and not node.build
    with src.emit_error_callback(node.on_error, var):
        if node.is_list:
            src.emit_line(
                f"{var} = {src.format_display(node.build, [value for _, value in fixed_items])}"
            )
            return
        if is_long:
            src.emit_line(f"{result} = {src.bind_constant(dict(fixed_items))}.copy()")
            for key, value in fixed_items:
                src.emit_line(f"{result}[{src.bind_constant(key)}] = {value}")
        else:
            display = ", ".join(f"{src.bind_constant(key)}: {value}" for key, value in fixed_items)
            src.emit_line(f"{var if is_one_display else result} = {{{display}}}")
    if not is_one_display:
        _emit_field_stores(src, node, outputs[fixed_count:], var, result)
        src.emit_line(f"{var} = {src.format_build_call(node.build, result)}")


def _emit_class_check(src: SourceBuilder, node: UnstructureFields, var: str) -> None:
    if node.check_class:
        with src.emit_unless_class(var, node.cls):
            src.emit_line(f"{src.bind_constant(node.check_class)}({var})")


def _has_fixed_keys(output: FieldOutput) -> bool:
    if (
        output.key is ABSENT
        and type(output.node) is UnstructureFields
        and not (output.omit or output.merge)
    ):
        return all(map(_has_fixed_keys, output.node.outputs))
    return not (output.omit or output.merge)


def _format_field_access(src: SourceBuilder, output: FieldOutput, var: str) -> str:
    if output.attribute is None:
        return src.bind_constant(output.constant)
    return src.format_attribute(var, output.attribute)


def _emit_field_load(
    src: SourceBuilder, node: UnstructureFields, output: FieldOutput, var: str
) -> str:
    field_var = src.allocate_variable()
    with src.emit_error_callback(node.on_error, var):
        src.emit_line(f"{field_var} = {_format_field_access(src, output, var)}")
    return field_var


def _emit_field_conversion(src: SourceBuilder, output: FieldOutput, var: str) -> None:
    if output.node is not IDENTITY:
        with (
            src.emit_unless_identity(output.node, var),
            src.emit_error_callback(output.on_error),
        ):
            src.emit_node(remove_identity_case(output.node), var)


def _emit_fixed_outputs(
    src: SourceBuilder,
    node: UnstructureFields,
    outputs: Sequence[FieldOutput],
    var: str,
    can_defer: bool,
) -> Iterator[tuple[object, str]]:
    """Emit the conversion of `outputs`, and yield each key with the expression for its value.

    With `can_defer`, no variable is allocated for the attributes after the last converted one.
    Their expressions access the instance directly.
    """
    last_converted_index = max(
        (position for position, output in enumerate(outputs) if output.node is not IDENTITY),
        default=-1,
    )
    for index, output in enumerate(outputs):
        if index > last_converted_index and can_defer:
            yield output.key, _format_field_access(src, output, var)
            continue
        value = _emit_field_load(src, node, output, var)
        if output.key is ABSENT and type(output.node) is UnstructureFields:
            _emit_class_check(src, output.node, value)
            yield from _emit_fixed_outputs(
                src, output.node, output.node.outputs, value, can_defer=False
            )
            continue
        _emit_field_conversion(src, output, value)
        yield output.key, value


def _emit_field_stores(
    src: SourceBuilder,
    node: UnstructureFields,
    outputs: Sequence[FieldOutput],
    var: str,
    result: str,
) -> None:
    for output in outputs:
        value = _emit_field_load(src, node, output, var)
        test = _format_include_test(src, output.omit, value, var) if output.omit else ""
        with src.emit_block_if(bool(test), f"if {test}"):
            if output.merge:
                _emit_merge(src, output, value, var, result)
            elif output.key is ABSENT and type(output.node) is UnstructureFields:
                _emit_class_check(src, output.node, value)
                _emit_field_stores(src, output.node, output.node.outputs, value, result)
            else:
                _emit_field_conversion(src, output, value)
                src.emit_line(f"{result}[{src.bind_constant(output.key)}] = {value}")


def _emit_merge(src: SourceBuilder, output: FieldOutput, value: str, var: str, result: str) -> None:
    unstructured = src.allocate_variable()
    merge_call = f"{src.bind_constant(output.merge)}({value}, {unstructured}, {var}, {result})"
    with src.emit_error_callback(output.on_error):
        src.emit_line(f"{unstructured} = {value}")
        src.emit_node(output.node, unstructured)
        if output.reserved_keys is None:
            src.emit_line(merge_call)
            return
        disjoint_test = (
            f"{unstructured} and "
            f"{src.bind_constant(output.reserved_keys)}.isdisjoint({unstructured})"
        )
        dict_test = src.format_class_test(unstructured, [dict])
        src.emit_line(f"if {dict_test} and {disjoint_test}: {result} |= {unstructured}")
        src.emit_line(f"else: {merge_call}")


def _format_include_test(src: SourceBuilder, omit: OmitCondition, value: str, instance: str) -> str:
    tests = [f"{value} is not {src.bind_constant(sentinel)}" for sentinel in omit.sentinels]
    differences = []
    if omit.requires_same_class:
        differences.append(f"type({value}) is not {src.bind_constant(type(omit.default))}")
    if omit.default is not ABSENT:
        differences.append(f"not {value} == {src.bind_constant(omit.default)}")
    if omit.predicate:
        differences.append(f"not {src.bind_constant(omit.predicate)}({value}, {instance})")
    if differences:
        tests.append(f"({' or '.join(differences)})")
    return " and ".join(tests)


EMITTERS: dict[type, Emitter] = {UnstructureFields: _emit_fields}
