"""A parser for INI configuration files, in configparser's syntax.

configparser itself is unsuitable: it rejects a whole file for an error in any section, it keeps no
line numbers, and it cannot consult the model to decide whether an indented line is a key.
"""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from ..._errors.formatting import format_value, normalize_key
from ..._handlers.base import ABSENT
from ...errors import SourceError
from .._key_matching import KeyMatcher
from .._layers import Path, mark_ambiguous_text, split_dotted_name
from .document import (
    DeferredParseError,
    MergedMapping,
    ParsedDocument,
    ParseOptions,
    make_duplicate_key_error,
    make_line_finder,
)

_DEFAULT_SECTION = "DEFAULT"
_HEADER = re.compile(r"\[(?!\])([^][]*(?:\[[^][]*\][^][]*)*)\](.*)")
_ENTRY = re.compile(r"([^=:]+)[=:](.*)")
#: Quoted text, or a comment. A comment marker has whitespace on both sides, unlike those in `#fff`
#: and `a=1; b=2`.
_COMMENT = re.compile(
    r"""((?<![^\s,])'[^'\n]*'|(?<!\\)"[^"\\\n]*(?:\\.[^"\\\n]*)*")|(?<!\S)[#;][ \t]+\S.*"""
)
_SYNTAX_ERROR_MESSAGE = "invalid INI: expected key = value, or [section]"
#: Bounds the backtracking search: a header with more dotted names is treated as one name.
_MAX_NAME_COUNT = 40


class _SectionTarget(NamedTuple):
    """A section's path and matcher. A section name is split at a dot only for a nested type."""

    path: Path
    matcher: KeyMatcher
    #: Whether the section is a declared field or is nested under one or under `section=`, as
    #: opposed to an arbitrary key of a top-level dict.
    is_declared: bool


class _IniSection:
    """The header line and the entries of one section."""

    def __init__(self, target: _SectionTarget | None, line: int) -> None:
        #: `None` if the section is outside the one that `section=` selects.
        self.target = target
        self.matchers = [target.matcher] if target else []
        self.line = line
        #: The lines of each key's value.
        self.values: dict[str, list[str] | DeferredParseError] = {}
        self.lines: dict[str, int] = {}

    def add_entry(self, key: str, value: list[str] | DeferredParseError, line: int) -> None:
        """Store `value` under `key`. A duplicate key gets a deferred error as its value."""
        if key not in self.values:
            self.values[key], self.lines[key] = value, line
        elif not isinstance(self.values[key], DeferredParseError):
            self.values[key] = (
                value
                if isinstance(value, DeferredParseError)
                else make_duplicate_key_error(key, line)
            )


def parse_document(text: str, options: ParseOptions) -> ParsedDocument:
    """Parse `text` as INI. The keys before the first section are top-level keys."""
    defaults, sections = _scan_sections(text.split("\n"), options)
    if list(options.section) == [_DEFAULT_SECTION] and defaults.line:
        defaults.target = _SectionTarget((_DEFAULT_SECTION,), options.matcher, True)
        sections = [defaults]
    root: dict[str, Any] = MergedMapping()
    lines: dict[Path, int] = {}
    created_sections: list[tuple[MergedMapping, _SectionTarget]] = []
    # Create parents before subsections, so that a subsection detects a conflicting key.
    selected_sections = [(item.target, item) for item in sections if item.target is not None]
    for target, section in sorted(selected_sections, key=lambda pair: len(pair[0].path)):
        mapping = _create_section_mapping(root, target.path, section.line, lines)
        if mapping is not None:
            _copy_entries(mapping, target.path, section, list(section.values), lines)
            created_sections.append((mapping, target))
    declared_keys = {
        key
        for key in defaults.values
        if any(item.resolve_key_path(key) for item in options.matcher.reachable_matchers)
    }
    inheriting_sections = created_sections if defaults.values else []
    for mapping, target in inheriting_sections:
        inherited_keys = _get_inherited_keys(defaults, mapping, target.matcher, declared_keys)
        mapping.set_sources(set(mapping), [set(inherited_keys)])
        _copy_entries(mapping, target.path, defaults, inherited_keys, lines)
    return ParsedDocument(root, make_line_finder(lambda: lines), is_plain=False)


