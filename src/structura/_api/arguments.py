"""Validation of a converter's arguments, and the descriptor that exposes them as attributes."""

from __future__ import annotations

from collections.abc import Mapping
from inspect import CO_VARARGS
from types import FunctionType
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from attr import evolve

from .._engine.state import ConverterProtocol
from .._errors.formatting import format_type
from .._introspection import typeinfo
from .._introspection.models import is_model
from .._options.options import (
    PUBLIC_OPTIONS,
    Codegen,
    Options,
    Order,
    PublicOptions,
    SubclassFields,
    UnstructureStrategy,
    check_choice,
    check_naming,
)
from ..dialect import Dialect

T = TypeVar("T")
_OPTION_NAMES = frozenset(PUBLIC_OPTIONS)


def select_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return the `PUBLIC_OPTIONS` in `arguments`, the `locals()` of a converter's constructor."""
    return {name: arguments[name] for name in PUBLIC_OPTIONS if name in arguments}


def apply_option_changes(options: Options, changes: Mapping[str, Any]) -> Options:
    """Validate the user's arguments in `changes`, and return `options` with `changes` applied."""
    changes = dict(changes)
    strict = changes.pop("strict", None)
    for name in changes.keys() - _OPTION_NAMES:
        raise TypeError(f"a converter has no option {name!r}")
    for name in changes.keys() & {"type_overrides", "unstruct_collection_overrides"}:
        changes[name] = dict(changes[name] or {})
    if "unstruct_strat" in changes:
        changes["unstruct_strat"] = UnstructureStrategy(changes["unstruct_strat"])
    if changes.get("input_errors") is not None:
        changes["input_errors"] = _normalize_exception_classes(changes["input_errors"])
    # This is `evolve`, which would take a third of the time to create a converter.
    attributes, options = vars(options), object.__new__(Options)
    vars(options).update(attributes, **changes)

    dialect = options.dialect
    if not isinstance(dialect, Dialect):
        raise TypeError(f"dialect must be a Dialect, such as Dialect.TEXT, not {dialect!r}")
    if not callable(options.dict_factory):
        raise TypeError(
            f"dict_factory, the first argument, must be callable, not {options.dict_factory!r}; "
            "pass other options by keyword"
        )
    check_naming(options.naming)
    check_choice("codegen", options.codegen, Codegen)
    check_choice("subclass_fields", options.subclass_fields, SubclassFields)
    if options.order is not None:
        check_choice("order", options.order, Order)
    if not isinstance(options.max_errors, int) or options.max_errors < 1:
        raise ValueError(f"max_errors must be a positive integer, not {options.max_errors!r}")
    if strict is not None and bool(strict) != (dialect.coercion == "strict"):
        coercion: Any = "strict" if strict else "lax"
        options = evolve(options, dialect=evolve(dialect, coercion=coercion))
    return evolve(options, codegen="never") if options.base else options


def _normalize_exception_classes(input_errors: Any) -> tuple[type[Exception], ...]:
    classes = (
        tuple(input_errors) if isinstance(input_errors, tuple | list | set) else (input_errors,)
    )
    if not all(isinstance(cls, type) and issubclass(cls, Exception) for cls in classes):
        raise TypeError(f"input_errors must be exception classes, not {input_errors!r}")
    return classes


def reject_swapped_type(method_name: str, value: Any, tp: Any, options: Options) -> None:
    """Raise `TypeError` if the argument `value` is a type and the argument `tp` is not one.

    The message omits `tp`, which is then the caller's data and may contain secrets.
    """
    if type(tp) is type or options.compat_flags.raises_plain_errors:
        return
    is_class_annotation = isinstance(tp, str) and tp.startswith(("type", "Type"))
    if not (tp is None or is_type(tp) or is_class_annotation) and is_type(value):
        raise TypeError(
            f"the arguments of {method_name} are swapped: "
            f"pass the value before the type, {format_type(value)}"
        )


def check_update_arguments(obj: Any, data: Any, cl: Any, options: Options) -> None:
    """Raise `TypeError` if the arguments of `update` are in the wrong order."""
    if cl is not None:
        reject_swapped_type("update", data, cl, options)
    if (
        is_model(obj)
        if typeinfo.is_class(obj)
        else (cl is None and type(obj) is dict and is_model(type(data)))
    ):
        raise TypeError("update takes an instance first, then the changes, and then any type")


def is_type(argument: Any) -> bool:
    """Return whether `argument` is a type, other than `None` or a string annotation."""
    category = typeinfo.get_type_info(argument).category
    return argument is not None and category not in (typeinfo.UNKNOWN, typeinfo.FORWARD)


def check_argument_count(function: Any, role: str, parameter_names: tuple[str, ...]) -> None:
    """Raise `TypeError` if the plain `function` cannot be called with `parameter_names`."""
    if type(function) is not FunctionType:
        return
    code, count = function.__code__, len(parameter_names)
    required_count = code.co_argcount - len(function.__defaults__ or ())
    if count < required_count or (count > code.co_argcount and not code.co_flags & CO_VARARGS):
        raise TypeError(
            f"{role} is called with ({', '.join(parameter_names)}), "
            f"which {function.__qualname__} does not accept"
        )


class OptionDescriptor(Generic[T]):
    """Exposes an option as an attribute. Assignment invalidates all cached handlers."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, converter: ConverterProtocol | None, owner: Any = None) -> T:
        value: Any = (
            self if converter is None else getattr(converter._engine_state.options, self._name)
        )
        return value  # type: ignore[no-any-return]

    def __set__(self, converter: ConverterProtocol, value: T) -> None:
        state = converter._engine_state
        with state.lock:
            state.invalidate_caches()
            state.options = apply_option_changes(state.options, {self._name: value})


# An attribute for each public option. Type checkers take the types from `PublicOptions`.
if TYPE_CHECKING:
    OptionsMixin = PublicOptions
else:
    OptionsMixin = type("OptionsMixin", (), {name: OptionDescriptor() for name in PUBLIC_OPTIONS})
