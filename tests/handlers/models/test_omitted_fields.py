"""Fields that the output omits: `omit_none`, `omit_if_default` and `UNSET`."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any, Literal, TypeVar

import attrs
import pytest
from typing_extensions import TypeAliasType

from structura import UNSET, ClassValidationError, Dialect, UnsetType, override

from ...support import expect_problems, get_paths_and_codes, get_problem_lines
from .support import DAY, assert_round_trip, make_wrapper_class

T = TypeVar("T")


@dataclass(frozen=True)
class Db:
    port: int = 1


def test_omit_none_omits_only_fields_that_default_to_none(converter_factory):
    @dataclass
    class Nullable:
        required: int | None
        other_default: int | None = 1
        restored: int | None = None
        kept: Annotated[int | None, override(omit_none=False)] = None

    data = {"required": None, "other_default": None, "kept": None}
    assert_round_trip(converter_factory(omit_none=True), Nullable(None, None), data)


def test_omit_if_default_keeps_tags_and_values_of_other_class(converter_factory):
    @attrs.define
    class Defaults:
        tag: Literal["a"] = "a"
        number: int | bool = 0
        items: list[int] = attrs.Factory(list)
        text: str = attrs.field(default=1, converter=str)
        scaled: int = attrs.field(
            default=1, converter=attrs.Converter(lambda v, _: v, takes_self=True)
        )

    converter = converter_factory(omit_if_default=True)
    assert_round_trip(converter, Defaults(), {"tag": "a"})
    assert_round_trip(
        converter, Defaults(number=False, items=[1]), {"tag": "a", "number": False, "items": [1]}
    )


def test_unset_is_omitted_from_fields_and_rejected_elsewhere(converter):
    @dataclass
    class Patch:
        day: date | UnsetType | None = UNSET
        size: Annotated[int | UnsetType, override(rename="n")] = UNSET
        other: Any = UNSET

    assert_round_trip(converter, Patch(), {})
    assert_round_trip(converter, Patch(None, 1, 2), {"day": None, "n": 1, "other": 2})
    with expect_problems(ClassValidationError, (("n",), "value")):
        converter.structure({"n": "UNSET"}, Patch)
    assert get_problem_lines(converter, {"n": "UNSET"}, Patch) == [
        '$.n: expected an integer, got "UNSET"'
    ]
    assert (bool(UNSET), repr(UNSET)) == (False, "UNSET")
    assert converter.structure([UNSET], list[UnsetType]) == [UNSET]
    assert get_paths_and_codes(converter, ["UNSET"], list[UnsetType]) == [((0,), "type")]
    with expect_problems(ValueError, ((0,), "value"), match="only a field"):
        converter.unstructure([UNSET])


def test_unset_in_field_with_other_default_raises_on_unstructure(converter):
    @dataclass
    class Sized:
        size: int | UnsetType = 5

    assert_round_trip(converter, Sized(1), {"size": 1})
    with expect_problems(ValueError, (("size",), "value"), match=r"\$\.size: UNSET"):
        converter.unstructure(Sized(UNSET))


def test_unset_inside_type_alias_is_omitted(converter):
    cls = make_wrapper_class(
        TypeAliasType("Maybe", T | UnsetType, type_params=(T,))[date], default=UNSET
    )
    assert converter.unstructure([cls(), cls(DAY)]) == [{}, {"x": "2024-01-15"}]


@pytest.mark.parametrize(
    "default_value", [DAY, datetime(2024, 1, 15), [DAY], {"on": make_wrapper_class(date)(DAY)}]
)
def test_omit_if_default_keeps_temporal_factory_default(converter_factory, default_value):
    cls = make_wrapper_class(object, default_factory=lambda: default_value)
    assert "x" in converter_factory(omit_if_default=True).unstructure(cls())
    assert converter_factory(omit_if_default=True, dialect=Dialect.CATTRS).unstructure(cls()) == {}


def test_omit_if_default_omits_constant_date_and_non_temporal_factory_default(converter_factory):
    values = [
        make_wrapper_class(date, default=DAY)(),
        make_wrapper_class(list[Db], default_factory=lambda: [Db()])(),
    ]
    assert converter_factory(omit_if_default=True).unstructure(values) == [{}, {}]
