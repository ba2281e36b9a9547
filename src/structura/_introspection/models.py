"""Dispatch to the modules in `classes`, which define `matches_class` and `describe_class`."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

from .._entry_points import load_entry_point
from .._input.trees import Entries, get_container_entries
from . import typeinfo
from .classes import attrs_classes, data_classes, named_tuples, structs, typed_dicts
from .fields import Field, Model
from .generics import get_class_scopes

_INTROSPECTORS = (attrs_classes, data_classes, typed_dicts, named_tuples, structs)
_FIELD_NAMES: WeakKeyDictionary[type, list[str]] = WeakKeyDictionary()


def is_model(tp: Any) -> bool:
    """Return whether `tp`, or its generic origin, is a supported class with fields."""
    return _find_introspector(typeinfo.get_origin_type(tp)) is not None


def _find_introspector(cls: Any) -> Any:
    if not typeinfo.is_class(cls):
        return None
    for introspector in _INTROSPECTORS:
        if introspector.matches_class(cls):
            return introspector
    return None


def is_class_model(tp: Any) -> bool:
    """Return whether `tp`, or its generic origin, is an attrs class or a dataclass."""
    cls = typeinfo.get_origin_type(tp)
    return attrs_classes.matches_class(cls) or data_classes.matches_class(cls)


def get_model(tp: Any, namespace: Mapping[str, Any] | None = None) -> Model:
    """Return the `Model` of `tp`, with its type arguments substituted."""
    cls = typeinfo.get_origin_type(tp)
    introspector = _find_introspector(cls)
    if introspector is None:
        raise make_not_a_model_error(tp)
    model: Model = introspector.describe_class(cls, get_class_scopes(tp, namespace))
    return model if model.paths else apply_pydantic_fields(model)


def apply_pydantic_fields(model: Model) -> Model:
    """Return `model` with the settings of each `pydantic.Field`, if pydantic is imported."""
    is_imported = "pydantic" in sys.modules
    return load_entry_point("pydantic.field_settings")(model) if is_imported else model


def get_fields(cls: Any) -> tuple[Field, ...]:
    """Return the fields of `cls` if it is a model or a pydantic `BaseModel`, otherwise `()`."""
    if typeinfo.is_class(cls) and hasattr(cls, "__pydantic_root_model__"):
        return tuple(load_entry_point("pydantic.describe_model")(cls).fields)
    return get_model(cls).fields if is_model(cls) else ()


def get_field_names(cls: type) -> list[str]:
    """Return the names of those of `get_fields(cls)` that an instance stores."""
    if (names := _FIELD_NAMES.get(cls)) is None:
        names = _FIELD_NAMES[cls] = [
            field.name for field in get_fields(cls) if not field.input_only
        ]
    return names


def get_value_entries(value: Any) -> Entries:
    """Return the container entries and the model fields of `value`, pydantic's extras included."""
    if (cls := type(value)) is dict or cls is list:
        return get_container_entries(value)
    if hasattr(cls, "__pydantic_root_model__"):  # `getattr` warns for a deprecated field
        return [*vars(value).items(), *(getattr(value, "__pydantic_extra__", None) or {}).items()]
    entries = [*get_container_entries(value)]
    for name in get_field_names(cls):
        with suppress(Exception):  # the attribute is unset, or its lazy load fails
            entries.append((name, getattr(value, name)))
    return entries


def has_secret_type(tp: Any) -> bool:
    """Return whether `tp` contains a class like `SecretStr` or a secret field, at any depth."""
    seen: set[Any] = set()
    pending = [tp]
    while pending:
        for cls in set(typeinfo.collect_origin_types(pending.pop())) - seen:
            seen.add(cls)
            fields = get_fields(cls)
            if hasattr(cls, "get_secret_value") or any(field.secret for field in fields):
                return True
            pending += [field.type for field in fields]
    return False


def iterate_nested_types(tp: Any) -> Iterator[Any]:
    """Yield the arguments, alias values and field types under `tp`, at any depth."""
    pending, visited_origins = [tp], set()
    while pending:
        info = typeinfo.get_type_info(pending.pop())
        child_types = [] if info.category == typeinfo.LITERAL else [*info.args]
        if info.origin not in visited_origins:
            visited_origins.add(info.origin)
            child_types += [field.type for field in get_fields(info.origin)]
            if info.category == typeinfo.ALIAS:
                with suppress(NameError):  # the alias names a class that is not defined
                    child_types.append(info.origin.__value__)
        yield from child_types
        pending += child_types


def make_not_a_model_error(tp: Any) -> TypeError:
    """Return the error for `tp`, a type that is not a model."""
    supported = "an attrs class, dataclass, TypedDict, NamedTuple or Struct"
    return TypeError(f"{tp!r} is not {supported}; configure also takes an annotated __init__")
