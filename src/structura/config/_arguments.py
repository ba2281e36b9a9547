"""The source for command-line overrides, such as `db.port=5433`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import attr

from .._errors.formatting import format_type, format_value, truncate_text
from .._handlers.base import ABSENT
from .._handlers.sensitivity import may_contain_secrets
from .._redaction.matching import HIDDEN
from .._redaction.secrets import SensitivityCursor
from ..errors import SourceError
from ..fns import identity
from ._key_matching import KeyMatcher
from ._layers import (
    ArgumentKey,
    Layer,
    Path,
    UnknownKey,
    is_index,
    mark_ambiguous_text,
    split_dotted_name,
)
from ._sources import LoadContext

_MAX_LOCATION_LENGTH = 200
#: An item that is surely an option's name, and not a value that may be secret.
_OPTION_PATTERN = r"--[A-Za-z][\w.-]*|-[A-Za-z]"


def _convert_to_tuple(argv: Iterable[str]) -> tuple[str, ...]:
    items = () if isinstance(argv, str | bytes) else tuple(argv)
    if isinstance(argv, str | bytes) or not all(isinstance(item, str) for item in items):
        raise TypeError("argv must be a list of strings, such as sys.argv[1:]")
    return items


@attr.frozen
class Args:
    """Command-line overrides, such as `db.port=5433` or `--replicas.1.host=b`.

    A key that sets no field is always an error.

    Args:
        argv: The `key=value` and `--key=value` items, such as `sys.argv[1:]`.

    Raises:
        TypeError: `argv` is a single string, or has an item that is not a string.
    """

    argv: Sequence[str] = attr.field(converter=_convert_to_tuple, repr=False)

    def _iterate_layers(self, context: LoadContext) -> Iterator[Layer]:
        for position, argument in enumerate(self.argv, 1):
            if argument != "--":
                yield from _iterate_argument_layers(argument, position, context)

    def _get_location(self, _: Sequence[Any]) -> str:
        return "the command line"


def _iterate_argument_layers(argument: str, position: int, context: LoadContext) -> Iterator[Layer]:
    """Yield the layer for `argument`, or else record its unknown key in `context`."""
    name, separator, text = argument.partition("=")
    key = name.removeprefix("--")
    if not (separator and key.strip()):
        if re.fullmatch(_OPTION_PATTERN, argument):
            raise SourceError(f"expected key=value, as in {argument}=VALUE", argument)
        raise SourceError("expected key=value or --key=value", f"argument {position}")
    root, diagnostics = context.matcher, context.diagnostics
    segments = split_dotted_name(re.sub(r"\[(-?[0-9]+)\](?=[.\[]|$)", r".\1", key).lstrip())
    path, matcher, reason = _resolve_segments(root, segments)
    cursor, public_count = SensitivityCursor(root.handlers).follow_path(path)
    if public_count < len(path):
        name = ".".join([*map(str, path[:public_count]), HIDDEN])
    # A misspelled key may be a secret's, and a URL may have a password.
    handlers = root.handlers if reason else matcher.handlers
    is_hidden = cursor.is_secret or "@" in text or any(map(may_contain_secrets, handlers))
    is_hidden = is_hidden or public_count < len(path)
    location = truncate_text(f"{name}={HIDDEN if is_hidden else text}", _MAX_LOCATION_LENGTH)
    if reason:
        diagnostics.unknown_keys.append(UnknownKey(path, reason, location, is_ignorable=False))
        return
    tree = matcher.parse_json_literal(mark_ambiguous_text(text))
    for literal_path, reason in _iterate_literal_keys(matcher, tree, path):
        if reason:
            diagnostics.unknown_keys.append(
                UnknownKey(literal_path, reason, f"{name}={HIDDEN}", is_ignorable=False)
            )
            return
        diagnostics.argument_keys.append(ArgumentKey(literal_path, location))
    for segment in reversed(path):
        tree = {str(segment): tree}
    yield Layer(tree, partial(_get_argument_location, location, path), dotted_depth=len(path))


def _get_argument_location(location: str, argument_path: Path, path: Sequence[Any]) -> str:
    """Return `location` if `path` leads to or into the argument's value, at `argument_path`."""
    is_related = all(str(a) == str(b) for a, b in zip(path, argument_path, strict=False))
    return location if path and is_related else "the command line"


