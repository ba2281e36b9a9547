"""A view of the keys and items that a type expects, for inspecting input before structuring."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from .._cached_attribute import cached_attribute
from .._input.categories import ALL_CATEGORIES, NULL, TEXT
from .base import ANY_INDEX, ANY_KEY, Handler, get_same_input_children, walk_handlers
from .collections.separated import SeparatorHandler
from .leaves.scalar import ScalarHandler
from .models.bindings import FieldBinding
from .models.dict_model import DictModelHandler
from .unions.content_tagged import ContentTaggedHandler
from .unions.tagged import TaggedUnionHandler

if TYPE_CHECKING:
    from typing_extensions import Self


class InputSchemaView:
    """The possible handlers for each child of an input, given the `handlers` for the input."""

    def __init__(self, handlers: Iterable[Handler], separator: str | None = None) -> None:
        self.handlers = tuple(handlers)
        #: The `override(separator=...)` for lists at this position, and in mappings at it.
        self.separator = separator
        #: The models that may structure the input, without those flattened into them.
        self.models: list[DictModelHandler] = []
        #: The bindings for each key. The tag of a tagged union has a key but no binding.
        self.fields: dict[Any, list[FieldBinding]] = {}
        #: The primary key for each alias.
        self.aliases: dict[Any, Any] = {}
        #: The key of each field, by its name.
        self.keys_by_name: dict[str, Any] = {}
        #: The handlers for the values of all other keys.
        self.extra_handlers: list[Handler] = []
        #: The handlers for the items of a list.
        self.item_handlers: list[Handler] = []
        #: The classes of the scalars that may structure the input.
        self.scalar_classes: list[type] = []
        #: Whether a handler accepts any input.
        self.accepts_any = False
        #: Whether a user's hook receives the input, and so may use undeclared keys.
        self.has_hook = False
        self.accepts_text = False
        #: Whether one of the handlers is a plain mapping, whose keys are not normalized.
        self.has_mapping = False
        #: Whether a handler returns a value that does not resemble its input.
        self.decodes_input = False
        #: Whether every model rejects unknown keys.
        self.forbids_extra_keys = True
        #: The keys of which an input can have only one: the tags of an externally tagged union.
        self.exclusive_keys: set[Any] = set()
        self._key_handlers: list[Handler] = []
        #: The item handlers of each list or tuple.
        self._sequence_handlers: list[list[Handler]] = []
        self._seen: set[Handler] = set()
        #: The views derived from one root view, shared among all of them.
        self._view_cache: dict[Any, Self] = {}
        self._field_views: dict[Any, Self] = {}
        for handler in self.handlers:
            separated_handlers = (
                candidate
                for candidate in walk_handlers(handler, get_same_input_children)
                if isinstance(candidate, SeparatorHandler)
            )
            self.separator = next(
                (candidate.separator for candidate in separated_handlers), self.separator
            )
            self._add_handler(handler)

    def _add_handler(self, handler: Handler) -> None:
        if handler in self._seen:
            return
        self._seen.add(handler)
        self.has_hook |= any(
            candidate.is_hook for candidate in (handler, *handler.get_union_members())
        )
        members = [
            candidate.unwrapped_handler
            for candidate in handler.unwrapped_handler.get_union_members()
        ]
        if members != [handler]:
            for unwrapped_member in members:
                self._add_handler(unwrapped_member)
        elif isinstance(handler, DictModelHandler):
            self.models.append(handler)
            self.forbids_extra_keys &= handler.forbids_extra_keys
            self._add_fields(handler)
        elif isinstance(handler, ContentTaggedHandler):
            self._add_content_fields(handler)
        elif isinstance(handler, TaggedUnionHandler):
            self.fields.setdefault(handler.key, [])
            for member in handler.members:
                self._add_handler(member)
        elif not handler.is_leaf:
            self._add_collection(handler)
        else:
            self.accepts_any |= handler.input_spec.strict_categories == ALL_CATEGORIES
            self.accepts_text |= TEXT in handler.input_spec.strict_categories
            if isinstance(handler, ScalarHandler):
                self.scalar_classes.append(handler.cls)
                self.decodes_input |= not handler.spec.is_secret and handler.cls not in (
                    str,
                    type(None),
                )

    def _add_content_fields(self, handler: ContentTaggedHandler) -> None:
        if handler.key is None:
            self.exclusive_keys |= handler.own_keys
        else:
            self.fields.setdefault(handler.key, [])
        for binding in handler.content_bindings:
            self.fields.setdefault(binding.key, []).append(binding)
        self.forbids_extra_keys &= handler.key is None or handler.options.forbid_extra_keys
        if handler.default_handler is not None:
            self._add_handler(handler.default_handler)

    def _add_collection(self, handler: Handler) -> None:
        mapping_children = handler.get_children_at(ANY_KEY)
        self.has_mapping |= bool(mapping_children)
        self.extra_handlers += [child.handler for child in mapping_children]
        self._key_handlers += [child.key_handler for child in mapping_children if child.key_handler]
        if not mapping_children:
            self._sequence_handlers.append(
                [child.handler for child in handler.get_children_at(ANY_INDEX)]
            )
            self.item_handlers += self._sequence_handlers[-1]

    def _add_fields(self, handler: DictModelHandler) -> None:
        # A flattened model adds its fields, but is not itself one of the models here.
        parent_state = self.forbids_extra_keys, self.has_mapping, list(self.models)
        for binding in handler.bindings:
            if not binding.is_inlined:
                self.fields.setdefault(binding.key, []).append(binding)
                self.aliases.update(dict.fromkeys(binding.aliases, binding.key))
                self.keys_by_name[binding.field.name] = binding.key
            elif binding.flatten or handler.key_set.collects_extra_keys:
                self._add_handler(binding.handler)
        self.forbids_extra_keys, self.has_mapping, self.models = parent_state

    @cached_attribute
    def has_keys(self) -> bool:
        """Whether any of `handlers` accepts a mapping."""
        return bool(self.models or self.fields or self.extra_handlers or self.accepts_any)

    @cached_attribute
    def accepts_null(self) -> bool:
        """Whether any of `handlers` accepts `None`."""
        return any(NULL in handler.input_spec.strict_categories for handler in self.handlers)

    def get_handlers_at(self, key: Any) -> list[Handler]:
        """Return the handlers for the value at `key`."""
        bindings = self.fields.get(self.aliases.get(key, key))
        return (
            self.extra_handlers if bindings is None else [binding.handler for binding in bindings]
        )

    def get_child_view(self, handlers: Iterable[Handler], separator: str | None = None) -> Self:
        """Return the cached view for the child `handlers` and the list `separator`."""
        key = tuple(handlers), separator
        if key not in self._view_cache:
            self._view_cache[key] = type(self)(*key)
            self._view_cache[key]._view_cache = self._view_cache
        return self._view_cache[key]

    def get_view_at(self, key: Any) -> Self:
        """Return the view of the value at `key`."""
        if key not in self._field_views:
            if key not in self.fields and key not in self.aliases:
                extra_view: Self = self.extra_view
                return extra_view
            self._field_views[key] = self.get_child_view(self.get_handlers_at(key))
        return self._field_views[key]

    @cached_attribute
    def extra_view(self) -> Self:
        """The view of the values whose keys belong to no field."""
        return (
            self
            if self.accepts_any and not self.extra_handlers
            else self.get_child_view(self.extra_handlers, self.separator)
        )

    @cached_attribute
    def key_view(self) -> Self:
        """The view of a plain mapping's keys."""
        return self.get_child_view(self._key_handlers)

    @cached_attribute
    def item_view(self) -> Self:
        """The view of any item of a list."""
        return (
            self
            if self.accepts_any and not self.item_handlers
            else self.get_child_view(self.item_handlers)
        )

    def get_item_views(self, length: int) -> list[Self]:
        """Return a view for each of `length` items.

        The views differ only for a tuple type with `length` items.
        """
        if self._sequence_handlers and all(
            len(handlers) == length for handlers in self._sequence_handlers
        ):
            return [
                self.get_child_view(handlers)
                for handlers in zip(*self._sequence_handlers, strict=True)
            ]
        return [self.item_view] * length
