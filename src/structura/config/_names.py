"""Resolving variable names, such as `DB__PORT` or `REPLICAS__1__HOST`, to field paths."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from .._errors.formatting import format_value
from .._handlers.base import ABSENT
from ._key_matching import KeyMatcher, NearMiss
from ._layers import Path, format_variable_name, is_index, normalize_case

_MAX_HINTED_NAME_LENGTH = 200
#: Bounds the backtracking search: a name with more words is not searched for groupings.
_MAX_WORD_COUNT = 40


class NamingScheme(NamedTuple):
    """The prefix and nesting delimiter of a set of variable names."""

    prefix: str = ""
    delimiter: str = "__"

    @property
    def full_prefix(self) -> str:
        """The prefix, followed by `_` if it does not end with a separator."""
        return self.prefix + "_" * self.prefix[-1:].isalnum()

    def add_section(self, section: list[str]) -> NamingScheme:
        """Return the scheme for the names under the path `section`."""
        suffix = "".join(name + self.delimiter for name in section)
        return self._replace(prefix=self.full_prefix + suffix) if section else self

    def strip_prefix(self, name: str) -> str | None:
        """Return `name` without the prefix, or `None` if it does not start with the prefix."""
        if not self.prefix:
            return name
        prefix = self.prefix
        if name[: len(prefix)].upper() != prefix.upper():
            return None
        rest = name[len(prefix) :]
        if prefix[-1].isalnum() and rest[:1].isalnum():  # `APP` in `APPDATA`
            return None
        # The prefixes `APP`, `APP_` and `APP__` are equivalent.
        return rest.lstrip("_" + self.delimiter)


class ResolvedName(NamedTuple):
    """The path that a variable name resolves to, and the matcher at that path."""

    #: The segments as written in the name. A list index is an `int`.
    segments: list[Any]
    path: Path
    matcher: KeyMatcher


class UnknownNameError(Exception):
    """A variable name matches no field."""

    def __init__(self, near_miss: NearMiss | None = None, parent_path: Path = ()) -> None:
        #: The field that the name resembles, if any, with its path from the root.
        self.near_miss = near_miss and near_miss._replace(path=parent_path + near_miss.path)


class AmbiguousNameError(Exception):
    """A name matches two paths. The arguments are the two lists of segments."""


def resolve_name(name: str, delimiter: str, root: KeyMatcher, is_shared: bool) -> ResolvedName:
    """Resolve the variable `name`, nested with `delimiter`, to a path under `root`.

    If `is_shared` is true and `root` has fields, the first segment must match one of them.
    """
    segments = name.split(delimiter)
    if delimiter in ("_", "-", ".") and segments[0]:  # a field name may contain these
        words = list(filter(None, segments))
        groupings = (
            list(islice(_iterate_groupings(root, words), 2))
            if len(words) <= _MAX_WORD_COUNT
            else []
        )
        if len(groupings) > 1:
            raise AmbiguousNameError(*groupings)
        if groupings or delimiter != ".":
            segments = groupings[0] if groupings else _find_nearest_grouping(root, words)
    if is_shared and root.fields and root.find_field_key(segments[0], by_name=True) is ABSENT:
        raise UnknownNameError
    return _resolve_segments(root, segments, delimiter)


def _resolve_segments(matcher: KeyMatcher, segments: list[Any], delimiter: str) -> ResolvedName:
    path: list[Any] = []
    for index, segment in enumerate(segments):
        key = matcher.find_field_key(segment, by_name=True)
        if key is not ABSENT:
            matcher = matcher.get_view_at(key)
        elif not segment:
            raise UnknownNameError
        elif matcher.accepts_any or (
            matcher.has_hook
            and path
            and matcher.fields
            and not _find_near_miss(matcher, segment, delimiter)
        ):
            return ResolvedName(
                segments, (*path, *map(normalize_case, segments[index:])), matcher.any_matcher
            )
        elif matcher.extra_handlers:
            key, matcher = normalize_case(segment), matcher.extra_view
        elif matcher.item_handlers and is_index(segment):
            key = segments[index] = int(segment)
            matcher = matcher.item_view
        elif matcher.fields or not path:
            raise UnknownNameError(_find_near_miss(matcher, segment, delimiter), tuple(path))
        else:
            hint = matcher.format_leaf_hint(str(segments[index - 1]))
            raise UnknownNameError(NearMiss(hint, tuple(path)))
        path.append(key)
    return ResolvedName(segments, tuple(path), matcher)


def _iterate_declared_prefixes(
    matcher: KeyMatcher, words: list[str]
) -> Iterator[tuple[str, KeyMatcher, list[str]]]:
    """Yield `(name, matcher, remaining words)` for each field or index that starts `words`."""
    for count in range(1, len(words) + 1 if matcher.fields else 0):
        name = "_".join(words[:count])
        field = matcher.find_field_key(name, by_name=True)
        if field is not ABSENT:
            yield name, matcher.get_view_at(field), words[count:]
    if matcher.item_handlers and is_index(words[0]):
        yield words[0], matcher.item_view, words[1:]


def _iterate_groupings(matcher: KeyMatcher, words: list[str]) -> Iterator[list[str]]:
    """Yield each grouping of `words` into path segments. Fields take precedence over dict keys."""
    if not words:
        yield []
        return
    candidate_groups = [list(_iterate_declared_prefixes(matcher, words))]
    if matcher.extra_handlers and not matcher.extra_view.accepts_any:
        candidate_groups.append(
            [("_".join(words[:n]), matcher.extra_view, words[n:]) for n in range(1, len(words))]
        )
    is_found = False
    for candidates in candidate_groups:
        for name, child_matcher, remaining_words in candidates:
            for rest in _iterate_groupings(child_matcher, remaining_words):
                is_found = True
                yield [name, *rest]
        if is_found:
            return
    if matcher.extra_handlers or matcher.accepts_any:
        yield ["_".join(words)]


def _find_nearest_grouping(matcher: KeyMatcher, words: list[str]) -> list[str]:
    """Group unmatched `words` by their leading sections in `matcher`, to produce a hint."""
    for name, child_matcher, remaining_words in _iterate_declared_prefixes(
        matcher, words[:_MAX_WORD_COUNT]
    ):
        if remaining_words and (child_matcher.fields or child_matcher.item_handlers):
            return [name, *_find_nearest_grouping(child_matcher, remaining_words)]
    return ["_".join(words)]


def _find_near_miss(matcher: KeyMatcher, segment: str, delimiter: str) -> NearMiss | None:
    """Return the field that `segment` would match with `delimiter` in it, or without a typo."""
    for split_index in (
        i for i, character in enumerate(segment[:_MAX_HINTED_NAME_LENGTH]) if character in "_.-"
    ):
        first, rest = segment[:split_index], segment[split_index + 1 :].lstrip("_")
        field = matcher.find_field_key(first, by_name=True)
        typo = matcher.find_near_miss(first) if field is ABSENT else None
        if not rest or (field is ABSENT and typo is None):
            continue
        if typo:
            field, first = typo.path[0], format_variable_name(typo.path)
        child_matcher = matcher.get_view_at(field)
        child_key = child_matcher.find_field_key(rest, by_name=True)
        is_item = child_matcher.item_handlers and is_index(rest)
        if child_key is not ABSENT or is_item or (child_matcher.extra_handlers and not typo):
            suffix = ", with two underscores" if delimiter == "__" else ""
            hint = f"did you mean {format_value(first + delimiter + rest)}{suffix}?"
            path = (field,) if child_key is ABSENT else (field, child_key)
            return NearMiss(hint, path, typo is not None and typo.is_misspelled)
    near_miss = None if "." in segment else matcher.find_near_miss(segment)
    return near_miss and near_miss._replace(
        hint=f"did you mean {format_value(format_variable_name(near_miss.path))}?"
    )
