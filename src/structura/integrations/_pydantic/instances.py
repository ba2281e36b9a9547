"""Assembly of an updated `BaseModel` from values that have been validated."""

from __future__ import annotations

from typing import Any

from ..._merge.parts import copy_builtin_container

_set_attribute = object.__setattr__


def assemble_model(
    cls: Any, current_value: Any, values: dict[str, Any], given_names: set[str], extras: Any
) -> Any:
    """Return an instance of `cls` with these parts, and the private ones of `current_value`."""
    private = getattr(current_value, "__pydantic_private__", None)
    if private is not None:  # user code can mutate these
        private = {name: copy_builtin_container(value) for name, value in private.items()}
    instance = cls.__new__(cls)
    _set_attribute(instance, "__dict__", values)
    _set_attribute(instance, "__pydantic_fields_set__", given_names)
    _set_attribute(instance, "__pydantic_extra__", extras)
    _set_attribute(instance, "__pydantic_private__", private)
    return instance
