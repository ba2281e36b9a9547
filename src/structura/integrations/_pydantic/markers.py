"""Handlers for `Annotated[T, marker]`, where pydantic must apply the marker.

pydantic also converts `T` if it is plain JSON data or a pydantic type. For any other type the
converter defines a representation, a layout or a hook, so its handler runs as a step in pydantic's
core schema.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextvars import ContextVar
from importlib import import_module
from typing import Any

from ..._cached_attribute import cached_attribute
from ..._constraints.base import Constraint
from ..._constraints.markers import (
    OMIT_ON_ERROR,
    DeferredConstraint,
    flatten_metadata,
    is_schema_constraint,
)
from ..._errors.collector import is_programming_error
from ..._handlers.base import Handler, ResolverProtocol, get_declared_children, walk_handlers
from ..._handlers.collections.mappings import MappingHandler
from ..._handlers.equality import are_equal
from ..._handlers.leaves.scalar import ScalarHandler
from ..._handlers.leaves.untyped import RuntimeTypeHandler, UnsetHandler, UnsupportedTypeHandler
from ..._handlers.models.dict_model import DictModelHandler
from ..._handlers.unions.optional import OptionalHandler
from ..._handlers.unions.subclasses import SubclassesHandler
from ..._handlers.unions.tagged import TaggedUnionHandler
from ..._handlers.wrappers import AnnotationHandler, ForwardHandler
from ..._input.categories import PRIMITIVES, get_package_name
from ..._input.patches import MergePolicy
from ..._introspection import typeinfo
from ..._merge.dispatch import apply_patch
from ..._options.modes import Mode
from ..._options.validators import Before, FunctionValidator, Recover
from ...dialect import Dialect
from ...fns import identity
from .classes import is_raw_input_marker
from .core_schemas import BRIDGE_KEY, get_marker_metadata
from .errors import run_converter_step
from .handlers import PydanticHandler

#: The placeholder keyword for a step's schema in the JSON Schema that pydantic generates.
STEP_KEYWORD = "x-structura-step"
#: These markers define a value's representation, so the dialect does not apply.
_ENCODING_MARKERS = "EncodedBytes", "EncodedStr", "Json", "ImportString"
#: The name suffixes of the markers that do not affect unstructuring.
_STRUCTURE_ONLY_SUFFIXES = (
    "Validator",
    "Discriminator",
    "Tag",
    "JsonSchema",
    "InstanceOf",
    "Constraints",
)
_STANDARD_PACKAGES = "builtins", "collections"
#: The handlers and results of the merges in the current call of `merge_data`.
_MERGE_RESULTS: ContextVar[list[tuple[Handler, Any]]] = ContextVar("merge_results")


class ConverterStep:
    """A marker that makes pydantic run the structura `handler`."""

    def __init__(self, handler: Handler, tp: Any) -> None:
        self.handler, self.type = handler, tp

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        core = import_module("pydantic_core").core_schema
        serializer = core.plain_serializer_function_ser_schema(
            lambda value: self.handler.run(value)
        )
        step_schema = core.no_info_before_validator_function(
            self._structure, handler(source), serialization=serializer
        )
        # A later serializer replaces that of the outermost schema and can wrap the inner one, so
        # add an outer schema.
        return core.no_info_after_validator_function(identity, step_schema)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return {**handler(schema["schema"]), STEP_KEYWORD: id(self)}

    def _structure(self, value: Any) -> Any:
        if _is_merged_value(self.handler, value):
            return value
        return run_converter_step(self.handler, value, self.handler.run_and_count_call)


def _is_merged_value(handler: Handler, value: Any) -> bool:
    """Return whether `value` is the unchanged result of a merge, which `handler` has structured."""
    return any(
        merging_handler is handler and are_equal(value, result, "exact")
        for merging_handler, result in _MERGE_RESULTS.get(())
    )


class PydanticMarkerHandler(PydanticHandler):
    """A handler that runs pydantic's `markers` on a value of the type of `wrapped_handler`."""

    calls_user_code = True
    _accepts_plain_data = False

    def __init__(
        self,
        tp: Any,
        resolver: ResolverProtocol,
        wrapped: Handler,
        markers: Sequence[Any],
        is_raw: bool = False,
    ) -> None:
        """Wrap the handler `wrapped` with `markers`, for the type `tp`.

        If `is_raw` is true, a validator outside `markers` receives the input first.
        """
        super().__init__(tp, resolver)
        if is_raw and isinstance(wrapped, PydanticMarkerHandler):
            markers, wrapped = wrapped.markers, wrapped.wrapped_handler
        self.wrapped_handler: Handler = wrapped
        self.markers: Sequence[Any] = markers
        self.input_matches_annotation = not (is_raw or any(map(is_raw_input_marker, self.markers)))
        #: The steps in `annotation`.
        self.steps: list[ConverterStep] = []

    def _has_marker(self, *names: str) -> bool:
        return any(_get_marker_name(marker) in names for marker in self.markers)

    @cached_attribute
    def _descendants(self) -> list[Handler]:
        return list(
            walk_handlers(
                self.wrapped_handler,
                lambda p: () if isinstance(p, PydanticHandler) else get_declared_children(p),
            )
        )

    @cached_attribute
    def _has_custom_representation(self) -> bool:
        packages = {get_package_name(m if typeinfo.is_class(m) else type(m)) for m in self.markers}
        return self._has_marker(*_ENCODING_MARKERS) or not packages <= {
            "pydantic",
            "annotated_types",
        }

    @cached_attribute
    def converts_wrapped(self) -> bool:
        """Whether structura's handler, and not only pydantic, converts the wrapped type."""
        if (
            self._has_marker("PlainValidator", "SkipValidation", "InstanceOf")
            and self.resolver.is_structuring
        ):
            return False
        is_deferred = self.defers_to_constructor
        # The validator must receive the raw input.
        if is_deferred and not self.input_matches_annotation:
            return not self._has_custom_representation and not all(
                map(_has_same_keys_in_pydantic, self._descendants)
            )
        if any(map(_needs_converter, self._descendants)):
            return True
        if self._has_custom_representation or any(map(_is_unknown_type, self._descendants)):
            return False
        # A constructor has no JSON mode, which a strict type needs to parse a date from a string.
        is_strict = is_deferred and self._has_marker("Strict")
        return (
            is_strict
            or not all(map(_is_json_native, self._descendants))
            or self.options.dialect != Dialect.LAX
        )

    @cached_attribute
    def _converting_handler(self) -> Handler:
        """The wrapped handler, or its strict form if a `Strict` marker applies."""
        is_strict = any(_get_marker_name(m) == "Strict" and m.strict for m in self.markers)
        if is_strict and self.resolver.is_structuring and self.options.dialect.coercion != "text":
            return self.resolver.get_mode_resolver(Mode.STRICT).get_handler(
                self.wrapped_handler.type
            )
        return self.wrapped_handler

    def get_children(self) -> Sequence[Handler]:
        return (self._converting_handler,) if self.converts_wrapped else ()

    def check_definition(self) -> None:
        if not (self.defers_to_constructor or self.is_unstructure_passthrough):
            super().check_definition()

    @cached_attribute
    def annotation(self) -> Any:
        bare_type, markers = self._bare_type, list(self.markers)
        if self.converts_wrapped and any(map(_is_member_selector, markers)):
            bare_type = typeinfo.make_union(
                map(self._annotate_member, typeinfo.get_type_info(bare_type).args)
            )
        elif self.converts_wrapped:
            bare_type, markers = self._insert_step()
        return typeinfo.make_annotated(bare_type, markers) if markers else bare_type

    @property
    def _bare_type(self) -> Any:
        info = typeinfo.get_type_info(self.type)
        return info.args[0] if info.category == typeinfo.ANNOTATED else self.type

    def _insert_step(self) -> tuple[Any, list[Any]]:
        """Return the type and the markers, with a `ConverterStep` after the leading constraints.

        The step then runs where pydantic would validate the type itself.
        """
        # structura's unions already dispatch on tags, and `_converting_handler` applies `Strict`.
        markers = [
            m for m in self.markers if _get_marker_name(m) not in ("Discriminator", "Strict")
        ]
        bound_count = [*map(is_schema_constraint, markers), False].index(False)
        bounds, other_markers = markers[:bound_count], markers[bound_count:]
        bare_type, handler, tp = self._bare_type, self._converting_handler, self._bare_type
        if not all(map(_is_supported_by_pydantic, self._descendants)):
            non_pydantic_bounds = [m for m in bounds if get_package_name(type(m)) != "pydantic"]
            bare_type, bounds = Any, [m for m in bounds if m not in non_pydantic_bounds]
            if non_pydantic_bounds and not handler.is_hook:
                tp = typeinfo.make_annotated(tp, non_pydantic_bounds)
                handler, non_pydantic_bounds = handler.resolver.get_handler(tp), []
            other_markers = non_pydantic_bounds + other_markers
        self.steps.append(ConverterStep(handler, tp))
        return bare_type, [*bounds, self.steps[-1], *other_markers]

    def _annotate_member(self, tp: Any) -> Any:
        if tp is typeinfo.NoneType:
            return tp
        self.steps.append(ConverterStep(self.resolver.get_handler(tp), tp))
        tags = [
            item for item in typeinfo.get_type_info(tp).metadata if _get_marker_name(item) == "Tag"
        ]
        return typeinfo.make_annotated(Any, [self.steps[-1], *tags])

    @cached_attribute
    def _prepared_classes(self) -> frozenset[type]:
        if self.converts_wrapped:
            is_unchanged = self.input_matches_annotation and not self.defers_to_constructor
            return frozenset(PRIMITIVES if is_unchanged else ())
        options = self.options
        is_text = options.parses_typed_text or options.format_spec.has_untyped_scalars
        if is_text or options.dialect.nan_is_null:
            return frozenset()
        return frozenset(
            scalar.cls
            for scalar in self._primitive_handlers
            if scalar.select_source_text(scalar.cls()) is None
        )

    @cached_attribute
    def _primitive_handlers(self) -> list[ScalarHandler]:
        """The handlers of the wrapped type if it is a primitive, optional or not; or else none."""
        wrapped = self.wrapped_handler
        members = wrapped.get_union_members() if type(wrapped) is OptionalHandler else [wrapped]
        scalars = [m for m in members if type(m) is ScalarHandler and m.cls in PRIMITIVES]
        return scalars if len(scalars) == len(members) <= 2 else []

    def merge_data(self, current_value: Any, data: Any, policy: MergePolicy) -> Any:
        reset_token = _MERGE_RESULTS.set([])
        try:
            return super().merge_data(current_value, data, policy)
        finally:
            _MERGE_RESULTS.reset(reset_token)

    def _merge_input(
        self, wrapped: Handler, current_value: Any, data: Any, policy: MergePolicy
    ) -> Any:
        # A validator that gets raw input may accept items that the converter does not.
        is_convertible = self.input_matches_annotation or not any(
            isinstance(member.unwrapped_handler, MappingHandler)
            for member in wrapped.unwrapped_handler.get_union_members()
        )
        is_merged = (
            isinstance(data, dict)
            and wrapped is self.wrapped_handler
            and wrapped.includes_value(current_value)
        )
        if not (self.converts_wrapped and is_convertible and is_merged):
            return super()._merge_input(wrapped, current_value, data, policy)
        result = apply_patch(wrapped, current_value, data, policy)
        _MERGE_RESULTS.get().append((self._converting_handler, result))
        return result

    def prepare_input(self, value: Any) -> Any:
        if not self.converts_wrapped:
            return super().prepare_input(value)
        if _is_merged_value(self._converting_handler, value):
            return value
        if not self.defers_to_constructor:
            return value if self.input_matches_annotation else super().prepare_input(value)
        try:
            return self._converting_handler.run(value)
        except Exception as exc:
            if self.input_matches_annotation or is_programming_error(exc, self.options):
                raise
            has_strategy = any(
                isinstance(item, SubclassesHandler | TaggedUnionHandler)
                for item in self._descendants
            )
            if has_strategy and isinstance(value, dict | list):
                raise  # pydantic would select the class without the strategy
            return super().prepare_input(value)  # a validator can still accept the input

    @cached_attribute
    def is_strict(self) -> bool:
        # A primitive has no other representation in JSON, so it does not need JSON mode.
        is_native = self.converts_wrapped or self._primitive_handlers
        return not is_native and any(s.get("strict") is True for s in self.core_schemas)

    @cached_attribute
    def _has_converter_steps(self) -> bool:
        return self.converts_wrapped or bool(get_marker_metadata(self.core_schemas, BRIDGE_KEY))

    @cached_attribute
    def is_unstructure_passthrough(self) -> bool:
        """Whether this handler unstructures, and no marker affects unstructuring."""
        are_structure_only = (
            is_schema_constraint(m) or _get_marker_name(m).endswith(_STRUCTURE_ONLY_SUFFIXES)
            for m in self.markers
        )
        return not self.resolver.is_structuring and all(are_structure_only)

    def unstructure(self, value: Any) -> Any:
        return (
            self.wrapped_handler.run(value)
            if self.is_unstructure_passthrough
            else super().unstructure(value)
        )


