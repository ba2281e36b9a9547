"""Translation of the field names in an `Invalid` to a path of input keys."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..errors import Invalid
from .details import attach_details, get_details, infer_details, iterate_leaf_errors
from .escaping import escape_exception

Path = tuple[Any, ...]


def attach_invalid_paths(
    exc: BaseException, get_input_path: Callable[[Path], Path], value: Any = None
) -> None:
    """Attach a path from `get_input_path` to each `Invalid` in `exc` that has no details.

    `value` is the offending input of an `Invalid` that names no field.
    """
    for _, leaf in iterate_leaf_errors(exc):
        if isinstance(leaf, Invalid) and get_details(leaf) is None:
            escape_exception(leaf)
            details = infer_details(leaf)
            attach_details(
                leaf,
                details.replace(
                    path=get_input_path(details.path), value=None if details.path else value
                ),
            )
