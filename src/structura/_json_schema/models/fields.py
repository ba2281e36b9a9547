"""Schemas of a model's fields, for structuring and unstructuring."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

from ..._handlers.base import ABSENT, Handler, walk_handlers
from ..._handlers.models.base import ModelHandler
from ..._handlers.models.bindings import FieldBinding
from ..._handlers.models.dict_model import DictModelHandler, NestedPathHandler
from ..._handlers.models.settings import get_field_override
from ..._handlers.sensitivity import may_contain_secrets
from ..._handlers.unions.members import add_implicit_tags
from ..._handlers.unions.optional import OptionalHandler
from ..._handlers.unions.subclasses import SubclassesHandler
from ..._introspection.fields import Field
from ..._introspection.sentinels import NOTHING
from ..._options.modes import Mode
from ..._redaction.secrets import find_secrets
from ..._unset import get_unset_types
from ...errors import NoSchemaError
from ..builder import SchemaBuilder
from ..declared import is_converting_hook
from ..errors import add_error_location
from ..fragments import Schema, build_any_of
from ..names import get_field_description

_ANNOTATION_KEYWORDS = ("title", "description", "examples")


class SchemaLayout(NamedTuple):
    """The input or output layout of a model."""

    handler: ModelHandler
    #: The field bindings, each with its structure handler.
    bindings: list[FieldBinding]
    #: The unstructure hooks of the fields, by field name.
    hooks: dict[str, Handler]


def get_layouts(builder: SchemaBuilder, structure_handler: ModelHandler) -> list[SchemaLayout]:
    """Return the layout of `structure_handler` for `builder.mode`.

    If no mode is set and the input and output layouts differ, return both.
    """
    if builder.mode == "structure":
        return [SchemaLayout(structure_handler, structure_handler.bindings, {})]
    unstructure_handler = _get_unstructure_handler(builder, structure_handler)
    if is_converting_hook(unstructure_handler):
        raise NoSchemaError(structure_handler.type)
    if not isinstance(unstructure_handler, ModelHandler):
        return [SchemaLayout(structure_handler, structure_handler.bindings, {})]
    hooks = {
        binding.field.name: binding.handler
        for binding in unstructure_handler.bindings
        if is_converting_hook(binding.handler)
    }
    handlers = {binding.field.name: binding.handler for binding in structure_handler.bindings}
    output_bindings = [
        binding._replace(
            handler=handlers.get(binding.field.name)
            or _get_output_field_handler(structure_handler, binding),
            aliases=(),
        )
        for binding in unstructure_handler.bindings
        if not binding.is_extra_items or binding.field.name in handlers
    ]
    if builder.mode == "unstructure":
        return [SchemaLayout(unstructure_handler, output_bindings, hooks)]
    if _get_field_locations(unstructure_handler) != _get_field_locations(structure_handler):
        return [
            SchemaLayout(structure_handler, structure_handler.bindings, hooks),
            SchemaLayout(unstructure_handler, output_bindings, hooks),
        ]
    output_only_bindings = [
        binding
        for binding in output_bindings
        if _get_only_direction(unstructure_handler, binding) == "unstructure"
    ]
    return [
        SchemaLayout(structure_handler, structure_handler.bindings + output_only_bindings, hooks)
    ]


def has_symmetric_layout(builder: SchemaBuilder, structure_handler: Handler) -> bool:
    """Return whether the model of `structure_handler` has the same input and output layout."""
    return bool(
        _get_field_locations(_get_unstructure_handler(builder, structure_handler))
        == _get_field_locations(structure_handler)
    )


def _get_unstructure_handler(builder: SchemaBuilder, structure_handler: Handler) -> Handler:
    if isinstance(structure_handler, NestedPathHandler):
        parent = _get_unstructure_handler(builder, structure_handler.parent)
        return (
            NestedPathHandler(parent, structure_handler.key)
            if isinstance(parent, DictModelHandler)
            else parent
        )
    unstructure_handler = builder.unstructure_resolver.get_handler(structure_handler.type)
    unstructure_handler = (
        unstructure_handler.class_handler
        if isinstance(unstructure_handler, SubclassesHandler)
        else unstructure_handler
    ).resolved_handler
    is_member = (
        isinstance(structure_handler, DictModelHandler) and structure_handler.has_implicit_tags
    )
    return add_implicit_tags(unstructure_handler) if is_member else unstructure_handler


def _get_output_field_handler(structure_handler: ModelHandler, binding: FieldBinding) -> Handler:
    """Return a structure handler for `binding`, a field that is only unstructured."""
    if binding.nested_bindings and isinstance(structure_handler, DictModelHandler):
        return NestedPathHandler(structure_handler, binding.key)
    tp = binding.field.type or Any
    is_optional = _is_implicit_optional(binding.handler)
    return (
        OptionalHandler(tp, structure_handler.resolver, tp)
        if is_optional
        else structure_handler.resolver.get_handler(tp)
    )


def _is_implicit_optional(handler: Handler) -> bool:
    """Return whether `handler` accepts `None` only because `None` is the field's default."""
    return isinstance(handler, OptionalHandler) and handler.non_none_type is handler.type


