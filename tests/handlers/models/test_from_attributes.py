"""Objects as input, with `from_attributes=True`."""

import enum
from collections import deque
from dataclasses import dataclass, field
from datetime import timedelta
from types import SimpleNamespace
from typing import Annotated, Literal, NamedTuple

import pytest
from typing_extensions import TypedDict

from structura import override
from structura.strategies import configure_tagged_union

from ...support import expect_problems, get_paths_and_codes
from .support import DAY, ISO, Author, Book


@dataclass
class Poet(Author):
    poems: list[str] = field(default_factory=list)


class Row(NamedTuple):
    full_name: str


class Named(TypedDict):
    full_name: str


@pytest.fixture
def attribute_converter(converter_factory):
    return converter_factory(from_attributes=True, naming="camel", forbid_extra_keys=True)


def test_from_attributes_uses_field_names_instead_of_keys(attribute_converter):
    book = SimpleNamespace(
        title="a", authors=[SimpleNamespace(full_name="b", born=ISO, other=1), {"fullName": "c"}]
    )
    assert attribute_converter.structure(book, Book) == Book("a", [Author("b", DAY), Author("c")])
    assert attribute_converter.structure(Author("a"), Row) == Row("a")
    assert attribute_converter.structure(Author("a"), Named) == {"full_name": "a"}


def test_from_attributes_is_off_by_default_and_configurable_per_class(converter):
    with expect_problems(TypeError, ((), "type")):
        converter.structure(SimpleNamespace(full_name="a"), Author)
    converter.configure(Author, from_attributes=True)
    assert converter.structure(SimpleNamespace(full_name="a"), Author) == Author("a")
    with expect_problems(TypeError, ((), "type")):
        converter.structure(SimpleNamespace(title="a", authors=[]), Book)


@pytest.mark.parametrize(
    "value", ["a", b"a", 1, 1.5, None, [1], (1,), {1}, deque(), DAY, timedelta(1), object()]
)
def test_from_attributes_rejects_scalars_and_builtin_collections(attribute_converter, value):
    @dataclass
    class AllOptional:
        count: object = 0
        real: object = 0
        days: object = 0

    with expect_problems(TypeError, ((), "type")):
        attribute_converter.structure(value, AllOptional)


def test_from_attributes_error_paths_use_attribute_names(attribute_converter):
    class Detached:
        full_name = property(lambda _: 1 / 0)

    book = SimpleNamespace(title="a", authors=[SimpleNamespace(born="x"), Detached()])
    assert get_paths_and_codes(attribute_converter, book, Book) == [
        (("authors", 0, "full_name"), "missing"),
        (("authors", 0, "born"), "value"),
        (("authors", 1, "full_name"), "value"),
    ]


def test_flattened_field_accepts_nested_or_flat_attributes(attribute_converter):
    @dataclass
    class Post:
        author: Annotated[Author, override(flatten=True)]

    for post in (
        SimpleNamespace(author=SimpleNamespace(full_name="a")),
        SimpleNamespace(full_name="a"),
    ):
        assert attribute_converter.structure(post, Post) == Post(Author("a"))


def test_union_selects_member_by_object_attributes(attribute_converter):
    data = [SimpleNamespace(full_name="a", poems=[]), SimpleNamespace(title="b", authors=[]), "c"]
    tp = list[Author | Poet | Book | str]
    assert attribute_converter.structure(data, tp) == [Poet("a"), Book("b", []), "c"]
    configure_tagged_union(Author | Book, attribute_converter, tag_name="kind")
    assert attribute_converter.structure(
        SimpleNamespace(kind="Author", full_name="a"), Author | Book
    ) == Author("a")


def test_enum_attribute_selects_union_member(attribute_converter):
    kind = enum.Enum("kind", {"CAT": "cat", "DOG": "dog"})
    cat, dog = (
        dataclass(type(k.name, (), {"__annotations__": {"kind": Literal[k]}})) for k in kind
    )
    assert attribute_converter.structure(SimpleNamespace(kind=kind.DOG), cat | dog) == dog(kind.DOG)
