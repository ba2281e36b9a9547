"""The core schemas that make pydantic apply or reject structura's markers and types.

pydantic ignores metadata that it does not know, so each marker adds a validator function to the
schema of its annotation. That function runs the marker's usual handler.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from importlib import import_module
from typing import Any, NoReturn

from ..._constraints.base import Constraint
from ..._errors.formatting import format_type
from ..._handlers.annotated import apply_metadata
from ..._handlers.base import Handler, ResolverProtocol
from ..._handlers.constrained import ConstrainedHandler, constrain_member
from ..._handlers.recover import RecoverHandler
from ..._handlers.wrappers import AnnotationHandler
from ..._introspection import typeinfo
from ..._json_schema.declared import add_constraint_keywords, get_json_type
from ..._markers import MARKERS_KEY
from ..._options.direction import Direction
from ..._options.modes import Mode
from ..._options.overrides import AttributeOverride
from ..._options.validators import Before, Recover
from ..._unset import UNSET
from ...converters import Converter
from ...fns import identity
from .converter_marker import PydanticBridge, run_handler_in_pydantic
from .core_schemas import (
    LAYER_KEY,
    LIBRARY_TYPE_KEY,
    UNSUPPORTED_KEY,
    ConverterContext,
    CoreSchema,
    format_unsupported_declaration,
)
from .errors import is_validation_error, raise_converted_errors, run_converter_step
from .frames import find_pydantic_bounds, iterate_frames

_core = import_module("pydantic_core")
_schemas = _core.core_schema
#: Provides the handlers when pydantic is called without a converter.
_DEFAULT_STATE = Converter()._engine_state
#: The settings of an override that need not affect reading.
_OUTPUT_SETTINGS = frozenset(("only", "omit_if_default", "omit_none", "unstruct_hook"))


def build_marker_schema(marker: Any, source: Any, handler: Any) -> Any:
    """Return the core schema of `Annotated[source, marker]`. `handler` builds the inner one."""
    schema = handler(source)
    if isinstance(marker, type):
        if typeinfo.get_origin_type(source) is marker or not issubclass(marker, Constraint):
            return schema  # the class is a field's type, not metadata
        marker = marker()
    metadata = list(_iterate_wrapper_metadata(schema))
    for converter_markers in (item[MARKERS_KEY] for item in metadata if MARKERS_KEY in item):
        converter_markers.append(marker)
        return schema
    if isinstance(marker, AttributeOverride):
        names = [name for name, value in vars(marker).items() if value and name != "separator"]
        declaration = f"override({', '.join(f'{name}=...' for name in names)})"
        affects_input = marker.only == "unstructure" or not _OUTPUT_SETTINGS.issuperset(names)
        return _reject_declaration(declaration, schema, handler, affects_input) if names else schema
    if _is_replaced_by_plain_validator():
        raise TypeError(
            "a PlainValidator makes pydantic skip the constraints and functions before it; "
            "put them after it"
        )
    layers = [item[LAYER_KEY] for item in metadata if LAYER_KEY in item]
    layer = _find_shared_layer(marker, layers, metadata[0].get(LAYER_KEY))
    if layer is None:
        layer = MarkerLayer(source, marker)
        schema = layer.wrap_schema(schema)
    layer.add_marker(marker)
    return schema


def _is_replaced_by_plain_validator() -> bool:
    """Return whether a `PlainValidator` will discard the schema that pydantic is generating.

    pydantic does not tell a marker about the later ones, so only the stack shows them.
    """
    for frame in iterate_frames():
        if frame.f_code.co_name in ("_dataclass_schema", "_model_schema"):
            break
        if frame.f_code.co_name == "__get_pydantic_core_schema__" and (
            type(frame.f_locals.get("self")).__name__ == "PlainValidator"
        ):
            return True
    return False


def _iterate_wrapper_metadata(schema: Any) -> Iterator[dict[str, Any]]:
    """Yield the metadata of `schema` and of each schema that its validator functions wrap."""
    while schema is not None:
        yield schema.get("metadata") or {}
        schema = schema.get("schema") if schema["type"].startswith("function") else None


def _find_shared_layer(
    marker: Any, layers: Sequence[MarkerLayer], outermost_layer: MarkerLayer | None
) -> MarkerLayer | None:
    """Return the one of `layers` that `marker` must join to run in structura's order.

    pydantic would run a later `Before` first, and a later constraint outside a `Recover`.
    """
    if isinstance(marker, Recover):
        return None
    modes = ("before", "wrap") if isinstance(marker, Before) else ("wrap",)
    if "before" not in modes and outermost_layer and outermost_layer.mode == "after":
        return outermost_layer
    return next((layer for mode in modes for layer in layers if layer.mode == mode), None)


class _ValidatedValueHandler(AnnotationHandler):
    """Describes a type that pydantic converts, and returns each value unchanged."""

    def structure(self, value: Any) -> Any:
        return value


class MarkerLayer:
    """One validator function in a core schema, which applies `markers` to the type `source`."""

    def __init__(self, source: Any, first_marker: Any) -> None:
        self._source = source
        #: pydantic's name for the kind of validator.
        self.mode = "before" if isinstance(first_marker, Before) else "after"
        if isinstance(first_marker, Recover):
            self.mode = "wrap"
        self._markers: list[Any] = []
        self._functions: dict[ResolverProtocol, tuple[Handler, Callable[..., Any]]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_functions": {}}  # cloudpickle copies a model with its schema

    def wrap_schema(self, schema: CoreSchema) -> Any:
        """Return the schema that runs this layer around `schema`."""
        metadata = {LAYER_KEY: self, "pydantic_js_functions": [self._build_json_schema]}
        make_schema = getattr(_schemas, f"with_info_{self.mode}_validator_function")
        return make_schema(self.validate_value, schema, metadata=metadata)

    def add_marker(self, marker: Any) -> None:
        """Append `marker`. Raise `TypeError` if it is a constraint that cannot apply."""
        self._markers.append(marker)
        if isinstance(marker, Constraint):
            self._make_handler(get_default_resolver(), [marker]).check_definition()

    def _make_handler(self, resolver: ResolverProtocol, markers: Sequence[Any]) -> Handler:
        tp = self._source
        if typeinfo.get_type_info(tp).category == typeinfo.FORWARD:  # only pydantic has its scope
            tp = Any
        value_handler = _ValidatedValueHandler(tp, resolver, resolver.get_handler(tp))
        return apply_metadata(tp, resolver, value_handler, markers)

    def _make_function(self, resolver: ResolverProtocol) -> tuple[Handler, Callable[..., Any]]:
        """Return the outermost handler, and the function that validates a value."""
        if self.mode != "wrap":
            handler = self._make_handler(resolver, self._markers)
            return handler, handler.structure
        recover, *markers = self._markers
        before_markers = [marker for marker in markers if isinstance(marker, Before)]
        before = self._make_handler(resolver, before_markers)
        after = self._make_handler(resolver, [m for m in markers if m not in before_markers])
        recover_handler = RecoverHandler(after.type, resolver, after, recover.function)

        def structure_value(validate: Callable[[Any], Any], value: Any) -> Any:
            data = before.run(value)
            try:
                result = validate(data)
            except ValueError as exc:
                if not is_validation_error(exc):
                    raise
                error = exc
            else:
                return after.run(result)
            raise_converted_errors(after, error, data)

        return recover_handler, lambda value, validate: recover_handler.run_with_recovery(
            partial(structure_value, validate), value
        )

    def validate_value(self, value: Any, *arguments: Any) -> Any:
        """Apply the markers. `arguments` are pydantic's inner validator, if any, and its `info`."""
        *validators, info = arguments
        context = info.context if type(info.context) is ConverterContext else None
        if context is not None and self in context.applied_layers:
            return validators[0](value) if validators else value
        resolver = _select_resolver(context, info.config)
        if resolver not in self._functions:
            # Only the newest resolver is kept, because a class can outlive many converters.
            self._functions = {resolver: self._make_function(resolver)}
        handler, function = self._functions.get(resolver) or self._make_function(resolver)
        result = _run_handler(handler, value, info, lambda item: function(item, *validators))
        if result is UNSET and validators:
            raise TypeError("Recover can omit a value only inside a converter's annotation")
        return result

    def _build_json_schema(self, schema: CoreSchema, generate: Any) -> Any:
        json_schema = generate(schema)
        constraints = [marker for marker in self._markers if isinstance(marker, Constraint)]
        if not constraints:
            return json_schema
        handler = self._make_handler(get_default_resolver(), constraints)
        assert isinstance(handler, ConstrainedHandler)
        members = handler.unwrapped_handler.get_union_members()
        options = json_schema.get("anyOf", [json_schema])
        for member in members:
            json_type = get_json_type(member.unwrapped_handler)
            for option in options:
                if len(members) == len(options) == 1 or option.get("type") == json_type:
                    constrained = constrain_member(member.unwrapped_handler, constraints)
                    option.update(add_constraint_keywords(constrained, option, closed=False))
        return json_schema


