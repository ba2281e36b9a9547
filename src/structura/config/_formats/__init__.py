"""Detection of file formats, and lookup of each format module's `parse_document` function."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import PurePath
from typing import Any

from ..._errors.formatting import join_alternatives
from ...errors import SourceError
from .document import ParsedDocument, ParseOptions

#: Each format's module name, and the keyword arguments for its `parse_document`.
_FORMATS: dict[str, tuple[str, dict[str, Any]]] = {
    "yaml": ("yaml", {}),
    "yaml1.1": ("yaml", {"version": (1, 1)}),
    "yaml1.2": ("yaml", {"version": (1, 2)}),
    "json": ("json", {}),
    "json5": ("json5", {}),
    "toml": ("toml", {}),
    "ini": ("ini", {}),
    "env": ("dotenv", {}),
}
_FORMAT_ALIASES = {"yml": "yaml", "jsonc": "json5", "cfg": "ini", "dotenv": "env"}


def detect_format(path: str, format: str | None) -> str:
    """Return the canonical name of `format`, or infer it from `path` if `format` is `None`."""
    file_name = PurePath(path).name.lower()
    name = (format or file_name).lower()
    name = name if name in _FORMATS and format else name.rpartition(".")[2]
    name = _FORMAT_ALIASES.get(name, name)
    if name not in _FORMATS and not format and file_name.startswith(".env"):  # `.env.local`
        name = "env"
    if name not in _FORMATS:
        cause = (
            f"there is no format {format!r}"
            if format
            else "cannot infer the format from the file name"
        )
        raise SourceError(
            f"{cause}; use File(path, format=...) with one of {join_alternatives(_FORMATS)}"
        )
    return name


def get_parser(name: str) -> Callable[[str, ParseOptions], ParsedDocument]:
    """Import and return the parser for the format `name`."""
    module, arguments = _FORMATS[name]
    return partial(import_module(f"{__name__}.{module}").parse_document, **arguments)
