"""Evaluating forward references and substituting type variables, at any depth."""

import collections.abc
import gc
import operator
import re
import sys
import types
import typing
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import InitVar
from typing import Any, NamedTuple

from .._unset import is_unset_member
from . import typeinfo
from .lazy_values import LazyValue

#: Maps each type variable to its value. The value of a `TypeVarTuple` is a tuple of types.
TypeBindings = Mapping[Any, Any]

_EVALUATION_ERRORS = NameError, AttributeError, SyntaxError, TypeError
_ANNOTATED_TYPE = type(typing.Annotated[int, None])
#: How many levels of `Annotated` metadata are searched for a `ForwardRef`. `Field(gt=LIMIT)` has 3.
_MAX_METADATA_DEPTH = 5


class UnresolvedAnnotation(NamedTuple):
    """A placeholder for an annotation that could not be evaluated."""

    text: str
    reason: str
    #: Whether the cause is a name that the converter's `namespace` could supply.
    has_undefined_name: bool = True
    #: The type with a placeholder for each failing part, or `None`. Never use it to convert data.
    approximation: Any = None

    def __call__(self) -> None:
        """Do nothing. Python 3.10 accepts only callables as type arguments."""


class Scope(NamedTuple):
    """The context in which an annotation is evaluated."""

    #: The class, function or alias that declares the annotation.
    owner: Any = None
    #: The converter's `namespace` argument.
    namespace: Mapping[str, Any] | None = None
    bindings: TypeBindings = {}
    #: The type that replaces `Self`.
    self_type: Any = None
    #: The strings being evaluated, to detect recursion such as `Json = list["Json"]`.
    active_references: tuple[str, ...] = ()
    #: Whether a part that cannot be evaluated becomes a placeholder instead of raising.
    is_approximate: bool = False


class DeferredAnnotation:
    """A string annotation that recurs during its own evaluation, as in a recursive alias."""

    def __init__(self, text: str, scope: Scope) -> None:
        self.text = text
        self.scope = scope._replace(active_references=())

    def __call__(self) -> None:
        """Do nothing. Python 3.10 accepts only callables as type arguments."""

    def __repr__(self) -> str:
        return self.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DeferredAnnotation) and (self.text, self.scope) == (
            other.text,
            other.scope,
        )


def resolve_type(tp: Any, scope: Scope) -> Any:
    """Return `tp` with its strings, bound type variables and `Self` resolved in `scope`.

    Return an `UnresolvedAnnotation` if evaluation fails.
    """
    try:
        return _resolve_nested_annotations(tp, scope)
    except _EVALUATION_ERRORS as exc:
        reason, has_undefined_name = str(exc), isinstance(exc, NameError)
    approximation = None
    with suppress(*_EVALUATION_ERRORS):
        approximation = _resolve_nested_annotations(tp, scope._replace(is_approximate=True))
    text = getattr(tp, "__resolved_str__", None) or getattr(tp, "__forward_arg__", str(tp))
    return UnresolvedAnnotation(text, reason, has_undefined_name, approximation)


def is_resolved(tp: Any) -> bool:
    """Return whether `tp` trivially needs no resolution, like `int` or `list[int]`."""
    if type(tp) is type:
        return True
    return set(map(type, getattr(tp, "__args__", ()))) == {type} and type(tp) is not _ANNOTATED_TYPE


