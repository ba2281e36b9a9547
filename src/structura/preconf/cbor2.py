"""A converter that encodes and decodes CBOR with cbor2."""

from __future__ import annotations

from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import partial
from io import BytesIO
from typing import Any
from uuid import UUID

from .._extras import require_extra
from .._options.options import FormatSpec
from .._pickle.legacy_paths import add_legacy_attributes
from ..converters import BaseConverter
from ..fns import identity
from ._shared.base import FormatConverter, adapt_whole_minute_offset_value
from ._shared.functions import (
    add_structure_overloads,
    make_configure_function,
    make_converter_factory,
)
from ._shared.library_classes import register_library_classes
from ._shared.unsupported_values import make_round_trip_check

with require_extra("cbor2"):
    import cbor2

__all__ = ["Cbor2Converter", "configure_converter", "make_converter"]


def _adapt_aware_value(value: datetime) -> datetime | None:
    return None if value.utcoffset() is None else adapt_whole_minute_offset_value(value)


def _adapt_decimal_fraction(value: Decimal) -> Decimal | None:
    """Return `value`, or `None` for negative zero, NaN and infinity, which CBOR decimals lack."""
    return value if value.is_finite() and (value or not value.is_signed()) else None


def _get_library_classes() -> dict[type, None]:
    return {cbor2.CBORTag: None, cbor2.CBORSimpleValue: None}


_TAGGED_CLASSES: dict[type, Any] = {
    Decimal: _adapt_decimal_fraction,
    Fraction: identity,
    UUID: identity,
}
_FORMAT_SPEC = FormatSpec(
    "CBOR",
    {"bytes_as": "raw"},
    native_types={datetime: _adapt_aware_value, date: identity, **_TAGGED_CLASSES},
    unchecked_spec=FormatSpec(
        "CBOR",
        {"bytes_as": "raw", "datetime_as": "timestamp"},
        {complex: identity, **_TAGGED_CLASSES},
    ),
)
#: The keywords that only affect the encoding, add validation, or supply a user callback.
_LOSSLESS_KEYWORDS = frozenset(
    "canonical default encoders indefinite_containers value_sharing".split()
)


class Cbor2Converter(FormatConverter):
    """A converter for CBOR."""

    _format_spec = _FORMAT_SPEC
    _minimal_document = b"\xf6"

    @staticmethod
    def _register_format_hooks(converter: BaseConverter) -> None:
        register_library_classes(converter, _get_library_classes)

    def dumps(self, obj: Any, unstructure_as: Any = None, **kwargs: Any) -> bytes:
        """Unstructure `obj` and encode it as CBOR.

        Args:
            obj: The value.
            unstructure_as: The type to unstructure `obj` as; by default its class.
            **kwargs: Keyword arguments for `cbor2.dumps`.

        Returns:
            The document.

        Raises:
            ValueError: The format cannot represent a value, or `kwargs` would alter one.
        """
        if not kwargs:
            return self._dump_document(cbor2.dumps, obj, unstructure_as)
        check = make_round_trip_check(cbor2.loads, kwargs, _LOSSLESS_KEYWORDS)
        return self._dump_document(partial(cbor2.dumps, **kwargs), obj, unstructure_as, check=check)

    @add_structure_overloads
    def loads(self, data: bytes, cl: Any, **kwargs: Any) -> Any:
        """Decode the CBOR `data` and structure it as `cl`.

        Args:
            data: The document.
            cl: The target type.
            **kwargs: Keyword arguments for `cbor2.loads`.

        Returns:
            A value of type `cl`.

        Raises:
            cbor2.CBORDecodeError: The document is malformed.
            Exception: Any error that `structure` raises for data that does not match `cl`.
        """
        parse = partial(cbor2.loads if self._is_unchecked else _parse_whole_document, **kwargs)
        return self._load_document(parse, data, cl)


configure_converter = make_configure_function(Cbor2Converter)
make_converter = make_converter_factory(Cbor2Converter)


def _parse_whole_document(data: bytes, **options: Any) -> Any:
    """Parse `data`, rejecting any bytes after its first value, which `cbor2.loads` ignores."""
    stream = BytesIO(memoryview(data))  # `BytesIO` would accept None
    tree = cbor2.load(stream, **options)
    if stream.read(1):
        raise cbor2.CBORDecodeError("there is extra data after the first value")
    return tree


add_legacy_attributes(__name__)
