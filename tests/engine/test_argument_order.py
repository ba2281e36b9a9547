"""Swapped arguments raise `TypeError` at the call."""

from dataclasses import dataclass, is_dataclass

import pytest

from structura import Converter, Dialect, override, strategies
from structura.gen import make_dict_structure_fn


@dataclass
class Order:
    token: str


def structure_order(value, _):
    return Order(value)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.structure(Order, {"token": "hunter2"}), "swapped"),
        (lambda c: c.structure(list[Order], '[{"token": "hunter2"}]'), "swapped"),
        (lambda c: c.unstructure(Order, Order("hunter2")), "swapped"),
        (lambda c: c.update(Order("a"), Order, {"token": "hunter2"}), "swapped"),
        (lambda c: c.update({"token": "a"}, Order("hunter2")), "an instance first"),
        (lambda c: c.update(Order, {"token": "hunter2"}), "an instance first"),
        (lambda c: c.call({"token": "hunter2"}, structure_order), "expected a function"),
        (lambda c: c.register_structure_hook(structure_order, Order), "a type and then a hook"),
        (lambda c: c.register_unstructure_hook(repr, Order), "a type and then a hook"),
        (lambda c: c.register_structure_hook(is_dataclass, structure_order), "_hook_func"),
        (lambda c: c.register_structure_hook(Order, lambda value: value), r"\(value, type\)"),
        (lambda c: c.register_unstructure_hook(Order, structure_order), r"\(value\)"),
        (lambda c: c.register_structure_hook_func(structure_order, is_dataclass), "predicate"),
        (lambda c: c.register_structure_hook_func(Order, structure_order), "predicate"),
        (lambda c: c.register_structure_hook_factory(structure_order, is_dataclass), "predicate"),
        (lambda c: c.register_json_schema({"type": "string"}, Order), "schema must be"),
        (lambda c: strategies.configure_tagged_union(c, Order | int), "must be a Converter"),
        (lambda c: strategies.configure_union_passthrough(c, str | int), "must be a Converter"),
        (lambda c: strategies.include_subclasses(c, Order), "must be a Converter"),
        (lambda c: strategies.use_class_methods("from_data", c), "must be a Converter"),
        (lambda c: make_dict_structure_fn(c, Order), "must be a Converter"),
        (lambda _: override("orderToken"), "pass rename"),
        (lambda _: Converter(Dialect.TEXT), "by keyword"),
    ],
)
def test_swapped_arguments_raise_type_error_without_data(call, message):
    with pytest.raises(TypeError, match=message) as caught:
        call(Converter())
    assert "hunter2" not in str(caught.value)


def test_class_is_accepted_as_data_for_class_annotation():
    assert Converter().structure(Order, type[Order]) is Order
