"""Scalars that a format supports natively, or cannot represent."""

import math
from datetime import date, datetime, timezone
from importlib import import_module

from structura import Dialect

from .support import UNSTRUCTURE_ERROR, assert_raises


def test_explicit_representation_overrides_format_native_type(make_format_converter):
    day = datetime(1970, 1, 1, tzinfo=timezone.utc)
    assert make_format_converter("pyyaml").unstructure(day) is day
    assert (
        make_format_converter("pyyaml", dialect=Dialect(datetime_as="iso")).unstructure(day)
        == day.isoformat()
    )


def test_msgpack_timestamp_structures_to_datetime(make_format_converter):
    converter = make_format_converter("msgpack")
    timestamp = import_module("msgpack").Timestamp(0)
    assert converter.structure(timestamp, datetime) == datetime(1970, 1, 1, tzinfo=timezone.utc)


def test_cattrs_dialect_converts_date_as_msgpack_timestamp(make_format_converter):
    converter = make_format_converter("msgpack", dialect=Dialect.CATTRS)
    assert converter.unstructure(date(1970, 1, 2)) == 86400
    assert converter.structure(86400, date) == date(1970, 1, 2)


def test_format_without_nan_rejects_non_finite_number(make_format_converter):
    converter = make_format_converter("orjson", dialect=Dialect(complex_as="pair"))
    assert converter.unstructure([1.5, 1j]) == [1.5, [0, 1]]
    for value in (math.nan, complex(math.inf)):
        assert "has no NaN or infinity" in str(
            assert_raises(UNSTRUCTURE_ERROR, converter.unstructure, value)
        )
