"""The rules that merge partial data into models."""

from __future__ import annotations

from functools import partial
from typing import Any

from .._entry_points import load_entry_point
from .._errors.collector import Collector
from .._errors.details import ErrorDetails, make_error, raise_error_without_context
from .._handlers.base import ABSENT, cache_per_handler
from .._handlers.models.bindings import FieldBinding
from .._handlers.models.dict_model import DictModelHandler
from .._handlers.models.list_model import ListModelHandler
from .._input.patches import MergePolicy, Patch
from .._introspection.fields import Field
from .._redaction.secrets import redact_value_secrets
from .._unset import UNSET
from .completion import fill_missing_fields, is_item_patch
from .dispatch import apply_patch, register_rule, replace_value
from .instances import InstanceBuilder, get_field_value, get_instance_builder
from .mentions import find_mentions
from .parts import SharedFields, has_model_fields
from .restoration import Mentions


@cache_per_handler
def get_frozen_names(handler: DictModelHandler) -> frozenset[str]:
    """Return the names of the fields of `handler` that are frozen by themselves."""
    return frozenset(b.field.name for b in handler.bindings if b.field.is_frozen)


def make_frozen_field_error(field: Field) -> Exception:
    """Return the error for a patch that sets the frozen `field`."""
    reason = "the field is frozen, so a patch cannot set it"
    return make_error(ValueError, ErrorDetails("value", "", reason, field.type))


def convert_patch_to_dict(handler: DictModelHandler, data: Any) -> dict[Any, Any]:
    """Return the keys that `data` sets. An object sets the attributes that were given to it."""
    items = handler.convert_to_dict(data)
    given_names = getattr(data, "__pydantic_fields_set__", None)
    for binding in handler.bindings if items is not data and not isinstance(data, dict) else ():
        is_default = given_names is not None and binding.field.name not in given_names
        if (is_default and not binding.nested_bindings) or items.get(binding.key) is UNSET:
            items.pop(binding.key, None)
    return items


