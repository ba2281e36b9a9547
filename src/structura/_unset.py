"""The values of a field whose key was absent: `UNSET`, msgspec's `UNSET`, and any sentinel.

Pickles refer to `UnsetType` by this module's path, which must not change.
"""

from __future__ import annotations

import builtins
import sys
from enum import Enum
from typing import Any, Final, Literal

from ._markers import pydantic_schema_method


class UnsetType(Enum):
    """The type of `UNSET`."""

    UNSET = "UNSET"

    def __bool__(self) -> Literal[False]:
        return False

    def __repr__(self) -> str:
        return "UNSET"

    __str__ = __repr__
    __get_pydantic_core_schema__ = pydantic_schema_method("pydantic.unset_schema")


UNSET: Final = UnsetType.UNSET
"""As a field's default, distinguishes an absent key from `null`. It is omitted from output."""


_BUILTIN_TYPES = (
    (UnsetType, vars(builtins)["sentinel"]) if sys.version_info >= (3, 15) else (UnsetType,)
)


def get_unset_types() -> tuple[Any, ...]:
    """Return the classes of the unset values, including those of libraries already imported."""
    classes: tuple[Any, ...] = _BUILTIN_TYPES
    if msgspec_class := getattr(sys.modules.get("msgspec"), "UnsetType", None):
        classes += (msgspec_class,)
    # pydantic's `MISSING` is an instance of this class.
    if backport_class := getattr(sys.modules.get("typing_extensions"), "Sentinel", None):
        classes += (backport_class,)
    return classes


def is_unset_member(tp: Any) -> bool:
    """Return whether `tp` is in `get_unset_types()`, or is a sentinel used as its own type."""
    return (tp if isinstance(tp, type) else type(tp)) in get_unset_types()


def get_unset_value(tp: Any, default: Any) -> Any:
    """Return the value that the type `tp` uses for an absent key, or `None` if there is none.

    A class of sentinels has many instances, so it has such a value only if `default` is one.
    """
    if not is_unset_member(tp):
        return None
    if not isinstance(tp, type):
        return tp
    if type(default) is tp:
        return default
    if tp is UnsetType:
        return UNSET
    return sys.modules["msgspec"].UNSET if tp.__name__ == "UnsetType" else None
