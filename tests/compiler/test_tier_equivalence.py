"""Both tiers return the same results and errors for generated types and values."""

import copy
import json

from hypothesis import given, settings
from hypothesis import strategies as st

from structura import Converter, Dialect

from ..generators import cases, damaged, options, wild_cases
from ..support import make_exact_key
from .support import get_outcome

dialects = st.sampled_from([Dialect.LAX, Dialect.STRICT, Dialect.TEXT, Dialect.CATTRS])
error_options = st.sampled_from([{}, {}, {"detailed_validation": False}, {"max_errors": 2}])


def make_tier_converters(**converter_options):
    return [Converter(codegen=codegen, **converter_options) for codegen in ("never", "always")]


@settings(max_examples=400)
@given(st.data(), wild_cases, options, dialects, error_options)
def test_tiers_structure_valid_and_corrupted_data_identically(
    data, case, layout_options, dialect, errors
):
    interpreted, compiled = make_tier_converters(dialect=dialect, **layout_options, **errors)
    value = data.draw(case.values)
    try:
        valid = Converter(**layout_options).unstructure(value, case.type)
    except ValueError:  # a union of bytes and str cannot be unstructured
        valid = None
    for input_data in (valid, data.draw(damaged(valid)), data.draw(damaged(valid))):
        original = copy.deepcopy(input_data)
        expected = get_outcome(interpreted.structure, input_data, case.type)
        assert get_outcome(compiled.structure, input_data, case.type) == expected
        assert input_data == original


@settings(max_examples=250)
@given(st.data(), wild_cases, cases, options, dialects)
def test_tiers_unstructure_valid_and_mistyped_values_identically(
    data, case, other, layout_options, dialect
):
    interpreted, compiled = make_tier_converters(dialect=dialect, **layout_options)
    for value in (data.draw(case.values), data.draw(other.values)):
        expected = get_outcome(interpreted.unstructure, value, case.type)
        assert get_outcome(compiled.unstructure, value, case.type) == expected


@settings(max_examples=250)
@given(st.data(), cases, options, st.sampled_from(["never", "always"]))
def test_generated_values_round_trip_through_json_in_each_tier(data, case, layout_options, codegen):
    converter = Converter(codegen=codegen, **layout_options)
    value = data.draw(case.values)
    text = json.dumps(converter.unstructure(value, case.type))
    assert converter.structure(json.loads(text), case.type) == value


@settings(max_examples=250)
@given(st.data(), wild_cases, options)
def test_lax_result_equals_strict_result_when_strict_accepts(data, case, layout_options):
    lax, strict = Converter(**layout_options), Converter(strict=True, **layout_options)
    try:
        input_data = data.draw(damaged(lax.unstructure(data.draw(case.values), case.type)))
        expected = strict.structure(input_data, case.type)
    except Exception:
        return
    assert make_exact_key(lax.structure(input_data, case.type)) == make_exact_key(expected)
