"""Finding, decoding and parsing files."""

import sys
from datetime import date
from typing import Any

import pytest

from structura.config import File, SourceError, load
from structura.errors import NestingError

from .support import (
    Db,
    Settings,
    catch_load_error,
    catch_source_error,
    get_codes,
    get_error_lines,
    make_env,
    write_file,
)

VALID_FILES = {
    "a.yaml": "name: Zoë\ndb:\n  port: 2\n",
    "a.json": '{"name": "Zoë",\n"db": {"port": 2}}\n',
    "a.json5": "{name: 'Zoë',\ndb: {port: 2}}\n",
    "a.toml": "name = 'Zoë'\n[db]\nport = 2\n",
    "a.ini": "name = Zoë\n[db]\nport = 2\n",
    ".env": "NAME=Zoë\nDB__PORT=2\n",
}
EXPECTED = Settings("Zoë", db=Db(port=2))


@pytest.mark.parametrize("name", VALID_FILES)
def test_encoding_and_line_endings_do_not_change_result(name):
    text = VALID_FILES[name]
    for encoding in (
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "utf-32-be",
    ):
        assert load(Settings, write_file(name, text.encode(encoding))) == EXPECTED
    for line_ending in ("\r\n", "\r", "\r\r\n", "  \n"):
        assert (
            load(Settings, write_file(name, text.replace("\n", line_ending) + "\x1a")) == EXPECTED
        )
    assert (
        load(Settings, File(write_file(name, text.encode("cp1252")), encoding="cp1252")) == EXPECTED
    )
    assert load(Settings, write_file(name, " \n")) == Settings()


@pytest.mark.parametrize(("name", "text"), [("a.yaml", "# a"), ("a.json5", "/* a */ // b")])
def test_comment_only_file_is_empty(name, text):
    assert load(Settings, write_file(name, text)) == Settings()


