"""JSON5's numbers, strings and comments, with any supported release of json5."""

import re
from typing import Any

import pytest

from structura import explain
from structura.config import SourceError, load
from structura.config._formats.json import tokenize_json

from .support import Settings, catch_load_error, write_file


@pytest.mark.parametrize(
    ("literal", "expected"),
    [
        ("0x1f", 31),
        ("0X1F", 31),
        ("+0x1F", 31),
        ("-0x1F", -31),
        ("-0XE", -14),
        ("0x1e3", 483),
        ("-0", 0),
        ("5.", 5.0),
        ("+.5e1", 5.0),
    ],
)
def test_json5_number_keeps_value_and_source_text(literal, expected):
    source = write_file("a.json5", f"{{other: -Infinity, anything: {literal}, name: {literal}}}")
    settings = load(Settings, source)
    assert (settings.anything, type(settings.anything)) == (expected, type(expected))
    assert settings.name == literal


@pytest.mark.parametrize(
    ("token", "expected"),
    [
        *((literal, "a malformed number") for literal in ("--1", "+-1", "0x", "1e", "01", "1.2.3")),
        ("/* open", "a comment is not closed"),
        ("/*/", "a comment is not closed"),
        ("'open", "a string has no closing quote"),
        ('"open\\"', "a string has no closing quote"),
    ],
)
def test_malformed_json5_token_is_reported_with_its_line(token, expected):
    exc = catch_load_error(
        Settings, write_file("a.json5", f"{{a: 'x\\\\',\nb: {token}\n, c: '1.2.3'}}")
    )
    assert (type(exc), exc.line, explain(exc)[0].code) == (SourceError, 2, "value")
    assert expected in exc.message


def test_json5_string_with_line_continuation_is_one_value():
    source = write_file("a.json5", "{a: 'x\\\n1.2.3 /*', b: 2}")
    assert load(dict[str, Any], source) == {"a": "x1.2.3 /*", "b": 2}


@pytest.mark.parametrize("text", ["/* " * 1000, '"' + '\\"' * 1000], ids=["comment", "string"])
def test_unterminated_json5_token_is_consumed_by_one_match(text):
    """A failed match would rescan `text` from each later opening delimiter."""
    pytest.importorskip("json5")
    from structura.config._formats.json5 import _STRING_OR_SPACE

    assert [match[0] for match in re.finditer(_STRING_OR_SPACE, text)] == [text]


def test_unterminated_json_string_is_one_token():
    text = '"' + '\\", ' * 1000
    assert tokenize_json(text) == [text]


@pytest.mark.parametrize("space", "\v\f\xa0\u1680\u2003\u2028\u2029\u202f\u205f\u3000\ufeff")
def test_json5_accepts_unicode_whitespace(space):
    text = "{_name_:_'a_'_,_limit:_+1_}_".replace("_", space).replace(f"'a{space}'", "'a'")
    assert load(Settings, write_file("a.json5", text)) == Settings("a", 1)
    assert load(Settings, write_file("a.json5", f"{space} // a\n{space}")) == Settings()


@pytest.mark.parametrize("line_ending", "\u2028\u2029")
def test_json5_comment_ends_at_unicode_line_terminator(line_ending):
    source = write_file(
        "a.json5", f"{{limit: 1, // it's 3{line_ending}name: 2.50, anything: '//\xa0'}}"
    )
    assert load(Settings, source) == Settings("2.50", 1, anything="//\xa0")


def test_json5_joins_escaped_surrogate_pair():
    source = write_file("a.json5", r"{name: '\ud83d\ude00 \\ud83d'}")
    assert load(Settings, source).name == "\U0001f600 \\ud83d"
