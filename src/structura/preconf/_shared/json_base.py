"""The base class of the four JSON converters."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, overload

from ..._engine.state import ConverterState
from ..._errors.details import ErrorDetails, attach_details
from ..._input.documents import decode_document, diagnose_syntax_error, has_bom
from ..._input.source_text import SOURCE_FLOAT_INDEX, SourceFloatIndex, parse_float
from ..._introspection.typeinfo import make_cache_key
from ..._options.direction import Direction
from ..._options.modes import Mode
from ...converters import BaseConverter
from ...errors import StructureHandlerNotFoundError
from .arguments import reject_swapped_arguments
from .base import FormatConverter, T
from .digits import (
    FloatTextRequirement,
    can_overflow_float,
    get_float_text_requirement,
    has_exact_number_type,
    is_short,
    may_contain_float,
)
from .json_lines import JsonLinesIterator, encode_lines
from .line_errors import ErrorCallback, check_error_callback
from .line_reader import LineSource

if TYPE_CHECKING:
    from typing_extensions import TypeForm

#: Decodes a document that another library has validated. ujson allows control characters.
_SOURCE_TEXT_DECODER = json.JSONDecoder(parse_float=parse_float, strict=False)
#: orjson and ujson report their nesting limits as syntax errors.
_DEPTH_MESSAGE = re.compile(r"(?:depth|recursion) (?:limit|exceeded)")
# An enum's member is slow to look up.
_NEVER, _ON_DEMAND = FloatTextRequirement.NEVER, FloatTextRequirement.ON_DEMAND
_ALWAYS, _SOURCE_TEXT = FloatTextRequirement.ALWAYS, Mode.SOURCE_TEXT


class BaseJsonConverter(FormatConverter):
    """A converter for JSON, independent of the JSON library."""

    loads: Callable[..., Any]
    _minimal_document = "null"
    #: Whether every type that accepts a float gets its source text, not only exact number types.
    _always_preserves_float_text: ClassVar[bool] = False
    _cache_names = (*FormatConverter._cache_names, "_float_text_requirements")

    def _attach_state(self, state: ConverterState) -> None:
        super()._attach_state(state)
        self._float_text_requirements = self._get_cache(compute_float_text_requirement)

    if not TYPE_CHECKING:  # a type checker would allow assignment to any attribute

        def __setattr__(self, name: str, value: Any) -> None:
            super().__setattr__(name, value)
            # The cached readers and writers bypass these methods, which a mock may replace.
            if name in ("structure", "unstructure") and hasattr(self, "_engine_state"):
                self._engine_state.clear_functions(Direction(name == "structure"))

    def _parse_json(self, data: Any) -> Any:
        """Return the tree of `data`, with plain floats."""
        raise NotImplementedError

    def _parse_json_with_float_text(self, data: Any) -> Any:
        """Return the tree of `data`, with floats that have their source text."""
        self._parse_json(data)  # the library decides what is malformed, and raises its own class
        return _SOURCE_TEXT_DECODER.decode(decode_document(data))

    def _load_json(self, data: Any, cl: Any) -> Any:
        """Parse `data`, with the source text of floats if `cl` needs it, and structure it."""
        try:
            requirement = self._float_text_requirements[cl]
        except (KeyError, TypeError):
            requirement = self._get_float_text_requirement(data, cl)
        if requirement is not _NEVER:
            # orjson, ujson and msgspec reject a number that overflows.
            if requirement is _ALWAYS or (
                self._always_preserves_float_text
                and ((requirement is _ON_DEMAND and is_short(data)) or can_overflow_float(data))
            ):
                tree = self._parse_document(self._parse_json_with_float_text, data, cl)
                return self._structure_document(tree, cl, _SOURCE_TEXT)
            if requirement is _ON_DEMAND and may_contain_float(data):
                return self._load_json_with_lazy_float_text(data, cl)
        return self.structure(self._parse_document(self._parse_json, data, cl), cl)

    def _get_float_text_requirement(self, data: Any, cl: Any) -> FloatTextRequirement:
        if not self._is_unchecked:
            reject_swapped_arguments("loads", data, cl)
        return self._get_cached_value(compute_float_text_requirement, cl)

    def _load_json_with_lazy_float_text(self, data: Any, cl: Any) -> Any:
        tree = self._parse_document(self._parse_json, data, cl)
        parse_again = partial(self._parse_document, self._parse_json_with_float_text, data, cl)
        float_texts = SourceFloatIndex(tree, parse_again)
        reset_token = SOURCE_FLOAT_INDEX.set(float_texts)
        try:
            return self._structure_document(tree, cl, Mode.LAZY_SOURCE_TEXT)
        finally:
            SOURCE_FLOAT_INDEX.reset(reset_token)
            # The next document will probably need the source text too.
            if float_texts.source_floats is not None:
                self._float_text_requirements[make_cache_key(cl)] = FloatTextRequirement.ALWAYS

    def _handle_parse_error(
        self, error: Exception, parse: Callable[[Any], Any], data: Any, cl: Any
    ) -> Any:
        try:
            if not self._is_unchecked:
                self._check_document_class(data, cl)
                # Only now is a byte-order mark looked for, so that other input costs nothing.
                if has_bom(data):
                    try:
                        text = decode_document(data)
                    except UnicodeDecodeError as exc:
                        error = exc
                    else:
                        return self._parse_document(parse, text, cl)
                if _DEPTH_MESSAGE.search(str(error)):
                    attach_details(error, ErrorDetails("limit"))
            return super()._handle_parse_error(error, parse, data, cl)
        finally:
            del error  # its traceback refers to this frame, a reference cycle

    def _diagnose_syntax_error(self, data: Any) -> str:
        return diagnose_syntax_error(decode_document(data, "replace"), is_json=True)

    def dumpb(self, obj: Any, unstructure_as: Any = None) -> bytes:
        """Unstructure `obj` and encode it as compact JSON in UTF-8.

        Args:
            obj: The value.
            unstructure_as: The type to unstructure `obj` as; by default its class.

        Returns:
            The document.

        Raises:
            ValueError: JSON cannot represent a value, such as NaN or an infinity.
        """
        raise NotImplementedError

    @overload
    def loads_lines(
        self, source: LineSource, cl: type[T], *, on_error: ErrorCallback | None = None
    ) -> Iterator[T]: ...
    @overload
    def loads_lines(
        self, source: LineSource, cl: TypeForm[T], *, on_error: ErrorCallback | None = None
    ) -> Iterator[T]: ...
    @overload
    def loads_lines(
        self, source: LineSource, cl: Any, *, on_error: ErrorCallback | None = None
    ) -> Iterator[Any]: ...
    def loads_lines(
        self, source: LineSource, cl: Any, *, on_error: ErrorCallback | None = None
    ) -> Iterator[Any]:
        """Lazily structure each line of the JSON Lines `source` as `cl`.

        Args:
            source: Text, bytes, an open file or an `mmap`. Blank lines are skipped. Any other
                iterable of lines must limit their size itself.
            cl: The type of each line.
            on_error: Called with the error and the line for each invalid line, instead of raising.

        Returns:
            An iterator of the values. For an invalid line it raises a `BaseValidationError` whose
            problems have the line as their `location`. Iteration can then continue.
        """
        reject_swapped_arguments("loads_lines", source, cl)
        check_error_callback(on_error)
        options, readers = self._engine_state.options, self._get_line_readers()
        return JsonLinesIterator(source, cl, self.loads, options, on_error, readers)

    def _get_line_readers(self) -> Mapping[Any, Any]:
        """Return by type the single-pass readers that `loads_lines` can call instead of `loads`."""
        return {}

    def dumps_lines(self, values: Iterable[Any], unstructure_as: Any = None) -> Iterator[bytes]:
        """Lazily encode each of `values` as a line of JSON Lines.

        Args:
            values: Any iterable.
            unstructure_as: The type of one value; by default each value's class.

        Returns:
            An iterator of the lines, each as `dumpb` encodes it and with a newline.
        """
        reject_swapped_arguments("dumps_lines", values, unstructure_as)
        return encode_lines(self.dumpb, values, unstructure_as)


def compute_float_text_requirement(converter: BaseJsonConverter, cl: Any) -> FloatTextRequirement:
    """Return the condition under which `converter` parses with the source text of floats."""
    if converter._is_unchecked:
        return FloatTextRequirement.NEVER
    is_default = converter._always_preserves_float_text
    # An overriding `structure` may use another type, and a nested call from a hook would
    # inherit the mode of the document that the hook is structuring.
    is_overridden = type(converter).structure is not BaseConverter.structure
    is_opaque = is_overridden or converter._engine_state.has_callbacks
    if is_default and is_opaque:
        return FloatTextRequirement.ALWAYS
    try:
        handler = converter._get_structure_handler(cl)
    except StructureHandlerNotFoundError:
        if not is_overridden:
            raise
        return FloatTextRequirement.ALWAYS
    if not (is_default or has_exact_number_type(handler)):
        return FloatTextRequirement.NEVER
    if is_opaque:
        return FloatTextRequirement.ALWAYS
    return get_float_text_requirement(handler, has_float_hook=is_default)


def encode_utf8(text: str) -> bytes:
    """Encode JSON `text` as UTF-8. A surrogate, invalid in UTF-8, becomes a JSON escape."""
    return text.encode(errors="backslashreplace")
