"""Tie-breaking between members of equal rank, and ambiguity errors."""

import enum
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from enum import Enum
from types import SimpleNamespace
from typing import Any, Literal, NamedTuple
from uuid import UUID

import pytest
from typing_extensions import TypedDict

from structura import NotClosedError, explain, override
from structura.gen import make_dict_unstructure_fn

from ...support import catch_error, expect_error, get_paths_and_codes, make_exact_key
from ..support import get_error_lines
from .support import (
    EXTRAS_FIELD,
    Animal,
    Cat,
    Deposit,
    Dog,
    Withdrawal,
    assert_ambiguous,
    make_model,
    round_trip,
)

WithoutId, WithId = (
    make_model("WithoutId", full=bool),
    make_model("WithId", full=bool, id=(str | None, None)),
)
NoteParam = TypedDict("NoteParam", {"type": Literal["note"], "text": str})
Note, Memo = (make_model(name, type=Literal["note"], text=str) for name in ("Note", "Memo"))
NOTE = {"type": "note", "text": "hi"}


class Point2D(NamedTuple):
    x: int
    y: int


class Point3D(NamedTuple):
    x: int
    y: int
    z: int = 0


Holder, WiderHolder = make_model("Holder", x=WithoutId), make_model("WiderHolder", x=WithId)
Fox, Owl = (make_model(n, kind=(Literal[n], n)) for n in ("Fox", "Owl"))
Left, Right = make_model("Left", n=int), make_model("Right", n=int)
TAGGED_UNION_HINT, HOOK_HINT = "or use configure_tagged_union", "register a hook for the union"


def test_ambiguity_error_names_both_models_when_input_matches_them_equally(converter):
    [line] = get_error_lines(converter, {"name": "a"}, Cat | Dog, ValueError, "union")
    assert "matches Cat and Dog equally well" in line
    assert "configure_tagged_union" in line


@pytest.mark.parametrize(
    ("tp", "data"),
    [
        (list[Deposit] | list[Withdrawal], [{"amount": 5}]),
        (list[Deposit] | tuple[Withdrawal, ...], [{"amount": 5}]),
        (tuple[Deposit, int] | tuple[Withdrawal, float], [{"amount": 5}, 1]),
        (dict[str, Deposit | Animal] | dict[str, Withdrawal | Animal], {"k": {"amount": 5}}),
        (Deposit | make_model("Rate", amount=float), {"amount": 5}),
        (Deposit | Animal, {"amount": 5, "name": "a"}),
        (
            make_model("Wide", rest=EXTRAS_FIELD) | make_model("Open", rest=EXTRAS_FIELD),
            {"amount": 5},
        ),
        (enum.Enum("A", {"X": "x"}) | enum.Enum("B", {"Y": "x"}), "x"),
        (list[enum.IntEnum("A", "X")] | list[enum.IntEnum("B", "Y")], [1]),
    ],
)
def test_union_raises_ambiguity_error_when_members_tie(converter, tp, data):
    assert_ambiguous(converter, data, tp)


def test_tie_with_equal_results_is_not_ambiguous(converter):
    assert converter.structure([], list[Deposit] | list[Withdrawal]) == []
    one, other = TypedDict("one", {"x": list[float]}), TypedDict("other", {"x": list[float]})
    assert repr(converter.structure({"x": ["nan", 1]}, one | other)) == "{'x': [nan, 1.0]}"


def test_dict_selects_typed_dict_and_instance_is_preserved(converter):
    tp, items = Iterable[NoteParam | Note], [NOTE, Note(**NOTE)]
    assert make_exact_key(converter.structure(items, tp)) == make_exact_key(items)
    assert converter.unstructure(items, tp) == [NOTE, NOTE]


def test_attribute_input_is_ambiguous_between_typed_dict_and_class(converter_factory):
    assert_ambiguous(
        converter_factory(from_attributes=True), SimpleNamespace(**NOTE), NoteParam | Note
    )


@pytest.mark.parametrize(
    ("one", "other", "data", "expected"),
    [
        (datetime | str, datetime, "2027-01-01T00:00:00", "2027-01-01T00:00:00"),
        (str, enum.Enum("Colour", {"RED": "red"}), "red", "red"),
        (float, int, 1, 1),
        (Sequence[int], set[int], [1], [1]),
        (date, datetime, "2027-01-01", date(2027, 1, 1)),
        (tuple[int, ...], set[int], [1], (1,)),
        (NoteParam, Note, NOTE, NOTE),
    ],
)
def test_typed_dict_with_fewest_conversions_breaks_tie(converter, one, other, data, expected):
    key = UUID(int=1)
    tp = TypedDict("One", {"id": UUID, "x": one}) | TypedDict("Other", {"id": UUID, "x": other})
    assert make_exact_key(converter.structure({"id": str(key), "x": data}, tp)) == make_exact_key(
        {"id": key, "x": expected}
    )


def test_typed_dicts_with_different_nested_classes_are_ambiguous(converter):
    tp = TypedDict("One", {"x": Note}) | TypedDict("Other", {"x": Memo})
    assert_ambiguous(converter, {"x": NOTE}, tp)


