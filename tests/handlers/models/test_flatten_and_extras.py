"""Fields with `override(flatten=True)` or `override(extras=True)`."""

from dataclasses import dataclass, field
from typing import Annotated, Generic, NamedTuple, TypeVar

import pytest

from structura import override
from structura.strategies import configure_tagged_union

from ...support import expect_problems, get_paths_and_codes
from .support import Server, Socket, assert_round_trip

T = TypeVar("T")
FLATTEN, EXTRAS = override(flatten=True), override(extras=True)


@dataclass
class Site(Generic[T]):
    site_name: str
    server: Annotated[T, FLATTEN]


@dataclass
class Extensible:
    name: str
    rest: Annotated[dict[str, int], EXTRAS] = field(default_factory=dict)


def test_flatten_applies_naming_type_arguments_and_forbid_extra_keys(converter_factory):
    converter = converter_factory(naming="camel", forbid_extra_keys=True, omit_if_default=True)
    assert_round_trip(
        converter,
        Site("s", Server("h", 1)),
        {"siteName": "s", "hostName": "h", "listenPort": 1},
        Site[Server],
    )
    assert get_paths_and_codes(
        converter, {"siteName": "s", "listenPort": "x", "z": 1}, Site[Server]
    ) == [
        (("hostName",), "missing"),
        (("listenPort",), "value"),
        (("z",), "extra"),
    ]


def test_flattened_optional_union_round_trips(converter_factory):
    converter, tp = converter_factory(forbid_extra_keys=True), Site[Server | Socket | None]
    assert_round_trip(converter, Site("s", None), {"site_name": "s"}, tp)
    assert_round_trip(converter, Site("s", Socket("p")), {"site_name": "s", "path": "p"}, tp)
    configure_tagged_union(Server | Socket, converter)
    assert_round_trip(
        converter, Site("s", Socket("p")), {"site_name": "s", "path": "p", "_type": "Socket"}, tp
    )


def test_flattened_keys_select_union_member(converter):
    tp = Site[Server] | Site[Socket]
    assert converter.structure({"site_name": "s", "path": "p"}, tp) == Site("s", Socket("p"))


def test_flattened_none_with_other_default_raises_on_unstructure(converter):
    @dataclass
    class Defaulted:
        socket: Annotated[Socket | None, FLATTEN] = field(default_factory=lambda: Socket("p"))

    assert converter.structure({}, Defaulted) == Defaulted()
    with expect_problems(ValueError, ((), "value"), match="a round trip would change it"):
        converter.unstructure(Defaulted(None))


def test_extras_field_collects_unknown_keys(converter_factory):
    converter = converter_factory(forbid_extra_keys=True)
    assert_round_trip(converter, Extensible("a"), {"name": "a"})
    assert_round_trip(
        converter, Extensible("a", {"rest": 1, "z": 2}), {"name": "a", "rest": 1, "z": 2}
    )
    assert get_paths_and_codes(converter, {"name": "a", "z": "x"}, Extensible) == [
        (("z",), "value")
    ]
    with expect_problems(ValueError, (("name",), "value"), match=r"\$\.name: the extra key"):
        converter.unstructure(Extensible("a", {"name": 1}))


def test_extras_field_of_flattened_model_round_trips(converter_factory):
    converter, tp = converter_factory(forbid_extra_keys=True), Site[Extensible]
    assert_round_trip(
        converter, Site("s", Extensible("a", {"z": 1})), {"site_name": "s", "name": "a", "z": 1}, tp
    )


def test_invalid_flatten_or_extras_configuration_raises(converter):
    @dataclass
    class Recursive:
        inner: "Annotated[Recursive | None, FLATTEN]"

    @dataclass
    class DuplicateExtras(Extensible):
        more: Annotated[dict[str, int], EXTRAS] = None

    @dataclass
    class NonMappingExtras:
        rest: Annotated[int, EXTRAS]

    class Row(NamedTuple):
        socket: Annotated[Socket, FLATTEN]

    for tp, error_class, message in [
        (Site[int], TypeError, "is not a model"),
        (Site[Site[Socket]], ValueError, "have the same key"),
        (Recursive, TypeError, "flattened into itself"),
        (DuplicateExtras, ValueError, "both collect"),
        (NonMappingExtras, TypeError, "is not a mapping"),
        (Row, TypeError, "its model is a list"),
    ]:
        with pytest.raises(error_class, match=message):
            converter.get_structure_hook(tp)
    with pytest.raises(TypeError, match="not an attrs class"):
        converter.configure(int)


def test_extras_field_of_flattened_tagged_union_excludes_tag(converter):
    configure_tagged_union(Extensible | Socket, converter)
    data = {"site_name": "s", "name": "a", "z": 1, "_type": "Extensible"}
    assert_round_trip(
        converter, Site("s", Extensible("a", {"z": 1})), data, Site[Extensible | Socket]
    )


@pytest.mark.parametrize(("output", "path"), [({"other": 1}, ("other",)), ("text", ())])
def test_flattened_hook_output_without_model_keys_raises(converter, output, path):
    converter.register_unstructure_hook(Socket, lambda _: output)
    with expect_problems(ValueError, (path, "value"), match="server has"):
        converter.unstructure(Site("s", Socket("p")), Site[Socket])