def _resolve_nested_annotations(tp: Any, scope: Scope) -> Any:
    if is_resolved(tp):
        return tp
    if typeinfo.is_class(tp):  # pydantic's `Box[T]` is a class that records its free parameters
        free_parameters = getattr(tp, "__pydantic_generic_metadata__", {}).get("parameters", ())
        is_bound = any(parameter in scope.bindings for parameter in free_parameters)
        return tp[resolve_args(free_parameters, scope)] if is_bound else tp
    if tp is None:
        return typeinfo.NoneType
    if isinstance(tp, str | typing.ForwardRef):
        return _resolve_reference(tp, scope)
    if isinstance(tp, LazyValue):
        return _resolve_nested_annotations(_evaluate_lazy_value(tp, scope), scope)
    if typeinfo.is_type_variable(tp):
        return scope.bindings.get(tp, tp)
    if isinstance(tp, InitVar):
        return _resolve_nested_annotations(tp.type, scope)
    origin = typing.get_origin(tp)
    if origin is None:
        is_self = scope.self_type is not None and typeinfo.get_special_form_name(tp) == "Self"
        return scope.self_type if is_self else tp
    if origin is collections.abc.Callable:
        return tp
    if typeinfo.get_special_form_name(origin) == "Literal":
        values = tuple(_resolve_literal_value(value, scope) for value in tp.__args__)
        return tp if _are_identical(values, tp.__args__) else origin[values]
    if origin is typing.Annotated:
        original_args = tp.__origin__, *tp.__metadata__
        resolved_args = (
            _resolve_nested_annotations(original_args[0], scope),
            *(_resolve_value(item, scope) for item in original_args[1:]),
        )
        return (
            tp
            if _are_identical(resolved_args, original_args)
            else typeinfo.make_annotated(resolved_args[0], resolved_args[1:])
        )
    original_args = getattr(tp, "__args__", ())
    resolved_args = resolve_args(original_args, scope)
    if _are_identical(resolved_args, original_args):
        return tp
    if origin is typing.Union or origin is types.UnionType:
        return typeinfo.make_union(resolved_args)
    if isinstance(tp, types.GenericAlias) or (origin is tuple and not resolved_args):
        rebuilt = types.GenericAlias(origin, resolved_args)
        return next(iter(rebuilt)) if typeinfo.get_unpacked_type(tp) else rebuilt
    # The backport of `Unpack` cannot copy itself on Python 3.10.
    return (
        origin[resolved_args[0]] if typeinfo.get_unpacked_type(tp) else tp.copy_with(resolved_args)
    )


def _are_identical(new: tuple[Any, ...], old: tuple[Any, ...]) -> bool:
    return len(new) == len(old) and all(map(operator.is_, new, old))


def _resolve_value(value: Any, scope: Scope) -> Any:
    """Evaluate `value`: `Annotated` metadata or a `Literal` value that 3.14 left as a reference."""
    if isinstance(value, typing.ForwardRef):
        return _evaluate_reference(value, scope)
    return _resolve_nested_references(value, scope) if sys.version_info >= (3, 14) else value


def _resolve_nested_references(value: Any, scope: Scope) -> Any:
    """Return `value` with each nested `ForwardRef` evaluated, or `value` itself if it has none.

    If `LIMIT` is undefined, Python 3.14 evaluates `Gt(LIMIT)` as `Gt(ForwardRef("LIMIT"))`. Only
    the objects that contain a reference are copied, so that sentinels keep their identity.
    """
    memo: dict[int, Any] = {}
    container_ids: set[int] = set()

    def visit_object(obj: Any, depth: int) -> bool:
        # The reference for a quoted name has no `__globals__`, and is left as it was written.
        if type(obj) is typing.ForwardRef and getattr(obj, "__globals__", None) is not None:
            memo[id(obj)] = _evaluate_reference(obj, scope)
            return True
        memo[id(obj)] = obj
        is_leaf = not depth or issubclass(type(obj), (type, types.ModuleType, types.FunctionType))
        for child in () if is_leaf else gc.get_referents(obj):
            if visit_object(child, depth - 1):
                container_ids.add(id(obj))
        return id(obj) in container_ids

    if not visit_object(value, _MAX_METADATA_DEPTH):
        return value
    return deepcopy(value, {key: obj for key, obj in memo.items() if key not in container_ids})


def _resolve_literal_value(value: Any, scope: Scope) -> Any:
    """Evaluate `value`, a `Literal` argument that may be an alias that needs `scope.namespace`."""
    if type(value) in (str, int):
        return value
    value = _resolve_value(value, scope)
    if typeinfo.get_type_info(value).category != typeinfo.ALIAS:
        return value
    aliased = typeinfo.get_alias_value(value)
    return _resolve_nested_annotations(aliased, scope) if isinstance(aliased, LazyValue) else value


def resolve_args(args: tuple[Any, ...], scope: Scope) -> tuple[Any, ...]:
    """Resolve each of `args`, expanding a bound `TypeVarTuple` to its types."""
    resolved: list[Any] = []
    for arg in args:
        variadic = typeinfo.get_unpacked_type(arg)
        if is_variadic(variadic) and variadic in scope.bindings:
            resolved += scope.bindings[variadic]
        else:
            resolved.append(_resolve_nested_annotations(arg, scope))
    return tuple(resolved)


