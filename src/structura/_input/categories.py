"""Input categories and `ScalarParseError`. Parsers dispatch on the category, not on the class."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from enum import Enum
from functools import partial, wraps
from io import BytesIO
from typing import Any, TypeVar
from weakref import ref

from .source_text import SourceScalar

_T = TypeVar("_T")

NULL = "null"
BOOL = "bool"
INT = "int"
FLOAT = "float"
NUMBER = "number"  # any other number: Decimal, Fraction, complex, numpy's
TEXT = "text"
BYTES = "bytes"
SEQUENCE = "sequence"
MAPPING = "mapping"
DATE = "date"
DATETIME = "datetime"
UUID = "uuid"
PATH = "path"
OTHER = "other"

CONTAINERS = frozenset((SEQUENCE, MAPPING))
ALL_CATEGORIES = CONTAINERS | {
    NULL,
    BOOL,
    INT,
    FLOAT,
    NUMBER,
    TEXT,
    BYTES,
    DATE,
    DATETIME,
    UUID,
    PATH,
    OTHER,
}

#: The classes that every format represents natively, with their categories.
PRIMITIVES: dict[type, str] = {type(None): NULL, bool: BOOL, int: INT, float: FLOAT, str: TEXT}

_BUILTIN_CATEGORIES: dict[type, str] = {
    **PRIMITIVES,
    dict: MAPPING,
    **dict.fromkeys((list, tuple, set, frozenset), SEQUENCE),
    **dict.fromkeys((bytes, bytearray, memoryview, BytesIO), BYTES),
}
# Keyed by package and class name, so that the modules need not be imported.
_CATEGORIES_BY_CLASS_NAME = {
    ("datetime", "datetime"): DATETIME,
    ("datetime", "date"): DATE,
    ("uuid", "UUID"): UUID,
    ("pathlib", "PurePath"): PATH,
    # These are iterable, but are not collections.
    ("ipaddress", "IPv4Network"): OTHER,
    ("ipaddress", "IPv6Network"): OTHER,
    ("pydantic", "BaseModel"): OTHER,
    ("django", "Promise"): OTHER,
    ("polars", "DataFrame"): OTHER,
    # This is a collection, though it is not iterable.
    ("django", "BaseManager"): SEQUENCE,
}


def cache_per_class(function: Callable[[type], _T]) -> Callable[[type], _T]:
    """Cache the results of `function`, which must not refer to its class, while the class lives."""
    entries: dict[int, tuple[_T, object]] = {}

    @wraps(function)
    def get_cached_result(cls: type) -> _T:
        entry = entries.get(key := id(cls))
        if entry is None:
            entry = entries[key] = function(cls), ref(cls, partial(entries.pop, key))
        return entry[0]

    return get_cached_result


def get_package_name(cls: type) -> str:
    """Return the name of the top-level package that defines `cls`."""
    return str(cls.__module__).partition(".")[0]


def classify_input(value: Any) -> str:
    """Return the input category of `value`."""
    category = _BUILTIN_CATEGORIES.get(type(value))
    if category is not None:
        return category
    return (
        classify_input(value.plain)
        if isinstance(value, SourceScalar)
        else classify_class(value.__class__)
    )


@cache_per_class
def classify_class(cls: type) -> str:
    """Return the input category of the instances of `cls`."""
    for base in cls.__mro__:
        category = _BUILTIN_CATEGORIES.get(base) or _CATEGORIES_BY_CLASS_NAME.get(
            (get_package_name(base), base.__name__)
        )
        if category is not None:
            return category
    # `callable` excludes a model that has a slot named `items`.
    if all(callable(getattr(cls, name, None)) for name in ("items", "keys", "__getitem__")):
        return MAPPING
    numbers = sys.modules.get("numbers")
    if numbers is not None and issubclass(cls, numbers.Number):
        return NUMBER
    return SEQUENCE if issubclass(cls, Iterable) and not issubclass(cls, Enum) else OTHER


class ScalarParseError(ValueError):
    """A scalar cannot be converted. The message states the reason, and never quotes the value."""

    def __init__(self, reason: str = "", code: str = "value") -> None:
        super().__init__(reason)
        self.code = code


@cache_per_class
def is_series(cls: type) -> bool:
    """Return whether `cls` is a pandas `Series`, which acts as both a mapping and a sequence."""
    return any(
        base.__name__ == "Series" and get_package_name(base) == "pandas" for base in cls.__mro__
    )


def is_data_frame(value: Any) -> bool:
    """Return whether `value` is a polars `DataFrame`, which iterates over its columns."""
    return hasattr(type(value), "iter_rows") and classify_input(value) == OTHER


@cache_per_class
def has_named_columns(cls: type) -> bool:
    """Return whether `cls` is a row class: a sequence whose items also have names."""
    is_named = hasattr(cls, "_fields") or callable(getattr(cls, "keys", None))
    is_row = is_named and hasattr(cls, "__getitem__")
    return is_row and (classify_class(cls) == SEQUENCE or is_series(cls))


def get_column_names(row: Any) -> list[Any]:
    """Return the column names of `row`, in order."""
    return list(row._fields if hasattr(type(row), "_fields") else row.keys())


def find_column_name(row: Any, key: Any) -> Any:
    """Return the name of the column of `row` for `key`, or None. sqlite3 rows ignore case."""
    names = get_column_names(row)
    if key in names or type(row).__module__ != "sqlite3":
        return key if key in names else None
    return next((name for name in names if name.lower() == str(key).lower()), None)


def get_multi_value_getter(mapping: Any) -> Callable[[Any], list[Any]] | None:
    """Return the method that lists all values for a key if `mapping` is a multi-dict, or None."""
    name = find_multi_value_method(mapping.__class__)
    return getattr(mapping, name) if name else None


@cache_per_class
def find_multi_value_method(cls: type) -> str | None:
    """Return the name of the method that lists a key's values if `cls` is a multi-dict, or None."""
    names = () if cls.__module__ == "configparser" else ("getlist", "getall", "get_list", "get_all")
    return next((name for name in names if callable(getattr(cls, name, None))), None)
