"""Conversion of a model's inputs (mappings, rows, forms and objects) to dicts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from types import TracebackType
from typing import Any

from ..._entry_points import load_entry_point
from ..._errors.collector import Collector
from ..._errors.details import raise_error_without_context
from ..._input.categories import (
    MAPPING,
    classify_class,
    find_column_name,
    find_multi_value_method,
    get_package_name,
    has_named_columns,
)
from ..._input.proxies import is_missing, unwrap_proxy
from ..base import ABSENT, MAX_CACHE_SIZE, MAX_CACHED_KEY_LENGTH, Handler, cache_per_handler
from ..collections.inputs import (
    add_repeated_values,
    convert_columns_to_dict,
    get_input_mapping,
    select_list_handler,
)
from .base import AttributeInput, ModelHandler, is_attribute_source_class
from .bindings import FieldBinding
from .errors import FieldErrorRecorder

#: A true value of one of these classes is never blank.
_TRUTH_TESTED_CLASSES = frozenset((str, int, bool, dict))
#: Returns a dict with the contents of an input.
InputReader = Callable[[Any], dict[Any, Any]]


def make_object_function(handler: ModelHandler) -> Callable[[Any], Any]:
    """Return the function to which the compiled code of `handler` passes any input but a dict."""
    readers: dict[type, InputReader | None] = {}

    def find_reader(value: Any) -> InputReader | None:
        cls = type(value)
        is_object = value is not None and unwrap_proxy(value) is value and cls is not AttributeInput
        is_readable = is_object and not handler.is_model_instance(value)
        read = get_input_reader(handler, cls, True) if is_readable else None
        if len(readers) < MAX_CACHE_SIZE:
            readers[cls] = read
        return read

    def structure_object(value: Any) -> Any:
        cls = type(value)
        if value.__class__ is not cls:  # a proxy
            return handler.structure(value)
        try:
            read = readers[cls]
        except KeyError:
            read = ABSENT
        if read is ABSENT:
            read = find_reader(value)
        return handler.structure(value) if read is None else handler.run(read(value))

    return structure_object


@cache_per_handler
def get_input_reader(handler: ModelHandler, cls: type, can_compile: bool = False) -> InputReader:
    """Return the reader for the inputs of class `cls`. Only `can_compile` allows generated code."""
    if classify_class(cls) == MAPPING:
        return _make_mapping_reader(handler, cls)
    is_row = has_named_columns(cls)
    if handler.settings.from_attributes and is_attribute_source_class(cls) and not is_row:
        return _get_attribute_reader(handler, can_compile)
    is_lenient = handler.options.compat_flags.accepts_any_iterable
    if is_lenient and hasattr(cls, "keys"):
        return dict
    if is_row:
        read_row = _make_row_reader(handler, cls, can_compile)
        keeps_any_key = any(b.is_extra_items and b.field.type is Any for b in handler.bindings)
        if not (keeps_any_key and handler.settings.from_attributes):
            return read_row
        known_keys = handler.key_set.known_keys  # as from an object, only these reach a TypedDict
        return lambda row: {key: item for key, item in read_row(row).items() if key in known_keys}
    if is_lenient and _supports_key_lookup(cls):
        return lambda value: {key: value[key] for key in handler.key_set.known_keys if key in value}
    return lambda value: dict(_convert_to_mapping(handler, value))


def _try_compile_reader(handler: Handler, spec: AttributeReader | list[Any]) -> InputReader | None:
    try:
        return load_entry_point("compiler.input_reader")(handler, spec)  # type: ignore[no-any-return]
    except Exception:
        handler.log_compile_failure()
        return None


class _ListHandlers(dict[Any, Handler | None]):
    """Maps each input key to the handler that takes all of the key's values, or to `None`."""

    def __init__(self, model_handler: Handler) -> None:
        self._model_handler = model_handler

    def __missing__(self, key: Any) -> Handler | None:
        handler = select_list_handler(_find_handler_for_key(self._model_handler, key))
        if type(key) is str and len(key) < MAX_CACHED_KEY_LENGTH and len(self) < MAX_CACHE_SIZE:
            self[key] = handler
        return handler


