"""A converter that encodes and decodes YAML with PyYAML."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from datetime import date, datetime
from functools import partial
from typing import Any

import yaml

from .._errors.collector import UnstructureError, prepend_path
from .._errors.details import get_details, iterate_leaf_errors
from .._handlers.input_schema import InputSchemaView
from .._input.documents import EMPTY_DOCUMENT_CAUSE
from .._input.source_text import strip_source_text
from .._options.direction import Direction
from .._options.modes import Mode
from .._options.options import FormatSpec
from .._yaml.nodes import resolve_deferred_nodes
from .._yaml.reader import RecordingStream, YamlReader
from .._yaml.writer import dump_yaml, emit_output
from ..fns import identity
from ._shared.base import FormatConverter, T, adapt_whole_minute_offset_value, append_cause
from ._shared.functions import (
    add_structure_overloads,
    make_configure_function,
    make_converter_factory,
)

__all__ = ["PyyamlConverter", "configure_converter", "make_converter"]

_FORMAT_SPEC = FormatSpec(
    "YAML",
    {"bytes_as": "raw"},
    native_types={datetime: adapt_whole_minute_offset_value, date: identity},
    unchecked_spec=FormatSpec(
        "YAML", {"bytes_as": "raw"}, dict.fromkeys((datetime, date, set), identity)
    ),
)


class PyyamlConverter(FormatConverter):
    """A converter for YAML."""

    _format_spec = _FORMAT_SPEC

    def dumps(self, obj: Any, unstructure_as: Any = None, **kwargs: Any) -> str:
        """Unstructure `obj` and encode it as one YAML document.

        Args:
            obj: The value.
            unstructure_as: The type to unstructure `obj` as; by default its class.
            **kwargs: Keyword arguments for PyYAML. On an error, nothing is written to `stream`.
                libyaml is the emitter, if PyYAML has it, unless you pass a style other than
                `sort_keys`, `indent`, `allow_unicode` or `explicit_start`. The two emitters fold
                a long quoted string differently.

        Returns:
            The text; bytes if `encoding` is passed, and `None` if `stream` is passed.

        Raises:
            ValueError: YAML cannot represent some part of `obj`.
        """
        stream, encoding = kwargs.pop("stream", None), kwargs.pop("encoding", None)
        output: str = emit_output(self._dump_text(obj, unstructure_as, kwargs), stream, encoding)
        return output

    def dumps_all(self, values: Iterable[Any], unstructure_as: Any = None, **kwargs: Any) -> str:
        """Unstructure `values` and encode them as a YAML stream, one document for each.

        Args:
            values: The values.
            unstructure_as: The type to unstructure each value as; by default its class.
            **kwargs: As for `dumps`.

        Returns:
            The same as `dumps`.

        Raises:
            ValueError: YAML cannot represent part of a value. The path starts with an index.
        """
        stream, encoding = kwargs.pop("stream", None), kwargs.pop("encoding", None)
        if kwargs.get("version") or kwargs.get("tags"):
            kwargs["explicit_end"] = True  # a directive may only follow `...`
        texts: list[str] = []
        for value in values:
            try:
                texts.append(self._dump_text(value, unstructure_as, kwargs))
            except UnstructureError as exc:
                prepend_path(exc, len(texts))
                raise
            kwargs["explicit_start"] = True
        output: str = emit_output("".join(texts), stream, encoding)
        return output

    @add_structure_overloads
    def loads(self, data: Any, cl: Any) -> Any:
        """Decode the YAML document `data` and structure it. `cl` determines how scalars are parsed.

        Args:
            data: Text, bytes or an open file.
            cl: The target type.

        Returns:
            The document's value.

        Raises:
            yaml.YAMLError: The data is not one YAML document.
            BaseValidationError: The data does not match `cl`.
        """
        return self._load_yaml(YamlReader.read_document, data, cl)

    def loads_all(self, data: Any, cl: type[T]) -> list[T]:
        """Decode the YAML stream `data` and structure each document, skipping empty ones.

        Args:
            data: Text, bytes or an open file.
            cl: The type of each document, which may be a union.

        Returns:
            The documents' values.

        Raises:
            yaml.YAMLError: The data is not YAML.
            BaseValidationError: The data does not match `cl`. Each path starts with an index.
        """
        return self._load_yaml(YamlReader.read_documents, data, list[cl])  # type: ignore[valid-type]

    def _dump_text(self, obj: Any, unstructure_as: Any, options: dict[str, Any]) -> str:
        write: Callable[..., str] = yaml.safe_dump if self._is_unchecked else dump_yaml
        return self._dump_document(partial(write, **options), obj, unstructure_as)

    def _load_yaml(self, read: Callable[[YamlReader, Any], Any], data: Any, cl: type[T]) -> T:
        is_empty = False

        def parse_yaml(source: Any) -> Any:
            nonlocal is_empty
            reader = YamlReader((1, 1) if self._is_unchecked else None)
            tree = read(reader, source)
            is_empty = reader.is_empty
            if not reader.is_plain:
                resolver = self._engine_state.get_resolver(Direction.STRUCTURE).get_mode_resolver(
                    Mode.UNTYPED_SCALARS
                )
                tree = resolve_deferred_nodes(
                    tree,
                    InputSchemaView(
                        [resolver.get_validated_handler(Any if self._is_unchecked else cl)]
                    ),
                )
            return strip_source_text(tree) if self._is_unchecked else tree

        if hasattr(data, "read"):
            data = RecordingStream(data)
        if self._is_unchecked:
            return self._load_document(parse_yaml, data, cl)
        try:
            return self._load_document(parse_yaml, data, cl, Mode.UNTYPED_SCALARS)
        except Exception as exc:
            for _, leaf in iterate_leaf_errors(exc) if is_empty else ():
                if (details := get_details(leaf)) and details.expected_description:
                    append_cause(leaf, EMPTY_DOCUMENT_CAUSE)
            raise

    def _check_document_class(self, data: Any, cl: Any) -> None:
        if not isinstance(data, RecordingStream):
            super()._check_document_class(data, cl)

    def _diagnose_syntax_error(self, data: Any) -> str:
        if isinstance(data, RecordingStream):
            data = data.get_content()
        return super()._diagnose_syntax_error(data) if data else ""


configure_converter = make_configure_function(PyyamlConverter)
make_converter = make_converter_factory(PyyamlConverter)
