"""Every handler declares its children, and one that does not fails closed."""

import enum
import importlib
import importlib.util
import logging
import pkgutil
from collections.abc import Iterator
from dataclasses import dataclass, field, make_dataclass
from datetime import date
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated, Any, Generic, Literal, NamedTuple, TypeVar

import pytest

import structura
from structura import After, Before, Converter, UnsetType, explain, override
from structura._engine.hooks import BuiltinHook
from structura._engine.resolver import HandlerResolver
from structura._handlers.base import (
    ANY_INDEX,
    ANY_KEY,
    Handler,
    get_declared_children,
    walk_handlers,
)
from structura._handlers.sensitivity import may_contain_secrets
from structura._handlers.unions.resolution.inspection import inspect_input, inspect_value
from structura._handlers.wrappers import WrapperHandler
from structura._options.direction import Direction
from structura.config import load
from structura.constraints import IsGreaterThan
from structura.strategies import (
    configure_tagged_union,
    configure_union_passthrough,
    include_subclasses,
)

from ..support import catch_error

T = TypeVar("T")


def find_handler_classes():
    for module in pkgutil.walk_packages(structura.__path__, "structura."):
        if module.name.startswith(("structura._handlers", "structura._merge", "structura.integr")):
            importlib.import_module(module.name)
    classes, pending = set(), [Handler]
    while pending:
        subclasses = pending.pop().__subclasses__()
        classes.update(cls for cls in subclasses if cls.__module__.startswith("structura."))
        pending += subclasses
    return classes


def test_every_handler_class_declares_its_children():
    classes = find_handler_classes()
    assert len(classes) > 30
    for cls in classes:
        if (
            any(sub in classes for sub in cls.__subclasses__())
            and cls.get_children_at is Handler.get_children_at
        ):
            continue  # an abstract base
        assert cls.get_children_at is not Handler.get_children_at, cls
        if not (cls.is_union or issubclass(cls, WrapperHandler)):  # these delegate the whole value
            for inspect in (inspect_input, inspect_value):
                assert cls.is_leaf or inspect.dispatch(cls) is not inspect.dispatch(Handler), cls


class Pair(NamedTuple):
    count: int
    day: date


@dataclass
class Named:
    day: Annotated[date, override(rename="on", aliases=["at"])]


@dataclass
class Flat:
    named: Annotated[Named, override(flatten=True)]
    rest: Annotated[dict[str, float], override(extras=True)]


@pytest.mark.parametrize(
    ("tp", "path_segment", "expected"),
    [
        (list[date], 3, [date]),
        (list[date], "a", []),
        (Iterator[date], ANY_INDEX, [date]),
        (tuple[int, date], 1, [date]),
        (tuple[int, date], ANY_INDEX, [int, date]),
        (Pair, 1, [date]),
        (Pair, 2, []),
        (dict[int, date], 1, [date]),
        (dict[int, date], ANY_INDEX, []),
        (Named, "at", [date]),
        (Named, ANY_KEY, []),
        (Flat, "on", [date]),
        (Flat, "other", [float]),
        (Annotated[list[date] | None, Before(list)], 0, [date]),
        (list[int] | tuple[date, date], 0, [int, date]),
        (date, 0, []),
    ],
)
def test_get_children_at_returns_handlers_for_path_segment(tp, path_segment, expected):
    handler = Converter()._engine_state.get_resolver(Direction.STRUCTURE).get_validated_handler(tp)
    assert [child.handler.type for child in handler.get_children_at(path_segment)] == expected


