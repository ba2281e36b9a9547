"""Properties of every scalar type in every representation."""

import functools
import io
import json
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePosixPath
from typing import Any
from uuid import UUID

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from structura import Converter, Dialect, explain
from structura.dialect import _CHOICES

from ..support import iterate_scalar_specs, make_exact_key
from .catalogue import ENTRIES, ENTRIES_BY_TYPE, REPRESENTATIONS, Colour, Level, format_case_id
from .support import is_error_class, make_comparison_key, try_structure

parametrize_representations = pytest.mark.parametrize(
    "representation", REPRESENTATIONS, ids=format_case_id
)
_UNHASHABLE = (bytearray, memoryview, io.BytesIO)
_FINAL = ("NoneType", "bool", "memoryview", "Pattern", "type", "Colour", "Level", "Access")

EDGE_CASES = [
    *(None, True, 0, 1, -1, 10**400, 1.0, 1.9, 1e23, float("inf"), float("nan"), 1j),
    *(Decimal("1.5"), Decimal("sNaN"), Decimal("1e99999999"), Fraction(1, 3), Fraction(10**400)),
    *("", " ", "1", "1.0", "nan", "1e999999999", "1/0", "\ud800", "a\0", "(", "a{99999999999}"),
    *("9999-12-31T24:00", "P9999999999D", "9" * 5000, b"", b"\xff" * 16, [], [1, 2], [10**400, 1]),
    *({}, {"a": 1}, UUID(int=0), PurePosixPath("a"), date.min, datetime.max, timedelta.max),
    *(Colour.RED, Level.LOW, int, object()),
]


@functools.cache
def _get_converter(codegen, **fields):
    return Converter(dialect=Dialect(**fields), codegen=codegen, detailed_validation=False)


def get_tier_converters(**fields):
    return _get_converter("never", **fields), _get_converter("always", **fields)


def round_trip_json(unstructured):
    return (
        unstructured if bytes in map(type, unstructured) else json.loads(json.dumps(unstructured))
    )


def test_catalogue_covers_every_scalar_and_representation():
    assert {
        cls for spec in iterate_scalar_specs() for cls in spec.classes
    } <= ENTRIES_BY_TYPE.keys()
    non_defaults = {
        (option, representation)
        for option, choices in _CHOICES.items()
        for representation in choices[1:]
    }
    listed = {item for _, fields in REPRESENTATIONS for item in fields.items()}
    assert listed == {
        (option, representation)
        for option, representation in non_defaults
        if option.endswith("_as")
    }


@parametrize_representations
def test_scalar_unstructures_to_expected_data_in_each_representation(representation):
    entry, fields = representation
    for converter in get_tier_converters(**fields):
        for tp in (entry.type, Any, entry.type | dict[str, int]):
            assert make_exact_key(
                converter.unstructure([entry.sample], list[tp])
            ) == make_exact_key([entry.unstructured])


@parametrize_representations
@settings(max_examples=10)
@given(data=st.data())
def test_scalar_round_trips_through_json_in_each_representation(representation, data):
    entry, fields = representation
    value = data.draw(entry.values)
    for codegen in ("never", "always"):
        unstructured = round_trip_json(
            _get_converter(codegen, **fields).unstructure([value], list[entry.type])
        )
        for coercion in ("lax", "strict"):
            converter = _get_converter(codegen, coercion=coercion, **fields)
            assert try_structure(converter, unstructured[0], entry.type) == make_comparison_key(
                value
            )


@parametrize_representations
def test_every_coercion_accepts_unstructured_data_and_instances(representation):
    entry, fields = representation
    for coercion in _CHOICES["coercion"]:
        for converter in get_tier_converters(coercion=coercion, **{"bytes_as": "base64", **fields}):
            assert try_structure(converter, entry.unstructured, entry.type) == make_comparison_key(
                entry.sample
            ), coercion
            assert try_structure(converter, entry.sample, entry.type) == make_comparison_key(
                entry.sample
            ), coercion


@parametrize_representations
def test_scalar_structures_as_union_member_in_each_representation(representation):
    entry, fields = representation
    for converter in get_tier_converters(**fields):
        for tp in (entry.type | dict[str, int], entry.type | dict | None):
            assert try_structure(converter, entry.unstructured, tp) == make_comparison_key(
                entry.sample
            )


@pytest.mark.parametrize(
    "representation",
    [f for f in REPRESENTATIONS if f[0].type not in _UNHASHABLE],
    ids=format_case_id,
)
def test_scalar_round_trips_as_mapping_key(representation, make_converter):
    entry, fields = representation
    converter, tp = make_converter(**fields), dict[entry.type, int]
    unstructured = converter.unstructure({entry.sample: 1}, tp)
    if not isinstance(entry.unstructured, list | bytes):
        unstructured = json.loads(json.dumps(unstructured))
    assert list(map(make_comparison_key, converter.structure(unstructured, tp))) == [
        make_comparison_key(entry.sample)
    ]


@pytest.mark.parametrize(
    "entry", [e for e in ENTRIES if e.type.__name__ not in _FINAL], ids=lambda e: e.type.__name__
)
def test_scalar_subclass_converts_like_base_class(entry, structure_item, unstructure_item):
    subclass = type("Sub", (type(entry.sample),), {})
    for input_value in (entry.unstructured, entry.sample):
        value = structure_item(input_value, subclass)
        assert type(value) is subclass
        assert make_exact_key(unstructure_item(value, subclass)) == make_exact_key(
            entry.unstructured
        )
    assert make_exact_key(unstructure_item(value, Any)) == make_exact_key(entry.unstructured)
    assert isinstance(structure_item(value, entry.type, Dialect.STRICT), entry.type)


@parametrize_representations
def test_edge_case_input_is_consistent_across_modes_and_tiers(representation):
    entry, fields = representation
    for value in EDGE_CASES:
        strict, lax = (
            try_structure(_get_converter("never", coercion=coercion, **fields), value, entry.type)
            for coercion in ("strict", "lax")
        )
        assert is_error_class(strict) or lax == strict
        assert try_structure(_get_converter("always", **fields), value, entry.type) == lax
        if is_error_class(lax):
            with pytest.raises(lax) as caught:
                _get_converter("never", coercion="lax", **fields).structure(value, entry.type)
            [problem] = explain(caught.value)
            assert problem.code in (("type",) if lax is TypeError else ("value", "limit"))
            assert problem.message.startswith("expected ")
            assert ", got " in problem.message
            assert len(problem.message) < 300


_UNSTRUCTURED_VALUES = st.one_of(
    entry.values.map(functools.partial(_get_converter("never", **fields).unstructure))
    for entry, fields in REPRESENTATIONS
)


@settings(max_examples=50)
@given(_UNSTRUCTURED_VALUES)
def test_lax_mode_accepts_everything_strict_mode_accepts(unstructured):
    for entry, fields in REPRESENTATIONS:
        strict = try_structure(
            _get_converter("never", coercion="strict", **fields), unstructured, entry.type
        )
        lax = try_structure(_get_converter("never", **fields), unstructured, entry.type)
        assert is_error_class(strict) or lax == strict, entry.type
