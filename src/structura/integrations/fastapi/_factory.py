"""`make_route_class`, which binds the route class to a converter."""

from __future__ import annotations

from fastapi.routing import APIRoute

from ..._engine.state import check_converter
from ...converters import BaseConverter
from ._inclusion import install_application_hooks
from ._route import ConverterRoute


def make_route_class(converter: BaseConverter) -> type[APIRoute]:
    """Return a FastAPI route class that converts parameters and responses with `converter`.

    It applies to each type that is or contains a dataclass, an attrs class, a TypedDict or a
    Struct. FastAPI converts all other types as usual. An included router inherits the class. For
    that, the first call wraps `FastAPI.__call__` and `FastAPI.openapi`.

    Args:
        converter: Any converter. Hooks that are registered on it later apply too.

    Returns:
        The class for `app.router.route_class` or for `APIRouter(route_class=...)`.

    Raises:
        TypeError: `converter` is not a converter.
    """
    check_converter(converter)
    install_application_hooks()
    return type("ConverterRoute", (ConverterRoute,), {"_state": converter._engine_state})
