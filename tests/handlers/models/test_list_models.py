"""Models that are represented as lists."""

from typing import NamedTuple

from structura import UNSET, UnsetType

from ...support import expect_problems, get_paths_and_codes
from .support import Server, Socket, assert_round_trip


def test_model_converts_by_position_with_as_list(converter):
    converter.configure(Server, as_list=True)
    assert_round_trip(converter, Server("h"), ["h", 80, None])
    assert converter.structure(["h"], Server | Socket) == Server("h")
    assert get_paths_and_codes(converter, ["h", "x", None, 1], Server) == [
        ((1,), "value"),
        ((), "value"),
    ]
    converter.configure(Server, omit_if_default=True)
    assert_round_trip(converter, Server("h"), ["h"])
    assert_round_trip(converter, Server("h", 80, "n"), ["h", 80, "n"])


def test_list_model_omits_only_trailing_unset(converter):
    class Row(NamedTuple):
        a: int | UnsetType = UNSET
        b: int | UnsetType = UNSET

    assert_round_trip(converter, Row(1), (1,))
    with expect_problems(ValueError, ((0,), "value"), match="only trailing items can be omitted"):
        converter.unstructure(Row(b=1))
    converter.configure(Row, as_list=False)
    assert_round_trip(converter, Row(b=1), {"b": 1})
