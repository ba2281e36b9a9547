"""Conversion of proxies, and of numpy and pandas scalars, to built-in values.

A value's class is its `__class__`, which a proxy forwards. Compiled guards call `type()`, so a
proxy fails them and falls back to its handler. No third-party library is imported here.
"""

from __future__ import annotations

import math
import sys
from typing import Any

from .categories import ScalarParseError, cache_per_class, get_package_name

_MISSING_CLASS_NAMES = "NaTType", "NAType", "MaskedConstant"
_BUILTIN_CLASSES = {"integer": int, "floating": float, "bool": bool, "bool_": bool}


def unwrap_proxy(value: Any) -> Any:
    """Return the object that the proxy `value` wraps, if it can be found, or else `value`."""
    cls = value.__class__
    if cls is type(value):
        is_lazy_text = cls.__name__ == "__proxy__" and hasattr(cls, "casefold")  # Django's
        return str(value) if is_lazy_text else value
    # A proxy forwards the methods that it lacks, and those are bound to the wrapped object.
    for name in dir(cls):
        if not hasattr(type(value), name) and callable(getattr(cls, name, None)):
            owner = getattr(getattr(value, name, None), "__self__", None)
            if type(owner) is cls:
                return owner
    return value


def convert_to_iterable(value: Any) -> Any:
    """Return the query set of `value` if it is a Django manager, or else `value`."""
    cls = type(value)
    return value.all() if hasattr(cls, "get_queryset") and not hasattr(cls, "__iter__") else value


def is_missing_value_class(cls: type) -> bool:
    """Return whether `cls` is the class of pandas's `NaT` or `NA`, or of `numpy.ma.masked`."""
    return cls.__name__ in _MISSING_CLASS_NAMES and get_package_name(cls) in ("pandas", "numpy")


@cache_per_class
def is_array_scalar(cls: type) -> bool:
    """Return whether `cls` is a numpy scalar class or a missing-value class."""
    is_numpy_scalar = get_package_name(cls) == "numpy" and any(
        base.__name__ == "generic" for base in cls.__mro__
    )
    return is_numpy_scalar or is_missing_value_class(cls)


def is_proxy_or_array_scalar(value: Any) -> bool:
    """Return whether `value` is a proxy or an array scalar."""
    return is_array_scalar(type(value)) or unwrap_proxy(value) is not value


def is_missing(value: Any) -> bool:
    """Return whether `value` is NaN, `NaT`, `NA` or masked."""
    cls = type(value)
    if cls is float:
        return bool(value != value)
    if cls is str or cls is int:
        return False
    if get_package_name(cls) == "decimal":
        return bool(value.is_nan())
    if isinstance(value, float) or is_array_scalar(cls):
        return is_missing_value_class(cls) or bool(value != value)
    return False


def is_missing_object(value: Any) -> bool:
    """Return whether `value` is a missing value other than NaN, which `float` can represent."""
    return is_array_scalar(type(value)) and not hasattr(value, "is_integer") and is_missing(value)


def convert_to_builtin_scalar(value: Any) -> Any:
    """Return the built-in equivalent of `value` if it is an array scalar, or else `value`."""
    if not is_array_scalar(type(value)):
        return value
    dtype_kind = "missing" if is_missing_value_class(type(value)) else value.dtype.kind
    if dtype_kind == "missing" or (dtype_kind in "mM" and value != value):
        raise ScalarParseError("it represents a missing value; see Dialect(nan_is_null=True)")
    if dtype_kind in "mM":
        return _convert_numpy_time(value, dtype_kind)
    if dtype_kind == "c":  # `float()` of a numpy complex would drop the imaginary part
        return complex(value)
    # A float is not converted: its `str` has the intended digits, which widening a `float32` would
    # change.
    return value.item() if dtype_kind in "biuUS" else value


def get_builtin_class(cls: type) -> type | None:
    """Return the built-in class for the numpy integer, float or boolean class `cls`, or None."""
    bases = [base.__name__ for base in cls.__mro__] if is_array_scalar(cls) else []
    builtin_classes = (_BUILTIN_CLASSES[name] for name in bases if name in _BUILTIN_CLASSES)
    return None if "timedelta64" in bases else next(builtin_classes, None)


def convert_to_array_scalar(cls: Any, value: Any) -> Any:
    """Convert `value` to the numpy class `cls`, raising `ValueError` if it is out of range.

    Some numpy versions would silently wrap around, or overflow to infinity.
    """
    numpy = sys.modules["numpy"]
    if type(value) is not bool and math.isfinite(value if type(value) is float else 0):
        limits = numpy.iinfo(cls) if type(value) is int else numpy.finfo(cls)
        if not type(value)(limits.min) <= value <= type(value)(limits.max):
            raise ValueError(f"it is out of the range of {cls.__name__}")
    return cls(value)


def _convert_numpy_time(value: Any, dtype_kind: str) -> Any:
    unit = value.dtype.name.partition("[")[2].strip("0123456789]")
    if dtype_kind == "m" and unit in ("", "Y", "M"):
        raise ScalarParseError("its unit has no fixed length")
    if unit in ("ns", "ps", "fs", "as"):  # truncate to microseconds, as for text input
        value = value.astype(f"{dtype_kind}8[us]")
    result = value.item()
    if isinstance(result, int):
        raise ScalarParseError("it is out of range")
    return result
