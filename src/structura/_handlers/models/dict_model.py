"""Handlers for models that are structured from a mapping and unstructured to a dict."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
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
from ..._errors.formatting import format_type, format_value
from ..._input.categories import MAPPING, classify_input
from ..._input.proxies import unwrap_proxy
from ..._introspection.fields import Field, Model
from ..._introspection.sentinels import NOTHING
from ...errors import ClassValidationError
from ...fns import identity
from ..base import ABSENT, ANY_INDEX, ChildSpec, Handler
from ..collections.inputs import (
    MappingInputSpec,
    validate_output_collection,
)
from ..collections.mappings import MappingHandler
from ..leaves.untyped import make_any_handler
from ..ordering import is_output_ordered, make_mapping_builder, make_sort_key
from .base import AttributeInput, ModelHandler, get_argument_name
from .binder import bind_fields
from .bindings import EXTRA_ITEMS_PARAMETER, FieldBinding, ModelKeySet
from .errors import FieldErrorRecorder, make_extra_keys_error
from .inputs import (
    InputReader,
    accepts_empty_mapping,
    get_input_reader,
    make_object_function,
    remove_blank_values,
)
from .key_set import build_key_set
from .records import read_record
from .settings import get_field_override
from .skip_conditions import SkipCondition
from .text_keys import TextKeyMatcher


class _DictModelInputSpec(MappingInputSpec):
    """The input specification of a dict model: a mapping with the model's keys."""

    handler: DictModelHandler

    @cached_attribute
    def description(self) -> str:
        return f"a mapping for {format_type(self.handler.type)}"

    @cached_attribute
    def keys(self) -> frozenset[Any] | None:
        return self.handler.key_set.known_keys


