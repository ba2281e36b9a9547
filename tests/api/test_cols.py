"""The predicates and hook factories of `structura.cols`."""

import typing
from collections import Counter, abc, defaultdict, deque

import pytest

from structura import ForbiddenExtraKeysError, cols, override

from ..errors.support import catch_expected_error
from ..support import make_exact_key
from .models import Card, Hand, Suit

HEARTS = Suit.HEARTS


class Tags(set):
    pass


@pytest.mark.parametrize(
    ("types", "expected"),
    [
        ([list, typing.List[int], deque[int], abc.MutableSequence], "mutable_sequence sequence"),
        ([tuple, tuple[int, ...], typing.Sequence[int]], "sequence"),
        ([set, typing.Set[int], abc.MutableSet[int]], "any_set set"),
        ([typing.AbstractSet[int]], "abstract_set any_set set"),
        ([frozenset, typing.FrozenSet[int]], "any_set frozenset"),
        ([dict, typing.Mapping[str, int], Counter[str], Hand], "mapping"),
        ([typing.DefaultDict[str, int]], "defaultdict mapping"),
        ([Card], "namedtuple"),
        ([str, tuple[int, str], Tags, list[int] | None, typing.Any, None], ""),
    ],
)
def test_collection_predicates_match_only_types_of_their_category(types, expected):
    names = [name for name in cols.__all__ if name.startswith("is_")]
    for tp in types:
        assert [name[3:] for name in names if getattr(cols, name)(tp)] == expected.split()


@pytest.mark.parametrize(
    ("factory", "expected"),
    [(cols.list_structure_factory, [1]), (cols.homogenous_tuple_structure_factory, (1,))],
)
def test_registered_sequence_factory_determines_result_class(converter, factory, expected):
    converter.register_structure_hook_factory(cols.is_sequence, factory)
    assert converter.structure(["1"], deque[int]) == expected


def test_list_factory_hook_structures_items_when_wrapped_by_custom_factory(converter):
    @converter.register_structure_hook_factory(cols.is_mutable_sequence)
    def _(tp, converter):
        structure = cols.list_structure_factory(tp, converter)
        return lambda value, tp: structure(value.split(":"), tp)

    assert converter.structure({"a": "1:2"}, dict[str, list[int]]) == {"a": [1, 2]}


@pytest.mark.parametrize("tp", [defaultdict[str, int], dict[str, int]])
def test_defaultdict_factory_uses_value_type_or_given_default(converter, tp):
    counts = cols.defaultdict_structure_factory(tp, converter)({"a": "1"}, tp)
    assert (counts["a"], counts["b"]) == (1, 0)
    counts = cols.defaultdict_structure_factory(tp, converter, lambda: -1)({"a": "1"}, tp)
    assert (counts["a"], counts["b"]) == (1, -1)


def test_namedtuple_factories_convert_named_tuple_to_and_from_sequence(converter):
    assert make_exact_key(
        cols.namedtuple_structure_factory(Card, converter)(["h", "2"])
    ) == make_exact_key(Card(HEARTS, 2))
    assert make_exact_key(
        cols.namedtuple_unstructure_factory(Card, converter)(Card(HEARTS))
    ) == make_exact_key(("h", 1))
    assert cols.namedtuple_unstructure_factory(Card, converter, list)(Card(HEARTS)) == ["h", 1]


def test_namedtuple_dict_factories_convert_named_tuple_to_and_from_dict(converter):
    converter.register_structure_hook_factory(
        cols.is_namedtuple, cols.namedtuple_dict_structure_factory
    )
    converter.register_unstructure_hook_factory(
        cols.is_namedtuple, cols.namedtuple_dict_unstructure_factory
    )
    assert converter.structure([{"suit": "h"}], list[Card]) == [Card(HEARTS)]
    assert converter.unstructure([Card(HEARTS)]) == [{"suit": "h", "rank": 1}]


def test_namedtuple_dict_factories_apply_options_and_overrides(converter):
    suit = override(rename="s")
    unstructure = cols.namedtuple_dict_unstructure_factory(Card, converter, True, suit=suit)
    assert unstructure(Card(HEARTS)) == {"s": "h"}
    structure = cols.namedtuple_dict_structure_factory(Card, converter, False, True, suit=suit)
    assert structure({"s": "h"}) == Card(HEARTS)
    assert catch_expected_error(
        ForbiddenExtraKeysError, ["extra"], structure, {"s": "h", "z": 1}
    ).extra_fields == {"z"}
