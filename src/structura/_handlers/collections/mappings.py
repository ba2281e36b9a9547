"""The handler for mappings with one key type and one value type."""

from __future__ import annotations

from collections import Counter, OrderedDict, defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from ..._cached_attribute import cached_attribute
from ..._errors.collector import (
    Collector,
    UnstructureError,
    make_item_note,
    make_unstructure_error,
    prepend_path,
)
from ..._errors.details import ErrorDetails, make_error, raise_error_without_context
from ..._errors.formatting import format_repr
from ..._input.categories import (
    MAPPING,
    SEQUENCE,
    classify_input,
    get_multi_value_getter,
    has_named_columns,
)
from ..._input.proxies import unwrap_proxy
from ..._unset import UNSET
from ..base import ABSENT, ANY_INDEX, ChildSpec, Handler, ResolverProtocol
from ..ordering import is_output_ordered, make_mapping_builder
from ..recover import make_unset_filter
from .inputs import (
    MappingInputSpec,
    expand_multidict,
    get_input_mapping,
    reject_omit_overrides,
    validate_output_collection,
)
from .keys import MappingKeyHandler, make_key_handler
from .sequences import CollectionBuilder

DICT_SUBCLASSES = (defaultdict, OrderedDict, Counter)


class MappingHandler(Handler):
    """Handler for a dict, or for the mapping that `build` constructs from a dict."""

    input_spec_class = MappingInputSpec

    def __init__(
        self,
        tp: Any,
        resolver: ResolverProtocol,
        cls: type,
        key_type: Any,
        value_type: Any,
        build: CollectionBuilder,
        item_handler: Handler | None = None,
    ) -> None:
        """`item_handler` replaces the resolver's handlers for both `key_type` and `value_type`."""
        super().__init__(tp, resolver)
        self.classes = (cls,)
        self.key_type = key_type
        self.value_type = value_type
        self.build = None if build is dict else build
        self.rank = 87 if self.build is None else 88
        if is_output_ordered(resolver) and not issubclass(cls, OrderedDict):
            self.build = make_mapping_builder(self.build)
        if item_handler is not None:
            self.key_handler = self.value_handler = item_handler

    @cached_attribute
    def key_handler(self) -> Handler:
        """The handler for the keys."""
        return make_key_handler(self.key_type, self.resolver)

    @property
    def unwrapped_key_handler(self) -> Handler:
        """The handler for the key type, without the `MappingKeyHandler` wrapper."""
        return (
            self.key_handler.wrapped_handler
            if isinstance(self.key_handler, MappingKeyHandler)
            else self.key_handler
        )

    @cached_attribute
    def value_handler(self) -> Handler:
        """The handler for the values."""
        return self.resolver.get_handler(self.value_type)

    def get_children(self) -> Sequence[Handler]:
        return self.key_handler, self.value_handler

    def get_children_at(self, path_segment: Any) -> Sequence[ChildSpec]:
        return (
            ()
            if path_segment is ANY_INDEX
            else [ChildSpec(self.value_handler, key_handler=self.key_handler)]
        )

    def check_definition(self) -> None:
        reject_omit_overrides(self, [self.key_type, self.value_type])

    def structure(self, value: Any) -> Any:
        if type(value) is not dict:
            value = self.normalize_input(unwrap_proxy(value))
        elif self.compile_handler_if_hot(len(value)):
            return self.run(value)
        key_handler, value_handler = self.key_handler, self.value_handler
        result, errors = {}, None
        for key, item in value.items():
            try:
                converted = value_handler.run(item)
            except Exception as exc:
                errors, converted = self.record_error("value", errors, exc, key), ABSENT
            try:
                new_key = key_handler.run(key)
                if new_key in result and new_key is not UNSET and self.on_duplicate_key:
                    self.on_duplicate_key(key)
                result[new_key] = converted
            except Exception as exc:
                errors = self.record_error("key", errors, exc, key)
        if errors is not None:
            raise_error_without_context(errors.make_group())
        return result if self.finalizer is None else self.finalizer(result)

    @cached_attribute
    def finalizer(self) -> CollectionBuilder:
        """The function that builds the result from the structured dict, or `None` if unneeded."""
        can_omit = self.key_handler.can_return_unset or self.value_handler.can_return_unset
        return make_unset_filter(self.build) if can_omit else self.build

    def normalize_input(self, value: Any) -> Any:
        """Return the input `value` as an object with `items()`."""
        is_untyped = self.key_type is Any and self.value_type is Any
        if (
            self.options.compat_flags.accepts_any_iterable
            and is_untyped
            and classify_input(value) == SEQUENCE
        ):
            return dict(value)
        mapping = get_input_mapping(self, value, message="expected a mapping")
        is_multidict = (
            get_multi_value_getter(mapping) is not None
            and SEQUENCE in self.value_handler.input_spec.strict_categories
        )
        return expand_multidict(mapping, lambda _: self.value_handler) if is_multidict else mapping

    def accepts_class(self, cls: type) -> bool:
        return has_named_columns(cls) and not issubclass(cls, tuple)

    @cached_attribute
    def on_duplicate_key(self) -> Callable[[Any], NoReturn] | None:
        """The callback that raises if two keys convert to the same key; `None` if the last wins."""
        return None if self.options.compat_flags.last_key_wins else self._raise_duplicate_key

    def _raise_duplicate_key(self, key: Any) -> NoReturn:
        if not self.resolver.is_structuring:
            raise make_unstructure_error("this key and an earlier one unstructure to the same key")
        reason = "this key and an earlier one convert to the same key"
        raise make_error(ValueError, ErrorDetails("value", "", reason, self.key_type, key))

    def record_error(
        self, component: str, errors: Collector | None, exc: Exception, key: Any
    ) -> Collector:
        """Add `exc` at `key` to `errors`; return the collector. `component` is "key" or "value"."""
        tp = self.key_type if component == "key" else self.value_type
        note = make_item_note(
            f"Structuring mapping {component} @ key {format_repr(key)}", "key", key, tp
        )
        return (errors or Collector(self.collector_config)).add_error(exc, note, tp)

    def unstructure(self, value: Any) -> Any:
        if type(value) in DICT_SUBCLASSES:
            return self.run(dict(value))
        if type(value) is not dict:
            value = validate_output_collection(self, value, MAPPING)
        elif self.compile_handler_if_hot(len(value)):
            return self.run(value)
        key_handler, value_handler = self.key_handler, self.value_handler
        result = {}
        for key, item in value.items():
            try:
                new_key = key_handler.run(key)
                if new_key in result and self.on_duplicate_key:
                    self.on_duplicate_key(key)
                result[new_key] = value_handler.run(item)
            except UnstructureError as exc:
                prepend_path(exc, key)
                raise
        return result if self.build is None else self.build(result)
