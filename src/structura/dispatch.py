"""Type aliases and a protocol for annotating hooks."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias, TypeVar

__all__ = [
    "HookFactory",
    "Predicate",
    "SimpleStructureHook",
    "StructureHook",
    "StructuredValue",
    "TargetType",
    "UnstructureHook",
    "UnstructuredValue",
]

TargetType: TypeAlias = Any
UnstructuredValue: TypeAlias = Any
StructuredValue: TypeAlias = Any
StructureHook: TypeAlias = Callable[[UnstructuredValue, TargetType], StructuredValue]
UnstructureHook: TypeAlias = Callable[[StructuredValue], UnstructuredValue]
Predicate: TypeAlias = Callable[[Any], bool]

_Hook = TypeVar("_Hook", StructureHook, UnstructureHook)
HookFactory: TypeAlias = Callable[[TargetType], _Hook]

_In_contra = TypeVar("_In_contra", contravariant=True)
_Out_co = TypeVar("_Out_co", covariant=True)


class SimpleStructureHook(Protocol[_In_contra, _Out_co]):
    """A structure hook whose target type argument, `cl`, is optional."""

    def __call__(self, _: _In_contra, /, cl: Any = ...) -> _Out_co:
        """Structure the first argument as the type `cl`."""
