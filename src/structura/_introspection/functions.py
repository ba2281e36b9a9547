"""Introspection of callables: their parameters as a type, and the signatures of hooks."""

from __future__ import annotations

import inspect
import sys
import weakref
from collections.abc import Callable, Iterator, Mapping
from functools import partial, partialmethod
from inspect import getattr_static
from types import MethodType
from typing import Any

from .._options.direction import Direction
from .resolve import Scope, UnresolvedAnnotation, resolve_type

POSITIONAL_KINDS = inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD
_NO_KEYWORDS: frozenset[str] = frozenset()


class CallableParameters:
    """A callable's parameter list, usable in place of a type.

    Instances compare equal for the same method of any instance, and for a `partial` with any
    values. They keep no reference to the instance or the values. The reference to the function is
    weak if the function supports weak references.
    """

    def __init__(self, function: Any, is_bound: bool = False) -> None:
        if not callable(function):
            raise TypeError(f"expected a function, got a {type(function).__name__}")
        #: How many arguments are bound by position, and the names of those bound by keyword.
        self.bound_positional_count, self.bound_keywords = int(is_bound), _NO_KEYWORDS
        while type(function) is MethodType or (
            type(function) is partial and _has_no_placeholder(function)
        ):
            if type(function) is MethodType:
                self.bound_positional_count, function = (
                    self.bound_positional_count + 1,
                    function.__func__,
                )
            else:
                self.bound_positional_count += len(function.args)
                self.bound_keywords, function = (
                    self.bound_keywords.union(function.keywords),
                    function.func,
                )
        #: Identifies the parameter list for as long as the function lives.
        self.key = id(function), self.bound_positional_count, self.bound_keywords
        #: Returns the function, or `None` after it has been garbage-collected.
        self.function: Callable[[], Any]
        try:
            self.function = weakref.ref(function)
        except TypeError:
            self.function = lambda: function

    def __eq__(self, other: object) -> bool:
        has_same_key = isinstance(other, CallableParameters) and other.key == self.key
        return has_same_key and other.function() is self.function()  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash(self.key)

    def __repr__(self) -> str:
        *_, function = iterate_wrapped_callables(self.function())
        return "a function" if function is None else _get_callable_name(function)

    def __getstate__(self) -> dict[str, Any]:
        function = partial(
            self.function(),
            *[None] * self.bound_positional_count,
            **dict.fromkeys(self.bound_keywords),
        )
        return {"function": function, "is_bound": False}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(CallableParameters(**state)))


def get_parameters_key(function: Any) -> tuple[int, int, frozenset[str]]:
    """Return `CallableParameters(function).key` faster. For a `partial`, it matches no key."""
    is_method = type(function) is MethodType
    return id(function.__func__ if is_method else function), int(is_method), _NO_KEYWORDS


def _has_no_placeholder(function: partial[Any]) -> bool:
    """Return whether `function` has no `functools.Placeholder` argument (Python 3.14)."""
    return not any(type(argument).__module__ == "functools" for argument in function.args)


def _get_callable_name(function: Any) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def iterate_wrapped_callables(function: Any) -> Iterator[Any]:
    """Yield `function` without its decorators, then recursively the callable of a `partial`."""
    function = inspect.unwrap(function, stop=lambda wrapper: isinstance(wrapper, partial))
    is_partial_method = isinstance(getattr_static(type(function), "__call__", None), partialmethod)
    function = function.__call__ if is_partial_method else function
    yield function
    if isinstance(function, partial):
        yield from iterate_wrapped_callables(function.func)


def is_async(function: Any) -> bool:
    """Return whether calling `function` returns a coroutine or an async generator."""
    while isinstance(function, partial):
        function = function.func
    predicates = inspect.iscoroutinefunction, inspect.isasyncgenfunction
    return any(
        predicate(candidate)
        for predicate in predicates
        for candidate in (function, type(function).__call__)
    )


def count_required_arguments(function: Callable[..., Any]) -> int:
    """Return the number of required positional parameters of `function`."""
    try:
        parameters = get_signature(function).parameters.values()
    except ValueError:  # a built-in without a signature
        return 1
    return sum(
        parameter.kind in POSITIONAL_KINDS and parameter.default is parameter.empty
        for parameter in parameters
    )


def get_signature(function: Callable[..., Any]) -> inspect.Signature:
    """Return the signature of `function`, even if its annotations use undefined names."""
    try:
        return inspect.signature(function)
    except (NameError, AttributeError, TypeError):  # from Python 3.14 it evaluates the annotations
        if sys.version_info < (3, 14):
            raise
        import annotationlib  # type: ignore[import-not-found,unused-ignore]

        return inspect.signature(function, annotation_format=annotationlib.Format.FORWARDREF)  # type: ignore[call-arg,unused-ignore]


def infer_hook_type(
    function: Any, direction: Direction, namespace: Mapping[str, Any] | None
) -> Any:
    """Return the target type of the hook `function`, from its annotations.

    If `direction` is structuring, this is the return type; otherwise, the first parameter's type.
    """
    signature = get_signature(function)
    first_parameter = next(iter(signature.parameters.values()), None)
    annotation = (
        signature.return_annotation
        if direction is Direction.STRUCTURE
        else first_parameter and first_parameter.annotation
    )
    if annotation is signature.empty or (
        first_parameter is None and direction is Direction.UNSTRUCTURE
    ):
        requirement = (
            "a return annotation"
            if direction is Direction.STRUCTURE
            else "an annotated first parameter"
        )
        raise TypeError(
            f"{function!r} needs {requirement}, or an explicit type as the preceding argument"
        )
    tp = resolve_type(annotation, Scope(inspect.unwrap(function), namespace))
    if isinstance(tp, UnresolvedAnnotation):
        raise TypeError(f"cannot resolve the annotation {tp.text!r} of a hook: {tp.reason}")
    return tp
