"""Merging layers into one tree whose keys are the models' canonical keys."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from .._handlers.base import ABSENT
from .._handlers.collections.inputs import reject_decimal_commas
from .._handlers.models.inputs import is_blank_value
from .._input.categories import SEQUENCE, ScalarParseError, classify_input
from .._input.patches import SET_INDEX_REASON, Patch
from .._input.text_lists import split_items
from ._key_matching import KeyMatcher
from ._layers import (
    BLANK_SECTION,
    BLANK_SECTION_REASON,
    HIDDEN_DUPLICATE_KEY_MESSAGE,
    Diagnostics,
    Layer,
    Path,
    UnknownKey,
    UnresolvedValue,
    is_index,
    make_key_conflict_error,
    make_source_error,
    normalize_case,
    split_index,
)

#: The effect of a layer's value on the values of earlier layers.
_REPLACES, _SETS_KEYS, _SETS_ITEMS = "replaces", "sets keys", "sets items"


class SourceValue(NamedTuple):
    """The value that one layer has at `path`."""

    value: Any
    layer: Layer
    path: Path = ()
    #: Whether the keys of `value` are segments of a variable name.
    is_from_variable: bool = False
    #: The number of levels of `value`, from the top, whose only key is part of a dotted key.
    dotted_depth: int = 0

    def make_child(self, key: Any, value: Any) -> SourceValue:
        """Return the `SourceValue` for the child `value` at `key`."""
        depth = max(self.dotted_depth - 1, 0)
        return SourceValue(value, self.layer, (*self.path, key), self.is_from_variable, depth)

    @property
    def has_path_keys(self) -> bool:
        """Whether `value` is a mapping built from a variable name or a dotted key."""
        return bool(self.is_from_variable or self.dotted_depth) and type(self.value) is dict

    @property
    def effect(self) -> str:
        """The effect on earlier values: `_REPLACES`, `_SETS_KEYS` or `_SETS_ITEMS`."""
        if type(self.value) is not dict:
            return _REPLACES
        has_indexes = self.has_path_keys and int in map(type, self.value)
        return _SETS_ITEMS if has_indexes else _SETS_KEYS

    @property
    def is_secret(self) -> bool:
        """Whether the value is the content of a secret, not a mapping built from its file name."""
        return self.layer.is_secret and not (self.is_from_variable and type(self.value) is dict)

    @property
    def is_inherited(self) -> bool:
        """Whether the value is inherited through `<<` or `[DEFAULT]`."""
        return any(self.path[: n + 1] in self.layer.inherited_paths for n in range(len(self.path)))

    @property
    def source_key(self) -> str:
        """The key as written in the file: `db.port` if it is dotted, and otherwise `port`."""
        keys = [str(key) for key in self.path[-2:]]
        return keys[0] if keys[0].endswith((f".{keys[-1]}", f"__{keys[-1]}")) else keys[-1]

    def get_location(self, *subpath: Any) -> str:
        """Return the source location of this value, or of its descendant at `subpath`."""
        return self.layer.locate((*self.path, *subpath))


class Provenance(NamedTuple):
    """A merged value, with its source and the provenance of its children."""

    value: Any
    source_value: SourceValue
    #: The provenance of each child by key. Empty if the value was taken unchanged from one layer.
    children: dict[Any, Provenance] = {}
    #: Whether any of the merged source values is the content of a secret.
    is_secret: bool = False
    #: Whether the structured result may not resemble `value`.
    is_decoded: bool = False
    #: Whether a user hook structures `value`. A hook may move data between its children.
    has_hook: bool = False

    def iterate_nodes(self) -> Iterator[Provenance]:
        """Yield this node and all of its descendants."""
        yield self
        for provenance in self.children.values():
            yield from provenance.iterate_nodes()


class _SourceValuesByKey(dict[Any, list[SourceValue]]):
    """The values that the layers have for each key of one mapping, in layer order."""

    def __init__(self) -> None:
        super().__init__()
        self._by_case: dict[str, Any] = {}
        #: Maps each structured dict key to its first source key and that key's layer.
        self._by_value: dict[Any, tuple[Any, Layer]] = {}

    def add_entry(self, key: Any, entry: SourceValue) -> None:
        """Append `entry` to the values for `key`."""
        if key not in self:
            self._by_case.setdefault(normalize_case(key), key)
        self.setdefault(key, []).append(entry)

    def is_nested_key(self, key: Any, entry: SourceValue) -> bool:
        """Return whether a dot in the dict key `key` of `entry` may lead to a nested value."""
        if not isinstance(key, str) or "." not in key or key in self:
            return False
        first, _, rest = key.partition(".")
        is_list = any(isinstance(earlier.value, list | tuple) for earlier in self.get(first, ()))
        return entry.dotted_depth > 0 or (is_list and split_index(rest) is not None)

    def resolve_mapping_key(self, matcher: KeyMatcher, key: Any, entry: SourceValue) -> Any:
        """Return the equivalent of the dict key `key` in an earlier layer, or else a new key."""
        key = self._match_key_case(matcher, key, entry)
        for handler in (
            handler
            for handler in matcher.key_view.handlers
            if handler.passthrough_class not in (str, object)
        ):
            with suppress(Exception):  # the converter reports the invalid key
                first, layer = self._by_value.setdefault(handler.run(key), (key, entry.layer))
                return first if first in self and layer is not entry.layer else key
        return key

    def _match_key_case(self, matcher: KeyMatcher, key: Any, entry: SourceValue) -> Any:
        """Return the stored form of `key`, ignoring case if `entry` or its match is a variable."""
        if key in self:
            return key
        existing_key = self._by_case.get(normalize_case(key), ABSENT)
        if entry.is_from_variable and isinstance(key, str):
            normalized_key = matcher.find_key_choice(key)
            if normalized_key is ABSENT:
                normalized_key = key.lower() if key.isupper() else key
            return (
                existing_key
                if existing_key in self and normalized_key not in self
                else normalized_key
            )
        if existing_key in self and all(earlier.is_from_variable for earlier in self[existing_key]):
            self[key] = self.pop(existing_key)
            self._by_case[normalize_case(key)] = key
        return key


class LayerMerger:
    """Merges mappings recursively. For any other value, the later layer replaces the earlier."""

    def __init__(self, root: KeyMatcher, diagnostics: Diagnostics) -> None:
        self._root = root
        self._diagnostics = diagnostics
        self._reported_keys: set[tuple[Any, ...]] = set()

    def merge_values(
        self, matcher: KeyMatcher, entries: Sequence[SourceValue], path: Path = ()
    ) -> Provenance:
        """Merge `entries`, the values that the layers have at `path`."""
        entries = [_parse_json_entry(matcher, entry) for entry in entries]
        if matcher.item_handlers or matcher.accepts_any:
            entries = self._convert_indexes(matcher, entries)
        if len(entries) == 1 and type(entries[0].value) not in (dict, list):
            return _make_provenance(matcher, entries[0].value, entries[0], {}, entries[0].is_secret)
        base, changes = (
            self._select_effective_values(matcher, entries, path)
            if len(entries) > 1
            else _split_base_and_changes(entries[0])
        )
        entries = [base, *changes] if base else changes
        last = entries[-1]
        value = last.value
        children: dict[Any, Provenance] = {}
        if changes and last.effect == _SETS_ITEMS:
            value, children = self._merge_items(matcher, base, changes, path)
        elif changes and (
            len(entries) > 1 or last.has_path_keys or not matcher.has_canonical_keys([value])
        ):
            children = self._merge_mappings(matcher, changes, path)
            value = {key: provenance.value for key, provenance in children.items()}
            value = (
                _make_patch(value, base) if base or Patch in map(type, value.values()) else value
            )
        elif type(value) is list and not matcher.has_canonical_keys([value]):
            children = {
                i: self.merge_values(matcher.item_view, [last.make_child(i, v)], (*path, i))
                for i, v in enumerate(value)
            }
            value = [provenance.value for provenance in children.values()]
        # Prefer a file to a variable as the location that is reported for a missing key.
        primary_entry = next(
            (entry for entry in reversed(entries) if not entry.is_from_variable), last
        )
        return _make_provenance(
            matcher, value, primary_entry, children, any(entry.is_secret for entry in entries)
        )

    def _convert_indexes(
        self, matcher: KeyMatcher, entries: Sequence[SourceValue]
    ) -> list[SourceValue]:
        """Return `entries` with the numbers in names and dotted keys as indexes, at a list."""
        result, follows_list = [], False
        for entry in entries:
            if entry.has_path_keys and entry.effect == _SETS_KEYS and len(entry.value) == 1:
                [(key, item)] = entry.value.items()
                indexed = split_index(key) if entry.dotted_depth or is_index(key) else None
                if indexed and (follows_list or matcher.is_indexed):
                    index, rest = indexed
                    depth = entry.dotted_depth + bool(rest)
                    entry = entry._replace(
                        value={index: {rest: item} if rest else item}, dotted_depth=depth
                    )
                elif follows_list and matcher.accepts_any:
                    entry = self._reject_entry(
                        entry, "an earlier source has a list here; use an index from 0"
                    )
            follows_list = entry.effect == _SETS_ITEMS or isinstance(entry.value, list | tuple)
            result.append(entry)
        return result

    def _reject_entry(self, entry: SourceValue, reason: str) -> SourceValue:
        unresolved = self._diagnostics.record_unresolved_value(reason, entry.get_location())
        return entry._replace(value=unresolved)

    def _make_conflict_error(
        self, first_key: Any, second_key: Any, entry: SourceValue, path: Path
    ) -> Exception:
        """Return the error for two equivalent keys. The second one sets `entry`, at `path`."""
        if entry.layer.is_secret or self._root.is_secret_key(path):
            return make_source_error(HIDDEN_DUPLICATE_KEY_MESSAGE, entry.get_location())
        return make_key_conflict_error(first_key, second_key, entry.get_location())

    def _select_effective_values(
        self, matcher: KeyMatcher, entries: Sequence[SourceValue], path: Path
    ) -> tuple[SourceValue | None, list[SourceValue]]:
        """Return the base among `entries`, or `None`, and the entries that modify the base."""
        if any(entry.layer.inherited_paths for entry in entries):
            entries = _remove_overridden(entries)
        effects = [entry.effect for entry in entries]
        entries = list(entries)
        adjacent_pairs = list(pairwise(entries)) if _REPLACES in effects else ()
        for index, (first, second) in enumerate(adjacent_pairs, 1):
            # One file has both `db.port` and `port` under `db`.
            if first.layer is second.layer and _REPLACES in (first.effect, second.effect):
                raise self._make_conflict_error(first.source_key, second.source_key, second, path)
            if second.value is BLANK_SECTION and entries[index - 1].value not in (
                None,
                BLANK_SECTION,
            ):
                entries[index] = self._reject_entry(second, BLANK_SECTION_REASON)
        effect = effects[-1]
        if effect == _REPLACES:
            return entries[-1], []
        start = max(
            (i + 1 for i, entry_effect in enumerate(effects) if entry_effect != effect), default=0
        )
        changes = list(entries[start:])
        if not start or effects[start - 1] == _SETS_ITEMS:
            return None, changes
        base = entries[start - 1]
        if effect == _SETS_ITEMS and isinstance(base.value, set | frozenset) and base.value:
            return self._reject_entry(changes[0], SET_INDEX_REASON), []
        if effect == _SETS_ITEMS and (items := _get_list_items(matcher, base.value)) is not None:
            return base._replace(value=items), changes
        if any(model.is_model_instance(base.value) for model in matcher.models):
            return base, changes
        if isinstance(base.value, UnresolvedValue) or not matcher.can_structure(base.value):
            return base, []  # keep the invalid value, so that it is reported
        return base._replace(value=[] if effect == _SETS_ITEMS else None), changes

    def _merge_items(
        self, matcher: KeyMatcher, base: SourceValue | None, changes: list[SourceValue], path: Path
    ) -> tuple[Any, dict[Any, Provenance]]:
        entries = (
            {i: [base.make_child(i, item)] for i, item in enumerate(base.value)} if base else {}
        )
        for change in changes:
            for index, item in change.value.items():
                entries.setdefault(index, []).append(change.make_child(index, item))
        children = {
            index: self.merge_values(matcher.item_view, entries[index], (*path, index))
            for index in sorted(entries)
        }
        patch = _make_patch(
            {i: provenance.value for i, provenance in children.items()},
            base and base._replace(value=[]),
        )
        patch.item_locations = {
            i: change.get_location() for change in changes for i in change.value
        }
        if base is None or Patch in map(type, patch.values()):
            return patch, children
        gap = patch.find_first_gap(0)
        return self._diagnostics.record_unresolved_value(*gap) if gap else list(
            patch.values()
        ), children

    def _merge_mappings(
        self, matcher: KeyMatcher, entries: Sequence[SourceValue], path: Path
    ) -> dict[Any, Provenance]:
        children = _SourceValuesByKey()
        for entry in entries:
            for key, child in self._resolve_child_keys(matcher, entry, children, path):
                if not (
                    key in children
                    and any(is_blank_value(model, key, child.value) for model in matcher.models)
                ):
                    children.add_entry(key, child)
                if key in matcher.exclusive_keys:  # another tag replaces an earlier layer's member
                    for other_key in matcher.exclusive_keys.intersection(children) - {key}:
                        if children[other_key][-1].layer is not entry.layer:
                            del children[other_key]
        return {
            key: self.merge_values(matcher.get_view_at(key), child_entries, (*path, key))
            for key, child_entries in children.items()
        }

    def _resolve_child_keys(
        self, matcher: KeyMatcher, entry: SourceValue, earlier: _SourceValuesByKey, path: Path
    ) -> list[tuple[Any, SourceValue]]:
        """Return `(canonical key, child)` for each item of the mapping in `entry`."""
        children, dotted = [], []
        source_keys: dict[Any, Any] = {}
        for key, value in entry.value.items():
            field, child = (
                matcher.find_field_key(key, entry.is_from_variable),
                entry.make_child(key, value),
            )
            if field is not ABSENT and (field == key or field not in entry.value):
                first = source_keys.setdefault(field, key)
                if first is not key:
                    raise self._make_conflict_error(first, key, child, (*path, field))
                children.append((field, child))
            elif field is ABSENT and (
                nested := matcher.split_nested_key(key, earlier.is_nested_key(key, entry))
            ):
                first, rest = nested
                if first not in matcher.fields:
                    first = earlier.resolve_mapping_key(matcher, first, entry)
                dotted.append((first, child._replace(value={rest: value}, dotted_depth=1)))
            elif key not in matcher.aliases:
                self._check_unknown_key(matcher, key, entry, path)
                children.append((earlier.resolve_mapping_key(matcher, key, entry), child))
        return children + dotted

    def _check_unknown_key(
        self, matcher: KeyMatcher, key: Any, entry: SourceValue, path: Path
    ) -> None:
        """Record an error if `key`, in the mapping of `entry` at `path`, is a near miss."""
        is_checked = matcher.fields and not (matcher.forbids_extra_keys or entry.is_from_variable)
        near_miss = matcher.find_near_miss(key) if is_checked else None
        if near_miss is None or (matcher, key, id(entry.layer)) in self._reported_keys:
            return
        # In a mapping that has both `host` and `hosts`, one of them is for another model.
        if near_miss.is_misspelled or near_miss.path[0] not in map(
            matcher.find_field_key, entry.value
        ):
            self._reported_keys.add((matcher, key, id(entry.layer)))
            self._diagnostics.unknown_keys.append(
                UnknownKey((*path, key), f"unknown key; {near_miss.hint}", entry.get_location(key))
            )


def _make_patch(changes: dict[Any, Any], base: SourceValue | None) -> Patch:
    patch = Patch(changes)
    patch.base = None if base is None else (base.value, base.get_location())
    return patch


def _make_provenance(
    matcher: KeyMatcher,
    value: Any,
    primary_entry: SourceValue,
    children: dict[Any, Provenance],
    is_secret: bool,
) -> Provenance:
    is_decoded = matcher.decodes_input or matcher.has_hook or not matcher.accepts_text
    return Provenance(value, primary_entry, children, is_secret, is_decoded, matcher.has_hook)


def _remove_overridden(entries: Sequence[SourceValue]) -> list[SourceValue]:
    """Return `entries` without the inherited values that the same layer sets explicitly.

    For example, an explicit `port` under `db` overrides an inherited `db.port`, and vice versa.
    """
    explicit_layer_ids = {id(entry.layer) for entry in entries if not entry.is_inherited}
    return [
        entry
        for entry in entries
        if entry.effect != _REPLACES
        or not (entry.is_inherited and id(entry.layer) in explicit_layer_ids)
    ]


def _split_base_and_changes(entry: SourceValue) -> tuple[SourceValue | None, list[SourceValue]]:
    return (entry, []) if entry.effect == _REPLACES else (None, [entry])


def _parse_json_entry(matcher: KeyMatcher, entry: SourceValue) -> SourceValue:
    """Parse a JSON object or array in `entry`, so that it is merged as a mapping or list."""
    value = matcher.parse_json_literal(entry.value)
    return entry if value is entry.value else entry._replace(value=value, is_from_variable=False)


def _get_list_items(matcher: KeyMatcher, value: Any) -> list[Any] | None:
    """Return the items of `value`, a sequence or a delimited string, or else `None`."""
    if isinstance(value, str):
        is_list = not matcher.accepts_text and value.lstrip()[:1] not in ("[", "{")
        is_null = matcher.accepts_null and value.lower() == "null"
        if is_list and not is_null:
            with suppress(ScalarParseError):  # the handler reports it
                if matcher.separator is None:
                    reject_decimal_commas(value, matcher.item_handlers)
                return split_items(value, matcher.separator, matcher.item_view.accepts_null)
    return list(value) if classify_input(value) == SEQUENCE else None
