"""The handlers for tagged unions that nest a member's data, its content, under a key.

In serde's terms, `{"Deposit": content}` is externally tagged, and `{"t": "Deposit", "c": content}`
is adjacently tagged. A model with no fields is a unit member, which needs no content.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ..._cached_attribute import cached_attribute
from ..._errors.collector import (
    Collector,
    ErrorGroupSpec,
    UnstructureError,
    make_unstructure_error,
    prepend_path,
)
from ..._errors.details import (
    ErrorDetails,
    attach_details,
    make_error,
    make_missing_key_details,
    raise_error_without_context,
)
from ..._errors.formatting import (
    find_typo_match,
    format_choices,
    format_repr,
    format_type,
    format_value,
)
from ..._input.categories import MAPPING, TEXT, classify_input
from ..._input.proxies import unwrap_proxy
from ..._introspection.fields import Field
from ...errors import AttributeValidationNote, ClassValidationError, ForbiddenExtraKeysError
from ...fns import identity
from ..base import ABSENT, ANY_INDEX, ANY_KEY, ChildSpec, Handler, ResolverProtocol
from ..collections.inputs import get_input_mapping
from ..models.bindings import FieldBinding
from ..models.dict_model import DictModelHandler
from ..ordering import sort_items
from ..user_hook import UserHookHandler
from .tagged import TaggedInputSpec, TaggedUnionConfig, TaggedUnionHandler, make_unknown_tag_error


def make_tagged_handler(
    tp: Any,
    resolver: ResolverProtocol,
    tagging: TaggedUnionConfig,
    get_handler: Callable[[Any], Handler] | None = None,
) -> TaggedUnionHandler:
    """Return the handler for the union `tp`, in the form that `tagging` describes."""
    if tagging.key is None:
        return ExternallyTaggedHandler(tp, resolver, tagging, get_handler)
    cls = TaggedUnionHandler if tagging.content_key is None else AdjacentlyTaggedHandler
    return cls(tp, resolver, tagging, get_handler)


def disable_ambiguous_bare_tags(members: list[Handler]) -> list[Handler]:
    """Return a union's `members`, writing no tag alone if another member could read it as text."""
    if len(members) < 2 or members[0].resolver.is_structuring:
        return members
    result = []
    for member in members:
        union = member.resolved_handler
        is_ambiguous = isinstance(union, ExternallyTaggedHandler) and any(
            TEXT in other.input_spec.strict_categories for other in members if other is not member
        )
        result.append(union.copy_with_attributes(writes_bare_tag=False) if is_ambiguous else member)
    return result


class Selection(NamedTuple):
    """The handler that an input selects, and the part of the input that it receives."""

    member: Handler
    content: Any
    #: The key of `content` in the input, or `ABSENT` if it is not nested.
    key: Any = ABSENT


class _ContentInputSpec(TaggedInputSpec):
    """The input specification of a union with nested content."""

    handler: ContentTaggedHandler

    @cached_attribute
    def strict_categories(self) -> frozenset[str]:
        return frozenset((MAPPING, TEXT) if self.handler.accepts_bare_tag else (MAPPING,))

    @cached_attribute
    def keys(self) -> frozenset[Any] | None:
        key_sets = (member.input_spec.keys or () for member in self.handler.whole_input_handlers)
        return self.handler.own_keys.union(*key_sets)

    def accepts_text_exactly(self, text: str) -> bool:
        return self.handler.get_input_tag(text) is not ABSENT


