"""Conversion of source scalars, text, rows and objects to input that pydantic accepts.

The handlers here only describe the data, and no hook runs. Unrecognized input is passed through.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from ..._errors.collector import is_programming_error, prepend_path
from ..._errors.details import infer_details
from ..._handlers.base import ABSENT, ANY_INDEX, NEVER, ChildSpec, Handler, cache_per_handler
from ..._handlers.collections.inputs import get_input_items, get_input_mapping
from ..._handlers.collections.mappings import MappingHandler
from ..._handlers.collections.separated import SeparatorHandler
from ..._handlers.leaves.scalar import ScalarHandler
from ..._handlers.leaves.untyped import AnyHandler, DocumentAnyHandler, OpaqueTypeHandler
from ..._handlers.models.base import is_attribute_source_class
from ..._handlers.models.dict_model import DictModelHandler
from ..._handlers.models.inputs import get_input_attribute
from ..._handlers.unions.base import BaseUnionHandler
from ..._handlers.unions.optional import OptionalHandler
from ..._handlers.unions.tagged import TaggedUnionHandler
from ..._handlers.unions.untagged_structure import UntaggedStructureHandler
from ..._input.categories import (
    ALL_CATEGORIES,
    CONTAINERS,
    INT,
    MAPPING,
    PRIMITIVES,
    SEQUENCE,
    TEXT,
    classify_input,
    get_multi_value_getter,
    has_named_columns,
    is_data_frame,
)
from ..._input.patches import MergePolicy, Patch
from ..._input.proxies import is_proxy_or_array_scalar
from ..._input.source_text import SourceFloat, SourceInt, has_source_scalars, strip_source_text
from ..._input.trees import is_non_finite, iterate_entries
from ..._input.union_memo import UnionMemo, buffer_iterator
from ..._merge.completion import fill_missing_fields, get_base_items, is_item_patch
from ..._merge.defaults import DefaultMergeHandler, DerivedDefaultHandler
from ..._merge.dispatch import apply_patch, find_partial_data, remove_null_items
from ..._merge.instances import get_field_value
from ..._merge.models import get_frozen_names, make_frozen_field_error
from ..._merge.unions import select_member
from .classes import has_raw_model_validator, set_item_at_path
from .core_schemas import ConvertedDict
from .errors import InputPreparationError
from .fields import get_item_at_path
from .update_schemas import MergedDict


def prepare_input(handler: Handler, value: Any) -> Any:
    """Return `value`, which `handler` describes, as input for pydantic."""
    while handler.wrapped_handler is not None:
        if isinstance(handler, DefaultMergeHandler) and type(value) in handler.merged_classes:
            return merge_input(
                handler.wrapped_handler,
                handler.base_value,
                value,
                handler.options.format_spec.merge_policy,
            )
        converts_input = is_sqlmodel_table(handler.type) or type(handler) is DerivedDefaultHandler
        if converts_input and classify_input(value) == MAPPING:
            return handler.run(value)
        if handler.is_hook and not handler.input_matches_annotation:
            return _prepare_raw_input(handler, value)
        if isinstance(handler, SeparatorHandler):
            value = handler.split_input(value)
        handler, value = handler.select_delegate(value) or (handler.wrapped_handler, value)
    if isinstance(handler, UntaggedStructureHandler):
        if classify_input(value) == MAPPING and any(
            is_sqlmodel_table(member.type) for member in handler.members
        ):
            return handler.run(value)
        value = value if classify_input(value) in CONTAINERS else handler.unwrap_scalar(value)
        members = handler.get_viable_members(value)
        members = [
            member
            for member in members
            if classify_input(value) in member.input_spec.strict_categories
        ] or members
        return (
            prepare_input(members[0], value)
            if len(members) == 1
            else _prepare_raw_input(handler, value)
        )
    if isinstance(handler, DictModelHandler):
        return _prepare_model(handler, value)
    return _prepare_leaf(handler, value) if handler.is_leaf else _prepare_collection(handler, value)


def prepare_patch(
    handler: DictModelHandler, current_value: Any, data: dict[Any, Any], policy: MergePolicy
) -> dict[Any, Any]:
    """Return partial `data` for pydantic, each mapping merged into its field of `current_value`."""

    options = handler.options
    is_plain_input = options.dialect.coercion != "text" and not options.format_spec.has_source_text

    def prepare_field(key: Any, item: Any) -> Any:
        bindings = handler.key_set.get_bindings_for_key(key)
        if not bindings:
            return _prepare_child(handler, key, item)
        field, child = bindings[0].field, bindings[0].handler
        if policy.rejects_frozen_fields and field.name in get_frozen_names(handler):
            raise make_frozen_field_error(field)
        if type(item) in PRIMITIVES and is_plain_input:
            return item
        base_value = get_field_value(handler, bindings[0], current_value)
        if bindings[0].is_extra_items:
            child, base_value = handler.resolver.get_handler(Any), base_value.get(key, ABSENT)
        if type(item) is not Patch and (partial_data := find_partial_data(child, item)) is ABSENT:
            return _prepare_child(handler, key, item)
        item = item if type(item) is Patch else partial_data
        if base_value is ABSENT:
            return _prepare_child(handler, key, item)
        if field.takes_raw_input and not isinstance(base_value, Mapping):
            return _prepare_raw_input(child, fill_missing_fields(child, base_value, item, policy))
        if field.takes_raw_input:
            return strip_source_text(dict(merge_input(child, base_value, item, policy, True)))
        return _merge_model_part(child, base_value, item, policy)

    return _prepare_children(handler, data, prepare_field)  # type: ignore[no-any-return]


def _prepare_children(handler: Handler, value: Any, prepare: Callable[[Any, Any], Any]) -> Any:
    """Apply `prepare` to each entry of the dict or list `value`, and return the results.

    If some entries are rejected, raise `InputPreparationError` after processing all of them.
    """
    data: dict[Any, Any] = {}
    part_errors: list[tuple[tuple[Any, ...], Exception]] = []
    for segment, item in iterate_entries(value):
        key = strip_source_text(segment)
        try:
            data[key] = prepare(segment, item)
        except InputPreparationError as child_error:
            data[key] = child_error.data
            part_errors += [((key, *path), exc) for path, exc in child_error.part_errors]
        except Exception as exc:
            if is_programming_error(exc, handler.options):
                raise
            data[key] = None
            part_errors.append(((key,), exc))
    result = data if isinstance(value, dict) else list(data.values())
    if part_errors:
        raise InputPreparationError(result, part_errors)
    return result


def merge_input(
    handler: Handler, current_value: Any, data: Any, policy: MergePolicy, is_raw: bool = False
) -> Any:
    """Return `data` merged into `current_value`. Only nested models are converted here.

    With `is_raw`, a validator receives the result, so pydantic converts a TypedDict afterwards.
    """
    handler = handler.wrapped_handler if isinstance(handler, DefaultMergeHandler) else handler
    if type(data) is Patch and data.base is not None:
        current_value = data.base[0]
    is_root_model = getattr(type(current_value), "__pydantic_root_model__", False)
    described = handler.unwrapped_handler
    members = [member.unwrapped_handler for member in described.get_union_members()]
    is_tagged = any(isinstance(member, TaggedUnionHandler) for member in members)
    # Neither is among `members`: a `RootModel` is described as its root, and a tag hides its class.
    if (is_root_model or is_tagged) and handler.includes_value(current_value):
        return apply_patch(handler, current_value, data, policy)
    model = next((m for m in members if m.is_model and m.includes_value(current_value)), None)
    is_typed_dict = (
        isinstance(model, DictModelHandler) and model.model.is_dict and model.has_same_keys
    )
    if is_raw and is_typed_dict and len(members) == 1:
        model = None
    if isinstance(described, AnyHandler) or (
        model and not _replaces_member(described, current_value, data, policy)
    ):
        result = apply_patch(handler, current_value, data, policy)
        # A converter in the annotation reads a TypedDict again, by its own keys.
        is_renamed = isinstance(model, DictModelHandler) and not model.has_same_keys
        if model and is_renamed and type(result) is dict and not model.options.base_model:
            return handler.resolver.unstructure_resolver.get_handler(handler.type).run(result)
        return (
            MergedDict(result)
            if model and model.options.base_model and type(result) is dict
            else result
        )
    if model or not isinstance(current_value, Mapping):
        current_value = ABSENT if model else current_value
        data = data if policy.replaces_mappings else remove_null_items([handler], data)
    if type(data) is Patch or policy.replaces_mappings or not isinstance(current_value, Mapping):
        completed = fill_missing_fields(handler, current_value, data, policy)
        if type(data) is Patch and is_item_patch(data):  # a changed item keeps its class
            for index, base_value in enumerate(get_base_items(current_value, data)):
                if isinstance(data.get(index), dict) and handler.get_children_at(index):
                    completed[index] = merge_input(
                        handler.get_children_at(index)[0].handler, base_value, data[index], policy
                    )
        return prepare_input(handler, completed)
    result, changed_keys = dict(current_value), []
    for key, item in data.items():
        [child, *_] = handler.get_children_at(key) or [ChildSpec(handler.resolver.get_handler(Any))]
        with suppress(ValueError, TypeError):  # pydantic reports the error
            key = child.key_handler.run(key) if child.key_handler else key
        if item is None and not child.handler.includes_value(None):
            result.pop(key, None)
            continue
        changed_keys.append(key)
        if isinstance(item, Mapping) and handler.options.base_model and not is_raw:
            result[key] = _merge_model_part(child.handler, result.get(key, ABSENT), item, policy)
        elif isinstance(item, Mapping):
            result[key] = merge_input(child.handler, result.get(key, ABSENT), item, policy, is_raw)
        else:
            result[key] = prepare_input(child.handler, item)
    if not handler.options.base_model:
        return result
    merged = MergedDict(result)
    merged.changed_keys = dict.fromkeys(key for key in changed_keys if key in result)
    return merged


def _merge_model_part(handler: Handler, current_value: Any, data: Any, policy: MergePolicy) -> Any:
    """Like `merge_input`, for a part of a `BaseModel`, which may have its own converter."""
    described = handler.unwrapped_handler
    if isinstance(described, OptionalHandler):
        described = described.wrapped_handler.unwrapped_handler
    has_converter = not (described.options.base_model or described.is_leaf)
    if not (has_converter and type(current_value) is dict):
        return merge_input(handler, current_value, data, policy)
    result = apply_patch(handler, current_value, data, policy)
    return ConvertedDict(result) if type(result) is dict else result


def _replaces_member(handler: Handler, current_value: Any, data: Any, policy: MergePolicy) -> bool:
    """Return whether `handler` is a union for which `data` is a whole new value."""
    while isinstance(handler, OptionalHandler):
        handler = handler.wrapped_handler.unwrapped_handler
    if not (isinstance(handler, BaseUnionHandler) and handler.options.base_model):
        return False
    return select_member(handler, current_value, data, policy)[1] is ABSENT


def _prepare_raw_input(handler: Handler, value: Any) -> Any:
    """Return `value` unconverted. Only a number whose type parses its source text keeps that text.

    A validator still receives a number, and pydantic makes a `Decimal` from that number's `str`.
    """
    if type(value) is list and SEQUENCE not in handler.input_spec.strict_categories:
        value = handler.unwrap_scalar(value)
    if type(value) in (SourceInt, SourceFloat):
        members = [m.unwrapped_handler for m in handler.unwrapped_handler.get_union_members()]
        scalars = [m for m in members if isinstance(m, ScalarHandler) and m.cls is not type(None)]
        numeric = [scalar for scalar in scalars if scalar.select_source_text(value) is None]
        if numeric and value.ambiguity_message:
            return numeric[0].structure(value)  # raises, as it does outside pydantic
        return value if scalars and not numeric else value.plain
    has_source_text = handler.options.format_spec.has_source_text
    if has_source_text and type(value) in (dict, list) and has_source_scalars(value):
        return _prepare_children(handler, value, partial(_prepare_child, handler, is_raw=True))
    return strip_source_text(value)


def _parses_typed_text(handler: Handler) -> bool:
    """Return whether the leaf `handler` parses its input before pydantic receives it."""
    options = handler.options
    return (
        options.parses_typed_text
        and not (options.format_spec.name and bytes in handler.classes)  # pydantic encoded it
        and handler.input_spec.strict_categories != ALL_CATEGORIES
    )


def _prepare_leaf(handler: Handler, value: Any) -> Any:
    if _parses_typed_text(handler):
        try:
            return handler.structure(value)
        except (ValueError, TypeError) as exc:  # pydantic reports any other error
            if "dialect_field" in infer_details(exc).params:
                raise
    is_untyped = type(handler) is DocumentAnyHandler and not handler.options.drops_undeclared_keys
    if is_untyped or (
        type(value) is SourceFloat and is_non_finite(value) and float in handler.classes
    ):
        return handler.structure(value)  # rejects a number that overflows
    # A pydantic class, such as `EmailStr`.
    is_number_choice = INT in handler.input_spec.strict_categories and not isinstance(
        handler, OpaqueTypeHandler
    )
    if not (isinstance(handler, ScalarHandler) or is_number_choice or object in handler.classes):
        handler = handler.resolver.get_builtin_handler(str) or handler
    if isinstance(handler, ScalarHandler) and is_proxy_or_array_scalar(value):
        value = handler.unwrap_scalar(value)
    text = handler.select_source_text(value) if isinstance(handler, ScalarHandler) else None
    return _prepare_raw_input(handler, value) if text is None else text


def _prepare_collection(handler: Handler, value: Any) -> Any:
    item_handlers = [child.handler for child in handler.get_children_at(ANY_INDEX)]
    if classify_input(value) == TEXT:
        with suppress(ValueError, TypeError):
            value = (
                get_input_items(handler, value, item_handlers)
                if item_handlers
                else get_input_mapping(handler, value)
            )
    elif item_handlers and (
        is_data_frame(value) or hasattr(value, "get_queryset") or hasattr(value, "dtype")
    ):
        value = list(get_input_items(handler, value, item_handlers))
    elif isinstance(handler, MappingHandler) and get_multi_value_getter(value):
        value = dict(handler.normalize_input(value).items())
    elif item_handlers and classify_input(value) == SEQUENCE and handler.options.from_attributes:
        value = value if isinstance(value, Iterator) else list(value)
    if type(value) in (dict, list):
        return _prepare_children(handler, value, partial(_prepare_child, handler))
    return strip_source_text(value)


def _prepare_child(handler: Handler, segment: Any, item: Any, is_raw: bool = False) -> Any:
    children = handler.get_children_at(segment)
    if not children or (
        type(item) in (int, float, bool) and not handler.options.format_spec.has_source_text
    ):
        return strip_source_text(item)
    if isinstance(handler, DictModelHandler) and not is_raw:
        is_raw = any(b.field.takes_raw_input for b in handler.key_set.get_bindings_for_key(segment))
    return (_prepare_raw_input if is_raw else prepare_input)(children[0].handler, item)


def is_sqlmodel_table(tp: Any) -> bool:
    """Return whether `tp` is a SQLModel table, which only its own `model_validate` validates."""
    return bool(getattr(tp, "model_config", {}).get("table"))


@cache_per_handler
def _get_cell_parsers(handler: DictModelHandler) -> dict[Any, Handler]:
    """Return by key the handlers that parse a CSV cell as `_prepare_leaf` does, but compiled."""
    parsers = {}
    for binding in () if handler.needs_normalization else handler.bindings:
        leaf = binding.handler
        leaf = leaf.wrapped_handler if type(leaf) is OptionalHandler else leaf
        is_parsed = leaf.is_leaf and leaf.wrapped_handler is None and _parses_typed_text(leaf)
        if is_parsed and not binding.field.takes_raw_input:
            if (threshold := handler.resolver.compile_threshold) != NEVER:
                delay = handler.resolver.get_compile_delay()
                binding.handler.compile_handler_if_hot(threshold + delay)
            parsers[binding.key] = binding.handler
    return parsers


def _prepare_model(handler: DictModelHandler, value: Any) -> Any:
    format_spec = handler.options.format_spec
    if type(value) is dict and format_spec.has_matched_keys and not format_spec.is_layered:
        parsers = _get_cell_parsers(handler)
        try:
            data = {key: parsers[key].run(item) for key, item in value.items() if key in parsers}
        except (ValueError, TypeError):  # the general path reports the error
            data = {}
        if data and len(data) == len(value):
            return data
        if data:
            return _prepare_children(
                handler,
                value,
                lambda key, item: data[key] if key in data else _prepare_child(handler, key, item),
            )
    cls, category = value.__class__, classify_input(value)
    if handler.is_model_instance(value):
        return value
    if (
        category == MAPPING
        or has_named_columns(cls)
        or (category == TEXT and category in handler.input_spec.lax_categories)
    ):
        try:
            value = dict(handler.normalize_input(value))
        except (ValueError, TypeError):  # pydantic reports malformed text, but not surplus cells
            if category != TEXT and handler.key_matcher:
                raise
        if type(value) is dict:
            absent_bindings = (
                binding
                for binding in handler.bindings
                if binding.absent_is_none and binding.find_input_key(value) is ABSENT
            )
            value |= {binding.key: None for binding in absent_bindings}
        if (
            (policy := handler.options.format_spec.merge_policy).completes_hook_input
            and handler.model.paths
            and has_raw_model_validator(handler.cls)
        ):
            return _prepare_raw_input(handler, fill_missing_fields(handler, ABSENT, value, policy))
        return _prepare_collection(handler, value)
    return (
        _prepare_attribute_input(handler, value)
        if handler.options.from_attributes and is_attribute_source_class(cls)
        else value
    )


def _prepare_attribute_input(handler: DictModelHandler, value: Any) -> Any:
    """Return input built from the attributes of `value`, trying field names before aliases.

    This matches how every other model is structured from attributes.
    """
    data: dict[Any, Any] = {}
    has_aliases = any(paths != [[name]] for name, paths in handler.model.paths.items())
    if handler.model.paths and has_raw_model_validator(handler.cls) and not has_aliases:
        return value
    for field in handler.model.fields:
        paths = handler.model.paths.get(field.name, [[field.name]])
        for path in ([field.name], *paths):
            item = _get_value_at_path(value, path)
            if item is not ABSENT:
                set_item_at_path(data, paths[0], item)
                break
    if handler.model.fields and not data:
        raise handler.make_input_error(value, reason="it has none of the fields as attributes")
    return _prepare_collection(handler, data)


def _get_value_at_path(value: Any, path: list[Any]) -> Any:
    """Return the item of `value` at `path` (attributes, keys and indexes), or `ABSENT`."""
    for index, segment in enumerate(path):
        try:
            is_attribute = isinstance(segment, str) and classify_input(value) != MAPPING
            value = (
                get_input_attribute(value, segment)
                if is_attribute
                else get_item_at_path(value, [segment])
            )
        except Exception as exc:  # a property or a lazy load has failed
            prepend_path(exc, *path[: index + 1])
            raise
    return value


def replace_iterators(data: Any, handlers: list[Handler], memo: UnionMemo) -> Any:
    """Return `data` with its iterators replaced by iterators over buffered items.

    Otherwise pydantic would exhaust an iterator, or receive one that a union member exhausted.
    """

    def replace_child_value(segment: Any, item: Any) -> Any:
        if not isinstance(item, Iterator | dict | list | tuple):
            return item
        child_handlers = (
            child.handler
            for handler in handlers
            if handler.declares_children
            for child in handler.get_children_at(segment)
        )
        return replace_iterators(item, list(child_handlers), memo)

    if isinstance(data, Iterator):
        is_passthrough = not handlers or any(
            handler.includes_class(type(data)) for handler in handlers
        )
        if is_passthrough and id(data) not in memo.iterator_buffers:
            return data
        return iter([replace_child_value(*pair) for pair in enumerate(buffer_iterator(data))])
    if all(object in handler.classes for handler in handlers):
        return data
    if type(data) is dict:
        return {key: replace_child_value(key, item) for key, item in data.items()}
    return (
        type(data)(map(replace_child_value, range(len(data)), data))
        if type(data) in (list, tuple)
        else data
    )
