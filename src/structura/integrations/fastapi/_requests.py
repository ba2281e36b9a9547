"""`RequestHandler`, which runs around FastAPI's handler for each request of a route."""

from __future__ import annotations

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import HTTPException
from fastapi.datastructures import DefaultPlaceholder
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute, iter_route_contexts
from starlette.requests import Request
from starlette.responses import Response

from ..._engine.state import ConverterState
from ...preconf._shared.stdlib_json import parse_json_with_float_text
from ._bodies import BodyReader
from ._documents import JsonDocument, is_json_content_type, parse_error_body
from ._endpoints import ResultConverter
from ._field_types import get_conversion
from ._inspection import check_route, iterate_fields
from ._parameters import PATH_PARAMETERS, ParameterReader
from ._redaction import redact_problems
from ._shortcut import make_body_shortcut
from ._signatures import adapt_dependency

HandleRequest = Callable[[Request], Coroutine[Any, Any, Response]]


class RequestHandler:
    """Wraps `inner_handler`, which FastAPI made for `route` or for one inclusion of its router."""

    def __init__(
        self,
        route: APIRoute,
        dependant: Any,
        inner_handler: HandleRequest,
        state: ConverterState,
        result_converter: ResultConverter | None,
    ) -> None:
        self._route, self._inner_handler, self._state = route, inner_handler, state
        self._result_converter = result_converter
        self._is_prepared = False
        self._fields = list(iterate_fields(dependant))
        fields = [(field, get_conversion(field)) for _, field in self._fields]
        self._path_readers = [
            r for _, r in fields if isinstance(r, ParameterReader) and r.reads_path
        ]
        #: The keys of the JSON body parameters that the converter reads.
        self._body_keys = {
            field.validation_alias or field.alias
            for field, reader in fields
            if isinstance(reader, BodyReader)
        }

    def _prepare_handler(self, app: Any) -> None:
        """Inspect what `include_router` added to the route, which its constructor cannot see."""
        all_contexts = iter_route_contexts(getattr(app, "routes", ()))
        contexts: list[Any] = [c for c in all_contexts if c.original_route is self._route]
        for context in contexts:
            check_route(context, has_route_class=True)
        # A router can be included several times, with other dependencies. Without proof of which
        # inclusion this handler is for, FastAPI does all of its usual work.
        captured = [
            cell.cell_contents for cell in getattr(self._inner_handler, "__closure__", ()) or ()
        ]
        context = next(
            (c for c in (self._route, *contexts) if any(c.dependant is item for item in captured)),
            None,
        )
        self._shortcut = context and make_body_shortcut(self._route, context)
        strict = (context or self._route).strict_content_type
        self._requires_content_type = getattr(strict, "value", strict)
        if self._result_converter and not (
            context and isinstance(context.response_class, DefaultPlaceholder)
        ):
            self._result_converter.encodes_json = False
        self._is_prepared = True

    async def handle_request(self, request: Request) -> Response:
        """Return the response to `request`."""
        app = request.scope.get("app")
        if not self._is_prepared:
            self._prepare_handler(app)
        overrides = getattr(app, "dependency_overrides", None)
        if overrides:
            overrides.update({k: adapt_dependency(self._state, v) for k, v in overrides.items()})
        documents: list[JsonDocument] = []
        token = PATH_PARAMETERS.set(request.path_params) if self._path_readers else None
        try:
            if self._body_keys and self._expects_json(request):
                result: Any = None
                if self._shortcut and not overrides:
                    result = await self._shortcut.handle_request(request)
                    if isinstance(result, Response):
                        return result
                self._defer_parsing(request, result, documents, bool(overrides))
            return await self._inner_handler(request)
        except Exception as exc:
            error = self._prepare_error(exc, request, documents)
            if error is exc:
                del error  # its traceback refers to this frame, a reference cycle
                raise
        finally:
            if token:
                PATH_PARAMETERS.reset(token)
        raise error

    def _expects_json(self, request: Request) -> bool:
        content_type = request.headers.get("content-type")
        if not content_type:
            return not self._requires_content_type
        return content_type == "application/json" or is_json_content_type(content_type)

    def _defer_parsing(
        self,
        request: Request,
        document: JsonDocument | None,
        documents: list[JsonDocument],
        has_overrides: bool,
    ) -> None:
        """Make `request.json` give FastAPI `document` or a new one, and add it to `documents`."""

        async def read_document() -> Any:
            del request.json  # later calls come from the application
            if not (data := await request.body()):  # FastAPI makes no call for an empty body
                return await request.json()
            # An override may replace the only body parameter with one that pydantic reads.
            if has_overrides and get_conversion(self._route.body_field):
                return parse_json_with_float_text(data)
            documents.append(document or JsonDocument(data, self._body_keys))
            return documents[0]

        vars(request)["json"] = read_document

    def _prepare_error(
        self, error: Exception, request: Request, documents: list[JsonDocument]
    ) -> Exception:
        """Return the exception that plain FastAPI would raise for `error`, without secrets."""
        for document in documents:
            if not document.is_checked:
                try:
                    document.parse_tree()
                except (RequestValidationError, HTTPException) as exc:
                    error = exc  # plain FastAPI reports a malformed body before all else
        if not isinstance(error, RequestValidationError):
            return error
        if redact_problems(error.errors(), self._fields):
            error.body = error.__cause__ = error.__context__ = None
        elif type(error.body) is JsonDocument:
            error.body = parse_error_body(error.body.data)
        for reader in self._path_readers:
            reader.get_handler()
            names = {reader.find_path_key(name): name for name in request.path_params}
            for problem in error.errors():
                location: Any = problem.get("loc", ()) if isinstance(problem, dict) else ()
                if len(location) > 1 and location[0] == "query" and location[1] in names:
                    problem["loc"] = ("path", names[location[1]], *location[2:])
        return error
