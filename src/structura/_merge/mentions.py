"""The parts of a value that a patch mentions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._errors.collector import suppress_input_errors
from .._handlers.base import ABSENT, Handler
from .._handlers.collections.mappings import MappingHandler
from .._handlers.leaves.untyped import AnyHandler
from .._handlers.models.dict_model import DictModelHandler
from .._handlers.models.list_model import ListModelHandler
from .._handlers.unions.content_tagged import ContentTaggedHandler
from .._input.categories import MAPPING, classify_input
from .._input.patches import MergePolicy
from .instances import get_field_value
from .members import select_content
from .parts import get_parts, has_model_fields, is_model_value
from .restoration import Mentions


def find_mentions(
    handler: Handler, current_value: Any, data: Any, policy: MergePolicy
) -> Mentions | None:
    """Return the parts of `current_value` that `data` mentions, or `None` if `data` replaces it."""
    if classify_input(data) != MAPPING or get_parts(current_value) is None:
        return None
    for member in handler.unwrapped_handler.get_union_members():
        union = member.unwrapped_handler
        if isinstance(union, ContentTaggedHandler) and union.includes_value(current_value):
            with suppress_input_errors(handler.options):  # the merge reports an invalid tag
                (selected, content, _), base_value = select_content(union, current_value, data)
                if base_value is current_value:
                    content = {} if content is ABSENT else content
                    return find_mentions(selected, current_value, content, policy)
            return None
    described = find_value_handler(handler, current_value)
    mentions: Mentions = {}
    if isinstance(described, DictModelHandler):
        data = described.convert_to_dict(data)
        for binding in described.bindings:
            item = described.get_field_input(binding, data)
            if item is ABSENT or (binding.is_inlined and not item):
                continue
            value = get_field_value(described, binding, current_value)
            nested = find_mentions(binding.handler, value, item, policy)
            is_unwrapped = binding.nested_bindings or binding.is_extra_items
            mentions.update(nested or {} if is_unwrapped else {binding.field.name: nested})
    elif isinstance(described, MappingHandler):
        if policy.replaces_mappings:
            return None
        for key, item in data.items():
            with suppress_input_errors(handler.options):  # the merge reports an invalid key
                key = described.key_handler.run(key)
                value = current_value.get(key, ABSENT)
                mentions[key] = find_mentions(described.value_handler, value, item, policy)
    else:  # a type that only a hook describes
        mentions = dict.fromkeys(data)
    return mentions


def find_value_handler(handler: Handler, value: Any) -> Handler | None:
    """Return the handler that describes the keys of `value`, a value of `handler`'s type."""
    for member in handler.unwrapped_handler.get_union_members():
        member = member.unwrapped_handler
        if isinstance(member, AnyHandler) and (isinstance(value, Mapping) or is_model_value(value)):
            cls = dict if isinstance(value, Mapping) else type(value)
            member = member.resolver.get_handler(cls).unwrapped_handler
        if isinstance(member, MappingHandler) and isinstance(value, Mapping):
            return member
        if member.is_model and (has_model_fields(member, value)):
            return member.dict_handler if isinstance(member, ListModelHandler) else member
    return None
