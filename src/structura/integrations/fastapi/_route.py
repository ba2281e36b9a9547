"""The route class, which gives FastAPI a rewritten endpoint and prepares each request."""

from __future__ import annotations

from collections.abc import AsyncIterable, Callable, Sequence
from copy import copy
from inspect import Signature
from typing import Any, ClassVar

from fastapi.datastructures import Default, DefaultPlaceholder
from fastapi.routing import APIRoute
from fastapi.sse import ServerSentEvent
from starlette.routing import get_name

from ..._engine.state import ConverterState
from .._pydantic.output_filter import OutputFilter
from . import _annotations
from ._endpoints import ResultConverter, is_generator, wrap_function, wrap_generator
from ._field_types import get_conversion, make_field_type
from ._inspection import iterate_fields
from ._openapi import OpenApiExtra
from ._parameters import ParameterReader
from ._requests import HandleRequest, RequestHandler
from ._responses import ResponseWriter, guard_response_type
from ._signatures import (
    AdaptedCallable,
    adapt_route_dependency,
    adapt_signature,
    make_keyword_only,
)


class ConverterRoute(APIRoute):
    """The base of the classes that `make_route_class` returns."""

    _state: ClassVar[ConverterState]

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        self._result_converter: ResultConverter | None = None
        options["dependencies"] = self.adapt_dependencies(options.get("dependencies") or ())
        options["responses"] = self.adapt_responses(options.get("responses") or {})
        endpoint = self._adapt_endpoint(endpoint, options)
        #: The route with the prefix and the dependencies of its inclusion.
        self._effective_route: APIRoute = self
        super().__init__(path, endpoint, **options)
        self._link_parameter_readers()

    @classmethod
    def adapt_dependencies(cls, dependencies: Sequence[Any]) -> list[Any]:
        """Return the option `dependencies`, with their models read by the converter."""
        return [adapt_route_dependency(cls._state, item) for item in dependencies]

    @classmethod
    def adapt_responses(cls, responses: dict[Any, Any]) -> dict[Any, Any]:
        """Return the option `responses`, with its models described by the converter."""
        return {
            status: response | {"model": make_field_type(ResponseWriter(cls._state, model))}
            if isinstance(response, dict)
            and _annotations.contains_model(model := response.get("model"))
            else response
            for status, response in responses.items()
        }

    def copy_for_inclusion(self, prefix: str, dependencies: Sequence[Any]) -> APIRoute:
        """Return the route for an inclusion that adds `prefix` and the adapted `dependencies`."""
        if not (dependencies or "{" in prefix):
            return self
        effective_route = APIRoute(
            prefix + self.path,
            self.endpoint,
            dependencies=[*dependencies, *self.dependencies],
            response_model=None,
        )
        if not any(get_conversion(field) for _, field in iterate_fields(effective_route.dependant)):
            return self
        route = copy(self)
        route._effective_route = effective_route
        route._link_parameter_readers()
        return route

    def _adapt_endpoint(self, endpoint: Any, options: dict[str, Any]) -> Any:
        """Return the replacement for `endpoint`, and set the `response_model` in `options`."""
        original_signature = _annotations.get_signature(endpoint)
        signature = adapt_signature(self._state, endpoint, original_signature)
        tp = options.get("response_model", Default(None))
        is_inferred, is_stream = isinstance(tp, DefaultPlaceholder), is_generator(endpoint)
        if is_inferred or is_stream:
            tp = signature.return_annotation
            tp = Any if tp is Signature.empty else tp
            if is_inferred:
                _annotations.require_resolved(tp, f"the result of {get_name(endpoint)}")
        elif tp is None:
            tp = Any
        tp = _annotations.remove_response_members(
            _annotations.get_stream_item_type(tp) if is_stream else tp
        )
        has_model = _annotations.contains_model(tp)
        if not (has_model or _annotations.is_untyped(tp) or (is_stream and tp is ServerSentEvent)):
            guarded_type = guard_response_type(self._state, tp)
            if guarded_type is not tp and is_stream:
                signature = signature.replace(return_annotation=AsyncIterable[guarded_type])  # type: ignore[valid-type]
            elif guarded_type is not tp:
                options["response_model"] = guarded_type
            is_unchanged = signature is original_signature
            return endpoint if is_unchanged else AdaptedCallable(endpoint, endpoint, signature)
        defaults = OutputFilter._field_defaults.items()
        output_filter = OutputFilter._make(
            options.get(f"response_model_{name}", default) for name, default in defaults
        )
        writer = ResponseWriter(self._state, tp if has_model else Any, output_filter)
        signature = make_keyword_only(signature, list(signature.parameters.values()))
        if is_stream:
            if has_model:
                item_type = make_field_type(writer)
                signature = signature.replace(return_annotation=AsyncIterable[item_type])  # type: ignore[valid-type]
            return wrap_generator(endpoint, signature, writer)
        if has_model:
            options["response_model"] = make_field_type(writer)
        self._result_converter = ResultConverter(writer, options.get("status_code"))
        return wrap_function(endpoint, signature, self._result_converter)

    def _link_parameter_readers(self) -> None:
        """Set the siblings of each `ParameterReader`, and add its parameters to OpenAPI."""
        route = self._effective_route
        fields = [(s, field, get_conversion(field)) for s, field in iterate_fields(route.dependant)]
        documented: dict[ParameterReader, list[ParameterReader | str]] = {}
        for reader in (r for _, _, r in fields if isinstance(r, ParameterReader)):
            siblings = [
                other if isinstance(other, ParameterReader) else field.alias
                for source, field, other in fields
                if source == reader.source or (source == "path" and reader.reads_path)
            ]
            reader.siblings.update(siblings)  # the routes of an inclusion share its readers
            if reader.source != "body" and reader.marker.include_in_schema:
                documented[reader] = siblings
        if documented:
            extra = self.openapi_extra or {}
            self.openapi_extra = OpenApiExtra(extra, documented, route.param_convertors)

    def get_route_handler(self) -> HandleRequest:
        handler = RequestHandler(
            self,
            self._effective_route.dependant,
            super().get_route_handler(),
            self._state,
            self._result_converter,
        )
        return handler.handle_request
