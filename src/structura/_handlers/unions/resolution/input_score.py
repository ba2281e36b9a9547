"""Scoring of an input against a type: whether structuring would coerce a value or drop a key.

Scoring runs no hook and builds no model, except where a nested union must try its members. A member
that scores well can still reject the input, for example in a validator.
"""

from __future__ import annotations

from typing import Any

from ...._errors.collector import is_fatal_error
from ...._input import categories
from ...._input.source_text import get_plain_value, get_source_text
from ...._options.modes import Mode
from ...base import Handler, UndeclaredChildrenError, cache_per_handler
from ...leaves.enums import has_custom_missing_method
from ...leaves.scalar import ScalarHandler
from ...models.base import ModelHandler
from ...purity import is_pure
from ...recover import RecoverHandler
from ..tagged import TaggedUnionHandler
from . import best_match
from .filtering import is_scalar_hook
from .inspection import Inspection, inspect_input
from .signatures import get_member_signature
from .value_score import TraversalStack, get_mro_distance

# The preference levels among equally good matches. The lowest wins.
_CHOICE, _SAME_CLASS, _BY_RANK = range(3)
#: The rank of `dict`. A mapping of the input's own class gets this rank too, so that models win.
_MAPPING_RANK = 87
_NO_CHILDREN, _REJECTED = Inspection(), Inspection(mismatch_count=1)


class InputScore:
    """The effects that structuring an input as one type would have."""

    def __init__(self) -> None:
        self.is_coerced = False
        self.drops_keys = False
        #: The `get_tie_break_key` result of each visited handler, in traversal order, as an ordered
        #: set.
        self.preferences: dict[tuple[int, ...], None] = {}
        #: The number of input keys that no field declares, whether dropped or collected.
        self.undeclared_count = 0
        #: The models that would be built, outermost first.
        self.models: list[ModelHandler] = []
        #: A collection was given as text, so the class of its items does not indicate their type.
        self.is_from_text = False
        #: The input contains the `Literal` tag of one of the models.
        self.has_tag = False
        #: A nested value is rejected, and `Recover` would replace it.
        self.uses_recovery = False
        #: The result of `is_container_for_scalar_hook` is true for one of the values.
        self.has_hooked_container = False

    def merge_child(self, child: InputScore) -> None:
        """Merge `child`, the score of a nested value, into this score."""
        self.is_coerced |= child.is_coerced
        self.drops_keys |= child.drops_keys
        self.undeclared_count += child.undeclared_count
        self.preferences |= child.preferences
        self.models += child.models
        self.is_from_text |= child.is_from_text
        self.has_tag |= child.has_tag
        self.uses_recovery |= child.uses_recovery
        self.has_hooked_container |= child.has_hooked_container


@cache_per_handler
def can_structure_class(handler: Handler, cls: type) -> bool:
    """Return whether `handler` may accept an instance of `cls`. False means certain rejection."""
    if handler.is_hook or handler.includes_class(cls) or not handler.declares_children:
        return True
    category, unwrapped = categories.classify_class(cls), handler.unwrapped_handler
    if category in handler.input_spec.lax_categories or unwrapped.accepts_class(cls):
        return True
    # In a format with untyped scalars, any scalar handler may accept any scalar. An enum may define
    # `_missing_`.
    is_scalar = (
        bool(handler.input_spec.strict_categories - categories.CONTAINERS)
        and category not in categories.CONTAINERS
    )
    has_fallback = any(map(has_custom_missing_method, handler.classes))
    return has_fallback or (
        is_scalar
        and handler.options.format_spec.has_untyped_scalars
        and category != categories.NULL
    )


