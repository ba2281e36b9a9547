"""Inspection of the stack, for the context that pydantic does not pass to a marker."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from types import FrameType
from typing import Any

from ..._constraints.base import Constraint
from ..._constraints.markers import extract_constraints, flatten_metadata
from ..._introspection import typeinfo
from ..._markers import Marker

#: The markers of pydantic that change a value after its type is validated.
_TRANSFORMING_MARKERS = "AfterValidator", "WrapValidator", "PlainValidator"


def iterate_frames() -> Iterator[FrameType]:
    """Yield the frames of the running call into pydantic, from the innermost."""
    frame: FrameType | None = sys._getframe(1)
    while frame and frame.f_globals.get("__name__", "").startswith(("pydantic.", "structura.")):
        yield frame
        frame = frame.f_back


def get_frame_locals(function_name: str) -> Any:
    """Return the locals of pydantic's innermost call of `function_name`, or an empty dict."""
    return next((f.f_locals for f in iterate_frames() if f.f_code.co_name == function_name), {})


def find_pydantic_bounds(tp: Any) -> list[Constraint]:
    """Return the bounds that pydantic will add to the schema that it is generating for `tp`.

    pydantic's error for such a bound quotes the input, so a secret's bounds are checked earlier.
    """
    variables = get_frame_locals("_apply_annotations")
    source = variables.get("source_type")
    if source is not tp and typeinfo.get_sole_member(source, (type(None),)) is not tp:
        return []  # they are for an enclosing type
    bounds = []
    for item in flatten_metadata(variables.get("annotations", ())):
        if type(item).__name__ in _TRANSFORMING_MARKERS:
            break
        if not isinstance(item, Marker):
            bounds += extract_constraints([item])
    return bounds
