"""A converter that encodes and decodes TOML with tomlkit."""

from __future__ import annotations

import re
import sys
from contextlib import suppress
from functools import partial
from typing import Any

from attr import evolve

from .._extras import require_extra
from .._input.categories import get_package_name
from .._input.source_text import parse_float
from .._input.trees import walk_values
from .._options.modes import Mode
from .._pickle.legacy_paths import add_legacy_attributes
from ..converters import BaseConverter
from ._shared.base import FormatConverter
from ._shared.functions import (
    add_structure_overloads,
    make_configure_function,
    make_converter_factory,
)
from ._shared.toml import TOML_FORMAT_SPEC, add_number_normalization, decode_toml
from ._shared.unsupported_values import make_round_trip_check

with require_extra("tomlkit"):
    import tomlkit
    from tomlkit.items import Bool, Date, DateTime, Float, Time

__all__ = ["TomlkitConverter", "configure_converter", "make_converter"]


def _unwrap_item(item: Any) -> Any:
    return item.unwrap()


def _is_tomlkit_item(value: Any) -> bool:
    return get_package_name(type(value)) == "tomlkit" and hasattr(value, "unwrap")


def _unwrap_tree(tree: Any) -> Any:
    """Return `tree` with its tomlkit items unwrapped. A tree without any is not copied."""
    if _is_tomlkit_item(tree):
        return tree.unwrap()
    if type(tree) not in (dict, list, tuple) or not any(map(_is_tomlkit_item, walk_values(tree))):
        return tree
    if type(tree) is dict:
        return {key: _unwrap_tree(item) for key, item in tree.items()}
    return type(tree)(map(_unwrap_tree, tree))


#: The tomlkit items that need unwrapping. The date and time subclasses would otherwise pass through
#: unchanged. `Bool`, which arrays contain, would be unrecognized: it cannot subclass `bool`.
_ITEM_CLASSES = (Bool, Date, DateTime, Time)
_FORMAT_SPEC = evolve(
    TOML_FORMAT_SPEC,
    library_type_adapters=dict.fromkeys(_ITEM_CLASSES, _unwrap_item),
    unwrap=_unwrap_tree,
    unchecked_spec=evolve(TOML_FORMAT_SPEC, library_type_adapters={Bool: bool}),
)
_KEY_PART = r"""[ \t]*(?:[\w-]+|'[^']*'|"(?:[^"\\]|\\.)*")[ \t]*\."""
#: Finds a UTC offset, after which tomlkit names the time zone, or a key of over 100 parts, which
#: tomlkit refuses and `tomllib` parses in quadratic time.
_find_tomlkit_syntax = re.compile(rf":\d\d(?:\.\d+)?[+-]\d|\.(?:{_KEY_PART}){{99}}").search


class TomlkitConverter(FormatConverter):
    """A TOML converter that uses tomlkit."""

    _format_spec = _FORMAT_SPEC

    @staticmethod
    def _register_format_hooks(converter: BaseConverter) -> None:
        converter.register_unstructure_hook_func(_is_item_class, _unwrap_item)

    def dumps(self, obj: Any, unstructure_as: Any = None, **kwargs: Any) -> str:
        """Unstructure `obj` and encode it as TOML.

        Args:
            obj: The value.
            unstructure_as: The type to unstructure `obj` as; by default its class.
            **kwargs: Keyword arguments for `tomlkit.dumps`.

        Returns:
            The document.

        Raises:
            ValueError: The format cannot represent a value, or `kwargs` would alter one.
        """
        check = make_round_trip_check(_parse_toml, kwargs, lossless_keywords=("sort_keys",))
        dump = add_number_normalization(partial(tomlkit.dumps, **kwargs), self._is_unchecked)
        return self._dump_document(dump, obj, unstructure_as, requires_mapping=True, check=check)

    @add_structure_overloads
    def loads(self, data: str | bytes, cl: Any) -> Any:
        """Decode the TOML `data` and structure it as `cl`.

        Args:
            data: The document.
            cl: The target type.

        Returns:
            A value of type `cl`.

        Raises:
            tomlkit.exceptions.ParseError: The document is malformed.
            Exception: Any error that `structure` raises for data that does not match `cl`.
        """
        if self._is_unchecked:
            return self._load_document(_parse_toml, data, cl)
        return self._load_document(_parse_toml_with_float_text, data, cl, Mode.SOURCE_TEXT)


configure_converter = make_configure_function(TomlkitConverter)
make_converter = make_converter_factory(TomlkitConverter)


def _is_item_class(tp: Any) -> bool:
    return tp in _ITEM_CLASSES


def _parse_toml(data: str | bytes) -> Any:
    return tomlkit.loads(data).unwrap()


def _parse_toml_with_float_text(data: str | bytes) -> Any:
    """Parse `data` with `tomllib`, which is ten times faster, if the tree is the same."""
    text = decode_toml(data)  # tomlkit would decode invalid UTF-8 as Latin-1
    may_keep_crlf = "\r" in text and ('"""' in text or "'''" in text)
    if sys.version_info >= (3, 11) and not (may_keep_crlf or _find_tomlkit_syntax(text)):
        import tomllib

        with suppress(ValueError, RecursionError):  # tomlkit reads TOML 1.1, or raises its error
            return tomllib.loads(text, parse_float=parse_float)
    return _unwrap_with_float_text(tomlkit.loads(text))


def _unwrap_with_float_text(item: Any) -> Any:
    if isinstance(item, Float):
        return parse_float(item.as_string())
    if isinstance(item, dict):
        return {key: _unwrap_with_float_text(child) for key, child in item.items()}
    if isinstance(item, list):
        return [_unwrap_with_float_text(child) for child in item]
    return _unwrap_tree(item)


add_legacy_attributes(__name__)
