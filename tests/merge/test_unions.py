"""`update` with unions and included subclasses."""

from dataclasses import dataclass, make_dataclass
from typing import Annotated, Literal

import pytest

from structura.strategies import configure_tagged_union, include_subclasses

from .support import get_update_problems


@dataclass
class Cat:
    lives: int
    name: str = ""


@dataclass
class Dog:
    tricks: int
    name: str = ""


TaggedCat = make_dataclass("TaggedCat", [("kind", Literal["cat"], "cat")], bases=(Cat,))
TaggedDog = make_dataclass("TaggedDog", [("kind", Literal["dog"], "dog")], bases=(Dog,))


@pytest.mark.parametrize(
    ("cat", "dog", "key"), [(Cat, Dog, None), (Cat, Dog, "_type"), (TaggedCat, TaggedDog, "kind")]
)
def test_union_value_is_merged_unless_patch_selects_another_member(
    converter_factory, cat, dog, key
):
    converter, tom = converter_factory(forbid_extra_keys=True), cat(9, "tom")
    if key == "_type":
        configure_tagged_union(cat | dog, converter)
    same, other = ({key: name if key == "_type" else name.lower()} for name in ("Cat", "Dog"))
    same, other = (same, other) if key else ({}, {})
    for tp in (cat | dog, Annotated[cat | dog, "note"]):
        assert converter.update(tom, {"name": "tim"}, tp) == cat(9, "tim")
        assert converter.update(tom, {"lives": 1} | same, tp) == cat(1, "tom")
        assert converter.update(tom, {"tricks": 1} | other, tp) == dog(1)
    if key:
        assert get_update_problems(converter, tom, other, cat | dog) == [(("tricks",), "missing")]


def test_included_subclass_is_updated_through_base_type(converter):
    base = make_dataclass("Base", [("a", int)])
    derived = make_dataclass("Derived", [("b", int)], bases=(base,))
    include_subclasses(base, converter)
    assert converter.update(derived(1, 2), {"b": 3}, base) == derived(1, 3)


@dataclass
class Contact:
    label: str = ""


@dataclass
class Email(Contact):
    address: str = ""
    state: Literal["new", "verified"] = "new"


@dataclass(kw_only=True)
class Phone(Contact):
    number: int
    extension: int = 0


EMAIL = Email("work", "a@example.org", "verified")


def test_null_key_of_other_member_does_not_change_member(converter_factory):
    converter = converter_factory(forbid_extra_keys=True)
    result = converter.update(EMAIL, {"label": "home", "number": None}, Email | Phone)
    assert result == Email("home", "a@example.org", "verified")


def test_invalid_literal_is_reported_and_does_not_change_member(converter):
    assert get_update_problems(converter, EMAIL, {"state": "old"}, Email | Contact) == [
        (("state",), "value")
    ]


def test_unknown_key_does_not_turn_model_into_dict(converter):
    assert converter.update(EMAIL, {"other": 1}, Email | dict[str, int]) == EMAIL


@pytest.mark.parametrize("tag", [{}, {"_type": "Phone"}])
def test_other_member_keeps_fields_of_common_base(converter, tag):
    if tag:
        configure_tagged_union(Email | Phone, converter)
    result = converter.update(EMAIL, {"number": "5", "address": None} | tag, Email | Phone)
    assert result == Phone("work", number=5)
    assert get_update_problems(converter, EMAIL, {"extension": 1} | tag, Email | Phone) == [
        (("number",), "missing")
    ]


def test_other_base_model_keeps_inherited_fields_unvalidated(converter):
    pydantic = pytest.importorskip("pydantic")
    doubled = Annotated[int, pydantic.AfterValidator(lambda number: number * 2)]
    base = pydantic.create_model("Base", size=(doubled, 0))
    left = pydantic.create_model("Left", a=(int, 0), __base__=base)
    right = pydantic.create_model("Right", b=(int, 0), __base__=base)
    holder = pydantic.create_model("Holder", item=(left | right, ...))
    assert converter.update(left(size=1), {"b": 1}, left | right) == right(size=1, b=1)
    assert converter.update(holder(item=left(size=1)), {"item": {"b": 1}}).item == right(
        size=1, b=1
    )
