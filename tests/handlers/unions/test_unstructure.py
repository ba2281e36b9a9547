"""Selection of an untagged union's member when unstructuring."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Generic, Literal, NewType

import pytest
from typing_extensions import NotRequired, TypedDict

from structura import Dialect, override
from structura.strategies import configure_tagged_union
from structura.types import SecretStr

from ...support import expect_error, make_exact_key
from .support import (
    DAY,
    ISO_DATE,
    Animal,
    Bike,
    Box,
    Deposit,
    Horse,
    T,
    Vehicle,
    Withdrawal,
    make_labeled_typed_dict,
    make_model,
    round_trip,
)


def test_unstructure_selects_member_by_runtime_class(converter):
    day = NewType("Day", date)
    converter.register_unstructure_hook(day, lambda value: value.year)
    converter.register_unstructure_hook(int, str)
    assert converter.unstructure(DAY, day | str) == 2024
    assert converter.unstructure(Bike("x", "y"), Vehicle | Bike | None) == {
        "speed": "x",
        "gears": "y",
    }
    assert converter.unstructure(Vehicle("x"), Vehicle | str) == {"speed": "x"}
    assert converter.unstructure(True, int | str) is True
    assert converter.unstructure(Box(DAY), Box[day] | Box[str]) == {"item": 2024}
    assert converter.unstructure([DAY], list[day] | list[str]) == [2024]
    assert converter.unstructure(("a", DAY), tuple[str, day] | tuple[str, str]) == ("a", 2024)
    assert converter.unstructure({"a": DAY}, dict[str, day] | dict[str, str]) == {"a": 2024}
    assert converter.unstructure("ab", Sequence[str] | str) == "ab"


def test_unstructure_selects_typed_dict_by_keys(converter):
    class Short(TypedDict):
        a: int

    class Long(TypedDict):
        a: int
        day: date

    assert converter.unstructure({"a": 1, "day": DAY}, Short | Long) == {"a": 1, "day": ISO_DATE}
    assert converter.unstructure({"a": 1}, Short | Long) == {"a": 1}


def test_bytes_that_would_structure_as_another_member_raise(converter_factory):
    with expect_error(ValueError, "value", match="native"):
        converter_factory().unstructure(b"a", bytes | str)
    with expect_error(ValueError, "value", match="be structured as a decimal"):
        converter_factory().unstructure(b"\xd7m\xf8", bytes | Decimal)
    assert converter_factory().unstructure(b"a", bytes | Decimal) == "YQ=="
    assert converter_factory(dialect=Dialect(native={bytes})).unstructure(b"a", bytes | str) == b"a"


def test_unstructure_selects_collection_by_items_over_nearest_class(converter):
    assert converter.unstructure([True], Sequence[bool] | list[Vehicle]) == [True]
    deep = [list[list[list[list[list[leaf]]]]] for leaf in (Vehicle, bool)]
    assert converter.unstructure([[[[[True]]]]], deep[0] | deep[1]) == [[[[[True]]]]]
    assert converter.unstructure([[[[[Vehicle(1)]]]]], deep[0] | deep[1]) == [[[[[{"speed": 1}]]]]]


def test_bytes_items_that_would_structure_as_str_raise(converter):
    with expect_error(ValueError, "value", match="native"):
        converter.unstructure([b"a"], list[bytes] | list[str])
    assert converter.unstructure([b"a"], list[bytes] | list[int]) == ["YQ=="]


def test_unstructure_preserves_subclass_fields_in_union_of_generics(converter):
    expected = {"name": "a", "legs": 4}
    assert converter.unstructure([Horse("a", 4)], list[Animal] | list[Horse]) == [expected]
    assert converter.unstructure([Horse("a", 4)], list[Animal] | Sequence[Horse]) == [expected]
    assert converter.unstructure(Box(Horse("a", 4)), Box[Animal] | Box[Horse]) == {"item": expected}


def test_unstructure_accepts_int_as_float_and_ranks_tags_first(converter):
    comment, price = TypedDict("Comment", {"v": str}), TypedDict("Price", {"v": float})
    configure_tagged_union(comment | price, converter)
    assert converter.unstructure({"v": 5}, comment | price)["_type"] == "Price"
    dated = TypedDict("Dated", {"kind": Literal["dated"], "v": NewType("Day", date)})
    plain = TypedDict("Plain", {"kind": Literal["plain"], "v": date})
    converter.register_unstructure_hook(dated.__annotations__["v"], lambda day: day.year)
    assert converter.unstructure({"kind": "dated", "v": DAY}, dated | plain)["v"] == 2024
    converter.register_unstructure_hook(float, "{:.1f}".format)
    assert converter.unstructure(5, float | str) == "5.0"


def test_value_matching_two_members_with_different_outputs_raises(converter):
    one, two = TypedDict("One", {"v": int}), TypedDict("Two", {"v": int})
    assert converter.unstructure({"v": 1}, one | two) == {"v": 1}
    configure_tagged_union(one | two, converter)
    with expect_error(
        ValueError, "value", match=r"\$\[0\]: the value matches One and Two equally well"
    ):
        converter.unstructure([{"v": 1}], list[one | two])


@pytest.mark.parametrize("collection", [Collection, Iterable])
def test_dict_selects_mapping_member_over_collection(converter, collection):
    assert round_trip(converter, {"a": 1}, collection[str] | Mapping[str, int]) == {"a": 1}


def test_dict_matching_several_typed_dicts_is_copied_or_converted(converter):
    tp = TypedDict("One", {"x": list[Any]}) | TypedDict(
        "Other", {"x": NotRequired[list[date | int]]}
    )
    value = {"x": [1]}
    unstructured = converter.unstructure(value, tp)
    assert (unstructured, unstructured["x"] is value["x"]) == (value, False)
    assert converter.unstructure({"x": [date(2027, 1, 1)]}, tp) == {"x": ["2027-01-01"]}
    renamed = TypedDict("Renamed", {"x": Annotated[list[int], override(rename="y")]})
    assert converter.unstructure(value, renamed | dict[str, Any]) == {"y": [1]}


def test_dict_without_keys_of_any_member_raises_key_error(converter):
    tp = TypedDict("Ints", {"a": list[int]}) | TypedDict("Texts", {"a": list[str]})
    with expect_error(KeyError, "value") as caught:
        converter.unstructure({"b": 1}, tp)
    assert caught.type is KeyError


@pytest.mark.parametrize(
    ("better", "worse", "value"),
    [
        ({"a": Literal[1]}, {"a": int}, {"a": 1}),
        ({"a": Literal[1], "b": Literal[2]}, {"a": Literal[1], "b": int}, {"a": 1, "b": 2}),
        ({"a": int}, {"a": Literal[2]}, {"a": 1}),
        ({"a": int}, {"a": int, "b": int}, {"a": 1}),
        ({"a": int, "b": int}, {"a": int, "b": int, "c": int}, {"a": 1}),
        ({"a": int, "b": int}, {"a": int}, {"a": 1, "b": 2}),
        ({"a": int}, {"a": Any}, {"a": 1}),
        ({"a": int, "b": Any}, {"a": Any, "b": Any}, {"a": 1, "b": 2}),
        ({"a": Any}, {"a": str}, {"a": 1}),
        ({"a": Any}, {"a": str | date}, {"a": 1}),
        ({"a": int | str}, {"a": Any}, {"a": 1}),
        ({"a": int}, {"a": float}, {"a": 1}),
        ({"a": int | None}, {"a": int}, {"a": None}),
        ({"a": int | None}, {"a": str | None}, {"a": 1}),
        ({"a": list[int | str]}, {"a": list[int]}, {"a": [1, "x"]}),
        ({"a": dict[str, Any]}, {"a": dict[str, int]}, {"a": {"k": 1, "l": "x"}}),
        ({"a": dict[int, int]}, {"a": dict[str, int]}, {"a": {1: 1}}),
        ({"a": tuple[int, Any]}, {"a": tuple[int]}, {"a": (1, 2)}),
        ({"a": list[int] | list[str]}, {"a": list[date] | list[str]}, {"a": [1]}),
    ],
)
def test_unstructure_selects_member_with_best_value_score(converter, better, worse, value):
    tp = make_labeled_typed_dict(converter, "Better", **better) | make_labeled_typed_dict(
        converter, "Worse", **worse
    )
    assert converter.unstructure(value, tp) == "Better"


def test_unstructure_distinguishes_generics_by_field_values(converter):
    @dataclass
    class Box(Generic[T]):
        item: T

    value = [Box(1), Box(date(2020, 1, 2))]
    unstructured = converter.unstructure(value, list[Box[int] | Box[date]])
    assert unstructured == [{"item": 1}, {"item": "2020-01-02"}]


@pytest.mark.parametrize(
    ("one", "other", "are_same"),
    [
        ({"a": 1, "b": [2]}, {"b": [2.0], "a": 1}, True),
        ([float("nan")], [float("nan")], True),
        ([1, {"a": 1}], [2, {"a": 1}], False),
        ([1, [1]], [2, [1]], False),
        ([1, None], [2, None], False),
        ({"a": 1}, {"a": True}, False),
        ({"a": 1}, {"a": 1, "b": 2}, False),
        ([1], [1, 2], False),
        ([1], (1,), False),
    ],
)
def test_tied_members_raise_unless_outputs_are_deeply_equal(converter, one, other, are_same):
    a, b = TypedDict("A", {"n": int}), TypedDict("B", {"n": int})
    converter.register_unstructure_hook(a, lambda _: one)
    converter.register_unstructure_hook(b, lambda _: other)
    if are_same:
        assert make_exact_key(converter.unstructure({"n": 1}, a | b)) == make_exact_key(one)
    else:
        with expect_error(ValueError, "value", match="unstructure it differently"):
            converter.unstructure({"n": 1}, a | b)


def test_value_score_counts_missing_required_key(converter):
    worse = make_labeled_typed_dict(converter, "Worse", a=int, b=int | None)
    assert (
        converter.unstructure({"a": 1}, make_labeled_typed_dict(converter, "Better", a=Any) | worse)
        == "Better"
    )


@pytest.mark.parametrize(
    ("value", "tp"),
    [
        (SecretStr("hunter2"), SecretStr | str),
        (SecretStr("12"), SecretStr | Decimal | None),
        ([SecretStr("hunter2")], list[SecretStr] | list[str]),
    ],
)
def test_secret_that_would_structure_unmasked_raises(converter, value, tp):
    with expect_error(ValueError, "value", match="would be structured unmasked"):
        converter.unstructure(value, tp)


@pytest.mark.parametrize("other", [int, Decimal, Literal["off"], list[str]])
def test_secret_that_no_other_member_accepts_round_trips(converter, other):
    assert round_trip(converter, SecretStr("hunter2"), SecretStr | other) == SecretStr("hunter2")


def test_model_whose_data_would_tie_raises_unless_union_has_structure_hook(converter):
    value, tp = Deposit(amount=1), Deposit | Withdrawal
    with expect_error(ValueError, "value", match="Deposit and Withdrawal equally well"):
        converter.unstructure([value], list[tp | None])
    with expect_error(ValueError, "value", match="equally well"):
        converter.unstructure([value], list[Deposit] | list[Withdrawal])
    converter.register_structure_hook(tp, lambda data, _: Deposit(**data))
    assert round_trip(converter, value, tp) == value


def test_model_raises_only_if_omitted_defaults_make_its_data_tie(converter_factory):
    converter = converter_factory(omit_if_default=True)
    car = make_model("Car", name=str, doors=(int, 4))
    tp = car | make_model("Boat", name=str, masts=(int, 1))
    assert round_trip(converter, car(name="a", doors=2), tp) == car(name="a", doors=2)
    with expect_error(ValueError, "value", match="Boat and Car equally well"):
        converter.unstructure(car(name="a"), tp)


def test_models_with_different_item_types_raise_only_for_empty_collection(converter):
    numbers = make_model("Numbers", items=list[int])
    tp = numbers | make_model("Words", items=list[str])
    assert round_trip(converter, numbers(items=[1]), tp) == numbers(items=[1])
    with expect_error(ValueError, "value", match="Numbers and Words equally well"):
        converter.unstructure(numbers(items=[]), tp)
