"""Handlers that apply `Annotated` metadata: pydantic's markers, constraints and user functions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import groupby
from types import CoroutineType
from typing import Any, NoReturn

from .._cached_attribute import cached_attribute
from .._entry_points import load_entry_point
from .._errors.collector import DeclarationError
from .._errors.formatting import format_type
from .._introspection.generics import get_annotated_metadata
from .._options.validators import After, Before, Recover
from .._unset import UNSET
from .base import Handler, ResolverProtocol
from .recover import RecoverHandler
from .user_hook import DocumentHookHandler, UserHookHandler, annotate_user_error, prepare_hook_input
from .wrappers import AnnotationHandler


class FunctionValidatorHandler(AnnotationHandler):
    """Calls a user's function before or after `wrapped_handler`."""

    calls_user_code = True

    def __init__(
        self, tp: Any, resolver: ResolverProtocol, wrapped: Handler, function: Callable[[Any], Any]
    ):
        super().__init__(tp, resolver, wrapped)
        self.function = function

    def call_function(self, value: Any) -> Any:
        """Return `function(value)`, annotating any exception with `value`."""
        try:
            result = self.function(value)
        except Exception as exc:
            self.annotate_error(exc, value)
            raise
        return self.reject_coroutine(result) if type(result) is CoroutineType else result

    def reject_coroutine(self, coroutine: Any) -> NoReturn:
        """Raise for `coroutine`, the result of a plain `function` that wraps an async one."""
        coroutine.close()
        raise self.make_result_error("a coroutine, which is never awaited")

    def make_result_error(self, problem: str) -> DeclarationError:
        """Return the error for a `function` that returned what `problem` describes."""
        marker = type(self).__name__.removesuffix("Handler")
        name = getattr(self.function, "__qualname__", type(self.function).__name__)
        return DeclarationError(f"the function of {marker}({name}) returned {problem}")

    def annotate_error(self, exc: Exception, value: Any) -> None:
        """Record on `exc` that `function` received `value`."""
        annotate_user_error(self, exc, value)


class BeforeHandler(FunctionValidatorHandler):
    """Applies `Before`. A union treats this handler as a hook: `function` may accept any input."""

    def __init__(
        self, tp: Any, resolver: ResolverProtocol, wrapped: Handler, function: Callable[[Any], Any]
    ):
        super().__init__(tp, resolver, wrapped, function)
        self.is_hook, self.input_matches_annotation = True, False

    @cached_attribute
    def is_check_only(self) -> bool:
        """Whether `function` returns nothing, and so leaves the input unchanged."""
        from .._introspection.bytecode import is_check_only

        return is_check_only(self.function)

    def select_delegate(self, value: Any) -> None:
        return None

    def structure(self, value: Any) -> Any:
        hook_input = (
            prepare_hook_input(value, self.unwrapped_handler)
            if self.options.format_spec.has_source_text
            else value
        )
        result = self.call_function(hook_input)
        result = hook_input if result is None and self.is_check_only else result
        # An unchanged input keeps its source text.
        is_unchanged = result is hook_input and not isinstance(value, list | dict)
        return self.wrapped_handler.run(value if is_unchanged else result)


class AfterHandler(FunctionValidatorHandler):
    """Applies `After` to the result of `wrapped_handler`."""

    def structure(self, value: Any) -> Any:
        return self.apply_function(self.wrapped_handler.run(value))

    def apply_function(self, value: Any) -> Any:
        """Return `function(value)`, or `value` if `function` only checks it."""
        if value is UNSET and self.can_return_unset:
            return value
        result = self.call_function(value)
        if result is None and value is not None:
            return None if self._can_return_none else value
        if type(result) is bool and not (type(value) is bool or self._can_return_bool):
            raise self.make_result_error(
                f"a bool for {format_type(self.unwrapped_handler.type)}; "
                "it must return the value, and raise ValueError to reject it"
            )
        return result

    @cached_attribute
    def _can_return_bool(self) -> bool:
        return not {bool, object}.isdisjoint(self.classes)

    @cached_attribute
    def _can_return_none(self) -> bool:
        """Whether a `None` from `function` is its result, and not the lack of one."""
        from .._introspection.bytecode import returns_value

        has_result = self.includes_value(None) and returns_value(self.function)
        if has_result is None:
            raise self.make_result_error(
                "None, which may or may not be meant to replace the value; use a function whose "
                "return annotation is None to keep the value, or an optional to replace it"
            )
        return has_result


def make_hook_handler(tp: Any, resolver: ResolverProtocol, hook: Callable[..., Any]) -> Handler:
    """Return the handler that calls `hook` for `tp`, with the checks in `tp`'s metadata."""
    options = resolver.options
    metadata = get_annotated_metadata(tp, options.namespace)
    handler_class = (
        DocumentHookHandler
        if resolver.is_structuring
        and (options.format_spec.has_source_text or options.secret or options.drops_undeclared_keys)
        else UserHookHandler
    )
    return apply_metadata(
        tp, resolver, handler_class(tp, resolver, hook), metadata, checks_only=True
    )


def apply_metadata(
    tp: Any,
    resolver: ResolverProtocol,
    handler: Handler,
    metadata: Sequence[Any],
    checks_only: bool = False,
) -> Handler:
    """Wrap `handler` in the markers, constraints and functions in `metadata`.

    With `checks_only`, pydantic markers that would convert the value again are skipped.
    """
    if metadata:
        from .._constraints.markers import partition_pydantic_markers

        checks_only = checks_only or resolver.options.compat_flags.ignores_third_party_types
        markers, metadata = partition_pydantic_markers(
            metadata, checks_only, resolver.options.unvalidated
        )
        if markers and (resolver.is_structuring or not checks_only):
            handler = load_entry_point("pydantic.marker_handler")(tp, resolver, handler, markers)
    if not resolver.is_structuring:
        return handler
    if resolver.options.defers_markers:
        handler, metadata = load_entry_point("pydantic.defer_markers")(
            tp, handler, metadata, resolver
        )
    for is_after, items in groupby(metadata, lambda item: isinstance(item, After)):
        if is_after:
            for after in items:
                handler = AfterHandler(tp, resolver, handler, after.function)
        else:
            handler = _apply_constraints(tp, resolver, handler, list(items))
    for before in reversed(metadata):
        if isinstance(before, Before):
            handler = BeforeHandler(tp, resolver, handler, before.function)
    for recover in metadata:
        if isinstance(recover, Recover):
            handler = RecoverHandler(tp, resolver, handler, recover.function)
    return handler


def _apply_constraints(
    tp: Any, resolver: ResolverProtocol, handler: Handler, metadata: Sequence[Any]
) -> Handler:
    from .._constraints.markers import extract_constraints
    from .constrained import ConstrainedHandler

    constraints = extract_constraints(metadata)
    return ConstrainedHandler(tp, resolver, handler, constraints) if constraints else handler
