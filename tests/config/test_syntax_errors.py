"""The cause and the line of a syntax error do not depend on the parser's message text."""

import pytest
import yaml

from structura import explain
from structura.config import File

from .support import (
    Settings,
    catch_load_error,
    catch_source_error,
    write_file,
)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("a = 1\na = 2\n", 2),
        ("[a]\nb = ']'\n[a] # [\nc = 1", 3),
        ("a = 1\na = [\n  1,\n]\nb = 1", 4),
        ('a = """\n"\n"""\na = """\n"""\nb = 1', 5),
        ("a = []\n[[a]]", 2),
        ("[a.b]\n[a]\nb.c = 1", 3),
    ],
)
def test_toml_redefined_key_is_reported_as_repeated(text, line):
    exc = catch_source_error(Settings, write_file("a.toml", text))
    assert exc.line == line
    assert "a key is repeated" in exc.message


@pytest.mark.parametrize(
    "text", ["a = [\nb = 1\n]", 'a = """\nb = 1', "a = '''\nb = 1", "a = 1\nb = 1 2", "a = 1\n]"]
)
def test_malformed_toml_statement_is_not_reported_as_repeated(text):
    exc = catch_source_error(Settings, write_file("a.toml", text))
    assert exc.line == 2
    assert "repeated" not in exc.message


@pytest.mark.parametrize(
    ("text", "line", "expected"),
    [
        ("é: 1\nb: !hunter2!x", 2, "a tag is malformed"),
        ("b: &x !hunter2!x y", 1, "a tag is malformed"),
        ("b: !hunter2^ y", 1, "a tag is malformed"),
        ("a: 1\nb: 'x\n\n---\n", 2, "reworded"),
        ("a: 1\nport 80\n\nb: 1", 2, "reworded"),
        ('a: "x\n\n  \\q"\nb: 1', 3, "reworded"),
        ("a: |\n x\n\ty", 3, "not tabs"),
        ("a: {b: 1,\n c: 2\nd: 3", 3, "that starts on line 1"),
    ],
)
@pytest.mark.parametrize("has_libyaml", [True, False])
def test_reworded_yaml_error_keeps_its_cause_and_line(
    monkeypatch, has_libyaml, text, line, expected
):
    initialize = yaml.MarkedYAMLError.__init__

    def initialize_reworded(self, *arguments):
        initialize(self, *arguments)
        self.context, self.problem = "reworded", "reworded nesting depth"

    monkeypatch.setattr(yaml.MarkedYAMLError, "__init__", initialize_reworded)
    if not has_libyaml:
        monkeypatch.delattr(yaml, "CSafeLoader", raising=False)
    exc = catch_source_error(Settings, write_file("a.yaml", text))
    assert exc.line == line
    assert expected in exc.message


def test_json5_error_with_unknown_message_has_no_line_or_cause(monkeypatch):
    def raise_reworded(*_arguments, **_keywords):
        raise ValueError("recursion near hunter2")

    monkeypatch.setattr(pytest.importorskip("json5"), "loads", raise_reworded)
    exc = catch_source_error(Settings, write_file("a.json5", "{a: b}"))
    assert (exc.message, exc.line) == ("invalid JSON5", None)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.json", '{\n# note\n"name": "a"}', "remove the comment"),
        ("a.json", '{"name": "a"} // note', 'format="json5"'),
        ("a.json", "{'name': 'a'}", "double quotes"),
        ("a.json", 'The file:\n\n\n```json\n{"name": "a"}\n```', "Markdown fence"),
        ("a.yaml", "```yaml\nname: a\n```", "Markdown fence"),
        ("a.toml", "```toml\nname = 'a'\n```", "Markdown fence"),
    ],
)
def test_syntax_error_names_common_cause(name, text, cause):
    assert cause in catch_source_error(Settings, write_file(name, text)).message


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json5", "{a: \x1b}"),
        ("a.json", '{"name": "${A:?\\u001b[2J}"}'),
        ("a.json", '{"\\u001b": {"name": "a"}}'),
        (".env", "APP\x1b_NAME=a"),
        ("a.ini", "nam\x1be = a"),
    ],
)
def test_control_character_from_file_is_escaped(name, text):
    exc = catch_load_error(Settings, File(write_file(name, text), expand={}))
    message = str(exc) + "".join(problem.message for problem in explain(exc))
    assert "\x1b" not in message
    assert "\\x1b" in message
