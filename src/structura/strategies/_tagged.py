"""The strategy that distinguishes the members of a union by a tag key."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

from attr import NOTHING

from .._engine.hooks import BuiltinHook, HandlerFactory
from .._engine.state import check_converter
from .._handlers.base import ABSENT, ResolverProtocol
from .._handlers.unions.content_tagged import make_tagged_handler
from .._handlers.unions.members import strip_type_wrappers
from .._handlers.unions.optional import OptionalHandler
from .._handlers.unions.passthrough import iterate_union_members
from .._handlers.unions.tagged import TaggedUnionConfig
from .._introspection import typeinfo
from .._options.direction import Direction
from .._pickle.legacy_paths import add_legacy_attributes
from .._pickle.names import register_stable_pickling
from ..converters import BaseConverter

register_stable_pickling(TaggedUnionConfig)


def default_tag_generator(typ: Any) -> str:
    """Return the name of the class `typ` as its tag."""
    return str(typ.__name__)


def configure_tagged_union(
    union: Any,
    converter: BaseConverter,
    tag_generator: Callable[[Any], Any] = default_tag_generator,
    tag_name: str | None = "_type",
    default: Any = NOTHING,
    *,
    content_name: str | None = None,
) -> None:
    """Distinguish the members of `union` by a tag key that unstructuring adds.

    Args:
        union: The union, or an alias of it. `A | B` and `A | B | None` are equivalent.
        converter: The converter to configure.
        tag_generator: Returns the tag for the class of a member.
        tag_name: The key of the tag, which may also be a field of the members. If it is
            `None`, the tag is the only key, and its value is the member's data. The schema for
            `partial=True` then lists only the patches that have a tag.
        default: The type to structure when the tag is absent or unknown. In a subset of `union`, it
            applies only if it is in the subset. If the members' data is nested, a member or a
            model with fields gets that data. A plain mapping, or a model that declares
            `content_name`, gets the whole input.
        content_name: The key of the member's data, beside the tag. By default the tag is added
            to the member's own keys.

    Raises:
        TypeError: `union` is not a union.
        ValueError: Two members have the same tag, or `content_name` conflicts with `tag_name`.
    """
    check_converter(converter)
    if content_name is not None and tag_name in (None, content_name):
        raise ValueError(f"content_name={content_name!r} needs another key as tag_name")
    members = [
        m for m in iterate_union_members(union, converter.namespace) if m is not typeinfo.NoneType
    ]
    state = converter._engine_state
    default = ABSENT if default is NOTHING else default
    if state.options.compat_flags.last_key_wins:
        tags = tuple((member, tag_generator(member)) for member in members)
        tagging = TaggedUnionConfig(tag_name, tags, default)
    else:
        classes = [strip_type_wrappers(member, converter.namespace) for member in members]
        tagging = _make_tagging(members, classes, tag_generator, tag_name, default)
        _reject_duplicate_tags(tagging.tags)
    tagging = tagging._replace(content_key=content_name)
    make_handler: HandlerFactory = partial(make_tagged_handler, tagging=tagging)
    # A union of one class is that class, which must keep its own hook. Register for `A | None`.
    if len(members) == 1:
        tp, make_handler = (
            typeinfo.make_union([members[0], typeinfo.NoneType]),
            partial(_make_optional_handler, make_handler),
        )
        if typeinfo.get_type_info(union).category != typeinfo.UNION:
            raise TypeError(f"{union!r} is not a union")
    else:
        tp = typeinfo.make_union(members)
    for direction in (Direction.STRUCTURE, Direction.UNSTRUCTURE):
        state.register_hook(direction, tp, BuiltinHook(state, direction, tp, make_handler))


def _make_tagging(
    members: list[Any],
    classes: list[Any],
    generate_tag: Callable[[Any], Any],
    key: str | None,
    default: Any,
) -> TaggedUnionConfig:
    """Return the configuration in which each of `members` has the tag of its item of `classes`.

    A wrapped member has the tag of its declared type if its class is shared or has no tag.
    Otherwise that tag is an alias, because stored data contains it.
    """
    tags, aliases = [], []
    for member, cls in zip(members, classes, strict=True):
        tag = None
        if cls is not member and classes.count(cls) == 1:
            default = member if default == cls else default
            tag = _try_generate_tag(generate_tag, cls)
        if tag is None:
            tag = generate_tag(member)
        elif (alias := _try_generate_tag(generate_tag, member)) is not None:
            aliases.append((tag, alias))
        tags.append((member, tag))
    all_tags = [tag for _, tag in (*tags, *aliases)]
    unique_aliases = tuple(pair for pair in aliases if all_tags.count(pair[1]) == 1)
    return TaggedUnionConfig(key, tuple(tags), default, tag_aliases=unique_aliases)


def _try_generate_tag(generate_tag: Callable[[Any], Any], tp: Any) -> Any:
    """Return `generate_tag(tp)`, or `None` if `generate_tag` does not support `tp`."""
    with suppress(LookupError, AttributeError, TypeError, ValueError):
        return generate_tag(tp)
    return None


def _reject_duplicate_tags(tags: Iterable[tuple[Any, Any]]) -> None:
    members_by_tag: dict[Any, Any] = {}
    for member, tag in tags:
        first_member = members_by_tag.setdefault(typeinfo.make_cache_key(tag), member)
        if first_member is not member and tag is not None:
            raise ValueError(f"{first_member!r} and {member!r} have the same tag, {tag!r}")


def _make_optional_handler(
    make_handler: HandlerFactory, tp: Any, resolver: ResolverProtocol
) -> OptionalHandler:
    return OptionalHandler(tp, resolver, None).copy_with_attributes(
        wrapped_handler=make_handler(tp, resolver)
    )


add_legacy_attributes(__name__)
