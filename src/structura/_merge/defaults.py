"""The handlers for `config.load`, where a field's default is the lowest layer."""

from __future__ import annotations

from typing import Any

from .._cached_attribute import cached_attribute
from .._handlers.base import ABSENT, Handler
from .._handlers.collections.mappings import MappingHandler
from .._handlers.models.dict_model import DictModelHandler
from .._handlers.wrappers import MergingHandler, SameTypeHandler
from .._input.categories import MAPPING
from .._input.patches import Patch
from .._introspection.fields import Field
from .._introspection.sentinels import NOTHING
from .completion import get_field_default
from .dispatch import apply_patch


class DefaultMergeHandler(MergingHandler):
    """Merges a dict or a `Patch` into the default of `field`."""

    def __init__(self, wrapped: Handler, field: Field) -> None:
        super().__init__(wrapped.type, wrapped.resolver, wrapped)
        self.field = field

    @cached_attribute
    def merged_classes(self) -> tuple[type, ...]:
        field, members = self.field, self.wrapped_handler.unwrapped_handler.get_union_members()
        # A factory that is the model's class adds no values, but in a union it selects a member.
        model_classes = [
            cls
            for member in members
            if MAPPING in member.input_spec.strict_categories
            for cls in member.classes
        ]
        is_class_factory = model_classes == [field.zero_argument_factory]
        has_default = field.factory is not None or not (
            field.default is None or field.default is NOTHING
        )
        # The input replaces a mapping, so its default factory need not run.
        is_replaced = any(
            isinstance(member, MappingHandler) for member in members
        ) and model_classes == [dict]
        return (Patch, dict) if has_default and not (is_class_factory or is_replaced) else (Patch,)

    def structure(self, value: Any) -> Any:
        if type(value) not in self.merged_classes:
            return self.wrapped_handler.run(value)
        return apply_patch(self.wrapped_handler, self.base_value, value)

    @property
    def base_value(self) -> Any:
        """The value into which the input is merged, or `ABSENT`."""
        return (
            get_field_default(self.field, self.options) if dict in self.merged_classes else ABSENT
        )

    def select_delegate(self, value: Any) -> tuple[Handler, Any]:
        """Delegate a partial `value` to `Any`, so that union scoring ignores its missing keys."""
        is_partial = (
            type(value) in self.merged_classes and self.wrapped_handler.unwrapped_handler.is_model
        )
        return (
            self.resolver.get_handler(Any)
            if is_partial or type(value) is Patch
            else self.wrapped_handler,
            value,
        )


class DerivedDefaultHandler(SameTypeHandler):
    """Merges input into the defaults that a model computes from its other fields.

    Only an instance has such a default, so one is built without that input and then updated.
    """

    @cached_attribute
    def _derived_keys(self) -> frozenset[Any]:
        model = self.unwrapped_handler
        bindings = model.bindings if isinstance(model, DictModelHandler) else ()
        return frozenset(
            key
            for binding in bindings
            if binding.field.has_derived_default
            for key in binding.all_keys
        )

    def structure(self, value: Any) -> Any:
        items = value.items() if isinstance(value, dict) else ()
        deferred = {
            k: item for k, item in items if k in self._derived_keys and isinstance(item, dict)
        }
        if not deferred:
            return self.wrapped_handler.run(value)
        instance = self.wrapped_handler.run({k: item for k, item in items if k not in deferred})
        return apply_patch(self.wrapped_handler, instance, deferred)
