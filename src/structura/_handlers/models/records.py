"""Reading of a record: a mapping or an object that stands for a model in a response.

A record has the model's fields by their Python names. Its values are structured already, so no
constructor and no structure hook runs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from types import SimpleNamespace
from typing import Any

from ..._errors.collector import make_unstructure_error
from ..._errors.formatting import format_type
from ..._introspection.sentinels import NOTHING
from ...fns import identity
from ..base import ABSENT, Handler, cache_per_handler
from .base import ModelHandler, is_attribute_source_class
from .inputs import get_input_attribute, is_absent_attribute


def get_record_value(record: Any, name: str) -> Any:
    """Return the value of the field `name` in `record`, or `ABSENT`."""
    if isinstance(record, Mapping):
        return record.get(name, ABSENT)
    return get_input_attribute(record, name)


def _is_record_class(cls: type) -> bool:
    is_row = hasattr(cls, "_fields")  # a named tuple, or a database row
    return issubclass(cls, Mapping) or is_row or is_attribute_source_class(cls)


def read_record(handler: ModelHandler, record: Any) -> Any:
    """Return `record` if it is an instance of the model of `handler`, or else a substitute."""
    return _get_record_reader(handler, record.__class__)(record)


@cache_per_handler
def _get_record_reader(handler: ModelHandler, cls: type) -> Callable[[Any], Any]:
    names, is_dict = handler.field_names, handler.model.is_dict

    def complete_values(values: dict[str, Any]) -> Any:
        if is_dict:
            return values
        substitute = SimpleNamespace(**values)
        _add_absent_fields(handler, substitute)
        return substitute

    def read_mapping(record: Mapping[Any, Any]) -> Any:
        values = {name: record[name] for name in names if name in record}
        if len(values) == len(names) and not is_dict:
            return SimpleNamespace(**values)
        # A default must not replace a value that is under the field's key.
        for binding in handler.bindings:
            if binding.key in record and binding.key not in names and not binding.nested_bindings:
                values.setdefault(binding.field.name, record[binding.key])
        return complete_values(values)

    def read_attributes(record: Any) -> Any:
        substitute = SimpleNamespace()
        values = vars(substitute)
        for name in names:
            try:
                values[name] = getattr(record, name)
            except AttributeError as exc:
                if not is_absent_attribute(record, name, exc):
                    raise
        return substitute if len(values) == len(names) and not is_dict else complete_values(values)

    if issubclass(cls, handler.classes):
        return identity
    if not _is_record_class(cls):
        raise make_unstructure_error(f"expected {format_type(handler.type)}, got {cls.__name__}")
    return read_mapping if issubclass(cls, Mapping) else read_attributes


def _add_absent_fields(handler: ModelHandler, substitute: SimpleNamespace) -> None:
    """Set the defaults and the computed properties that `substitute` lacks."""
    for field in handler.fields:
        if hasattr(substitute, field.name):
            continue
        if (default := field.get_default(substitute)) is not NOTHING:
            setattr(substitute, field.name, default)
        elif any(binding.field.name == field.name for binding in handler.field_bindings):
            member = getattr(handler.cls, field.name, None)
            if not isinstance(member, property | cached_property):
                raise make_unstructure_error(f"{format_type(handler.type)}.{field.name} is missing")
            setattr(substitute, field.name, member.__get__(substitute))


def select_record_member(members: Iterable[Handler], record: Any) -> Handler | None:
    """Return the model among a union's `members` that has the most fields of `record`.

    A model is a candidate if `record` has its required fields and its tags. Raise for a tie.
    """
    counts = {member: _count_matching_fields(member, record) for member in members}
    best_count = max(counts.values())
    best_members = [member for member, count in counts.items() if count == best_count > 0]
    if len(best_members) > 1:
        names = " and ".join(format_type(member.type) for member in best_members)
        raise make_unstructure_error(f"the value matches {names} equally well")
    return best_members[0] if best_members else None


def _count_matching_fields(member: Handler, record: Any) -> int:
    model = member.unwrapped_handler
    if not (isinstance(model, ModelHandler) and _is_record_class(record.__class__)):
        return 0
    count = 0
    for binding in model.field_bindings:
        value = get_record_value(record, binding.field.name)
        if value is ABSENT:
            if binding.field.required:
                return 0
        elif binding.tag_values and value not in binding.tag_values:
            return 0
        else:
            count += 1
    return count
