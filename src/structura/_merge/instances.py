"""Reconstruction of a model instance with some fields changed."""

from __future__ import annotations

from collections.abc import Callable, Collection
from contextlib import nullcontext, suppress
from functools import cached_property
from operator import attrgetter
from typing import Any

import attr

from .._errors.collector import DeclarationError, suppress_input_errors
from .._handlers.base import ABSENT, cache_per_handler
from .._handlers.equality import are_equal
from .._handlers.models.base import ModelHandler, set_attribute
from .._handlers.models.bindings import FieldBinding
from .._introspection.bytecode import POST_INIT_NAMES
from .._introspection.constructors import (
    analyze_constructor,
    get_slot_descriptor,
    has_generated_init,
)
from .._introspection.data_flow import get_initializer_flow
from .._introspection.fields import Field, Model
from .._introspection.functions import get_signature
from .._introspection.sentinels import NOTHING
from .direct import DirectInitializer, needs_restoration
from .parts import (
    copy_builtin_container,
    copy_mutable_parts,
    get_parts,
    is_relationship,
    make_raw_setter,
)
from .restoration import Mentions, ValueRestorer, make_conflict_error

Values = dict[str, Any]


def get_field_value(handler: ModelHandler, binding: FieldBinding, instance: Any) -> Any:
    """Return the value of the field `binding` in `instance`, or `ABSENT` if the field is unset."""
    field, is_dict = binding.field, handler.model.is_dict
    if is_dict and not isinstance(instance, Collection):  # `SharedFields`
        instance = vars(instance)
    if binding.extras and binding.is_extra_items:
        if not is_dict:
            return getattr(instance, "__pydantic_extra__", None) or {}
        field_names = handler.key_set.field_names
        return {key: item for key, item in instance.items() if key not in field_names}
    if binding.nested_bindings:
        values = (
            (nested_binding.field.name, get_field_value(handler, nested_binding, instance))
            for nested_binding in binding.nested_bindings
        )
        return {name: value for name, value in values if value is not ABSENT}
    if is_dict:
        return instance.get(field.name, ABSENT)
    return ABSENT if field.input_only else getattr(instance, field.name, ABSENT)


def construct_and_restore(
    cls: type,
    current_value: Any,
    construct: Callable[[], Any],
    get_mentions: Callable[[Any], Mentions],
    restorer: ValueRestorer,
) -> Any:
    """Return `construct()`, an instance of `cls`, with the unmentioned parts of `current_value`.

    `get_mentions` takes that instance, or `None` if `construct` raised.
    """
    try:
        result = construct()
    except Exception as exc:
        error = exc
    else:
        return restorer.restore_parts(current_value, result, get_mentions(result), in_place=True)
    try:
        restorer.explain_failure(current_value, cls, get_mentions(None))
        raise error
    finally:
        del error  # its traceback refers to this frame, which would make a cycle


