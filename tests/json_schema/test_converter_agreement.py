"""Schemas agree with the strict converter for generated types and options."""

import ipaddress
import re
from decimal import Decimal
from typing import get_args, get_origin

from hypothesis import given, reject, settings
from hypothesis import strategies as st

from structura import explain
from structura.errors import StructuraError
from structura.preconf.json import make_converter
from structura.types import Base64UrlBytes
from tests.generators import damaged, options

from .generators import dialects, disjoint_cases, overlapping_cases, setups
from .support import Validator, get_checked_schema, get_structure_error, unstructure_to_json

_REPLACEMENT_VALUES = [
    None,
    True,
    0,
    -1,
    2,
    1.0,
    1.5,
    "",
    "x",
    "12",
    "NaN",
    "too long",
    [],
    ["x"],
    {},
    {"x": 1},
]
#: The types whose parsers reject some strings that the schema accepts.
_PARSED_TYPES = {
    bytes,
    bytearray,
    Base64UrlBytes,
    complex,
    re.Pattern,
    type[int],
    ipaddress.IPv4Address,
}


def is_inexpressible(problem):
    """Return whether the manual lists `problem` as one that a schema cannot express."""
    value, expected = problem.value, problem.expected
    if problem.code == "constraint":
        return get_origin(expected) is not None and get_args(expected)[0] is Decimal
    if type(value) is float:
        return value.is_integer() and expected is not float
    return expected in _PARSED_TYPES and type(value) is str


def _draw_example(data, cases):
    """Draw a converter, a type, a validator for its schema, and an unstructured value."""
    case = data.draw(cases)
    converter = make_converter(dialect=data.draw(dialects), codegen="never", **data.draw(options))
    for set_up in data.draw(setups):
        set_up(converter)
    validator = Validator(get_checked_schema(converter, case.type))
    try:
        valid = unstructure_to_json(converter, data.draw(case.values), case.type)
    except StructuraError:  # the dialect cannot represent the value, such as non-UTF-8 bytes
        reject()
    validator.validate(valid)
    Validator(get_checked_schema(converter, case.type, mode="unstructure")).validate(valid)
    (root,), definitions = converter.json_schemas([case.type], ref_template="#/$defs/{name}")
    Validator({"allOf": [root], "$defs": definitions}).validate(valid)
    return converter, case.type, validator, valid


@settings(max_examples=60)
@given(st.data())
def test_schema_agrees_with_strict_converter_on_valid_and_corrupted_data(data):
    converter, tp, validator, valid = _draw_example(data, disjoint_cases)
    for sample in (valid, *(data.draw(damaged(valid, _REPLACEMENT_VALUES)) for _ in range(5))):
        error = get_structure_error(converter, sample, tp)
        if error is None:
            validator.validate(sample)
        elif validator.is_valid(sample):
            assert [each for each in explain(error) if not is_inexpressible(each)] == []


@settings(max_examples=15)
@given(st.data())
def test_schema_accepts_all_input_of_overlapping_union(data):
    converter, tp, validator, valid = _draw_example(data, overlapping_cases)
    for _ in range(5):
        sample = data.draw(damaged(valid, _REPLACEMENT_VALUES))
        assert validator.is_valid(sample) or get_structure_error(converter, sample, tp)
