"""Dates and times in formats other than ISO 8601, under `Dialect.TEXT`."""

from datetime import date, datetime, time, timezone

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from structura import Converter, Dialect

from ..support import make_exact_key
from .catalogue import mutations
from .support import VALUE_ERROR, try_structure

TEXT = Converter(dialect=Dialect.TEXT, detailed_validation=False)
LAX = Converter(detailed_validation=False)
DAY = date(2024, 1, 15)
INFORMAL_DATES = [
    *((text, DAY) for text in ("2024/1/15", "2024.01.15", "15.01.2024", "1/15/2024")),
    *((text, DAY) for text in ("15 Jan 2024", "15-JAN-2024", "January 15th, 2024")),
    ("3/3/2024", date(2024, 3, 3)),
    ("Sept. 1 2024", date(2024, 9, 1)),
    ("15 Jan 2024, 9:30 pm UTC", datetime(2024, 1, 15, 21, 30, tzinfo=timezone.utc)),
    ("9:30", time(9, 30)),
    ("12 a.m.", time(0)),
    ("12:05:01 PM", time(12, 5, 1)),
]


@pytest.mark.parametrize(("text", "expected"), INFORMAL_DATES)
def test_informal_date_is_accepted_only_with_text_coercion(
    text, expected, structure_item, assert_rejected
):
    assert make_exact_key(structure_item(text, type(expected), Dialect.TEXT)) == make_exact_key(
        expected
    )
    assert_rejected(VALUE_ERROR, text, type(expected))


@pytest.mark.parametrize(
    ("text", "tp", "reason"),
    [
        ("01/02/2024", date, "whether the day or the month comes first"),
        ("15/01/24", date, "a two-digit year"),
        ("15 Januar2 2024", date, "write it as in"),
        ("15 Mai 2024", date, "not an English month's name"),
        ("31 Feb 2024", date, "no such day"),
        ("1" * 100, date, "write it as in"),
        ("13:00 pm", time, "no such time"),
        ("9", time, "write it as in"),
    ],
)
def test_ambiguous_or_invalid_informal_date_is_rejected(text, tp, reason, assert_rejected):
    assert reason in assert_rejected(VALUE_ERROR, text, tp, Dialect.TEXT)


@given(st.dates(date(1000, 1, 1)), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d"]))
def test_slash_date_parses_unless_ambiguous(day, date_format):
    is_ambiguous = date_format != "%Y/%m/%d" and day.month != day.day <= 12
    assert try_structure(TEXT, day.strftime(date_format), date) == (
        ValueError if is_ambiguous else (date, day)
    )


@settings(max_examples=120)
@given(
    mutations([text for text, _ in INFORMAL_DATES] + ["2024-01-15T10:30"], "0139-/.:,+ tTzpm٣\0")
)
def test_mutated_date_is_rejected_or_consistent_with_lax_mode(text):
    for tp in (date, datetime, time):
        result = try_structure(TEXT, text, tp)
        assert result is ValueError or result[0] is tp
        assert try_structure(LAX, text, tp) in (ValueError, result)
