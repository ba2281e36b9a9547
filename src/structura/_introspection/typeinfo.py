"""Classification and decomposition of type annotations, one layer at a time."""

import collections.abc
import functools
import operator
import types
import typing
from dataclasses import InitVar
from typing import Any, NamedTuple, TypeVar

from .lazy_values import LazyValue, get_lazy_attribute
from .sentinels import NOTHING

NoneType = type(None)

# The values of `TypeInfo.category`.
ANY = "Any"
UNION = "Union"
LITERAL = "Literal"
ANNOTATED = "Annotated"
#: `NewType`, `Final[T]`, SQLAlchemy's `Mapped[T]` or a type variable: converted as `args[0]`.
WRAPPER = "wrapper"
#: A `type` statement. Its value may refer to the alias itself.
ALIAS = "alias"
#: A string, a `ForwardRef` or a `LazyValue`.
FORWARD = "forward"
CLASS = "class"
UNKNOWN = "unknown"

#: The arguments of `tuple[()]` or `Row[()]` on Python 3.10. Later versions have `()`, which would
#: be indistinguishable from the unsubscripted class.
EMPTY_ARGS = ((),)

_QUALIFIERS = frozenset({"Final", "Required", "NotRequired", "ReadOnly", "ClassVar"})
_PLAIN_GENERICS = (types.GenericAlias, types.UnionType, type(typing.Optional[int]))  # noqa: UP045
_GENERIC_ALIAS_TYPES = (types.GenericAlias, type(typing.List[int]))  # noqa: UP006
_TYPING_MODULES = ("typing", "typing_extensions")


#: `Annotated` metadata for the type that replaces a type variable with no argument. It is a string,
#: so that a pickle of the type needs no private name, and it is compared by equality.
UNBOUND_MARKER = "unbound type variable"


class TypeInfo(NamedTuple):
    """The outermost layer of a type."""

    category: str
    #: The class, or the alias.
    origin: Any = None
    args: tuple[Any, ...] = ()
    metadata: tuple[Any, ...] = ()


def get_special_form_name(obj: Any) -> str | None:
    """Return the name of `obj` if it is from `typing` or `typing_extensions`, otherwise `None`."""
    if getattr(obj, "__module__", None) not in _TYPING_MODULES:
        return None
    return getattr(obj, "__name__", None)


def is_class(tp: Any) -> bool:
    """Return whether `tp` is a class. Excludes `list[int]`, an instance of `type` on 3.10."""
    return type(tp) is type or (isinstance(tp, type) and not isinstance(tp, types.GenericAlias))


def is_concrete_type(tp: Any) -> bool:
    """Return whether `tp` is a class, a subscripted class or a union of those, with no wrapper."""
    cls = type(tp)
    if cls is types.UnionType or cls is _PLAIN_GENERICS[2]:
        return all(map(is_concrete_type, tp.__args__))
    return isinstance(tp.__origin__ if cls in _GENERIC_ALIAS_TYPES else tp, type)


def get_origin_type(tp: Any) -> Any:
    """Return the origin of `tp`, or else `tp`: `list` for `list[int]`, `List` and `list`."""
    return tp if type(tp) is type else typing.get_origin(tp) or tp


def get_type_info(tp: Any) -> TypeInfo:
    """Return the category, origin, arguments and metadata of the outermost layer of `tp`."""
    if tp is None:
        return TypeInfo(CLASS, NoneType)
    if is_class(tp):
        if tp is object or (tp.__name__ == "Any" and get_special_form_name(tp)):
            return TypeInfo(ANY)
        return TypeInfo(CLASS, tp)
    origin = typing.get_origin(tp)
    if origin is None:
        return _get_unsubscripted_info(tp)
    if origin is typing.Union or origin is types.UnionType:
        return TypeInfo(UNION, None, tp.__args__)
    if origin is typing.Annotated:
        return TypeInfo(ANNOTATED, None, (tp.__origin__,), tp.__metadata__)
    args = getattr(tp, "__args__", ())
    if not args and hasattr(tp, "__args__"):
        args = EMPTY_ARGS
    if is_class(origin):
        is_mapped = origin.__name__ == "Mapped" and origin.__module__.startswith("sqlalchemy")
        return TypeInfo(WRAPPER, None, args) if is_mapped else TypeInfo(CLASS, origin, args)
    name = get_special_form_name(origin)
    if name == "Literal":
        return TypeInfo(LITERAL, None, _flatten_literal_values(args))
    if name in _QUALIFIERS:
        return TypeInfo(WRAPPER, None, args)
    return TypeInfo(ALIAS, origin, args) if _is_alias(origin) else TypeInfo(UNKNOWN)


