"""`Invalid` sets a problem's path and code, and `Problem.params` supports translation."""

import pickle
from dataclasses import dataclass, field
from datetime import date
from enum import Enum
from typing import Annotated, Literal, NamedTuple

import attrs
import pytest

from structura import (
    After,
    Before,
    ClassValidationError,
    Invalid,
    IterableValidationError,
    Problem,
    explain,
    override,
)
from structura._errors.details import ExceptionGroup
from structura.constraints import AllOf, IsGreaterThan, IsLessThan, IsLongerThanOrEqual, IsMatched
from structura.preconf.json import make_converter
from structura.types import SecretStr

from ..support import catch_error, get_paths_and_codes
from .support import catch_expected_error, expect_problem_lines


@dataclass
class Stay:
    first_day: date
    last_day: Annotated[date, override(aliases=["until"])]

    def __post_init__(self):
        if self.last_day < self.first_day:
            raise Invalid("is too early", field="last_day", code="order", least=self.first_day)


@dataclass
class Trip:
    all_stays: list[Stay]

    def __post_init__(self):
        errors = [
            Invalid("is a Sunday", field=("all_stays", index, "first_day"))
            for index, stay in enumerate(self.all_stays)
            if stay.first_day.weekday() == 6
        ]
        if errors:
            raise ExceptionGroup("bad days", errors)


_REVERSED_STAY = {"firstDay": "2026-03-03", "lastDay": "2026-03-02"}


def _make_failing_validator(*args, **keywords):
    def raise_invalid(*_):
        raise Invalid(*args, **keywords)

    return raise_invalid


def test_invalid_field_is_reported_by_input_key(converter_factory):
    (problem,) = explain(
        catch_expected_error(
            IterableValidationError,
            ["order"],
            converter_factory(naming="camel").structure,
            [_REVERSED_STAY],
            list[Stay],
        )
    )
    assert problem[:3] == ((0, "lastDay"), "order", "is too early")
    assert problem.params == {"least": date(2026, 3, 3)}
    assert problem.to_json() == {"path": [0, "lastDay"], "code": "order", "message": "is too early"}


def test_invalid_field_path_uses_alias_from_input(converter_factory):
    data = {"firstDay": "2026-03-03", "until": "2026-03-02"}
    assert get_paths_and_codes(converter_factory(naming="camel"), data, Stay) == [
        (("until",), "order")
    ]


def test_invalid_group_yields_one_problem_per_member_in_loads(codegen):
    converter = make_converter(naming="camel", codegen=codegen)
    stay = b'{"firstDay": "2026-03-01", "lastDay": "2026-03-02"}'
    error = catch_expected_error(
        ClassValidationError,
        ["value", "value"],
        converter.loads,
        b'{"allStays": [%s, %s]}' % (stay, stay),
        Trip,
    )
    assert list(map(str, explain(error))) == [
        "$.allStays[0].firstDay: is a Sunday",
        "$.allStays[1].firstDay: is a Sunday",
    ]


def test_invalid_has_field_path_when_detailed_validation_is_false(converter_factory):
    converter = converter_factory(naming="camel", detailed_validation=False)
    error = catch_expected_error(
        Invalid, ["order"], converter.structure, [_REVERSED_STAY], list[Stay]
    )
    assert explain(error)[0].path == (0, "lastDay")


def test_invalid_from_function_validator_has_field_path(converter_factory):
    data = {"firstDay": "2026-03-03", "lastDay": "2026-03-04"}
    for marker in Before, After:
        tp = Annotated[Stay, marker(_make_failing_validator("no", field="first_day"))]
        assert expect_problem_lines(
            Invalid, ["value"], converter_factory(naming="camel"), data, tp
        ) == ["$.firstDay: no"]


def test_invalid_from_hook_has_field_path(converter_factory):
    converter = converter_factory(naming="camel")
    converter.register_structure_hook(Stay, _make_failing_validator("no", field="first_day"))
    assert expect_problem_lines(
        IterableValidationError, ["value"], converter, [{}], list[Stay]
    ) == ["$[0].firstDay: no"]


