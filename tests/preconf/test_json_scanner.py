"""The shortcut past the wrappers of `json.loads` gives the same trees and errors."""

import json

import pytest

from structura._input.source_text import strip_source_text
from structura.preconf._shared.stdlib_json import parse_json, parse_json_with_float_text

from ..compiler.support import get_outcome

DOCUMENTS = [
    "[1.10]",
    " [1]",
    "[1]\r\n",
    "[1] x",
    "[1]\f",
    "",
    "[1",
    '["\ud800é"]',
    "\ufeff[1]",
    "1",
]


@pytest.mark.parametrize("parse", [parse_json, parse_json_with_float_text])
@pytest.mark.parametrize("encoding", [None, "utf-8", "utf-16", "utf-16-le", "utf-32-be"])
def test_json_scanner_matches_json_loads(parse, encoding):
    for text in DOCUMENTS:
        data = text.encode(encoding, "surrogatepass") if encoding else text
        actual = get_outcome(lambda data: strip_source_text(parse(data)), data)
        assert actual == get_outcome(json.loads, data), data