def _evaluate_lazy_value(lazy_value: LazyValue, scope: Scope) -> Any:
    if scope.is_approximate:
        from .approximate import approximate_lazy_value

        value = approximate_lazy_value(lazy_value, scope.namespace or {})
    else:
        value = lazy_value.evaluate_attribute(scope.namespace or {})
    return typeinfo.make_union(value) if lazy_value.attribute == "__constraints__" else value


def _resolve_reference(ref: Any, scope: Scope) -> Any:
    text = ref if isinstance(ref, str) else ref.__forward_arg__
    if text in scope.active_references:
        return DeferredAnnotation(text, scope)
    return _resolve_nested_annotations(
        _evaluate_reference(ref, scope),
        scope._replace(active_references=(*scope.active_references, text)),
    )


def _evaluate_reference(ref: Any, scope: Scope) -> Any:
    """Evaluate `ref`, a string or a `ForwardRef`, in `scope`.

    `typing_extensions.evaluate_forward_ref` would copy the names into a dict, where a field's
    default shadows the type of the same name, and would not defer a recursive alias.
    """
    text = ref if isinstance(ref, str) else ref.__forward_arg__
    module = getattr(ref, "__forward_module__", None) or getattr(scope.owner, "__module__", "")
    # From Python 3.14, a reference for an unquoted name has its own globals and closure.
    reference_globals = getattr(ref, "__globals__", None)
    module_names = reference_globals or getattr(sys.modules.get(module), "__dict__", {})
    names = _AnnotationNamespace(scope, module_names)

    def evaluate_source(source: str) -> Any:
        return eval(f"({source}\n)", module_names, names)

    try:
        if reference_globals is None:
            return evaluate_source(text)
        # These names are passed as globals, so that closure variables shadow them.
        return ref.evaluate(globals=module_names | names.select_names(text), locals={})
    except _EVALUATION_ERRORS:
        if not scope.is_approximate:
            raise
    from .approximate import approximate_source

    names.update(getattr(ref, "__extra_names__", None) or {})
    return approximate_source(text, evaluate_source)


class _AnnotationNamespace(dict[str, Any]):
    """The names that are visible to an annotation."""

    def __init__(self, scope: Scope, module: Mapping[str, Any]) -> None:
        self.owner = scope.owner
        self.self_class = typeinfo.get_origin_type(scope.self_type)
        extra = scope.namespace or {}
        # For a local class, `namespace` represents the function's locals, so it shadows the module.
        # For any other class, the module takes precedence.
        is_local = "<locals>" in getattr(scope.owner, "__qualname__", "")
        self.outer_namespaces = (extra, module) if is_local else (module, extra)

    def select_names(self, source: str) -> dict[str, Any]:
        """Return the value of each identifier in `source` that is defined."""
        selected = {}
        for name in re.findall(r"\w+", source):
            with suppress(KeyError):
                selected[name] = self[name]
        return selected

    def __missing__(self, name: str) -> Any:
        for candidate in (*getattr(self.owner, "__type_params__", ()), self.owner):
            if getattr(candidate, "__name__", None) == name:
                return candidate
        # In `date: date = None`, the class attribute `date` is a default, not a type.
        nested = getattr(self.owner, "__dict__", {}).get(name)
        is_field = typeinfo.is_class(self.owner) and name in get_declared_annotations(self.owner)
        is_type = nested is not None and not isinstance(nested, str)
        is_recognized = (
            is_unset_member(nested) or typeinfo.get_type_info(nested).category != typeinfo.UNKNOWN
        )
        if is_type and not is_field and is_recognized:
            return nested
        for names in self.outer_namespaces:
            if name in names:
                return names[name]
        for base in getattr(self.self_class, "__mro__", ()):
            if base.__name__ == name:
                return base
        raise KeyError(name)


def get_declared_annotations(cls: type) -> Mapping[str, Any]:
    """Return the annotations declared on `cls` itself, with strings unevaluated."""
    if sys.version_info >= (3, 14):  # they are lazy, and may use undefined names
        from typing_extensions import Format, get_annotations

        return get_annotations(cls, format=Format.FORWARDREF)
    annotations = vars(cls).get("__annotations__")
    return annotations if isinstance(annotations, dict) else {}


def is_variadic(variable: Any) -> bool:
    """Return whether `variable` is a `TypeVarTuple`."""
    return type(variable).__name__ == "TypeVarTuple"
