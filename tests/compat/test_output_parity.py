"""`structura.compat` matches cattrs in key order, result classes and serialized text."""

import enum
from collections import abc
from typing import TypedDict

import pytest

from structura import compat
from structura.compat.preconf import json, pyyaml

from ..errors.support import catch_expected_error
from ..support import make_exact_key


class Span(TypedDict):
    start: int
    end: int


def test_typed_dict_unstructure_keeps_input_key_order(codegen):
    text = json.make_converter(codegen=codegen).dumps({"end": 2, "note": "", "start": 1}, Span)
    assert text == '{"end": 2, "note": "", "start": 1}'


def test_typed_dict_structure_keeps_input_key_order_with_forbid_extra_keys(codegen):
    converter = compat.Converter(forbid_extra_keys=True, codegen=codegen)
    assert make_exact_key(converter.structure({"end": "2", "start": 1}, Span)) == make_exact_key(
        {"end": 2, "start": 1}
    )
    data = {"end": 2, "note": "", "start": 1}
    catch_expected_error(compat.ClassValidationError, ["extra"], converter.structure, data, Span)


def test_unstructure_passes_through_str_enum_but_not_int_enum(codegen):
    word, number = enum.Enum("Word", {"A": "a"}, type=str), enum.IntEnum("Number", "ONE")
    unstructured = compat.Converter(codegen=codegen).unstructure([word.A, number.ONE])
    assert make_exact_key(unstructured) == make_exact_key([word.A, 1])


@pytest.mark.parametrize(
    ("tp", "value"),
    [(abc.Sequence[int], (1,)), (abc.Sequence[int], [1]), (abc.Set[int], frozenset({1}))],
)
def test_base_converter_keeps_class_of_abstract_collection(tp, value):
    assert make_exact_key(compat.BaseConverter().unstructure(value, tp)) == make_exact_key(value)


@pytest.mark.parametrize("tp", [abc.Set[int], abc.MutableSet[int]])
def test_yaml_dumps_abstract_set_with_set_tag(tp):
    assert pyyaml.make_converter().dumps({1}, tp) == "!!set\n1: null\n"