class InstanceBuilder:
    """Builds the updated instances of one class. Everything about the class is computed once."""

    def __init__(self, handler: ModelHandler, model: Model) -> None:
        self.handler, self.model = handler, model
        self._cls: Any = model.cls
        self._fields = [f for f in model.fields if not (f.input_only or f.constant)]
        self._names = [field.name for field in self._fields]
        self._flow = get_initializer_flow(self._cls)
        self._converted_names = {field.name for field in self._fields if field.converter}
        self._stores_other_attributes = not self._flow.stored.issubset(self._names)
        #: Takes the current instance and the changes, if the constructor changes no argument.
        self.replace_fields = self._make_field_replacer()

    def _make_field_replacer(self) -> Callable[[Any, Values], Any] | None:
        cls, names, constructor = self._cls, self._names, analyze_constructor(self.model)
        is_trivial = constructor is not None and constructor.effect in ("store", "freeze", "tuple")
        if not (is_trivial or self._has_checking_constructor()) or not names:
            return None
        get_values = attrgetter(*names, names[0])  # a tuple, even for one field
        if constructor and all(parameter.positional for parameter in constructor.parameters):
            return lambda current, changes: cls(*map(changes.get, names, get_values(current)))
        parameters = [field.parameter or field.name for field in self._fields]
        return lambda current, changes: cls(
            **dict(zip(parameters, map(changes.get, names, get_values(current)), strict=True))
        )

    @cached_property
    def direct_initializer(self) -> DirectInitializer | None:
        """The fast path for `update_directly`, if the class allows it."""
        flow, fields = self._flow, self.model.fields
        if self.model.paths or not self._names or any(field.input_only for field in fields):
            return None
        if not (flow.stores_only(self._names) and self._has_plain_storage()):
            return None
        return DirectInitializer(self._cls, self._fields, flow)

    def update_directly(
        self, current_value: Any, changes: Values, find_mentions: Callable[[], Mentions]
    ) -> Any:
        """Return `current_value` with `changes`, or `ABSENT` if that needs `build_instance`."""
        initializer: Any = self.direct_initializer
        try:
            values = initializer.get_values(current_value)
        except AttributeError:
            return ABSENT
        if not initializer.accepts_changes(changes):
            return ABSENT
        instance = initializer.copy_instance(values, changes)
        if self._flow.names.isdisjoint(changes):
            if self._validated_attributes:
                self._run_validators(instance, changes)
            return instance
        try:
            initializer.reset_computed_fields(instance)
            if self._validated_attributes:
                self._run_validators(instance, changes)
            initializer.run_post_inits(instance)
        except Exception as exc:  # the cause may be a stored value that was transformed again
            outcome = exc
        else:
            if not needs_restoration(self._flow, current_value, instance, changes):
                return instance
            outcome = instance
        stored = dict(zip(self._names, values, strict=False))
        return self._construct_and_restore(
            current_value, stored, changes, find_mentions, outcome=outcome
        )

    def _has_checking_constructor(self) -> bool:
        """Return whether the constructor stores its arguments as they are, and may check them."""
        cls, fields = self._cls, self.model.fields
        if not self._flow.stores_only(()) or self.model.paths:
            return False
        if hasattr(cls, "__struct_fields__"):
            return True
        has_plain_fields = all(f.parameter and not (f.converter or f.input_only) for f in fields)
        return has_plain_fields and self._has_plain_storage()

    def _has_plain_storage(self) -> bool:
        """Return whether `__init__` is generated, and runs no setter or descriptor."""
        cls = self._cls
        has_plain_setter = cls.__setattr__ is object.__setattr__ or attr.has(cls)
        return (
            self._constructor_class is cls
            and self._has_generated_init
            and not (self._is_mapped or self._descriptor_names)
            and (has_plain_setter or cls.__dataclass_params__.frozen)
        )

    @cached_property
    def _constructor_class(self) -> Any:
        """The first class in the MRO whose `__init__` accepts the fields; a subclass's may not."""
        cls, model = self._cls, self.model
        arguments = {field.parameter: field for field in model.fields if field.parameter}
        for base in () if model.positional_only_count or issubclass(cls, tuple) else cls.__mro__:
            with suppress(TypeError, ValueError):
                get_signature(base).bind_partial(**arguments)
                return base
        return cls

    @cached_property
    def _has_generated_init(self) -> bool:
        """Whether `_initialize_instance` can do the work of `__init__`, which is generated."""
        cls = self._constructor_class
        init = cls.__mapper__.class_manager.original_init if self._is_mapped else cls.__init__
        code = getattr(init, "__code__", None)
        if code is None or cls.__new__ is not object.__new__ or hasattr(cls, "__attrs_pre_init__"):
            return False
        has_hash_cache = "_attrs_cached_hash" in (*code.co_names, *code.co_consts)
        return has_generated_init(cls, init) and not has_hash_cache

    @cached_property
    def _is_mapped(self) -> bool:
        return hasattr(self._cls, "__mapper__")

    @cached_property
    def _descriptor_names(self) -> frozenset[str]:
        """The fields that a user's descriptor stores, perhaps under another name."""
        cls = self._cls
        members = {name: vars(base)[name] for base in cls.__mro__[::-1] for name in vars(base)}
        return frozenset(
            name
            for name in (() if self._is_mapped else self._names)
            if hasattr(type(members.get(name)), "__set__") and not get_slot_descriptor(cls, name)
        )

    @cached_property
    def _bypasses_setters(self) -> bool:
        """Whether the class has attrs's `on_setattr` hooks, which do not run on construction."""
        return getattr(self._cls, "__attrs_own_setattr__", False) and not self._descriptor_names

    @cached_property
    def _field_steps(self) -> list[tuple[Field, str, bool, Callable[[Any, Any], None]]]:
        """For each field: its name, whether an initializer computes it, and its raw setter."""
        return [
            (
                f,
                f.name,
                f.parameter is None and f.name in self._flow.stored | self._flow.mutated,
                make_raw_setter(self._cls, f.name),
            )
            for f in self._fields
        ]

    def needs_initializers(self, current_value: Any, changed_names: Collection[str]) -> bool:
        """Return whether the initializers may have anything to do with `changed_names`."""
        flow, can_skip = self._flow, self._has_generated_init and type(current_value) is self._cls
        if not can_skip or not flow.names.isdisjoint(changed_names):
            return True
        return flow.escapes and bool(changed_names)

    def build_instance(
        self,
        current_value: Any,
        changes: Values,
        find_mentions: Callable[[], Mentions],
        omits_defaults: bool,
    ) -> Any:
        """Return a new instance with the fields of `current_value`, updated by `changes`."""
        stored = {
            name: value
            for name in self._names
            if (value := getattr(current_value, name, ABSENT)) is not ABSENT
        }
        reset_fields = [
            field
            for field in (self._fields if omits_defaults else ())
            if field.parameter and is_implicit_default(self.handler, self.model, field, stored)
        ]
        can_skip = not self.needs_initializers(current_value, changes) and not (
            reset_fields and any(field.has_derived_default for field in reset_fields)
        )
        # An attribute that is not a field may be a cache, which the initializers reset.
        resets_cache = self._stores_other_attributes and all(
            f.name in changes for f in self.model.fields if f.input_only and f.required
        )
        if resets_cache or not can_skip:
            retained = stored.copy()
            for field in reset_fields:
                retained.pop(field.name, None)
            with suppress(DeclarationError) if can_skip else nullcontext():
                return self._construct_and_restore(current_value, retained, changes, find_mentions)
        # A converter gets the whole of a merged value.
        converted = self._converted_names.intersection(changes)
        if converted and any(get_parts(changes[name]) is not None for name in converted):
            return self._construct_and_restore(current_value, stored, changes, find_mentions, False)
        return self._construct_instance(current_value, stored, changes, False)

    def _construct_and_restore(
        self,
        current_value: Any,
        stored: Values,
        changes: Values,
        find_mentions: Callable[[], Mentions],
        runs_post_init: bool = True,
        outcome: Any = None,
    ) -> Any:
        """Return the new instance with its unmentioned parts.

        If the initializers have already run, `outcome` is the instance or their exception.
        """
        reset_names = [name for name in self._names if name not in stored]

        def get_mentions(result: Any) -> Mentions:
            # A merged value needs a closer look only if the constructor has replaced it.
            replaced = [n for n, v in changes.items() if getattr(result, n, v) is not v]
            nested = find_mentions() if replaced else {}
            return dict.fromkeys([*reset_names, *changes]) | {n: nested.get(n) for n in replaced}

        def construct_result() -> Any:
            if outcome is None:
                return self._construct_instance(current_value, stored, changes, runs_post_init)
            if isinstance(outcome, Exception):
                raise outcome
            return outcome

        def construct_baseline() -> Any:
            baseline_changes = self.select_baseline_changes(stored, changes, find_mentions())
            return self._construct_instance(current_value, stored, baseline_changes, runs_post_init)

        return construct_and_restore(
            self._cls,
            current_value,
            construct_result,
            get_mentions,
            ValueRestorer(construct_baseline, self.handler.options),
        )

    def select_baseline_changes(
        self, stored: Values, changes: Values, mentions: Mentions
    ) -> Values:
        """Return the changes for a run without the patch.

        Those are the required values that are not stored, and the stored value of each merged
        field, so that the field's converter or validator runs in both cases.
        """
        required = (f.name for f in self.model.fields if f.required and f.name not in stored)
        merged = {name: value for name, value in stored.items() if mentions.get(name) is not None}
        return merged | {name: changes[name] for name in required if name in changes}

    def _construct_instance(
        self, current_value: Any, stored: Values, changes: Values, runs_post_init: bool
    ) -> Any:
        if runs_post_init and self._flow.mutated:
            stored, changes = (
                copy_mutated_values(self._cls, values, current_value)
                for values in (stored, changes)
            )
        if self._has_generated_init:
            instance = self._initialize_instance(current_value, stored, changes, runs_post_init)
        else:
            instance = self._call_constructor(current_value, stored | changes)
        for field in self._fields:
            if field.parameter is None and field.name in changes:
                set_attribute(instance, field.name, changes[field.name])
        return instance

    def _initialize_instance(
        self, current_value: Any, stored: Values, changes: Values, runs_post_init: bool
    ) -> Any:
        """Do what the generated `__init__` does, but convert only the values in `changes`."""
        cls = self._cls
        instance = (
            cls.__mapper__.class_manager.new_instance() if self._is_mapped else cls.__new__(cls)
        )
        if self._descriptor_names or not runs_post_init or self._constructor_class is not cls:
            self._copy_other_attributes(current_value, instance)
        for field, name, is_computed, store_value in self._field_steps:
            if name in changes and field.parameter:
                value = changes[name]
            elif name in stored and not (is_computed and runs_post_init):
                if name not in self._descriptor_names:
                    store_value(instance, stored[name])
                    continue
                if are_equal(getattr(instance, name, ABSENT), value := stored[name], "exact"):
                    continue
            elif (value := field.get_default(instance)) is NOTHING:
                continue
            value = field.converter(value, instance) if field.converter else value
            if self._bypasses_setters or (self._is_mapped and is_relationship(cls, name)):
                store_value(instance, value)
            else:
                set_attribute(instance, name, value)
        self._run_validators(instance, changes)
        inputs = [f for f in self.model.fields if f.input_only and runs_post_init]
        for name in POST_INIT_NAMES:
            if runs_post_init and hasattr(cls, name):
                getattr(instance, name)(*(changes.get(f.name, f.default) for f in inputs))
        return instance

    def _run_validators(self, instance: Any, changes: Values) -> None:
        """Run the attrs validators, except those whose field a post-init has since transformed."""
        flow = self._flow
        for attribute in () if attr.validators.get_disabled() else self._validated_attributes:
            name = attribute.name
            is_transformed = name not in changes and name in flow.sources.get(name, ())
            if is_transformed and all(c.isdisjoint(changes) for c in flow.checks if name in c):
                continue
            if (value := getattr(instance, name, ABSENT)) is not ABSENT:
                attribute.validator(instance, attribute, value)

    @cached_property
    def _validated_attributes(self) -> list[Any]:
        return [item for item in getattr(self._cls, "__attrs_attrs__", ()) if item.validator]

    def _copy_other_attributes(self, current_value: Any, instance: Any) -> None:
        """Copy the attributes that are not fields, except cached ones, to `instance`."""
        for name, value in (get_parts(current_value) or {}).items():
            is_cached = isinstance(getattr(self._cls, name, None), cached_property)
            is_set_by_init = name in self._flow.stored or self._constructor_class is not self._cls
            if not (is_cached or name in self._names) and (
                is_set_by_init or self._descriptor_names
            ):
                make_raw_setter(self._cls, name)(instance, copy_builtin_container(value))

    def _call_constructor(self, current_value: Any, values: Values) -> Any:
        cls, model = self._cls, self.model
        if related := [
            name for name, value in values.items() if is_relationship(cls, name) and value
        ]:
            raise make_conflict_error(cls, related, "its constructor would take over the objects")
        arguments = {
            f.parameter: values[f.name] for f in model.fields if f.parameter and f.name in values
        }
        model.add_explicit_defaults(arguments)
        if self._constructor_class is cls:
            return model.call_function(cls, arguments)
        instance = cls.__new__(cls)
        self._copy_other_attributes(current_value, instance)
        self._constructor_class.__init__(instance, **arguments)
        return instance


