"""pydantic's `include` and `exclude` options, applied to the data that a handler unstructured."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ..._errors.collector import make_unstructure_error
from ..._errors.formatting import format_type
from ..._handlers.base import ABSENT, Handler, walk_handlers
from ..._handlers.collections.sequences import SequenceHandler
from ..._handlers.equality import are_equal
from ..._handlers.models.base import ModelHandler
from ..._handlers.models.bindings import FieldBinding
from ..._handlers.models.dict_model import DictModelHandler
from ..._handlers.models.records import get_record_value
from ..._handlers.unions.base import BaseUnionHandler
from ..._handlers.unions.optional import OptionalHandler

#: The selection for each name or index. `True` selects the whole value.
_Selection = dict[Any, Any]
_ALL_ITEMS = "__all__"


class OutputFilter(NamedTuple):
    """The options of `model_dump` that omit or rename fields."""

    include: Any = None
    exclude: Any = None
    exclude_unset: bool = False
    exclude_defaults: bool = False
    exclude_none: bool = False
    by_alias: bool = True

    def prepare_value(self, handler: Handler, value: Any) -> Any:
        """Return `value` for `handler`, as a list if `filter_output` could not iterate it again."""
        if self == NO_FILTER or isinstance(value, Collection) or not isinstance(value, Iterable):
            return value
        is_sequence = isinstance(_select_handler(handler, ABSENT), SequenceHandler)
        return list(value) if is_sequence else value

    def filter_output(self, handler: Handler, value: Any, output: Any) -> Any:
        """Return the selected parts of `output`, which `handler` unstructured from `value`."""
        if self == NO_FILTER or not isinstance(output, Mapping | list | tuple):
            return output
        handler = _select_handler(handler, value)
        if isinstance(handler, DictModelHandler) and isinstance(output, Mapping):
            return dict(self._filter_fields(handler, value, output))
        if isinstance(output, Mapping):
            return dict(self._filter_items(handler, value, output))
        if handler.is_model and (self.include is not None or self.exclude):
            raise make_unstructure_error(
                f"{format_type(handler.type)} is unstructured to a sequence, so include and "
                "exclude cannot select its fields"
            )
        return [item for _, item in self._filter_items(handler, value, output)]

    def select_child(self, *names: Any, is_item: bool = False) -> OutputFilter | None:
        """Return the filter for the child that has `names`, or `None` if it is omitted."""
        include = None if self.include is None else _find_selection(self.include, names, is_item)
        exclude = _find_selection(self.exclude or (), names, is_item)
        if exclude is True or (self.include is not None and include is None):
            return None
        return self._replace(include=None if include is True else include, exclude=exclude)

    def _filter_items(self, handler: Handler, value: Any, output: Any) -> Iterator[tuple[Any, Any]]:
        is_mapping = isinstance(output, Mapping)
        pairs: Any = value.items() if isinstance(value, Mapping) else None
        if not (isinstance(value, Collection) and len(value) == len(output)):
            pairs = enumerate([ABSENT] * len(output))  # a hook's output, or a consumed iterator
        entries = output.items() if is_mapping else enumerate(output)
        for (key, item_output), (name, item) in zip(
            entries, pairs or enumerate(value), strict=True
        ):
            aliases = (name if pairs and item is not ABSENT else key,)
            names = (key, *aliases) if is_mapping else (key, key - len(output))
            if (child_filter := self.select_child(*names, is_item=not is_mapping)) is not None:
                children = handler.get_children_at(key) if handler.declares_children else ()
                child = children[0].handler if children else handler.resolver.get_handler(Any)
                is_consumed = (
                    isinstance(value, Iterable)
                    and not isinstance(value, Collection)
                    and not is_mapping
                )
                if is_consumed and child_filter.exclude and _needs_value(child):
                    raise make_unstructure_error(
                        "exclude cannot select fields in an iterator of "
                        f"{format_type(child.type)}; use a list"
                    )
                yield key, child_filter.filter_output(child, item, item_output)

    def _filter_fields(
        self, handler: DictModelHandler, value: Any, output: Mapping[Any, Any]
    ) -> Iterator[tuple[Any, Any]]:
        key_set, inlined_outputs = handler.key_set, dict[str, dict[Any, Any]]()
        for key, item_output in output.items():
            binding = next(iter(key_set.get_bindings_for_key(key)), None)
            if binding is None or binding.is_extra_items:  # such as a union's tag
                yield from self._filter_items(
                    handler.resolver.get_handler(Any), ABSENT, {key: item_output}
                )
            elif binding.is_inlined:
                inlined_outputs.setdefault(binding.field.name, {})[key] = item_output
            elif binding.nested_bindings:
                if nested_output := self.filter_output(binding.handler, value, item_output):
                    yield from [(key, nested_output)] if self.by_alias else nested_output.items()
            elif (result := self._filter_field(binding, value, item_output)) is not ABSENT:
                yield key if self.by_alias else binding.field.name, result
        for binding in handler.bindings:
            if inlined_output := inlined_outputs.get(binding.field.name):
                yield from self._filter_inlined_field(binding, value, inlined_output)

    def _filter_inlined_field(
        self, binding: FieldBinding, instance: Any, output: Any
    ) -> Iterator[tuple[Any, Any]]:
        """Filter a flattened field, whose keys can be named under it or as the parent's own."""
        item = get_record_value(instance, binding.field.name)
        own_filter = self._replace(by_alias=True)
        if self.select_child(binding.field.name) is not None:
            output = own_filter._filter_field(binding, instance, output)
            own_filter = self._replace(include=None)
        elif self._replace(include=None).select_child(binding.field.name) is not None:
            own_filter = self
        else:
            return
        if output is not ABSENT:
            yield from own_filter.filter_output(binding.handler, item, output).items()

    def _filter_field(self, binding: FieldBinding, instance: Any, output: Any) -> Any:
        """Return the filtered `output` of a field of `instance`, or `ABSENT` to omit it."""
        field = binding.field
        child_filter = self.select_child(field.name, binding.key)
        if child_filter is None or (self.exclude_none and output is None):
            return ABSENT
        item = ABSENT if instance is ABSENT else get_record_value(instance, field.name)
        # Only a mapping and a `BaseModel` record which fields were set.
        set_names = (
            instance
            if isinstance(instance, Mapping)
            else getattr(instance, "model_fields_set", None)
        )
        if self.exclude_unset and set_names is not None and field.name not in set_names:
            return ABSENT
        omits_default = self.exclude_defaults or (self.exclude_unset and set_names is None)
        if omits_default and field.has_default and len(binding.tag_values) != 1:
            is_absent = item is ABSENT and instance is not ABSENT
            if is_absent or are_equal(item, field.get_default(instance), "exact"):
                return ABSENT
        return child_filter.filter_output(binding.handler, item, output)


