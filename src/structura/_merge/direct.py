"""The fast path for a class whose generated `__init__` runs converters or a simple post-init."""

from __future__ import annotations

from operator import attrgetter
from typing import Any

from .._input.categories import PRIMITIVES
from .._introspection.bytecode import POST_INIT_NAMES
from .._introspection.data_flow import InitializerFlow
from .._introspection.fields import Field
from .._introspection.sentinels import NOTHING
from .parts import get_parts


class DirectInitializer:
    """Copies instances of `cls` field by field. Its initializers assign only fields, by name."""

    def __init__(self, cls: Any, fields: list[Field], flow: InitializerFlow) -> None:
        self._cls = cls
        is_plain = cls.__setattr__ is object.__setattr__  # `setattr` is several times faster
        self._store_value: Any = setattr if is_plain else object.__setattr__
        self._names = [field.name for field in fields]
        self.get_values = attrgetter(*self._names, self._names[0])  # a tuple, even for one field
        self._converters = {field.name: field.converter for field in fields if field.converter}
        self._computed_fields = [f for f in fields if f.parameter is None and f.name in flow.stored]
        self._post_inits = [getattr(cls, name) for name in POST_INIT_NAMES if hasattr(cls, name)]
        self._uninitialized_names = frozenset(f.name for f in fields if f.parameter is None)

    def accepts_changes(self, changes: dict[str, Any]) -> bool:
        """Return whether `changes` are constructor arguments, and no converter gets a merge."""
        for name in self._converters:
            if name in changes and get_parts(changes[name]) is not None:
                return False
        return self._uninitialized_names.isdisjoint(changes)

    def copy_instance(self, values: tuple[Any, ...], changes: dict[str, Any]) -> Any:
        """Return an instance with the result of `get_values`, and the converted `changes`."""
        instance, converters = object.__new__(self._cls), self._converters
        store_value = self._store_value
        for name, value in zip(self._names, values):  # noqa: B905 - a keyword slows `zip`
            store_value(instance, name, value)
        for name, value in changes.items():
            converted = converters[name](value, instance) if name in converters else value
            store_value(instance, name, converted)
        return instance

    def reset_computed_fields(self, instance: Any) -> None:
        """Reset each field of `instance` that an initializer computes, to its default if any."""
        for field in self._computed_fields:
            if (value := field.get_default(instance)) is NOTHING:
                object.__delattr__(instance, field.name)
            else:
                converted = field.converter(value, instance) if field.converter else value
                self._store_value(instance, field.name, converted)

    def run_post_inits(self, instance: Any) -> None:
        """Call the post-init methods of `instance`."""
        for post_init in self._post_inits:
            post_init(instance)


def needs_restoration(
    flow: InitializerFlow, current_value: Any, result: Any, changes: dict[str, Any]
) -> bool:
    """Return whether `result` may differ in anything but `changes` and the fields they feed."""
    for name, sources in flow.sources.items():
        old, new = getattr(current_value, name), getattr(result, name, NOTHING)
        if name in changes:
            if new is not changes[name] and type(new) not in PRIMITIVES:
                return True
        elif not (old is new or (type(old) is type(new) is str and old == new)):
            for source in () if name in sources else sources:
                if source in changes and _differs(current_value, result, source):
                    break
            else:
                return True
    return False


def _differs(current_value: Any, result: Any, name: str) -> bool:
    """Return True only if the field `name` certainly differs between the two instances."""
    old, new = getattr(current_value, name), getattr(result, name)
    return type(old) in PRIMITIVES and type(new) in PRIMITIVES and old == old != new
