"""A FastAPI route class that converts dataclasses, attrs classes, TypedDicts and Structs."""

from __future__ import annotations

from ..._extras import require_extra

with require_extra("fastapi"):
    from fastapi.routing import iter_route_contexts  # noqa: F401 - an old version lacks it

from ._factory import make_route_class
from ._patch import Patch

__all__ = ["Patch", "make_route_class"]
