"""The handler for `T | None`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..._cached_attribute import cached_attribute
from ..._input.categories import NULL, SEQUENCE, TEXT
from ..._input.proxies import is_missing, is_missing_object, unwrap_proxy
from ..._input.source_text import is_blank
from ..base import Handler, InputSpec, ResolverProtocol
from ..leaves.untyped import make_union_member
from ..wrappers import WrapperHandler


class _OptionalInputSpec(InputSpec):
    """The input specification of `T | None`: the inputs of `T`, and null."""

    @cached_attribute
    def strict_categories(self) -> frozenset[str]:
        return self.handler.input_spec.strict_categories | {NULL}

    @cached_attribute
    def lax_categories(self) -> frozenset[str]:
        return self.handler.input_spec.lax_categories | {NULL}

    @cached_attribute
    def choices(self) -> Mapping[tuple[type, Any], Any]:
        return self.handler.input_spec.choices

    @cached_attribute
    def keys(self) -> frozenset[Any] | None:
        return self.handler.input_spec.keys

    @cached_attribute
    def description(self) -> str:
        return self.handler.input_spec.description

    def accepts_text_exactly(self, text: str) -> bool:
        return self.handler.input_spec.accepts_text_exactly(text)


class OptionalHandler(WrapperHandler):
    """Converts `None` itself, and delegates any other value to the handler for `non_none_type`."""

    has_members = True

    def __init__(self, tp: Any, resolver: ResolverProtocol, non_none_type: Any) -> None:
        super().__init__(tp, resolver)
        self.non_none_type = non_none_type
        #: Whether "" structures as `None`. Only form input needs this: other formats have a null,
        #: or mark their blank values.
        self.empty_is_none = self.options.is_form_input
        self.nan_is_none = self.options.dialect.nan_is_null

    @cached_attribute
    def wrapped_handler(self) -> Handler:
        return make_union_member(self.resolver.get_handler(self.non_none_type))

    @property
    def unwrapped_handler(self) -> Handler:
        return self

    @cached_attribute
    def input_spec(self) -> InputSpec:
        return _OptionalInputSpec(self.wrapped_handler)

    @cached_attribute
    def is_identity(self) -> bool:
        return self.wrapped_handler.is_identity and not self.nan_is_none

    @cached_attribute
    def null_text_is_none(self) -> bool:
        """Whether the string "null" structures as `None`."""
        if self.options.dialect.coercion not in ("lax", "text"):
            return False
        return not any(
            handler.is_hook or TEXT in handler.input_spec.strict_categories
            for handler in self.wrapped_handler.get_union_members()
        )

    @property
    def accepts_text_as_none(self) -> bool:
        """Whether any string can structure as `None`."""
        return (
            self.null_text_is_none or self.empty_is_none or self.options.format_spec.has_source_text
        )

    def get_union_members(self) -> Sequence[Handler]:
        return (*self.wrapped_handler.get_union_members(), self._none_handler)

    @cached_attribute
    def _none_handler(self) -> Handler:
        handler = self.resolver.get_builtin_handler(type(None))
        assert handler is not None
        return handler

    def includes_class(self, cls: type) -> bool:
        return cls is type(None) or self.wrapped_handler.includes_class(cls)

    def includes_value(self, value: Any) -> bool:
        return value is None or self.wrapped_handler.includes_value(value)

    def select_delegate(self, value: Any) -> tuple[Handler, Any]:
        is_none = value is None or self._is_none_input(value)
        return (self._none_handler, None) if is_none else (self.wrapped_handler, value)

    def structure(self, value: Any) -> Any:
        if value is None or self._is_none_input(value):
            return None
        return self.wrapped_handler.run(value)

    def _is_none_input(self, value: Any) -> bool:
        if (
            type(value) is list
            and self.empty_is_none
            and SEQUENCE not in self.wrapped_handler.input_spec.strict_categories
        ):
            value = self.unwrap_scalar(value)
        if not isinstance(value, str):
            return self.nan_is_none and is_missing(value)
        text = unwrap_proxy(value)
        if is_blank(text):
            return True
        if not text:
            return self.empty_is_none
        return len(text) == 4 and text.lower() == "null" and self.null_text_is_none

    def unstructure(self, value: Any) -> Any:
        is_none = value is None or (self.nan_is_none and is_missing_object(value))
        if self.nan_is_none and type(value) is float and not self.options.format_spec.has_nan:
            is_none = value != value and self.wrapped_handler.is_identity  # as in `int | None`
        return None if is_none else self.wrapped_handler.run(value)
