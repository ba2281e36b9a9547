"""A request handler that skips FastAPI's own processing of a valid JSON body."""

from __future__ import annotations

import dataclasses
from contextvars import ContextVar
from copy import copy
from functools import partial, update_wrapper
from inspect import iscoroutinefunction
from typing import Any

from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from starlette.requests import Request
from starlette.responses import Response

from ..._handlers.base import ABSENT
from ._annotations import matches_function
from ._bodies import BodyReader
from ._documents import JsonDocument, parse_error_body
from ._field_types import get_conversion
from ._inspection import iterate_fields

#: What `include_router` can change in the handling of a request whose body has been read.
_CONTEXT_ATTRIBUTES = "response_class", "dependency_overrides_provider"
_BODY_VALUE: ContextVar[Any] = ContextVar("body_value")


class BodyShortcut:
    """Handles a request with a copy of `route` that has no body parameter.

    It applies only if reading the body succeeds, and runs no user code that a dependency should
    precede. So the difference cannot be observed. `context` is `route` as its application includes
    it.
    """

    def __init__(self, route: APIRoute, context: Any, reader: BodyReader) -> None:
        endpoint, name = context.dependant.call, context.body_field.name

        def call_endpoint(**arguments: Any) -> Any:
            arguments[name] = _BODY_VALUE.get()
            return endpoint(**arguments)

        async def await_endpoint(**arguments: Any) -> Any:
            return await call_endpoint(**arguments)

        # FastAPI follows `__wrapped__` to detect a generator.
        is_async = matches_function(endpoint, iscoroutinefunction)
        call = update_wrapper(await_endpoint if is_async else call_endpoint, endpoint)
        route = copy(route)
        vars(route).update({name: getattr(context, name) for name in _CONTEXT_ATTRIBUTES})
        route.dependant = dataclasses.replace(context.dependant, call=call, body_params=[])
        route.body_field = None
        self._may_run_user_code = not context.dependant.dependencies
        self._reader, self._handle_request = reader, APIRoute.get_route_handler(route)

    async def handle_request(self, request: Request) -> Response | JsonDocument | None:
        """Return the response to `request`, or else the body that FastAPI must process, if any."""
        try:
            data = await request.body()
        except Exception as exc:
            vars(request)["body"] = partial(_raise_error, exc)  # for FastAPI to report
            return None
        document = JsonDocument(data, ())
        value = self._reader.read_valid_body(document, self._may_run_user_code)
        if value is ABSENT:
            return document
        token = _BODY_VALUE.set(value)
        try:
            return await self._handle_request(request)
        except RequestValidationError as exc:
            exc.body = parse_error_body(data) if exc.body is None else exc.body
            raise
        finally:
            _BODY_VALUE.reset(token)


def make_body_shortcut(route: APIRoute, context: Any) -> BodyShortcut | None:
    """Return the shortcut for `route`, if its only body parameter is a model of the endpoint."""
    fields = [field for source, field in iterate_fields(context.dependant) if source == "body"]
    if not (len(fields) == len(context.dependant.body_params) == 1):
        return None
    reader = get_conversion(context.body_field)  # an embedded body has another type
    return BodyShortcut(route, context, reader) if isinstance(reader, BodyReader) else None


async def _raise_error(error: Exception) -> bytes:
    raise error
