"""The item types of numpy arrays: which built-in values each dtype holds, and its limits."""

from __future__ import annotations

import struct
import sys
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from ..._input.categories import ScalarParseError
from ..._options.modes import Mode
from ..base import Handler, ResolverProtocol
from ..leaves.untyped import make_any_handler

#: The built-in class of the items of each dtype, in the order in which a dtype is inferred.
_ITEM_CLASSES: dict[str, type] = {
    "int64": int,
    "uint64": int,
    "float64": float,
    "bool": bool,
    "str": str,
    "complex128": complex,
    "bytes": bytes,
    "datetime64[D]": date,
    "datetime64[us]": datetime,
    "timedelta64[us]": timedelta,
}
_NUMBER_CLASSES: dict[str, type] = {"i": int, "u": int, "f": float, "c": complex}
#: The format character for each kind of dtype and item size. A `longdouble` is packed as "d".
_STRUCT_CODES = {
    "i": {1: "b", 2: "h", 4: "i", 8: "q"},
    "u": {1: "B", 2: "H", 4: "I", 8: "Q"},
    "f": {2: "e", 4: "f", 8: "d"},
}
_MAX_MICROSECOND_COUNT = 2**63 - 1
#: numpy pads every string to the longest one. Padding is limited to this many characters, plus
#: `_MAX_PADDING_RATIO` times the length of the text.
_MAX_PADDING_LENGTH, _MAX_PADDING_RATIO = 2**24, 256
_SAMPLE_SIZE = 100


class ItemType(NamedTuple):
    """A concrete dtype, and the built-in class that represents its items."""

    dtype: Any
    cls: Any

    def get_handler(self, resolver: ResolverProtocol) -> Handler:
        """Return the handler of `resolver` for one item. Hooks for `cls` do not apply."""
        handler = None if self.cls is object else resolver.get_builtin_handler(self.cls)
        return handler or make_any_handler(Any, resolver)

    def is_nullable(self, resolver: ResolverProtocol) -> bool:
        """Return whether `None` represents NaN or NaT in the dialect of `resolver`."""
        return resolver.options.dialect.nan_is_null and self.dtype.kind in "fmM"

    def build_array(self, items: list[Any]) -> Any:
        """Return the flat array of `items`. Raise `ScalarParseError` if it would alter one."""
        numpy, dtype = sys.modules["numpy"], self.dtype
        if self.cls is float and dtype.itemsize == 8:
            return numpy.fromiter(items, dtype, len(items))
        if self.cls is float or self.cls is int:
            # `struct` checks the range, where numpy may wrap around or overflow to infinity.
            code = _STRUCT_CODES[dtype.kind].get(dtype.itemsize, "d")
            try:
                packed = struct.pack(f"={len(items)}{code}", *items)
            except (OverflowError, struct.error):
                raise self._make_range_error() from None
            return numpy.frombuffer(packed, "d" if code == "d" else dtype).astype(dtype)
        if dtype.kind in "SU":
            _check_strings(items)
            return numpy.array(items, dtype)
        if self.cls is datetime and any(item and item.tzinfo for item in items):
            raise ScalarParseError("datetime64 has no time zone")
        if self.cls is timedelta:
            limit = timedelta(microseconds=_MAX_MICROSECOND_COUNT)
            if any(item and abs(item) > limit for item in items):
                raise self._make_range_error()
        if self.cls is not complex:
            return numpy.fromiter(items, dtype, len(items))
        wide_array = numpy.array(items, complex)
        with numpy.errstate(all="ignore"):
            array = wide_array.astype(dtype)
        if (numpy.isinf(array) != numpy.isinf(wide_array)).any():
            raise self._make_range_error()
        return array

    def _make_range_error(self) -> ScalarParseError:
        return ScalarParseError(f"it is out of the range of {self.dtype.name}")


def _check_strings(items: list[Any]) -> None:
    if any(item[-1:] in ("\0", b"\0") for item in items):
        raise ScalarParseError("numpy would drop its trailing null character")
    lengths = list(map(len, items))
    padded_length = max(lengths, default=0) * len(items)
    if padded_length > _MAX_PADDING_LENGTH + _MAX_PADDING_RATIO * sum(lengths):
        reason = f"numpy would pad its strings to {padded_length:,} characters; use a list"
        raise ScalarParseError(reason, "limit")