def _get_unsubscripted_info(tp: Any) -> TypeInfo:
    if isinstance(tp, str | typing.ForwardRef | LazyValue):
        return TypeInfo(FORWARD)
    if is_type_variable(tp):
        return TypeInfo(WRAPPER, None, (get_unbound_value(tp),))
    if isinstance(tp, InitVar):
        return TypeInfo(WRAPPER, None, (tp.type,))
    if _is_alias(tp):
        return TypeInfo(ALIAS, tp)
    if hasattr(tp, "__supertype__"):
        return TypeInfo(WRAPPER, None, (tp.__supertype__,))
    name = get_special_form_name(tp)
    if name == "LiteralString":
        return TypeInfo(WRAPPER, None, (str,))
    return TypeInfo(ANY) if name == "Any" or name in _QUALIFIERS else TypeInfo(UNKNOWN)


def _flatten_literal_values(args: tuple[Any, ...]) -> tuple[Any, ...]:
    """Return the values of `Literal[args]`. Python flattens nested literals, but not aliases."""
    if not any(map(_is_nested_type, args)):
        return args
    values: list[Any] = []
    for arg in args:
        nested_values = _collect_literal_values(arg, ()) if _is_nested_type(arg) else None
        values += [arg] if nested_values is None else nested_values
    # The class is part of the key because `1` and `True` are equal, but different values.
    return tuple({(type(value), value): value for value in values}.values())


def _is_nested_type(arg: Any) -> bool:
    """Return whether the `Literal` argument `arg` is an alias or an alias's union, not a value."""
    return _is_alias(arg) or isinstance(arg, _PLAIN_GENERICS[1:])


def _collect_literal_values(tp: Any, visited_aliases: tuple[Any, ...]) -> list[Any] | None:
    """Return the values of `tp` if it consists only of literals, otherwise `None`."""
    if tp is None or tp is NoneType:
        return [None]
    if _is_alias(tp):
        return (
            []
            if tp in visited_aliases
            else _collect_literal_values(get_alias_value(tp), (*visited_aliases, tp))
        )
    origin = typing.get_origin(tp)
    is_literal = get_special_form_name(origin) == "Literal"
    if not is_literal and origin not in (typing.Union, types.UnionType):
        return None
    values: list[Any] = []
    for arg in tp.__args__:
        nested_values = (
            [arg]
            if is_literal and not _is_nested_type(arg)
            else _collect_literal_values(arg, visited_aliases)
        )
        if nested_values is None:
            return None
        values += nested_values
    return values


def is_type_variable(tp: Any) -> bool:
    """Return whether `tp` is a `TypeVar`. Excludes backports that imitate one on Python 3.10."""
    # The class is tested first, because reading the attribute evaluates lazy constraints.
    return type(tp) is TypeVar or (isinstance(tp, TypeVar) and hasattr(tp, "__constraints__"))


def is_protocol(tp: Any) -> bool:
    """Return whether `tp` is a protocol, which has `Protocol` as a direct base."""
    return is_class(tp) and "Protocol" in map(get_special_form_name, (tp, *tp.__bases__))


def _is_alias(tp: Any) -> bool:
    """Return whether `tp` is a `TypeAliasType`, without importing `typing_extensions`."""
    cls = type(tp)
    return cls.__name__ == "TypeAliasType" and cls.__module__ in _TYPING_MODULES


def get_alias_value(alias: Any) -> Any:
    """Return the value of the `type` alias `alias`, or a `LazyValue` if evaluation fails."""
    return get_lazy_attribute(alias, "__value__")


def get_type_variable_default(variable: Any) -> Any:
    """Return the default of the type variable `variable`, or `NOTHING`."""
    has_default = getattr(variable, "has_default", None)
    if has_default and has_default():
        return get_lazy_attribute(variable, "__default__")
    return NOTHING


def get_unbound_value(variable: Any) -> Any:
    """Return the type for an unbound `variable`: its default, bound, constraints, or `Any`."""
    default = get_type_variable_default(variable)
    if default is not NOTHING:
        return default
    bound = get_lazy_attribute(variable, "__bound__")
    if bound is not None:
        return bound
    constraints = get_lazy_attribute(variable, "__constraints__")
    if isinstance(constraints, LazyValue):
        return constraints
    return make_union(constraints) if constraints else Any


def has_type_variable_marker(info: TypeInfo) -> bool:
    """Return whether `info` describes a substitute for a type variable with no argument."""
    return any(type(item) is str and item == UNBOUND_MARKER for item in info.metadata)


def make_union(members: collections.abc.Iterable[Any]) -> Any:
    """Return the union of `members`, avoiding `typing.Union`, whose cache keeps classes alive."""
    members = tuple(members)
    try:
        return functools.reduce(operator.or_, members)
    except TypeError:
        return typing.Union[members]  # noqa: UP007


