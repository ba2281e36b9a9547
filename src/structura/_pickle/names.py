"""The stable names by which pickles refer to private classes and functions.

A pickle refers only to public paths and to `find` and `new`, which `structura._pickling` exports.
The target of a name may move, but the name, its arguments and its pickled attributes must not
change.
"""

from __future__ import annotations

import copyreg
import sys
from functools import partial
from importlib import import_module
from types import FunctionType
from typing import Any

#: The current module and attribute for each stable name. The keys are stored in pickles.
_NAMES = {
    # Errors.
    "error tree": ("_errors.serialization", "rebuild_error_tree"),
    "detail": ("_errors.details", "ErrorDetails"),
    "description": ("_errors.details", "_UnpicklablePlaceholder"),
    "plain value": ("_input.source_text", "strip_source_text"),
    "stand-in": ("_input.source_text", "MappingWithOriginal"),
    "refusal": ("_input.categories", "ScalarParseError"),
    "declaration error": ("_errors.collector", "DeclarationError"),
    "too many problems": ("_errors.collector", "TooManyProblemsError"),
    "hidden error": ("_redaction.exceptions", "_make_redacted_error"),
    "write error": ("_errors.collector", "UnstructureError"),
    "too deep": ("_errors.collector", "_TooDeepError"),
    "not in literal": ("_handlers.leaves.literals", "NotInLiteralError"),
    "other class": ("_handlers.models.base", "_WrongClassError"),
    "no schema": ("errors", "NoSchemaError"),
    "unknown form": ("_json_schema.errors", "PydanticSchemaError"),
    "not closed": ("errors", "NotClosedError"),
    "yaml error": ("_yaml.reader", "DocumentError"),
    "parameters": ("_introspection.functions", "CallableParameters"),
    "unresolved": ("_introspection.resolve", "UnresolvedAnnotation"),
    "deferred": ("_introspection.resolve", "DeferredAnnotation"),
    "unhashable": ("_introspection.typeinfo", "_HashableWrapper"),
    "scope": ("_introspection.resolve", "Scope"),
    # Public classes that are defined in private modules.
    "problem": ("_errors.details", "Problem"),
    "override": ("_options.overrides", "AttributeOverride"),
    "after": ("_options.validators", "After"),
    "before": ("_options.validators", "Before"),
    "recover": ("_options.validators", "Recover"),
    "unstructure strategy": ("_options.options", "UnstructureStrategy"),
    "args": ("config", "Args"),
    "file": ("config", "File"),
    "env": ("config", "Env"),
    "secrets": ("config", "Secrets"),
    # Converters and their options.
    "converter": ("_engine.state", "ConverterState"),
    "registrations": ("_engine.registry", "_restore_registry"),
    "default form": ("dialect", "_DefaultChoice"),
    "structure fallback": ("_options.options", "raise_unsupported_type"),
    "unstructure fallback": ("_options.options", "make_identity_hook"),
    # Hooks and their handler factories.
    "hook": ("_engine.hooks", "BuiltinHook"),
    "built-in plan": ("_engine.hooks", "get_builtin_or_unsupported_handler"),
    "next handler": ("_engine.next_hook", "_dispatch_type"),
    "current plan": ("_engine.hooks", "get_current_handler"),
    "model plan": ("_engine.factories", "make_model_handler"),
    "gen model plan": ("_engine.factories", "_make_gen_model_handler"),
    "attrs dict handler": ("_engine.factories", "make_attrs_dict_handler"),
    "tuple plan": ("_engine.factories", "_make_tuple_handler"),
    "mapping plan": ("_engine.factories", "_make_mapping_handler"),
    "sequence plan": ("_handlers.collections.factories", "make_sequence_handler"),
    "defaultdict plan": ("cols", "_make_defaultdict_handler"),
    # Strategies.
    "absent": ("_introspection.sentinels", "ABSENT"),
    "tagging": ("strategies._tagged", "TaggedUnionConfig"),
    "tagged plan": ("strategies._tagged", "make_tagged_handler"),
    "tagged optional plan": ("strategies._tagged", "_make_optional_handler"),
    "inclusion": ("strategies._subclasses", "SubclassInclusion"),
    "subclasses plan": ("strategies._subclasses", "_make_subclasses_handler"),
    "passthrough predicate": ("strategies._passthrough", "_is_passthrough_union"),
    "passthrough factory": ("strategies._passthrough", "_make_passthrough_hook"),
    "passthrough members": ("strategies._passthrough", "PassthroughMembers"),
    "passthrough plan": ("strategies._passthrough", "PassthroughHandler"),
    "class method predicate": ("strategies._class_methods", "_has_method"),
    "class method reader": ("strategies._class_methods", "_make_structure_hook"),
    "class method writer": ("strategies._class_methods", "_make_unstructure_hook"),
    # Methods that a subclass overrides.
    "method use": ("_api.overridden_methods", "_find_method_rule"),
    "method predicate": ("_api.overridden_methods", "_matches_any_rule"),
    "method factory": ("_api.overridden_methods", "_make_hook"),
    "method union plan": ("_api.overridden_methods", "_make_union_handler"),
    "named method factory": ("_pickle.migrations", "_call_method"),
    "is mapping": ("_api.overridden_methods", "_is_mapping"),
    "is model": ("_introspection.models", "is_class_model"),
    "is annotated": ("_api.predicates", "is_annotated"),
    "is typed dict": ("_api.predicates", "is_typeddict"),
    # The formats' hooks.
    "library class predicate": ("preconf._shared.library_classes", "_is_library_class"),
    "library class reader": ("preconf._shared.library_classes", "_structure_library_class"),
    "bson classes": ("preconf.bson", "_get_library_classes"),
    "bson id reader": ("preconf.bson", "_structure_object_id"),
    "bson id plan": ("preconf.bson", "_make_object_id_handler"),
    "bson int64 plan": ("preconf.bson", "_make_int64_handler"),
    "cbor2 classes": ("preconf.cbor2", "_get_library_classes"),
    "msgpack predicate": ("preconf.msgpack", "_is_extension"),
    "msgpack reader": ("preconf.msgpack", "_structure_extension"),
    "msgpack writer": ("preconf.msgpack", "_unstructure_extension"),
    "msgspec raw reader": ("preconf.msgspec", "_structure_raw"),
    "tomlkit predicate": ("preconf.tomlkit", "_is_item_class"),
    "tomlkit writer": ("preconf.tomlkit", "_unwrap_item"),
}
# A format has the name of its module.
for _format in "bson cbor2 csv json msgpack msgspec orjson pyyaml tomlkit tomllib ujson".split():
    _NAMES[_format] = f"preconf.{_format}", "_FORMAT_SPEC"
