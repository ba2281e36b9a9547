"""Validation and conversion of the inputs for lists and mappings, including text inputs."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from itertools import islice
from typing import Any

from ..._cached_attribute import cached_attribute
from ..._errors.collector import make_unstructure_error
from ..._errors.formatting import format_class_mismatch, format_type, format_value
from ..._input.categories import (
    ALL_CATEGORIES,
    CONTAINERS,
    MAPPING,
    NULL,
    SEQUENCE,
    TEXT,
    ScalarParseError,
    classify_input,
    get_column_names,
    get_multi_value_getter,
    has_named_columns,
    is_data_frame,
    is_series,
)
from ..._input.proxies import convert_to_iterable, unwrap_proxy
from ..._input.text_lists import parse_json_list, split_items
from ..._input.union_memo import buffer_iterator
from ..base import (
    ANY_INDEX,
    Handler,
    InputSpec,
    cache_per_handler,
    get_same_input_children,
    walk_handlers,
)
from ..equality import are_equal
from ..leaves.scalar import ScalarHandler
from ..models.settings import find_declared_override


class ContainerInputSpec(InputSpec):
    """The input specification of a container. Under text coercion, text is accepted too."""

    @cached_attribute
    def lax_categories(self) -> frozenset[str]:
        accepts_text = self.handler.options.dialect.coercion == "text"
        return self.strict_categories | {TEXT} if accepts_text else self.strict_categories


class ListInputSpec(ContainerInputSpec):
    """The input specification of a handler that accepts a list."""

    strict_categories = frozenset((SEQUENCE,))
    description = "a list"


class MappingInputSpec(ContainerInputSpec):
    """The input specification of a handler that accepts a mapping."""

    strict_categories = frozenset((MAPPING,))
    description = "a mapping"


def get_input_items(
    handler: Handler, value: Any, item_handlers: Sequence[Handler]
) -> Iterable[Any]:
    """Return the items of the input `value`, or raise if `handler` cannot treat it as a list.

    Text is split only if all `item_handlers` accept an input that is not a container.
    """
    value = unwrap_proxy(value)
    if handler.options.json and not isinstance(value, list | tuple):
        raise handler.make_input_error(value, reason=f"JSON has no {type(value).__name__}")
    category = classify_input(value)
    if is_data_frame(value):
        raise handler.make_input_error(
            value, reason="a data frame iterates over columns; pass its iter_rows(named=True)"
        )
    accepts_any_iterable = handler.options.compat_flags.accepts_any_iterable and isinstance(
        value, Iterable
    )
    if category == SEQUENCE or accepts_any_iterable or is_series(type(value)):
        return buffer_iterator(convert_to_iterable(value))
    if category == TEXT and handler.options.dialect.coercion == "text":
        text = value.strip()
        if text.startswith("["):
            return list(parse_json_literal(handler, text))
        if all(
            item.input_spec.strict_categories - CONTAINERS for item in item_handlers
        ) and not text.startswith("{"):
            return split_text(handler, value, item_handlers)
    if handler.options.compat_flags.accepts_any_iterable:
        return iter(value)  # type: ignore[no-any-return]
    raise handler.make_input_error(value)


def split_text(
    handler: Handler, text: str, item_handlers: Sequence[Handler], separator: str | None = None
) -> list[Any]:
    """Return the inputs for `item_handlers` in the delimited `text`, or raise an input error."""
    accepts_none = any(NULL in item.input_spec.strict_categories for item in item_handlers)
    try:
        if separator is None and "," in text:
            reject_decimal_commas(text, item_handlers)
        return split_items(text, separator, accepts_none)
    except ScalarParseError as exc:
        reason = str(exc)
    raise handler.make_input_error(text, "value", reason=reason)


def reject_decimal_commas(text: str, item_handlers: Iterable[Handler]) -> None:
    """Raise `ScalarParseError` if a comma in the list `text` may be an item's decimal separator."""
    members = (
        member
        for item in item_handlers
        if item.options.dialect.decimal_separator == ","
        for member in walk_handlers(item, get_same_input_children)
    )
    has_fractions = any(
        isinstance(member, ScalarHandler) and member.has_decimal_comma and member.cls is not int
        for member in members
    )
    if has_fractions and re.search(r"\d,\d", re.sub(r'"[^"]*"', "", text)):
        raise ScalarParseError(
            'decimal_separator is ",", so a comma between digits is ambiguous in a list; '
            'write a JSON array, or set override(separator=";")'
        )


def get_tuple_input_items(
    handler: Handler, value: Any, item_handlers: Sequence[Handler], max_length: int | None
) -> list[Any]:
    """Return the items of `value` as a list. From an iterator, consume at most `max_length + 1`."""
    items = get_input_items(handler, value, item_handlers)
    return list(
        items if max_length is None or isinstance(items, Sized) else islice(items, max_length + 1)
    )


def get_input_mapping(handler: Handler, value: Any, message: str = "") -> Any:
    """Return the input `value` as an object with `items()`, or raise an input error.

    `message` becomes the error's `legacy_message`.
    """
    category = classify_input(value)
    if category == MAPPING:
        return value
    if has_named_columns(type(value)):
        return convert_columns_to_dict(
            handler, value, zip(get_column_names(value), value, strict=True)
        )
    # A dict accepts any object with `items`. A model does not, as it would ignore unknown pairs.
    if not handler.is_model and category != TEXT and callable(getattr(value, "items", None)):
        return value
    if (
        category == TEXT
        and handler.options.dialect.coercion == "text"
        and value.lstrip()[:1] == "{"
    ):
        return parse_json_literal(handler, value)
    raise handler.make_input_error(value, legacy_message=message)


