"""Matching source keys to model fields, regardless of case and word separators."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import chain, islice
from typing import Any, NamedTuple

from .._cached_attribute import cached_attribute
from .._errors.formatting import find_typo_match, format_value, normalize_key
from .._handlers.base import (
    ABSENT,
    Handler,
    cache_per_handler,
    get_declared_children,
    walk_handlers,
)
from .._handlers.input_schema import InputSchemaView
from .._handlers.unions.resolution.best_match import try_member
from .._input.json import parse_json
from .._redaction.secrets import SensitivityCursor
from ._layers import Path, format_variable_name, normalize_case, split_index

#: `has_canonical_keys` makes several passes, so it uses batches that fit in the CPU cache.
_BATCH_SIZE = 256
_SUGGESTION_CACHE_SIZE = 1024
#: Bounds the search for the end of a dict's key inside a dotted key.
_MAX_DICT_KEY_DOT_COUNT = 40


class NearMiss(NamedTuple):
    """The field that an unknown key resembles."""

    hint: str
    #: The field's path, relative to the matcher that has the unknown key.
    path: Path
    #: Whether the key is misspelled, as opposed to a name that another model or program may use.
    is_misspelled: bool = False


class KeyMatcher(InputSchemaView):
    """An input schema view that resolves source keys and variable names to field keys."""

    @cached_attribute
    def _keys_by_normalized_key(self) -> dict[Any, list[Any]]:
        table: dict[Any, list[Any]] = {}
        for key in (*self.fields, *self.aliases):
            table.setdefault(normalize_key(key), []).append(key)
        return table

    @cached_attribute
    def _keys_by_variable_name(self) -> dict[str, Any]:
        # Stricter than `normalize_key`: `HOSTNAME` is always set, and must not match `host_name`.
        keys = {**self.keys_by_name, **self.aliases, **{key: key for key in self.fields}}
        table = {normalize_case(format_variable_name([name])): key for name, key in keys.items()}
        return table | {normalize_case(name): key for name, key in keys.items()}

    def find_field_key(self, key: Any, by_name: bool = False) -> Any:
        """Return the key of the field that matches `key`, or `ABSENT`.

        If `by_name` is true, `key` is a segment of a variable name.
        """
        if key in self.fields or key in self.aliases:
            return key if key in self.fields else self.aliases[key]
        if not self.fields:
            return ABSENT
        if by_name:
            return self._keys_by_variable_name.get(normalize_case(key), ABSENT)
        matches = (
            [] if self.has_mapping else self._keys_by_normalized_key.get(normalize_key(key), [])
        )
        if len(matches) > 1:  # `a_b` and `ab`
            matches = [
                field_key
                for field_key in matches
                if normalize_case(field_key) == normalize_case(key)
            ]
        return self.aliases.get(matches[0], matches[0]) if len(matches) == 1 else ABSENT

    def split_nested_key(self, key: Any, is_remainder: bool = False) -> tuple[Any, str] | None:
        """Split a `key` such as `db.port` or `ports__0` into a child's key and the rest.

        Return `None` unless that child accepts the rest. A dict's key is split only if
        `is_remainder` is true, which means that `key` is the rest of a longer dotted key.
        """
        if not isinstance(key, str):
            return None
        for separator in (".", "__") if self.fields else ():
            first, _, rest = key.partition(separator)
            field = self.find_field_key(first) if rest else ABSENT
            if field is not ABSENT and self.get_view_at(field)._accepts_remainder(rest):
                return field, rest
        if is_remainder and (self.extra_handlers or self.accepts_any):
            child = self.extra_view
            for dot in islice(re.finditer(r"(?<=.)\.(?=.)", key), _MAX_DICT_KEY_DOT_COUNT):
                first, rest = key[: dot.start()], key[dot.end() :]
                near_miss = child.find_near_miss(rest)
                is_field = child.find_field_key(rest.partition(".")[0]) is not ABSENT or (
                    near_miss and near_miss.is_misspelled
                )
                if child.accepts_any or is_field or (child.item_handlers and split_index(rest)):
                    return first, rest
        return None

    def _accepts_remainder(self, rest: str) -> bool:
        return bool(self.has_keys or (self.item_handlers and split_index(rest)))

    @cached_attribute
    def is_indexed(self) -> bool:
        """Whether a number in a dotted key is a list index, whatever the earlier sources have."""
        return bool(self.item_handlers) and not (self.extra_handlers or self.accepts_any)

    def resolve_key_path(self, key: Any, is_remainder: bool = False) -> Path:
        """Return the path for `key`, such as `("db", "port")` for `db.port`, or `()`."""
        field = self.find_field_key(key)
        if field is not ABSENT:
            return (field,)
        indexed = split_index(key) if is_remainder and self.is_indexed else None
        nested = indexed or self.split_nested_key(key, is_remainder)
        if nested is None:
            return ()
        first, rest = nested
        child = self.item_view if indexed else self.get_view_at(first)
        return (first, *(child.resolve_key_path(rest, True) or (rest,))) if rest else (first,)

    def find_child_matcher(self, key: Any) -> KeyMatcher | None:
        """Return the matcher for the value at `key`, in any style, or `None` if it is unused."""
        matcher: KeyMatcher = self
        for segment in (self.fields and self.resolve_key_path(key)) or (key,):
            if segment in matcher.fields:
                matcher = matcher.get_view_at(segment)
            elif type(segment) is int and matcher.is_indexed:
                matcher = matcher.item_view
            elif matcher.keeps_extra_keys:
                matcher = matcher.extra_view if matcher.extra_handlers else matcher.any_matcher
            else:
                return None
        return matcher

    def is_secret_key(self, source_path: Path) -> bool:
        """Return whether the last key of `source_path`, in any key style, is part of a secret."""
        matcher: KeyMatcher = self
        path: Path = ()
        for key in source_path:
            if type(key) is int and matcher.item_handlers:
                matcher, path = matcher.item_view, (*path, key)
            else:
                path += matcher.resolve_key_path(key) or (key,)
                matcher = matcher.find_child_matcher(key) or matcher.any_matcher
        return SensitivityCursor(self.handlers).follow_path(path)[1] < len(path)

    @cached_attribute
    def _key_choices(self) -> set[str]:
        members = [
            member
            for handler in self.key_view.handlers
            for member in handler.unwrapped_handler.get_union_members()
        ]
        return {
            choice for member in members for cls, choice in member.input_spec.choices if cls is str
        }

    def find_key_choice(self, name: str) -> Any:
        """Return the `Literal` or enum mapping key that matches `name`, or `ABSENT`."""
        choices = self._key_choices
        matches = [choice for choice in choices if normalize_case(choice) == normalize_case(name)]
        if name in choices:
            return name
        return matches[0] if len(matches) == 1 else ABSENT

    @cached_attribute
    def is_section(self) -> bool:
        """Whether the matcher's type accepts mappings, but neither lists nor strings."""
        return self.has_keys and not (self.item_handlers or self.accepts_text)

    @cached_attribute
    def has_collector(self) -> bool:
        """Whether a model stores its undeclared keys, as a `TypedDict` does."""
        return any(model.key_set.extras_binding for model in self.models)

    @cached_attribute
    def keeps_extra_keys(self) -> bool:
        """Whether undeclared keys reach the result or user code."""
        return (
            self.has_collector
            or self.has_hook
            or self.accepts_any
            or bool(self.extra_handlers)
            or not self.models
        )

    @cached_attribute
    def has_custom_input(self) -> bool:
        """Whether user code may accept input that the type does not declare."""
        return any(model.model.takes_raw_input for model in self.models) or any(
            member.is_hook and not member.input_matches_annotation
            for handler in self.handlers
            for member in (handler, *handler.get_union_members())
        )

    @cached_attribute
    def any_matcher(self) -> KeyMatcher:
        """The matcher for `Any`."""
        return (
            self.get_child_view([self.handlers[0].resolver.get_handler(Any)])
            if self.handlers
            else self
        )

    def can_structure(self, value: Any) -> bool:
        """Return whether any of the handlers can structure `value`."""
        return any(try_member(handler, value, {}) for handler in self.handlers)

    def parse_json_literal(self, text: Any) -> Any:
        """Return `text`, parsed if it is a JSON object or array that the matcher expects."""
        if isinstance(text, str) and not self.accepts_text:
            first = text.lstrip()[:1]
            if (first == "{" and self.has_keys) or (first == "[" and self.item_handlers):
                with suppress(ValueError):  # the converter reports the invalid value
                    return parse_json(text, keep_source_text=True)
        return text

    @cached_attribute
    def find_near_miss(self) -> Callable[[Any], NearMiss | None]:
        """A cached function that returns the field that an unknown key resembles, or `None`."""
        return lru_cache(_SUGGESTION_CACHE_SIZE)(self._find_near_miss)

    @cached_attribute
    def _declared_keys(self) -> set[Any]:
        """The keys of the fields, including output-only and `init=False` fields."""
        names = {field.name for model in self.models for field in model.model.fields}
        keys = names.union(*(model.key_set.known_keys for model in self.models))
        return keys - self.keys_by_name.keys()

    def _find_near_miss(self, key: Any) -> NearMiss | None:
        if self.extra_handlers or not isinstance(key, str) or is_metadata_key(key):
            return None
        if key in self._declared_keys:
            return None
        if field := find_typo_match(key, self.fields):
            hint = f"did you mean {format_value(field)}?"
            return NearMiss(hint, (field,), _is_misspelling(key, field))
        for separator in (".", "__"):
            first, _, rest = key.partition(separator)
            if not rest:
                continue
            if (matched_field := self.find_field_key(first)) is not ABSENT:
                return NearMiss(
                    self.get_view_at(matched_field).format_leaf_hint(first), (matched_field,)
                )
            field = find_typo_match(first, self.fields)
            if field and self.get_view_at(field)._accepts_remainder(rest):
                hint = f"did you mean {format_value(field + separator + rest)}?"
                return NearMiss(hint, (field,), True)
        return None

    def format_leaf_hint(self, name: str) -> str:
        """Return the hint for a key under the field `name`, whose type has no keys."""
        if self.item_handlers:
            return f"{format_value(name)} is a list, whose items count from 0"
        return f"{format_value(name)} takes one value, and has no keys"

    def has_canonical_keys(self, values: list[Any]) -> bool:
        """Return True if no key in `values`, at any depth, needs normalization or is a near miss.

        `values` holds many values of one field, so that a large file is checked in bulk.
        """
        if not self.has_models:
            return True
        if len(values) > _BATCH_SIZE:
            starts = range(0, len(values), _BATCH_SIZE)
            return all(
                self.has_canonical_keys(values[start : start + _BATCH_SIZE]) for start in starts
            )
        classes = set(map(type, values))
        if str in classes and not self.accepts_text:  # a JSON literal has keys too
            return False
        if list in classes:
            items = chain.from_iterable(_filter_values_by_class(list, values, classes))
            if not self.item_view.has_canonical_keys(list(items)):
                return False
        return dict not in classes or self._has_canonical_mapping_keys(
            _filter_values_by_class(dict, values, classes)
        )

    def _has_canonical_mapping_keys(self, mappings: list[dict[Any, Any]]) -> bool:
        if not self.fields:
            items = chain.from_iterable(map(dict.values, mappings))
            return bool(self.extra_view.has_canonical_keys(list(items)))
        extra_keys: set[Any] = set()
        for key in set().union(*mappings):
            child_matcher = self.get_view_at(key)
            if key in self.fields or key in self.aliases:
                if child_matcher.has_models and not child_matcher.has_canonical_keys(
                    [mapping.get(key) for mapping in mappings]
                ):
                    return False
            elif (
                self.find_field_key(key) is not ABSENT
                or self.split_nested_key(key)
                or self.find_near_miss(key)
            ):
                return False
            elif child_matcher.has_models:
                extra_keys.add(key)
        extras = (
            [mapping[key] for mapping in mappings for key in mapping.keys() & extra_keys]
            if extra_keys
            else []
        )
        return bool(self.extra_view.has_canonical_keys(extras))

    @cached_attribute
    def reachable_matchers(self) -> list[KeyMatcher]:
        """This matcher and all of its descendants."""
        matchers = [self]
        seen = {self}
        for matcher in matchers:
            if any(
                child.exceeds_max_type_depth
                for handler in matcher.handlers
                for child in _iterate_same_level_handlers(handler)
            ):
                continue
            children = [
                *map(matcher.get_view_at, matcher.fields),
                matcher.item_view,
                matcher.extra_view,
            ]
            unvisited = [
                child_matcher
                for child_matcher in dict.fromkeys(children)
                if child_matcher not in seen
            ]
            seen.update(unvisited)
            matchers += unvisited
        return matchers

    @cached_attribute
    def has_models(self) -> bool:
        """Whether this matcher or any descendant has model fields."""
        return bool(self.fields) or any(matcher.fields for matcher in self.reachable_matchers)


