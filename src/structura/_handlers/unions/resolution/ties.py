"""Tie-breaking among the members of a union that match an input equally well."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import EnumMeta
from itertools import combinations
from typing import Any

from ...._errors.formatting import format_type, format_value, join_alternatives
from ...._input.categories import MAPPING, OTHER, classify_input
from ...._input.source_text import strip_source_text
from ...._input.trees import walk_values
from ...._introspection.models import get_value_entries
from ...._introspection.typeinfo import make_cache_key
from ...base import Handler
from ...collections.mappings import MappingHandler
from ...equality import are_equal, iterate_differences
from ...models.base import ModelHandler
from ...models.dict_model import DictModelHandler, NestedPathHandler
from ...models.list_model import ListModelHandler
from ...sensitivity import may_contain_secrets
from ..members import add_implicit_tags, specialize_union_member
from .best_match import Candidate, Resolution, try_member


def break_tie(
    union: Handler, value: Any, tied: list[Resolution], remaining: Sequence[Candidate]
) -> Resolution:
    """Return the winner among `tied`, or raise if `value` is ambiguous.

    The steps are those of "Ties between models" in the union reference. `remaining` has the
    lower-ranked candidates, of which a mapping can win as the last step.
    """
    if classify_input(value) != OTHER:
        tied = _prefer_typed_dicts(_exclude_unmasking_dicts(tied), strip_source_text(value))
    if all(
        _are_interchangeable(left, right)
        for other in tied[1:]
        for left, right in iterate_differences(tied[0].result, other.result, "items")
    ):
        return tied[0]
    if not tied[0].candidate.score.drops_keys:  # prefer declaring a key to collecting it
        tied = _filter_resolutions_by_minimum(
            tied, lambda resolution: resolution.candidate.score.undeclared_count
        )
    for candidate_resolution in tied:
        others = (
            other
            for other in tied
            if not are_equal(candidate_resolution.result, other.result, "items")
        )
        if all(
            _has_precedence(union, candidate_resolution.candidate, other.candidate)
            for other in others
        ):
            return candidate_resolution
    is_coerced = tied[0].candidate.score.is_coerced
    for candidate in remaining:
        is_mapping = isinstance(candidate.member.unwrapped_handler, MappingHandler)
        if is_mapping and (is_coerced or not candidate.score.is_coerced):
            for result in try_member(candidate.member, value, {}):
                return Resolution(candidate, result)
    names = join_alternatives(
        sorted(format_type(resolution.candidate.member.type) for resolution in tied), "and"
    )
    hint = _format_ambiguity_hint(union, [resolution.candidate for resolution in tied])
    raise union.make_input_error(value, "union", reason=f"it matches {names} equally well; {hint}")


def are_duplicate_enums(left: type, right: type) -> bool:
    """Return whether `left` and `right` are enums that have the same names and values."""
    if not (isinstance(left, EnumMeta) and isinstance(right, EnumMeta)):
        return False
    return are_equal(_get_values_by_name(left), _get_values_by_name(right), "items")


def _get_values_by_name(enum_class: Any) -> dict[str, Any]:
    return {name: member._value_ for name, member in enum_class.__members__.items()}


def _exclude_unmasking_dicts(tied: list[Resolution]) -> list[Resolution]:
    """Return `tied` without the TypedDicts that have fewer secrets than another result."""
    if not any(may_contain_secrets(resolution.candidate.member) for resolution in tied):
        return tied
    counts = [
        sum(hasattr(type(item), "get_secret_value") for item in items)
        for items in (walk_values(resolution.result, get_value_entries) for resolution in tied)
    ]
    return [
        resolution
        for resolution, count in zip(tied, counts, strict=True)
        if count == max(counts) or not any(m.model.is_dict for m in resolution.candidate.models)
    ]


def _are_interchangeable(left: Any, right: Any) -> bool:
    """Return whether `left` and `right` differ only in the classes of duplicate enums."""
    if isinstance(left, set | frozenset) and type(left) is type(right):
        left, right = (sorted(items, key=_get_enum_name) for items in (left, right))
        return len(left) == len(right) and all(map(_are_interchangeable, left, right))
    return are_duplicate_enums(type(left), type(right)) and left.name == right.name


def _get_enum_name(item: Any) -> str:
    return str(getattr(item, "name", ""))


def _prefer_typed_dicts(tied: list[Resolution], original: Any) -> list[Resolution]:
    """Return the TypedDicts in `tied` closest to the input `original`; `tied` if there are none."""
    # For lists of models, the first item that the candidates structure as different types decides.
    for start in (_find_first_differing_model([resolution.candidate for resolution in tied]), 0):
        if typed_dicts := [
            resolution
            for resolution in tied
            if _starts_with_typed_dict(resolution.candidate.models[start:])
        ]:
            break
    if not typed_dicts:
        return tied
    typed_dicts = _filter_resolutions_by_minimum(
        typed_dicts, lambda resolution: bool(_get_model_classes(resolution.candidate))
    )
    if any(
        _get_model_classes(resolution.candidate) != _get_model_classes(typed_dicts[0].candidate)
        for resolution in typed_dicts
    ):
        return typed_dicts
    return _filter_resolutions_by_minimum(
        typed_dicts,
        lambda resolution: sum(
            1 for _ in iterate_differences(resolution.result, original, "scalars")
        ),
    )


def _find_first_differing_model(candidates: list[Candidate]) -> int:
    """Return the first index at which the `models` of `candidates` differ in type, or else 0."""
    columns = enumerate(zip(*(candidate.models for candidate in candidates), strict=False))
    return next((index for index, column in columns if len({m.type for m in column}) > 1), 0)


def _filter_resolutions_by_minimum(
    resolutions: list[Resolution], get_count: Callable[[Resolution], int]
) -> list[Resolution]:
    counts = list(map(get_count, resolutions))
    minimum = min(counts)
    return [
        resolution
        for resolution, count in zip(resolutions, counts, strict=True)
        if count == minimum
    ]


def _starts_with_typed_dict(models: Sequence[ModelHandler]) -> bool:
    """Return whether the first (outermost) of `models` is a TypedDict."""
    return bool(models) and isinstance(models[0], DictModelHandler) and models[0].model.is_dict


def _get_model_classes(candidate: Candidate) -> list[Any]:
    return [model.type for model in candidate.models if not model.model.is_dict]


def _has_precedence(union: Handler, candidate: Candidate, other: Candidate) -> bool:
    if _get_model_classes(candidate) == _get_model_classes(other):
        # Only TypedDicts differ, and they produce plain dicts, so the types of the values decide.
        return list(candidate.preferences) < list(other.preferences)
    if (
        len(candidate.models) != len(other.models)
        or candidate.score.undeclared_count != other.score.undeclared_count
    ):
        return False
    pairs = set(zip(candidate.models, other.models, strict=True))
    is_subset = all(
        _get_input_keys(subset_model) <= _get_input_keys(superset_model)
        for subset_model, superset_model in pairs
    )
    return is_subset and any(
        is_closer_match(union, subset_model, superset_model)
        for subset_model, superset_model in pairs
    )


def _get_input_keys(model: ModelHandler) -> frozenset[Any]:
    """Return the keys that `model` structures from, or the indexes for a list model."""
    return (
        model.key_set.known_keys
        if isinstance(model, DictModelHandler)
        else frozenset(range(len(model.bindings)))
    )


def is_closer_match(
    union: Handler, subset_model: ModelHandler, superset_model: ModelHandler
) -> bool:
    """Return whether `superset_model` always outputs a key that `subset_model` lacks.

    The keys of `subset_model` must be a proper subset of those of `superset_model`. Data with only
    those keys then cannot have been unstructured from `superset_model`.
    """
    if not _get_input_keys(subset_model) < _get_input_keys(superset_model):
        return False
    members = {make_cache_key(member.type) for member in union.get_children()}
    unstructure_handler = specialize_union_member(
        union.resolver.unstructure_resolver.get_handler(superset_model.type), members
    )
    if isinstance(superset_model, DictModelHandler) and superset_model.has_implicit_tags:
        unstructure_handler = add_implicit_tags(unstructure_handler)
    output_handler = _find_handler_at_path(superset_model, unstructure_handler.unwrapped_handler)
    if unstructure_handler.is_hook and not unstructure_handler.input_matches_annotation:
        return False
    if isinstance(output_handler, ListModelHandler):
        return not output_handler.omits_trailing_items and len(output_handler.bindings) > len(
            subset_model.bindings
        )
    if not isinstance(output_handler, DictModelHandler):
        return False
    additional_keys = _get_input_keys(superset_model) - _get_input_keys(subset_model)
    bindings = (
        binding
        for binding in output_handler.bindings
        if not binding.is_inlined and binding.key in additional_keys
    )
    is_dict = output_handler.model.is_dict
    return any(
        binding.skip_condition is None and (binding.field.required or not is_dict)
        for binding in bindings
    )


def _find_handler_at_path(model: ModelHandler, unstructure_handler: Handler) -> Handler | None:
    """Return the descendant of `unstructure_handler` at the same nested key path as `model`."""
    if not isinstance(model, NestedPathHandler):
        return unstructure_handler
    parent = _find_handler_at_path(model.parent, unstructure_handler)
    bindings = parent.bindings if isinstance(parent, DictModelHandler) else ()
    return next(
        (
            binding.handler
            for binding in bindings
            if binding.nested_bindings and binding.key == model.key
        ),
        None,
    )


def _format_ambiguity_hint(union: Handler, tied: list[Candidate]) -> str:
    """Return a hint on how to disambiguate the `tied` members of `union`."""
    index = _find_first_differing_model(tied)
    models = [model for entry in tied for model in entry.models[index : index + 1]]
    can_be_tagged = all(
        member.unwrapped_handler.is_model and MAPPING in member.input_spec.strict_categories
        for member in union.get_children()
    )
    fallback_hint = (
        "use configure_tagged_union" if can_be_tagged else "register a hook for the union"
    )
    if len({m.type for m in models}) < 2 or not all(
        isinstance(m, DictModelHandler) for m in models
    ):
        return fallback_hint
    is_outermost = all(entry.member.unwrapped_handler in models for entry in tied)
    tags = [
        {
            tag.key: tag.handler.unwrapped_handler.input_spec.choices.keys()
            for tag in model.tag_bindings
        }
        for model in models
    ]
    shared_keys = [key for key in tags[0] if all(key in entry for entry in tags)]
    for key in shared_keys:
        if all(first[key].isdisjoint(second[key]) for first, second in combinations(tags, 2)):
            default = ", as would a default in configure_tagged_union" if can_be_tagged else ""
            return f"the key {format_value(key)} would distinguish them{default}"
    if shared_keys:
        return f"give each a distinct value for {format_value(shared_keys[0])}, or {fallback_hint}"
    return f"give {'them' if is_outermost else 'their models'} a Literal field, or {fallback_hint}"
