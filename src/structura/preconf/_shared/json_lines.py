"""Reading and writing of JSON Lines, a format with one JSON document on each line."""

from __future__ import annotations

import codecs
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from ..._errors.collector import is_programming_error
from ..._errors.details import attach_details, infer_details, iterate_leaf_errors
from ..._handlers.base import ABSENT
from ..._input.documents import decode_document, diagnose_syntax_error
from ..._introspection.typeinfo import make_cache_key
from ..._options.options import Options
from ..._unset import UNSET
from ...errors import StructureHandlerNotFoundError
from .line_errors import ErrorCallback, make_length_error, report_line_error
from .line_reader import MAX_LINE_LENGTH, LineSource, read_lines

if TYPE_CHECKING:
    from .single_pass import OnePassReader

T = TypeVar("T")


class JsonLinesIterator(Iterator[T]):
    """Yields the value of each line. Unlike a generator, it can continue after an exception."""

    def __init__(
        self,
        source: LineSource,
        cl: Any,
        loads: Callable[[Any, Any], T],
        options: Options,
        on_error: ErrorCallback | None,
        readers: Mapping[Any, OnePassReader],
    ) -> None:
        """`readers` is the cache of the single-pass readers that `loads` tries first, by type."""
        self._readers, self._reader_key = readers, make_cache_key(cl)
        self._lines = enumerate(read_lines(source), 1)
        self._cl, self._loads, self._options, self._on_error = cl, loads, options, on_error

    def __next__(self) -> T:
        for line_number, line in self._lines:
            if len(line) > MAX_LINE_LENGTH:
                error = make_length_error(line, MAX_LINE_LENGTH)
                line = line if self._on_error else ""  # the traceback would keep it alive
                report_line_error(error, self._cl, line_number, line, self._on_error)
                continue
            reader = self._readers.get(self._reader_key)
            if reader is not None and reader.is_pure:
                value: T = reader.read_document(line)
                if value is not ABSENT and value is not UNSET:
                    return value
            if line_number == 1:
                line = line.removeprefix("\ufeff" if isinstance(line, str) else codecs.BOM_UTF8)
            text = line.rstrip(" \t\r\n" if isinstance(line, str) else b" \t\r\n")
            if not text:
                continue
            try:
                # Given bytes, `json` would guess an encoding for each line.
                value = self._loads(text if isinstance(text, str) else text.decode(), self._cl)
                if value is UNSET:  # `Recover` dropped the line
                    continue
                return value
            except StopIteration as exc:  # raised by a hook; it must not end the iteration
                raise RuntimeError(f"a hook raised {exc!r}") from exc
            except Exception as exc:
                has_no_hook = isinstance(exc, StructureHandlerNotFoundError)
                if has_no_hook or (
                    is_programming_error(exc, self._options)
                    and not isinstance(exc, RecursionError)
                    and getattr(exc, "object", None) != text  # the line is not UTF-8
                ):
                    raise  # a programming error, not an error in the line
                error = exc
            _add_cause(error, _diagnose_line(decode_document(text, "replace")))
            report_line_error(error, self._cl, line_number, line, self._on_error)
        raise StopIteration


def encode_lines(
    encode: Callable[[Any, Any], bytes], values: Iterable[Any], unstructure_as: Any
) -> Iterator[bytes]:
    """Yield the JSON that `encode` returns for each of `values`, as a line with its terminator."""
    for value in values:
        # A `msgspec.Raw` can have line breaks, which valid JSON allows only between tokens.
        yield encode(value, unstructure_as).replace(b"\n", b" ") + b"\n"


def _diagnose_line(line: str) -> str:
    """Return the cause for which `line` is not one JSON value, or "" if it is or none is known."""
    try:
        json.loads(line)
    except json.JSONDecodeError as exc:
        if "\r" in line and exc.msg == "Extra data":
            return "the lines end with a carriage return alone, so open the file in text mode"
        if line.strip() in ("[", "{") or (line.lstrip()[:1] == "[" and line.endswith(",")):
            kind = "object" if line.strip() == "{" else "array"
            return f"a JSON {kind} that spans several lines is not JSON Lines, so use loads"
        return diagnose_syntax_error(line, is_json=True)
    except (ValueError, RecursionError):  # the line exceeds a limit
        pass
    return ""


def _add_cause(error: Exception, cause: str) -> None:
    """Reword the leaves of `error` for a single line, and append `cause` to their messages."""
    for path, leaf in iterate_leaf_errors(error):
        details = infer_details(leaf)
        # the decoder's message always says "line 1"
        if hasattr(leaf, "colno") and hasattr(leaf, "msg"):
            details = details.replace(
                reason=f"{leaf.msg.removesuffix(' at')} at column {leaf.colno}"
            )
        if cause and cause not in (message := details.reason or str(leaf)):
            details = details.replace(reason=f"{message}; {cause}")
        elif not path and details.code == "type" and type(details.value) is list:
            details = details.replace(reason="if the input is one JSON array, use loads")
        attach_details(leaf, details)
