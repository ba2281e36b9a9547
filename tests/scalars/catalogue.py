"""A pinned sample and a strategy for every scalar, and a dialect for every representation."""

import enum
import io
import ipaddress as ip
import re
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath
from typing import Any, NamedTuple
from urllib.parse import urlparse
from uuid import UUID
from zoneinfo import ZoneInfo

from hypothesis import strategies as st

from structura.types import (
    URL,
    Base64UrlBytes,
    Base64UrlStr,
    ByteSize,
    PaymentCardNumber,
    SecretStr,
)


class Colour(enum.Enum):
    RED = "red"
    GREEN = "green"


class Level(enum.IntEnum):
    LOW = 1
    HIGH = 2


class Access(enum.Flag):
    READ = 1
    WRITE = 2
    RUN = 8


class Entry(NamedTuple):
    type: Any
    sample: Any
    #: `sample`, unstructured by the default dialect. Stored data depends on it.
    unstructured: Any
    values: st.SearchStrategy


def _make_network_strategy(cls, bits):
    address = st.integers(0, 2**bits - 1)
    return st.builds(lambda *pair: cls(pair, strict=False), address, st.integers(0, bits))


def _make_interface_strategy(cls, bits):
    return st.tuples(st.integers(0, 2**bits - 1), st.integers(0, bits)).map(cls)


def _make_card_number(digits):
    total = sum(sum(divmod(int(d) * (2 - i % 2), 10)) for i, d in enumerate(reversed(digits)))
    return PaymentCardNumber(f"{digits}{-total % 10}")


def _make_entry(cls, argument, unstructured, arguments):
    return Entry(cls, cls(argument), unstructured, arguments.map(cls))


_MAX_OFFSET = timedelta(hours=23, minutes=59)
_ZONES = st.sampled_from([None, timezone.utc]) | st.timedeltas(-_MAX_OFFSET, _MAX_OFFSET).map(
    lambda offset: timezone(offset - offset % timedelta(seconds=1))
)
_PATHS = st.text("ab/. é", min_size=1)
_ZONE_NAMES = st.sampled_from(["UTC", "Etc/GMT+5", "America/Argentina/La_Rioja"])
_URLS = ["a", "", "//h:1/p;x?q#f", "mailto:a@b.example", "http://u:p@[::1]/"]
_PATTERNS = ["", "(?i)a", r"\d+(?P<é>.)", "(?sx) a . # comment"]
ID = "12345678-9abc-def0-1234-56789abcdef0"

ENTRIES = [
    Entry(type(None), None, None, st.none()),
    Entry(bool, True, True, st.booleans()),
    Entry(int, 12, 12, st.integers()),
    Entry(float, 1.5, 1.5, st.floats()),
    Entry(str, "é", "é", st.text()),
    _make_entry(bytes, b"\xfb\xff", "+/8=", st.binary()),
    _make_entry(bytearray, b"\xfb\xff", "+/8=", st.binary()),
    _make_entry(memoryview, b"\xfb\xff", "+/8=", st.binary()),
    _make_entry(io.BytesIO, b"\xfb\xff", "+/8=", st.binary()),
    Entry(Decimal, Decimal("1.300"), "1.300", st.decimals().filter(lambda d: not d.is_snan())),
    Entry(Fraction, Fraction(-1, 3), "-1/3", st.fractions()),
    Entry(complex, 1 - 2.5j, "1-2.5j", st.complex_numbers()),
    Entry(
        datetime,
        datetime(2024, 1, 5, 9, 30, tzinfo=timezone.utc),
        "2024-01-05T09:30:00+00:00",
        st.datetimes(timezones=_ZONES).map(lambda value: value.replace(fold=0)),
    ),
    Entry(date, date(2024, 1, 5), "2024-01-05", st.dates()),
    Entry(
        time,
        time(9, 30, 0, 500),
        "09:30:00.000500",
        st.times(timezones=_ZONES).map(lambda value: value.replace(fold=0)),
    ),
    Entry(timedelta, timedelta(1, 30.5), "P1DT30.5S", st.timedeltas()),
    Entry(UUID, UUID(ID), ID, st.uuids()),
    _make_entry(Colour, "red", "red", st.sampled_from(Colour)),
    _make_entry(Level, 2, 2, st.sampled_from(Level)),
    _make_entry(Access, 9, 9, st.integers(0, 15).map(lambda bits: bits & 11)),
    _make_entry(Path, "a.txt", "a.txt", _PATHS),
    _make_entry(PurePath, "a.txt", "a.txt", _PATHS),
    _make_entry(PurePosixPath, "/etc/a", "/etc/a", _PATHS),
    _make_entry(PureWindowsPath, "C:/a", "C:\\a", st.text("ab. é", min_size=1).map("C:/{}".format)),
    _make_entry(ip.IPv4Address, "192.0.2.1", "192.0.2.1", st.ip_addresses(v=4)),
    _make_entry(ip.IPv6Address, "2001:DB8:0::1", "2001:db8::1", st.ip_addresses(v=6)),
    _make_entry(
        ip.IPv4Network, "192.0.2.0/24", "192.0.2.0/24", _make_network_strategy(ip.IPv4Network, 32)
    ),
    _make_entry(
        ip.IPv6Network,
        "2001:db8::/32",
        "2001:db8::/32",
        _make_network_strategy(ip.IPv6Network, 128),
    ),
    _make_entry(
        ip.IPv4Interface,
        "192.0.2.1/24",
        "192.0.2.1/24",
        _make_interface_strategy(ip.IPv4Interface, 32),
    ),
    _make_entry(
        ip.IPv6Interface,
        "2001:db8::1/32",
        "2001:db8::1/32",
        _make_interface_strategy(ip.IPv6Interface, 128),
    ),
    Entry(re.Pattern, re.compile("(?i)a+"), "(?i)a+", st.sampled_from(_PATTERNS).map(re.compile)),
    _make_entry(ZoneInfo, "Europe/Paris", "Europe/Paris", _ZONE_NAMES),
    Entry(type, Decimal, "decimal.Decimal", st.sampled_from([int, Entry, Colour, enum.EnumMeta])),
    _make_entry(SecretStr, "hunter2", "hunter2", st.text()),
    Entry(
        PaymentCardNumber,
        PaymentCardNumber("4242 4242 4242 4242"),
        "4242424242424242",
        st.text("0123456789", min_size=11, max_size=18).map(_make_card_number),
    ),
    _make_entry(ByteSize, "4KiB", 4096, st.integers(min_value=0)),
    _make_entry(Base64UrlBytes, b"\xfb\xff", "-_8=", st.binary()),
    _make_entry(Base64UrlStr, "??>", "Pz8-", st.text()),
    Entry(
        URL,
        urlparse("https://a.example/b?c#d"),
        "https://a.example/b?c#d",
        st.sampled_from(_URLS).map(urlparse),
    ),
]
ENTRIES_BY_TYPE = {entry.type: entry for entry in ENTRIES}

