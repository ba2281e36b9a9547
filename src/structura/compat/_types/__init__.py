"""The predicates and accessors of `_compat`.

Those for collections differ from `structura.cols` only to reproduce cattrs's special cases. A hook
factory that is registered with one of them therefore receives the same types as in cattrs.
"""

import dataclasses
import types
import typing
from collections import abc, deque
from types import GenericAlias
from typing import Any, Generic

import attr
from attr import NOTHING

from ..._api import predicates
from ..._api.predicates import (
    is_annotated,
    is_counter,
    is_frozenset,
    is_hetero_tuple,
    is_mapping,
    is_newtype,
    is_optional,
    is_protocol,
    is_typeddict,
)
from ..._introspection import typeinfo
from ..._introspection.models import is_class_model
from ..._introspection.typeinfo import get_origin_type

__all__ = [
    "adapted_fields",
    "copy_with",
    "fields",
    "fields_dict",
    "get_final_base",
    "get_full_type_hints",
    "get_newtype_base",
    "get_notrequired_base",
    "has",
    "has_with_generic",
    "is_annotated",
    "is_any_set",
    "is_bare",
    "is_bare_final",
    "is_counter",
    "is_defaultdict",
    "is_deque",
    "is_frozenset",
    "is_generic",
    "is_generic_attrs",
    "is_hetero_tuple",
    "is_literal",
    "is_mapping",
    "is_mutable_sequence",
    "is_mutable_set",
    "is_optional",
    "is_protocol",
    "is_sequence",
    "is_subclass",
    "is_tuple",
    "is_typeddict",
    "is_union_type",
]


def is_tuple(type: Any) -> bool:
    """Return whether `type` is any `tuple` type, excluding subclasses."""
    return get_origin_type(type) is tuple


def is_deque(type: Any) -> bool:
    """Return whether `type` is `deque`, excluding subclasses."""
    return get_origin_type(type) is deque


def is_defaultdict(type: Any) -> bool:
    """Return whether `type` is `defaultdict[K, V]` or `DefaultDict`, excluding bare classes."""
    return get_origin_type(type) is not type and predicates.is_defaultdict(type)


def is_sequence(type: Any) -> bool:
    """Return whether `type` matches `structura.cols.is_sequence` and is not `abc.Sequence`."""
    return type is not abc.Sequence and predicates.is_sequence(type)


def is_mutable_sequence(type: Any) -> bool:
    """Return whether `type` is a list, a deque, `MutableSequence` or `typing.Tuple[T, ...]`."""
    if is_tuple(type) and not isinstance(type, GenericAlias):
        return Ellipsis in getattr(type, "__args__", ())
    return predicates.is_mutable_sequence(type)


def is_mutable_set(type: Any) -> bool:
    """Return whether `type` is `set` or an abstract set, except a bare `collections.abc` class."""
    return type is not abc.Set and type is not abc.MutableSet and predicates.is_set(type)


def is_any_set(type: Any) -> bool:
    """Return whether `type` matches `is_mutable_set` or `is_frozenset`."""
    return is_mutable_set(type) or is_frozenset(type)


def _get_special_form_name(tp: Any) -> str | None:
    """Return "Final" if `tp` is `Final` or `Final[int]`, and likewise for other special forms."""
    return typeinfo.get_special_form_name(typeinfo.get_origin_type(tp))


def is_subclass(obj: Any, bases: Any) -> bool:
    """Return `issubclass(obj, bases)`, or `False` if that raises `TypeError`."""
    try:
        return issubclass(obj, bases)
    except TypeError:
        return False


def is_union_type(obj: Any) -> bool:
    """Return whether `obj` is `Union[A, B]`, `A | B` or `Union` itself."""
    return obj is typing.Union or typeinfo.get_type_info(obj).category == typeinfo.UNION


def is_literal(type: Any) -> bool:
    """Return whether `type` is `Literal`, with or without values."""
    return _get_special_form_name(type) == "Literal"


def is_bare(type: Any) -> bool:
    """Return whether `type` has no type arguments."""
    return not hasattr(type, "__args__")


def is_bare_final(type: Any) -> bool:
    """Return whether `type` is `Final` with no argument."""
    return type is typing.Final


