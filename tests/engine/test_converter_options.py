"""Reading, assigning, validating and copying the options of a converter."""

import copy
from dataclasses import dataclass
from typing import Generic, TypeVar

import pytest

import structura
from structura import BaseConverter, Converter, Dialect, override
from structura.gen import make_dict_structure_fn

from ..support import catch_error, get_class_and_codes

T = TypeVar("T")


@dataclass
class Parent:
    a: int


@dataclass
class Box(Generic[T]):
    item: T


def make_constant_hook(result):
    return lambda *_: result


def test_copy_keeps_hooks_and_is_independent(converter):
    converter.register_structure_hook(
        Parent, make_dict_structure_fn(Parent, converter, a=override(rename="A"))
    )
    converter.register_structure_hook_factory(
        lambda tp: tp is Box, lambda tp: make_dict_structure_fn(tp, converter)
    )
    other = converter.copy(naming="upper")
    other.register_structure_hook(int, make_constant_hook(7))
    assert (
        other.structure({"A": 1}, Parent) == other.get_structure_hook(Parent)({"A": 1}) == Parent(7)
    )
    assert other.structure({"ITEM": 1}, Box) == Box(1)
    assert (
        converter.structure({"A": 1}, Parent)
        == copy.deepcopy(converter).structure({"A": 1}, Parent)
        == Parent(1)
    )


def test_converter_exposes_constructor_and_copy_options_as_attributes(converter_factory):
    converter = converter_factory(dict, "astuple", True, strict=True, naming="camel", max_errors=5)
    assert (converter.omit_if_default, converter.max_errors, converter.strict) == (True, 5, True)
    assert converter.dialect == Dialect.STRICT
    assert converter_factory(dialect=Dialect.STRICT).strict
    other = copy.copy(converter).copy(None, None, False, strict=False, naming=None)
    assert (other.omit_if_default, other.dialect, other.naming) == (False, Dialect.LAX, None)
    assert other.unstruct_strat is structura.UnstructureStrategy.AS_TUPLE


def test_option_assignment_affects_existing_hooks(converter):
    hook = converter.get_structure_hook(Parent)
    assert hook({"a": 1, "z": 2}) == Parent(1)
    converter.forbid_extra_keys = True
    error = catch_error(hook, {"a": 1, "z": 2})
    assert get_class_and_codes(error) == (structura.ClassValidationError, ["extra"])


@pytest.mark.parametrize(
    ("options", "error_class"),
    [
        ({"codegen": "yes"}, ValueError),
        ({"max_errors": 0}, ValueError),
        ({"dialect": "text"}, TypeError),
        ({"naming": "x"}, ValueError),
        ({"wire": None}, TypeError),
    ],
)
def test_invalid_option_raises_error_naming_option(options, error_class):
    with pytest.raises(error_class, match=next(iter(options))):
        BaseConverter(**options)
    with pytest.raises(TypeError, match="by position"):
        BaseConverter().copy(*[None] * 5)


def test_subclass_copy_keeps_class_attributes_and_options():
    class CustomConverter(Converter):
        __slots__ = ("slot", "unset")

        def __init__(self, label):
            super().__init__(naming="upper")
            self.label = self.slot = label

    other = CustomConverter("a").copy(omit_none=True)
    assert (type(other), other.label, other.slot, other.naming) == (
        CustomConverter,
        "a",
        "a",
        "upper",
    )
    assert BaseConverter(dict, "asdict", True, codegen="always").codegen == "never"
