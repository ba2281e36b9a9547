"""Support for `Annotated[T, converter]` in pydantic and FastAPI, imported at first use."""

from __future__ import annotations

import math
import sys
from collections import deque
from collections.abc import Callable
from functools import partial
from importlib import import_module
from types import FrameType
from typing import Any, NoReturn

from ..._cached_attribute import cached_attribute
from ..._engine.hooks import run_handler_with_error_boundary
from ..._engine.state import ConverterState
from ..._errors.collector import is_programming_error
from ..._errors.details import Problem, explain
from ..._errors.formatting import escape_control_characters, format_type
from ..._handlers.annotated import FunctionValidatorHandler
from ..._handlers.base import Handler, walk_handlers
from ..._handlers.constrained import ConstrainedHandler
from ..._handlers.recover import RecoverHandler
from ..._handlers.sensitivity import may_contain_secrets
from ..._input.trees import PRIMITIVE_CLASSES
from ..._introspection import typeinfo
from ..._introspection.models import has_secret_type
from ..._markers import MARKERS_KEY
from ..._options.direction import Direction
from ..._options.modes import Mode
from ..._unset import UNSET, is_unset_member
from ...errors import NestingError
from .conversion import TypeConversion
from .converter_schema import import_converter_schema, omit_unsafe_defaults
from .core_schemas import BRIDGE_KEY, ConvertedDict, ConverterContext
from .frames import find_pydantic_bounds
from .markers import PydanticMarkerHandler
from .output_filter import OutputFilter
from .value_samples import is_structured, matches_outer_type

_pydantic_core = import_module("pydantic_core")
#: How far up the stack FastAPI's field can be: above pydantic's adapter and a user's validators.
_MAX_FRAME_COUNT = 6


class PydanticBridge:
    """Represents a type in pydantic, which applies its own markers around the conversion."""

    def __init__(self, state: ConverterState, tp: Any) -> None:
        self._state, self._bare_type = state, tp
        #: The structura markers in the annotation. Each marker appends itself.
        self._markers: list[Any] = []
        self._pydantic_bounds = find_pydantic_bounds(tp)

    @property
    def _type(self) -> Any:
        markers = self._markers
        if self._pydantic_bounds and has_secret_type(self._bare_type):
            markers = [*markers, *self._pydantic_bounds]
        return typeinfo.make_annotated(self._bare_type, markers) if markers else self._bare_type

    def __get_pydantic_core_schema__(self, *_: Any) -> Any:
        serializer = _pydantic_core.core_schema.plain_serializer_function_ser_schema(
            self._unstructure, info_arg=True
        )
        metadata = {MARKERS_KEY: self._markers, BRIDGE_KEY: self}
        schema = _pydantic_core.core_schema.with_info_plain_validator_function(
            self._structure, serialization=serializer, metadata=metadata
        )
        # A later serializer replaces that of the outermost schema, and can wrap the inner one.
        return _pydantic_core.core_schema.chain_schema([schema], metadata=dict(metadata))

    @cached_attribute
    def calls_functions(self) -> bool:
        """Whether the type has a `Before`, `After` or `Recover` function, or a validator."""
        handler = self._state.get_resolver(Direction.STRUCTURE).get_handler(self._type)
        return any(
            isinstance(child, FunctionValidatorHandler | RecoverHandler | PydanticMarkerHandler)
            for child in walk_handlers(handler)
        )

    @property
    def can_hide_values(self) -> bool:
        """Whether the type can have a secret, or a part that the converter omits or redacts."""
        handler = self._writer.get_handler()
        return may_contain_secrets(handler) or any(
            child.is_model or child.is_hook or object in child.classes
            for child in walk_handlers(handler)
        )

    @property
    def has_unset_member(self) -> bool:
        """Whether the type is a union with `UnsetType` or a sentinel."""
        return any(map(is_unset_member, typeinfo.get_type_info(self._bare_type).args))

    @cached_attribute
    def _reader(self) -> TypeConversion:
        return TypeConversion(self._state, self._type, Direction.STRUCTURE, Mode.REQUEST)

    @cached_attribute
    def _writer(self) -> TypeConversion:
        return TypeConversion(self._state, self._type, Direction.UNSTRUCTURE, Mode.RESPONSE)

    def _structure(self, value: Any, info: Any) -> Any:
        if type(value) is ConvertedDict:
            return dict(value)
        # In a pydantic dataclass, a converter has either run the functions or left them to `self`.
        is_converted = type(info.context) is ConverterContext and info.context.resolver is None
        if is_converted and self in info.context.applied_layers:
            return value
        field_mode = _get_fastapi_field_mode()
        if field_mode == "serialization" and matches_outer_type(
            self._writer.get_handler(), value, True
        ):
            return value  # a response, which `_unstructure` checks
        handler, run = self._reader.get_handler(), self._reader.run_override
        if is_converted and self.calls_functions:
            value = _unpack_named_tuples(value)
        elif field_mode != "validation" and is_structured(handler, value):
            run = partial(_enforce_constraints, handler)
        result = run_handler_in_pydantic(handler, value, run)
        if result is UNSET and handler.can_return_unset:
            raise TypeError("Recover can omit a value only inside the converter's annotation")
        return result

    def _unstructure(self, value: Any, info: Any) -> Any:
        writer = self._writer
        handler = writer.get_handler()
        # The `TypeError` below makes a pydantic union try its next member. After pydantic's own
        # unexpected-value error, it would serialize the object by its own rules.
        if not matches_outer_type(handler, value, _get_fastapi_field_mode() is not None):
            raise TypeError(f"expected {format_type(self._bare_type)} to unstructure")
        output_filter = OutputFilter(
            info.include, info.exclude, info.exclude_unset, info.exclude_defaults, info.exclude_none
        )
        value = output_filter.prepare_value(handler, value)
        output = run_handler_with_error_boundary(handler, value, writer.run_override)
        return output_filter.filter_output(handler, value, output)

    def __get_pydantic_json_schema__(self, _: Any, handler: Any) -> Any:
        omit_unsafe_defaults(handler.generate_json_schema)
        return import_converter_schema(self._state, self._type, handler)


