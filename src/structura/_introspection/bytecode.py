"""Questions about users' functions that their bytecode answers, so that none has to be called."""

from __future__ import annotations

import builtins
import dis
import inspect
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from itertools import pairwise
from types import CodeType, FunctionType, ModuleType, WrapperDescriptorType
from typing import Any

from .constructors import is_generated_init
from .functions import iterate_wrapped_callables
from .models import get_fields

POST_INIT_NAMES = "__post_init__", "__attrs_post_init__", "model_post_init"
#: The prefixes of the modules that add an `__init__` or a validator to a user's class.
_LIBRARY_MODULES = "attr.", "pydantic.", "sqlalchemy.", "typing"
#: The modules whose classes construct a value from their arguments alone.
_PURE_CLASS_MODULES = frozenset(
    ("builtins", "collections", "datetime", "decimal", "fractions", "pathlib", "pathlib._local")
)
_PURE_NUMPY_FUNCTIONS = frozenset(("array", "zeros", "ones", "full", "eye", "arange"))


def _iterate_code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _iterate_code_objects(constant)


def find_python_function(function: Any) -> FunctionType | None:
    """Return the function behind a decorator, a `partial`, a method or a callable object."""
    *_, function = iterate_wrapped_callables(function)
    if not (inspect.isroutine(function) or isinstance(function, type)):
        function = type(function).__call__
    function = inspect.unwrap(getattr(function, "__func__", function))
    return function if isinstance(function, FunctionType) else None


def resolve_names(function: FunctionType) -> dict[str, list[Any]]:
    """Return each name that `function` uses, with the values to which it may refer.

    Those are a variable of that name, and that attribute of another name's value.
    """
    code = function.__code__
    variables = vars(builtins) | function.__globals__
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # the variable is unassigned
            variables[name] = cell.cell_contents
    used_names = (name for nested in _iterate_code_objects(code) for name in nested.co_names)
    names = dict.fromkeys((*code.co_freevars, *used_names))
    values = {name: [variables[name]] if name in variables else [] for name in names}
    owners = [value for found in values.values() for value in found]
    for name, found in values.items():
        attributes = (inspect.getattr_static(owner, name, values) for owner in owners)
        found.extend(attribute for attribute in attributes if attribute is not values)
    return values


def _iterate_referenced_functions(function: FunctionType) -> Iterator[FunctionType]:
    for values in resolve_names(function).values():
        for value in values:
            if isinstance(value := getattr(value, "__func__", value), FunctionType):
                yield inspect.unwrap(value)


def iterate_initializers(cls: type) -> Iterator[tuple[FunctionType | None, str]]:
    """Yield the user's functions that the constructor of `cls` runs on the instance.

    A function is `None` if it is compiled. An attrs validator comes with its field's name.
    """
    names = "__init__", *POST_INIT_NAMES
    methods = [(vars(base).get(name), "") for base in cls.__mro__ for name in names]
    methods = [pair for pair in methods if not isinstance(pair[0], WrapperDescriptorType)]
    for attribute in getattr(cls, "__attrs_attrs__", ()):
        validators = getattr(attribute.validator, "_validators", [attribute.validator])
        methods += [(validator, attribute.name) for validator in validators]
    if decorators := getattr(cls, "__pydantic_decorators__", None):
        validators = decorators.model_validators.values()
        methods += [(item.func, "") for item in validators if item.info.mode == "after"]
    for method, field_name in (pair for pair in methods if callable(pair[0])):
        function = find_python_function(method)
        module = function.__globals__.get("__name__") or "" if function else ""
        is_init = function and function.__code__.co_name == "__init__"
        is_generated = function and is_init and is_generated_init(function.__code__)
        if not (is_generated or module.startswith(_LIBRARY_MODULES)):
            yield function, field_name


def is_pure_factory(factory: Any, ancestors: tuple[Any, ...] = ()) -> bool:
    """Return True only if `factory` builds its result from constants, and so always the same."""
    *_, factory = iterate_wrapped_callables(factory)
    if factory in ancestors:
        return False
    ancestors = (*ancestors, factory)
    if isinstance(factory, type):
        if factory.__module__ in _PURE_CLASS_MODULES or issubclass(factory, Enum):
            return True
        fields = get_fields(factory)
        factories = (field.zero_argument_factory for field in fields if field.factory)
        is_plain_model = bool(fields) and not any(iterate_initializers(factory))
        return is_plain_model and all(is_pure_factory(nested, ancestors) for nested in factories)
    if getattr(factory, "__module__", None) == "numpy":
        return factory.__name__ in _PURE_NUMPY_FUNCTIONS
    if not isinstance(factory, FunctionType) or factory.__defaults__:
        return False
    return all(
        values
        and all(
            isinstance(value, ModuleType | Enum) or is_pure_factory(value, ancestors)
            for value in values
        )
        for values in resolve_names(factory).values()
    )


def returns_value(function: Any, depth: int = 3) -> bool | None:
    """Return whether `function` has a result, as opposed to always returning `None`.

    Return `None` if that is unknown: it is compiled, or only passes on the result of such a call.
    """
    python_function = find_python_function(function)
    if python_function is None:
        return True if getattr(function, "__name__", "") == "get" else None
    with suppress(Exception):  # from Python 3.14, this evaluates the annotations
        return python_function.__annotations__["return"] not in (None, "None", type(None))
    code = python_function.__code__
    all_sources = list(_iterate_result_sources(code))
    sources = set(all_sources) - {"none"}
    # In `if value is None: return value`, followed by checks, the result is only an early exit.
    if sources == {"argument"} and all_sources[-1] == "none" and _has_check_statement(code):
        return None
    if sources != {"call"}:
        return bool(sources)
    callees = _iterate_referenced_functions(python_function) if depth else ()
    answers = {returns_value(callee, depth - 1) for callee in callees}
    if not answers and "get" in python_function.__code__.co_names:
        return True
    return answers.pop() if len(answers) == 1 else None


def is_check_only(function: Any) -> bool:
    """Return whether `function` has no result, and may raise to reject its argument."""
    python_function = find_python_function(function)
    if python_function is None or not _has_check_statement(python_function.__code__):
        return False
    return returns_value(function) is False


def _has_check_statement(code: CodeType) -> bool:
    """Return whether `code` raises an exception, or discards the result of a call."""
    return any(
        instruction.opname == "RAISE_VARARGS"
        or (instruction.opname == "POP_TOP" and previous.opname.startswith("CALL"))
        for previous, instruction in pairwise(dis.get_instructions(code))
    )


def _iterate_result_sources(code: CodeType) -> Iterator[str]:
    """Yield "none", "call", "argument" or "other" for the value of each return instruction."""
    parameters = code.co_varnames[: code.co_argcount]
    for previous, instruction in pairwise(dis.get_instructions(code)):
        if instruction.opname == "RETURN_CONST":
            yield "none" if instruction.argval is None else "other"
        elif instruction.opname == "RETURN_VALUE":
            if instruction.is_jump_target:
                yield "other"
            elif previous.opname.startswith("CALL"):
                yield "call"
            elif previous.opname.startswith("LOAD_FAST") and previous.argval in parameters:
                yield "argument"
            else:
                is_none = "CONST" in previous.opname and previous.argrepr == "None"
                yield "none" if is_none else "other"
