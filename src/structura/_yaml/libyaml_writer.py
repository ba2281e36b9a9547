"""Writing block-style YAML with libyaml's emitter, which is several times as fast as PyYAML's."""

from __future__ import annotations

from contextlib import suppress
from io import StringIO
from typing import Any

import yaml

_MAPPING_START = yaml.MappingStartEvent(None, None, True, flow_style=False)
_SEQUENCE_START = yaml.SequenceStartEvent(None, None, True, flow_style=False)
_MAPPING_END, _SEQUENCE_END = yaml.MappingEndEvent(), yaml.SequenceEndEvent()


class LibyamlWriter:
    """Emits one document. `dumper` represents its scalars, so both emitters quote the same text.

    The keywords are those of `yaml.dump`.
    """

    def __init__(
        self,
        dumper: yaml.SafeDumper,
        sort_keys: bool = False,
        explicit_start: bool = False,
        allow_unicode: bool = False,
        indent: int | None = None,
    ) -> None:
        self._dumper, self._sorts_keys, self._is_explicit = dumper, sort_keys, explicit_start
        self._stream = StringIO()
        self._emit = yaml.CSafeDumper(self._stream, allow_unicode=allow_unicode, indent=indent).emit
        #: The event for each string so far. Most strings are repeated keys.
        self._text_events: dict[str, yaml.ScalarEvent] = {}

    def write_document(self, tree: Any) -> str:
        """Return the YAML for `tree`. Raise `yaml.YAMLError` if a value is not supported."""
        self._emit(yaml.StreamStartEvent())
        self._emit(yaml.DocumentStartEvent(explicit=self._is_explicit))
        self._emit_value(tree)
        self._emit(yaml.DocumentEndEvent(explicit=False))
        self._emit(yaml.StreamEndEvent())
        return self._stream.getvalue()

    def _emit_value(self, value: Any) -> None:
        cls = type(value)
        if cls is str:
            event = self._text_events.get(value)
            self._emit(event or self._text_events.setdefault(value, self._make_scalar_event(value)))
        elif cls is int:
            self._emit(yaml.ScalarEvent(None, None, (True, False), str(value)))
        elif cls is dict:
            self._emit_mapping(value)
        elif cls is list or cls is tuple:
            self._emit_sequence(value)
        else:
            self._emit(self._make_scalar_event(value))

    def _emit_mapping(self, mapping: dict[Any, Any]) -> None:
        items: Any = mapping.items()
        if self._sorts_keys:
            with suppress(TypeError):  # as in PyYAML, keys of mixed classes keep their order
                items = sorted(items)
        self._emit(_MAPPING_START)
        for key, item in items:
            self._emit_value(key)
            self._emit_value(item)
        self._emit(_MAPPING_END)

    def _emit_sequence(self, items: Any) -> None:
        self._emit(_SEQUENCE_START)
        for item in items:
            self._emit_value(item)
        self._emit(_SEQUENCE_END)

    def _make_scalar_event(self, value: Any) -> yaml.ScalarEvent:
        node = self._dumper.represent_data(value)
        if type(node) is not yaml.ScalarNode:
            raise yaml.YAMLError(f"a {type(value).__name__} is not a scalar")
        resolve: Any = self._dumper.resolve
        # Whether the tag is implied if the scalar is plain, and if it is quoted.
        implicit = (
            node.tag == resolve(yaml.ScalarNode, node.value, (True, False)),
            type(value) is str,
        )
        return yaml.ScalarEvent(None, node.tag, implicit, node.value, style=node.style)
