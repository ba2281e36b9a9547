"""A model with every supported type loads to the same value from every source."""

import enum
import ipaddress as ip
import json
import math
import re
from collections import deque
from dataclasses import dataclass, make_dataclass
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Literal
from urllib.parse import urlparse
from uuid import UUID

import pytest

from structura.config import File, load
from structura.types import (
    URL,
    Base64UrlBytes,
    Base64UrlStr,
    ByteSize,
    PaymentCardNumber,
    SecretStr,
)

from ..support import make_exact_key
from .support import (
    make_env,
    write_file,
    write_secrets,
)


class Shade(enum.Enum):
    TEAL = "teal"


class Access(enum.Flag):
    LOOK = 1
    TOUCH = 2
    TAKE = 4


@dataclass
class Depot:
    town: str
    post_code: str


DIGITS = "2.71828182845904523536028747135266250"
UUID_TEXT = "0b7e6c1a-3f52-4d09-9a41-77c2e8d5f310"
DATETIME = datetime(2031, 5, 17, 18, 45)
DEPOT_JSON = '{"town": "Oslo", "post_code": "0150"}'

#: Values that are unquoted in every typed format.
UNQUOTED = [
    (int, "-17", -17),
    (float, "6.25", 6.25),
    (bool, "true", True),
    (bool, "false", False),
    (Access, "5", Access.LOOK | Access.TAKE),
    (Decimal, DIGITS, Decimal(DIGITS)),
    (str, "1.10", "1.10"),
    (list[int], "[4, 5]", [4, 5]),
    (tuple[int, int, int], "[4, 5, 6]", (4, 5, 6)),
    (set[int], "[4, 5, 4]", {4, 5}),
    (frozenset[int], "[4, 5, 4]", frozenset({4, 5})),
    (deque[str], '["x", "y"]', deque("xy")),
]
MAPPINGS = [
    (dict[str, str], '{"tier": "gold"}', {"tier": "gold"}),
    (dict[int, str], '{"7": "seven"}', {7: "seven"}),
    (Depot, DEPOT_JSON, Depot("Oslo", "0150")),
    (list[Depot], f"[{DEPOT_JSON}]", [Depot("Oslo", "0150")]),
    (dict[str, Depot], f'{{"north": {DEPOT_JSON}}}', {"north": Depot("Oslo", "0150")}),
]
#: Values that are unquoted in TOML and strings in JSON.
TOML_UNQUOTED = [
    (int, "0x2a", 42),
    (int, "0o17", 15),
    (int, "0b110", 6),
    (float, "inf", math.inf),
    (float, "nan", math.nan),
    (date, "2031-05-17", DATETIME.date()),
    (datetime, "2031-05-17T18:45:00", DATETIME),
    (datetime, "2031-05-17T18:45:00Z", DATETIME.replace(tzinfo=timezone.utc)),
    (datetime, "2031-05-17T18:45:00+02:00", DATETIME.replace(tzinfo=timezone(timedelta(hours=2)))),
    (time, "18:45:00", DATETIME.time()),
]
TEXT = [
    (str, "good evening", "good evening"),
    (bool, "yes", True),
    (bool, "off", False),
    (complex, "3-4j", 3 - 4j),
    (Fraction, "2/7", Fraction(2, 7)),
    (timedelta, "4:15", timedelta(hours=4, minutes=15)),
    (timedelta, "-4:15", -timedelta(hours=4, minutes=15)),
    (timedelta, "4:15:09.250000", timedelta(hours=4, minutes=15, seconds=9.25)),
    (timedelta, "1 day, 4:15:00", timedelta(days=1, hours=4, minutes=15)),
    (timedelta, "-1 day, 23:00:00", timedelta(hours=-1)),
    (timedelta, "3 weeks, 2 days 0:00:05", timedelta(days=23, seconds=5)),
    (timedelta, "5 days", timedelta(days=5)),
    (timedelta, "-3 weeks", timedelta(weeks=-3)),
    (bytes, "raw text", b"raw text"),
    (bytearray, "raw", bytearray(b"raw")),
    (Base64UrlBytes, "-_8=", Base64UrlBytes(b"\xfb\xff")),
    (Base64UrlStr, "bGFtcA==", Base64UrlStr("lamp")),
    (SecretStr, "0123", SecretStr("0123")),
    (PaymentCardNumber, "4242424242424242", PaymentCardNumber("4242424242424242")),
    (ByteSize, "2.5 MB", ByteSize(2_500_000)),
    (Path, "/srv/app", Path("/srv/app")),
    (PurePosixPath, "/srv/app", PurePosixPath("/srv/app")),
    (PureWindowsPath, "D:/Apps", PureWindowsPath("D:/Apps")),
    (ip.IPv4Address, "192.0.2.9", ip.ip_address("192.0.2.9")),
    (ip.IPv6Address, "2001:db8::9", ip.ip_address("2001:db8::9")),
    (ip.IPv4Network, "192.0.2.0/28", ip.ip_network("192.0.2.0/28")),
    (ip.IPv6Network, "2001:db8::/48", ip.ip_network("2001:db8::/48")),
    (ip.IPv4Interface, "192.0.2.9/28", ip.ip_interface("192.0.2.9/28")),
    (ip.IPv6Interface, "2001:db8::9/48", ip.ip_interface("2001:db8::9/48")),
    (UUID, UUID_TEXT, UUID(UUID_TEXT)),
    (URL, "https://example.org/a?b=c#d", urlparse("https://example.org/a?b=c#d")),
    (Shade, "teal", Shade.TEAL),
    (Literal["warn", "error"], "warn", "warn"),
    (re.Pattern, "^[0-9a-f]+$", re.compile("^[0-9a-f]+$")),
]
EMPTY_VALUES = [(int | None, "", None), (str | None, "", None)]

