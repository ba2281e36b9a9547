"""A converter that reads and writes CSV with the standard library."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import TYPE_CHECKING, Any, overload

from .._errors.collector import Collector
from .._errors.details import raise_error_without_context
from .._errors.formatting import format_type
from .._handlers.base import ABSENT, Handler
from .._handlers.collections.sequences import SequenceHandler
from .._options.direction import Direction
from .._options.modes import Mode
from .._options.options import FormatSpec
from ._csv.layout import get_row_handler
from ._csv.reader import RowReader
from ._csv.writer import generate_lines
from ._shared.arguments import reject_swapped_arguments
from ._shared.base import FormatConverter, T
from ._shared.functions import add_structure_overloads, make_converter_factory
from ._shared.line_errors import ErrorCallback, attach_line_number, check_error_callback
from ._shared.line_reader import LineSource

if TYPE_CHECKING:
    from typing_extensions import TypeForm

__all__ = ["CsvConverter", "make_converter"]

_FORMAT_SPEC = FormatSpec("CSV", {"bytes_as": "base64"}, has_text_keys=True)
#: A delimiter is not a character of a number, an escape or the syntax of CSV.
_match_delimiter = re.compile(r"""[^\w"'+\-. \r\n\0]""").fullmatch


class CsvConverter(FormatConverter):
    """A converter for CSV. It reads cells with text coercion, whatever its dialect's is."""

    _format_spec = _FORMAT_SPEC

    @add_structure_overloads
    def loads(
        self,
        data: LineSource,
        cl: Any,
        *,
        delimiter: str | None = None,
        encoding: str | None = None,
    ) -> Any:
        """Read the CSV `data` and structure its rows.

        Args:
            data: Text, bytes or an open file.
            cl: A collection of the row type, such as `list[Row]`.
            delimiter: By default, whichever of comma, semicolon and tab the header has.
            encoding: The encoding of bytes that have no byte-order mark; by default UTF-8.

        Returns:
            A value of type `cl`.

        Raises:
            BaseValidationError: The header or rows have problems, whose `location` is the line.
        """
        _check_arguments("loads", data, cl, delimiter)
        handler = self._get_cached_value(_get_collection_handler, cl)
        row_handler = get_row_handler(handler.item_handler)
        reader = RowReader(data, row_handler, delimiter, encoding, is_lazy=False)
        values: list[Any] = []
        errors: list[Exception] = []
        collector = None

        def collect_error(error: Exception, line_number: int, _: str) -> None:
            nonlocal collector
            note = handler.make_index_note(len(values) + len(errors), handler.item_type)
            errors.append(attach_line_number(error, line_number))
            collector = (collector or Collector(handler.collector_config)).add_error(error, note)

        values.extend(reader.generate_values(collect_error))
        if collector is not None:
            raise_error_without_context(collector.make_group())
        return handler.finalizer(values) if handler.finalizer else values

    @overload
    def loads_lines(
        self,
        source: LineSource,
        cl: type[T],
        *,
        delimiter: str | None = None,
        encoding: str | None = None,
        on_error: ErrorCallback | None = None,
    ) -> Iterator[T]: ...
    @overload
    def loads_lines(
        self,
        source: LineSource,
        cl: TypeForm[T],
        *,
        delimiter: str | None = None,
        encoding: str | None = None,
        on_error: ErrorCallback | None = None,
    ) -> Iterator[T]: ...
    @overload
    def loads_lines(
        self,
        source: LineSource,
        cl: Any,
        *,
        delimiter: str | None = None,
        encoding: str | None = None,
        on_error: ErrorCallback | None = None,
    ) -> Iterator[Any]: ...
    def loads_lines(
        self,
        source: LineSource,
        cl: Any,
        *,
        delimiter: str | None = None,
        encoding: str | None = None,
        on_error: ErrorCallback | None = None,
    ) -> Iterator[Any]:
        """Lazily structure each row of the CSV `source` as `cl`.

        Args:
            source: Text, bytes or an open file.
            cl: The type of each row.
            delimiter: As for `loads`.
            encoding: As for `loads`.
            on_error: Called with the error and the text of each invalid row, instead of raising.
                An invalid header always raises.

        Returns:
            An iterator of the values. For an invalid row it raises a `BaseValidationError` whose
            problems have the line as their `location`. Iteration can then continue.
        """
        _check_arguments("loads_lines", source, cl, delimiter)
        check_error_callback(on_error)
        handler = get_row_handler(self._get_cached_value(_get_structure_handler, cl))
        return RowReader(source, handler, delimiter, encoding, is_lazy=True).iterate_values(
            on_error
        )

    def dumps(self, obj: Iterable[Any], unstructure_as: Any = None, *, delimiter: str = ",") -> str:
        """Unstructure the rows in `obj` and encode them as CSV, with a header.

        Args:
            obj: The rows.
            unstructure_as: A collection of the row type, such as `list[Row]`. By default the row
                type is the first row's class.
            delimiter: The character between cells.

        Returns:
            The document, whose lines end with CRLF.

        Raises:
            ValueError: CSV cannot represent a value.
        """
        _check_arguments("dumps", obj, unstructure_as, delimiter)
        row_type = unstructure_as and self._get_cached_value(_get_row_type, unstructure_as)
        return "".join(self._generate_lines(obj, row_type, delimiter, is_lazy=False))

    def dumps_lines(
        self, values: Iterable[Any], unstructure_as: Any = None, *, delimiter: str = ","
    ) -> Iterator[str]:
        """Lazily encode the header, and then each of `values` as a row.

        Args:
            values: Any iterable. Undeclared keys need to be in the first row.
            unstructure_as: The type of one row; by default the first row's class.
            delimiter: The character between cells.

        Returns:
            An iterator of the lines, each of which ends with CRLF.
        """
        _check_arguments("dumps_lines", values, unstructure_as, delimiter)
        return self._generate_lines(values, unstructure_as, delimiter, is_lazy=True)

    def _generate_lines(
        self, values: Iterable[Any], row_type: Any, delimiter: str, is_lazy: bool
    ) -> Iterator[str]:
        if isinstance(values, str | bytes | Mapping):
            raise TypeError(f"the rows must be an iterable of rows, not {type(values).__name__}")
        values = iter(values)
        if row_type is None:
            if (first_value := next(values, ABSENT)) is ABSENT:
                return
            row_type, values = first_value.__class__, chain([first_value], values)
        yield from generate_lines(
            *self._get_cached_value(_get_writer_handlers, row_type), values, delimiter, is_lazy
        )


