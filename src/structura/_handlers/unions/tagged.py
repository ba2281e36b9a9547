"""The handler for tagged unions, which identify a member by a key that they add to its data."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ..._cached_attribute import cached_attribute
from ..._errors.collector import make_unstructure_error
from ..._errors.details import ErrorDetails, attach_details, infer_details, make_error
from ..._errors.formatting import format_choices, format_type, format_value
from ..._input.categories import MAPPING, PRIMITIVES, has_named_columns
from ..._input.proxies import unwrap_proxy
from ..._input.source_text import strip_source_text
from ..._introspection import typeinfo
from ..base import ABSENT, Handler, ResolverProtocol
from ..collections.inputs import ContainerInputSpec, get_input_mapping
from ..leaves.literals import find_choice, get_choice_details
from ..leaves.untyped import AnyHandler, make_union_member
from ..models.base import ModelHandler
from ..models.dict_model import DictModelHandler
from ..models.text_keys import TextKeyMatcher
from ..ordering import sort_items
from ..user_hook import UserHookHandler
from .base import BaseUnionHandler, UnionInputSpec, get_unparameterized_class
from .members import specialize_union_member


class TaggedUnionConfig(NamedTuple):
    """The arguments of a `configure_tagged_union` call."""

    #: The key of the tag, or `None` if the tag is itself the key of the member's data.
    key: Any
    #: A `(type, tag)` pair for each member.
    tags: tuple[tuple[Any, Any], ...]
    #: The type to structure if the tag is missing or unknown, or `ABSENT`.
    default: Any = ABSENT
    #: Whether `default` applies only to a missing tag, and not to an unknown one.
    rejects_unknown_tag: bool = False
    #: `(tag, alias)` pairs. An alias is structured like its tag, and is never unstructured.
    tag_aliases: tuple[tuple[Any, Any], ...] = ()
    #: The tags of a larger union's other members, to which `default` does not apply.
    excluded_tags: tuple[Any, ...] = ()
    #: The key of the member's data, or `None` if that data shares its mapping with the tag.
    content_key: Any = None

    def restrict_members(self, tags: Sequence[tuple[Any, Any]], default: Any) -> TaggedUnionConfig:
        """Return the configuration for the subset `tags`, with `default` as its default type."""
        included_tags = [tag for _, tag in tags]
        all_tags = (*(tag for _, tag in self.tags), *(alias for _, alias in self.tag_aliases))
        aliases = tuple(pair for pair in self.tag_aliases if pair[0] in included_tags)
        included_tags += [alias for _, alias in aliases]
        return self._replace(
            tags=tuple(tags),
            default=default,
            tag_aliases=aliases,
            excluded_tags=tuple(tag for tag in all_tags if tag not in included_tags),
        )


class TaggedInputSpec(ContainerInputSpec, UnionInputSpec):
    """The input specification of a tagged union: a mapping with the tag and any member's keys."""

    handler: TaggedUnionHandler

    strict_categories = frozenset((MAPPING,))

    @cached_attribute
    def keys(self) -> frozenset[Any] | None:
        key_sets = [member.input_spec.keys or frozenset() for member in self.handler.members]
        return frozenset([self.handler.key]).union(*key_sets)


