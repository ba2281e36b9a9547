"""Compiled handlers collect the same errors as interpreted handlers."""

import gc
from dataclasses import dataclass, field, make_dataclass
from datetime import date
from typing import Annotated, TypedDict

import pytest

from structura import ClassValidationError, Converter, IterableValidationError, explain, override

from ..support import catch_error, collect_garbage, get_class_and_codes
from .support import get_outcome


@dataclass
class Line:
    sku: Annotated[str, override(aliases=["code"])]
    count: int
    weight: float = 0.0


@dataclass
class Order:
    lines: list[Line]
    prices: dict[date, int] = field(default_factory=dict)
    span: tuple[int, int] = (0, 0)


class Totals(TypedDict):
    net: int
    gross: int


VALID_LINE = {"sku": "a", "count": 1}
INVALID_CASES = [
    (Order, {}),
    (Order, {"lnies": []}),
    (
        Order,
        {
            "lines": [{"count": "x"}, VALID_LINE, {"code": [], "cuont": 1}, VALID_LINE],
            "span": ["x", None],
        },
    ),
    (Order, {"lines": [VALID_LINE, 5], "prices": {"x": "y", "2024-01-15": "z", "20240115": 1}}),
    (
        list[Order],
        [{"lines": [{**VALID_LINE, "weight": "x"}]}, {"lines": [VALID_LINE]}, {"lines": [{}]}],
    ),
    (list[Totals], [{"net": 1, "grsos": 2}, {"net": 1, "gross": 2}, {"net": "x", "gross": 2}]),
    *((list[int], [text]) for text in ("x", "\U000e0001" * 25, "x" * 400, "1" * 5000)),
    *((list[float], [text]) for text in ("x", "\U000e0001" * 25, "x" * 400, "1e999")),
]
OPTIONS = [{}, {"forbid_extra_keys": True}, {"detailed_validation": False}, {"max_errors": 2}]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize(("tp", "data"), INVALID_CASES, ids=range(len(INVALID_CASES)))
def test_tiers_raise_identical_errors_for_invalid_input(tp, data, options):
    interpreted, compiled = (Converter(codegen=tier, **options) for tier in ("never", "always"))
    assert get_outcome(compiled.structure, data, tp) == get_outcome(interpreted.structure, data, tp)


def test_errors_of_one_record_do_not_affect_next_record(converter):
    error = catch_error(converter.structure, [{"sku": "a"}, VALID_LINE, {"count": 1}], list[Line])
    assert get_class_and_codes(error) == (IterableValidationError, ["missing", "missing"])
    assert [problem.path for problem in explain(error)] == [(0, "count"), (2, "sku")]


def test_key_error_from_hook_is_not_reported_as_missing_key(converter):
    converter.register_structure_hook(int, lambda value, _: {}[value])
    error = catch_error(converter.structure, VALID_LINE, Line)
    assert get_class_and_codes(error) == (ClassValidationError, ["value"])
    assert list(map(str, explain(error))) == ["$.count: KeyError: 1"]


@pytest.mark.parametrize(
    "data", [{"sku": "a", "count": "x"}, {"sku": "a"}, {**VALID_LINE, "sku": []}]
)
def test_validation_error_creates_no_reference_cycle(data):
    converter = Converter(codegen="always")

    def catch_error_class():
        try:
            converter.structure({"lines": [data]}, Order)
        except Exception as exc:
            return type(exc)

    assert catch_error_class() is ClassValidationError
    assert catch_error_class() is ClassValidationError
    collect_garbage()
    assert catch_error_class() is ClassValidationError
    assert gc.collect() == 0


WRAPPERS = {
    "list": (lambda tp: list[tp], lambda data: [data]),
    "dict": (lambda tp: dict[int, tp], lambda data: {1: data}),
    "text keys": (lambda tp: dict[str, tp], lambda data: {"a": data}),
    "optional": (lambda tp: list[tp] | None, lambda data: [data]),
    "model": (lambda tp: make_dataclass("Box", [("a", tp)]), lambda data: {"a": data}),
}


@pytest.mark.usefixtures("without_accelerator")
@pytest.mark.parametrize(("wrap_type", "wrap_data"), WRAPPERS.values(), ids=WRAPPERS)
def test_type_deeper_than_python_block_limit_matches_interpreted_tier(wrap_type, wrap_data):
    interpreted, compiled = (Converter(codegen=tier) for tier in ("never", "always"))
    tp, valid, invalid = int, "1", "x"
    for _ in range(24):
        tp, valid, invalid = wrap_type(tp), wrap_data(valid), wrap_data(invalid)
    assert get_outcome(compiled.structure, invalid, tp) == get_outcome(
        interpreted.structure, invalid, tp
    )
    value = interpreted.structure(valid, tp)
    assert compiled.structure(valid, tp) == value
    assert compiled.unstructure(value, tp) == interpreted.unstructure(value, tp)
