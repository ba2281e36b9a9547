"""Exact handlers, which accept an input only if they coerce no value and drop no key.

Running one detects an exact match as `score_input` would, but at the speed of a compiled handler,
and also returns the result.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from ...._input.categories import PRIMITIVES
from ...base import ABSENT, Handler, cache_per_handler, dispatch_on_handler_class
from ...collections.iterators import IteratorHandler
from ...collections.mappings import MappingHandler
from ...collections.sequences import SequenceHandler
from ...collections.tuples import TupleHandler
from ...leaves.scalar import ScalarHandler
from ...models.dict_model import DictModelHandler
from ...wrappers import AnnotationHandler, ForwardHandler, SameTypeHandler
from ..optional import OptionalHandler
from ..resolution.best_match import AbstractUnionHandler
from ..resolution.input_score import get_strict_handler, score_input
from ..untagged_unstructure import UntaggedUnstructureHandler


class InexactMatch(BaseException):
    """Raised when an input is not an exact match.

    Raising it is cheap, because handlers do not collect a `BaseException`.
    """


class UndecidedMatch(BaseException):
    """Raised when an input matches exactly, but another member may claim it."""


class ExactMatchHandler(SameTypeHandler):
    """Scores the input before `wrapped_handler`, which can be any handler, structures it."""

    def structure(self, value: Any) -> Any:
        score = score_input(self.wrapped_handler, value)
        if score is None or score.is_coerced or score.drops_keys or score.uses_recovery:
            raise InexactMatch
        if score.has_hooked_container:
            raise UndecidedMatch
        return self.wrapped_handler.run(value)


class ExactScalarHandler(ExactMatchHandler):
    """Rejects a primitive of another category before the strict handler builds an error for it."""

    def structure(self, value: Any) -> Any:
        category = None if self.options.format_spec.has_source_text else PRIMITIVES.get(type(value))
        if category is not None and category not in self.input_spec.strict_categories:
            raise InexactMatch
        return self.wrapped_handler.run(value)


class ExactUnionHandler(ExactMatchHandler):
    """The exact handler for an untagged union. It scores only if `try_exact_match` is undecided."""

    wrapped_handler: AbstractUnionHandler

    def structure(self, value: Any) -> Any:
        if self.compile_handler_if_hot():
            return self.run(value)
        result = self.wrapped_handler.try_exact_match(value)
        return super().structure(value) if result is ABSENT else result


@cache_per_handler
def get_exact_handler(handler: Handler) -> Handler:
    """Return a variant of `handler` that raises at the first coercion or dropped key."""
    handler = handler.resolved_handler
    if isinstance(handler, ScalarHandler):
        return ExactScalarHandler(get_strict_handler(handler))
    if handler.is_leaf:
        return get_strict_handler(handler)
    if isinstance(handler, UntaggedUnstructureHandler):
        return ExactUnionHandler(handler)
    get_changes = None if handler.is_hook else dispatch_on_handler_class(handler, _EXACT_CHANGES)
    if get_changes is None:
        return ExactMatchHandler(handler)
    # The first error ends the attempt, so errors are not collected.
    collector_config = (None, "", None), *handler.collector_config[1:]
    return handler.copy_with_attributes(collector_config=collector_config, **get_changes(handler))


def _make_lazy_exact_handler(child: Handler) -> Handler:
    """Return a lazy reference to the exact handler for `child`, whose type may be recursive."""
    return ForwardHandler(child.type, child.resolver, partial(get_exact_handler, child))


def _get_model_changes(handler: DictModelHandler) -> dict[str, Any]:
    bindings = [b._replace(handler=_make_lazy_exact_handler(b.handler)) for b in handler.bindings]
    return {"bindings": bindings, "forbids_extra_keys": not handler.key_set.collects_extra_keys}


#: For each handler class, the attributes in which its exact copy differs.
_EXACT_CHANGES: dict[type, Callable[[Any], dict[str, Any]] | None] = {
    AnnotationHandler: lambda handler: {
        "wrapped_handler": _make_lazy_exact_handler(handler.wrapped_handler)
    },
    OptionalHandler: lambda handler: {
        "wrapped_handler": _make_lazy_exact_handler(handler.wrapped_handler),
        "null_text_is_none": False,
    },
    SequenceHandler: lambda handler: {
        "item_handler": _make_lazy_exact_handler(handler.item_handler)
    },
    IteratorHandler: None,  # its items are converted after the union has selected a member
    TupleHandler: lambda handler: {
        "item_handlers": list(map(_make_lazy_exact_handler, handler.item_handlers))
    },
    MappingHandler: lambda handler: {
        "key_handler": _make_lazy_exact_handler(handler.key_handler),
        "value_handler": _make_lazy_exact_handler(handler.value_handler),
    },
    DictModelHandler: _get_model_changes,
}
