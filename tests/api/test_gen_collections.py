"""The collection hook factories of `structura.gen`."""

from collections import OrderedDict, defaultdict, deque
from collections.abc import Mapping, Sequence

import pytest

from structura import IterableValidationError, gen

from ..errors.support import catch_expected_error
from ..support import make_exact_key
from .models import Suit

HEARTS, SPADES = Suit


def test_tuple_structure_fn_converts_items_and_honors_detailed_validation(converter):
    structure = gen.make_hetero_tuple_structure_fn(tuple[int, Suit], converter)
    assert structure(["1", "h"], None) == (1, HEARTS)
    catch_expected_error(IterableValidationError, ["value"], structure, ["x", "h"])
    non_detailed_hook = gen.make_hetero_tuple_structure_fn(tuple[int, Suit], converter, False)
    catch_expected_error(ValueError, ["value"], non_detailed_hook, ["x", "h"])


def test_tuple_unstructure_fn_honors_target_class_and_item_types(converter):
    make_hook = gen.make_hetero_tuple_unstructure_fn
    assert make_hook(tuple[int, Suit], converter)((1, HEARTS)) == (1, "h")
    assert make_hook(tuple, converter, list, (Suit, int))((HEARTS, 1)) == ["h", 1]


@pytest.mark.parametrize(
    ("tp", "target", "expected"),
    [
        (set[Suit], None, {"h", "s"}),
        (deque[Suit], None, deque("sh")),
        (Sequence[Suit], None, ["s", "h"]),
        (list[Suit], sorted, ["h", "s"]),
        (list, tuple, ("s", "h")),
    ],
)
def test_iterable_unstructure_fn_builds_given_target_class_or_declared_class(
    converter, tp, target, expected
):
    assert make_exact_key(
        gen.make_iterable_unstructure_fn(tp, converter, target)([SPADES, HEARTS])
    ) == make_exact_key(expected)


def test_mapping_structure_fn_honors_target_class_and_item_types(converter):
    make_hook = gen.make_mapping_structure_fn
    result = make_hook(Mapping[Suit, int], converter, OrderedDict)({"h": "1"})
    assert make_exact_key(result) == make_exact_key(OrderedDict({HEARTS: 1}))
    result = make_hook(dict, converter, key_type=int, val_type=float)({"1": "2"})
    assert make_exact_key(result) == make_exact_key({1: 2.0})
    non_detailed_hook = make_hook(dict[str, int], converter, detailed_validation=False)
    catch_expected_error(ValueError, ["value"], non_detailed_hook, {"a": "x"})


@pytest.mark.parametrize(
    ("tp", "keywords", "expected"),
    [
        (Mapping[Suit, Suit], {}, {"h": "s"}),
        (defaultdict[Suit, Suit], {}, {"h": "s"}),
        (OrderedDict[Suit, Suit], {}, OrderedDict(h="s")),
        (dict[Suit, Suit], {"unstructure_to": OrderedDict}, OrderedDict(h="s")),
        (dict[Suit, Suit], {"key_handler": lambda key: key.name}, {"HEARTS": "s"}),
    ],
)
def test_mapping_unstructure_fn_honors_target_class_and_key_handler(
    converter, tp, keywords, expected
):
    unstructure = gen.make_mapping_unstructure_fn(tp, converter, **keywords)
    assert make_exact_key(unstructure({HEARTS: SPADES})) == make_exact_key(expected)


def test_iterable_unstructure_fn_uses_item_hook_registered_later(converter):
    unstructure = gen.make_iterable_unstructure_fn(list[Suit], converter)
    assert unstructure([HEARTS]) == ["h"]
    converter.register_unstructure_hook(Suit, lambda suit: suit.name)
    assert unstructure([HEARTS]) == ["HEARTS"]
