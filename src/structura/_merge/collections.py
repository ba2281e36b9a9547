"""The rules that merge partial data into mappings, sequences and values of undeclared type."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._errors.collector import Collector
from .._errors.details import raise_error_without_context
from .._handlers.base import ABSENT
from .._handlers.collections.arrays import ArrayHandler
from .._handlers.collections.mappings import MappingHandler
from .._handlers.collections.separated import SeparatorHandler
from .._handlers.collections.sequences import SequenceHandler
from .._handlers.collections.tuples import TupleHandler
from .._handlers.leaves.untyped import AnyHandler, make_any_handler
from .._handlers.wrappers import TypeVariableHandler
from .._input.patches import MergePolicy, Patch
from .._input.source_text import strip_source_text
from .._unset import UNSET
from .completion import fill_missing_fields, get_base_items, is_item_patch
from .dispatch import apply_patch, register_rule, replace_value
from .parts import is_model_value, rebuild_mapping


@register_rule(MappingHandler)
def _merge_into_mapping(
    handler: MappingHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    is_mapping = type(current_value) is dict or isinstance(current_value, Mapping)
    retains_items = is_mapping and not policy.replaces_mappings
    if not (retains_items or type(data) is Patch):
        return replace_value(handler, current_value, data, policy)
    result = dict(current_value) if retains_items else {}
    key_handler, value_handler = handler.key_handler, handler.value_handler
    key_class, value_class = key_handler.passthrough_class, value_handler.passthrough_class
    seen, errors = set(), None
    for key, item in (data if type(data) is dict else handler.normalize_input(data)).items():
        stage = "key"
        try:
            structured_key = key if type(key) is key_class else key_handler.run(key)
            if structured_key in seen and structured_key is not UNSET and handler.on_duplicate_key:
                handler.on_duplicate_key(key)
            seen.add(structured_key)
            stage = "value"
            if item is None and retains_items and not value_handler.includes_value(None):
                result.pop(structured_key, None)
                continue
            if type(item) is not value_class:
                item = apply_patch(value_handler, result.get(structured_key, ABSENT), item, policy)
            if not (structured_key is UNSET or (item is UNSET and value_handler.can_return_unset)):
                result[structured_key] = item
        except Exception as exc:
            errors = handler.record_error(stage, errors, exc, key)
    if errors is not None:
        raise_error_without_context(errors.make_group())
    if type(current_value) is dict and handler.build is None:
        return result
    if retains_items and (handler.build is None or isinstance(current_value, dict)):
        return rebuild_mapping(current_value, result)
    return result if handler.build is None else handler.build(result)


@register_rule(SequenceHandler, TupleHandler)
def _merge_into_sequence(
    handler: SequenceHandler | TupleHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    """Apply the item patch `data` to the sequence `current_value`. Other `data` replaces it.

    Only an index in a key of `config.load` produces an item patch.
    """
    if not is_item_patch(data):
        return replace_value(handler, current_value, data, policy)
    items = get_base_items(current_value, data)
    if not handler.accepts_length(len(items)):
        return handler.run(fill_missing_fields(handler, current_value, data, policy))
    errors = None
    for index, item in data.items():
        item_handler = handler.get_children_at(index)[0].handler
        try:
            items[index] = apply_patch(item_handler, items[index], item, policy)
        except Exception as exc:
            errors = (errors or Collector(handler.collector_config)).add_error(
                exc, handler.make_index_note(index, item_handler.type)
            )
    if errors is not None:
        raise_error_without_context(errors.make_group())
    return items if handler.finalizer is None else handler.finalizer(items)


@register_rule(ArrayHandler)
def _merge_into_array(
    handler: ArrayHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    if type(data) is not Patch:
        return replace_value(handler, current_value, data, policy)
    rows = current_value
    if handler.includes_value(rows):
        rows = handler.resolver.unstructure_any(rows) if rows.dtype.kind in "mM" else rows.tolist()
    patch = Patch(data)
    patch.item_locations = data.item_locations
    return handler.run(apply_patch(make_any_handler(Any, handler.resolver), rows, patch, policy))


@register_rule(SeparatorHandler)
def _merge_split_text(
    handler: SeparatorHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    return apply_patch(handler.wrapped_handler, current_value, handler.split_input(data), policy)


@register_rule(AnyHandler)
def _merge_into_untyped_value(
    handler: AnyHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    resolver = handler.resolver
    if isinstance(current_value, Mapping):
        if not policy.replaces_mappings:
            return apply_patch(
                resolver.get_builtin_handler(dict) or handler, current_value, data, policy
            )
    elif is_model_value(current_value) or resolver.is_configured(current_value.__class__):
        class_handler = resolver.get_validated_handler(current_value.__class__)
        return apply_patch(class_handler, current_value, data, policy)
    has_index_keys = isinstance(data, dict) and all(str(key).isdecimal() for key in data)
    if (
        policy.indexes_untyped_lists
        and isinstance(current_value, list | tuple)
        and data
        and has_index_keys
    ):
        data = Patch({int(key): item for key, item in data.items()})
        data.item_locations = dict.fromkeys(data, "")
    return strip_source_text(fill_missing_fields(handler, current_value, data, policy))


@register_rule(TypeVariableHandler)
def _merge_into_type_variable(
    handler: TypeVariableHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    is_undeclared = current_value.__class__ not in handler.classes and is_model_value(current_value)
    selected = handler.resolver.get_handler(Any) if is_undeclared else handler.wrapped_handler
    return apply_patch(selected, current_value, data, policy)
