"""A converter that encodes and decodes JSON with msgspec."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from typing import Any

from .._extras import require_extra
from .._handlers.base import ABSENT, Handler, cache_per_handler, walk_handlers
from .._handlers.input_schema import InputSchemaView
from .._input.categories import SEQUENCE
from .._input.source_text import parse_float, strip_source_text
from .._options.modes import Mode
from .._options.options import FormatSpec
from .._pickle.legacy_paths import add_legacy_attributes
from ..converters import BaseConverter
from ..fns import identity
from ._shared.base import T, adapt_whole_minute_offset_value
from ._shared.digits import FloatTextRequirement
from ._shared.functions import (
    add_structure_overloads,
    make_configure_function,
    make_converter_factory,
)
from ._shared.third_party_json import ThirdPartyJsonConverter
from ._shared.unsupported_values import make_round_trip_check

with require_extra("msgspec"):
    from msgspec import Raw, json

__all__ = ["MsgspecJsonConverter", "configure_converter", "make_converter"]

_FORMAT_SPEC = FormatSpec(
    "msgspec",
    native_types={datetime: adapt_whole_minute_offset_value, date: identity},
    has_text_keys=True,
    rounds_numbers=True,
    has_nan=False,
    unchecked_spec=FormatSpec(
        "msgspec", {"bytes_as": "base64"}, dict.fromkeys((datetime, date), identity)
    ),
)
#: The keywords that only affect key order, or supply a user callback.
_LOSSLESS_KEYWORDS = frozenset(("enc_hook", "order"))
_DEFAULT_ENCODER = json.Encoder()


class MsgspecJsonConverter(ThirdPartyJsonConverter):
    """A JSON converter that uses msgspec."""

    _format_spec = _FORMAT_SPEC

    @staticmethod
    def _register_format_hooks(converter: BaseConverter) -> None:
        converter.register_structure_hook(Raw, _structure_raw)

    #: Encodes the unstructured data.
    encoder = _DEFAULT_ENCODER

    def dumps(self, obj: Any, unstructure_as: Any = None, **kwargs: Any) -> bytes:
        """Unstructure `obj` and encode it as JSON.

        Args:
            obj: The value.
            unstructure_as: The type to unstructure `obj` as; by default its class.
            **kwargs: Keyword arguments for `msgspec.json.encode`.

        Returns:
            The document.

        Raises:
            ValueError: The format cannot represent a value, or `kwargs` would alter one.
        """
        if not kwargs:
            return self._dump_json(self.encoder.encode, obj, unstructure_as)
        check = make_round_trip_check(json.decode, kwargs, _LOSSLESS_KEYWORDS)
        return self._dump_document(partial(json.encode, **kwargs), obj, unstructure_as, check=check)

    def _encode_compact(self, tree: Any) -> bytes:
        return self.encoder.encode(tree)

    def _may_write_differently(self, document: bytes) -> bool:
        # msgspec writes a `datetime`'s offset of zero as "Z".
        return self.encoder is not _DEFAULT_ENCODER or document.rfind(b'+00:00"') >= 0

    @add_structure_overloads
    def loads(self, data: str | bytes | Raw, cl: Any, **kwargs: Any) -> Any:
        """Decode the JSON `data` and structure it as `cl`. `Raw` values stay undecoded.

        Args:
            data: The document.
            cl: The target type.
            **kwargs: Keyword arguments for `msgspec.json.decode`.

        Returns:
            A value of type `cl`.

        Raises:
            msgspec.DecodeError: The document is malformed.
            Exception: Any error that `structure` raises for data that does not match `cl`.
        """
        if not kwargs and (value := self._read_in_one_pass(data, cl)) is not ABSENT:
            return value
        try:
            has_raw_type = self._engine_state.format_caches[MsgspecJsonConverter._has_raw_type][cl]
        except (KeyError, TypeError):
            self._get_float_text_requirement(data, cl)  # rejects swapped arguments
            has_raw_type = self._get_cached_value(MsgspecJsonConverter._has_raw_type, cl)
        if not (has_raw_type or kwargs):
            return self._load_json(data, cl)
        is_exact = self._get_float_text_requirement(data, cl) is not FloatTextRequirement.NEVER
        decode = json.Decoder(**kwargs, float_hook=parse_float if is_exact else None).decode
        parse = partial(_decode_preserving_raw, decode, [self._get_structure_handler(cl)])
        return self._load_document(parse, data, cl, Mode.SOURCE_TEXT if is_exact else None)

    _parse_json: Any = staticmethod(json.decode)
    _parse_json_with_float_text: Any = staticmethod(json.Decoder(float_hook=parse_float).decode)

    def _has_raw_type(self, cl: Any) -> bool:
        return _has_raw_hook(self._get_structure_handler(cl))

    def get_dumps_hook(self, unstructure_as: Any, **kwargs: Any) -> Callable[[Any], bytes]:
        """Return `dumps` bound to the type `unstructure_as`.

        Args:
            unstructure_as: The type.
            **kwargs: Keyword arguments for `msgspec.json.encode`.

        Returns:
            A function from a value to its document.
        """
        return partial(self.dumps, unstructure_as=unstructure_as, **kwargs)

    def get_loads_hook(self, cl: type[T]) -> Callable[[str | bytes], T]:
        """Return `loads` bound to the type `cl`.

        Args:
            cl: The type.

        Returns:
            A function from a document to its value.
        """
        return partial(self.loads, cl=cl)


configure_converter = make_configure_function(MsgspecJsonConverter)
make_converter = make_converter_factory(MsgspecJsonConverter)


def _structure_raw(value: Any, _: Any) -> Raw:
    return value if isinstance(value, Raw) else Raw(json.encode(strip_source_text(value)))


def _decode_preserving_raw(decode: Callable[[Any], Any], handlers: list[Handler], data: Any) -> Any:
    """Decode `data` one level at a time, leaving each value whose type is `Raw` undecoded."""
    if not any(map(_has_raw_hook, handlers)):
        return decode(data)
    members = {member.type for handler in handlers for member in handler.get_union_members()}
    if members <= {Raw, type(None)}:
        raw = json.decode(data, type=Raw)
        return None if type(None) in members and bytes(raw) == b"null" else raw
    level = json.decode(data, type=dict[str, Raw] | list[Raw] | str | float | int | bool | None)
    if isinstance(level, dict):
        view = InputSchemaView(handlers)
        return {
            key: _decode_preserving_raw(decode, view.get_handlers_at(key), raw)
            for key, raw in level.items()
        }
    if isinstance(level, list):
        items = _get_item_handlers(handlers, len(level))
        return [
            _decode_preserving_raw(decode, item_handlers, raw)
            for raw, item_handlers in zip(level, items, strict=True)
        ]
    return decode(data) if type(level) is float else level


def _get_item_handlers(handlers: list[Handler], length: int) -> list[list[Handler]]:
    """Return the handlers for each of `length` list items.

    They are positional if every sequence handler among `handlers` has exactly `length` children.
    """
    members = (
        member.unwrapped_handler for handler in handlers for member in handler.get_union_members()
    )
    lists = [member for member in members if SEQUENCE in member.input_spec.strict_categories]
    if all(len(member.get_children()) == length for member in lists):
        return [[member.get_children()[index] for member in lists] for index in range(length)]
    return [InputSchemaView(handlers).item_handlers] * length


@cache_per_handler
def _has_raw_hook(root: Handler) -> bool:
    return any(handler.is_hook and handler.type is Raw for handler in walk_handlers(root))


add_legacy_attributes(__name__)