def test_mapping_member_breaks_tie_between_classes(converter):
    assert make_exact_key(
        converter.structure(NOTE, Note | Memo | Mapping[str, Any])
    ) == make_exact_key(NOTE)
    assert_ambiguous(converter, NOTE, Note | Memo | Mapping[str, int])


@pytest.mark.parametrize(
    ("tp", "values"),
    [
        (WithoutId | WithId, [WithoutId(full=True), WithId(full=True)]),
        (WithoutId | WithId | dict[str, Any], [WithoutId(full=True), WithId(full=True)]),
        (list[WithoutId] | list[WithId], [[WithoutId(full=True)], [WithId(full=True)]]),
        (Holder | WiderHolder, [Holder(x=WithoutId(full=True)), WiderHolder(x=WithId(full=True))]),
        (Point2D | Point3D, [Point2D(1, 2), Point3D(1, 2)]),
        (WithoutId | make_model("Open", rest=EXTRAS_FIELD), [WithoutId(full=True)]),
    ],
)
def test_model_and_its_extension_both_round_trip(converter, tp, values):
    assert make_exact_key([round_trip(converter, value, tp) for value in values]) == make_exact_key(
        values
    )


def test_model_and_extension_are_ambiguous_if_extension_can_omit_keys(converter_factory):
    generated_hook_converter, custom_hook_converter = converter_factory(), converter_factory()
    generated_hook_converter.register_unstructure_hook(
        WithId,
        make_dict_unstructure_fn(
            WithId, generated_hook_converter, id=override(omit_if_default=True)
        ),
    )
    custom_hook_converter.register_unstructure_hook(WithId, lambda value: {"full": value.full})
    for converter in (
        converter_factory(omit_none=True),
        converter_factory(omit_if_default=True),
        generated_hook_converter,
        custom_hook_converter,
    ):
        assert_ambiguous(converter, {"full": True}, WithoutId | WithId)


def test_narrower_model_does_not_win_by_dropping_key(converter):
    data = [{"full": True, "id": "a", "new": 1}]
    [item] = converter.structure(data, list[WithoutId] | list[WithId])
    assert (type(item), item.id) == (WithId, "a")


def test_closed_schema_rejects_ambiguous_typed_dicts(converter):
    tp = TypedDict("One", {"a": Note}) | TypedDict("Two", {"a": Memo})
    with pytest.raises(NotClosedError, match="the same input can match both One and Two"):
        converter.json_schema(make_model("Root", u=tp), closed=True)


@pytest.mark.parametrize(
    ("tp", "data", "hint"),
    [
        (Left | Right, {"n": 1}, f"give them a Literal field, {TAGGED_UNION_HINT}"),
        (Left | Right | int, {"n": 1}, f"give them a Literal field, or {HOOK_HINT}"),
        (
            list[Left] | list[Right],
            [{"n": 1}],
            f"give their models a Literal field, or {HOOK_HINT}",
        ),
        (Note | Memo, NOTE, f'give each a distinct value for "type", {TAGGED_UNION_HINT}'),
        (list[Fox] | list[Owl], [{}], 'the key "kind" would distinguish them'),
        (enum.Enum("A", "X") | enum.Enum("B", "X Y"), 1, HOOK_HINT),
    ],
)
def test_ambiguity_error_ends_with_applicable_hint(converter, tp, data, hint):
    [line] = get_error_lines(converter, data, tp, ValueError, "union")
    assert line.endswith(f"equally well; {hint}")


@pytest.mark.parametrize("step", [1, -1])
def test_dict_at_any_list_index_selects_typed_dict(converter, step):
    tp = list[WithoutId | Note] | list[WithoutId | Note | NoteParam]
    result = converter.structure([{"full": True}, NOTE][::step], tp)
    assert result == [WithoutId(full=True), NOTE][::step]


def test_ambiguity_error_includes_input_value_when_models_tie(converter):
    [problem] = explain(
        catch_error(converter.structure, {"n": 1}, make_model("A", n=int) | make_model("B", n=int))
    )
    assert (problem.code, problem.value) == ("union", {"n": 1})


def test_enums_with_same_names_and_values_structure_as_first_by_name(converter):
    one, two = Enum("One", {"A": "a", "B": "b"}), Enum("Two", {"B": "b", "A": "a"})
    assert converter.structure(converter.unstructure(two.A, two | one), two | one) is one.A
    assert converter.structure(["b"], list[two] | list[one]) == [one.B]
    schema = converter.json_schema(make_model("Root", level=one | two), closed=True)
    assert set(schema["$defs"]) == {"One", "Two"}


@pytest.mark.parametrize("members", [{"B": "a"}, {"A": "a", "D": "d"}])
def test_shared_value_of_different_enums_raises_in_both_directions(converter, members):
    one = Enum("One", {"A": "a", "C": "c"})
    tp = one | Enum("Two", members)
    assert get_paths_and_codes(converter, "a", tp) == [((), "union")]
    with expect_error(ValueError, "value", match="One and Two equally well"):
        converter.unstructure(one.A, tp)
    assert converter.unstructure(one.C, tp) == "c"
