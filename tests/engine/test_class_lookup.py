"""Finding the hook or the tag of a class through its real, virtual and generic bases."""

import os
import sys
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import pytest

from structura.strategies import configure_tagged_union, include_subclasses

T = TypeVar("T")


class Saveable(Protocol):
    def save(self): ...


class Document:
    def save(self):
        return "saved"


class Location:
    def __fspath__(self):
        return "/a"


@dataclass
class Base:
    pass


@dataclass
class Box(Base, Generic[T]):
    item: T


@pytest.mark.skipif(
    sys.version_info < (3, 12), reason="Python matches only runtime-checkable protocols"
)
def test_hook_for_non_runtime_protocol_applies_beside_virtual_base_hook(converter):
    converter.register_unstructure_hook(Saveable, lambda value: value.save())
    converter.register_unstructure_hook(os.PathLike, os.fspath)
    assert converter.unstructure([Document(), Location()]) == ["saved", "/a"]


def test_each_parametrization_of_included_subclass_keeps_its_tag(converter):
    tags = {Base: "base", Box[int]: "int", Box[str]: "str"}

    def configure_tags(union, converter):
        configure_tagged_union(union, converter, tags.get)

    include_subclasses(Base, converter, (Box[int], Box[str]), configure_tags)
    for tag in ("int", "str"):
        assert type(converter.structure({"_type": tag, "item": "1"}, Base)) is Box