CASES = {
    f"f{i}": row for i, row in enumerate(UNQUOTED + MAPPINGS + TOML_UNQUOTED + TEXT + EMPTY_VALUES)
}
AllTypes = make_dataclass("Everything", [(name, row[0]) for name, row in CASES.items()])
EXPECTED = AllTypes(*(row[2] for row in CASES.values()))
TEXTS = {name: row[1] for name, row in CASES.items()}
VARIABLES = {name.upper(): text for name, text in TEXTS.items()}


def format_json(row):
    return row[1] if row in UNQUOTED + MAPPINGS else json.dumps(row[1] or None)


def format_toml(row):
    return (
        row[1].replace('":', '" =') if row in UNQUOTED + MAPPINGS + TOML_UNQUOTED else f"'{row[1]}'"
    )


def format_entries(pattern, format_value=lambda row: row[1], separator="\n"):
    return separator.join(pattern.format(name, format_value(row)) for name, row in CASES.items())


SOURCES = {
    "yaml": lambda: write_file("a.yaml", format_entries("{}: {}")),
    "yaml1.1": lambda: File(write_file("a.yaml", format_entries("{}: {}")), format="yaml1.1"),
    "yaml1.2": lambda: File(write_file("a.yaml", format_entries("{}: {}")), format="yaml1.2"),
    "json": lambda: write_file("a.json", "{" + format_entries('"{}": {}', format_json, ",") + "}"),
    "json5": lambda: write_file("a.json5", "{" + format_entries("{}: {},", format_json) + "}"),
    "toml": lambda: write_file("a.toml", format_entries("{} = {}", format_toml)),
    "ini": lambda: File(write_file("a.ini", "[app]\n" + format_entries("{} = {}")), section="app"),
    "dotenv": lambda: write_file(".env", format_entries("{}={}")),
    "env": lambda: make_env(**VARIABLES),
    "secrets": lambda: write_secrets(**{name: f"{text}\n" for name, text in VARIABLES.items()}),
}


@pytest.mark.parametrize("source", SOURCES)
def test_every_source_loads_supported_types_to_same_value(source, converter):
    loaded = load(AllTypes, SOURCES[source](), converter=converter)
    assert make_exact_key(loaded) == make_exact_key(EXPECTED)
    masked = [name for name, row in CASES.items() if row[0] in (SecretStr, PaymentCardNumber)]
    assert [getattr(loaded, name) for name in masked] == [CASES[name][2] for name in masked]
