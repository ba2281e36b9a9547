"""Rewriting of signatures, so that FastAPI passes each model's input to the converter."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from copy import copy
from functools import update_wrapper
from inspect import Parameter, Signature
from typing import Any

from fastapi import Body, Query, params
from fastapi.security import SecurityScopes
from pydantic_core import PydanticUndefined
from starlette.background import BackgroundTasks
from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.routing import get_name

from ..._engine.state import ConverterState
from ..._errors.formatting import format_type
from ..._introspection import typeinfo
from ..._introspection.models import get_fields
from ._annotations import (
    MARKER_CLASSES,
    add_metadata,
    contains_model,
    get_signature,
    is_route_model,
    is_subclass,
    iterate_types,
    require_resolved,
    select_state,
    split_marker,
    strip_wrappers,
    unwrap_partial,
)
from ._bodies import BodyReader
from ._field_types import make_field_type
from ._parameters import ParameterReader
from ._patch import Patch, PatchReader

_INJECTED_CLASSES = HTTPConnection, Response, BackgroundTasks, SecurityScopes


class AdaptedCallable:
    """Calls `function`, but has `signature`. It equals `original`, the callable that it replaces.

    So it is found in `dependency_overrides`, and shares FastAPI's cache of dependencies.
    """

    def __init__(self, original: Any, function: Callable[..., Any], signature: Signature) -> None:
        # FastAPI follows `__wrapped__` to detect a coroutine, a generator or a security scheme.
        update_wrapper(self, unwrap_partial(function), updated=())
        self.original, self._function, self.__signature__ = original, function, signature
        self.__name__ = get_name(original)

    def __call__(self, /, **arguments: Any) -> Any:
        return self._function(**arguments)

    def __eq__(self, other: object) -> bool:
        return bool(self.original == (other.original if type(other) is AdaptedCallable else other))

    def __hash__(self) -> int:
        return hash(self.original)


def adapt_signature(state: ConverterState, function: Any, signature: Signature) -> Signature:
    """Return `signature`, which is that of `function`, or a copy with its models replaced."""
    parameters = list(signature.parameters.values())
    adapted = [_adapt_parameter(state, function, parameter) for parameter in parameters]
    if all(new is old for new, old in zip(adapted, parameters, strict=True)):
        return signature
    return make_keyword_only(signature, adapted)


def make_keyword_only(signature: Signature, parameters: list[Parameter]) -> Signature:
    """Return `signature` with `parameters`, which FastAPI passes by keyword, in any order."""
    return signature.replace(
        parameters=[p.replace(kind=Parameter.KEYWORD_ONLY) for p in parameters]
    )


def adapt_dependency(state: ConverterState, dependency: Any) -> Any:
    """Return a replacement for the callable `dependency`, or `dependency` if it has no models."""
    if type(dependency) is AdaptedCallable:
        return dependency
    if is_parameter_model(dependency):
        state = select_state(state, dependency)
        reader = ParameterReader(state, dependency, Query(), Parameter.empty, reads_path=True)
        parameter = Parameter(
            "value",
            Parameter.KEYWORD_ONLY,
            default=Query(include_in_schema=False),
            annotation=reader.make_field_type(),
        )
        return AdaptedCallable(dependency, _return_value, Signature([parameter]))
    try:
        signature = get_signature(dependency)
    except (TypeError, ValueError):  # it has no signature, which FastAPI reports
        return dependency
    adapted = adapt_signature(state, dependency, signature)
    return dependency if adapted is signature else AdaptedCallable(dependency, dependency, adapted)


def adapt_route_dependency(state: ConverterState, item: Any) -> Any:
    """Return the replacement for `item`, an element of a route's `dependencies`."""
    tp, marker = (None, item) if isinstance(item, params.Depends) else split_marker(item)
    return (isinstance(marker, params.Depends) and _adapt_depends(state, marker, tp)) or item


def is_parameter_model(dependency: Any) -> bool:
    """Return whether `dependency` is a model with no field that FastAPI itself must provide."""
    if not is_route_model(strip_wrappers(dependency)):
        return False
    for field in get_fields(typeinfo.get_origin_type(strip_wrappers(dependency))):
        tp, marker = split_marker(field.type)
        if marker is not None or is_subclass(tp, _INJECTED_CLASSES):
            return False
    return not _has_marker_defaults(strip_wrappers(dependency))


