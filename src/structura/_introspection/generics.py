"""Binding the parameters of generic classes and aliases, and unwrapping aliases."""

from __future__ import annotations

import sys
import typing
from collections.abc import Iterator, Mapping
from typing import Any

from . import typeinfo
from .resolve import Scope, UnresolvedAnnotation, is_variadic, resolve_args, resolve_type
from .sentinels import NOTHING

_MAX_TYPE_DEPTH = 8
_MAX_LAYER_COUNT = 100


def bind_type_parameters(
    parameters: tuple[Any, ...], args: tuple[Any, ...], scope: Scope
) -> dict[Any, Any]:
    """Return a mapping from `parameters` to `args`.

    A `TypeVar` without an argument is bound to the result of `get_unbound_value`, which is marked
    with `UNBOUND_MARKER` if there are no `args` at all.
    """
    bindings: dict[Any, Any] = {}
    # A default may be a string, or refer to an earlier parameter.
    scope = scope._replace(bindings=bindings)
    remaining = [] if args == typeinfo.EMPTY_ARGS else list(_expand_unpacked_args(args, scope))
    for index, parameter in enumerate(parameters):
        default = typeinfo.get_type_variable_default(parameter)
        if is_variadic(parameter):
            consumed = _consume_variadic_arguments(
                remaining, reserved_count=len(parameters) - index - 1
            )
            if not consumed and default is not NOTHING and args != typeinfo.EMPTY_ARGS:
                bindings[parameter] = _expand_unpacked_args(
                    _resolve_args_separately((default,), scope), scope
                )
            elif args:
                bindings[parameter] = consumed
            continue
        if remaining:
            value = _consume_argument(remaining)
            bindings[parameter] = resolve_type(value, scope) if value is default else value
        elif typeinfo.is_type_variable(parameter):
            value = resolve_type(typeinfo.get_unbound_value(parameter), scope)
            is_marked = not (args or value is Any or isinstance(value, UnresolvedAnnotation))
            bindings[parameter] = (
                typeinfo.make_annotated(value, [typeinfo.UNBOUND_MARKER]) if is_marked else value
            )
    return bindings


def _get_repeated_item(arg: Any) -> Any:
    """Return `T` if `arg` is `*tuple[T, ...]`, otherwise `None`."""
    args = getattr(typeinfo.get_unpacked_type(arg), "__args__", ())
    return args[0] if args and args[-1] is Ellipsis else None


def _consume_argument(remaining: list[Any]) -> Any:
    """Pop and return the first of `remaining`. For `*tuple[T, ...]`, return `T` and pop nothing."""
    item = _get_repeated_item(remaining[0])
    return remaining.pop(0) if item is None else item


def _consume_variadic_arguments(remaining: list[Any], reserved_count: int) -> tuple[Any, ...]:
    """Pop and return a `TypeVarTuple`'s arguments, leaving `reserved_count` in `remaining`."""
    reserved: list[Any] = []
    while remaining and len(reserved) < reserved_count:
        item = _get_repeated_item(remaining[-1])
        reserved.insert(0, remaining.pop() if item is None else item)
    consumed = tuple(remaining)
    remaining[:] = reserved
    return consumed


def _expand_unpacked_args(args: tuple[Any, ...], scope: Scope) -> tuple[Any, ...]:
    """Return `args` with each unpacked tuple, or alias of one, replaced by its items.

    A variable-length tuple stays unpacked, as `*tuple[T, ...]`.
    """
    expanded: list[Any] = []
    for arg in args:
        inner = typeinfo.get_unpacked_type(arg)
        if inner is None or is_variadic(inner):
            expanded.append(arg)
            continue
        if typeinfo.get_type_info(inner).category == typeinfo.FORWARD:
            inner = resolve_type(inner, scope)
        inner, _ = _unwrap_type(inner, scope.namespace)
        items = typeinfo.get_type_info(inner).args
        if isinstance(inner, UnresolvedAnnotation):
            expanded.append(inner)
        elif not items or items[-1] is Ellipsis:
            expanded.append(_make_unpack(inner))
        elif items != typeinfo.EMPTY_ARGS:
            expanded += _expand_unpacked_args(items, scope)
    return tuple(expanded)


