"""Pickling of exception trees of any depth, including those with unpicklable contents."""

from __future__ import annotations

import pickle
from typing import Any

from .._pickle.names import make_stable_reference
from .details import BaseExceptionGroup, format_external_message, make_picklable_state

#: One exception: a group's class (or the leaf itself), arguments, member count and attributes.
_ErrorNode = tuple[Any, tuple[Any, ...], int, dict[str, Any]]


def flatten_error_tree(root: BaseException) -> list[_ErrorNode]:
    """Return the exceptions under `root` in post-order: each group after its members."""
    nodes: list[_ErrorNode] = []
    pending: list[Any] = [root]
    while pending:
        exc = pending.pop()
        # Before Python 3.11 a group keeps its members among its attributes.
        names = vars(exc).keys() - {"_exceptions", "__reduce_ex__"}
        state = make_picklable_state(
            {name: value for name, value in vars(exc).items() if name in names}
        )
        if isinstance(exc, BaseExceptionGroup) and "cl" in state:
            arguments = exc.message, state["cl"]
            nodes.append((make_stable_reference(type(exc)), arguments, len(exc.exceptions), state))
            pending += exc.exceptions
        else:
            nodes.append((_make_picklable_leaf(exc), (), 0, state))
    return nodes[::-1]


def rebuild_error_tree(nodes: list[_ErrorNode]) -> Any:
    """Rebuild the exception tree from `nodes`, the result of `flatten_error_tree`."""
    stack: list[Any] = []
    for leaf_or_class, arguments, member_count, state in nodes:
        exc = leaf_or_class
        if member_count:
            exc = leaf_or_class(arguments[0], stack[-member_count:], arguments[1])
            del stack[-member_count:]
        # The `__reduce__` of many exception classes omits the notes.
        exc.__dict__.update(state)
        stack.append(exc)
    return stack[0]


def _make_picklable_leaf(exc: BaseException) -> BaseException:
    try:
        pickle.loads(pickle.dumps(exc))
    except Exception:  # an argument is unpicklable, or `args` does not match the constructor
        fallback_class = next(
            (cls for cls in (KeyError, TypeError, ValueError) if isinstance(exc, cls)), Exception
        )
        return fallback_class(format_external_message(exc))
    return exc
