"""Computation of a model's input keys, including those of its flattened fields."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from ..._input.categories import MAPPING
from ..._introspection.fields import DEFAULT_KEY, Field
from ..._options.overrides import AttributeOverride
from ..base import Handler, get_declared_children, walk_handlers
from .base import ModelHandler
from .bindings import FieldBinding, ModelKeySet
from .settings import get_field_key


def build_key_set(handler: ModelHandler) -> ModelKeySet:
    """Return the key set of `handler`. Raise if the fields' keys or overrides conflict."""
    class_name = handler.cls.__name__
    bindings: dict[Any, list[FieldBinding]] = {}
    flattened = {}
    extras_bindings = []
    for binding in handler.bindings:
        field_name = binding.field.name
        keys: Iterable[Any] = dict.fromkeys(binding.all_keys)
        if binding.flatten:
            keys = flattened[field_name] = _get_flattened_keys(handler, binding)
        elif binding.extras:
            if MAPPING not in binding.handler.input_spec.strict_categories:
                raise TypeError(f"{class_name}.{field_name} has extras=True, but is not a mapping")
            keys = ()
        if binding.extras or (binding.flatten and _collects_extra_keys(binding.handler)):
            extras_bindings.append(binding)
        for key in keys:
            if key in bindings and not handler.options.compat_flags.last_key_wins:
                first_name, second_name = (
                    (owner.nested_bindings or [owner])[0].field.name
                    for owner in (bindings[key][0], binding)
                )
                raise ValueError(
                    f"{class_name}.{first_name} and {class_name}.{second_name} "
                    f"have the same key, {key!r}"
                )
            bindings.setdefault(key, []).append(binding)
    extras_names = [binding.field.name for binding in extras_bindings if not binding.is_extra_items]
    if len(extras_names) > 1:
        raise ValueError(
            f"{class_name}.{extras_names[0]} and {class_name}.{extras_names[1]} "
            "both collect the extra keys"
        )
    known_keys = frozenset(bindings).union(
        *(_get_reserved_keys(handler, *pair) for pair in handler.one_direction_fields)
    )
    names = frozenset(field.name for field in handler.model.fields)
    declared_keys = known_keys | names if handler.model.is_dict and not extras_names else known_keys
    return ModelKeySet(
        bindings, known_keys, names, declared_keys, flattened, next(iter(extras_bindings), None)
    )


def _get_reserved_keys(
    handler: ModelHandler, field: Field, override: AttributeOverride
) -> Iterable[Any]:
    """Return the keys of `field`, which is converted only in the opposite direction.

    The keys are reserved, so that they are not treated as extra keys.
    """
    if override.flatten:
        return handler.resolver.get_handler(field.type).input_spec.keys or ()
    if override.extras:
        return ()
    aliases = (key for key in override.aliases or field.input_keys if key is not DEFAULT_KEY)
    return get_field_key(field, override, handler.settings), *aliases


def _get_flattened_keys(handler: ModelHandler, binding: FieldBinding) -> frozenset[Any]:
    field_label = f"{handler.cls.__name__}.{binding.field.name}"
    if handler in walk_handlers(binding.handler, _get_inlined_children):
        raise TypeError(f"{field_label} is flattened into itself")
    keys = binding.handler.input_spec.keys
    if keys is None or binding.extras:
        raise TypeError(
            f"{field_label} has flatten=True, but is not a model that is represented as a dict"
        )
    return keys


def _collects_extra_keys(handler: Handler) -> bool:
    models = (
        descendant
        for descendant in walk_handlers(handler, _get_inlined_children)
        if isinstance(descendant, ModelHandler)
    )
    return any(
        model.key_set.collects_extra_keys
        for model in models
        if MAPPING in model.input_spec.strict_categories
    )


def _get_inlined_children(handler: Handler) -> Sequence[Handler]:
    """Return the child handlers that consume the same mapping as `handler`."""
    if isinstance(handler, ModelHandler):
        return [binding.handler for binding in handler.bindings if binding.flatten]
    return get_declared_children(handler) if handler.is_union or handler.wrapped_handler else ()