class DictModelHandler(ModelHandler):
    """Handler for a model represented as a mapping.

    Each field has one key, except that a `flatten` or `extras` field can have several.
    """

    input_spec_class = _DictModelInputSpec

    #: Whether this handler is a copy that `add_implicit_tags` made.
    has_implicit_tags = False

    @cached_attribute
    def bindings(self) -> list[FieldBinding]:
        bindings = self._group_bindings_by_path(
            bind_fields(self.fields, self.settings, self.field_resolver)
        )
        if not self.resolver.is_structuring and self.options.compat_flags.omittable_keys_last:
            bindings.sort(
                key=lambda binding: binding.skip_condition is not None and not self.model.is_dict
            )
        if self.sorts_fields:
            bindings.sort(key=lambda binding: make_sort_key(binding.key))
        extra_items_type = self.model.extra_items_type
        if extra_items_type is NOTHING or self._drops_undeclared_keys:
            return bindings
        forbids_extra_keys = (
            self.resolver.is_structuring
            and self.settings.forbid_extra_keys
            and extra_items_type is Any
        )
        if forbids_extra_keys or any(binding.extras for binding in bindings):
            return bindings
        # A synthetic unnamed field collects a TypedDict's undeclared keys.
        accepts_any_item = self.resolver.is_structuring and extra_items_type is Any
        item_handler = make_any_handler(Any, self.resolver) if accepts_any_item else None
        handler = MappingHandler(
            dict, self.resolver, dict, Any, extra_items_type, None, item_handler
        )
        return [
            *bindings,
            FieldBinding(
                Field("", extra_items_type, EXTRA_ITEMS_PARAMETER, required=False),
                handler,
                "",
                extras=True,
            ),
        ]

    @property
    def _drops_undeclared_keys(self) -> bool:
        return self.options.drops_undeclared_keys and self.model.extra_items_type is Any

    @property
    def sorts_fields(self) -> bool:
        """Whether the output's keys are sorted."""
        return is_output_ordered(self.resolver) and self.options.order == "sorted"

    def _group_bindings_by_path(self, bindings: list[FieldBinding]) -> list[FieldBinding]:
        """Return `bindings`, with those whose paths share their next key grouped into one."""
        depth, result = self.settings.depth, {}
        for binding in bindings:
            is_nested = len(binding.path) > depth + 1
            result[(binding.key,) if is_nested else binding.field.name] = binding
        return [
            self._make_path_binding(binding.key) if type(group_key) is tuple else binding
            for group_key, binding in result.items()
        ]

    def _make_path_binding(self, key: Any) -> FieldBinding:
        handler = NestedPathHandler(self, key)
        is_required = self.resolver.is_structuring and any(
            binding.required for binding in handler.bindings
        )
        # The nested handler unstructures the instance itself, so the getter is `identity`. The key
        # is omitted if all of the nested fields are.
        field = Field(f"{key}.", None, f"path:{key}", is_required, getter=identity)
        can_omit = all(binding.skip_condition for binding in handler.bindings) or self.model.is_dict
        skip_condition = SkipCondition(
            (), None, self.options.compat_flags, False, handler.is_output_empty
        )
        binding = FieldBinding(
            field, handler, key, required=is_required, nested_bindings=tuple(handler.field_bindings)
        )
        return (
            binding._replace(skip_condition=skip_condition)
            if can_omit and not self.resolver.is_structuring
            else binding
        )

    def get_input_path(self, field_path: tuple[Any, ...], data: Any) -> tuple[Any, ...]:
        if not field_path:
            return field_path
        data = data if isinstance(data, dict) else {}
        for binding in self.bindings:
            if any(
                nested_binding.field.name == field_path[0]
                for nested_binding in binding.nested_bindings
            ):
                return binding.key, *binding.handler.get_input_path(
                    field_path, data.get(binding.key)
                )
            if binding.field.name == field_path[0] and binding.is_inlined:
                return binding.handler.get_input_path(field_path[1:], data)
            if binding.field.name == field_path[0]:
                key = (
                    field_path[0]
                    if type(data) is AttributeInput
                    else binding.find_input_key(data, binding.key)
                )
                return key, *binding.handler.get_input_path(field_path[1:], data.get(key))
        return field_path

    @cached_attribute
    def key_set(self) -> ModelKeySet:
        return build_key_set(self)

    def get_children_at(self, path_segment: Any) -> Sequence[ChildSpec]:
        if path_segment is ANY_INDEX:
            return ()
        if self.key_matcher:
            path_segment = self.key_matcher.match_key(path_segment)
        children = [
            child
            for binding in self.key_set.get_bindings_for_key(path_segment)
            for child in self._get_binding_children(binding, path_segment)
        ]
        if path_segment in self.key_set.field_names:
            field = next(field for field in self.model.fields if field.name == path_segment)
            handlers = [
                binding.handler
                for binding in self.bindings
                if binding.field is field and not binding.is_inlined
            ]
            if field.secret and not handlers:
                handlers = [make_any_handler(Any, self.resolver)]
            children += [
                ChildSpec(handler, field.secret, is_undeclared=True) for handler in handlers
            ]
        return children

    def _get_binding_children(self, binding: FieldBinding, key: Any) -> Sequence[ChildSpec]:
        is_secret = binding.field.secret
        if not binding.is_inlined:
            return [ChildSpec(binding.handler, is_secret)]
        children = binding.handler.get_children_at(key)
        if binding.is_extra_items and binding.field.type is Any:
            return [child._replace(is_undeclared=True) for child in children]
        if not (is_secret or binding.handler.is_secret):
            return children
        is_extra = is_secret and key not in self.key_set.known_keys
        children = children or [ChildSpec(binding.handler, is_undeclared=True)]
        return [
            child._replace(is_secret=True, is_key_secret=child.is_key_secret or is_extra)
            for child in children
        ]

    @cached_attribute
    def forbids_extra_keys(self) -> bool:
        """Whether an unknown key is an error."""
        return self.settings.forbid_extra_keys and not self.key_set.collects_extra_keys

    def check_definition(self) -> None:
        super().check_definition()
        keys = {
            binding.key for binding in self.bindings if not (binding.is_inlined or binding.aliases)
        }
        if len(keys) < len(self.bindings):
            self.key_set  # noqa: B018 - raises if the keys contradict one another

    def get_error_group_spec(self) -> ErrorGroupSpec:
        return ClassValidationError, f"While structuring {self.cls.__name__}", self.cls

    @cached_attribute
    def _structure_steps(self) -> list[tuple[Any, str, Handler, FieldBinding]]:
        """For each binding: its only key (or `ABSENT`), argument name, handler, and the binding."""
        return [
            (
                ABSENT if binding.is_inlined or binding.aliases else binding.key,
                get_argument_name(binding),
                binding.handler,
                binding,
            )
            for binding in self.bindings
        ]

    def structure(self, value: Any) -> Any:
        if self.compile_handler_if_hot():
            return self.run(value)
        data = value
        if type(value) is not dict or self.needs_normalization:
            if self.is_model_instance(value):
                return value
            data = self.normalize_input(value)
        values = {}
        if self.model.is_dict and self.has_same_keys:
            # Use a copy, because a field's hook might mutate the input during the loop.
            data = data.copy() if type(data) is dict else data
            values = dict.fromkeys(data)
        errors = None
        for key, name, handler, binding in self._structure_steps:
            item = self.get_field_input(binding, data) if key is ABSENT else data.get(key, ABSENT)
            if item is not ABSENT:
                try:
                    values[name] = handler.run(item)
                except Exception as exc:
                    errors = self.get_error_recorder(binding).record_error(errors, exc, data)
            elif binding.required:
                recorder = self.get_error_recorder(binding)
                errors = recorder.record_error(
                    errors, recorder.mark_key_missing(KeyError(), data), data
                )
            elif binding.absent_is_none:
                values[name] = None
        if errors is not None or self.has_forbidden_keys(data):
            raise_error_without_context(self.make_error_group(errors, data))
        try:
            return self.build_instance(values)
        except Exception as exc:
            self.raise_constructor_error(exc, data)

    @cached_attribute
    def structure_object(self) -> Callable[[Any], Any]:
        """The function that structures any input but a dict, by passing its contents to `run`."""
        return make_object_function(self)

    def get_error_recorder(self, binding: FieldBinding) -> FieldErrorRecorder:
        """Return the cached error recorder for `binding`."""
        recorders, name = self._error_recorders, binding.field.name
        return recorders.get(name) or recorders.setdefault(name, FieldErrorRecorder(self, binding))

    @cached_attribute
    def _error_recorders(self) -> dict[str, FieldErrorRecorder]:
        return {}

    def make_error_group(self, errors: Collector | None, data: dict[Any, Any]) -> Exception:
        """Return the error group for `errors` and for any forbidden keys in `data`."""
        if errors is None or self.has_forbidden_keys(data):
            errors = (errors or Collector(self.collector_config)).add_error(
                make_extra_keys_error(self, data)
            )
        return errors.make_group()

    def has_forbidden_keys(self, data: dict[Any, Any]) -> bool:
        """Return whether extra keys are forbidden and `data` contains one."""
        return self.forbids_extra_keys and not self.key_set.known_keys.issuperset(data)

    def normalize_input(self, value: Any) -> dict[Any, Any]:
        """Return `convert_to_dict(value)`, with `{}` added for each absent implicit section."""
        data = self.convert_to_dict(value)
        return self._add_implicit_sections(data) if self._implicit_sections else data

    @property
    def normalization_steps(self) -> list[InputReader]:
        """The functions that `normalize_input` applies to a plain dict, in order."""
        steps = [
            self.key_matcher and self.key_matcher.normalize_keys,
            partial(remove_blank_values, self) if self._skips_blanks else None,
            self._add_implicit_sections if self._implicit_sections else None,
        ]
        return [step for step in steps if step]

    def _add_implicit_sections(self, data: dict[Any, Any]) -> dict[Any, Any]:
        absent_keys = [
            binding.key
            for binding in self._implicit_sections
            if binding.find_input_key(data) is ABSENT
        ]
        return data | {key: {} for key in absent_keys} if absent_keys else data

    def convert_to_dict(self, value: Any) -> dict[Any, Any]:
        """Return `value` as a dict, without the values that the dialect treats as absent."""
        data = value
        if type(value) is not dict and type(value) is not AttributeInput:
            value = unwrap_proxy(value)
            data = get_input_reader(self, value.__class__)(value)
        if self.key_matcher and type(data) is dict:
            data = self.key_matcher.normalize_keys(data)
        return remove_blank_values(self, data) if self._skips_blanks else data

    @cached_attribute
    def key_matcher(self) -> TextKeyMatcher | None:
        """The matcher under text coercion, unless the source has matched its keys already."""
        is_enabled = self.options.dialect.coercion == "text" and self.resolver.is_structuring
        if not is_enabled or self.options.format_spec.has_matched_keys:
            return None
        return TextKeyMatcher(self, self.key_set.known_keys)

    @cached_attribute
    def _skips_blanks(self) -> bool:
        return self.options.treats_blank_as_absent

    @cached_attribute
    def _implicit_sections(self) -> list[FieldBinding]:
        """The required fields that default to an empty mapping in a layered configuration."""
        bindings = self.bindings if self.options.format_spec.is_layered else []
        return [
            binding
            for binding in bindings
            if binding.required
            and not binding.is_inlined
            and accepts_empty_mapping(binding.handler)
        ]

    @cached_attribute
    def needs_normalization(self) -> bool:
        """Whether `normalize_input` can return a different dict for a dict input."""
        return bool(self.normalization_steps)

    def get_field_input(self, binding: FieldBinding, data: dict[Any, Any]) -> Any:
        """Return the input in `data` for `binding`, or `ABSENT`."""
        if not binding.is_inlined:
            return data.get(binding.find_input_key(data), ABSENT)
        if type(data) is AttributeInput:
            return data.inlined_inputs.get(binding.field.name, ABSENT)
        flattened_keys = self.key_set.flattened_keys[binding.field.name] if binding.flatten else ()
        if binding is self.key_set.extras_binding:
            declared_keys = self.key_set.declared_keys
            field_input = {
                key: item
                for key, item in data.items()
                if key in flattened_keys or key not in declared_keys
            }
        else:
            field_input = {key: item for key, item in data.items() if key in flattened_keys}
        return field_input if field_input or binding.required else ABSENT

    def get_field_inputs(self, data: Any) -> list[Any]:
        return [self.get_field_input(binding, data) for binding in self.bindings]

    def unstructure(self, value: Any) -> Any:
        if self.compile_handler_if_hot():
            return self.run(value)
        if self.options.is_response and not isinstance(value, self.classes):
            value = read_record(self, value)
        elif self.model.is_dict:
            if type(value) is not dict:
                value = validate_output_collection(self, value, MAPPING)
        elif type(value) is not self.cls and (handler := self.find_subclass_handler(value)):
            return handler.run(value)
        elif self.state_fields:
            self.check_state_fields(value)
        is_copy = self.model.is_dict and self.unstructures_by_copy
        result: dict[Any, Any] = dict.fromkeys(value) if is_copy else {}
        for binding in self.bindings:
            item = (
                self._get_undeclared_items(value)
                if binding.is_extra_items
                else self.get_output_value(binding, value)
            )
            if item is ABSENT or binding.should_omit_value(item, value):
                continue
            try:
                if binding.is_inlined:
                    is_passthrough = (
                        binding.is_extra_items
                        and binding.field.type is Any
                        and not (self.options.format_spec.name or self.options.order)
                    )
                    self.merge_inlined_field(
                        binding,
                        item,
                        item if is_passthrough else binding.handler.run(item),
                        value,
                        result,
                    )
                else:
                    result[binding.key] = binding.handler.run(item)
            except UnstructureError as exc:
                if not binding.is_inlined:
                    prepend_path(exc, binding.key)
                raise
        keeps_order = self.options.compat_flags.typed_dicts_keep_order and not self.options.order
        if self.model.is_dict and keeps_order:
            result = {key: result[key] for key in value if key in result} | result
        return result if self.dict_factory_adapter is None else self.dict_factory_adapter(result)

    @cached_attribute
    def has_same_keys(self) -> bool:
        """Whether the model is a TypedDict whose conversion preserves the keys and their order."""
        if self.model.extra_items_type is not Any or not self.has_simple_constructor:
            return False
        if self._drops_undeclared_keys:
            return False
        named_bindings = [binding for binding in self.bindings if not binding.is_extra_items]
        has_default_keys = all(
            binding.key == binding.field.name and not (binding.is_inlined or binding.aliases)
            for binding in named_bindings
        )
        # If extra keys are forbidden they have no binding, and the result is in field order.
        keeps_order = (
            len(named_bindings) < len(self.bindings)
            or self.options.compat_flags.typed_dicts_keep_order
        )
        return has_default_keys and keeps_order and len(named_bindings) == len(self.model.fields)

    @cached_attribute
    def structures_by_copy(self) -> bool:
        """Whether structuring only copies the dict and converts the values of declared keys."""
        return (
            self.has_same_keys and make_any_handler(Any, self.resolver).passthrough_class is object
        )

    @cached_attribute
    def unstructures_by_copy(self) -> bool:
        """Whether unstructuring only copies the dict and converts the values of declared keys."""
        is_plain = self.has_same_keys and not (self.options.format_spec.name or self.options.order)
        return is_plain and not any(binding.skip_condition for binding in self.bindings)

    @cached_attribute
    def dict_factory_adapter(self) -> Any:
        """A function that sorts the output or applies `dict_factory`, or `None` if unneeded."""
        build = self._make_factory_builder()
        # Only the keys of an inlined field are not known in advance.
        needs_sorting = self.sorts_fields and any(binding.is_inlined for binding in self.bindings)
        return make_mapping_builder(build) if needs_sorting else build

    def _make_factory_builder(self) -> Any:
        factory, compat_flags = self.options.dict_factory, self.options.compat_flags
        is_ignored = (
            compat_flags.factories_ignore_settings
            and not compat_flags.unstructures_by_runtime_class
        )
        if factory is dict or self.model.is_dict or is_ignored:
            return None

        def convert_to_factory_dict(result: dict[Any, Any]) -> Any:
            mapping = factory()
            for key, item in result.items():
                mapping[key] = item
            return mapping

        return convert_to_factory_dict

    def _get_undeclared_items(self, value: Any) -> Any:
        return {
            key: item for key, item in value.items() if key not in self.key_set.field_names
        } or ABSENT

    def merge_inlined_field(
        self, binding: FieldBinding, item: Any, unstructured: Any, instance: Any, result: Any
    ) -> None:
        """Add `unstructured`, the output for `item`, to `result`.

        `item` is the value of the inlined field `binding` in `instance`. Raise if structuring
        `result` would not restore that value.
        """
        field = binding.field
        if not unstructured:
            # Without any keys, the field is structured as its default, or as `None` if it is
            # required, flattened and optional.
            restored = field.get_default(instance)
            if field.required:
                restored = (
                    None if binding.flatten and binding.handler.includes_value(None) else item
                )
            if restored is not NOTHING and restored != item:
                raise make_unstructure_error(
                    f"{field.name} produces no keys, so a round trip would change it", item
                )
            return
        flattened_keys = self.key_set.flattened_keys[field.name] if binding.flatten else ()
        if classify_input(unstructured) != MAPPING:
            raise make_unstructure_error(
                f"{field.name} has a non-mapping output and cannot be inlined", item
            )
        for key, value in unstructured.items():
            if (
                key not in flattened_keys
                and binding.flatten
                and binding is not self.key_set.extras_binding
            ):
                raise make_unstructure_error(
                    f"{field.name} has a key that a round trip would lose", path=(key,)
                )
            if key in self.key_set.known_keys and key not in flattened_keys:
                raise make_unstructure_error(
                    f"the extra key {format_value(key)} conflicts with a field's key", path=(key,)
                )
            result[key] = value


