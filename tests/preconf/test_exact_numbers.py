"""A number in a text document keeps its digits if its type can hold them."""

import math
from dataclasses import dataclass, make_dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

import pytest

from structura import BaseValidationError, Dialect

from ..support import expect_error, make_exact_key
from .support import JSON_FORMATS, TOML_FORMATS, get_dumps_problem, parametrize_formats

NUMBER = "98765432109876543.210"
EXACT = Decimal(NUMBER)


def make_document(name, value):
    return f"v = {value}" if name in TOML_FORMATS else f'{{"v": {value}}}'


@parametrize_formats(*JSON_FORMATS, *TOML_FORMATS, "pyyaml")
@pytest.mark.parametrize(
    ("tp", "text", "expected"),
    [
        (Decimal, NUMBER, EXACT),
        (Fraction, NUMBER, Fraction(NUMBER)),
        (Decimal | list[int] | None, NUMBER, EXACT),
        (tuple[float, Decimal, Any], f"[1.50, {NUMBER}, [2.50]]", (1.5, EXACT, [2.5])),
    ],
)
def test_number_keeps_digits(converter, name, tp, text, expected):
    document = make_document(name, text)
    for data in (document, document.encode(), f"\ufeff{document}"):
        result = converter.copy().loads(data, dict[str, tp])
        assert make_exact_key(result) == make_exact_key({"v": expected})


@parametrize_formats(*JSON_FORMATS, *TOML_FORMATS, "pyyaml")
def test_number_keeps_digits_in_base_model(converter, name):
    pydantic = pytest.importorskip("pydantic")
    for tp in (Decimal, Decimal | None, pydantic.condecimal(gt=0)):
        model = pydantic.create_model("Invoice", v=(tp, ...))
        assert str(converter.loads(make_document(name, NUMBER), model).v) == NUMBER


@parametrize_formats(*JSON_FORMATS)
def test_loads_lines_keeps_digits(converter):
    values = converter.loads_lines(f'"1.0"\n{NUMBER}\n1.10\n'.encode(), Decimal)
    assert list(map(str, values)) == ["1.0", NUMBER, "1.10"]


@parametrize_formats("msgspec")
def test_number_next_to_raw_field_keeps_digits(converter):
    raw_class = pytest.importorskip("msgspec").Raw
    cls = make_dataclass("Envelope", [("total", Decimal), ("body", raw_class)])
    result = converter.loads(f'{{"total": {NUMBER}, "body": [1.50]}}', cls)
    assert (str(result.total), bytes(result.body)) == (NUMBER, b"[1.50]")


@parametrize_formats("tomlkit")
def test_number_in_out_of_order_table_keeps_digits(converter):
    document = "[a.x]\nv = 1_0.10\n[b.x]\nv = +2.0\n[a.y]\nv = 3.30\n"
    result = converter.loads(document, dict[str, dict[str, dict[str, Decimal]]])
    assert [str(result["a"][key]["v"]) for key in "xy"] == ["10.10", "3.30"]


@parametrize_formats("ujson")
@pytest.mark.parametrize("tp", [list[float], Any])
def test_overflowing_number_is_rejected(converter_factory, tp):
    converter = converter_factory(wrap_errors=True)
    with expect_error(BaseValidationError, "value"):
        converter.loads("[-1e999]", tp)
    assert converter.loads("[1e308, Infinity]", tp) == [1e308, math.inf]


@parametrize_formats("orjson", "msgspec")
@pytest.mark.parametrize("tp", [int, str, bool, str | None, int | str, Literal[1]], ids=str)
def test_nan_that_contradicts_annotation_is_not_written_as_null(converter, tp):
    cls = make_dataclass("Row", [("value", tp)])
    assert get_dumps_problem(converter, cls(math.nan)).path == ("value",)
    assert get_dumps_problem(converter, [math.inf], list[tp]).path == (0,)
    assert get_dumps_problem(converter, {"a": math.nan}, dict[str, tp]).path == ("a",)
    assert get_dumps_problem(converter, math.nan, tp).path == ()


@parametrize_formats("orjson", "msgspec")
def test_nan_in_optional_int_is_null_with_nan_is_null(converter_factory):
    converter = converter_factory(dialect=Dialect(nan_is_null=True))
    assert converter.dumps([math.nan, 1], list[int | None]) == b"[null,1]"


class UnhashableMeta(type):
    __hash__ = None


class UnhashableClassDict(dict, metaclass=UnhashableMeta):
    pass


@dataclass
class Gauge:
    level: float


@parametrize_formats("orjson", "msgspec")
def test_hook_result_of_unhashable_class_is_checked_for_nan(converter):
    converter.register_unstructure_hook(Gauge, lambda gauge: [UnhashableClassDict(v=gauge.level)])
    assert converter.dumps(Gauge(1.5)) == b'[{"v":1.5}]'
    assert get_dumps_problem(converter, Gauge(math.nan)).path == (0, "v")
