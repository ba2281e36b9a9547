"""Types for data and settings that the standard library lacks."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Union

from typing_extensions import Self, TypeAliasType

from ._input.categories import ScalarParseError
from ._input.masks import MASK
from ._input.numerals import convert_to_ratio, parse_size
from ._markers import pydantic_schema_method

__all__ = [
    "URL",
    "Base64UrlBytes",
    "Base64UrlStr",
    "ByteSize",
    "JsonValue",
    "PaymentCardNumber",
    "SecretStr",
]

if TYPE_CHECKING:
    from urllib.parse import ParseResult

    URL = ParseResult
    """A URL, structured from text and unstructured to text."""
    JsonValue = bool | int | float | str | list["JsonValue"] | dict[str, "JsonValue"] | None
    """Any JSON tree. It is validated without coercion."""
else:
    JsonValue = TypeAliasType(
        "JsonValue",
        Union[bool, int, float, str, list["JsonValue"], dict[str, "JsonValue"], None],  # noqa: UP007
    )

    def __getattr__(name):
        # Imported lazily, because `urllib.parse` imports `ipaddress` and other modules.
        if name != "URL":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from urllib.parse import ParseResult

        return ParseResult

    def __dir__():
        return __all__


class SecretStr:
    """Text that is masked in `repr`, `str` and errors, and unstructured to its unmasked value.

    Args:
        value: The unmasked text.

    Raises:
        TypeError: `value` is not a `str`.
    """

    __slots__ = ("_value",)
    __get_pydantic_core_schema__ = pydantic_schema_method("pydantic.type_schema")

    def __init__(self, value: str) -> None:
        if not isinstance(value, str):
            raise TypeError(f"a secret must be a str, not {type(value).__name__}")
        self._value = value

    def get_secret_value(self) -> str:
        """Return the unmasked value.

        Returns:
            The text that was passed to the constructor.
        """
        return self._value

    def __str__(self) -> str:
        return MASK

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return self._value == other._value if isinstance(other, SecretStr) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._value)

    def __len__(self) -> int:
        return len(self._value)

    def __reduce__(self) -> tuple[type[Self], tuple[str]]:
        return type(self), (self._value,)


class PaymentCardNumber(SecretStr):
    """A Luhn-checked card number, masked except for its last four digits.

    Args:
        value: 12 to 19 digits, with any spaces or hyphens.

    Raises:
        TypeError: `value` is not a `str`.
        ValueError: `value` has an invalid format, or its check digit is wrong.
    """

    __slots__ = ()

    def __init__(self, value: str) -> None:
        super().__init__(value)
        digits = self._value = value.strip().replace(" ", "").replace("-", "")
        if not re.fullmatch(r"[0-9]{12,19}", digits):
            raise ScalarParseError("a card number has 12 to 19 digits")
        weighted = (int(digit) * (1 + index % 2) for index, digit in enumerate(digits[::-1]))
        if sum(n // 10 + n % 10 for n in weighted) % 10:
            raise ScalarParseError("its check digit is wrong")

    def __str__(self) -> str:
        return self._value[-4:].rjust(len(self._value), "*")


class ByteSize(int):
    """A number of bytes.

    Args:
        size: An integer, or text such as "1.5 GB". Units run from `kB` (1000 bytes) and `KiB`
            (1024) to `EB` and `EiB`, case-insensitively. The `B` is optional and never means bits.

    Raises:
        ValueError: `size` cannot be parsed, is negative, or is not a whole number of bytes.
    """

    __slots__ = ()
    __get_pydantic_core_schema__ = pydantic_schema_method("pydantic.type_schema")

    def __new__(cls, size: int | str = 0) -> Self:
        numerator, denominator = convert_to_ratio(
            parse_size(size) if isinstance(size, str) else size
        )
        if numerator < 0 or numerator % denominator:
            raise ScalarParseError("a size is a whole number of bytes, and not negative")
        return super().__new__(cls, numerator // denominator)


class Base64UrlBytes(bytes):
    """Bytes whose unstructured representation is URL-safe base64."""

    __slots__ = ()
    __get_pydantic_core_schema__ = pydantic_schema_method("pydantic.type_schema")


class Base64UrlStr(str):
    """Text whose unstructured representation is the URL-safe base64 of its UTF-8 encoding."""

    __slots__ = ()
    __get_pydantic_core_schema__ = pydantic_schema_method("pydantic.type_schema")
