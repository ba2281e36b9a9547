import math
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from structura import Converter, Dialect

from .catalogue import mutations
from .support import TYPE_ERROR, UNSTRUCTURE_ERROR, VALUE_ERROR, assert_raises, try_structure

LAX = Converter(detailed_validation=False)
STRICT = Converter(strict=True, detailed_validation=False)
ISO_DURATIONS = {
    "P2W3DT4H5M6.5S": timedelta(17, 6.5, hours=4, minutes=5),
    "-pt1m30s": timedelta(seconds=-90),
    "+PT1,5H": timedelta(minutes=90),
    "P0.5D": timedelta(hours=12),
    "P0Y0M1DT2H": timedelta(1, hours=2),
    "P00Y": timedelta(),
    "P0,0M": timedelta(),
    "\N{MINUS SIGN}PT1M": timedelta(minutes=-1),
    "P0000-00-01T02:30:05.5": timedelta(1, 5.5, hours=2, minutes=30),
    "P00000001T023005": timedelta(1, 5, hours=2, minutes=30),
    "P0000-045T02:30,5": timedelta(45, 30, hours=2, minutes=30),
    "P0000045": timedelta(45),
    "PT02:30:00": timedelta(hours=2, minutes=30),
    "PT0.0000015S": timedelta(microseconds=2),
}
LAX_DURATIONS = {
    **dict.fromkeys((90.0, Decimal("90.0"), "90", " 9e1 "), timedelta(seconds=90)),
    Fraction(1, 3): timedelta(microseconds=333333),
    -2: timedelta(seconds=-2),
    "2:30": timedelta(hours=2, minutes=30),
    "-2:30": -timedelta(hours=2, minutes=30),
    "2:03:04.5": timedelta(hours=2, minutes=3, seconds=4.5),
    "3 Days": timedelta(3),
    "-2 weeks": timedelta(-14),
    "2 weeks, 3 days 1:02:03": timedelta(17, 3723),
    "-1 day, 23:59:59": timedelta(seconds=-1),
    **dict.fromkeys(("90s", "1m30s", "1.5m", "1 min, 30 secs", "90000ms"), timedelta(seconds=90)),
    **dict.fromkeys(("1d 2h", "26 Hours", "1D2H", "1 day 2 hrs", "25H60M"), timedelta(1, hours=2)),
    **dict.fromkeys(("500us", "500\N{MICRO SIGN}s", ".5ms"), timedelta(microseconds=500)),
    "-1h30m": timedelta(minutes=-90),
    "2w": timedelta(14),
    " P1D ": timedelta(1),
}


@pytest.mark.parametrize("text", ISO_DURATIONS)
def test_iso_8601_duration_is_accepted_in_strict_mode(text, structure_item):
    assert structure_item(text, timedelta, Dialect.STRICT) == ISO_DURATIONS[text]


@pytest.mark.parametrize("value", LAX_DURATIONS)
def test_non_iso_duration_is_accepted_only_in_lax_mode(value, structure_item, assert_rejected):
    assert structure_item(value, timedelta) == LAX_DURATIONS[value]
    error = VALUE_ERROR if isinstance(value, str) else TYPE_ERROR
    assert "expected a duration" in assert_rejected(error, value, timedelta, Dialect.STRICT)


@pytest.mark.parametrize(
    ("value", "reason", "error"),
    [
        *(
            (text, "months and years have no fixed length", VALUE_ERROR)
            for text in (
                "P1M",
                "p1y2d",
                "P0Y1M",
                "P0.5Y",
                "P0001-00-00",
                "P00000100",
                "1y",
                "2 months",
            )
        ),
        ("1M", "months or minutes", VALUE_ERROR),
        *(
            (text, "1h30m", VALUE_ERROR)
            for text in ("30s1m", "1h1h", "1h30", "h", "1h,", "-", "1,5h")
        ),
        *(
            (text, "as in P1DT2H30M", VALUE_ERROR)
            for text in (
                "P",
                "PT",
                "P1DT",
                "P1.5DT1H",
                "PT1S1M",
                "P-1D",
                "P0Y0MT",
                "P0000-00-01T02:60",
            )
        ),
        (f"PT{'0' * 300}1S", "as in P1DT2H30M", VALUE_ERROR),
        *(
            (text, 'as in "2:30:00"', VALUE_ERROR)
            for text in ("", "2:60", "1:2", "soon", "0" * 300 + ":00")
        ),
        *((value, "out of range", VALUE_ERROR) for value in ("P1000000000D", 1e30)),
        (math.nan, "not a finite number", VALUE_ERROR),
        (True, "expected a duration", TYPE_ERROR),
    ],
)
def test_invalid_duration_is_rejected_with_reason(value, reason, error, assert_rejected):
    assert reason in assert_rejected(error, value, timedelta)


@pytest.mark.parametrize(
    ("seconds", "text"), [(0, "P0D"), (86400, "P1D"), (-90, "-PT90S"), (1e-6, "PT0.000001S")]
)
def test_duration_unstructures_to_iso_8601_by_default(seconds, text, unstructure_item):
    assert unstructure_item(timedelta(seconds=seconds), timedelta) == text


def test_seconds_representation_rejects_precision_loss(unstructure_item):
    assert unstructure_item(timedelta(10**6), timedelta, timedelta_as="seconds") == 864e8
    exc = assert_raises(
        UNSTRUCTURE_ERROR, unstructure_item, timedelta.max, timedelta, timedelta_as="seconds"
    )
    assert "cannot hold it to the microsecond" in str(exc)


@given(st.timedeltas())
def test_lax_mode_parses_str_of_timedelta(value):
    assert LAX.structure(str(value), timedelta) == value


@given(st.fractions(-(10**9), 10**9) | st.integers(-99, 99).map(lambda n: Fraction(n, 2_000_000)))
def test_fractional_seconds_round_half_to_even(seconds):
    assert LAX.structure(seconds, timedelta) == timedelta(microseconds=round(seconds * 10**6))


@settings(max_examples=150)
@given(
    mutations(
        [text for text in (*ISO_DURATIONS, *LAX_DURATIONS) if type(text) is str],
        "019PTWDHMSe+-.,: \n٣",
    )
)
def test_mutated_duration_parses_or_raises_value_error(text):
    lax = try_structure(LAX, text, timedelta)
    assert lax is ValueError or lax[0] is timedelta
    assert try_structure(STRICT, text, timedelta) in (ValueError, lax)


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("-1 week 2 days", -216),
        ("-1 week, 2 days, 1:00", -217),
        ("-1 day 2:00", -26),
        ("-1 days +02:00:00", -22),
        ("-1 day, 2:00:00", -22),
    ],
)
def test_leading_sign_applies_to_unsigned_components(converter, text, hours):
    assert converter.structure(text, timedelta) == timedelta(hours=hours)
