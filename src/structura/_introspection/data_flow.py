"""Which attributes a class's initializers compute from which, as their bytecode shows.

The initializers are the user's code that construction runs: a custom `__init__`, a post-init, a
validator, and a default factory that takes the instance. The analysis follows their methods and
helper functions, and ignores the order of assignments. It answers what running cannot: a salted
hash of a field and a random id both differ on every run, but only the hash depends on the field.
"""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from functools import cached_property
from weakref import WeakKeyDictionary

from .bytecode import find_python_function, iterate_initializers
from .interpreter import INSTANCE, Interpreter, Value
from .models import get_fields


class InitializerFlow:
    """The data flow in the initializers of one class."""

    def __init__(self, interpreter: Interpreter, input_only_names: Iterable[str]) -> None:
        statements = self._statements = interpreter.statements
        #: The constructor's parameters that the instance does not store.
        self.input_only_names = frozenset(input_only_names)
        #: Whether the whole instance is used, so that any attribute may be read.
        self.escapes = interpreter.escapes
        #: Whether an attribute is set whose name is not a constant.
        self.has_dynamic_stores = interpreter.has_dynamic_stores
        #: The attributes that are assigned.
        self.stored = frozenset(name for statement in statements for name in statement.targets)
        #: The attributes and `InitVar`s that are read or assigned.
        self.names = self.stored.union(interpreter.read_names, *(s.sources for s in statements))
        #: For each of `stored`, the attributes from which it is computed, directly or not.
        self.sources = {
            name: self._trace_sources(s.sources for s in statements if name in s.targets)
            for name in self.stored
        }
        #: The attributes whose values may be changed in place.
        self.mutated = self._trace_sources(s.sources for s in statements if s.has_side_effect)
        #: For each statement that assigns nothing, such as a check, the attributes that it reads.
        self.checks = [self._trace_sources([s.sources]) for s in statements if not s.targets]

    def stores_only(self, names: Iterable[str]) -> bool:
        """Return whether the initializers provably change nothing but by assigning to `names`."""
        is_opaque = self.mutated or self.escapes or self.has_dynamic_stores
        return not is_opaque and self.stored.issubset(names)

    def _trace_sources(self, name_sets: Iterable[frozenset[str]]) -> frozenset[str]:
        found = set[str]().union(*name_sets)
        while new := [
            statement.sources
            for statement in self._statements
            if not (found.isdisjoint(statement.targets) or found >= statement.sources)
        ]:
            found.update(*new)
        return frozenset(found)


_FLOWS: WeakKeyDictionary[type, InitializerFlow] = WeakKeyDictionary()


def get_initializer_flow(cls: type) -> InitializerFlow:
    """Return the data flow in the initializers of `cls`."""
    return _FLOWS.get(cls) or _FLOWS.setdefault(cls, _analyze_initializers(cls))


def _analyze_initializers(cls: type) -> InitializerFlow:
    interpreter, fields = Interpreter(cls), get_fields(cls)
    input_only_names = [field.name for field in fields if field.input_only]
    field_names = {field.parameter: field.name for field in fields}
    validator_names = getattr(getattr(cls, "__pydantic_decorators__", None), "model_validators", ())
    for function, validated_name in iterate_initializers(cls):
        if function is None:
            interpreter.escapes = True
            continue
        names, code = (
            ["", validated_name] if validated_name else input_only_names,
            function.__code__,
        )
        if function.__name__ == "__init__":
            parameters = code.co_varnames[1 : code.co_argcount + code.co_kwonlyargcount]
            names = [field_names.get(parameter, parameter) for parameter in parameters]
        arguments = [Value(frozenset(filter(None, [name]))) for name in names]
        interpreter.read_names.update(filter(None, [validated_name]))
        interpreter.validator_code = code if function.__name__ in validator_names else None
        interpreter.call_function(function, [INSTANCE, *arguments], frozenset(), Value())
    for field in fields:
        if field.parameter is None and field.has_derived_default:
            factory = find_python_function(field.factory)
            interpreter.escapes |= factory is None
            result = factory and interpreter.call_function(
                factory, [INSTANCE], frozenset(), Value()
            )
            interpreter.add_statement([field.name], result.sources if result else frozenset())
    return InitializerFlow(interpreter, input_only_names)


def is_computed_field(cls: type, name: str) -> bool:
    """Return whether the attribute `name` of `cls` is a property, or an initializer may set it."""
    flow = get_initializer_flow(cls)
    is_property = isinstance(inspect.getattr_static(cls, name, None), property | cached_property)
    return is_property or flow.has_dynamic_stores or name in flow.stored | flow.mutated