def score_input(root: Handler, value: Any, sample: bool = False) -> InputScore | None:
    """Return the score of `value` for `root`, or `None` if `root` is certain to reject it.

    With `sample`, inspect only the first item of each collection, and resolve no nested union.
    """
    score, pending = InputScore(), TraversalStack(root, value)
    try:
        for handler, item in pending:
            if isinstance(handler, best_match.AbstractUnionHandler) and not handler.select_delegate(
                item
            ):
                members, winner = handler.get_viable_members(item), None
                if len(members) > 1 and not sample:  # inlined to save frames on nested input
                    winner, _ = best_match.resolve_best_match(
                        handler, item, members, member_only=True
                    )
                inspection = _score_union(members, winner, item, score)
            else:
                inspection = _score_node(handler, item, score, sample)
            if inspection.mismatch_count:
                return None
            score.undeclared_count += inspection.undeclared_count
            score.drops_keys |= bool(inspection.undeclared_count) and not inspection.collects_extras
            score.has_tag |= inspection.has_tag
            if inspection.children:
                pending.push_children(inspection.children)
    except Exception as exc:  # structuring would raise the same error
        if isinstance(exc, UndeclaredChildrenError) or is_fatal_error(exc, root.options):
            raise
        return None
    return score


def _score_node(handler: Handler, value: Any, score: InputScore, sample: bool) -> Inspection:
    """Add the effects of `handler` on `value` itself to `score`. Return the unscored children."""
    if isinstance(handler, RecoverHandler):
        is_rejected = is_pure(handler.wrapped_handler) and not best_match.try_member(
            handler.wrapped_handler, value, {}
        )
        wrapped_score = None if is_rejected else score_input(handler.wrapped_handler, value, sample)
        score.uses_recovery |= wrapped_score is None
        score.merge_child(wrapped_score or InputScore())
        return _NO_CHILDREN
    if delegated := handler.select_delegate(value):
        delegate, delegate_input = delegated
        score.is_coerced |= categories.classify_input(delegate_input) != categories.classify_input(
            value
        )
        if isinstance(handler, TaggedUnionHandler) and type(delegate_input) is dict:
            delegate_input = handler.remove_tag(delegate, delegate_input)
        return Inspection([(delegate, delegate_input)])
    inspection = _inspect_node(handler, value, score, sample)
    if not inspection.mismatch_count:
        score.preferences[get_tie_break_key(handler, value, score.is_from_text)] = None
    return inspection


def _score_union(
    members: list[Handler], winner: best_match.Candidate | None, value: Any, score: InputScore
) -> Inspection:
    if len(members) < 2:
        return Inspection([(members[0], value)]) if members else _REJECTED
    if winner is None:
        return _NO_CHILDREN
    if winner.score is None or score.is_from_text:
        return Inspection([(winner.member, value)])
    score.merge_child(winner.score)
    return _NO_CHILDREN


def _inspect_node(handler: Handler, value: Any, score: InputScore, sample: bool) -> Inspection:
    if value.__class__ is handler.passthrough_class:
        return _NO_CHILDREN
    if handler.is_hook:
        score.has_hooked_container |= is_container_for_scalar_hook(handler, value)
        _score_hook(handler, value, score)
        return _NO_CHILDREN
    if handler.is_leaf:
        value = value if handler.includes_class(value.__class__) else handler.unwrap_scalar(value)
        if not can_structure_class(handler, get_input_class(handler, value)):
            return _REJECTED
        score.is_coerced = score.is_coerced or not is_exact_leaf(handler, value)
        return _NO_CHILDREN
    if isinstance(handler, ModelHandler):
        if handler.is_model_instance(value):
            return _NO_CHILDREN
        score.models.append(handler)
    if isinstance(value, str):
        score.is_coerced = score.is_from_text = True
    return inspect_input(handler, value, 1 if sample else None)


def is_container_for_scalar_hook(handler: Handler, value: Any) -> bool:
    """Return whether `value` is a container, and `handler` is a hook for a known scalar type."""
    return (
        is_scalar_hook(handler)
        and bool(handler.input_spec.strict_categories)
        and categories.classify_input(value) in categories.CONTAINERS
    )