@cache_per_handler
def get_key_matcher(handler: Handler) -> KeyMatcher:
    """Return the matcher for `handler`. It is cached on the handler, and shares its lifetime."""
    return KeyMatcher([handler])


def is_metadata_key(key: Any) -> bool:
    """Return whether `key` is meant for a tool, as `$schema`, `//` and `.template` are."""
    return isinstance(key, str) and key.startswith(("$", "@", "/", "#", "."))


def _is_misspelling(key: str, field: str) -> bool:
    """Return whether `key`, which resembles `field`, is unlikely to be a word of its own.

    A plural (`hosts`), a substituted letter (`node`) or a leading one (`puid`) often makes a word.
    """
    shorter, longer = sorted((normalize_key(key), normalize_key(field)), key=len)
    if len(shorter) == len(longer):
        return sorted(shorter) == sorted(longer)
    return longer not in (shorter + "s", longer[0] + shorter)


def _iterate_same_level_handlers(handler: Handler) -> Iterator[Handler]:
    return walk_handlers(
        handler,
        lambda child: (
            get_declared_children(child) if child.wrapped_handler or child.is_union else ()
        ),
    )


def _filter_values_by_class(cls: type, values: list[Any], classes: set[type]) -> list[Any]:
    return values if classes == {cls} else [value for value in values if type(value) is cls]
