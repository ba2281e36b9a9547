"""Elimination of members by the keys of the input."""

from dataclasses import dataclass
from datetime import date
from typing import Annotated

from structura import override

from ...support import get_paths_and_codes
from .support import Animal, Bike, Horse, Options, Vehicle, make_model


def test_union_selects_model_by_renamed_or_aliased_keys(converter_factory):
    @dataclass
    class Renamed:
        speed: Annotated[int, override(rename="pace", aliases=["rate"])]

    for key in ("pace", "rate"):
        assert converter_factory().structure({key: 1}, Renamed | Vehicle) == Renamed(1)
    assert converter_factory(naming="upper").structure(
        {"SPEED": 1, "GEARS": 2}, Vehicle | Bike
    ) == Bike(1, 2)


def test_invalid_mapping_does_not_select_model_without_matching_keys(converter):
    assert get_paths_and_codes(converter, {"q": "x"}, Options | dict[str, int]) == [
        (("q",), "value")
    ]


def test_model_is_not_selected_by_dropping_keys_of_wider_model(converter):
    assert converter.structure({"name": "a", "legs": "4"}, Animal | Horse) == Horse("a", 4)
    assert get_paths_and_codes(converter, {"name": "a", "legs": "x"}, Animal | Horse) == [
        (("legs",), "value")
    ]
    numbered = make_model("Numbered", name=int, legs=int)
    assert converter.structure({"name": "a", "legs": 4}, Animal | numbered) == Animal("a")
    tailed = make_model("Tailed", name=str, legs=int, tail=int)
    assert converter.structure({"name": "a", "legs": 4}, Animal | tailed) == Animal("a")


def test_base_is_selected_when_subclass_forbids_extra_key(converter):
    converter.configure(Horse, forbid_extra_keys=True)
    assert converter.structure({"name": "a", "legs": 4, "x": 1}, Animal | Horse) == Animal("a")


def test_union_drops_member_without_matching_keys_only_if_another_can_match(converter):
    empty = make_model("Empty", n=(int, 0))
    for other in (int, list[int], make_model("Other", m=int)):
        assert converter.structure({"z": 1}, empty | other | date) == empty()
    assert get_paths_and_codes(converter, {"z": "x"}, empty | dict[str, int]) == [(("z",), "value")]
    assert converter.structure({}, empty | dict[str, int]) == empty()


def test_wider_model_subsumes_member_only_if_it_accepts_shared_keys(converter):
    base = make_model("Base", n=int)
    wider, dated = make_model("Wider", n=float, m=int), make_model("Dated", n=date, m=int)
    assert get_paths_and_codes(converter, {"n": 1, "m": "x"}, base | wider) == [(("m",), "value")]
    assert converter.structure({"n": 1, "m": "x"}, base | dated) == base(n=1)


def test_alias_matches_key_that_another_model_requires(converter):
    aliased = make_model("Aliased", n=Annotated[int, override(aliases=["m"])])
    other = make_model("Other", m=date)
    assert converter.structure({"m": 1}, aliased | other) == aliased(n=1)
