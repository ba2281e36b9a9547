"""Work and memory grow no faster than the input. These tests count calls and objects."""

import enum
import gc
import sys
import weakref
from dataclasses import make_dataclass
from functools import partial
from itertools import count, product
from typing import Annotated, Literal

import pytest

from structura import Converter, IterableValidationError, Recover, explain
from structura._options.direction import Direction
from structura.constraints import IsShorterThanOrEqual
from structura.gen import make_dict_structure_fn
from structura.strategies import configure_tagged_union, include_subclasses

from ..support import catch_error, get_class_and_codes


def count_calls(function):
    call_indexes = count()
    sys.setprofile(lambda *_: next(call_indexes))
    try:
        function()
    finally:
        sys.setprofile(None)
    return next(call_indexes)


def count_live_errors():
    gc.collect()
    return sum(type(each) is ValueError for each in gc.get_objects())


def prepare_hook_registrations(size):
    classes = [make_dataclass(f"Row{index}", [("a", int | str)]) for index in range(size)]
    converter = Converter()

    def register_and_convert():
        for cls in classes:
            converter.register_structure_hook(cls, make_dict_structure_fn(cls, converter))
            converter.register_structure_hook(list[cls], list)
            assert converter.structure({"a": 1}, cls) == cls(1)

    return register_and_convert


def prepare_subclass_round_trip(size, union_strategy=None, instance_count=1):
    base = make_dataclass("Base", [])
    classes = [make_dataclass(f"Sub{i}", [(f"a{i}", int)], bases=(base,)) for i in range(size)]
    converter, values = Converter(codegen="never"), [cls(1) for cls in classes[:instance_count]]

    def include_and_convert():
        include_subclasses(base, converter, union_strategy=union_strategy)
        assert converter.structure(converter.unstructure(values, list[base]), list[base]) == values

    return include_and_convert


@pytest.mark.parametrize(
    "prepare",
    [
        prepare_hook_registrations,
        prepare_subclass_round_trip,
        partial(
            prepare_subclass_round_trip, union_strategy=configure_tagged_union, instance_count=None
        ),
    ],
    ids=["hooks", "untagged-subclasses", "tagged-subclasses"],
)
def test_call_count_is_linear_in_class_count(prepare):
    prepare(3)()  # completes the lazy imports
    assert count_calls(prepare(300)) < 11 * count_calls(prepare(30))


def make_region_error(member_count, values):
    region = enum.Enum("Region", {f"M{i}": f"Region/City_{i}" for i in range(member_count)})
    return catch_error(Converter().structure, values, list[region])


def test_suggestions_stop_at_comparison_budget():
    problems = explain(make_region_error(600, [f"Region/Cyti_{index}" for index in range(50)]))
    suggestions = [problem.params.get("suggestion") for problem in problems]
    assert suggestions == [f"Region/City_{index}" for index in range(8)] + [None] * 42


def test_explain_suggests_value_for_every_repetition_of_misspelling():
    problems = explain(make_region_error(600, ["Region/Cyti_7"] * 50))
    assert [problem.params["suggestion"] for problem in problems] == ["Region/City_7"] * 50


def test_failed_union_releases_errors_of_its_members(converter):
    before = count_live_errors()
    error = catch_error(converter.structure, [["x"] * 50] * 50, list[list[int] | list[float]])
    assert get_class_and_codes(error) == (IterableValidationError, ["union"] * 50)
    assert count_live_errors() - before <= 100


def test_union_memo_retains_bounded_number_of_errors_for_many_invalid_rows(converter_factory):
    converter, live_counts = converter_factory(max_errors=20), []
    converter.register_structure_hook(range, lambda *_: live_counts.append(count_live_errors()))
    row_type = Annotated[list[int] | tuple[int, int], Recover(lambda *_: [])]
    rows = [[f"x{row}-{column}" for column in range(20)] for row in range(100)]
    target = tuple[list[row_type], range] | tuple[list[row_type], slice]
    converter.register_structure_hook(slice, lambda *_: 1 / 0)
    before = count_live_errors()
    assert converter.structure([rows, 0], target) == ([[]] * 100, None)
    assert max(live_counts) - before < 600  # without a bound it is 2,000


@pytest.mark.parametrize(
    "tp", [list[int] | dict[str, int], Annotated[object, IsShorterThanOrEqual(1)]]
)
def test_input_class_cache_stays_bounded_for_many_dynamic_classes(converter, tp):
    references = []
    for _ in range(600):
        cls = type("Items", (list,), {})
        assert converter.structure(cls([1]), tp) == [1]
        references.append(weakref.ref(cls))
    gc.collect()
    assert sum(reference() is not None for reference in references) < 520


def test_shape_cache_stays_bounded_when_tag_combinations_exceed_limit(monkeypatch):
    monkeypatch.setattr("structura._handlers.unions.optimization.shape_cache._MAX_RESULT_COUNT", 10)
    digit = Literal[tuple(range(10))]
    first, second = (make_dataclass(n, [("a", digit), ("b", digit), (n, int)]) for n in "xy")
    converter = Converter(codegen="never")
    for a, b in product(range(10), repeat=2):
        assert converter.structure({"a": a, "b": b, "x": 1}, first | second) == first(a, b, 1)
    cache_entries = (
        converter._engine_state.get_resolver(Direction.STRUCTURE)
        .get_validated_handler(first | second)
        ._dict_candidate_cache._entries
    )
    assert sum(len(results) for _, results in cache_entries.values()) <= 10
