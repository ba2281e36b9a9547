"""Single-pass conversion for the converters of orjson, ujson and msgspec.

The single pass agrees with the standard library. These converters use it only for a document on
which their own library agrees too, so that no result depends on the tier. It saves time for
each key, but these libraries process long strings and numbers faster.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from ..._engine.state import ConverterState
from ..._handlers.base import ABSENT, Handler
from ..._options.modes import Mode
from .base import T
from .digits import can_overflow_float
from .json_base import BaseJsonConverter
from .single_pass import JsonStyle, OnePassReader, OnePassWriter, bail_out
from .stdlib_json import COMPACT_STYLE

#: The single pass is faster if a document has a key per this many bytes, with its fixed cost.
_BYTES_PER_KEY, _FIXED_COST_IN_BYTES = 24, 96
_BACKSLASH, _PLUS = b"\\+"
_find_surrogate_escape = re.compile(rb"\\u[dD][89a-fA-F]").search
#: Each library has its own spelling for a float whose `repr` has an exponent.
_find_exponent = re.compile(rb"e[-+]\d+(?:[],}]|\Z)").search


class ThirdPartyJsonConverter(BaseJsonConverter):
    """A converter for a JSON library other than the standard one."""

    _cache_names = (*BaseJsonConverter._cache_names, "_readers", "_writers")

    def _attach_state(self, state: ConverterState) -> None:
        super()._attach_state(state)
        self._readers, self._writers = self._get_cache(_Reader), self._get_cache(_Writer)

    def _read_in_one_pass(self, data: Any, cl: Any) -> Any:
        """Return the value of type `cl` in `data`, or `ABSENT` if the library must parse it."""
        try:
            reader = self._readers[cl]
        except (KeyError, TypeError):
            self._get_float_text_requirement(data, cl)  # rejects swapped arguments
            reader = self._get_cached_value(_Reader, cl)
        return reader.read_document(data)

    def _dump_json(
        self, dump: Callable[[Any], T], obj: Any, cl: Any, style: JsonStyle = COMPACT_STYLE
    ) -> T | bytes:
        """Return the bytes that the single pass writes in `style`, or else the result of `dump`."""
        try:
            writer = self._writers[obj.__class__ if cl is None else cl]
        except (KeyError, TypeError):
            writer = self._get_cached_value(_Writer, obj.__class__ if cl is None else cl)
        if writer.is_hot and (document := writer.write_document(obj, style)) is not ABSENT:
            if not (_has_exponent(document) or self._may_write_differently(document)):
                return document  # type: ignore[no-any-return]
            writer.is_hot = False  # further values of the type would be encoded twice too
        output = self._dump_document(dump, obj, cl)
        writer.count_document(output)
        return output

    def _may_write_differently(self, document: bytes) -> bool:
        """Return whether the library may differ from the single pass, which wrote `document`."""
        raise NotImplementedError

    def _encode_compact(self, tree: Any) -> bytes:
        """Return `tree` encoded as compact JSON in UTF-8, for `dumpb`."""
        raise NotImplementedError

    def dumpb(self, obj: Any, unstructure_as: Any = None) -> bytes:
        return self._dump_json(self._encode_compact, obj, unstructure_as)


def _has_exponent(document: bytes) -> bool:
    may_match = _PLUS in document or document.rfind(b"e-") >= 0  # faster than the pattern
    return may_match and _find_exponent(document) is not None


def _is_single_pass_faster(handler: Handler, document: Any) -> bool:
    """Return whether the single pass repays its checks for documents like `document`."""
    if not handler.resolver.compile_threshold:  # `codegen="always"`
        return True
    if type(document) not in (str, bytes):
        return False
    key_count: int = document.count('":' if type(document) is str else b'":')
    return key_count * _BYTES_PER_KEY >= len(document) + _FIXED_COST_IN_BYTES


class _Reader(OnePassReader):
    """Reads the types that run no user code, and so can be read again by the library."""

    def __init__(self, converter: ThirdPartyJsonConverter, cl: Any) -> None:
        super().__init__(converter, cl, [], converter._parse_json)

    def _enable_fast_path(self, handler: Handler, last_document: Any) -> None:
        from ..._handlers.purity import is_pure

        self.read_document = bail_out
        if is_pure(handler) and _is_single_pass_faster(handler, last_document):
            super()._enable_fast_path(handler, last_document)

    def _get_pure_function(self, handler: Handler) -> Callable[[Any], Any]:
        read_document = partial(_read_portable_document, handler.program.read_json)
        return self._disable_inside_hooks(read_document)


def _read_portable_document(read_document: Callable[[Any], Any], data: Any) -> Any:
    """Return `read_document(data)`, or `ABSENT` if a library may reject the valid JSON `data`.

    The single pass accepts a lone surrogate, a huge integer, and any number under an ignored key.
    """
    if type(data) is str:
        data = data.encode(errors="surrogatepass")
    if type(data) is not bytes or (_BACKSLASH in data and _find_surrogate_escape(data)):
        return ABSENT
    value = read_document(data)
    return ABSENT if value is ABSENT or can_overflow_float(data) else value


class _Writer(OnePassWriter):
    """Writes with handlers that convert the library's native classes too, such as `date`."""

    def _enable_fast_path(self, handler: Handler, last_document: Any) -> None:
        if _is_single_pass_faster(handler, last_document):
            resolver = handler.resolver.get_mode_resolver(Mode.SINGLE_PASS)
            handler = resolver.get_validated_handler(self._cl).resolved_handler
            super()._enable_fast_path(handler, last_document)
