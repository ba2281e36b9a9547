import enum
import io
import re
from collections import Counter, OrderedDict, deque
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from ipaddress import IPv4Network, IPv6Address
from pathlib import PurePosixPath
from typing import Any, Literal, NamedTuple
from uuid import UUID

import pytest

from structura import Dialect
from structura.types import ByteSize, JsonValue, SecretStr

from ..support import make_exact_key
from .support import ALL_FORMATS, ANY_KEY_FORMATS, Point, parametrize_formats, round_trip


class Mixed(enum.Enum):
    NUMBER = 1
    WORD = "no"
    PAIR = (1, 2)


class Access(enum.Flag):
    READ = 1
    WRITE = 2


class Pair(NamedTuple):
    number: int
    blob: bytes


UTC = timezone.utc
NEGATIVE_OFFSET = timezone(-timedelta(minutes=30))
SUB_MINUTE_OFFSET = timezone(timedelta(seconds=30))

DATETIMES = [
    datetime(2020, 1, 2, 3, 4, 5, 6),
    datetime(2020, 1, 2, 3, 4, 5, 6, UTC),
    datetime(1969, 12, 31, 23, 59, 59, 999000, UTC),
    datetime(2020, 1, 2, tzinfo=NEGATIVE_OFFSET),
    datetime(2020, 1, 2, tzinfo=SUB_MINUTE_OFFSET),
    datetime.min,
    datetime.max.replace(tzinfo=UTC),
]
SCALARS = [
    *(0, 2**63 - 1, -(2**63), 1.0, -0.0, 1e22, 5e-324, True, False),
    *("", "NO", "1.10", "null", "1e3", "<<", "2020-01-02", " a\r\n", "\x7f\x85😀"),
    *(b"", b"\xff\0", Fraction(1, 3), 1 + 2j, UUID(int=5), ByteSize(5)),
    *map(Decimal, ("1.300", "-0", "1E+30", "Infinity", "0." + "1" * 50)),
    *(date(2020, 1, 2), date.min, time(10, 30), time(1, 2, 3, 4, UTC), timedelta(-1, 30, 5)),
    *(Mixed.NUMBER, Mixed.WORD, Access.READ | Access.WRITE, Access(0)),
    *(PurePosixPath("1.10"), IPv6Address("1:2:3:4:5:6:7:8"), IPv4Network("10.0.0.0/8")),
    re.compile("1"),
]
COMPOUNDS = [
    (bytearray, bytearray(b"ab")),
    (type[Exception], ValueError),
    (Mixed, Mixed.PAIR),
    (Literal["1", 1], "1"),
    (tuple[int, str], (1, "1")),
    (Pair, Pair(1, b"a")),
    (frozenset[int], frozenset({1, 2})),
    (deque[date], deque([date.max])),
    (Counter[str], Counter("aab")),
    (OrderedDict[str, int], OrderedDict(b=1, a=2)),
    (list[list[Point]], [[Point(1), Point(2, "null")], []]),
    (JsonValue, {"a": [1, 1.5, "1", True, "no"]}),
    (Any, {"a": [1, 1.0, "1.10", False, "off", {"b": []}]}),
    (list[int | str], [1, "1"]),
    (list[float | int | bool], [1.0, 1, True]),
    (list[date | datetime], [date(2020, 1, 2), datetime(2020, 1, 2)]),
    (list[Decimal | float], [Decimal("1.5"), 1.5]),
    (list[bytes | int], [b"a", 1]),
    (list[time | timedelta], [time(10, 30), timedelta(hours=10)]),
]

pytestmark = pytest.mark.parametrize("strict", [False, True], ids=["lax", "strict"])


def get_lossless_dialect(name):
    """Return a dialect in which the format `name` holds every `datetime` with its offset."""
    return Dialect(datetime_as="iso") if name == "bson" else Dialect.LAX


@parametrize_formats(*ALL_FORMATS)
def test_scalars_round_trip_in_every_format(converter_factory, strict):
    converter = converter_factory(strict=strict)
    for value in SCALARS:
        assert make_exact_key(round_trip(converter, value, type(value))) == make_exact_key(value)


@parametrize_formats(*ALL_FORMATS)
def test_scalar_keys_round_trip_in_every_format(converter_factory, strict):
    converter = converter_factory(strict=strict)
    for key in SCALARS:
        assert make_exact_key(
            round_trip(converter, {key: 1}, dict[type(key), int])
        ) == make_exact_key({key: 1})


@parametrize_formats(*ALL_FORMATS)
def test_datetimes_keep_offset_and_microseconds_in_every_format(converter_factory, strict, name):
    converter = converter_factory(strict=strict, dialect=get_lossless_dialect(name))
    values = round_trip(converter, DATETIMES, list[datetime])
    keys = round_trip(converter, dict.fromkeys(DATETIMES, 1), dict[datetime, int])
    expected = [each.isoformat() for each in DATETIMES]
    assert [each.isoformat() for each in values] == expected
    assert [each.isoformat() for each in keys] == expected


@parametrize_formats(*ALL_FORMATS)
def test_collections_models_and_unions_round_trip_in_every_format(converter_factory, strict, name):
    converter = converter_factory(strict=strict, dialect=get_lossless_dialect(name))
    for tp, value in COMPOUNDS:
        assert make_exact_key(round_trip(converter, value, tp)) == make_exact_key(value)


@parametrize_formats(*ALL_FORMATS)
def test_secret_stream_and_iterator_round_trip_in_every_format(converter_factory, strict):
    converter = converter_factory(strict=strict)
    assert round_trip(converter, SecretStr("007"), SecretStr).get_secret_value() == "007"
    assert round_trip(converter, io.BytesIO(b"ab"), io.BytesIO).read() == b"ab"
    assert list(round_trip(converter, iter([1, 2]), Iterator[int])) == [1, 2]


@parametrize_formats(*ALL_FORMATS)
def test_boolean_keys_round_trip_in_every_format(converter_factory, strict):
    value = {False: 4, True: 9}
    assert make_exact_key(
        round_trip(converter_factory(strict=strict), value, dict[bool, int])
    ) == make_exact_key(value)


@parametrize_formats(*ANY_KEY_FORMATS)
def test_non_string_keys_round_trip_in_formats_that_support_them(converter_factory, strict):
    converter = converter_factory(strict=strict)
    for tp, value in [
        (tuple[int, tuple[str, ...]], {(1, ("a",)): 1}),
        (int | str | None, {1: 1, "1": 2, None: 3}),
        (Any, {1: 1, "1": 2, 1.5: 3}),
    ]:
        assert make_exact_key(round_trip(converter, value, dict[tp, int])) == make_exact_key(value)
