"""`Converter` and `BaseConverter`, which structure and unstructure values."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from types import MemberDescriptorType
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, TypeVar, overload

from ._api.arguments import (
    OptionDescriptor,
    OptionsMixin,
    apply_option_changes,
    check_update_arguments,
    reject_swapped_type,
    select_options,
)
from ._api.gen_methods import GenMethodsMixin
from ._api.registration import RegistrationMixin
from ._api.schemas import SchemaMixin
from ._engine.hooks import run_handler_with_error_boundary, sanitize_error
from ._engine.state import ConverterState
from ._entry_points import load_entry_point
from ._errors.collector import make_nesting_error
from ._errors.details import raise_error_without_context
from ._introspection.functions import CallableParameters
from ._markers import instance_only_method
from ._options.direction import Direction
from ._options.modes import Mode
from ._options.options import (
    Codegen,
    Naming,
    Options,
    Order,
    SubclassFields,
    UnstructureStrategy,
    make_identity_hook,
    raise_unsupported_type,
)
from ._options.overrides import AttributeOverride
from .dialect import Dialect
from .errors import NestingError

if TYPE_CHECKING:
    from typing_extensions import Self, TypeForm, Unpack

    from ._api.copy_options import CopyOptions

__all__ = ["BaseConverter", "Converter", "GenConverter", "UnstructureStrategy"]

_T = TypeVar("_T")
_Factory = Callable[[Any], Any]


class BaseConverter(RegistrationMixin, GenMethodsMixin, SchemaMixin, OptionsMixin):
    """A converter that never compiles. `Converter` describes the options."""

    _initial_options: ClassVar[Options] = Options(base=True)
    #: The options that `copy` accepts as positional arguments.
    _positional_copy_options: ClassVar[tuple[str, ...]] = (
        "dict_factory",
        "unstruct_strat",
        "prefer_attrib_converters",
        "detailed_validation",
    )

    #: The attributes that `_attach_state` sets to caches, which are neither copied nor pickled.
    _cache_names: ClassVar[tuple[str, ...]] = ("_structure_cache", "_unstructure_cache")

    strict: OptionDescriptor[bool] = OptionDescriptor()

    def __init__(
        self,
        dict_factory: Callable[[], Any] = dict,
        unstruct_strat: UnstructureStrategy = UnstructureStrategy.AS_DICT,
        prefer_attrib_converters: bool = False,
        detailed_validation: bool = True,
        unstructure_fallback_factory: _Factory = make_identity_hook,
        structure_fallback_factory: _Factory = raise_unsupported_type,
        **options: Any,
    ) -> None:
        # `strict=False` is the default, and must not undo `dialect=Dialect.STRICT`.
        options.update(select_options(locals()), strict=options.get("strict") or None)
        self._attach_state(
            ConverterState(self, apply_option_changes(self._initial_options, options))
        )
        self._register_overridden_methods()
        self._configure_format()

    def _attach_state(self, state: ConverterState) -> None:
        self._engine_state = state
        self._unstructure_cache, self._structure_cache = state.functions

    def _configure_format(self) -> None:
        """Apply a format's configuration. The `preconf` converters override this."""

    @overload
    def structure(self, obj: Any, cl: type[_T]) -> _T: ...
    @overload
    def structure(self, obj: Any, cl: TypeForm[_T]) -> _T: ...
    @overload
    def structure(self, obj: Any, cl: Any) -> Any: ...
    def structure(self, obj: Any, cl: Any) -> Any:
        """Convert the unstructured data `obj` to a value of type `cl`.

        Args:
            obj: The data, which is not changed.
            cl: The type: a class, a generic, a union, an alias, or any other annotation.

        Returns:
            A value of that type.

        Raises:
            BaseValidationError: A model or collection has problems; `explain` lists them.
            ValueError, TypeError, KeyError: The top-level input is invalid. With `wrap_errors`
                these and `NestingError` are raised inside a `BaseValidationError`.
            NestingError: The data is nested too deeply, or contains itself.
            StructureHandlerNotFoundError: A type in `cl` has no hook.
        """
        try:
            run = self._structure_cache[cl]
        except (KeyError, TypeError):
            run = None
        try:
            if run is None:
                reject_swapped_type("structure", obj, cl, self._engine_state.options)
                run = self._engine_state.get_function(Direction.STRUCTURE, cl)
            return run(obj)
        except RecursionError:
            error = make_nesting_error(self._engine_state.options, cl)
        except Exception as exc:
            if run is None or run in self._engine_state.unredacted_functions:
                raise
            error = self._engine_state.redact_error(exc, cl, obj, run)
            if error is exc:
                del error  # its traceback refers to this frame, which would create a cycle
                raise
        # Raised outside `except`, so that no deep traceback or secret is chained to it.
        raise_error_without_context(error)

    def unstructure(self, obj: Any, unstructure_as: Any = None) -> Any:
        """Convert the value `obj` to unstructured data.

        Args:
            obj: The value, which is not changed.
            unstructure_as: The type of `obj`, if its class is not sufficient: for a generic, a
                TypedDict or a tagged union. For a base class, only its fields are unstructured.

        Returns:
            Dicts, lists and scalars, in the dialect's representations.

        Raises:
            ValueError: A nested value would change or not round-trip; `explain` has its path.
            NestingError: The value is nested too deeply, or contains itself.
        """
        try:
            run = self._unstructure_cache[
                obj.__class__ if unstructure_as is None else unstructure_as
            ]
        except (KeyError, TypeError):
            run = None
        try:
            if run is None:
                cl = obj.__class__ if unstructure_as is None else unstructure_as
                reject_swapped_type("unstructure", obj, cl, self._engine_state.options)
                run = self._engine_state.get_function(Direction.UNSTRUCTURE, cl)
            return run(obj)
        except RecursionError:
            error: Exception = NestingError()
        except Exception as exc:
            if run is None:
                raise
            cl = obj.__class__ if unstructure_as is None else unstructure_as
            error = sanitize_error(
                self._engine_state.get_resolver(Direction.UNSTRUCTURE).get_direct_handler(cl),
                exc,
                obj,
            )
            if error is exc:
                del error  # its traceback refers to this frame, which would create a cycle
                raise
        raise_error_without_context(error)

    def update(self, obj: _T, data: Any, cl: Any = None) -> _T:
        """Return a copy of `obj` with the changes in `data`, in which every key is optional.

        A mapping is merged into the current model or dict, at any depth. Any other value replaces
        the current one.

        Args:
            obj: The value, which is not changed.
            data: The changes, with the same keys as for `structure`.
            cl: The type of `obj`, if its runtime class is not sufficient.

        Returns:
            The updated copy. Unchanged values are shared with `obj`.

        Raises:
            Exception: Whatever `structure` raises for data that does not match the type.
        """
        state = self._engine_state
        if cl is not None or type(data) is not dict or isinstance(obj, type):
            check_update_arguments(obj, data, cl, state.options)
        tp = obj.__class__ if cl is None else cl
        try:
            apply_patch, handler, policy = state.updaters[tp]
        except (KeyError, TypeError):
            handler = None
        if handler is None or state.has_callbacks:
            apply_patch, handler, policy = state.get_updater(tp)
        try:
            result: _T = apply_patch(handler, obj, data, policy)
            return result
        except Exception as exc:
            error = sanitize_error(handler, exc, data)
            if error is exc:
                del error  # its traceback refers to this frame, which would create a cycle
                raise
        raise_error_without_context(error)

    def _structure_document(self, tree: Any, cl: Any, mode: Mode) -> Any:
        """Structure `tree`, a parser's output, as `cl` under the document mode `mode`."""
        state = self._engine_state
        if type(self).structure is not BaseConverter.structure:  # a subclass overrides it
            resolver = state.get_resolver(Direction.STRUCTURE).get_mode_resolver(mode)
            return resolver.call_hook_in_context(self.structure, tree, cl)
        try:
            handler = state.document_handlers[mode, cl]
        except (KeyError, TypeError):
            handler = None
        return run_handler_with_error_boundary(
            handler or state.get_document_handler(mode, cl), tree
        )

    def call(self, function: Callable[..., _T], data: Any) -> _T:
        """Structure the mapping `data` into arguments, and call `function` with them.

        Args:
            function: Any callable whose signature can be inspected. A parameter with no annotation
                takes any value, and `**kwargs` takes the keys that match no parameter. The
                data cannot set an argument that a `partial` has bound.
            data: The arguments, by the keys that a model's fields of those names would have.

        Returns:
            The function's return value. Its exceptions propagate unchanged.

        Raises:
            BaseValidationError: The arguments have problems, and the function was not called.
        """
        state = self._engine_state
        handler = state.get_resolver(Direction.STRUCTURE).get_handler_for_callable(function)
        is_inherited = getattr(self.structure, "__func__", None) is BaseConverter.structure
        if is_inherited and not state.has_callbacks:
            arguments = run_handler_with_error_boundary(handler, data)
        else:
            arguments = self.structure(data, CallableParameters(function))
        result: _T = handler.model.call_function(function, arguments)
        return result

    def structure_attrs_fromdict(self, obj: Mapping[str, Any], cl: type[_T]) -> _T:
        """Structure the model `cl` from a mapping, ignoring any hook for `cl`.

        Args:
            obj: The mapping.
            cl: The model.

        Returns:
            An instance of the model.

        Raises:
            BaseValidationError: The fields have problems.
        """
        result: _T = self._get_model_hook(Direction.STRUCTURE, cl, as_tuple=False)(obj)
        return result

    def structure_attrs_fromtuple(self, obj: Any, cl: type[_T]) -> _T:
        """Structure the model `cl` from a sequence of its fields, ignoring any hook for `cl`.

        Args:
            obj: One item for each field, in their order.
            cl: The model.

        Returns:
            An instance of the model.

        Raises:
            BaseValidationError: The items have problems.
        """
        result: _T = self._get_model_hook(Direction.STRUCTURE, cl, as_tuple=True)(obj)
        return result

    def unstructure_attrs_asdict(self, obj: Any) -> dict[str, Any]:
        """Unstructure `obj` to a dict, ignoring any hook for its class.

        Args:
            obj: An instance of a model.

        Returns:
            The unstructured fields, by key.

        Raises:
            TypeError: The class is not a model.
        """
        result: dict[str, Any] = self._get_model_hook(
            Direction.UNSTRUCTURE, obj.__class__, as_tuple=False
        )(obj)
        return result

    def unstructure_attrs_astuple(self, obj: Any) -> tuple[Any, ...]:
        """Unstructure `obj` to a tuple of its fields, ignoring any hook for its class.

        Args:
            obj: An instance of a model.

        Returns:
            The unstructured fields, in order.

        Raises:
            TypeError: The class is not a model.
        """
        result: tuple[Any, ...] = self._get_model_hook(
            Direction.UNSTRUCTURE, obj.__class__, as_tuple=True
        )(obj)
        return result

    def copy(self, *args: Any, **options: Unpack[CopyOptions]) -> Self:
        """Return a converter with the same hooks, and with the given options changed.

        Args:
            args: The constructor's leading options, in positional order.
            options: Any of the constructor's options. `None` leaves an option unchanged, except
                for `naming` and `namespace`, which are set to `None`.

        Returns:
            A converter of the same class. Later registrations on one do not affect the other.

        Raises:
            TypeError, ValueError: An option is unknown, or has an invalid value.
        """
        if len(args) > len(self._positional_copy_options):
            raise TypeError(
                f"copy takes at most {len(self._positional_copy_options)} options by position"
            )
        arguments: dict[str, Any] = dict(
            zip(self._positional_copy_options, args, strict=False), **options
        )
        # As in cattrs, `None` leaves an option unchanged, unless it is a valid value for it.
        changes = {
            k: v for k, v in arguments.items() if v is not None or k in ("naming", "namespace")
        }
        return self._copy_with_options(apply_option_changes(self._engine_state.options, changes))

    @instance_only_method
    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        """Make pydantic delegate the type `source` in `Annotated[source, converter]` to `self`."""
        bridge_class: Any = load_entry_point("pydantic.converter_marker")
        if any(type(item) is bridge_class for item in getattr(source, "__metadata__", ())):
            return handler(source)  # a later converter in the same annotation has taken the type
        marker = bridge_class(self._engine_state, source)
        return handler(Annotated[Any, marker])

    def __getstate__(self) -> dict[str, Any]:
        members = (pair for cls in type(self).__mro__ for pair in vars(cls).items())
        slots = (name for name, member in members if type(member) is MemberDescriptorType)
        names = (name for name in (*vars(self), *slots) if name not in self._cache_names)
        return {name: getattr(self, name) for name in names if hasattr(self, name)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        from ._pickle.migrations import migrate_converter_attributes

        for name, value in migrate_converter_attributes(state).items():
            object.__setattr__(self, name, value)
        self._attach_state(self._engine_state)

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, _: Any) -> Self:
        return self.copy()

    def _copy_with_options(self, options: Options) -> Self:
        copy = object.__new__(type(self))
        state = BaseConverter.__getstate__(self)
        BaseConverter.__setstate__(
            copy, {**state, "_engine_state": self._engine_state.copy(copy, options)}
        )
        return copy


