"""The private paths in pickles of format versions 1 and 2, and an import hook that serves them."""

from __future__ import annotations

import sys
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from .names import find

#: For each former module, its attributes that no longer exist there. A target is a stable name,
#: or "module:attribute". A module that still exists must call `add_legacy_attributes`.
LEGACY_PATHS: dict[str, dict[str, str]] = {
    "_api.overridden": {
        "_Use": "_api.overridden_methods:_MethodRule",
        "_call_factory": "_api.overridden_methods:_call_factory",
        "_call_set_factory": "_api.overridden_methods:_call_set_factory",
        "_every_method": "_api.overridden_methods:_uses_all_methods",
        "_factories_only": "_api.overridden_methods:_uses_only_factories",
        "_has_factories": "_api.overridden_methods:_has_factories",
        "_is_any_for": "method predicate",
        "_is_bare_model": "_api.overridden_methods:_is_bare_model",
        "_is_mapping": "is mapping",
        "_is_plain_mapping": "_api.overridden_methods:_is_plain_mapping",
        "_is_union_of_models": "_api.overridden_methods:_is_union_of_models",
        "_is_written_by_own_class": "_api.overridden_methods:_is_unstructured_by_runtime_class",
        "_make_hook": "method factory",
        "_method_itself": "_api.overridden_methods:_use_method_as_hook",
        "_models_as_tuples": "_api.overridden_methods:_uses_tuple_strategy",
        "_models_by_factory": "_api.overridden_methods:_uses_model_factories",
        "_models_by_method": "_api.overridden_methods:_uses_model_methods",
        "_named_tuples_too": "_api.overridden_methods:_uses_method_for_named_tuples",
        "_read_as_tuple": "_api.overridden_methods:_make_named_tuple_hook",
        "_read_members": "_api.overridden_methods:_make_union_hook",
        "_union_plan": "method union plan",
    },
    "_collect": {
        "TooManyProblemsError": "too many problems",
        "WriteError": "write error",
    },
    "_engine.factories": {
        "_mapping": "mapping plan",
        "_model": "gen model plan",
        "_tuple": "tuple plan",
    },
    "_engine.hooks": {
        "builtin": "built-in plan",
    },
    "_engine.registry": {
        "Entry": "_pickle.migrations:_LegacyRegistration",
    },
    "_engine.state": {
        "State": "converter",
        "_looked_up": "current plan",
    },
    "_failures.collect": {
        "TooManyProblemsError": "too many problems",
        "WriteError": "write error",
    },
    "_failures.wrapping": {
        "_TooDeepError": "too deep",
    },
    "_hooks": {
        "Hook": "hook",
        "builtin": "built-in plan",
    },
    "_input.refusal": {
        "Refusal": "refusal",
    },
    "_input.tokens": {
        "StandIn": "stand-in",
        "plain": "plain value",
    },
    "_messages.pickling": {
        "rebuild": "error tree",
    },
    "_messages.problems": {
        "Detail": "detail",
        "Problem": ":Problem",
        "_Remembered": "description",
        "explain": ":explain",
    },
    "_options": {
        "Options": "_pickle.migrations:_LegacyRecord",
        "UnstructureStrategy": ":UnstructureStrategy",
        "Wire": "_pickle.migrations:_LegacyRecord",
        "as_it_is": "unstructure fallback",
        "unsupported": "structure fallback",
    },
    "_overridden": {
        "_call_method": "named method factory",
        "_is_annotated": "is annotated",
        "_is_plain_mapping": "is mapping",
        "_is_typed_dict": "is typed dict",
    },
    "_overrides": {
        "AttributeOverride": "gen:AttributeOverride",
        "override": ":override",
    },
    "_pickling": {
        "rebuild": "error tree",
    },
    "_plans.base": {
        "ABSENT": "absent",
    },
    "_plans.builtin": {
        "model_plan": "model plan",
    },
    "_plans.collections.containers": {
        "sequence_plan": "sequence plan",
    },
    "_plans.containers": {
        "sequence_plan": "sequence plan",
    },
    "_plans.leaves.literals": {
        "NotInLiteralError": "not in literal",
    },
    "_plans.literals": {
        "NotInLiteralError": "not in literal",
    },
    "_plans.models.base": {
        "_OtherClassError": "other class",
    },
    "_plans.passthrough": {
        "PassthroughPlan": "passthrough plan",
        "Split": "passthrough members",
    },
    "_plans.tagged": {
        "TaggedPlan": "tagged plan",
        "Tagging": "tagging",
    },
    "_plans.unions.passthrough": {
        "PassthroughPlan": "passthrough plan",
        "Split": "passthrough members",
    },
    "_plans.unions.subclasses": {
        "Inclusion": "inclusion",
    },
    "_plans.unions.tagged": {
        "TaggedPlan": "tagged plan",
        "Tagging": "tagging",
    },
    "_predicates": {
        "is_abstract_set": "cols:is_abstract_set",
        "is_any_set": "cols:is_any_set",
        "is_defaultdict": "cols:is_defaultdict",
        "is_frozenset": "cols:is_frozenset",
        "is_mapping": "cols:is_mapping",
        "is_mutable_sequence": "cols:is_mutable_sequence",
        "is_namedtuple": "cols:is_namedtuple",
        "is_sequence": "cols:is_sequence",
        "is_set": "cols:is_set",
    },
    "_problems": {
        "Detail": "_pickle.migrations:_make_legacy_details",
        "Problem": ":Problem",
        "Refusal": "refusal",
        "_Remembered": "description",
        "explain": ":explain",
    },
    "_recipes": {
        "_mapping": "mapping plan",
        "_model": "gen model plan",
        "_tuple": "tuple plan",
    },
    "_reflect.forms": {
        "_Unhashable": "_pickle.migrations:_LegacyUnhashable",
    },
    "_reflect.functions": {
        "Parameters": "parameters",
    },
    "_reflect.models": {
        "is_class_model": "is model",
    },
    "_reflect.nothing": {
        "ABSENT": "absent",
    },
    "_reflect.resolve": {
        "Deferred": "deferred",
        "Scope": "scope",
        "Unresolved": "unresolved",
    },
    "_reflect.typeinfo": {
        "_Unhashable": "unhashable",
    },
    "_schema.declared": {
        "NoSchemaError": "no schema",
    },
    "_schema.refusals": {
        "NoSchemaError": "no schema",
        "NotClosedError": "not closed",
        "UnknownFormError": "unknown form",
    },
    "_settings.options": {
        "Options": "_options.options:Options",
        "UnstructureStrategy": ":UnstructureStrategy",
        "Wire": "_options.options:FormatSpec",
        "as_it_is": "unstructure fallback",
        "unsupported": "structure fallback",
    },
    "_settings.overrides": {
        "AttributeOverride": "gen:AttributeOverride",
        "override": ":override",
    },
    "_settings.steps": {
        "After": ":After",
        "Before": ":Before",
    },
    "_tokens": {
        "plain": "plain value",
    },
    "_workshop": {
        "Workshop": "converter",
        "_looked_up": "current plan",
    },
    "cols": {
        "_defaultdict": "defaultdict plan",
    },
    "compat._types.collections": {
        "is_any_set": "compat.converters:is_any_set",
        "is_defaultdict": "compat.converters:is_defaultdict",
        "is_deque": "compat.converters:is_deque",
        "is_mutable_sequence": "compat.converters:is_mutable_sequence",
        "is_mutable_set": "compat.converters:is_mutable_set",
        "is_sequence": "compat.converters:is_sequence",
        "is_tuple": "compat.converters:is_tuple",
    },
    "compat._types.forms": {
        "copy_with": "compat.converters:copy_with",
        "get_final_base": "compat.converters:get_final_base",
        "get_newtype_base": "compat.converters:get_newtype_base",
        "get_notrequired_base": "compat.converters:get_notrequired_base",
        "is_bare": "compat.converters:is_bare",
        "is_bare_final": "compat.converters:is_bare_final",
        "is_generic": "compat.converters:is_generic",
        "is_literal": "compat.converters:is_literal",
        "is_subclass": "compat.converters:is_subclass",
        "is_union_type": "compat.converters:is_union_type",
    },
    "compat._types.models": {
        "adapted_fields": "compat.converters:adapted_fields",
        "fields": "compat.converters:fields",
        "fields_dict": "compat.converters:fields_dict",
        "get_full_type_hints": "compat.converters:get_full_type_hints",
        "has": "compat.converters:has",
        "has_with_generic": "compat.converters:has_with_generic",
        "is_generic_attrs": "compat.converters:is_generic_attrs",
    },
    "dialect": {
        "_Unchosen": "default form",
    },
    "dispatch": {
        "_Entry": "_engine.registry:Registration",
        "_Registry": "_engine.registry:Registry",
    },
    "preconf._base": {
        "if_naive": "preconf._shared.base:adapt_naive_value",
        "if_whole_minutes": "preconf._shared.base:adapt_whole_minute_offset_value",
    },
    "preconf._shared.base": {
        "if_naive": "preconf._shared.base:adapt_naive_value",
        "if_whole_minutes": "preconf._shared.base:adapt_whole_minute_offset_value",
    },
    "preconf._shared.own_classes": {
        "_is_among": "library class predicate",
        "_read": "library class reader",
    },
    "preconf.bson": {
        "_if_instant": "preconf.bson:_adapt_datetime",
        "_int64_plan": "bson int64 plan",
        "_moment": "preconf.bson:_convert_to_datetime",
        "_object_id_plan": "bson id plan",
        "_own_classes": "bson classes",
        "_read_object_id": "bson id reader",
    },
    "preconf.cbor2": {
        "_if_aware": "preconf.cbor2:_adapt_aware_value",
        "_if_fraction": "preconf.cbor2:_adapt_decimal_fraction",
        "_own_classes": "cbor2 classes",
    },
    "preconf.msgpack": {
        "_moment": "preconf.msgpack:_convert_to_datetime",
        "_read_extension": "msgpack reader",
        "_timestamp": "preconf.msgpack:_convert_to_timestamp",
        "_write_extension": "msgpack writer",
    },
    "preconf.msgspec": {
        "_to_raw": "msgspec raw reader",
    },
    "preconf.tomlkit": {
        "_is_item": "tomlkit predicate",
        "_plain": "preconf.tomlkit:_unwrap_tree",
        "_unwrap": "tomlkit writer",
    },
    "strategies._class_methods": {
        "_has": "class method predicate",
        "_reader": "class method reader",
        "_writer": "class method writer",
    },
    "strategies._passthrough": {
        "_applies": "passthrough predicate",
        "_hook": "passthrough factory",
    },
    "strategies._subclasses": {
        "_plan": "subclasses plan",
    },
    "strategies._tagged": {
        "_or_none": "tagged optional plan",
    },
}