class TaggedUnionHandler(BaseUnionHandler):
    """Selects the member by the tag when structuring, and adds the tag when unstructuring."""

    input_spec_class = TaggedInputSpec

    rank = 79
    #: For a subset of a tagged union, the handler for an input that has no tag.
    untagged_handler: Handler | None = None

    def __init__(
        self,
        tp: Any,
        resolver: ResolverProtocol,
        tagging: TaggedUnionConfig,
        get_handler: Callable[[Any], Handler] | None = None,
    ) -> None:
        """`get_handler` returns a member's handler, and defaults to `resolver.get_handler`."""
        super().__init__(tp, resolver)
        self.tagging = tagging
        self.key = tagging.key
        self._get_handler = get_handler or resolver.get_handler

    def _resolve_member(self, tp: Any) -> Handler:
        return make_union_member(
            specialize_union_member(self._get_handler(tp), self._member_types).resolved_handler
        )

    @cached_attribute
    def _member_types(self) -> set[Any]:
        return {typeinfo.make_cache_key(member) for member, _ in self.tagging.tags}

    @cached_attribute
    def tags_by_origin(self) -> dict[Any, list[Any]]:
        """The declared tags of the members, grouped by each member's origin class."""
        tags: dict[Any, list[Any]] = {}
        for member, tag in self.tagging.tags:
            tags.setdefault(typeinfo.get_origin_type(member), []).append(tag)
        return tags

    @cached_attribute
    def tags(self) -> list[tuple[Handler, Any]]:
        """Each member's handler, with its unstructured tag."""
        return [
            (self._resolve_member(tp), self._unstructure_tag(tag)) for tp, tag in self.tagging.tags
        ]

    def _unstructure_tag(self, tag: Any) -> Any:
        is_unchanged = self.options.compat_flags.passes_scalars_through
        return tag if is_unchanged else self.resolver.unstructure_any(tag)

    @cached_attribute
    def excluded_tags(self) -> list[Any]:
        """The unstructured tags to which `default_handler` does not apply."""
        if self.options.compat_flags.keeps_tag_in_input:
            return []
        return list(map(self._unstructure_tag, self.tagging.excluded_tags))

    @cached_attribute
    def members(self) -> list[Handler]:
        return [handler for handler, _ in self.tags]

    @cached_attribute
    def default_handler(self) -> Handler | None:
        """The handler for an input whose tag is missing or unknown, or `None`."""
        default = self.tagging.default
        for (tp, _), handler in zip(self.tagging.tags, self.members, strict=True):
            if tp == default:
                return handler
        return None if default is ABSENT else self._resolve_member(default)

    @cached_attribute
    def members_by_tag(self) -> dict[tuple[type, Any], Handler]:
        """The members whose tags are primitives, keyed by `(type(tag), tag)`."""
        aliases = [
            (handler, self._unstructure_tag(alias))
            for handler, (_, tag) in zip(self.members, self.tagging.tags, strict=True)
            for aliased_tag, alias in self.tagging.tag_aliases
            if aliased_tag == tag
        ]
        pairs = (*self.tags, *aliases)
        return {(type(tag), tag): handler for handler, tag in pairs if type(tag) in PRIMITIVES}

    def has_tag_field(self, member: Handler) -> bool:
        """Return whether the tag key is also a field of `member`."""
        return self.key in (member.input_spec.keys or ())

    def needs_tag_removal(self, member: Handler) -> bool:
        """Return whether the tag must be removed from the input before `member` structures it."""
        unwrapped = member.unwrapped_handler
        if self.has_tag_field(member):
            return False
        if not isinstance(unwrapped, DictModelHandler):
            return (
                self.options.forbid_extra_keys or not self.options.compat_flags.keeps_tag_in_input
            )
        keeps_extra_keys = unwrapped.key_set.extras_binding is not None or member.is_hook
        return unwrapped.forbids_extra_keys or (
            keeps_extra_keys and not self.options.compat_flags.keeps_tag_in_input
        )

    def find_member(self, tag: Any) -> Handler | None:
        """Return the member that `tag` identifies, or `None`."""
        if tag is ABSENT:
            return None
        if type(tag) is list:
            tag = self.unwrap_scalar(tag)
        member: Handler = find_choice(self.members_by_tag, tag, self.resolver)
        if member is not ABSENT:
            return member
        tagged_members = zip(self.tagging.tags, self.members, strict=True)
        matches = (
            handler
            for (_, declared_tag), handler in tagged_members
            if declared_tag == strip_source_text(tag)
        )
        return next(matches, None) if type(tag) is not bool else None

    def get_input_tag(self, value: Any) -> Any:
        """Return the tag of the input `value`, or `ABSENT`."""
        try:
            return self.normalize_input(value).get(self.key, ABSENT)
        except (TypeError, ValueError):  # `value` is not a mapping
            return ABSENT

    def normalize_input(self, value: Any) -> dict[Any, Any]:
        """Return `value` as a dict in which the tag, if there is one, is under `key`."""
        data: dict[Any, Any] = value
        if type(value) is not dict:
            if self._is_attribute_source(value):
                tag = getattr(value, str(self.key), ABSENT)
                return {} if tag is ABSENT else {self.key: tag}
            data = dict(get_input_mapping(self, unwrap_proxy(value)).items())
        if self.key_matcher is None or self.key in data:
            return data
        return self.key_matcher.normalize_keys(data)

    @cached_attribute
    def key_matcher(self) -> TextKeyMatcher | None:
        """Under text coercion, the matcher for other spellings of the tag's key."""
        is_text = (
            self.options.dialect.coercion == "text" and not self.options.format_spec.is_layered
        )
        return TextKeyMatcher(self, frozenset([self.key])) if is_text else None

    def _is_member_instance(self, value: Any) -> bool:
        return any(
            member.unwrapped_handler.is_model
            for member in self.get_members_for_class(value.__class__)
        )

    def _is_attribute_source(self, value: Any) -> bool:
        return not has_named_columns(value.__class__) and self.accepts_class(value.__class__)

    def accepts_class(self, cls: type) -> bool:
        return any(
            member.unwrapped_handler.accepts_class(cls)
            for member in self.members
            if member.unwrapped_handler.is_model
        )

    def select_delegate(self, value: Any) -> tuple[Handler, Any]:
        if not isinstance(value, dict) and self._is_member_instance(value):
            return self._identity_handler, value
        data = self.normalize_input(value)
        member = self.find_member(data.get(self.key, ABSENT))
        if member is None:
            if self.untagged_handler and self._is_untagged_input(self.untagged_handler, data):
                return self.untagged_handler, value
            member = self.default_handler
            if member is None or (self.key in data and self._rejects_tag(data[self.key])):
                raise self._make_tag_error(data)
        if data is not value and self._is_attribute_source(value):
            return member, value
        if data is not value and isinstance(member, DictModelHandler):
            # Only `member` knows which keys are multi-valued.
            data = self.normalize_input(member.normalize_input(value))
        return member, self.remove_tag(member, data) if self.needs_tag_removal(member) else data

    def _is_untagged_input(self, untagged_handler: Handler, data: dict[Any, Any]) -> bool:
        """Return whether `data` has no tag, or one of a tagged union in `untagged_handler`."""
        return self.key not in data or self._has_other_tag(untagged_handler, data)

    def _has_other_tag(self, untagged_handler: Handler, data: dict[Any, Any]) -> bool:
        return any(
            isinstance(union, TaggedUnionHandler) and union.find_member(union.get_input_tag(data))
            for union in untagged_handler.get_union_members()
        )

    def _rejects_tag(self, tag: Any) -> bool:
        """Return whether `default_handler` does not apply to `tag`, which identifies no member."""
        if self.tagging.rejects_unknown_tag:
            return True
        choices = {(type(t), t): t for t in self.excluded_tags if type(t) in PRIMITIVES}
        scalar = self.unwrap_scalar(tag) if type(tag) is list else tag
        return bool(choices) and find_choice(choices, scalar, self.resolver) is not ABSENT

    def remove_tag(self, member: Handler, data: dict[Any, Any]) -> dict[Any, Any]:
        """Return `data` without the tag key, unless that key is a field of `member`."""
        if self.key not in data or self.has_tag_field(member):
            return data
        return {key: item for key, item in data.items() if key != self.key}

    @cached_attribute
    def _identity_handler(self) -> Handler:
        return AnyHandler(self.type, self.resolver)

    def structure(self, value: Any) -> Any:
        if self.compile_handler_if_hot():
            return self.run(value)
        member, data = self.select_delegate(value)
        return member.run(data)

    def _make_tag_error(self, data: dict[Any, Any]) -> Exception:
        tags = [tag for _, tag in self.tags]
        if self.key not in data:
            reason = f"required key is missing: it is the tag, {format_choices(tags)}"
            details = ErrorDetails("missing", "", reason, self.type).replace(path=(self.key,))
            return attach_details(KeyError(self.key), details)
        error = make_unknown_tag_error(self, self.key, data[self.key], tags)
        if self.options.compat_flags.raises_plain_errors:
            return attach_details(KeyError(data[self.key]), infer_details(error))
        return error

    def unstructure(self, value: Any) -> Any:
        if self.compile_handler_if_hot():
            return self.run(value)
        value = unwrap_proxy(value)
        self.reject_unlisted_subclass(value.__class__)
        resolution = self.resolve_value(value)
        if resolution is None:
            if self.default_handler is not None and self.default_handler.includes_value(value):
                self._reject_member_subclass(self.default_handler, value.__class__)
                return self.default_handler.run(value)
            raise make_unstructure_error(
                f"{value.__class__.__name__} is not in {format_type(self.type)}", value
            )
        candidate, unstructured = resolution
        self._reject_member_subclass(candidate.member, value.__class__)
        return (
            self.convert_as_member(candidate.member, value)
            if unstructured is ABSENT
            else unstructured
        )

    def _reject_member_subclass(self, member: Handler, cls: type) -> None:
        """Raise if `cls` is a subclass of the model `member`, whose tag would misidentify it."""
        if cls in member.classes:
            return
        if isinstance(self.resolver.structure_resolver.get_handler(member.type), UserHookHandler):
            return  # the hook may restore the subclass
        model = member.unwrapped_handler
        is_checked = isinstance(model, ModelHandler) and model.subclass_policy == "error"
        if is_checked and get_unparameterized_class(cls) not in member.classes:
            raise make_unstructure_error(
                f"{cls.__name__} is not in {format_type(self.type)}, and would be structured as "
                f"its base {format_type(member.type)}; add it to the union that is passed to "
                'configure_tagged_union, or pass subclass_fields="drop" or "keep"'
            )

    def convert_as_member(self, member: Handler, value: Any) -> Any:
        return self.add_tag(member, member.run(value))

    @cached_attribute
    def tags_by_member(self) -> dict[Handler, Any]:
        """The unstructured tag of each member."""
        return dict(self.tags)

    def add_tag(self, member: Handler, unstructured: Any) -> Any:
        """Return `unstructured`, the output of `member`, with the member's tag added."""
        tag = self.tags_by_member[member]
        if not hasattr(unstructured, "items"):
            name = format_type(member.type)
            raise make_unstructure_error(
                f"{name} does not unstructure to a mapping, so it cannot carry a tag"
            )
        has_conflict = self.key in unstructured and unstructured[self.key] != tag
        if has_conflict and not self.options.compat_flags.last_key_wins:
            if member is self.default_handler and self.find_member(unstructured[self.key]) is None:
                return unstructured
            reason = (
                f"the field is {format_value(unstructured[self.key])}, "
                f"but the tag must be {format_value(tag)}"
            )
            raise make_unstructure_error(reason, path=(self.key,))
        # Copy a hook's result, which the unstructured object may still reference.
        result = unstructured if member.is_model else dict(unstructured.items())
        result[self.key] = tag
        if self.options.order == "sorted":
            for key in sort_items(result):  # in place, to keep the class of `dict_factory`
                result[key] = result.pop(key)
        return result


def make_unknown_tag_error(
    union: Handler, key: Any, value: Any, values: Sequence[Any]
) -> Exception:
    """Return the error for the tag `value` under `key`, which is not among the valid `values`.

    `key` is `ABSENT` if the tag is the whole input.
    """
    suggestions = get_choice_details(value, values)
    details = union.make_error_details(value, "union").replace(
        expected_description=format_choices(values),
        path=() if key is ABSENT else (key,),
        **suggestions,
    )
    return make_error(ValueError, details)
