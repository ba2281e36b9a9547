"""Factories for a sample of each picklable object. They run on every release.

To store a release's pickles, run `python -m tests.pickles.samples tests/pickles/VERSION.xz` with
that release's source on `PYTHONPATH`.

The stored files contain this module's name, the keys of `SAMPLES`, and the names of the classes,
fields and hooks that the samples use. Do not rename those.
"""

import copy
import importlib
import lzma
import pickle
import sys
import threading
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime, timezone
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, TypedDict

import attrs

import structura
from structura import (
    BaseConverter,
    Converter,
    Dialect,
    UnsetType,
    cols,
    config,
    gen,
    override,
    strategies,
    types,
)
from structura.constraints import AnyOf, IsGreaterThan, IsLessThan, IsMatched

FORMATS = "bson cbor2 json msgpack msgspec orjson pyyaml tomlkit tomllib ujson".split()
Small = Annotated[int, AnyOf(IsLessThan(0), IsGreaterThan(9))]
Marked = Annotated[int, ["unhashable"]]
Tree = list["Tree"]


@dataclass
class Line:
    item_code: str
    count: int = 1


@attrs.define
class Pet:
    name: str


@attrs.define
class Dog(Pet):
    tricks: int


@attrs.define
class Puppy(Dog):
    weeks: int


class Point(NamedTuple):
    x: int
    y: int = 0


class Size(TypedDict):
    width: int


@dataclass
class Code:
    text: str

    @classmethod
    def load(cls, value):
        return cls(str(value).upper())

    def dump(self):
        return self.text.lower()


@dataclass
class Form:
    lines: list[Line]
    kind: Literal["red", "green"]
    small: Small
    word: Annotated[str, IsMatched("a+")]
    either: Line | Point
    tree: Tree = field(default_factory=list)
    maybe: int | UnsetType = structura.UNSET


@dataclass
class Login:
    password: types.SecretStr
    card: types.PaymentCardNumber


@dataclass
class Record:
    data: bytes
    day: date
    moment: datetime
    price: Decimal
    by_number: dict[int, int]


@dataclass
class Broken:
    part: "Missing"  # noqa: F821


class Table(dict):
    def __repr__(self):
        return f"Table({super().__repr__()})"


class Mine(Converter):
    def gen_structure_attrs_fromdict(self, cl):
        return gen.make_dict_structure_fn(cl, self, item_code=override(rename="code"))

    def gen_unstructure_iterable(self, cl, unstructure_to=None):
        return super().gen_unstructure_iterable(cl, tuple)

    def gen_unstructure_mapping(self, cl, unstructure_to=None, key_handler=None):
        return super().gen_unstructure_mapping(cl, Table)

    def gen_structure_typeddict(self, cl):
        return gen.typeddicts.make_dict_structure_fn(cl, self, width=override(rename="w"))

    def gen_structure_annotated(self, type):
        return doubled

    def structure(self, obj, cl):
        return super().structure(obj, cl)


def doubled(value, _=None):
    return int(value) * 2


def is_int(tp):
    return tp is int


def doubling(_):
    return doubled


def greet(name: str, times: int): ...


def build_converter(*steps, factory=Converter, **options):
    converter = factory(**options)
    for step in steps:
        step(converter)
    return converter


def register_hooks(c):
    c.register_structure_hook(Marked, doubled)
    c.register_structure_hook(Small, doubled)
    c.register_structure_hook(list[int] | None, doubled)
    c.register_unstructure_hook(Code, Code.dump)
    c.register_unstructure_hook_func(is_int, doubled)
    c.register_structure_hook_factory(is_int, doubling)
    c.register_structure_hook_factory(cols.is_sequence, cols.homogenous_tuple_structure_factory)
    c.register_unstructure_hook_factory(attrs.has, gen.make_dict_unstructure_fn)
    c.register_json_schema(list[int] | None, {"type": "string"})
    c.register_json_schema(Marked, {"type": "number"})


def configure_layout(c):
    count = override(struct_hook=c.get_structure_hook(int), aliases=["n"])
    c.configure(Line, naming="camel", omit_if_default=True, fields={"count": count})


def register_gen_hooks(c):
    renamed = {"item_code": override(rename="code")}
    c.register_structure_hook(Line, gen.make_dict_structure_fn(Line, c, **renamed))
    c.register_unstructure_hook(Line, gen.make_dict_unstructure_fn(Line, c, **renamed))
    c.register_unstructure_hook(Point, cols.namedtuple_dict_unstructure_factory(Point, c))


