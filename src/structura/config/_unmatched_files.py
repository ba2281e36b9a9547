"""Diagnosis of a file that has keys, but none of the model's."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from .._errors.formatting import format_value
from ._key_matching import KeyMatcher, is_metadata_key
from ._layers import Path, UnknownKey
from ._names import AmbiguousNameError, NamingScheme, UnknownNameError, resolve_name
from ._sources import LoadContext
from ._variables import VariableSet

_MAX_SECTION_DEPTH = 4
_MAX_PREFIX_LENGTH = 60


def format_unmatched_keys(tree: Any, matcher: KeyMatcher, path: Path, format: str) -> str:
    """Return the error reason if `tree`, the section at `path`, has only unknown keys, else ""."""
    if not (isinstance(tree, dict) and _reads_only_fields(matcher)):
        return ""
    keys = [key for key in tree if not is_metadata_key(key)]
    if not keys or any(
        matcher.resolve_key_path(key) or matcher.find_near_miss(key) for key in keys
    ):
        return ""
    reason = f"none of the keys, such as {format_value(keys[0])}, sets a field"
    match_count, subpath = max(_iterate_match_counts(tree, matcher, ()), key=lambda pair: pair[0])
    if not match_count:
        reason += "; check the file's path and section="
        return "" if matcher.has_collector else reason
    names = map(str, path + subpath)
    section = ".".join(f'"{name}"' if "." in name and format != "ini" else name for name in names)
    return f"{reason}; to read a nested section, use File(path, section={format_value(section)})"


def _iterate_match_counts(
    tree: dict[Any, Any], matcher: KeyMatcher, path: Path
) -> Iterator[tuple[int, Path]]:
    """Yield the number of keys that set a field, and the path, for `tree` and its sections."""
    yield sum(bool(matcher.resolve_key_path(key)) for key in tree), path
    for key, value in tree.items() if len(path) < _MAX_SECTION_DEPTH else ():
        if isinstance(value, dict):
            yield from _iterate_match_counts(value, matcher, (*path, key))


def find_unmatched_prefix(
    variables: VariableSet, section: list[str], context: LoadContext
) -> list[UnknownKey]:
    """Return an error if a name in `variables`, of which none sets a field, would with `prefix=`.

    If the call has a prefix, names with a different one belong to other programs.
    """
    naming = next(iter(context.naming_schemes), NamingScheme())
    for variable in variables.entries if context.matcher.fields else ():
        start = variable.name[:_MAX_PREFIX_LENGTH]
        prefixes = [start[: match.end()] for match in re.finditer("_+", start)]
        for prefix in [""] if naming.prefix else prefixes:
            name = NamingScheme(prefix).add_section(section).strip_prefix(variable.name)
            with suppress(UnknownNameError, AmbiguousNameError):
                resolve_name(name or "", naming.delimiter, context.matcher, is_shared=True)
                reason = (
                    f"no name in the file sets a field; to read {format_value(variable.name)}, "
                    f"use File(path, prefix={format_value(prefix)})"
                )
                if naming.prefix:
                    reason += f", or add the prefix {format_value(naming.full_prefix)} to it"
                return [UnknownKey((), reason, variable.location)]
    return []


def _reads_only_fields(matcher: KeyMatcher) -> bool:
    """Return whether unknown keys are neither used nor already rejected by the converter."""
    uses_other_keys = matcher.has_custom_input or matcher.extra_handlers or matcher.accepts_any
    return bool(matcher.fields) and not (uses_other_keys or matcher.forbids_extra_keys)
