"""`Dialect.date_order` and `Dialect.decimal_separator`, in each source of text."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

import pytest

from structura import BaseValidationError, Dialect, config, explain, override
from structura.preconf import json as json_preconf
from structura.types import ByteSize

from ..support import catch_error, expect_error

COMMA = Dialect(coercion="text", decimal_separator=",", date_order="dmy")


@pytest.mark.parametrize("coercion", ["lax", "text"])
@pytest.mark.parametrize(
    ("separator", "text", "expected"),
    [
        (",", "1.234,50", Decimal("1234.50")),
        (",", "1.234", Decimal(1234)),
        (",", "1.234", 1234.0),
        (",", "1.234.567", 1234567),
        (",", " -1\u202f234,5 ", -1234.5),
        (",", "1,5e3", 1500.0),
        (",", "0,5", Fraction(1, 2)),
        (",", "1,5 h", timedelta(minutes=90)),
        (",", "PT1.5S", timedelta(seconds=1.5)),
        (",", "1,5 kB", ByteSize(1500)),
        (".", "1,234.50", Decimal("1234.50")),
        (".", "1'234.5", 1234.5),
        (".", "1,234", 1234),
        (".", "1.234", 1.234),
    ],
)
def test_decimal_separator_settles_numeral(converter_factory, coercion, separator, text, expected):
    converter = converter_factory(dialect=Dialect(coercion=coercion, decimal_separator=separator))
    assert repr(converter.structure([text], list[type(expected)])) == repr([expected])


@pytest.mark.parametrize("tp", [float, Decimal, int])
@pytest.mark.parametrize(
    ("separator", "text"),
    [
        (",", "1.5"),
        (",", "0.123"),
        (",", "1,234.50"),
        (".", "1,5"),
        (None, "1.234,50"),
        (None, "1 234"),
    ],
)
def test_other_numeral_raises_and_names_the_field(converter_factory, tp, separator, text):
    converter = converter_factory(dialect=Dialect(coercion="text", decimal_separator=separator))
    [problem] = explain(catch_error(converter.structure, [text], list[tp]))
    assert problem.code == "value" and "decimal_separator" in problem.message


@pytest.mark.parametrize("coercion", ["lax", "text"])
@pytest.mark.parametrize(("order", "month", "day"), [("dmy", 3, 4), ("mdy", 4, 3)])
def test_date_order_settles_date(converter_factory, coercion, order, month, day):
    converter = converter_factory(dialect=Dialect(coercion=coercion, date_order=order))
    texts = ["04/03/2026", "4.3.2026 9:30", "2026-01-02"]
    expected = date(2026, month, day), datetime(2026, month, day, 9, 30), date(2026, 1, 2)
    assert converter.structure(texts, tuple[date, datetime, date]) == expected


def test_date_that_contradicts_date_order_raises(converter_factory):
    with expect_error(ValueError, "value", match='date_order is "dmy"'):
        converter_factory(dialect=COMMA).structure("03/25/2026", date)


def test_decimal_comma_is_not_split_as_a_list(converter_factory):
    converter = converter_factory(dialect=COMMA)
    with expect_error(ValueError, "value", match="ambiguous in a list"):
        converter.structure("1,5", list[float | None])
    assert converter.structure("80,443", list[int]) == [80, 443]
    assert converter.structure("1, 5", list[float]) == [1.0, 5.0]
    assert converter.structure("[1.234]", list[float]) == [1.234]


@dataclass
class Settings:
    price: Decimal
    day: date
    ratio: Decimal = Decimal(0)
    steps: Annotated[list[float], override(separator=";")] = field(default_factory=list)
    sizes: list[float] = field(default_factory=list)


def test_config_applies_fields_to_text_but_not_to_typed_numbers(
    converter_factory, tmp_path, monkeypatch
):
    path = tmp_path / "settings.json"
    path.write_text('{"ratio": 1.230, "day": "04/03/2026"}')
    monkeypatch.setenv("SHOP_PRICE", "1.234,50")
    monkeypatch.setenv("SHOP_STEPS", "0,5;1,5")
    converter = converter_factory(dialect=Dialect(decimal_separator=",", date_order="dmy"))
    expected = Settings(Decimal("1234.50"), date(2026, 3, 4), Decimal("1.230"), [0.5, 1.5])
    assert config.load(Settings, path, config.Env("SHOP"), converter=converter) == expected
    monkeypatch.setenv("SHOP_SIZES", "1,5")
    with expect_error(BaseValidationError, "value"):
        config.load(Settings, path, config.Env("SHOP"), converter=converter)


@pytest.mark.parametrize("coercion", ["lax", "strict", "text"])
def test_decimal_is_written_with_the_comma_and_matches_its_schema(codegen, coercion):
    dialect = Dialect(coercion=coercion, decimal_separator=",")
    converter = json_preconf.make_converter(dialect=dialect, codegen=codegen)
    value, tp = (Decimal("1.234"), 1.234), tuple[Decimal, float]
    assert converter.dumps(value, tp) == '["1,234", 1.234]'
    assert converter.loads(converter.dumps(value, tp), tp) == value
    schema = converter.json_schema(Decimal, mode="unstructure")
    assert re.search(schema["pattern"], "1,234")


def test_base_model_follows_the_fields_and_its_errors_name_them(converter_factory):
    pydantic = pytest.importorskip("pydantic")
    model = pydantic.create_model("Model", price=(Decimal, ...), day=(date, ...))
    data = {"price": "1,234", "day": "04/03/2026"}
    converter = converter_factory(dialect=Dialect(decimal_separator=",", date_order="dmy"))
    value = converter.structure(data, model)
    assert value == model(price=Decimal("1.234"), day=date(2026, 3, 4))
    assert converter.structure(converter.unstructure(value), model) == value
    problems = explain(catch_error(converter_factory(dialect=Dialect.TEXT).structure, data, model))
    assert [problem.params["dialect_field"] for problem in problems] == [
        "decimal_separator",
        "date_order",
    ]


@pytest.mark.parametrize("name", ["date_order", "decimal_separator"])
def test_unknown_choice_raises(name):
    with pytest.raises(ValueError, match=f"{name} must be one of"):
        Dialect(**{name: "ymd"})
