"""Completion of partial data, for user code that accepts only complete values."""

from __future__ import annotations

from copy import deepcopy
from typing import Any

from .._errors.collector import suppress_input_errors
from .._errors.details import ErrorDetails, make_error
from .._handlers.base import ABSENT, Handler
from .._handlers.models.dict_model import DictModelHandler
from .._input.categories import SEQUENCE, classify_input
from .._input.patches import SET_INDEX_REASON, MergePolicy, Patch
from .._introspection.fields import Field
from .._introspection.sentinels import NOTHING
from .._options.options import Options
from .instances import get_field_value
from .parts import has_model_fields


def is_item_patch(data: Any) -> bool:
    """Return whether `data` is a `Patch` that changes individual items of a list."""
    return type(data) is Patch and data.item_locations is not None


def get_field_default(field: Field, options: Options) -> Any:
    """Return the default of `field`, or `ABSENT` if it has none.

    A factory that raises an input error or takes the instance counts as no default.
    """
    with suppress_input_errors(options):
        default = field.get_default(None)
        if default is not NOTHING:
            return (
                deepcopy(default) if field.needs_explicit_default and not field.factory else default
            )
    return ABSENT


def get_base_items(current_value: Any, patch: Patch) -> list[Any]:
    """Return the items of `current_value`, with `ABSENT` for each index that `patch` adds."""
    if isinstance(current_value, set | frozenset) and current_value:
        raise make_error(ValueError, ErrorDetails("value", "", SET_INDEX_REASON))
    items = list(current_value) if classify_input(current_value) == SEQUENCE else []
    if gap := patch.find_first_gap(len(items)):
        raise make_error(ValueError, ErrorDetails("value", "", gap[0]).replace(locations=gap[1:]))
    return items + [ABSENT] * (max(patch) + 1 - len(items))


def fill_missing_fields(
    handler: Handler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    """Return `data` as plain dicts and lists, with omitted values taken from `current_value`."""
    if not isinstance(data, dict):
        return data
    if type(data) is Patch and data.base is not None:
        current_value = data.base[0]
    if type(data) is Patch and is_item_patch(data):
        items = enumerate(get_base_items(current_value, data))
        return [
            _fill_child(handler, index, item, data[index], policy) if index in data else item
            for index, item in items
        ]
    unwrapped_members = [
        member.unwrapped_handler for member in handler.unwrapped_handler.get_union_members()
    ]
    models = [
        unwrapped for unwrapped in unwrapped_members if isinstance(unwrapped, DictModelHandler)
    ]
    model = next(
        (candidate for candidate in models if has_model_fields(candidate, current_value)),
        None,
    )
    selected_model = models[0] if len(models) == 1 else model
    bindings = selected_model.bindings if selected_model else []
    retained_values: dict[Any, Any] = {}
    defaults, flattened = {}, {}
    for binding in bindings:
        if policy.omits_defaults and _is_unset_pydantic_field(current_value, binding.field):
            continue
        value = ABSENT if model is None else get_field_value(model, binding, current_value)
        if value is ABSENT:
            if isinstance(data.get(binding.key), dict):
                defaults[binding.key] = get_field_default(binding.field, binding.handler.options)
        elif binding.flatten:
            flattened_data = {
                key: data[key] for key in data if key in (binding.handler.input_spec.keys or ())
            }
            flattened.update(fill_missing_fields(binding.handler, value, flattened_data, policy))
        elif binding.extras:
            retained_values.update(value or {})
        elif binding.nested_bindings and binding.key not in data:
            retained_values[binding.key] = fill_missing_fields(binding.handler, value, {}, policy)
        else:
            retained_values[binding.find_input_key(data, binding.key)] = value
    base_values = defaults | retained_values
    input_keys = (key for key in data if key not in flattened)
    changed_values = {
        key: _fill_child(handler, key, base_values.get(key, ABSENT), data[key], policy)
        for key in input_keys
    }
    return retained_values | flattened | changed_values


def _is_unset_pydantic_field(current_value: Any, field: Field) -> bool:
    """Return whether `current_value` is a `BaseModel` whose `field` was not set explicitly.

    Such a field has its default, which pydantic does not validate.
    """
    return field.name not in getattr(current_value, "__pydantic_fields_set__", (field.name,))


def _fill_child(
    handler: Handler, path_segment: Any, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    children = handler.get_children_at(path_segment) if isinstance(data, dict) else ()
    return fill_missing_fields(
        children[0].handler if children else handler.resolver.get_handler(Any),
        current_value,
        data,
        policy,
    )
