"""Support for converter methods that a subclass overrides.

Handlers do not call the converter's public methods. For each overridden method, a hook factory is
registered that calls the method for the same types as cattrs does. That factory is the oldest
registration, so every user hook takes precedence. `get_structure_hook` and `get_unstructure_hook`
are handled in `_engine/overridable_resolver.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import partial
from types import GenericAlias
from typing import Any, NamedTuple

from .._engine.hooks import BuiltinHook, get_builtin_or_unsupported_handler
from .._engine.state import ConverterProtocol, ConverterState
from .._handlers.base import Handler, ResolverProtocol
from .._handlers.collections.factories import get_output_builder
from .._handlers.unions.optional import OptionalHandler
from .._handlers.unions.untagged_structure import UntaggedStructureHandler
from .._handlers.user_hook import UserHookHandler
from .._introspection import typeinfo
from .._introspection.models import get_model, is_class_model
from .._options.direction import Direction
from .._options.options import Options, UnstructureStrategy
from .._pickle.names import make_stable_reference
from ..dispatch import Predicate
from . import predicates


def register_overridden_methods(state: ConverterState, names: Collection[str]) -> None:
    """Register hook factories in `state` that call the overridden methods in `names`."""
    for direction, rules in (
        (Direction.STRUCTURE, _STRUCTURE_RULES),
        (Direction.UNSTRUCTURE, _UNSTRUCTURE_RULES),
    ):
        active_rules = tuple(rule for rule in rules if rule.method in names)
        if active_rules:
            factory = partial(_make_hook, bool(direction), active_rules)
            state.register_predicate(
                direction, partial(_matches_any_rule, active_rules), factory, 2
            )


def _matches_any_rule(rules: Sequence[_MethodRule], tp: Any) -> bool:
    return any(rule.matches_type(tp) for rule in rules)


def _make_hook(
    is_structuring: bool, rules: Sequence[_MethodRule], tp: Any, converter: ConverterProtocol
) -> Any:
    # The options are checked here, not at registration, as a copy of the converter may change them.
    state = converter._engine_state
    for rule in rules:
        if rule.matches_type(tp) and rule.is_enabled(state.options):
            return rule.make_hook(getattr(converter, rule.method), tp, state)
    return BuiltinHook(state, Direction(is_structuring), tp, get_builtin_or_unsupported_handler)


# Conditions on the options, for `_MethodRule.is_enabled`.


def _uses_all_methods(options: Options) -> bool:
    return options.compat_flags.calls_overridden_methods


def _uses_only_factories(options: Options) -> bool:
    return not _uses_all_methods(options)


def _has_factories(options: Options) -> bool:
    """Return whether `options` enable the `gen_*` methods. cattrs's `BaseConverter` calls none."""
    return not (options.base and _uses_all_methods(options))


def _uses_method_for_named_tuples(options: Options) -> bool:
    return _uses_all_methods(options) and not options.base


def _uses_tuple_strategy(options: Options) -> bool:
    return _uses_all_methods(options) and options.unstruct_strat is UnstructureStrategy.AS_TUPLE


def _uses_model_methods(options: Options) -> bool:
    return _uses_all_methods(options) and options.base and not _uses_tuple_strategy(options)


def _uses_model_factories(options: Options) -> bool:
    return _has_factories(options) and not _uses_tuple_strategy(options)


# Adapters from a method to a hook, for `_MethodRule.make_hook`.


def _call_factory(method: Any, tp: Any, state: ConverterState) -> Any:
    return method(tp)


def _use_method_as_hook(method: Any, tp: Any, state: ConverterState) -> Any:
    return method


def _call_set_factory(method: Any, tp: Any, state: ConverterState) -> Any:
    if _uses_only_factories(state.options):
        return method(tp)
    collection_factory = get_output_builder(
        typeinfo.get_origin_type(tp), state.options.get_effective_options()
    )
    return method(tp, unstructure_to=collection_factory or list)


def _make_named_tuple_hook(method: Any, tp: Any, state: ConverterState) -> Any:
    """Return a hook for the named tuple `tp`, based on `method`'s hook for a plain tuple."""
    model = get_model(tp, state.options.namespace)
    tuple_type = GenericAlias(tuple, tuple(field.type or Any for field in model.fields))
    hook = method(tuple_type)
    return lambda value, _: model.cls(*hook(value, tuple_type))


def _make_union_hook(method: Any, tp: Any, state: ConverterState) -> Any:
    """Return a hook that selects a member of the union `tp` and structures it with `method`."""
    return BuiltinHook(state, Direction.STRUCTURE, tp, partial(_make_union_handler, method))


def _make_union_handler(method: Any, tp: Any, resolver: ResolverProtocol) -> Handler:
    members = [member for member in tp.__args__ if member is not typeinfo.NoneType]
    if len(members) < len(tp.__args__):
        return OptionalHandler(tp, resolver, typeinfo.make_union(members))
    return UntaggedStructureHandler(
        tp, resolver, partial(_make_member_handlers, method, members, resolver)
    )


