"""Type aliases for hooks, and cattrs's two dispatch tables.

Converters do not use these tables. They exist for code that dispatches its own hooks.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache, singledispatch
from typing import TYPE_CHECKING, Any

from ..dispatch import *  # noqa: F403
from ..dispatch import Predicate

if TYPE_CHECKING:
    from ..converters import BaseConverter

_PredicateEntry = tuple[Predicate, Any, bool, bool]


class FunctionDispatch:
    """A dispatch table that finds a hook by testing predicates, the newest first.

    Args:
        converter: The converter to pass to factories that take one.
        handler_pairs: The arguments of `register` for each initial hook, the newest first.
    """

    def __init__(
        self, converter: "BaseConverter", handler_pairs: Iterable[_PredicateEntry] = ()
    ) -> None:
        self._converter = converter
        self._rows = list(handler_pairs)

    def register(
        self,
        predicate: Predicate,
        func: Callable[..., Any],
        is_generator: bool = False,
        takes_converter: bool = False,
    ) -> None:
        """Register the hook `func` for the types that match `predicate`.

        If `is_generator` is true, `func` is a factory that receives the type, and also the
        converter if `takes_converter` is true.
        """
        self._rows.insert(0, (predicate, func, is_generator, takes_converter))

    def dispatch(self, typ: Any) -> Any:
        """Return the hook for `typ`, or `None`. A predicate that raises does not match."""
        for predicate, func, is_factory, takes_converter in self._rows:
            try:
                if not predicate(typ):
                    continue
            except Exception:
                continue
            if not is_factory:
                return func
            return func(typ, self._converter) if takes_converter else func(typ)
        return None

    def get_num_fns(self) -> int:
        """Return the number of registered predicates."""
        return len(self._rows)

    def copy_to(self, other: "FunctionDispatch", skip: int = 0) -> None:
        """Prepend all but the `skip` oldest predicates to those of `other`."""
        other._rows[:0] = self._rows[: max(len(self._rows) - skip, 0)]


class MultiStrategyDispatch:
    """A dispatch table that finds a hook by base class, then by exact type, then by predicate.

    Args:
        fallback_factory: Creates the hook for a type that has none.
        converter: The converter to pass to factories that take one.
    """

    def __init__(self, fallback_factory: Callable[[Any], Any], converter: "BaseConverter") -> None:
        self._fallback_factory = fallback_factory
        self._by_class: Any = singledispatch(_mark_missing_hook)
        self._by_type: dict[Any, Any] = {}
        self._by_predicate = FunctionDispatch(converter)
        #: Returns the hook for a type, and caches it until the next registration.
        self.dispatch = lru_cache(maxsize=None)(self.dispatch_without_caching)

    def dispatch_without_caching(self, typ: Any) -> Any:
        """Return the hook for `typ`."""
        try:
            hook = self._by_class.dispatch(typ)
        except Exception:  # `singledispatch` raises various errors for a non-class
            hook = _mark_missing_hook
        if hook is _mark_missing_hook:
            hook = self._by_type.get(typ) or self._by_predicate.dispatch(typ)
        return self._fallback_factory(typ) if hook is None else hook

    def register_cls_list(
        self, cls_and_handler: Iterable[tuple[Any, Any]], direct: bool = False
    ) -> None:
        """Register the `(class, hook)` pairs in `cls_and_handler`.

        A hook also applies to subclasses, unless `direct` is true. A direct hook is removed when a
        hook of another kind is registered.
        """
        if direct:
            self._by_type.update(cls_and_handler)
            self.dispatch.cache_clear()
            return
        for cls, hook in cls_and_handler:
            self._by_class.register(cls, hook)
        self.clear_cache()

    def register_func_list(self, pred_and_handler: Iterable[tuple[Any, ...]]) -> None:
        """Register the `(predicate, hook)` pairs in `pred_and_handler`.

        A third item makes the hook a factory: `True` for one that takes the type, and
        `"extended"` for one that also takes the converter.
        """
        for predicate, func, *rest in pred_and_handler:
            self._by_predicate.register(predicate, func, any(rest), "extended" in rest)
        self.clear_cache()

    def clear_direct(self) -> None:
        """Remove the hooks for exact types."""
        self._by_type.clear()

    def clear_cache(self) -> None:
        """Remove the hooks for exact types, and clear the cache of `dispatch`."""
        self.clear_direct()
        self.dispatch.cache_clear()

    def get_num_fns(self) -> int:
        """Return the number of registered predicates."""
        return self._by_predicate.get_num_fns()

    def copy_to(self, other: "MultiStrategyDispatch", skip: int = 0) -> None:
        """Copy the class hooks, and all but the `skip` oldest predicates, to `other`."""
        self._by_predicate.copy_to(other._by_predicate, skip)
        other.register_cls_list(self._by_class.registry.items())


def _mark_missing_hook(_: Any) -> None:
    """Mark a class that has no hook, as the default of the `singledispatch` table."""
