"""The base class of the dict and list model handlers."""

from __future__ import annotations

from abc import ABCMeta
from collections import abc
from collections.abc import Sequence
from enum import Enum
from inspect import isabstract
from typing import Any, NoReturn

from attr import evolve

from ..._cached_attribute import cached_attribute
from ..._entry_points import load_entry_point
from ..._errors.collector import (
    Collector,
    UnstructureError,
    make_unstructure_error,
    raise_collected_programming_error,
)
from ..._errors.details import (
    ErrorDetails,
    PathNote,
    attach_details,
    make_error,
    make_missing_key_details,
    raise_error_without_context,
)
from ..._errors.formatting import format_class_mismatch, format_type
from ..._errors.invalid_paths import attach_invalid_paths
from ..._input import categories
from ..._input.categories import get_package_name, has_named_columns
from ..._introspection.fields import Field, Model
from ..._introspection.models import get_fields
from ..._introspection.sentinels import NOTHING
from ..._options.modes import Mode
from ..._options.overrides import AttributeOverride
from ..._scalars import find_scalar_spec
from ..._unset import UNSET
from ..base import ABSENT, Handler, ResolverProtocol, cache_per_handler, walk_handlers
from ..equality import are_equal
from ..sensitivity import attach_input
from .binder import bind_fields
from .bindings import EXTRA_ITEMS_PARAMETER, FieldBinding, ModelKeySet
from .settings import ModelSettings, get_field_override, get_model_overrides, get_property_fields
from .subclass_fields import find_added_fields, get_subclass_handler, make_subclass_error

_COLLECTIONS = (abc.Sequence, abc.Set, abc.Mapping, abc.MappingView, abc.Iterator)


class AttributeInput(dict[Any, Any]):
    """An input object's attribute values, stored under the keys of the corresponding fields."""

    #: The inputs of the flattened and `extras` fields, by field name.
    inlined_inputs: abc.Mapping[str, Any] = {}


@categories.cache_per_class
def is_attribute_source_class(cls: type) -> bool:
    """Return whether `cls` is neither a scalar, an enum nor a standard collection."""
    is_opaque = categories.classify_class(cls) in (categories.OTHER, categories.SEQUENCE)
    return (
        is_opaque and not issubclass(cls, (*_COLLECTIONS, Enum)) and find_scalar_spec(cls) is None
    )


class _WrongClassError(UnstructureError, AttributeError):
    """Raised when the value to unstructure is not an instance of the model and lacks a field."""


