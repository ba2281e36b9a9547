"""pydantic does not read a compact date or a serial number as a time in 1970."""

from dataclasses import make_dataclass
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from typing import Annotated, Literal

import pytest
from pydantic import AliasPath, AwareDatetime, BaseModel, BeforeValidator, Field, create_model

from structura import ClassValidationError, Dialect
from tests.support import expect_problems


class Event(BaseModel):
    at: datetime
    count: int = 0
    replies: list["Event"] = []


class Deadline(BaseModel):
    kind: Literal["deadline"] = "deadline"
    value: datetime


class Delay(BaseModel):
    kind: Literal["delay"] = "delay"
    value: timedelta


class Season(BaseModel):
    start: date

    def __init__(self, start):
        super().__init__(start=date(start, 1, 1))


Timer = Annotated[Deadline | Delay, Field(discriminator="kind")]


@pytest.mark.parametrize("number", [20310517, "20310517", 46096.5, -5, Decimal(46096)])
@pytest.mark.parametrize("tp", [datetime, datetime | None, AwareDatetime, date])
def test_short_number_is_rejected_on_reading_and_on_update(converter, tp, number):
    cls = create_model("Record", at=(tp, ...))
    with expect_problems(ClassValidationError, (("at",), "value"), match="ambiguous"):
        converter.structure({"at": number}, cls)
    with expect_problems(ClassValidationError, (("at",), "value"), match="ambiguous"):
        converter.update(cls.model_construct(at=None), {"at": number})


def test_nested_short_number_is_collected_with_other_problems(converter):
    data = {"at": "2026-01-01T00:00:00Z", "count": "x", "replies": [{"at": 46096}]}
    problems = (("replies", 0, "at"), "value"), (("count",), "value")
    with expect_problems(ClassValidationError, *problems):
        converter.structure(data, Event)


@pytest.mark.parametrize(
    ("field", "data", "path"),
    [
        ((dict[str, datetime], ...), {"at": {"a": 5}}, ("at", "a")),
        ((datetime, Field(validation_alias=AliasPath("x", 0))), {"x": [5]}, ("x", 0)),
        ((tuple[datetime, int], ...), {"at": [5, 5]}, ("at", 0)),
        ((datetime | timedelta, ...), {"at": 5}, ("at",)),
        ((Timer, ...), {"at": {"kind": "deadline", "value": 5}}, ("at", "value")),
    ],
)
def test_short_number_is_found_in_container_union_and_at_alias(converter, field, data, path):
    with expect_problems(ClassValidationError, (path, "value")):
        converter.structure(data, create_model("Record", at=field))


def test_short_number_is_rejected_for_pydantic_type_in_dataclass(converter):
    with expect_problems(ClassValidationError, (("at",), "value"), match="ambiguous"):
        converter.structure({"at": 46096}, make_dataclass("Record", [("at", AwareDatetime)]))


@pytest.mark.parametrize(
    ("tp", "number", "expected"),
    [
        (datetime, 0, datetime(1970, 1, 1, tzinfo=timezone.utc)),
        (datetime, 1700000000000, datetime(2023, 11, 14, 22, 13, 20, tzinfo=timezone.utc)),
        (datetime | int, 46096, 46096),
        (int | datetime, "46096", 46096),
        (timedelta | datetime, 60, timedelta(minutes=1)),
        (tuple[date, Decimal], ["2031-05-17", "12.50"], (date(2031, 5, 17), Decimal("12.50"))),
        (Timer, {"kind": "delay", "value": 60}, Delay(value=timedelta(minutes=1))),
        (Deadline | Delay, {"kind": "delay", "value": 60}, Delay(value=timedelta(minutes=1))),
        (Season, {"start": 2031}, Season(2031)),
        (Annotated[date, BeforeValidator(lambda year: date(year, 1, 1))], 2031, date(2031, 1, 1)),
    ],
)
def test_unambiguous_number_is_left_to_pydantic(converter, tp, number, expected):
    assert converter.structure({"at": number}, create_model("Record", at=(tp, ...))).at == expected


def test_declared_timestamp_may_be_short(converter_factory):
    converter = converter_factory(dialect=Dialect(datetime_as="timestamp"))
    assert converter.structure({"at": 60}, Event).at.timestamp() == 60


def test_short_number_is_found_under_the_name_of_a_field_with_an_alias(converter):
    class Visit(BaseModel, populate_by_name=True):
        started_at: datetime = Field(alias="startedAt")

    with expect_problems(ClassValidationError, (("started_at",), "value"), match="ambiguous"):
        converter.structure({"started_at": 46096}, Visit)
