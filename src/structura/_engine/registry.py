"""The registered hooks, and their lookup by type."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import singledispatch
from typing import Any, NamedTuple, cast

from .._introspection import typeinfo
from .._pickle.names import make_stable_reference

#: A registration as it is pickled.
_PickledRegistration = tuple[Callable[..., Any], object, Any, int]


class Registration(NamedTuple):
    """A registered hook or hook factory."""

    #: The hook, or the factory.
    function: Callable[..., Any]
    #: The `ConverterState.identity` of the converter that first registered it. Copies keep it.
    owner: object
    #: The target type, or the predicate.
    subject: Any
    #: How many arguments the factory takes; 0 for a hook.
    arity: int = 0


class Registry:
    """The registered hooks for one direction: structuring or unstructuring.

    A lookup takes no lock, so it copies a table before it iterates over it.
    """

    def __init__(self) -> None:
        self.exact: dict[Any, Registration] = {}
        self.classes: dict[type, Registration] = {}
        self.predicate_hooks: list[Registration] = []
        #: The keys of `classes` that can have virtual subclasses.
        self.abstract_bases: dict[type, None] = {}
        #: The original union type for each key of `exact` that is a union.
        self.unions: dict[Any, Any] = {}

    def copy(self) -> Registry:
        """Return a registry with the same hooks."""
        copy = Registry()
        vars(copy).update({name: table.copy() for name, table in vars(self).items()})
        return copy

    def merge_later_hooks(
        self, later_registry: Registry, excluded_types: Iterable[Any]
    ) -> Registry:
        """Return a copy that also has the predicate hooks and class hooks of `later_registry`.

        The class hooks of `later_registry` for `excluded_types` are skipped.
        """
        copy, excluded_classes = self.copy(), set(map(typeinfo.get_origin_type, excluded_types))
        for cls, registration in later_registry.classes.copy().items():
            if cls not in excluded_classes:
                copy._add_class_registration(cls, registration)
        copy.predicate_hooks = later_registry.predicate_hooks.copy()
        return copy

    def __reduce__(self) -> tuple[Any, ...]:
        tables = [*self.exact.values()], [*self.classes.values()], self.predicate_hooks
        return make_stable_reference(_restore_registry), tuple(
            [_serialize_registration(registration) for registration in table] for table in tables
        )

    def __setstate__(self, tables: dict[str, Any]) -> None:
        """Load `tables`, which has the layout of a pickle of format version 1 or 2."""
        Registry.__init__(self)
        self._load_tables(tables["exact"].values(), tables["classes"], tables["chain"])

    def _load_tables(
        self,
        exact: Iterable[Registration],
        classes: dict[type, Registration],
        predicate_hooks: Iterable[Registration],
    ) -> None:
        for cls, registration in classes.items():
            self._add_class_registration(cls, registration)
        for registration in exact:
            self.add_registration(registration, exactly=True)
        self.predicate_hooks = list(predicate_hooks)

    def add_registration(self, registration: Registration, exactly: bool = False) -> None:
        """Add `registration` for its type and, unless `exactly` is set, for any subclasses."""
        key = typeinfo.make_canonical_key(registration.subject)
        if exactly or not typeinfo.is_class(key):
            self.exact[key] = registration
            if typeinfo.get_type_info(registration.subject).category == typeinfo.UNION:
                self.unions[key] = registration.subject
            return
        self._add_class_registration(key, registration)
        # Only `include_subclasses` registers a class exactly. A later hook replaces those entries,
        # so that it applies to the subclasses as usual.
        pending = [key] if key in self.exact else []
        while pending:
            cls = pending.pop()
            self.exact.pop(cls, None)
            pending += type.__subclasses__(cls)

    def _add_class_registration(self, cls: type, registration: Registration) -> None:
        self.classes[cls] = registration
        if type(cls).__subclasscheck__ is not type.__subclasscheck__:
            self.abstract_bases[cls] = None

    def find_registration_by_exact_type(self, tp: Any) -> Registration | None:
        """Return the registration for `tp` or an equivalent annotation, or `None`."""
        return self.exact.get(typeinfo.make_canonical_key(tp)) if self.exact else None

    def find_registration_by_class(
        self, cls: type, excluded: Collection[type]
    ) -> Registration | None:
        """Return the registration for `cls`, or for its nearest base that is not in `excluded`."""
        classes, mro = self.classes, cls.__mro__
        if cls in classes:
            return classes[cls]
        bases = [base for base in mro if base in classes and base not in excluded]
        virtual_bases = [
            base
            for base in list(self.abstract_bases)
            if base not in mro and base not in excluded and _may_be_subclass(cls, base)
        ]
        if virtual_bases:  # `singledispatch` knows how to order them among the real bases
            dispatcher: Any = singledispatch(_dispatch_default)
            for base in (*virtual_bases, *bases):
                dispatcher.register(base, classes[base])
            # It raises if two unrelated virtual bases match, or if one cannot be checked.
            with suppress(RuntimeError, TypeError):
                match = dispatcher.dispatch(cls)
                return None if match is _dispatch_default else cast(Registration, match)
        return classes[bases[0]] if bases else None

    def find_registration_by_predicate(self, tp: Any) -> Registration | None:
        """Return the newest registration whose predicate accepts `tp` without raising."""
        for registration in self.predicate_hooks[::-1]:
            try:
                if registration.subject(tp):
                    return registration
            except RecursionError:
                raise
            except Exception:
                continue
        return None


def _may_be_subclass(cls: type, base: type) -> bool:
    try:
        return issubclass(cls, base)
    except TypeError:  # only `functools` may check a protocol that is not `runtime_checkable`
        return True


def _serialize_registration(registration: Registration) -> _PickledRegistration:
    function, subject = (
        make_stable_reference(registration.function),
        make_stable_reference(registration.subject),
    )
    return function, registration.owner, subject, registration.arity


def _restore_registry(*tables: list[_PickledRegistration]) -> Registry:
    """Unpickle a registry from the `tables` that `Registry.__reduce__` returns."""
    exact, classes, predicate_hooks = (map(Registration._make, table) for table in tables)
    by_class = {typeinfo.make_canonical_key(item.subject): item for item in classes}
    registry = Registry()
    registry._load_tables(exact, by_class, predicate_hooks)
    return registry


def _dispatch_default(_: Any) -> None:
    """Mark a class that has no hook, as the default of the `singledispatch` table."""
