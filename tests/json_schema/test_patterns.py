"""The `pattern` keywords of scalars in unstructure mode."""

import json
import re
from datetime import datetime, time, timedelta

import pytest

from structura import Converter, Dialect

from ..scalars.catalogue import REPRESENTATIONS


@pytest.mark.parametrize(("entry", "fields"), REPRESENTATIONS)
def test_unstructure_pattern_has_no_lookaround_or_backreference(entry, fields):
    schema = Converter(dialect=Dialect(**fields)).json_schema(entry.type, mode="unstructure")
    assert not re.search(r"\(\?<?[=!]|\\\\[1-9]", json.dumps(schema))


@pytest.mark.parametrize("representation", ["iso", "clock"])
@pytest.mark.parametrize("value", [timedelta(), timedelta(-1, 1, 1), datetime.max, time.max])
def test_unstructure_pattern_matches_unstructured_value(representation, value):
    converter = Converter(dialect=Dialect(timedelta_as=representation))
    schema = converter.json_schema(type(value), mode="unstructure")
    assert re.search(schema["pattern"], converter.unstructure(value))