@pytest.mark.parametrize(
    ("name", "content", "line", "expected_message"),
    [
        ("a.ini", b"\nname = Zo\xeb", 2, 'encoding="cp1252"'),
        ("a.ini", "a = 1\nname = \0", 2, "zero byte"),
        ("a.yaml", "a: 1\na: 2", 2, '"a" is repeated'),
        ("a.yaml", "a:\n\tb: 1", 2, "not tabs"),
        ("a.yaml", "a: 1\nb: \x01", 2, "invalid YAML"),
        ("a.yaml", "a: 1\n---\nb: 2", 2, "one document"),
        ("a.yaml", "```yaml\na: 1\n```", 1, "Markdown fence"),
        ("a.yaml", "a:\xa01\nb: 2", 2, "no-break space"),
        ("a.yaml", 'a: 1\nb: "open\nc: 2\nd: 3\n', 2, "quoted scalar"),
        ("a.yaml", "a: 1\nport 80\n\n# note\nd: 3\n", 2, "expected ':'"),
        ("a.yaml", "a: [1,\n  2\nb: 3\n", 3, "that starts on line 1"),
        ("a.yaml", "\ndb: {{ db }}", 2, "cannot be a key"),
        ("a.yaml", "\n!!int x: 1", 2, "is invalid for its tag, !!int"),
        ("a.yaml", "\nlimit: !!int x", 2, "is invalid for its tag, !!int"),
        ("a.json5", "{\na: ., b: 1}", 2, "a point with no digit"),
        ("a.ini", b"a = 1\r\rb = \xeb", 3, "not valid UTF-8"),
        ("a.yaml", "- 1", None, "expected keys and values, got a list"),
        ("a.json", '{"db": {"b": 1,\n"b": 2}}', 2, '"b" is repeated'),
        ("a.json", '{"a" : 1,\n"a": 2}', 2, '"a" is repeated'),
        ("a.json", '{"a": 1,}', 1, "trailing comma"),
        ("a.json", '{\n// a\n"a": 1}', 2, 'format="json5"'),
        ("a.json", "{\u201ca\u201d: 1}", 1, "curly quotes"),
        ("a.json", '{"a": ' + "1" * 5000 + "}", None, "too many digits"),
        ("a.json5", "{a: 1,\na: 2}", 2, '"a" is repeated'),
        ("a.json5", "{a: 1, '\\x61': 2}", 1, '"a" is repeated'),
        ("a.json5", "{\na: }", 2, "invalid JSON5"),
        ("a.toml", "a = 1\na = 2", 2, "repeated"),
        ("a.toml", "a = 1\nb = [", 2, "invalid TOML"),
        ("a.ini", "a = 1\na = 2", 2, '"a" is repeated'),
        ("a.ini", "[db]\n[db]", 2, '"db" is repeated'),
        ("a.ini", "[shards.b]\n[shards]\nb = 1", 1, "both a key and a section"),
        ("a.ini", "db = 1\n[db]", 2, "both a key and a section"),
        ("a.ini", "[a] b = 1", 1, "a line of its own"),
        ("a.ini", "[db]\nport 80", 2, "expected key = value"),
        ("a.ini", "a = 1\n[db\nport = 1", 2, "expected key = value"),
        (".env", "APP_LIMIT=1\n\nAPP_LIMIT=2", 3, '"APP_LIMIT" is repeated'),
        (".env", "A=1\nAPP_LIMIT", 2, "expected NAME=value"),
        (".env", "A=1\nB='", 2, "quotes closed"),
        ("a.txt", "", None, "cannot infer the format from the file name"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_malformed_file_error_has_cause_and_line(name, content, line, expected_message):
    exc = catch_load_error(Settings, write_file(name, content), make_env(NAME="a"))
    assert type(exc) is SourceError
    assert get_codes(exc) == ["limit" if expected_message == "too many digits" else "value"]
    assert (exc.file, exc.line) == (name, line)
    assert expected_message in str(exc)


def test_key_like_text_in_json_string_is_not_duplicate_key():
    assert load(Settings, write_file("a.json", '{"name": ":\\": a : "}')).name == ':": a : '


def test_format_is_inferred_from_name_or_set_by_argument():
    assert load(Db, write_file("A.YML", "port: 2"), write_file("b.cfg", "host = a")) == Db("a", 2)
    assert load(Db, File(write_file("rc", '{"port": 2}'), format="json")).port == 2
    assert "no format 'xml'" in str(catch_source_error(Db, File("rc", format="xml")))
    assert "no encoding" in str(catch_source_error(Db, File("A.YML", encoding="klingon")))
    pytest.importorskip("dotenv")
    assert load(Db, write_file(".env.local", "PORT=2")).port == 2


def test_missing_file_raises_unless_optional():
    assert load(Db, File("absent.yaml", optional=True)) == Db()
    assert str(catch_source_error(Db, "absent.yaml")).startswith("absent.yaml: cannot be read")


def test_path_with_unknown_tilde_prefix_raises_source_error():
    assert "cannot be read" in str(catch_source_error(Db, "~$settings.yaml"))


def test_tab_hint_is_omitted_for_tab_outside_indentation():
    assert "tabs" not in str(catch_source_error(Db, write_file("a.yaml", "a: b: c\t# note\n")))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.toml", '[tool."my.app"]\nport = 2'),
        ("a.yaml", "tool: {my.app: {port: 2}}"),
        ("a.ini", "[tool.my.app]\nport = 2"),
        ("a.ini", '[tool."my.app"]\nport = 2'),
    ],
)
def test_section_path_accepts_quoted_key(name, text):
    assert load(Db, File(write_file(name, text), section='tool."my.app"')).port == 2


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.yaml", "db: {port: 2}\nother: !Lookup a"),
        ("a.yaml", "db: {port: 2, other: !Join [a, !!python/name:a.b '']}"),
        ("a.yaml", "db: {port: 2}\nother: {a: 1, a: 2, b: !!int x, c: *d, <<: 1, {e: 1}: 2}"),
        ("a.json", '{"db": {"port": 2}, "other": {"a": 1, "a": 2}}'),
        ("a.json5", "{db: {port: 2}, other: [{a: 1, a: 2}]}"),
        ("a.ini", "[db]\nskip-lookups\n!include a\n!include b\nport = 2"),
        ("a.ini", "[db]\nport = 2\n[other]\na = 1\na = 2\n[other]\n[other.a]"),
        (".env", "DB__PORT=2\nOTHER=1\nOTHER=2\nBARE"),
    ],
)
def test_errors_under_unused_keys_are_ignored(name, text):
    assert load(Settings, write_file(name, text)) == Settings(db=Db(port=2))
    assert load(Db, File(name, section="db")) == Db(port=2)
    assert catch_source_error(dict[str, Any], name).file == name


