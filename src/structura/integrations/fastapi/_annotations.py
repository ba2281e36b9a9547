"""Analysis of the signatures and annotations of endpoints and dependencies."""

from __future__ import annotations

import inspect
import sys
from collections import abc
from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any, get_type_hints

from fastapi import params
from fastapi.sse import ServerSentEvent
from pydantic import BaseModel
from starlette.responses import Response

from ..._engine.state import ConverterState
from ..._errors.formatting import format_type
from ..._introspection import typeinfo
from ..._introspection.classes import named_tuples
from ..._introspection.generics import iterate_type_layers, resolve_alias_value
from ..._introspection.models import get_fields, is_model
from ..._markers import is_converter

MARKER_CLASSES = params.Param, params.Body, params.Depends
_STREAM_CLASSES = (
    *(abc.Iterable, abc.Iterator, abc.Generator),
    *(abc.AsyncIterable, abc.AsyncIterator, abc.AsyncGenerator),
)


def is_subclass(tp: Any, bases: Any) -> bool:
    """Return whether the annotation `tp` is a class that derives from one of `bases`."""
    return typeinfo.is_class(tp) and issubclass(tp, bases)


def is_route_model(tp: Any) -> bool:
    """Return whether `tp` is a dataclass, an attrs class, a TypedDict or a Struct."""
    return is_model(tp) and not named_tuples.matches_class(typeinfo.get_origin_type(tp))


def iterate_types(tp: Any, skips_converters: bool = False) -> Iterator[Any]:
    """Yield `tp` and the types in it, without entering a model or a `BaseModel`.

    With `skips_converters`, omit each `Annotated[T, converter]`.
    """
    pending, visited_origins = [tp], set()
    while pending:
        info = typeinfo.get_type_info(tp := pending.pop())
        if skips_converters and any(map(is_converter, info.metadata)):
            continue
        yield tp
        if info.category != typeinfo.LITERAL:
            pending += info.args
        if info.origin not in visited_origins:
            visited_origins.add(info.origin)
            if info.category == typeinfo.ALIAS:
                pending.append(resolve_alias_value(info, None))
            elif is_model(info.origin) and not is_route_model(info.origin):
                pending += [field.type for field in get_fields(info.origin)]


def contains_model(tp: Any, skips_converters: bool = False) -> bool:
    """Return whether `tp` is or contains a class that only the converter may convert."""
    return any(map(is_route_model, iterate_types(tp, skips_converters)))


def select_state(route_state: ConverterState, tp: Any) -> ConverterState:
    """Return the state of the converter in the `Annotated` metadata of `tp`, or `route_state`."""
    metadata = (
        item for child in iterate_types(tp) for item in typeinfo.get_type_info(child).metadata
    )
    states: set[ConverterState] = {item._engine_state for item in metadata if is_converter(item)}
    if len(states) > 1:
        raise TypeError(f"{format_type(tp)} names several converters; annotate the whole with one")
    return states.pop() if states else route_state


def is_untyped(tp: Any) -> bool:
    """Return whether a value of `tp` can hold any object, and has no `BaseModel` to filter it."""
    types = list(iterate_types(tp))
    has_any = any(
        typeinfo.get_type_info(child).category == typeinfo.ANY
        or (is_subclass(child, abc.Iterable) and not is_subclass(child, (str, bytes)))
        for child in types
    )
    return has_any and not any(is_subclass(child, BaseModel) for child in types)


def split_marker(annotation: Any) -> tuple[Any, Any]:
    """Return `annotation` without FastAPI's markers, and the last of those or `None`."""
    info = typeinfo.get_type_info(annotation)
    if info.category == typeinfo.ALIAS:
        tp, marker = split_marker(resolve_alias_value(info, None))
        return (annotation, None) if marker is None else (tp, marker)
    markers = [item for item in info.metadata if isinstance(item, MARKER_CLASSES)]
    if not markers:
        return annotation, None
    metadata = [item for item in info.metadata if not isinstance(item, MARKER_CLASSES)]
    return add_metadata(info.args[0], metadata), markers[-1]


def add_metadata(tp: Any, metadata: list[Any]) -> Any:
    """Return `tp` annotated with `metadata`, which may be empty."""
    return typeinfo.make_annotated(tp, metadata) if metadata else tp


def strip_wrappers(tp: Any) -> Any:
    """Return the type inside the aliases and `Annotated` layers of `tp`."""
    *_, (innermost, _) = iterate_type_layers(tp, None)
    return innermost


def remove_response_members(tp: Any) -> Any:
    """Return `tp` without the members that FastAPI sends as they are, if it is a union."""
    info = typeinfo.get_type_info(tp)
    members = [arg for arg in info.args if not is_subclass(arg, (Response, ServerSentEvent))]
    is_reduced = info.category == typeinfo.UNION and 0 < len(members) < len(info.args)
    return typeinfo.make_union(members) if is_reduced else tp


def get_stream_item_type(annotation: Any) -> Any:
    """Return the item type in the return `annotation` of a generator, or `Any`."""
    layers = [info for _, info in iterate_type_layers(annotation, None)]
    if layers[-1].origin not in _STREAM_CLASSES or not layers[-1].args:
        return Any
    converters = [item for info in layers for item in info.metadata if is_converter(item)]
    return add_metadata(layers[-1].args[0], converters)


def unwrap_partial(function: Any) -> Any:
    """Return the function that `function` calls, if it is a `partial`."""
    while isinstance(function, partial):
        function = function.func
    return function


def matches_function(function: Any, predicate: Callable[[Any], bool]) -> bool:
    """Return whether `predicate` holds for `function`, what it wraps, or its `__call__`."""
    outer = unwrap_partial(function)
    layers = [outer, inspect.unwrap(outer)]
    layers += [inspect.unwrap(type(layer).__call__) for layer in layers]
    return any(map(predicate, layers))


def get_signature(function: Any) -> inspect.Signature:
    """Return the signature of `function`, with each annotation evaluated if that is possible."""
    options: dict[str, Any] = {}
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        options["annotation_format"] = Format.FORWARDREF
    signature = inspect.signature(function, **options)
    owner = inspect.unwrap(unwrap_partial(function))
    if not inspect.isroutine(owner):
        owner = owner.__init__ if inspect.isclass(owner) else type(owner).__call__
    namespace = getattr(inspect.unwrap(owner), "__globals__", {})
    parameters = [
        parameter.replace(annotation=_evaluate_annotation(parameter.annotation, namespace))
        for parameter in signature.parameters.values()
    ]
    return_annotation = _evaluate_annotation(signature.return_annotation, namespace)
    return signature.replace(parameters=parameters, return_annotation=return_annotation)


def _evaluate_annotation(annotation: Any, namespace: dict[str, Any]) -> Any:
    if not _has_forward_reference(annotation):
        return annotation
    holder = SimpleNamespace(__annotations__={"value": annotation})
    try:
        result = get_type_hints(holder, namespace, include_extras=True)["value"]
    except NameError:
        return annotation
    return None if result is type(None) else result


def _has_forward_reference(annotation: Any) -> bool:
    info = typeinfo.get_type_info(annotation)
    return info.category == typeinfo.FORWARD or (
        info.category != typeinfo.LITERAL and any(map(_has_forward_reference, info.args))
    )


def require_resolved(annotation: Any, label: str) -> None:
    """Raise `TypeError` if `annotation`, which `label` describes, has an undefined name."""
    if _has_forward_reference(annotation):
        raise TypeError(
            f"{label} has the annotation {annotation!r}, which cannot be evaluated; "
            "define its classes at module level, before the route"
        )
