"""The handler for heterogeneous tuples."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ..._cached_attribute import cached_attribute
from ..._errors.collector import Collector, UnstructureError, make_unstructure_error, prepend_path
from ..._errors.details import ErrorDetails, attach_details, make_error, raise_error_without_context
from ..._input.categories import SEQUENCE
from ..._unset import UNSET
from ..base import ANY_INDEX, ChildSpec, Handler, ResolverProtocol
from .inputs import get_tuple_input_items, reject_omit_overrides, validate_output_collection
from .sequences import CollectionBuilder, ListInputHandler


def make_length_error(
    handler: Handler, min_length: int, max_length: int | None, value: Sequence[Any]
) -> Exception:
    """Return the error for `value`, whose length is not between `min_length` and `max_length`."""
    if max_length is None:
        length_text, last_count = f"at least {min_length}", min_length
    elif min_length < max_length:
        length_text, last_count = f"{min_length} to {max_length}", max_length
    else:
        length_text, last_count = str(max_length), max_length
    reason = f"expected {length_text} {'item' if last_count == 1 else 'items'}, got {len(value)}"
    details = ErrorDetails("value", reason=reason, expected=handler.type, value=value)
    details = details.replace(params={"min_length": min_length, "max_length": max_length})
    if not handler.options.compat_flags.raises_plain_errors:
        return make_error(ValueError, details)
    prefix = "Not enough" if len(value) < min_length else "Too many"
    return attach_details(ValueError(f"{prefix} values to structure as {handler.type!r}"), details)


class TupleHandler(ListInputHandler):
    """Handler for a tuple with a type per index.

    One item type can be variadic, as in `tuple[int, *tuple[str, ...]]`.
    """

    rank = 82

    def __init__(
        self,
        tp: Any,
        resolver: ResolverProtocol,
        cls: type,
        item_types: Sequence[Any],
        variadic_index: int | None,
        build: CollectionBuilder,
    ) -> None:
        super().__init__(tp, resolver)
        self.classes = (cls,)
        self.item_types = item_types
        self.variadic_index = variadic_index
        self.build = build or list
        self.min_length = len(item_types) - (variadic_index is not None)
        self.max_length = len(item_types) if variadic_index is None else None

    @cached_attribute
    def item_handlers(self) -> list[Handler]:
        """The handler for each of `item_types`."""
        return [self.resolver.get_handler(tp) for tp in self.item_types]

    def get_children(self) -> Sequence[Handler]:
        return self.item_handlers

    def get_children_at(self, path_segment: Any) -> Sequence[ChildSpec]:
        if type(path_segment) is int and self.variadic_index is None:
            return [
                ChildSpec(handler)
                for handler in self.item_handlers[path_segment : path_segment + 1]
            ]
        return [
            ChildSpec(handler)
            for handler in self.item_handlers
            if path_segment is ANY_INDEX or type(path_segment) is int
        ]

    def check_definition(self) -> None:
        reject_omit_overrides(self, self.item_types)

    def accepts_length(self, length: int) -> bool:
        return length == self.min_length or (self.max_length is None and length > self.min_length)

    def get_type_indexes(self, length: int) -> Sequence[int]:
        """Return the index into `item_types` for each item of a tuple with `length` items."""
        variadic_index, count = self.variadic_index, len(self.item_types)
        if variadic_index is None:
            return range(count)
        return [
            *range(variadic_index),
            *[variadic_index] * (length - self.min_length),
            *range(variadic_index + 1, count),
        ]

    def structure(self, value: Any) -> Any:
        if self.compile_handler_if_hot():
            return self.run(value)
        if type(value) is not list and type(value) is not tuple:
            value = get_tuple_input_items(self, value, self.item_handlers, self.max_length)
        result, errors = [], None
        type_indexes = self.get_type_indexes(len(value))
        for index in range(min(len(value), len(type_indexes))):
            try:
                result.append(self.item_handlers[type_indexes[index]].run(value[index]))
            except Exception as exc:
                errors = self._record_item_error(errors, exc, index, type_indexes[index])
        if not self.accepts_length(len(value)):
            errors = (errors or Collector(self.collector_config)).add_error(
                make_length_error(self, self.min_length, self.max_length, value)
            )
        if errors is not None:
            raise_error_without_context(errors.make_group())
        return self.finalizer(result)

    @cached_attribute
    def finalizer(self) -> Callable[[Any], Any]:
        """The function that builds the result from the list of structured items."""
        return (
            self._build_tuple_without_unset
            if any(item.can_return_unset for item in self.item_handlers)
            else self.build
        )

    def _build_tuple_without_unset(self, items: list[Any]) -> Any:
        for index in (index for index, item in enumerate(items) if item is UNSET):
            details = ErrorDetails("value", reason="this item cannot be omitted from its tuple")
            raise make_error(ValueError, details.replace(path=(index,)))
        return self.build(items)

    def record_error(
        self, index: int, errors: Collector | None, exc: Exception, _: Any
    ) -> Collector:
        """Add `exc` at `index` of a fixed-length tuple to `errors`, and return the collector."""
        return self._record_item_error(errors, exc, index, index)

    def _record_item_error(
        self, errors: Collector | None, exc: Exception, index: int, type_index: int
    ) -> Collector:
        tp = self.item_types[type_index]
        return (errors or Collector(self.collector_config)).add_error(
            exc, self.make_index_note(index, tp), tp
        )

    def unstructure(self, value: Any) -> Any:
        if self.compile_handler_if_hot():
            return self.run(value)
        items = list(validate_output_collection(self, value, SEQUENCE))
        if self.options.compat_flags.drops_extra_items:
            items = items[: self.max_length]
        if not self.accepts_length(len(items)):
            raise make_unstructure_error(
                str(make_length_error(self, self.min_length, self.max_length, items)), value
            )
        result: list[Any] = []
        try:
            for type_index, item in zip(self.get_type_indexes(len(items)), items, strict=True):
                result.append(self.item_handlers[type_index].run(item))
        except UnstructureError as exc:
            prepend_path(exc, len(result))
            raise
        return self.build(result)
