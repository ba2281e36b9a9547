"""Schemas of models and tagged unions. A model can share its object with a tag or a parent."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

from ..._handlers.base import ABSENT, Handler
from ..._handlers.constrained import unwrap_handler
from ..._handlers.models.base import ModelHandler
from ..._handlers.models.bindings import FieldBinding
from ..._handlers.models.dict_model import DictModelHandler
from ..._handlers.models.list_model import ListModelHandler
from ..._handlers.unions.tagged import TaggedUnionHandler
from ..._input.categories import MAPPING
from ..._introspection.functions import CallableParameters
from ..builder import SchemaBuilder
from ..fragments import (
    Schema,
    build_any_of,
    build_array_schema,
    build_enum_schema,
    format_property_name,
    get_any_of_subschemas,
)
from ..names import format_type_label, get_title_and_description
from ..partial import build_patch_keyword
from ..unions import build_discriminated_schema, build_inline_schema, get_constrained_members
from .fields import (
    SchemaLayout,
    build_field_schema,
    get_blank_schemas,
    get_layouts,
    has_symmetric_layout,
    is_field_required,
)

#: The keywords that constrain the keys not listed in `properties`.
_EXTRA_KEY_KEYWORDS = ("additionalProperties", "propertyNames")
_MERGEABLE_KEYWORDS = frozenset(("type", "properties", "required", "allOf", *_EXTRA_KEY_KEYWORDS))


class KeySubset(NamedTuple):
    """The subset of an object's keys that is passed to a model."""

    #: The keys that belong to a tag or to another model.
    excluded: frozenset[Any] = frozenset()
    #: The only keys that are passed; `None` for all keys not in `excluded`.
    included: frozenset[Any] | None = None


ALL_KEYS = KeySubset()


def build_model_schema(
    builder: SchemaBuilder, handler: ModelHandler, key_subset: KeySubset = ALL_KEYS
) -> Schema:
    """Return a schema that matches any layout of `handler`, restricted to `key_subset`."""
    return build_any_of(
        _build_layout_schema(builder, layout, key_subset)
        for layout in get_layouts(builder, handler)
    )


def _build_layout_schema(
    builder: SchemaBuilder, layout: SchemaLayout, key_subset: KeySubset
) -> Schema:
    handler = layout.handler
    if isinstance(handler, ListModelHandler):
        items = [build_field_schema(builder, layout, binding) for binding in layout.bindings]
        return _build_positional_schema(builder, layout, handler, items)
    assert isinstance(handler, DictModelHandler)
    schema: Schema = {"type": "object", "properties": {}}
    for binding in layout.bindings:
        if binding.is_inlined:
            _merge_schema(
                schema, _build_inlined_field_schema(builder, layout, handler, binding, key_subset)
            )
        else:
            keys = [format_property_name(key) for key in binding.all_keys]
            value = build_field_schema(builder, layout, binding)
            blanks = get_blank_schemas(layout, binding)
            _merge_schema(
                schema,
                _build_alias_schema(
                    keys, value, is_field_required(builder, layout, binding), blanks
                ),
            )
    if builder.partial:
        keys_by_field = [
            (
                b.field,
                handler.key_set.flattened_keys.get(b.field.name, ())
                if b.is_inlined
                else b.all_keys,
            )
            for b in layout.bindings
        ]
        schema |= build_patch_keyword(handler.cls, keys_by_field)
    # In a schema for both directions, the output layout must forbid extra keys. Otherwise it would
    # match invalid input.
    is_output_layout = not (
        builder.mode or handler.resolver.is_structuring or handler.key_set.extras_binding
    )
    if handler.forbids_extra_keys or is_output_layout:
        if key_subset.included is None:
            _merge_schema(
                schema,
                {
                    "properties": _make_properties(key_subset.excluded, {}),
                    "additionalProperties": False,
                },
            )
        else:
            _merge_schema(
                schema,
                {
                    "properties": _make_properties(
                        key_subset.included - key_subset.excluded - handler.key_set.known_keys,
                        False,
                    )
                },
            )
    return schema


def _build_positional_schema(
    builder: SchemaBuilder, layout: SchemaLayout, handler: ListModelHandler, items: list[Schema]
) -> Schema:
    if builder.mode != "unstructure":
        return build_array_schema(items, handler.min_length, handler.max_length is None)
    bindings = enumerate(layout.bindings, 1)
    required_positions = (
        position
        for position, binding in bindings
        if not handler.omits_trailing_items or is_field_required(builder, layout, binding)
    )
    return build_array_schema(items, max(required_positions, default=0), False)


