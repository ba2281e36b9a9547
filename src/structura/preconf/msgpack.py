"""A converter that encodes and decodes MessagePack with msgpack."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from .._extras import require_extra
from .._handlers.base import walk_handlers
from .._handlers.leaves.scalar import ScalarHandler
from .._options.options import FormatSpec
from .._pickle.legacy_paths import add_legacy_attributes
from .._scalars.dates import EPOCH
from ..converters import BaseConverter
from ._shared.base import FormatConverter, adapt_utc_value
from ._shared.functions import (
    add_structure_overloads,
    make_configure_function,
    make_converter_factory,
)
from ._shared.unsupported_values import make_round_trip_check

with require_extra("msgpack"):
    import msgpack

__all__ = ["MsgpackConverter", "configure_converter", "make_converter"]


# Timestamps are converted here, since some msgpack versions lose precision through a float.
def _convert_to_datetime(timestamp: Any) -> datetime:
    return EPOCH + timedelta(seconds=timestamp.seconds, microseconds=timestamp.nanoseconds // 1000)


def _convert_to_timestamp(value: datetime) -> Any:
    if adapt_utc_value(value) is None:
        return None
    elapsed = value - EPOCH
    return msgpack.Timestamp(elapsed.days * 86400 + elapsed.seconds, elapsed.microseconds * 1000)


_FORMAT_SPEC = FormatSpec(
    "MessagePack",
    {"bytes_as": "raw"},
    native_types={datetime: _convert_to_timestamp},
    library_type_adapters={msgpack.Timestamp: _convert_to_datetime},
    unchecked_spec=FormatSpec(
        "MessagePack", {"bytes_as": "raw", "datetime_as": "timestamp", "date_as": "timestamp"}
    ),
)
#: The keywords that only affect buffering, add validation, or supply a user callback.
_LOSSLESS_KEYWORDS = frozenset(("buf_size", "default", "strict_types"))


class MsgpackConverter(FormatConverter):
    """A converter for MessagePack."""

    _format_spec = _FORMAT_SPEC
    _minimal_document = b"\xc0"

    @staticmethod
    def _register_format_hooks(converter: BaseConverter) -> None:
        converter.register_structure_hook_func(_is_extension, _structure_extension)
        converter.register_unstructure_hook_func(_is_extension, _unstructure_extension)

    def dumps(self, obj: Any, unstructure_as: Any = None, **kwargs: Any) -> bytes:
        """Unstructure `obj` and encode it as MessagePack.

        Args:
            obj: The value.
            unstructure_as: The type to unstructure `obj` as; by default its class.
            **kwargs: Keyword arguments for `msgpack.packb`.

        Returns:
            The document.

        Raises:
            ValueError: The format cannot represent a value, or `kwargs` would alter one.
        """
        if not kwargs:
            return self._dump_document(_pack_tree, obj, unstructure_as)
        pack: Callable[[Any], bytes] = partial(msgpack.packb, **kwargs)
        # An error handler such as "surrogatepass" is lossless if the decoder uses it too.
        unpack_options = {"unicode_errors": kwargs.get("unicode_errors"), "timestamp": 3}
        unpack = partial(_unpack_document, options=unpack_options)
        return self._dump_document(
            pack,
            obj,
            unstructure_as,
            check=make_round_trip_check(unpack, kwargs, _LOSSLESS_KEYWORDS),
        )

    @add_structure_overloads
    def loads(self, data: bytes, cl: Any, **kwargs: Any) -> Any:
        """Decode the MessagePack `data` and structure it as `cl`.

        Args:
            data: The document.
            cl: The target type.
            **kwargs: Keyword arguments for `msgpack.unpackb`. `timestamp` is ignored if `cl`
                contains a `datetime`, which would read nanoseconds as seconds.

        Returns:
            A value of type `cl`.

        Raises:
            ValueError: The document is malformed.
            Exception: Any error that `structure` raises for data that does not match `cl`.
        """
        if not kwargs:
            return self.structure(self._parse_document(_unpack_document, data, cl), cl)
        # 1 decodes a timestamp as a float and 2 as nanoseconds; a datetime reads both as seconds.
        if kwargs.get("timestamp") in (1, 2) and self._get_cached_value(_has_datetime_handler, cl):
            del kwargs["timestamp"]
        return self._load_document(partial(_unpack_document, options=kwargs), data, cl)


configure_converter = make_configure_function(MsgpackConverter)
make_converter = make_converter_factory(MsgpackConverter)


def _has_datetime_handler(converter: MsgpackConverter, cl: Any) -> bool:
    handlers = (
        () if converter._is_unchecked else walk_handlers(converter._get_structure_handler(cl))
    )
    return any(
        isinstance(handler, ScalarHandler) and issubclass(handler.cls, datetime)
        for handler in handlers
    )


def _pack_tree(tree: Any) -> bytes:
    document: bytes = msgpack.Packer().pack(tree)  # `packb` only adds a call
    return document


def _unpack_document(data: bytes, options: Mapping[str, Any] | None = None) -> Any:
    try:
        if options is None:
            return msgpack.unpackb(data, strict_map_key=False)
        return msgpack.unpackb(data, **{"strict_map_key": False, **options})
    except TypeError:  # a key is an unhashable list, or the caller's hook raised
        options = {"strict_map_key": False, **(options or {})}
        if options.get("object_hook") or options.get("object_pairs_hook"):
            raise
        return msgpack.unpackb(
            data, **{**options, "object_pairs_hook": _build_dict_with_tuple_keys}
        )
    except msgpack.StackError:
        raise RecursionError from None


def _build_dict_with_tuple_keys(pairs: Any) -> dict[Any, Any]:
    return {_freeze_key(key): value for key, value in pairs}


def _freeze_key(key: Any) -> Any:
    return tuple(map(_freeze_key, key)) if isinstance(key, list) else key


def _is_extension(tp: Any) -> bool:
    is_msgspec_ext = tp.__name__ == "Ext" and tp.__module__.startswith("msgspec")
    return tp is msgpack.ExtType or tp is msgpack.Timestamp or is_msgspec_ext


def _structure_extension(value: Any, cls: Any) -> Any:
    if isinstance(value, cls):
        return value
    if isinstance(value, msgpack.ExtType) and cls is not msgpack.Timestamp:
        return cls(value.code, value.data)
    raise TypeError(f"expected a {cls.__name__}, got {type(value).__name__}")


def _unstructure_extension(value: Any) -> Any:
    is_msgpack_value = isinstance(value, msgpack.ExtType | msgpack.Timestamp)
    return value if is_msgpack_value else msgpack.ExtType(value.code, bytes(value.data))


add_legacy_attributes(__name__)
