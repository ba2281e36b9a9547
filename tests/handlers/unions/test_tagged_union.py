"""The `configure_tagged_union` strategy."""

import enum
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Literal, NewType, Union

import attrs
import pytest
from typing_extensions import TypeAliasType, TypedDict

from structura import Before, Dialect, IterableValidationError, override
from structura.strategies import configure_tagged_union

from ...support import expect_error, get_paths_and_codes
from ..support import get_error_lines
from .support import Deposit, Hen, Pig, Positive, Shape, Withdrawal, assert_round_trip, make_model


def test_default_member_does_not_capture_tag_of_another_union(converter):
    configure_tagged_union(Deposit | Withdrawal, converter, default=Deposit)
    fee, tip = make_model("Fee", amount=Positive), make_model("Tip", amount=int)
    configure_tagged_union(fee | tip, converter)
    tp = Deposit | Withdrawal | fee | tip
    assert converter.structure({"_type": "Fee", "amount": 1}, tp) == fee(amount=1)
    assert get_paths_and_codes(converter, {"_type": "Fee", "amount": 0}, tp) == [
        (("amount",), "constraint")
    ]
    assert converter.structure({"_type": "Gift", "amount": 1}, tp) == Deposit(amount=1)


def test_unknown_tag_selects_mapping_member(converter):
    configure_tagged_union(Deposit | Withdrawal, converter)
    tp = Deposit | Withdrawal | dict[str, str]
    assert converter.structure({"_type": "Gift"}, tp) == {"_type": "Gift"}


@pytest.mark.parametrize("union", [Hen | Pig, Pig | Hen | None, TypeAliasType("Pet", Hen | Pig)])
def test_recursive_tagged_union_round_trips_with_naming_and_forbidden_extra_keys(
    converter_factory, union
):
    converter = converter_factory(naming="camel", forbid_extra_keys=True)
    configure_tagged_union(union, converter)
    data = {"petName": "a", "friends": [{"petName": "b", "_type": "Hen"}, None], "_type": "Pig"}
    assert_round_trip(converter, Pig("a", [Hen("b"), None]), data, union)
    assert_round_trip(converter, Pig("a", [Hen("b"), None]), data, Hen | Pig | Shape | int)
    assert converter.unstructure(Hen("a")) == {"petName": "a"}
    assert converter.structure(Hen("a"), union) == Hen("a")


def test_invalid_tag_value_or_configuration_raises(converter):
    configure_tagged_union(Hen | Pig, converter, tag_name="type")
    data = [{}, {"type": "Pgi"}, {"type": []}, {"type": "Hen"}, 1]
    codes = ["missing", "union", "union", "missing", "type"]
    assert get_error_lines(converter, data, list[Hen | Pig], IterableValidationError, *codes) == [
        '$[0].type: required key is missing: it is the tag, one of "Hen" or "Pig"',
        '$[1].type: expected one of "Hen" or "Pig", got "Pgi"',
        '$[2].type: expected one of "Hen" or "Pig", got a list',
        "$[3].pet_name: required key is missing",
        "$[4]: expected Hen or Pig, got 1",
    ]
    with expect_error(ValueError, "value", match="Shape is not in"):
        converter.unstructure(Shape(1), Hen | Pig)
    converter.register_unstructure_hook(Hen, str)
    with expect_error(ValueError, "value", match="cannot carry a tag"):
        converter.unstructure(Hen("a"), Hen | Pig)
    with pytest.raises(ValueError, match="have the same tag"):
        configure_tagged_union(Hen | Pig, converter, lambda _: "pet")
    with pytest.raises(TypeError, match="not a union"):
        configure_tagged_union(Hen, converter)


def test_unknown_tag_raises_key_error_in_cattrs_dialect(converter_factory):
    converter = converter_factory(dialect=Dialect.CATTRS)
    configure_tagged_union(Hen | Pig, converter)
    with expect_error(KeyError, "union") as caught:
        converter.structure({"_type": "Eel"}, Hen | Pig)
    assert repr(caught.value) == "KeyError('Eel')"


def test_tag_that_is_also_field_round_trips_with_default_member(converter_factory):
    @dataclass
    class Refund:
        kind: Literal["refund"] = "refund"

    @dataclass
    class Other:
        kind: str

    converter, union = converter_factory(forbid_extra_keys=True), Refund | Other
    configure_tagged_union(union, converter, {Refund: "refund"}.get, "kind", default=Other)
    assert_round_trip(converter, Refund(), {"kind": "refund"}, union)
    assert_round_trip(converter, Other("new"), {"kind": "new"}, union)
    with expect_error(ValueError, "value", match="but the tag must be"):
        converter.unstructure(Other("refund"), union)


