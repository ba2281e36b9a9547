"""`Dialect` and overrides are frozen attrs classes, and attrs defaults are recognized."""

import copy
import pickle
from dataclasses import make_dataclass
from datetime import date
from typing import Annotated

import attrs
import pytest

from structura import Converter, Dialect, override

VALUES = [Dialect(native={date}, lossy=True), Dialect.CATTRS, override(rename="a", aliases=["b"])]


@pytest.mark.parametrize("value", VALUES)
def test_dialect_and_override_support_attrs_functions(value):
    assert attrs.has(type(value))
    assert attrs.asdict(value, recurse=False) == vars(value)
    assert attrs.evolve(value) == copy.copy(value) == pickle.loads(pickle.dumps(value)) == value
    assert hash(attrs.evolve(value)) == hash(value)


@pytest.mark.parametrize("value", VALUES)
def test_dialect_and_override_are_frozen(value):
    name = attrs.fields(type(value))[0].name
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        setattr(value, name, None)
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        delattr(value, name)


def test_dialect_converts_and_validates_fields_when_evolved_with_attrs():
    assert attrs.evolve(Dialect.LAX, native=[date]).native == frozenset({date})
    assert attrs.fields(Dialect).coercion.default == "lax"
    with pytest.raises(ValueError, match="coercion must be one of"):
        attrs.evolve(Dialect.LAX, coercion="loose")
    with pytest.raises(TypeError, match="positional argument"):
        Dialect("strict")


@pytest.mark.parametrize("decorate", [attrs.frozen, attrs.frozen(slots=False), attrs.define])
def test_attrs_subclass_of_dialect_keeps_added_fields(decorate):
    @decorate
    class Named(Dialect):
        name: str = ""

    dialect = Converter(dialect=Named("mine", native=[date]), strict=True).dialect
    assert (dialect.name, dialect.coercion, dialect.native) == ("mine", "strict", {date})


def test_override_subclass_with_extra_attribute_is_merged():
    class Documented(type(override())):
        def __init__(self, **settings):
            super().__init__(**settings)
            object.__setattr__(self, "text", "why")

    tp = Annotated[int, override(omit_if_default=True), Documented(rename="z")]
    assert Converter().unstructure(make_dataclass("Row", [("a", tp)])(1)) == {"z": 1}


def test_attrs_nothing_default_makes_field_required():
    cls = make_dataclass("Row", [("a", int, attrs.NOTHING)])
    assert Converter().json_schema(cls)["required"] == ["a"]


def test_call_uses_attrs_factory_for_absent_argument():
    cls = attrs.make_class("Row", {"tags": attrs.field(type=list[str], factory=list)})
    assert Converter().call(cls, {}).tags == []
