"""Code generation for the nodes that neither branch nor loop."""

from __future__ import annotations

from ..._errors.collector import DATA_ERRORS
from ..ir.nodes import (
    CallFunction,
    CheckConstraints,
    Compose,
    GetAttribute,
    Identity,
    RunHandler,
    TableLookup,
    TryFastPath,
)
from .source import Emitter, SourceBuilder

_COMPARISON_TEMPLATES = {
    ">": "{v} > {bound}",
    ">=": "{v} >= {bound}",
    "<": "{v} < {bound}",
    "<=": "{v} <= {bound}",
    "longer": "len({v}) >= {bound}",
    "shorter": "len({v}) <= {bound}",
    "multiple": "{v} % {bound} == 0",
    "finite": "{v} < 1e999 and {v} > -1e999",
}


def _emit_identity(src: SourceBuilder, node: Identity, var: str) -> None:
    pass


def _emit_run_handler(src: SourceBuilder, node: RunHandler, var: str) -> None:
    function = "convert" if node.handler is src.root else f"{src.bind_constant(node.handler)}.run"
    src.emit_line(f"{var} = {function}({var})")


def _emit_call(src: SourceBuilder, node: CallFunction, var: str) -> None:
    arguments = ", ".join([var, *map(src.bind_constant, node.arguments)])
    with src.emit_error_callback(node.on_error, var):
        src.emit_line(f"{var} = {src.bind_constant(node.function)}({arguments})")


def _emit_fast_path(src: SourceBuilder, node: TryFastPath, var: str) -> None:
    """Emit the fast path of `node`, converting `var` in place.

    A single-iteration loop lets `node.fallback` run outside `except`, so no exception is chained.
    """
    fast_path = node.fast_path
    precondition = fast_path.precondition.format(
        *map(src.bind_constant, fast_path.constants), v=var
    )
    result = f"{src.bind_constant(fast_path.function)}({var})"
    with src.emit_block("while True"):
        with src.emit_block("try"), src.emit_block_if(bool(precondition), f"if {precondition}"):
            if fast_path.postcondition:
                src.emit_line(f"t = {result}")
                src.emit_line(f"if {fast_path.postcondition.format(v='t')}: {var} = t; break")
            else:
                src.emit_line(f"{var} = {result}; break")
        data_errors = src.bind_constant(DATA_ERRORS)
        if node.accept_error:
            with src.emit_block(f"except {data_errors} as exc"):
                src.emit_line(f"if {src.bind_constant(node.accept_error)}(exc, {var}): raise")
        else:
            src.emit_line(f"except {data_errors}: pass")
        src.emit_line(f"{var} = {src.bind_constant(node.fallback)}({var}); break")


def _emit_lookup(src: SourceBuilder, node: TableLookup, var: str) -> None:
    table, fallback = src.bind_constant(node.table), src.bind_constant(node.fallback)
    pairs = node.table.items()
    if pairs and all(key is value and type(key) is not float for key, value in pairs):
        src.emit_line(f"if {var} in {table}: pass")
        src.emit_line(f"else: {var} = {fallback}({var})")
    else:
        src.emit_line(f"{var} = {table}[{var}] if {var} in {table} else {fallback}({var})")


def _emit_get_attribute(src: SourceBuilder, node: GetAttribute, var: str) -> None:
    src.emit_line(f"{var} = {src.format_attribute(var, node.name)}")


def _emit_constraint_check(src: SourceBuilder, node: CheckConstraints, var: str) -> None:
    tests = [
        _COMPARISON_TEMPLATES[operator].format(v=var, bound=src.bind_constant(bound))
        for operator, bound in node.comparisons
    ]
    enforce_call = f"{src.bind_constant(node.enforce)}({var})"
    src.emit_line(f"if not ({' and '.join(tests)}): {enforce_call}" if tests else enforce_call)


def _emit_compose(src: SourceBuilder, node: Compose, var: str) -> None:
    src.emit_node(node.first, var)
    src.emit_node(node.second, var)


EMITTERS: dict[type, Emitter] = {
    Identity: _emit_identity,
    RunHandler: _emit_run_handler,
    CallFunction: _emit_call,
    TryFastPath: _emit_fast_path,
    TableLookup: _emit_lookup,
    GetAttribute: _emit_get_attribute,
    CheckConstraints: _emit_constraint_check,
    Compose: _emit_compose,
}
