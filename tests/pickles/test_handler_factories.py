"""Every handler factory that a built-in hook can hold has a stable name."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import pytest

from structura import Converter, cols, compat, gen, strategies
from structura._engine.hooks import BuiltinHook
from structura._pickle.names import get_stable_name


@dataclass
class Cat:
    name: str


@dataclass
class Dog:
    age: int


class Point(NamedTuple):
    x: int


class OverridingConverter(compat.Converter):
    def structure(self, obj, cl):
        return super().structure(obj, cl)


def use_passthrough_union(converter):
    strategies.configure_union_passthrough(int | str, converter)
    converter.structure(1, int | str)


def use_hook_in_own_factory(converter):
    def make_hook(tp):
        converter.get_structure_hook(tp)
        return lambda value, _: value

    converter.register_structure_hook_factory(lambda tp: tp is Cat, make_hook)
    converter.get_structure_hook(Cat)


def make_bson_converter(_):
    pytest.importorskip("bson")
    from structura.preconf.bson import make_converter

    make_converter()


HOOK_SOURCES = {
    "get_structure_hook": lambda c: c.get_structure_hook(Cat),
    "pending hook": use_hook_in_own_factory,
    "structure_attrs_fromdict": lambda c: c.structure_attrs_fromdict({"name": "a"}, Cat),
    "unstructure_attrs_astuple": lambda c: c.unstructure_attrs_astuple(Cat("a")),
    "gen_structure_attrs_fromdict": lambda c: c.gen_structure_attrs_fromdict(Cat),
    "gen_unstructure_iterable": lambda c: c.gen_unstructure_iterable(list[int]),
    "gen_unstructure_hetero_tuple": lambda c: c.gen_unstructure_hetero_tuple(tuple[int, str]),
    "gen_unstructure_mapping": lambda c: c.gen_unstructure_mapping(dict[str, int]),
    "make_dict_structure_fn": lambda c: gen.make_dict_structure_fn(Cat, c),
    "defaultdict": lambda c: cols.defaultdict_structure_factory(defaultdict[str, int], c),
    "named tuple": lambda c: cols.namedtuple_unstructure_factory(Point, c),
    "tagged union": lambda c: strategies.configure_tagged_union(Cat | Dog, c),
    "tagged optional": lambda c: strategies.configure_tagged_union(Cat | None, c),
    "include_subclasses": lambda c: strategies.include_subclasses(Cat, c, []),
    "passthrough union": use_passthrough_union,
    "overridden structure": lambda _: OverridingConverter().structure({"age": 1}, Cat | Dog),
    "bson": make_bson_converter,
}


@pytest.mark.parametrize("source", HOOK_SOURCES)
def test_handler_factory_of_a_builtin_hook_has_a_stable_name(source, monkeypatch):
    factories = []
    initialize_hook = BuiltinHook.__init__

    def record_factory(hook, *args, **kwargs):
        initialize_hook(hook, *args, **kwargs)
        factory = hook.make_handler
        factories.append(factory.func if isinstance(factory, partial) else factory)

    monkeypatch.setattr(BuiltinHook, "__init__", record_factory)
    HOOK_SOURCES[source](Converter())
    assert factories
    assert [factory for factory in factories if get_stable_name(factory) is None] == []
