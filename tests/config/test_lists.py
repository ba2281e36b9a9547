"""Lists parsed from delimited text."""

from typing import Annotated

import pytest

from structura import Dialect, override
from structura.config import load
from structura.errors import ClassValidationError

from ..support import expect_error, expect_problems
from .support import (
    make_env,
    make_model,
    write_file,
    write_secrets,
)

StringListModel = make_model(x=list[str])
REQUIREMENTS = "attrs>=23,<26\nrich"


def make_separator_model(separator, tp=list[str]):
    return make_model(x=Annotated[tp, override(separator=separator)])


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("", []),
        (" , a, b ,,", ["a", "b"]),
        ("a,\nb,\n\nc\n", ["a", "b", "c"]),
        ("a, b,\r\nc, d", ["a", "b", "c", "d"]),
        ("a\n, b\n, c", ["a", "b", "c"]),
        ("\na, b", ["a", "b"]),
        ("\"a, b\" , ' c ', ''", ["a, b", " c ", ""]),
        ('"a,b"\n"c"', ["a,b", "c"]),
        ('it\'s, "a" or "b", \'c', ["it's", '"a" or "b"', "'c"]),
        ('\'["a", "b"]\'', ["a", "b"]),
    ],
)
def test_text_splits_at_unquoted_commas_and_newlines(converter, text, items):
    assert load(StringListModel, make_env(X=text), converter=converter).x == items


@pytest.mark.parametrize("text", [REQUIREMENTS, "a, b,\nc\nd", "a\r\nb,c"])
def test_multiline_list_with_inner_commas_is_rejected(converter_factory, text):
    for source in (make_env(X=text), make_env(X=text, X__0="a")):
        with expect_problems(ClassValidationError, (("x",), "value"), match="separator="):
            load(StringListModel, source, converter=converter_factory())
    with expect_error(ValueError, "value", match="separator="):
        converter_factory(dialect=Dialect.TEXT).structure(text, list[str])


@pytest.mark.parametrize(
    ("separator", "tp", "text", "expected"),
    [
        (None, list[int | None], "1, ,3,", [1, None, 3]),
        (None, list[str | None], ',b,""', [None, "b", ""]),
        (None, list[int | None], "1,\n,3\n", [1, None, 3]),
        (None, list[int | None], "1\n\n3", [1, 3]),
        (None, tuple[int, int | None, int], "1,,3", (1, None, 3)),
        ("\t", list[str | None], 'a\t\t"c"', ["a", None, "c"]),
        (" ", list[int | None], "1  3", [1, 3]),
    ],
)
def test_empty_optional_item_is_none(converter, separator, tp, text, expected):
    cls = make_separator_model(separator, tp)
    assert load(cls, make_env(X=text), converter=converter).x == expected


def test_indexed_variable_counts_empty_items(converter):
    source = make_env(X="1,,3", X__2="4")
    assert load(make_model(x=list[int | None]), source, converter=converter).x == [1, None, 4]


@pytest.mark.parametrize("separator", [None, ","])
@pytest.mark.parametrize("tp", [list[int], list[str], tuple[int, int]])
def test_empty_required_item_is_rejected(converter, separator, tp):
    with expect_problems(ClassValidationError, (("x",), "value"), match="index 1 is empty"):
        load(make_separator_model(separator, tp), make_env(X="1,,3"), converter=converter)


def test_explicit_separator_applies_to_every_source(converter):
    cls, expected = make_separator_model("\n"), REQUIREMENTS.split()
    sources = [
        write_file("a.ini", "x =\n  attrs>=23,<26\n  rich"),
        write_file("a.yaml", "x: |\n  attrs>=23,<26\n  rich\n"),
        make_env(X=REQUIREMENTS),
        make_env(X='["attrs>=23,<26", "rich"]'),
        make_env(X="attrs>=23,<26", X__1="rich"),
        write_secrets(x=REQUIREMENTS),
        {"x": expected},
    ]
    for source in sources:
        assert load(cls, source, converter=converter).x == expected


@pytest.mark.parametrize(
    ("separator", "tp", "text", "expected"),
    [
        (":", tuple[int, int], "1 : 2:", (1, 2)),
        (" ", set[str], "a,b  'c d'\n\te", {"a,b", "c d", "e"}),
        ("||", list[str], "[a]||b|c", ["[a]", "b|c"]),
        (";", list[list[int]], "1, 2; 3", [[1, 2], [3]]),
        (";", list[int] | None, "", None),
        (";", list[int] | None, "null", None),
        (";", list[int], "", []),
    ],
)
def test_separator_accepts_any_string(converter_factory, separator, tp, text, expected):
    cls = make_separator_model(separator, tp)
    assert load(cls, make_env(X=text), converter=converter_factory()).x == expected
    assert converter_factory(dialect=Dialect.TEXT).structure({"x": text}, cls).x == expected


def test_separator_applies_to_lists_in_mapping():
    cls, source = (
        make_separator_model("\n", dict[str, list[str]]),
        write_file("a.ini", "[x]\ndev = a>=1,<2\n  b"),
    )
    assert load(cls, source).x == {"dev": ["a>=1,<2", "b"]}
    assert load(cls, source, make_env(X__DEV__1="c")).x == {"dev": ["a>=1,<2", "c"]}


def test_separator_on_non_collection_raises_type_error():
    with pytest.raises(TypeError, match="a separator is for a collection, not for int"):
        load(make_separator_model(",", int))