def _score_hook(handler: Handler, value: Any, score: InputScore) -> None:
    """Update `score` for a hooked `handler`, which counts as an exact match.

    If `value` has the required keys of the hook's model, the hook is assumed to drop the same keys
    as the model. Otherwise the hook may use custom keys, and only ranks after models that match
    equally well.
    """
    signature = get_member_signature(handler)
    if signature is not None and type(value) is dict and not signature.find_missing_keys(value):
        undeclared_count = len(value.keys() - signature.known_keys)
        score.models.append(signature.model)
        score.undeclared_count += undeclared_count
        score.drops_keys |= bool(undeclared_count) and not signature.collects_extra_keys
        model_score = (
            score_input(signature.model, value) if handler.input_matches_annotation else None
        )
        score.is_coerced |= model_score is not None and model_score.is_coerced


def is_exact_leaf(handler: Handler, value: Any) -> bool:
    """Return whether the leaf `handler` accepts `value` without coercion."""
    if (
        _is_choice(handler, value)
        or not handler.input_spec.strict_categories
        or object in handler.classes
    ):
        return True
    is_path = (
        isinstance(handler, ScalarHandler)
        and categories.classify_class(handler.cls) == categories.PATH
    )
    if is_path and handler.options.dialect.coercion == "text" and isinstance(value, str):
        return False  # all input is text here, and nearly any text is a valid path
    is_primitive = (
        type(value) in categories.PRIMITIVES and not handler.options.format_spec.has_source_text
    )
    if (
        is_primitive
        and categories.classify_input(value) not in handler.input_spec.strict_categories
    ):
        return False
    try:
        get_strict_handler(handler).structure(value)
    except Exception as exc:
        if is_fatal_error(exc, handler.options):
            raise
        return False
    return True


@cache_per_handler
def get_strict_handler(handler: Handler) -> Handler:
    """Return the handler that structures the type of `handler` without coercion."""
    return (
        handler.resolver.get_mode_resolver(Mode.STRICT).get_builtin_handler(handler.type) or handler
    )


def _is_choice(handler: Handler, value: Any) -> bool:
    """Return whether `value` is one of the choices of `handler`, which is then preferred."""
    if handler.is_hook:
        return False
    if isinstance(handler, ScalarHandler):
        return handler.is_boolean_text(value)
    scalar, text = get_plain_value(value), get_source_text(value)
    if (
        type(scalar) in categories.PRIMITIVES
        and (type(scalar), scalar) in handler.input_spec.choices
    ):
        return True
    return (
        text is not value
        and handler.options.format_spec.has_untyped_scalars
        and (str, text) in handler.input_spec.choices
    )


def get_tie_break_key(handler: Handler, value: Any, ignores_class: bool = False) -> tuple[int, ...]:
    """Return the sort key of `handler` among equally good matches for `value`.

    The order is the one in "Ties between other members" in the union reference. With
    `ignores_class`, the class of `value` does not affect the key.
    """
    if _is_choice(handler, value):
        return _CHOICE, handler.rank
    return get_class_preference(
        handler, object if ignores_class else get_input_class(handler, value)
    )


@cache_per_handler
def get_class_preference(handler: Handler, cls: type) -> tuple[int, ...]:
    """Return the sort key of `handler` for an instance of `cls` that is not one of its choices."""
    unwrapped = handler.unwrapped_handler
    is_instance = (
        handler.includes_class(cls)
        and object not in handler.classes
        and not unwrapped.literal_values
    )
    # An input dict does not count as an instance of a TypedDict.
    if is_instance and unwrapped.is_model and dict in unwrapped.classes:
        is_instance = False
    if not is_instance:
        return _BY_RANK, handler.rank, len(cls.__mro__) + 1, handler.is_hook
    if categories.classify_class(cls) == categories.MAPPING and not unwrapped.is_model:
        return _BY_RANK, _MAPPING_RANK, get_mro_distance(handler, cls), handler.is_hook
    return _SAME_CLASS, get_mro_distance(handler, cls), handler.rank, handler.is_hook


def get_input_class(handler: Handler, value: Any) -> type:
    """Return the class of `value`, after converting a parser-specific object to a plain value."""
    adapter = handler.options.format_spec.library_type_adapters.get(type(value))
    cls: type = get_plain_value(adapter(value) if adapter else value).__class__
    return cls
