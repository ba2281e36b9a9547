"""Listing each setting with its value and source location, with secrets masked."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from enum import Enum
from typing import Any, NamedTuple

from .._errors.formatting import format_path
from .._handlers.base import ABSENT
from .._handlers.models.dict_model import DictModelHandler
from .._handlers.sensitivity import may_contain_secrets
from .._input.patches import Patch
from .._merge.instances import get_field_value
from .._redaction.matching import HIDDEN, SecretMatcher
from .._redaction.secrets import SensitivityCursor, find_secrets
from ._key_matching import KeyMatcher
from ._layers import Path
from ._load import LoadResult
from ._merge import Provenance

#: The provenance of a value, or a location string if it has none.
ProvenanceOrLocation = Provenance | str
_ChildSetting = tuple[Any, Any, KeyMatcher, ProvenanceOrLocation, bool]


class _MappingKey(NamedTuple):
    """A path segment that is a mapping key. It comes from the input, so it may contain a secret."""

    key: Any

    def get_display_key(self, secret_matcher: SecretMatcher) -> Any:
        return HIDDEN if secret_matcher.matches_text(str(self.key)) else self.key


def format_settings(loaded: LoadResult) -> Iterator[str]:
    """Yield a line for each setting in `loaded`, such as `db.port = 5432  (base.yaml:4)`."""
    settings = list(
        _iterate_settings(loaded.settings, loaded.matcher, loaded.provenance, (), False)
    )
    secrets = [value for _, value, _, is_secret in settings if is_secret]
    secrets += [node.value for node in loaded.provenance.iterate_nodes() if node.is_secret]
    secrets += SensitivityCursor(loaded.matcher.handlers).find_declared_secrets(
        loaded.provenance.value
    )
    secret_matcher = SecretMatcher([*secrets, *find_secrets(loaded.settings)], match_whole=True)
    for path, value, location, is_secret in settings:
        # A constructor may have copied a secret into another field, such as a URL.
        text = _format_setting(value)
        text = (
            HIDDEN
            if is_secret or find_secrets(value) or secret_matcher.matches_text(text)
            else text
        )
        segments = tuple(
            segment.get_display_key(secret_matcher) if isinstance(segment, _MappingKey) else segment
            for segment in path
        )
        yield f"{format_path(segments).removeprefix('$.')} = {text}  ({location})"


def _iterate_settings(
    value: Any, matcher: KeyMatcher, source: ProvenanceOrLocation, path: Path, is_secret: bool
) -> Iterator[tuple[Path, Any, str, bool]]:
    if isinstance(source, Provenance):
        # A hook may move a secret to any part of its result.
        may_move_secret = source.has_hook and any(node.is_secret for node in source.iterate_nodes())
        is_secret = is_secret or source.is_secret or may_move_secret
    children = [] if is_secret else list(_iterate_children(value, matcher, source))
    for key, item, child_matcher, provenance, has_secrets in children:
        segments = () if key is ABSENT else (key,)
        yield from _iterate_settings(
            item, child_matcher, provenance, (*path, *segments), has_secrets
        )
    if not children:
        may_contain_secret = value is not None and any(
            may_contain_secrets(handler) for handler in matcher.handlers
        )
        location = source if isinstance(source, str) else _format_locations(source)
        yield path, value, location, is_secret or may_contain_secret


def _format_locations(provenance: Provenance) -> str:
    locations = [
        node.source_value.get_location() for node in provenance.iterate_nodes() if not node.children
    ]
    return ", ".join(dict.fromkeys(filter(None, locations))) or "default"


def _iterate_children(
    value: Any, matcher: KeyMatcher, source: ProvenanceOrLocation
) -> Iterator[_ChildSetting]:
    """Yield each child of `value` that is listed as a setting. A list of scalars has none."""
    model = next(
        (candidate for candidate in matcher.models if candidate.is_model_instance(value)), None
    )
    if model is None and isinstance(value, dict) and not matcher.has_mapping:
        model = next(
            (candidate for candidate in matcher.models if candidate.includes_value(value)), None
        )
    if model is not None:
        yield from _iterate_fields(value, model, matcher, source)
    elif isinstance(value, Mapping) and not any(
        may_contain_secrets(handler) for handler in matcher.key_view.handlers
    ):
        raw = source.value if isinstance(source, Provenance) else None
        # Structuring may convert the keys but preserves their order, so pair them by position.
        names = raw if isinstance(raw, dict) and len(raw) == len(value) else value
        for key, (converted_key, item) in zip(names, value.items(), strict=True):
            yield (
                _MappingKey(converted_key),
                item,
                matcher.extra_view,
                _get_child_provenance(source, key),
                False,
            )
    elif isinstance(value, list | tuple):
        is_patched = isinstance(source, Provenance) and bool(source.children)
        if (
            is_patched
            or matcher.item_view.has_models
            or any(isinstance(item, Mapping) for item in value)
        ):
            for index, (item, child_matcher) in enumerate(
                zip(value, matcher.get_item_views(len(value)), strict=True)
            ):
                yield index, item, child_matcher, _get_child_provenance(source, index), False


def _iterate_fields(
    value: Any, model: DictModelHandler, matcher: KeyMatcher, source: ProvenanceOrLocation
) -> Iterator[_ChildSetting]:
    for binding in model.bindings:
        item = (
            get_field_value(model, binding, value)
            if isinstance(value, dict) or not binding.is_extra_items
            else ABSENT
        )
        if item is ABSENT or (binding.extras and not item):
            continue
        child_matcher = matcher.get_child_view([binding.handler])
        if binding.is_inlined and item is not None and not binding.field.secret:
            yield ABSENT, item, child_matcher, source, False
        else:
            yield (
                binding.key,
                item,
                child_matcher,
                _get_child_provenance(source, *binding.all_keys),
                binding.field.secret,
            )


def _get_child_provenance(
    source: ProvenanceOrLocation, *candidate_keys: Any
) -> ProvenanceOrLocation:
    """Return the provenance of the child of `source` at the first of `candidate_keys` present."""
    if isinstance(source, str):
        return source
    raw = source.value
    if not isinstance(raw, dict | list):
        return _format_locations(source)
    input_keys = raw if isinstance(raw, dict) else range(len(raw))
    key = next((candidate for candidate in candidate_keys if candidate in input_keys), ABSENT)
    if key is ABSENT:
        return raw.base[1] if isinstance(raw, Patch) and raw.base and raw.base[0] else "default"
    return source.children.get(key) or Provenance(
        raw[key], source.source_value.make_child(key, raw[key])
    )


def _format_setting(value: Any) -> str:
    if isinstance(value, Enum):
        return _format_setting(value.value)
    if isinstance(value, list | tuple | set | frozenset) and not hasattr(value, "_fields"):
        items = list(map(_format_setting, value))
        return f"[{', '.join(items if isinstance(value, list | tuple) else sorted(items))}]"
    return repr(value) if isinstance(value, str) else str(value)