def configure_tagged_unions(c):
    strategies.configure_tagged_union(Line | Pet, c)
    strategies.configure_tagged_union(Dog | None, c, tag_name="kind", default=Dog)


def configure_subclasses(c):
    register_gen_hooks(c)
    strategies.include_subclasses(Pet, c, (Dog, Puppy), overrides={"tricks": override(rename="t")})


def configure_tagged_subclasses(c):
    strategies.include_subclasses(Pet, c, (Dog, Puppy), strategies.configure_tagged_union)


def wrapping(hook, value, cl):
    return [hook(value, cl)]


def configure_wrapped_subclasses(c):
    configure_subclasses(c)
    c.register_structure_hook(Pet, partial(wrapping, c.get_structure_hook(Pet)))


def configure_passthrough(c):
    strategies.configure_union_passthrough(int | float | str | None, c)


def set_token_attribute(c):
    c.token = "mine"


def import_submodule(name):
    return importlib.import_module(f"structura.{name}")


def catch_error(function, *args, **kwargs):
    try:
        function(*args, **kwargs)
    except Exception as exc:
        return exc
    raise AssertionError(f"{function} raised no exception")


def catch_structure_error(value, tp, **options):
    return catch_error(Converter(**options).structure, value, tp)


def make_cyclic_list():
    tree = []
    tree.append(tree)
    return tree


def catch_schema_error():
    c = build_converter(lambda c: c.register_structure_hook(Code, doubled))
    return catch_error(c.json_schema, list[Code])


def local_error():
    @dataclass
    class Local:
        a: int

    return catch_structure_error({"a": threading.Lock(), "b": 1}, Local, forbid_extra_keys=True)


def catch_loads_error(name, text, tp):
    return catch_error(import_submodule(f"preconf.{name}").make_converter().loads, text, tp)


INVALID_FORM = {
    "lines": [{"item_cod": "a", "count": "x"}],
    "kind": "gren",
    "small": 5,
    "word": "b",
    "either": 5,
    "tree": [[1]],
    "maybe": "x",
}
ERRORS = {
    "group": lambda: catch_structure_error(INVALID_FORM, Form, forbid_extra_keys=True),
    "bare": lambda: catch_structure_error("x", int),
    "literal": lambda: catch_structure_error("gren", Literal["green"]),
    "literal as in cattrs": lambda: catch_structure_error(
        ["gren"], list[Literal["a"]], dialect=Dialect.CATTRS
    ),
    "limit": lambda: catch_structure_error(["x"] * 5, list[int], max_errors=2),
    "nesting": lambda: catch_structure_error(make_cyclic_list(), Tree, namespace={"Tree": Tree}),
    "no hook": lambda: catch_structure_error(1, threading.Thread),
    "unresolved": lambda: catch_structure_error({"part": 1}, Broken),
    "secret": lambda: catch_structure_error({"password": ["hunter2"], "card": "4242"}, Login),
    "unpicklable": local_error,
    "write": lambda: catch_error(
        import_submodule("preconf.json").make_converter().dumps, [{(1, 2): 3}]
    ),
    "schema": catch_schema_error,
    "refusal": lambda: catch_error(types.ByteSize, -1),
    "tokens": lambda: catch_loads_error("pyyaml", "[1.10, 0x1F, yes]", list[date]),
    "yaml": lambda: catch_loads_error("pyyaml", "a: 1\na: 2", dict),
    "config": lambda: catch_error(config.load, Line, config.Env("A_", environ={"A_COUNT": "x"})),
    "problems": lambda: structura.explain(catch_structure_error({"count": "x"}, Line)),
}
VALUES = {
    "override": lambda: override(rename="a", aliases=["b"], struct_hook=doubled),
    "strategy": lambda: structura.UnstructureStrategy.AS_TUPLE,
    "dialect": lambda: Dialect.CATTRS,
}
CONVERTERS = {
    "plain": Converter,
    "base": lambda: BaseConverter(dialect=Dialect.CATTRS),
    "options": lambda: Converter(
        Table,
        omit_if_default=True,
        forbid_extra_keys=True,
        type_overrides={int: override(rename="n")},
        unstruct_collection_overrides={list: tuple},
        strict=True,
        naming="kebab",
        max_errors=1,
    ),
    "tuples": lambda: Converter(unstruct_strat=structura.UnstructureStrategy.AS_TUPLE),
    "subclass": lambda: build_converter(set_token_attribute, factory=Mine),
    "hooks": lambda: build_converter(register_hooks),
    "layout": lambda: build_converter(configure_layout),
    "generated": lambda: build_converter(register_gen_hooks),
    "tagged": lambda: build_converter(configure_tagged_unions),
    "subclasses": lambda: build_converter(configure_subclasses),
    "wrapped subclasses": lambda: build_converter(configure_wrapped_subclasses),
    "tagged subclasses": lambda: build_converter(configure_tagged_subclasses),
    "passthrough": lambda: build_converter(configure_passthrough),
    "class methods": lambda: build_converter(
        lambda c: strategies.use_class_methods(c, "load", "dump")
    ),
    "copy": lambda: build_converter(
        configure_layout, configure_subclasses, configure_tagged_unions
    ).copy(naming="upper"),
    "deep copy": lambda: copy.deepcopy(build_converter(register_gen_hooks)),
    "configured": lambda: build_converter(import_submodule("preconf.ujson").configure_converter),
}
if not structura.__version__.startswith(("0.1.", "0.2.", "0.3.")):
    VALUES |= {
        "unset": lambda: structura.UNSET,
        "secret": lambda: types.SecretStr("a"),
        "local dialect": lambda: Dialect(date_order="dmy", decimal_separator=",", nan_is_null=True),
    }
    CONVERTERS |= {
        "csv": lambda: import_submodule("preconf.csv").make_converter(),
        "ordered": lambda: Converter(order="sorted", subclass_fields="keep"),
        "external tags": lambda: build_converter(
            partial(strategies.configure_tagged_union, Line | Pet, tag_name=None)
        ),
        "adjacent tags": lambda: build_converter(
            partial(strategies.configure_tagged_union, Line | Pet, content_name="c")
        ),
    }
