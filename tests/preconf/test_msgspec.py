from typing import Any, NamedTuple

import attrs
import pytest

from .support import Point, parametrize_formats

msgspec = pytest.importorskip("msgspec")
Raw = msgspec.Raw
pytestmark = parametrize_formats("msgspec")


@attrs.define
class Envelope:
    kind: str
    body: Raw
    trace: Raw | None = None
    rest: Any = None


class Row(NamedTuple):
    number: int
    body: Raw


def test_raw_field_keeps_source_bytes_through_loads_and_dumps(converter):
    data = b'{"kind":"a","body":{"z": 1.50},"trace":[ 1],"rest":[2]}'
    envelope = converter.loads(data, Envelope)
    assert (bytes(envelope.body), envelope.rest) == (b'{"z": 1.50}', [2])
    assert converter.dumps(envelope) == data


def test_null_is_none_only_for_optional_raw(converter):
    envelope = converter.loads('{"kind":"a","body":null,"trace":null}', Envelope)
    assert (bytes(envelope.body), envelope.trace) == (b"null", None)


@pytest.mark.parametrize("tp", [tuple[int, Raw], Row, Row | None])
def test_raw_tuple_item_keeps_source_bytes(converter, tp):
    number, body = converter.loads("[1, [ 2]]", tp)
    assert (number, bytes(body)) == (1, b"[ 2]")


def test_raw_list_items_keep_source_bytes(converter):
    assert list(map(bytes, converter.loads("[1.50, { }]", list[Raw]))) == [b"1.50", b"{ }"]
    assert converter.loads("null", list[Raw] | None) is None


def test_raw_union_member_receives_unmatched_input(converter):
    number, raw = converter.loads("[1, [2]]", list[int | Raw])
    assert (number, bytes(raw)) == (1, b"[2]")


def test_structure_encodes_decoded_data_for_raw_target(converter):
    assert bytes(converter.structure({"a": [1]}, Raw)) == b'{"a":[1]}'


def test_dumps_and_loads_hooks_round_trip_model(converter):
    data = converter.get_dumps_hook(Point, order="sorted")(Point(1))
    assert data == b'{"label":null,"x":1}'
    assert converter.get_loads_hook(Point)(data) == Point(1)


def test_dumps_uses_replaced_encoder(converter):
    converter.encoder = msgspec.json.Encoder(enc_hook=lambda _: "unknown")
    assert converter.dumps([object()]) == b'["unknown"]'


def test_hot_type_uses_replaced_encoder(converter):
    value = {"b": 1, "a": 2}
    assert [converter.dumps(value) for _ in range(2)] == [b'{"b":1,"a":2}'] * 2
    converter.encoder = msgspec.json.Encoder(order="sorted")
    assert converter.dumps(value) == b'{"a":2,"b":1}'
