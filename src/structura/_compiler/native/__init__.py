"""The native backend: the optional C accelerator, which executes the IR of a hot handler."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..._handlers.base import Handler
    from ..ir.nodes import Node
    from ._executor import Program

Function = Callable[[Any], Any]


def _load_extension() -> bool:
    if os.environ.get("STRUCTURA_PURE", "") not in ("", "0"):
        return False
    try:
        from . import _executor  # noqa: F401
    except ImportError:
        return False
    return True


is_enabled = _load_extension()


def make_program(handler: Handler, node: Node, generate: Callable[[], Function]) -> Program:
    """Return the `Program` for `node`, the IR of `handler`.

    `generate` compiles the equivalent function from Python source, for use when the C stack is
    nearly exhausted.
    """
    from ..._errors.collector import DATA_ERRORS, raise_external_error
    from ..._handlers.base import ABSENT
    from ._executor import Program

    get_generated = cache(generate)
    return Program(
        node,
        handler,
        ABSENT,
        lambda value: get_generated()(value),
        DATA_ERRORS,
        raise_external_error,
    )
