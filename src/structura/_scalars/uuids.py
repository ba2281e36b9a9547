"""The scalar spec for `UUID`."""

from __future__ import annotations

import re
from collections.abc import Callable
from operator import attrgetter
from typing import Any
from uuid import UUID, SafeUUID

from .._input.categories import BYTES, TEXT, ScalarParseError
from .base import FastPath, ParseTarget, Representation, ScalarSpec, make_text_representation
from .binary import convert_to_bytes

_CANONICAL = "-".join(f"[0-9a-fA-F]{{{count}}}" for count in (8, 4, 4, 4, 12))
_HEX = "[0-9a-fA-F]{32}"
_OPTIONAL_HYPHENS = "(?:[0-9a-fA-F]-?){31}[0-9a-fA-F]"
_LAX_PATTERN = rf"\s*(?ai:urn:uuid:)?(?:{_OPTIONAL_HYPHENS}|\{{{_OPTIONAL_HYPHENS}\}})\s*"
#: The `bson.Binary` subtype of legacy UUIDs, whose byte order depends on the MongoDB driver.
_BSON_LEGACY_UUID = 3
_TO_ZEROS = bytes.maketrans(b"123456789abcdefABCDEF", b"0" * 21)
#: The results of `_TO_ZEROS` for the canonical form, and for the form without hyphens.
_CANONICAL_SHAPE, _HEX_SHAPE = str(UUID(int=0)).encode(), b"0" * 32
_SAFETY_UNKNOWN = SafeUUID.unknown


class _MutableUUID:
    """A mutable class with the same slot layout as `UUID`."""

    __slots__ = vars(UUID)["__slots__"]


def _parse_plain_uuid(text: str, shape: bytes = _CANONICAL_SHAPE) -> Any:
    """Return `UUID(text)`, computed faster. Raise unless `text` has this `shape`."""
    if text.encode().translate(_TO_ZEROS) != shape:
        raise ScalarParseError
    value: Any = _MutableUUID()
    value.int = int(text.replace("-", ""), 16)
    value.is_safe = _SAFETY_UNKNOWN
    value.__class__ = UUID
    return value


def _parse_common_uuid(text: str) -> Any:
    if len(text) == len(_HEX_SHAPE):
        return _parse_plain_uuid(text, _HEX_SHAPE)
    has_braces = text[0] == "{" and text[-1] == "}"
    return _parse_plain_uuid(text[1:-1] if has_braces else text.removeprefix("urn:uuid:"))


def _format_canonical_uuid(value: UUID) -> str:
    digits = value.int.to_bytes(16, "big").hex()
    return f"{digits[:8]}-{digits[8:12]}-{digits[12:16]}-{digits[16:20]}-{digits[20:]}"


def _make_uuid_parser(pattern: str) -> Callable[[str, ParseTarget], UUID]:
    # `UUID` itself accepts whatever `int` does, including signs and underscores.
    fullmatch = re.compile(pattern).fullmatch

    def parse_uuid(text: str, _: ParseTarget) -> UUID:
        if not fullmatch(text):
            raise ScalarParseError
        return UUID(text.strip().lower())  # `UUID` requires a lowercase URN prefix

    return parse_uuid


def _parse_uuid_bytes(data: bytes, _: ParseTarget) -> UUID:
    if getattr(data, "subtype", None) == _BSON_LEGACY_UUID:
        raise ScalarParseError(
            "the order of a legacy UUID's bytes depends on the driver that wrote it; "
            "name that driver with CodecOptions(uuid_representation=...)"
        )
    return UUID(bytes=convert_to_bytes(data))


_BYTES_FAST_PATH = FastPath(bytes, lambda data: _parse_plain_uuid(data.hex(), _HEX_SHAPE))

SCALARS = (
    ScalarSpec(
        (UUID,),
        "a UUID",
        rank=22,
        representations={
            "canonical": make_text_representation(
                _make_uuid_parser(_CANONICAL),
                UUID.__str__,
                FastPath(
                    str, _parse_plain_uuid, "read_uuid", (UUID, _SAFETY_UNKNOWN), "len({v}) == 36"
                ),
                unstructure_fast_paths=(FastPath(UUID, _format_canonical_uuid, "write_uuid"),),
                format="uuid",
                pattern=f"^{_CANONICAL}$",
            )._replace(lax_fast_paths=(FastPath(str, _parse_common_uuid), _BYTES_FAST_PATH)),
            "hex": make_text_representation(
                _make_uuid_parser(_HEX),
                attrgetter("hex"),
                FastPath(str, lambda text: _parse_plain_uuid(text, _HEX_SHAPE)),
                pattern=f"^{_HEX}$",
            ),
            "bytes": Representation(
                attrgetter("bytes"), {BYTES: _parse_uuid_bytes}, {}, (_BYTES_FAST_PATH,)
            ),
        },
        dialect_option="uuid_as",
        lax_parsers={TEXT: _make_uuid_parser(_LAX_PATTERN), BYTES: _parse_uuid_bytes},
        build=lambda cls, value: cls(int=value.int),
    ),
)
