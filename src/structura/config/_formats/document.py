"""The options, results and node types that the format parsers share."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from ..._errors.details import ErrorDetails, attach_details
from ..._errors.formatting import format_duplicate_key
from ..._input.numerals import MAX_DIGIT_COUNT
from ...errors import SourceError
from .._key_matching import KeyMatcher
from .._layers import Path


class ParseOptions(NamedTuple):
    """The target type's matcher, and the section and document index that a parser selects."""

    #: The matcher for the type that `section` is structured as.
    matcher: KeyMatcher
    section: Sequence[str]
    #: The index of a document in a stream.
    document_index: int | None


class SingleQuotedString(str):
    """A single-quoted `.env` value, in which `$$` is not an escape sequence."""


class ParsedDocument(NamedTuple):
    """The parsed tree of a file. Line numbers are looked up on demand."""

    tree: Any
    #: Returns the line number of a path, or of its nearest existing ancestor.
    find_line: Callable[[Sequence[Any]], int | None] = lambda _: None
    #: Whether `tree` contains only dicts, lists and scalars, and no node that needs resolution.
    is_plain: bool = True


class DeferredParseError:
    """Placeholder for a value that failed to parse. It is raised only if the model reads it."""

    def __init__(
        self, message: str, line: int | None = None, in_key: bool = False, quotes_key: bool = False
    ) -> None:
        self.message = message
        #: `None` means the line of the value's key.
        self.line = line
        #: Whether the key is invalid. If so, reading any key of the mapping raises the error.
        self.in_key = in_key
        #: Whether `message` quotes a repeated key, which may be part of a secret.
        self.quotes_key = quotes_key


class CustomTagNode:
    """A YAML node with an application-specific tag."""

    def __init__(self, tag_names: tuple[str, str], value: Any, error: DeferredParseError) -> None:
        #: The full tag, and its short form with `!!` for the standard prefix.
        self.tag_names = tag_names
        self.value = value
        #: The error to raise if the tag has no function.
        self.error = error


class MergedMapping(dict[Any, Any]):
    """A mapping with keys from YAML's `<<` or INI's `[DEFAULT]`."""

    #: The explicit keys, followed by each inherited mapping in order of precedence.
    sources: Sequence[Collection[Any]] = ()

    def set_sources(
        self, explicit_keys: Collection[Any], merge_sources: Sequence[Collection[Any]]
    ) -> MergedMapping:
        """Store `explicit_keys` and `merge_sources` in `sources`, and return `self`."""
        self.sources = explicit_keys, *merge_sources
        return self

    def iterate_key_groups(self) -> Iterator[Collection[Any]]:
        """Yield the explicit keys of this mapping and of each ancestor, in order of precedence."""
        pending = list(reversed(self.sources))
        while pending:
            source = pending.pop()
            if isinstance(source, MergedMapping):
                pending += reversed(source.sources)
            else:
                yield source


#: An empty YAML node, as opposed to an explicit null.
BLANK_NODE: Any = object()


def make_line_finder(
    make_table: Callable[[], Mapping[Path, int]],
) -> Callable[[Sequence[Any]], int | None]:
    """Return a `find_line` function that calls `make_table` on first use and caches the table."""
    get_table = cache(make_table)

    def find_line(path: Sequence[Any]) -> int | None:
        prefixes = (tuple(path[:length]) for length in range(len(path), 0, -1))
        return next((get_table()[prefix] for prefix in prefixes if prefix in get_table()), None)

    return find_line


def make_duplicate_key_error(
    key: Any, line: int | None = None, in_key: bool = True
) -> DeferredParseError:
    """Return the deferred error for a duplicate `key` at `line`."""
    return DeferredParseError(format_duplicate_key(key), line, in_key, quotes_key=True)


def make_digit_limit_error(line: int | None = None) -> SourceError:
    """Return the error for an integer literal at `line` that exceeds the digit limit."""
    message = f"an integer has too many digits; the limit is {MAX_DIGIT_COUNT}"
    return attach_details(SourceError(message, line=line), ErrorDetails("limit"))
