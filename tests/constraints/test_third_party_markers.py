"""Constraint markers of annotated-types and msgspec."""

from datetime import date, datetime, time, timezone
from typing import Annotated

import pytest
from typing_extensions import Unpack

from structura.constraints import NoneOf

from ..support import get_problem_lines, needs_3_11
from .support import INF, NAN, assert_accepts_and_rejects


def test_annotated_types_markers_reject_only_violating_values(converter):
    annotated_types = pytest.importorskip("annotated_types")
    for tp, valid, invalid in [
        (Annotated[int, annotated_types.Gt(0)], 1, 0),
        (Annotated[int, annotated_types.Ge(0), annotated_types.Unit("m")], 0, -1),
        (Annotated[int, annotated_types.Interval(lt=5, gt=0)], 4, 5),
        (Annotated[int, annotated_types.Le(0)], 0, 1),
        (Annotated[float, annotated_types.MultipleOf(0.1)], 0.3, 0.33),
        (Annotated[list[int], annotated_types.Len(1, 2)], [1], []),
        (Annotated[str, annotated_types.MaxLen(0)], "", "a"),
        (Annotated[int, NoneOf(annotated_types.Interval(ge=1, le=2))], 3, 2),
        (annotated_types.IsFinite[float], 1, INF),
        (annotated_types.LowerCase[str], "a", "A"),
        (annotated_types.IsNotNan[float], 1, NAN),
    ]:
        assert_accepts_and_rejects(converter, tp, valid, invalid)
    assert (
        "that satisfies str.islower"
        in get_problem_lines(converter, "A", annotated_types.LowerCase[str])[0]
    )
    assert (
        "that fails isnan" in get_problem_lines(converter, NAN, annotated_types.IsNotNan[float])[0]
    )
    with pytest.raises(TypeError, match="cannot apply to int"):
        converter.get_structure_hook(annotated_types.LowerCase[int])


def test_annotated_types_timezone_rejects_only_mismatched_zone(converter):
    annotated_types = pytest.importorskip("annotated_types")
    for zone, valid, invalid, description in [
        (None, "", "Z", "with no time zone"),
        (..., "+01:00", "", "with a time zone"),
        (timezone.utc, "Z", "+01:00", "in the time zone UTC"),
        ("UTC", "+00:00", "", "in the time zone UTC"),
        ("Europe/Paris", "+02:00", "+01:00", "in the time zone Europe/Paris"),
    ]:
        tp, timestamp = Annotated[datetime, annotated_types.Timezone(zone)], "2024-07-01T12:00"
        assert_accepts_and_rejects(converter, tp, timestamp + valid, timestamp + invalid)
        assert description in get_problem_lines(converter, timestamp + invalid, tp)[0]
    with pytest.raises(TypeError, match="cannot apply to date"):
        converter.get_structure_hook(Annotated[date, annotated_types.Timezone(...)])


def test_msgspec_meta_rejects_only_violating_values(converter):
    meta = pytest.importorskip("msgspec").Meta
    for tp, valid, invalid in [
        (Annotated[int, meta(ge=0, lt=5, multiple_of=2)], 0, 3),
        (Annotated[str, meta(pattern="^a", max_length=2)], "ab", "ba"),
        (Annotated[list[int], meta(min_length=1, examples=[[1]])], [1], []),
        (Annotated[time, meta(tz=True)], "10:00Z", "10:00"),
        (Annotated[datetime, meta(tz=False)], "2024-01-01T10:00", "2024-01-01T10:00Z"),
    ]:
        assert_accepts_and_rejects(converter, tp, valid, invalid)
    assert converter.structure("1", Annotated[int, meta(title="no constraint")]) == 1


@needs_3_11
def test_unpacked_marker_groups_reject_only_violating_values(converter):
    annotated_types = pytest.importorskip("annotated_types")
    assert_accepts_and_rejects(
        converter, Annotated[int, Unpack[annotated_types.Interval(gt=0)]], 1, 0
    )
    assert_accepts_and_rejects(
        converter, Annotated[str, Unpack[annotated_types.Len(1, 2)]], "a", "abc"
    )


@pytest.mark.parametrize(
    ("valid", "invalid"),
    [
        ("2024-10-27T02:30+01:00", "2024-10-27T03:00+02:00"),  # 02:30 is ambiguous
        ("2024-10-27T02:30+02:00", "2024-10-27T01:30+01:00"),
        ("2024-03-31T03:00+02:00", "2024-03-31T02:30+01:00"),  # 02:30 does not exist
        ("9999-12-31T23:59+01:00", "9999-12-31T23:59-01:00"),
    ],
)
def test_timezone_marker_checks_offset_at_dst_transitions(converter, valid, invalid):
    annotated_types = pytest.importorskip("annotated_types")
    assert_accepts_and_rejects(
        converter, Annotated[datetime, annotated_types.Timezone("Europe/Paris")], valid, invalid
    )