def is_generic(type: Any) -> bool:
    """Return whether `type` is a subscripted generic or a subclass of `Generic`."""
    if is_bare(type):
        return is_subclass(type, Generic) and hasattr(type, "__orig_bases__")
    return hasattr(type, "__origin__")


def get_final_base(type: Any) -> Any:
    """Return `T` if `type` is `Final[T]`, `Any` if it is a bare `Final`, and otherwise `None`."""
    if _get_special_form_name(type) != "Final":
        return None
    return Any if is_bare(type) else type.__args__[0]


def get_newtype_base(typ: Any) -> Any:
    """Return the base type of the `NewType` `typ`, or `None` for any other type."""
    return typ.__supertype__ if is_newtype(typ) else None


def get_notrequired_base(type: Any) -> Any:
    """Return `T` if `type` is `NotRequired[T]` or `Required[T]`, and otherwise `attrs.NOTHING`."""
    inner = type.__origin__ if is_annotated(type) else type
    has_qualifier = _get_special_form_name(inner) in ("NotRequired", "Required") and not is_bare(
        inner
    )
    return inner.__args__[0] if has_qualifier else NOTHING


def copy_with(type: Any, args: tuple[Any, ...]) -> Any:
    """Return the generic `type` with the arguments `args`. `Annotated` keeps its metadata."""
    if is_annotated(type):
        return typeinfo.make_annotated(args[0], args[1:] or type.__metadata__)
    if isinstance(type, types.UnionType):
        return typeinfo.make_union(args)
    return type.__origin__[args]


def has(cls: Any) -> bool:
    """Return whether `cls` is an attrs class or a dataclass, and not subscripted as `Box[int]`."""
    return typeinfo.get_origin_type(cls) is cls and is_class_model(cls)


def has_with_generic(cls: Any) -> bool:
    """Return whether `cls` is an attrs class or a dataclass, with or without type arguments."""
    return is_class_model(cls)


def is_generic_attrs(type: Any) -> bool:
    """Return whether `type` is an attrs class or a dataclass with type arguments or metadata."""
    return has(getattr(type, "__origin__", None))


def fields(type: Any) -> Any:
    """Return the `attrs.Attribute`s or `dataclasses.Field`s of `type`, as a tuple.

    Raises:
        TypeError: `type` is neither an attrs class nor a dataclass.
    """
    attributes = getattr(type, "__attrs_attrs__", None)
    return dataclasses.fields(type) if attributes is None else attributes


def fields_dict(type: Any) -> dict[str, Any]:
    """Return the result of `fields(type)` as a dict, by field name.

    Raises:
        attrs.exceptions.NotAnAttrsClassError: `type` is neither an attrs class nor a dataclass.
    """
    if dataclasses.is_dataclass(type):
        return {field.name: field for field in dataclasses.fields(type)}
    return attr.fields_dict(type)


def get_full_type_hints(obj: Any, globalns: Any = None, localns: Any = None) -> dict[str, Any]:
    """Return `typing.get_type_hints(obj)`, preserving `Annotated` and the qualifiers."""
    return typing.get_type_hints(obj, globalns, localns, include_extras=True)


def adapted_fields(cl: Any) -> Any:
    """Return the fields of the attrs class or dataclass `cl` as `attrs.Attribute`s.

    Annotations that are strings are resolved. An attrs class keeps the resolved types.

    Raises:
        NameError: An annotation uses a name that is undefined in the module of `cl`.
    """
    has_strings = any(isinstance(field.type, str) for field in fields(cl))
    if not dataclasses.is_dataclass(cl):
        return attr.fields(attr.resolve_types(cl) if has_strings else cl)
    hints = get_full_type_hints(cl) if has_strings else {}
    return [_convert_to_attribute(field, hints.get(field.name, field.type)) for field in fields(cl)]


def _convert_to_attribute(field: Any, tp: Any) -> Any:
    default = attr.NOTHING if field.default is dataclasses.MISSING else field.default
    if field.default_factory is not dataclasses.MISSING:
        default = attr.Factory(field.default_factory)
    attribute_class: Any = attr.Attribute  # its stub declares no constructor
    return attribute_class(
        name=field.name,
        default=default,
        validator=None,
        repr=field.repr,
        cmp=None,
        hash=field.hash,
        init=field.init,
        inherited=False,
        metadata=field.metadata,
        type=tp,
        kw_only=field.kw_only,
        alias=field.name,
    )
