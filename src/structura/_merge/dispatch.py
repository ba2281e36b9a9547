"""`apply_patch`, which merges partial data into a value by the rule for its handler's class."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

from .._handlers.base import ABSENT, Handler, dispatch_on_handler_class
from .._handlers.collections.inputs import get_input_mapping
from .._input.categories import MAPPING, PRIMITIVES, TEXT, classify_input
from .._input.patches import MergePolicy, Patch
from .._input.proxies import unwrap_proxy
from .completion import fill_missing_fields

#: Takes a handler, the current value, the partial data and the policy, and returns the new value.
Rule = Callable[[Any, Any, Any, MergePolicy], Any]
#: A `Rule` that is bound to its handler.
Merger = Callable[[Any, Any, MergePolicy], Any]
_RuleT = TypeVar("_RuleT", bound=Rule)

_RULES: dict[type, Rule] = {}


def register_rule(*handler_classes: type[Handler]) -> Callable[[_RuleT], _RuleT]:
    """Return a decorator that registers a rule for `handler_classes` and their subclasses."""

    def add_rule(rule: _RuleT) -> _RuleT:
        _RULES.update(dict.fromkeys(handler_classes, rule))
        return rule

    return add_rule


def apply_patch(
    handler: Handler, current_value: Any, data: Any, policy: MergePolicy | None = None
) -> Any:
    """Return `current_value` with `data` merged in.

    `current_value` is `ABSENT` if there is no current value. `policy` defaults to the merge policy
    of `handler`'s format.
    """
    policy = policy or handler.options.format_spec.merge_policy
    if type(data) is Patch:
        current_value = current_value if data.base is None else data.base[0]
    elif current_value is ABSENT or current_value is None:
        return structure_new_value(handler, data, policy)
    elif type(data) is not dict:
        if (partial_data := find_partial_data(handler, data)) is ABSENT:
            return handler.run(data)
        data = partial_data
    merger: Merger = handler.cache.get(apply_patch) or _make_merger(handler)
    return merger(current_value, data, policy)


def _make_merger(handler: Handler) -> Merger:
    merger: Merger = handler.merge_data
    if type(handler).merge_data is Handler.merge_data:
        merger = partial(dispatch_on_handler_class(handler, _RULES) or replace_value, handler)
    handler.cache[apply_patch] = merger
    return merger


def find_partial_data(handler: Handler, data: Any) -> Any:
    """Return `data` if it has some of the keys of a value for `handler`, or else `ABSENT`.

    That is a mapping, a row, an object with attributes, or a JSON object under text coercion. Only
    the last is converted, to a dict.
    """
    if type(data) in PRIMITIVES or type(data) is list:
        if handler.options.dialect.coercion != "text":
            return ABSENT
        text = handler.unwrap_scalar(data)
        if not (isinstance(text, str) and text.lstrip().startswith("{")):
            return ABSENT
        categories = handler.input_spec.strict_categories
        is_parsed = MAPPING in categories and TEXT not in categories and not handler.is_hook
        return get_input_mapping(handler, text) if is_parsed else ABSENT
    if classify_input(data) == MAPPING:
        return data
    cls = unwrap_proxy(data).__class__
    members = [member.unwrapped_handler for member in handler.unwrapped_handler.get_union_members()]
    is_whole = any(member.includes_class(cls) for member in members)
    return data if not is_whole and any(m.accepts_class(cls) for m in members) else ABSENT


def replace_value(handler: Handler, _: Any, data: Any, policy: MergePolicy) -> Any:
    """Return `data` structured as a new value."""
    if type(data) is Patch:
        return handler.run(fill_missing_fields(handler, ABSENT, data, policy))
    return structure_new_value(handler, data, policy)


def structure_new_value(handler: Handler, data: Any, policy: MergePolicy) -> Any:
    """Return the value for `data`, where there is no value to merge it into."""
    return handler.run(data if policy.replaces_mappings else remove_null_items([handler], data))


def remove_null_items(handlers: Sequence[Handler], data: Any) -> Any:
    """Return `data` without the nulls that would remove a key from an existing mapping."""
    if type(data) is not dict:
        return data
    result = {}
    for key, item in data.items():
        if item is None or type(item) is dict:
            children = [c for h in handlers if h.declares_children for c in h.get_children_at(key)]
            is_removal = all(c.key_handler and not c.handler.includes_value(None) for c in children)
            if item is None and children and is_removal:
                continue
            item = remove_null_items([child.handler for child in children], item)
        result[key] = item
    return result
