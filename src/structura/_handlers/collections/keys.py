"""Conversion of mapping keys, which must be hashable and, in many formats, strings."""

from __future__ import annotations

import re
from typing import Any

from ..._errors.collector import make_unstructure_error
from ..._errors.formatting import format_value
from ..._input import categories
from ..._input.proxies import get_builtin_class
from ..._options.modes import Mode
from ..base import ABSENT, Handler, ResolverProtocol
from ..wrappers import WrapperHandler
from .hashable import get_hashable_resolver

_KEYWORD_VALUES = {"true": True, "false": False, "null": None, "True": True, "False": False}
_NUMBER_PATTERN = (
    r"-?(?:(0|[1-9][0-9]{0,4000})|[0-9]+(?:\.[0-9]+)?(?:e[+-][0-9]+)?|Infinity|inf)|NaN|nan"
)
_STRINGIFIED_CATEGORIES = frozenset(
    (categories.NULL, categories.BOOL, categories.INT, categories.FLOAT)
)


def make_key_handler(
    tp: Any, resolver: ResolverProtocol, handler: Handler | None = None
) -> Handler:
    """Return the handler for keys of type `tp`, wrapped if they need text or hashable forms.

    `handler`, if given, replaces the handler that `resolver` has for `tp`.
    """
    options = resolver.options
    if options.format_spec.has_text_keys:
        resolver = resolver.get_mode_resolver(Mode.MAPPING_KEY)
    handler = handler or get_hashable_resolver(tp, resolver).get_handler(tp)
    if resolver.is_structuring:
        accepts_text = options.format_spec.has_text_keys or options.dialect.coercion != "strict"
        is_stringified = (
            handler.input_spec.strict_categories != categories.ALL_CATEGORIES
            and not handler.input_spec.strict_categories.isdisjoint(_STRINGIFIED_CATEGORIES)
        )
        needs_wrapper = accepts_text and is_stringified and not handler.resolved_handler.is_hook
    else:
        is_text = handler.input_spec.strict_categories == {categories.TEXT}
        needs_wrapper = not handler.is_identity or (
            options.format_spec.has_text_keys and not is_text
        )
    return MappingKeyHandler(tp, resolver, handler) if needs_wrapper else handler


class MappingKeyHandler(WrapperHandler):
    """Converts keys such as `1`, `True` and `None` to and from their JSON text."""

    def __init__(self, tp: Any, resolver: ResolverProtocol, wrapped: Handler) -> None:
        super().__init__(tp, resolver)
        self.wrapped_handler = wrapped

    def structure(self, value: Any) -> Any:
        return self.wrapped_handler.run(self.select_delegate(value)[1])

    def select_delegate(self, value: Any) -> tuple[Handler, Any]:
        if type(value) is str and not self._is_text_key(value):
            is_negative_zero = (
                value == "-0" and self.includes_class(float) and not self.includes_class(int)
            )
            parsed = -0.0 if is_negative_zero else _parse_key(value)
            if (
                parsed is not ABSENT
                and categories.classify_input(parsed) in self.input_spec.strict_categories
            ):
                value = parsed
        return self.wrapped_handler, value

    def _is_text_key(self, text: str) -> bool:
        return categories.TEXT in self.input_spec.strict_categories and any(
            member.input_spec.accepts_text_exactly(text)
            for member in self.wrapped_handler.get_union_members()
        )

    def unstructure(self, value: Any) -> Any:
        return self.convert_to_key(type(value), self.wrapped_handler.run(value))

    def convert_to_key(self, cls: type, key: Any) -> Any:
        """Return the unstructured `key` as a valid mapping key. `cls` was the class of `key`."""
        if type(key) is str:
            return key
        format_spec = self.options.format_spec
        if not format_spec.has_text_keys:
            return _convert_to_hashable(key, cls)
        key = key.item() if get_builtin_class(type(key)) in (int, bool) else key
        if categories.classify_input(key) == categories.TEXT:
            return key
        if categories.classify_input(key) not in _STRINGIFIED_CATEGORIES:
            raise make_unstructure_error(
                f"{format_value(key)} cannot be a key in {format_spec.name}, whose keys are text"
            )
        try:
            text = (
                str(key) if self.options.compat_flags.skips_format_checks else format_json_key(key)
            )
        except ValueError:
            raise make_unstructure_error(
                "the key has too many digits to be converted to text"
            ) from None
        checks_round_trip = (
            self.input_spec.strict_categories != categories.ALL_CATEGORIES
            and not self.options.compat_flags.skips_format_checks
        )
        if checks_round_trip and self._is_text_key(text):
            raise make_unstructure_error(
                f"the key {format_value(key)} would be loaded from {format_spec.name} as text"
            )
        return text


def _parse_key(text: str) -> Any:
    if text in _KEYWORD_VALUES:
        return _KEYWORD_VALUES[text]
    match = re.fullmatch(_NUMBER_PATTERN, text)
    if match is None:
        return ABSENT
    if match[1]:
        return int(text)
    number = float(text)
    return number if text == repr(number) or text == format_json_key(number) else ABSENT


def parse_integer_key(text: str) -> int:
    """Return `text` as an integer. Raise `ValueError` unless it is in canonical JSON form."""
    number = int(text)
    if str(number) != text or len(text) > 4000:
        raise ValueError(text)
    return number


def format_json_key(key: Any) -> str:
    """Return the JSON text of `key`, which is a number, a boolean or `None`."""
    import json

    return json.dumps(key)


def _convert_to_hashable(key: Any, cls: type) -> Any:
    if isinstance(key, list | tuple | set):
        return tuple(_convert_to_hashable(item, cls) for item in key)
    if isinstance(key, dict):
        raise make_unstructure_error(
            f"a {cls.__name__} unstructures to a mapping, which cannot be a key"
        )
    return key
