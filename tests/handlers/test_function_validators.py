"""The function validators `Before` and `After`."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Annotated

import pytest
from typing_extensions import TypeAliasType

from structura import (
    After,
    Before,
    ClassValidationError,
    explain,
)
from structura.constraints import IsShorterThanOrEqual
from structura.preconf.pyyaml import make_converter
from structura.types import SecretStr

from ..support import catch_error, expect_error, get_paths_and_codes
from .support import get_error_lines

Words = Annotated[list[str], Before(str.split)]


def test_before_transforms_input_and_after_transforms_result(converter):
    tp = Annotated[
        list[int], Before(str.strip), Before(lambda text: text.split(";")), After(sorted)
    ]
    assert converter.structure([" 2;1"], list[tp]) == [[1, 2]]
    assert converter.unstructure([2, 1], tp) == [2, 1]
    assert converter.json_schema(tp) == converter.json_schema(list[int])


def test_after_and_constraints_run_in_declaration_order(converter):
    short, strip = IsShorterThanOrEqual(1), After(str.strip)
    assert converter.structure(" a ", Annotated[str, strip, short]) == "a"
    assert get_paths_and_codes(converter, " a ", Annotated[str, short, strip]) == [
        ((), "constraint")
    ]


def test_after_validator_returning_none_preserves_value_unless_type_is_optional(converter):
    def check_year(day):
        if day.year < 2000:
            raise ValueError("date is before 2000")

    @dataclass
    class Trip:
        day: Annotated[date, After(check_year)]

    assert converter.structure({"day": "2024-01-15"}, Trip) == Trip(date(2024, 1, 15))
    lines = get_error_lines(converter, {"day": "1999-01-15"}, Trip, ClassValidationError, "value")
    assert lines == ["$.day: date is before 2000"]
    assert converter.structure("", Annotated[str | None, After(lambda text: text or None)]) is None


def test_validators_run_in_unions_and_aliases_and_around_hooks(converter):
    data = ["a b", 1, None]
    tp = list[TypeAliasType("Alias", Words) | int | None]
    assert converter.structure(data, tp) == [["a", "b"], 1, None]
    converter.register_structure_hook(int, lambda value, _: value + 1)
    assert converter.structure("abc", Annotated[int, Before(len), After(str)]) == "4"


def test_validator_error_has_path_and_redacts_secret(converter):
    [problem] = explain(catch_error(converter.structure, [5], list[Words]))
    assert (problem.path, problem.code, problem.value) == ((0,), "type", 5)
    error = catch_error(converter.structure, "hunter2", Annotated[SecretStr, Before(int)])
    assert isinstance(error, ValueError)
    assert [problem.code for problem in explain(error)] == ["value"]
    assert "hunter2" not in f"{error} {explain(error)}"


def test_identity_validator_preserves_source_text():
    tp = Annotated[Decimal, Before(lambda value: value)]
    assert str(make_converter().loads("1.10", tp)) == "1.10"


def test_validator_is_hashable_and_requires_callable():
    assert {Before(len), Before(len), After(len)} == {After(len), Before(len)}
    assert repr(After(len)) == "After(len)"
    with pytest.raises(TypeError, match="takes a function"):
        Before(1)


@pytest.mark.parametrize("validator_class", [Before, After])
def test_async_function_is_rejected(validator_class):
    async def check_value(value): ...

    class Checker:
        async def __call__(self, value): ...

    for function in (check_value, partial(check_value), Checker()):
        with pytest.raises(TypeError, match="must not be async"):
            validator_class(function)


def test_function_returning_coroutine_raises_type_error(converter):
    async def check_value(value): ...

    with expect_error(TypeError, "type", match="returned a coroutine"):
        converter.structure(1, Annotated[int, After(lambda value: check_value(value))])
