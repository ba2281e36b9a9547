"""A converter that encodes and decodes JSON with the standard library."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from .._engine.state import ConverterState
from .._handlers.base import ABSENT
from .._input.source_text import parse_float
from .._options.modes import Mode
from .._options.options import FormatSpec
from ._shared import object_hooks
from ._shared.base import T
from ._shared.digits import FloatTextRequirement
from ._shared.functions import (
    add_structure_overloads,
    make_configure_function,
    make_converter_factory,
)
from ._shared.indentation import HAS_FAST_INDENT, get_indent_function
from ._shared.json_base import BaseJsonConverter, compute_float_text_requirement
from ._shared.single_pass import JsonStyle, OnePassReader, OnePassWriter, get_json_style
from ._shared.stdlib_json import (
    COMPACT_STYLE,
    encode_compact,
    get_encode_function,
    parse_json,
    parse_json_with_float_text,
)
from ._shared.unsupported_values import make_round_trip_check

__all__ = ["JsonConverter", "configure_converter", "make_converter"]

_FORMAT_SPEC = FormatSpec("JSON", has_text_keys=True, unchecked_spec=FormatSpec("JSON"))
#: The keywords that only affect formatting, add validation, or supply a user callback.
_LOSSLESS_KEYWORDS = frozenset(
    "allow_nan check_circular cls default ensure_ascii indent separators sort_keys".split()
)
_DEFAULT_STYLE = JsonStyle()


class JsonConverter(BaseJsonConverter):
    """A JSON converter that uses the standard library."""

    _format_spec = _FORMAT_SPEC
    _always_preserves_float_text = True
    _cache_names = (*BaseJsonConverter._cache_names, "_readers", "_writers", "_sorted_writers")

    def _attach_state(self, state: ConverterState) -> None:
        super()._attach_state(state)
        self._readers = self._get_cache(_make_reader)
        self._writers = self._get_cache(OnePassWriter)
        self._sorted_writers = self._get_cache(_make_sorted_writer)

    def dumps(self, obj: Any, unstructure_as: Any = None, **kwargs: Any) -> str:
        """Unstructure `obj` and encode it as JSON.

        Args:
            obj: The value.
            unstructure_as: The type to unstructure `obj` as; by default its class.
            **kwargs: Keyword arguments for `json.dumps`.

        Returns:
            The document.

        Raises:
            ValueError: The format cannot represent a value, or `kwargs` would alter one.
        """
        if kwargs:
            return self._dump_json_with_options(kwargs, obj, unstructure_as)
        try:
            writer = self._writers[obj.__class__ if unstructure_as is None else unstructure_as]
        except (KeyError, TypeError):
            writer = self._get_writer(obj, unstructure_as)
        write_document = writer.write_document  # Python does not specialize it as a method call
        output: str = write_document(obj, _DEFAULT_STYLE)
        if output is ABSENT:
            return self._write_tree(writer, json.dumps, obj, unstructure_as, _DEFAULT_STYLE)
        return output

    def dumpb(self, obj: Any, unstructure_as: Any = None) -> bytes:
        try:
            writer = self._writers[obj.__class__ if unstructure_as is None else unstructure_as]
        except (KeyError, TypeError):
            writer = self._get_writer(obj, unstructure_as)
        write_document = writer.write_document
        output: bytes = write_document(obj, COMPACT_STYLE)
        if output is ABSENT:
            return self._write_tree(writer, encode_compact, obj, unstructure_as, COMPACT_STYLE)
        return output

    def _dump_json_with_options(self, options: dict[str, Any], obj: Any, cl: Any) -> str:
        style = get_json_style(options)
        if style is None:
            check = make_round_trip_check(json.loads, options, _LOSSLESS_KEYWORDS)
            return self._dump_document(partial(json.dumps, **options), obj, cl, check=check)
        sorts_keys = bool(options.get("sort_keys"))
        writers = self._sorted_writers if sorts_keys else self._writers
        try:
            writer = writers[obj.__class__ if cl is None else cl]
        except (KeyError, TypeError):
            writer = self._get_writer(obj, cl, sorts_keys)
        width = options.get("indent", 0)
        indent = get_indent_function(writer.is_hot) if width else None
        output: str = writer.write_document(obj, style) if indent or not width else ABSENT
        if output is ABSENT and width and HAS_FAST_INDENT:
            output = self._dump_document(get_encode_function(style, sorts_keys, width), obj, cl)
            writer.count_document(output)
            return output
        if output is ABSENT:
            output = self._write_tree(
                writer, get_encode_function(style, sorts_keys), obj, cl, style
            )
        return indent(output, width) if indent else output

    def _get_writer(self, obj: Any, unstructure_as: Any, sorts_keys: bool = False) -> OnePassWriter:
        cl = obj.__class__ if unstructure_as is None else unstructure_as
        return self._get_cached_value(_make_sorted_writer if sorts_keys else OnePassWriter, cl)

    def _write_tree(
        self, writer: OnePassWriter, dump: Callable[[Any], T], obj: Any, cl: Any, style: JsonStyle
    ) -> T:
        """Encode `obj` through its unstructured tree, and count the document for `writer`."""
        if writer.is_hot:
            dump = partial(writer.dump_tree, dump, style)
        output = self._dump_document(dump, obj, cl)
        writer.count_document(output)
        return output

    @add_structure_overloads
    def loads(self, data: str | bytes, cl: Any, **kwargs: Any) -> Any:
        """Decode the JSON `data` and structure it as `cl`.

        Args:
            data: The document.
            cl: The target type.
            **kwargs: Keyword arguments for `json.loads`.

        Returns:
            A value of type `cl`.

        Raises:
            json.JSONDecodeError: The document is malformed.
            Exception: Any error that `structure` raises for data that does not match `cl`.
        """
        if kwargs:
            return self._load_json_with_options(kwargs, data, cl)
        try:
            reader = self._readers[cl]
        except (KeyError, TypeError):
            self._get_float_text_requirement(data, cl)  # rejects swapped arguments
            reader = self._get_cached_value(_make_reader, cl)
        value = reader.read_document(data)
        return self._load_json(data, cl) if value is ABSENT else value

    def _get_line_readers(self) -> Mapping[Any, OnePassReader]:
        is_inherited = getattr(self.loads, "__func__", None) is _LOADS
        return self._readers if is_inherited else {}

    def _parse_json(self, data: Any) -> Any:
        return parse_json(data)

    def _parse_json_with_float_text(self, data: Any) -> Any:
        return parse_json_with_float_text(data)

    def _load_json_with_options(self, options: dict[str, Any], data: str | bytes, cl: Any) -> Any:
        if self._is_unchecked:
            return self._load_document(partial(json.loads, **options), data, cl)
        if object_hooks.HOOK_KEYWORDS.isdisjoint(options):
            parse = partial(json.loads, **{"parse_float": parse_float, **options})
        else:
            parse = partial(object_hooks.parse_json_with_hooks, options)
        return self._load_document(parse, data, cl, Mode.SOURCE_TEXT)


_LOADS: Any = JsonConverter.loads
configure_converter = make_configure_function(JsonConverter)
make_converter = make_converter_factory(JsonConverter)


def _make_sorted_writer(converter: JsonConverter, cl: Any) -> OnePassWriter:
    return OnePassWriter(converter, cl, [Mode.SORTED_JSON])


def _make_reader(converter: JsonConverter, cl: Any) -> OnePassReader:
    from .._handlers.purity import is_pure

    # The fast path bails out at a float that needs its source text, but cannot undo user code.
    float_text_need = converter._get_cached_value(compute_float_text_requirement, cl)
    if float_text_need in (
        FloatTextRequirement.ALWAYS,
        FloatTextRequirement.ON_DEMAND,
    ) and not is_pure(converter._get_structure_handler(cl)):
        return OnePassReader(converter, cl, [Mode.SOURCE_TEXT], parse_json_with_float_text)
    return OnePassReader(converter, cl, [], parse_json)
