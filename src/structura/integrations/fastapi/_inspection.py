"""Inspection of the routes that FastAPI has built, to find models that bypass the converter."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from fastapi.routing import APIRoute, iter_route_contexts
from starlette.routing import get_name

from ..._errors.formatting import format_type
from ._annotations import add_metadata, contains_model
from ._signatures import AdaptedCallable, is_parameter_model

#: The attribute of FastAPI's `Dependant` for each first element of an error's `loc`.
_FIELD_ATTRIBUTES = {
    source: f"{source}_params" for source in ("path", "query", "header", "cookie", "body")
}


def _iterate_dependants(dependant: Any) -> Iterator[Any]:
    yield dependant
    for child in dependant.dependencies:
        yield from _iterate_dependants(child)


def iterate_fields(root: Any) -> Iterator[tuple[str, Any]]:
    """Yield each parameter of the dependant `root` and of its dependencies, with its source."""
    for dependant in _iterate_dependants(root):
        for source, attribute in _FIELD_ATTRIBUTES.items():
            yield from ((source, field) for field in getattr(dependant, attribute))


def _find_unconverted_type(route: Any) -> Any:
    """Return a type with a model that FastAPI would convert by its own rules, or `None`."""
    dependant = getattr(route, "dependant", None)
    if dependant is None:
        return None
    types = [getattr(route, name, None) for name in ("response_model", "stream_item_type")]
    for _, field in iterate_fields(dependant):
        types.append(add_metadata(field.field_info.annotation, field.field_info.metadata))
    for call in (child.call for child in _iterate_dependants(dependant)):
        if type(call) is not AdaptedCallable and is_parameter_model(call):
            return call
    return next((tp for tp in types if contains_model(tp, skips_converters=True)), None)


def check_route(route: Any, has_route_class: bool) -> None:
    """Raise `TypeError` if the route context `route` has a model that bypasses the converter."""
    tp = _find_unconverted_type(route)
    if tp is None:
        return
    if has_route_class:
        advice = "give route_class to the application, or the dependency to the route's APIRouter"
    elif isinstance(route.original_route, APIRoute):
        advice = "give route_class to its router or application before the route is defined"
    else:
        advice = "in a WebSocket route, call the converter yourself"
    raise TypeError(
        f"the route {route.path} ({get_name(route.endpoint)}) would convert {format_type(tp)} "
        f"without the converter; {advice}"
    )


def check_routes(routes: Sequence[Any], route_base: type) -> None:
    """Check `routes`, and those that they include or mount. `route_base` is structura's class."""
    for route in iter_route_contexts(routes):
        check_route(route, isinstance(route.original_route, route_base))
        check_routes(getattr(route.original_route, "routes", ()), route_base)
