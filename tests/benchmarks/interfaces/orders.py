"""The model and data that several areas share, and the jobs that read data into a type."""

import json
from dataclasses import dataclass
from datetime import date
from functools import partial

import cattrs.preconf.json
import msgspec
import pydantic

from structura.preconf.json import make_converter


@dataclass
class Line:
    sku: str
    quantity: int
    price: float


@dataclass
class Order:
    id: int
    customer: str
    placed: date
    paid: bool
    lines: list[Line]
    note: str | None = None


def make_order_data(index):
    lines = [{"sku": f"sku-{n}", "quantity": n + 1, "price": n + 0.25} for n in range(3)]
    return {
        "id": index,
        "customer": f"customer {index}",
        "placed": f"2026-03-{index % 28 + 1:02}",
        "paid": index % 2 == 0,
        "lines": lines,
        "note": "fragile" if index % 3 else None,
    }


def make_input(make_record, cls, count):
    """Return the input and its type: one record if `count` is 1, or else a list of records."""
    records = list(map(make_record, range(count)))
    return (records[0], cls) if count == 1 else (records, list[cls])


def make_structure_jobs(data, tp, peers=("pydantic", "msgspec", "cattrs")):
    """Return the jobs that convert the parsed `data` to `tp`, for structura and `peers`."""
    factories = {
        "structura": lambda: partial(make_converter().structure, data, tp),
        "pydantic": lambda: partial(pydantic.TypeAdapter(tp).validate_python, data),
        "msgspec": lambda: partial(msgspec.convert, data, tp),
        "cattrs": lambda: partial(cattrs.preconf.json.make_converter().structure, data, tp),
    }
    return {name: factories[name]() for name in ("structura", *peers)}


def make_loads_jobs(data, tp, peers=("pydantic", "msgspec", "cattrs")):
    """Return the jobs that read `data`, as a JSON document, into `tp`."""
    document = json.dumps(data).encode()
    factories = {
        "structura": lambda: partial(make_converter().loads, document, tp),
        "pydantic": lambda: partial(pydantic.TypeAdapter(tp).validate_json, document),
        "msgspec": lambda: partial(msgspec.json.Decoder(tp).decode, document),
        "cattrs": lambda: partial(cattrs.preconf.json.make_converter().loads, document, tp),
    }
    return {name: factories[name]() for name in ("structura", *peers)}
