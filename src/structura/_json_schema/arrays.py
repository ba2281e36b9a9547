"""The schema of a numpy array."""

from __future__ import annotations

from .._handlers.collections.array_items import ItemType
from .._handlers.collections.arrays import ArrayHandler
from .builder import SchemaBuilder
from .fragments import Schema, build_any_of


def build_ndarray_schema(builder: SchemaBuilder, handler: ArrayHandler) -> Schema:
    """Return the schema of the nested lists for `handler`. It cannot exclude ragged lists."""
    schema = build_any_of(_build_item_schema(builder, handler, each) for each in handler.item_types)
    if handler.shape is None:
        rows: Schema = {"type": "array"}
        name = "ArrayOf" + "Or".join(
            cls.__name__.strip("_").title() for cls in handler.scalar_classes
        )
        reference = builder.add_definition(
            (ArrayHandler, *handler.scalar_classes),
            name,
            lambda: rows | {"items": build_any_of([schema, reference])},
        )
        return dict(reference)
    for length in reversed(handler.shape):
        bounds = {} if length is None else {"minItems": length, "maxItems": length}
        schema = {"type": "array", "items": schema, **bounds}
    return schema


def _build_item_schema(
    builder: SchemaBuilder, handler: ArrayHandler, item_type: ItemType
) -> Schema:
    schema = builder.build_body(item_type.get_handler(handler.resolver))
    if item_type.cls is int:
        limits = handler.numpy.iinfo(item_type.dtype)
        schema = schema | {"minimum": int(limits.min), "maximum": int(limits.max)}
    if item_type.is_nullable(handler.resolver):
        return build_any_of([schema, {"type": "null"}])
    return schema
