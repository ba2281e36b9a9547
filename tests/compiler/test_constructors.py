"""A constructor is inlined only if it just assigns fields and has not been replaced."""

import abc
import dataclasses
import functools
import itertools
import pickle
import sys
from dataclasses import InitVar, dataclass, field
from typing import NamedTuple

import attrs
import pytest

from structura import ClassValidationError, Converter
from structura._introspection.constructors import analyze_constructor
from structura._introspection.models import get_model

from ..support import catch_error, create_module, get_class_and_codes, get_problem_lines

DECORATORS = {
    "dataclass": dataclass,
    "slots": dataclass(slots=True),
    "frozen": dataclass(frozen=True),
    "frozen slots": dataclass(frozen=True, slots=True),
    "keywords": dataclass(kw_only=True),
    "attrs": attrs.define,
    "attrs dict": attrs.define(slots=False),
    "attrs frozen": attrs.frozen,
    "attrs frozen dict": attrs.frozen(slots=False),
}
each_decorator = pytest.mark.parametrize("decorate", DECORATORS.values(), ids=DECORATORS)


def get_constructor_effect(cls):
    return analyze_constructor(get_model(cls, None)).effect


def make_point_class(decorate, *bases, **members):
    return decorate(type("Point", bases, {"__annotations__": {"x": int, "y": int}, **members}))


@each_decorator
def test_generated_constructor_is_inlined_and_builds_equal_instance(converter, decorate):
    cls = make_point_class(decorate, y=5)
    assert get_constructor_effect(cls) in ("store", "freeze")
    instance = converter.structure({"x": 1}, cls)
    assert (type(instance), instance) == (cls, cls(x=1))
    assert getattr(instance, "__dict__", None) == getattr(cls(x=1), "__dict__", None)


@each_decorator
def test_subclass_with_additional_fields_structures_all_fields(converter, decorate):
    cls = decorate(type("Solid", (make_point_class(decorate),), {"__annotations__": {"z": int}}))
    assert converter.structure({"x": 1, "y": 2, "z": 3}, cls) == cls(x=1, y=2, z=3)


@dataclass(frozen=True, slots=True)
class Frozen:
    x: int


def test_structured_frozen_instance_is_immutable_and_picklable(converter):
    instance = converter.structure({"x": 1}, Frozen)
    assert {pickle.loads(pickle.dumps(instance))} == {Frozen(1)}
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.x = 2


@each_decorator
def test_constructor_replaced_after_first_use_is_called(converter, decorate, monkeypatch):
    cls, calls = make_point_class(decorate, y=5), []
    converter.structure({"x": 1}, cls)
    original = cls.__init__

    def init(self, **kwargs):
        calls.append(kwargs["x"])
        original(self, **kwargs)

    with monkeypatch.context() as patch:
        patch.setattr(cls, "__init__", init)
        assert converter.structure([{"x": 1}, {"x": 2, "y": 3}], list[cls])[1].y == 3
        assert converter.structure({"x": 3}, cls).y == 5
    assert converter.structure({"x": 4}, cls).x == 4
    assert calls == [1, 2, 3]


@each_decorator
def test_constructor_replaced_by_hook_applies_to_remaining_items(converter, decorate):
    cls, calls = make_point_class(decorate), []

    def hook(value, _):
        if value == 2:
            cls.__init__ = lambda self, x, y: calls.append((x, y))
        return value

    converter.register_structure_hook(int, hook)
    converter.structure([{"x": 0, "y": y} for y in (1, 2, 3)], list[cls])
    assert calls == [(0, 2), (0, 3)]


def test_default_factories_run_once_in_field_order_for_absent_keys(converter):
    count = itertools.count()

    @dataclass(slots=True)
    class Counted:
        a: int = field(default_factory=count.__next__)
        b: list[int] = field(default_factory=list)
        c: int = field(default_factory=count.__next__)

    first, second = converter.structure([{}, {"a": 9}], list[Counted])
    assert (first, second) == (Counted(0, [], 1), Counted(9, [], 2))
    assert first.b is not second.b


def test_default_factory_error_is_reported_at_model_path(converter):
    cls = attrs.make_class("Broken", {"a": attrs.field(type=int, factory=lambda: int("x"))})
    error = catch_error(converter.structure, {}, cls)
    assert get_class_and_codes(error) == (ClassValidationError, ["value"])
    assert get_problem_lines(converter, {}, cls) == [
        "$: invalid literal for int() with base 10: 'x'"
    ]


def test_class_mutated_by_default_factory_structures_every_item(converter):
    def allocate_id():
        Ticket.issued += 1
        return Ticket.issued

    @dataclass(slots=True)
    class Ticket:
        issued = 0
        id: int = field(default_factory=allocate_id)

    assert [t.id for t in converter.structure([{}] * 1200, list[Ticket])] == [*range(1, 1201)]


class DoublingDescriptor:
    def __set__(self, instance, value):
        vars(instance)["x"] = 2 * value


