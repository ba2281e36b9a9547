"""Schema information from a type's declaration: constraints, hooks and registered schemas."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from .._constraints.numbers import is_number_class
from .._engine.state import ConverterState
from .._handlers.base import Handler
from .._handlers.collections.arrays import ArrayHandler
from .._handlers.collections.mappings import MappingHandler
from .._handlers.collections.sequences import SequenceHandler
from .._handlers.collections.tuples import TupleHandler
from .._handlers.constrained import ConstrainedHandler, unwrap_handler
from .._handlers.leaves.scalar import ScalarHandler
from .._handlers.user_hook import UserHookHandler
from .._input import categories
from .._introspection import typeinfo
from .._introspection.generics import iterate_type_layers as iterate_type_layers
from .._introspection.unset_members import remove_unset_members
from .._options.direction import Direction
from ..errors import NotClosedError
from .fragments import Schema


def iterate_schema_type_layers(tp: Any, namespace: Any) -> Iterator[Any]:
    """Yield `tp` and each type that it wraps or aliases, and each union without `UnsetType`."""
    for layer, info in iterate_type_layers(tp, namespace):
        yield layer
        remaining = (
            remove_unset_members(layer, namespace) if info.category == typeinfo.UNION else layer
        )
        if remaining is not layer:
            yield from iterate_schema_type_layers(remaining, namespace)


def strip_function_validators(handler: Handler) -> Handler:
    """Return `handler` with its constraints but without its function validators."""
    unwrapped, constraints, has_validators = unwrap_handler(handler)
    if not has_validators:
        return handler
    return (
        ConstrainedHandler(handler.type, handler.resolver, unwrapped, constraints)
        if constraints
        else unwrapped
    )


def is_converting_hook(handler: Handler) -> bool:
    """Return whether `handler` is a user hook other than the identity."""
    return isinstance(handler, UserHookHandler) and not handler.is_identity


def find_registered_schema(state: ConverterState, tp: Any) -> Any:
    """Return the schema in `state` for `tp` or for a base with the same hooks, or `None`."""
    if not state.schemas:
        return None
    schemas, cls = state.schemas, typeinfo.get_origin_type(tp)
    schema = schemas.get(typeinfo.make_canonical_key(tp))
    if schema is not None or not typeinfo.is_class(cls):
        return schema
    hooks = _get_user_hooks(state, tp)
    if not any(hooks):
        return None
    for base in cls.__mro__:
        if base in schemas and (base is cls or _get_user_hooks(state, base) == hooks):
            return schemas[base]
    return None


def _get_user_hooks(state: ConverterState, tp: Any) -> list[Any]:
    handlers = (
        state.get_resolver(direction).get_handler(tp)
        for direction in (Direction.STRUCTURE, Direction.UNSTRUCTURE)
    )
    return [
        p.hook if isinstance(p, UserHookHandler) and is_converting_hook(p) else None
        for p in handlers
    ]


def add_constraint_keywords(handler: Handler, schema: Schema, closed: bool) -> Schema:
    """Return a copy of `schema` with the keywords for the constraints of `handler`.

    If `closed` is true, raise `NotClosedError` for a constraint that has no keyword.
    """
    unwrapped, constraints, _ = unwrap_handler(handler)
    json_type = get_json_type(unwrapped.unwrapped_handler)
    result = dict(schema)
    for constraint in constraints:
        keywords = constraint.json_schema(json_type)
        if keywords is None and closed:
            raise NotClosedError(
                f'no keyword expresses "a value {constraint.describe()}" for its JSON form; '
                "check that with After, which the schema omits"
            )
        keywords = keywords or {}
        if not result.keys().isdisjoint(keywords):
            keywords = {"allOf": [*result.get("allOf", ()), keywords]}
        result |= keywords
    return result


def get_json_type(handler: Handler) -> str:
    """Return the JSON type that preserves the length or ordering of `handler`'s values, or ""."""
    if isinstance(handler, ScalarHandler):
        json_type = handler.representation.schema.get("type")
        if handler.spec.classes == (str,) or handler.spec.is_secret:
            return "string"
        return (
            str(json_type)
            if is_number_class(handler.cls) and json_type in ("integer", "number")
            else ""
        )
    if isinstance(handler, SequenceHandler | TupleHandler | ArrayHandler):
        return "array"
    is_object = handler.classes == (dict,) and handler.input_spec.strict_categories == {
        categories.MAPPING
    }
    return "object" if is_object or isinstance(handler, MappingHandler) else ""
