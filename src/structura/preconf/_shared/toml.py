"""The format spec and number normalization shared by both TOML converters."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date, datetime, time
from typing import Any

from ..._input.categories import get_package_name
from ..._input.documents import decode_document
from ..._options.options import FormatSpec
from ...fns import identity
from .base import adapt_naive_value, adapt_whole_minute_offset_value

TOML_FORMAT_SPEC = FormatSpec(
    "TOML",
    native_types={
        datetime: adapt_whole_minute_offset_value,
        date: identity,
        time: adapt_naive_value,
    },
    has_text_keys=True,
    has_null=False,
)
_PLAIN_CLASSES = (str, int, float, bool, date, datetime)


def decode_toml(data: str | bytes) -> str:
    """Return `data` as text. If its only line ends are carriage returns, they become newlines."""
    text = decode_document(data)
    return text if "\n" in text else text.replace("\r", "\n")


def add_number_normalization(
    dump: Callable[[Any], str], is_unchecked: bool
) -> Callable[[Any], str]:
    """Wrap `dump` to convert subclasses of `int` and `float`, such as enums, to the base class.

    Both libraries format a number with `str`, which a subclass may override. If `is_unchecked` is
    true, return `dump` itself.
    """
    return dump if is_unchecked else lambda tree: dump(_normalize_numbers(tree))


def _normalize_numbers(tree: Any) -> Any:
    cls = type(tree)
    if cls in _PLAIN_CLASSES or (cls not in (dict, list) and get_package_name(cls) == "tomlkit"):
        return tree
    if isinstance(tree, dict):
        return {key: _normalize_numbers(item) for key, item in tree.items()}
    if isinstance(tree, int):
        return int.__int__(tree)
    if isinstance(tree, float):
        return float.__float__(tree)
    return [_normalize_numbers(item) for item in tree] if isinstance(tree, list | tuple) else tree
