"""`update` with hooks, `Before` and `After` functions that change the whole value."""

import uuid
from dataclasses import dataclass, make_dataclass, replace
from typing import Annotated

import pytest

from structura import After, Before


@dataclass
class Person:
    first: str
    last: str = ""
    full: str = ""
    cents: int = 0
    token: str = ""


ANN = Person("Ann", "Lee", "Ann Lee", 300, "t")


def update_annotated(converter, value, patch, tp, marker):
    holder = make_dataclass("Holder", [("item", Annotated[tp, marker])])
    return converter.update(holder(value), {"item": patch}).item


def complete_person(data):
    full = f"{data.get('first', '')} {data.get('last', '')}"
    return {"token": uuid.uuid4().hex, **data, "full": full, "cents": data.get("cents", 0) * 100}


def test_before_derives_fields_without_resetting_others(converter):
    result = update_annotated(converter, ANN, {"first": "Bo"}, Person, Before(complete_person))
    assert result == replace(ANN, first="Bo", full="Bo Lee")


def test_before_that_requires_other_keys_gets_them(converter):
    marker = Before(lambda data: data | {"cents": data["cents"] * 100})
    assert update_annotated(converter, ANN, {"last": "X"}, Person, marker) == replace(ANN, last="X")
    assert update_annotated(converter, ANN, {"cents": 300}, Person, marker).cents == 30000


def test_before_does_not_reset_item_of_dict(converter):
    marker = Before(lambda data: {"size": 1} | data)
    result = update_annotated(converter, {"size": 5}, {"a": 2}, dict[str, int], marker)
    assert result == {"size": 5, "a": 2}


def test_hook_derives_fields_without_transforming_others(converter):
    converter.register_structure_hook(Person, lambda data, _: Person(**complete_person(data)))
    assert converter.update(ANN, {"first": "Bo"}) == replace(ANN, first="Bo", full="Bo Lee")
    assert converter.update(ANN, {"cents": 300}) == replace(ANN, cents=30000)


def test_hook_that_cannot_read_current_value_raises(converter):
    converter.register_structure_hook(Person, lambda data, _: Person(data["name"]))
    with pytest.raises(TypeError, match=r"cannot merge into Person.*cents"):
        converter.update(ANN, {"name": "Bo"})


def test_hook_for_class_without_fields_gets_merged_data(converter):
    class Size:
        def __init__(self, width=0, height=0):
            self.width, self.height = width, height

    converter.register_structure_hook(Size, lambda data, _: Size(**data))
    converter.register_unstructure_hook(Size, vars)
    assert vars(converter.update(Size(1, 2), {"height": 3})) == {"width": 1, "height": 3}


def test_after_that_mutates_changes_only_mentioned_items(converter):
    def convert_to_cents(prices):
        for group in prices.values():
            group.update({name: price * 100 for name, price in group.items()})

    prices = {"a": {"x": 100, "y": 200}, "b": {"z": 300}}
    tp, marker = dict[str, dict[str, int]], After(convert_to_cents)
    result = update_annotated(converter, prices, {"a": {"y": 200}}, tp, marker)
    assert result == {"a": {"x": 100, "y": 20000}, "b": {"z": 300}}
    assert prices == {"a": {"x": 100, "y": 200}, "b": {"z": 300}}
