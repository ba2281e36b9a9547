"""JSON `loads` recovers a float's source text only on demand, without changing results."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, make_dataclass
from datetime import timedelta
from decimal import Decimal
from enum import Enum
from typing import Any, Literal

import pytest

from structura.preconf.json import make_converter

from ..compiler.support import get_outcome


class Rate(Enum):
    LOW = 1.5
    ONE = 1


@dataclass
class Priced:
    kind: Literal["priced"]
    price: Decimal


@dataclass
class Named:
    name: str


TYPES = [str, int, Decimal, timedelta, Rate, Literal[1.5], int | str, float | Decimal, str | None]
TYPES += [list[int], Named, int | Rate]
FLOATS = ["1.5", "1.50", "1.0", "1e3", "1.00000000000000000001", "0.10", "1e999", "NaN", "-0.0"]


@pytest.mark.parametrize("tp", TYPES, ids=str)
def test_result_matches_parser_that_keeps_all_source_text(tp, codegen):
    cls = make_dataclass("Row", [("weight", float), ("values", list[tp])])
    for text in FLOATS:
        document = f'{{"weight": 1.50, "values": [{text}]}}'
        converter = make_converter(codegen=codegen)
        expected = get_outcome(lambda: converter.loads(document, cls, strict=True))  # noqa: B023
        assert get_outcome(converter.loads, document, cls) == expected
        assert get_outcome(converter.loads, document, cls) == expected


def test_equal_floats_keep_distinct_source_text(codegen):
    document = '[1.1, ["1", 1.10, 1.1, 1.100], {"kind": "priced", "price": 1.1000}]'
    tp = tuple[float, list[str], Priced | Named]
    _, texts, priced = make_converter(codegen=codegen).loads(document, tp)
    assert (texts, str(priced.price)) == (["1", "1.10", "1.1", "1.100"], "1.1000")


def test_source_text_of_long_document_is_parsed_only_when_needed(codegen, monkeypatch):
    converter, parsed = make_converter(codegen=codegen), []
    monkeypatch.setattr(
        "structura.preconf.json.parse_json_with_float_text",
        lambda text: parsed.append(text) or json.loads(text),
    )
    padding = " " * 1000
    assert converter.loads('[1.50, "a"]' + padding, tuple[float, str]) == (1.5, "a")
    assert parsed == []
    converter.loads("[1.50, 2.5]" + padding, tuple[float, str])
    assert parsed == ["[1.50, 2.5]" + padding]


def test_source_text_survives_constructor_mutating_any_field(codegen):
    @dataclass
    class Notes:
        items: Any = field(default_factory=list)

        def __post_init__(self):
            self.items["a"].pop(0)
            del self.items["b"]

    document = '[{"items": {"a": [1.10, 2.20], "b": 3.30}}, 0.5, 4.40]'
    notes, _, text = make_converter(codegen=codegen).loads(document, tuple[Notes, float, str])
    assert (notes.items, text) == ({"a": [2.2]}, "4.40")


def test_lazy_iterator_keeps_source_text_after_loads_returns(codegen):
    tp = tuple[float, Iterator[Decimal]]
    _, prices = make_converter(codegen=codegen).loads("[0.5, [1.50]]", tp)
    assert str(next(prices)) == "1.50"


def test_structure_patched_on_the_class_is_called_after_earlier_loads(monkeypatch):
    converter = make_converter(codegen="never")
    assert converter.loads("1.50", Decimal) == Decimal("1.50")
    monkeypatch.setattr(type(converter), "structure", lambda *_: "patched", raising=False)
    assert converter.loads("1.50", Decimal) == "patched"
