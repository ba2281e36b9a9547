"""The layers that sources yield, load diagnostics, and key normalization."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from .._errors.formatting import convert_to_upper_snake_case, format_value
from .._input.source_text import BLANK, make_source_string
from ..errors import SourceError

Path = tuple[Any, ...]
Locate = Callable[[Sequence[Any]], str]

_BOOLEANS = ("true", "false")


class Layer(NamedTuple):
    """A tree of values from one source, merged over the earlier layers."""

    tree: Any
    #: Returns the source location of a path in `tree`, or of its nearest existing ancestor.
    locate: Locate
    #: Set only for a variable. Returns the location that would define a path in the same source.
    suggest_location: Locate | None = None
    is_secret: bool = False
    #: The paths of inherited keys, which an equivalent explicit key overrides.
    inherited_paths: Collection[Path] = ()
    #: The number of levels of `tree`, from the top, whose only key is part of a dotted key.
    dotted_depth: int = 0


class UnresolvedValue:
    """Placeholder for a value that failed to resolve. It is an error unless a layer replaces it."""

    #: The exception that user code raised, if any.
    cause: Exception | None = None

    def __init__(self, reason: str, location: str, unredacted_reason: str = "") -> None:
        self.reason = reason
        #: A more detailed `reason`, which may quote the value.
        self.unredacted_reason = unredacted_reason or reason
        self.location = location


class UnknownKey(NamedTuple):
    """A key, variable or file that sets no field, although it was probably meant to."""

    path: Path
    reason: str
    location: str
    #: If false, the key may belong to another program, so it causes only a warning.
    is_error: bool = True
    #: Whether `ignore_unknown_keys` applies to it.
    is_ignorable: bool = True


class ArgumentKey(NamedTuple):
    """The path of a key that a command-line argument sets."""

    path: Path
    location: str


class Diagnostics:
    """The unknown keys and error state of one `load` call."""

    def __init__(self) -> None:
        self.unknown_keys: list[UnknownKey] = []
        self.argument_keys: list[ArgumentKey] = []
        self.has_unresolved = False

    def record_unresolved_value(
        self, reason: str, location: str, unredacted_reason: str = ""
    ) -> UnresolvedValue:
        """Set `has_unresolved`, and return an `UnresolvedValue` for `reason` at `location`."""
        self.has_unresolved = True
        return UnresolvedValue(reason, location, unredacted_reason)


#: An optional section that is blank in YAML. It is structured as `None`.
BLANK_SECTION = make_source_string("", None)


BLANK_SECTION_REASON = (
    "the section is blank, which would discard its earlier or default settings; "
    "remove the key to keep them, or write null"
)
HIDDEN_DUPLICATE_KEY_MESSAGE = "a key inside a secret is repeated; keep one"


def mark_ambiguous_text(value: Any) -> Any:
    """Mark `value` if it is a string that may denote null or a boolean in an untyped source."""
    if not isinstance(value, str):
        return value
    if not value:
        return BLANK
    return (
        make_source_string(value, value)
        if type(value) is str and value.lower() in _BOOLEANS
        else value
    )


def split_dotted_name(text: str) -> list[str]:
    """Split `text`, such as `tool."my.app"`, at the dots outside quotes."""
    names = re.findall(r"""(?:^|\.)(?:\s*"([^"]*)"\s*|\s*'([^']*)'\s*|([^.]*))(?=\.|$)""", text)
    return [double or single or unquoted.strip() for double, single, unquoted in names]


def is_index(segment: str) -> bool:
    """Return whether `segment` is a valid list index."""
    return re.fullmatch("[0-9]{1,18}", segment) is not None


def split_index(key: str) -> tuple[int, str] | None:
    """Split a `key` such as `1` or `1.host` into its leading index and the rest, if it has one."""
    first, *rest = re.split(r"(?:\.|__)(?=.)", key, maxsplit=1)
    return (int(first), "".join(rest)) if is_index(first) else None


def normalize_case(key: Any) -> str:
    """Return `key` as a stripped, lowercase string, with `-` replaced by `_`."""
    return str(key).strip().lower().replace("-", "_")


def format_variable_name(path: Sequence[Any], delimiter: str = "__") -> str:
    """Return the variable name for `path`, joined by `delimiter`, such as `DB__LISTEN_PORT`."""
    return delimiter.upper().join(convert_to_upper_snake_case(str(key)) for key in path)


def make_source_error(message: str, location: str) -> SourceError:
    """Return a `SourceError` with `message` at `location`, which may end in `:line`."""
    file, _, line = location.rpartition(":")
    return (
        SourceError(message, file, int(line)) if line.isdigit() else SourceError(message, location)
    )


def make_key_conflict_error(first: Any, second: Any, location: str) -> SourceError:
    """Return the error for equivalent keys `first` and `second` in one source."""
    message = (
        f"{format_value(first)} and {format_value(second)} are the same key, repeated; keep one"
    )
    return make_source_error(message, location)
