"""Detection of the numbers that pydantic would read as a time near 1970.

Such a number is more probably a compact date, or a spreadsheet's serial number.
"""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Any

from ..._cached_attribute import cached_attribute
from ..._errors.details import ErrorDetails, make_error
from ..._input.trees import Path, iterate_entries
from ..._scalars.dates import AMBIGUOUS_TIMESTAMP, MIN_TIMESTAMP
from .core_schemas import CoreSchema, get_input_paths
from .errors import InputPreparationError
from .fields import get_item_at_path
from .schema_nodes import ANY_SCHEMA, SchemaNode

_SHORT_NUMERAL = re.compile(r"\s*[+-]?(?=[\d.]*[1-9])0*\d{1,8}(?:\.\d*)?\s*")
_DATE_TYPES = frozenset(("date", "datetime"))
#: For each input class, the schemas that a union prefers to a date.
_PREFERRED_TYPES = {
    int: {"int", "float", "decimal", "literal"},
    float: {"float", "decimal", "literal"},
    str: {"str", "literal"},
}
#: The other schemas that can convert a number or a numeral. A union uses the leftmost one.
_NUMERIC_TYPES = {"int", "float", "decimal", "complex", "bool", "enum", "time", "timedelta"}
_VALIDATOR_TYPES = "function-before", "function-wrap", "function-plain"


class TimestampFinder(SchemaNode):
    """Finds the short timestamps in the input for a core schema."""

    def __init__(self, schemas: list[CoreSchema], *arguments: Any) -> None:
        #: Whether the schemas come from several members of an enclosing union.
        self._is_merged = len(schemas) > 1
        self._tagged_unions: list[CoreSchema] = []
        self._reads_field_names = False
        super().__init__(schemas, *arguments)

    def _get_wrapped_schemas(self, schema: CoreSchema) -> list[Any] | None:
        config = schema.get("config", {})
        # User code may convert the input, and `val_temporal_unit` declares a timestamp.
        has_user_code = schema["type"] in _VALIDATOR_TYPES or schema.get("custom_init")
        if has_user_code or config.get("val_temporal_unit", "infer") != "infer":
            return [ANY_SCHEMA]
        if schema["type"] == "tagged-union" and not callable(schema["discriminator"]):
            self._tagged_unions.append(schema)
        if config.get("populate_by_name") or config.get("validate_by_name"):
            self._reads_field_names = True
        return super()._get_wrapped_schemas(schema)

    @cached_attribute
    def is_needed(self) -> bool:
        """Whether pydantic can read a part of the input at this node as a date or a datetime."""
        has_dates = any(schema.get("type") in _DATE_TYPES for schema in self.reachable_schemas)
        return has_dates and not self.is_untyped

    def reject_timestamps(self, data: Any) -> None:
        """Raise `InputPreparationError` with an error for each short timestamp in `data`."""
        details = ErrorDetails("value", "a date", AMBIGUOUS_TIMESTAMP)
        errors = [
            (path, make_error(ValueError, details.replace(value=number)))
            for path, number in self.find_timestamps(data)
        ]
        if errors:
            raise InputPreparationError(data, errors)

    def find_timestamps(self, value: Any) -> list[tuple[Path, Any]]:
        """Return the path and the value of each short timestamp in `value`."""
        cls, found = type(value), []
        if cls is Decimal and value.is_finite():  # pydantic reads it as a float
            cls = float
        if cls in _PREFERRED_TYPES:
            is_short = (
                _SHORT_NUMERAL.fullmatch(value)
                if cls is str
                else value and -MIN_TIMESTAMP < value < MIN_TIMESTAMP
            )
            return [((), value)] if is_short and cls in self._timestamp_classes else []
        if isinstance(value, dict):
            if self._tagged_unions and (member := self._select_member(value)):
                return member.find_timestamps(value) if member.is_needed else []
            for path, finder in self._field_finders:
                item = value.get(path[0]) if len(path) == 1 else get_item_at_path(value, path)
                # Most values are `None` or ISO 8601, and need no call.
                if not (item is None or (type(item) is str and item[4:5] == "-")):
                    for item_path, number in finder.find_timestamps(item):
                        found.append(((*path, *item_path), number))
        finders = self._value_finders if isinstance(value, dict) else self._item_finders
        for index, (key, item) in enumerate(iterate_entries(value)) if finders else ():
            finder = finders[min(index, len(finders) - 1)]
            if finder.is_needed and (key,) not in self._schemas_by_path:
                for item_path, number in finder.find_timestamps(item):
                    found.append(((key, *item_path), number))
        return found

    def _select_member(self, data: dict[Any, Any]) -> TimestampFinder | None:
        """Return the finder for the member that the tag in `data` selects, if there is one."""
        for union in self._tagged_unions:
            for path in get_input_paths("", {"alias": union["discriminator"]}):
                tag = get_item_at_path(data, path)
                if isinstance(tag, str | int) and tag in union["choices"]:
                    return self.get_child([union["choices"][tag]])
        return None

    @cached_attribute
    def _timestamp_classes(self) -> set[type]:
        """The classes of the inputs that pydantic would read as a timestamp at this node."""
        types = [schema["type"] for schema in self.schemas]
        candidates = [tp for tp in types if tp in _DATE_TYPES or tp in _NUMERIC_TYPES]
        candidates = candidates if self._is_merged else candidates[:1]
        if not (candidates and _DATE_TYPES.issuperset(candidates)):
            return set()
        return {cls for cls, preferred in _PREFERRED_TYPES.items() if preferred.isdisjoint(types)}

    @cached_attribute
    def _schemas_by_path(self) -> dict[Path, list[CoreSchema]]:
        schemas_by_path: dict[Path, list[CoreSchema]] = {}
        for name, field in self.fields:
            paths = [*get_input_paths(name, field), *[[name]] * self._reads_field_names]
            for path in dict.fromkeys(map(tuple, paths)):
                schemas_by_path.setdefault(path, []).append(field["schema"])
        return schemas_by_path

    @cached_attribute
    def _field_finders(self) -> list[tuple[Any, TimestampFinder]]:
        finders = ((path, self.get_child(items)) for path, items in self._schemas_by_path.items())
        return [(path, finder) for path, finder in finders if finder.is_needed]

    @cached_attribute
    def _value_finders(self) -> list[TimestampFinder]:
        finder = self.get_child(self.value_schemas)
        return [finder] if finder.is_needed else []

    @cached_attribute
    def _item_finders(self) -> list[TimestampFinder]:
        """The finders of a sequence's items, by index. The last one repeats."""
        return self.item_nodes if any(node.is_needed for node in self.item_nodes) else []