_CENTURY = timedelta(days=36500)
_UTC_DATETIMES = st.datetimes(
    datetime(1870, 1, 1), datetime(2070, 1, 1), timezones=st.just(timezone.utc)
)


def _make_representation(cls, unstructured, values=None, **fields):
    entry = ENTRIES_BY_TYPE[cls]._replace(unstructured=unstructured)
    return entry if values is None else entry._replace(values=values), fields


#: Pairs of an entry and `Dialect` fields: the default representations, then all the others.
REPRESENTATIONS = [(entry, {}) for entry in ENTRIES] + [
    _make_representation(bytes, "`~L", bytes_as="base85"),
    (_make_entry(bytes, "é".encode(), "é", st.text().map(str.encode)), {"bytes_as": "utf8"}),
    _make_representation(
        timedelta, 86430.5, st.timedeltas(-_CENTURY, _CENTURY), timedelta_as="seconds"
    ),
    _make_representation(timedelta, "1 day, 0:00:30.500000", timedelta_as="clock"),
    _make_representation(
        datetime,
        1704447000.0,
        _UTC_DATETIMES.map(lambda m: m.replace(fold=0)),
        datetime_as="timestamp",
    ),
    _make_representation(
        datetime,
        1704447000000,
        _UTC_DATETIMES.map(lambda m: m.replace(fold=0, microsecond=m.microsecond // 1000 * 1000)),
        datetime_as="timestamp_ms",
    ),
    _make_representation(UUID, ID.replace("-", ""), uuid_as="hex"),
    _make_representation(UUID, UUID(ID).bytes, uuid_as="bytes"),
    _make_representation(
        Decimal, 1.3, st.floats().map(lambda x: Decimal(repr(x))), decimal_as="number"
    ),
    _make_representation(complex, [1.0, -2.5], complex_as="pair"),
    _make_representation(Colour, "RED", enum_as="name"),
    _make_representation(Level, "HIGH", enum_as="name"),
    _make_representation(Access, ["READ", "RUN"], flag_as="names"),
]


def format_case_id(representation):
    entry, fields = representation
    return "-".join([entry.type.__name__, *fields.values()])


@st.composite
def mutations(draw, seeds, alphabet):
    """Draw a string at most three edits from one of `seeds`, inserting from `alphabet`."""
    text = draw(st.sampled_from(seeds))
    for _ in range(draw(st.integers(0, 3))):
        index = draw(st.integers(0, len(text)))
        deleted_count = draw(st.integers(0, 2))
        text = text[:index] + draw(st.sampled_from(["", *alphabet])) + text[index + deleted_count :]
    return text
