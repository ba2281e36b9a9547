"""The converters, with `Dialect.CATTRS` as their default dialect."""

import inspect
from collections.abc import Callable
from functools import cache, partial, wraps
from operator import attrgetter
from types import FunctionType as _FunctionType
from types import NoneType as NoneType
from types import SimpleNamespace
from typing import Any, TypeVar, cast

from .. import converters as _base_module
from .._engine import hooks as _hooks
from .._handlers.collections import factories as _containers
from .._options.direction import Direction
from .._options.overrides import AttributeOverride as AttributeOverride
from .._pickle.names import set_public_module as _set_public_module
from ..converters import UnstructureStrategy
from ..dialect import Dialect
from ..dispatch import *  # noqa: F403 - cattrs's module has the types of hooks too
from ..errors import StructureHandlerNotFoundError
from ._types import *  # noqa: F403 - and the predicates

__all__ = ["BaseConverter", "Converter", "GenConverter", "UnstructureStrategy"]

_Init = TypeVar("_Init", bound=Callable[..., None])


def _wrap_init_with_cattrs_dialect(init: _Init) -> _Init:
    """Return an `__init__` that differs from `init` only in its default dialect."""

    @wraps(init)
    def initialize_converter(*args: Any, dialect: Dialect = Dialect.CATTRS, **options: Any) -> None:
        init(*args, dialect=dialect, **options)

    # Without this, `help` would show the ordinary converter's default.
    signature = inspect.signature(init)
    parameters = [
        parameter.replace(default=Dialect.CATTRS) if parameter.name == "dialect" else parameter
        for parameter in signature.parameters.values()
    ]
    vars(initialize_converter)["__signature__"] = signature.replace(parameters=parameters)
    return cast(_Init, initialize_converter)


class BaseConverter(_base_module.BaseConverter):
    """A `structura.BaseConverter` whose dialect is `Dialect.CATTRS` unless another is given."""

    __init__ = _wrap_init_with_cattrs_dialect(_base_module.BaseConverter.__init__)

    # cattrs has these only as private attributes, so libraries read them by these names.
    _dict_factory = property(attrgetter("dict_factory"))
    _prefer_attrib_converters = property(attrgetter("prefer_attrib_converters"))
    _unstruct_collection_overrides = property(attrgetter("unstruct_collection_overrides"))

    @property
    def _structure_func(self) -> SimpleNamespace:
        return self._make_dispatcher(Direction.STRUCTURE)

    @property
    def _unstructure_func(self) -> SimpleNamespace:
        return self._make_dispatcher(Direction.UNSTRUCTURE)

    def _make_dispatcher(self, direction: Direction) -> SimpleNamespace:
        """Return cattrs's private dispatcher interface for the hooks of `direction`."""
        state = self._engine_state
        return SimpleNamespace(
            dispatch=partial(state.find_hook, direction), clear_cache=state.invalidate_caches
        )

    def _structure_set(self, obj: Any, cl: Any, structure_to: type = set) -> Any:
        """Structure `obj` with the built-in set handler, ignoring any hook for `cl`."""
        return self._engine_state.get_shared_hook(
            Direction.STRUCTURE, cl, _get_set_handler_factory(structure_to)
        )(obj)

    def _structure_frozenset(self, obj: Any, cl: Any) -> Any:
        return self._structure_set(obj, cl, frozenset)

    def _structure_tuple(self, obj: Any, tup: Any) -> Any:
        """Structure `obj` with the built-in tuple handler, ignoring any hook for `tup`."""
        return self._engine_state.get_shared_hook(
            Direction.STRUCTURE, tup, _hooks.get_builtin_or_unsupported_handler
        )(obj)

    @staticmethod
    def _structure_call(obj: Any, cl: Any) -> Any:
        return cl(obj)

    def _structure_attribute(self, a: Any, value: Any) -> Any:
        """Structure `value` for the attrs or dataclass field `a`."""
        has_converter = getattr(a, "converter", None) is not None
        if a.type is None or (has_converter and self.prefer_attrib_converters):
            return value
        try:
            return self.structure(value, a.type)
        except StructureHandlerNotFoundError:
            if has_converter:
                return value
            raise


@cache
def _get_set_handler_factory(build: type) -> _hooks.HandlerFactory:
    return partial(_containers.make_sequence_handler, build=build)


class Converter(_base_module.Converter, BaseConverter):
    """A `structura.Converter` whose dialect is `Dialect.CATTRS` unless another is given."""

    __init__ = _wrap_init_with_cattrs_dialect(_base_module.Converter.__init__)


GenConverter = Converter

# A pickled converter may refer to one of the predicates in its registrations.
_set_public_module(
    __name__, *(value for value in globals().values() if type(value) is _FunctionType)
)
