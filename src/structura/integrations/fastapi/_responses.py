"""Unstructuring and encoding of the values that an endpoint returns or yields."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from operator import is_
from pathlib import PurePath
from types import GeneratorType
from typing import Any

from fastapi.encoders import ENCODERS_BY_TYPE
from fastapi.exceptions import ResponseValidationError
from fastapi.sse import ServerSentEvent
from pydantic import AfterValidator, BaseModel, RootModel, model_serializer

from ..._engine.hooks import run_handler_with_error_boundary
from ..._engine.state import ConverterState
from ..._errors.collector import UnstructureError
from ..._errors.details import explain
from ..._handlers.base import ABSENT, Handler
from ..._input.trees import PRIMITIVE_CLASSES
from ..._options.direction import Direction
from ..._options.modes import Mode
from ...errors import NestingError
from ...preconf._shared.single_pass import OnePassWriter
from ...preconf._shared.stdlib_json import COMPACT_STYLE, encode_compact
from ...types import SecretStr
from .._pydantic.conversion import TypeConversion
from .._pydantic.output_filter import NO_FILTER, OutputFilter
from .._pydantic.output_guard import OutputGuard, make_output_node
from ._annotations import (
    add_metadata,
    is_route_model,
    is_subclass,
    is_untyped,
    iterate_types,
    select_state,
)

#: The iterables, other than mappings, whose items FastAPI encodes as an array.
_SEQUENCE_CLASSES = list, tuple, set, frozenset, deque, GeneratorType, map, filter
#: The classes whose attributes `jsonable_encoder` does not read.
_ENCODED_CLASSES: Any = PurePath, Iterable, type, *ENCODERS_BY_TYPE


class ResponseWriter(TypeConversion):
    """Unstructures a route's values as `tp`, and applies the route's `output_filter`."""

    def __init__(
        self, state: ConverterState, tp: Any, output_filter: OutputFilter = NO_FILTER
    ) -> None:
        state = select_state(state, tp)
        super().__init__(state, tp, Direction.UNSTRUCTURE, Mode.JSON_DOCUMENT, Mode.RESPONSE)
        self._filter = None if output_filter == NO_FILTER else output_filter
        self._is_model_class = lru_cache(256)(_is_model_class)

    def rebuild_caches(self, handler: Handler) -> None:
        self._writer = OnePassWriter(self.state.converter, self.type, self.modes)
        self._guard = OutputGuard(handler.resolver)

    def check_pydantic_value(self, value: Any) -> Any:
        """Return `value`, which pydantic will write. Raise if that would expose a hidden field."""
        self.get_handler()
        self._guard.check_value(value)
        return value

    def encode_value(self, value: Any) -> bytes:
        """Return `value` as JSON."""
        self.get_handler()
        writer = self._writer
        document: bytes = ABSENT if self._filter else writer.write_document(value, COMPACT_STYLE)
        if document is ABSENT:
            document = writer.dump_tree(_encode_tree, COMPACT_STYLE, self.unstructure_value(value))
            writer.count_document(document)
        return document

    def unstructure_value(self, value: Any, output_filter: OutputFilter | None = None) -> Any:
        """Return `value` as plain data. Raise `ResponseValidationError` if it does not fit."""
        handler = self.get_handler()
        if output_filter := output_filter or self._filter:
            value = output_filter.prepare_value(handler, value)
        try:
            output = run_handler_with_error_boundary(handler, value, self.run_override)
            return output_filter.filter_output(handler, value, output) if output_filter else output
        except (UnstructureError, NestingError, KeyError) as exc:
            problems = [problem.to_json() for problem in explain(exc)]
        # An application may map a `ValueError` to a response that shows its message.
        raise ResponseValidationError(
            [
                {"type": p["code"], "loc": ("response", *p["path"]), "msg": p["message"]}
                for p in problems
            ]
        )

    def has_only_models(self, value: Any) -> bool:
        """Return whether `value` is a model's instance, or a list of nothing else."""
        classes = set(map(type, value)) if type(value) is list and value else (type(value),)
        return all(map(self._is_model_class, classes))

    def convert_value(self, value: Any) -> Any:
        """Return the data that FastAPI is to encode for `value`."""
        if self.type is Any and (self._filter or not self.has_only_models(value)):
            return self._replace_models(value, self._filter)
        return self.unstructure_value(value)

    def _replace_models(self, value: Any, output_filter: OutputFilter | None) -> Any:
        """Return `value` with its models unstructured. FastAPI filters and encodes the rest."""
        if type(value) in PRIMITIVE_CLASSES:
            return value
        if self._is_model_class(value.__class__):
            output = self.unstructure_value(value, output_filter or NO_FILTER)
            return _FilteredOutput(output) if output_filter else output
        if isinstance(value, BaseModel):
            return self.check_pydantic_value(value)
        if isinstance(value, Mapping):
            entries = {
                key: self._replace_models(item, output_filter and output_filter.select_child(key))
                for key, item in value.items()
            }
            return value if all(map(is_, entries.values(), value.values())) else entries
        if not isinstance(value, _SEQUENCE_CLASSES):
            attributes = _get_encoded_attributes(value)
            new_attributes = attributes and self._replace_models(attributes, output_filter)
            return value if new_attributes is attributes else new_attributes
        old_items = list(value)
        items = [
            self._replace_models(
                item,
                output_filter
                and output_filter.select_child(index, index - len(old_items), is_item=True),
            )
            for index, item in enumerate(old_items)
        ]
        is_unchanged = not isinstance(value, Iterator) and all(map(is_, items, old_items))
        return value if is_unchanged else items


