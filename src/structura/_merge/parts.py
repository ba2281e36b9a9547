"""Access to the parts of a structured value: a mapping's items, or a model's attributes."""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Callable, Mapping, MutableMapping
from contextlib import suppress
from copy import copy, deepcopy
from types import SimpleNamespace
from typing import Any

from .._handlers.base import ABSENT, Handler
from .._input.categories import PRIMITIVES
from .._input.trees import Entries, get_container_entries, walk_values
from .._introspection.constructors import get_slot_descriptor
from .._introspection.models import get_field_names
from .._scalars import find_scalar_spec

_ORM_STATE = "_sa_instance_state"
_CONTAINERS = dict, list, tuple, set, deque, bytearray


class SharedFields(SimpleNamespace):
    """The fields that a value keeps when a patch changes it to another member of a union."""


def has_model_fields(handler: Handler, value: Any) -> bool:
    """Return whether `value` has the type of the model `handler`, or holds fields for it."""
    return type(value) is SharedFields or handler.includes_value(value)


def is_model_value(value: Any) -> bool:
    """Return whether `value` is an instance of a class with fields that is not a scalar."""
    return bool(get_field_names(type(value))) and not find_scalar_spec(type(value))


def get_parts(value: Any) -> Mapping[Any, Any] | None:
    """Return the items of a mapping, or the attributes of an object; `None` for other values."""
    if type(value) in PRIMITIVES:
        return None
    if isinstance(value, Mapping):
        return value
    if find_scalar_spec(type(value)) or not (is_model_value(value) or hasattr(value, "__dict__")):
        return None
    parts = dict(getattr(value, "__dict__", ()))
    parts.pop(_ORM_STATE, None)
    for name in get_field_names(type(value)):
        if name not in parts and (item := getattr(value, name, ABSENT)) is not ABSENT:
            parts[name] = item
    for storage in _get_pydantic_storage(value):
        parts.update(storage)
    return parts


def _get_pydantic_storage(value: Any) -> list[dict[str, Any]]:
    """Return the dicts of a `BaseModel`'s private attributes and extras."""
    names = ("__pydantic_private__", "__pydantic_extra__") if hasattr(value, "model_dump") else ()
    return [storage for name in names if (storage := getattr(value, name, None)) is not None]


def make_raw_setter(cls: type, name: str) -> Callable[[Any, Any], None]:
    """Return a function that sets `name` without running a setter or an ORM's events."""
    if slot := get_slot_descriptor(cls, name):
        return slot.__set__  # type: ignore[no-any-return]

    def set_relationship(instance: Any, value: Any) -> None:
        # An assignment would take the children from their parent.
        items = value.values() if isinstance(value, Mapping) else value
        sys.modules["sqlalchemy.orm.attributes"].set_committed_value(instance, name, items)

    def set_pydantic_attribute(instance: Any, value: Any) -> None:
        storages = [vars(instance), *_get_pydantic_storage(instance)]
        # The last storage is that of the extras, to which a removed key returns.
        next((storage for storage in storages if name in storage), storages[-1])[name] = value

    def set_dict_item(instance: Any, value: Any) -> None:
        instance.__dict__[name] = value

    if is_relationship(cls, name):
        return set_relationship
    return set_pydantic_attribute if hasattr(cls, "model_dump") else set_dict_item


def is_relationship(cls: type, name: str) -> bool:
    """Return whether the attribute `name` of `cls` is an SQLAlchemy relationship."""
    return hasattr(cls, "__mapper__") and name in cls.__mapper__.relationships


def replace_parts(value: Any, parts: Mapping[Any, Any], in_place: bool) -> Any:
    """Return `value`, or a copy unless `in_place`, with `parts`. `ABSENT` removes a key."""
    if isinstance(value, Mapping):
        items = {**value, **parts}
        return rebuild_mapping(value, {k: item for k, item in items.items() if item is not ABSENT})
    if isinstance(value, tuple):
        names = get_field_names(type(value))
        return tuple.__new__(type(value), map(parts.get, names, value))
    if not in_place and hasattr(value, _ORM_STATE):  # a hook may have looked it up in a session
        return value
    result = value if in_place else copy(value)
    for name, item in parts.items():
        if item is not ABSENT:
            make_raw_setter(type(result), name)(result, item)
    return result


def rebuild_mapping(template: Mapping[Any, Any], items: dict[Any, Any]) -> Any:
    """Return a mapping with `items`, of the class of `template` if that can be constructed."""
    if type(template) is dict:
        return items
    with suppress(TypeError, AttributeError):  # some immutable mappings derive from `dict`
        if isinstance(template, dict):
            mapping = copy(template)
            mapping.clear()
            for key, item in items.items():  # not `update`, with which a `Counter` adds the counts
                mapping[key] = item
            return mapping
    with suppress(TypeError):
        if isinstance(template, dict) or not isinstance(template, MutableMapping):
            return type(template)(items)  # type: ignore[call-arg]
    return items


def copy_builtin_container(value: Any) -> Any:
    """Return a shallow copy of an exact `list`, `dict` or `set`; any other `value` itself."""
    return value.copy() if type(value) in (list, dict, set) else value


def copy_mutable_parts(value: Any, owner: Any = None) -> Any:
    """Return a copy of `value` that user code may change in place.

    Containers, arrays and models are copied at any depth. Any other object is shared, and so are
    an ORM's objects and `owner`, to which `value` may refer.
    """

    def is_copied(item: Any) -> bool:
        is_data = isinstance(item, _CONTAINERS) or hasattr(item, "dtype") or is_model_value(item)
        is_mapped = hasattr(item, _ORM_STATE) or hasattr(item, "_sa_adapter")
        return is_data and not is_mapped and item is not owner

    def get_entries(item: Any) -> Entries:
        if not is_copied(item):
            return ()
        attributes = (get_parts(item) or {}).items() if is_model_value(item) else ()
        return [*get_container_entries(item), *attributes]

    shared = {id(item): item for item in walk_values(value, get_entries) if not is_copied(item)}
    return deepcopy(value, shared)
