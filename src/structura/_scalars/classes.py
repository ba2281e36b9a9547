"""The scalar spec for `type[T]`, which represents a class by its qualified name."""

from __future__ import annotations

import sys
from importlib import import_module
from typing import Any

from .._errors.formatting import format_type
from .._input.categories import ScalarParseError
from .._introspection import typeinfo
from .base import ParseTarget, ScalarSpec, make_text_representation

_MAX_SEGMENT_COUNT = 32


def _resolve_qualified_name(name: str, importable: frozenset[str] = frozenset()) -> Any:
    segments = name.split(".")
    if len(segments) > _MAX_SEGMENT_COUNT:
        return None
    for split_index in range(len(segments) - 1, -1, -1):
        resolved = _load_module(".".join(segments[:split_index]) or "builtins", importable)
        # Avoid `getattr`, `vars` and `isinstance`: each may trigger an import on a lazy module or a
        # proxy.
        for segment in segments[split_index:]:
            is_namespace = issubclass(type(resolved), type | type(sys))
            resolved = (
                object.__getattribute__(resolved, "__dict__").get(segment) if is_namespace else None
            )
        if resolved is not None:
            return resolved
    return None


def _load_module(name: str, importable: frozenset[str]) -> Any:
    is_importable = any(f"{name}.".startswith(f"{package}.") for package in importable)
    # Importing `__main__` would run a program, and `__init__` would run its package again.
    is_safe_name = all(
        segment.isidentifier() and segment[:2] != "__" for segment in name.split(".")
    )
    if name in sys.modules or not is_importable or not is_safe_name:
        return sys.modules.get(name)
    try:
        return import_module(name)
    except ImportError:
        return None


def _get_bounds(tp: Any) -> tuple[Any, ...]:
    info = typeinfo.get_type_info(tp)
    if info.category == typeinfo.CLASS:
        return (info.origin,)
    return tuple(bound for arg in info.args for bound in _get_bounds(arg)) or (object,)


def _validate_class(cls: Any, target: ParseTarget) -> Any:
    if not issubclass(type(cls), type):
        raise ScalarParseError("it is not a class", code="type")
    bounds = _get_bounds(target.args[0]) if target.args else (object,)
    if not isinstance(cls, target.cls) or not issubclass(cls, bounds):
        expected_name = format_type(target.args[0] if target.args else target.cls)
        raise ScalarParseError(f"it is not a subclass of {expected_name}", code="type")
    return cls


def _parse_class_name(name: str, target: ParseTarget) -> Any:
    resolved = _resolve_qualified_name(name, target.dialect.importable)
    if resolved is None:
        raise ScalarParseError("no loaded module has such a class (see Dialect.importable)")
    return _validate_class(resolved, target)


def _format_class_name(cls: type) -> str:
    name = f"{cls.__module__}.{cls.__qualname__}"
    if _resolve_qualified_name(name) is not cls:
        raise ScalarParseError("the class cannot be resolved by its qualified name")
    return name


SCALARS = (
    ScalarSpec(
        (type,),
        "a class's name",
        rank=46,
        representations={"": make_text_representation(_parse_class_name, _format_class_name)},
        build=lambda _, cls: cls,
        instance_parser=_validate_class,
    ),
)