class ContentTaggedHandler(TaggedUnionHandler):
    """Base of the handlers that pass a member only the content, and add its key to error paths."""

    input_spec_class = _ContentInputSpec

    #: Whether a tag alone, as text, can be a valid input.
    accepts_bare_tag = False

    # The form of the data

    @cached_attribute
    def own_keys(self) -> frozenset[Any]:
        """The keys that hold a tag or content."""
        raise NotImplementedError

    def get_content_key(self, tag: Any) -> Any:
        """Return the key of the content for the unstructured `tag`."""
        raise NotImplementedError

    def wrap_content(self, content: Any, tag: Any) -> Any:
        """Return the output for `tag` and `content`, which is `ABSENT` for a unit member."""
        raise NotImplementedError

    def select_content(self, value: Any) -> Selection:
        """Return the member and the content of the input `value`, or raise an input error."""
        raise NotImplementedError

    def has_tag(self, data: dict[Any, Any]) -> bool:
        """Return whether the input `data` has a tag, although it may be an unknown one."""
        raise NotImplementedError

    # Members

    def is_unit_member(self, member: Handler) -> bool:
        """Return whether `member` is a model with no fields."""
        model = member.unwrapped_handler
        return isinstance(model, DictModelHandler) and not (
            model.model.fields or model.model.is_dict
        )

    @cached_attribute
    def whole_input_handlers(self) -> list[Handler]:
        """The handlers that may receive the whole input, because it has no known tag."""
        return [handler for handler in (self.untagged_handler, self.default_handler) if handler]

    @cached_attribute
    def content_bindings(self) -> list[FieldBinding]:
        """Each member as a field whose key is that of its content, for `InputSchemaView`."""
        keys = ((member, self.get_content_key(tag)) for member, tag in self.tags)
        return [
            FieldBinding(Field(str(key), member.type, None, getter=identity), member, key)
            for member, key in keys
        ]

    def get_children_at(self, path_segment: Any) -> Sequence[ChildSpec]:
        children = [
            child
            for handler in self.whole_input_handlers
            for child in handler.get_children_at(path_segment)
        ]
        if path_segment is ANY_INDEX or path_segment is ANY_KEY:
            return children
        members = [each.handler for each in self.content_bindings if each.key == path_segment]
        if members or (self.key is not None and path_segment == self.key):
            return [*map(ChildSpec, members), *children]
        # The key may be a misspelled one, whose value is the content of any member.
        return [*children, *(ChildSpec(member, is_undeclared=True) for member in self.members)]

    def get_input_path(self, field_path: tuple[Any, ...], data: Any) -> tuple[Any, ...]:
        try:
            member, content, key = self.select_content(data)
        except (ValueError, TypeError, KeyError, ForbiddenExtraKeysError):
            return field_path
        path = member.get_input_path(field_path, content)
        return path if key is ABSENT or not field_path else (key, *path)

    def remove_tag(self, member: Handler, data: dict[Any, Any]) -> dict[Any, Any]:
        return data

    # Structuring

    def select_delegate(self, value: Any) -> tuple[Handler, Any]:
        return self._select_input(value)[:2]

    def _select_input(self, value: Any) -> Selection:
        if not isinstance(value, dict) and self._is_member_instance(value):
            return Selection(self._identity_handler, value)
        return self.select_content(unwrap_proxy(value))

    def _normalize_input(self, value: Any) -> dict[Any, Any]:
        return value if type(value) is dict else dict(get_input_mapping(self, value).items())

    def accepts_class(self, cls: type) -> bool:
        return False

    def _select_member_content(self, member: Handler, data: dict[Any, Any], key: Any) -> Selection:
        """Return the selection of `data[key]`. A unit member's content may be absent or null."""
        content = data.get(key, ABSENT)
        is_null = content is None and not isinstance(member, UserHookHandler)
        if (content is ABSENT or is_null) and self.is_unit_member(member):
            return Selection(member, {})
        if content is ABSENT:
            details = make_missing_key_details(member.type).replace(path=(key,))
            raise attach_details(KeyError(key), details)
        return Selection(member, content, key)

    def _select_fallback(self, data: dict[Any, Any], tag: Any, key: Any) -> Selection | None:
        """Return the selection for `data`, whose `tag` is absent or unknown, or `None`.

        `key` is the key that would hold the content.
        """
        if self.untagged_handler and self._is_untagged_input(self.untagged_handler, data):
            return Selection(self.untagged_handler, data)
        default = self.default_handler
        if default is None or (tag is not ABSENT and self._rejects_tag(tag)):
            return None
        if self.is_unit_member(default):
            return Selection(default, {})
        keys = default.input_spec.keys or frozenset()
        takes_content = key in data and key not in keys and bool(keys or default in self.members)
        return Selection(default, data[key], key) if takes_content else Selection(default, data)

    def _is_untagged_input(self, untagged_handler: Handler, data: dict[Any, Any]) -> bool:
        return not self.has_tag(data) or self._has_other_tag(untagged_handler, data)

    def _reject_extra_keys(self, data: dict[Any, Any], allowed_keys: Container[Any]) -> None:
        if keys := tuple(key for key in data if key not in allowed_keys):
            reason = "unknown key" if self.key is not None else "the tag must be the only key"
            details = ErrorDetails("extra", "", reason, self.type)
            error = ForbiddenExtraKeysError("", self.type, set(keys))
            raise attach_details(error, details.replace(keys=keys[: self.options.max_errors + 1]))

    def structure(self, value: Any) -> Any:
        if self.compile_handler_if_hot():
            return self.run(value)
        member, content, key = self._select_input(value)
        return self.convert_content(member.run, member, content, key)

    def convert_content(
        self, convert: Callable[[Any], Any], member: Handler, content: Any, key: Any
    ) -> Any:
        """Return `convert(content)`, adding `key`, unless it is `ABSENT`, to an error's path."""
        if key is ABSENT:
            return convert(content)
        try:
            return convert(content)
        except Exception as exc:
            errors = self.record_error(member, key, None, exc)
        raise_error_without_context(errors.make_group())

    def record_error(
        self,
        member: Handler,
        key: Any,
        errors: Collector | None,
        exc: Exception,
        data: Any = ABSENT,
    ) -> Collector:
        """Add `exc`, which `member` raised for the content at `key`, and return the collector.

        Compiled code passes the input `data`, whose missing or extra key is raised instead.
        """
        if data is not ABSENT:
            try:
                self.select_content(data)
            except Exception as form_error:
                raise_error_without_context(form_error)
        text = f"Structuring {format_type(self.type)} @ key {format_repr(key)}"
        note = AttributeValidationNote(text, key, member.type)
        return (errors or Collector(self.collector_config)).add_error(exc, note, member.type)

    def get_error_group_spec(self) -> ErrorGroupSpec:
        return ClassValidationError, f"While structuring {format_type(self.type)}", self.type

    # Merging

    def select_partial_content(self, member: Handler, data: dict[Any, Any]) -> Selection | None:
        """Return the selection if `data` omits a part that the current `member` supplies."""
        raise NotImplementedError

    # Unstructuring

    def unstructure(self, value: Any) -> Any:
        output = super().unstructure(value)
        default = self.default_handler
        is_untagged = default is not None and not self.get_members_for_class(value.__class__)
        if is_untagged and default is not None and not self._is_default_output(default, output):
            raise make_unstructure_error(
                f"{format_type(default.type)} is not in {format_type(self.type)}, so it is written "
                "with no tag, and this output would not be structured as itself"
            )
        return output

    def _is_default_output(self, default: Handler, output: Any) -> bool:
        with suppress(ValueError, TypeError, KeyError, ForbiddenExtraKeysError):
            selection = self.select_content(output)
            return selection.member is default and selection.key is ABSENT
        return False

    def convert_as_member(self, member: Handler, value: Any) -> Any:
        tag = self.tags_by_member[member]
        try:
            content = member.run(value)
        except UnstructureError as exc:
            prepend_path(exc, self.get_content_key(tag))
            raise
        is_empty = isinstance(content, dict) and not content and self.is_unit_member(member)
        return self.wrap_content(ABSENT if is_empty else content, tag)