NO_FILTER = OutputFilter()


def _select_handler(handler: Handler, value: Any) -> Handler:
    """Return the innermost handler that describes `value`, which may be `ABSENT`."""
    while True:
        handler = handler.unwrapped_handler
        if isinstance(handler, OptionalHandler):
            handler = handler.wrapped_handler
            continue
        resolution = None
        if value is not ABSENT and isinstance(handler, BaseUnionHandler):
            resolution = handler.resolve_value(value, member_only=True)
        if resolution is None:
            break
        handler = resolution.candidate.member
    if isinstance(handler, ModelHandler):
        is_subclass = type(value) is not handler.cls and handler.is_model_instance(value)
        if not (is_subclass and handler.subclass_policy == "keep"):
            return handler
    elif value is ABSENT or not handler.is_leaf:
        return handler
    return handler.resolver.get_handler(value.__class__).unwrapped_handler


def _needs_value(handler: Handler) -> bool:
    """Return whether the fields in the output of `handler` depend on the class of a value."""
    return any(
        isinstance(child, BaseUnionHandler)
        or child.type is Any
        or (isinstance(child, ModelHandler) and child.subclass_policy == "keep")
        for child in walk_handlers(handler)
    )


def _normalize_selection(selection: Any) -> _Selection:
    return dict(selection) if isinstance(selection, Mapping) else dict.fromkeys(selection, True)


def _find_selection(selection: Any, names: tuple[Any, ...], is_item: bool) -> Any:
    """Return what `selection` selects in the child that has `names`: `True`, parts, or `None`.

    Field names that are given for a sequence apply to each item.
    """
    selection = _normalize_selection(selection)
    parts = [selection[name] for name in (*names, _ALL_ITEMS) if name in selection]
    if is_item:
        parts.append({k: v for k, v in selection.items() if type(k) is str and k != _ALL_ITEMS})
    result = None
    for part in filter(None, parts):
        result = _merge_selections(result, part)
    return result


def _merge_selections(first: Any, second: Any) -> Any:
    if any(selection is True or selection is ... for selection in (first, second)):
        return True
    if not (first and second):
        return first or second
    first, second = _normalize_selection(first), _normalize_selection(second)
    return {name: _merge_selections(first.get(name), second.get(name)) for name in first | second}
