"""INI syntax and sections."""

import configparser
from typing import Annotated, Any

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from structura import Converter, override
from structura.config import File, load

from .support import (
    Db,
    Settings,
    get_error_locations,
    get_unknown_key_line,
    make_model,
    write_file,
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("100%", "100%"),
        ("a  # note", "a"),
        ("a ; note", "a"),
        ("it's # Jo's", "it's"),
        ("#fff", "#fff"),
        (";", ";"),
        ("a=1; b=2", "a=1; b=2"),
        ('"a # b" # note', "a # b"),
        ("' a ; b'", " a ; b"),
        ('"a" or "b"', '"a" or "b"'),
        ("'a', 'b # c'", "'a', 'b # c'"),
        ("a\n  b", "a\nb"),
        ("a\n  WHERE id = 1\n  x: y\n  x: z\n  [x]", "a\nWHERE id = 1\nx: y\nx: z\n[x]"),
        ("a\n  limit==2", "a\nlimit==2"),
        ("\n  LIMIT=2", "\nLIMIT=2"),
    ],
)
def test_value_parsing_handles_comments_quotes_and_continuations(text, expected):
    assert load(Settings, write_file("a.ini", f"name = {text}")).name == expected


def test_indented_line_matching_field_is_key():
    text = "ports =\n  1\n  [db]\n  host =\n    port:2\n      Max-Size = 3\n[shards.eu]\nport = 4"
    expected = Settings(ports=[1], db=Db("", 2, 3), shards={"eu": Db(port=4)})
    assert load(Settings, write_file("a.ini", text)) == expected
    source = write_file("a.ini", "[DEFAULT]\nhost = a\n  port = 2\n[x]\ny = 1\n  [db]")
    assert load(Settings, source).db == load(Db, File(source, section="db")) == Db("a", 2)


@pytest.mark.parametrize(
    ("tp", "expected"),
    [
        (dict[str, Db], {"a.b.c": Db(port=2)}),
        (dict[str, dict[str, int]], {"a.b.c": {"port": 2}}),
        (dict[str, dict[str, Db]], {"a": {"b.c": Db(port=2)}}),
        (Any, {"a": {"b": {"c": {"port": "2"}}}}),
    ],
)
def test_dotted_section_nests_only_as_deep_as_target_type(tp, expected):
    assert load(tp, write_file("a.ini", "[a.b.c]\nport = 2")) == expected


def test_dotted_section_does_not_conflict_with_same_named_key():
    text = "[options]\npackages = find:\n[options.packages.find]\nwhere = src"
    source = File(write_file("setup.cfg", text), section="options")
    assert load(make_model(packages=str), source).packages == "find:"
    assert load(dict[str, str], File("setup.cfg", section="options.packages.find")) == {
        "where": "src"
    }


def test_dotted_section_matches_field_key_with_dot():
    cls = make_model(db=Annotated[Db, override(rename="my.db")])
    assert load(cls, write_file("a.ini", "[my.db]\nport = 2")).db == Db(port=2)


def test_typo_in_dotted_section_raises():
    cls = make_model(dbs=make_model(main=Db))
    line = get_unknown_key_line(cls, write_file("a.ini", "[dbs.mian]\nport = 2"))
    assert line == 'a.ini:1: $.dbs.mian: unknown key; did you mean "main"?'


def test_indexed_section_sets_list_item():
    text = "[DEFAULT]\nhost = a\n[replicas.1]\nport = 3\n[replicas.0]\nport = 2"
    assert load(Settings, write_file("a.ini", text)).replicas == [Db("a", 2), Db("a", 3)]


def test_default_section_applies_to_every_section():
    source = write_file("a.ini", "[DEFAULT]\nhost = a\nmax_size = x\n[db]\nMax-Size = 2")
    assert load(make_model(db=Db), source).db == Db("a", 1, 2)
    assert load(dict[str, Db], source) == {"db": Db("a", 1, 2)}
    assert load(Settings, source, converter=Converter(forbid_extra_keys=True)).db.host == "a"
    assert get_error_locations(Db, File(source, section="DEFAULT"), codes=["value"]) == ["a.ini:3"]


NAMES = st.sampled_from(["a", "b c", "d.e", "f-g"])
WORDS = st.sampled_from(["x", "", "k = v", "k: v", "[s]", "--y=1", "% $", "#z", "1, 2"])
LINES = st.one_of(
    st.builds("{}{}{}".format, NAMES, st.sampled_from(["=", " = ", ": "]), WORDS),
    st.builds("{}{}".format, st.sampled_from(["  ", "\t", "    "]), WORDS),
    st.sampled_from(["", "# note", "; note", "[t]", "[u.v]", "[DEFAULT]"]),
)


@settings(max_examples=300)
@given(st.lists(LINES, max_size=7).map(lambda lines: "\n".join(["[top]", "z = 0", *lines])))
def test_result_matches_configparser_for_valid_input(text):
    parser = configparser.ConfigParser(interpolation=None)
    try:
        parser.read_string(text)
    except configparser.Error:
        return
    expected = {name: dict(parser[name]) for name in parser.sections()}
    assert load(dict[str, dict[str, str]], write_file("a.ini", text)) == expected
