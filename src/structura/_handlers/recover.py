"""The handler for `Recover`, and the filter that removes its `UNSET` results from a collection."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .._cached_attribute import cached_attribute
from .._entry_points import load_entry_point
from .._errors.collector import is_programming_error
from .._input.source_text import strip_source_text
from .._unset import UNSET
from .base import Handler, ResolverProtocol
from .sensitivity import SOURCE_SECRETS, can_change_errors
from .user_hook import annotate_user_error
from .wrappers import AnnotationHandler


class RecoverHandler(AnnotationHandler):
    """Returns the result of the user's `function` when `wrapped_handler` rejects an input."""

    calls_user_code = can_return_unset = True

    def __init__(
        self, tp: Any, resolver: ResolverProtocol, wrapped: Handler, function: Callable[..., Any]
    ) -> None:
        super().__init__(tp, resolver, wrapped)
        self.function = function
        # A union must assume that it accepts any input.
        self.is_hook, self.input_matches_annotation = True, False

    def select_delegate(self, value: Any) -> None:
        return None

    def structure(self, value: Any) -> Any:
        wrapped = self.wrapped_handler
        if type(value) is wrapped.passthrough_class:
            return value
        return self.run_with_recovery(wrapped.run_and_count_call, value)

    def run_with_recovery(self, structure: Callable[[Any], Any], value: Any) -> Any:
        """Return `structure(value)`, or the result of `function` if that rejects `value`."""
        try:
            return structure(value)
        except Exception as exc:
            if is_programming_error(exc, self.options):
                raise
            error = exc
            if self._can_change_errors or SOURCE_SECRETS.get():
                redact_error = load_entry_point("redaction.redact_intermediate_error")
                error = redact_error(self.wrapped_handler, exc, value)
        try:
            return self.function(
                error,
                strip_source_text(value) if self.options.format_spec.has_source_text else value,
            )
        except Exception as exc:
            annotate_user_error(self, exc, value)
            raise
        finally:
            del error  # its traceback refers to this frame, which would make a cycle

    @cached_attribute
    def _can_change_errors(self) -> bool:
        return can_change_errors(self.wrapped_handler)


def make_unset_filter(build: Callable[[Any], Any] | None) -> Callable[[Any], Any]:
    """Return a function that removes `UNSET` from a list or a dict, and then calls `build`."""

    def build_collection_without_unset(items: Any) -> Any:
        if type(items) is dict:
            items = {k: item for k, item in items.items() if k is not UNSET and item is not UNSET}
        else:
            items = [item for item in items if item is not UNSET]
        return items if build is None else build(items)

    return build_collection_without_unset
