"""Selection of a union's member class, for hooks that do the structuring themselves."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import combinations
from typing import Any, Literal

from ._handlers.base import ResolverProtocol
from ._handlers.builtin import make_model_handler
from ._handlers.models.dict_model import DictModelHandler
from ._handlers.unions.resolution.errors import make_no_match_error
from ._handlers.unions.resolution.filtering import KeyMatch
from ._handlers.unions.resolution.signatures import MemberSignature
from ._handlers.unions.untagged_structure import UntaggedStructureHandler
from ._introspection import typeinfo
from ._introspection.models import is_class_model
from ._options.direction import Direction
from ._options.overrides import AttributeOverride
from .converters import BaseConverter

__all__ = ["create_default_dis_func", "create_uniq_field_dis_func", "is_supported_union"]


def is_supported_union(typ: Any) -> bool:
    """Return whether `typ` is a union of attrs classes, dataclasses and optionally `None`.

    Args:
        typ: Any type.

    Returns:
        Whether `typ` is such a union.
    """
    info = typeinfo.get_type_info(typ)
    members = (arg for arg in info.args if arg is not typeinfo.NoneType)
    return info.category == typeinfo.UNION and all(map(is_class_model, members))


def create_default_dis_func(
    converter: BaseConverter,
    *classes: Any,
    use_literals: bool = True,
    overrides: Mapping[str, AttributeOverride] | Literal["from_converter"] = "from_converter",
) -> Callable[[Mapping[Any, Any]], Any]:
    """Return a function that selects the one of `classes` that matches a mapping.

    Args:
        converter: Provides the keys and hooks of the classes.
        classes: Two or more models.
        use_literals: Select by `Literal` fields first, and only then by keys.
        overrides: Overrides by field name for all the classes, instead of the converter's.

    Returns:
        A function from a mapping to a class, or to a union of the classes with its tag. It
        raises `ValueError` if the mapping does not identify a class.

    Raises:
        TypeError: A class is not structured from a mapping, or two are indistinguishable.
        ValueError: There are fewer than two classes.
    """
    if len(classes) < 2:
        raise ValueError("At least two classes required.")
    resolver = converter._engine_state.get_resolver(Direction.STRUCTURE)
    if isinstance(overrides, str):
        handlers = [resolver.get_handler(cls) for cls in classes]
    else:
        handlers = [make_model_handler(cls, resolver, {"fields": overrides}) for cls in classes]
    class_by_handler = dict(zip(handlers, classes, strict=True))
    union = UntaggedStructureHandler(typeinfo.make_union(classes), resolver, lambda: handlers)
    signatures = [
        MemberSignature(handler, handler.unwrapped_handler)
        for handler in handlers
        if isinstance(handler.unwrapped_handler, DictModelHandler)
    ]
    if len(signatures) < len(classes):
        raise TypeError(f"not all of {union.type} are models that are structured from mappings")
    if not use_literals:
        for signature in signatures:
            signature.tags = {}
    _check_classes_distinguishable(signatures)

    def select_class(data: Mapping[Any, Any]) -> Any:
        if not isinstance(data, Mapping):
            raise ValueError("Only input mappings are supported")
        key_matches = [KeyMatch(signature, dict(data)) for signature in signatures]
        candidates = [key_match for key_match in key_matches if not key_match.wrong_tags]
        candidates = [
            key_match for key_match in candidates if key_match.effective_tag_count
        ] or candidates
        if not candidates:
            raise make_no_match_error(union, dict(data), handlers, {})
        if 1 < len(candidates) < len(key_matches):
            return typeinfo.make_union(
                class_by_handler[key_match.member] for key_match in candidates
            )
        if len(candidates) > 1 or not candidates[0].effective_tag_count:
            candidates = _filter_classes_by_max_key_count(
                [key_match for key_match in candidates if not key_match.missing_keys], resolver
            )
        if len(candidates) != 1:
            raise ValueError(
                f"Couldn't disambiguate: the keys match no unique member of {union.type}"
            )
        return class_by_handler[candidates[0].member]

    return select_class


create_uniq_field_dis_func = create_default_dis_func


def _filter_classes_by_max_key_count(
    key_matches: list[KeyMatch], resolver: ResolverProtocol
) -> list[KeyMatch]:
    ranks_by_required_keys = resolver.options.compat_flags.disambiguates_by_required_keys
    counts = [
        (
            len(key_match.signature.required_keys) if ranks_by_required_keys else 0,
            len(key_match.matched_keys),
        )
        for key_match in key_matches
    ]
    return [
        key_match
        for key_match, count in zip(key_matches, counts, strict=True)
        if count == max(counts)
    ]


def _check_classes_distinguishable(signatures: list[MemberSignature]) -> None:
    for first, second in combinations(signatures, 2):
        tags = (
            (first.tags[k].input_spec.choices, second.tags[k].input_spec.choices)
            for k in first.tags
            if k in second.tags
        )
        has_tag = any(
            first_choices.keys().isdisjoint(second_choices)
            for first_choices, second_choices in tags
        )
        if not (has_tag or _has_unique_key(first, second) or _has_unique_key(second, first)):
            names = f"{first.model.cls.__name__} and {second.model.cls.__name__}"
            raise TypeError(f"{names} have no usable non-default attributes that differ")


def _has_unique_key(first: MemberSignature, second: MemberSignature) -> bool:
    return not second.known_keys.issuperset(first.find_missing_keys({}))