def convert_columns_to_dict(
    handler: Handler, row: Any, pairs: Iterable[tuple[Any, Any]]
) -> dict[Any, Any]:
    """Return the `(name, value)` `pairs` of `row` as a dict. Raise if a name is ambiguous."""
    columns: dict[Any, Any] = {}
    for name, item in pairs:
        is_declared = handler.input_spec.keys is None or name in handler.input_spec.keys
        if name in columns and is_declared and not are_equal(columns[name], item, "fields"):
            raise handler.make_input_error(
                row, "value", reason=f"two of its columns are named {format_value(name)}"
            )
        columns[name] = item
    return columns


def expand_multidict(
    mapping: Any, get_handler_for_key: Callable[[Any], Handler | None], has_separator: bool = False
) -> dict[Any, Any]:
    """Return a dict copy of `mapping`.

    If `mapping` is a multidict, a key maps to the list of all its values when the handler from
    `get_handler_for_key` accepts sequences. `has_separator` means that the caller splits text.
    """
    data = dict(mapping.items())
    if get_all_values := get_multi_value_getter(mapping):
        handlers = {key: select_list_handler(get_handler_for_key(key)) for key in data}
        add_repeated_values(data, get_all_values, handlers, has_separator)
    return data


def add_repeated_values(
    data: dict[Any, Any],
    get_all_values: Callable[[Any], Iterable[Any]],
    list_handlers: Mapping[Any, Handler | None],
    has_separator: bool = False,
    is_unlisted: bool = False,
) -> None:
    """Set each key of `data` that has a handler in `list_handlers` to the list of its values.

    `is_unlisted` means that the multidict's `items()` spells the keys differently.
    """
    for key in data:
        if (handler := list_handlers[key]) is not None:
            # Werkzeug's `EnvironHeaders` equates "_" with "-" in `[]`, but not in `getlist`.
            values = [*get_all_values(key)] or ([data[key]] if is_unlisted else [])
            is_single_text = len(values) == 1 and isinstance(values[0], str)
            if not (is_single_text and (has_separator or is_whole_input(handler, values[0]))):
                data[key] = values


def select_list_handler(handler: Handler | None) -> Handler | None:
    """Return `handler` if it takes all the values of a repeated key, or else `None`."""
    return handler if handler and accepts_repeated_values(handler) else None


def accepts_repeated_values(handler: Handler) -> bool:
    """Return whether `handler` takes all the values of a repeated key, as a list."""
    categories = handler.input_spec.strict_categories
    return SEQUENCE in categories and categories != ALL_CATEGORIES


def is_whole_input(handler: Handler, text: str) -> bool:
    """Return whether `text`, a key's only value, is the input of `handler` and not one item."""
    if TEXT not in handler.input_spec.lax_categories:
        return False
    for item in _get_text_item_members(handler) if text else ():
        spec = item.input_spec
        is_decidable = not item.is_hook and (isinstance(item, ScalarHandler) or spec.choices)
        if not is_decidable or spec.accepts_text_exactly(text):
            return parse_json_list(text) is not None
    return True


@cache_per_handler
def _get_text_item_members(handler: Handler) -> list[Handler]:
    """Return the item handlers that may take unsplit text, with each union replaced by its members.

    There are none if `handler` itself accepts text without coercion, or has a declared separator.
    """
    if TEXT in handler.input_spec.strict_categories or any(
        child.has_separator for child in walk_handlers(handler, get_same_input_children)
    ):
        return []
    return [
        member
        for child in handler.get_children_at(ANY_INDEX)
        for member in walk_handlers(child.handler, get_same_input_children)
        if (member.is_hook or not get_same_input_children(member))
        and TEXT in member.input_spec.strict_categories
    ]


def parse_json_literal(handler: Handler, text: str) -> Any:
    """Parse `text`, the JSON form of a collection or model, or raise an input error."""
    from ..._input.json import parse_json

    try:
        return parse_json(text, handler.options.format_spec.has_source_text)
    except ValueError as exc:
        reason = f"it is not valid JSON ({getattr(exc, 'msg', exc)})"
    raise handler.make_input_error(text, "value", reason=reason)


def validate_output_collection(handler: Handler, value: Any, category: str) -> Any:
    """Return `value` as an iterable, or raise if its category is not `category`.

    This prevents a string, for example, from being unstructured as a list of characters.
    """
    has_category = classify_input(value) == category or is_series(type(value))
    if not (has_category or handler.options.compat_flags.accepts_any_iterable):
        raise make_unstructure_error(format_class_mismatch(handler.input_spec.description, value))
    return convert_to_iterable(unwrap_proxy(value))


def reject_omit_overrides(handler: Handler, item_types: Iterable[Any]) -> None:
    """Raise if one of `item_types` has an override that hides it, which would be ignored."""
    for tp in item_types:
        override = (
            None if type(tp) is type else find_declared_override(tp, handler.options.namespace)
        )
        if override is not None and (override.omit or override.only):
            raise TypeError(
                f"the items of {format_type(handler.type)} have omit=True or only=...; "
                "put it on the field instead"
            )
