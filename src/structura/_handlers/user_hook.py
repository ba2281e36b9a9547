"""Handlers that call a user's hook."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from functools import partial, wraps
from typing import Any

from .._cached_attribute import cached_attribute
from .._errors.collector import (
    attach_default_details,
    copy_error_if_reused,
    is_programming_error,
    raise_collected_programming_error,
)
from .._errors.details import BaseExceptionGroup, raise_error_without_context
from .._errors.escaping import escape_exception
from .._errors.invalid_paths import attach_invalid_paths
from .._input.source_text import (
    SourceString,
    equals_plain_value,
    has_source_scalars,
    strip_attribute_source_text,
    strip_source_text,
)
from .._input.trees import PRIMITIVE_CLASSES
from .._introspection import typeinfo
from .._options.options import FormatSpec
from ..fns import identity
from .base import Handler, ResolverProtocol, walk_handlers
from .leaves.scalar import ScalarHandler
from .leaves.untyped import AnyInputSpec, OpaqueTypeHandler, UnsupportedTypeHandler
from .non_finite import reject_non_finite_floats
from .ordering import is_output_ordered, sort_tree
from .sensitivity import attach_input, get_resolvable_children
from .wrappers import WrapperHandler


class UserHookHandler(WrapperHandler):
    """Calls a hook. Its input is assumed to have the shape that the built-in handler accepts."""

    is_hook = calls_user_code = True

    def __init__(self, tp: Any, resolver: ResolverProtocol, hook: Callable[..., Any]) -> None:
        super().__init__(tp, resolver)
        if self.options.is_response and hook is not identity:
            # The hook's own calls of its converter must mask secrets too.
            hook = wraps(hook)(partial(resolver.call_hook_in_context, hook))
        if (
            not resolver.is_structuring
            and not self.options.format_spec.has_nan
            and hook is not identity
        ):
            hook = _add_finite_check(hook, self.options.format_spec)
        if is_output_ordered(resolver) and hook is not identity:
            hook = self._add_sorting(hook)
        self.hook = hook
        if not resolver.is_structuring:
            self.run = hook
            self.is_identity = hook is identity

    def _add_sorting(self, hook: Callable[[Any], Any]) -> Callable[[Any], Any]:
        @wraps(hook)
        def unstructure_and_sort_value(value: Any) -> Any:
            keeps_key_order = self._declares_ordered_dict or isinstance(value, OrderedDict)
            return sort_tree(hook(value), keeps_key_order)

        return unstructure_and_sort_value

    @cached_attribute
    def _declares_ordered_dict(self) -> bool:
        """Whether a plain dict in the hook's result may represent an `OrderedDict`."""
        handlers = walk_handlers(self, get_resolvable_children)
        return any(
            not (handler.wrapped_handler or handler.has_members)
            and any(OrderedDict in getattr(cls, "__mro__", ()) for cls in handler.classes)
            for handler in handlers
        )

    def structure(self, value: Any) -> Any:
        try:
            return self.hook(value, self.type)
        except Exception as exc:
            self.annotate_error(exc, value)
            raise

    def annotate_error(self, exc: Exception, value: Any) -> None:
        """Record on `exc` that the hook received `value`."""
        annotate_user_error(self, exc, value)

    def select_delegate(self, value: Any) -> None:
        return None

    @cached_attribute
    def wrapped_handler(self) -> Handler:
        """The handler that the type would have without the hook."""
        info = typeinfo.get_type_info(self.type)
        if info.category == typeinfo.ANNOTATED:  # the hook may come from this annotation
            return self.resolver.get_handler(info.args[0])
        overrides = getattr(self.hook, "overrides", None)
        handler = self.resolver.get_builtin_handler(
            self.type, {"fields": overrides} if isinstance(overrides, Mapping) else None
        )
        return handler or _UnknownHookTypeHandler(self.type, self.resolver)

    def get_children(self) -> Sequence[Handler]:
        return ()


def annotate_user_error(handler: Handler, exc: Exception, value: Any) -> None:
    """Record on `exc` the `value` that user code received.

    If `exc` already belongs to another group, raise an annotated copy instead.
    """
    if is_programming_error(exc, handler.options):
        attach_input(handler, exc, value)
        return
    raise_collected_programming_error(exc, handler.options)
    error = copy_error_if_reused(exc)
    if not handler.options.compat_flags.raises_plain_errors:
        escape_exception(error)
    attach_invalid_paths(error, lambda field_path: handler.get_input_path(field_path, value), value)
    if not isinstance(error, BaseExceptionGroup):
        attach_default_details(
            error, handler.type, value, handler.options.compat_flags.raises_plain_errors
        )
    attach_input(handler, error, value)
    if error is not exc:
        raise_error_without_context(error)


class DocumentHookHandler(UserHookHandler):
    """Calls a hook with part of a parsed document, and strips source text from its result.

    The hook receives plain values, except that `str` of a number returns its source text. It is
    also used in `Mode.SECRET`, so that the mode applies to the hook's own calls of its converter.
    """

    def structure(self, value: Any) -> Any:
        hook_input = prepare_hook_input(value, self.unwrapped_handler)
        result = strip_source_text(
            self.resolver.call_hook_in_context(super().structure, hook_input)
        )
        if type(hook_input) not in PRIMITIVE_CLASSES and has_source_scalars(hook_input):
            strip_attribute_source_text(result)
        return result


def _add_finite_check(hook: Callable[..., Any], format_spec: FormatSpec) -> Callable[..., Any]:
    """Wrap the unstructure `hook` for a format that would write NaN as null."""

    @wraps(hook)
    def unstructure_and_check_value(value: Any) -> Any:
        unstructured = hook(value)
        reject_non_finite_floats(unstructured, format_spec)
        return unstructured

    return unstructure_and_check_value


def prepare_hook_input(value: Any, handler: Handler) -> Any:
    """Return `value`, a part of a parsed document, in the form that user code receives."""
    text = handler.select_source_text(value) if isinstance(handler, ScalarHandler) else None
    if text is not None and (handler.classes == (str,) or isinstance(value, SourceString)):
        return text
    return strip_source_text(value, equals_plain_value)


class _UnknownHookTypeHandler(UnsupportedTypeHandler, OpaqueTypeHandler):
    """The wrapped handler of a hook whose type has no built-in one. It accepts any category."""

    input_spec_class = AnyInputSpec

    def __init__(self, tp: Any, resolver: ResolverProtocol) -> None:
        super().__init__(tp, resolver)
        if typeinfo.is_protocol(self.classes[0]):
            self.classes = (object,)
