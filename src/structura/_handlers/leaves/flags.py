"""The handler for `enum.Flag` classes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import reduce
from operator import or_
from typing import Any

from ..._cached_attribute import cached_attribute
from ..._errors.collector import make_unstructure_error
from ..._errors.formatting import format_choices
from ..._input import categories
from ..._input.source_text import get_source_text
from .enums import NUMERAL_CATEGORIES, EnumHandler, EnumInputSpec
from .literals import get_choice_details


class _FlagInputSpec(EnumInputSpec):
    """The input specification of a flag: an integer, or a list of member names."""

    handler: FlagHandler

    @cached_attribute
    def choices(self) -> Mapping[tuple[type, Any], Any]:
        return {} if self.handler.by_name else self.handler.members_by_value

    @cached_attribute
    def strict_categories(self) -> frozenset[str]:
        return frozenset((categories.SEQUENCE if self.handler.by_name else categories.INT,))

    @cached_attribute
    def lax_categories(self) -> frozenset[str]:
        return (
            self.strict_categories
            if self.handler.coercion == "strict"
            else NUMERAL_CATEGORIES | {categories.SEQUENCE}
        )

    @cached_attribute
    def description(self) -> str:
        return f"flags of {self.handler.cls.__name__}"


class FlagHandler(EnumHandler):
    """Handler for a flag, represented as an integer or as a list of names."""

    input_spec_class = _FlagInputSpec

    rank = 3
    dialect_option = "flag_as"

    @cached_attribute
    def mask(self) -> int:
        """The bitwise OR of the positive member values."""
        return reduce(
            or_,
            (member._value_ for member in self.cls.__members__.values() if member._value_ > 0),
            0,
        )

    def structure(self, value: Any) -> Any:
        value = self.unwrap_scalar(value)
        if isinstance(value, self.cls):
            return value
        category = categories.classify_input(value)
        if self.coercion == "cast" and category != categories.SEQUENCE:
            return self._construct_member(value, value)
        if category not in self.input_spec.lax_categories:
            raise self.make_input_error(value)
        if category == categories.SEQUENCE:
            return self._combine_names(value)
        bits = self._parse_bits(value)
        if bits is None:
            if self.coercion != "text" or category != categories.TEXT:
                raise self.make_input_error(value, "value")
            return self._combine_names(map(str.strip, value.replace("|", ",").split(",")))
        if self._has_unnamed_bits(bits):
            raise self.make_input_error(value, "value", reason=f"the known bits are {self.mask:#b}")
        return self._construct_member(bits, value)

    def _has_unnamed_bits(self, bits: int) -> bool:
        return bool(bits & ~self.mask) and (int, bits) not in self.members_by_value

    def _combine_names(self, names: Iterable[Any]) -> Any:
        return reduce(or_, map(self._get_flag_by_name, names), self.cls(0))

    def _parse_bits(self, value: Any) -> Any:
        handler = self.resolver.get_builtin_handler(int)
        assert handler is not None
        try:
            return handler.structure(value)
        except (ValueError, TypeError):
            return None

    def _get_flag_by_name(self, name: Any) -> Any:
        members = self.cls.__members__
        text = get_source_text(name)
        if not isinstance(text, str) or text not in members:
            raise self.make_input_error(
                name,
                "value",
                expected_description=format_choices(list(members)),
                **get_choice_details(name, members),
            )
        return members[text]

    @cached_attribute
    def checks_output_bits(self) -> bool:
        """Whether an instance can have unnamed bits, which `structure` would reject."""
        boundary = getattr(self.cls, "_boundary_", None)  # added in Python 3.11
        keeps_bits = boundary.name == "KEEP" if boundary else issubclass(self.cls, int)
        return bool(keeps_bits and self.mask and self.coercion != "cast")

    def validate_output_bits(self, bits: int) -> None:
        """Raise if `structure` would reject the flag value `bits`."""
        if self._has_unnamed_bits(bits):
            raise _make_unnamed_bits_error(self.cls(bits))

    def unstructure(self, value: Any) -> Any:
        if self.checks_output_bits and type(value) is self.cls and not self.is_identity:
            self.validate_output_bits(value._value_)
        return super().unstructure(value)

    def unstructure_member_by_name(self, member: Any) -> Any:
        names, covered_bits = [], 0
        flags_by_bit_count = sorted(type(member).__members__.items(), key=_count_bits)
        for name, flag in flags_by_bit_count:
            if flag._value_ & ~covered_bits and flag._value_ & member._value_ == flag._value_:
                names.append(name)
                covered_bits |= flag._value_
        if covered_bits != member._value_:
            raise _make_unnamed_bits_error(member)
        return names


def _make_unnamed_bits_error(member: Any) -> Exception:
    return make_unstructure_error(
        f"cannot unstructure {member!r}: some of its bits have no name", member
    )


def _count_bits(item: tuple[str, Any]) -> int:
    return int(item[1]._value_).bit_count()
