"""The columns of a row type, derived from its handler."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ..._errors.formatting import format_type, normalize_key
from ..._handlers.annotated import BeforeHandler
from ..._handlers.base import (
    ANY_INDEX,
    ANY_KEY,
    Handler,
    cache_per_handler,
    get_same_input_children,
    walk_handlers,
)
from ..._handlers.leaves.scalar import ScalarHandler
from ..._handlers.models.bindings import FieldBinding
from ..._handlers.models.dict_model import DictModelHandler
from ..._handlers.models.list_model import ListModelHandler
from ..._handlers.unions.optional import OptionalHandler
from ..._handlers.unions.tagged import TaggedUnionHandler
from ..._input.categories import ALL_CATEGORIES, BOOL, FLOAT, INT, MAPPING, NULL, SEQUENCE, TEXT
from .cells import Column

_CONTAINERS = frozenset((SEQUENCE, MAPPING))
_LITERALS = _CONTAINERS | {BOOL, INT, FLOAT}


class _Field(NamedTuple):
    """A field that has a column."""

    binding: FieldBinding
    #: Whether the presence of its key can select a member of a union, or an optional model.
    is_discriminating: bool


def get_row_handler(handler: Handler) -> Handler:
    """Return the handler that converts the rows of `handler` as mappings."""
    resolved = handler.resolved_handler
    return resolved.dict_handler if isinstance(resolved, ListModelHandler) else resolved


def _get_members(handler: Handler) -> list[Handler]:
    """Return the handlers that `handler` passes its whole input to, without wrappers or unions."""
    descendants = walk_handlers(handler, get_same_input_children)
    return [member for member in descendants if not get_same_input_children(member)]


def _is_user_hook(handler: Handler) -> bool:
    return handler.is_hook and not handler.input_matches_annotation


def _takes_raw_input(handler: Handler) -> bool:
    """Return whether user code receives the input of `handler` before it is converted."""
    return any(
        isinstance(descendant, BeforeHandler)
        or (isinstance(descendant, DictModelHandler) and descendant.model.takes_raw_input)
        or _is_user_hook(descendant)
        for descendant in walk_handlers(handler, get_same_input_children)
    )


def _is_integer(handler: Handler) -> bool:
    return isinstance(handler, ScalarHandler) and handler.cls is int


def _reads_decimal_point(handler: Handler) -> bool:
    """Return whether `handler` parses text as a number that can have a fraction."""
    return isinstance(handler, ScalarHandler) and handler.has_numerals and handler.cls is not int


def _is_untagged_union(handler: Handler) -> bool:
    return handler.has_members and not isinstance(handler, TaggedUnionHandler)


def _iterate_fields(handler: Handler, is_discriminating: bool = False) -> Iterator[_Field]:
    """Yield the fields of the models in `handler` in order, including the flattened ones."""
    descendants = walk_handlers(handler, get_same_input_children)
    is_discriminating = is_discriminating or any(map(_is_untagged_union, descendants))
    for member in _get_members(handler):
        for binding in member.bindings if isinstance(member, DictModelHandler) else ():
            if binding.flatten:
                is_optional = is_discriminating or not binding.required
                yield from _iterate_fields(binding.handler, is_optional)
            elif not binding.extras:
                yield _Field(binding, is_discriminating)


def _get_required_bindings(handler: Handler) -> list[list[FieldBinding]]:
    """Return the fields that need a column, for each member of `handler`."""
    return [
        [
            nested_binding
            for binding in (member.bindings if isinstance(member, DictModelHandler) else ())
            if binding.required and not binding.extras
            for nested_binding in (
                min(_get_required_bindings(binding.handler), key=len)
                if binding.flatten
                else [binding]
            )
        ]
        for member in _get_members(handler)
    ]


def _get_literal_categories(handler: Handler) -> frozenset[str]:
    """Return the categories that `handler` cannot tell from the text of a cell."""
    categories = handler.input_spec.strict_categories - {NULL}
    if not categories or categories >= ALL_CATEGORIES - {NULL}:
        return (
            _CONTAINERS
            if any(map(_is_user_hook, walk_handlers(handler, get_same_input_children)))
            else frozenset()
        )
    is_unambiguous = len(categories) == 1 or categories == {INT, FLOAT}
    return categories & (_CONTAINERS if is_unambiguous else _LITERALS)


class RowLayout:
    """The keys of a row type, and the rules for each one's cells."""

    def __init__(self, handler: Handler) -> None:
        self.handler = handler
        members = _get_members(handler)
        if not any(MAPPING in member.input_spec.strict_categories for member in members) and (
            not handler.is_hook
        ):
            raise TypeError(
                f"a CSV row must be a model with keys or a mapping, not {format_type(handler.type)}"
            )
        known_keys = handler.input_spec.keys
        self._fields: dict[Any, list[_Field]] = {}
        for field in _iterate_fields(handler):
            if known_keys is None or field.binding.key in known_keys:
                self._fields.setdefault(field.binding.key, []).append(field)
        #: The keys of the union's tags, and then of the fields.
        self.keys = [
            *(
                descendant.key
                for descendant in walk_handlers(handler, _get_inlined_children)
                if isinstance(descendant, TaggedUnionHandler)
                and descendant.key in (known_keys or ())
            ),
            *self._fields,
        ]
        self.keys = list(dict.fromkeys(self.keys))
        #: The key for each accepted spelling: the key itself, or an alias.
        self.keys_by_name = {key: key for key in known_keys or ()} | {
            alias: key
            for key, fields in self._fields.items()
            for field in fields
            for alias in field.binding.all_keys
            if alias == key or alias not in self._fields
        }
        self._names_by_normalized: dict[Any, list[Any]] = {}
        for name in self.keys_by_name:
            self._names_by_normalized.setdefault(normalize_key(name), []).append(name)
        #: Whether user code receives the row first, and so may expect any columns.
        self.is_opaque = _takes_raw_input(handler)
        #: For each member of the row type, the keys that need a column.
        self.required_key_sets = [
            [
                binding.key
                for binding in bindings
                if binding.key in self._fields and not self.is_opaque
            ]
            for bindings in _get_required_bindings(handler)
        ]
        #: The keys whose cells go directly to their fields' handlers.
        self._direct_keys = (
            {binding.key for binding in handler.bindings if not binding.is_inlined}
            if type(handler) is DictModelHandler
            else ()
        )
        self._member_count = len(members)
        self._columns: dict[Any, Column] = {}

    def find_key(self, name: str) -> Any:
        """Return the key that the header cell `name` spells, or `None`."""
        if name in self.keys_by_name:
            return self.keys_by_name[name]
        names = self._names_by_normalized.get(normalize_key(name), ())
        keys = {self.keys_by_name[match] for match in names}
        return keys.pop() if name and len(keys) == 1 else None

    def get_column(self, key: Any, delimiter: str) -> Column:
        """Return the rules for the cells under `key`, in a file with `delimiter`."""
        cache_key = key if key in self.keys_by_name else ANY_KEY
        if cache_key not in self._columns:
            self._columns[cache_key] = self._make_column(cache_key)
        column = self._columns[cache_key]
        has_ambiguous_point = column.has_ambiguous_point and delimiter == ";"
        return column._replace(key=key, has_ambiguous_point=has_ambiguous_point)

    def _make_column(self, key: Any) -> Column:
        fields = self._fields.get(key, [])
        handlers: Sequence[Handler] = [field.binding.handler for field in fields] or [
            child.handler
            for child in (
                self.handler.get_children_at(key) if self.handler.declares_children else ()
            )
        ]
        typed_handlers = [
            handler
            for handler in handlers
            if handler.input_spec.strict_categories != ALL_CATEGORIES
        ]
        is_discriminating = any(field.is_discriminating for field in fields)
        literal_sets = [_get_literal_categories(handler) for handler in handlers] or [frozenset()]
        literals = (
            frozenset.intersection(*literal_sets) | frozenset.union(*literal_sets) - _CONTAINERS
        )
        category_sets = {
            handler.input_spec.strict_categories - {NULL} for handler in typed_handlers
        }
        if is_discriminating and len(category_sets) > 1:
            literals |= _LITERALS.intersection(frozenset.union(*category_sets))

        if any(field.binding.field.takes_json_text for field in fields):
            literals = frozenset()

        bindings = [] if is_discriminating else [field.binding for field in fields]
        fills_none = len(bindings) == self._member_count and all(
            binding.required and binding.handler.includes_value(None) for binding in bindings
        )
        blank_values = tuple(
            value
            for value in (None, "")
            if bindings and all(_is_default(binding, value) for binding in bindings)
        )
        # An undeclared value is read as text, so no marker could restore its class.
        if fills_none or not (fields or typed_handlers):
            blank_values = (None,)
        if None not in blank_values and any(handler.includes_value(None) for handler in handlers):
            literals |= {NULL}
        has_strings = any(
            (not handler.is_hook and handler.includes_class(str)) or handler.is_secret
            for handler in typed_handlers
        )
        declared_separator = self.handler.options.dialect.decimal_separator
        separator = declared_separator or "."
        is_float = (
            key in self._direct_keys
            and separator == "."
            and bool(bindings)
            and all(map(_is_plain_float, handlers))
        )
        column = Column(key, literals, fills_none, blank_values, has_strings, separator, is_float)
        if any(map(_takes_raw_input, handlers)) or any(
            field.binding.field.takes_raw_input for field in fields
        ):
            return column
        members = [member for handler in handlers for member in _get_members(handler)]
        is_integer = bool(members) and all(map(_is_integer, members))
        # A cell that is not JSON can be the only item of a collection.
        members += [
            item
            for member in members
            if SEQUENCE in member.input_spec.strict_categories and member.declares_children
            for child in member.get_children_at(ANY_INDEX)
            for item in _get_members(child.handler)
        ]
        return column._replace(
            is_integer=is_integer,
            has_ambiguous_point=not declared_separator and any(map(_reads_decimal_point, members)),
            text_specs=tuple(
                member.input_spec
                for member in members
                if TEXT in member.input_spec.strict_categories and not _reads_decimal_point(member)
            ),
        )


def _get_inlined_children(handler: Handler) -> Sequence[Handler]:
    if isinstance(handler, DictModelHandler):
        return [binding.handler for binding in handler.bindings if binding.flatten]
    return get_same_input_children(handler)


def _is_plain_float(handler: Handler) -> bool:
    """Return whether `handler` is for `float` or `float | None`, with no hook or constraint."""
    inner = handler.wrapped_handler if type(handler) is OptionalHandler else handler
    return type(inner) is ScalarHandler and inner.passthrough_class is float


def _is_default(binding: FieldBinding, value: Any) -> bool:
    """Return whether the field of `binding` is `value` if its key is absent."""
    default = None if binding.absent_is_none else binding.field.default
    return not binding.required and type(default) is type(value) and default == value


@cache_per_handler
def get_layout(handler: Handler) -> RowLayout:
    """Return the layout of the rows that `handler` converts."""
    return RowLayout(handler)