def _make_properties(keys: frozenset[Any], value: Any) -> Schema:
    return dict.fromkeys(sorted(map(format_property_name, keys)), value)


def _merge_schema(schema: Schema, addition: Schema) -> None:
    if addition.keys() - _MERGEABLE_KEYWORDS:
        addition = {"allOf": [addition]}
    for keyword, value in addition.items():
        if keyword == "properties":
            properties = schema[keyword]
            properties |= {
                key: item for key, item in value.items() if item != {} or key not in properties
            }
        else:
            schema[keyword] = schema.get(keyword, []) + value if type(value) is list else value


def _build_alias_schema(
    keys: list[str], value: Schema, required: bool, blanks: list[Schema]
) -> Schema:
    """Return the schema of a field whose input is the first non-blank value under `keys`.

    `value` is the schema of that input, and `blanks` holds the schemas of the blank values. If
    `required` is true, one of `keys` must be present.
    """
    key, *aliases = keys
    if not aliases:
        return {"properties": {key: value}} | ({"required": [key]} if required else {})
    presence_schema: Schema = {"required": [key]}
    if blanks:
        presence_schema["properties"] = {key: {"not": build_any_of(blanks)}}
    fallback_schema = {
        "if": presence_schema,
        "else": _build_alias_schema(aliases, value, required, blanks),
    }
    properties = {key: build_any_of([value, *blanks]), **{alias: Schema() for alias in aliases}}
    return {"properties": properties, "allOf": [fallback_schema]}


def _build_inlined_field_schema(
    builder: SchemaBuilder,
    layout: SchemaLayout,
    handler: DictModelHandler,
    binding: FieldBinding,
    key_subset: KeySubset,
) -> Schema:
    """Return the schema of `binding`, a flattened field or the field that collects extra keys."""
    field_keys = handler.key_set.flattened_keys.get(binding.field.name, frozenset())
    collector = handler.key_set.extras_binding
    if collector is not None and collector.field is binding.field:
        # A function's schema must not expose the names of its bound arguments.
        declared = (
            handler.key_set.known_keys
            if isinstance(handler.type, CallableParameters)
            else handler.key_set.declared_keys
        )
        field_subset = KeySubset((key_subset.excluded | declared) - field_keys, key_subset.included)
        absent_schema = {
            "propertyNames": build_enum_schema(_make_properties(field_subset.excluded, None))
        }
    else:
        field_subset, absent_schema = (
            KeySubset(included=field_keys),
            {"properties": _make_properties(field_keys, False)},
        )
    build_body = partial(_build_subset_body, builder, key_subset=field_subset)
    present_schema = restrict_schema_to_subset(
        build_field_schema(builder, layout, binding, build_body), field_subset
    )
    may_be_none = builder.mode == "unstructure" and binding.handler.includes_value(None)
    if (
        may_be_none or not is_field_required(builder, layout, binding)
    ) and binding.handler.input_spec.keys is not None:
        present_schema = build_any_of([absent_schema, present_schema])
    schema: Schema = {"properties": _make_properties(field_keys, {})}
    _merge_schema(schema, present_schema)
    return schema


def _build_subset_body(builder: SchemaBuilder, handler: Handler, key_subset: KeySubset) -> Schema:
    """Return the inline body for `handler`, which receives only the keys in `key_subset`."""
    handler = unwrap_handler(handler).handler
    if isinstance(handler, ModelHandler):
        return build_model_schema(builder, handler, key_subset)
    if isinstance(handler, TaggedUnionHandler):
        return builder.build_body(handler, key_subset)
    members = get_constrained_members(builder, handler)
    if not members:
        return builder.build_schema(handler, inline=builder.build_body)
    return build_any_of(
        build_subset_schema(builder, m, key_subset, tp)
        for m, tp in members
        if MAPPING in m.input_spec.strict_categories
    )


def build_subset_schema(
    builder: SchemaBuilder, handler: Handler, key_subset: KeySubset, tp: Any = ABSENT
) -> Schema:
    """Return the inline schema for `handler`, restricted to the keys in `key_subset`."""
    return restrict_schema_to_subset(
        builder.build_schema(
            handler, tp, partial(_build_subset_body, builder, key_subset=key_subset)
        ),
        key_subset,
    )


