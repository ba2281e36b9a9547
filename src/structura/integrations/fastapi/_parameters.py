"""Structuring of a model from the query string, a form, the headers or the cookies."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextvars import ContextVar
from copy import deepcopy
from inspect import Parameter
from typing import Any

from fastapi import Query, params
from pydantic import BaseModel
from pydantic_core import PydanticCustomError, ValidationError
from starlette.datastructures import UploadFile

from ..._engine.state import ConverterState
from ..._errors.formatting import format_type
from ..._handlers.base import Handler
from ..._handlers.collections.inputs import accepts_repeated_values, is_whole_input
from ..._handlers.models.bindings import FieldBinding
from ..._handlers.models.dict_model import DictModelHandler
from ..._handlers.models.settings import get_field_override
from ..._options.direction import Direction
from ..._options.modes import Mode
from .._pydantic.conversion import TypeConversion
from .._pydantic.converter_marker import run_handler_in_pydantic
from ._field_types import make_field_type

#: The path parameters of the current request, if a model with `Depends()` may read them.
PATH_PARAMETERS: ContextVar[Mapping[str, Any]] = ContextVar("path_parameters")


class _FormBase(BaseModel):
    """FastAPI passes the whole form to the validator of a `BaseModel`, and likewise the query."""


class _ParametersBase(BaseModel):
    """Has one hidden field, without which FastAPI would not document the 422 response."""

    structura_placeholder: Any = Query(None, include_in_schema=False)


class ParameterReader(TypeConversion):
    """Structures a parameter of type `tp` from the part of the request that `marker` names."""

    def __init__(
        self, state: ConverterState, tp: Any, marker: Any, default: Any, reads_path: bool = False
    ) -> None:
        super().__init__(state, tp, Direction.STRUCTURE, Mode.REQUEST, Mode.PARAMETERS)
        self.marker, self.default, self.reads_path = marker, default, reads_path
        #: The first element of an error's `loc`.
        self.source: str = "body" if isinstance(marker, params.Form) else marker.in_.value
        #: The route's other parameters in `source`, which are not extra keys of this one.
        self.siblings: set[ParameterReader | str] = set()

    def make_field_type(self) -> Any:
        """Return the type that FastAPI reads in place of the parameter's own."""
        base = _FormBase if self.source == "body" else _ParametersBase
        return make_field_type(self, self.read_parameters, base)

    def rebuild_caches(self, handler: Handler) -> None:
        fields = list(_iterate_fields(handler))
        if not fields and handler.input_spec.keys is None:
            raise TypeError(
                f"{format_type(self.type)} is not a model, so {type(self.marker).__name__}() "
                "cannot read it"
            )
        #: The converter's key for each name in the request.
        self.keys_by_name: dict[str, Any] = {
            self._get_request_name(model, binding, key): key
            for model, binding in fields
            for key in binding.all_keys
        }
        #: The converter's key for each field name.
        self.keys_by_field = {binding.field.name: binding.key for _, binding in fields}
        self._sequence_handlers = {
            key: binding.handler
            for _, binding in fields
            for key in binding.all_keys
            if accepts_repeated_values(binding.handler)
        }
        models = [model for model, _ in fields]
        # A request has many headers and cookies that are not meant for the route.
        self._passes_extra_keys = any(model.key_set.collects_extra_keys for model in models) or (
            self.source in ("query", "body") and any(model.forbids_extra_keys for model in models)
        )

    def _get_request_name(self, model: DictModelHandler, binding: FieldBinding, key: Any) -> str:
        if self.source != "header":
            return str(key)
        override = get_field_override(binding.field, model.settings)
        if key != binding.key or override.rename or override.path or binding.field.key:
            return str(key).lower()
        name = binding.field.name.lower()
        return name.rstrip("_").replace("_", "-") if self.marker.convert_underscores else name

    def get_request_names(self) -> Collection[str]:
        """Return the names that the model declares in the request."""
        self.get_handler()
        return self.keys_by_name

    def read_parameters(self, parameters: Any) -> Any:
        """Return the parameter's value. In `parameters`, a repeated name has a list."""
        handler = self.get_handler()
        data: dict[Any, Any] = {}
        for name, value in parameters.items():
            key = self.keys_by_name.get(name)
            if key is None:
                if self._passes_extra_keys and not self._is_sibling_name(name):
                    data.setdefault(name, value)
            elif self.source == "body" and _is_blank_form_value(value):
                continue
            elif (child := self._sequence_handlers.get(key)) is None:
                data[key] = value[-1] if type(value) is list else value
            elif type(value) is list or (type(value) is str and is_whole_input(child, value)):
                data[key] = value
            else:
                data[key] = [value]
        if self.reads_path:
            for name, value in PATH_PARAMETERS.get({}).items():
                if (key := self.find_path_key(name)) is not None:
                    data[key] = value
        if not data and self.default is not Parameter.empty:
            return deepcopy(self.default)
        try:
            return run_handler_in_pydantic(handler, data, self.run_override)
        except ValidationError as exc:
            if self.source != "header":
                raise
            names = {key: name for name, key in self.keys_by_name.items()}
            raise _rename_error_keys(exc, names) from None

    def find_path_key(self, name: str) -> Any:
        """Return the converter's key for the path parameter `name`, or `None`."""
        return self.keys_by_field.get(name, self.keys_by_name.get(name))

    def _is_sibling_name(self, name: str) -> bool:
        return name == "structura_placeholder" or any(
            name == sibling if isinstance(sibling, str) else name in sibling.get_request_names()
            for sibling in self.siblings
        )


def _rename_error_keys(error: ValidationError, names: Mapping[Any, str]) -> ValidationError:
    """Return `error` with the first element of each `loc` replaced by its entry in `names`."""
    line_errors: list[Any] = [
        {
            "type": PydanticCustomError(line["type"], line["msg"], line.get("ctx")),
            "loc": (*(names.get(key, key) for key in line["loc"][:1]), *line["loc"][1:]),
            "input": line["input"],
        }
        for line in error.errors()
    ]
    return ValidationError.from_exception_data(error.title, line_errors)


def _is_blank_form_value(value: Any) -> bool:
    """Return whether `value` is what a browser submits for an input that was left empty."""
    if isinstance(value, UploadFile):
        return not (value.filename or value.size)
    return bool(value == "")


def _iterate_fields(handler: Handler) -> Iterator[tuple[DictModelHandler, FieldBinding]]:
    """Yield the binding of each top-level key of `handler`, with the binding's model."""
    model = handler.unwrapped_handler
    if model.has_members:
        for member in model.get_children():
            yield from _iterate_fields(member)
    elif isinstance(model, DictModelHandler):
        for binding in model.bindings:
            if binding.flatten:
                yield from _iterate_fields(binding.handler)
            elif not binding.extras:
                yield model, binding