def test_invalid_from_attrs_validator_has_field_path(converter_factory):
    @attrs.define
    class Cabin:
        bed_count: int = attrs.field(validator=_make_failing_validator("no", field="bed_count"))

    assert expect_problem_lines(
        ClassValidationError, ["value"], converter_factory(naming="camel"), {"bedCount": 1}, Cabin
    ) == ["$.bedCount: no"]


def test_invalid_field_path_follows_positional_flattened_and_nested_layouts(converter_factory):
    class Pair(NamedTuple):
        left: int
        right: int

    @dataclass
    class Inner:
        deep_one: int

    @dataclass
    class Outer:
        inner: Annotated[Inner, override(flatten=True)]
        url: Annotated[str, override(path=("photo", "url"))]

    converter, data = converter_factory(naming="camel"), {"deepOne": 1, "photo": {"url": ""}}
    for tp, value, name, path in [
        (Pair, [1, 2], "right", (1,)),
        (Outer, data, ("inner", "deep_one"), ("deepOne",)),
        (Outer, data, "url", ("photo", "url")),
        (Outer, data, "undeclared", ("undeclared",)),
    ]:
        checked = Annotated[tp, After(_make_failing_validator("no", field=name))]
        assert get_paths_and_codes(converter, value, checked) == [(path, "value")]


def test_invalid_message_is_not_redacted_for_secret(converter_factory):
    @dataclass
    class Login:
        password: Annotated[SecretStr, After(_make_failing_validator("it is too common", least=8))]
        pin: int = field(default=0, repr=False)

    error = catch_expected_error(
        ClassValidationError,
        ["value"],
        converter_factory().structure,
        {"password": "hunter", "pin": 1},
        Login,
    )
    (problem,) = explain(pickle.loads(pickle.dumps(error)))
    assert (problem.message, problem.value) == ("it is too common", None)
    assert problem.params == {"least": 8}


def test_invalid_keeps_attributes_and_value_error_base_after_pickling():
    copy = pickle.loads(pickle.dumps(Invalid("no", field=("a", 0), code="mine", most=3)))
    assert isinstance(copy, ValueError)
    assert (str(copy), copy.field, copy.code, copy.params) == ("no", ("a", 0), "mine", {"most": 3})


class Bed(Enum):
    SINGLE = "single"


@pytest.mark.parametrize(
    ("tp", "value", "code", "params"),
    [
        (Annotated[int, IsGreaterThan(0)], 0, "constraint", {"gt": 0}),
        (
            Annotated[int, AllOf(IsGreaterThan(0), IsLessThan(3))],
            5,
            "constraint",
            {"gt": 0, "lt": 3},
        ),
        (Annotated[str, IsLongerThanOrEqual(2)], "a", "constraint", {"min_length": 2}),
        (Annotated[str, IsMatched("^a")], "b", "constraint", {"pattern": "^a"}),
        (Literal["a", "b"], 3, "value", {"choices": ("a", "b")}),
        (Bed, "singel", "value", {"choices": ("single",), "suggestion": "single"}),
        (tuple[int, int], [1], "value", {"min_length": 2, "max_length": 2}),
        (int, "x", "value", {}),
    ],
)
def test_built_in_problem_has_params_before_and_after_pickling(converter, tp, value, code, params):
    (problem,) = explain(catch_error(converter.structure, value, tp))
    assert problem.code == code
    assert problem.params == pickle.loads(pickle.dumps(problem)).params == params


def test_problem_without_params_equals_six_item_tuple():
    problem = Problem((), "value", "no")
    assert problem == ((), "value", "no", None, None, None)
    assert problem.params == {}


def test_unpicklable_param_preserves_rest_of_problem(converter):
    def raise_group(_):
        raise ExceptionGroup(
            "both", [Invalid("no", code="a", test=raise_group, most=3), Invalid("no")]
        )

    error = catch_error(converter.structure, [1], list[Annotated[int, After(raise_group)]])
    first, second = explain(pickle.loads(pickle.dumps(error)))
    assert (first.path, first.code, first.params["most"], second.path) == ((0,), "a", 3, (0,))