def restrict_schema_to_subset(schema: Schema, key_subset: KeySubset) -> Schema:
    """Return a copy of the object `schema` that does not constrain keys outside `key_subset`."""
    if key_subset.included is not None:
        return {
            keyword: value
            for keyword, value in schema.items()
            if keyword not in _EXTRA_KEY_KEYWORDS
        }
    excluded_properties, result = _make_properties(key_subset.excluded, {}), dict(schema)
    if "additionalProperties" in schema:
        result["properties"] = excluded_properties | schema.get("properties", {})
    if "propertyNames" in schema and excluded_properties:
        result["propertyNames"] = build_any_of(
            [build_enum_schema(excluded_properties), schema["propertyNames"]]
        )
    return result


def build_tagged_union_schema(
    builder: SchemaBuilder, handler: TaggedUnionHandler, key_subset: KeySubset = ALL_KEYS
) -> Schema:
    """Return a schema that matches any member of `handler` together with its tag."""
    key = format_property_name(handler.key)
    tags = [(member, builder.convert_to_json(tag)) for member, tag in handler.tags]
    if builder.closed:
        return build_any_of(
            _add_tag_property(build_inline_schema(builder, m), key, tag) for m, tag in tags
        )
    if builder.use_discriminator and key_subset == ALL_KEYS:
        members = [
            ([tag], _define_tagged_member(builder, handler, member, tag)) for member, tag in tags
        ]
        options = [build_discriminated_schema(key, members, is_required=True)]
    else:
        options = [
            _combine_tag_and_member(
                builder,
                handler,
                m,
                key_subset,
                {"properties": {key: {"const": t}}, "required": [key]},
            )
            for m, t in tags
        ]
    if handler.default_handler is not None and _can_omit_tag(
        builder, handler, handler.default_handler
    ):
        other_tags = build_enum_schema(
            [tag for member, tag in tags if member is not handler.default_handler]
            + builder.convert_to_json(handler.excluded_tags)
        )
        allowed = not handler.tagging.rejects_unknown_tag and {"not": other_tags}
        options.append(
            _combine_tag_and_member(
                builder,
                handler,
                handler.default_handler,
                key_subset,
                {"properties": {key: allowed}},
            )
        )
    return build_any_of(options)


def _can_omit_tag(builder: SchemaBuilder, handler: TaggedUnionHandler, default: Handler) -> bool:
    """Return whether data for `default`, the default type of the union `handler`, can lack a tag.

    If `default` is a member, its output has the tag, unless its own tag field holds another value.
    """
    return (
        builder.mode != "unstructure"
        or default not in handler.members
        or handler.has_tag_field(default)
    )


def _combine_tag_and_member(
    builder: SchemaBuilder,
    handler: TaggedUnionHandler,
    member: Handler,
    key_subset: KeySubset,
    tag_schema: Schema,
) -> Schema:
    """Return an object schema that combines `tag_schema` with the schema of `member`."""
    allows_tag_key = (
        key_subset == ALL_KEYS
        and isinstance(member, ModelHandler)
        and not handler.needs_tag_removal(member)
    )
    if allows_tag_key and (builder.mode or has_symmetric_layout(builder, member)):
        member_schema = builder.build_schema(member)
    else:  # inline the member, because a definition that forbids extra keys would reject the tag
        member_schema = build_subset_schema(
            builder, member, key_subset._replace(excluded=key_subset.excluded | {handler.key})
        )
    return {"type": "object", **tag_schema, "allOf": [member_schema]}


def _define_tagged_member(
    builder: SchemaBuilder, handler: TaggedUnionHandler, member: Handler, tag: Any
) -> Schema:
    """Return a reference to a definition of `member` with `tag`, separate from the untagged one."""
    body = partial(_build_tagged_member_schema, builder, handler, member, tag)
    return builder.add_definition(
        (member, handler.key, repr(tag)), format_type_label(member.type), body, "Tagged"
    )


def _build_tagged_member_schema(
    builder: SchemaBuilder, handler: TaggedUnionHandler, member: Handler, tag: Any
) -> Schema:
    member_schema = build_subset_schema(builder, member, KeySubset(frozenset([handler.key])))
    return get_title_and_description(member) | _add_tag_property(
        member_schema, format_property_name(handler.key), tag
    )


def _add_tag_property(schema: Schema, key: str, tag: Any) -> Schema:
    """Return `schema` with `key` as its first property, required and equal to `tag`."""
    options = []
    for option in get_any_of_subschemas(schema):
        other_properties = {
            k: value for k, value in option.get("properties", {}).items() if k != key
        }
        required = [key, *(k for k in option.get("required", ()) if k != key)]
        tag_schema = {"type": "string", "const": tag} if isinstance(tag, str) else {"const": tag}
        properties = {key: tag_schema, **other_properties}
        options.append({"type": "object", **option, "properties": properties, "required": required})
    return build_any_of(options)
