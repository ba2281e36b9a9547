"""Merging of partial data into an unstructured value, to build the complete input for a hook."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from .._errors.collector import suppress_input_errors
from .._handlers.base import ABSENT, Handler
from .._handlers.collections.mappings import MappingHandler
from .._handlers.models.dict_model import DictModelHandler
from .._handlers.models.list_model import ListModelHandler
from .._handlers.unions.base import BaseUnionHandler
from .._handlers.unions.content_tagged import ContentTaggedHandler
from .._handlers.unions.optional import OptionalHandler
from .._input.patches import MergePolicy
from .instances import get_field_value
from .members import select_content
from .parts import has_model_fields
from .unions import select_member


def merge_into_unstructured_value(
    handler: Handler | None, current_value: Any, unstructured: Any, data: Any, policy: MergePolicy
) -> Any:
    """Return `unstructured`, the unstructured form of `current_value`, with `data` merged in.

    `handler` describes the value's type, and is `None` if the type is unknown.
    """
    if not isinstance(data, Mapping):
        return data
    unwrapped = None if handler is None or current_value is ABSENT else _unwrap_optional(handler)
    if isinstance(unwrapped, ListModelHandler) and isinstance(unstructured, list | tuple):
        return _merge_into_items(unwrapped.dict_handler, current_value, unstructured, data, policy)
    if not isinstance(unstructured, Mapping):
        return data
    if isinstance(unwrapped, ContentTaggedHandler):
        with suppress_input_errors(unwrapped.options):  # the hook may accept another form
            return _merge_into_content(unwrapped, current_value, unstructured, data, policy)
    elif isinstance(unwrapped, BaseUnionHandler):
        member, base_value = select_member(unwrapped, current_value, data, policy)
        if base_value is ABSENT:
            return data
        if base_value is not current_value:  # another member, which keeps some of the fields
            unstructured = _keep_member_keys(member, unstructured)
        return merge_into_unstructured_value(member, base_value, unstructured, data, policy)
    result = _UnstructuredMapping(unstructured, policy)
    for key, item in data.items():
        result.merge_item(unwrapped, current_value, key, item)
    return result.items


def _merge_into_items(
    handler: DictModelHandler, current_value: Any, items: Any, data: Any, policy: MergePolicy
) -> Any:
    """Merge `data` into `items`, the fields of a model that is unstructured to a list."""
    keys = [binding.key for binding in handler.bindings]
    if len(keys) != len(items) or handler.has_forbidden_keys(data):
        return data  # the hook reports it
    unstructured = dict(zip(keys, items, strict=True))
    merged = merge_into_unstructured_value(handler, current_value, unstructured, data, policy)
    return [merged[key] for key in keys]


def _merge_into_content(
    union: ContentTaggedHandler,
    current_value: Any,
    unstructured: Any,
    data: Any,
    policy: MergePolicy,
) -> Any:
    (member, content, _), base_value = select_content(union, current_value, data)
    if content is ABSENT or base_value is ABSENT:
        return unstructured if content is ABSENT else data
    old_content = union.select_content(unstructured).content
    if base_value is not current_value:
        old_content = _keep_member_keys(member, old_content)
    merged = merge_into_unstructured_value(member, base_value, old_content, content, policy)
    return (
        union.wrap_content(merged, union.tags_by_member[member])
        if member in union.members
        else merged
    )


def _keep_member_keys(member: Handler | None, unstructured: Any) -> dict[Any, Any]:
    keys = member.input_spec.keys or () if member else ()
    return {key: item for key, item in unstructured.items() if key in keys}


def _unwrap_optional(handler: Handler) -> Handler:
    unwrapped = handler.unwrapped_handler
    return (
        _unwrap_optional(unwrapped.wrapped_handler)
        if isinstance(unwrapped, OptionalHandler)
        else unwrapped
    )


class _UnstructuredMapping:
    """A copy of an unstructured mapping, into which items are merged one at a time."""

    def __init__(self, unstructured: Mapping[Any, Any], policy: MergePolicy) -> None:
        self.items, self._policy = dict(unstructured), policy
        #: Maps each structured key to its unstructured form in `items`.
        self._source_keys: dict[Any, Any] | None = None

    def merge_item(
        self, unwrapped: Handler | None, current_value: Any, key: Any, item: Any
    ) -> None:
        """Merge `item` into the entry for `key`. `unwrapped` is the handler of `current_value`."""
        child, value = None, ABSENT
        if isinstance(unwrapped, MappingHandler) and isinstance(current_value, Mapping):
            with suppress(Exception):  # the hook reports an invalid key
                structured_key = unwrapped.key_handler.run(key)
                value = current_value.get(structured_key, ABSENT)
                key = self._get_source_keys(unwrapped).setdefault(structured_key, key)
            if item is None and not unwrapped.value_handler.includes_value(None):
                self.items.pop(key, None)
                return
            child = unwrapped.value_handler
        elif isinstance(unwrapped, DictModelHandler) and (
            has_model_fields(unwrapped, current_value)
        ):
            for binding in unwrapped.key_set.get_bindings_for_key(key)[:1]:
                child, value = binding.handler, get_field_value(unwrapped, binding, current_value)
                if binding.is_inlined:
                    self.merge_item(_unwrap_optional(child), value, key, item)
                    return
                key = binding.find_input_key(self.items, key)
        self.items[key] = merge_into_unstructured_value(
            child, value, self.items.get(key), item, self._policy
        )

    def _get_source_keys(self, handler: MappingHandler) -> dict[Any, Any]:
        """Return the keys of `items`, each indexed by the result of `handler.key_handler` for it.

        One cache suffices: `handler` never varies, since a model has at most one field for extras.
        """
        if self._source_keys is None:
            self._source_keys = {}
            for key in self.items:
                with suppress(Exception):  # a field's key may be invalid as a key of the extras
                    self._source_keys.setdefault(handler.key_handler.run(key), key)
        return self._source_keys
