"""Invalid nested input for one member, which must not select another member."""

import random as random_module
from functools import reduce
from operator import or_
from typing import Literal, NewType

import pytest

from structura._handlers.unions import untagged_structure

from ...support import get_paths_and_codes
from . import generators
from .support import Animal, Box, Horse, Options, Positive, get_outcome, make_model

#: Each function wraps a type or an input, and is followed by the path that it adds.
WRAPPERS = [
    (lambda tp: list[tp], lambda data: [data], (0,)),
    (lambda tp: dict[str, tp], lambda data: {"k": data}, ("k",)),
    (lambda tp: tuple[int, tp], lambda data: [1, data], (1,)),
    (lambda tp: Box[tp], lambda data: {"item": data}, ("item",)),
    (lambda tp: make_model("Stall", pet=tp | None), lambda data: {"pet": data}, ("pet",)),
    (lambda tp: list[Box[tp | bool]], lambda data: [{"item": data}], (0, "item")),
]


@pytest.mark.parametrize(("wrap_type", "wrap_data", "path"), WRAPPERS)
def test_invalid_subclass_field_does_not_select_base(converter, wrap_type, wrap_data, path):
    horse_type = wrap_type(Horse)
    tp = wrap_type(Animal) | horse_type
    data = wrap_data({"name": "a", "legs": None})
    assert get_paths_and_codes(converter, data, tp) == [((*path, "legs"), "type")]
    data = wrap_data({"name": "a", "legs": "4"})
    assert converter.structure(data, tp) == converter.structure(data, horse_type)


@pytest.mark.parametrize(("wrap_type", "wrap_data", "path"), WRAPPERS[:5])
def test_rejected_number_is_not_coerced_to_other_member(converter, wrap_type, wrap_data, path):
    tp = wrap_type(Positive) | wrap_type(str)
    assert get_paths_and_codes(converter, wrap_data(-1), tp) == [(path, "constraint")]


@pytest.mark.parametrize(("wrap_type", "wrap_data", "path"), WRAPPERS[:5])
def test_scalar_hook_does_not_capture_invalid_model(converter, wrap_type, wrap_data, path):
    label = NewType("Label", str)
    converter.register_structure_hook(label, lambda value, _: str(value))
    tp = wrap_type(label) | wrap_type(Animal)
    assert get_paths_and_codes(converter, wrap_data({"name": None}), tp) == [
        ((*path, "name"), "type")
    ]


def test_item_without_subclass_key_does_not_select_list_of_base(converter):
    data = [{"name": "a", "legs": 4}, {"name": "b"}]
    tp = list[Animal] | list[Horse]
    assert get_paths_and_codes(converter, data, tp) == [((1, "legs"), "missing")]
    assert converter.structure([{"name": "b", "new": 1}], tp) == [Animal("b")]


def test_model_with_no_matching_key_does_not_capture_invalid_item(converter):
    tp = list[Options] | list[Animal]
    assert get_paths_and_codes(converter, [{"name": None}], tp) == [((0, "name"), "type")]


@pytest.mark.parametrize("fields", [{"size": list}, {"size": Literal[2]}, {"size": int, "id": int}])
def test_competitor_that_rejects_other_fields_has_no_claim(converter, fields):
    stall = make_model("Stall", pet=Animal, size=int)
    tp = stall | make_model("Stable", pet=Horse, **fields)
    data = {"pet": {"name": "a", "legs": None}, "size": 1}
    assert converter.structure(data, tp) == stall(pet=Animal("a"), size=1)


@pytest.mark.parametrize("seed", range(4))
def test_shortcuts_match_best_match_resolution_for_nested_models(seed, monkeypatch):
    random, cases = random_module.Random(seed), []
    writer, converter = generators.make_converter(), generators.make_converter(codegen="always")
    for _ in range(25):
        members = generators.generate_members(random)
        wrap_type, wrap_data, _ = random.choice(WRAPPERS)
        tp = reduce(or_, (wrap_type(member.type) for member in members))
        for member in members * 3:
            data = writer.unstructure(member.make_value(random), member.type)
            data = wrap_data(generators.mutate_input(random, data))
            cases.append((data, tp, get_outcome(converter.structure, data, tp)))
    monkeypatch.setattr(untagged_structure, "supports_candidate_sets", lambda _: False)
    reference = generators.make_converter(codegen="never")
    for data, tp, outcome in cases:
        assert get_outcome(reference.structure, data, tp) == outcome, (data, tp)


def test_invalid_item_of_iterator_does_not_select_list_of_base(converter):
    tp, items = list[Animal] | list[Horse], [{"name": "a"}, {"name": "b", "legs": None}]
    assert get_paths_and_codes(converter, iter(items[1:]), tp) == [((0, "legs"), "type")]
    assert converter.structure(iter(items[:1]), tp) == [Animal("a")]
