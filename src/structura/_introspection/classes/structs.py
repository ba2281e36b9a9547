"""Detection of `msgspec.Struct` classes, and their description as a `Model`.

If a struct exists, msgspec is already loaded, so this module never imports msgspec.
"""

from __future__ import annotations

import sys
from typing import Any, Literal

from ..fields import (
    BY_IDENTITY,
    AnnotationResolver,
    Field,
    Model,
    Scopes,
    SettingsLayer,
    adapt_zero_argument_factory,
)
from ..sentinels import NOTHING


def matches_class(cls: type) -> bool:
    """Return whether `cls` is a `msgspec.Struct`."""
    return issubclass(cls, getattr(sys.modules.get("msgspec"), "Struct", ()))


def describe_class(cls: Any, scopes: Scopes) -> Model:
    """Return the `Model` of `cls`. If `cls` has a tag, the tag is the first field."""
    config = cls.__struct_config__
    annotations = AnnotationResolver(cls, scopes)
    names = cls.__struct_fields__
    defaults = dict(zip(names[::-1], cls.__struct_defaults__[::-1], strict=False))
    fields = [
        _make_field(name, key, annotations.resolve_field_type(name), defaults.get(name, NOTHING))
        for name, key in zip(names, cls.__struct_encode_fields__, strict=True)
    ]
    if config.tag is not None:
        name, tag = config.tag_field, config.tag
        fields.insert(0, Field(name, Literal[tag], None, False, tag, key=name, constant=True))
    settings: SettingsLayer = {"as_list": True} if config.array_like else {}
    if config.forbid_unknown_fields:
        settings["forbid_extra_keys"] = True
    if config.omit_defaults:
        settings["omit_if_default"] = BY_IDENTITY
    return Model(cls, tuple(fields), ignores_extra_items=config.array_like, settings=settings)


def _make_field(name: str, key: str, tp: Any, default: Any) -> Field:
    if default is sys.modules["msgspec"].NODEFAULT:
        default = NOTHING
    field = Field(name, tp, name, default is NOTHING, default, key=None if key == name else key)
    if type(default).__name__ == "Factory":
        return field._replace(default=NOTHING, factory=adapt_zero_argument_factory(default.factory))
    return field
