"""The converter's methods for hook registration and lookup."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from inspect import isroutine
from typing import Any, TypeVar, overload

from .._engine.state import ConverterState
from .._errors.formatting import find_closest_match
from .._handlers.builtin import make_model_handler
from .._introspection import typeinfo
from .._introspection.functions import count_required_arguments, infer_hook_type
from .._introspection.models import get_model, is_model
from .._introspection.signatures import find_property_field, get_signature_model, has_annotated_init
from .._options.direction import Direction
from .._options.options import SubclassFields, check_choice, check_naming
from .._options.overrides import AttributeOverride
from ..dispatch import Predicate, StructureHook, UnstructureHook
from .arguments import check_argument_count, is_type

F = TypeVar("F", bound=Callable[..., Any])

_UNCHANGED: Any = ...


class RegistrationMixin:
    """The methods of `BaseConverter` that register and look up hooks and class settings."""

    _engine_state: ConverterState

    @overload
    def register_structure_hook(self, cl: F) -> F: ...
    @overload
    def register_structure_hook(self, cl: Any, func: StructureHook) -> None: ...
    def register_structure_hook(self, cl: Any, func: StructureHook | None = None) -> Any:
        """Register the structure hook `func` for the type `cl`, and for its subclasses.

        Args:
            cl: The type. In a bare decorator this is the hook, and the type is its return
                annotation.
            func: The hook, called as `func(value, type)`. If omitted, a decorator is returned.

        Returns:
            `None` if `cl` and `func` are given; otherwise the decorator or the decorated hook.

        Raises:
            TypeError: The hook is not callable, or lacks the annotation that names its type.
        """
        return self._register_hook(Direction.STRUCTURE, cl, func)

    @overload
    def register_unstructure_hook(self, cls: F) -> F: ...
    @overload
    def register_unstructure_hook(self, cls: Any, func: UnstructureHook) -> None: ...
    def register_unstructure_hook(self, cls: Any, func: UnstructureHook | None = None) -> Any:
        """Register the unstructure hook `func` for the type `cls`, and for its subclasses.

        Args:
            cls: The type. In a bare decorator this is the hook, and the type is its first
                parameter's annotation.
            func: The hook, called as `func(value)`. If omitted, a decorator is returned.

        Returns:
            `None` if `cls` and `func` are given; otherwise the decorator or the decorated hook.

        Raises:
            TypeError: The hook is not callable, or lacks the annotation that names its type.
        """
        return self._register_hook(Direction.UNSTRUCTURE, cls, func)

    def _register_hook(self, direction: Direction, tp: Any, hook: Any) -> Any:
        state = self._engine_state
        if hook is not None:
            is_function = isroutine(tp) or (callable(tp) and is_type(hook))
            if is_function and not is_type(tp):
                raise TypeError(
                    f"expected a type and then a hook, got the function {tp!r} first; "
                    "register a predicate with the method whose name ends in _hook_func"
                )
            self._check_hook(direction, hook)
            state.register_hook(direction, tp, hook)
            return None
        if typeinfo.get_type_info(tp).category != typeinfo.UNKNOWN:  # `@register_structure_hook(T)`

            def register_decorated_hook(function: F) -> F:
                self._register_hook(direction, tp, function)
                return function

            return register_decorated_hook
        self._register_hook(direction, infer_hook_type(tp, direction, state.options.namespace), tp)
        return tp

    def _check_hook(self, direction: Direction, hook: Any) -> None:
        if not self._engine_state.options.compat_flags.raises_plain_errors:
            names = ("value", "type") if direction is Direction.STRUCTURE else ("value",)
            check_argument_count(hook, "the hook", names)

    def _register_predicate(
        self, direction: Direction, predicate: Any, function: Any, arity: int = 0
    ) -> None:
        """Register `function` for `predicate`: a hook, or a factory if `arity` is not 0."""
        if not self._engine_state.options.compat_flags.raises_plain_errors:
            if is_type(predicate):
                raise TypeError(
                    f"the first argument must be a predicate, not the type {predicate!r}"
                )
            check_argument_count(predicate, "the first argument, a predicate,", ("type",))
        if not arity:
            self._check_hook(direction, function)
        self._engine_state.register_predicate(direction, predicate, function, arity)

    def register_structure_hook_func(self, check_func: Predicate, func: StructureHook) -> None:
        """Register the structure hook `func` for the types that `check_func` accepts.

        Args:
            check_func: Returns whether the hook applies to a type. An exception counts as false.
            func: The hook, called as `func(value, type)`.

        Raises:
            TypeError: An argument is not callable.
        """
        self._register_predicate(Direction.STRUCTURE, check_func, func)

    def register_unstructure_hook_func(self, check_func: Predicate, func: UnstructureHook) -> None:
        """Register the unstructure hook `func` for the types that `check_func` accepts.

        Args:
            check_func: Returns whether the hook applies to a type. An exception counts as false.
            func: The hook, called as `func(value)`.

        Raises:
            TypeError: An argument is not callable.
        """
        self._register_predicate(Direction.UNSTRUCTURE, check_func, func)

    @overload
    def register_structure_hook_factory(self, predicate: Predicate) -> Callable[[F], F]: ...
    @overload
    def register_structure_hook_factory(self, predicate: Predicate, factory: F) -> F: ...
    def register_structure_hook_factory(self, predicate: Predicate, factory: Any = None) -> Any:
        """Register `factory` to create a structure hook for each type that `predicate` accepts.

        Args:
            predicate: Returns whether the factory applies to a type.
            factory: Called as `factory(type)`, or as `factory(type, converter)` if it requires two
                arguments. If omitted, a decorator is returned.

        Returns:
            The factory, or the decorator.

        Raises:
            TypeError: An argument is not callable.
        """
        return self._register_factory(Direction.STRUCTURE, predicate, factory)

    @overload
    def register_unstructure_hook_factory(self, predicate: Predicate) -> Callable[[F], F]: ...
    @overload
    def register_unstructure_hook_factory(self, predicate: Predicate, factory: F) -> F: ...
    def register_unstructure_hook_factory(self, predicate: Predicate, factory: Any = None) -> Any:
        """Register `factory` to create an unstructure hook for each type that `predicate` accepts.

        Args:
            predicate: Returns whether the factory applies to a type.
            factory: Called as `factory(type)`, or as `factory(type, converter)` if it requires two
                arguments. If omitted, a decorator is returned.

        Returns:
            The factory, or the decorator.

        Raises:
            TypeError: An argument is not callable.
        """
        return self._register_factory(Direction.UNSTRUCTURE, predicate, factory)

    def _register_factory(self, direction: Direction, predicate: Predicate, factory: Any) -> Any:
        if factory is None:
            return lambda function: self._register_factory(direction, predicate, function)
        arity = 2 if count_required_arguments(factory) > 1 else 1
        self._register_predicate(direction, predicate, factory, arity)
        return factory

    def get_structure_hook(self, type: Any, cache_result: bool = True) -> StructureHook:
        """Return the structure hook for `type`.

        Args:
            type: The type.
            cache_result: Accepted for cattrs compatibility. It has no effect, as caches are
                invalidated automatically.

        Returns:
            The registered hook itself, or else a built-in one.

        Raises:
            StructureHandlerNotFoundError: The type, or that of a field, is not supported.
        """
        hook: StructureHook = self._engine_state.find_hook(Direction.STRUCTURE, type)
        return hook

    def get_unstructure_hook(self, type: Any, cache_result: bool = True) -> UnstructureHook:
        """Return the unstructure hook for `type`.

        Args:
            type: The type.
            cache_result: Accepted for cattrs compatibility. It has no effect, as caches are
                invalidated automatically.

        Returns:
            The registered hook itself, or else a built-in one.

        Raises:
            StructureHandlerNotFoundError: An annotation in the type cannot be resolved.
        """
        hook: UnstructureHook = self._engine_state.find_hook(Direction.UNSTRUCTURE, type)
        return hook

    def configure(
        self,
        cl: Any,
        *,
        naming: str | Callable[[str], str] | None = _UNCHANGED,
        omit_if_default: bool | None = None,
        omit_none: bool | None = None,
        forbid_extra_keys: bool | None = None,
        as_list: bool | None = None,
        from_attributes: bool | None = None,
        subclass_fields: SubclassFields | None = None,
        fields: Mapping[str, AttributeOverride] | None = None,
    ) -> None:
        """Set the layout of the model `cl` and its subclasses, for structuring and unstructuring.

        An omitted setting keeps its value from an earlier call, or from the converter.

        Args:
            cl: A model, or a plain class whose `__init__` is annotated. The parameters are then
                its fields, and the attributes of the same names are unstructured.
            naming: How keys are derived from field names.
            omit_if_default: Omit the fields that equal their defaults.
            omit_none: Omit a `None` value if structuring would restore it.
            forbid_extra_keys: Reject keys that the model does not declare.
            as_list: Structure and unstructure the model as a list of its fields.
            from_attributes: Also structure the model from an object's attributes.
            subclass_fields: What to do with the fields that a subclass of the model adds.
            fields: The `override` for each field that needs one, by name. With
                `only="unstructure"`, a name may refer to a property.

        Raises:
            TypeError: `cl` is neither a model nor a class with an annotated `__init__`, or the
                layout is invalid.
            ValueError: A field is unknown, or two fields would have the same key.
        """
        state = self._engine_state
        namespace = state.options.namespace
        is_plain_class = (
            not is_model(cl) and has_annotated_init(cl) and not hasattr(cl, "model_dump")
        )
        model = (get_signature_model if is_plain_class else get_model)(cl, namespace)
        names = [field.name for field in model.fields]
        for name, override in (fields or {}).items():
            if getattr(override, "only", None) == "unstructure" and find_property_field(
                cl, name, namespace
            ):
                names.append(name)
        arguments = {
            "omit_if_default": omit_if_default,
            "omit_none": omit_none,
            "forbid_extra_keys": forbid_extra_keys,
            "as_list": as_list,
            "from_attributes": from_attributes,
            "subclass_fields": subclass_fields,
            "as_tuple": False if as_list else None,
            "fields": _validate_field_overrides(model.cls, names, fields),
        }
        settings: Any = {k: value for k, value in arguments.items() if value is not None}
        check_choice("subclass_fields", settings.get("subclass_fields", "error"), SubclassFields)
        if naming is not _UNCHANGED:
            check_naming(naming)
            settings["naming"] = naming
        handler = make_model_handler(cl, state.get_resolver(Direction.STRUCTURE), settings, model)
        # The type of a flattened field may be configured, or receive a hook, only later.
        if not any(binding.is_inlined for binding in handler.bindings):
            handler.check_definition()
        state.add_class_settings([model.cls], settings)

    def register_json_schema(self, cl: Any, schema: Mapping[str, Any] | bool) -> None:
        """Register the JSON Schema for `cl`. A schema cannot be inferred from a custom hook.

        Args:
            cl: The type. If it has no hook, the schema replaces its built-in one.
            schema: The schema, which is copied. It applies in every mode.

        Raises:
            TypeError: The schema is neither a mapping nor a boolean.
        """
        if not isinstance(schema, Mapping | bool):
            raise TypeError(f"schema must be a mapping or a boolean, not {schema!r}")
        self._engine_state.register_schema(cl, copy.deepcopy(schema))


def _validate_field_overrides(
    cls: type, names: list[str], fields: Any
) -> dict[str, AttributeOverride]:
    for name, value in (fields or {}).items():
        if name not in names:
            suggestion = find_closest_match(name, names)
            hint = f"; did you mean {suggestion!r}?" if suggestion else ""
            raise ValueError(f"{cls.__name__} has no field {name!r}{hint}")
        if not isinstance(value, AttributeOverride):
            raise TypeError(f"the field {name!r} needs an override(...), not {value!r}")
    return dict(fields or {})