class ModelHandler(Handler):
    """Base class of the handlers for models."""

    is_model = True
    rank = 80
    #: The input keys. Only `DictModelHandler` defines this attribute.
    key_set: ModelKeySet

    def __init__(
        self, tp: Any, resolver: ResolverProtocol, model: Model, settings: ModelSettings
    ) -> None:
        super().__init__(tp, resolver)
        self.model = model
        self.cls: Any = model.cls
        self.classes = (dict if model.is_dict else model.cls,)
        self.settings = settings
        if settings.detailed_validation != self.options.detailed_validation:
            self.options = evolve(self.options, detailed_validation=settings.detailed_validation)

    @cached_attribute
    def fields(self) -> tuple[Field, ...]:
        """The model's fields, followed by the properties that are configured for unstructuring."""
        return self.model.fields + get_property_fields(self.type, self.model, self.settings)

    @cached_attribute
    def field_names(self) -> tuple[str, ...]:
        """The names of `fields`."""
        return tuple(field.name for field in self.fields)

    @cached_attribute
    def one_direction_fields(self) -> list[tuple[Field, AttributeOverride]]:
        """The fields that are converted only in the opposite direction, with their overrides."""
        names = {binding.field.name for binding in self.field_bindings}
        pairs = (
            (field, get_field_override(field, self.settings))
            for field in self.fields
            if field.name not in names
        )
        return [
            (field, override)
            for field, override in pairs
            if (override.only or field.input_only) and not override.omit
        ]

    def check_definition(self) -> None:
        reason = (
            self.model.structure_error
            if self.resolver.is_structuring
            else self.model.unstructure_error
        )
        if reason and not self.options.compat_flags.ignores_third_party_types:
            raise TypeError(reason)
        if self.model.is_dict or not self.resolver.is_structuring:
            return
        for field, _ in self.one_direction_fields:
            if field.required and field.parameter is not None:
                field_label = f"{self.cls.__name__}.{field.name}"
                raise TypeError(
                    f'{field_label} has only="unstructure", so it needs a default to be structured'
                )

    def accepts_class(self, cls: type) -> bool:
        return has_named_columns(cls) or (
            self.settings.from_attributes and is_attribute_source_class(cls)
        )

    @cached_attribute
    def bindings(self) -> list[FieldBinding]:
        """A binding for each field that is converted in this direction."""
        return bind_fields(self.fields, self.settings, self.field_resolver)

    @cached_attribute
    def field_bindings(self) -> list[FieldBinding]:
        """`bindings`, with each binding for a path prefix replaced by its nested bindings."""
        return [
            field_binding
            for binding in self.bindings
            for field_binding in binding.nested_bindings or (binding,)
        ]

    @cached_attribute
    def has_simple_constructor(self) -> bool:
        """Whether `build_instance` passes `values` on unchanged, so the call can be inlined."""
        return not (self._path_argument_names or self.adjusts_arguments)

    @property
    def adjusts_arguments(self) -> bool:
        """Whether `build_instance` removes `UNSET` results, or calls a function for the class."""
        return bool(self._unsettable_bindings or self.model.constructor)

    @cached_attribute
    def _path_argument_names(self) -> list[str]:
        return [get_argument_name(binding) for binding in self.bindings if binding.nested_bindings]

    @cached_attribute
    def _unsettable_bindings(self) -> list[tuple[str, FieldBinding]]:
        """The bindings whose handlers can return `UNSET`, each after its argument's name."""
        return [
            (get_argument_name(binding), binding)
            for binding in self.bindings
            if binding.handler.can_return_unset
        ]

    @property
    def field_resolver(self) -> ResolverProtocol:
        """The resolver for the field types, with the model's own modes applied when structuring."""
        if not (self.model.modes and self.resolver.is_structuring):
            return self.resolver
        is_text = self.options.dialect.coercion == "text"  # text input cannot be parsed strictly
        return self.resolver.get_mode_resolver(
            *(mode for mode in self.model.modes if mode != Mode.STRICT or not is_text)
        )

    @property
    def overrides(self) -> dict[str, AttributeOverride]:
        """The field overrides, by field name."""
        return get_model_overrides(self.model, self.settings)

    def get_children(self) -> Sequence[Handler]:
        return [binding.handler for binding in self.bindings]

    @cached_attribute
    def tag_bindings(self) -> list[FieldBinding]:
        """The bindings of the `Literal` fields, which a union can use as tags."""
        return [
            binding for binding in self.bindings if binding.tag_values and not binding.is_inlined
        ]

    @property
    def is_secret(self) -> bool:
        return self.model.hides_input

    @property
    def has_secret_field(self) -> bool:
        return any(field.secret for field in self.model.fields)

    def is_model_instance(self, value: Any) -> bool:
        """Return whether `value` is already an instance of the model class."""
        return not self.model.is_dict and isinstance(value, self.cls)

    @cached_attribute
    def required_output_keys(self) -> frozenset[str]:
        """The required TypedDict keys that unstructuring must read to convert their values."""
        required = (
            binding
            for binding in self.bindings
            if binding.field.required and not self.resolver.is_structuring
        )
        return frozenset(
            binding.field.name
            for binding in required
            if self.options.is_response
            or not all(map(_is_identity_or_copy, walk_handlers(binding.handler)))
        )

    def get_output_value(self, binding: FieldBinding, instance: Any) -> Any:
        """Return the value of `binding`'s field in `instance`; `ABSENT` for a missing dict key."""
        field = binding.field
        if field.getter:
            return field.getter(instance)
        if self.model.is_dict:
            if field.name in instance:  # indexing a `defaultdict` would insert the key
                return instance[field.name]
            if field.name in self.required_output_keys:
                raise KeyError(field.name)
            return ABSENT
        if field.constant:
            return field.default
        try:
            return getattr(instance, field.name)
        except AttributeError:
            self.require_instance(instance)
            raise

    @cached_attribute
    def subclass_policy(self) -> str:
        """The effective value of the `subclass_fields` setting."""
        is_unchecked = self.options.compat_flags.skips_unstructure_checks
        policy = self.settings.subclass_fields
        return "drop" if self.model.is_dict or (is_unchecked and policy == "error") else policy

    @cached_attribute
    def top_level_handler(self) -> Handler:
        """A copy that drops a subclass's fields, since the caller has asked for this class."""
        is_interface = isinstance(self.cls, ABCMeta) and not self.fields
        if self.resolver.is_structuring or self.subclass_policy == "drop" or is_interface:
            return self
        return self.copy_with_attributes(subclass_policy="drop", bindings=self.bindings)

    def find_subclass_handler(self, value: Any) -> Handler | None:
        """Return the handler that unstructures `value`, whose class is not `cls`, instead of this.

        Return `None` if this handler does, and raise if that would lose the value's fields.
        """
        if value is None:
            self.require_instance(value)
        cls = value.__class__
        if self.subclass_policy == "drop" or cls is self.cls or not isinstance(value, self.cls):
            return None
        if self.subclass_policy == "keep":
            return _get_subclass_handler(self, cls)
        added_fields = _find_added_fields(self, cls)
        if added_fields or (not self.fields and isabstract(self.cls)):
            raise make_subclass_error(self.cls, cls, added_fields)
        return None

    @cached_attribute
    def state_fields(self) -> list[Field]:
        """The `init=False` fields that are not unstructured, and that only users' code changes.

        Structuring resets such a field to its default.
        """
        candidates = [field for field in self.model.fields if field.parameter is None]
        if not candidates or self.options.compat_flags.skips_unstructure_checks:
            return []
        from ..._introspection.data_flow import is_computed_field  # few classes need it

        bound_names = {binding.field.name for binding in self.field_bindings}
        overrides = ((field, get_field_override(field, self.settings)) for field in candidates)
        return [
            field
            for field, override in overrides
            if field.is_compared
            and not (field.name in bound_names or field.name.startswith("_"))
            and not (override.omit or override.only or field.getter or field.constant)
            and not is_computed_field(self.cls, field.name)
        ]

    def check_state_fields(self, instance: Any) -> Any:
        """Return `instance`. Raise if one of its `state_fields` differs from the default."""
        is_instance = isinstance(instance, self.cls)
        for field in _get_state_fields(self, instance.__class__) if is_instance else ():
            value = getattr(instance, field.name, NOTHING)
            if value is NOTHING or value is field.default:
                continue
            default = field.get_default(instance)
            if field.factory and type(value) is type(default) and _is_resource(value):
                continue
            if not (are_equal(value, default, "fields") or are_equal(value, default, "exact")):
                raise make_unstructure_error(
                    f"{self.cls.__name__}.{field.name} has init=False and differs from its "
                    "default, so a round trip would lose it; give it override(omit=False) to "
                    "include it, or override(omit=True) to exclude it"
                )
        return instance

    def require_instance(self, value: Any) -> None:
        """Raise if `value` is not a model instance, unless a compat flag skips the check."""
        if not (isinstance(value, self.cls) or self.options.compat_flags.skips_unstructure_checks):
            reason = format_class_mismatch(format_type(self.type), value)
            raise_error_without_context(
                make_error(_WrongClassError, ErrorDetails("value", reason=reason))
            )

    @cached_attribute
    def non_init_bindings(self) -> list[FieldBinding]:
        """The bindings of the fields that are not constructor parameters."""
        return [binding for binding in self.field_bindings if binding.field.parameter is None]

    def build_instance(self, values: dict[str, Any]) -> Any:
        """Construct the instance from `values`, whose keys come from `get_argument_name`."""
        model = self.model
        path_names, unsettable_bindings, adds_defaults, calls_class = self._build_steps
        if path_names and model.is_dict:
            values = _merge_paths_in_order(values, path_names)
        else:  # the order of keyword arguments does not matter
            for name in path_names:
                values.update(values.pop(name, ()))
        for name, binding in unsettable_bindings:
            if values.get(name) is UNSET:
                self._remove_unset_argument(values, name, binding)
        if adds_defaults:
            model.add_explicit_defaults(values)
        if calls_class:
            return self.cls(**values)
        if model.is_dict:
            extra_items = values.pop(EXTRA_ITEMS_PARAMETER, None)
            return values | extra_items if extra_items else values
        non_init_values = [
            (binding.field, values.pop(get_argument_name(binding), ABSENT))
            for binding in self.non_init_bindings
        ]
        instance = model.call_function(model.constructor or self.cls, values)
        for field, value in non_init_values:
            if value is not ABSENT and not field.constant:
                set_attribute(instance, field.name, value)
        return instance

    @cached_attribute
    def _build_steps(self) -> tuple[list[str], list[tuple[str, FieldBinding]], bool, bool]:
        """What `build_instance` needs, as one attribute, since a cached one is slow to read."""
        model = self.model
        adds_defaults = not self.has_simple_constructor and any(
            field.needs_explicit_default for field in model.fields
        )
        is_indirect = self.non_init_bindings or model.positional_only_count or model.constructor
        calls_class = not (model.is_dict or is_indirect)
        return self._path_argument_names, self._unsettable_bindings, adds_defaults, calls_class

    def _remove_unset_argument(
        self, values: dict[str, Any], name: str, binding: FieldBinding
    ) -> None:
        """Treat the field `binding`, whose argument `name` is `UNSET`, as absent from the input."""
        if binding.required:
            details = make_missing_key_details(binding.field.type)
            path = self.get_input_path((binding.field.name,), None)
            raise attach_details(KeyError(binding.key), details.replace(path=path))
        del values[name]
        values.update({name: None} if binding.absent_is_none else {})

    def get_field_inputs(self, data: Any) -> list[Any]:
        """Return the input in `data` for each binding."""
        raise NotImplementedError

    def raise_constructor_error(self, exc: Exception, data: Any) -> NoReturn:
        """Raise an error group for `exc`, which the constructor raised for the input `data`."""
        raise_collected_programming_error(exc, self.options)
        attach_invalid_paths(exc, lambda names: self.get_input_path(names, data))
        problems: Sequence[tuple[Exception, PathNote | None]] = [(exc, None)]
        if self.model.paths and get_package_name(type(exc)) == "pydantic_core":
            paths, input_copy = (
                self.model.paths.items(),
                dict(data) if isinstance(data, dict) else data,
            )
            keys = {
                tuple(field_paths[0]): self.get_input_path((name,), input_copy)
                for name, field_paths in paths
            }
            problems = load_entry_point("pydantic.constructor_errors")(self, keys, exc, data)
        errors = Collector(self.collector_config)
        for problem, note in problems:
            attach_input(self, problem, data)
            errors.add_error(problem, note, self.type)
        raise_error_without_context(errors.make_group())


