"""Functions that a lower layer calls in a higher one, which it must not import.

Each is imported at its first use, so a program without pydantic never loads that integration.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

#: The module and the attribute for each entry point.
_ENTRY_POINTS = {
    "compiler.input_reader": ("_compiler.python.readers", "compile_reader"),
    "merge.apply_patch": ("_merge.dispatch", "apply_patch"),
    "merge.derived_default_handler": ("_merge.defaults", "DerivedDefaultHandler"),
    "merge.default_handler": ("_merge.defaults", "DefaultMergeHandler"),
    "redaction.redact_intermediate_error": ("_redaction.provenance", "redact_intermediate_error"),
    "pydantic.class_handler": ("integrations._pydantic.handlers", "make_class_handler"),
    "pydantic.marker_handler": ("integrations._pydantic.markers", "PydanticMarkerHandler"),
    "pydantic.constructor_errors": ("integrations._pydantic.errors", "convert_constructor_errors"),
    "pydantic.update_nested": ("integrations._pydantic.updates", "update_nested_class"),
    "pydantic.update_dataclass": ("integrations._pydantic.updates", "update_dataclass"),
    "pydantic.describe_model": ("integrations._pydantic.classes", "describe_model"),
    "pydantic.describe_dataclass": ("integrations._pydantic.classes", "describe_dataclass"),
    "pydantic.field_settings": ("integrations._pydantic.fields", "apply_field_settings"),
    "pydantic.nested_settings": (
        "integrations._pydantic.core_schemas",
        "get_nested_class_settings",
    ),
    "pydantic.import_schema": ("integrations._pydantic.json_schema", "import_pydantic_definitions"),
    "pydantic.reject_paths": ("integrations._pydantic.json_schema", "reject_alias_paths"),
    "pydantic.marker_schema": ("integrations._pydantic.marker_schemas", "build_marker_schema"),
    "pydantic.type_schema": ("integrations._pydantic.marker_schemas", "build_type_schema"),
    "pydantic.unset_schema": ("integrations._pydantic.marker_schemas", "build_unset_schema"),
    "pydantic.defer_markers": ("integrations._pydantic.markers", "defer_markers"),
    "pydantic.converter_marker": ("integrations._pydantic.converter_marker", "PydanticBridge"),
}


@cache
def load_entry_point(name: str) -> Callable[..., Any]:
    """Import and return the function or class that is registered under `name`."""
    module, attribute = _ENTRY_POINTS[name]
    function: Callable[..., Any] = getattr(import_module(f"structura.{module}"), attribute)
    return function