def _make_unpack(tp: Any) -> Any:
    from typing_extensions import Unpack  # `typing` lacks it on Python 3.10

    return Unpack[tp]


def _resolve_args_separately(args: tuple[Any, ...], scope: Scope) -> tuple[Any, ...]:
    """Resolve each of `args` separately, so that one failure does not affect the others."""
    resolved: list[Any] = []
    for arg in args:
        if is_variadic(typeinfo.get_unpacked_type(arg)):
            resolved += resolve_args((arg,), scope)
        else:
            resolved.append(resolve_type(arg, scope))
    return tuple(resolved)


def resolve_alias_value(info: typeinfo.TypeInfo, namespace: Mapping[str, Any] | None) -> Any:
    """Return the resolved value of the alias in `info`, with its type arguments substituted."""
    scope = Scope(info.origin, namespace)
    bindings = bind_type_parameters(info.origin.__type_params__, info.args, scope)
    return resolve_type(typeinfo.get_alias_value(info.origin), scope._replace(bindings=bindings))


def get_annotated_metadata(tp: Any, namespace: Mapping[str, Any] | None) -> tuple[Any, ...]:
    """Return the `Annotated` metadata of `tp`, including metadata inside aliases and wrappers."""
    return _unwrap_type(tp, namespace)[1]


def _unwrap_type(tp: Any, namespace: Mapping[str, Any] | None) -> tuple[Any, tuple[Any, ...]]:
    """Return `tp` without its aliases and wrappers, and the `Annotated` metadata of all layers."""
    metadata: tuple[Any, ...] = ()
    for layer, info in iterate_type_layers(tp, namespace):
        tp, metadata = layer, info.metadata + metadata
        if info.category == typeinfo.FORWARD:
            break
    return tp, metadata


def get_class_scopes(tp: Any, namespace: Mapping[str, Any] | None) -> dict[type, Scope]:
    """Return the scope of `tp` and of each of its bases, with their type parameters bound."""
    if type(tp) is type and tp.__bases__ == (object,):
        return {tp: Scope(tp, namespace, {}, tp)}
    scopes: dict[type, Scope] = {}
    pending = [(typeinfo.get_origin_type(tp), typeinfo.get_type_info(tp).args)]
    while pending:
        cls, args = pending.pop(0)
        if cls is object or not typeinfo.is_class(cls):
            continue
        if cls in scopes and not args:
            continue
        scope = Scope(cls, namespace, {}, tp)
        parameters = get_type_parameters(cls)
        if parameters:
            scope = scope._replace(bindings=bind_type_parameters(parameters, args, scope))
        scopes[cls] = scope
        for base in get_declared_bases(cls):
            pending.append((typeinfo.get_origin_type(base), _resolve_base_args(base, scope)))
    return scopes


def _resolve_base_args(base: Any, scope: Scope) -> tuple[Any, ...]:
    """Return the type arguments of `base`, resolved in the subclass's `scope`."""
    args = typeinfo.get_type_info(base).args
    return (_resolve_args_separately(args, scope) or typeinfo.EMPTY_ARGS) if args else ()


def specialize_subclass(cls: Any, base: Any) -> Any:
    """Return `cls` subscripted so that it is a subtype of `base`, such as `Base[int]`."""
    parameters = get_type_parameters(cls) if typeinfo.is_class(cls) else ()
    info = typeinfo.get_type_info(base)
    if not parameters or not info.args:
        return cls
    identity_args = {item: _make_unpack(item) if is_variadic(item) else item for item in parameters}
    inherited_bindings = (
        get_class_scopes(cls[tuple(identity_args.values())], None)
        .get(info.origin, Scope())
        .bindings
    )
    target_bindings = bind_type_parameters(
        get_type_parameters(info.origin), info.args, Scope(info.origin)
    )
    args = {parameter: (arg,) for parameter, arg in identity_args.items()}
    for name, value in inherited_bindings.items():
        for parameter, arg in identity_args.items():
            if value == ((arg,) if is_variadic(name) else arg) and name in target_bindings:
                args[parameter] = (
                    target_bindings[name] if is_variadic(name) else (target_bindings[name],)
                )
    return cls[tuple(arg for item in args.values() for arg in item)]