def _scan_sections(
    lines: list[str], options: ParseOptions
) -> tuple[_IniSection, list[_IniSection]]:
    """Return the `[DEFAULT]` section of `lines`, and the other sections, top-level keys first."""
    section = _IniSection(None if options.section else _SectionTarget((), options.matcher, True), 0)
    defaults, sections = _IniSection(None, 0), [section]
    value: list[str] | None = None
    key_indent = 0
    for line_number, line in enumerate(lines, 1):
        text = line.strip()
        if not text or text[0] in "#;":
            if not text and value is not None:
                value.append("")
            continue
        indent = len(line) - len(line.lstrip())
        if value is not None and indent > key_indent:
            matchers = (
                options.matcher.reachable_matchers if section is defaults else section.matchers
            )
            if not _is_key_or_header(text, value, matchers, options):
                value.append(text)
                continue
        value, key_indent = None, indent
        if text[0] == "[" and (name := _parse_header(text, line_number)) is not None:
            if name == _DEFAULT_SECTION:
                section, defaults.line = defaults, line_number
            else:
                section = _IniSection(_resolve_section_target(name, options), line_number)
                sections.append(section)
        elif entry := _ENTRY.match(text):
            value = [entry[2].strip()]
            section.add_entry(entry[1].rstrip(), value, line_number)
        else:
            # Use the first word as the key, so that `port 80` is an error only if `port` is read.
            section.add_entry(
                text.split()[0], DeferredParseError(_SYNTAX_ERROR_MESSAGE, line_number), line_number
            )
    errors = [
        entry_value
        for entry_value in section.values.values()
        if isinstance(entry_value, DeferredParseError)
    ]
    if not section.line and errors and len(errors) == len(section.values):
        raise SourceError(errors[0].message, line=errors[0].line)  # no line is valid INI
    return defaults, sections


def _parse_header(text: str, line: int) -> str | None:
    """Return the section name in the header `text`, or `None` if `text` is a key-value line."""
    header = _HEADER.match(text)
    if header is None and not _ENTRY.match(text):
        raise SourceError(_SYNTAX_ERROR_MESSAGE, line=line)
    if header and header[2].lstrip()[:1] not in ("", "#", ";"):
        raise SourceError("invalid INI: put a [section] on a line of its own", line=line)
    return header[1] if header else None


def _is_key_or_header(
    text: str, value: list[str], matchers: list[KeyMatcher], options: ParseOptions
) -> bool:
    """Return whether the indented line `text` is a key or header, not a continuation of `value`."""
    if header := _HEADER.fullmatch(text):
        target = (
            _resolve_section_target(header[1], options)
            if header[2].lstrip()[:1] in ("", "#", ";")
            else None
        )
        return target is not None and target.is_declared
    entry = _ENTRY.match(text)
    if entry is None or text.startswith("==", entry.end(1)):  # `black==24.1`
        return False
    key = entry[1].rstrip()
    if not value[0]:  # a block, such as tox's `setenv`, where `PORT=1` is an item
        return any(key in matcher.fields for matcher in matchers)
    return any(matcher.resolve_key_path(key) for matcher in matchers)


def _create_section_mapping(
    root: dict[str, Any], path: Path, line: int, lines: dict[Path, int]
) -> Any:
    """Create and return the mapping at `path` in `root`.

    On a conflict, store a deferred error at the conflicting key and return `None`.
    """
    mapping = root
    for depth, name in enumerate(path, 1):
        existing = mapping.get(name)
        if existing is None:
            mapping[name], lines[path[:depth]] = MergedMapping(), line
        elif isinstance(existing, DeferredParseError):
            return None
        elif isinstance(existing, str):
            mapping[name] = DeferredParseError(
                f"{format_value(name)} is both a key and a section", line, quotes_key=True
            )
            return None
        elif depth == len(path):
            mapping[name] = make_duplicate_key_error(name, line, in_key=False)
            return None
        mapping = mapping[name]
    return mapping


def _copy_entries(
    mapping: dict[str, Any],
    path: Path,
    section: _IniSection,
    keys: list[str],
    lines: dict[Path, int],
) -> None:
    for key in keys:
        value = section.values[key]
        mapping[key] = (
            value
            if isinstance(value, DeferredParseError)
            else mark_ambiguous_text(_strip_comments_and_quotes("\n".join(value)))
        )
        key_path = *path, key
        lines[key_path] = section.lines[key]


