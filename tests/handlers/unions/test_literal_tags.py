"""Selection of a member by its `Literal` fields."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Union

import attrs
import pytest
from typing_extensions import TypeAliasType

from structura import After, Dialect, override
from structura.strategies import include_subclasses

from ...support import get_paths_and_codes
from .support import EXTRAS_FIELD, Cat, Dog, Options, make_model, round_trip

Push = make_model("Push", type=Literal["push"], n=int)


@dataclass
class Job:
    id: int


@dataclass
class Start(Job):
    kind: Literal["start"] = field(default="start", init=False)


@attrs.frozen
class Stop:
    id: int
    kind: Literal["stop"] = attrs.field(default="stop", init=False)


def test_unknown_tag_selects_model_with_str_field(converter):
    @dataclass
    class Other:
        name: str
        kind: str

    assert converter.structure({"name": "a", "kind": "dog"}, Dog | Other) == Dog("a")
    assert converter.structure({"name": "a", "kind": "eel"}, Dog | Other) == Other("a", "eel")


def test_union_with_many_int_tags_round_trips_and_rejects_bool(converter):
    classes = [attrs.make_class(f"C{n}", {"n": attrs.field(type=Literal[n])}) for n in range(30)]
    values, tp = [cls(n) for n, cls in enumerate(classes)], list[Union[tuple(classes)]]
    assert converter.structure(converter.unstructure(values, tp), tp) == values
    assert get_paths_and_codes(converter, [{"n": True}], tp) == [((0, "n"), "union")]


def test_unknown_tag_does_not_select_untagged_model(converter):
    @dataclass
    class Pet:
        name: str

    for tp in (Cat | Dog | Pet, Dog | Pet, Cat | Dog | Options):
        assert get_paths_and_codes(converter, {"name": "a", "kind": "dgo"}, tp) == [
            (("kind",), "union")
        ]
    assert get_paths_and_codes(converter, {"kind": "dog"}, Dog | Options) == [
        (("name",), "missing")
    ]


def test_matching_tag_outweighs_coercion_and_dropped_key(converter):
    known = make_model("Known", kind=Literal["known"], n=int)
    unknown = make_model("Unknown", kind=str, rest=EXTRAS_FIELD)
    assert converter.structure({"kind": "known", "n": "1"}, known | unknown).n == 1
    assert type(converter.structure({"kind": "known", "n": 1, "m": 2}, known | unknown)) is known


def test_tag_behind_type_alias_selects_member(converter_factory):
    one, two = (
        make_model(tag, kind=(TypeAliasType("Kind", Literal[tag]), tag), n=int)
        for tag in ("one", "two")
    )
    converter = converter_factory(omit_if_default=True)
    assert converter.structure(converter.unstructure(two(n=1)), one | two) == two(n=1)


def test_models_with_same_tag_are_selected_by_keys(converter):
    small, large = (
        make_model("S", kind=Literal["a"], x=int),
        make_model("L", kind=Literal["a"], y=int),
    )
    other = make_model("O", kind=Literal["b"], x=int)
    values = [small(kind="a", x=1), large(kind="a", y=1), other(kind="b", x=1)]
    assert converter.structure(converter.unstructure(values), list[small | large | other]) == values


@pytest.mark.parametrize(
    "other",
    [
        make_model("Unknown", type=str, rest=EXTRAS_FIELD),
        make_model("Wider", type=str, n=int, new=int, rest=EXTRAS_FIELD),
        make_model("Anything", rest=EXTRAS_FIELD),
        dict[str, Any],
        Any,
    ],
)
def test_tagged_model_is_selected_despite_unknown_key(converter, other):
    tp = Push | other
    assert converter.structure({"type": "push", "n": 1, "new": 2}, tp) == Push(type="push", n=1)
    assert type(converter.structure({"type": "pull", "n": 1, "new": 2}, tp)) is not Push


def test_member_with_more_matching_tags_is_selected(converter):
    base = make_model("Base", type=Literal["a"], action=str)
    opened = make_model("Opened", type=Literal["a"], action=Literal["open"])
    for action, cls in (("open", opened), ("shut", base)):
        assert type(converter.structure({"type": "a", "action": action}, base | opened)) is cls


@pytest.mark.parametrize(
    "tp",
    [
        Start | Stop,
        Start | Stop | None,
        Annotated[Start, After(lambda _: None)] | Stop,
        TypeAliasType("Begin", Start) | Stop,
    ],
)
def test_non_init_tag_round_trips_in_union(converter_factory, tp):
    converter = converter_factory(forbid_extra_keys=True, omit_if_default=True)
    assert converter.unstructure(Stop(1), tp) == {"id": 1, "kind": "stop"}
    assert [round_trip(converter, each, tp) for each in (Start(1), Stop(1))] == [Start(1), Stop(1)]
    assert get_paths_and_codes(converter, {"id": 1, "kind": "pause"}, tp) == [(("kind",), "union")]


def test_non_init_tag_is_optional_and_emitted_only_in_unions(converter_factory):
    converter = converter_factory()
    assert converter.structure({"id": 1}, Stop | int) == Stop(1)
    assert converter.unstructure(Stop(1)) == {"id": 1}
    assert converter_factory(dialect=Dialect.CATTRS).unstructure(Stop(1), Start | Stop) == {"id": 1}
    converter.configure(Stop, fields={"kind": override(omit=True)})
    assert converter.unstructure(Stop(1), Start | Stop) == {"id": 1}


def test_non_init_tag_applies_to_subclasses_and_schema(converter):
    include_subclasses(Job, converter)
    assert [round_trip(converter, each, Job) for each in (Job(1), Start(1))] == [Job(1), Start(1)]
    for mode in (None, "structure", "unstructure"):
        stop = converter.json_schema(Stop | int, mode=mode)["$defs"]["Stop"]
        assert stop["properties"]["kind"]["const"] == "stop"


@pytest.mark.parametrize("hooked", [Start, Start | Stop])
def test_non_init_tag_is_not_emitted_for_member_with_hook(converter, hooked):
    converter.register_structure_hook(hooked, lambda data, _: Start(**data))
    assert round_trip(converter, Start(1), Start | Stop) == Start(1)


def test_item_tag_breaks_tie_between_collections(converter):
    @dataclass
    class Known:
        kind: Literal["known"]

    @dataclass
    class Other:
        kind: str

    assert converter.structure([{"kind": "known"}], list[Known] | list[Other]) == [Known("known")]


def test_unhashable_tag_raises_union_error_at_tag_path(converter):
    tp = make_model("A", kind=Literal["a"]) | make_model("B", kind=Literal["b"])
    assert get_paths_and_codes(converter, {"kind": []}, tp) == [(("kind",), "union")]


def test_int_tag_matches_string_in_text_dialect(converter_factory):
    converter = converter_factory(dialect=Dialect.TEXT)
    one, two = make_model("One", kind=Literal[1]), make_model("Two", kind=Literal[2])
    assert converter.structure({"kind": "2"}, one | two) == two(kind=2)
