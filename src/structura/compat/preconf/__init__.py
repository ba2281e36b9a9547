"""Converters for serialization libraries, and cattrs's helpers for implementing one.

As in cattrs, `make_converter` returns a converter with the format's representations. Instantiating
the class directly adds only `loads` and `dumps`, until `configure_converter` is called.
"""

from collections.abc import Callable
from datetime import datetime, timezone
from enum import Enum
from typing import Any, ParamSpec, TypeVar

from ..._introspection.typeinfo import is_class
from ...converters import BaseConverter
from ...dispatch import UnstructureHook
from ...errors import CattrsError
from ...fns import identity

__all__ = [
    "is_primitive_enum",
    "literals_with_enums_unstructure_factory",
    "unstructure_datetime_as_timestamp",
    "validate_datetime",
    "wrap",
]

_P = ParamSpec("_P")
_T = TypeVar("_T")


def wrap(_: Callable[_P, Any]) -> Callable[[Callable[..., _T]], Callable[_P, _T]]:
    """Return a decorator that, for type checkers, copies a callable's parameters to a function.

    The decorator returns the function unchanged.
    """
    return identity


def validate_datetime(v: Any, _: Any) -> datetime:
    """Return `v`, a datetime that a format's library has already parsed.

    Raises:
        CattrsError: `v` is not a datetime.
    """
    if not isinstance(v, datetime):
        raise CattrsError(f"Expected datetime, got {v}")
    return v


def unstructure_datetime_as_timestamp(v: datetime) -> float:
    """Return `v` as Unix seconds. A naive datetime is treated as UTC."""
    return (v.replace(tzinfo=timezone.utc) if v.utcoffset() is None else v).timestamp()


def is_primitive_enum(type: Any, include_bare_enums: bool = False) -> bool:
    """Return whether `type` is an enum that derives from `str` or `int`.

    With `include_bare_enums`, an enum whose only base is `Enum` also matches.
    """
    if not is_class(type) or not issubclass(type, Enum):
        return False
    return issubclass(type, str | int) or (include_bare_enums and type.__bases__ == (Enum,))


def literals_with_enums_unstructure_factory(typ: Any, converter: BaseConverter) -> UnstructureHook:
    """Return a hook that unstructures each value of the `Literal` type `typ` by its runtime class.

    The hook is `identity` if `converter` unstructures all of those classes unchanged.
    """
    hooks = (converter.get_unstructure_hook(type(value)) for value in typ.__args__)
    return identity if all(hook is identity for hook in hooks) else converter.unstructure