def test_builtin_handlers_are_not_treated_as_secret():
    base, other = make_dataclass("Base", [("a", int)]), make_dataclass("Other", [("b", int)])
    make_dataclass("Sub", [("c", int)], bases=(base,))
    converter = Converter()
    include_subclasses(base, converter)
    configure_tagged_union(Named | other, converter)
    configure_union_passthrough(bytes | complex, converter)
    converter.register_structure_hook(Path, lambda value, _: value)
    tp = tuple[
        base,
        Named | other,
        bytes | complex,
        Path,
        Flat | Pair | None,
        Iterator[enum.Enum("Colour", "RED") | enum.Flag("Mode", "READ") | Literal[1]],
        Annotated[list[Annotated[int, IsGreaterThan(0), After(abs)]], override(separator=";")],
        dict[int, Any | UnsetType],
    ]
    for direction in Direction:
        handlers = list(
            walk_handlers(
                converter._engine_state.get_resolver(direction).get_validated_handler(tp),
                get_declared_children,
            )
        )
        assert len({type(handler) for handler in handlers}) > 12
        assert not any(may_contain_secrets(handler) for handler in handlers)


class Bag(Generic[T]):
    def __init__(self, item):
        self.item = item


class BagHandler(Handler):
    """Converts, but does not declare its children."""

    def get_children(self):
        return [self.resolver.get_handler(self.type.__args__[0])]

    def structure(self, value):
        return Bag(self.get_children()[0].run(value["item"]))

    def unstructure(self, value):
        return {"item": self.get_children()[0].run(value.item)}


@dataclass
class Login:
    pin: int = field(repr=False)


@dataclass
class Settings:
    bags: list[Bag[Login]]
    port: int = 0


@pytest.fixture
def bag_converter(converter):
    state = converter._engine_state
    for direction in Direction:
        state.register_hook(
            direction, Bag[Login], BuiltinHook(state, direction, Bag[Login], BagHandler)
        )
    return converter


def test_handler_without_declared_children_round_trips(bag_converter):
    data = {"bags": [{"item": {"pin": 1}}], "port": 2}
    assert bag_converter.unstructure(bag_converter.structure(data, Settings)) == data


def test_undeclared_children_redact_only_their_own_input(bag_converter):
    data = {"bags": [{"item": {"pin": "hunter2"}}], "port": "http"}
    hidden, shown = explain(catch_error(bag_converter.structure, data, Settings))
    assert hidden.path[:2] == ("bags", 0)
    assert "hunter2" not in repr(hidden)
    assert shown.value == "http"


def test_schema_load_and_union_raise_for_undeclared_children(bag_converter):
    message = r"BagHandler, the handler for Bag\[Login\], does not declare its children"
    with pytest.raises(TypeError, match=message):
        bag_converter.json_schema(Settings)
    with pytest.raises(TypeError, match=message):
        load(Settings, {"bags": []}, converter=bag_converter)
    with pytest.raises(TypeError, match=message):
        bag_converter.structure({"item": {"pin": 1}}, Bag[Login] | dict[str, Any])


def test_compile_failure_is_logged_at_debug_level(monkeypatch, caplog):
    monkeypatch.setattr(HandlerResolver, "compile_handler", lambda *_: 1 / 0)
    with caplog.at_level(logging.DEBUG, "structura"):
        assert Converter(codegen="always").structure(["1"], list[int]) == [1]
    record = caplog.records[0]
    assert (record.levelno, record.exc_info[0]) == (logging.DEBUG, ZeroDivisionError)
    assert "list[int]" in record.getMessage()


class Stack(list[T]):
    pass


@dataclass
class Holder(Generic[T]):
    item: T


@pytest.mark.parametrize(
    ("generic", "wrap"), [(Stack, lambda v: [v]), (Holder, lambda v: {"item": v})]
)
def test_secret_is_redacted_in_generic_past_max_type_depth(converter, generic, wrap):
    tp, data = Login, {"pin": "hunter2"}
    for _ in range(10):
        tp, data = list[tp], [data]
    error = catch_error(converter.structure, wrap(data), generic[tp])
    assert "a hidden value" in str(error)
    assert "hunter2" not in repr(explain(error))


def test_secret_is_redacted_in_list_model_structured_from_attributes(converter_factory):
    converter = converter_factory(from_attributes=True)
    converter.configure(Login, as_list=True)
    error = catch_error(converter.structure, SimpleNamespace(pin="hunter2"), Login)
    assert "hunter2" not in repr(explain(error))
