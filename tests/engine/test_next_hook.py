"""A hook factory that requests the hook for its own type."""

from dataclasses import dataclass, field, is_dataclass

import pytest


@dataclass
class Event:
    name: str


@dataclass
class Node:
    children: list["Node"] = field(default_factory=list)


def register_key_factory(converter, key):
    @converter.register_unstructure_hook_factory(is_dataclass)
    def make_hook(cls):
        next_hook = converter.get_unstructure_hook(cls)
        return lambda value: next_hook(value) | {key: 1}


def register_renaming_factory(converter):
    @converter.register_structure_hook_factory(is_dataclass)
    def make_hook(cls):
        next_hook = converter.get_structure_hook(cls)
        return lambda data, tp: next_hook({k.lower(): v for k, v in data.items()}, tp)


def test_factories_wrap_older_factory_and_builtin_hook(converter):
    register_key_factory(converter, "older")
    register_key_factory(converter, "newer")
    (data,) = converter.unstructure([Event("a")], list[Event])
    assert list(data) == ["name", "older", "newer"]


def test_next_hook_accepts_changed_input(converter):
    register_renaming_factory(converter)
    assert converter.structure([{"NAME": "a"}], list[Event]) == [Event("a")]


def test_wrapper_applies_once_at_each_level_of_recursive_type(converter):
    register_key_factory(converter, "version")
    assert converter.unstructure(Node([Node()])) == {
        "children": [{"children": [], "version": 1}],
        "version": 1,
    }


def test_hook_that_calls_itself_with_copy_raises_error_about_factory(converter):
    register_renaming_factory(converter)
    with pytest.raises(RuntimeError, match="factory for Node calls itself"):
        converter.structure({"CHILDREN": []}, Node)