def _unpack_named_tuples(value: Any) -> Any:
    """Return `value` with plain tuples, since a handler returns a named tuple unchanged."""
    cls = tuple if isinstance(value, tuple) and hasattr(value, "_fields") else type(value)
    if isinstance(value, dict):
        return {_unpack_named_tuples(k): _unpack_named_tuples(v) for k, v in value.items()}
    is_collection = cls in (list, tuple, set, frozenset, deque)
    return cls(map(_unpack_named_tuples, value)) if is_collection else value


def _get_fastapi_field_mode() -> str | None:
    """Return "validation" in a FastAPI request, "serialization" in a response, or else `None`.

    FastAPI validates both with the same call, so only its field on the stack tells them apart.
    """
    frame: FrameType | None = sys._getframe(2)
    for _ in range(_MAX_FRAME_COUNT):
        if frame is None:
            break
        if frame.f_globals.get("__name__", "").startswith("fastapi._compat"):
            return getattr(frame.f_locals.get("self"), "mode", None)
        frame = frame.f_back
    return None


def run_handler_in_pydantic(
    handler: Handler, value: Any, run: Callable[[Any], Any] | None = None
) -> Any:
    """Call `run`, by default `handler.run`, on `value`. Raise pydantic's error for bad input."""
    try:
        return run_handler_with_error_boundary(handler, value, run)
    except Exception as exc:
        raise_pydantic_error(handler, exc)


def raise_pydantic_error(handler: Handler, exc: Exception) -> NoReturn:
    """Raise `exc`, an error of `handler`, so that pydantic reports it only if it is bad input."""
    tp = handler.unwrapped_handler.type
    if isinstance(exc, NestingError) or not is_programming_error(exc, handler.options):
        raise _make_validation_error(tp, exc) from None
    if isinstance(exc, ValueError | AssertionError):
        raise RuntimeError(f"structuring {format_type(tp)} failed") from exc
    raise exc


def _enforce_constraints(handler: Handler, value: Any) -> Any:
    """Enforce the top-level constraints of `handler` on the structured `value`, and return it."""
    if isinstance(handler, ConstrainedHandler):
        handler.enforce_constraints(value)
    return (
        value
        if handler.wrapped_handler is None
        else _enforce_constraints(handler.wrapped_handler, value)
    )


def _make_validation_error(tp: Any, exc: Exception) -> Any:
    line_errors = list(map(_make_line_error, explain(exc)))
    return _pydantic_core.ValidationError.from_exception_data(format_type(tp), line_errors)


def _make_line_error(problem: Problem) -> dict[str, Any]:
    """Return `problem` as a pydantic line error that contains only JSON-serializable values."""
    data = problem.to_json()
    # pydantic treats the message as a template, but it can quote the input. Omit each parameter
    # that pydantic would substitute.
    params = {
        k: _convert_to_json_value(v)
        for k, v in problem.params.items()
        if f"{{{k}}}" not in problem.message
    }
    error_type = _pydantic_core.PydanticCustomError(problem.code, data["message"], params or None)
    reported_input = (
        _convert_to_json_value(problem.value) if type(problem.value) in PRIMITIVE_CLASSES else None
    )
    return {"type": error_type, "loc": tuple(data["path"]), "input": reported_input}


def _convert_to_json_value(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_convert_to_json_value, value))
    is_number = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
    return value if is_number or value is None else escape_control_characters(str(value))
