"""`re.Pattern`."""

import re

import pytest

from .support import TYPE_ERROR, VALUE_ERROR


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        (re.compile("a", re.I | re.S), "(?is)a"),
        (re.compile("(?i)a", re.A | re.M | re.X), "(?amx)(?i)a"),
        (re.compile(b"\xff", re.L), "(?L)\xff"),
    ],
)
def test_pattern_with_flags_unstructures_to_text_with_inline_flags(
    pattern, text, structure_item, unstructure_item
):
    tp = re.Pattern[type(pattern.pattern)]
    assert unstructure_item(pattern, tp) == text
    assert structure_item(text, tp).flags == pattern.flags
    assert structure_item(pattern, tp) is pattern


@pytest.mark.parametrize(
    ("value", "tp", "fragment", "error"),
    [
        (
            "(",
            re.Pattern,
            'ValueError: expected a regular expression, got "(": missing )',
            VALUE_ERROR,
        ),
        ("(" * 5000, re.Pattern, "it is nested too deeply", VALUE_ERROR),
        ("a{99999999999}", re.Pattern, "it is out of range", VALUE_ERROR),
        ("[[:alpha:]]", re.Pattern, "Possible nested set", VALUE_ERROR),
        (re.compile(b"a"), re.Pattern[str], "it is not a pattern for str", TYPE_ERROR),
    ],
    ids=lambda value: ascii(value)[:20] if isinstance(value, str) else "",
)
def test_invalid_pattern_is_rejected(value, tp, fragment, error, assert_rejected):
    assert fragment in assert_rejected(error, value, tp)
