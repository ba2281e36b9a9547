"""The base class of union handlers, and the selection of a member for a structured value."""

from __future__ import annotations

from abc import ABCMeta
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..._cached_attribute import cached_attribute
from ..._errors.collector import make_unstructure_error
from ..._errors.formatting import format_type, join_alternatives
from ..._input.categories import CONTAINERS, PRIMITIVES, classify_class
from ..._introspection.models import is_model
from ..base import ABSENT, ChildSpec, Handler, InputSpec, cache_per_handler
from ..equality import are_equal
from ..models.base import ModelHandler
from ..models.records import select_record_member
from .optimization.shape_cache import ShapeCache, find_literal_handler
from .resolution import best_match
from .resolution.value_score import can_dict_match_type, get_mro_distance, score_value


class UnionInputSpec(InputSpec):
    """The input specification of a union: the inputs of all its members."""

    handler: BaseUnionHandler

    @cached_attribute
    def strict_categories(self) -> frozenset[str]:
        return frozenset().union(
            *(member.input_spec.strict_categories for member in self.handler.members)
        )

    @cached_attribute
    def lax_categories(self) -> frozenset[str]:
        return frozenset().union(
            *(member.input_spec.lax_categories for member in self.handler.members)
        )

    @cached_attribute
    def description(self) -> str:
        descriptions = [member.input_spec.description for member in self.handler.sorted_members]
        return join_alternatives(
            format_type(member.type)
            if member.unwrapped_handler.is_model or descriptions.count(description) > 1
            else description
            for member, description in zip(self.handler.sorted_members, descriptions, strict=True)
        )

    @cached_attribute
    def keys(self) -> frozenset[Any] | None:
        key_sets = [member.input_spec.keys for member in self.handler.members]
        return None if None in key_sets else frozenset().union(*filter(None, key_sets))


