"""Selection of a member by input class, tag or keys, without best-match resolution."""

import random as random_module
import sys
from dataclasses import dataclass
from datetime import date
from enum import Enum
from functools import reduce
from operator import or_
from typing import Literal

import pytest

from structura import Converter
from structura._handlers.unions import untagged_structure
from structura._handlers.unions.resolution import best_match

from ...support import make_exact_key
from .support import Count, make_labeled_typed_dict, make_model

Insert = make_model("Insert", text=str, insert=int, replace=int)
Replace = make_model("Replace", text=str, range=int)


def count_first_use_calls(member_count, make_tag_fields):
    members = []
    for index in range(member_count):
        fields = {f"f{index}_{field_index}": (int, 0) for field_index in range(4)}
        members.append(make_model(f"M{index}", id=int, **fields, **make_tag_fields(f"t{index}")))
    tp, converter, calls = reduce(or_, members), Converter(), []
    data = {"id": 1, f"f{member_count - 1}_0": 1, "kind": f"t{member_count - 1}"}
    sys.setprofile(lambda *_: calls.append(1))
    try:
        converter.unstructure(converter.structure(data, tp), tp)
    finally:
        sys.setprofile(None)
    return len(calls)


def try_structure(converter, data, tp):
    try:
        return make_exact_key(converter.structure(data, tp))
    except Exception:
        return None


@pytest.fixture
def best_match_calls(monkeypatch):
    """A list of the values passed to best-match resolution."""
    values, resolve_best_match = [], best_match.resolve_best_match

    def record_call(union, value, *args, **kwargs):
        values.append(value)
        return resolve_best_match(union, value, *args, **kwargs)

    monkeypatch.setattr(best_match, "resolve_best_match", record_call)
    return values


TAG_TYPES = [Literal["a"], Literal["b"], Literal["a", "b"], Literal[1], (Literal["b"], "b"), str]
FIELD_TYPES = [int, int, (int, 0), (int, 0), (date, None)]


def generate_model(random, name):
    fields = {
        key: random.choice(FIELD_TYPES) for key in random.sample("wxyz", random.randint(1, 3))
    }
    if random.random() < 0.5:
        fields["kind"] = random.choice(TAG_TYPES)
    return make_model(name, **fields)


def test_distinguishing_keys_run_only_selected_member(converter):
    calls = []
    converter.register_structure_hook(str, lambda value, _: calls.append(value) or value)
    data = [{"text": "a", "range": 1}, {"text": "b", "insert": 1, "replace": 2}]
    assert list(map(type, converter.structure(data, list[Insert | Replace]))) == [Replace, Insert]
    assert calls == ["a", "b"]


def test_optional_keys_select_model_without_scoring(converter, scored_containers):
    @dataclass
    class Size:
        unit: str = ""
        width: int = 0

    @dataclass
    class Weight:
        unit: str = ""
        grams: int = 0

    result = converter.structure([{"width": 1}, {"unit": "g", "grams": 2}], list[Size | Weight])
    assert (result, scored_containers) == ([Size("", 1), Weight("g", 2)], [])
    assert (converter.structure({}, Size | Count), scored_containers) == (Size(), [])


@pytest.mark.parametrize(
    "make_tag_fields",
    [lambda _: {}, lambda t: {"kind": Literal[t]}, lambda t: {"kind": (Literal[t], t)}],
)
def test_first_use_call_count_is_linear_in_member_count(make_tag_fields):
    count_first_use_calls(3, make_tag_fields)
    assert count_first_use_calls(150, make_tag_fields) < 6 * count_first_use_calls(
        30, make_tag_fields
    )


@pytest.mark.parametrize("seed", range(3))
def test_decision_tree_matches_best_match_resolution_for_generated_unions(
    converter_factory, monkeypatch, seed
):
    random, cases = random_module.Random(seed), []
    for _ in range(25):
        tp = generate_model(random, "A") | generate_model(random, "B") | generate_model(random, "C")
        for _ in range(20):
            data = dict.fromkeys(random.sample("wxyz", random.randint(0, 4)), 1)
            tag = random.choice([None, None, "a", "b", 1, "1", ["a"]])
            cases.append((data if tag is None else data | {"kind": tag}, tp))
    converter = converter_factory()
    results = [try_structure(converter, *case) for case in cases]
    monkeypatch.setattr(untagged_structure, "build_decision_tree", lambda _: None)
    converter = converter_factory()
    assert results == [try_structure(converter, *case) for case in cases]
    assert sum(map(bool, results)) > 100


def test_most_selective_tag_skips_best_match_resolution(converter, best_match_calls):
    a, b, c = (
        make_model("A", kind=Literal["a"], zone=Literal[1], area=Literal[1]),
        make_model("B", kind=Literal["b"], zone=Literal[1], area=Literal[1]),
        make_model("C", kind=Literal["c"], zone=Literal[2], area=Literal[2]),
    )
    data = {"kind": "b", "zone": 1, "area": 1}
    for tp in (a | b, a | b | c):
        assert converter.structure(data, tp) == b(**data)
    assert best_match_calls == []


def test_distinguishing_required_key_skips_best_match_resolution(converter, best_match_calls):
    short, long = make_model("Short", a=int, z=(int, 0)), make_model("Long", a=int, b=int)
    result = converter.structure([{"a": 1, "b": 2}, {"a": 1}], list[short | long])
    assert (result, best_match_calls) == ([long(a=1, b=2), short(a=1)], [])


def test_missing_tag_or_input_class_skips_best_match_resolution(converter, best_match_calls):
    class Colour(Enum):
        RED = "red"

    tagged, other = make_model("A", kind=Literal["a"]), make_model("B", kind=Literal["b"])
    plain = make_model("Plain", n=int)
    assert converter.structure({"n": 1}, tagged | other | plain) == plain(n=1)
    assert converter.structure(["red", "x"], list[Colour | str | list[int]]) == [Colour.RED, "x"]
    assert converter.structure("2020-01-02", date | int) == date(2020, 1, 2)
    assert best_match_calls == []


def test_unstructure_of_tagged_typed_dict_skips_best_match_resolution(converter, best_match_calls):
    tp = make_labeled_typed_dict(converter, "A", kind=Literal["a"]) | make_labeled_typed_dict(
        converter, "B", kind=Literal["b"]
    )
    assert converter.unstructure([{"kind": "b"}, {"kind": "a"}], list[tp]) == ["B", "A"]
    assert best_match_calls == []
