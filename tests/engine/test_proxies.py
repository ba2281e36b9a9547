"""A proxy converts like its target, in both tiers."""

import enum
import weakref
from dataclasses import dataclass
from datetime import date, time
from typing import Any

import pytest
from typing_extensions import TypedDict

from ..support import make_exact_key


class LazyProxy:
    """Forwards `__class__` and attribute access, but no special methods."""

    def __init__(self, wrapped):
        self._wrapped = wrapped

    __class__ = property(lambda self: type(self._wrapped))

    def __getattr__(self, name):
        return getattr(self._wrapped, name)


@dataclass
class Stamp:
    day: date


class Dated(TypedDict):
    day: date


class Colour(enum.Enum):
    RED = "red"


DAY, DATA = date(2024, 1, 15), {"day": "2024-01-15"}
CASES = [
    (date, DAY, "2024-01-15"),
    (time, time(10), "10:00:00"),
    (Colour, Colour.RED, "red"),
    (list[date], [DAY], ["2024-01-15"]),
    (set[int], {1}, [1]),
    (tuple[int, date], (1, DAY), (1, "2024-01-15")),
    (dict[str, date], {"day": DAY}, DATA),
    (Dated, {"day": DAY}, DATA),
    (Stamp, Stamp(DAY), DATA),
]


@pytest.mark.parametrize(("tp", "value", "data"), CASES)
def test_proxy_converts_like_its_target_in_lists_and_unions(converter, tp, value, data):
    for item in (tp, tp | None, tp | float):
        assert make_exact_key(converter.structure([LazyProxy(data)], list[item])) == make_exact_key(
            [value]
        )
    for item in (tp, tp | None, tp | float, Any):
        assert list(converter.unstructure([LazyProxy(value)], list[item])) in ([data], [list(data)])


def test_weak_proxy_unstructures_like_its_referent(converter):
    stamp = Stamp(DAY)
    proxy = weakref.proxy(stamp)
    assert converter.unstructure({"a": [proxy]}) == {"a": [converter.unstructure(proxy)]}
    assert converter.unstructure(proxy, Stamp | Dated) == DATA
