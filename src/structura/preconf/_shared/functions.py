"""Factories and static types for the functions that every format module exports."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ParamSpec, Protocol, TypeVar, cast, overload

from ...converters import BaseConverter
from .base import FormatConverter

if TYPE_CHECKING:
    from typing_extensions import TypeForm

_P = ParamSpec("_P")
_T = TypeVar("_T")
_Function = TypeVar("_Function", bound=Callable[..., Any])
_Data_contra = TypeVar("_Data_contra", contravariant=True)


class BoundLoads(Protocol[_Data_contra, _P]):
    """A bound `loads` method, whose return type is inferred from `cl` as for `structure`."""

    @overload
    def __call__(self, data: _Data_contra, cl: type[_T], *args: _P.args, **kw: _P.kwargs) -> _T: ...
    @overload
    def __call__(
        self, data: _Data_contra, cl: TypeForm[_T], *args: _P.args, **kw: _P.kwargs
    ) -> _T: ...
    @overload
    def __call__(self, data: _Data_contra, cl: Any, *args: _P.args, **kw: _P.kwargs) -> Any: ...


class _UnboundLoads(Protocol[_Data_contra, _P]):
    """An unbound `loads` method."""

    def __call__(
        method,  # noqa: N805
        self: Any,
        data: _Data_contra,
        cl: Any,
        *args: _P.args,
        **kw: _P.kwargs,
    ) -> Any: ...


def add_structure_overloads(loads: _UnboundLoads[_T, _P]) -> BoundLoads[_T, _P]:
    """Return `loads` unchanged, typed with the overloads of `structure`."""
    return cast("BoundLoads[_T, _P]", loads)


class ConfigureFunction(Protocol):
    """The signature of a format module's `configure_converter` function."""

    def __call__(self, converter: BaseConverter) -> None: ...


def make_configure_function(cls: type[FormatConverter]) -> ConfigureFunction:
    """Return the `configure_converter` function for the module of `cls`."""

    def configure_converter(converter: BaseConverter) -> None:
        """Configure `converter` to use this format's representations.

        Args:
            converter: The converter, which is modified in place.
        """
        cls._apply_format(converter)

    return assign_to_class_module(cls, configure_converter)


def make_converter_factory(cls: Callable[_P, _T]) -> Callable[_P, _T]:
    """Return the `make_converter` function for the module of `cls`."""

    def make_converter(*args: Any, **kwargs: Any) -> _T:
        """Create a converter for this format.

        Args:
            *args: Positional arguments for `Converter`.
            **kwargs: Keyword arguments for `Converter`.

        Returns:
            A new converter, with `loads` and `dumps`.
        """
        return cls(*args, **kwargs)

    make_converter.__annotations__ = {**make_converter.__annotations__, "return": cls}
    return assign_to_class_module(cls, make_converter)


def assign_to_class_module(cls: object, function: _Function) -> _Function:
    """Rename `function` as a global of the module of `cls`, so that pickle can find it."""
    function.__module__ = cls.__module__
    function.__qualname__ = function.__name__
    return function
