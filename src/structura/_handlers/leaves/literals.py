"""The handler for `Literal`, and the choice matching that it shares with enums."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from ..._cached_attribute import cached_attribute
from ..._errors.collector import UnstructureError
from ..._errors.details import attach_details, make_error
from ..._errors.formatting import format_choices, format_repr
from ..._input import categories
from ..._scalars.primitives import parse_yaml_bool
from ...errors import StructuraError
from ..base import ABSENT, Handler, InputSpec, LeafHandler, ResolverProtocol
from .scalar import ScalarHandler


def find_choice(
    choices: Mapping[tuple[type, Any], Any],
    value: Any,
    resolver: ResolverProtocol,
    *,
    allow_numerals: bool = False,
    ignore_case: bool = False,
) -> Any:
    """Return the entry of `choices` that matches the input `value`, or `ABSENT`.

    The classes must match too, so `True` does not match `1`. With `allow_numerals`, and for a
    string under "text" coercion, a number can be given as text or as another numeric class.
    With `ignore_case`, a string under "text" coercion is compared case-insensitively.
    """
    cls = type(value)
    if cls in categories.PRIMITIVES and (cls, value) in choices:
        return choices[cls, value]
    options = resolver.options
    is_text = options.dialect.coercion == "text" and isinstance(value, str)
    category = categories.classify_input(value)
    if category in categories.CONTAINERS or (cls is str and not (allow_numerals or is_text)):
        return ABSENT
    for choice_class in {
        choice_class: None for choice_class, _ in choices if choice_class is not cls
    }:
        handler = resolver.get_builtin_handler(choice_class)
        assert isinstance(handler, ScalarHandler)
        if choice_class is str:
            has_source_text = options.format_spec.has_untyped_scalars and bool(
                handler.select_source_text(value)
            )
            is_convertible = isinstance(value, str) or has_source_text
        else:
            is_yaml_bool = choice_class is bool and parse_yaml_bool(value) is not None
            is_numeral = allow_numerals and (
                category == categories.TEXT or bool not in (cls, choice_class)
            )
            is_convertible = (
                is_numeral
                or is_text
                or is_yaml_bool
                or category in handler.input_spec.strict_categories
            )
        if is_convertible and options.dialect.coercion != "cast":
            with suppress(ValueError, TypeError):
                key = choice_class, handler.structure(value)
                if key in choices:
                    return choices[key]
    if is_text:
        normalize = str.casefold if ignore_case else str
        matches = {
            id(choice): choice
            for (key_class, key_value), choice in choices.items()
            if key_class is str and normalize(key_value) == normalize(value.strip())
        }
        if len(matches) == 1:
            return matches.popitem()[1]
    return ABSENT


def get_choice_details(value: Any, choices: Iterable[Any]) -> dict[str, Any]:
    """Return the `ErrorDetails` attributes for a `value` that is not in `choices`."""
    choice_values = tuple(choices)
    return {"suggestions": (value, choice_values), "params": {"choices": choice_values}}


def is_native_primitive(value: Any, resolver: ResolverProtocol) -> bool:
    """Return whether `value` is a primitive that the format supports, so it needs no handler."""
    if type(value) is float and not resolver.options.format_spec.has_nan:
        return math.isfinite(value)
    return type(value) in categories.PRIMITIVES


def unstructure_choice(value: Any, resolver: ResolverProtocol) -> Any:
    """Return the unstructured form of the choice `value`, or its raw value if that fails.

    A choice that the format cannot represent must not make the whole type unusable. The error is
    raised only when a caller unstructures that choice.
    """
    if type(value) in categories.PRIMITIVES:
        return value
    try:
        return resolver.unstructure_any(value)
    except UnstructureError:
        return getattr(value, "_value_", value)


class NotInLiteralError(StructuraError, ValueError):
    """Raised for a value that is not in its `Literal`. Callers catch it by either base class."""


class _LiteralInputSpec(InputSpec):
    """The input specification of a `Literal`: its values."""

    handler: LiteralHandler

    @cached_attribute
    def choices(self) -> Mapping[tuple[type, Any], Any]:
        members = {
            key: member
            for handler in self.handler.non_primitive_handlers
            if not handler.is_hook
            for key, member in handler.input_spec.choices.items()
            if self.handler.includes_value(member)
        }
        return {
            (type(v), v): v for v in self.handler.literal_values if type(v) in categories.PRIMITIVES
        } | members

    @cached_attribute
    def strict_categories(self) -> frozenset[str]:
        return frozenset(map(categories.classify_input, self.handler.unstructured_values))

    @cached_attribute
    def lax_categories(self) -> frozenset[str]:
        text_categories = (
            {categories.TEXT} if self.handler.options.dialect.coercion == "text" else set()
        )
        return self.strict_categories.union(
            text_categories,
            *(handler.input_spec.lax_categories for handler in self.handler.non_primitive_handlers),
        )

    @cached_attribute
    def description(self) -> str:
        return format_choices(self.handler.unstructured_values)


class LiteralHandler(LeafHandler):
    """Handler for a `Literal` type."""

    input_spec_class = _LiteralInputSpec

    rank = 1

    def __init__(self, tp: Any, resolver: ResolverProtocol, values: tuple[Any, ...]) -> None:
        super().__init__(tp, resolver)
        self.literal_values = values
        self.classes = tuple(dict.fromkeys(map(type, values)))
        self.is_identity = all(is_native_primitive(value, resolver) for value in values)

    @cached_attribute
    def non_primitive_handlers(self) -> list[Handler]:
        """The handlers for the classes of the non-primitive values: enums and bytes."""
        return [
            self.resolver.get_handler(cls)
            for cls in self.classes
            if cls not in categories.PRIMITIVES
        ]

    def get_children(self) -> Sequence[Handler]:
        return self.non_primitive_handlers

    @cached_attribute
    def unstructured_values(self) -> list[Any]:
        """The unstructured form of each literal value."""
        return [unstructure_choice(value, self.resolver) for value in self.literal_values]

    def includes_value(self, value: Any) -> bool:
        return any(
            type(value) is type(literal) and value == literal for literal in self.literal_values
        )

    def find_literal(self, value: Any) -> Any:
        """Return the literal value that matches the input `value`, or `ABSENT`."""
        with suppress(ValueError):
            value = self.unwrap_scalar(value)
        return self._match_literal(value)

    def _match_literal(self, value: Any) -> Any:
        literal = find_choice(self.input_spec.choices, value, self.resolver)
        if literal is not ABSENT:
            return literal
        for handler in self.non_primitive_handlers:
            with suppress(ValueError, TypeError):
                structured = handler.run(value)
                if self.includes_value(structured):
                    return structured
        is_equal = self.options.compat_flags.matches_by_equality and value in self.literal_values
        return value if is_equal else ABSENT

    def structure(self, value: Any) -> Any:
        value = self.unwrap_scalar(value)
        literal = self._match_literal(value)
        if literal is not ABSENT:
            return literal
        details = self.make_error_details(value, "value").replace(
            **get_choice_details(value, self.unstructured_values)
        )
        if self.options.compat_flags.raises_plain_errors:
            raise attach_details(
                StructuraError(f"{format_repr(value)} not in literal {self.type}"), details
            )
        raise make_error(NotInLiteralError, details)

    def unstructure(self, value: Any) -> Any:
        self.check_output_value(value)
        is_native = self.is_identity or is_native_primitive(value, self.resolver)
        return value if is_native else self.resolver.unstructure_any(value)