class _ModelMerger:
    """Merges data into the values of one model. Its steps are computed once."""

    def __init__(self, handler: DictModelHandler) -> None:
        self._handler = handler
        self._frozen_names = get_frozen_names(handler)
        #: For each binding: its only key or `ABSENT`, the field's name, and the class of the inputs
        #: that need no conversion.
        self._steps = [
            (
                ABSENT if binding.is_inlined or binding.aliases else binding.key,
                binding.field.name,
                None
                if binding.field.name in self._frozen_names
                else binding.handler.passthrough_class,
                binding,
            )
            for binding in handler.bindings
        ]
        is_ordinary = not (handler.model.is_dict or handler.model.paths)
        builder = get_instance_builder(handler, handler.cls) if is_ordinary else None
        self._replace_fields = builder.replace_fields if builder else None
        self._update_directly = (
            builder.update_directly if builder and builder.direct_initializer else None
        )
        self._needs_normalization = handler.needs_normalization
        self._forbids_extra_keys = handler.forbids_extra_keys

    def merge_data(self, current_value: Any, data: Any, policy: MergePolicy) -> Any:
        """Return `current_value` with `data` merged in."""
        handler = self._handler
        is_exact_class = type(current_value) is handler.cls
        if type(data) is not dict or self._needs_normalization or not is_exact_class:
            has_fields = has_model_fields(handler, current_value)
            if type(data) is Patch and (is_item_patch(data) or not has_fields):
                return handler.run(dict(data))  # the field handlers apply any nested patches
            if not has_fields:
                return replace_value(handler, current_value, data, policy)
            data = convert_patch_to_dict(handler, data)
        changes: dict[str, Any] = {}
        errors = None
        for key, name, passthrough_class, binding in self._steps:
            if key in data:
                item = data[key]
                if type(item) is passthrough_class:
                    changes[name] = item
                    continue
            elif key is not ABSENT or (item := handler.get_field_input(binding, data)) is ABSENT:
                continue
            try:
                self._merge_field(binding, current_value, item, policy, changes)
            except Exception as exc:
                errors = handler.get_error_recorder(binding).record_error(errors, exc, data)
        is_valid = errors is None and not (
            self._forbids_extra_keys and handler.has_forbidden_keys(data)
        )
        if is_exact_class and is_valid:
            error = None
            try:
                if self._replace_fields:
                    return self._replace_fields(current_value, changes)
                if self._update_directly and not policy.omits_defaults:
                    get_mentions = partial(self._find_mentions, current_value, data, policy)
                    result = self._update_directly(current_value, changes, get_mentions)
                    if result is not ABSENT:
                        return result
            except Exception as exc:
                error = self._convert_build_error(exc, current_value, data)
            if error is not None:
                raise_error_without_context(error)
        errors = self._record_missing_keys(current_value, changes, data, errors)
        if errors is not None or handler.has_forbidden_keys(data):
            raise_error_without_context(handler.make_error_group(errors, data))
        return self._build_value(current_value, changes, data, policy)

    def _find_mentions(self, current_value: Any, data: Any, policy: MergePolicy) -> Mentions:
        return find_mentions(self._handler, current_value, data, policy) or {}

    def _merge_field(
        self,
        binding: FieldBinding,
        current_value: Any,
        item: Any,
        policy: MergePolicy,
        changes: dict[str, Any],
    ) -> None:
        """Add to `changes` the new value of the field `binding`, whose input is `item`."""
        if binding.is_inlined and not item:
            return
        if binding.field.name in self._frozen_names and policy.rejects_frozen_fields:
            raise make_frozen_field_error(binding.field)
        field_value = get_field_value(self._handler, binding, current_value)
        value = apply_patch(binding.handler, field_value, item, policy)
        if binding.nested_bindings:
            # The nested handler returns every nested field, but only the mentioned ones change.
            mentions = find_mentions(binding.handler, field_value, item, policy) or {}
            changes.update({name: value[name] for name in mentions.keys() & value.keys()})
        elif binding.extras and policy.replaces_mappings and isinstance(field_value, dict):
            changes[binding.field.name] = field_value | value  # extras are the model's own keys
        elif not (value is UNSET and binding.handler.can_return_unset):
            changes[binding.field.name] = value

    def _record_missing_keys(
        self, current_value: Any, changes: dict[str, Any], data: Any, errors: Collector | None
    ) -> Collector | None:
        """Record each required field that neither the patch nor `current_value` has."""
        handler = self._handler
        if handler.model.is_dict and type(current_value) is not SharedFields:
            return errors
        for binding in handler.bindings:
            is_missing = (
                binding.required
                and binding.field.parameter
                and handler.get_field_input(binding, data) is ABSENT
                and get_field_value(handler, binding, current_value) is ABSENT
            )
            if is_missing and self._needs_all_arguments(current_value, changes):
                recorder = handler.get_error_recorder(binding)
                errors = recorder.record_error(
                    errors, recorder.mark_key_missing(KeyError(), data), data
                )
        return errors

    def _needs_all_arguments(self, current_value: Any, changes: dict[str, Any]) -> bool:
        if type(current_value) is SharedFields:
            return True
        builder = get_instance_builder(self._handler, current_value.__class__)
        return builder.needs_initializers(current_value, changes)

    def _build_value(
        self, current_value: Any, changes: dict[str, Any], data: Any, policy: MergePolicy
    ) -> Any:
        """Return `current_value` with `changes`."""
        handler = self._handler
        if handler.model.is_dict:
            return _build_typed_dict(handler, current_value, changes)
        cls = handler.cls if type(current_value) is SharedFields else current_value.__class__
        builder = get_instance_builder(handler, cls)
        build = InstanceBuilder.build_instance
        if builder.model.paths:
            build = load_entry_point("pydantic.update_dataclass")
        try:
            if builder.replace_fields and type(current_value) is cls:
                return builder.replace_fields(current_value, changes)
            return build(
                builder,
                current_value,
                changes,
                partial(self._find_mentions, current_value, data, policy),
                policy.omits_defaults,
            )
        except Exception as exc:
            error = self._convert_build_error(exc, current_value, data)
        raise_error_without_context(error)

    def _convert_build_error(self, exc: Exception, current_value: Any, data: Any) -> Exception:
        """Return the error for the constructor's `exc`, without the secrets of `current_value`."""
        handler = self._handler
        current_fields = {
            binding.key: get_field_value(handler, binding, current_value)
            for binding in handler.bindings
        }
        try:
            handler.raise_constructor_error(exc, current_fields | data)
        except Exception as error:
            return redact_value_secrets(error, current_value, handler.options)


def _build_typed_dict(
    handler: DictModelHandler, current_value: Any, changes: dict[str, Any]
) -> Any:
    items = vars(current_value) if type(current_value) is SharedFields else current_value
    extra_items = changes.pop("", ABSENT)  # the undeclared keys, already merged
    if extra_items is ABSENT:
        return {**items, **changes}
    field_names = handler.key_set.field_names
    retained = {
        key: item for key, item in items.items() if key in field_names or key in extra_items
    }
    return retained | changes | extra_items


@cache_per_handler
def _get_model_merger(handler: DictModelHandler) -> _ModelMerger:
    return _ModelMerger(handler)


@register_rule(DictModelHandler)
def _merge_into_model(
    handler: DictModelHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    """Return `current_value` with `data` merged in. Later patches skip this function."""
    if handler.options.base_model:  # pydantic must read the values, as it does when structuring
        result = load_entry_point("pydantic.update_nested")(handler, current_value, data, policy)
        if result is not ABSENT:
            return result
        return _get_model_merger(handler).merge_data(current_value, data, policy)
    merger = handler.cache[apply_patch] = _get_model_merger(handler).merge_data
    return merger(current_value, data, policy)


@register_rule(ListModelHandler)
def _merge_into_list_model(
    handler: ListModelHandler, current_value: Any, data: Any, policy: MergePolicy
) -> Any:
    if is_item_patch(data):
        return handler.run(fill_missing_fields(handler, current_value, data, policy))
    if has_model_fields(handler, current_value):
        return apply_patch(handler.dict_handler, current_value, data, policy)
    return replace_value(handler, current_value, data, policy)
