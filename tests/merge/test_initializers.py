"""`update` of classes whose initializers combine derived and non-idempotent assignments."""

import datetime as dt
import uuid
from contextlib import suppress
from dataclasses import dataclass, field, make_dataclass

import attrs
import pytest

from structura import ClassValidationError, Converter

from ..support import expect_error


def assign_in_try(self):
    try:
        self.label = self.name.upper()
    except ValueError:
        self.label = ""
    self.cents *= 100


def assign_in_with(self):
    with suppress(ValueError):
        self.label = self.name.upper()
    self.cents *= 100


def assign_tuple(self):
    self.cents, self.label = self.cents * 100, self.name.upper()


def reuse_local_variable(self):
    value = self.name.upper()
    self.label = value
    value = self.cents * 100
    self.cents = value


def share_method(self):
    self.label = self.identify(self.name).upper()
    self.cents = self.identify(self.cents) * 100


def assign_in_loop(self):
    letters = []
    for letter in self.name:
        letters.append(letter.upper())
    self.label = "".join(letters)
    self.cents *= 100


def assign_in_comprehension(self):
    self.label = "".join(self.name[index].upper() for index in range(2))
    self.cents *= 100


def assign_in_match(self):
    match self.name:
        case "bo":
            self.label = "BO"
        case _:
            self.label = "AL"
    self.cents *= 100


def assign_after_check(self):
    if not self.name or self.name.isdigit():
        raise ValueError(self.name)
    self.cents *= 100
    self.label = self.name.upper()


def call_helper(self):
    assign_tuple(self)


def decorate(function):
    def call_function(self, *arguments):
        return function(self, *arguments)

    return call_function


def make_account_class(post_init):
    fields = [("name", str), ("cents", int), ("label", str, "")]
    namespace = {"__post_init__": post_init, "identify": lambda _, value: value}
    cls = make_dataclass("Account", fields, namespace=namespace)
    cls.__module__ = __name__
    return cls


@pytest.mark.parametrize(
    "post_init",
    [
        assign_in_try,
        assign_in_with,
        assign_tuple,
        reuse_local_variable,
        share_method,
        assign_in_loop,
        assign_in_comprehension,
        assign_in_match,
        assign_after_check,
        call_helper,
        decorate(assign_tuple),
    ],
)
def test_update_derives_field_and_keeps_independent_one(post_init):
    account = make_account_class(post_init)("al", 3)
    assert vars(Converter().update(account, {"name": "bo"})) == {
        "name": "bo",
        "cents": 300,
        "label": "BO",
    }
    assert vars(Converter().update(account, {"cents": 4})) == {
        "name": "al",
        "cents": 400,
        "label": "AL",
    }


def test_update_raises_if_else_branch_reads_transformed_field():
    def post_init(self):
        self.cents *= 100
        if self.name == "al":
            pass
        else:
            self.label = str(self.cents)

    with pytest.raises(TypeError, match="keep cents"):
        Converter().update(make_account_class(post_init)("al", 3), {"name": "bo"})


def test_update_derives_field_from_retained_generated_default():
    @dataclass
    class Page:
        name: str
        id: uuid.UUID = field(init=False, default_factory=uuid.uuid4)
        slug: str = field(init=False)

        def __post_init__(self):
            self.slug = f"{self.name}-{self.id}"

    page = Page("old")
    updated = Converter().update(page, {"name": "new"})
    assert (updated.id, updated.slug) == (page.id, f"new-{page.id}")


def test_update_calls_converter_once_when_post_init_result_is_restored():
    calls = []

    @attrs.define
    class Order:
        name: str = attrs.field(converter=lambda name: calls.append(name) or name)
        cents: int = 3
        label: str = ""
        __attrs_post_init__ = assign_after_check

    order = Order("al")
    assert attrs.astuple(Converter().update(order, {"name": "bo"})) == ("bo", 300, "BO")
    assert calls == ["al", "bo"]


def test_update_with_invalid_key_of_other_member_does_not_reset_value():
    email = make_dataclass("Email", [("address", str), ("verified", bool, False)])
    phone = make_dataclass("Phone", [("number", int)])
    with expect_error(Exception, "value"):
        Converter().update(email("a", True), {"address": "b", "number": "five"}, email | phone)


def test_update_of_strict_model_reads_date_beside_merged_model():
    pydantic = pytest.importorskip("pydantic")

    class Stop(pydantic.BaseModel, strict=True):
        name: str = ""
        minutes: int = 0

    class Trip(pydantic.BaseModel, strict=True):
        day: dt.date
        stop: Stop = Stop(name="Bath")

    updated = Converter().update(
        Trip(day=dt.date.min), {"day": "2024-05-06", "stop": {"minutes": 2}}
    )
    assert updated == Trip(day=dt.date(2024, 5, 6), stop=Stop(name="Bath", minutes=2))
    assert updated.model_fields_set == {"day", "stop"}


def test_update_rejected_by_post_init_runs_converter_once():
    calls = []

    @attrs.define
    class Account:
        name: str
        balance: int = attrs.field(converter=lambda value: calls.append(value) or value)

        def __attrs_post_init__(self):
            self.name = self.name.lower()
            if self.balance < 0:
                raise ValueError("balance is negative")

    with expect_error(ClassValidationError, "value"):
        Converter().update(Account("Ann", 1), {"balance": -1})
    assert calls == [1, -1]