def defer_markers(
    tp: Any, handler: Handler, metadata: Sequence[Any], resolver: ResolverProtocol
) -> tuple[Handler, list[Any]]:
    """Return `handler` and `metadata` for a value whose markers pydantic's constructor applies.

    The constraints remain only for the schema, and a `Before` or a `Recover` gets the raw input.
    """
    items = list(flatten_metadata(metadata))
    if any(isinstance(item, Before | Recover) and item is not OMIT_ON_ERROR for item in items):
        handler = PydanticMarkerHandler(tp, resolver, handler, (), is_raw=True)
    return handler, [
        DeferredConstraint(item) if isinstance(item, Constraint) else item
        for item in items
        if item is OMIT_ON_ERROR or not isinstance(item, FunctionValidator)
    ]


def _get_marker_name(marker: Any) -> str:
    return marker.__name__ if typeinfo.is_class(marker) else type(marker).__name__


def _is_member_selector(marker: Any) -> bool:
    return callable(getattr(marker, "discriminator", None)) or hasattr(marker, "union_mode")


def _is_json_native(handler: Handler) -> bool:
    """Return whether pydantic always accepts the output of `handler`, ignoring its children."""
    if isinstance(handler, MappingHandler):
        return handler.unwrapped_key_handler.classes in ((str,), (object,))
    return not handler.is_leaf or (isinstance(handler, ScalarHandler) and handler.is_primitive)


