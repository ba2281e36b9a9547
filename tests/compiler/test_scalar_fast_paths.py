"""Scalar fast paths return the same results as the general parsers and formatters."""

import json
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from enum import Flag, IntEnum
from pathlib import Path, PurePath
from typing import Literal, NamedTuple
from uuid import UUID

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from structura import Converter, Dialect
from structura._scalars import durations
from structura.preconf.json import make_converter

from ..scalars.catalogue import ID, mutations
from ..support import iterate_scalar_specs
from .support import get_outcome

_TIMES = [
    "10:30:00",
    "24:00:00Z",
    "23:59:59.123+05:30",
    "10:30:00.123456",
    "10:30-0530",
    "10:30:00.1234567+05",
    "103000Z",
]
SEEDS = {
    datetime: [f"2024-01-15T{clock}" for clock in _TIMES] + ["2024-W03-1 10:30:00", "20240115"],
    date: ["2024-01-15", "2024-W03-1", "20240115", "2024-01-15T00:00:00Z"],
    time: _TIMES,
    UUID: [ID, ID.replace("-", ""), f"{{{ID}}}", f"urn:uuid:{ID}"],
    Decimal: ["-1.50e3", "NaN1", "Infinity"],
    timedelta: [
        "P1DT2H3M4S",
        "PT5M",
        "P999999999D",
        "P12DT30S",
        "PT999999999S",
        "PT999999999H",
        "PT1.5S",
        "-P1DT2M0.000015S",
        "1 day, 2:03:04.5",
        "-0.5 weeks 2 days 3:04",
        "P0Y0M1DT2,5H",
        "PT05:0506",
        "PT0.0000025S",
        "-1h 0.5us",
        "-0.25",
    ],
    bytes: ["YQ==", "YWI=", "YWJj"],
    Path: ["a"],
    PurePath: ["a"],
    int: ["-12", "123456789"],
    float: ["1.5e308", "inf"],
    bool: ["true", "True", "0"],
    str: ["a"],
}
ALPHABET = "09-:+.,_TZWDSe= \0٣"
TIERS = [
    [
        Converter(dialect=dialect, codegen=tier, detailed_validation=False)
        for tier in ("never", "always")
    ]
    for dialect in (Dialect.LAX, Dialect.STRICT, Dialect.TEXT)
]


def do_tiers_agree(text, tp, tiers=TIERS):
    outcomes = ([repr(get_outcome(c.structure, [text], list[tp])) for c in pair] for pair in tiers)
    return all(interpreted == compiled for interpreted, compiled in outcomes)


def test_every_scalar_with_fast_path_has_seeds():
    scalars = [
        each
        for each in iterate_scalar_specs()
        if any(
            representation.structure_fast_paths for representation in each.representations.values()
        )
    ]
    assert {each.classes[0] for each in scalars if not each.instance_parser} | {
        bool
    } == SEEDS.keys()


@pytest.mark.parametrize("tp", SEEDS)
def test_fast_path_matches_parser_for_single_character_mutations(tp):
    texts = {
        seed[:index] + inserted + seed[index + removed_count :]
        for seed in SEEDS[tp]
        for index in range(len(seed) + 1)
        for inserted in ("", *ALPHABET)
        for removed_count in (0, 1, 2)
    }
    assert [text for text in texts if not do_tiers_agree(text, tp, TIERS[:1])] == []


@settings(max_examples=150)
@given(st.data(), st.sampled_from(list(SEEDS)))
def test_fast_path_matches_parser_for_random_mutations(data, tp):
    assert do_tiers_agree(data.draw(mutations(SEEDS[tp], ALPHABET)), tp)


ZONES = st.sampled_from([None, timezone.utc, timezone(timedelta(hours=-3, seconds=1))])
VALUES = {
    datetime: st.datetimes(timezones=ZONES),
    date: st.dates(),
    time: st.times(timezones=ZONES),
    timedelta: st.timedeltas() | st.builds(timedelta, st.integers(0, 999), st.integers(0, 99)),
    UUID: st.uuids(),
    bytes: st.binary(),
    Decimal: st.decimals(allow_nan=False),
}


@settings(max_examples=400)
@given(st.data(), st.sampled_from(list(VALUES)))
def test_tiers_unstructure_generated_scalars_identically_and_round_trip(data, tp):
    value, (interpreted, compiled) = data.draw(VALUES[tp]), TIERS[0]
    unstructured = compiled.unstructure([value], list[tp])
    assert unstructured == interpreted.unstructure([value], list[tp])
    assert repr(compiled.structure(unstructured, list[tp])) == repr(
        interpreted.structure(unstructured, list[tp])
    )
    assert compiled.structure(unstructured, list[tp]) == [value]


@settings(max_examples=200)
@given(VALUES[datetime] | VALUES[time])
def test_datetime_and_time_unstructure_to_their_isoformat(value):
    for converter in TIERS[0]:
        assert converter.unstructure([value], list[type(value)]) == [value.isoformat()]


@pytest.mark.parametrize(
    ("tp", "values"),
    [
        (UUID, [UUID(ID).bytes, b"", b"0" * 17]),
        (date, [datetime(2024, 1, 15), datetime(2024, 1, 15, 0, 0, 0, 1)]),
        (Path, [Path("a"), PurePath("a")]),
        (PurePath, [Path("a"), PurePath("a")]),
    ],
)
def test_tiers_agree_on_inputs_that_are_not_text(tp, values):
    assert [value for value in values if not do_tiers_agree(value, tp)] == []


