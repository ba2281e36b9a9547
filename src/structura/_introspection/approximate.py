"""Partial evaluation of an annotation that cannot be resolved, to find its `Annotated` metadata."""

import ast
from collections.abc import Callable, Mapping
from typing import Any

from .lazy_values import LazyValue
from .typeinfo import make_union


def approximate_source(source: str, evaluate: Callable[[str], Any]) -> Any:
    """Evaluate `source`, with `Any` in place of each subexpression for which `evaluate` raises."""

    def approximate_node(node: ast.expr) -> Any:
        if isinstance(node, ast.Tuple):
            return tuple(map(approximate_node, node.elts))
        try:
            if isinstance(node, ast.Subscript):
                return approximate_node(node.value)[approximate_node(node.slice)]
            if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr):
                return make_union(map(approximate_node, (node.left, node.right)))
            return evaluate(ast.unparse(node))
        except Exception:
            return Any

    return approximate_node(ast.parse(f"({source}\n)", mode="eval").body)


class _PlaceholderType(type):
    """The metaclass that lets `_Placeholder` support subscripting and any attribute access."""

    def __getitem__(cls, _: Any) -> type:
        return cls

    def __getattr__(cls, name: str) -> type:
        if name.startswith("_"):
            raise AttributeError(name)
        return cls


class _Placeholder(metaclass=_PlaceholderType):
    """The value of an undefined name in an expression whose source is not available."""


def approximate_lazy_value(value: LazyValue, namespace: Mapping[str, Any]) -> Any:
    """Evaluate `value`, with a placeholder for each undefined name."""
    try:
        return value.evaluate_attribute(namespace)
    except NameError as exc:
        if exc.name is None or exc.name in namespace:
            raise
        return approximate_lazy_value(value, {**namespace, exc.name: _Placeholder})
