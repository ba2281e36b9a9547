"""The scalar specs for the types in `structura.types`."""

from __future__ import annotations

from typing import Any

from .._input.categories import BYTES, FLOAT, INT, NUMBER, TEXT, ScalarParseError
from .._input.masks import MASK, MASK_REASON
from .._input.numerals import parse_size
from ..types import Base64UrlBytes, Base64UrlStr, ByteSize, PaymentCardNumber, SecretStr
from .base import (
    ParseTarget,
    Representation,
    ScalarSpec,
    construct_target,
    make_text_representation,
)
from .binary import convert_to_bytes, decode_base64, encode_base64, remove_line_breaks
from .primitives import LAX_STR_PARSERS, STR_SPEC, convert_number_to_int


def _decode_base64url(text: str, target: ParseTarget) -> bytes:
    if target.dialect.coercion != "strict":
        text = remove_line_breaks(text)
    if "+" in text or "/" in text:
        raise ScalarParseError("it is not URL-safe base64")
    standard = text.replace("-", "+").replace("_", "/")
    return decode_base64(standard if "=" in text else standard + "=" * (-len(text) % 4), target)


def _decode_base64url_text(text: str, target: ParseTarget) -> str:
    try:
        return _decode_base64url(text, target).decode()
    except UnicodeDecodeError:
        raise ScalarParseError("the decoded bytes are not UTF-8") from None


def _encode_base64url(value: Any) -> str:
    data = value.encode() if isinstance(value, str) else value
    return encode_base64(data).replace("+", "-").replace("/", "_")


def _make_base64url_representation(parse: Any) -> Representation:
    pattern = "^[A-Za-z0-9_-]*={0,2}$"
    return make_text_representation(
        parse, _encode_base64url, contentEncoding="base64url", pattern=pattern
    )


def _parse_byte_size(text: str, target: ParseTarget) -> int:
    return parse_size(text, target.dialect.lossy)


def _build_secret(cls: type, value: Any) -> Any:
    text = value if type(value) is str else value.get_secret_value()
    if text == MASK:
        raise ScalarParseError(MASK_REASON)
    return cls(text)


def _make_secret_spec(cls: type, expected_description: str, rank: int, **schema: Any) -> ScalarSpec:
    return ScalarSpec(
        (cls,),
        expected_description,
        rank,
        representations={
            "": make_text_representation(
                STR_SPEC.representations[""].parsers[TEXT], SecretStr.get_secret_value, **schema
            )
        },
        lax_parsers=LAX_STR_PARSERS,
        build=_build_secret,
        uses_source_text=True,
        is_secret=True,
    )


SCALARS = (
    _make_secret_spec(SecretStr, "a string", 74, format="password"),
    _make_secret_spec(PaymentCardNumber, "a card number", 23, pattern="^[0-9 -]{12,}$"),
    ScalarSpec(
        (ByteSize,),
        "a size in bytes",
        rank=12,
        has_numerals=True,
        representations={
            "": Representation(int, {INT: construct_target}, {"type": "integer", "minimum": 0})
        },
        lax_parsers={
            TEXT: _parse_byte_size,
            FLOAT: convert_number_to_int,
            NUMBER: convert_number_to_int,
        },
    ),
    ScalarSpec(
        (Base64UrlBytes,),
        "URL-safe base64",
        rank=63,
        representations={"": _make_base64url_representation(_decode_base64url)},
        lax_parsers={BYTES: convert_to_bytes},
        serializable_classes=(bytes,),
    ),
    ScalarSpec(
        (Base64UrlStr,),
        "URL-safe base64",
        rank=64,
        representations={"": _make_base64url_representation(_decode_base64url_text)},
        serializable_classes=(str,),
    ),
)
