"""The `configure_union_passthrough` strategy."""

from typing import Literal, NewType, Union

from structura.strategies import configure_tagged_union, configure_union_passthrough

from ...support import get_paths_and_codes, make_exact_key
from .support import Hen, Pig


def test_passthrough_returns_listed_classes_unchanged_and_rejects_coercion(converter):
    configure_union_passthrough(Union[int, float, str, range, None], converter)
    configure_tagged_union(Hen | Pig, converter)
    converter.register_structure_hook(str, lambda *_: "hook")
    tp = list[Union[NewType("Name", str), range, Literal[1], Hen, Pig, None]]
    data = ["a", range(1), 1, None]
    assert make_exact_key(converter.structure(data, tp)) == make_exact_key(data)
    assert converter.structure([{"_type": "Hen", "pet_name": "a"}], tp) == [Hen("hook")]
    assert make_exact_key(converter.structure(1, float | range)) == make_exact_key(1)
    assert get_paths_and_codes(converter, ["1", True], list[int | float]) == [
        ((0,), "type"),
        ((1,), "type"),
    ]
    assert converter.structure("1", int | None) == 1
