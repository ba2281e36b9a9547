"""A converter that encodes and decodes BSON with pymongo's `bson` package."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime, timedelta, timezone
from decimal import Decimal
from functools import partial
from typing import Any

from .._engine.hooks import BuiltinHook
from .._extras import require_extra
from .._handlers.base import Handler, ResolverProtocol
from .._handlers.user_hook import UserHookHandler
from .._input.categories import ScalarParseError
from .._options.direction import Direction
from .._options.options import FormatSpec
from .._pickle.legacy_paths import add_legacy_attributes
from ..converters import BaseConverter
from ..fns import identity
from ._shared.base import FormatConverter
from ._shared.functions import (
    add_structure_overloads,
    make_configure_function,
    make_converter_factory,
)
from ._shared.library_classes import InstanceFactory, register_library_classes
from ._shared.unsupported_values import UnencodableValue

with require_extra("bson", "pymongo"):
    import bson
    from bson import DEFAULT_CODEC_OPTIONS, CodecOptions, DatetimeMS, Decimal128, Int64, ObjectId

    from ._shared import references

__all__ = ["BsonConverter", "configure_converter", "make_converter"]


def _adapt_datetime(value: datetime) -> datetime:
    """Return `value` as a BSON date. Raise if it is naive or has a fraction of a millisecond."""
    if value.utcoffset() is None:
        problem = "needs a time zone, but it is naive; Dialect(lossy=True) takes it as UTC"
    elif _convert_to_utc(value).microsecond % 1000 or getattr(value, "nanosecond", 0):
        problem = "cannot hold a fraction of a millisecond; Dialect(lossy=True) drops it"
    else:
        return _convert_to_utc(value)
    raise ScalarParseError(f'a BSON date {problem}, and Dialect(datetime_as="iso") stores text')


def _truncate_datetime(value: datetime) -> datetime:
    """Return `value` as a BSON date, without any fraction of a millisecond."""
    utc_value = _convert_to_utc(value)
    return utc_value.replace(microsecond=utc_value.microsecond // 1000 * 1000)


def _convert_to_utc(value: datetime) -> datetime:
    """Return the instant `value` as a plain `datetime` in UTC. A naive value is taken as UTC."""
    if type(value) is datetime and value.tzinfo is timezone.utc:
        return value
    local_value = datetime.combine(value.date(), value.time(), timezone.utc)
    try:
        return local_value - (value.utcoffset() or timedelta())
    except OverflowError:
        raise ScalarParseError("in UTC its year is out of range") from None


def _convert_to_datetime(value: DatetimeMS) -> datetime | DatetimeMS:
    """Return `value` as a UTC datetime, or unchanged if its year is out of range."""
    try:
        return datetime(1970, 1, 1, tzinfo=timezone.utc) + timedelta(milliseconds=int(value))
    except OverflowError:
        return value


def _convert_to_datetime_ms(value: Any) -> DatetimeMS | None:
    """Return the datetime `value` as a `DatetimeMS`, or `None` unless it has whole milliseconds.

    By default pymongo decodes a `DatetimeMS` as a datetime.
    """
    has_whole_milliseconds = isinstance(value, datetime) and not value.microsecond % 1000
    return DatetimeMS(value) if has_whole_milliseconds else None


def _convert_to_decimal128(value: Any) -> Decimal128 | None:
    if isinstance(value, bool) or not isinstance(value, Decimal | int | str):
        return None
    try:
        return Decimal128(str(value))
    except ArithmeticError:
        raise ValueError("expected a decimal number of at most 34 digits") from None


def _get_library_classes() -> dict[type, InstanceFactory | None]:
    passthrough_classes = (bson.DBRef, bson.MaxKey, bson.MinKey, bson.Regex, bson.Timestamp)
    return {
        Decimal128: _convert_to_decimal128,
        DatetimeMS: _convert_to_datetime_ms,
        **dict.fromkeys(passthrough_classes),
    }


_FORMAT_SPEC = FormatSpec(
    "BSON",
    {"bytes_as": "raw"},
    native_types={datetime: _adapt_datetime, ObjectId: identity},
    lossy_adapters={datetime: _truncate_datetime},
    library_type_adapters={Decimal128: Decimal128.to_decimal, DatetimeMS: _convert_to_datetime},
    has_text_keys=True,
    unchecked_spec=FormatSpec(
        "BSON",
        {"bytes_as": "raw"},
        dict.fromkeys((datetime, ObjectId), identity),
        has_text_keys=True,
    ),
)


def _make_decode_options(options: CodecOptions[Any]) -> CodecOptions[Any]:
    """Return `options` for aware datetimes, and a `DatetimeMS` for a year that is out of range."""
    if options.datetime_conversion == bson.DatetimeConversion.DATETIME:
        options = options.with_options(datetime_conversion=bson.DatetimeConversion.DATETIME_AUTO)
    return options.with_options(tz_aware=True)


_DEFAULT_DECODE_OPTIONS = _make_decode_options(DEFAULT_CODEC_OPTIONS)


class BsonConverter(FormatConverter):
    """A converter for BSON."""

    _format_spec = _FORMAT_SPEC
    _minimal_document = bson.encode({})

    @staticmethod
    def _register_format_hooks(converter: BaseConverter) -> None:
        converter.register_structure_hook(ObjectId, _structure_object_id)
        hook = BuiltinHook(
            converter._engine_state, Direction.UNSTRUCTURE, ObjectId, _make_object_id_handler
        )
        converter.register_unstructure_hook(ObjectId, hook)
        for cls in (bson.Binary, bson.Code):
            converter.register_unstructure_hook(cls, identity)
        hook = BuiltinHook(
            converter._engine_state, Direction.UNSTRUCTURE, Int64, _make_int64_handler
        )
        converter.register_unstructure_hook(Int64, hook)
        register_library_classes(converter, _get_library_classes)

    def dumps(
        self,
        obj: Any,
        unstructure_as: Any = None,
        check_keys: bool = False,
        codec_options: CodecOptions[Any] = DEFAULT_CODEC_OPTIONS,
    ) -> bytes:
        """Unstructure `obj` and encode it as BSON.

        Args:
            obj: A value that is unstructured to a mapping.
            unstructure_as: The type to unstructure `obj` as; by default its class.
            check_keys: Whether to reject keys that start with `$` or contain a dot.
            codec_options: The options for `bson.encode`.

        Returns:
            The document.

        Raises:
            ValueError: The format cannot represent a value.
        """
        encode: Callable[[Any], bytes] = bson.encode
        if check_keys or codec_options is not DEFAULT_CODEC_OPTIONS:
            encode = partial(bson.encode, check_keys=check_keys, codec_options=codec_options)
        check = partial(self._check_references, obj, unstructure_as)
        return self._dump_document(encode, obj, unstructure_as, requires_mapping=True, check=check)

    def _check_references(
        self, obj: Any, unstructure_as: Any, document: Any, encoded: bytes
    ) -> UnencodableValue | None:
        if encoded.find(references.REF_KEY_BYTES) < 0:  # `in` is slower for a short document
            return None
        return references.find_dbref_conflict(
            document, [self._get_unstructure_handler(obj, unstructure_as)]
        )

    @add_structure_overloads
    def loads(
        self, data: bytes, cl: Any, codec_options: CodecOptions[Any] = DEFAULT_CODEC_OPTIONS
    ) -> Any:
        """Decode the BSON `data` and structure it as `cl`.

        Args:
            data: The document.
            cl: The target type.
            codec_options: The options for `bson.decode`. `tz_aware` is always enabled.

        Returns:
            A value of type `cl`.

        Raises:
            bson.InvalidBSON: The document is malformed.
            Exception: Any error that `structure` raises for data that does not match `cl`.
        """
        if self._is_unchecked:
            return self._load_document(partial(bson.decode, codec_options=codec_options), data, cl)
        is_default = codec_options is DEFAULT_CODEC_OPTIONS
        options = _DEFAULT_DECODE_OPTIONS if is_default else _make_decode_options(codec_options)
        return self._load_document(partial(self._decode_document, cl, options), data, cl)

    def _decode_document(self, cl: Any, options: CodecOptions[Any], data: bytes) -> Any:
        document = bson.decode(data, options)
        if references.REF_KEY_BYTES not in bytes(data):
            return document
        return references.restore_declared_mappings(document, [self._get_structure_handler(cl)])


configure_converter = make_configure_function(BsonConverter)
make_converter = make_converter_factory(BsonConverter)


def _structure_object_id(value: Any, _: Any) -> ObjectId:
    if not ObjectId.is_valid(value):  # `ObjectId(None)` would generate a new id
        raise ValueError("expected an ObjectId: 12 bytes, or 24 hexadecimal digits")
    return ObjectId(value)


def _make_int64_handler(tp: Any, resolver: ResolverProtocol) -> Handler:
    is_unchecked = resolver.options.compat_flags.skips_format_checks
    return UserHookHandler(tp, resolver, identity if is_unchecked else _convert_to_int64)


def _convert_to_int64(value: Any) -> Any:
    """Wrap `value` in `Int64` if it is a plain `int`, which BSON may otherwise store in 32 bits."""
    return Int64(value) if type(value) is int else value


def _make_object_id_handler(tp: Any, resolver: ResolverProtocol) -> Handler:
    """Return the unstructure handler for `ObjectId`: `str` in a key, which has no native types."""
    return UserHookHandler(
        tp, resolver, identity if ObjectId in resolver.options.format_spec.native_types else str
    )


add_legacy_attributes(__name__)
