"""Unions that contain some of the members of a tagged union."""

import pickle
from dataclasses import dataclass
from typing import Annotated, Union

import pytest
from typing_extensions import TypeAliasType

from structura import Dialect
from structura.strategies import configure_tagged_union

from ...support import get_paths_and_codes
from .support import Animal, Deposit, Hen, Horse, Shape, Withdrawal, assert_round_trip, make_model

Fee, Closure = make_model("Fee", amount=int), make_model("Closure", reason=str)
Event = Deposit | Withdrawal | Fee | Closure
Transfer = TypeAliasType("Transfer", Deposit | Withdrawal)
SUBSETS = [
    Deposit | Withdrawal,
    Deposit | Withdrawal | None,
    Deposit | Withdrawal | Shape | int,
    Annotated[Deposit, "doc"] | Withdrawal,
    Transfer,
    Union[Transfer, Closure],
    Union[TypeAliasType("Credit", Deposit | None), Withdrawal],
]


@dataclass
class Branch:
    child: "Branch | Hen"


@pytest.mark.parametrize("tp", SUBSETS)
def test_subset_uses_tag_and_rejects_tag_of_other_member(converter, tp):
    configure_tagged_union(Event, converter, tag_name="type", default=Withdrawal)
    assert_round_trip(converter, Deposit(amount=1), {"amount": 1, "type": "Deposit"}, tp)
    data = {"amount": 1, "type": "Fee"}
    assert get_paths_and_codes(converter, data, tp) == [(("type",), "union")]
    for data in ({"amount": 1, "type": "Gift"}, {"amount": 1}):
        assert converter.structure(data, tp) == Withdrawal(amount=1)


@pytest.mark.parametrize("tp", SUBSETS)
def test_subset_schema_has_only_tags_of_subset(converter, tp):
    jsonschema = pytest.importorskip("jsonschema")
    configure_tagged_union(Event, converter, default=Withdrawal)
    for options in ({}, {"mode": "structure"}, {"mode": "unstructure"}, {"closed": True}):
        schema = converter.json_schema(make_model("Root", event=tp), **options)
        validator = jsonschema.Draft202012Validator(schema)
        assert validator.is_valid({"event": {"amount": 1, "_type": "Deposit"}})
        assert not validator.is_valid({"event": {"amount": 1, "_type": "Fee"}})


def test_subset_structures_untagged_data_by_keys(converter):
    configure_tagged_union(Event, converter, default=Fee)
    for tp in (Deposit | Closure, Fee | Closure, Deposit | Closure | Shape):
        assert converter.structure({"reason": "a"}, tp) == Closure(reason="a")
    assert get_paths_and_codes(converter, {"amount": 1}, Deposit | Withdrawal) == [((), "union")]
    data = {"reason": "a", "_type": "Gift"}
    assert get_paths_and_codes(converter, data, Deposit | Closure) == [(("_type",), "union")]


def test_invalid_untagged_data_does_not_select_member_of_subset(converter):
    configure_tagged_union(Event | Animal, converter)
    data = {"name": "a", "legs": None}
    assert get_paths_and_codes(converter, data, Animal | Fee | Horse) == [(("legs",), "type")]


def test_single_member_has_no_tag(converter):
    configure_tagged_union(Event, converter)
    assert_round_trip(converter, Fee(amount=1), {"amount": 1}, Fee | Shape | None)


@pytest.mark.parametrize("tag_name", ["_type", "kind"])
def test_subset_of_two_unions_writes_smaller_one_and_accepts_both(converter, tag_name):
    configure_tagged_union(Event, converter, lambda cls: cls.__name__.lower(), tag_name)
    configure_tagged_union(Deposit | Withdrawal | Fee, converter)
    assert_round_trip(converter, Fee(amount=1), {"amount": 1, "_type": "Fee"}, Deposit | Fee)
    assert converter.structure({"amount": 1, tag_name: "fee"}, Deposit | Fee) == Fee(amount=1)


def test_subset_includes_smaller_union_that_has_same_tags(converter):
    configure_tagged_union(Event, converter)
    configure_tagged_union(Deposit | Withdrawal, converter)
    data = {"amount": 1, "_type": "Fee"}
    assert_round_trip(converter, Fee(amount=1), data, Deposit | Withdrawal | Fee)


def test_recursive_subset_has_schema_and_survives_pickling(converter):
    configure_tagged_union(Branch | Hen | Shape, converter)
    data = {"child": {"child": {"pet_name": "a", "_type": "Hen"}, "_type": "Branch"}}
    assert_round_trip(pickle.loads(pickle.dumps(converter)), Branch(Branch(Hen("a"))), data, Branch)
    assert len(converter.json_schema(Branch)["$defs"]) == 3


def test_update_of_subset_keeps_member_unless_tag_changes(converter):
    configure_tagged_union(Event, converter)
    assert converter.update(Fee(amount=1), {"amount": 2}, Deposit | Fee) == Fee(amount=2)
    data = {"amount": 2, "_type": "Deposit"}
    assert converter.update(Fee(amount=1), data, Deposit | Fee) == Deposit(amount=2)


def test_subset_has_no_tag_in_cattrs_dialect(converter_factory):
    converter = converter_factory(dialect=Dialect.CATTRS)
    configure_tagged_union(Event, converter)
    assert converter.unstructure(Fee(amount=1), Fee | Closure) == {"amount": 1}