def _get_field_locations(handler: Handler) -> Any:
    if not isinstance(handler, DictModelHandler):
        return isinstance(handler, ModelHandler) and [
            binding.field.name for binding in handler.bindings
        ]
    return {
        binding.field.name: (
            binding.extras,
            handler.key_set.flattened_keys.get(binding.field.name, binding.key),
        )
        for binding in handler.bindings
        if not binding.is_extra_items
        and (binding.is_inlined or not _get_only_direction(handler, binding))
    }


def _get_only_direction(handler: ModelHandler, binding: FieldBinding) -> str | None:
    """Return "structure" or "unstructure" if `binding` has only that direction, else `None`."""
    if binding.nested_bindings:
        depth = handler.settings.depth
        overrides = (get_field_override(field, handler.settings) for field in handler.fields)
        directions = {
            o.only for o in overrides if (o.path or ())[depth : depth + 1] == (binding.key,)
        }
        return directions.pop() if len(directions) == 1 else None
    if binding.field.input_only:
        return "structure"
    return (
        None if binding.is_extra_items else get_field_override(binding.field, handler.settings).only
    )


def is_field_required(builder: SchemaBuilder, layout: SchemaLayout, binding: FieldBinding) -> bool:
    """Return whether the field of `binding` is present in all data that the schema describes."""
    field = binding.field
    if builder.mode == "unstructure":
        return binding.skip_condition is None and (
            field.required or not layout.handler.model.is_dict
        )
    is_always_present = builder.mode == "structure" or not _get_only_direction(
        layout.handler, binding
    )
    return field.required and is_always_present and not binding.absent_is_none


def format_field_location(layout: SchemaLayout, binding: FieldBinding) -> str:
    """Return "Class.field" for `binding`, for use in an error message."""
    return f"{layout.handler.cls.__name__}.{binding.field.name}".rstrip(".")


def build_field_schema(
    builder: SchemaBuilder, layout: SchemaLayout, binding: FieldBinding, inline: Any = None
) -> Schema:
    """Return the schema for the value of `binding`, with its description and default."""
    field = binding.field
    hook = layout.hooks.get(field.name)
    only_direction = None if builder.mode else _get_only_direction(layout.handler, binding)
    with (
        add_error_location(format_field_location(layout, binding)),
        builder.restrict_mode(only_direction),
    ):
        schema = _build_value_schema(builder, hook or binding.handler, binding, inline)
    if binding.nested_bindings and not (
        field.required or builder.closed or builder.mode == "unstructure"
    ):
        schema = build_any_of([schema, {"type": "null"}])
    has_blanks = layout.handler.options.treats_blank_as_absent and not binding.is_inlined
    if has_blanks and isinstance(layout.handler, DictModelHandler):
        schema = _add_blank_options(builder, layout, binding, schema)
    if only_direction:
        schema["writeOnly" if only_direction == "structure" else "readOnly"] = True
    if description := field.description or get_field_description(layout.handler.cls, field.name):
        schema.setdefault("description", description)
    has_default = field.default is not NOTHING or field.empty_collection_class
    if has_default and not (
        field.secret or binding.is_inlined or may_contain_secrets(binding.handler)
    ):
        with suppress(Exception):  # a default can have another type, or not be serializable
            schema |= _build_default_keyword(builder, field, binding.handler, hook)
    return schema


