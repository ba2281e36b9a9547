"""A patch that goes straight to a `BaseModel`'s fields has the outcome of the general path."""

import random
from datetime import date, datetime
from typing import Annotated

import pytest
from pydantic import AfterValidator, BaseModel, Field, field_validator, model_validator

from structura import Converter, explain
from structura.integrations._pydantic.handlers import PydanticModelHandler


def require_positive(number):
    if number <= 0:
        raise ValueError("it is not positive")
    return number * 2


class Address(BaseModel):
    street: str = "High St"
    number: int = Field(1, alias="streetNumber", gt=0)
    since: datetime | None = None


class Plain(BaseModel):
    name: str = "a"
    count: Annotated[int, AfterValidator(require_positive)] = 1
    day: date | None = None
    scores: dict[str, Annotated[int, AfterValidator(require_positive)]] = {"a": 1}
    home: Address = Address()
    work: Address | None = None
    _visits: list[int] = [1]

    @field_validator("name")
    @classmethod
    def strip_name(cls, name):
        return name.strip() + "!"


class Derived(Plain):
    label: str = ""

    @model_validator(mode="after")
    def derive_label(self):
        if self.count == 14:
            raise ValueError("count is 14")
        self.label = f"{self.name} at {self.home.street}"
        return self


ADDRESSES = [{}, None, 3, {"street": "Low St"}, {"streetNumber": 0}, {"streetNumber": "4"}]
ITEMS = {
    "name": [" b ", 5, None, ["a"]],
    "count": [3, "4", 7, 0, "x", None],
    "day": ["2026-01-02", None, "x", 46096],
    "scores": [{"b": 2}, {"a": 0}, {"a": None}, {}, 4],
    "home": [*ADDRESSES, {"since": 46096}, {"since": "2026-01-01T10:00:00"}, {"other": 1}],
    "work": ADDRESSES,
    "label": ["custom"],
}


def get_outcome(converter, value, patch):
    try:
        result = converter.update(value, patch)
    except Exception as exc:
        return type(exc), [
            (problem.path, problem.code, problem.message) for problem in explain(exc)
        ]
    return result, result.model_fields_set, result.home.model_fields_set, result._visits


@pytest.mark.parametrize("cls", [Plain, Derived])
def test_direct_update_agrees_with_general_path(monkeypatch, cls):
    rng = random.Random(0)
    values = cls(), cls(name="c", work=Address(street="Mill Rd"))
    values[1]._visits.append(2)
    patches = [
        {key: rng.choice(ITEMS[key]) for key in rng.sample(sorted(ITEMS), rng.randint(1, 2))}
        for _ in range(300)
    ]
    cases = [(value, patch) for value in values for patch in patches]
    direct, general = Converter(), Converter()
    outcomes = [get_outcome(direct, *case) for case in cases]
    monkeypatch.setattr(PydanticModelHandler, "direct_updater", None)
    for case, outcome in zip(cases, outcomes, strict=True):
        assert outcome == get_outcome(general, *case), case
