from datetime import datetime, timezone
from typing import Any

import pytest

from ..support import expect_error
from .support import parametrize_formats, round_trip

msgpack = pytest.importorskip("msgpack")
pytestmark = parametrize_formats("msgpack")


def test_extension_values_round_trip_when_declared_in_union_or_untyped(converter):
    for value in (msgpack.ExtType(1, b"a"), msgpack.Timestamp(1, 1)):
        for tp in (type(value), type(value) | int, Any):
            result = round_trip(converter, value, tp)
            assert (type(result), result) == (type(value), value)


def test_msgspec_ext_round_trips_as_extension(converter):
    ext = pytest.importorskip("msgspec").msgpack.Ext
    assert msgpack.unpackb(converter.dumps(ext(1, b"a"))) == msgpack.ExtType(1, b"a")
    assert round_trip(converter, ext(1, b"a"), ext) == ext(1, b"a")


def test_extension_types_reject_other_input(converter):
    with expect_error(TypeError, "type", match="got list"):
        converter.structure([1, b"a"], msgpack.ExtType)
    with expect_error(TypeError, "type", match="expected a Timestamp"):
        converter.structure(msgpack.ExtType(1, b"a"), msgpack.Timestamp)


def test_utc_datetime_dumps_as_exact_timestamp(converter):
    value = datetime(9999, 12, 31, 23, 59, 59, 999999, timezone.utc)
    assert msgpack.unpackb(converter.dumps(value)) == msgpack.Timestamp(253402300799, 999999000)


def test_timestamp_after_datetime_max_raises_value_error(converter):
    with expect_error(ValueError, "value", match="out of range"):
        converter.loads(msgpack.packb(msgpack.Timestamp(2**40)), datetime)
