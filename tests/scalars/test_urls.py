"""`URL`."""

import pytest

from structura import Dialect
from structura.types import URL

from .support import TYPE_ERROR, VALUE_ERROR


def test_url_trailing_newline_is_stripped_only_in_lax_mode(structure_item, assert_rejected):
    assert structure_item("http://a.example\n", URL).hostname == "a.example"
    assert "a line break" in assert_rejected(VALUE_ERROR, "http://a.example\n", URL, Dialect.STRICT)


@pytest.mark.parametrize(
    ("value", "tp", "fragment", "error"),
    [
        ("http://a\n.example", URL, "a line break", VALUE_ERROR),
        ("http://[::1", URL, "Invalid IPv6 URL", VALUE_ERROR),
        (["http", "a", "", "", "", ""], URL, "expected a URL", TYPE_ERROR),
    ],
    ids=lambda value: ascii(value)[:20] if isinstance(value, str) else "",
)
def test_invalid_url_is_rejected(value, tp, fragment, error, assert_rejected):
    assert fragment in assert_rejected(error, value, tp)
