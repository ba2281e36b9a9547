"""The intermediate representation (IR) of each handler's common case.

Both backends, generated Python and the C accelerator, execute it. The IR has only guards, loops and
construction. A value that fails a guard falls back to the handler's own `structure` or
`unstructure`, so every conversion rule and every error is implemented once, in the handlers.
"""

from __future__ import annotations

from typing import cast

from ..._handlers.base import Handler, dispatch_on_handler_class
from . import structure, unstructure
from .builder import IRBuilder, LoweringRule, PurityIRBuilder
from .nodes import Node


def lower_handler(handler: Handler, marks_pure: bool = False) -> Node | None:
    """Return the IR for `handler`, or None if its class has no lowering rule.

    With `marks_pure`, the largest subtrees that run no user code are wrapped in `Pure`.
    """
    builder_class = PurityIRBuilder if marks_pure else IRBuilder
    return builder_class(_find_rule).lower_handler(handler) if _find_rule(handler) else None


def _find_rule(handler: Handler) -> LoweringRule[Handler] | None:
    is_structuring = handler.resolver.is_structuring
    rules = structure.RULES if is_structuring else unstructure.RULES
    if rules.keys().isdisjoint(type(handler).__mro__):
        from . import structure_unions, unstructure_unions

        rules = structure_unions.RULES if is_structuring else unstructure_unions.RULES
    return cast("LoweringRule[Handler] | None", dispatch_on_handler_class(handler, rules))
