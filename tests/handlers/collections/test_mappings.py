"""Mappings and their keys."""

import collections
import types
import typing
from collections import abc
from typing import Any, Generic

import pytest

from structura import IterableValidationError

from ...support import expect_error, get_paths_and_codes, make_exact_key
from ..support import get_error_lines
from .support import DAY, T


class Index(dict[str, T], Generic[T]):
    pass


@pytest.mark.parametrize(
    ("tp", "cls"),
    [
        (dict[str, int], dict),
        (typing.Dict[str, int], dict),
        (abc.Mapping[str, int], dict),
        (typing.MutableMapping[str, int], dict),
        (collections.OrderedDict[str, int], collections.OrderedDict),
        (typing.DefaultDict[str, int], collections.defaultdict),
        (typing.Counter[str], collections.Counter),
        (collections.ChainMap[str, int], collections.ChainMap),
        (types.MappingProxyType[str, int], types.MappingProxyType),
        (Index[int], Index),
    ],
)
def test_mapping_structures_as_its_class_and_unstructures_as_dict(converter, tp, cls):
    result = converter.structure({"a": "1"}, tp)
    assert make_exact_key(result) == (cls, make_exact_key({"a": 1})[1])
    assert make_exact_key(converter.unstructure(result, tp)) == make_exact_key({"a": 1})


def test_defaultdict_factory_derives_from_value_type(converter):
    tp = collections.defaultdict[str, collections.defaultdict[str, abc.Sequence[int]]]
    assert converter.structure({}, tp)["a"]["b"] == []
    counted = collections.defaultdict[str, typing.Annotated[int, "count"]]
    assert converter.structure({}, counted)["a"] == 0
    assert converter.structure({}, collections.defaultdict[str, Any]).default_factory is None


@pytest.mark.parametrize("value", [[("a", 1)], "a", None])
def test_mapping_rejects_non_mapping_input(converter, value):
    with expect_error(TypeError, "type", match="expected a mapping, got"):
        converter.structure(value, dict[str, int])


def test_mapping_accepts_object_with_items_method(converter):
    source = types.SimpleNamespace(items=lambda: [("a", "1")])
    assert converter.structure(source, dict[str, int]) == {"a": 1}


def test_keys_that_collide_after_structure_raise(converter):
    assert get_error_lines(
        converter, {"1": "a", 1: "b"}, dict[int, str], IterableValidationError, "value"
    ) == ["$[1]: this key and an earlier one convert to the same key"]


def test_keys_that_collide_after_unstructure_raise(converter):
    with expect_error(ValueError, "value", match="unstructure to the same key"):
        converter.unstructure({DAY: 1, "2024-01-15": 2})


def test_every_invalid_key_and_item_is_reported(converter):
    data = {"a": ["x", 1, None], "b": 5, None: []}
    assert get_paths_and_codes(converter, data, dict[str, list[int]]) == [
        (("a", 0), "value"),
        (("a", 2), "type"),
        (("b",), "type"),
        ((None,), "type"),
    ]
