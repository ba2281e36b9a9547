"""Construction of the errors for a model's invalid values, missing keys and extra keys."""

from __future__ import annotations

from itertools import filterfalse, islice
from typing import Any

from ..._errors.collector import Collector
from ..._errors.details import (
    DETAILS_ATTRIBUTE,
    ErrorDetails,
    attach_details,
    make_missing_key_details,
)
from ...errors import AttributeValidationNote, ForbiddenExtraKeysError
from ..base import ABSENT
from .base import AttributeInput, ModelHandler
from .bindings import FieldBinding

_MAX_SUGGESTION_KEY_COUNT = 50


class FieldErrorRecorder:
    """Records the errors of one field, reusing its note and its missing-key details."""

    def __init__(self, handler: ModelHandler, binding: FieldBinding) -> None:
        self._handler, self._binding = handler, binding
        self._collector_config, self._type, self._known_keys = (
            handler.collector_config,
            binding.field.type,
            handler.key_set.known_keys,
        )
        self._missing_details = make_missing_key_details(self._type)
        self._key = binding.key
        self._default_note = (
            None if binding.is_inlined or binding.aliases else self._make_note((binding.key,))
        )

    def record_error(
        self, errors: Collector | None, exc: Exception, data: dict[Any, Any]
    ) -> Collector:
        """Add `exc` to `errors`, or to a new collector if that is `None`, and return the collector.

        A bare `KeyError` from a fast path means that the key is missing from `data`.
        """
        note, key = self._default_note, self._key
        if note is None or type(data) is AttributeInput:
            path = self._get_path(data)
            note = self._make_note(path)
            if type(data) is not AttributeInput:
                key = path[0] if path else ABSENT
            elif self._binding.is_inlined or self._binding.nested_bindings:
                key = ABSENT
        if type(exc) is KeyError and key is not ABSENT and key not in data and not exc.__dict__:
            self.mark_key_missing(exc, data)
        if self._binding.nested_bindings and key not in data:
            # A path prefix is absent. Structuring `{}` reports each required field below it.
            try:
                self._binding.handler.run({})
            except Exception as nested_error:
                exc, nested_error.__context__ = nested_error, None
        return (errors or Collector(self._collector_config)).add_error(exc, note, self._type)

    def mark_key_missing(self, exc: KeyError, data: dict[Any, Any]) -> KeyError:
        """Turn `exc` into the missing-key error for this field, and return it."""
        details, key = self._missing_details, self._key
        if not self._known_keys.issuperset(data):
            unknown_keys = filterfalse(self._known_keys.__contains__, data)
            details = details.replace(
                suggestions=(key, tuple(islice(unknown_keys, _MAX_SUGGESTION_KEY_COUNT)))
            )
        exc.args, exc.__context__ = (key,), None
        exc.__dict__[DETAILS_ATTRIBUTE] = details
        return exc

    def _get_path(self, data: dict[Any, Any]) -> tuple[Any, ...]:
        binding = self._binding
        if type(data) is AttributeInput:
            return () if binding.nested_bindings else (binding.field.name,)
        return () if binding.is_inlined else (binding.find_input_key(data, binding.key),)

    def _make_note(self, path: tuple[Any, ...]) -> AttributeValidationNote | None:
        if self._binding.is_extra_items:
            return None
        handler, name = self._handler, self._binding.field.name.removesuffix(".")
        label = "typeddict" if handler.model.is_dict else "class"
        text = f"Structuring {label} {handler.cls.__qualname__} @ attribute {name}"
        note = AttributeValidationNote(text, name, self._type)
        note._steps = path
        return note


def make_extra_keys_error(handler: ModelHandler, data: dict[Any, Any]) -> Exception:
    """Return the error for the keys in `data` that belong to no field."""
    known_keys = handler.key_set.known_keys
    unknown_keys = tuple(filterfalse(known_keys.__contains__, data))
    reported_keys, suggestions = (
        unknown_keys[: handler.options.max_errors + 1],
        (None, known_keys.difference(data)),
    )
    details = ErrorDetails("extra", "", "unknown key", handler.type).replace(
        keys=reported_keys, suggestions=suggestions
    )
    return attach_details(ForbiddenExtraKeysError("", handler.cls, set(unknown_keys)), details)
