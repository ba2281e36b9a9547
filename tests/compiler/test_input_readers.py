"""Compiled models give the handlers' results for objects, rows, mappings and forms."""

import gc
import random
import sqlite3
import weakref
from collections import OrderedDict, namedtuple
from contextlib import closing
from dataclasses import dataclass, field, make_dataclass
from enum import Enum
from types import MappingProxyType, SimpleNamespace
from typing import Annotated, Any, Literal, TypedDict

import pytest

from structura import UNSET, Converter, Dialect, UnsetType, explain, override
from structura._compiler.python import readers
from structura._input.categories import MAPPING, OTHER, classify_class

from .support import get_outcome


class Color(Enum):
    RED = "red"


@dataclass
class Inner:
    item_count: int = 0


@dataclass
class Plain:
    user_name: str
    item_count: int = 1
    tags: list[int] = field(default_factory=list)
    color: Color | Literal["none"] | None = None


@dataclass
class Choices:
    user_name: Literal["red", "7"]
    color: Color = Color.RED
    item_count: Annotated[int | None, override(aliases=["count"])] = None


@dataclass
class Flattened:
    user_name: str
    inner: Annotated[Inner, override(flatten=True)]


@dataclass
class Nested:
    user_name: Annotated[str, override(path=("user", "name"))]
    inner: Inner | None = None


@dataclass
class Open:
    user_name: str
    rest: Annotated[dict[str, Any], override(extras=True)] = field(default_factory=dict)


class Typed(TypedDict):
    user_name: str
    item_count: int


class MultiDict(dict):
    def getlist(self, key):
        return self[key] if type(self[key]) is list else [self[key]]


class ListSubclass(list):
    pass


KEYS = ["user_name", "userName", "item_count", "ITEM_COUNT", "count", "tags", "color", "inner"]
VALUES = [
    *("red", "7", "", "x", 7, None),
    *(["7"], [""], ["red"], ["7", "8"], [7], [], ListSubclass([7, "x"])),
    SimpleNamespace(item_count="7"),
]
INPUT_FACTORIES = [
    dict,
    OrderedDict,
    MultiDict,
    MappingProxyType,
    lambda data: SimpleNamespace(**data),
    lambda data: namedtuple("Row", data)(**data),
]
OPTIONS = [
    {"from_attributes": True},
    {"from_attributes": True, "naming": "camel", "forbid_extra_keys": True},
    {"dialect": Dialect(coercion="text", empty_is_absent=True), "from_attributes": True},
    {"dialect": Dialect(coercion="text", null_is_absent=True)},
]


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("cls", [Plain, Choices, Flattened, Nested, Open, Typed])
def test_tiers_agree_on_random_inputs_of_each_class(cls, options):
    rng, valid_count = random.Random(0), 0
    tiers = [Converter(codegen=tier, **options) for tier in ("never", "always")]
    for _ in range(150):
        data = {key: rng.choice(VALUES) for key in rng.sample(KEYS, rng.randrange(3))}
        data = {"user_name": "red", "item_count": "7"} | data if rng.random() < 0.8 else data
        value = rng.choice(INPUT_FACTORIES)(data)
        interpreted, compiled = (get_outcome(c.structure, [value], list[cls]) for c in tiers)
        assert repr(interpreted) == repr(compiled), value
        valid_count += "ValidationError" not in repr(compiled)
    assert valid_count or (cls is Nested and "from_attributes" not in options)


@pytest.mark.parametrize("codegen", ["never", "always"])
@pytest.mark.parametrize("item_count", [2, "x", LookupError("not loaded")])
def test_each_attribute_is_read_once_even_if_one_fails(codegen, item_count):
    names = []

    class Source:
        def __getattr__(self, name):
            names.append(name)
            if name == "item_count" and isinstance(item_count, Exception):
                raise item_count
            if name not in ("user_name", "item_count"):
                raise AttributeError(name)
            return "Ann" if name == "user_name" else item_count

    converter = Converter(from_attributes=True, codegen=codegen)
    get_outcome(converter.structure, [Source(), Source()], list[Plain])
    assert names == ["user_name", "item_count", "tags", "color"] * 2


@pytest.mark.parametrize("codegen", ["never", "always"])
def test_rows_of_one_class_with_other_columns_use_their_own_names(codegen):
    queries = [
        "'Ann' as USER_NAME, 2 as item_count",
        "3 as item_count, 'Bob' as user_name",
        "'Cy' as user_name, 'Cy' as user_name",
        "'Cy' as user_name, 'Di' as user_name",
    ]
    with closing(sqlite3.connect(":memory:")) as database:
        database.row_factory = sqlite3.Row
        *rows, ambiguous = (database.execute(f"select {text}").fetchone() for text in queries)
    converter = Converter(codegen=codegen)
    expected = [Plain("Ann", 2), Plain("Bob", 3), Plain("Cy")]
    assert converter.structure(rows * 2, list[Plain]) == expected * 2
    with pytest.raises(ValueError, match="two of its columns are named") as info:
        converter.structure(ambiguous, Plain)
    assert explain(info.value)[0].code == "value"


def test_cached_class_analysis_frees_class_and_forgets_its_id():
    for bases, category in [((dict,), MAPPING), ((), OTHER)] * 3:
        cls = make_dataclass("Temporary", [], bases=bases)
        assert classify_class(cls) == category
        reference = weakref.ref(cls)
        del cls
        gc.collect()
        assert reference() is None


@pytest.mark.parametrize("codegen", ["never", "always"])
def test_interleaved_sqlalchemy_results_use_their_own_names(codegen):
    sqlalchemy = pytest.importorskip("sqlalchemy")
    queries = ["'1' as user_name, 2 as item_count", "3 as item_count, '4' as user_name"]
    engine = sqlalchemy.create_engine("sqlite://")
    with engine.connect() as connection:
        rows = [connection.execute(sqlalchemy.text(f"select {text}")).one() for text in queries * 2]
    engine.dispose()
    expected = [Plain("1", 2), Plain("4", 3)] * 4
    assert Converter(codegen=codegen).structure(rows * 2, list[Plain]) == expected


@pytest.mark.parametrize("codegen", ["never", "always"])
def test_names_of_columns_are_not_evaluated_as_code(codegen):
    names = ["user_name", "a'}; raise SystemExit #\n", "{0}"]
    row = type("Row", (tuple,), {"_fields": names})(["Ann", 1, 2])
    expected = Open("Ann", {names[1]: 1, names[2]: 2})
    assert Converter(codegen=codegen).structure([row] * 3, list[Open]) == [expected] * 3


@pytest.mark.parametrize("codegen", ["never", "always"])
def test_unset_attribute_is_absent(codegen):
    cls = make_dataclass("Change", [("name", str), ("count", int | UnsetType, UNSET)])
    values = [SimpleNamespace(name="a", count=count) for count in (UNSET, "2")]
    converter = Converter(from_attributes=True, codegen=codegen)
    assert converter.structure(values, list[cls]) == [cls("a"), cls("a", 2)]


def test_objects_and_rows_are_read_if_compiling_their_reader_fails(monkeypatch, caplog):
    def fail_compilation(*_):
        raise RuntimeError("no code generation")

    monkeypatch.setattr(readers, "SourceBuilder", fail_compilation)
    values = [SimpleNamespace(user_name="Ann"), namedtuple("Row", "user_name")("Ann")] * 2
    with caplog.at_level("DEBUG", "structura"):
        result = Converter(from_attributes=True, codegen="always").structure(values, list[Plain])
    assert result == [Plain("Ann")] * 4
    assert caplog.text.count("RuntimeError: no code generation") == 2