def test_default_outside_union_round_trips_without_tag(converter):
    configure_tagged_union(Hen | Pig, converter, default=Shape)
    assert_round_trip(converter, Shape(1), {"line_width": 1}, Hen | Pig)


def test_enum_tags_round_trip_with_typed_dict_and_hooks(converter):
    class Kind(enum.Enum):
        HEN = 1
        NOTE = 2

    class Note(TypedDict):
        day: date

    shared = {"n": "a"}
    converter.register_unstructure_hook(Hen, lambda _: shared)
    converter.register_structure_hook(Hen, lambda data, _: Hen(*data.values()))
    configure_tagged_union(Hen | Note, converter, {Hen: Kind.HEN, Note: Kind.NOTE}.get)
    assert_round_trip(converter, Hen("a"), {"n": "a", "_type": 1}, Hen | Note)
    assert_round_trip(converter, {"day": date.min}, {"day": "0001-01-01", "_type": 2}, Hen | Note)
    assert converter.structure({"n": "a", "_type": Kind.HEN}, Hen | Note) == Hen("a")
    assert shared == {"n": "a"}


def test_optional_of_one_tagged_class_round_trips(converter):
    configure_tagged_union(Hen | None, converter)
    assert_round_trip(
        converter, [Hen("a"), None], [{"pet_name": "a", "_type": "Hen"}, None], list[Hen | None]
    )


def test_tagged_union_with_many_members_round_trips(converter_factory):
    classes = [attrs.make_class(f"C{number}", []) for number in range(30)]
    converter, union = converter_factory(forbid_extra_keys=True), Union[tuple(classes)]
    configure_tagged_union(union, converter)
    assert_round_trip(
        converter, [cls() for cls in classes], [{"_type": c.__name__} for c in classes], list[union]
    )


def test_unknown_tag_in_wider_union_raises_union_error(converter):
    configure_tagged_union(Hen | Pig, converter)
    data = {"_type": "Eel", "line_width": 1}
    assert get_paths_and_codes(converter, data, Hen | Pig | Shape) == [(("_type",), "union")]


def test_unknown_tag_selects_model_with_extras(converter):
    tagged = make_model("A", n=int) | make_model("B", n=int)
    configure_tagged_union(tagged, converter, tag_name="type")
    extras_model = make_model("Rest", n=int, rest=Annotated[dict[str, str], override(extras=True)])
    assert converter.structure({"type": "C", "n": 1}, tagged | extras_model) == extras_model(
        n=1, rest={"type": "C"}
    )


@pytest.mark.parametrize("annotations", [{}, {"age": int}])
def test_subclass_of_member_raises_unless_subclass_fields_is_drop(converter_factory, annotations):
    chick_class = dataclass(type("Chick", (Hen,), {"__annotations__": annotations, "age": 0}))
    converter, lossy_converter = converter_factory(), converter_factory(subclass_fields="drop")
    configure_tagged_union(Hen | Pig, converter)
    configure_tagged_union(Hen | Pig, lossy_converter)
    for tp in (Hen | Pig, Hen | Pig | int):
        with expect_error(ValueError, "value", match="Chick is not in .* add it to the union"):
            converter.unstructure(chick_class("a"), tp)
        assert lossy_converter.unstructure(chick_class("a"), tp) == {
            "pet_name": "a",
            "_type": "Hen",
        }


@pytest.mark.parametrize(
    ("member", "stored_tag"),
    [
        (Annotated[Hen, Before(dict)], "Annotated"),
        (NewType("Layer", Hen), "Layer"),
        (TypeAliasType("Bird", Annotated[Hen, "doc"]), "Annotated"),
    ],
)
def test_wrapped_member_has_class_tag_and_accepts_stored_tag(converter_factory, member, stored_tag):
    converter, union = converter_factory(forbid_extra_keys=True), Union[member, Pig]
    configure_tagged_union(union, converter)
    assert_round_trip(converter, Hen("a"), {"pet_name": "a", "_type": "Hen"}, union)
    assert converter.structure({"pet_name": "a", "_type": stored_tag}, union) == Hen("a")


def test_tag_generator_receives_declared_member_if_class_has_no_tag(converter):
    member = Annotated[Hen, "doc"]
    configure_tagged_union(member | Pig, converter, {member: "h", Pig: "p"}.__getitem__)
    assert_round_trip(converter, Hen("a"), {"pet_name": "a", "_type": "h"}, member | Pig)


def test_subclass_of_base_model_member_raises(converter):
    pydantic = pytest.importorskip("pydantic")
    goat = pydantic.create_model("Goat", name=(str, ...))
    configure_tagged_union(goat | Pig, converter)
    with expect_error(ValueError, "value", match="Kid is not in"):
        converter.unstructure(pydantic.create_model("Kid", __base__=goat)(name="a"), goat | Pig)
