"""Generation of JSON Schema 2020-12 from handlers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .._engine.state import ConverterState
from .._handlers.base import Handler, cache_per_handler
from .._introspection import typeinfo
from .._introspection.functions import CallableParameters
from .._options.direction import Direction
from ..errors import StructureHandlerNotFoundError
from .builder import SchemaBuilder, SchemaOptions
from .closed.keywords import close_schemas
from .definitions import DefinitionTable, SchemaPointer
from .fragments import Schema, copy_tree
from .names import format_type_label
from .partial import build_partial_schema
from .rules import SCHEMA_RULES

__all__ = ["SchemaOptions", "build_json_schema", "build_json_schemas"]

_DRAFT_URI = "https://json-schema.org/draft/2020-12/schema"


def build_json_schema(state: ConverterState, tp: Any, schema_options: SchemaOptions) -> Schema:
    """Return a self-contained schema document for `tp`, as a copy of the cached one."""
    schema_options.validate_options()
    (target,) = _get_targets(state, [tp])
    handler = state.get_resolver(Direction.STRUCTURE).get_direct_handler(target)
    # Equal types can differ in the order of a union's members, which `repr` shows.
    type_key = (typeinfo.make_cache_key(tp), repr(tp)) if target is tp else None
    cached_schema = _get_cache_entry(handler, type_key, schema_options)
    if not cached_schema:
        cached_schema.append(_build_document(state, tp, schema_options))
    schema: Schema = copy_tree(cached_schema[0])
    return schema


@cache_per_handler
def _get_cache_entry(handler: Handler, type_key: Any, options: SchemaOptions) -> list[Schema]:
    """Return the list that holds the schema, once it is built. It expires with `handler`."""
    return []


def _build_document(state: ConverterState, tp: Any, schema_options: SchemaOptions) -> Schema:
    roots, definitions = _build_root_schemas(state, [tp], schema_options)
    # Strict structured output requires an object at the root, even for a recursive model.
    root = definitions.inline_root(
        roots[0], even_if_shared=schema_options.closed or schema_options.inline
    )
    root = definitions.inline_definitions(root) if schema_options.inline else root
    pointer = root.get("$ref")
    if isinstance(pointer, SchemaPointer) and pointer.target.body.get("type") == "object":
        root = {"type": "object", **root}  # MCP requires "type" even if the root is a "$ref"
    (root,), named_definitions = definitions.resolve_references([root], schema_options.ref_template)
    return {
        "$schema": _DRAFT_URI,
        **root,
        **({"$defs": named_definitions} if named_definitions else {}),
    }


def build_json_schemas(
    state: ConverterState, types: Iterable[Any], schema_options: SchemaOptions
) -> tuple[list[Schema], dict[str, Schema]]:
    """Return the schema of each of `types`, and their shared definitions by name."""
    if isinstance(types, str) or typeinfo.get_type_info(types).category != typeinfo.UNKNOWN:
        raise TypeError(f"json_schemas takes a list of types, not {types!r}")
    roots, definitions = _build_root_schemas(state, types, schema_options)
    return definitions.resolve_references(roots, schema_options.ref_template)


def _build_root_schemas(
    state: ConverterState, types: Iterable[Any], schema_options: SchemaOptions
) -> tuple[list[Schema], DefinitionTable]:
    builder = SchemaBuilder(state, SCHEMA_RULES, schema_options)
    types = list(types)  # `CallableParameters` does not keep its function alive
    targets = _get_targets(state, types)
    roots = []
    for tp in targets:
        _require_hooks(
            state,
            tp,
            Direction.UNSTRUCTURE if schema_options.mode == "unstructure" else Direction.STRUCTURE,
        )
        roots.append(
            builder.build_schema(state.get_resolver(Direction.STRUCTURE).get_handler(tp), tp)
        )
    builder.build_pending_definitions()
    if schema_options.closed:
        roots = close_schemas(roots, [format_type_label(tp) for tp in targets], builder.definitions)
    if schema_options.partial:
        roots = [build_partial_schema(roots[0], builder.definitions)]
    return roots, builder.definitions


def _get_targets(state: ConverterState, types: list[Any]) -> list[Any]:
    return [CallableParameters(tp) if _is_function_target(state, tp) else tp for tp in types]


def _is_function_target(state: ConverterState, tp: Any) -> bool:
    is_unknown = callable(tp) and typeinfo.get_type_info(tp).category == typeinfo.UNKNOWN
    is_special_form = type(tp).__module__ in ("typing", "typing_extensions")
    return (
        is_unknown and not is_special_form and typeinfo.make_canonical_key(tp) not in state.schemas
    )


def _require_hooks(state: ConverterState, tp: Any, direction: Direction) -> None:
    try:
        state.get_resolver(direction).get_validated_handler(tp)
    except StructureHandlerNotFoundError as exc:
        # A type that is only unstructured needs no hook if it has a registered schema.
        if typeinfo.make_canonical_key(exc.type_) not in state.schemas:
            raise