def set_doubled(self, name, value):
    object.__setattr__(self, name, 2 * value)


def double_x(self):
    object.__setattr__(self, "x", 2 * self.x)


def make_attrs_class(**options):
    return attrs.make_class("Point", {"x": attrs.field(type=int, **options)}, slots=True)


def make_single_field_class(decorate, **members):
    return decorate(type("Point", (), {"__annotations__": {"x": int}, **members}))


HANDWRITTEN_INIT_SOURCE = """
    from dataclasses import dataclass
    @dataclass
    class Point:
        x: int
        def __init__(self, x):
            self.x = x + x
"""
CLASSES_WITH_SIDE_EFFECTS = [
    make_single_field_class(dataclass, __post_init__=double_x),
    make_single_field_class(dataclass(frozen=True), __post_init__=double_x),
    make_single_field_class(dataclass, __setattr__=set_doubled),
    make_single_field_class(attrs.frozen, __attrs_post_init__=double_x),
    type("Sub", (make_single_field_class(dataclass(frozen=True)),), {"x": DoublingDescriptor()}),
    make_attrs_class(converter=lambda value: 2 * value),
    make_attrs_class(validator=lambda self, *_: double_x(self)),
    create_module(HANDWRITTEN_INIT_SOURCE).Point,
]


@pytest.mark.parametrize("cls", CLASSES_WITH_SIDE_EFFECTS)
def test_constructor_with_side_effects_is_called(converter, cls):
    assert get_constructor_effect(cls) == "init"
    instance = converter.structure({"x": 2}, cls)
    assert getattr(instance, "__dict__", {}).get("x", instance.x) == 4


@pytest.mark.parametrize(
    "cls",
    [
        make_single_field_class(attrs.frozen(cache_hash=True)),
        make_single_field_class(attrs.define, __attrs_pre_init__=lambda self: None),
        make_single_field_class(dataclass, __del__=lambda self: None),
        dataclasses.make_dataclass("Point", [("x", InitVar[int])]),
        make_attrs_class(default=attrs.Factory(lambda self: 1, takes_self=True)),
    ],
)
def test_constructor_with_special_features_is_not_inlined(cls):
    assert get_constructor_effect(cls) == "init"


class Row(NamedTuple):
    x: int


def test_named_tuple_custom_new_is_called(converter):
    class Doubled(Row):
        def __new__(cls, x):
            return super().__new__(cls, 2 * x)

    assert (get_constructor_effect(Row), get_constructor_effect(Doubled)) == ("tuple", "call")
    assert converter.structure([[1], [1]], tuple[Row, Doubled]) == ((1,), (2,))


@each_decorator
def test_structuring_abstract_class_reports_type_error(converter, decorate):
    members = {"__annotations__": {"x": int}, "area": abc.abstractmethod(lambda self: 0)}
    cls = decorate(abc.ABCMeta("Shape", (), members))
    error = catch_error(converter.structure, {"x": 1}, cls)
    assert get_class_and_codes(error) == (ClassValidationError, ["type"])
    assert "abstract" in get_problem_lines(converter, {"x": 1}, cls)[0]


def test_named_tuple_property_overrides_field_on_unstructure(converter):
    cls = type("Shifted", (Row,), {"x": property(lambda self: self[0] + 1)})
    assert converter.unstructure(cls(1)) == (2,)


def test_compiled_frozen_class_skips_init_call():
    converter, called_names = Converter(codegen="always"), []
    converter.structure({"x": 1}, Frozen)
    sys.setprofile(lambda frame, event, _: called_names.append(frame.f_code.co_name))
    try:
        converter.structure({"x": 1}, Frozen)
    finally:
        sys.setprofile(None)
    assert "structure" in called_names
    assert "__init__" not in called_names


@pytest.mark.parametrize("is_patched_first", [False, True])
@pytest.mark.parametrize(
    "make_class",
    [
        *(functools.partial(make_point_class, decorate, y=5) for decorate in DECORATORS.values()),
        lambda: make_point_class(dataclass, y=5, __post_init__=lambda _: None),
        lambda: make_point_class(
            dataclass, y=5, __getattribute__=lambda *a: object.__getattribute__(*a)
        ),
    ],
)
def test_patched_init_defaults_are_used(converter, make_class, is_patched_first):
    cls = make_class()
    init, tp = cls.__init__, list[cls]

    def set_default(value):
        if init.__kwdefaults__:
            init.__kwdefaults__["y"] = value
        else:
            init.__defaults__ = (value,)

    for default in (6, 5) if is_patched_first else (5, 6, 5):
        set_default(default)
        assert [each.y for each in converter.structure([{"x": 1}] * 2, tp)] == [default] * 2


def test_default_factory_comes_from_constructor_not_field_metadata(converter):
    cls = make_point_class(dataclass, y=field(default_factory=lambda: 1))
    dataclasses.fields(cls)[1].default_factory = lambda: 2
    assert converter.structure({"x": 0}, cls).y == 1
