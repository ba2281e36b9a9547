"""Selection of the handler and the result builder for each collection class."""

from __future__ import annotations

import collections
import types
from collections import abc
from collections.abc import Callable
from functools import partial
from typing import Any

from ..._introspection import typeinfo
from ..._introspection.generics import get_collection_base
from ..._introspection.resolve import UnresolvedAnnotation
from ..._options.options import Options
from ..base import Handler, ResolverProtocol
from ..leaves.untyped import make_any_handler
from .hashable import HASHABLE_CLASSES, HashableHandler
from .mappings import MappingHandler
from .sequences import CollectionBuilder, SequenceHandler
from .tuples import TupleHandler

#: The concrete class for each abstract class, without and with `immutable_abstracts`.
_CONCRETE_CLASSES: dict[Any, tuple[type, type]] = {
    **dict.fromkeys((abc.Sequence, abc.Iterable), (list, tuple)),
    **dict.fromkeys((abc.MutableSequence, abc.Collection, abc.Reversible), (list, list)),
    abc.Set: (set, frozenset),
    abc.MutableSet: (set, set),
    **dict.fromkeys((abc.Mapping, abc.MutableMapping), (dict, dict)),
}
#: The base classes of sequences and sets, with their ranks. A union tries the lowest rank first.
_UNION_RANKS: dict[Any, int] = {
    list: 81,
    tuple: 83,
    collections.deque: 84,
    set: 85,
    frozenset: 86,
    abc.Sequence: 84,
    abc.Set: 86,
}
#: The keys to look up in `unstruct_collection_overrides`, the most specific first.
_OVERRIDE_BASES = (
    *(collections.Counter, collections.OrderedDict, collections.defaultdict, dict),
    *(list, tuple, collections.deque, set, frozenset),
    *(abc.MutableMapping, abc.Mapping, abc.MutableSequence, abc.Sequence, abc.MutableSet, abc.Set),
)


def make_collection_handler(tp: Any, cls: Any, resolver: ResolverProtocol) -> Handler | None:
    """Return the handler for `tp`, or `None` if its origin `cls` is not a collection class."""
    if cls is abc.Hashable and resolver.is_structuring:
        return HashableHandler(tp, resolver)
    if cls is abc.Iterator or cls is abc.Generator:
        from .iterators import IteratorHandler

        item = get_item_type(tp, resolver)
        # A serialization format needs all items at once, so its output is not lazy.
        if resolver.is_structuring or not resolver.options.format_spec.name:
            return IteratorHandler(tp, resolver, cls, item, None, rank=89)
        return SequenceHandler(tp, resolver, cls, item, None)
    if issubclass(cls, abc.Mapping):
        return make_mapping_handler(tp, resolver)
    is_sequence = cls in _CONCRETE_CLASSES or not _UNION_RANKS.keys().isdisjoint(cls.__mro__)
    if not is_sequence or issubclass(cls, collections.UserString):
        return None
    if (
        cls in _CONCRETE_CLASSES
        and not resolver.is_structuring
        and resolver.options.compat_flags.unstructures_by_runtime_class
    ):
        return make_any_handler(tp, resolver)
    if issubclass(cls, tuple):
        item_types, variadic_index = typeinfo.get_tuple_items(_get_collection_args(tp, resolver)[1])
        if len(item_types) != 1 or variadic_index is None:
            build = (
                _make_checked_builder(cls)
                if resolver.is_structuring
                else get_output_builder(cls, resolver.options) or tuple
            )
            return TupleHandler(tp, resolver, cls, item_types, variadic_index, build)
    return make_sequence_handler(tp, resolver)


def _get_collection_args(tp: Any, resolver: ResolverProtocol) -> tuple[Any, tuple[Any, ...]]:
    """Return the standard collection class that `tp` derives from, and its type arguments."""
    origin, args = get_collection_base(tp, resolver.options.namespace)
    if resolver.is_structuring or origin is typeinfo.get_origin_type(tp):
        return origin, args
    # The type arguments of a library's base class may be imported only under `TYPE_CHECKING`. The
    # items can still be unstructured by their runtime class.
    return origin, tuple(Any if isinstance(arg, UnresolvedAnnotation) else arg for arg in args)


def get_item_type(tp: Any, resolver: ResolverProtocol) -> Any:
    """Return the item type of the sequence type `tp`."""
    origin, args = _get_collection_args(tp, resolver)
    if origin is tuple:
        return typeinfo.get_tuple_items(args)[0][0]
    return args[0] if args else Any


def make_sequence_handler(
    tp: Any, resolver: ResolverProtocol, build: CollectionBuilder = None
) -> SequenceHandler:
    """Return the handler for `tp`, a homogeneous sequence or set type.

    `build`, if given, constructs the result from a list of the converted items.
    """
    cls, options = typeinfo.get_origin_type(tp), resolver.options
    concrete_class = _get_concrete_class(cls, options)
    rank = next(
        (
            _UNION_RANKS[base]
            for base in getattr(concrete_class, "__mro__", ())
            if base in _UNION_RANKS
        ),
        81,
    )
    build = build or (
        _make_checked_builder(concrete_class)
        if resolver.is_structuring
        else get_output_builder(cls, options)
    )
    return SequenceHandler(tp, resolver, cls, get_item_type(tp, resolver), build, rank)


