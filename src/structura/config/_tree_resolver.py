"""Resolving the nodes of a source tree to plain dicts, lists and scalars.

A key that the model does not read is skipped, so an invalid value under it raises no error.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any, NoReturn

from .._errors.details import format_external_message
from .._input.source_text import strip_source_text
from .._introspection.sentinels import NOTHING
from .._yaml.nodes import DeferredNode, TimestampNode
from ._expansion import ExpansionError
from ._formats.document import BLANK_NODE, CustomTagNode, DeferredParseError, MergedMapping
from ._key_matching import KeyMatcher
from ._layers import (
    BLANK_SECTION,
    BLANK_SECTION_REASON,
    HIDDEN_DUPLICATE_KEY_MESSAGE,
    Diagnostics,
    Locate,
    Path,
    UnresolvedValue,
    make_source_error,
    mark_ambiguous_text,
)
from ._report import find_unresolved_values

_SCALARS = frozenset((int, float, bool, type(None)))


class NodeResolver:
    """Resolves the nodes of one source."""

    def __init__(
        self,
        locate: Locate,
        diagnostics: Diagnostics,
        file: str = "",
        tags: Mapping[str, Callable[[Any], Any]] | None = None,
        expand: Callable[[str], str] | None = None,
        is_secret_key: Callable[[Path], bool] = lambda _: False,
    ) -> None:
        self._locate = locate
        self._diagnostics = diagnostics
        self._file = file
        self._tags = tags or {}
        self._expand = expand
        self._is_secret_key = is_secret_key
        #: The classes whose instances are returned unchanged.
        self._passthrough_classes = _SCALARS if expand else _SCALARS | {str}
        #: The result of each tag function call, cached so that an alias does not repeat the call.
        self._tag_results: dict[CustomTagNode, Any] = {}
        #: The paths of inherited keys, recorded only for mappings that have non-canonical keys.
        self.inherited_paths: set[Path] = set()

    def resolve_node(self, node: Any, matcher: KeyMatcher, path: Path = ()) -> Any:
        """Return the plain value of `node`, which is at `path`, for the type of `matcher`."""
        cls = type(node)
        if cls is dict or cls is MergedMapping:
            return self._resolve_mapping(node, matcher, path)
        if cls is list or (cls is tuple and matcher.item_view.has_models):
            return self._resolve_list(
                node, matcher if matcher.item_handlers else matcher.any_matcher, path
            )
        if cls is DeferredParseError:
            self._raise_parse_error(node, path)
        if cls is CustomTagNode:
            return self._resolve_custom_tag(node, matcher, path)
        if node is BLANK_NODE:
            return None
        if isinstance(node, DeferredNode):
            return node.resolve_value(
                matcher, lambda inner, child_matcher: self.resolve_node(inner, child_matcher, path)
            )
        if isinstance(node, str):
            return self._expand_text(node, matcher, path) if self._expand and "$" in node else node
        is_read_by_key = isinstance(node, Mapping) and matcher.is_section
        if is_read_by_key and not any(model.is_model_instance(node) for model in matcher.models):
            return self._resolve_mapping(dict(node), matcher, path)
        return node

    def _resolve_list(self, node: Any, matcher: KeyMatcher, path: Path) -> list[Any]:
        if self._passthrough_classes.issuperset(map(type, node)):
            return list(node)
        return [
            item
            if type(item) in self._passthrough_classes
            else self.resolve_node(item, child_matcher, (*path, index))
            for index, (item, child_matcher) in enumerate(
                zip(node, matcher.get_item_views(len(node)), strict=True)
            )
        ]

    def _resolve_mapping(
        self, node: dict[Any, Any], matcher: KeyMatcher, path: Path
    ) -> dict[Any, Any]:
        # If all keys are canonical, no key can shadow another.
        if (
            type(node) is MergedMapping
            and node.sources
            and matcher.fields
            and node.keys() - matcher.fields.keys()
        ):
            self.inherited_paths.update((*path, key) for key in node if key not in node.sources[0])
            node = _remove_shadowed_keys(node, matcher)
        if self._passthrough_classes.issuperset(
            map(type, node.values())
        ) and TimestampNode not in map(type, node):
            return dict(node)
        result = {}
        for key, item in node.items():
            if type(key) is TimestampNode:
                key = self.resolve_node(key, matcher.key_view, path)
            if type(item) in self._passthrough_classes:
                result[key] = item
                continue
            child_matcher = (
                matcher.get_view_at(key)
                if key in matcher.fields
                else matcher.find_child_matcher(key)
            )
            if child_matcher is None:
                if type(item) is DeferredParseError and item.in_key:
                    self._raise_parse_error(item, (*path, key))
                result[key] = None  # keep the key, which may be a typo or a forbidden extra key
            elif item is not BLANK_NODE:
                result[key] = self.resolve_node(item, child_matcher, (*path, key))
            elif child_matcher.is_section:
                result.update(
                    self._resolve_blank_section(matcher, key, child_matcher, (*path, key))
                )
            else:
                result[key] = None
        return result

    def _resolve_blank_section(
        self, matcher: KeyMatcher, key: Any, child_matcher: KeyMatcher, path: Path
    ) -> dict[Any, Any]:
        """Return the items that the blank section `key` contributes to its parent mapping."""
        fields = [binding.field for binding in matcher.fields.get(matcher.find_field_key(key), ())]
        if not child_matcher.accepts_null:
            return {} if fields and all(field.has_default for field in fields) else {key: {}}
        if any(field.factory or field.default not in (None, NOTHING) for field in fields):
            location = self._locate(path)
            return {key: self._diagnostics.record_unresolved_value(BLANK_SECTION_REASON, location)}
        return {key: BLANK_SECTION}

    def _expand_text(self, text: str, matcher: KeyMatcher, path: Path) -> Any:
        # A JSON literal is parsed first, so that no variable can add a key or an item to it.
        parsed = matcher.parse_json_literal(text)
        if parsed is not text:
            return self.resolve_node(parsed, matcher, path)
        assert self._expand is not None
        try:
            return mark_ambiguous_text(self._expand(text))
        except ExpansionError as exc:
            return self._diagnostics.record_unresolved_value(
                exc.redacted_message, self._locate(path), str(exc)
            )

    def _resolve_custom_tag(self, node: CustomTagNode, matcher: KeyMatcher, path: Path) -> Any:
        tag = next((tag_name for tag_name in node.tag_names if tag_name in self._tags), None)
        if tag is None:
            self._raise_parse_error(node.error, path)
        if node not in self._tag_results:
            self._tag_results[node] = self._call_tag_function(tag, node.value, matcher, path)
        # A new resolver, because variables must not be expanded in a tag function's result.
        return NodeResolver(self._locate, self._diagnostics).resolve_node(
            self._tag_results[node], matcher, path
        )

    def _call_tag_function(self, tag: str, node: Any, matcher: KeyMatcher, path: Path) -> Any:
        argument = strip_source_text(self.resolve_node(node, matcher.any_matcher, path))
        unresolved: UnresolvedValue | None = next(
            (value for _, value in find_unresolved_values(argument)), None
        )
        try:
            return unresolved or self._tags[tag](argument)
        except Exception as exc:
            prefix = f"the function for {tag} failed: "
            reason, unredacted_reason = (
                prefix + type(exc).__name__,
                prefix + format_external_message(exc),
            )
            unresolved = self._diagnostics.record_unresolved_value(
                reason, self._locate(path), unredacted_reason
            )
            unresolved.cause = exc
            return unresolved

    def _raise_parse_error(self, error: DeferredParseError, path: Path) -> NoReturn:
        location = f"{self._file}:{error.line}" if error.line else self._locate(path)
        is_hidden = error.quotes_key and self._is_secret_key(path)
        raise make_source_error(
            HIDDEN_DUPLICATE_KEY_MESSAGE if is_hidden else error.message, location
        )


def _remove_shadowed_keys(node: MergedMapping, matcher: KeyMatcher) -> dict[Any, Any]:
    """Return `node` without the inherited keys shadowed by an equivalent, higher-precedence key."""
    paths = {key: matcher.resolve_key_path(key) for key in node}
    group_by_path: dict[Path, Collection[Any]] = {}
    for key_group in node.iterate_key_groups():
        for key in key_group:
            group_by_path.setdefault(paths.get(key, ()), key_group)
    return {key: node[key] for key, path in paths.items() if not path or key in group_by_path[path]}
