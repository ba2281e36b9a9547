"""The functions of `structura.disambiguators`."""

import dataclasses
from typing import Literal

import attrs
import pytest

from structura import explain, override
from structura.disambiguators import create_default_dis_func, is_supported_union
from structura.gen import make_dict_structure_fn

from .models import Book, Hand


@dataclasses.dataclass
class Film:
    reels: int


@attrs.define
class Blank:
    note: str = ""


@attrs.define
class Cat:
    kind: Literal["cat"]
    name: str


@attrs.define
class Dog:
    kind: Literal["dog"]
    name: str


@attrs.define
class Hound:
    kind: Literal["dog"]
    pack: int


def test_is_supported_union_accepts_only_model_unions():
    assert is_supported_union(Book | Film | None)
    assert not any(map(is_supported_union, (Book, Book | int, Book | Hand)))


def test_disambiguator_selects_class_by_unique_key(converter):
    select_class = create_default_dis_func(converter, Book, Film, Blank)
    assert [select_class({"pages": 1}), select_class({"reels": 1}), select_class({})] == [
        Book,
        Film,
        Blank,
    ]


def test_disambiguator_selects_class_by_literal_tag(converter):
    select_class = create_default_dis_func(converter, Cat, Dog, Hound)
    assert select_class({"kind": "cat"}) is Cat
    assert select_class({"kind": "dog"}) == Dog | Hound


def test_disambiguator_ignores_tags_when_use_literals_is_false(converter):
    select_class = create_default_dis_func(converter, Cat, Hound, use_literals=False)
    assert select_class({"kind": "cat", "pack": 1}) is Hound
    with pytest.raises(TypeError, match="Cat and Dog have no usable"):
        create_default_dis_func(converter, Cat, Dog, use_literals=False)


def test_disambiguator_uses_renames_from_overrides_or_hooks(converter):
    reels = override(rename="r")
    select_class = create_default_dis_func(converter, Book, Film, overrides={"reels": reels})
    assert select_class({"r": 1}) is Film
    converter.register_structure_hook(Film, make_dict_structure_fn(Film, converter, reels=reels))
    assert create_default_dis_func(converter, Book, Film)({"r": 1}) is Film


@pytest.mark.parametrize(
    ("data", "message"),
    [({}, "disambiguate"), ({"pages": 1, "reels": 1}, "disambiguate"), ([], "mappings")],
)
def test_disambiguator_rejects_ambiguous_or_non_mapping_input(converter, data, message):
    with pytest.raises(ValueError, match=message) as caught:
        create_default_dis_func(converter, Book, Film)(data)
    assert [problem.code for problem in explain(caught.value)] == ["value"]


def test_create_default_dis_func_rejects_single_class_and_non_model(converter):
    with pytest.raises(ValueError, match="two classes"):
        create_default_dis_func(converter, Book)
    with pytest.raises(TypeError, match="structured from mappings"):
        create_default_dis_func(converter, Book, int)
