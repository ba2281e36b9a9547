from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from structura import Converter, Dialect

from ..support import make_exact_key
from .support import TYPE_ERROR, UNSTRUCTURE_ERROR, VALUE_ERROR, assert_raises

UTC = timezone.utc
DAY = date(2024, 1, 15)
LAX = Converter()


def make_datetime(*time_fields, hours=None):
    zone = None if hours is None else timezone(timedelta(hours=hours))
    return datetime(2024, 1, 15, *time_fields, tzinfo=zone)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, DAY) for text in ("2024-01-15", "20240115", "2024-W03-1", "2024W031", "2024-W03")),
        ("2024-01-15T10:30:00Z", make_datetime(10, 30, hours=0)),
        ("2024-01-15t10:30:00z", make_datetime(10, 30, hours=0)),
        ("2024-01-15 10:30", make_datetime(10, 30)),
        ("20240115T103000-0530", make_datetime(10, 30, hours=-5.5)),
        ("2024-01-15T10+03", make_datetime(10, hours=3)),
        ("2024-01-15T10:30:00,5", make_datetime(10, 30, 0, 500000)),
        ("2024-01-15T10:30:00.123456789Z", make_datetime(10, 30, 0, 123456, hours=0)),
        ("2024-01-14T24:00:00", make_datetime()),
        ("T1030", time(10, 30)),
        ("10:30:00.25Z", time(10, 30, 0, 250000, UTC)),
        ("24:00", time()),
    ],
)
@pytest.mark.parametrize("dialect", [Dialect.STRICT, Dialect.LAX, Dialect.TEXT])
def test_iso_8601_text_is_accepted_in_each_dialect(text, expected, dialect, structure_item):
    assert make_exact_key(structure_item(text, type(expected), dialect)) == make_exact_key(expected)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        *((v, make_datetime(hours=0)) for v in (1705276800, "1705276800", Decimal(1705276800))),
        (1705276800.000123, make_datetime(0, 0, 0, 123, hours=0)),
        *((v, datetime(1970, 1, 1, tzinfo=UTC)) for v in (0, 0.0, "0")),
        (-(10**8), datetime(1966, 10, 31, 14, 13, 20, tzinfo=UTC)),
        ("9999999999.5", datetime(2286, 11, 20, 17, 46, 39, 500000, tzinfo=UTC)),
        *((v, make_datetime()) for v in (DAY, "2024-01-15", "20240115", " 2024-01-15T00:00 ")),
        *((v, DAY) for v in (make_datetime(), "2024-01-15T00:00:00Z", " 2024-01-15 ")),
        (" 10:30 ", time(10, 30)),
    ],
)
def test_timestamp_or_inexact_date_is_accepted_only_in_lax_mode(
    value, expected, structure_item, assert_rejected
):
    assert make_exact_key(structure_item(value, type(expected))) == make_exact_key(expected)
    error = VALUE_ERROR if isinstance(value, str) else TYPE_ERROR
    assert "expected" in assert_rejected(error, value, type(expected), Dialect.STRICT)


@pytest.mark.parametrize(
    ("value", "tp", "suffix", "error"),
    [
        ("2023-02-29", date, "there is no such day", VALUE_ERROR),
        ("2024-W54-1", date, "there is no such day", VALUE_ERROR),
        ("2024-0115", date, "write it as in 2024-01-15", VALUE_ERROR),
        ("2024-01-15+03:00", datetime, "write it as in 2024-01-15T10:30:00Z", VALUE_ERROR),
        ("2024-01-15T10:30:Z", datetime, "write it as in 2024-01-15T10:30:00Z", VALUE_ERROR),
        ("2016-12-31T23:59:60Z", datetime, "there is no such time", VALUE_ERROR),
        ("9999-12-31T24:00", datetime, "it is out of range", VALUE_ERROR),
        (True, datetime, "TypeError: expected a date and time, got True", TYPE_ERROR),
        (1705276800, date, "TypeError: expected a date, got 1705276800", TYPE_ERROR),
        ("24:00:01", time, "there is no such time", VALUE_ERROR),
        ("10:30+24:00", time, "there is no such time", VALUE_ERROR),
        ("10.5", time, "write it as in 10:30:00", VALUE_ERROR),
    ],
)
def test_invalid_date_or_time_is_rejected_with_reason(value, tp, suffix, error, assert_rejected):
    assert assert_rejected(error, value, tp).endswith(suffix)


@pytest.mark.parametrize("value", [make_datetime(10), "2024-01-15T10:00"])
def test_date_drops_time_of_day_only_if_lossy(value, structure_item, assert_rejected):
    assert assert_rejected(VALUE_ERROR, value, date).endswith("it has a time of day")
    assert make_exact_key(structure_item(value, date, lossy=True)) == make_exact_key(DAY)


def test_named_zone_round_trips_as_offset(structure_item, unstructure_item):
    value = make_datetime(10).replace(tzinfo=ZoneInfo("Europe/Paris"))
    assert make_exact_key(
        structure_item(unstructure_item(value, datetime), datetime)
    ) == make_exact_key(make_datetime(10, hours=1))


