"""Functions that match a container against a handler without converting it, for scoring."""

from __future__ import annotations

from collections.abc import Iterable, Sized
from functools import singledispatch
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

from ...._input.categories import PRIMITIVES
from ...base import ABSENT, Handler, make_undeclared_children_error
from ...collections.arrays import ArrayHandler
from ...collections.inputs import get_input_items, get_input_mapping, get_tuple_input_items
from ...collections.mappings import MappingHandler
from ...collections.sequences import SequenceHandler
from ...collections.tuples import TupleHandler
from ...models.base import ModelHandler
from ...models.dict_model import DictModelHandler
from ...models.list_model import ListModelHandler


class Inspection(NamedTuple):
    """The result of matching a container against a handler without converting it."""

    #: A handler and a value for each key, item or field.
    children: Iterable[tuple[Handler, Any]] = ()
    #: The number of missing required children plus the number of forbidden ones.
    mismatch_count: int = 0
    #: The number of keys or items that the handler does not declare.
    undeclared_count: int = 0
    #: Whether undeclared keys are collected instead of dropped.
    collects_extras: bool = False
    #: Whether one of the children is a model's tag.
    has_tag: bool = False


@singledispatch
def inspect_input(handler: Handler, value: Any, max_items: int | None = None) -> Inspection:
    """Match the input `value` against `handler`, up to `max_items` items of a collection."""
    if handler.is_leaf:
        return Inspection()
    raise make_undeclared_children_error(handler)


@singledispatch
def inspect_value(handler: Handler, value: Any, max_items: int | None = None) -> Inspection:
    """Match the structured `value` against `handler`, up to `max_items` items of a collection."""
    if handler.is_leaf:
        return Inspection()
    raise make_undeclared_children_error(handler)


@inspect_input.register
def _inspect_mapping_input(
    handler: MappingHandler, value: Any, max_items: int | None = None
) -> Inspection:
    return inspect_value(handler, get_input_mapping(handler, value), max_items)


@inspect_input.register
def _inspect_sequence_input(
    handler: SequenceHandler, value: Any, max_items: int | None = None
) -> Inspection:
    return _inspect_items(
        handler, get_input_items(handler, value, [handler.item_handler]), max_items
    )


@inspect_input.register
def _inspect_array_input(
    handler: ArrayHandler, value: Any, max_items: int | None = None
) -> Inspection:
    if handler.includes_value(value):
        return inspect_value(handler, value)
    return Inspection(handler.iterate_row_inputs(value, max_items))


@inspect_value.register
def _inspect_array(handler: ArrayHandler, value: Any, max_items: int | None = None) -> Inspection:
    is_declared = handler.has_declared_dtype(value) and handler.has_declared_shape(value.shape)
    return Inspection(mismatch_count=not is_declared)


@inspect_input.register
def _inspect_tuple_input(
    handler: TupleHandler, value: Any, max_items: int | None = None
) -> Inspection:
    return inspect_value(
        handler, get_tuple_input_items(handler, value, handler.item_handlers, handler.max_length)
    )


@inspect_input.register
def _inspect_dict_model_input(
    handler: DictModelHandler, value: Any, max_items: int | None = None
) -> Inspection:
    data = handler.normalize_input(value)
    undeclared_count = len(data.keys() - handler.key_set.known_keys)
    children, mismatch_count = [], undeclared_count if handler.forbids_extra_keys else 0
    for binding, item in zip(handler.bindings, handler.get_field_inputs(data), strict=True):
        if item is ABSENT:
            mismatch_count += binding.required
        else:
            children.append((binding.handler, item))
    has_tag = any(
        tag.find_input_key(data) is not ABSENT
        for tag in handler.tag_bindings
        if not tag.handler.is_hook
    )
    return Inspection(
        children, mismatch_count, undeclared_count, handler.key_set.collects_extra_keys, has_tag
    )


@inspect_input.register
def _inspect_list_model_input(
    handler: ListModelHandler, value: Any, max_items: int | None = None
) -> Inspection:
    items = get_tuple_input_items(handler, value, handler.get_children(), handler.max_length)
    extra_count = max(0, len(items) - len(handler.bindings))
    children = zip(handler.get_children(), items, strict=False)
    return Inspection(children, not handler.accepts_length(len(items)), extra_count)


@inspect_value.register
def _inspect_mapping(
    handler: MappingHandler, value: Any, max_items: int | None = None
) -> Inspection:
    pairs = (
        ((handler.key_handler, key), (handler.value_handler, item))
        for key, item in islice(value.items(), max_items)
    )
    return Inspection(chain.from_iterable(pairs))


@inspect_value.register
def _inspect_sequence(
    handler: SequenceHandler, value: Any, max_items: int | None = None
) -> Inspection:
    # An iterator must not be consumed before it is unstructured.
    return _inspect_items(handler, value, max_items) if isinstance(value, Sized) else Inspection()


@inspect_value.register
def _inspect_tuple(handler: TupleHandler, value: Any, max_items: int | None = None) -> Inspection:
    if not handler.accepts_length(len(value)):
        return Inspection(mismatch_count=1)
    return Inspection(
        zip(
            [
                handler.item_handlers[type_index]
                for type_index in handler.get_type_indexes(len(value))
            ],
            value,
            strict=True,
        )
    )


@inspect_value.register
def _inspect_model(handler: ModelHandler, value: Any, max_items: int | None = None) -> Inspection:
    is_dict = handler.model.is_dict
    if not is_dict and handler.type is handler.cls:  # not generic, so the class determines the type
        return Inspection()
    children, missing_count = [], 0
    for binding in handler.field_bindings:
        name = binding.field.name
        if binding.is_extra_items or binding.field.constant:
            continue
        item = value.get(name, ABSENT) if is_dict else getattr(value, name, ABSENT)
        if item is ABSENT:
            missing_count += binding.field.required
        elif item is not binding.unset:
            children.append((binding.handler, item))
    undeclared_keys = (
        value.keys() - {field.name for field in handler.model.fields} if is_dict else ()
    )
    return Inspection(children, missing_count, len(undeclared_keys))


def _inspect_items(handler: SequenceHandler, items: Any, max_items: int | None) -> Inspection:
    sample: Iterable[Any] = islice(items, max_items)
    is_primitive = handler.item_handler.resolved_handler.passthrough_class in PRIMITIVES
    if is_primitive and handler.options.dialect.coercion != "text":
        sample = {type(item): item for item in sample}.values()  # only their classes matter
    return Inspection(zip(repeat(handler.item_handler), sample))
