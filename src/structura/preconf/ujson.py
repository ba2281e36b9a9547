"""A converter that encodes and decodes JSON with ujson."""

from __future__ import annotations

import json
import math
from decimal import Decimal
from functools import partial
from typing import Any

from .._extras import require_extra
from .._handlers.base import ABSENT
from .._options.options import FormatSpec
from ..converters import BaseConverter
from ..fns import identity
from ._shared.digits import can_overflow_float, may_accept_infinity
from ._shared.functions import (
    add_structure_overloads,
    make_configure_function,
    make_converter_factory,
)
from ._shared.json_base import encode_utf8
from ._shared.single_pass import JsonStyle
from ._shared.third_party_json import ThirdPartyJsonConverter
from ._shared.unsupported_values import make_round_trip_check

with require_extra("ujson"):
    import ujson

__all__ = ["UjsonConverter", "configure_converter", "make_converter"]

_FORMAT_SPEC = FormatSpec(
    "JSON",
    has_text_keys=True,
    rounds_numbers=True,
    unchecked_spec=FormatSpec("JSON", native_types={Decimal: identity}),
)
#: The keywords that only affect formatting, add validation, or supply a user callback.
_LOSSLESS_KEYWORDS = frozenset(
    "allow_nan default encode_html_chars ensure_ascii escape_forward_slashes".split()
)
_LOSSLESS_KEYWORDS |= {"indent", "separators", "sort_keys"}
_COMPACT_OPTIONS: dict[str, Any] = dict.fromkeys(
    ("ensure_ascii", "escape_forward_slashes", "allow_nan"), False
)
#: The style of `ujson.dumps`, which also escapes slashes.
_DEFAULT_STYLE = JsonStyle(as_text=False, is_spaced=False)


class UjsonConverter(ThirdPartyJsonConverter):
    """A JSON converter that uses ujson."""

    _format_spec = _FORMAT_SPEC

    def dumps(self, obj: Any, unstructure_as: Any = None, **kwargs: Any) -> str:
        """Unstructure `obj` and encode it as JSON.

        Args:
            obj: The value.
            unstructure_as: The type to unstructure `obj` as; by default its class.
            **kwargs: Keyword arguments for `ujson.dumps`.

        Returns:
            The document.

        Raises:
            ValueError: The format cannot represent a value, or `kwargs` would alter one.
        """
        if not kwargs:
            output = self._dump_json(ujson.dumps, obj, unstructure_as, _DEFAULT_STYLE)
            return output if isinstance(output, str) else output.decode().replace("/", "\\/")
        check = make_round_trip_check(ujson.loads, kwargs, _LOSSLESS_KEYWORDS)
        return self._dump_document(partial(ujson.dumps, **kwargs), obj, unstructure_as, check=check)

    def _encode_compact(self, tree: Any) -> bytes:
        return encode_utf8(ujson.dumps(tree, **_COMPACT_OPTIONS))

    def _may_write_differently(self, document: bytes) -> bool:
        return document.rfind(b"\\u007f") >= 0  # ujson does not escape DEL

    @add_structure_overloads
    def loads(self, data: str | bytes, cl: Any, **kwargs: Any) -> Any:
        """Decode the JSON `data` and structure it as `cl`.

        Args:
            data: The document.
            cl: The target type.
            **kwargs: Keyword arguments for `ujson.loads`.

        Returns:
            A value of type `cl`.

        Raises:
            ujson.JSONDecodeError: The document is malformed.
            Exception: Any error that `structure` raises for data that does not match `cl`.
        """
        if kwargs:
            ujson.loads(self._minimal_document, **kwargs)  # it has no options, so this raises
        if (value := self._read_in_one_pass(data, cl)) is not ABSENT:
            return value
        try:
            is_checked = self._engine_state.format_caches[_needs_overflow_check][cl]
        except (KeyError, TypeError):
            is_checked = self._get_cached_value(_needs_overflow_check, cl)
        if is_checked:
            return self._load_json(data, cl)
        return self.structure(self._parse_document(ujson.loads, data, cl), cl)

    def _parse_json(self, data: Any) -> Any:
        """Parse `data`, rejecting a number that overflows, which ujson makes an infinity."""
        tree = ujson.loads(data)
        if can_overflow_float(data):
            json.loads(data, parse_float=_reject_overflow, strict=False)
        return tree


configure_converter = make_configure_function(UjsonConverter)
make_converter = make_converter_factory(UjsonConverter)


def _needs_overflow_check(converter: UjsonConverter, cl: Any) -> bool:
    if converter._is_unchecked:
        return False
    # An overriding `structure` may use another type. Other coercions make text of any number.
    is_overridden = type(converter).structure is not BaseConverter.structure
    if is_overridden or converter._engine_state.options.dialect.coercion in ("cast", "text"):
        return True
    return may_accept_infinity(converter._get_structure_handler(cl))


def _reject_overflow(text: str) -> None:
    if math.isinf(float(text)):
        raise ujson.JSONDecodeError("a number is out of range for a float")