def _make_mapping_reader(handler: ModelHandler, cls: type) -> InputReader:
    list_handlers, known_keys = _ListHandlers(handler), handler.key_set.known_keys
    text_keys = frozenset(key for key in known_keys if isinstance(key, str))
    method_name, is_mapping = find_multi_value_method(cls), issubclass(cls, Mapping)

    def read_mapping(value: Any) -> dict[Any, Any]:
        if method_name:
            data = dict(value.items())
            add_repeated_values(data, getattr(value, method_name), list_handlers)
        elif is_mapping:
            data = dict(value.items())
        else:  # the labels of a pandas series or frame need not be unique
            data = convert_columns_to_dict(handler, value, value.items())
        absent_keys = text_keys.difference(data)
        if not (absent_keys and hasattr(value, "__contains__")):
            return data
        # A case-insensitive mapping, such as HTTP headers, can contain a key that it lists in a
        # different case.
        unlisted_items = {key: value[key] for key in absent_keys if key in value}
        if not unlisted_items:
            return data
        lowercase_keys = {key.lower() for key in unlisted_items}
        data = {
            k: v for k, v in data.items() if k in known_keys or str(k).lower() not in lowercase_keys
        }
        if method_name:
            add_repeated_values(
                unlisted_items, getattr(value, method_name), list_handlers, is_unlisted=True
            )
        return data | unlisted_items

    return read_mapping


def _supports_key_lookup(cls: type) -> bool:
    return (
        hasattr(cls, "__contains__")
        and hasattr(cls, "__getitem__")
        and is_attribute_source_class(cls)
    )


def _make_row_reader(handler: ModelHandler, cls: type, can_compile: bool) -> InputReader:
    #: The reader for each tuple of column names. Rows with duplicate names have no entry.
    readers: dict[tuple[Any, ...], InputReader] = {}
    has_fields = hasattr(cls, "_fields")
    # SQLAlchemy computes `_fields` on each access, from metadata that a result's rows share.
    has_metadata = get_package_name(cls) == "sqlalchemy" and hasattr(cls, "_parent")
    latest_entry: tuple[Any, InputReader] = ABSENT, dict

    def read_row(row: Any) -> dict[Any, Any]:
        nonlocal latest_entry
        latest_layout, read = latest_entry
        layout = row._parent if has_metadata else tuple(row._fields if has_fields else row.keys())
        if layout == latest_layout:
            return read(row)
        names = tuple(row._fields) if has_metadata else layout
        if names in readers:
            latest_entry = _, read = layout, readers[names]
            return read(row)
        columns = get_input_mapping(handler, row)
        keys = _map_columns_to_keys(handler, row, columns)
        if len(keys) == len(names) and len(readers) < MAX_CACHE_SIZE:
            compiled_reader = _try_compile_reader(handler, keys) if can_compile else None
            readers[names] = compiled_reader or (lambda row: dict(zip(keys, row, strict=True)))
        return dict(zip(keys, columns.values(), strict=True))

    return read_row


def _map_columns_to_keys(handler: ModelHandler, row: Any, names: Iterable[Any]) -> list[Any]:
    """Return the column `names` of `row`, each replaced by the key of a field that it matches."""
    indexes = {name: index for index, name in enumerate(names)}
    for binding in handler.bindings:
        if binding.is_inlined or binding.find_input_key(indexes) is not ABSENT:
            continue
        # With `from_attributes`, a row is also an object, so columns match by field name.
        is_by_name = handler.settings.from_attributes and binding.field.name in indexes
        column = binding.field.name if is_by_name else find_column_name(row, binding.key)
        if column is not None and column not in handler.key_set.known_keys:
            indexes[binding.key] = indexes.pop(column)
    return sorted(indexes, key=indexes.__getitem__)


