"""Construction of collection subclasses, and `unstruct_collection_overrides`."""

import collections
import typing
from collections import abc

from ...support import expect_error, make_exact_key


def test_collection_overrides_apply_to_subtypes(converter_factory):
    converter = converter_factory(
        unstruct_collection_overrides={abc.Sequence: tuple, typing.Set: sorted}
    )
    assert make_exact_key(converter.unstructure([[1]])) == make_exact_key(((1,),))
    assert converter.unstructure({3, 1, 2}) == [1, 2, 3]
    assert make_exact_key(converter.unstructure({"a": 1})) == make_exact_key({"a": 1})


def test_mapping_overridden_as_list_unstructures_to_pairs(converter_factory):
    assert converter_factory(unstruct_collection_overrides={dict: list}).unstructure({1: 2}) == [
        (1, 2)
    ]


def test_subclass_with_custom_constructor_raises_only_if_items_are_dropped(converter):
    class Cache(dict[str, int]):
        def __init__(self, size=128):
            super().__init__()

    class VariadicList(list[str]):
        def __init__(self, *items):
            super().__init__(items)

    class Sorted(list[int]):
        def __init__(self, items):
            super().__init__(sorted(items))

    class Counts(collections.defaultdict[str, int]):
        def __init__(self):
            super().__init__(int)

    for data, tp in (({"a": 1}, Cache), (["a"], VariadicList)):
        with expect_error(TypeError, "type", match="does not contain the items"):
            converter.structure(data, tp)
    assert converter.structure([2, "1"], Sorted) == [1, 2]
    assert converter.structure({"a": "1"}, Counts) == {"a": 1}
