"""The hook factory methods and attrs methods of `Converter`."""

from collections import Counter, OrderedDict
from typing import Annotated, NewType

import pytest

from structura import Converter, UnstructureStrategy

from ..support import get_paths_and_codes, make_exact_key
from .models import Book, Hand, Suit

HEARTS = Suit.HEARTS
CASES = [
    ("gen_structure_attrs_fromdict", Book, {"pages": "1"}, Book(1)),
    ("gen_unstructure_attrs_fromdict", Book, Book(1), {"pages": 1, "title": ""}),
    ("gen_structure_typeddict", Hand, {"trump": "h"}, {"trump": HEARTS}),
    ("gen_unstructure_typeddict", Hand, {"trump": HEARTS}, {"trump": "h"}),
    ("gen_structure_annotated", Annotated[Suit, 1], "h", HEARTS),
    ("gen_unstructure_annotated", Annotated[Suit, 1], HEARTS, "h"),
    ("gen_structure_mapping", dict[Suit, int], {"h": "1"}, {HEARTS: 1}),
    ("gen_unstructure_mapping", dict[Suit, int], {HEARTS: 1}, {"h": 1}),
    ("gen_unstructure_iterable", tuple[Suit, ...], (HEARTS,), ["h"]),
    ("get_structure_newtype", NewType("Trump", Suit), "h", HEARTS),
    ("gen_unstructure_optional", Suit | None, HEARTS, "h"),
    ("gen_structure_hetero_tuple", tuple[Suit, int], ["h", "1"], (HEARTS, 1)),
    ("gen_unstructure_hetero_tuple", tuple[Suit, int], (HEARTS, 1), ("h", 1)),
    ("gen_structure_counter", Counter[Suit], {"h": "2"}, Counter({HEARTS: 2})),
]


@pytest.mark.parametrize(("method", "tp", "value", "expected"), CASES)
def test_gen_method_bypasses_registered_hook(converter, method, tp, value, expected):
    converter.register_structure_hook_func(lambda other: other == tp, lambda *_: None)
    converter.register_unstructure_hook_func(lambda other: other == tp, lambda _: None)
    assert make_exact_key(getattr(converter, method)(tp)(value)) == make_exact_key(expected)


@pytest.mark.parametrize(("method", "tp", "value", "expected"), CASES)
def test_overridden_gen_method_is_used_by_converter_and_copy(codegen, method, tp, value, expected):
    def make_wrapped_hook(self, cl):
        hook = getattr(Converter, method)(self, cl)
        return lambda *arguments: ("wrapped", hook(*arguments))

    converter = type("Wrapping", (Converter,), {method: make_wrapped_hook})(codegen=codegen)
    for each in (converter, converter.copy()):
        convert = each.unstructure if "unstructure" in method else each.structure
        assert convert(value, tp) == ("wrapped", expected)


def test_gen_unstructure_methods_build_given_target_class(converter):
    assert converter.gen_unstructure_iterable(list[Suit], tuple)([HEARTS]) == ("h",)
    assert converter.gen_unstructure_hetero_tuple(tuple[Suit], list)((HEARTS,)) == ["h"]
    unstructure = converter.gen_unstructure_mapping(dict[int, Suit], OrderedDict, hex)
    assert make_exact_key(unstructure({1: HEARTS})) == make_exact_key(OrderedDict({"0x1": "h"}))


def test_as_tuple_strategy_converts_models_but_not_typed_dicts(converter_factory):
    converter = converter_factory(unstruct_strat=UnstructureStrategy.AS_TUPLE)
    assert converter.unstructure([Book(1)]) == [(1, "")]
    assert converter.structure([["1", "a"], [2]], list[Book]) == [Book(1, "a"), Book(2)]
    assert get_paths_and_codes(converter, ["x"], Book) == [((0,), "value")]
    assert converter.unstructure({"trump": HEARTS}, Hand) == {"trump": "h"}


@pytest.mark.parametrize("strategy", UnstructureStrategy)
def test_attrs_methods_ignore_strategy_and_registered_hook(converter_factory, strategy):
    converter = converter_factory(unstruct_strat=strategy)
    converter.register_structure_hook(Book, lambda *_: None)
    converter.register_unstructure_hook(Book, lambda _: None)
    assert converter.structure_attrs_fromdict({"pages": "1"}, Book) == Book(1)
    assert converter.structure_attrs_fromtuple(["1", "a"], Book) == Book(1, "a")
    assert converter.unstructure_attrs_asdict(Book(1)) == {"pages": 1, "title": ""}
    assert converter.unstructure_attrs_astuple(Book(1)) == (1, "")
