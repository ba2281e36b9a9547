"""Application of a route class to included routers, to which FastAPI does not pass it on.

A router can be shared by applications with different converters, so it is never changed. The
application gets a copy, which is made again if a route is added.

FastAPI has no public interface for the contents of an inclusion. If its attributes change, nothing
is copied, and a route that lacks the class raises `TypeError`.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from copy import copy
from functools import cache, wraps
from inspect import signature
from typing import Any, NamedTuple, TypeGuard

from fastapi import APIRouter, FastAPI
from fastapi.routing import APIRoute, iter_route_contexts
from starlette.types import Receive, Scope, Send

from ._inspection import check_routes
from ._route import ConverterRoute

_ROUTE_OPTION_NAMES = [
    name for name, p in signature(APIRoute).parameters.items() if p.kind is p.KEYWORD_ONLY
]
_ORIGINAL_ATTRIBUTE = "_structura_original"
_SNAPSHOTS_ATTRIBUTE = "_structura_snapshots"


class _Inheritance(NamedTuple):
    """What a router receives from the routers that include it."""

    route_class: type[ConverterRoute] | None
    prefix: str = ""
    dependencies: Sequence[Any] = ()


@cache
def install_application_hooks() -> None:
    """Make each application call `_prepare_application` before a request and before `openapi`.

    Nothing else can reach an application whose routes are all in routers without the class.
    """
    call_application, get_openapi = FastAPI.__call__, FastAPI.openapi

    @wraps(call_application)
    async def prepare_and_call(self: FastAPI, scope: Scope, receive: Receive, send: Send) -> None:
        _prepare_application(self)
        await call_application(self, scope, receive, send)

    @wraps(get_openapi)
    def prepare_and_get_openapi(self: FastAPI) -> dict[str, Any]:
        _prepare_application(self)
        return get_openapi(self)

    FastAPI.__call__ = prepare_and_call  # type: ignore[method-assign]
    FastAPI.openapi = prepare_and_get_openapi  # type: ignore[method-assign]


def _prepare_application(app: FastAPI) -> None:
    """Adapt and check the routes of `app`, unless they are unchanged since the last call."""
    snapshots = getattr(app, _SNAPSHOTS_ATTRIBUTE, None)
    if snapshots is not None:
        for router, route_class, routes in snapshots:
            if router.routes != routes or router.route_class is not route_class:
                break
        else:
            return
    routers = [app.router]
    inheritance = _Inheritance(_get_route_class(app.router))
    app.router.routes[:] = [
        _adapt_route(route, inheritance)
        if app.router.dependencies and _is_documentation_route(route)
        else _adapt_inclusion(getattr(route, _ORIGINAL_ATTRIBUTE, route), inheritance, routers)
        for route in app.router.routes
    ]
    if inheritance.route_class:
        _require_inherited_class(app)
        check_routes(app.routes, ConverterRoute)
    snapshots = [(router, router.route_class, list(router.routes)) for router in routers]
    setattr(app, _SNAPSHOTS_ATTRIBUTE, snapshots)


def _is_documentation_route(route: Any) -> TypeGuard[APIRoute]:
    """Return whether the application defined `route` itself, before it could have the class."""
    return (
        type(route) is APIRoute and getattr(route.endpoint, "__module__", "") == FastAPI.__module__
    )


def _require_inherited_class(app: FastAPI) -> None:
    """Raise `TypeError` if a route that `app` includes still has FastAPI's own class."""
    for context in iter_route_contexts([r for r in app.routes if not isinstance(r, APIRoute)]):
        if type(context.original_route) is APIRoute:
            raise TypeError(
                f"with this version of FastAPI, the application cannot pass its route class to "
                f"{context.path}; give route_class to that route's APIRouter"
            )


def _get_route_class(router: APIRouter) -> type[ConverterRoute] | None:
    cls = router.route_class
    return cls if isinstance(cls, type) and issubclass(cls, ConverterRoute) else None


def _get_included_router(route: Any) -> APIRouter | None:
    return getattr(route, "original_router", None) if hasattr(route, "include_context") else None


def _adapt_inclusion(inclusion: Any, parent: _Inheritance, routers: list[APIRouter]) -> Any:
    """Return the replacement for `inclusion`, a router's element. Add its routers to `routers`."""
    router = _get_included_router(inclusion)
    if router is None:
        return inclusion
    routers.append(router)
    context = inclusion.include_context
    route_class = _get_route_class(router) or parent.route_class
    dependencies, responses = context.dependencies, context.responses
    if owner_class := parent.route_class or route_class:
        dependencies = owner_class.adapt_dependencies(dependencies)
        responses = owner_class.adapt_responses(responses)
    inheritance = _Inheritance(
        route_class, parent.prefix + context.prefix, [*parent.dependencies, *dependencies]
    )
    routes = [
        _adapt_route(route, inheritance)
        if isinstance(route, APIRoute)
        else _adapt_inclusion(route, inheritance, routers)
        for route in router.routes
    ]
    old_parts = [*router.routes, *context.dependencies, *context.responses.values()]
    new_parts = [*routes, *dependencies, *responses.values()]
    if all(new is old for new, old in zip(new_parts, old_parts, strict=True)):
        return inclusion
    router = copy(router)
    router.routes = routes
    context = dataclasses.replace(
        context, included_router=router, dependencies=dependencies, responses=responses
    )
    replacement = type(inclusion)(original_router=router, include_context=context)
    setattr(replacement, _ORIGINAL_ATTRIBUTE, inclusion)
    return replacement


def _adapt_route(route: APIRoute, inheritance: _Inheritance) -> APIRoute:
    """Return `route`, or a replacement that has the route class and the inherited parameters."""
    route_class = inheritance.route_class
    # Another constructor may take other arguments, or apply its changes a second time.
    if route_class and type(route).__init__ is APIRoute.__init__:
        if type(route) is not APIRoute:
            route_class = type(type(route).__name__, (type(route), route_class), {})
        options = {name: getattr(route, name) for name in _ROUTE_OPTION_NAMES}
        if route.stream_item_type:
            del options["response_model"]  # FastAPI then infers the item type again
        original, route = route, route_class(route.path, route.endpoint, **options)
        vars(route).update({k: v for k, v in vars(original).items() if k not in vars(route)})
    if isinstance(route, ConverterRoute):
        return route.copy_for_inclusion(inheritance.prefix, inheritance.dependencies)
    return route
