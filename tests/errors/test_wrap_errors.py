"""`wrap_errors` raises `BaseValidationError` for any invalid input."""

import pickle
from dataclasses import dataclass

import pytest

from structura import BaseValidationError, StructureHandlerNotFoundError, explain
from structura.preconf.json import make_converter

from ..support import catch_error


@dataclass
class Node:
    children: "list[Node]"


CYCLIC_INPUT = {"children": []}

CYCLIC_INPUT["children"] += [CYCLIC_INPUT] * 3


@pytest.mark.parametrize("detailed", [True, False])
@pytest.mark.parametrize(
    ("data", "tp", "path", "code"),
    [
        ([], Node, (), "type"),
        ("x", int, (), "value"),
        ({}, Node, ("children",), "missing"),
        (CYCLIC_INPUT, Node, (), "limit"),
    ],
    ids=["category", "scalar", "field", "deep"],
)
def test_wrap_errors_raises_group_for_any_invalid_input(
    converter_factory, detailed, data, tp, path, code
):
    converter = converter_factory(wrap_errors=True, detailed_validation=detailed)
    for structure in (converter.structure, converter.get_structure_hook(tp)):
        error = pickle.loads(pickle.dumps(catch_error(structure, data, tp)))
        assert isinstance(error, BaseValidationError)
        assert [(each.path, each.code) for each in explain(error)] == [(path, code)]


def test_cyclic_input_through_hook_yields_one_limit_problem(converter_factory):
    converter = converter_factory(wrap_errors=True)
    base_hook = converter.get_structure_hook(Node)
    converter.register_structure_hook(Node, lambda data, tp: base_hook(data, tp))
    assert [
        each.code for each in explain(catch_error(converter.structure, CYCLIC_INPUT, Node))
    ] == ["limit"]


@pytest.mark.parametrize(
    ("text", "code"),
    [("{", "value"), (b"\xff", "value"), pytest.param("[" * 100_000, "limit", id="deep")],
)
def test_wrap_errors_raises_group_for_parser_error(text, code):
    with pytest.raises(BaseValidationError) as caught:
        make_converter(wrap_errors=True).loads(text, Node)
    assert [problem.code for problem in explain(caught.value)] == [code]


def test_wrap_errors_does_not_wrap_missing_hook_error(converter_factory):
    error = catch_error(converter_factory(wrap_errors=True).structure, 1, range)
    assert type(error) is StructureHandlerNotFoundError
    assert "range" in str(error)