def test_timestamp_treats_naive_as_utc_and_rejects_precision_loss(unstructure_item):
    assert unstructure_item(make_datetime(), datetime, datetime_as="timestamp") == 1705276800
    exc = assert_raises(
        UNSTRUCTURE_ERROR, unstructure_item, datetime.max, datetime, datetime_as="timestamp"
    )
    assert "cannot hold it to the microsecond" in str(exc)


def test_datetime_unstructures_as_date_only_at_midnight(unstructure_item):
    assert unstructure_item(make_datetime(), date) == "2024-01-15"
    exc = assert_raises(UNSTRUCTURE_ERROR, unstructure_item, make_datetime(10), date)
    assert "$[0]: expected a date to unstructure, got datetime" in str(exc)


@pytest.mark.parametrize("text", ["2024", "202401", "2024015", "202401151030", "20240115103000"])
def test_date_like_digits_are_rejected_as_ambiguous(converter, text):
    assert "ambiguous" in str(assert_raises(VALUE_ERROR, converter.structure, text, datetime))


@pytest.mark.parametrize("suffix", [" +0100", " +01:00", ".000 +01"])
def test_space_before_offset_is_accepted(converter, suffix):
    assert converter.structure(f"2024-01-15 10:00:00{suffix}", datetime) == make_datetime(
        10, hours=1
    )
    assert converter.structure(f"10:00:00{suffix}", time) == make_datetime(10, hours=1).timetz()


@given(st.datetimes(timezones=st.sampled_from([None, UTC])), st.booleans())
def test_datetime_unstructures_to_isoformat_by_default(value, drop_microseconds):
    value = value.replace(microsecond=0) if drop_microseconds else value
    assert LAX.unstructure(value) == value.isoformat()


@given(st.integers(10**8, 10**10 - 1))
def test_integer_structures_to_datetime_with_same_timestamp(seconds):
    assert LAX.structure(seconds, datetime).timestamp() == seconds


@pytest.mark.parametrize("tp", [datetime, datetime | None])
@pytest.mark.parametrize(
    "value", [-1, 0.5, 2024, "46096", Decimal("46096.5"), 20310517, "20241315", 10**8 - 1, 10**10]
)
def test_ambiguous_number_is_timestamp_only_if_dialect_says_so(converter_factory, value, tp):
    error = assert_raises(VALUE_ERROR, converter_factory().structure, value, tp)
    assert 'datetime_as="timestamp"' in str(error)
    converter = converter_factory(dialect=Dialect(datetime_as="timestamp"))
    assert converter.structure(value, tp).timestamp() == float(value)


def test_explicit_timestamp_out_of_range_is_rejected(converter_factory):
    converter = converter_factory(dialect=Dialect(datetime_as="timestamp"))
    error = assert_raises(VALUE_ERROR, converter.structure, 1705276800000, datetime)
    assert "as Unix seconds it is out of range" in str(error)


@pytest.mark.parametrize("tp", [time, time | None, object])
def test_time_in_named_zone_is_unstructured_only_if_lossy(converter_factory, tp):
    value, converter = time(9, tzinfo=ZoneInfo("Europe/Paris")), converter_factory()
    assert "time zone" in str(assert_raises(UNSTRUCTURE_ERROR, converter.unstructure, value, tp))
    assert converter.unstructure(time(9, tzinfo=ZoneInfo("UTC")), tp) == "09:00:00+00:00"
    assert converter_factory(dialect=Dialect(lossy=True)).unstructure(value, tp) == "09:00:00"


def test_time_in_named_zone_is_rejected_inside_base_model(converter):
    pydantic = pytest.importorskip("pydantic")
    cls = pydantic.create_model("Shop", hours=(list[time], ...))
    shop = cls(hours=[time(9, 0, 0, 500, tzinfo=ZoneInfo("Europe/Paris"))])
    assert "time zone" in str(assert_raises(UNSTRUCTURE_ERROR, converter.unstructure, shop))
    assert converter.unstructure(cls(hours=[time(9)])) == {"hours": ["09:00:00"]}


@pytest.mark.parametrize("value", [Decimal(20240115), DAY, make_datetime(10), time(10)])
def test_union_of_dates_and_decimal_round_trips(value, structure_item, unstructure_item):
    tp = date | datetime | time | Decimal
    assert make_exact_key(structure_item(unstructure_item(value, tp), tp)) == make_exact_key(value)


def test_timestamp_ms_drops_fraction_only_if_lossy(converter_factory):
    converter = converter_factory(dialect=Dialect(datetime_as="timestamp_ms"))
    value = datetime(1969, 12, 31, 23, 59, 59, 999_000, UTC)
    assert make_exact_key(converter.unstructure(value)) == make_exact_key(-1)
    assert converter.structure([-1, "-1"], list[datetime]) == [value, value]
    with_microseconds = value.replace(microsecond=999_500)
    assert "fraction of a millisecond" in str(
        assert_raises(UNSTRUCTURE_ERROR, converter.unstructure, with_microseconds)
    )
    assert (
        converter_factory(dialect=Dialect(datetime_as="timestamp_ms", lossy=True)).unstructure(
            with_microseconds
        )
        == -1
    )