def _run_handler(handler: Handler, value: Any, info: Any, run: Callable[[Any], Any]) -> Any:
    """Return `run(value)`. Raise the error that pydantic's caller, in `info`, can report."""
    if type(info.context) is ConverterContext:
        return run_converter_step(handler, value, run)
    return run_handler_in_pydantic(handler, value, run)


@cache
def _get_empty_model() -> Any:
    return import_module("pydantic").create_model("Empty")


@cache
def get_default_resolver(*modes: Mode) -> ResolverProtocol:
    """Return the structuring resolver under `modes` for pydantic, where no converter calls it."""
    resolver = _DEFAULT_STATE.get_resolver(Direction.STRUCTURE)
    return resolver.get_mode_resolver(Mode.PYDANTIC, _get_empty_model(), *modes)


def _select_resolver(context: ConverterContext | None, config: Any) -> ResolverProtocol:
    """Return a resolver with no hooks, and with the options of the converter in `context`."""
    if context is not None and context.resolver is not None:
        return context.resolver.document_resolver.get_mode_resolver(_get_empty_model())
    if config and config.get("hide_input_in_errors"):
        return get_default_resolver(Mode.SECRET)
    return get_default_resolver()


def build_unset_schema(cls: type, source: Any, handler: Any) -> Any:
    """Reject `UnsetType`, which pydantic would read and write as the text "UNSET"."""
    return _reject_declaration("UNSET", handler(source), handler)


