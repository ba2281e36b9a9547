"""The environment, secrets and mapping sources. They yield layers, and convert no values."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import attr

from .._errors.details import ErrorDetails, attach_details
from .._input.categories import BYTES, classify_class
from .._input.documents import detect_bom_encoding
from ..errors import SourceError
from ._key_matching import KeyMatcher
from ._layers import Diagnostics, Layer, format_variable_name, mark_ambiguous_text
from ._names import NamingScheme
from ._tree_resolver import NodeResolver
from ._variables import SourceVariable, VariableSet, iterate_variable_layers

#: The maximum size of a configuration file or a secret, in bytes.
MAX_FILE_SIZE = 64 * 2**20
_CHUNK_SIZE = 2**16


class LoadContext(NamedTuple):
    """The state of a `load` call that is passed to each source."""

    matcher: KeyMatcher
    #: The naming scheme of each `Env` source in the call.
    naming_schemes: Sequence[NamingScheme]
    diagnostics: Diagnostics


def read_bytes(path: str | os.PathLike[str], optional: bool = False) -> bytes | None:
    """Return the contents of `path`, or `None` if it is missing and `optional` is true.

    Raise `SourceError` if it is unreadable or exceeds `MAX_FILE_SIZE` bytes.
    """
    data = bytearray()
    try:
        # A pipe or a device reports no size, so the bytes are counted as they are read.
        with _expand_user_path(path).open("rb") as file:
            while len(data) <= MAX_FILE_SIZE and (chunk := file.read(_CHUNK_SIZE)):
                data += chunk
    except OSError as exc:
        _raise_unless_absent(exc, path, optional)
        return None
    if len(data) > MAX_FILE_SIZE:
        del data  # the traceback would keep it alive
        message = f"the file exceeds the size limit of {MAX_FILE_SIZE:,} bytes"
        raise attach_details(SourceError(message, os.fspath(path)), ErrorDetails("limit"))
    return bytes(data)


def _expand_user_path(path: str | os.PathLike[str]) -> Path:
    # `Path.expanduser` raises a `RuntimeError` for `~name` if there is no such user.
    return Path(os.path.expanduser(path))


def _raise_unless_absent(exc: OSError, path: str | os.PathLike[str], optional: bool) -> None:
    if not (optional and isinstance(exc, FileNotFoundError)):
        raise SourceError(f"cannot be read: {exc.strerror or exc}", os.fspath(path)) from None


@attr.frozen
class Env:
    """Environment variables, such as `APP_DB__PORT` or `APP_REPLICAS__1__HOST`.

    Args:
        prefix: The prefix of the variable names, in any case. "APP" is the same as "APP_".
        environ: The variables; by default `os.environ`, as it is when `load` is called.
        ignore_empty: Treat an empty variable as unset.
        delimiter: The text between the levels of a name. If it is "_", the model's fields
            determine where a name is split, and a name that fits two fields is a `SourceError`.

    Raises:
        ValueError: `delimiter` is empty.
    """

    prefix: str = ""
    environ: Mapping[str, str] | None = attr.field(default=None, repr=False)
    ignore_empty: bool = attr.field(default=False, kw_only=True)
    delimiter: str = attr.field(default="__", kw_only=True, validator=attr.validators.min_len(1))

    @property
    def _naming_scheme(self) -> NamingScheme:
        return NamingScheme(self.prefix, self.delimiter)

    def _iterate_layers(self, context: LoadContext) -> Iterator[Layer]:
        environ = os.environ if self.environ is None else self.environ
        naming = self._naming_scheme
        names = [name for name in list(environ) if naming.strip_prefix(name) is not None]
        entries = [
            SourceVariable(name, name, partial(_read_environment_value, environ[name]))
            for name in names
            if not (self.ignore_empty and environ[name] == "")
        ]
        # For a service `app-db`, Kubernetes sets `APP_DB_PORT`, `APP_DB_SERVICE_HOST` and others.
        services = [
            name.removesuffix("SERVICE_HOST") for name in names if name.endswith("_SERVICE_HOST")
        ]
        prefixes = tuple(service + word for service in services for word in ("PORT", "SERVICE_"))
        foreign_names = {name for name in names if name.startswith(prefixes)}
        variables = VariableSet(entries, [naming], self._get_location, foreign_names=foreign_names)
        return iterate_variable_layers(variables, context.matcher, context.diagnostics)

    def _get_location(self, path: Sequence[Any]) -> str:
        name = self._naming_scheme.full_prefix + format_variable_name(path, self.delimiter)
        return name if path else "the environment"


def _read_environment_value(value: Any, _: KeyMatcher) -> Any:
    return mark_ambiguous_text(value)


@attr.frozen
class Secrets:
    """A Docker or Kubernetes secrets directory: one file for each field, named as in `Env`.

    The files' contents never appear in a message or a traceback.

    Args:
        directory: The path of the directory.
        optional: Skip the directory if it does not exist.
    """

    directory: str | os.PathLike[str]
    optional: bool = attr.field(default=False, kw_only=True)

    def _iterate_layers(self, context: LoadContext) -> Iterator[Layer]:
        paths = []
        try:
            paths = list(_expand_user_path(self.directory).iterdir())
        except OSError as exc:
            _raise_unless_absent(exc, self.directory, self.optional)
        # Kubernetes keeps the real files in `..data`, and links to them.
        entries = [
            SourceVariable(path.name, str(path), partial(_read_secret, path))
            for path in paths
            if not path.name.startswith(".") and not path.is_dir()
        ]
        variables = VariableSet(
            entries, [NamingScheme(), NamingScheme("", ".")], self._get_location, is_secret=True
        )
        return iterate_variable_layers(variables, context.matcher, context.diagnostics)

    def _get_location(self, path: Sequence[Any]) -> str:
        return str(Path(self.directory, format_variable_name(path).lower()))


def _read_secret(path: Path, matcher: KeyMatcher) -> Any:
    data = read_bytes(path) or b""
    classes = (cls for handler in matcher.handlers for cls in handler.classes)
    is_binary = any(
        classify_class(cls) == BYTES or cls.__name__ == "SecretBytes" for cls in classes
    )
    try:
        if is_binary:  # a leading byte-order mark is part of the data
            text = data.decode()
        else:
            text = data.decode(detect_bom_encoding(data) or "utf-8").removeprefix("\ufeff")
    except UnicodeDecodeError:
        return data  # binary data, which only a `bytes` field accepts
    if is_binary and not "".join(text.removeprefix("\ufeff").split()).isprintable():
        return data  # its last byte is not a line terminator
    return mark_ambiguous_text(text[:-2] if text.endswith("\r\n") else text.removesuffix("\n"))


class MappingSource(NamedTuple):
    """A mapping that is passed to `load` as a source."""

    mapping: Mapping[Any, Any]
    #: The 1-based position among the sources of the call.
    position: int

    def _iterate_layers(self, context: LoadContext) -> Iterator[Layer]:
        resolver = NodeResolver(self._get_location, context.diagnostics)
        yield Layer(resolver.resolve_node(dict(self.mapping), context.matcher), self._get_location)

    def _get_location(self, _: Sequence[Any]) -> str:
        return f"source {self.position} (a mapping)"
