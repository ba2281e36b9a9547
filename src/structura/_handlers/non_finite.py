"""Rejection of NaN and infinities in data for a format that would write them as null."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from math import isfinite
from typing import Any

from .._errors.collector import make_unstructure_error
from .._input.trees import FINITE_CLASSES, Entries, find_values, is_non_finite, iterate_entries
from .._introspection.models import get_fields, get_value_entries
from .._options.options import FormatSpec

#: A tuple, since a class may be unhashable.
_SKIPPED_CLASSES = tuple(FINITE_CLASSES)


def reject_non_finite_floats(unstructured: Any, format_spec: FormatSpec) -> None:
    """Raise if the format `format_spec` would encode a NaN or an infinity in `unstructured`."""
    try:
        if _is_plain_and_finite(unstructured):
            return
    except TypeError:  # a metaclass can make a class unhashable
        pass
    get_entries = partial(_get_encoded_entries, format_spec)
    for path, number in find_values(unstructured, is_non_finite, get_entries, _SKIPPED_CLASSES):
        raise make_unstructure_error(
            f"{format_spec.name} has no NaN or infinity, and would write null", number, path
        )


def _is_plain_and_finite(value: Any) -> bool:
    """Return whether `value` has only dicts, lists, tuples and finite scalars: the fast path."""
    cls = type(value)
    if cls is dict or cls is list or cls is tuple:
        for item in value.values() if cls is dict else value:
            if type(item) not in FINITE_CLASSES and not _is_plain_and_finite(item):
                return False
        return True
    if cls is float:
        return isfinite(value)
    return cls in FINITE_CLASSES or cls.__module__ in ("datetime", "uuid")


def _get_encoded_entries(format_spec: FormatSpec, value: Any) -> Entries:
    """Return the entries of `value` that the format `format_spec` encodes as values.

    A mapping's keys become text. msgspec omits a default if the struct has `omit_defaults`.
    """
    is_hashable = type(type(value)).__hash__ is not None  # ABCs and introspection hash the class
    if isinstance(value, Mapping if is_hashable else dict):
        return list(value.items())
    if is_hashable:
        entries = get_value_entries(value)
    else:
        names = getattr(value, "__dataclass_fields__", ())
        entries = [*iterate_entries(value), *((name, getattr(value, name)) for name in names)]
    if format_spec.omits_private_fields:
        return [(key, item) for key, item in entries if not str(key).startswith("_")]
    if getattr(getattr(type(value), "__struct_config__", None), "omit_defaults", False):
        defaults = {field.name: field.default for field in get_fields(type(value))}
        return [(name, item) for name, item in entries if item is not defaults[name]]
    return entries