def _reject_declaration(
    declaration: str, schema: CoreSchema, handler: Any, affects_input: bool = False
) -> CoreSchema:
    """Raise `TypeError` for `declaration`, which pydantic cannot apply to `schema`.

    A converter applies it in a pydantic dataclass and in a validated function. For those, return a
    schema that raises only when pydantic itself serializes the value or, if `affects_input` is
    true, reads it from data.
    """
    type_stack = getattr(getattr(handler, "_generate_schema", None), "model_type_stack", None)
    classes = getattr(type_stack, "_stack", None)
    location = format_type(classes[-1]) if classes else ""
    if handler.field_name:
        location = f"{location}.{handler.field_name}".lstrip(".")
    message = format_unsupported_declaration(declaration, location)
    if classes is not None and not (
        _is_pydantic_dataclass(classes[0]) if classes else handler.field_name
    ):
        raise TypeError(message)

    def raise_unsupported(_: Any) -> NoReturn:
        raise TypeError(message)

    def check_caller(value: Any) -> Any:
        # A constructor's arguments come from the program or from a converter, and are not data.
        if sys._getframe(1).f_globals.get("__name__") in ("pydantic.type_adapter", "pydantic.main"):
            raise TypeError(message)
        return value

    if affects_input and classes:
        schema = _schemas.no_info_after_validator_function(check_caller, schema)
    return schema | {
        "metadata": (schema.get("metadata") or {}) | {UNSUPPORTED_KEY: message},
        "serialization": _schemas.plain_serializer_function_ser_schema(raise_unsupported),
    }


def _is_pydantic_dataclass(cls: Any) -> bool:
    is_declared = "__pydantic_fields__" in vars(cls) and "__pydantic_decorators__" in vars(cls)
    return is_declared and not hasattr(cls, "__pydantic_root_model__")


def build_type_schema(cls: type, source: Any, handler: Any) -> Any:
    """Return the core schema of `cls`, one of the scalar classes in `structura.types`."""
    reader = get_default_resolver().get_handler(cls)
    writer = reader.resolver.unstructure_resolver.get_handler(cls)
    if reader.is_secret and (bounds := find_pydantic_bounds(cls)):
        reader = reader.resolver.get_handler(typeinfo.make_annotated(cls, bounds))

    def validate_value(value: Any, info: Any) -> Any:
        return value if type(value) is cls else _run_handler(reader, value, info, reader.run)

    def serialize_value(value: Any, info: Any) -> Any:
        if not isinstance(value, cls):  # a union then tries its next member
            raise _core.PydanticSerializationUnexpectedValue(f"expected {cls.__name__}")
        if not info.mode_is_json():
            return value
        # Like pydantic's own secrets, a secret is masked unless a converter asks for it.
        resolver = info.context.resolver if type(info.context) is ConverterContext else None
        is_masked = reader.is_secret and (resolver is None or resolver.options.is_response)
        return str(value) if is_masked else writer.run(value)

    bridge = PydanticBridge(_DEFAULT_STATE, cls)
    schema = _schemas.with_info_plain_validator_function(
        validate_value,
        serialization=_schemas.plain_serializer_function_ser_schema(serialize_value, info_arg=True),
        metadata={LIBRARY_TYPE_KEY: cls},
    )
    # A later serializer replaces that of the outermost schema, and can wrap the inner one.
    return _schemas.no_info_after_validator_function(
        identity,
        schema,
        metadata={
            LIBRARY_TYPE_KEY: cls,
            "pydantic_js_functions": [bridge.__get_pydantic_json_schema__],
        },
    )
