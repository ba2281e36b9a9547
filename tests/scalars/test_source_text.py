"""Scalars that are structured from their source text in a JSON or YAML document."""

import enum
from datetime import date, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Literal

import pytest

from structura.types import ByteSize, SecretStr

from ..support import make_exact_key
from .catalogue import Access
from .support import TYPE_ERROR, VALUE_ERROR, assert_raises

Answer = enum.Enum("Answer", {"NO": "NO", "VERSION": "1.10"})


Switch = enum.Flag("Switch", ["ON", "OFF"])


@pytest.mark.parametrize("name", ["json", "pyyaml"])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.300", Decimal("1.300")),
        ("0.12345678901234567890", Fraction(1234567890123456789, 10**19)),
        ("1.0e+23", 10**23),
        ("1.10", "1.10"),
        ("1.5", "1.5"),
        ("1.10", 1.1),
        ("1.50", timedelta(seconds=1.5)),
        ("2.00", ByteSize(2)),
    ],
)
def test_loads_structures_number_exactly_from_source_text(
    name, text, expected, make_format_converter
):
    assert make_exact_key(
        make_format_converter(name).loads(f"[{text}]", list[type(expected)])
    ) == make_exact_key([expected])


@pytest.mark.parametrize(
    ("text", "tp"), [("1.0000000000000000001", int), ("1e999", float), ("[1e999, 0]", complex)]
)
def test_number_that_float_would_alter_is_rejected(text, tp, make_format_converter):
    assert_raises(VALUE_ERROR, make_format_converter("json").loads, text, tp)


def test_strict_json_rejects_number_as_str(make_format_converter):
    assert_raises(TYPE_ERROR, make_format_converter("json", strict=True).loads, "1.10", str)


@pytest.mark.parametrize(
    ("text", "tp", "expected"),
    [
        ("off", bool, False),
        ("off", Literal[False], False),
        ("0x1F", int, 31),
        ("007", SecretStr, SecretStr("007")),
        ("10:30", time, time(10, 30)),
        ("20240115", date, date(2024, 1, 15)),
        ("NO", Answer, Answer.NO),
        ("1.10", Answer, Answer.VERSION),
        ("0x3", Access, Access(3)),
        ("[ON, OFF]", Switch, Switch(3)),
    ],
)
def test_yaml_scalar_is_interpreted_by_target_type(text, tp, expected, make_format_converter):
    assert make_format_converter("pyyaml").loads(f"[{text}]", list[tp]) == [expected]


def test_ambiguous_yaml_octal_is_rejected(make_format_converter):
    assert "010" in str(
        assert_raises(VALUE_ERROR, make_format_converter("pyyaml").loads, "010", int)
    )
