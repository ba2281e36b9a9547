"""IP addresses, networks and interfaces."""

import ipaddress as ip

import pytest

from .support import TYPE_ERROR, VALUE_ERROR


@pytest.mark.parametrize(
    ("value", "tp", "fragment", "error"),
    [
        (1, ip.IPv4Address, "TypeError: expected an IPv4 address, got 1", TYPE_ERROR),
        ("::1", ip.IPv4Address, "expected an IPv4 address", VALUE_ERROR),
        (ip.IPv4Interface("192.0.2.1/24"), ip.IPv4Address, "expected an IPv4 address", TYPE_ERROR),
        ("192.0.2.1/24", ip.IPv4Network, "has host bits set", VALUE_ERROR),
    ],
    ids=lambda value: ascii(value)[:20] if isinstance(value, str) else "",
)
def test_invalid_address_is_rejected(value, tp, fragment, error, assert_rejected):
    assert fragment in assert_rejected(error, value, tp)