class BaseUnionHandler(best_match.AbstractUnionHandler):
    """A handler that delegates each value to one of its `members`."""

    input_spec_class = UnionInputSpec

    #: The class that this union represents under `include_subclasses`, if there is one.
    base_class: type | None = None

    @cached_attribute
    def members(self) -> list[Handler]:
        """The member handlers, with nested untagged unions flattened."""
        raise NotImplementedError

    def get_children(self) -> Sequence[Handler]:
        return self.members

    def get_children_at(self, path_segment: Any) -> Sequence[ChildSpec]:
        return [child for member in self.members for child in member.get_children_at(path_segment)]

    @property
    def is_secret(self) -> bool:
        return any(member.is_secret for member in self.members)

    @cached_attribute
    def can_return_unset(self) -> bool:
        return any(member.can_return_unset for member in self.members)

    def get_input_path(self, field_path: tuple[Any, ...], data: Any) -> tuple[Any, ...]:
        paths = (member.get_input_path(field_path, data) for member in self.members)
        return next((path for path in paths if path != field_path), field_path)

    @cached_attribute
    def sorted_members(self) -> list[Handler]:
        """`members` in the order used in error messages. The order does not affect resolution."""
        return sorted(self.members, key=lambda member: (member.rank, format_type(member.type)))

    @cached_attribute
    def classes(self) -> tuple[type, ...]:
        return tuple(cls for member in self.members for cls in member.classes)

    def includes_class(self, cls: type) -> bool:
        return any(member.includes_class(cls) for member in self.members)

    def includes_value(self, value: Any) -> bool:
        return any(member.includes_value(value) for member in self.members)

    @cached_attribute
    def _indexes_by_model_class(self) -> dict[type | None, list[int]]:
        """Indexes into `sorted_members` by model class. `None` is the key for non-model members."""
        indexes: dict[type | None, list[int]] = {None: []}
        for index, member in enumerate(self.sorted_members):
            cls = member.classes[0] if isinstance(member, ModelHandler) else None
            indexes.setdefault(cls, []).append(index)
        return indexes

    @cache_per_handler
    def get_members_for_class(self, cls: type) -> list[Handler]:
        table, members = self._indexes_by_model_class, self.sorted_members
        if cls in table:  # skip the models that are unrelated to `cls`
            indexes = sorted(index for key in (None, *cls.__mro__) for index in table.get(key, ()))
            members = [members[index] for index in indexes]
        matching_members = [member for member in members if member.includes_class(cls)]
        if cls is int:  # `typing` accepts an `int` where a `float` is declared
            matching_members += [
                m
                for m in self.sorted_members
                if m.includes_class(float) and m not in matching_members
            ]
        if classify_class(cls) in CONTAINERS or not all(
            map(_is_determined_by_class, matching_members)
        ):
            return matching_members
        # The class determines the type, so keep only the members that are nearest in the MRO.
        sort_keys = [(get_mro_distance(m, cls), m.rank, m.is_hook) for m in matching_members]
        return [
            m
            for m, sort_key in zip(matching_members, sort_keys, strict=True)
            if sort_key == min(sort_keys)
        ]

    def get_base_classes(self) -> list[type]:
        """Return the `base_class` of this union and of the unions that it contains."""
        return [] if self.base_class is None else [self.base_class]

    @cache_per_handler
    def reject_unlisted_subclass(self, cls: type) -> None:
        """Raise if `cls` derives from a base class, and `include_subclasses` did not include it."""
        is_listed = cls in self.classes or get_unparameterized_class(cls) in self.classes
        if is_listed or self.options.compat_flags.skips_unstructure_checks:
            return
        for base in self.get_base_classes():
            may_be_virtual_subclass = (
                isinstance(base, ABCMeta) and is_model(cls) and not self.includes_class(cls)
            )
            if base in cls.__mro__ or may_be_virtual_subclass:
                raise make_unstructure_error(
                    f"{cls.__name__} is not among the included subclasses of {base.__name__}, so "
                    "it would not be structured as itself; call include_subclasses again after "
                    f"{cls.__name__} is defined, and list it if you pass subclasses"
                )

    def resolve_value(self, value: Any, member_only: bool = False) -> best_match.Resolution | None:
        matching_members = self.dict_member_cache.get_result(value) if type(value) is dict else []
        is_unmatched = not matching_members and type(value) is dict
        matching_members = matching_members or self.get_members_for_class(value.__class__)
        if self.options.is_response and (is_unmatched or not matching_members):
            member = select_record_member(self.members, value)
            matching_members = [member] if member else matching_members
        if len(matching_members) < 2:
            return (
                best_match.Resolution(best_match.Candidate(matching_members[0]))
                if matching_members
                else None
            )
        return best_match.resolve_best_match(self, value, matching_members, member_only=member_only)

    @cached_attribute
    def dict_member_cache(self) -> ShapeCache[list[Handler]]:
        """A cache of the members whose type a structured dict may have, by the dict's shape."""
        matching_members = self.get_members_for_class(dict)
        cache = ShapeCache(self._find_members_for_dict, matching_members)
        for unwrapped in (member.unwrapped_handler for member in matching_members):
            if isinstance(unwrapped, ModelHandler):
                for binding in unwrapped.bindings:
                    cache.add_field(binding.field.name, binding.handler)
        return cache

    def _find_members_for_dict(self, value: dict[Any, Any]) -> list[Handler]:
        if self.dict_discriminator is not None:
            key, members = self.dict_discriminator
            tag = value.get(key, ABSENT)
            if type(tag) in PRIMITIVES and (type(tag), tag) in members:
                return [members[type(tag), tag]]
        matching_members = self.get_members_for_class(dict)
        return [member for member in matching_members if can_dict_match_type(member, value)]

    @cached_attribute
    def dict_discriminator(self) -> tuple[str, dict[tuple[type, Any], Handler]] | None:
        """The `Literal` key that distinguishes the most TypedDicts, and the member for each tag.

        Every member that accepts a dict has this key. A tag that several members allow is omitted.
        """
        matching_members = self.get_members_for_class(dict)
        if len(matching_members) < 2:
            return None
        tags = [_get_tags_by_name(member) for member in matching_members]
        tables = {}
        for key in sorted(set(tags[0]).intersection(*tags)):
            pairs = [
                ((type(v), v), m)
                for m, member_tags in zip(matching_members, tags, strict=True)
                for v in member_tags[key]
            ]
            counts = Counter(tag for tag, _ in pairs)
            tables[key] = {tag: m for tag, m in pairs if counts[tag] == 1 and tag[0] in PRIMITIVES}
        return max(tables.items(), key=lambda pair: len(set(pair[1].values())), default=None)

    def rank_candidates(self, value: Any, members: list[Handler]) -> list[best_match.Candidate]:
        viable_members = [
            member for member in members if score_value(member, value, sample=True).has_type
        ]
        if len(viable_members) == 1:  # sampling has eliminated the other members
            return [best_match.Candidate(viable_members[0])]
        scores = ((member, score_value(member, value)) for member in members)
        candidates = [
            best_match.Candidate(m, score, [m.rank, m.is_hook], (), score) for m, score in scores
        ]
        best = min(candidate.sort_key for candidate in candidates)
        return [candidate for candidate in candidates if candidate.sort_key == best]

    def break_tie(
        self,
        value: Any,
        tied: list[best_match.Resolution],
        remaining: Sequence[best_match.Candidate],
    ) -> best_match.Resolution:
        if all(are_equal(tied[0].result, other.result, "items") for other in tied[1:]):
            return tied[0]
        names = join_alternatives(
            sorted(format_type(resolution.candidate.member.type) for resolution in tied), "and"
        )
        raise make_unstructure_error(
            f"the value matches {names} equally well, but they unstructure it differently"
        )


def get_unparameterized_class(cls: type) -> type:
    """Return `Box` for pydantic's `Box[int]`, which is a generated subclass, or else `cls`."""
    return getattr(cls, "__pydantic_generic_metadata__", {}).get("origin") or cls


def _is_determined_by_class(handler: Handler) -> bool:
    """Return whether an instance's class suffices to match `handler`, ignoring collection items."""
    unwrapped = handler.unwrapped_handler
    is_generic = isinstance(unwrapped, ModelHandler) and unwrapped.type is not unwrapped.cls
    return not (is_generic or unwrapped.literal_values)


def _get_tags_by_name(handler: Handler) -> dict[str, tuple[Any, ...]]:
    unwrapped = handler.unwrapped_handler
    if not (isinstance(unwrapped, ModelHandler) and unwrapped.model.is_dict):
        return {}
    literals = (
        (binding.field.name, find_literal_handler(binding.handler))
        for binding in unwrapped.bindings
    )
    return {name: literal.literal_values for name, literal in literals if literal}
