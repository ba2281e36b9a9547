"""Grouping of a union's members by the unions that have a hook or a strategy.

Members that form a registered union share its handler. Two or more members of a tagged union share
a handler that has its tags, and that passes an input with no tag to the remaining rules.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from ..._introspection import typeinfo
from ..._introspection.generics import resolve_alias_value
from ..base import ABSENT, Handler, ResolverProtocol
from .content_tagged import disable_ambiguous_bare_tags, make_tagged_handler
from .members import strip_type_wrappers
from .tagged import TaggedUnionConfig, TaggedUnionHandler
from .untagged_unstructure import UntaggedUnstructureHandler

_TaggedTypes = list[tuple[Any, Any]]


def make_untagged_handler(tp: Any, members: Sequence[Any], resolver: ResolverProtocol) -> Handler:
    """Return the handler for `tp`, the union of `members`, which has no hook of its own."""
    resolve_members = partial(_resolve_members, members, resolver)
    if not resolver.is_structuring:
        return UntaggedUnstructureHandler(tp, resolver, resolve_members)
    from .untagged_structure import UntaggedStructureHandler

    return UntaggedStructureHandler(tp, resolver, resolve_members)


def _resolve_members(members: Sequence[Any], resolver: ResolverProtocol) -> list[Handler]:
    """Return one handler for each group of `members`."""
    groups = _group_registered_unions(members, resolver)
    if not resolver.options.compat_flags.disambiguates_by_required_keys and (
        taggings := list(_iterate_taggings(resolver))
    ):
        expanded_groups = list(_expand_aliases(groups, resolver))
        if _find_largest_subset(expanded_groups, taggings, resolver):
            return disable_ambiguous_bare_tags(
                _resolve_subsets(expanded_groups, taggings, resolver)
            )
    return disable_ambiguous_bare_tags(list(map(resolver.get_handler, groups)))


def _group_registered_unions(members: Sequence[Any], resolver: ResolverProtocol) -> list[Any]:
    """Return `members`, with those that form a registered union replaced by that union."""
    remaining_members = {typeinfo.make_canonical_key(member): member for member in members}
    unions = []
    for union in resolver.get_registered_unions():
        keys = set(map(typeinfo.make_canonical_key, typeinfo.get_type_info(union).args))
        if keys <= remaining_members.keys() and len(keys) < len(members):
            unions.append(union)
            remaining_members = {
                key: member for key, member in remaining_members.items() if key not in keys
            }
    return [*unions, *remaining_members.values()]


def _expand_aliases(groups: Sequence[Any], resolver: ResolverProtocol) -> Iterator[Any]:
    """Yield `groups`, with each alias or nested union that has no hook replaced by its groups."""
    for tp in groups:
        info = typeinfo.get_type_info(tp)
        is_transparent = info.category == typeinfo.UNION or (
            # The aliases of these packages have special handlers.
            info.category == typeinfo.ALIAS
            and not info.origin.__module__.startswith(("structura.", "pydantic"))
        )
        if not is_transparent or resolver.find_hook_target(tp) is not None:
            yield tp
        elif info.category == typeinfo.UNION:
            yield from _expand_aliases(_group_registered_unions(info.args, resolver), resolver)
        else:
            value = resolve_alias_value(info, resolver.options.namespace)
            yield from _expand_aliases([value], resolver)


def _iterate_taggings(resolver: ResolverProtocol) -> Iterator[TaggedUnionConfig]:
    """Yield the configuration of each tagged union, the smallest first."""
    for union in sorted(resolver.get_registered_unions(), key=lambda union: len(union.__args__)):
        handler = resolver.get_handler(union)
        # A user's structure hook for the union may not expect the tags.
        if isinstance(handler, TaggedUnionHandler) and isinstance(
            resolver.structure_resolver.get_handler(union), TaggedUnionHandler
        ):
            yield handler.tagging


def _resolve_subsets(
    groups: Sequence[Any], taggings: Sequence[TaggedUnionConfig], resolver: ResolverProtocol
) -> list[Handler]:
    """Return the handlers for `groups`, with one handler for each subset of `taggings`."""
    subset = _find_largest_subset(groups, taggings, resolver)
    if subset is None:
        return list(map(resolver.get_handler, groups))
    tagging, tags_by_index = subset
    tags = [pair for pairs in tags_by_index.values() for pair in pairs]
    default_tags = [tag for tp, tag in tagging.tags if tp == tagging.default]
    default = next((tp for tp, tag in tags if tag in default_tags), ABSENT)
    subset_type = typeinfo.make_union(tp for tp, _ in tags)
    handler = make_tagged_handler(subset_type, resolver, tagging.restrict_members(tags, default))
    other_taggings = [other for other in taggings if other is not tagging]
    if resolver.is_structuring:
        from .untagged_structure import UntaggedStructureHandler

        subset_groups = [groups[index] for index in tags_by_index]
        untagged_handler = UntaggedStructureHandler(
            subset_type,
            resolver,
            partial(_resolve_subsets, subset_groups, other_taggings, resolver),
        ).copy_with_attributes(default_type=default)
        handler = handler.copy_with_attributes(untagged_handler=untagged_handler)
    other_groups = [tp for index, tp in enumerate(groups) if index not in tags_by_index]
    return [handler, *_resolve_subsets(other_groups, other_taggings, resolver)]


def _find_largest_subset(
    groups: Sequence[Any], taggings: Sequence[TaggedUnionConfig], resolver: ResolverProtocol
) -> tuple[TaggedUnionConfig, dict[int, _TaggedTypes]] | None:
    """Return the first of `taggings` that covers the most `groups`, if that is two or more.

    The second item has the tags of each covered group, by its index.
    """
    subsets = []
    for tagging in taggings:
        group_tags = enumerate(_find_tags(tp, tagging, resolver) for tp in groups)
        subsets.append((tagging, {index: tags for index, tags in group_tags if tags}))
    largest = max(subsets, key=lambda subset: len(subset[1]), default=None)
    return largest if largest and len(largest[1]) > 1 else None


def _find_tags(tp: Any, tagging: TaggedUnionConfig, resolver: ResolverProtocol) -> _TaggedTypes:
    """Return the `(type, tag)` pairs of the group `tp`, or none unless `tagging` covers it."""
    if typeinfo.get_type_info(tp).category == typeinfo.UNION:
        handler = resolver.get_handler(tp)
        if not isinstance(handler, TaggedUnionHandler) or handler.key != tagging.key:
            return []
        has_same_tags = handler.tagging.content_key == tagging.content_key and all(
            pair in tagging.tags for pair in handler.tagging.tags
        )
        return list(handler.tagging.tags) if has_same_tags else []
    namespace = resolver.options.namespace
    stripped_type = strip_type_wrappers(tp, namespace)
    tags = [tag for member, tag in tagging.tags if member == tp] or [
        tag
        for member, tag in tagging.tags
        if strip_type_wrappers(member, namespace) == stripped_type
    ]
    # Under `include_subclasses`, the class has its own tagged handler.
    if len(tags) != 1 or any(
        isinstance(direction.get_handler(tp).unwrapped_handler, TaggedUnionHandler)
        for direction in (resolver.structure_resolver, resolver.unstructure_resolver)
    ):
        return []
    return [(tp, tags[0])]