@pytest.mark.parametrize(
    ("name", "argument", "expected_message"),
    [("a.json", {"document": 0}, "only YAML"), ("a.ini", {"prefix": "A_"}, "use section=")],
)
def test_argument_for_another_format_raises(name, argument, expected_message):
    assert expected_message in str(catch_source_error(Db, File(write_file(name, ""), **argument)))


def test_section_matches_normalized_keys_and_is_required_unless_optional():
    source = write_file("a.yaml", "tool: {My-App: {port: 2}}")
    assert load(Db, File(source, section="tool.my_app")).port == 2
    assert load(Db, File(source, section="tool.other", optional=True)) == Db()
    assert 'no section "tool.other"' in str(
        catch_source_error(Db, File(source, section="tool.other"))
    )


@pytest.mark.parametrize(
    ("name", "pattern", "numerals"),
    [
        ("a.yaml", "name: {}", "1.10 007 0x1F +1 1e3 .inf"),
        ("a.json", '{{"name": {}}}', "1.10 1.5 12 -0 1E3 Infinity"),
        ("a.json5", "{{limit: 1, /* 2 */ name: {}}}", "1.10 0x1F +15550100 .5 -Infinity"),
        ("a.toml", "a = ['0x1', 0o7]\nname = {}\n[[1_0]]\n[[1_0]]", "1.10 0x1F +1 1_000 inf 12"),
    ],
)
def test_number_for_str_field_keeps_source_text(name, pattern, numerals):
    for numeral in numerals.split():
        assert load(Settings, write_file(name, pattern.format(numeral))).name == numeral


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.toml", 'a = ""', None),
        ("a.ini", "a =", None),
        ("a.yaml", "a: ''", ""),
        ("a.json", '{"a": ""}', ""),
    ],
)
def test_empty_string_is_none_only_in_formats_without_null(name, text, expected):
    assert load(dict[str, str | None], write_file(name, text)) == {"a": expected}


def test_localized_dates_and_numbers_load_only_if_unambiguous():
    source = write_file("a.ini", "a = 17 May 2031\nb = 2031/5/17\nc = 17.05.2031")
    assert set(load(dict[str, date], source).values()) == {date(2031, 5, 17)}
    assert (
        "YYYY-MM-DD"
        in get_error_lines(dict[str, date], write_file("a.ini", "a = 01/02/2031"), codes=["value"])[
            0
        ]
    )
    assert (
        "decimal comma"
        in get_error_lines(dict[str, float], write_file("a.ini", "a = 3,14"), codes=["value"])[0]
    )


def test_toml_1_1_multiline_inline_table_loads():
    pytest.importorskip("tomli", minversion="2.4")
    assert load(Settings, write_file("a.toml", "db = {\n  port = 2,\n}")).db.port == 2


DEEP_LIST = "[" * 100_000 + "]" * 100_000


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("a.yaml", "anything: {}"),
        ("a.json", '{{"anything": {}}}'),
        ("a.json5", "{{anything: {}}}"),
        ("a.toml", "anything = {}"),
        ("a.ini", "ports = {}"),
        (".env", "PORTS={}"),
    ],
)
def test_deeply_nested_value_raises_nesting_error(name, pattern):
    exc = catch_load_error(Settings, write_file(name, pattern.format(DEEP_LIST)))
    assert type(exc) is NestingError
    assert get_codes(exc) == ["limit"]


def test_deeply_nested_variable_name_raises_nesting_error():
    exc = catch_load_error(Settings, make_env(**{"ANYTHING" + "__A" * 5000: "1"}))
    assert (type(exc), get_codes(exc)) == (NestingError, ["limit"])


@pytest.mark.parametrize(
    ("format", "libraries", "extra"),
    [
        ("json5", ["json5"], "json5"),
        ("dotenv", ["dotenv.parser"], "dotenv"),
        ("toml", ["tomli", "tomllib"], "toml"),
    ],
)
def test_import_error_names_extra_when_parser_is_not_installed(
    monkeypatch, format, libraries, extra
):
    monkeypatch.delitem(sys.modules, f"structura.config._formats.{format}", raising=False)
    for library in libraries:
        monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(ImportError, match=rf"structura\[{extra}\]"):
        load(Settings, File(write_file("rc", "a"), format=format))