class _FilteredOutput(RootModel[Any]):
    """A model's output, to which pydantic must not apply `include` and `exclude` again."""

    @model_serializer
    def get_output(self) -> Any:
        return self.root


def guard_response_type(state: ConverterState, tp: Any) -> Any:
    """Return `tp`, which pydantic writes, with a check if a `BaseModel` in it can leak a field."""
    types = list(iterate_types(tp))
    models = [child for child in types if is_subclass(child, BaseModel)]
    needs_check = any(map(is_untyped, types)) or any(
        not model.__pydantic_complete__ or make_output_node(model).can_contain_dataclass
        for model in models
    )
    check = AfterValidator(ResponseWriter(state, Any).check_pydantic_value)
    return add_metadata(tp, [check]) if needs_check else tp


def make_item_converter(writer: ResponseWriter) -> Callable[[Any], Any]:
    """Return the function that unstructures each item of a stream of `writer.type`."""
    untyped_writer = ResponseWriter(writer.state, Any)

    def convert_item(item: Any) -> Any:
        if isinstance(item, ServerSentEvent):
            # As in plain FastAPI, an event's data need not have the stream's type.
            has_type = writer.get_handler().includes_value(item.data)
            data = convert_item(item.data) if has_type else untyped_writer.convert_value(item.data)
            return item.model_copy(update={"data": data})
        return writer.convert_value(item)

    return convert_item


def _get_encoded_attributes(value: Any) -> dict[str, Any]:
    """Return the attributes of `value`, if `jsonable_encoder` would fall back to those."""
    if isinstance(value, _ENCODED_CLASSES):
        return {}
    attributes = getattr(value, "__dict__", {})
    return {name: item for name, item in attributes.items() if not name.startswith("_sa")}


def _is_model_class(cls: type) -> bool:
    return is_route_model(cls) or issubclass(cls, SecretStr)


def _encode_tree(tree: Any) -> bytes:
    try:
        return encode_compact(tree)
    except (TypeError, ValueError) as exc:
        problem = {"type": "value", "loc": ("response",), "msg": str(exc)}
    raise ResponseValidationError([problem])
