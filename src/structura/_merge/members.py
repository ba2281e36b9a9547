"""The current member of a union, and the fields that it shares with another member."""

from __future__ import annotations

from typing import Any

from .._handlers.base import ABSENT, Handler
from .._handlers.unions.base import BaseUnionHandler
from .._handlers.unions.content_tagged import ContentTaggedHandler, Selection
from .._handlers.unions.resolution.signatures import get_member_signature
from .._handlers.unions.resolution.value_score import score_value
from .._input.categories import SEQUENCE
from .._introspection import typeinfo
from .._introspection.generics import get_declared_bases
from .._introspection.models import get_field_names
from .completion import is_item_patch
from .parts import SharedFields, get_parts


def select_content(
    union: ContentTaggedHandler, current_value: Any, data: Any
) -> tuple[Selection, Any]:
    """Return the member and content of the patch `data`, and the value to merge it into."""
    current, default = find_current_member(union, current_value, data), union.default_handler
    if current is None and default and default.includes_value(current_value):
        current = default
    items = dict(data.items())
    selection = (current and union.select_partial_content(current, items)) or union.select_content(
        items
    )
    if current is None:
        return selection, ABSENT
    if selection.member is current:
        return selection, current_value
    return selection, find_shared_fields(current, selection.member, current_value)


def find_current_member(union: BaseUnionHandler, value: Any, data: Any) -> Handler | None:
    """Return the member of `union` that `value` belongs to, for the patch `data`, or `None`."""
    members = union.get_members_for_class(value.__class__)
    if is_item_patch(data):
        members = [m for m in union.members if SEQUENCE in m.input_spec.strict_categories]
        members = [member for member in members if member.includes_value(value)] or members
    if len(members) < 2:
        return next(iter(members), None)
    return min(members, key=lambda member: score_value(member, value))


def find_shared_names(current: Handler, member: Handler) -> set[str]:
    """Return the names of the fields that both members' classes inherit from one base."""

    def collect_bases(cls: Any) -> set[type]:
        bases = map(typeinfo.get_origin_type, get_declared_bases(cls))
        return {cls}.union(*(collect_bases(base) for base in bases if typeinfo.is_class(base)))

    left, right = (getattr(h.unwrapped_handler, "cls", object) for h in (current, member))
    common_bases = collect_bases(left) & collect_bases(right)
    return {name for base in common_bases for name in get_field_names(base)}


def find_shared_fields(current: Handler, member: Handler | None, value: Any) -> Any:
    """Return the fields of `value` that it keeps as a value of `member`, or `ABSENT` if none."""
    signature = member and get_member_signature(member)
    if not (member and signature):
        return ABSENT
    names = find_shared_names(current, member)
    parts = {name: part for name, part in (get_parts(value) or {}).items() if name in names}
    for binding in signature.model.field_bindings:
        # A subclass may narrow the field's type, as it does for a tag.
        name, handler = binding.field.name, binding.handler
        is_narrowed = binding.field.type != _get_field_type(current, name)
        if name in parts and is_narrowed and not handler.includes_value(parts[name]):
            del parts[name]
    return SharedFields(**parts) if parts else ABSENT


def _get_field_type(member: Handler, name: str) -> Any:
    fields = getattr(member.unwrapped_handler, "fields", ())
    return next((field.type for field in fields if field.name == name), ABSENT)
