"""cattrs's `gen_*` methods, each of which creates one built-in hook."""

from __future__ import annotations

from typing import Any

from .._engine import factories
from .._engine.hooks import BuiltinHook, HandlerFactory, get_builtin_or_unsupported_handler
from .._engine.state import ConverterState
from .._options.direction import Direction
from ..dispatch import SimpleStructureHook, UnstructureHook

_StructureHook = SimpleStructureHook[Any, Any]


class GenMethodsMixin:
    """The hook factories that cattrs offers as methods."""

    _engine_state: ConverterState

    def _make_structure_hook(
        self, cl: Any, make_handler: HandlerFactory = get_builtin_or_unsupported_handler
    ) -> _StructureHook:
        return BuiltinHook(self._engine_state, Direction.STRUCTURE, cl, make_handler)

    def _make_unstructure_hook(
        self, cl: Any, make_handler: HandlerFactory = get_builtin_or_unsupported_handler
    ) -> UnstructureHook:
        return BuiltinHook(self._engine_state, Direction.UNSTRUCTURE, cl, make_handler)

    def _get_model_hook(self, direction: Direction, cl: Any, as_tuple: bool) -> Any:
        """Return the cached hook that an `*_attrs_*` method uses for the model `cl`."""
        return self._engine_state.get_shared_hook(
            direction,
            cl,
            factories.ATTRS_TUPLE_FACTORY if as_tuple else factories.make_attrs_dict_handler,
        )

    def gen_structure_attrs_fromdict(self, cl: Any) -> _StructureHook:
        """Return a hook that structures an attrs class or dataclass from a mapping.

        Args:
            cl: The type.

        Returns:
            The hook, which is not registered.
        """
        return self._make_structure_hook(cl, factories.DICT_MODEL_FACTORY)

    def gen_unstructure_attrs_fromdict(self, cl: Any) -> UnstructureHook:
        """Return a hook that unstructures an attrs class or dataclass as a dict.

        Args:
            cl: The type.

        Returns:
            The hook, which is not registered.
        """
        return self._make_unstructure_hook(cl, factories.DICT_MODEL_FACTORY)

    def gen_structure_typeddict(self, cl: Any) -> _StructureHook:
        """Return a hook that structures a TypedDict.

        Args:
            cl: The type.

        Returns:
            The hook, which is not registered.
        """
        return self._make_structure_hook(cl)

    def gen_unstructure_typeddict(self, cl: Any) -> UnstructureHook:
        """Return a hook that unstructures a TypedDict.

        Args:
            cl: The type.

        Returns:
            The hook, which is not registered.
        """
        return self._make_unstructure_hook(cl)

    def gen_structure_annotated(self, type: Any) -> _StructureHook:
        """Return a hook that structures an `Annotated` type.

        Args:
            type: The type.

        Returns:
            The hook, which is not registered.
        """
        return self._make_structure_hook(type)

    def gen_unstructure_annotated(self, type: Any) -> UnstructureHook:
        """Return a hook that unstructures an `Annotated` type.

        Args:
            type: The type.

        Returns:
            The hook, which is not registered.
        """
        return self._make_unstructure_hook(type)

    def get_structure_newtype(self, type: Any) -> _StructureHook:
        """Return a hook that structures a `NewType` as its underlying type.

        Args:
            type: The type.

        Returns:
            The hook, which is not registered.
        """
        return self._make_structure_hook(type)

    def gen_unstructure_optional(self, cl: Any) -> UnstructureHook:
        """Return a hook that unstructures an `Optional` type.

        Args:
            cl: The type.

        Returns:
            The hook, which is not registered.
        """
        return self._make_unstructure_hook(cl)

    def gen_structure_hetero_tuple(self, cl: Any) -> _StructureHook:
        """Return a hook that structures a heterogeneous tuple.

        Args:
            cl: The type.

        Returns:
            The hook, which is not registered.
        """
        return self._make_structure_hook(cl)

    def gen_structure_mapping(self, cl: Any) -> _StructureHook:
        """Return a hook that structures a mapping.

        Args:
            cl: The type.

        Returns:
            The hook, which is not registered.
        """
        return self._make_structure_hook(cl)

    def gen_structure_counter(self, cl: Any) -> _StructureHook:
        """Return a hook that structures a `Counter`.

        Args:
            cl: The type.

        Returns:
            The hook, which is not registered.
        """
        return self._make_structure_hook(cl)

    def gen_unstructure_iterable(self, cl: Any, unstructure_to: Any = None) -> Any:
        """Return a hook that unstructures a sequence or set.

        Args:
            cl: The type.
            unstructure_to: The class of the result, instead of the default.

        Returns:
            The hook, which is not registered.
        """
        return factories.make_sequence_hook(
            self._engine_state, Direction.UNSTRUCTURE, cl, unstructure_to
        )

    def gen_unstructure_hetero_tuple(self, cl: Any, unstructure_to: Any = None) -> Any:
        """Return a hook that unstructures a heterogeneous tuple.

        Args:
            cl: The type.
            unstructure_to: The class of the result, instead of the default.

        Returns:
            The hook, which is not registered.
        """
        return factories.make_tuple_hook(
            self._engine_state, Direction.UNSTRUCTURE, cl, unstructure_to
        )

    def gen_unstructure_mapping(
        self, cl: Any, unstructure_to: Any = None, key_handler: UnstructureHook | None = None
    ) -> Any:
        """Return a hook that unstructures a mapping.

        Args:
            cl: The type.
            unstructure_to: The class of the result, instead of the default.
            key_handler: Unstructures each key, instead of the key type's hook.

        Returns:
            The hook, which is not registered.
        """
        return factories.make_mapping_hook(
            self._engine_state, Direction.UNSTRUCTURE, cl, unstructure_to, key_handler=key_handler
        )

    def _register_overridden_methods(self) -> None:
        """Register the methods that a subclass overrides, for the same types as in cattrs."""
        bases = type(self).__mro__[:-1]
        subclasses = [cls for cls in bases if not cls.__module__.startswith("structura.")]
        if subclasses:
            from .overridden_methods import register_overridden_methods

            register_overridden_methods(
                self._engine_state, {name for cls in subclasses for name in vars(cls)}
            )