class _NestedPathInputSpec(_DictModelInputSpec):
    """The input specification of a mapping that `override(path=...)` nests in a model's data."""

    description = "a mapping"


class NestedPathHandler(DictModelHandler):
    """Handler for the nested mapping at `key`, which holds the fields whose paths contain that key.

    It structures to a dict of those fields' values, and unstructures the model instance itself.
    """

    input_spec_class = _NestedPathInputSpec
    subclass_policy = "drop"  # the parent has applied its own

    def __init__(self, parent: DictModelHandler, key: Any) -> None:
        self.parent, self.key = parent, key
        depth = parent.settings.depth
        paths = (
            (field, get_field_override(field, parent.settings).path or ())
            for field in parent.fields
        )
        self.fields = tuple(
            field for field, path in paths if path[depth + 1 :] and path[depth] == key
        )
        is_dict = parent.resolver.is_structuring or parent.model.is_dict
        model = Model(parent.cls, self.fields, is_dict, modes=parent.model.modes)
        super().__init__(
            parent.type, parent.resolver, model, evolve(parent.settings, depth=depth + 1)
        )

    def convert_to_dict(self, value: Any) -> dict[Any, Any]:
        is_absent = value is None and not any(binding.required for binding in self.bindings)
        return {} if is_absent else super().convert_to_dict(value)

    def is_output_empty(self, instance: Any) -> bool:
        """Return whether every nested field of `instance` is omitted from the output."""
        items = ((binding, self.get_output_value(binding, instance)) for binding in self.bindings)
        return all(
            item is ABSENT or binding.should_omit_value(item, instance) for binding, item in items
        )