class ExternallyTaggedHandler(ContentTaggedHandler):
    """Handler for a mapping whose only key is the tag, or for a unit member's tag alone."""

    #: Whether a unit member is written as its tag alone, and not with empty content.
    writes_bare_tag = True

    def check_definition(self) -> None:
        for member, tag in self.tags:
            if type(tag) is not str:
                raise TypeError(
                    f"with tag_name=None a tag is a key, so it must be a string, but the tag of "
                    f"{format_type(member.type)} is {tag!r}"
                )

    @cached_attribute
    def members_by_key(self) -> dict[Any, Handler]:
        """The member for each tag and alias."""
        return {tag: member for (_, tag), member in self.members_by_tag.items()}

    @cached_attribute
    def own_keys(self) -> frozenset[Any]:
        return frozenset(self.members_by_key)

    @cached_attribute
    def accepts_bare_tag(self) -> bool:
        return any(map(self.is_unit_member, (*self.members, *self.whole_input_handlers)))

    def get_content_key(self, tag: Any) -> Any:
        return tag

    def wrap_content(self, content: Any, tag: Any) -> Any:
        if content is ABSENT:
            return tag if self.writes_bare_tag else {tag: {}}
        return {tag: content}

    def find_member(self, tag: Any) -> Handler | None:
        return self.members_by_key.get(tag) if isinstance(tag, str) else None

    def get_input_tag(self, value: Any) -> Any:
        """Return the tag of the input `value` if it is a known one, or else `ABSENT`."""
        if self._is_bare_tag(value):
            member = self.find_member(value)
            return value if member and self.is_unit_member(member) else ABSENT
        with suppress(TypeError, ValueError):  # `value` is not a mapping
            return next((k for k in self._normalize_input(value) if k in self.own_keys), ABSENT)
        return ABSENT

    def _is_bare_tag(self, value: Any) -> bool:
        is_text = self.options.dialect.coercion == "text"
        return classify_input(value) == TEXT and not (is_text and value.lstrip()[:1] == "{")

    @cached_attribute
    def _field_keys(self) -> frozenset[Any]:
        handlers = (*self.members, *self.whole_input_handlers)
        return frozenset().union(*(handler.input_spec.keys or () for handler in handlers))

    def has_tag(self, data: dict[Any, Any]) -> bool:
        if not (self.own_keys.isdisjoint(data) and data.keys().isdisjoint(self.excluded_tags)):
            return True
        return len(data) == 1 and self._field_keys.isdisjoint(data)

    def select_content(self, value: Any) -> Selection:
        if self._is_bare_tag(value):
            return self._select_unit_member(str(value))
        data = self._normalize_input(value)
        for key in data:
            if (member := self.members_by_key.get(key)) is not None:
                self._reject_extra_keys(data, (key,))
                return self._select_member_content(member, data, key)
        tag = next(iter(data)) if len(data) == 1 and self.has_tag(data) else ABSENT
        selection = self._select_fallback(data, tag, tag)
        if selection is not None:
            return selection
        tags = [tag for _, tag in self.tags]
        if len(data) == 1:
            [key] = data
            reason = f"unknown tag; expected {format_choices(tags)}"
            if isinstance(key, str) and (match := find_typo_match(key, tags)):
                reason = f"unknown tag; did you mean {format_value(match)}?"
            details = ErrorDetails("union", "", reason, self.type)
            raise make_error(ValueError, details.replace(path=(key,), params={"choices": (*tags,)}))
        description = f"a mapping whose only key is {format_choices(tags)}"
        raise self.make_input_error(value, "union", expected_description=description)

    def _select_unit_member(self, tag: str) -> Selection:
        member, default = self.find_member(tag), self.default_handler
        if (
            member is None
            and default
            and self.is_unit_member(default)
            and not self._rejects_tag(tag)
        ):
            member = default
        if member is None:
            raise make_unknown_tag_error(self, ABSENT, tag, [each for _, each in self.tags])
        return self._select_member_content(member, {}, tag)

    def select_partial_content(self, member: Handler, data: dict[Any, Any]) -> Selection | None:
        keys = member.input_spec.keys
        is_content = not self.has_tag(data) and (
            not data or (keys is not None and not keys.isdisjoint(data))
        )
        return Selection(member, data or ABSENT) if is_content else None


