"""The representation of each type in each format. Stored data depends on these."""

from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from uuid import UUID

import pytest

from structura import Dialect

from .support import ALL_FORMATS, JSON_FORMATS, TOML_FORMATS, parametrize_formats, round_trip

VALUES = {
    "bytes": b"abc",
    "naive": datetime(2020, 1, 2),
    "utc": datetime(2020, 1, 2, tzinfo=timezone.utc),
    "offset": datetime(2020, 1, 2, tzinfo=timezone(timedelta(hours=1))),
    "date": date(2020, 1, 2),
    "time": time(1, 2),
    "decimal": Decimal("1.30"),
    "fraction": Fraction(1, 3),
    "uuid": UUID(int=1),
}
NATIVE = {
    "json": "",
    "ujson": "",
    "orjson": "naive utc offset date",
    "msgspec": "naive utc offset date",
    "msgpack": "bytes utc",
    "cbor2": "bytes utc offset date decimal fraction uuid",
    "bson": "bytes naive utc offset",
    "pyyaml": "bytes naive utc offset date",
    "tomllib": "naive utc offset date time",
    "tomlkit": "naive utc offset date time",
}
MIDNIGHT_TIMESTAMP = 1577923200.0


@parametrize_formats(*ALL_FORMATS)
def test_only_format_native_types_stay_non_strings(converter_factory, name):
    tree = converter_factory(dialect=Dialect(lossy=name == "bson")).unstructure(VALUES)
    assert [key for key, item in tree.items() if type(item) is not str] == NATIVE[name].split()


@parametrize_formats(*JSON_FORMATS, *TOML_FORMATS)
def test_bytes_unstructure_to_base64_in_json_and_toml_formats(converter):
    assert converter.unstructure(b"abc") == "YWJj"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("json", ["VPaz", "2020-01-02T00:00:00", "2020-01-02", [1]]),
        ("ujson", ["VPaz", "2020-01-02T00:00:00", "2020-01-02", [1]]),
        ("orjson", ["VPaz", VALUES["naive"], VALUES["date"], [1]]),
        ("msgspec", ["YWJj", VALUES["naive"], VALUES["date"], [1]]),
        ("msgpack", [b"abc", MIDNIGHT_TIMESTAMP, MIDNIGHT_TIMESTAMP, [1]]),
        ("cbor2", [b"abc", MIDNIGHT_TIMESTAMP, "2020-01-02", [1]]),
        ("bson", [b"abc", VALUES["naive"], "2020-01-02", [1]]),
        ("pyyaml", [b"abc", VALUES["naive"], VALUES["date"], {1}]),
        ("tomllib", ["VPaz", VALUES["naive"], VALUES["date"], [1]]),
        ("tomlkit", ["VPaz", VALUES["naive"], VALUES["date"], [1]]),
    ],
)
def test_cattrs_dialect_unstructures_bytes_dates_and_sets_like_cattrs(converter_factory, expected):
    converter = converter_factory(dialect=Dialect.CATTRS)
    assert converter.unstructure([b"abc", VALUES["naive"], VALUES["date"], {1}]) == expected
    value = (b"abc", VALUES["date"], {1})
    assert round_trip(converter, value, tuple[bytes, date, set[int]]) == value


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("tomllib", Decimal("1.30"), "a = 1.30\n"),
        ("ujson", Decimal("1.30"), '{"a":1.3}'),
        ("orjson", {True: 1}, b'{"a":{"True":1}}'),
        ("orjson", float("nan"), b'{"a":null}'),
        ("pyyaml", {"c": 1, "b": 2}, "a:\n  b: 2\n  c: 1\n"),
    ],
)
def test_dumps_leaves_value_encoding_to_library_in_cattrs_dialect(
    converter_factory, value, expected
):
    assert converter_factory(dialect=Dialect.CATTRS).dumps({"a": value}) == expected


@parametrize_formats("json")
def test_copy_with_another_dialect_changes_representation(converter_factory):
    legacy = converter_factory(dialect=Dialect.CATTRS)
    assert legacy.copy(dialect=Dialect.LAX).dumps(b"abc") == '"YWJj"'
    assert legacy.dumps(b"abc") == '"VPaz"'
