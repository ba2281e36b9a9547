"""Models that several compiler tests use."""

from dataclasses import dataclass
from typing import Literal, TypedDict


class Hooked:
    pass


@dataclass(slots=True)
class HookedModel:
    a: Hooked
    b: Hooked
    c: list[int]


class HookedDict(TypedDict):
    a: Hooked
    b: Hooked
    c: list[int]


def make_hooked_data():
    return {"a": [1], "b": [2], "c": [3]}


@dataclass(slots=True)
class TreeNode:
    left: "TreeNode | None" = None
    right: "TreeNode | None" = None


@dataclass
class Cat:
    kind: Literal["cat"]
    name: str
