"""Code generation for `Record` and `FixedSequence`, which build one value from several inputs."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..._handlers.base import ABSENT
from ..ir.builder import get_identity_classes, remove_identity_case
from ..ir.nodes import (
    IDENTITY,
    BuildDict,
    Builder,
    BuildInstance,
    BuildList,
    CopyDict,
    FixedSequence,
    Record,
    RecordInput,
)
from .constructors import emit_construction
from .source import Emitter, ErrorAccumulator, SourceBuilder

#: A model with more optional fields than this is sparse: a typical input has few of them.
_MAX_OPTIONAL_COUNT = 8
#: Iterating over one key of a dict costs as much as this many lookups of missing keys.
_MISSES_PER_KEY = 5


def _emit_record(src: SourceBuilder, node: Record, var: str) -> None:
    if node.allowed_keys is None or node.make_extra_keys_error:
        _emit_inputs(src, node, var)
        return
    # Comparing lengths misses an extra key that replaces a missing one, and structuring must report
    # both.
    test = _format_allowed_keys_test(
        src, node, var, can_compare_length=not src.root.resolver.is_structuring
    )
    with src.emit_block(f"if {test}"):
        _emit_inputs(src, node, var)
    src.emit_line(f"else: {var} = {src.bind_constant(node.fallback)}({var})")


def _format_allowed_keys_test(
    src: SourceBuilder, node: Record, var: str, can_compare_length: bool
) -> str:
    assert node.allowed_keys is not None
    is_fixed = all(entry.required and entry.source in ("key", "tag") for entry in node.inputs)
    if can_compare_length and is_fixed and len(node.inputs) == len(node.allowed_keys):
        return f"len({var}) == {len(node.allowed_keys)}"
    return f"{src.bind_constant(node.allowed_keys)}.issuperset({var})"


def _format_key_lookup(var: str, keys: Sequence[str], default: str) -> str:
    """Return an expression for the value of the first of `keys` in `var`, or else `default`."""
    return "".join(f"{var}[{key}] if {key} in {var} else " for key in keys) + default


def _emit_inputs(src: SourceBuilder, node: Record, var: str) -> None:
    builder, errors = node.builder, ErrorAccumulator(src)
    variables = [src.allocate_variable() for _ in node.inputs]
    template = _make_instance_template(node)
    initializer, keys = _format_result_initializer(src, node, var, template)
    result, targets = "", variables
    if initializer:
        result = src.allocate_variable()
        targets = [f"{result}[{src.bind_constant(key)}]" for key in keys]
    # Load from the copy, so that it holds exactly the values that were converted.
    data = result if type(builder) is CopyDict else var
    filler = _make_sparse_filler(node, template)
    if filler:
        src.emit_line(f"t = {src.bind_constant(filler)}({var})")
        src.emit_line(f"if t: {result or src.format_display(list, variables)} = t")
    with src.emit_block_if(filler is not None, "else"):
        if result:
            src.emit_line(f"{result} = {initializer}")
        for index, record_input in enumerate(node.inputs):
            if (
                template
                and template[keys[index]] is record_input.default
                and not record_input.required
            ):
                # The template already has the default.
                record_input = record_input._replace(default=ABSENT)
            _emit_input(
                src, node, errors, record_input, var, data, variables[index], targets[index]
            )
    test, error_template = "", "{}.make_group()"
    if node.make_extra_keys_error:
        test = _format_allowed_keys_test(src, node, var, can_compare_length=True)
        error_template = f"{src.bind_constant(node.make_extra_keys_error)}({{}}, {var})"
    with errors.emit_no_errors_guard(test, error_template):
        _emit_builder(src, builder, var, targets, result)


def _format_result_initializer(
    src: SourceBuilder, node: Record, var: str, template: dict[str, Any] | None
) -> tuple[str, Sequence[Any]]:
    """Return the initializer of the dict that collects `node`'s values, and the values' keys.

    The initializer is "" if the values stay in local variables.
    """
    builder = node.builder
    if type(builder) is CopyDict:
        return f"{var}.copy()", [record_input.keys[0] for record_input in node.inputs]
    if template:
        return f"{src.bind_constant(template)}.copy()", _get_attribute_names(node)
    has_gaps = any(not entry.required and entry.default is ABSENT for entry in node.inputs)
    return ("{}", builder.names) if type(builder) is BuildDict and has_gaps else ("", ())


def _emit_input(
    src: SourceBuilder,
    node: Record,
    errors: ErrorAccumulator,
    record_input: RecordInput,
    var: str,
    data: str,
    input_var: str,
    target: str,
) -> None:
    if record_input.source == "tag":
        src.emit_line(f"{target} = {src.bind_constant(record_input.default)}")
        return
    is_required_key = record_input.required and record_input.source == "key"
    with _emit_input_load(src, record_input, data, input_var, target):
        if target == input_var and not is_required_key:
            errors.emit_node(record_input.node, input_var, record_input.record_error, var)
            return
        with errors.emit_error_capture(record_input.record_error, var):
            if is_required_key:
                *leading_keys, last_key = map(src.bind_constant, record_input.keys)
                src.emit_line(
                    f"{input_var} = {_format_key_lookup(data, leading_keys, f'{data}[{last_key}]')}"
                )
            if type(node.builder) is not CopyDict:
                src.emit_node(record_input.node, input_var)
                if target != input_var:
                    src.emit_line(f"{target} = {input_var}")
            elif record_input.node is not IDENTITY:  # the copy already has the unchanged values
                with src.emit_unless_identity(record_input.node, input_var):
                    src.emit_node(remove_identity_case(record_input.node), input_var)
                    src.emit_line(f"{target} = {input_var}")


@contextmanager
def _emit_input_load(
    src: SourceBuilder, record_input: RecordInput, var: str, input_var: str, target: str
) -> Iterator[None]:
    """Emit the load of `input_var`, and open the block that runs if the input is present."""
    keys = [src.bind_constant(key) for key in record_input.keys]
    absent, test, load_statement = src.bind_constant(ABSENT), "", ""
    if record_input.source == "whole":
        src.emit_line(f"{input_var} = {var}")
    elif record_input.source == "rest":
        src.emit_line(f"{input_var} = {var}.copy()")
        for key in keys:
            src.emit_line(f"if {key} in {input_var}: del {input_var}[{key}]")
        test = input_var
    elif record_input.source == "call":
        src.emit_line(f"{input_var} = {src.bind_constant(record_input.getter)}({var})")
        test = f"{input_var} is not {absent}"
    elif len(keys) > 1 and not record_input.required:
        src.emit_line(f"{input_var} = {_format_key_lookup(var, keys, absent)}")
        test = f"{input_var} is not {absent}"
    elif not record_input.required:
        test, load_statement = f"{keys[0]} in {var}", f"{input_var} = {var}[{keys[0]}]"
    if record_input.required or not test:
        yield
        return
    with src.emit_block(f"if {test}"):
        if load_statement:
            src.emit_line(load_statement)
        yield
    if record_input.default is not ABSENT:
        src.emit_line(f"else: {target} = {src.bind_constant(record_input.default)}")


def _get_attribute_names(node: Record) -> list[str]:
    """Return the name of the attribute in which the constructor stores each input of `node`."""
    assert type(node.builder) is BuildInstance
    names = {entry.input_index: entry.attribute for entry in node.builder.arguments}
    return [names[index] for index in range(len(node.inputs))]


def _make_instance_template(node: Record) -> dict[str, Any] | None:
    """Return the `__dict__` of an all-defaults instance, or None unless `node` is sparse.

    A sparse record has more than `_MAX_OPTIONAL_COUNT` optional inputs. The dict comes from a real
    instance, so that its copies are key-sharing dicts too.
    """
    builder = node.builder
    if type(builder) is not BuildInstance or builder.effect not in ("store", "freeze"):
        return None
    is_sparse = sum(not entry.required for entry in node.inputs) > _MAX_OPTIONAL_COUNT
    if not is_sparse or any(entry.slot_descriptor for entry in builder.arguments):
        return None
    instance = object.__new__(builder.cls)
    for entry in builder.arguments:
        object.__setattr__(instance, entry.attribute, entry.default)
    template: dict[str, Any] = vars(instance)
    return template.copy()


def _make_sparse_filler(
    node: Record, template: dict[str, Any] | None
) -> Callable[[Any], Any] | None:
    """Return a function that loads the inputs of the sparse `node` by iterating over a dict.

    Return None if that is not possible, or is unlikely to be faster than one lookup per field.

    The function returns a filled copy of `template`, or a list with a value per input if `template`
    is None. The function returns None if the dict is large, lacks a required key or has a value to
    convert.
    """
    inputs = node.inputs
    required = frozenset(entry.keys[0] for entry in inputs if entry.required and entry.keys)
    max_key_count = (len(inputs) - len(required)) // _MISSES_PER_KEY
    is_flat = all(
        entry.source == "key"
        and len(entry.keys) == 1
        and (get_identity_classes(entry.node) or not entry.required)
        and (entry.required or entry.default is not ABSENT)
        for entry in inputs
    )
    if type(node.builder) is not BuildInstance or not is_flat or max_key_count <= len(required) + 1:
        return None
    defaults: Any = [entry.default for entry in inputs]
    targets: Any = range(len(inputs))
    if template:
        targets = _get_attribute_names(node)
        defaults = template.copy()
        defaults.update(
            (target, entry.default) for target, entry in zip(targets, inputs, strict=True)
        )
    table = {
        entry.keys[0]: (target, get_identity_classes(entry.node))
        for target, entry in zip(targets, inputs, strict=True)
    }

    def fill_values(data: dict[Any, Any]) -> Any:
        if len(data) > max_key_count or (required and not required <= data.keys()):
            return None
        values = defaults.copy()
        for key in data:
            target, identity_classes = table.get(key, (None, ()))
            value = data[key]
            if type(value) not in identity_classes:
                return None
            values[target] = value
        return values

    return fill_values if len(table) == len(inputs) else None


def _emit_fixed_sequence(src: SourceBuilder, node: FixedSequence, var: str) -> None:
    items = [src.allocate_variable() for _ in node.inputs]
    with src.emit_block(f"if len({var}) == {len(items)}"):
        src.emit_line(f"[{', '.join(items)}] = {var}")
        errors = ErrorAccumulator(src)
        for record_input, item in zip(node.inputs, items, strict=True):
            errors.emit_node(record_input.node, item, record_input.record_error, var)
        with errors.emit_no_errors_guard():
            _emit_builder(src, node.builder, var, items)
    src.emit_line(f"else: {var} = {src.bind_constant(node.fallback)}({var})")


def _emit_builder(
    src: SourceBuilder, builder: Builder, var: str, values: Sequence[str], result_var: str = ""
) -> None:
    if type(builder) is BuildList:
        src.emit_line(f"{var} = {src.format_display(builder.build, values)}")
    elif type(builder) is CopyDict:
        src.emit_line(f"{var} = {result_var}")
    elif type(builder) is BuildInstance:
        emit_construction(src, builder, var, values, result_var)
    elif type(builder) is BuildDict:
        pairs = zip(map(src.bind_constant, builder.names), values, strict=True)
        display = result_var or f"{{{', '.join(f'{name}: {value}' for name, value in pairs)}}}"
        with src.emit_error_callback(builder.on_error, var):
            src.emit_line(f"{var} = {src.format_build_call(builder.build, display)}")


EMITTERS: dict[type, Emitter] = {Record: _emit_record, FixedSequence: _emit_fixed_sequence}
