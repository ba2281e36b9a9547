"""Errors round-trip through pickle."""

import json
import pickle
from dataclasses import dataclass

import pytest

from structura import ClassValidationError, IterableValidationError, explain, transform_error

from ..support import catch_error
from .support import INVALID_FLEET, Fleet, catch_expected_error


def test_validation_error_keeps_class_and_problems_after_pickling(converter_factory):
    error = catch_error(converter_factory(naming="camel").structure, INVALID_FLEET, Fleet)
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), copy.cl, explain(copy)) == (type(error), Fleet, explain(error))
    assert transform_error(copy) == transform_error(error)


def test_error_with_unpicklable_class_and_value_keeps_message(converter_factory):
    @dataclass
    class Local:
        a: int

    error = catch_expected_error(
        IterableValidationError,
        ["type", "extra"],
        converter_factory(forbid_extra_keys=True).structure,
        [{"a": lambda: 1, "z": 1}],
        list[Local],
    )
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


class TwoArgumentError(ValueError):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def raise_two_argument_error(*_):
    raise TwoArgumentError(1, 2)


@dataclass
class RecursiveModel:
    items: "list[RecursiveModel | complex]"


@pytest.mark.parametrize("hook", [raise_two_argument_error, lambda text, _: json.loads(text)])
def test_deep_error_with_third_party_exception_round_trips(converter, hook):
    converter.register_structure_hook(complex, hook)
    data = "x"
    for _ in range(150):
        data = {"items": [data]}
    error = catch_expected_error(
        ClassValidationError, ["value"], converter.structure, data, RecursiveModel
    )
    assert explain(pickle.loads(pickle.dumps(error))) == explain(error)
