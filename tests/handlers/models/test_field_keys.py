"""The keys of fields: `naming` and `aliases`."""

import attrs
import pytest

from structura import override

from ...support import get_paths_and_codes
from .support import Server, Socket, assert_round_trip


@pytest.mark.parametrize(
    ("naming", "keys"),
    [
        ("camel", ["httpPort2", "from", "_ownId"]),
        ("pascal", ["HttpPort2", "From", "_OwnId"]),
        ("kebab", ["http-port-2", "from", "_own-id"]),
        ("upper", ["HTTP_PORT_2", "FROM", "_OWN_ID"]),
        (str.title, ["Http_Port_2", "From_", "_Own_Id"]),
    ],
)
def test_naming_convention_determines_keys(converter_factory, naming, keys):
    cls = attrs.make_class("Named", ["http_port_2", "from_", "_own_id"])
    assert_round_trip(converter_factory(naming=naming), cls(1, 1, 1), dict.fromkeys(keys, 1))


def test_error_paths_use_input_keys_with_naming_and_aliases(converter_factory):
    converter = converter_factory(naming="camel")
    converter.configure(Server, fields={"listen_port": override(aliases=["port", "p"])})
    data = [{"listenPort": "x"}, {"hostName": "a", "p": "x"}]
    assert [path for path, _ in get_paths_and_codes(converter, data, list[Server])] == [
        (0, "hostName"),
        (0, "listenPort"),
        (1, "p"),
    ]


def test_aliases_are_tried_in_order_and_never_output(converter_factory):
    converter = converter_factory(forbid_extra_keys=True)
    converter.configure(Socket, fields={"path": override(aliases=["file", "name"])})
    assert converter.structure({"name": "c", "file": "b"}, Socket) == Socket("b")
    assert converter.structure({"name": "c", "path": "a"}, Socket) == Socket("a")
    assert converter.unstructure(Socket("a")) == {"path": "a"}
    assert get_paths_and_codes(converter, {}, Socket) == [(("path",), "missing")]