def _build_value_schema(
    builder: SchemaBuilder, handler: Handler, binding: FieldBinding, inline: Any
) -> Schema:
    tp = ABSENT if binding.field.type is None or binding.is_extra_items else binding.field.type
    if not (isinstance(handler, OptionalHandler) and _is_implicit_optional(handler)):
        return builder.build_schema(handler, tp, inline)
    schema = builder.build_schema(handler.wrapped_handler, tp, inline)
    keywords = {
        keyword: schema.pop(keyword) for keyword in _ANNOTATION_KEYWORDS if keyword in schema
    }
    return (
        schema
        if binding.is_inlined and not builder.closed
        else build_any_of([schema, {"type": "null"}])
    ) | keywords


def _add_blank_options(
    builder: SchemaBuilder, layout: SchemaLayout, binding: FieldBinding, schema: Schema
) -> Schema:
    """Return `schema` adjusted for the blank values that count as a missing key for `binding`."""
    dialect, handler = layout.handler.options.dialect, binding.handler
    if (
        not layout.handler.resolver.is_structuring
        or _get_only_direction(layout.handler, binding) == "unstructure"
    ):
        return schema
    accepts_empty = any(
        member.input_spec.accepts_text_exactly("") or object in member.classes
        for member in handler.get_union_members()
    )
    if binding.required:
        rejects_empty = dialect.empty_is_absent and accepts_empty and builder.mode == "structure"
        return schema | {"minLength": schema.get("minLength") or 1} if rejects_empty else schema
    blanks = get_blank_schemas(layout, binding)
    if builder.closed or schema == {"type": "string"}:
        blanks = [blank for blank in blanks if "const" not in blank]
    return build_any_of([schema, *blanks]) if blanks else schema


def get_blank_schemas(layout: SchemaLayout, binding: FieldBinding) -> list[Schema]:
    """Return the schemas of the values that the dialect treats as a missing key for `binding`."""
    dialect, blanks = layout.handler.options.dialect, list[Schema]()
    if (
        layout.handler.resolver.is_structuring
        and dialect.null_is_absent
        and not binding.handler.includes_value(None)
    ):
        blanks.append({"type": "null"})
    if layout.handler.resolver.is_structuring and dialect.empty_is_absent:
        blanks.append({"const": ""})
    return blanks


def _build_default_keyword(
    builder: SchemaBuilder, field: Field, structure_handler: Handler, hook: Handler | None
) -> Schema:
    default = field.empty_collection_class() if field.empty_collection_class else field.default
    if isinstance(default, get_unset_types()) or find_secrets(default):
        return {}
    if field.converter is not None:
        default = field.converter(default, None)
    if default is None and _is_implicit_optional(structure_handler) and hook is None:
        return {"default": None}
    unstructure_handler = hook or builder.unstructure_resolver.get_mode_resolver(
        Mode.DETERMINISTIC
    ).get_handler(field.type or Any)
    if builder.mode == "structure" and _has_hook(unstructure_handler) != _has_hook(
        structure_handler
    ):
        return {}  # the unstructured default might not be valid input
    return {"default": builder.convert_to_json(unstructure_handler.run(default))}


def _has_hook(handler: Handler) -> bool:
    return any(map(is_converting_hook, walk_handlers(handler)))