def get_item_types(scalar_class: type) -> list[ItemType]:
    """Return the item types that an array of the numpy class `scalar_class` can be read as."""
    numpy = sys.modules["numpy"]
    if scalar_class is numpy.object_:
        return [ItemType(numpy.dtype(object), object)]
    for code in numpy.typecodes["AllInteger"] + numpy.typecodes["AllFloat"]:
        if (dtype := numpy.dtype(code)).type is scalar_class:
            return [ItemType(dtype, _NUMBER_CLASSES[dtype.kind])]
    item_types = (ItemType(numpy.dtype(name), cls) for name, cls in _ITEM_CLASSES.items())
    return [item_type for item_type in item_types if is_subdtype(item_type.dtype, scalar_class)]


def is_subdtype(dtype: Any, scalar_class: type) -> bool:
    """Return whether `dtype` belongs to `scalar_class`. Here a `timedelta64` is not a number."""
    is_excluded = dtype.kind == "m" and scalar_class.__name__ not in ("timedelta64", "generic")
    return not is_excluded and (
        scalar_class.__name__ == "generic" or issubclass(dtype.type, scalar_class)
    )


def get_output_type(dtype: Any) -> ItemType | None:
    """Return the widest item type of the kind of `dtype`, or `None` if `dtype` has fields."""
    numpy = sys.modules["numpy"]
    if dtype.kind in "OT":  # "T" is `StringDType`, whose missing value may be any object
        return ItemType(numpy.dtype(object), object)
    is_date = dtype.kind == "M" and numpy.datetime_data(dtype)[0] in ("Y", "M", "W", "D")
    for name, cls in _ITEM_CLASSES.items():
        if numpy.dtype(name).kind == dtype.kind and (cls is date) == is_date:
            return ItemType(numpy.dtype(name), cls)
    return None


def infer_item_type(
    item_types: list[ItemType], items: list[Any], resolver: ResolverProtocol
) -> ItemType:
    """Return the one of `item_types` that fits the input `items` best."""
    if len(item_types) == 1:
        return item_types[0]
    if resolver.options.dialect.nan_is_null and any(item is None for item in items):
        item_types = [each for each in item_types if each.is_nullable(resolver)] or item_types
        items = [item for item in items if item is not None]
    if not items:
        return next((each for each in item_types if each.cls is float), item_types[0])
    classes = set(map(type, items))
    is_text = resolver.options.dialect.coercion == "text"
    item_type = next((each for each in item_types if {each.cls} == classes), None)
    if item_type is None or (is_text and item_type.cls is str):
        item_type = _find_accepting_type(item_types, items, resolver)
    unsigned_type = next((each for each in item_types if each.dtype.kind == "u"), item_type)
    with suppress(TypeError, ValueError):  # the handler for the items reports it
        if item_type.cls is int and max(items if classes == {int} else map(int, items)) >= 2**63:
            return unsigned_type
    return item_type


def _find_accepting_type(
    item_types: list[ItemType], items: list[Any], resolver: ResolverProtocol
) -> ItemType:
    """Return the first of `item_types` that accepts all `items`, preferably without coercion."""
    strict_resolver = resolver.get_mode_resolver(Mode.STRICT)
    is_text = resolver.options.dialect.coercion == "text"

    def accepts_item(item_type: ItemType, handler: Handler, item: Any) -> bool:
        with suppress(ValueError, TypeError):
            handler.structure(item)
            # "1.0" is not an integer, as 1.0 is not.
            return item_type.cls is not int or "." not in str(item)
        return False

    attempts = [(each, strict_resolver) for each in item_types if each.cls in (int, float, bool)]
    if not is_text:
        attempts = [(each, strict_resolver) for each in item_types]
    attempts += [
        (each, strict_resolver if each.cls in (str, date) else resolver)
        for each in item_types
        if each.cls is not bytes
    ]
    handlers = [(each, each.get_handler(item_resolver)) for each, item_resolver in attempts]
    for item_type, handler in handlers:
        if all(accepts_item(item_type, handler, item) for item in items):
            return item_type
    item_type = max(
        handlers,
        key=lambda pair: sum(accepts_item(pair[0], pair[1], item) for item in items[:_SAMPLE_SIZE]),
    )[0]
    return item_type