def _convert_to_mapping(handler: ModelHandler, value: Any) -> Any:
    message = f"invalid type (expected a mapping, not {type(value).__name__})"
    try:
        return get_input_mapping(handler, value, message if handler.model.is_dict else "")
    except TypeError as exc:
        # cattrs raises a group for a TypedDict. It also does for a class if the first operation to
        # fail is a field lookup, and not the `key in value` test for a field with a default.
        fails_on_field_lookup = isinstance(value, Iterable) or all(
            binding.required for binding in handler.bindings
        )
        if not (
            handler.model.is_dict
            or (handler.options.compat_flags.raises_plain_errors and fails_on_field_lookup)
        ):
            raise
        raise_error_without_context(Collector(handler.collector_config).add_error(exc).make_group())


def _find_handler_for_key(handler: Handler, key: Any) -> Handler | None:
    return next(
        (child.handler for child in handler.get_children_at(key) if not child.is_undeclared), None
    )


@cache_per_handler
def _get_attribute_reader(handler: ModelHandler, can_compile: bool) -> InputReader:
    reader = AttributeReader(handler)
    can_compile = can_compile and reader.is_flat
    return (_try_compile_reader(handler, reader) if can_compile else None) or reader.read_attributes


class AttributeReader:
    """Reads the attribute for each field of a model, once."""

    def __init__(self, handler: ModelHandler) -> None:
        self._handler = handler
        bindings = [binding for binding in handler.bindings if not binding.is_extra_items]
        # An inlined field has no key, so its input is first stored under a placeholder.
        placeholders = self._placeholders = {
            b.field.name: object() for b in bindings if b.is_inlined
        }
        #: For each binding: its attribute, its key, the value that means absence, and the binding.
        self.steps = [
            (b.field.name, placeholders.get(b.field.name, b.key), b.unset, b) for b in bindings
        ]
        #: Whether each field has a key of its own.
        self.is_flat = not (placeholders or any(binding.nested_bindings for binding in bindings))
        # A plain dict is faster, and equivalent if the keys are the fields' names.
        is_plain = self.is_flat and all(b.all_keys == (b.field.name,) for b in bindings)
        self.data_class = dict if is_plain else AttributeInput

    def read_attributes(self, value: Any) -> Any:
        """Return the attributes of `value`, by the keys of the fields."""
        data: Any = self.data_class()
        errors = None
        for name, key, unset, binding in self.steps:
            try:
                item = getattr(value, name)
            except Exception as exc:
                if not is_absent_attribute(value, name, exc):
                    errors = self.record_error(errors, exc, value, data, binding)
                    continue
                item = ABSENT
            if item is ABSENT:
                if (binding.flatten or binding.nested_bindings) and any(
                    hasattr(value, nested) for nested in _get_field_names(binding.handler)
                ):
                    data[key] = value  # the nested fields are attributes of `value` itself
            elif item is not unset:
                data[key] = item
        return self.finish_data(value, data, errors)

    def record_error(
        self, errors: Collector | None, exc: Exception, value: Any, data: Any, binding: FieldBinding
    ) -> Collector | None:
        """Return `errors`, with `exc` added if a property or a lazy load of `value` raised it."""
        if is_absent_attribute(value, binding.field.name, exc):
            return errors
        return FieldErrorRecorder(self._handler, binding).record_error(errors, exc, data)

    def finish_data(self, value: Any, data: Any, errors: Collector | None) -> Any:
        """Return `data`, the attributes of `value`. Raise if it is empty or there are `errors`."""
        if errors is not None:
            raise_error_without_context(errors.make_group())
        if not data and self._handler.model.fields:
            reason = "it has none of the fields as attributes"
            raise self._handler.make_input_error(value, reason=reason)
        if self._placeholders:
            data.inlined_inputs = {
                name: data.pop(key) for name, key in self._placeholders.items() if key in data
            }
        return data


