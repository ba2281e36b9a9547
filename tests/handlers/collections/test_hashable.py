"""`Hashable`, and abstract collections in set items and mapping keys."""

from collections import abc
from dataclasses import dataclass
from typing import Annotated, Hashable, NamedTuple

import pytest

from ...support import expect_error, make_exact_key


@dataclass(frozen=True)
class Route:
    stops: abc.Sequence[int]
    branches: "frozenset[Route]" = frozenset()


class Row(NamedTuple):
    cells: abc.Sequence[int]


@dataclass(eq=False)
class Entity:
    values: abc.Sequence[int]


@pytest.mark.parametrize(
    ("tp", "value"),
    [
        (Hashable, "a"),
        (abc.Hashable, (1, ("a", None))),
        (set[Hashable], {1, (2, 3)}),
        (dict[Hashable, int], {"a": 1, (1, 2): 2}),
        (set[abc.Sequence[abc.Sequence[int]]], {((1, 2), ())}),
        (frozenset[abc.Set[int]], frozenset({frozenset({1})})),
        (abc.Set[abc.Collection[int] | None], {(1,), None}),
        (set[tuple[str, Annotated[abc.Iterable[int], "doc"]]], {("a", (1,))}),
        (dict[abc.Sequence[int], abc.Sequence[int]], {(1, 2): [3]}),
        (set[Route], {Route((1,), frozenset({Route((2,))}))}),
        (set[Row], {Row((1,))}),
    ],
)
def test_hashable_value_round_trips(converter, tp, value):
    result = converter.structure(converter.unstructure(value, tp), tp)
    assert make_exact_key(result) == make_exact_key(value)


def test_model_hashed_by_identity_keeps_list(converter):
    (entity,) = converter.structure([{"values": [1]}], set[Entity])
    assert entity.values == [1]


@pytest.mark.parametrize("value", [{"a": 1}, [{"a": 1}]])
def test_unhashable_input_is_rejected(converter, value):
    with expect_error(TypeError, "type", match="expected a hashable value"):
        converter.structure(value, Hashable)
