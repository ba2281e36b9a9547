"""A converter that encodes and decodes JSON with orjson."""

from __future__ import annotations

import json
from datetime import date, datetime
from functools import partial
from typing import Any

from .._extras import require_extra
from .._handlers.base import ABSENT
from .._input.trees import FINITE_CLASSES, find_values, is_non_finite, walk_values
from .._introspection.models import get_value_entries
from .._options.options import FormatSpec
from ..fns import identity
from ._shared.base import adapt_whole_minute_offset_value
from ._shared.functions import (
    add_structure_overloads,
    make_configure_function,
    make_converter_factory,
)
from ._shared.third_party_json import ThirdPartyJsonConverter
from ._shared.unsupported_values import UnencodableValue, make_round_trip_check

with require_extra("orjson"):
    import orjson

__all__ = ["OrjsonConverter", "configure_converter", "make_converter"]

_FORMAT_SPEC = FormatSpec(
    "orjson",
    native_types={datetime: adapt_whole_minute_offset_value, date: identity},
    has_text_keys=True,
    rounds_numbers=True,
    has_nan=False,
    omits_private_fields=True,
    unchecked_spec=FormatSpec(
        "orjson", native_types={datetime: identity, date: identity}, has_text_keys=True
    ),
)
#: The options that only affect formatting, add validation, or defer to a user callback.
_LOSSLESS_OPTIONS = (
    orjson.OPT_APPEND_NEWLINE
    | orjson.OPT_INDENT_2
    | orjson.OPT_NON_STR_KEYS
    | orjson.OPT_PASSTHROUGH_DATACLASS
    | orjson.OPT_PASSTHROUGH_DATETIME
    | orjson.OPT_PASSTHROUGH_SUBCLASS
    | orjson.OPT_SORT_KEYS
    | orjson.OPT_STRICT_INTEGER
    | orjson.OPT_UTC_Z
)
_Data = str | bytes | bytearray | memoryview

_DIGITS_TO_ZERO = bytes.maketrans(b"-123456789", b"0" * 10)
#: An integer that does not fit in 64 bits has at least this many characters, with its sign.
_LONG_RUN = b"0" * 20
_SHORT_RUN = _LONG_RUN[::4]


class OrjsonConverter(ThirdPartyJsonConverter):
    """A JSON converter that uses orjson."""

    _format_spec = _FORMAT_SPEC

    def dumps(self, obj: Any, unstructure_as: Any = None, **kwargs: Any) -> bytes:
        """Unstructure `obj` and encode it as JSON.

        Args:
            obj: The value.
            unstructure_as: The type to unstructure `obj` as; by default its class.
            **kwargs: Keyword arguments for `orjson.dumps`.

        Returns:
            The document.

        Raises:
            ValueError: The format cannot represent a value, or `kwargs` would alter one.
        """
        if not kwargs:
            return self._dump_json(orjson.dumps, obj, unstructure_as)
        check = partial(_check_option, kwargs.get("option") or 0)
        return self._dump_document(
            partial(orjson.dumps, **kwargs), obj, unstructure_as, check=check
        )

    def _encode_compact(self, tree: Any) -> bytes:
        return orjson.dumps(tree)

    def _may_write_differently(self, document: bytes) -> bool:
        return _has_long_integer(document)

    @add_structure_overloads
    def loads(self, data: _Data, cl: Any) -> Any:
        """Decode the JSON `data` and structure it as `cl`.

        Args:
            data: The document.
            cl: The target type.

        Returns:
            A value of type `cl`.

        Raises:
            orjson.JSONDecodeError: The document is malformed.
            Exception: Any error that `structure` raises for data that does not match `cl`.
        """
        value = self._read_in_one_pass(data, cl)
        return self._load_json(data, cl) if value is ABSENT else value

    def _parse_json(self, data: _Data) -> Any:
        """Parse `data`, with `json` if it may have an integer over 64 bits, which orjson rounds."""
        tree = orjson.loads(data)
        if not _has_long_integer(data) or self._is_unchecked:
            return tree
        return json.loads(data if isinstance(data, str) else bytes(data))


configure_converter = make_configure_function(OrjsonConverter)
make_converter = make_converter_factory(OrjsonConverter)


def _check_option(option: int, tree: Any, output: bytes) -> UnencodableValue | None:
    if option & orjson.OPT_SERIALIZE_NUMPY and b"null" in output:
        for match in find_values(tree, _is_array_with_nan, get_value_entries):
            return UnencodableValue(*match, "it would write null for NaN or an infinity")
    has_unverified_option = option & ~(_LOSSLESS_OPTIONS | orjson.OPT_SERIALIZE_NUMPY)
    check = make_round_trip_check(json.loads, ["option"] if has_unverified_option else [])
    return check(tree, output) if check else None


def _is_array_with_nan(value: Any) -> bool:
    return hasattr(value, "tolist") and any(
        map(is_non_finite, walk_values(value.tolist(), skipped_classes=FINITE_CLASSES))
    )


def _has_long_integer(data: _Data) -> bool:
    # Prefilter on every fourth character: a long digit run leaves a short run in that sample.
    if _mask_digits(data[::4]).find(_SHORT_RUN) < 0:
        return False
    masked = _mask_digits(data)
    start = masked.find(_LONG_RUN)
    # A digit run after any other character is a fraction, or part of a string.
    while start > 0 and masked[start - 1] not in b"[,: \t\r\n":
        start = masked.find(_LONG_RUN, start + len(_LONG_RUN))
    return start >= 0


def _mask_digits(data: _Data) -> bytes:
    if type(data) is not bytes:
        data = data.encode() if isinstance(data, str) else bytes(data)
    return data.translate(_DIGITS_TO_ZERO)