for name in FORMATS:
    CONVERTERS[name] = lambda name=name: import_submodule(f"preconf.{name}").make_converter()
    CONVERTERS[f"{name} as in cattrs"] = lambda name=name: import_submodule(
        f"preconf.{name}"
    ).make_converter(dialect=Dialect.CATTRS)
#: Each hook's factory, and an input for it.
HOOKS = {
    "found": (lambda c: c.get_structure_hook(list[Line]), [{"code": "a"}]),
    "gen": (lambda c: gen.make_dict_structure_fn(Point, c, x=override(rename="X")), {"X": "1"}),
    "attributes": (
        lambda c: gen.make_dict_unstructure_fn_from_attrs(attrs.fields(Pet), Pet, c),
        Dog("a", 1),
    ),
    "method": (lambda c: c.gen_unstructure_attrs_fromdict(Line), Line("a")),
    "tuple": (lambda c: gen.make_hetero_tuple_structure_fn(tuple[int, str], c), ["1", "a"]),
    "mapping": (lambda c: gen.make_mapping_structure_fn(dict[int, int], c, Table), {"1": 2}),
    "keys": (lambda c: c.gen_unstructure_mapping(dict[int, int], key_handler=str), {1: 2}),
    "list": (lambda c: cols.list_structure_factory(tuple[int, ...], c), ("1",)),
    "defaultdict": (lambda c: cols.defaultdict_structure_factory(defaultdict[str, int], c), {}),
    "named tuple": (lambda c: cols.namedtuple_structure_factory(Point, c), ["1"]),
    "passthrough": (lambda c: c.get_structure_hook(int | str | Point), "1"),
    "subclasses": (lambda c: c.get_structure_hook(Dog), {"name": "a", "t": 1, "weeks": 2}),
    "bound method": (lambda c: partial(c.structure, cl=Line), {"code": "a"}),
}

if hasattr(structura, "Before"):  # from 0.2.0
    ERRORS |= {
        "call": lambda: catch_error(structura.call, greet, {"times": "x"}),
        "wrapped": lambda: catch_structure_error("x", int, wrap_errors=True),
        "too deep": lambda: catch_structure_error(
            make_cyclic_list(), Tree, namespace={"Tree": Tree}, wrap_errors=True
        ),
        "other class": lambda: catch_error(structura.unstructure, [1], list[Line]),
        "not closed": lambda: catch_error(structura.json_schema, dict[str, int], closed=True),
    }
    VALUES |= {"steps": lambda: (structura.Before(doubled), structura.After(doubled))}
    CONVERTERS |= {
        "compat": lambda: build_converter(
            register_gen_hooks,
            lambda c: c.register_unstructure_hook_func(
                import_submodule("compat._compat").has, repr
            ),
            factory=import_submodule("compat").Converter,
        ),
        "compat base": lambda: import_submodule("compat").BaseConverter(),
        "compat bson": lambda: import_submodule("compat.preconf.bson").make_converter(),
        "subclass as in cattrs": lambda: Mine(dialect=Dialect.CATTRS),
    }
    HOOKS |= {
        "overridden": (
            lambda _: Mine(dialect=Dialect.CATTRS).get_structure_hook(Line | Pet),
            {"code": "a"},
        )
    }

