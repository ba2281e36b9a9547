"""The handler for enums."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from enum import Enum
from typing import Any

from ..._cached_attribute import cached_attribute
from ..._errors.details import ErrorDetails, attach_details, make_error
from ..._errors.formatting import format_choices
from ..._input import categories
from ..._input.source_text import strip_source_text
from ..._introspection.fields import AnnotationResolver
from ..._introspection.generics import get_class_scopes
from ..._options.modes import Mode
from ..base import ABSENT, Handler, InputSpec, LeafHandler, ResolverProtocol
from ..equality import are_equal
from .literals import find_choice, get_choice_details, is_native_primitive, unstructure_choice
from .scalar import MAX_BUILTIN_MESSAGE_LENGTH, unstructure_value_with_round_trip_check

NUMERAL_CATEGORIES = frozenset(
    (categories.TEXT, categories.INT, categories.FLOAT, categories.NUMBER)
)


class EnumInputSpec(InputSpec):
    """The input specification of an enum: the names or values of its members."""

    handler: EnumHandler

    @cached_attribute
    def choices(self) -> Mapping[tuple[type, Any], Any]:
        if self.handler.by_name:
            return {(str, name): member for name, member in self.handler.cls.__members__.items()}
        return self.handler.members_by_value if self.handler.value_handler is None else {}

    @cached_attribute
    def strict_categories(self) -> frozenset[str]:
        native = (value for value, _ in self.handler.native_value_pairs)
        return frozenset(
            map(categories.classify_input, (*self.handler.unstructured_values, *native))
        )

    @cached_attribute
    def lax_categories(self) -> frozenset[str]:
        if self.handler.coercion == "strict":
            return self.strict_categories
        member_categories = self.strict_categories.union(
            categories.classify_input(value) for value, _ in self.handler.value_member_pairs
        )
        return (
            member_categories
            if member_categories.isdisjoint((categories.INT, categories.FLOAT, categories.BOOL))
            else member_categories | NUMERAL_CATEGORIES
        )

    @cached_attribute
    def description(self) -> str:
        return format_choices(self.handler.unstructured_values)


class EnumHandler(LeafHandler):
    """Handler for an enum, represented by value or by name."""

    input_spec_class = EnumInputSpec

    rank = 2
    dialect_option = "enum_as"

    def __init__(self, tp: Any, resolver: ResolverProtocol, cls: Any) -> None:
        super().__init__(tp, resolver)
        self.cls = cls
        self.classes = (cls,)
        self.by_name = self.options.get_representation(self.dialect_option) != "value"
        self.coercion = self.options.dialect.coercion
        native_enums = (base for base in self.options.dialect.native if issubclass(base, Enum))
        self.is_identity = issubclass(cls, tuple(native_enums))
        if self.options.compat_flags.passes_scalars_through and not self.options.format_spec.name:
            # A member of a `str` enum is already a `str`.
            self.is_identity |= issubclass(cls, str) and not self.by_name

    @cached_attribute
    def value_handler(self) -> Handler | None:
        """The handler for the member values, or `None` if `_value_` is not annotated."""
        scopes = get_class_scopes(self.cls, self.options.namespace)
        hint = AnnotationResolver(self.cls, scopes).resolve_field_type("_value_")
        return None if hint is None else self.resolver.get_handler(hint)

    def get_children(self) -> Sequence[Handler]:
        return (self.value_handler,) if self.value_handler else ()

    @cached_attribute
    def has_plain_values(self) -> bool:
        """Whether every member is unstructured to its `_value_`, unchanged."""
        values = [member._value_ for member in self.cls.__members__.values()]
        # An enum with no members is a base class, whose subclasses may have any values.
        plain_values = self.options.compat_flags.passes_scalars_through or (
            bool(values) and all(is_native_primitive(value, self.resolver) for value in values)
        )
        return plain_values and not self.by_name and self.value_handler is None

    @cached_attribute
    def value_member_pairs(self) -> list[tuple[Any, Any]]:
        """The pairs of an unstructured value and its member."""
        members = dict.fromkeys(self.cls.__members__.values())
        if self.has_plain_values:
            return [(member._value_, member) for member in members]
        # Use the text representations, because a format may return a native value as text.
        text_resolver = self.resolver.get_mode_resolver(Mode.MAPPING_KEY)
        return [
            (_convert_tuples_to_lists(unstructure_choice(member._value_, text_resolver)), member)
            for member in members
        ]

    @cached_attribute
    def members_by_value(self) -> Mapping[tuple[type, Any], Any]:
        """The members whose unstructured value is a primitive, keyed by `(type(value), value)`."""
        return {
            (type(v), v): member
            for v, member in self.value_member_pairs
            if type(v) in categories.PRIMITIVES
        }

    @cached_attribute
    def unstructured_values(self) -> list[Any]:
        """The unstructured form of each member."""
        return [
            member._name_ if self.by_name else value for value, member in self.value_member_pairs
        ]

    @cached_attribute
    def native_value_pairs(self) -> list[tuple[Any, Any]]:
        """The pairs of a value, as the format's parser returns it, and its member."""
        if not self.options.format_spec.name or self.by_name:
            return []
        unstructured_pairs = (
            (unstructure_choice(member._value_, self.resolver), member)
            for _, member in self.value_member_pairs
        )
        return [(self._normalize_value(value), member) for value, member in unstructured_pairs]

    def _normalize_value(self, value: Any) -> Any:
        """Return `value` with tuples as lists, and the format library's types as standard ones."""
        if isinstance(value, list | tuple):
            return [self._normalize_value(item) for item in value]
        convert = self.options.format_spec.library_type_adapters.get(type(value))
        return convert(value) if convert else value

    def structure(self, value: Any) -> Any:
        value = self.unwrap_scalar(value)
        if isinstance(value, self.cls):
            return value
        member = find_choice(self.input_spec.choices, value, self.resolver, ignore_case=True)
        if member is not ABSENT:
            return member
        is_strict = self.coercion == "strict"
        if self.by_name and is_strict:
            raise self._make_unknown_member_error(value)
        if self.value_handler is not None:
            return self._construct_member(self.value_handler.run(value), value)
        member = self._find_member_by_alternate_value(value, is_strict)
        if member is ABSENT and not self.has_plain_values:
            member = self._find_member_by_native_value(strip_source_text(value))
        if member is not ABSENT:
            return member
        constructed = self._construct_member(strip_source_text(value), value)
        # The enum constructor matches `True` and `1.0` to the value `1`. If the dialect allowed
        # that, the member would have been found above.
        is_primitive = (
            type(constructed._value_) in categories.PRIMITIVES and self.coercion != "cast"
        )
        if (
            is_primitive
            and constructed._value_ == value
            and type(constructed._value_) is not type(value)
        ):
            raise self.make_input_error(value)
        return constructed

    def _find_member_by_alternate_value(self, value: Any, is_strict: bool) -> Any:
        if categories.classify_input(value) in categories.CONTAINERS:
            normalized = _convert_tuples_to_lists(strip_source_text(value))
            return next(
                (
                    member
                    for unstructured, member in self.value_member_pairs
                    if unstructured == normalized
                ),
                ABSENT,
            )
        if is_strict or self.options.compat_flags.matches_by_equality:
            return ABSENT
        member = find_choice(self.members_by_value, value, self.resolver, allow_numerals=True)
        # A name could be mistaken for a value only where values are text.
        if (
            member is ABSENT
            and isinstance(value, str)
            and categories.TEXT not in self.input_spec.strict_categories
        ):
            return self.cls.__members__.get(value, ABSENT)
        return member

    def _find_member_by_native_value(self, value: Any) -> Any:
        """Return the member that the format's library serializes as `value`, or `ABSENT`."""
        actual = self._normalize_value(value)
        return next(
            (
                member
                for expected, member in self.native_value_pairs
                if self._is_same_value(expected, actual)
            ),
            ABSENT,
        )

    def _is_same_value(self, expected: Any, actual: Any) -> bool:
        if isinstance(expected, list):
            has_same_length = isinstance(actual, list) and len(actual) == len(expected)
            return has_same_length and all(map(self._is_same_value, expected, actual))
        if type(expected) in self.options.format_spec.native_types and isinstance(actual, str):
            # A library's text can differ from structura's, as msgspec's does for a datetime.
            handler = self.resolver.get_mode_resolver(Mode.STRICT).get_builtin_handler(
                type(expected)
            )
            with suppress(ValueError, TypeError):
                actual = handler.structure(actual) if handler else actual
        return are_equal(actual, expected, "class")

    def _construct_member(self, value: Any, raw_input: Any) -> Any:
        try:
            return self.cls(value)
        except ValueError as exc:
            details = self._make_choice_details(raw_input)
            if len(str(exc)) <= MAX_BUILTIN_MESSAGE_LENGTH:
                is_default_message = str(exc).endswith(f"is not a valid {self.cls.__qualname__}")
                attach_details(
                    exc, details if is_default_message else _add_external_reason(details, exc)
                )
                raise
        except ArithmeticError:  # a signalling NaN cannot be compared
            pass
        raise self._make_unknown_member_error(raw_input)

    def _make_unknown_member_error(self, value: Any) -> Exception:
        return make_error(ValueError, self._make_choice_details(value))

    def _make_choice_details(self, value: Any) -> ErrorDetails:
        return self.make_error_details(value, "value").replace(
            **get_choice_details(value, self.unstructured_values)
        )

    def unstructure(self, value: Any) -> Any:
        if self.is_identity:
            self.check_output_value(value)
            return value
        if not hasattr(value, "_value_"):
            is_checked = type(value) in categories.PRIMITIVES and self.value_handler is None
            return (
                unstructure_value_with_round_trip_check(self, value)
                if is_checked
                else self.resolver.unstructure_any(value)
            )
        if self.by_name:
            return self.unstructure_member_by_name(value)
        if self.value_handler is not None:
            return self.value_handler.run(value._value_)
        return (
            value._value_ if self.has_plain_values else self.resolver.unstructure_any(value._value_)
        )

    def unstructure_member_by_name(self, member: Any) -> Any:
        """Return the representation of `member` by name."""
        return member._name_


def _add_external_reason(details: ErrorDetails, exc: Exception) -> ErrorDetails:
    return details.replace(reason=str(exc), is_external_message=True)


def _convert_tuples_to_lists(value: Any) -> Any:
    """Return `value` with tuples recursively converted to lists, as in a JSON round trip."""
    return (
        [_convert_tuples_to_lists(item) for item in value]
        if isinstance(value, list | tuple)
        else value
    )


def has_custom_missing_method(cls: type) -> bool:
    """Return whether `cls` is an enum with a user-defined `_missing_` method."""
    return getattr(getattr(cls, "_missing_", None), "__module__", "enum") != "enum"
