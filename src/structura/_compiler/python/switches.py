"""Code generation for the switch nodes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ..._handlers.base import ABSENT
from ..ir.builder import get_identity_classes
from ..ir.nodes import IDENTITY, KeySwitch, Node, TagSwitch, TypeSwitch
from .source import Emitter, SourceBuilder

#: Up to this many comparisons are faster than a set lookup that eliminates half of them.
_MAX_BRANCH_COUNT = 10

SwitchCase = tuple[tuple[Any, ...], Node]


def _emit_if_chain(
    src: SourceBuilder, var: str, cases: Sequence[tuple[str, Node]], default: Node
) -> None:
    for index, (test, node) in enumerate(cases):
        with src.emit_block(f"elif {test}" if index else f"if {test}"):
            src.emit_node(node, var)
    with src.emit_block_if(bool(cases), "else"):
        src.emit_node(default, var)


def _emit_binary_search(
    src: SourceBuilder,
    var: str,
    subject: str,
    format_test: Callable[[tuple[Any, ...]], str],
    cases: Sequence[SwitchCase],
    default: Node,
) -> None:
    """Emit a dispatch to the case that lists `subject`, bisecting `cases` if there are many."""
    if len(cases) <= _MAX_BRANCH_COUNT:
        _emit_if_chain(src, var, [(format_test(values), node) for values, node in cases], default)
        return
    midpoint = len(cases) // 2
    first_half = src.bind_constant(
        frozenset(value for values, _ in cases[:midpoint] for value in values)
    )
    with src.emit_block(f"if {subject} in {first_half}"):
        _emit_binary_search(src, var, subject, format_test, cases[:midpoint], IDENTITY)
    with src.emit_block("else"):
        _emit_binary_search(src, var, subject, format_test, cases[midpoint:], default)


def _emit_type_switch(src: SourceBuilder, node: TypeSwitch, var: str) -> None:
    cases = node.cases[1:] if get_identity_classes(node) else node.cases
    with src.emit_unless_identity(node, var):
        _emit_binary_search(
            src, var, f"type({var})", partial(src.format_class_test, var), cases, node.default
        )


def _emit_tag_switch(src: SourceBuilder, node: TagSwitch, var: str) -> None:
    def format_test(values: tuple[Any, ...]) -> str:
        return f"{tag} == {src.bind_constant(values[0])}"

    tag = src.allocate_variable()
    src.emit_line(f"{tag} = {var}.get({src.bind_constant(node.key)}, {src.bind_constant(ABSENT)})")
    with src.emit_unless_class(tag, node.cls):
        src.emit_line(f"{tag} = {src.bind_constant(ABSENT)}")
    _emit_binary_search(
        src, var, tag, format_test, [((value,), case) for value, case in node.cases], node.default
    )


def _emit_key_switch(src: SourceBuilder, node: KeySwitch, var: str) -> None:
    cases = []
    for present, absent, case in node.cases:
        tests = [f"{src.bind_constant(key)} in {var}" for key in present]
        tests += [f"{src.bind_constant(key)} not in {var}" for key in absent]
        cases.append((" and ".join(tests) or "True", case))
    _emit_if_chain(src, var, cases, node.default)


EMITTERS: dict[type, Emitter] = {
    TypeSwitch: _emit_type_switch,
    TagSwitch: _emit_tag_switch,
    KeySwitch: _emit_key_switch,
}