SAMPLES = {f"error: {name}": factory for name, factory in ERRORS.items()}
SAMPLES |= {f"value: {name}": factory for name, factory in VALUES.items()}
SAMPLES |= {f"converter: {name}": factory for name, factory in CONVERTERS.items()}
for name, (factory, _) in HOOKS.items():
    SAMPLES[f"hook: {name}"] = lambda factory=factory: factory(
        build_converter(configure_subclasses, configure_passthrough)
    )

STRUCTURE_CASES = [
    ({"item_code": "a", "count": "2"}, Line),
    ({"itemCode": "a", "n": 2}, Line),
    ({"item-code": "a", "n": 2}, Line),
    ({"code": "a", "COUNT": 2}, Line),
    (["a", 2], Line),
    ({"_type": "Pet", "name": "a"}, Line | Pet),
    ({"name": "a", "t": 1, "weeks": 2}, Pet),
    ({"_type": "Dog", "name": "a", "tricks": 1}, Pet),
    ({"kind": "?", "name": "a", "tricks": 1}, Dog | None),
    ({"w": 1}, Size),
    (["1"], list[int]),
    ("3", list[int] | None),
    (3, Marked),
    (3, Small),
    (1, float | str),
    ("a", Code),
]
RECORD = Record(
    b"\xff", date(2024, 1, 2), datetime(2024, 1, 2, tzinfo=timezone.utc), Decimal("1.5"), {1: 2}
)
UNSTRUCTURE_CASES = [
    (Line("a"), Line),
    (Line("a", 2), Line | Pet),
    (Puppy("a", 1, 2), Pet),
    (Dog("a", 1), Dog | None),
    (Point(1), Point),
    (Code("A"), Code),
    ([1], list[int]),
    (RECORD, Record),
]


def describe_outcome(function, *args):
    try:
        return repr(function(*args))
    except (ValueError, structura.BaseValidationError):  # the class differs between releases
        return "refused"
    except Exception as exc:
        return type(exc).__name__


def describe_error_tree(exc):
    notes = [(type(note).__name__, str(note)) for note in getattr(exc, "__notes__", ())]
    members = [describe_error_tree(member) for member in getattr(exc, "exceptions", ())]
    return type(exc).__name__, str(exc), notes, members


def describe_behavior(name, sample):
    """Return a description of `sample`'s behavior that is comparable between releases."""
    category, _, name = name.partition(": ")
    if isinstance(sample, Exception):
        problems = [
            (str(p), p.path, p.code, repr(p.value), p.location) for p in structura.explain(sample)
        ]
        # Before 0.3.0 the text of a type had the private module of `UnsetType`.
        lines = [line.replace("._unset.", ".") for line in structura.transform_error(sample)]
        return [describe_error_tree(sample), problems, lines]
    if category == "error":
        return [tuple(problem) for problem in sample]
    if category == "hook":
        return repr(sample(HOOKS[name][1]))
    if category == "value":
        return None  # these are compared by equality
    results = [type(sample).__name__, getattr(sample, "token", None)]
    results += [describe_outcome(sample.structure, *case) for case in STRUCTURE_CASES]
    results += [describe_outcome(sample.unstructure, *case) for case in UNSTRUCTURE_CASES]
    results += [describe_outcome(sample.json_schema, tp) for tp in (list[int] | None, Marked)]
    if hasattr(sample, "dumps"):
        results.append(describe_outcome(lambda: sample.loads(sample.dumps(RECORD), Record)))
    return results


def store_pickles(path):
    """Write each sample's pickles, one per protocol, and its loaded behavior to `path`."""
    stored = {}
    for name, factory in SAMPLES.items():
        sample = factory()
        pickles = [pickle.dumps(sample, protocol) for protocol in (2, 4)]
        stored[name] = pickles, describe_behavior(name, pickle.loads(pickles[-1]))
    Path(path).write_bytes(lzma.compress(pickle.dumps(stored, 4)))


if __name__ == "__main__":
    # Pickles must name this module by its own name, and not as `__main__`.
    importlib.import_module(__spec__.name).store_pickles(sys.argv[1])