def get_input_attribute(value: Any, name: str) -> Any:
    """Return the attribute `name` of `value`, or `ABSENT` if there is none.

    An `AttributeError` raised inside a property propagates.
    """
    try:
        return getattr(value, name)
    except AttributeError as exc:
        if not is_absent_attribute(value, name, exc):
            raise
        return ABSENT


def is_absent_attribute(value: Any, name: str, exc: Exception) -> bool:
    """Return whether `exc`, from `getattr(value, name)`, means that there is no such attribute."""
    if not isinstance(exc, AttributeError):
        return False
    for base in value.__class__.__mro__:
        if name in base.__dict__:
            # Plain, cached and hybrid properties store their getter under one of these names.
            if any(hasattr(base.__dict__[name], getter) for getter in ("fget", "func")):
                return False
            break
    # A proxy hides the property, but the traceback still contains the getter's frame.
    return not _is_raised_in_function(name, exc.__traceback__)


def _is_raised_in_function(function_name: str, traceback: TracebackType | None) -> bool:
    while traceback and traceback.tb_frame.f_code.co_name != function_name:
        traceback = traceback.tb_next
    return traceback is not None


def _get_field_names(handler: Handler) -> list[str]:
    unwrapped_members = (member.unwrapped_handler for member in handler.get_union_members())
    return [
        field.name
        for unwrapped in unwrapped_members
        if isinstance(unwrapped, ModelHandler)
        for field in unwrapped.model.fields
    ]


def accepts_empty_mapping(handler: Handler, ancestors: tuple[Handler, ...] = ()) -> bool:
    """Return whether `handler` is a single model, without a hook, that accepts `{}` as input."""
    unwrapped = handler.unwrapped_handler
    has_hook = handler.is_hook and not handler.input_matches_annotation
    if (
        has_hook
        or unwrapped in ancestors
        or not (
            isinstance(unwrapped, ModelHandler)
            and MAPPING in unwrapped.input_spec.strict_categories
        )
    ):
        return False
    required = (
        binding for binding in unwrapped.bindings if binding.required and not binding.extras
    )
    return all(
        accepts_empty_mapping(binding.handler, (*ancestors, unwrapped)) for binding in required
    )


def remove_blank_values(handler: ModelHandler, data: dict[Any, Any]) -> dict[Any, Any]:
    """Return `data` without the field values that the dialect treats as absent."""
    blank_keys = []
    for key, item in data.items():
        # These tests only save the call, for the values that are plainly not blank.
        cls = type(item)
        if cls in _TRUTH_TESTED_CLASSES:
            if item:
                continue
        elif cls is list and (len(item) != 1 or (type(item[0]) is str and item[0])):
            continue
        if is_blank_value(handler, key, item):
            blank_keys.append(key)
    if not blank_keys:
        return data
    # An `AttributeInput` is internal, but a dict can belong to the caller and must not be mutated.
    data = data if type(data) is AttributeInput else dict(data)
    for key in blank_keys:
        del data[key]
    return data


def is_blank_value(handler: ModelHandler, key: Any, item: Any) -> bool:
    """Return whether the dialect treats `item`, the input value at `key`, as absent."""
    dialect = handler.options.dialect
    if key not in handler.key_set.known_keys:
        return False
    if isinstance(item, str):
        return bool(dialect.empty_is_absent and not item)
    if type(item) is list:  # `parse_qs` returns `[""]` for an empty form field
        return dialect.empty_is_absent and handler.options.is_form_input and item == [""]
    is_null = item is None or (dialect.nan_is_null and is_missing(item))
    field_handler = (
        _find_handler_for_key(handler, key) if dialect.null_is_absent and is_null else None
    )
    if field_handler is None or field_handler.includes_value(None):
        return False
    return not (isinstance(item, float) and field_handler.includes_value(item))
