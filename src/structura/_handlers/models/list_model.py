"""The handler for models that are represented as a list with one item per field."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from attr import evolve

from ..._cached_attribute import cached_attribute
from ..._errors.collector import (
    Collector,
    ErrorGroupSpec,
    UnstructureError,
    make_unstructure_error,
    prepend_path,
)
from ..._errors.details import raise_error_without_context
from ..._errors.formatting import format_type
from ..._input.categories import find_column_name, get_column_names, has_named_columns
from ...errors import IterableValidationError
from ..base import ABSENT, ANY_INDEX, ChildSpec, Handler
from ..collections.factories import get_output_builder
from ..collections.inputs import ListInputSpec, get_tuple_input_items
from ..collections.sequences import ListInputHandler
from ..collections.tuples import make_length_error
from .base import ModelHandler, get_argument_name
from .bindings import FieldBinding
from .dict_model import DictModelHandler
from .records import read_record
from .settings import get_field_override


class _ListModelInputSpec(ListInputSpec):
    """The input specification of a list model: a list with one item per field."""

    @cached_attribute
    def description(self) -> str:
        return f"a list for {format_type(self.handler.type)}"


class ListModelHandler(ModelHandler, ListInputHandler):
    """Handler for a NamedTuple, or for any model with the `as_list` setting."""

    input_spec_class = _ListModelInputSpec

    def check_definition(self) -> None:
        super().check_definition()
        for binding in self.bindings:
            if binding.is_inlined or get_field_override(binding.field, self.settings).path:
                field_label = f"{self.cls.__name__}.{binding.field.name}"
                raise TypeError(
                    f"{field_label} has flatten, extras or path, which need keys, "
                    "but its model is a list"
                )
        directions = [get_field_override(field, self.settings).only for field in self.fields]
        if any(previous and previous != following for previous, following in pairwise(directions)):
            raise TypeError(
                f"{self.cls.__name__} is a list, so only its last fields can be one-directional"
            )

    @cached_attribute
    def min_length(self) -> int:
        """The minimum input length."""
        required_positions = [
            i for i, binding in enumerate(self.bindings, 1) if _is_required_item(binding)
        ]
        return max(required_positions, default=0)

    @cached_attribute
    def max_length(self) -> int | None:
        """The maximum input length, or `None` if extra items are ignored."""
        ignores_extra_items = self.model.ignores_extra_items or (
            self.options.compat_flags.drops_extra_items and not self.model.is_tuple
        )
        if ignores_extra_items and not self.settings.forbid_extra_keys:
            return None
        return len(self.bindings) + len(self.one_direction_fields)

    def accepts_length(self, length: int) -> bool:
        return self.min_length <= length and (self.max_length is None or length <= self.max_length)

    def get_children_at(self, path_segment: Any) -> Sequence[ChildSpec]:
        if isinstance(path_segment, str):
            return self.dict_handler.get_children_at(path_segment)
        if path_segment is ANY_INDEX:
            bindings = self.bindings
        else:
            bindings = (
                self.bindings[path_segment : path_segment + 1] if type(path_segment) is int else []
            )
        return [ChildSpec(binding.handler, binding.field.secret) for binding in bindings]

    def get_input_path(self, field_path: tuple[Any, ...], data: Any) -> tuple[Any, ...]:
        indexes = {binding.field.name: index for index, binding in enumerate(self.bindings)}
        return super().get_input_path(
            (*(indexes.get(n, n) for n in field_path[:1]), *field_path[1:]), data
        )

    def get_error_group_spec(self) -> ErrorGroupSpec:
        return IterableValidationError, f"While structuring {self.cls.__name__}", self.cls

    def structure(self, value: Any) -> Any:
        if self.compile_handler_if_hot():
            return self.run(value)
        if type(value) is not list and type(value) is not tuple:
            if self.is_model_instance(value) and not (
                self.options.compat_flags.accepts_any_iterable and self.model.is_tuple
            ):
                return value
            if self._has_named_fields(value):
                return self.dict_handler.run(value)
            value = get_tuple_input_items(self, value, self.get_children(), self.max_length)
        values, errors = {}, None
        for index, binding in enumerate(self.bindings):
            if index < len(value):
                try:
                    values[get_argument_name(binding)] = binding.handler.run(value[index])
                except Exception as exc:
                    errors = self.record_error(index, errors, exc, value)
            elif binding.absent_is_none:
                values[get_argument_name(binding)] = None
        if not self.accepts_length(len(value)):
            error = make_length_error(self, self.min_length, self.max_length, value)
            errors = (errors or Collector(self.collector_config)).add_error(error)
        if errors is not None:
            raise_error_without_context(errors.make_group())
        try:
            return self.build_instance(values)
        except Exception as exc:
            self.raise_constructor_error(exc, value)

    @cached_attribute
    def dict_handler(self) -> DictModelHandler:
        """The handler for inputs whose values are matched by name: objects and rows."""
        return DictModelHandler(
            self.type, self.resolver, self.model, evolve(self.settings, as_list=False)
        )

    def _has_named_fields(self, value: Any) -> bool:
        """Return whether the values in `value` must be matched to fields by name.

        That applies to an attribute source, and to a row with reordered or extra columns.
        """
        cls = value.__class__
        if not has_named_columns(cls):
            return self.accepts_class(cls)
        if self.options.compat_flags.accepts_any_iterable:
            return False
        names = get_column_names(value)
        keys = [find_column_name(value, binding.key) or binding.key for binding in self.bindings]
        is_in_order = all(
            name not in keys or keys[index : index + 1] == [name]
            for index, name in enumerate(names)
        )
        has_extra_columns = len(names) > len(keys) and names[: len(keys)] == keys
        return has_extra_columns or not is_in_order

    def select_delegate(self, value: Any) -> tuple[Handler, Any] | None:
        is_by_name = not self.is_model_instance(value) and self._has_named_fields(value)
        return (self.dict_handler, value) if is_by_name else None

    def record_error(
        self, index: int, errors: Collector | None, exc: Exception, _: Any
    ) -> Collector:
        """Add `exc` for the field at `index` to `errors`, and return the collector."""
        tp = self.bindings[index].field.type
        return (errors or Collector(self.collector_config)).add_error(
            exc, self.make_index_note(index, tp), tp
        )

    def get_field_inputs(self, data: Any) -> list[Any]:
        return list(data)

    @cached_attribute
    def output_class(self) -> Any:
        """The class of the unstructured output."""
        if not self.settings.as_tuple:
            return list
        return self.settings.container or get_output_builder(tuple, self.options) or tuple

    @cached_attribute
    def omits_trailing_items(self) -> bool:
        """Whether trailing items can be omitted from the output. A tuple keeps default values."""
        is_list = not self.settings.as_tuple
        return self.model.is_dict or any(
            binding.unset is not ABSENT or (is_list and binding.skip_condition is not None)
            for binding in self.bindings
        )

    def unstructure(self, value: Any) -> Any:
        if self.compile_handler_if_hot():
            return self.run(value)
        if self.options.is_response and not isinstance(value, self.classes):
            value = read_record(self, value)
        is_other_class = not self.model.is_dict and type(value) is not self.cls
        if is_other_class and (handler := self.find_subclass_handler(value)):
            return handler.run(value)
        if self.state_fields:
            self.check_state_fields(value)
        items = [(binding, self.get_output_value(binding, value)) for binding in self.bindings]
        while self.omits_trailing_items and items and self._is_omitted(*items[-1], value):
            items.pop()
        result: list[Any] = []
        try:
            for binding, item in items:
                if item is ABSENT or item is binding.unset:
                    raise make_unstructure_error(
                        f"{binding.field.name} is not set, and only trailing items can be omitted"
                    )
                result.append(binding.handler.run(item))
        except UnstructureError as exc:
            prepend_path(exc, len(result))
            raise
        return self.output_class(result)

    def _is_omitted(self, binding: FieldBinding, item: Any, instance: Any) -> bool:
        if item is ABSENT or item is binding.unset:
            return True
        return not self.settings.as_tuple and binding.should_omit_value(item, instance)


def _is_required_item(binding: FieldBinding) -> bool:
    return binding.field.constant or (binding.field.required and not binding.absent_is_none)