def _make_member_handlers(
    method: Any, members: Sequence[Any], resolver: ResolverProtocol
) -> list[Handler]:
    # The union selects a member by the keys of the member's own handler.
    return [
        UserHookHandler(member, resolver, method).copy_with_attributes(
            wrapped_handler=resolver.get_handler(member)
        )
        for member in members
    ]


# Type predicates, for `_MethodRule.matches_type`.


def _is_mapping(tp: Any) -> bool:
    return predicates.is_mapping(tp) and not predicates.is_typeddict(tp)


def _is_plain_mapping(tp: Any) -> bool:
    return _is_mapping(tp) and not predicates.is_counter(tp) and not predicates.is_defaultdict(tp)


def _is_bare_model(tp: Any) -> bool:
    return typeinfo.is_class(tp) and is_class_model(tp)


def _is_union_of_models(tp: Any) -> bool:
    info = typeinfo.get_type_info(tp)
    members = [arg for arg in info.args if arg is not typeinfo.NoneType]
    return (
        info.category == typeinfo.UNION and len(members) > 1 and all(map(is_class_model, members))
    )


def _is_unstructured_by_runtime_class(tp: Any) -> bool:
    # `object` is excluded, because `unstructure` would look up its hook again and recurse.
    is_untyped = tp is None or (
        typeinfo.get_type_info(tp).category == typeinfo.ANY and tp is not object
    )
    return is_untyped or predicates.is_protocol(tp) or predicates.is_literal_containing_enums(tp)


class _MethodRule(NamedTuple):
    """When and how to call an overridden method. The first enabled, matching rule applies."""

    method: str
    matches_type: Predicate
    is_enabled: Callable[[Options], bool] = _has_factories
    make_hook: Callable[[Any, Any, ConverterState], Any] = _call_factory

    def __reduce__(self) -> tuple[Any, ...]:
        return make_stable_reference(_find_method_rule), (
            self.method,
            _get_method_rules(self.method).index(self),
        )


def _get_method_rules(method: str) -> list[_MethodRule]:
    return [rule for rule in (*_STRUCTURE_RULES, *_UNSTRUCTURE_RULES) if rule.method == method]


def _find_method_rule(method: str, index: int) -> _MethodRule:
    """Return the rule at `index` among the rules for `method`. Unpickling calls this."""
    return _get_method_rules(method)[index]


_STRUCTURE_RULES = (
    _MethodRule("gen_structure_attrs_fromdict", is_class_model, _uses_model_factories),
    _MethodRule(
        "structure_attrs_fromtuple", _is_bare_model, _uses_tuple_strategy, _use_method_as_hook
    ),
    _MethodRule(
        "structure_attrs_fromdict", _is_bare_model, _uses_model_methods, _use_method_as_hook
    ),
    _MethodRule("gen_structure_typeddict", predicates.is_typeddict),
    _MethodRule("gen_structure_annotated", predicates.is_annotated),
    _MethodRule("get_structure_newtype", predicates.is_newtype),
    _MethodRule("gen_structure_hetero_tuple", predicates.is_hetero_tuple),
    _MethodRule(
        "gen_structure_hetero_tuple",
        predicates.is_namedtuple,
        _uses_method_for_named_tuples,
        _make_named_tuple_hook,
    ),
    _MethodRule("gen_structure_counter", predicates.is_counter),
    _MethodRule("gen_structure_mapping", _is_plain_mapping),
    _MethodRule("gen_structure_mapping", _is_mapping, _uses_only_factories),
    _MethodRule("structure", _is_union_of_models, _uses_all_methods, _make_union_hook),
)
_UNSTRUCTURE_RULES = (
    _MethodRule("gen_unstructure_attrs_fromdict", is_class_model, _uses_model_factories),
    _MethodRule(
        "unstructure_attrs_astuple", is_class_model, _uses_tuple_strategy, _use_method_as_hook
    ),
    _MethodRule(
        "unstructure_attrs_asdict", is_class_model, _uses_model_methods, _use_method_as_hook
    ),
    _MethodRule("gen_unstructure_typeddict", predicates.is_typeddict),
    _MethodRule("gen_unstructure_annotated", predicates.is_annotated),
    _MethodRule("gen_unstructure_optional", predicates.is_optional),
    _MethodRule("gen_unstructure_hetero_tuple", predicates.is_hetero_tuple),
    _MethodRule("gen_unstructure_iterable", predicates.is_sequence),
    _MethodRule(
        "gen_unstructure_iterable", predicates.is_any_set, _has_factories, _call_set_factory
    ),
    _MethodRule("gen_unstructure_mapping", _is_mapping),
    _MethodRule(
        "unstructure", _is_unstructured_by_runtime_class, _uses_all_methods, _use_method_as_hook
    ),
)
