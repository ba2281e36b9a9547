"""Handlers for homogeneous lists, sets, deques and tuples."""

from __future__ import annotations

from collections.abc import Callable, Sequence, Sized
from collections.abc import Set as AbstractSet
from typing import Any

from ..._cached_attribute import cached_attribute
from ..._errors.collector import (
    Collector,
    UnstructureError,
    attach_default_details,
    make_item_note,
    prepend_path,
)
from ..._errors.details import ErrorDetails, raise_error_without_context
from ..._errors.formatting import format_repr
from ..._input.categories import CONTAINERS, SEQUENCE, classify_class
from ...errors import IterableValidationNote
from ..base import ANY_INDEX, MAX_CACHE_SIZE, ChildSpec, Handler, ResolverProtocol
from ..ordering import is_output_ordered, is_unordered_set, make_set_builder, sort_items
from ..recover import make_unset_filter
from .hashable import get_hashable_resolver
from .inputs import (
    ListInputSpec,
    get_input_items,
    reject_omit_overrides,
    validate_output_collection,
)

CollectionBuilder = Callable[[Any], Any] | None


class ListInputHandler(Handler):
    """Base class of the handlers whose input is a list."""

    input_spec_class = ListInputSpec

    def make_error_details(self, value: Any, code: str, reason: str = "") -> ErrorDetails:
        return super().make_error_details(value, code, reason).replace(expects_iterable=True)

    def accepts_length(self, length: int) -> bool:
        """Return whether an input with `length` items is accepted."""
        return True

    def make_index_note(self, index: int, tp: Any) -> IterableValidationNote:
        """Return the exception note for the item of type `tp` at `index`."""
        note = self._index_notes.get(index)
        if note is None or note.type is not tp:
            note = make_item_note(f"{self._note_prefix}{index}", "index", index, tp)
            if index < MAX_CACHE_SIZE:
                self._index_notes[index] = note
        return note

    @cached_attribute
    def _index_notes(self) -> dict[int, IterableValidationNote]:
        return {}

    @cached_attribute
    def _note_prefix(self) -> str:
        return f"Structuring {self.type} @ index "


class SequenceHandler(ListInputHandler):
    """Handler for a collection with any number of items of one type."""

    def __init__(
        self,
        tp: Any,
        resolver: ResolverProtocol,
        cls: type,
        item_type: Any,
        build: CollectionBuilder,
        rank: int = 81,
    ) -> None:
        """`build` constructs the result from a list. If `build` is `None`, the result is a list."""
        super().__init__(tp, resolver)
        self.classes = (cls,)
        self.item_type = item_type
        self.build = None if build is list else build
        self.rank = rank
        #: Whether the output for a set is sorted, although the declared class is not a set.
        self.sorts_runtime_sets = is_output_ordered(resolver) and not is_unordered_set(cls)
        if is_output_ordered(resolver) and is_unordered_set(cls):
            self.build = make_set_builder(self.build)

    @cached_attribute
    def item_handler(self) -> Handler:
        """The handler for the items."""
        cls = self.classes[0]
        is_set = isinstance(cls, type) and issubclass(cls, AbstractSet)
        resolver = get_hashable_resolver(self.item_type, self.resolver) if is_set else self.resolver
        return resolver.get_handler(self.item_type)

    def get_children(self) -> Sequence[Handler]:
        return (self.item_handler,)

    def get_children_at(self, path_segment: Any) -> Sequence[ChildSpec]:
        return (
            [ChildSpec(self.item_handler)]
            if path_segment is ANY_INDEX or type(path_segment) is int
            else ()
        )

    def check_definition(self) -> None:
        reject_omit_overrides(self, [self.item_type])

    def includes_class(self, cls: type) -> bool:
        # Strings and mappings are iterable, but must not be unstructured as characters or keys.
        categories = (
            CONTAINERS
            if self.options.compat_flags.accepts_any_iterable
            else self.input_spec.strict_categories
        )
        return issubclass(cls, self.classes) and classify_class(cls) in categories

    def structure(self, value: Any) -> Any:
        item_handler = self.item_handler
        if type(value) is not list and type(value) is not tuple:
            if not issubclass(type(value), list):  # an ORM's collection is a list subclass
                value = get_input_items(self, value, (item_handler,))
        elif self.compile_handler_if_hot(len(value)):
            return self.run(value)
        result, errors = [], None
        for index, item in enumerate(value):
            try:
                result.append(item_handler.run(item))
            except Exception as exc:
                errors = self.record_item_error(errors, exc, index, item)
        if errors is not None:
            raise_error_without_context(errors.make_group())
        return result if self.finalizer is None else self.finalizer(result)

    @cached_attribute
    def finalizer(self) -> CollectionBuilder:
        """The function that builds the result from the structured list, or `None` if unneeded."""
        build, detects_programming_errors = self.build, self.options.input_errors is not None
        if (
            build in (set, frozenset)
            and detects_programming_errors
            and not self.item_handler.unwrapped_handler.is_model
        ):
            build = self._build_set
        return make_unset_filter(build) if self.item_handler.can_return_unset else build

    def _build_set(self, items: list[Any]) -> Any:
        """Return the set of `items`. An unhashable item, which `Any` allows, is an input error."""
        assert self.build is not None
        try:
            return self.build(items)
        except TypeError as exc:
            attach_default_details(exc, self.type, None, False)
            raise

    def record_error(
        self, errors: Collector | None, exc: Exception, items: Sequence[Any], index: int
    ) -> Collector:
        """Add `exc` for `items[index]` to `errors`, and return the collector."""
        item = items[index] if index < len(items) else None  # a hook may have shortened the list
        return self.record_item_error(errors, exc, index, item)

    def record_item_error(
        self, errors: Collector | None, exc: Exception, index: int, item: Any
    ) -> Collector:
        """Add `exc` for `item` at `index` to `errors`, and return the collector."""
        if self.build is set or self.build is frozenset:
            message = f"Structuring {self.build.__name__} @ element {format_repr(item)}"
            note = make_item_note(message, "item", index, self.item_type)
        else:
            note = self.make_index_note(index, self.item_type)
        return (errors or Collector(self.collector_config)).add_error(exc, note, self.item_type)

    def unstructure(self, value: Any) -> Any:
        if type(value) is not list:
            value = validate_output_collection(self, value, SEQUENCE)
        if self.compile_handler_if_hot(len(value) if isinstance(value, Sized) else 1):
            return self.run(value)
        item_handler = self.item_handler
        result: list[Any] = []
        try:
            for item in value:
                result.append(item_handler.run(item))
        except UnstructureError as exc:
            prepend_path(exc, len(result))
            raise
        if self.sorts_runtime_sets and is_unordered_set(value.__class__):
            result = sort_items(result)
        return result if self.build is None else self.build(result)
