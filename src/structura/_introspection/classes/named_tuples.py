"""Detection of typed and untyped named tuples, and their description as a `Model`."""

from __future__ import annotations

from typing import Any

from ..fields import AnnotationResolver, Field, Model, Scopes
from ..sentinels import NOTHING


def matches_class(cls: type) -> bool:
    """Return whether `cls` is a named tuple."""
    return issubclass(cls, tuple) and isinstance(getattr(cls, "_fields", None), tuple)


def describe_class(cls: Any, scopes: Scopes) -> Model:
    """Return the `Model` of `cls`, with its annotations resolved in `scopes`."""
    annotations = AnnotationResolver(cls, scopes)
    defaults = getattr(cls, "_field_defaults", {})
    fields = (
        Field(n, annotations.resolve_field_type(n), n, n not in defaults, defaults.get(n, NOTHING))
        for n in cls._fields
    )
    return Model(cls, tuple(fields), is_tuple=True, settings={"as_list": True})
