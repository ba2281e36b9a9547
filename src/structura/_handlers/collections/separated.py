"""The handler for a collection field with `override(separator=...)`."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from typing import Any

from ..._errors.formatting import format_type
from ..._input.categories import ALL_CATEGORIES, NULL, get_multi_value_getter
from ..._input.patches import Patch
from ..._input.text_lists import parse_json_list
from ..base import ANY_INDEX, ANY_KEY, Handler
from ..wrappers import AnnotationHandler
from .inputs import expand_multidict, split_text


class SeparatorHandler(AnnotationHandler):
    """Splits text into items for the wrapped handler of a list, or of a mapping of lists."""

    has_separator = True

    def __init__(self, wrapped: Handler, separator: str) -> None:
        super().__init__(wrapped.type, wrapped.resolver, wrapped)
        self.separator = separator

    def check_definition(self) -> None:
        has_values = any(
            not child.is_undeclared for child in self.wrapped_handler.get_children_at(ANY_KEY)
        )
        if not (has_values or _accepts_lists(self.wrapped_handler)):
            raise TypeError(f"a separator is for a collection, not for {format_type(self.type)}")

    def structure(self, value: Any) -> Any:
        return self.wrapped_handler.run(self.split_input(value))

    def split_input(self, value: Any) -> Any:
        """Return `value` for the wrapped handler, split if the dialect uses text coercion."""
        is_text = self.options.dialect.coercion == "text"
        return self._split_value(value, [self.wrapped_handler]) if is_text else value

    def _split_value(self, value: Any, handlers: list[Handler]) -> Any:
        if get_multi_value_getter(value) and any(map(_accepts_mappings, handlers)):
            value = expand_multidict(
                value, lambda key: next(iter(_get_child_handlers(key, handlers)), None), True
            )
        if type(value) in (dict, Patch) and any(map(_accepts_mappings, handlers)):
            result = copy(value)
            result.update(
                {
                    key: self._split_value(item, _get_child_handlers(key, handlers))
                    for key, item in value.items()
                }
            )
            return result
        # `parse_qs` puts a single value in a list.
        text = self.unwrap_scalar(value) if type(value) is list else None
        if isinstance(text, str) and self.separator in text:
            value = text if any(map(_accepts_lists, handlers)) else value
        if not (isinstance(value, str) and value and any(map(_accepts_lists, handlers))):
            return value
        if value.lower() == "null" and any(
            NULL in handler.input_spec.strict_categories for handler in handlers
        ):
            return value
        json_items = parse_json_list(value, self.options.format_spec.has_source_text)
        if json_items is not None:
            return json_items
        return split_text(self, value, _get_child_handlers(ANY_INDEX, handlers), self.separator)


def apply_separator(handler: Handler, separator: str | None) -> Handler:
    """Return `handler`, wrapped to split input text at `separator` if a separator is given."""
    is_applied = isinstance(handler, SeparatorHandler) and handler.separator == separator
    if is_applied or not (separator and handler.resolver.is_structuring):
        return handler
    return SeparatorHandler(handler, separator)


def _accepts_lists(handler: Handler) -> bool:
    return handler.input_spec.strict_categories == ALL_CATEGORIES or bool(
        handler.get_children_at(ANY_INDEX)
    )


def _accepts_mappings(handler: Handler) -> bool:
    return any(
        member.get_children_at(ANY_KEY)
        for member in handler.unwrapped_handler.get_union_members()
        if member.input_spec.keys is None
    )


def _get_child_handlers(key: Any, handlers: Iterable[Handler]) -> list[Handler]:
    return [child.handler for handler in handlers for child in handler.get_children_at(key)]
