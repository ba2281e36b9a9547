"""The wrappers that convert what an endpoint returns or yields."""

from __future__ import annotations

import inspect
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import aclosing, closing
from functools import update_wrapper
from typing import Any

from fastapi.utils import is_body_allowed_for_status_code
from starlette.responses import Response
from starlette.routing import get_name

from ._annotations import (
    MARKER_CLASSES,
    is_subclass,
    matches_function,
    split_marker,
    strip_wrappers,
)
from ._responses import ResponseWriter, make_item_converter

_RESPONSE_PARAMETER = "structura_response"


class ResultConverter:
    """Turns an endpoint's result into a response, or into plain data for FastAPI to send."""

    def __init__(self, writer: ResponseWriter, status_code: int | None) -> None:
        self._writer, self._status_code = writer, status_code or 200
        #: Whether the route has the default response class, whose encoding is then done here.
        self.encodes_json = True

    def convert_result(self, result: Any, injected_response: Response) -> Any:
        """Convert `result`. `injected_response` has the status and headers that the route set."""
        writer = self._writer
        if isinstance(result, Response):
            return result
        status_code = injected_response.status_code or self._status_code
        if not (
            self.encodes_json
            and is_body_allowed_for_status_code(status_code)
            and (writer.type is not Any or writer.has_only_models(result))
        ):
            return writer.convert_value(result)
        response = Response(writer.encode_value(result), status_code, None, "application/json")
        response.raw_headers.extend(injected_response.raw_headers)
        return response


def is_generator(endpoint: Any) -> bool:
    """Return whether FastAPI streams the result of `endpoint`."""
    return matches_function(
        endpoint, lambda f: inspect.isgeneratorfunction(f) or inspect.isasyncgenfunction(f)
    )


def wrap_function(
    endpoint: Callable[..., Any], signature: inspect.Signature, converter: ResultConverter
) -> Callable[..., Any]:
    """Return `endpoint` with `signature`, and with its result passed through `converter`."""
    parameters = list(signature.parameters.values())
    # FastAPI injects the response into only one parameter, which is the last.
    names = [parameter.name for parameter in parameters if _is_response_parameter(parameter)]
    name, take_response = (names[-1], dict.get) if names else (_RESPONSE_PARAMETER, dict.pop)
    if not names:
        kind = inspect.Parameter.KEYWORD_ONLY
        parameters.append(inspect.Parameter(name, kind, annotation=Response))

    def call_endpoint(**arguments: Any) -> Any:
        response: Any = take_response(arguments, name)
        return converter.convert_result(endpoint(**arguments), response)

    async def await_endpoint(**arguments: Any) -> Any:
        response: Any = take_response(arguments, name)
        return converter.convert_result(await endpoint(**arguments), response)

    is_async = matches_function(endpoint, inspect.iscoroutinefunction)
    wrapper = await_endpoint if is_async else call_endpoint
    return _copy_metadata(wrapper, endpoint, signature.replace(parameters=parameters))


def wrap_generator(
    endpoint: Callable[..., Any], signature: inspect.Signature, writer: ResponseWriter
) -> Callable[..., Any]:
    """Return the generator function `endpoint` with `signature`, and its items unstructured."""
    convert_item = make_item_converter(writer)

    def iterate_items(**arguments: Any) -> Iterator[Any]:
        with closing(endpoint(**arguments)) as items:
            yield from map(convert_item, items)

    async def iterate_items_async(**arguments: Any) -> AsyncIterator[Any]:
        async with aclosing(endpoint(**arguments)) as items:
            async for item in items:
                yield convert_item(item)

    is_async = matches_function(endpoint, inspect.isasyncgenfunction)
    return _copy_metadata(iterate_items_async if is_async else iterate_items, endpoint, signature)


def _is_response_parameter(parameter: inspect.Parameter) -> bool:
    tp, marker = split_marker(parameter.annotation)
    has_marker = marker is not None or isinstance(parameter.default, MARKER_CLASSES)
    return not has_marker and is_subclass(strip_wrappers(tp), Response)


def _copy_metadata(
    wrapper: Callable[..., Any], endpoint: Any, signature: inspect.Signature
) -> Callable[..., Any]:
    update_wrapper(wrapper, endpoint)
    wrapper.__name__, vars(wrapper)["__signature__"] = get_name(endpoint), signature
    return wrapper
