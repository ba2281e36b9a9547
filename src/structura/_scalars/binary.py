"""The scalar specs for `bytes`, `bytearray`, `memoryview` and binary streams."""

from __future__ import annotations

import base64
import binascii
import io
import typing
from collections.abc import Sequence
from typing import Any

from .._input.categories import BYTES, TEXT, ScalarParseError
from .base import FastPath, ParseTarget, Representation, ScalarSpec


def convert_to_bytes(value: Any, _: ParseTarget | None = None) -> bytes:
    """Return the contents of `value`, a bytes-like object or a binary file."""
    if isinstance(value, io.BytesIO):
        return value.getvalue()
    if not isinstance(value, io.IOBase):
        return bytes(value)
    position = value.tell()
    try:
        value.seek(0)
        return bytes(value.read())
    finally:
        value.seek(position)


def encode_base64(value: Any) -> str:
    """Return `value` encoded as standard, padded base64."""
    return _encode_bytes_as_base64(convert_to_bytes(value))


def remove_line_breaks(text: str) -> str:
    """Return `text` without the line breaks that the `base64` command and PEM files insert."""
    return "".join(text.strip().splitlines())


def decode_base64(text: str, target: ParseTarget) -> bytes:
    """Decode `text`, which must be canonical base64: `binascii` alone skips invalid characters.

    Unless coercion is strict, line breaks and the URL-safe alphabet are accepted too.
    """
    if target.dialect.coercion != "strict":
        text = remove_line_breaks(text)
        if "+" not in text and "/" not in text:  # the URL-safe alphabet
            text = text.replace("-", "+").replace("_", "/")
    try:
        data = binascii.a2b_base64(text)
    except ValueError:
        data = b""
    if _encode_bytes_as_base64(data) != text:
        raise ScalarParseError("it is not valid base64")
    return data


def _encode_bytes_as_base64(data: bytes) -> str:
    return binascii.b2a_base64(data, newline=False).decode()


#: The valid endings of base64 text, indexed by the decoded length modulo 3.
_BASE64_SUFFIXES = "", tuple(f"{c}==" for c in "AQgw"), tuple(f"{c}=" for c in "AEIMQUYcgkosw048")


def _decode_canonical_base64(text: str) -> bytes:
    data = binascii.a2b_base64(text)
    size = len(data)
    # Text of exactly this length cannot contain a character that the decoder skipped.
    if len(text) != (size + 2) // 3 * 4 or not text.endswith(_BASE64_SUFFIXES[size % 3]):
        raise ScalarParseError
    return data


def _encode_base85(value: Any) -> str:
    return base64.b85encode(convert_to_bytes(value)).decode()


def _decode_base85(text: str, _: ParseTarget) -> bytes:
    if len(text) % 5 == 1:  # the decoder would drop that last character
        raise ScalarParseError("it is not valid base85")
    return base64.b85decode(text)


def _decode_utf8(value: Any) -> str:
    try:
        return convert_to_bytes(value).decode()
    except UnicodeDecodeError:
        raise ScalarParseError('the bytes are not UTF-8; choose bytes_as="base64"') from None


def _encode_utf8(text: str, _: ParseTarget) -> bytes:
    return text.encode()


_BASE64_DIGIT = "[A-Za-z0-9+/]"
_BASE64_SCHEMA = {
    "type": "string",
    "contentEncoding": "base64",
    "pattern": (
        f"^(?:{_BASE64_DIGIT}{{4}})*"
        f"(?:{_BASE64_DIGIT}[AQgw]==|{_BASE64_DIGIT}{{2}}[AEIMQUYcgkosw048]=)?$"
    ),
}
_BASE85_SCHEMA = {"type": "string", "pattern": "^[0-9A-Za-z!#$%&()*+;<=>?@^_`{|}~-]*$"}
_REPRESENTATIONS = {
    "base64": Representation(
        encode_base64,
        {TEXT: decode_base64, BYTES: convert_to_bytes},
        _BASE64_SCHEMA,
        (FastPath(str, _decode_canonical_base64),),
        (FastPath(bytes, _encode_bytes_as_base64),),
    ),
    "base85": Representation(
        _encode_base85, {TEXT: _decode_base85, BYTES: convert_to_bytes}, _BASE85_SCHEMA
    ),
    "utf8": Representation(
        _decode_utf8, {TEXT: _encode_utf8, BYTES: convert_to_bytes}, {"type": "string"}
    ),
    # The default of the binary formats.
    "raw": Representation(
        convert_to_bytes, {BYTES: convert_to_bytes, TEXT: decode_base64}, _BASE64_SCHEMA
    ),
}

_BINARY_SPEC = ScalarSpec(
    (bytes,),
    "bytes",
    rank=60,
    representations=_REPRESENTATIONS,
    dialect_option="bytes_as",
    serializable_classes=(bytes, bytearray, memoryview, io.BufferedIOBase),
)
# Accessing `collections.abc.ByteString` warns of deprecation, or in some versions raises.
_SEQUENCE_SUBCLASSES = {(cls.__module__, cls.__name__): cls for cls in Sequence.__subclasses__()}
_BYTE_STRING = _SEQUENCE_SUBCLASSES.get(("collections.abc", "ByteString"))

SCALARS = (
    _BINARY_SPEC._replace(
        supports_cast=True, is_basic=True, concrete_classes={_BYTE_STRING: bytes}
    ),
    _BINARY_SPEC._replace(
        classes=(bytearray, memoryview), rank=61, instance_parser=convert_to_bytes
    ),
    _BINARY_SPEC._replace(
        classes=(io.BytesIO,),
        rank=62,
        instance_parser=convert_to_bytes,
        concrete_classes=dict.fromkeys((typing.IO, typing.BinaryIO), io.BytesIO),
    ),
)
