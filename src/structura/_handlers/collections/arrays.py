"""The handler for numpy arrays, which converts them from and to nested lists.

numpy is never imported here: a program that has an array type has imported it.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce
from itertools import islice, repeat
from operator import iadd
from typing import Any, Literal, get_args, get_origin

from ..._cached_attribute import cached_attribute
from ..._errors.collector import Collector, UnstructureError, make_unstructure_error, prepend_path
from ..._errors.details import raise_error_without_context
from ..._errors.formatting import format_class_mismatch, format_type
from ..._input.categories import (
    PRIMITIVES,
    SEQUENCE,
    ScalarParseError,
    classify_input,
    get_package_name,
)
from ..._input.proxies import is_missing
from ..._introspection import typeinfo
from ..._introspection.generics import resolve_alias_value
from ..._scalars.primitives import MAX_EXACT_INTEGER
from ...errors import BaseValidationError
from ..base import ANY_INDEX, ChildSpec, Handler, ResolverProtocol
from .array_items import ItemType, get_item_types, get_output_type, infer_item_type, is_subdtype
from .inputs import get_input_items
from .sequences import ListInputHandler

#: The length of each axis, or `None` for any length.
Shape = tuple[int | None, ...]

#: The limit of numpy 1.
_MAX_DIMENSION_COUNT = 32
_ROW_CLASSES, _NUMBER_CLASSES = frozenset((list, tuple)), frozenset((int, float))


def make_array_handler(tp: Any, cls: type, resolver: ResolverProtocol) -> Handler | None:
    """Return the handler for the array type `tp` of class `cls`, or `None` if it needs a hook."""
    numpy = sys.modules["numpy"]
    is_supported = cls is numpy.ndarray or not resolver.is_structuring
    # The resolver applies a hook for `ndarray` to `ndarray[...]` only if there is no handler.
    if not is_supported or resolver.find_hook_target(cls) is not None:
        return None
    shape_type, dtype_type, *_ = (
        _resolve_alias(argument, resolver) for argument in (*get_args(tp), Any, Any)
    )
    scalar_type = next(iter(get_args(dtype_type)), getattr(dtype_type, "type", Any))
    scalar_type = _resolve_alias(scalar_type, resolver)
    is_union = typeinfo.get_type_info(scalar_type).category == typeinfo.UNION
    scalar_classes = [
        origin if typeinfo.is_class(origin) and origin is not Any else numpy.generic
        for origin in map(
            typeinfo.get_origin_type, get_args(scalar_type) if is_union else [scalar_type]
        )
    ]
    handler = ArrayHandler(tp, resolver, scalar_classes, _parse_shape(shape_type))
    return handler if handler.item_types else None


def _resolve_alias(tp: Any, resolver: ResolverProtocol) -> Any:
    while (info := typeinfo.get_type_info(tp)).category == typeinfo.ALIAS:
        tp = resolve_alias_value(info, resolver.options.namespace)
    return tp


def _parse_shape(shape_type: Any) -> Shape | None:
    """Return the shape for `shape_type`, or `None` if it allows any number of dimensions."""
    if get_origin(shape_type) is not tuple or not hasattr(shape_type, "__args__"):
        return None
    axes, variadic_index = typeinfo.get_tuple_items(typeinfo.get_type_info(shape_type).args)
    if variadic_index is not None:
        return None
    lengths = (get_args(axis) if get_origin(axis) is Literal else () for axis in axes)
    return tuple(choices[0] if len(choices) == 1 else None for choices in lengths)


class _InputShape:
    """The shape of an input, which its first row at each depth completes."""

    def __init__(self, declared_shape: Shape | None) -> None:
        self.lengths: list[int | None] = [None] if declared_shape is None else list(declared_shape)
        #: Whether the number of dimensions is known.
        self.is_complete = declared_shape is not None

    def get_lengths(self) -> tuple[int, ...]:
        """Return the lengths. An axis that no row has reached is empty."""
        return tuple(length or 0 for length in self.lengths)


class ArrayHandler(ListInputHandler):
    """Handler for an `ndarray`.

    Regular nested lists are converted in bulk. Any other input is traversed row by row, which also
    finds the path of each error. Structuring runs no user code, so it can repeat that work.
    """

    rank = 86
    #: Whether the output must be structured as an equal array, which `Any` does not promise.
    checks_round_trip = True

    def __init__(
        self, tp: Any, resolver: ResolverProtocol, scalar_classes: list[type], shape: Shape | None
    ) -> None:
        """`scalar_classes` are the declared numpy classes of the items, and may be abstract."""
        super().__init__(tp, resolver)
        self.numpy = sys.modules["numpy"]
        self.classes = (self.numpy.ndarray,)
        self.scalar_classes = scalar_classes
        self.shape = shape
        self.item_types = [each for cls in scalar_classes for each in get_item_types(cls)]

    @cached_attribute
    def item_handlers(self) -> list[Handler]:
        """The handlers for the built-in classes of `item_types`."""
        return list(
            {each.cls: each.get_handler(self.resolver) for each in self.item_types}.values()
        )

    @cached_attribute
    def untyped_value_handler(self) -> Handler:
        return self.copy_with_attributes(checks_round_trip=False)

    @cached_attribute
    def _row_handlers(self) -> list[Handler]:
        """The handlers that describe the input at an index."""
        if self.shape is None:
            return [*self.item_handlers, self]
        if len(self.shape) > 1:
            return [self.copy_with_attributes(shape=self.shape[1:])]
        return self.item_handlers

    def get_children(self) -> Sequence[Handler]:
        return self.item_handlers

    def get_children_at(self, path_segment: Any) -> Sequence[ChildSpec]:
        is_index = path_segment is ANY_INDEX or type(path_segment) is int
        return list(map(ChildSpec, self._row_handlers)) if is_index else ()

    def iterate_row_inputs(
        self, value: Any, max_items: int | None
    ) -> Iterator[tuple[Handler, Any]]:
        """Return the first `max_items` children of the input `value`, each with its handler."""
        rows = list(islice(get_input_items(self, value, self.item_handlers), max_items))
        has_rows = bool(rows) and classify_input(rows[0]) == SEQUENCE
        if isinstance(self._row_handlers[-1], ArrayHandler) and (has_rows or self.shape):
            return zip(repeat(self._row_handlers[-1]), rows)
        item_type = infer_item_type(self.item_types, rows, self.resolver)
        if item_type.is_nullable(self.resolver):
            rows = [row for row in rows if row is not None]
        return zip(repeat(item_type.get_handler(self.resolver)), rows)

    def has_declared_dtype(self, array: Any) -> bool:
        """Return whether the dtype of `array` belongs to one of `scalar_classes`."""
        return any(is_subdtype(array.dtype, cls) for cls in self.scalar_classes)

    def has_declared_shape(self, shape: tuple[int, ...]) -> bool:
        """Return whether the type allows `shape`."""
        if self.shape is None:
            return bool(shape)
        if len(shape) != len(self.shape):
            return False
        for index, expected in enumerate(self.shape):
            if expected is not None and expected != shape[index]:
                return False
        return True

    # Structuring

    def structure(self, value: Any) -> Any:
        if type(value) is list and value and len(self.item_types) == 1:
            try:
                if (array := self._try_build_numeric_array(value)) is not None:
                    return array
            except (ValueError, TypeError):  # the general path finds the item
                pass
        elif type(value) is self.numpy.ndarray:
            is_valid = self.has_declared_dtype(value) and (
                self.has_declared_shape(value.shape) or (self.shape is None and not value.ndim)
            )
            if is_valid and (self.options.dialect.accept_nan or value.dtype.kind not in "fc"):
                return value.copy()
        shape, items = self._flatten_regular_input(value)
        if shape is None or not self.has_declared_shape(shape):
            input_shape = _InputShape(self.shape)
            items = []
            self._collect_items(value, 0, input_shape, items)
            shape = input_shape.get_lengths()
        item_type = infer_item_type(self.item_types, items, self.resolver)
        try:
            return self._convert_items(item_type, items).reshape(shape)
        except (ValueError, TypeError):
            pass
        self._raise_item_errors(item_type, items, shape)
        try:  # every item is valid alone
            return self._convert_items(item_type, items)
        except ScalarParseError as exc:
            raise_error_without_context(self.make_input_error(value, exc.code, str(exc)))

    def _try_build_numeric_array(self, rows: list[Any]) -> Any:
        """Return the array for `rows` if that is a vector or matrix of numbers, or else `None`."""
        items, item_type = rows, self.item_types[0]
        shape = (len(rows), len(rows[0])) if type(rows[0]) is list else (len(rows),)
        if item_type.cls not in _NUMBER_CLASSES or not self.has_declared_shape(shape):
            return None
        if len(shape) == 2:
            items, width = [], shape[-1]
            for row in rows:
                if type(row) is not list or len(row) != width:
                    return None
                items += row
        if not items or type(items[0]) not in _NUMBER_CLASSES:
            return None
        array = self._convert_items(item_type, items)
        return array if items is rows else array.reshape(shape)

    def _flatten_regular_input(self, value: Any) -> tuple[tuple[int, ...] | None, list[Any]]:
        """Return the shape and items of `value`. The shape is `None` unless it is regular."""
        if type(value) is self.numpy.ndarray and value.dtype.kind in "biufcSU":
            return value.shape, value.ravel().tolist()
        if type(value) not in _ROW_CLASSES:
            return None, []
        shape: list[int] = []
        first = value
        while type(first) in _ROW_CLASSES:
            if len(shape) == _MAX_DIMENSION_COUNT:
                return None, []
            shape.append(len(first))
            first = first[0] if first else None
        items = value
        for length in shape[1:]:
            if not _ROW_CLASSES.issuperset(map(type, items)) or set(map(len, items)) != {length}:
                return None, []
            items = reduce(iadd, items, [])
        is_regular = type(first) in PRIMITIVES or classify_input(first) != SEQUENCE
        if is_regular and self.item_types[0].cls is object:  # no handler would reject a row
            is_regular = SEQUENCE not in map(classify_input, items)
        return (tuple(shape) if is_regular else None), items

    def _collect_items(self, value: Any, depth: int, shape: _InputShape, items: list[Any]) -> None:
        """Append the items of `value`, which is at `depth`, to `items`. Raise if it is ragged."""
        if isinstance(value, self.numpy.ndarray) and not value.ndim:
            value = value[()]
        if depth == len(shape.lengths):
            is_row = classify_input(value) == SEQUENCE and not is_missing(value)
            if not is_row or (shape.is_complete and self.shape is not None):
                shape.is_complete = True
                items.append(value)
                return
            if shape.is_complete:
                description = "a single value, like the array's first item"
                raise self.make_input_error(value, expected_description=description)
            if depth == _MAX_DIMENSION_COUNT:
                reason = f"an array has at most {_MAX_DIMENSION_COUNT} dimensions"
                raise self.make_input_error(value, "limit", reason)
            shape.lengths.append(None)
        if isinstance(value, self.numpy.ndarray) and get_package_name(type(value)) != "numpy":
            raise self.make_input_error(value, reason="a subclass of ndarray needs a hook")
        if isinstance(value, set | frozenset):
            raise self.make_input_error(value, reason="a set has no order")
        is_matrix = isinstance(value, self.numpy.matrix)  # its rows have two dimensions too
        row = list(get_input_items(self, value.A if is_matrix else value, self.item_handlers))
        if shape.lengths[depth] is None:
            shape.lengths[depth] = len(row)
        if (length := shape.lengths[depth]) != len(row):
            description = f"a list of length {length}"
            reason = f"its length is {len(row)}"
            raise self.make_input_error(row, "value", reason, expected_description=description)
        errors = None
        for index, item in enumerate(row):
            try:
                self._collect_items(item, depth + 1, shape, items)
            except Exception as exc:
                errors = self._record_error(errors, exc, index)
                if not shape.is_complete:  # the later rows have no shape to match
                    break
        if errors is not None:
            raise_error_without_context(errors.make_group())

    @cached_attribute
    def _passthrough_classes(self) -> dict[type, set[type | None]]:
        """For each built-in class of `item_types`, the input classes that need no handler."""
        return {
            each.cls: {each.get_handler(self.resolver).passthrough_class}
            for each in self.item_types
        }

    def _convert_items(self, item_type: ItemType, items: list[Any]) -> Any:
        classes = self._passthrough_classes[item_type.cls]
        if classes.issuperset(map(type, items)) or (
            float in classes
            and {int, float}.issuperset(map(type, items))
            and min(items) >= -MAX_EXACT_INTEGER
            and max(items) <= MAX_EXACT_INTEGER
        ):
            return item_type.build_array(items)
        handler = item_type.get_handler(self.resolver)
        if item_type.is_nullable(self.resolver):
            null = float("nan") if item_type.cls is float else None
            items = [null if x is None or is_missing(x) else handler.run(x) for x in items]
        else:
            items = list(map(handler.run, items))
        return item_type.build_array(items)

    def _raise_item_errors(
        self, item_type: ItemType, items: list[Any], shape: tuple[int, ...]
    ) -> None:
        """Raise the errors of the invalid `items`, if there are any, with paths for `shape`."""
        if not shape:
            try:
                self._convert_items(item_type, items)
            except ScalarParseError as exc:
                handler = item_type.get_handler(self.resolver)
                raise_error_without_context(handler.make_input_error(items[0], exc.code, str(exc)))
            return
        errors, row_size = None, len(items) // (shape[0] or 1)
        for index in self._find_invalid_rows(item_type, items, row_size, 0, shape[0]):
            try:
                row = items[index * row_size : (index + 1) * row_size]
                self._raise_item_errors(item_type, row, shape[1:])
            except Exception as exc:
                errors = self._record_error(errors, exc, index)
        if errors is not None:
            raise_error_without_context(errors.make_group())

    def _find_invalid_rows(
        self, item_type: ItemType, items: list[Any], row_size: int, start: int, stop: int
    ) -> Iterator[int]:
        """Yield the index of each invalid row from `start` to `stop`, by bisection."""
        with suppress(ValueError, TypeError):
            self._convert_items(item_type, items[start * row_size : stop * row_size])
            return
        if stop - start == 1:
            yield start
            return
        middle = (start + stop) // 2
        yield from self._find_invalid_rows(item_type, items, row_size, start, middle)
        yield from self._find_invalid_rows(item_type, items, row_size, middle, stop)

    def _record_error(self, errors: Collector | None, exc: Exception, index: int) -> Collector:
        note = self.make_index_note(index, self.type)
        return (errors or Collector(self.collector_config)).add_error(exc, note, self.type)

    # Unstructuring

    def unstructure(self, value: Any) -> Any:
        numpy = self.numpy
        if type(value) is not numpy.ndarray:
            value = self._convert_to_base_class(value)
        elif (
            value.dtype in self._plain_dtypes
            and value.size
            and self.has_declared_shape(value.shape)
        ):
            return value.tolist()
        if numpy.ndarray in self.options.dialect.native:
            return value
        if self.checks_round_trip:
            self._check_output_shape(value.shape)
        if not self.has_declared_dtype(value):
            value = self._structure_equal_array(value, value)
        rows = self._convert_to_rows(value)
        kind = value.dtype.kind
        is_inferred = kind == "O" or any(each.dtype.kind != kind for each in self.item_types)
        if self.checks_round_trip and is_inferred and kind not in "biufU":
            self._structure_equal_array(rows, value)
        return rows

    @cached_attribute
    def _plain_dtypes(self) -> frozenset[Any]:
        """The declared dtypes for which `tolist` gives the output, with no check of the items."""
        numpy = self.numpy
        if numpy.ndarray in self.options.dialect.native:
            return frozenset()
        item_type = ItemType(numpy.dtype(float), float)
        is_identity = item_type.get_handler(self.resolver).is_identity
        allows_nan = self.options.format_spec.has_nan and not item_type.is_nullable(self.resolver)
        codes = "?" + numpy.typecodes["AllInteger"] + "efd" * (is_identity and allows_nan)
        dtypes = map(numpy.dtype, codes)
        return frozenset(d for d in dtypes if any(is_subdtype(d, c) for c in self.scalar_classes))

    def _convert_to_base_class(self, value: Any) -> Any:
        if not self.includes_value(value) or get_package_name(value.__class__) != "numpy":
            raise make_unstructure_error(format_class_mismatch("a numpy array", value))
        mask = getattr(value, "mask", None)
        if mask is not None and mask.dtype.kind == "b" and mask.any():
            path = tuple(self.numpy.argwhere(mask)[0].tolist()) if mask.ndim else ()
            raise make_unstructure_error("the item is masked; call filled() first", path=path)
        return self.numpy.asarray(value)

    def _check_output_shape(self, shape: tuple[int, ...]) -> None:
        """Raise unless the nested lists for `shape` are structured with that shape."""
        if not self.has_declared_shape(shape):
            hint = "" if shape or self.shape else "; declare the shape tuple[()]"
            raise make_unstructure_error(
                f"an array of shape {shape} does not match {format_type(self.type)}{hint}"
            )
        if 0 in shape[:-1]:
            depth = shape.index(0) + 1
            if shape[depth:] != tuple(length or 0 for length in (self.shape or ())[depth:]):
                raise make_unstructure_error(
                    f"an empty list cannot keep the shape {shape}; declare the later axes, as in "
                    "ndarray[tuple[int, Literal[3]], ...]"
                )

    @cached_attribute
    def _structure_handler(self) -> ArrayHandler:
        resolver = self.resolver.structure_resolver
        return ArrayHandler(self.type, resolver, self.scalar_classes, self.shape)

    def _structure_equal_array(self, data: Any, array: Any) -> Any:
        """Return `data` structured as the declared type. Raise unless that equals `array`."""
        with suppress(ValueError, TypeError, BaseValidationError):
            result = self._structure_handler.structure(data)
            if self._are_equal(result, array):
                return result
        raise self._make_loss_error(array)

    def _are_equal(self, left: Any, right: Any) -> bool:
        if left.shape != right.shape:
            return False
        # numpy would round an integer to compare it with a float, which Python does not.
        if {left.dtype.kind, right.dtype.kind} in ({"i", "f"}, {"u", "f"}):
            return bool(left.tolist() == right.tolist())
        return bool(self.numpy.all((left == right) | ((left != left) & (right != right))))

    def _make_loss_error(self, array: Any) -> Exception:
        return make_unstructure_error(
            f"this array of {array.dtype.name} would not be structured as an equal "
            f"{format_type(self.type)}; declare its dtype, convert it or register a hook"
        )

    def _convert_to_rows(self, array: Any) -> Any:
        numpy, dtype = self.numpy, array.dtype
        if dtype.kind in "biuU" or (
            dtype.kind == "f" and dtype.itemsize <= 8 and numpy.isfinite(array).all()
        ):
            return array.tolist()
        item_type = get_output_type(dtype)
        if item_type is None or not numpy.can_cast(dtype, item_type.dtype, "same_kind"):
            raise self._make_loss_error(array)
        with numpy.errstate(all="ignore"):
            converted = array.astype(item_type.dtype)
            if dtype.kind in "fcmM" and not self._are_equal(converted.astype(dtype), array):
                raise make_unstructure_error(
                    f"this array of {dtype.name} has an item that {item_type.dtype.name} cannot "
                    "hold; convert it or register a hook"
                )
        handler, is_nullable = (
            item_type.get_handler(self.resolver),
            item_type.is_nullable(self.resolver),
        )
        items: list[Any] = []
        try:
            for item in converted.ravel().tolist():
                if is_nullable and (item is None or item != item):
                    items.append(None)
                elif isinstance(item, item_type.cls):
                    items.append(handler.run(item))
                else:
                    raise make_unstructure_error(
                        "NaT represents a missing value; see Dialect(nan_is_null=True)"
                        if item is None
                        else f"the item is out of the range of {item_type.cls.__name__}"
                    )
        except UnstructureError as exc:
            prepend_path(exc, *map(int, numpy.unravel_index(len(items), array.shape)))
            raise
        return numpy.fromiter(items, object, len(items)).reshape(array.shape).tolist()
