"""Detection of `typing` and `typing_extensions` TypedDicts, and their description as a `Model`."""

from __future__ import annotations

from typing import Any

from .. import typeinfo
from ..fields import Field, Model, Scopes
from ..generics import get_declared_bases
from ..resolve import get_declared_annotations, resolve_type
from ..sentinels import NOTHING


def matches_class(cls: Any) -> bool:
    """Return whether `cls` is a TypedDict."""
    return typeinfo.is_class(cls) and issubclass(cls, dict) and hasattr(cls, "__required_keys__")


def describe_class(cls: Any, scopes: Scopes) -> Model:
    """Return the `Model` of `cls`, with one field for each declared key."""
    fields = []
    for name, annotation in get_declared_annotations(cls).items():
        tp, _, qualifiers = typeinfo.strip_qualifiers(
            resolve_type(annotation, scopes[_find_declaring_class(cls, name)])
        )
        # `__required_keys__` ignores a qualifier inside a string annotation.
        required = "Required" in qualifiers or (
            "NotRequired" not in qualifiers and name in cls.__required_keys__
        )
        fields.append(Field(name, tp, name, required, is_frozen="ReadOnly" in qualifiers))
    extra_items_type = _get_extra_items_type(scopes)
    return Model(
        cls,
        tuple(fields),
        is_dict=True,
        extra_items_type=extra_items_type,
        settings={"forbid_extra_keys": True} if extra_items_type is NOTHING else {},
    )


def _find_declaring_class(cls: type, name: str) -> type:
    """Return the class that declared the key `name`. A TypedDict copies its bases' annotations."""
    for base in map(typeinfo.get_origin_type, get_declared_bases(cls)):
        if (
            matches_class(base)
            and get_declared_annotations(base).get(name, NOTHING)
            == get_declared_annotations(cls)[name]
        ):
            return _find_declaring_class(base, name)
    return cls


def _get_extra_items_type(scopes: Scopes) -> Any:
    """Return the value type of undeclared keys, or `NOTHING` for a closed TypedDict."""
    for cls, scope in scopes.items():
        extra = getattr(cls, "__extra_items__", NOTHING)
        if extra is not NOTHING and "NoExtraItems" not in repr(extra):
            tp = typeinfo.strip_qualifiers(resolve_type(extra, scope))[0]
            return NOTHING if typeinfo.get_special_form_name(tp) in ("Never", "NoReturn") else tp
        if getattr(cls, "__closed__", None):
            return NOTHING
    return Any