@cache_per_handler
def _get_subclass_handler(handler: ModelHandler, cls: type) -> Handler | None:
    subclass_handler = get_subclass_handler(handler, cls, {"fields": handler.settings.fields})
    if subclass_handler is not None:
        handler.resolver.validate_handler(subclass_handler)
    return subclass_handler


@cache_per_handler
def _get_state_fields(handler: ModelHandler, cls: type) -> list[Field]:
    """Return the handler's `state_fields` as `cls` declares them, except those that it computes."""
    if cls is handler.cls or not handler.state_fields:
        return handler.state_fields
    from ..._introspection.data_flow import is_computed_field  # few classes need it

    own_fields = {field.name: field for field in get_fields(cls)}
    fields = (own_fields.get(field.name, field) for field in handler.state_fields)
    return [field for field in fields if not (field.getter or is_computed_field(cls, field.name))]


def _is_resource(value: Any) -> bool:
    """Return whether `value` is a synchronization primitive, such as a lock, which has no data."""
    is_standard = get_package_name(type(value)) in ("_thread", "threading", "asyncio")
    return is_standard and not hasattr(value, "qsize")


@cache_per_handler
def _find_added_fields(handler: ModelHandler, cls: type) -> list[str]:
    """Return the names of the fields that the subclass `cls` adds, except omitted ones."""
    builtin = handler.resolver.get_builtin_handler(cls)
    fields: Sequence[Field] = get_fields(cls)
    if isinstance(builtin, ModelHandler):
        fields = [*(binding.field for binding in builtin.field_bindings), *builtin.state_fields]
    return find_added_fields(handler.fields, fields)


def get_argument_name(binding: FieldBinding) -> str:
    """Return the key of `binding`'s value in the argument of `ModelHandler.build_instance`.

    A field without a constructor parameter gets a prefix that no parameter name can contain.
    """
    parameter = binding.field.parameter
    return f"non_init:{binding.field.name}" if parameter is None else parameter


def _merge_paths_in_order(values: dict[str, Any], path_names: list[str]) -> dict[str, Any]:
    """Return `values`, with the items of each dict under one of `path_names` in its position."""
    merged: dict[str, Any] = {}
    for name, value in values.items():
        if name in path_names:
            merged |= value
        else:
            merged[name] = value
    return merged


def _is_identity_or_copy(handler: Handler) -> bool:
    return handler.is_identity or (not handler.is_hook and handler.classes in ((dict,), (object,)))


def set_attribute(instance: Any, name: str, value: Any) -> None:
    """Set the attribute `name` of `instance` to `value`, even if the class is frozen."""
    try:
        setattr(instance, name, value)
    except AttributeError as exc:
        if type(exc).__name__ not in ("FrozenInstanceError", "FrozenAttributeError"):
            raise
        object.__setattr__(instance, name, value)