def get_declared_bases(cls: type) -> tuple[Any, ...]:
    """Return the bases of `cls` with their type arguments, except `Generic` and `Protocol`."""
    bases: tuple[Any, ...] = vars(cls).get("__orig_bases__", cls.__bases__)
    return tuple(
        b for b in bases if typeinfo.get_origin_type(b) not in (typing.Generic, typing.Protocol)
    )


def get_type_parameters(cls: type) -> tuple[Any, ...]:
    """Return the type parameters of `cls`, including implicit ones as in `class Rows(list[T])`."""
    declared = vars(cls).get("__parameters__")
    if isinstance(declared, tuple) and declared:
        return declared
    bases = [base for base in vars(cls).get("__orig_bases__", ()) if not typeinfo.is_class(base)]
    return tuple(dict.fromkeys(p for base in bases for p in getattr(base, "__parameters__", ())))


def get_collection_base(
    tp: Any, namespace: Mapping[str, Any] | None
) -> tuple[Any, tuple[Any, ...]]:
    """Return the standard collection class that `tp` derives from, and its type arguments."""
    info = typeinfo.get_type_info(tp)
    if not _is_standard_class(info.origin):
        for cls, scope in get_class_scopes(tp, namespace).items():
            for base in get_declared_bases(cls):
                if (
                    _is_standard_class(typeinfo.get_origin_type(base))
                    and typeinfo.get_type_info(base).args
                ):
                    return _normalize_collection_args(
                        typeinfo.get_origin_type(base), _resolve_base_args(base, scope), scope
                    )
    return _normalize_collection_args(info.origin, info.args, Scope(namespace=namespace))


def _normalize_collection_args(
    cls: Any, args: tuple[Any, ...], scope: Scope
) -> tuple[Any, tuple[Any, ...]]:
    if cls is tuple and args:
        return cls, _expand_unpacked_args(args, scope) or typeinfo.EMPTY_ARGS
    return cls, args


def exceeds_max_type_depth(tp: Any) -> bool:
    """Return whether `tp` is a user-defined generic nested deeper than `_MAX_TYPE_DEPTH`.

    A class or an alias can expand without bound, as when `Nest[T]` refers to `Nest[list[T]]`.
    """
    if typeinfo.get_type_depth(tp) <= _MAX_TYPE_DEPTH:
        return False
    origin = typeinfo.get_type_info(tp).origin
    return origin is not None and not _is_standard_class(origin)


def _is_standard_class(cls: Any) -> bool:
    module = getattr(cls, "__module__", "")
    is_standard_module = module in ("builtins", "collections", "collections.abc")
    # A class created by `exec` also has the module "builtins".
    return is_standard_module and hasattr(sys.modules[module], cls.__name__)


def iterate_type_layers(
    tp: Any, namespace: Mapping[str, Any] | None
) -> Iterator[tuple[Any, typeinfo.TypeInfo]]:
    """Yield `tp` and each type that it wraps or aliases, each with its `TypeInfo`."""
    for _ in range(_MAX_LAYER_COUNT):  # an alias may be cyclic
        info = typeinfo.get_type_info(tp)
        yield tp, info
        if info.category in (typeinfo.WRAPPER, typeinfo.ANNOTATED):
            tp = info.args[0]
        elif info.category == typeinfo.ALIAS:
            tp = resolve_alias_value(info, namespace)
        elif info.category == typeinfo.FORWARD:
            tp = resolve_type(tp, Scope(namespace=namespace))
        else:
            return
