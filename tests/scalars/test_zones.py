"""`ZoneInfo`."""

import io
import struct
from zoneinfo import ZoneInfo

import pytest

from .support import UNSTRUCTURE_ERROR, VALUE_ERROR, assert_raises


def test_unstructuring_zone_without_key_raises(unstructure_item):
    header = b"TZif" + bytes(16) + struct.pack(">6l", 0, 0, 0, 0, 1, 4)
    zone = ZoneInfo.from_file(io.BytesIO(header + bytes(6) + b"UTC\0"))
    assert "the zone has no name" in str(
        assert_raises(UNSTRUCTURE_ERROR, unstructure_item, zone, ZoneInfo)
    )


@pytest.mark.parametrize(
    ("value", "tp", "fragment", "error"),
    [
        *(
            (k, ZoneInfo, "no such zone", VALUE_ERROR)
            for k in ("Mars/Base", "Europe", "../UTC", "Etc/__init__/a")
        ),
    ],
    ids=lambda value: ascii(value)[:20] if isinstance(value, str) else "",
)
def test_invalid_zone_key_is_rejected(value, tp, fragment, error, assert_rejected):
    assert fragment in assert_rejected(error, value, tp)