class AdjacentlyTaggedHandler(ContentTaggedHandler):
    """Handler for a mapping with one key for the tag and another for the content."""

    @cached_attribute
    def own_keys(self) -> frozenset[Any]:
        return frozenset((self.key, self.tagging.content_key))

    def get_content_key(self, tag: Any) -> Any:
        return self.tagging.content_key

    def wrap_content(self, content: Any, tag: Any) -> Any:
        if content is ABSENT:
            return {self.key: tag}
        if self._puts_content_first:
            return {self.tagging.content_key: content, self.key: tag}
        return {self.key: tag, self.tagging.content_key: content}

    @cached_attribute
    def _puts_content_first(self) -> bool:
        return self.options.order == "sorted" and sort_items(self.own_keys)[0] != self.key

    def has_tag(self, data: dict[Any, Any]) -> bool:
        return not self.own_keys.isdisjoint(data)

    def select_content(self, value: Any) -> Selection:
        data, key = self._normalize_input(value), self.tagging.content_key
        tag = data.get(self.key, ABSENT)
        member = self.find_member(tag)
        if member is None:
            selection = self._select_fallback(data, tag, key)
            if selection is None:
                raise self._make_tag_error(data)
            return selection
        if self.options.forbid_extra_keys:
            self._reject_extra_keys(data, self.own_keys)
        return self._select_member_content(member, data, key)

    def select_partial_content(self, member: Handler, data: dict[Any, Any]) -> Selection | None:
        key = self.tagging.content_key
        if member not in self.members:
            return None if self.has_tag(data) else Selection(member, data)
        if self.key in data and self.find_member(data[self.key]) is not member:
            return None
        # Ignoring the keys of a patch that lacks its content key would lose the change.
        if self.options.forbid_extra_keys or key not in data:
            self._reject_extra_keys(data, self.own_keys)
        if key not in data:
            return Selection(member, ABSENT)
        return self._select_member_content(member, data, key)
