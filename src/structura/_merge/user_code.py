"""The rules for hooks, `Before` and `After`, which cannot merge partial data themselves."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from .._errors.collector import DeclarationError, prepend_path, suppress_input_errors
from .._errors.formatting import format_path, format_type
from .._handlers.annotated import AfterHandler, BeforeHandler
from .._handlers.base import ABSENT, Handler
from .._handlers.constrained import ConstrainedHandler
from .._handlers.equality import are_equal
from .._handlers.models.dict_model import DictModelHandler
from .._handlers.recover import RecoverHandler
from .._handlers.user_hook import UserHookHandler, prepare_hook_input
from .._handlers.wrappers import WrapperHandler
from .._input.patches import MergePolicy, Patch
from .._introspection.models import get_fields
from .completion import fill_missing_fields, is_item_patch
from .dispatch import apply_patch, register_rule, replace_value
from .hooks import merge_into_unstructured_value
from .mentions import find_mentions, find_value_handler
from .models import convert_patch_to_dict, make_frozen_field_error
from .parts import SharedFields, copy_mutable_parts, get_parts, has_model_fields
from .restoration import Mentions, ValueRestorer
from .unchanged_values import remove_unchanged_values, take_snapshot


@register_rule(WrapperHandler)
def _merge_into_wrapped_value(
    handler: WrapperHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    return apply_patch(handler.wrapped_handler, current_value, data, policy)


@register_rule(ConstrainedHandler)
def _merge_into_constrained_value(
    handler: ConstrainedHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    result = apply_patch(handler.wrapped_handler, current_value, data, policy)
    handler.enforce_constraints(result)
    return result


@register_rule(RecoverHandler)
def _merge_with_recovery(
    handler: RecoverHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    merge = partial(apply_patch, handler.wrapped_handler, current_value, policy=policy)
    return handler.run_with_recovery(merge, data)


@register_rule(AfterHandler)
def _merge_and_call_after(
    handler: AfterHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    merged = apply_patch(handler.wrapped_handler, current_value, data, policy)
    result = handler.apply_function(copy_mutable_parts(merged))
    if are_equal(result, merged, "exact"):
        return merged
    if (mentions := find_mentions(handler, current_value, data, policy)) is None:
        return result
    restorer = ValueRestorer(
        lambda: handler.apply_function(copy_mutable_parts(current_value)), handler.options
    )
    return restorer.restore_parts(current_value, result, mentions)


def _convert_to_dict(handler: Handler, current_value: Any, data: Any) -> Any:
    """Return a form, a row or an object in `data` as a dict with all of its values."""
    described = None if isinstance(data, dict) else find_value_handler(handler, current_value)
    return (
        dict(convert_patch_to_dict(described, data))
        if isinstance(described, DictModelHandler)
        else data
    )


@register_rule(BeforeHandler)
def _call_before_and_merge(
    handler: BeforeHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    """Merge the result of the function. It gets only `data`, unless it needs the other keys."""
    if is_item_patch(data):
        return handler.run(fill_missing_fields(handler, current_value, data, policy))
    data = _convert_to_dict(handler, current_value, data)
    if policy.completes_hook_input:
        changes = _call_before_with_current_values(handler, current_value, data, policy)
        return apply_patch(handler.wrapped_handler, current_value, changes, policy)
    try:
        changes = handler.call_function(prepare_hook_input(dict(data), handler.unwrapped_handler))
    except KeyError:
        changes = ABSENT
    if changes is ABSENT:
        changes = _call_before_with_current_values(handler, current_value, data, policy)
    elif _has_added_keys(changes, data):
        with suppress_input_errors(handler.options):  # the function may reject structured values
            changes = _call_before_with_current_values(handler, current_value, data, policy)
    return apply_patch(handler.wrapped_handler, current_value, changes, policy)


def _has_added_keys(result: Any, data: Mapping[Any, Any]) -> bool:
    """Return whether `result` has an item that is not one of `data`, under any key."""
    if not isinstance(result, Mapping):
        return False
    renamed_ids = {id(item) for key, item in data.items() if key not in result}
    return any(key not in data and id(item) not in renamed_ids for key, item in result.items())


def _call_before_with_current_values(
    handler: BeforeHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    """Call the function with `data` and the values that it omits, and return only the changes."""

    def complete_data(partial_data: Any) -> Any:
        value_copy = copy_mutable_parts(current_value)
        items = fill_missing_fields(handler, value_copy, partial_data, policy)
        if isinstance(value_copy, Mapping) and not policy.replaces_mappings:
            items = {**value_copy, **items}
        return prepare_hook_input(items, handler.unwrapped_handler)

    def call_function(hook_input: Any) -> Mapping[Any, Any]:
        with suppress_input_errors(handler.options):
            if isinstance(output := handler.call_function(hook_input), Mapping):
                return output
        return {}

    hook_input = complete_data(data)
    snapshot = take_snapshot(hook_input, data)
    output = handler.call_function(hook_input)
    changes = remove_unchanged_values(output, snapshot)
    keys = changes.keys() & snapshot.values.keys() - data.keys() if type(changes) is dict else ()
    if keys:
        # The function has changed stored values. It did so regardless of the patch if a run without
        # the patch has the same result, or if two such runs differ.
        first, second = (call_function(complete_data({})) for _ in range(2))
        # A default is input too, so `config.load` lets the function normalize it.
        repeated = call_function(copy_mutable_parts(output)) if policy.completes_hook_input else {}
        for key in keys & first.keys():
            is_derived = are_equal(first[key], second.get(key), "exact") and not are_equal(
                first[key], changes[key], "exact"
            )
            if not (is_derived or are_equal(repeated.get(key, ABSENT), changes[key], "exact")):
                del changes[key]
    return changes


@register_rule(UserHookHandler)
def _merge_through_hook(
    handler: UserHookHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    """Call the hook with the complete data, and restore what `data` does not mention."""
    data = _convert_to_dict(handler, current_value, data)
    has_value = has_model_fields(handler, current_value)
    if policy.completes_hook_input or type(current_value) is SharedFields:

        def complete_data(partial_data: Any) -> Any:
            value_copy = copy_mutable_parts(current_value)
            return fill_missing_fields(handler, value_copy, partial_data, policy)

    elif has_value and _has_mergeable_data(handler, current_value):
        unstructure_handler = handler.resolver.unstructure_resolver.get_handler(handler.type)

        def complete_data(partial_data: Any) -> Any:
            unstructured = unstructure_handler.top_level_handler.run(current_value)
            return merge_into_unstructured_value(
                handler, current_value, copy_mutable_parts(unstructured), partial_data, policy
            )

    else:
        return replace_value(handler, current_value, data, policy)
    mentions = find_mentions(handler, current_value, data, policy) if has_value else None
    if mentions is not None and policy.rejects_frozen_fields:
        _reject_frozen_fields(current_value, mentions)
    result = handler.run(complete_data(data))
    if mentions is None or (type(data) is Patch and is_item_patch(data)):
        return result
    restorer = ValueRestorer(lambda: handler.run(complete_data({})), handler.options)
    result = restorer.restore_parts(current_value, result, mentions)
    is_truncated = type(result) is not type(current_value) and isinstance(
        current_value, type(result)
    )
    if restorer.unexplained_paths or (is_truncated and not isinstance(result, Mapping)):
        changed = ", ".join(map(format_path, restorer.unexplained_paths)) or "the value's class"
        raise DeclarationError(
            f"cannot merge into {format_type(handler.type)}: its hook does not read the current "
            f"value back, and would change {changed}"
        )
    return result


def merges_mappings(handler: Handler) -> bool:
    """Return whether a mapping can be merged into a value of `handler`, instead of replacing it."""
    if not handler.unwrapped_handler.is_leaf:
        return True
    return handler.resolver.unstructure_resolver.get_handler(handler.type).is_hook


def _has_mergeable_data(handler: UserHookHandler, value: Any) -> bool:
    """Return whether `value` is unstructured to a mapping, as far as that is known in advance."""
    has_parts = not handler.unwrapped_handler.is_leaf or get_parts(value) is not None
    return has_parts and merges_mappings(handler)


def _reject_frozen_fields(value: Any, mentions: Mentions, path: tuple[Any, ...] = ()) -> None:
    for field in get_fields(type(value)):
        if field.name in mentions and field.is_frozen:
            raise prepend_path(make_frozen_field_error(field), *path, field.name)
    for name, part in (get_parts(value) or {}).items():
        if mentions.get(name):
            _reject_frozen_fields(part, mentions[name], (*path, name))