def copy_mutated_values(cls: type, values: Values, owner: Any) -> Values:
    """Return `values`, with a copy of each that an initializer of `cls` may change in place."""
    names = get_initializer_flow(cls).mutated & values.keys()
    return (
        values | copy_mutable_parts({name: values[name] for name in names}, owner)
        if names
        else values
    )


@cache_per_handler
def get_instance_builder(handler: ModelHandler, cls: type) -> InstanceBuilder:
    """Return the builder for `cls`, which is the class of `handler` or a subclass."""
    model = handler.model if cls is handler.cls else handler.resolver.get_model(cls)
    return InstanceBuilder(handler, model)


def is_implicit_default(handler: ModelHandler, model: Model, field: Field, values: Values) -> bool:
    """Return whether `field` is absent from `values`, or has the value that it gets by default.

    `config.load` omits such a field, so that the constructor can recompute it from the new values.
    """
    if field.name not in values or field.required:
        return field.name not in values
    default_instance = _make_default_instance(handler, model.cls)
    default_value = (
        field.default
        if default_instance is NOTHING
        else getattr(default_instance, field.name, ABSENT)
    )
    return are_equal(default_value, values[field.name], "class")


@cache_per_handler
def _make_default_instance(handler: ModelHandler, cls: Any) -> Any:
    with suppress_input_errors(handler.options):
        return cls()
    return NOTHING
