"""Functions that detect whether input may be secret, and record it on errors for redaction."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextvars import ContextVar
from typing import Any

from .._errors.collector import INPUTS_ATTRIBUTE
from .._introspection import typeinfo
from .._introspection.models import has_secret_type
from .base import Handler, cache_per_handler, get_declared_children, walk_handlers

#: The values from secret sources in the running `config.load`, for `Recover` and iterators.
SOURCE_SECRETS: ContextVar[Sequence[Any]] = ContextVar("source_secrets", default=())


@cache_per_handler
def may_contain_secrets(handler: Handler) -> bool:
    """Return whether any part of the input of `handler` may be secret."""
    descendants = walk_handlers(handler, get_resolvable_children, _get_type_argument_handlers)
    return any(map(_declares_secret, descendants))


def can_change_errors(handler: Handler) -> bool:
    """Return whether `redact_error` can replace a structuring error of `handler`."""
    return handler.options.secret or handler.options.wrap_errors or may_contain_secrets(handler)


def attach_input(handler: Handler, exc: Exception, value: Any) -> None:
    """Record on `exc` the `value` that user code received, if `handler`'s input may be secret.

    The message of `exc` may quote `value`.
    """
    if may_contain_secrets(handler):
        vars(exc)[INPUTS_ATTRIBUTE] = [*vars(exc).get(INPUTS_ATTRIBUTE, ()), (handler, value)]


def get_resolvable_children(handler: Handler) -> Sequence[Handler]:
    """Return the declared children of `handler`, or no children if resolving them fails."""
    try:
        return get_declared_children(handler)
    except RecursionError:
        raise
    except Exception:
        return ()


def _declares_secret(handler: Handler) -> bool:
    try:
        get_declared_children(handler)
        return handler.is_secret or handler.has_secret_field
    except RecursionError:
        raise
    except Exception:  # it cannot be resolved, so only its annotation can be inspected
        return has_secret_type(handler.type)


def _get_type_argument_handlers(handler: Handler) -> Iterable[Handler]:
    return map(handler.resolver.get_handler, typeinfo.collect_origin_types(handler.type))