def _resolve_segments(
    matcher: KeyMatcher, segments: list[str], path: Path = ()
) -> tuple[Path, KeyMatcher, str]:
    """Return the path for `segments`, the matcher at that path, and the reason if it is unknown."""
    for index, segment in enumerate(segments):
        key, child = _resolve_key(matcher, segment)
        if child is None and "__" in segment and (nested := matcher.split_nested_key(segment)):
            first, rest = nested
            return _resolve_segments(matcher, [first, rest, *segments[index + 1 :]], path)
        if child is None:
            return (*path, segment), matcher, _describe_unknown_key(matcher, segment, path)
        is_dict_key = key not in matcher.fields and type(key) is str
        if is_dict_key and not (child.has_keys or child.item_handlers):
            return (*path, ".".join(segments[index:])), child, ""  # the key itself has dots
        path, matcher = (*path, key), child
    return path, matcher, ""


def _resolve_key(matcher: KeyMatcher, name: str) -> tuple[Any, KeyMatcher | None]:
    """Return the key or index for `name` and its matcher, which is `None` if `name` is unknown."""
    for by_name in (False, True):
        if (key := matcher.find_field_key(name, by_name)) is not ABSENT:
            return key, matcher.get_view_at(key)
    if matcher.is_indexed and is_index(name):
        return int(name), matcher.item_view
    accepts_key = bool(name) and bool(matcher.extra_handlers or matcher.accepts_any)
    return name, matcher.extra_view if accepts_key else None


def _describe_unknown_key(matcher: KeyMatcher, name: str, parent_path: Path) -> str:
    if not matcher.fields and parent_path:
        return f"unknown key; {matcher.format_leaf_hint(str(parent_path[-1]))}"
    near_miss = matcher.find_near_miss(name)
    return f"unknown key; {near_miss.hint}" if near_miss else "unknown key"


def _iterate_literal_keys(matcher: KeyMatcher, tree: Any, path: Path) -> Iterator[tuple[Path, str]]:
    """Yield `path` and the path of each key in `tree`, with the reason if it is unknown."""
    yield path, ""
    if not matcher.has_models:
        return
    if type(tree) is list:
        for index, item in enumerate(tree):
            yield from _iterate_literal_keys(matcher.item_view, item, (*path, index))
    elif type(tree) is dict:
        for name, item in tree.items():
            key, child = _resolve_key(matcher, name)
            if child is None:
                yield (*path, name), _describe_unknown_key(matcher, name, path)
            else:
                yield from _iterate_literal_keys(child, item, (*path, key))


def find_unused_keys(
    root: KeyMatcher, settings: Any, keys: Iterable[ArgumentKey]
) -> Iterator[UnknownKey]:
    """Yield those of `keys` that belong only to another member of a union than `settings` has."""
    for path, location in keys:
        matcher, value = root, settings
        for index, key in enumerate(path):
            bindings = matcher.fields.get(key)
            models = [model for model in matcher.models if model.includes_value(value)]
            key_sets = [model.key_set for model in models]
            is_used = any(key in each.known_keys or each.collects_extra_keys for each in key_sets)
            is_field = any(key in model.key_set.known_keys for model in matcher.models)
            if bindings and models and is_field and not is_used:
                reason = f"unknown key; {format_type(type(value))} has no {format_value(key)}"
                yield UnknownKey(path[: index + 1], reason, location, is_ignorable=False)
                break
            matcher = matcher.item_view if type(key) is int else matcher.get_view_at(key)
            value = _get_child_value(value, key, bindings[0].field if bindings else None)


def _get_child_value(value: Any, key: Any, field: Any) -> Any:
    """Return the part of the structured `value` for the input `key` of `field`, or `None`."""
    if field is not None and field.getter is identity:  # the key only nests the data of `value`
        return value
    if isinstance(value, Mapping):
        return value.get(field.name if field else key)
    if isinstance(value, list | tuple) and type(key) is int:
        return value[key] if key < len(value) else None
    return getattr(value, field.name, None) if field else None
