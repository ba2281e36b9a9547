"""Errors in the lines of a line-based format, and their delivery to `on_error`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..._api.arguments import check_argument_count
from ..._errors.collector import make_error_group
from ..._errors.details import (
    ErrorDetails,
    attach_details,
    infer_details,
    iterate_leaf_errors,
    make_error,
    raise_error_without_context,
)
from ...errors import BaseValidationError

#: Receives the error and the line that caused it.
ErrorCallback = Callable[[BaseValidationError, Any], object]


def check_error_callback(on_error: Any) -> None:
    """Raise `TypeError` unless `on_error` is `None` or an `ErrorCallback`."""
    if on_error is None:
        return
    if not callable(on_error):
        raise TypeError(f"on_error must be a function of (error, line), not {on_error!r}")
    check_argument_count(on_error, "on_error", ("error", "line"))


def make_line_error(code: str, reason: str, **changes: Any) -> Exception:
    """Return the error with `code` for a malformed line. `changes` apply to its details."""
    return make_error(ValueError, ErrorDetails(code, reason=reason).replace(**changes))


def make_length_error(line: str | bytes, max_length: int) -> Exception:
    """Return the error for a `line` that is longer than `max_length`."""
    unit = "characters" if isinstance(line, str) else "bytes"
    return make_line_error("limit", f"the line exceeds the length limit of {max_length:,} {unit}")


def attach_line_number(error: Exception, line_number: int) -> Exception:
    """Make `line_number` the location of each problem in `error`, and return `error`."""
    for _, leaf in iterate_leaf_errors(error):
        details = infer_details(leaf)
        locations = (f"line {line_number}",) * (len(details.keys) or 1)
        attach_details(leaf, details.replace(locations=locations))
    return error


def report_line_error(
    error: Any, cl: Any, line_number: int, line: Any, on_error: ErrorCallback | None
) -> None:
    """Pass `error` to `on_error` as a group for `cl` at `line_number`, or else raise that group."""
    attach_line_number(error, line_number)
    if not isinstance(error, BaseValidationError):
        error = make_error_group([error], cl)
    if on_error is None:
        raise_error_without_context(error)
    try:
        on_error(error, line)
    except StopIteration as exc:  # it must not end the caller's iteration
        raise RuntimeError(f"on_error raised {exc!r}") from exc