def test_cache_of_duration_shapes_is_bounded():
    counts = [(10**a, 10**b, 10**c) for a in range(7) for b in range(7) for c in range(7)]
    texts = [f"{hours}h{minutes}m{seconds}s" for hours, minutes, seconds in counts]
    expected = [timedelta(hours=h, minutes=m, seconds=s) for h, m, s in counts]
    assert TIERS[0][1].structure(texts, list[timedelta]) == expected
    assert 0 < len(durations._SHAPE_ANALYSES) <= durations._MAX_SHAPE_COUNT < len(texts)


NUMBERS = [
    0,
    1,
    2,
    -1,
    2**64,
    10**400,
    0.0,
    -0.0,
    1.0,
    1.5,
    1e15,
    -1e15,
    1e23,
    2**63,
    float("nan"),
    float("inf"),
    True,
]


NUMERALS = (
    "0 -0 90 -90 1.5 -0.25 1.10 1e3 1.5e-7 0.0000005 0.0000015 1e999 99999999 1700000000".split()
)
NUMERALS += ["1700000000.1234565", "-1700000000.5", "9999999999.5", "10000000000", "9" * 30, "NaN"]


@pytest.mark.parametrize("tp", [Decimal, timedelta, datetime, float])
@pytest.mark.parametrize(
    "dialect",
    [
        *(Dialect.LAX, Dialect.STRICT, Dialect.TEXT, Dialect.CATTRS),
        Dialect(datetime_as="timestamp", timedelta_as="seconds", decimal_as="number"),
        Dialect(datetime_as="timestamp_ms", timedelta_as="clock", accept_nan=False),
        Dialect(coercion="text", decimal_separator=","),
    ],
)
def test_tiers_agree_on_numbers_with_and_without_source_text(tp, dialect):
    tiers = [make_converter(dialect=dialect, codegen=tier) for tier in ("never", "always")]
    # A `float` field makes the parser recover source text on demand.
    for target, template in ((list[tp], "[{}]"), (tuple[float, tp | None], "[2.50, {}]")):
        for document in map(template.format, NUMERALS):
            interpreted, compiled = (
                [
                    repr(get_outcome(converter.loads, document, target)),
                    repr(get_outcome(converter.structure, json.loads(document), target)),
                ]
                for converter in tiers
            )
            assert interpreted == compiled, document


@pytest.mark.parametrize("tp", [int, float, str, bool])
@pytest.mark.parametrize("dialect", [Dialect.LAX, Dialect.STRICT, Dialect.TEXT, Dialect.CATTRS])
def test_tiers_agree_on_numbers_as_items_and_keys(tp, dialect):
    interpreted, compiled = (
        Converter(dialect=dialect, codegen=tier) for tier in ("never", "always")
    )
    keys = [{key: 1} for key in (*NUMBERS, *map(str, NUMBERS), "01", "1_0", "NaN")]
    for data, target in [*(([n], list[tp]) for n in NUMBERS), *((k, dict[tp, int]) for k in keys)]:
        assert get_outcome(compiled.structure, data, target) == get_outcome(
            interpreted.structure, data, target
        )


class Name(str):
    def __new__(cls, text):
        if not text.istitle():
            raise ValueError("not a name")
        return super().__new__(cls, text)


class Count(int):
    pass


class Access(Flag):
    READ = 1
    WRITE = 2


class Level(IntEnum):
    HIGH = 3


@pytest.mark.parametrize("tp", [Name, Count, Access, Name | None, Level, Literal[3, True, "0", 0]])
@pytest.mark.parametrize("dialect", [Dialect.LAX, Dialect.STRICT, Dialect.TEXT, Dialect.CATTRS])
def test_tiers_agree_on_scalar_subclasses_and_choices(tp, dialect):
    interpreted, compiled = (
        Converter(dialect=dialect, codegen=tier) for tier in ("never", "always")
    )
    for data in ([each] for each in ("Ann", "ann", "", "3", "0", 0, 3, 3, 4, -1, True, 3.0, None)):
        assert get_outcome(compiled.structure, data, list[tp]) == get_outcome(
            interpreted.structure, data, list[tp]
        )


def test_named_tuple_with_custom_add_unstructures_to_its_items(converter):
    class Vector(NamedTuple):
        x: int
        y: int

        def __add__(self, other):
            return Vector(self.x + other.x, self.y + other.y)

    assert converter.unstructure([Vector(1, 2)], list[Vector]) == [(1, 2)]


def test_negative_zero_key_keeps_sign_only_as_float(converter):
    assert repr(converter.structure({"-0": 1}, dict[float, int])) == "{-0.0: 1}"
    assert converter.structure({"-0": 1}, dict[int, int]) == {0: 1}


@pytest.mark.parametrize("tp", [timedelta | int, timedelta | str, Path | int, UUID | str])
def test_tiers_agree_on_less_common_forms_in_unions(tp):
    values = ["PT1.5S", "P2W", " P2W", "P1Y", "90", "30s", f"{{{ID}}}", ID, Path("a")]
    assert [value for value in values if not do_tiers_agree(value, tp)] == []
