"""Schemas of models and scalars for strict structured output.

A model requires all of its keys and forbids others. The default scalar patterns use lookahead or
backreferences, which providers reject, so the patterns here match only the common representation.
"""

from __future__ import annotations

from datetime import timedelta
from functools import partial
from pathlib import PurePath

from ..._handlers.leaves.scalar import ScalarHandler
from ..._handlers.models.bindings import FieldBinding
from ..._handlers.models.dict_model import DictModelHandler
from ...errors import NotClosedError
from ..builder import SchemaBuilder
from ..fragments import Schema, build_any_of, format_property_name, get_any_of_subschemas
from ..models.fields import (
    SchemaLayout,
    build_field_schema,
    format_field_location,
    get_layouts,
    is_field_required,
)
from ..unions import build_inline_body

#: The limit on a model's alternative objects, whose count each flattened union multiplies.
_MAX_OBJECT_COUNT = 100
_DATE = r"\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])"
_HOURS = r"(?:[01]\d|2[0-3]):[0-5]\d"
_SECOND = r":[0-5]\d(?:\.\d+)?"
_TIME = rf"{_HOURS}{_SECOND}(?:Z|[+-]{_HOURS}(?:{_SECOND})?)?"
_SECONDS = r"\d+(?:\.\d+)?S"
_DURATION_TIME = rf"T(?:\d+H(?:\d+M)?(?:{_SECONDS})?|\d+M(?:{_SECONDS})?|{_SECONDS})"
_PATTERNS_BY_FORMAT = {
    "date": _DATE,
    "time": _TIME,
    "date-time": f"{_DATE}T{_TIME}",
    "duration": rf"-?P(?:\d+D(?:{_DURATION_TIME})?|{_DURATION_TIME})",
}
_TIMEDELTA_PATTERN = r"(?:-?\d+ days?, )?\d+:[0-5]\d:[0-5]\d(?:\.\d+)?"
_NUMBER_PATTERN = r"-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?"


def build_closed_model_schema(builder: SchemaBuilder, handler: DictModelHandler) -> Schema:
    """Return a union with one object for each possible property set of the model `handler`.

    Aliases and extra keys are omitted.
    """
    (layout,) = get_layouts(builder, handler)
    property_sets: list[Schema] = [{}]
    for binding in layout.bindings:
        has_variable_keys = not binding.is_extra_items and (
            binding.extras or not is_field_required(builder, layout, binding)
        )
        if builder.mode == "unstructure" and has_variable_keys:
            raise NotClosedError(
                "its output does not always have exactly one key",
                format_field_location(layout, binding),
            )
        if not binding.extras:
            field_property_sets = _get_property_sets(builder, layout, binding)
            property_sets = [
                properties | field_properties
                for properties in property_sets
                for field_properties in field_property_sets
            ]
        if len(property_sets) > _MAX_OBJECT_COUNT:
            reason = f"its flattened unions produce more than {_MAX_OBJECT_COUNT} different objects"
            raise NotClosedError(reason, format_field_location(layout, binding))
    return build_any_of(
        {"type": "object", "properties": properties} for properties in property_sets
    )


def _get_property_sets(
    builder: SchemaBuilder, layout: SchemaLayout, binding: FieldBinding
) -> list[Schema]:
    """Return the alternative property sets that `binding` can add to its model."""
    if not binding.flatten:
        return [{format_property_name(binding.key): build_field_schema(builder, layout, binding)}]
    options = get_any_of_subschemas(
        build_field_schema(builder, layout, binding, partial(build_inline_body, builder))
    )
    if any("properties" not in option and option != {"type": "null"} for option in options):
        raise NotClosedError("its keys are not known", format_field_location(layout, binding))
    return [option.get("properties", {}) for option in options]


def build_closed_scalar_schema(handler: ScalarHandler) -> Schema:
    """Return the schema for `handler` with no keyword or pattern that a provider rejects."""
    schema = dict(handler.representation.schema)
    if schema.get("type") != "string":
        return schema
    if issubclass(handler.cls, PurePath):
        return {"type": "string", "pattern": "^.+$"}
    schema = build_portable_scalar_schema(handler)
    return schema | {"pattern": f"^{_NUMBER_PATTERN}$"} if handler.checks_finite else schema


def build_portable_scalar_schema(handler: ScalarHandler) -> Schema:
    """Return the output schema for `handler`, with no lookahead or backreference in a pattern."""
    schema = dict(handler.representation.schema)
    pattern = _PATTERNS_BY_FORMAT.get(schema.get("format", ""))
    if pattern is None and "pattern" in schema and issubclass(handler.cls, timedelta):
        pattern = _TIMEDELTA_PATTERN
    return schema | {"pattern": f"^{pattern}$"} if pattern else schema
