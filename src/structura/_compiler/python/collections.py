"""Code generation for the loop nodes."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ..ir.builder import (
    find_none_case,
    get_identity_classes,
    is_checked_identity,
    remove_identity_case,
)
from ..ir.nodes import (
    IDENTITY,
    BuildList,
    FixedSequence,
    MappingLoop,
    Node,
    SequenceLoop,
    TableLookup,
    TypeSwitch,
)
from .source import Emitter, ErrorAccumulator, SourceBuilder

#: Python's message when a dict is resized during iteration, as in a handler's own loop.
_CHANGED_SIZE_MESSAGE = "dictionary changed size during iteration"


def _format_item_test(src: SourceBuilder, node: Node, var: str) -> str:
    """Like `src.format_identity_test`, and also for a tuple that needs no copy."""
    case = node.cases[0][1] if type(node) is TypeSwitch and node.cases[0][0] == (tuple,) else None
    if type(case) is not FixedSequence or case.builder != BuildList(tuple):
        return src.format_identity_test(node, var)
    item_tests = [
        src.format_identity_test(item.node, f"{var}[{index}]")
        for index, item in enumerate(case.inputs)
        if item.node is not IDENTITY
    ]
    tests = src.format_class_test(var, [tuple]), f"len({var}) == {len(case.inputs)}", *item_tests
    return " and ".join(f"({test})" for test in tests) if all(tests) else ""


@contextmanager
def _emit_unless_all(
    src: SourceBuilder, loop: str, test: str, else_statement: str
) -> Iterator[None]:
    """Open a block that runs if any item of `loop` fails `test`, or always if `test` is empty.

    `else_statement` runs instead if every item passes.
    """
    if not test:
        yield
        return
    with src.emit_block(f"for {loop}"):
        src.emit_line(f"if {test}: continue")
        yield
        src.emit_line("break")
    src.emit_line(f"else: {else_statement}")


def _emit_sequence_loop(src: SourceBuilder, node: SequenceLoop, var: str) -> None:
    item, result = src.allocate_variable(), src.allocate_variable()
    test = _format_item_test(src, node.item, item)
    if node.item is IDENTITY:
        copied = var if node.build in (set, frozenset, tuple) else f"[*{var}]"
        src.emit_line(f"{var} = {src.format_build_call(node.build, copied)}")
        return
    src.emit_line(f"if not {var}: {var} = {src.format_build_call(node.build, '[]')}")
    final_statement = f"{var} = {src.format_build_call(node.build, result)}"
    with src.emit_block("else"):
        if test:  # test a copy, since another thread may mutate the input
            src.emit_line(f"{result} = [*{var}]")
        with _emit_unless_all(src, f"{item} in {result}", test, final_statement):
            src.emit_line(f"{result} = []")
            errors = ErrorAccumulator(src)
            with src.emit_loop(f"for {item} in {var}"):
                errors.emit_node(node.item, item, node.record_error, var, f"len({result})")
                src.emit_line(f"{result}.append({item})")
            with errors.emit_no_errors_guard():
                src.emit_line(final_statement)


def _emit_mapping_loop(src: SourceBuilder, node: MappingLoop, var: str) -> None:
    key, result = src.allocate_variable(), src.allocate_variable()
    keeps_keys = get_identity_classes(node.key) == (str,) or is_checked_identity(node.key)
    key_test = src.format_identity_test(node.key, key) if keeps_keys and node.fallback else ""
    has_identity_keys = bool(key_test) or node.key is IDENTITY
    src.emit_line(f"{result} = {var}.copy()" if has_identity_keys else f"{result} = {{}}")
    # Other keys are rare, so the whole dict goes to `fallback`.
    fallback_call = f"{var} = {src.bind_constant(node.fallback)}({var})"
    if key_test and find_none_case(node.key):
        src.emit_line(f"if None in {result}: {fallback_call}")
    elif key_test:
        with src.emit_block(f"for {key} in {result}"):
            src.emit_line(f"if {key_test}: continue")
            src.emit_line(f"{fallback_call}; break")
    with src.emit_block_if(bool(key_test), "else"):
        errors = ErrorAccumulator(src)
        emit_loop = _emit_value_loop if has_identity_keys else _emit_pair_loop
        emit_loop(src, node, var, result, errors)
        with errors.emit_no_errors_guard():
            src.emit_line(f"{var} = {src.format_build_call(node.build, result)}")


def _emit_value_loop(
    src: SourceBuilder, node: MappingLoop, var: str, result: str, errors: ErrorAccumulator
) -> None:
    """Emit a loop that converts the values in `result`, a copy of the dict `var`.

    Iterating over the copy skips no value, even if the input is mutated.
    """
    key, item = src.allocate_variable(), src.allocate_variable()
    if node.value is IDENTITY:
        return
    with src.emit_loop(f"for {key}, {item} in {result}.items()"):
        if test := _format_item_test(src, node.value, item):
            src.emit_line(f"if {test}: continue")
        errors.emit_node(remove_identity_case(node.value), item, node.record_value_error, key)
        src.emit_line(f"{result}[{key}] = {item}")
    src.emit_line(f"if len({var}) != len({result}): raise RuntimeError({_CHANGED_SIZE_MESSAGE!r})")


def _emit_pair_loop(
    src: SourceBuilder, node: MappingLoop, var: str, result: str, errors: ErrorAccumulator
) -> None:
    key, new_key, item = src.allocate_variable(), src.allocate_variable(), src.allocate_variable()
    duplicate_call = f"{src.bind_constant(node.on_duplicate_key)}({key})"
    # Enum members hash slowly, so a duplicate is detected by the dict's length instead of `in`.
    compares_length = False
    if node.on_duplicate_key and type(node.key) is TypeSwitch and not node.key_first:
        compares_length = any(type(case) is TableLookup for _, case in node.key.cases)

    def emit_key_conversion() -> None:
        src.emit_line(f"{new_key} = {key}")
        src.emit_node(node.key, new_key)
        if compares_length:
            src.emit_line(f"t = len({result})")
        elif node.on_duplicate_key:
            src.emit_line(f"if {new_key} in {result}: {duplicate_call}")

    with src.emit_loop(f"for {key}, {item} in {var}.items()"):
        if node.key_first:
            with errors.emit_error_capture(node.record_key_error, key):
                emit_key_conversion()
        errors.emit_node(node.value, item, node.record_value_error, key)
        with errors.emit_error_capture(node.record_key_error, key):
            if not node.key_first:
                emit_key_conversion()
            src.emit_line(f"{result}[{new_key}] = {item}")
            if compares_length:
                src.emit_line(f"if not t < len({result}): {duplicate_call}")


EMITTERS: dict[type, Emitter] = {SequenceLoop: _emit_sequence_loop, MappingLoop: _emit_mapping_loop}