def install_legacy_paths() -> None:
    """Make each path in `LEGACY_PATHS` importable."""
    sys.meta_path.append(_LegacyModuleFinder())
    for module in LEGACY_PATHS:
        if f"structura.{module}" in sys.modules:
            add_legacy_attributes(f"structura.{module}")


def add_legacy_attributes(module_name: str) -> None:
    """Add a `__getattr__` to the module `module_name` for its entries in `LEGACY_PATHS`."""
    vars(sys.modules[module_name])["__getattr__"] = partial(_get_legacy_attribute, module_name)


class _LegacyModuleFinder:
    """Creates the modules and packages that no longer exist, when a pickle imports one."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        is_legacy = any(f"structura.{module}.".startswith(f"{name}.") for module in LEGACY_PATHS)
        return ModuleSpec(name, self, is_package=True) if is_legacy else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Return `None` to request default module creation."""

    def exec_module(self, module: ModuleType) -> None:
        add_legacy_attributes(module.__name__)


def _get_legacy_attribute(module_name: str, name: str) -> Any:
    target = LEGACY_PATHS.get(module_name.removeprefix("structura."), {}).get(name)
    if target is None:
        raise AttributeError(f"module {module_name!r} has no attribute {name!r}")
    module, _, attribute = target.partition(":")
    if not attribute:
        return find(target)
    return getattr(import_module(f"structura.{module}".rstrip(".")), attribute)
