"""Hooks, markers, pydantic's classes and function calls."""

from dataclasses import dataclass, make_dataclass
from functools import partial
from typing import Annotated

import cattrs
import msgspec
import pydantic

from structura import Converter, Recover, override

from ...workloads.options import Money
from ..orders import Line, make_input, make_structure_jobs
from ..rows import Row


class Address(pydantic.BaseModel):
    street: str
    number: int
    verified: bool = False


@dataclass
class Customer:
    name: str
    address: Address


@dataclass
class Account:
    name: Annotated[str, pydantic.Field(min_length=1)]
    age: pydantic.PositiveInt
    login: Annotated[str, pydantic.AfterValidator(str.lower)]


def make_marker_jobs(make_record, count, tp, own_marker, pydantic_marker):
    """Return the jobs for records whose field `value` has each library's marker."""

    def make_marked_input(marker):
        fields = [("id", int), ("name", str), ("value", Annotated[tp, marker])]
        return make_input(make_record, make_dataclass("Record", fields), count)

    data, pydantic_type = make_marked_input(pydantic_marker)
    return {
        "structura": partial(Converter().structure, *make_marked_input(own_marker)),
        "pydantic": partial(pydantic.TypeAdapter(pydantic_type).validate_python, data),
    }


def validate_or_default(value, validate):
    try:
        return validate(value)
    except pydantic.ValidationError:
        return 0


def make_hook_jobs(count):
    def make_record(index):
        return {"id": index, "name": "tea", "value": index * 5}

    jobs = make_marker_jobs(make_record, count, Money, None, pydantic.PlainValidator(Money))
    cls = make_dataclass("Record", [("id", int), ("name", str), ("value", Money)])
    data, tp = make_input(make_record, cls, count)
    for name, converter in (("structura", Converter()), ("cattrs", cattrs.Converter())):
        converter.register_structure_hook(Money, lambda value, _: Money(value))
        jobs[name] = partial(converter.structure, data, tp)
    jobs["msgspec"] = partial(msgspec.convert, data, tp, dec_hook=lambda _, value: Money(value))
    return jobs


def count_lines(customer: str, lines: list[Line], limit: int = 10):
    return customer, lines[:limit], len(lines)


def iterate_rows(count):
    def make_customer(index):
        return {"name": f"customer {index}", "address": {"street": "High St", "number": index}}

    def make_account(index):
        return {"name": f"user {index}", "age": index + 1, "login": f"User{index}"}

    for name, make_record, cls in (
        ("BaseModel field", make_customer, Customer),
        ("BaseModel", lambda index: make_customer(index)["address"], Address),
        ("markers", make_account, Account),
    ):
        jobs = make_structure_jobs(*make_input(make_record, cls, count), ["pydantic"])
        yield Row("pydantic's classes", name, jobs)
    data, tp = make_input(make_customer, Customer, count)
    value = Converter().structure(data, tp)
    jobs = {
        "structura": partial(Converter().unstructure, value, tp),
        "pydantic": partial(pydantic.TypeAdapter(tp).dump_python, value, mode="json"),
    }
    yield Row("pydantic's classes", "BaseModel field, unstructure", jobs)

    markers = Recover(lambda error, raw: 0), pydantic.WrapValidator(validate_or_default)
    for name, make_value in (("valid", int), ("invalid", lambda index: index % 10 or "n/a")):
        jobs = make_marker_jobs(
            lambda index, make_value=make_value: {"id": 1, "name": "a", "value": make_value(index)},
            count,
            int,
            *markers,
        )
        yield Row("customization", f"Recover, {name}", jobs)
    path = "user", "login"
    jobs = make_marker_jobs(
        lambda index: {"id": index, "name": "tea", "user": {"login": f"user{index}"}},
        count,
        str,
        override(path=path),
        pydantic.Field(validation_alias=pydantic.AliasPath(*path)),
    )
    yield Row("customization", "path", jobs)
    yield Row("customization", "one hook", make_hook_jobs(count))

    lines = [{"sku": "tea", "quantity": index, "price": 0.5} for index in range(count)]
    data = {"customer": "Ann", "lines": lines}
    jobs = {
        "structura": partial(Converter().call, count_lines, data),
        "pydantic": partial(pydantic.validate_call(count_lines), **data),
    }
    yield Row("call", "function", jobs)
