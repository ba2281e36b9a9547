"""Values at risk of data loss either round-trip or are rejected."""

import enum
from datetime import date, datetime, timezone
from decimal import Decimal

import pytest

from structura import Converter, explain
from structura.errors import IterableValidationError
from structura.types import JsonValue

from ..support import make_exact_key
from .support import (
    ALL_FORMATS,
    get_dumps_problem,
    import_preconf,
)


class Holiday(enum.Enum):
    NEW_YEAR = date(2024, 1, 1)


class Launch(enum.Enum):
    FIRST = datetime(2020, 1, 1, tzinfo=timezone.utc)
    WINDOW = (1, datetime(2021, 1, 1, tzinfo=timezone.utc))


@pytest.mark.parametrize("name", ALL_FORMATS)
@pytest.mark.parametrize("member", [Holiday.NEW_YEAR, *Launch])
@pytest.mark.parametrize("strict", [False, True])
def test_enum_with_format_native_values_round_trips(name, member, strict):
    converter, tp = (
        import_preconf(name).make_converter(strict=strict),
        dict[str, type(member) | int],
    )
    value = {"a": member}
    assert converter.loads(converter.dumps(value, tp), tp) == value


@pytest.mark.parametrize("name", ["json", "msgpack", "pyyaml"])
def test_decimal_key_in_union_with_float_round_trips(name):
    converter, tp = import_preconf(name).make_converter(), dict[Decimal | float, int]
    value = {Decimal("1.5"): 1}
    assert make_exact_key(converter.loads(converter.dumps(value, tp), tp)) == make_exact_key(value)


@pytest.mark.parametrize(
    ("name", "value", "tp"),
    [
        ("json", {1.5: 1}, dict[Decimal | float, int]),
        ("json", {10**5000: 1}, dict[int, int]),
        ("pyyaml", {"a": "\ud800"}, dict[str, str]),
    ],
    ids=["ambiguous key", "huge key", "surrogate"],
)
def test_value_that_cannot_round_trip_is_rejected_with_path(name, value, tp):
    problem = get_dumps_problem(import_preconf(name).make_converter(), value, tp)
    assert problem.path == tuple(value)


def test_json_value_rejects_sets_and_iterators(codegen):
    with pytest.raises(IterableValidationError) as caught:
        Converter(codegen=codegen).structure([{"a"}, iter("a"), ("a",)], JsonValue)
    problems = [(problem.path, problem.code) for problem in explain(caught.value)]
    assert problems == [((0,), "type"), ((1,), "type")]
