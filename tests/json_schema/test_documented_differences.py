"""The documented cases in which a schema and the strict converter disagree."""

import enum
from dataclasses import InitVar, dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Any
from uuid import UUID

import attrs
import pytest
from typing_extensions import Unpack

from structura import ClassValidationError, IterableValidationError, explain
from structura.constraints import IsGreaterThan, IsShorterThanOrEqual
from structura.preconf.json import make_converter

from .support import Validator, get_checked_schema, get_structure_error

POSITIVE = IsGreaterThan(0)
ID = "abcdef00-0000-0000-0000-000000000000"


@attrs.define
class Validated:
    a: int = attrs.field(validator=attrs.validators.gt(0))


@dataclass
class Login:
    password: InitVar[str]


@dataclass
class Left:
    a: int


@dataclass
class Right:
    a: int


@pytest.mark.parametrize(
    ("tp", "data", "expected_error"),
    [
        (int, 1.0, (TypeError, ["type"])),
        (float, 10**400, (ValueError, ["value"])),
        (date, "2023-02-30", (ValueError, ["value"])),
        (Decimal, "1_000", None),
        (Annotated[Decimal, POSITIVE], "0", (ValueError, ["constraint"])),
        (Annotated[Any, POSITIVE], 0, (ValueError, ["constraint"])),
        (dict[Annotated[int, POSITIVE], int], {"0": 0}, (IterableValidationError, ["constraint"])),
        (dict[UUID, int], {ID: 0, ID.upper(): 0}, (IterableValidationError, ["value"])),
        (Annotated[set[int], IsShorterThanOrEqual(1)], [1, 1], None),
        (Validated, {"a": 0}, (ClassValidationError, ["value"])),
        (Left | Right, {"a": 0}, (ValueError, ["union"])),
        (Login, {}, (ClassValidationError, ["missing"])),
        (tuple[Unpack[tuple[int, ...]], str], [1], (IterableValidationError, ["type"])),
        (enum.Flag("Wide", {f"B{n}": 2 << n for n in range(9)}), 1, (ValueError, ["value"])),
    ],
    ids=lambda value: str(value)[:20],
)
def test_schema_and_converter_disagree_on_documented_case(tp, data, expected_error):
    converter = make_converter(strict=True)
    exc = get_structure_error(converter, data, tp)
    error = None if exc is None else (type(exc), [problem.code for problem in explain(exc)])
    assert error == expected_error
    assert Validator(get_checked_schema(converter, tp)).is_valid(data) == (
        expected_error is not None
    )
