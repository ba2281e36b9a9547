"""The pure-Python backend, which generates one function from the IR of a hot handler."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..._errors.formatting import format_type
from ..._handlers.base import Handler
from ..ir.nodes import Node
from . import collections, fields, leaves, records, switches
from .source import SourceBuilder

_EMITTERS = {
    **leaves.EMITTERS,
    **switches.EMITTERS,
    **collections.EMITTERS,
    **records.EMITTERS,
    **fields.EMITTERS,
}


def compile_python_function(handler: Handler, node: Node) -> Callable[[Any], Any]:
    """Return a generated function that executes `node`, the IR of `handler`."""
    operation = "structure" if handler.resolver.is_structuring else "unstructure"
    return SourceBuilder(handler, _EMITTERS).compile_function(
        node, f"{operation} {format_type(handler.type)}"
    )
