"""`Annotated` markers that run a user function before or after structuring, or on failure."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .._introspection.functions import is_async
from .._markers import Marker


class FunctionValidator(Marker):
    """A function as `Annotated` metadata. Instances compare by class and `function`."""

    __slots__ = ("function",)

    def __init__(self, function: Callable[..., Any]) -> None:
        if not callable(function):
            raise TypeError(f"{type(self).__name__} takes a function, not {function!r}")
        if is_async(function):
            raise TypeError(
                f"{type(self).__name__} cannot await, so {function!r} must not be async"
            )
        self.function = function

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.function == self.function

    def __hash__(self) -> int:
        return hash((type(self), self.function))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({getattr(self.function, '__qualname__', self.function)})"


class Before(FunctionValidator):
    """In `Annotated[T, Before(function)]`, transforms the input before it is structured as `T`.

    Args:
        function: Takes the input and returns the input to structure. Errors that `function` raises
            are reported.

    Raises:
        TypeError: `function` is not callable, or is async.
    """

    __slots__ = ()


class Recover(FunctionValidator):
    """In `Annotated[T, Recover(function)]`, provides the value when structuring `T` fails.

    Args:
        function: Takes the error and the input. If it returns `UNSET`, the item is omitted from its
            collection, or the field counts as absent. Errors that `function` raises are reported.

    Raises:
        TypeError: `function` is not callable, or is async.
    """

    __slots__ = ()


class After(FunctionValidator):
    """In `Annotated[T, After(function)]`, validates or transforms the structured value.

    Args:
        function: Takes the value and returns the result. A function that only checks the value
            need not return it. Errors that `function` raises are reported.

    Raises:
        TypeError: `function` is not callable, or is async.
    """

    __slots__ = ()
