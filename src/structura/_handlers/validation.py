"""Functions that validate a type's handlers before any data is converted."""

from __future__ import annotations

from collections.abc import Sequence

from .base import Handler, get_non_model_children, walk_handlers
from .leaves.untyped import InstanceOnlyHandler, UnsupportedTypeHandler
from .models.base import ModelHandler
from .unions.optional import OptionalHandler


def validate_handler_tree(root: Handler) -> None:
    """Raise if `root` or one of its descendants is unsupported or inconsistently configured."""
    if root.is_validated:
        return
    handlers: list[Handler] = []
    for handler in walk_handlers(root, _get_unvalidated_children):
        if isinstance(handler, UnsupportedTypeHandler) and _is_hook_missing(handler):
            handler.raise_not_found(_find_dependent_field(handler, handlers))
        handlers.append(handler)
    for handler in handlers:
        handler.check_definition()
    for handler in handlers:
        handler.is_validated = True


def check_optional_members(root: Handler) -> None:
    """Raise for any `T | None` under `root` where `T` has no hook.

    Conversion raises only when a value needs the hook. `get_structure_hook` raises at once, because
    programs call it to find out whether a type is supported.
    """
    handlers = (
        [root]
        if root.options.compat_flags.disambiguates_by_required_keys
        else list(walk_handlers(root))
    )
    for handler in handlers:
        if isinstance(handler, OptionalHandler) and isinstance(
            handler.wrapped_handler, InstanceOnlyHandler
        ):
            handler.wrapped_handler.raise_not_found(
                _find_dependent_field(handler.wrapped_handler, handlers)
            )


def _get_unvalidated_children(handler: Handler) -> Sequence[Handler]:
    # With this flag, a union's members are validated when a value needs them. Only a member that
    # has no hook at all is reported immediately.
    is_deferred = (
        handler.has_members and handler.options.compat_flags.disambiguates_by_required_keys
    )
    if is_deferred and not (
        handler.is_union and any(map(_is_hook_missing, handler.get_children()))
    ):
        return ()
    return [child for child in handler.get_children() if not child.is_validated]


def _is_hook_missing(handler: Handler) -> bool:
    return isinstance(handler, UnsupportedTypeHandler) and not isinstance(
        handler, InstanceOnlyHandler
    )


def _find_dependent_field(unsupported_handler: Handler, handlers: list[Handler]) -> str:
    models = (handler for handler in reversed(handlers) if isinstance(handler, ModelHandler))
    for model in models:
        for binding in model.bindings:
            if unsupported_handler in walk_handlers(binding.handler, get_non_model_children):
                return f"{model.cls.__qualname__}.{binding.field.name}"
    return ""