def get_mapping_types(tp: Any, resolver: ResolverProtocol) -> tuple[Any, Any]:
    """Return the key type and the value type of the mapping type `tp`."""
    origin, args = _get_collection_args(tp, resolver)
    if origin is collections.Counter and args:
        return args[0], int
    if len(args) == 2:
        return args[0], args[1]
    return args[0] if args else Any, Any


def make_mapping_handler(
    tp: Any, resolver: ResolverProtocol, build: CollectionBuilder = None
) -> MappingHandler:
    """Return the handler for the mapping type `tp`.

    `build`, if given, constructs the result from the converted items.
    """
    cls, options = typeinfo.get_origin_type(tp), resolver.options
    key_type, value_type = get_mapping_types(tp, resolver)
    if build is None and not resolver.is_structuring:
        build = get_output_builder(cls, options)
    elif build is None and issubclass(cls, collections.defaultdict):
        has_standard_init = cls.__init__ is collections.defaultdict.__init__
        build = (
            partial(cls, get_default_factory(value_type, resolver))
            if has_standard_init
            else partial(_build_mapping_by_update, cls)
        )
    elif build is None:
        build = _make_checked_builder(_get_concrete_class(cls, options))
    is_mapping = typeinfo.is_class(build) and issubclass(build, abc.Mapping)  # type: ignore[arg-type]
    if build is not None and not resolver.is_structuring and not is_mapping:
        build = partial(_build_mapping_from_pairs, build)
    return MappingHandler(tp, resolver, cls, key_type, value_type, build)


def _make_checked_builder(cls: Any) -> Any:
    """Return the builder for `cls`, which verifies the result of a user-defined constructor."""
    methods = getattr(cls, "__init__", None), getattr(cls, "__new__", None)
    has_custom_constructor = any(isinstance(method, types.FunctionType) for method in methods)
    return (
        partial(_build_and_verify_collection, cls)
        if has_custom_constructor and cls.__module__ != "collections"
        else cls
    )


def _build_and_verify_collection(cls: Any, items: Any) -> Any:
    result = cls(items)
    if (items and not len(result)) or any(item is items for item in result):
        raise TypeError(f"{cls.__name__}(items) does not contain the items; register a hook for it")
    return result


def _build_mapping_by_update(cls: Any, items: dict[Any, Any]) -> Any:
    result = cls()
    result.update(items)
    return result


def _build_mapping_from_pairs(build: Callable[[Any], Any], mapping: dict[Any, Any]) -> Any:
    """Call `build` with the items of `mapping`, as `list(mapping)` would keep only the keys."""
    return build(mapping.items())


def get_default_factory(tp: Any, resolver: ResolverProtocol) -> Any:
    """Return the `defaultdict` factory for the value type `tp`; `None` if `tp` is not a class."""
    info = typeinfo.get_type_info(tp)
    if info.category in (typeinfo.WRAPPER, typeinfo.ANNOTATED):
        return get_default_factory(info.args[0], resolver)
    if info.category != typeinfo.CLASS:
        return None
    if issubclass(info.origin, collections.defaultdict):
        return partial(
            info.origin, get_default_factory(get_mapping_types(tp, resolver)[1], resolver)
        )
    return _get_concrete_class(info.origin, resolver.options)


def _get_concrete_class(cls: Any, options: Options) -> Any:
    if options.hashable and cls in HASHABLE_CLASSES:
        return HASHABLE_CLASSES[cls]
    return (
        _CONCRETE_CLASSES[cls][options.dialect.immutable_abstracts]
        if cls in _CONCRETE_CLASSES
        else cls
    )


def get_output_builder(cls: Any, options: Options) -> CollectionBuilder:
    """Return the builder of the unstructured form of `cls`, or `None` for the default."""
    if not typeinfo.is_class(cls):
        return None
    overrides = {
        typeinfo.get_origin_type(k): v for k, v in options.unstruct_collection_overrides.items()
    }
    for base in (cls, *_OVERRIDE_BASES):
        if base in overrides and issubclass(cls, base):
            return overrides[base]
    native_classes = options.dialect.native | options.format_spec.native_types.keys()
    if cls in native_classes and cls is not types.MappingProxyType:
        return cls  # type: ignore[no-any-return]
    if not options.compat_flags.unstructures_sets_as_sets:
        return None
    if options.format_spec.name:
        return set if set in native_classes and cls in (abc.Set, abc.MutableSet) else None
    if issubclass(cls, abc.Set):
        return frozenset if issubclass(cls, frozenset) else set
    is_preserved = cls in (tuple, collections.deque, collections.OrderedDict)
    return cls if is_preserved and options.compat_flags.unstructures_by_runtime_class else None
