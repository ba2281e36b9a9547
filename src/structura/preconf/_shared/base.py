"""The base class of the format converters, and filters for native date and time values."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, time, timedelta
from types import UnionType
from typing import Any, ClassVar, NoReturn, TypeVar

from attr import evolve

from ..._errors.collector import (
    UnstructureError,
    make_nesting_error,
    make_unstructure_error,
    mark_syntax_error,
    prepend_path,
    wrap_error,
)
from ..._errors.details import attach_details, get_details, raise_error_without_context
from ..._errors.escaping import escape_exception
from ..._errors.formatting import format_value
from ..._handlers.base import ABSENT, Handler
from ..._handlers.sensitivity import may_contain_secrets
from ..._input.documents import decode_document, diagnose_key_spacing, diagnose_syntax_error
from ..._input.proxies import is_proxy_or_array_scalar
from ..._options.direction import Direction
from ..._options.modes import Mode
from ..._options.options import FormatSpec
from ..._pickle.legacy_paths import add_legacy_attributes
from ..._redaction.secrets import find_secrets, redact_error, redact_syntax_error
from ...converters import BaseConverter, Converter
from ...errors import NestingError
from .arguments import is_buffer, reject_invalid_keywords, reject_swapped_arguments
from .unsupported_values import OutputCheck, UnencodableValue, find_unencodable_value

T = TypeVar("T")


def adapt_whole_minute_offset_value(value: datetime) -> datetime | None:
    """Return `value` if RFC 3339 can represent its UTC offset, otherwise `None`."""
    offset = value.utcoffset()
    return None if offset and (offset.seconds % 60 or offset.microseconds) else value


def adapt_utc_value(value: datetime) -> datetime | None:
    """Return `value` if its UTC offset is zero, so that a timestamp is lossless; else `None`."""
    return value if value.utcoffset() == timedelta() else None


def adapt_naive_value(value: time) -> time | None:
    """Return `value` if it has no `tzinfo`, otherwise `None`."""
    return value if value.tzinfo is None else None


def append_cause(error: BaseException, cause: str) -> None:
    """Append `cause` to the message of `error`, which keeps its class."""
    details = get_details(error)
    if details and details.has_library_message:
        reason = "; ".join(filter(None, (details.reason, cause)))
        attach_details(error, details.replace(reason=reason))
    if isinstance(problem := getattr(error, "problem", None), str):  # PyYAML's `str` uses this
        vars(error)["problem"] = f"{problem}; {cause}"
    elif len(error.args) == 1:
        error.args = (f"{error.args[0]}; {cause}",)


def _has_quoted_control_character(error: BaseException) -> bool:
    """Return whether a parser's `error` needs escaping. PyYAML's own line breaks do not."""
    message = str(error)
    return not (message.replace("\n", "") if hasattr(error, "problem") else message).isprintable()


class FormatConverter(Converter):
    """A converter with a format's `loads` and `dumps`."""

    _format_spec: ClassVar[FormatSpec]
    #: The smallest valid document. It is a `str` if the format is a text format.
    _minimal_document: ClassVar[str | bytes] = ""

    @staticmethod
    def _register_format_hooks(converter: BaseConverter) -> None:
        """Register hooks on `converter` for the library-specific classes, if there are any."""

    @classmethod
    def _apply_format(cls, converter: BaseConverter) -> None:
        """Set this class's format spec and hooks on `converter`."""
        state = converter._engine_state
        with state.lock:
            state.invalidate_caches()
            state.options = evolve(state.options, format_spec=cls._format_spec)
        cls._register_format_hooks(converter)

    def _configure_format(self) -> None:
        self._apply_format(self)

    @property
    def _is_unchecked(self) -> bool:
        return self._engine_state.options.compat_flags.skips_format_checks

    def _get_structure_handler(self, cl: Any) -> Handler:
        return self._engine_state.get_resolver(Direction.STRUCTURE).get_validated_handler(cl)

    def _get_unstructure_handler(self, obj: Any, unstructure_as: Any) -> Handler:
        cl = obj.__class__ if unstructure_as is None else unstructure_as
        return self._engine_state.get_resolver(Direction.UNSTRUCTURE).get_validated_handler(cl)

    def _get_cache(self, compute: Callable[[Any, Any], T]) -> dict[Any, T]:
        """Return the results of `compute` by type. A hook registration clears this dict."""
        return self._engine_state.format_caches.setdefault(compute, {})

    def _get_cached_value(self, compute: Callable[[Any, Any], T], cl: Any) -> T:
        """Return `compute(self, cl)`, cached until the next hook registration."""
        cache = self._get_cache(compute)
        try:
            result = cache[cl]
        except KeyError:
            state = self._engine_state
            generation = state.generation
            result = compute(self, cl)
            with state.lock:
                if generation is state.generation:  # no hook was registered during `compute`
                    cache[cl] = result
        except TypeError:  # the type is unhashable
            result = compute(self, cl)
        return result

    def _load_document(
        self, parse: Callable[[Any], Any], data: Any, cl: type[T], mode: Mode | None = None
    ) -> T:
        """Structure `parse(data)` as `cl`. Pass `mode` if the parser preserves source text."""
        tree = self._parse_document(parse, data, cl)
        value: T = self._structure_document(tree, cl, mode) if mode else self.structure(tree, cl)
        return value

    def _parse_document(self, parse: Callable[[Any], Any], data: Any, cl: Any) -> Any:
        try:
            return parse(data)
        except RecursionError:
            raise_error_without_context(make_nesting_error(self._engine_state.options, cl))
        except Exception as exc:
            error = exc
        try:
            return self._handle_parse_error(error, parse, data, cl)
        finally:
            del error  # its traceback refers to this frame, a reference cycle

    def _handle_parse_error(
        self, error: Exception, parse: Callable[[Any], Any], data: Any, cl: Any
    ) -> Any:
        """Raise `error`, which `parse(data)` raised, as an input error that names its cause.

        A wrong call raises `TypeError` instead. A subclass may recover, and return the tree.
        """
        cause = ""
        if not self._is_unchecked:
            self._check_document_class(data, cl)
            if isinstance(error, TypeError):
                reject_invalid_keywords(parse, self._minimal_document)
            if isinstance(self._minimal_document, str):
                cause = self._diagnose_syntax_error(data)
        handler = self._engine_state.get_resolver(Direction.STRUCTURE).get_direct_handler(cl)
        if not mark_syntax_error(error, handler.options):
            raise error
        error = redact_syntax_error(handler, error)
        if cause:
            append_cause(error, cause)
        if not self._is_unchecked and _has_quoted_control_character(error):
            escape_exception(error)
        try:
            raise_error_without_context(wrap_error(error, self._engine_state.options, cl))
        finally:
            del error

    def _check_document_class(self, data: Any, cl: Any) -> None:
        """Raise `TypeError` unless `data` has a class that a document can have."""
        is_text_format = isinstance(self._minimal_document, str)
        if not (is_buffer(data) or (is_text_format and isinstance(data, str))):
            reject_swapped_arguments("loads", data, cl)
            expected = "str, bytes or bytearray" if is_text_format else "bytes"
            raise_error_without_context(
                TypeError(f"the document must be {expected}, not {type(data).__name__}")
            )

    def _diagnose_syntax_error(self, data: Any) -> str:
        text = decode_document(data, "replace")
        return diagnose_syntax_error(text, is_json=False) or diagnose_key_spacing(text)

    def _dump_document(
        self,
        dump: Callable[[Any], T],
        obj: Any,
        unstructure_as: Any,
        requires_mapping: bool = False,
        check: OutputCheck | None = None,
    ) -> T:
        """Unstructure `obj` and return the result of encoding it with `dump`.

        If `requires_mapping` is true, the unstructured data must be a mapping. `check` detects
        values that the library altered.
        """
        # This quick test is true for every class and generic alias.
        is_type_like = unstructure_as is not None and (callable(obj) or type(obj) is UnionType)
        if is_type_like and not self._is_unchecked:
            reject_swapped_arguments("dumps", obj, unstructure_as)
        tree = self.unstructure(obj, unstructure_as=unstructure_as)
        if requires_mapping and type(tree) is not dict and not isinstance(tree, Mapping):
            raise make_unstructure_error(
                f"a {self._format_name} document is a mapping, not {format_value(tree)}"
            )
        output, unencodable, cause = self._try_encode_tree(dump, tree, check)
        # A field of a primitive type is unstructured without a type check.
        if unencodable and is_proxy_or_array_scalar(unencodable.value):
            output, unencodable, cause = self._try_encode_tree(
                dump, self._convert_to_builtin_values(tree), check
            )
        if unencodable:
            self._raise_encoding_error(
                unencodable, cause, self._get_unstructure_handler(obj, unstructure_as), obj
            )
        return output

    def _try_encode_tree(
        self, dump: Callable[[Any], T], tree: Any, check: OutputCheck | None
    ) -> tuple[T, UnencodableValue | None, Exception | None]:
        try:
            output = dump(tree)
            return output, check(tree, output) if check and not self._is_unchecked else None, None
        except RecursionError:
            raise_error_without_context(NestingError())
        except Exception as exc:
            unencodable = None if self._is_unchecked else find_unencodable_value(dump, tree, exc)
            if unencodable is None:
                raise
            return ABSENT, unencodable, exc

    def _convert_to_builtin_values(self, tree: Any, *path: Any) -> Any:
        """Return a copy of `tree` with numpy scalars and lazy strings as built-in values."""
        if type(tree) is dict:
            pairs = (
                (self._convert_to_builtin_values(k), self._convert_to_builtin_values(v, *path, k))
                for k, v in tree.items()
            )
            return dict(pairs)
        if type(tree) in (list, tuple):
            return type(tree)(
                self._convert_to_builtin_values(item, *path, index)
                for index, item in enumerate(tree)
            )
        try:
            # A complex number would become a string, which is wrong for a primitive field.
            is_complex = getattr(getattr(tree, "dtype", None), "kind", "") == "c"
            return (
                self.unstructure(tree, Any)
                if is_proxy_or_array_scalar(tree) and not is_complex
                else tree
            )
        except UnstructureError as exc:
            raise prepend_path(exc, *path) from None

    @property
    def _format_name(self) -> str:
        return self._engine_state.options.format_spec.name

    def _raise_encoding_error(
        self, unencodable: UnencodableValue, cause: Exception | None, handler: Handler, obj: Any
    ) -> NoReturn:
        name, value = self._format_name, unencodable.value
        if may_contain_secrets(handler) or find_secrets(obj):  # `cause` could also contain a secret
            error = make_unstructure_error(
                f"{name} cannot hold this {type(value).__name__}", path=unencodable.path
            )
            raise_error_without_context(redact_error(handler, error, obj))
        # `format_value` would describe any iterable, such as an array, as a list.
        is_custom_container = type(value).__module__ != "builtins" and (
            isinstance(value, Iterable) and not isinstance(value, str | bytes)
        )
        subject = f"this {type(value).__name__}" if is_custom_container else format_value(value)
        reason = f"{name} cannot hold {subject} ({unencodable.reason})"
        raise make_unstructure_error(reason, value, unencodable.path) from cause


add_legacy_attributes(__name__)
