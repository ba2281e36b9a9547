"""Analysis of whether structuring a type is pure: free of user code, and so safe to repeat."""

from __future__ import annotations

from enum import EnumMeta

from .._introspection.constructors import ConstructorSpec, analyze_constructor
from .base import Handler, cache_per_handler, walk_handlers
from .collections.arrays import ArrayHandler
from .collections.keys import MappingKeyHandler
from .collections.mappings import MappingHandler
from .collections.sequences import SequenceHandler
from .collections.tuples import TupleHandler
from .constrained import ConstrainedHandler
from .leaves.enums import EnumHandler, has_custom_missing_method
from .leaves.literals import LiteralHandler
from .leaves.scalar import ScalarHandler
from .leaves.untyped import AnyHandler, UnsetHandler
from .models.base import ModelHandler
from .wrappers import ForwardHandler

_STDLIB_MODULES = ("builtins", "collections", "collections.abc")
_PURE_HANDLER_CLASSES = (
    AnyHandler,
    ForwardHandler,
    MappingKeyHandler,
    LiteralHandler,
    UnsetHandler,
    ArrayHandler,
)


@cache_per_handler
def is_pure(root: Handler) -> bool:
    """Return True only if `root` runs no user code. An unknown handler class is impure."""
    return all(
        not handler.exceeds_max_type_depth and _is_locally_pure(handler)
        for handler in walk_handlers(root)
    )


def _is_locally_pure(handler: Handler) -> bool:
    if handler.is_hook or handler.calls_user_code:
        return False
    if isinstance(handler, ModelHandler):
        return not handler.model.constructor and (
            handler.model.is_dict or _has_trivial_constructor(handler)
        )
    if isinstance(handler, ScalarHandler):  # structuring a `type` may import its module
        return handler.cls in handler.spec.classes and handler.cls is not type
    if isinstance(handler, EnumHandler):
        return type(handler.cls) is EnumMeta and not has_custom_missing_method(handler.cls)
    if isinstance(handler, ConstrainedHandler):
        return bool(handler.comparisons)
    if type(handler) in (SequenceHandler, MappingHandler, TupleHandler):
        return all(cls.__module__ in _STDLIB_MODULES for cls in handler.classes)
    return handler.has_members or isinstance(handler, _PURE_HANDLER_CLASSES)


def get_plain_constructor(handler: ModelHandler) -> ConstructorSpec | None:
    """Return the current analysis of the model's constructor, or `None`.

    The result is `None` unless `handler` builds an instance only by calling that constructor.
    """
    return (
        None
        if handler.model.constructor or handler.non_init_bindings
        else analyze_constructor(handler.model)
    )


def _has_trivial_constructor(handler: ModelHandler) -> bool:
    constructor = get_plain_constructor(handler)
    if constructor is None or constructor.effect in ("call", "init"):
        return False
    return not any(
        field.factory and not field.empty_collection_class for field in handler.model.fields
    )
