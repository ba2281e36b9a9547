"""numpy's and pandas's scalars."""

import enum
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, Literal

import pytest

from structura import Dialect, explain

from ..support import make_exact_key
from .support import TYPE_ERROR, UNSTRUCTURE_ERROR, VALUE_ERROR, assert_raises

np = pytest.importorskip("numpy")
pd = pytest.importorskip("pandas")
Level = enum.Enum("Level", "LOW")


@pytest.mark.parametrize(
    ("value", "tp", "expected"),
    [
        (np.timedelta64(10**9, "ns"), timedelta, timedelta(seconds=1)),
        (np.timedelta64(2, "h"), timedelta | int, timedelta(hours=2)),
        (
            np.datetime64("2024-01-15T10:30:00.000001999"),
            datetime,
            datetime(2024, 1, 15, 10, 30, 0, 1),
        ),
        (np.datetime64("2024-01-15"), date | datetime, date(2024, 1, 15)),
        (np.datetime64("2024-01-15", "ns"), date, date(2024, 1, 15)),
        (np.bool_(True), bool, True),
        (np.bool_(True), int | bool, True),
        (np.int64(7), int | str, 7),
        (np.int8(1), Literal[1], 1),
        (np.int8(1), Level, Level.LOW),
        (np.str_("a"), str, "a"),
        (np.float32(0.5), float, 0.5),
        (np.float32(0.1), Decimal, Decimal("0.1")),
    ],
)
def test_array_scalar_structures_to_builtin_value(converter, value, tp, expected):
    assert make_exact_key(converter.structure([value], list[tp])) == make_exact_key([expected])


@pytest.mark.parametrize(
    ("value", "tp", "fragment", "error"),
    [
        (np.timedelta64(5, "ns"), int, "expected an integer", TYPE_ERROR),
        (np.timedelta64(5, "s"), float, "expected a number", TYPE_ERROR),
        (np.timedelta64(1, "M"), timedelta, "no fixed length", VALUE_ERROR),
        (np.datetime64("20000-01-01"), date, "out of range", VALUE_ERROR),
        (np.datetime64("NaT", "s"), datetime | None, "missing value", VALUE_ERROR),
        (pd.NaT, datetime | None, "missing value", VALUE_ERROR),
        (pd.NA, int, "missing value", VALUE_ERROR),
    ],
)
def test_incompatible_or_missing_array_scalar_is_rejected(converter, value, tp, error, fragment):
    [problem] = explain(assert_raises(error, converter.structure, value, tp))
    assert fragment in str(problem)


@pytest.mark.parametrize("value", [pd.NaT, pd.NA, np.float32("nan"), np.timedelta64("NaT", "s")])
def test_missing_value_structures_to_none_with_nan_is_null(converter_factory, value):
    converter = converter_factory(dialect=Dialect(nan_is_null=True))
    assert converter.structure([value], list[datetime | int | None]) == [None]


def test_array_scalars_unstructure_to_builtins_except_nat(converter):
    values = [np.int64(1), np.float32(0.5), np.bool_(True), np.datetime64("2024-01-15")]
    assert make_exact_key(converter.unstructure(values)) == make_exact_key(
        [1, 0.5, True, "2024-01-15"]
    )
    assert converter.unstructure(np.timedelta64(1, "s"), timedelta) == "PT1S"
    assert converter.unstructure(pd.Timestamp("2024-01-15")) == "2024-01-15T00:00:00"
    for tp in (Any, datetime):
        exc = assert_raises(UNSTRUCTURE_ERROR, converter.unstructure, [pd.NaT], list[tp])
        assert "$[0]: cannot unstructure NaT" in str(exc)
