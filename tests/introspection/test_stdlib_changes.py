"""Simulated changes to standard library internals in future Python versions."""

import copy
import dataclasses
import subprocess
import sys
import typing
from dataclasses import InitVar, dataclass, field
from textwrap import dedent
from typing import ClassVar, Protocol, TypeVar

import pytest
import typing_extensions

from structura._introspection import typeinfo
from structura._introspection.constructors import analyze_constructor
from structura._introspection.models import get_model

T = TypeVar("T")
ClassVarAlias = ClassVar
InitVarAlias = InitVar

SENTINEL_PRELUDE = """
import dataclasses
import inspect

class sentinel:
    pass

old, dataclasses.MISSING = dataclasses.MISSING, sentinel()
dataclasses._HAS_DEFAULT_FACTORY = sentinel()
for function in filter(inspect.isfunction, vars(dataclasses).values()):
    defaults = function.__kwdefaults__ or {}
    defaults.update({name: dataclasses.MISSING for name in defaults if defaults[name] is old})

import structura

UNSET = sentinel()

@dataclasses.dataclass
class Order:
    id: int
    tags: list[str] = dataclasses.field(default_factory=list)
    note: object = UNSET
"""


def run_with_sentinels(code):
    command = [sys.executable, "-c", SENTINEL_PRELUDE + dedent(code)]
    process = subprocess.run(command, capture_output=True, text=True, check=False)
    assert process.returncode == 0, process.stderr
    return process.stdout.splitlines()


def test_missing_is_distinguished_from_other_sentinels(codegen):
    assert run_with_sentinels(f"""
        converter = structura.Converter(codegen={codegen!r})
        print(converter.json_schema(Order)["required"])
        order = converter.structure({{"id": "1"}}, Order)
        print(order.id, order.tags, order.note is UNSET)
        try:
            converter.structure({{}}, Order)
        except Exception as exc:
            print([(problem.path, problem.code) for problem in structura.explain(exc)])
    """) == ["['id']", "1 [] True", "[(('id',), 'missing')]"]


def test_sentinel_factory_marker_allows_constructor_bypass():
    assert run_with_sentinels("""
        from structura._introspection.constructors import analyze_constructor
        from structura._introspection.models import get_model

        analysis = analyze_constructor(get_model(Order))
        print(analysis.effect, [parameter.store[2] for parameter in analysis.parameters])
    """) == ["store [None, <class 'list'>, None]"]


def test_unknown_factory_marker_is_not_stored(converter, monkeypatch):
    monkeypatch.setattr(dataclasses, "_HAS_DEFAULT_FACTORY", object())

    @dataclass
    class Order:
        tags: list[str] = field(default_factory=list)

    assert converter.structure({}, Order).tags == []


def test_lazy_docstring_is_not_schema_description(converter):
    class Lazy:
        def __get__(self, instance, owner):
            return f"{owner.__name__}(x: int)"

    @dataclass
    class Point:
        x: int

    expected = converter.json_schema(Point)
    Point.__doc__ = Lazy()
    assert converter.json_schema(Point) == expected
    assert "description" not in expected


def get_input_only_flags(cls):
    return [(model_field.name, model_field.input_only) for model_field in get_model(cls).fields]


@pytest.mark.parametrize(
    ("class_var", "init_var"),
    [
        (ClassVar[int], InitVar[int]),
        (ClassVar, InitVar),
        ("ClassVar[int]", "InitVar[int]"),
        ("typing.ClassVar[Undefined]", "dataclasses.InitVar[Undefined]"),
        ("ClassVarAlias[int]", "InitVarAlias[int]"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"kw_only": True}, {"init": False}])
def test_pseudo_fields_are_detected_without_private_markers(
    monkeypatch, class_var, init_var, options
):
    for marker_name in ("_FIELD_CLASSVAR", "_FIELD_INITVAR"):
        monkeypatch.setattr(dataclasses, marker_name, object())

    @dataclass(**options)
    class Base:
        first: int
        shared: class_var = 0
        init_only: init_var

    @dataclass(**options)
    class Child(Base):
        last: int

    assert get_input_only_flags(Child) == [("first", False), ("init_only", True), ("last", False)]


@pytest.mark.skipif(sys.version_info >= (3, 15), reason="MISSING is a sentinel, and has no copies")
def test_pseudo_fields_are_detected_with_copied_markers():
    @dataclass
    class Unpickled:
        regular: int
        init_only: InitVar[int]
        shared: ClassVar[int] = 0

    for model_field in Unpickled.__dataclass_fields__.values():
        for name in ("default", "default_factory", "kw_only", "_field_type"):
            setattr(model_field, name, copy.copy(getattr(model_field, name)))
    assert get_input_only_flags(Unpickled) == [("regular", False), ("init_only", True)]


def test_frozen_dataclass_is_detected_without_dataclass_params():
    @dataclass(frozen=True)
    class Point:
        x: int

    del Point.__dataclass_params__
    assert analyze_constructor(get_model(Point)).effect == "freeze"


@pytest.mark.parametrize("base", [Protocol, Protocol[T], typing_extensions.Protocol])
def test_is_protocol_distinguishes_protocol_from_implementation(base):
    class Closable(base):
        def close(self): ...

    class File(Closable):
        pass

    assert typeinfo.is_protocol(Closable)
    assert typeinfo.is_protocol(typing.SupportsInt)
    assert not any(map(typeinfo.is_protocol, (File, int, list[int], None)))
