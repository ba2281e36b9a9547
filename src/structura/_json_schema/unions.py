"""Schemas of untagged unions, and detection of the ambiguities that a closed schema rejects.

Each member is paired with its declared type, because a `NewType` shares its base type's handler.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import permutations
from typing import Any

from .._errors.formatting import format_type
from .._handlers.base import ABSENT, Handler
from .._handlers.constrained import constrain_member, unwrap_handler
from .._handlers.leaves.untyped import UnsupportedTypeHandler
from .._handlers.models.dict_model import DictModelHandler
from .._handlers.unions.optional import OptionalHandler
from .._handlers.unions.passthrough import PassthroughHandler
from .._handlers.unions.resolution.ambiguity import can_be_ambiguous
from .._handlers.unions.resolution.signatures import get_member_signature
from .._handlers.unions.untagged_unstructure import UntaggedUnstructureHandler
from .._handlers.wrappers import ExternalModelHandler
from .._introspection import typeinfo
from ..errors import NotClosedError
from .builder import SchemaBuilder
from .declared import find_registered_schema, is_converting_hook, iterate_schema_type_layers
from .definitions import SchemaPointer
from .fragments import Schema, build_any_of, format_property_name
from .names import format_type_label


def get_constrained_members(builder: SchemaBuilder, handler: Handler) -> list[tuple[Handler, Any]]:
    """Return the handler and declared type of each member of `handler`, with constraints applied.

    The list is empty if `handler` is not a union.
    """
    unwrapped, constraints, _ = unwrap_handler(handler)
    return [
        (constrain_member(member, constraints), tp)
        for member, tp in _get_declared_members(builder, unwrapped)
    ]


def build_union_schema(
    builder: SchemaBuilder, handler: Handler, inline: Callable[[Handler], Schema] | None = None
) -> Schema:
    """Return a schema that matches any member of the union `handler`."""
    if builder.closed and builder.mode == "structure":
        reject_ambiguous_members(handler)
    members = [
        (m, builder.build_schema(m, tp, inline))
        for m, tp in get_constrained_members(builder, handler)
    ]
    if builder.use_discriminator:
        return build_any_of(_group_schemas_by_tag(builder, members))
    return build_any_of(schema for _, schema in members)


def build_inline_schema(builder: SchemaBuilder, handler: Handler, tp: Any = ABSENT) -> Schema:
    """Return the schema for `handler`, declared as `tp`, with no top-level or member `$ref`."""
    return builder.build_schema(handler, tp, partial(build_inline_body, builder))


def build_inline_body(builder: SchemaBuilder, handler: Handler) -> Schema:
    """Like `build_inline_schema`, for a `handler` whose type has no registered schema."""
    if get_constrained_members(builder, handler):
        return build_union_schema(builder, handler, partial(build_inline_body, builder))
    return builder.build_body(handler)


def build_discriminated_schema(
    key: str, members: list[tuple[list[Any], Schema]], is_required: bool
) -> Schema:
    """Return a union schema with an OpenAPI `discriminator` on the property `key`.

    `members` pairs each member's tags with its `$ref` schema.
    """
    mapping = {
        format_property_name(tag): schema["$ref"] for tags, schema in members for tag in tags
    }
    # If the tag is optional, valid input can match several members, which "oneOf" would reject.
    keyword = "oneOf" if is_required else "anyOf"
    discriminator = {"propertyName": key, "mapping": mapping}
    return {keyword: [schema for _, schema in members], "discriminator": discriminator}


def _group_schemas_by_tag(
    builder: SchemaBuilder, members: list[tuple[Handler, Schema]]
) -> list[Schema]:
    """Return the schemas of `members`, with the models grouped under one discriminator.

    They are grouped only if one `Literal` field distinguishes all of them.
    """
    models = [
        (member, schema) for member, schema in members if _is_referenced_model(member, schema)
    ]
    non_models = [schema for member, schema in members if not _is_referenced_model(member, schema)]
    tags = [_get_literal_tags(builder, member) for member, _ in models]
    keys = tags[0] if len(tags) > 1 else {}
    for key in keys:
        if all(key in model_tags for model_tags in tags):
            tag_texts = [
                format_property_name(value) for model_tags in tags for value in model_tags[key][0]
            ]
            if len(set(tag_texts)) == len(tag_texts):
                tagged_members = [
                    (model_tags[key][0], pair[1])
                    for model_tags, pair in zip(tags, models, strict=True)
                ]
                is_required = all(model_tags[key][1] for model_tags in tags)
                return [
                    build_discriminated_schema(
                        format_property_name(key), tagged_members, is_required
                    ),
                    *non_models,
                ]
    return [schema for _, schema in members]


def _is_referenced_model(member: Handler, schema: Schema) -> bool:
    unwrapped = unwrap_handler(member).handler
    is_model = (
        isinstance(unwrapped, DictModelHandler | ExternalModelHandler)
        and get_member_signature(unwrapped) is not None
    )
    return is_model and isinstance(schema.get("$ref"), SchemaPointer)


def _get_literal_tags(builder: SchemaBuilder, member: Handler) -> dict[Any, tuple[list[Any], bool]]:
    """Map the key of each `Literal` field of `member` to its values and its required flag."""
    unwrapped = unwrap_handler(member).handler
    signature = get_member_signature(unwrapped)
    assert signature is not None
    keys = set(signature.tags)
    if builder.mode != "structure":  # the output must have the tag under the same key
        handler = builder.unstructure_resolver.get_handler(unwrapped.type)
        keys &= handler.unwrapped_handler.input_spec.keys or frozenset()
    return {
        key: (
            builder.convert_to_json(list(literal.unstructured_values)),
            key in signature.required_keys,
        )
        for key, literal in signature.tags.items()
        if key in keys
        and all(isinstance(value, str | int) for value in literal.unstructured_values)
    }


def _get_declared_members(builder: SchemaBuilder, handler: Handler) -> list[tuple[Handler, Any]]:
    if isinstance(handler, PassthroughHandler):
        return _get_declared_members(builder, handler.wrapped_handler)
    if isinstance(handler, OptionalHandler):
        none_handler = handler.get_union_members()[-1]
        return [
            (handler.wrapped_handler, handler.non_none_type or handler.wrapped_handler.type),
            (none_handler, None),
        ]
    if not isinstance(handler, UntaggedUnstructureHandler):
        return []
    declared_types: dict[Handler, list[Any]] = {}
    for tp in typeinfo.get_type_info(handler.type).args:
        declared_types.setdefault(handler.resolver.get_handler(tp), []).append(tp)
    members = [
        (member, tp)
        for member in handler.resolve_members()
        for tp in declared_types.get(member, [member.type])
    ]
    members.sort(key=lambda pair: (pair[0].rank, format_type_label(pair[1])))
    if builder.mode == "structure":  # a member with no hook accepts no JSON input
        return [
            pair for pair in members if not _has_no_json_representation(builder, *pair)
        ] or members
    # An unstructure hook can be registered for a union of some of the members.
    output_members = builder.unstructure_resolver.get_handler(handler.type).get_union_members()
    groups = [
        m.type
        for m in output_members
        if is_converting_hook(m) and typeinfo.get_type_info(m.type).category == typeinfo.UNION
    ]
    return members + [(handler.resolver.get_handler(tp), tp) for tp in groups]


def _has_no_json_representation(builder: SchemaBuilder, member: Handler, tp: Any) -> bool:
    is_class = typeinfo.is_class(typeinfo.get_origin_type(member.resolved_handler.type))
    registered = (
        find_registered_schema(builder.state, t)
        for t in iterate_schema_type_layers(tp, member.options.namespace)
    )
    is_described = any(schema is not None for schema in registered)
    return (
        isinstance(member.resolved_handler, UnsupportedTypeHandler)
        and is_class
        and not is_described
    )


def reject_ambiguous_members(union: Handler) -> None:
    """Raise `NotClosedError` if schema-valid input can match two members of `union` equally."""
    for left, right in permutations(union.get_union_members(), 2):
        if can_be_ambiguous(union, left, right):
            first, second = sorted(format_type(member.type) for member in (left, right))
            raise NotClosedError(
                f"the same input can match both {first} and {second}; "
                "give them a Literal field, or use configure_tagged_union"
            )