def get_unpacked_type(arg: Any) -> Any | None:
    """Return `X` if `arg` is `*X` or `Unpack[X]`, otherwise `None`."""
    if isinstance(arg, types.GenericAlias):
        starred = getattr(arg, "__unpacked__", False)
        return types.GenericAlias(arg.__origin__, arg.__args__) if starred else None  # type: ignore[arg-type]
    return arg.__args__[0] if get_special_form_name(typing.get_origin(arg)) == "Unpack" else None


def get_tuple_items(args: tuple[Any, ...]) -> tuple[list[Any], int | None]:
    """Return the item types of `tuple[args]`, and the index of the repeated item or `None`."""
    if not args:
        return [Any], 0
    if args == EMPTY_ARGS:
        return [], None
    if args[-1] is Ellipsis:
        return [args[0]], 0
    items: list[Any] = []
    repeat_index = None
    for arg in args:
        inner = get_unpacked_type(arg)
        if inner is None:
            items.append(arg)
            continue
        nested_items, nested_repeat_index = get_tuple_items(get_type_info(inner).args)
        if nested_repeat_index is not None:
            repeat_index = len(items) + nested_repeat_index
        items += nested_items
    return items, repeat_index


def strip_qualifiers(tp: Any) -> tuple[Any, tuple[Any, ...], frozenset[str]]:
    """Return `tp` without qualifiers, its `Annotated` metadata, and the qualifiers' names."""
    if type(tp) is type or type(tp) in _PLAIN_GENERICS:
        return tp, (), frozenset()
    origin = typing.get_origin(tp)
    if origin is typing.Annotated:
        inner, metadata, qualifiers = strip_qualifiers(tp.__origin__)
        if qualifiers:
            tp = make_annotated(inner, tp.__metadata__)
        return tp, (*metadata, *tp.__metadata__), qualifiers
    name = get_special_form_name(origin)
    if name not in _QUALIFIERS:
        return tp, (), frozenset()
    inner, metadata, qualifiers = strip_qualifiers(tp.__args__[0])
    # `Final[T]` stays, since a hook may be registered for it; `NotRequired[T]` cannot have one.
    return (tp, metadata, qualifiers) if name == "Final" else (inner, metadata, qualifiers | {name})


def get_sole_member(tp: Any, excluded: tuple[Any, ...]) -> Any:
    """Return `T` if `tp` is a union of `T` and members of `excluded`, otherwise `None`."""
    info = get_type_info(tp)
    members = [arg for arg in info.args if arg not in excluded] if info.category == UNION else []
    return members[0] if len(members) == 1 else None


def get_type_depth(tp: Any) -> int:
    """Return the nesting depth of the type arguments of `tp`; 0 if it has none."""
    args = () if is_class(tp) else getattr(tp, "__args__", ())
    return 1 + max(map(get_type_depth, args)) if args else 0


class _HashableWrapper:
    """Wraps unhashable `Annotated` metadata for use in a cache key."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return hash(repr(self.value) if type(self.value) in (list, dict) else type(self.value))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _HashableWrapper) or type(self.value) is not type(other.value):
            return False
        try:
            return self.value is other.value or bool(self.value == other.value)
        except Exception:  # for example, an array comparison has no truth value
            return False


def _make_hashable(value: Any) -> Any:
    try:
        hash(value)
    except TypeError:
        return _HashableWrapper(value)
    return value


def make_cache_key(tp: Any) -> Any:
    """Return `tp` if it is hashable, otherwise its canonical key."""
    return tp if type(tp) is type or _make_hashable(tp) is tp else make_canonical_key(tp)


def make_canonical_key(tp: Any) -> Any:
    """Return a key that is equal for equivalent forms of `tp`, like `List[int]` and `list[int]`."""
    info = get_type_info(tp)
    if info.category == UNION:
        return UNION, frozenset(map(make_canonical_key, info.args))
    if info.category == LITERAL:
        return LITERAL, frozenset((type(arg), arg) for arg in info.args)
    if len(info.metadata) == 1 and has_type_variable_marker(info):
        return make_canonical_key(info.args[0])
    if info.category == ANNOTATED:
        return (
            ANNOTATED,
            make_canonical_key(info.args[0]),
            tuple(map(_make_hashable, info.metadata)),
        )
    if info.category in (CLASS, ALIAS) and tp is not None and get_unpacked_type(tp) is None:
        return (info.origin, *map(make_canonical_key, info.args)) if info.args else info.origin
    return _make_hashable(tp)


def make_annotated(tp: Any, metadata: collections.abc.Iterable[Any]) -> Any:
    """Return `Annotated[tp, *metadata]`."""
    arguments = tp, *metadata
    return typing.Annotated[arguments]


def collect_origin_types(tp: Any) -> list[Any]:
    """Return the origin of each class and alias in `tp`, including those in its arguments."""
    info = get_type_info(tp)
    origins = [] if info.origin is None else [info.origin]
    return origins + [origin for arg in info.args for origin in collect_origin_types(arg)]