def _get_inherited_keys(
    defaults: _IniSection, mapping: dict[str, Any], matcher: KeyMatcher, declared_keys: set[str]
) -> list[str]:
    """Return the keys of `defaults` that the section `mapping` inherits.

    `declared_keys` holds the keys of `defaults` that match a field of any section.
    """
    explicit_keys = {key.lower() for key in mapping}  # case-insensitive, as in configparser

    def is_inherited(key: str) -> bool:
        if matcher.resolve_key_path(key):
            return True
        if matcher.extra_handlers:
            return not matcher.extra_view.is_section
        # A key that no section declares is inherited, so that a typo in it is reported.
        return matcher.has_keys and (matcher.keeps_extra_keys or key not in declared_keys)

    return [
        key for key in defaults.values if key.lower() not in explicit_keys and is_inherited(key)
    ]


def _strip_comments_and_quotes(value: str) -> str:
    """Return `value` without its comments and without enclosing quotes."""
    if "#" in value or ";" in value:
        value = _COMMENT.sub(r"\1", value)
    value = value.rstrip()
    is_quoted = value[:1] in ("'", '"') and value.find(value[0], 1) == len(value) - 1
    return value[1:-1] if is_quoted else value


def _resolve_section_target(header: str, options: ParseOptions) -> _SectionTarget | None:
    """Return the target for `header`, or `None` if it is outside `options.section`."""
    names, path = split_dotted_name(header), []
    for expected_name in options.section:
        # `section='"my.app"'` matches both `[my.app]` and `["my.app"]`.
        count = 1 if names and "." in names[0] else expected_name.count(".") + 1
        name = ".".join(names[:count])
        if normalize_key(name) != normalize_key(expected_name):
            return None
        path.append(name)
        names = names[count:]
    if len(names) > _MAX_NAME_COUNT:
        names = [".".join(names)]
    target = _SectionTarget(tuple(path), options.matcher, True)
    return _find_matching_target(target, names, set()) or _find_nearest_target(target, names)


def _find_matching_target(
    target: _SectionTarget, names: list[str], failed_states: set[tuple[KeyMatcher, int]]
) -> _SectionTarget | None:
    """Return a descendant of `target` that accepts a mapping and consumes all `names`, or `None`.

    `failed_states` memoizes the failures of the backtracking search.
    """
    matcher = target.matcher
    if not matcher.has_keys or (matcher, len(names)) in failed_states:
        return None
    if not names:
        return target
    if matcher.accepts_any:
        return _SectionTarget((*target.path, *names), matcher.extra_view, False)
    for count in range(1, len(names) + 1):
        name = ".".join(names[:count])
        if matcher.extra_handlers or matcher.find_field_key(name) is not ABSENT:
            result = _find_matching_target(
                _get_child_target(target, name), names[count:], failed_states
            )
            if result:
                return result
    failed_states.add((matcher, len(names)))
    return None


def _find_nearest_target(target: _SectionTarget, names: list[str]) -> _SectionTarget:
    """Resolve unmatched `names` to an unknown key of the deepest matching model in `target`."""
    while len(names) > 1 and target.matcher.find_field_key(names[0]) is not ABSENT:
        child = _get_child_target(target, names[0])
        if (
            not child.matcher.has_models or child.matcher.is_indexed
        ):  # `[replicas.0]` is a dotted key
            break
        target, names = child, names[1:]
    if target.matcher.has_hook:  # a hook may accept keys that its type does not declare
        return _SectionTarget((*target.path, *names), target.matcher.any_matcher, False)
    return (
        _get_child_target(target, ".".join(names))._replace(is_declared=False) if names else target
    )


def _get_child_target(target: _SectionTarget, name: str) -> _SectionTarget:
    field = target.matcher.find_field_key(name)
    matcher = target.matcher
    child_matcher = (
        matcher.resolve_key_path(name) and matcher.find_child_matcher(name)
    ) or matcher.extra_view
    return _SectionTarget(
        (*target.path, name), child_matcher, field is not ABSENT or bool(target.path)
    )
