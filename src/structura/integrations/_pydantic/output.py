"""The dump of a value by pydantic, and the steps that correct or check that dump."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import datetime, time
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from ..._handlers.base import Handler, get_declared_children, walk_handlers
from ..._handlers.non_finite import reject_non_finite_floats
from ..._input.trees import walk_values
from ..._introspection.models import get_value_entries
from .native_scalars import raise_bytes_error, restore_scalars
from .non_finite import has_non_finite_float, restore_non_finite_floats
from .ordering import sort_dumped_value
from .output_review import OutputReviewer

#: Takes a value and its dump in JSON mode, and returns the dump.
_Step = Callable[[Any, Any], Any]


class OutputSpec(NamedTuple):
    """What pydantic's schema for a type says about its output."""

    #: pydantic's function, which takes the value, `mode`, `by_alias` and `round_trip`.
    dump: Callable[..., Any]
    by_alias: bool
    #: The `type` of each core schema.
    schema_types: frozenset[Any]
    #: Whether there are untyped values, in which pydantic serializes infinity as `None`.
    has_untyped_children: bool
    #: Whether a converter writes a part of the value, inside pydantic's serializer.
    has_converter_steps: bool
    reviewer: OutputReviewer


def make_output_function(handler: Handler, spec: OutputSpec) -> Callable[[Any], Any]:
    """Return the function that unstructures a value for `handler`."""
    dump, by_alias = spec.dump, spec.by_alias
    # `round_trip` also drops computed fields, so it is set only for `Json[...]`.
    round_trip = "json" in spec.schema_types
    dump_python = partial(dump, by_alias=by_alias, round_trip=round_trip)
    steps = tuple(_iterate_steps(handler, spec, dump_python))

    def unstructure_value(value: Any) -> Any:
        try:
            dumped = dump(value, mode="json", by_alias=by_alias, round_trip=round_trip)
        except UnicodeDecodeError as exc:
            raise_bytes_error(exc, dump_python(value))
        for step in steps:
            dumped = step(value, dumped)
        return dumped

    return unstructure_value


def _iterate_steps(
    handler: Handler, spec: OutputSpec, dump_python: Callable[[Any], Any]
) -> Iterator[_Step]:
    """Yield only the steps that can apply to the type."""
    options, resolver = handler.options, handler.resolver

    def restore_floats(value: Any, dumped: Any) -> Any:
        is_needed = has_non_finite_float(value)
        return restore_non_finite_floats(dumped, dump_python(value)) if is_needed else dumped

    def reject_dropped_zones(value: Any, dumped: Any) -> Any:
        for item in walk_values(value, get_value_entries):
            is_zoned = isinstance(item, time) and item.tzinfo and item.utcoffset() is None
            if is_zoned and item.isoformat() in walk_values(dumped, skipped_classes=()):
                resolver.unstructure_any(item)  # raises the scalar's error
        return dumped

    def restore_class(cls: type, value: Any, dumped: Any) -> Any:
        return restore_scalars(dumped, dump_python(value), resolver.get_handler(cls))

    def reject_floats(_: Any, dumped: Any) -> Any:
        reject_non_finite_floats(dumped, options.format_spec)
        return dumped

    if spec.has_untyped_children:
        yield restore_floats
    if "time" in spec.schema_types:
        yield reject_dropped_zones
    if datetime in options.format_spec.lossy_adapters and (
        spec.has_untyped_children or "datetime" in spec.schema_types
    ):
        yield partial(restore_class, datetime)
    if spec.has_converter_steps and _has_native_bytes(handler):
        yield partial(restore_class, bytes)
    if options.dialect.decimal_separator == "," and "decimal" in spec.schema_types:
        yield partial(restore_class, Decimal)
    if not options.format_spec.has_nan:
        yield reject_floats
    if spec.reviewer.is_needed:
        yield spec.reviewer.review_output
    if options.order is not None:
        yield lambda value, dumped: sort_dumped_value(dumped, value, options.order == "sorted")


def _has_native_bytes(handler: Handler) -> bool:
    """Return whether a converter may give pydantic bytes, whose text it would read as base64."""
    options = handler.options
    is_native = options.get_representation("bytes_as") == "raw" or bytes in options.dialect.native
    children = walk_handlers(handler, get_declared_children)
    return is_native and any(bytes in child.classes for child in children)
