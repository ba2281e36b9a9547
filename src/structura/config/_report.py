"""Attaching source locations to errors."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from .._errors.details import (
    ErrorDetails,
    attach_details,
    infer_details,
    iterate_leaf_errors,
    make_error,
)
from .._handlers.base import Handler
from .._input.trees import PRIMITIVE_CLASSES, find_values, iterate_entries
from .._redaction.matching import HIDDEN
from .._redaction.provenance import get_provenance_chain, get_public_path, make_redacted_details
from ._layers import Path, UnknownKey, UnresolvedValue
from ._merge import Provenance


def attach_locations(exc: BaseException, root: Provenance) -> None:
    """Attach source locations from `root` to each leaf of the exception tree `exc`, in place."""
    for path, error in iterate_leaf_errors(exc):
        details = infer_details(error)
        paths = [(*path, key) for key in details.keys] or [path]
        locations = (
            details.locations
            if any(details.locations)
            else tuple(_get_location(root, item) for item in paths)
        )
        attach_details(error, details.replace(locations=locations))


def _get_location(root: Provenance, path: Path) -> str | None:
    *ancestors, provenance = get_provenance_chain(root, path)
    source_value = provenance.source_value
    # A variable defines only its own key, so report the name that would define `path`.
    if (
        source_value.is_from_variable
        and provenance.children
        and source_value.layer.suggest_location
    ):
        return source_value.layer.suggest_location(path)
    return source_value.get_location(*path[len(ancestors) :]) or None


def make_unresolved_errors(handler: Handler, root: Provenance) -> list[Exception]:
    """Return a `ValueError` for each `UnresolvedValue` in the tree of `root`."""
    errors: list[Exception] = []
    for path, unresolved in find_unresolved_values(root.value):
        details = make_redacted_details(
            handler,
            root,
            path,
            reason=unresolved.reason,
            unredacted_reason=unresolved.unredacted_reason,
            cause=unresolved.cause,
        )
        errors.append(make_error(ValueError, details.replace(locations=(unresolved.location,))))
    return errors


def make_unknown_key_errors(
    handler: Handler, root: Provenance, unknown_keys: list[UnknownKey]
) -> list[Exception]:
    """Return a `ValueError` with the code "extra" for each of `unknown_keys`."""
    errors: list[Exception] = []
    for path, reason, location, _, is_ignorable in unknown_keys[: handler.options.max_errors]:
        public_path = get_public_path(handler, root, path)[0]
        if public_path != path:
            path, reason = (*public_path, HIDDEN), "unknown key, which resembles a field's key"
        hint = " (or pass ignore_unknown_keys=True)" if is_ignorable else ""
        details = ErrorDetails("extra", "", reason + hint)
        errors.append(make_error(ValueError, details.replace(path=path, locations=(location,))))
    return errors


def find_unresolved_values(tree: Any) -> Iterator[tuple[Path, UnresolvedValue]]:
    """Yield `(path, value)` for each `UnresolvedValue` in `tree`."""
    return find_values(
        tree,
        lambda value: isinstance(value, UnresolvedValue),
        iterate_entries,
        PRIMITIVE_CLASSES,
        revisits_shared=True,
    )