make_converter = make_converter_factory(CsvConverter)


def _check_arguments(method_name: str, value: Any, tp: Any, delimiter: Any) -> None:
    if type(value) not in (str, bytes, list):
        reject_swapped_arguments(method_name, value, tp)
        if isinstance(value, os.PathLike):
            raise TypeError(f"{method_name}() does not take a path; open the file")
    if delimiter not in (None, ",") and not (
        isinstance(delimiter, str) and _match_delimiter(delimiter)
    ):
        raise ValueError(f"delimiter must be one character, such as ';' or '|', not {delimiter!r}")


def _get_handler(converter: CsvConverter, direction: Direction, tp: Any) -> Handler:
    resolver = converter._engine_state.get_resolver(direction).get_mode_resolver(Mode.CSV)
    return resolver.get_validated_handler(tp)


def _get_structure_handler(converter: CsvConverter, tp: Any) -> Handler:
    return _get_handler(converter, Direction.STRUCTURE, tp)


def _require_collection(handler: Handler) -> SequenceHandler:
    resolved = handler.resolved_handler
    if not isinstance(resolved, SequenceHandler):
        raise TypeError(
            f"a CSV document must be a plain collection of rows, such as list[Row], "
            f"not {format_type(handler.type)}"
        )
    return resolved


def _get_collection_handler(converter: CsvConverter, tp: Any) -> SequenceHandler:
    return _require_collection(_get_structure_handler(converter, tp))


def _get_row_type(converter: CsvConverter, tp: Any) -> Any:
    item_type = _require_collection(_get_handler(converter, Direction.UNSTRUCTURE, tp)).item_type
    return None if item_type is Any else item_type


def _get_writer_handlers(converter: CsvConverter, tp: Any) -> tuple[Handler, Handler]:
    """Return the handlers that unstructure and structure a row of type `tp`."""
    resolver = converter._engine_state.get_resolver(Direction.STRUCTURE).get_mode_resolver(Mode.CSV)
    handler = _get_handler(converter, Direction.UNSTRUCTURE, tp)
    return get_row_handler(handler), get_row_handler(resolver.get_handler(tp))
