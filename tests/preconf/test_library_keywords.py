"""Keywords forwarded to a format's library cause no silent data loss."""

import math
from datetime import date, datetime, timedelta, timezone

import attrs
import pytest

from structura import Dialect

from ..support import expect_error
from .support import get_dumps_problem, parametrize_formats

NOON = datetime(2020, 1, 2, 12, tzinfo=timezone.utc)
NOON_WITH_OFFSET = NOON.astimezone(timezone(timedelta(hours=1)))


class Opaque:
    pass


@pytest.mark.parametrize(
    ("name", "keywords", "unaffected", "affected"),
    [
        ("msgpack", {"use_bin_type": False}, "abcd", b"abcd"),
        ("msgpack", {"use_single_float": True}, 0.5, 0.1),
        ("msgpack", {"unicode_errors": "replace"}, "é", "\ud800"),
        ("tomllib", {"multiline_strings": True}, "a\nb", "a\r\nb"),
        ("cbor2", {"datetime_as_timestamp": True}, NOON, NOON_WITH_OFFSET),
        ("cbor2", {"date_as_datetime": True, "timezone": timezone.utc}, NOON, date(2020, 1, 2)),
    ],
)
def test_lossy_keyword_rejects_only_affected_value(
    converter_factory, keywords, unaffected, affected
):
    converter = converter_factory()
    data = converter.dumps({"a": [unaffected]}, **keywords)
    assert converter.loads(data, dict[str, list[type(unaffected)]]) == {"a": [unaffected]}
    assert get_dumps_problem(converter, {"a": [unaffected, affected]}, **keywords).path == ("a", 1)
    assert converter_factory(dialect=Dialect.CATTRS).dumps({"a": affected}, **keywords)


@parametrize_formats("orjson")
@pytest.mark.parametrize(
    ("option", "affected"),
    [
        ("OPT_OMIT_MICROSECONDS", NOON.replace(microsecond=1)),
        ("OPT_NAIVE_UTC", NOON.replace(tzinfo=None)),
    ],
)
def test_lossy_orjson_option_rejects_only_affected_value(converter, option, affected):
    import orjson

    option = getattr(orjson, option) | orjson.OPT_UTC_Z
    unaffected = [NOON, NOON_WITH_OFFSET, date(2020, 1, 2), None, 1.5, {"a": True}]
    assert converter.dumps(unaffected, option=option) == orjson.dumps(unaffected, option=option)
    assert get_dumps_problem(converter, [*unaffected, affected], option=option).path == (6,)


@parametrize_formats("orjson")
def test_nan_in_numpy_array_is_rejected(converter):
    import orjson

    numpy, option = pytest.importorskip("numpy"), orjson.OPT_SERIALIZE_NUMPY
    converter.register_unstructure_hook(numpy.ndarray, lambda array: array)
    assert converter.dumps([None, numpy.array([1.0])], option=option) == b"[null,[1.0]]"
    assert get_dumps_problem(converter, {"a": numpy.array([[math.nan]])}, option=option).path == (
        "a",
    )


@parametrize_formats("msgpack")
def test_lossy_keyword_rejects_affected_key(converter):
    assert get_dumps_problem(converter, {"a": {b"k": 1}}, use_bin_type=False).path == ("a", b"k")
    assert get_dumps_problem(converter, {0.1: 1}, use_single_float=True).path == (0.1,)


@parametrize_formats("msgpack")
def test_unloadable_output_is_rejected_at_root(converter):
    assert get_dumps_problem(converter, [b"\xff"], use_bin_type=False).path == ()
    assert get_dumps_problem(converter, [1], autoreset=False).path == ()


@parametrize_formats("msgpack")
def test_dumps_accepts_values_unaffected_by_lossy_keywords(converter):
    value = [math.nan, "\ud800", NOON, {(1, 2): b"a"}, Opaque()]
    keywords = {"unicode_errors": "surrogatepass", "default": lambda _: 1}
    assert converter.dumps(value, use_single_float=True, **keywords)


@parametrize_formats("json")
def test_skipkeys_raises_instead_of_dropping_key(converter):
    converter.register_unstructure_hook(Opaque, lambda _: {(1, 2): 3})
    assert get_dumps_problem(converter, [Opaque()], skipkeys=True).path == (0, (1, 2))


@parametrize_formats("ujson")
def test_bytes_are_rejected_when_reject_bytes_is_false(converter):
    converter.register_unstructure_hook(Opaque, lambda _: b"a")
    assert get_dumps_problem(converter, [Opaque()], reject_bytes=False).path == (0,)


@parametrize_formats("tomllib")
def test_lossy_keyword_error_omits_secret(converter):
    @attrs.define
    class Login:
        key: str = attrs.field(repr=False)

    with expect_error(ValueError, "value", match=r"^\$\.key: TOML cannot hold this str$"):
        converter.dumps(Login("a\r\nb"), multiline_strings=True)


@parametrize_formats("msgpack")
@pytest.mark.parametrize("timestamp", [0, 1, 2, 3])
def test_datetime_loads_with_every_timestamp_option(converter, timestamp):
    datetimes = [datetime(1970, 1, 1, 0, 0, 1, 5, timezone.utc), NOON.replace(9999, microsecond=1)]
    data = converter.dumps(datetimes)
    assert converter.loads(data, list[datetime], timestamp=timestamp) == datetimes
    assert converter.loads(data, list[int], timestamp=2)[0] == 1_000_005_000