def _has_marker_defaults(model: Any) -> bool:
    try:
        parameters = get_signature(model).parameters.values()
    except ValueError:  # a TypedDict
        return False
    return any(isinstance(parameter.default, MARKER_CLASSES) for parameter in parameters)


async def _return_value(value: Any) -> Any:
    return value


def _adapt_depends(state: ConverterState, marker: params.Depends, tp: Any) -> params.Depends | None:
    """Return the replacement for `marker` on a parameter of type `tp`, if it needs one."""
    dependency = marker.dependency
    if dependency is None:
        dependency = tp if is_parameter_model(tp) else strip_wrappers(tp)
    adapted = adapt_dependency(state, dependency)
    return None if adapted is dependency else dataclasses.replace(marker, dependency=adapted)


def _adapt_parameter(state: ConverterState, function: Any, parameter: Parameter) -> Parameter:
    tp, marker = split_marker(parameter.annotation)
    default = parameter.default
    if isinstance(default, MARKER_CLASSES):
        if marker is not None:  # FastAPI rejects this
            return parameter
        marker, default = default, getattr(default, "default", PydanticUndefined)
        default = Parameter.empty if default is PydanticUndefined else default
    label = f"the parameter {parameter.name} of {get_name(function)}"
    if not isinstance(marker, params.Depends) or marker.dependency is None:
        require_resolved(tp, label)
    if isinstance(marker, params.Depends):
        depends = _adapt_depends(state, marker, tp)
        return parameter.replace(annotation=Any, default=depends) if depends else parameter
    patches = [child for child in iterate_types(tp) if typeinfo.get_origin_type(child) is Patch]
    if not (patches or contains_model(tp)):
        return parameter
    if isinstance(marker, params.Path):
        raise TypeError(f"{label} is a model, which Path() cannot read; use Depends()")
    state = select_state(state, tp)
    marker = Body() if marker is None else copy(marker)
    # pydantic's own errors would quote the input, so the converter checks the marker's constraints.
    tp = add_metadata(tp, marker.metadata)
    marker.metadata, marker.discriminator = [], None
    is_json = isinstance(marker, params.Body) and not isinstance(marker, params.Form)
    if patches:
        field_type = _make_patch_type(state, tp, is_json, label)
    elif is_json:
        reader = BodyReader(state, tp)
        field_type = make_field_type(reader, reader.read_body)
    else:
        _require_model(tp, marker, label)
        field_type = ParameterReader(state, tp, copy(marker), default).make_field_type()
        marker.include_in_schema = False  # `OpenApiExtra` lists the parameters
    if default is None:
        marker.default = None
    elif default is not Parameter.empty:
        # pydantic would write a default into the schema by its own rules, secrets included.
        marker.default, marker.default_factory = PydanticUndefined, lambda: default
    return parameter.replace(annotation=field_type, default=marker)


def _get_members(tp: Any) -> list[Any]:
    """Return the members of the union `tp` other than `None`, or else `tp`, without wrappers."""
    info = typeinfo.get_type_info(tp := strip_wrappers(tp))
    if info.category != typeinfo.UNION:
        return [tp]
    return [m for arg in info.args if arg is not type(None) for m in _get_members(arg)]


def _require_model(tp: Any, marker: Any, label: str) -> None:
    if not all(map(is_route_model, _get_members(tp))):
        raise TypeError(
            f"{label} has {type(marker).__name__}(), which reads a model but not {format_type(tp)}"
        )


def _make_patch_type(state: ConverterState, tp: Any, is_json: bool, label: str) -> Any:
    patch, *other_members = _get_members(tp)
    info = typeinfo.get_type_info(patch)
    if other_members or not (is_json and info.origin is Patch and info.args):
        raise TypeError(f"{label} must be a JSON body of type Patch[T] or Patch[T] | None")
    reader = PatchReader(state, info.args[0], is_optional=patch is not strip_wrappers(tp))
    return make_field_type(reader, reader.read_body, is_partial=True)