def _is_supported_by_pydantic(handler: Handler) -> bool:
    """Return whether `handler` is for a standard type whose values pydantic accepts unchanged."""
    if isinstance(handler, ScalarHandler):
        return handler.cls in handler.spec.classes and get_package_name(handler.cls) != "structura"
    if isinstance(
        handler, ForwardHandler | AnnotationHandler | PydanticHandler | UnsetHandler
    ) or _is_unknown_type(handler):
        return False
    is_collection = not (
        handler.is_leaf or handler.has_members or handler.wrapped_handler or handler.is_model
    )
    return (
        get_package_name(handler.classes[0]) in _STANDARD_PACKAGES
        if is_collection
        else not handler.is_model
    )


def _needs_converter(handler: Handler) -> bool:
    if isinstance(handler, PydanticHandler):
        return isinstance(handler, PydanticMarkerHandler) and handler.converts_wrapped
    return handler.is_hook or not (_is_supported_by_pydantic(handler) or _is_unknown_type(handler))


def _is_unknown_type(handler: Handler) -> bool:
    return isinstance(handler, UnsupportedTypeHandler | RuntimeTypeHandler)


def _has_same_keys_in_pydantic(handler: Handler) -> bool:
    """Return whether pydantic uses the same input keys and encoding as `handler`."""
    if isinstance(handler, DictModelHandler) and not hasattr(handler.cls, "__attrs_attrs__"):
        return all(
            binding.is_extra_items or binding.all_keys == (binding.field.name,)
            for binding in handler.bindings
        )
    if isinstance(handler, TaggedUnionHandler):
        return False  # pydantic would ignore the tag
    if isinstance(handler, ScalarHandler) and handler.spec.serializable_classes:
        return False  # pydantic would not decode the text of bytes
    return not _needs_converter(handler)
