"""Multi-dicts and `parse_qs` results as input."""

import importlib
from dataclasses import dataclass, field, make_dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import parse_qs

import pytest

from structura import Dialect, override
from structura.strategies import configure_tagged_union

from ...support import get_paths_and_codes
from .support import Person, PersonDict


def make_multi_dict(library, pairs):
    pytest.importorskip(library.partition(".")[0])
    module = importlib.import_module(library)
    if library.startswith("django"):
        multi_dict = module.MultiValueDict()
        for key, value in pairs:
            multi_dict.appendlist(key, value)
        return multi_dict
    return module.MultiDict(pairs)


@pytest.fixture(
    params=[
        "starlette.datastructures",
        "werkzeug.datastructures",
        "django.utils.datastructures",
        "multidict",
    ]
)
def parse_form(request):
    return lambda query: make_multi_dict(
        request.param, [pair.split("=") for pair in query.split("&")]
    )


@dataclass
class Paging:
    sizes: set[int] = field(default_factory=set)


@dataclass
class Search:
    paging: Annotated[Paging, override(flatten=True)]
    tag: list[str] | None = None
    page: int = 1


@pytest.mark.parametrize("dialect", [Dialect.LAX, Dialect.TEXT])
def test_collection_field_receives_all_multi_dict_values(converter_factory, parse_form, dialect):
    converter = converter_factory(dialect=dialect)
    search = converter.structure(parse_form("tag=a&page=2&tag=b&sizes=1&sizes=2"), Search)
    assert search == Search(Paging({1, 2}), ["a", "b"], 2)
    assert converter.structure(parse_form("tag=a&sizes=1"), Search) == Search(Paging({1}), ["a"])
    assert converter.structure(parse_form("a=1&a=2"), dict[str, list[int]]) == {"a": [1, 2]}


@pytest.mark.parametrize(
    ("tp", "text", "expected"),
    [
        (list[str], "Smith, John", ["Smith, John"]),
        (list[str] | None, "[urgent] a,b", ["[urgent] a,b"]),
        (set[int | str], "1,2", {"1,2"}),
        (list[Any], "a,b", ["a,b"]),
        (list[Path], "a,b", [Path("a,b")]),
        (list[Literal["a,b", "a", "b"]], "a,b", ["a,b"]),
        (list[Literal["a", "b"]], "a,b", ["a", "b"]),
        (list[int], "1,2", [1, 2]),
        (list[date], "2024-01-15,2024-01-16", [date(2024, 1, 15), date(2024, 1, 16)]),
        (list[str], '["a", "b"]', ["a", "b"]),
        (list[str], "", []),
    ],
)
def test_single_value_is_split_unless_it_is_an_item(
    converter_factory, parse_form, tp, text, expected
):
    converter, form = converter_factory(dialect=Dialect.TEXT), parse_form(f"tag={text}")
    assert converter.structure(form, make_dataclass("Query", [("tag", tp)])).tag == expected
    assert converter.structure(form, dict[str, tp]) == {"tag": expected}


def test_explicit_separator_splits_single_value(converter_factory, parse_form):
    converter, separator = converter_factory(dialect=Dialect.TEXT), override(separator="|")
    query_class = make_dataclass("Query", [("tag", Annotated[list[str], separator])])
    mapping_type = Annotated[dict[str, list[str]], separator]
    for form in (parse_form("tag=a,b|c"), parse_qs("tag=a,b|c")):
        assert converter.structure(form, query_class).tag == ["a,b", "c"]
        assert converter.structure(form, mapping_type) == {"tag": ["a,b", "c"]}


def test_list_field_receives_environ_header(converter):
    datastructures = pytest.importorskip("werkzeug.datastructures")
    headers = datastructures.EnvironHeaders({"HTTP_X_TAG": "blue"})
    cls = make_dataclass("Headers", [("x_tag", list[str])])
    assert converter.structure(headers, cls).x_tag == ["blue"]


def test_multi_dict_selects_union_member(converter, parse_form):
    assert converter.structure(parse_form("sizes=1&sizes=2"), Paging | Person) == Paging({1, 2})
    configure_tagged_union(Paging | Person, converter)
    data = parse_form("sizes=1&sizes=2&_type=Paging")
    assert converter.structure(data, Paging | Person) == Paging({1, 2})


def test_text_dialect_unwraps_single_parse_qs_values(converter_factory):
    @dataclass
    class Query:
        page: int
        order: Literal["up", "down"]
        since: date | None
        note: str | None
        limit: int | float
        tags: list[str]

    data = parse_qs("page=2&order=up&since=2024-01-15&note=&limit=1.5&tags=a", True)
    converter = converter_factory(dialect=Dialect.TEXT)
    assert converter.structure(data, Query) == Query(2, "up", date(2024, 1, 15), None, 1.5, ["a"])
    assert get_paths_and_codes(converter, {**data, "page": ["1", "2"]}, Query) == [
        (("page",), "type")
    ]
    assert get_paths_and_codes(converter_factory(), ["2"], int) == [((), "type")]


def test_tagged_union_selects_member_by_tag_in_parse_qs_input(converter_factory):
    converter = converter_factory(dialect=Dialect.TEXT)
    configure_tagged_union(Person | PersonDict, converter)
    form = parse_qs("first=a&last=b&_type=Person")
    assert converter.structure(form, Person | PersonDict) == Person("a", "b")
