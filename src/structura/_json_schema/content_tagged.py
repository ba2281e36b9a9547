"""The schemas of tagged unions that nest a member's data under a key."""

from __future__ import annotations

from typing import Any

from .._handlers.base import Handler
from .._handlers.unions.content_tagged import ContentTaggedHandler
from .builder import SchemaBuilder
from .fragments import Schema, build_any_of, build_enum_schema, format_property_name
from .models.objects import ALL_KEYS, KeySubset, restrict_schema_to_subset
from .partial import TagProperties


def build_content_tagged_schema(
    builder: SchemaBuilder, handler: ContentTaggedHandler, key_subset: KeySubset = ALL_KEYS
) -> Schema:
    """Return a schema that matches the tag and the content of any member of `handler`."""
    options = [
        option
        for member, tag in handler.tags
        for option in _build_member_options(builder, handler, member, builder.convert_to_json(tag))
    ]
    if key_subset != ALL_KEYS:  # the union is flattened into a model, which has other keys
        options = [
            restrict_schema_to_subset(option, key_subset)
            for option in options
            if "properties" in option
        ]
    default = handler.default_handler
    is_output = builder.mode == "unstructure"
    if default and not builder.closed and not (is_output and default in handler.members):
        options += _build_default_options(builder, handler, default)
    return build_any_of(options)


def _build_member_options(
    builder: SchemaBuilder, handler: ContentTaggedHandler, member: Handler, tag: Any
) -> list[Schema]:
    key = format_property_name(handler.get_content_key(tag))
    tag_schema = {"type": "string", "const": tag} if isinstance(tag, str) else {"const": tag}
    properties = {} if handler.key is None else {format_property_name(handler.key): tag_schema}
    is_closed = handler.key is None or builder.closed or handler.options.forbid_extra_keys
    keywords = {"additionalProperties": False} if is_closed else {}

    def build_object(properties: Schema) -> Schema:
        return {"type": "object", "properties": properties, "required": [*properties], **keywords}

    if not handler.is_unit_member(member):
        properties |= {key: builder.build_schema(member)}
        if handler.key is None and member.input_spec.keys:
            properties = TagProperties(properties)
            properties.untagged_schema = _build_untagged_schema(handler, member, properties[key])
        return [build_object(properties)]
    options = [tag_schema if handler.key is None else build_object(properties)]
    if not builder.closed:
        content = build_any_of([builder.build_schema(member), {"type": "null"}])
        options.append(build_object(properties | {key: content}))
    return options


def _build_untagged_schema(
    handler: ContentTaggedHandler, member: Handler, content: Schema
) -> Schema:
    """Return the schema of `content` with no tag among its keys, and with a key of `member`."""

    def exclude_keys(keys: Any) -> Schema:
        names = sorted(map(format_property_name, keys))
        return {"propertyNames": {"not": build_enum_schema(names)}}

    guard = {"not": exclude_keys(member.input_spec.keys), **exclude_keys(handler.own_keys)}
    return {"type": "object", "allOf": [content], **guard}


def _build_default_options(
    builder: SchemaBuilder, handler: ContentTaggedHandler, default: Handler
) -> list[Schema]:
    """Return the schemas of the inputs that have no known tag, and that `default` structures."""
    tags = builder.convert_to_json([*(tag for _, tag in handler.tags), *handler.excluded_tags])
    unknown_tag = {"not": build_enum_schema(tags)}
    accepts_unknown_tag = not handler.tagging.rejects_unknown_tag
    schema, is_unit = builder.build_schema(default), handler.is_unit_member(default)
    if handler.key is None:
        guard: Schema = {"type": "object", "propertyNames": unknown_tag}
        nested: Schema = {"additionalProperties": schema, "minProperties": 1, "maxProperties": 1}
    else:
        tag_key, key = map(format_property_name, (handler.key, handler.tagging.content_key))
        guard = {"type": "object", "properties": {tag_key: accepts_unknown_tag and unknown_tag}}
        nested = {"properties": {key: schema}, "required": [key]}
    if is_unit:
        has_bare_tag = handler.key is None and accepts_unknown_tag
        return [guard, {"type": "string", **unknown_tag}] if has_bare_tag else [guard]
    options = [guard | {"allOf": [schema]}]
    if builder.mode != "unstructure" and (accepts_unknown_tag or handler.key is not None):
        options.append(guard | {"allOf": [nested]})
    return options