# A constraint has the name of its class.
for _constraint in """
    AllOf AnyOf NoneOf IsFinite IsGreaterThan IsGreaterThanOrEqual IsLessThan IsLessThanOrEqual
    IsMultipleOf IsLongerThanOrEqual IsShorterThanOrEqual IsMatched
""".split():
    _NAMES[_constraint] = "constraints", _constraint


def find(name: str) -> Any:
    """Return the object with the stable name `name`."""
    module, attribute = _NAMES[name]
    return getattr(import_module(f"structura.{module}"), attribute)


def new(name: str, *arguments: Any) -> Any:
    """Create an instance of the class with the stable name `name`, without calling `__init__`."""
    cls = find(name)
    return cls.__new__(cls, *arguments)


find.__module__ = new.__module__ = "structura._pickling"


def get_stable_name(value: Any) -> str | None:
    """Return the stable name of `value`, or `None` if it has none."""
    for name, (module, attribute) in _NAMES.items():
        loaded_module = sys.modules.get(f"structura.{module}")
        if loaded_module is not None and getattr(loaded_module, attribute, loaded_module) is value:
            return name
    return None


class _StableNameReference:
    """Unpickles as the object named `name`. It is callable, as `pickle` and `copy` require."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __reduce__(self) -> tuple[Any, ...]:
        return find, (self.name,)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return find(self.name)(*args, **kwargs)


def make_stable_reference(value: Any) -> Any:
    """Return a reference that pickles `value` by its stable name.

    This applies to a named class or function, or a `partial` of one. Any other value is returned
    unchanged.
    """
    if type(value) is partial and get_stable_name(value.func):
        return partial(
            make_stable_reference(value.func),
            *map(make_stable_reference, value.args),
            **value.keywords,
        )
    name = get_stable_name(value) if callable(value) else None
    return _StableNameReference(name) if name else value


def register_stable_pickling(*classes: type) -> None:
    """Make instances of `classes` pickle by stable name instead of by module path."""
    for cls in classes:
        copyreg.pickle(cls, _reduce_instance)


def _reduce_instance(instance: Any) -> Any:
    constructor, arguments, *rest = instance.__reduce_ex__(2)
    if constructor.__name__ == "__newobj__":
        return new, (get_stable_name(arguments[0]), *arguments[1:]), *rest
    if constructor is getattr:  # an enum member, on some versions of Python
        return getattr, (make_stable_reference(arguments[0]), arguments[1])
    return make_stable_reference(constructor), arguments, *rest


def set_public_module(module: str, *values: Any) -> None:
    """Set `__module__` of each function in `values`, so that pickles refer to a public path.

    `values` defaults to the module's `__all__`. A class keeps its module, without which
    `inspect.getsource` fails, and uses `register_stable_pickling` instead.
    """
    if not values:
        public_module = sys.modules[module]
        values = tuple(getattr(public_module, name) for name in public_module.__all__)
    for value in values:
        if isinstance(value, FunctionType) and "._" in value.__module__:
            value.__module__ = module
