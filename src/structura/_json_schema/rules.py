"""Schemas of scalars, enums and collections, and the schema rule for each handler class."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from .._handlers.base import Handler
from .._handlers.collections.arrays import ArrayHandler
from .._handlers.collections.mappings import MappingHandler
from .._handlers.collections.sequences import SequenceHandler
from .._handlers.collections.tuples import TupleHandler
from .._handlers.constrained import ConstrainedHandler, unwrap_handler
from .._handlers.leaves.enums import EnumHandler
from .._handlers.leaves.flags import FlagHandler
from .._handlers.leaves.literals import LiteralHandler
from .._handlers.leaves.scalar import ScalarHandler
from .._handlers.leaves.untyped import AnyHandler, UnsetHandler
from .._handlers.models.base import ModelHandler
from .._handlers.models.dict_model import DictModelHandler
from .._handlers.unions.content_tagged import ContentTaggedHandler
from .._handlers.unions.optional import OptionalHandler
from .._handlers.unions.passthrough import PassthroughHandler
from .._handlers.unions.tagged import TaggedUnionHandler
from .._handlers.unions.untagged_unstructure import UntaggedUnstructureHandler
from .._handlers.wrappers import ExternalHandler, WrapperHandler
from .arrays import build_ndarray_schema
from .builder import SchemaBuilder
from .closed.rules import (
    build_closed_model_schema,
    build_closed_scalar_schema,
    build_portable_scalar_schema,
)
from .content_tagged import build_content_tagged_schema
from .declared import add_constraint_keywords
from .fragments import (
    Schema,
    build_any_of,
    build_array_schema,
    build_enum_schema,
    format_property_name,
    get_enum_values,
)
from .models.objects import build_model_schema, build_tagged_union_schema
from .unions import build_inline_schema, build_union_schema, get_constrained_members

_INTEGER_PATTERN = "-?(?:0|[1-9][0-9]*)"
_NUMBER_PATTERN = rf"{_INTEGER_PATTERN}(?:\.[0-9]+)?(?:e[+-][0-9]+)?|-?(?:Infinity|inf)|NaN|nan"
#: The `propertyNames` schema for a mapping key of each JSON type.
_KEY_SCHEMAS: dict[str, Schema] = {
    "integer": {"pattern": f"^{_INTEGER_PATTERN}$"},
    "number": {"pattern": f"^(?:{_NUMBER_PATTERN})$"},
    "boolean": {"enum": ["true", "false", "True", "False"]},
    "null": {"const": "null"},
    "array": {"not": {}},
    "object": {"not": {}},
}
_MAX_ENUMERATED_BIT_COUNT = 8


def build_mapping_schema(builder: SchemaBuilder, handler: MappingHandler) -> Schema:
    """Return the schema of the mapping `handler`, with `propertyNames` if keys are restricted."""
    if builder.closed:
        return {"type": "object"}  # `close_schemas` rejects it, and adds the location
    key_schema = _convert_to_key_schema(
        build_inline_schema(builder, handler.unwrapped_key_handler, handler.key_type)
    )
    keywords = {
        "additionalProperties": builder.build_schema(handler.value_handler, handler.value_type),
        "propertyNames": {} if key_schema == {"type": "string"} else key_schema,
    }
    return {"type": "object"} | {keyword: schema for keyword, schema in keywords.items() if schema}


def _convert_to_key_schema(schema: Schema) -> Schema:
    if "anyOf" in schema and "type" not in schema:
        return build_any_of(map(_convert_to_key_schema, schema["anyOf"]))
    values = get_enum_values(schema)
    if values is None:
        return _KEY_SCHEMAS.get(str(schema.get("type")), schema)
    boolean_keys = (str(value) for value in values if isinstance(value, bool))
    return build_enum_schema([*map(format_property_name, values), *boolean_keys])


def build_choice_schema(builder: SchemaBuilder, handler: EnumHandler | LiteralHandler) -> Schema:
    """Return an enum schema of the output values of `handler` and its other accepted inputs."""
    if not handler.unstructured_values:  # an enum with no members represents its subclasses
        return {}
    values = []
    for value in (
        *handler.unstructured_values,
        *(value for _, value in handler.input_spec.choices),
    ):
        with suppress(TypeError, ValueError):  # the value is not JSON-serializable
            values.append(builder.convert_to_json(value))
    return build_enum_schema(values)


def build_flag_schema(_: SchemaBuilder, handler: FlagHandler) -> Schema:
    """Return the schema of the flag `handler`: an array of names, or an integer of defined bits."""
    if handler.by_name:
        return {"type": "array", "items": build_enum_schema(handler.cls.__members__)}
    mask = handler.mask
    range_schema = {"type": "integer", "minimum": 0, "maximum": mask}
    if mask.bit_count() > _MAX_ENUMERATED_BIT_COUNT:
        return range_schema
    combinations = [0]
    for bit in (1 << index for index in range(mask.bit_length()) if mask >> index & 1):
        combinations += [value | bit for value in combinations]
    values = sorted(
        {
            *handler.unstructured_values,
            *(value for value in combinations if accepts_value(handler, value)),
        }
    )
    return (
        range_schema if values[:1] == [0] and len(values) == mask + 1 else build_enum_schema(values)
    )


def accepts_value(handler: Handler, value: Any) -> bool:
    """Return whether `handler` structures `value` without `ValueError` or `TypeError`."""
    with suppress(ValueError, TypeError):
        handler.structure(value)
        return True
    return False


def _build_scalar_schema(builder: SchemaBuilder, handler: ScalarHandler) -> Schema:
    if builder.closed:
        return build_closed_scalar_schema(handler)
    is_output = builder.mode == "unstructure"
    schema = (
        build_portable_scalar_schema(handler) if is_output else dict(handler.representation.schema)
    )
    if handler.checks_finite and schema["type"] == "string":
        schema["not"] = {"pattern": "[Nn]"}  # matches "NaN" and "Infinity", but no finite number
    return schema


def _build_sequence_schema(builder: SchemaBuilder, handler: SequenceHandler) -> Schema:
    return {"type": "array", "items": builder.build_schema(handler.item_handler, handler.item_type)}


def _build_tuple_schema(builder: SchemaBuilder, handler: TupleHandler) -> Schema:
    items = [
        builder.build_schema(*pair)
        for pair in zip(handler.item_handlers, handler.item_types, strict=True)
    ]
    if handler.variadic_index is None:
        return build_array_schema(items, handler.min_length, False)
    return build_array_schema(
        items[: handler.variadic_index],
        handler.min_length,
        build_any_of(items[handler.variadic_index :]),
    )


def _build_constrained_schema(builder: SchemaBuilder, handler: ConstrainedHandler) -> Schema:
    if get_constrained_members(builder, handler):
        return build_union_schema(builder, handler)
    unwrapped = unwrap_handler(handler).handler
    if isinstance(unwrapped, EnumHandler | LiteralHandler):
        values = get_enum_values(builder.build_schema(unwrapped, inline=builder.build_body))
        if values is not None:
            return build_enum_schema(value for value in values if accepts_value(handler, value))
    return add_constraint_keywords(handler, builder.build_schema(unwrapped), builder.closed)


def _dispatch_model_schema(builder: SchemaBuilder, handler: ModelHandler) -> Schema:
    if builder.closed and isinstance(handler, DictModelHandler):
        return build_closed_model_schema(builder, handler)
    return build_model_schema(builder, handler)


SCHEMA_RULES: dict[type, Callable[..., Schema]] = {
    ScalarHandler: _build_scalar_schema,
    EnumHandler: build_choice_schema,
    LiteralHandler: build_choice_schema,
    FlagHandler: build_flag_schema,
    AnyHandler: lambda *_: {},
    UnsetHandler: lambda *_: {"not": {}},
    **dict.fromkeys(
        (OptionalHandler, UntaggedUnstructureHandler, PassthroughHandler), build_union_schema
    ),
    SequenceHandler: _build_sequence_schema,
    ArrayHandler: build_ndarray_schema,
    TupleHandler: _build_tuple_schema,
    MappingHandler: build_mapping_schema,
    ConstrainedHandler: _build_constrained_schema,
    WrapperHandler: lambda builder, handler: builder.build_schema(handler.wrapped_handler),
    ExternalHandler: lambda builder, handler: dict(builder.get_pydantic_definition(handler).body),
    ModelHandler: _dispatch_model_schema,
    ContentTaggedHandler: build_content_tagged_schema,
    TaggedUnionHandler: build_tagged_union_schema,
}