class Converter(BaseConverter):
    """A registry of hooks that converts unstructured data to typed objects and back.

    Args:
        dict_factory: Creates the mappings that models are unstructured to.
        unstruct_strat: Whether attrs classes and dataclasses are dicts or tuples.
        omit_if_default: Omit the fields that equal their defaults.
        forbid_extra_keys: Reject keys that a model does not declare.
        type_overrides: An `override` for every field of a type.
        unstruct_collection_overrides: The output class for each collection class.
        prefer_attrib_converters: Pass the raw input to attrs converters.
        detailed_validation: Collect every problem; `False` raises only the first.
        unstructure_fallback_factory: Creates the unstructure hook for a type that has none.
        structure_fallback_factory: Creates the structure hook for a type that has none.
        use_alias: Use attrs aliases as keys.
        dialect: The accepted inputs and the output representations.
        strict: Shorthand for `dialect` with `coercion="strict"`.
        naming: How keys are derived from field names.
        omit_none: Omit a `None` value if structuring would restore it.
        namespace: Extra names for the string annotations of fields and parameters, the values of
            `type` aliases, and the bounds, constraints and defaults of type parameters.
        max_errors: How many problems to collect before stopping.
        codegen: Compile frequently used types ("auto"), all ("always") or none ("never").
        from_attributes: Also structure models from an object's attributes.
        wrap_errors: Raise every input error as a `BaseValidationError`.
        input_errors: The exception classes that your own code raises for invalid input. Any other
            exception propagates unchanged. The default is `ValueError`, `TypeError`,
            `LookupError`, `ArithmeticError`, `AttributeError` and `AssertionError`.
        subclass_fields: What to do with the fields that a subclass adds, when its instance is
            unstructured as the base: raise ("error"), omit them ("drop") or include them ("keep").
        order: Sort the output's sets and mappings ("deterministic"), and its fields too ("sorted").

    Raises:
        TypeError, ValueError: An option has an invalid value.
    """

    _initial_options = Options()
    _positional_copy_options = (
        "dict_factory",
        "unstruct_strat",
        "omit_if_default",
        "forbid_extra_keys",
        "type_overrides",
        "unstruct_collection_overrides",
        "prefer_attrib_converters",
        "detailed_validation",
        "use_alias",
    )

    def __init__(
        self,
        dict_factory: Callable[[], Any] = dict,
        unstruct_strat: UnstructureStrategy = UnstructureStrategy.AS_DICT,
        omit_if_default: bool = False,
        forbid_extra_keys: bool = False,
        type_overrides: Mapping[Any, AttributeOverride] | None = None,
        unstruct_collection_overrides: Mapping[Any, Callable[..., Any]] | None = None,
        prefer_attrib_converters: bool = False,
        detailed_validation: bool = True,
        unstructure_fallback_factory: _Factory = make_identity_hook,
        structure_fallback_factory: _Factory = raise_unsupported_type,
        use_alias: bool = False,
        *,
        dialect: Dialect = Dialect.LAX,
        strict: bool = False,
        naming: Naming = None,
        omit_none: bool = False,
        namespace: Mapping[str, Any] | None = None,
        max_errors: int = 1000,
        codegen: Codegen = "auto",
        from_attributes: bool = False,
        wrap_errors: bool = False,
        input_errors: tuple[type[Exception], ...] | None = None,
        subclass_fields: SubclassFields = "error",
        order: Order | None = None,
    ) -> None:
        super().__init__(**select_options(locals()), strict=strict)


GenConverter = Converter
