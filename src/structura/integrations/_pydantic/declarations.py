"""Rejection of the declarations that would be ignored in a class that pydantic converts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from ..._errors.formatting import format_type
from ..._handlers.base import Handler, ResolverProtocol
from ..._handlers.models.base import ModelHandler
from ..._handlers.models.settings import get_field_override, merge_settings
from ..._handlers.unions.subclasses import SubclassesHandler
from ..._handlers.unions.tagged import TaggedUnionHandler
from ..._handlers.user_hook import UserHookHandler
from ..._introspection import typeinfo
from ..._introspection.models import is_model
from ..._markers import is_converter
from ..._options.overrides import EMPTY_OVERRIDE
from .classes import describe_model
from .core_schemas import (
    UNSUPPORTED_KEY,
    CoreSchema,
    format_unsupported_declaration,
    get_marker_metadata,
    is_class_schema,
    iterate_core_schemas,
)
from .schema_nodes import SchemaNode, collect_definitions, is_not_written, iterate_reachable_schemas


def reject_ignored_declarations(schemas: Sequence[CoreSchema], handler: Handler) -> None:
    """Raise `TypeError` if pydantic would ignore a declaration in `schemas`, those of `handler`."""
    resolver = handler.resolver
    for message in get_marker_metadata(schemas, UNSUPPORTED_KEY):
        raise TypeError(message)
    applied_schemas = schemas if resolver.is_structuring else _find_written_schemas(schemas)
    applied_ids = set(map(id, applied_schemas))
    for schema in schemas:
        if schema.get("type") == "model" and not resolver.is_structuring:
            _reject_one_way_bytes(schema)
        if schema.get("type") in ("model", "dataclass", "typed-dict", "named-tuple", "call"):
            cls = schema.get("cls") or schema.get("function")
            checks_hook = cls is not handler.type and id(schema) in applied_ids
            reject_hidden_fields(cls, resolver, checks_hook)
            if checks_hook and resolver.find_hook_target(cls):
                _reject_strategy(cls, resolver)
        is_union = schema.get("type") == "union" and id(schema) in applied_ids
        if is_union and resolver.get_registered_unions():
            node = SchemaNode([schema], collect_definitions({"all": schemas}), is_output=True)
            if classes := [member["cls"] for member in node.schemas if "cls" in member]:
                _reject_strategy(typeinfo.make_union(classes), resolver)


def _find_written_schemas(schemas: Sequence[CoreSchema]) -> Iterator[CoreSchema]:
    """Yield those of `schemas` that apply to the output of the first, which contains the others."""
    root = schemas[0]["schema"] if schemas[0]["type"] == "definitions" else schemas[0]
    results = [s["return_schema"] for s in schemas if "type" in s and "return_schema" in s]
    definitions = collect_definitions(schemas[0])
    return iterate_reachable_schemas([root, *results], definitions, is_not_written)


def _reject_strategy(tp: Any, resolver: ResolverProtocol) -> None:
    """Raise if `resolver` selects the class for `tp` by a strategy, or writes `tp` with a hook."""
    root = resolver.get_handler(tp)
    for handler in (root, *(root.get_children() if root.is_union else ())):
        if isinstance(handler, TaggedUnionHandler):
            raise TypeError(format_unsupported_declaration(f"the tags of {format_type(tp)}", ""))
        if isinstance(handler, SubclassesHandler) and handler.hierarchy[1:]:
            declaration = f"include_subclasses({format_type(handler.type)})"
            raise TypeError(format_unsupported_declaration(declaration, ""))
    _reject_unstructure_hook(root)


def _reject_unstructure_hook(handler: Handler | None) -> None:
    if isinstance(handler, UserHookHandler) and not handler.resolver.is_structuring:
        declaration = f"the unstructure hook for {format_type(handler.type)}"
        raise TypeError(format_unsupported_declaration(declaration, ""))


def _reject_one_way_bytes(schema: CoreSchema) -> None:
    """Raise if the class of `schema` writes bytes in an encoding that it does not read."""
    config = schema.get("config", {})
    encoding = config.get("ser_json_bytes", "utf8")
    if encoding != config.get("val_json_bytes", "utf8") and any(
        child.get("type") == "bytes"
        for child in iterate_core_schemas(schema.get("schema"), set(), is_class_schema)
    ):
        raise TypeError(
            f"{schema['cls'].__name__} would read back other bytes than it writes; "
            "give its ser_json_bytes and val_json_bytes the same value"
        )


def reject_hidden_fields(cls: Any, resolver: ResolverProtocol, checks_hook: bool = True) -> None:
    """Raise `TypeError` if an override hides a field of `cls` in the direction of `resolver`.

    pydantic would read or write that field. An unstructure hook counts, since it can mask a value.
    `checks_hook` is whether pydantic would bypass the converter's hook for `cls`.
    """
    is_base_model = hasattr(cls, "__pydantic_root_model__")
    if resolver.options.base_model or not (is_base_model or is_model(cls)):
        return
    model = describe_model(cls) if is_base_model else resolver.get_model(cls)
    layers = resolver.get_class_settings(cls)
    settings = merge_settings(
        model._replace(settings={}), resolver.options, resolver.direction, layers
    )
    if checks_hook and resolver.find_hook_target(cls):
        handler = resolver.get_handler(cls)
        _reject_unstructure_hook(handler)
        settings = handler.settings if isinstance(handler, ModelHandler) else settings
    other_direction = "unstructure" if resolver.is_structuring else "structure"
    for field in model.fields:
        override = get_field_override(field._replace(override=EMPTY_OVERRIDE), settings)
        arguments = {
            "omit=True": override.omit,
            f'only="{other_direction}"': override.only == other_direction,
            "unstruct_hook=...": override.unstruct_hook and not resolver.is_structuring,
        }
        if any(map(is_converter, typeinfo.get_type_info(field.type).metadata)):
            del arguments["unstruct_hook=..."]
        for argument in (argument for argument, is_set in arguments.items() if is_set):
            location = f"{cls.__name__}.{field.name}"
            raise TypeError(format_unsupported_declaration(f"override({argument})", location))
