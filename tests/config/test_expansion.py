"""Expansion of `${NAME}` references in configuration files."""

import pytest

from structura import explain
from structura.config import File, load

from .support import (
    Db,
    Settings,
    catch_validation_error,
    get_error_lines,
    get_error_locations,
    make_env,
    write_file,
)

VARIABLES = {"A": "a", "EMPTY": "", "PORT": "2", "TRICKY": 'x", "port": "9\n${A}'}


def write_template(name, text):
    return File(write_file(name, text), expand=VARIABLES)


@pytest.mark.parametrize(
    ("template", "expected"),
    [
        ("${A}/${A}", "a/a"),
        ("${A:-b}${B:-b}${EMPTY:-c}${EMPTY}", "abc"),
        ("${B:-${C:-${A}}!}}", "a!}"),
        ("${A:-${B}}", "a"),
        ("${B-b}${EMPTY-c}${A:?why}${EMPTY?why}", "ba"),
        ("$${A} $$$$ $A $ {}", "${A} $$ $A $ {}"),
        ("${A:+x}${B:+x}${EMPTY:+y}${EMPTY+z}${B+${C}}", "xz"),
        ("${B:-{}", "{"),
        ("${B:-/x/{id}/${A}}|${A:-{t} {m}}|${B:-{t} {m}}", "/x/{id}/a|a|{t} {m}"),
        ("${TRICKY}", VARIABLES["TRICKY"]),
    ],
)
def test_expansion_follows_shell_syntax(template, expected):
    assert load(Settings, write_template("a.yaml", f"name: '{template}'")).name == expected


@pytest.mark.parametrize(
    ("name", "text", "error_count"),
    [
        ("a.yaml", "limit: ${B:-}\ndb:\n  port: ${PORT}\nother: ${B}", 2),
        ("a.json", '{"limit": "${EMPTY}", "db": {"port": "${PORT}"}, "other": "${B}"}', 2),
        ("a.toml", 'other = "${B}"\ndb.port = "${PORT}"', 1),
        ("a.ini", "other = ${B}\n[db]\nport = ${PORT}", 1),
        (".env", "OTHER=${B}\nDB__PORT=${PORT}", 1),
    ],
)
def test_every_format_expands_only_if_enabled(name, text, error_count):
    assert load(Settings, write_template(name, text)) == Settings(db=Db(port=2))
    lines = get_error_lines(Settings, name, codes=["value"] * error_count)
    assert any("${PORT}" in line for line in lines)


def test_expand_true_uses_os_environ(monkeypatch):
    monkeypatch.setenv("STRUCTURA_TEST", "a")
    assert load(Db, File(write_file("a.yaml", "host: ${STRUCTURA_TEST}"), expand=True)).host == "a"
    assert get_error_locations(Db, File("a.yaml", expand={}), codes=["value"]) == ["a.yaml:1"]


def test_expansion_cannot_change_keys_or_nesting():
    assert load(Settings, write_template("a.ini", 'db = {"host": "${TRICKY}"}')).db.port == 1
    text = "labels: &a {'${A}': $$$$}\nanything: *a"
    loaded = load(Settings, write_template("a.yaml", text))
    assert loaded.labels == loaded.anything == {"${A}": "$$"}


def test_each_unset_variable_is_reported_with_its_line():
    source = write_template("a.yaml", "name: ${B}\nports:\n- 1\n- ${C}")
    assert get_error_lines(Settings, source, codes=["value", "value"]) == [
        "a.yaml:1: $.name: B is not set; set it, or write ${B:-default}",
        "a.yaml:4: $.ports[1]: C is not set; set it, or write ${C:-default}",
    ]
    assert load(Settings, source, make_env(NAME="a", PORTS__1="2")) == Settings("a", ports=[1, 2])
    assert get_error_locations(
        Settings, write_template("a.yaml", "db: ${B}"), make_env(DB__PORT="2"), codes=["value"]
    ) == ["a.yaml:1"]


@pytest.mark.parametrize("template", ["${", "${A", "${}", "${A:-b", "${A:=b}", "${1}"])
def test_malformed_reference_suggests_escape(template):
    assert (
        "write $$"
        in get_error_lines(
            Settings, write_template("a.ini", f"name = {template}"), codes=["value"]
        )[0]
    )


@pytest.mark.parametrize("template", ["${B?why}", "${EMPTY:?why}"])
def test_required_variable_is_reported_if_unset_or_empty(template):
    assert (
        "is not set; set it"
        in get_error_lines(
            Settings, write_template("a.ini", f"name = {template}"), codes=["value"]
        )[0]
    )


def test_dotenv_reference_resolves_to_earlier_assignment():
    text = "A=${A}1\nB=${A}2$$\nNAME=${B}${EMPTY}\nEMPTY=3\nBAD=${C}"
    assert load(Settings, write_template(".env", text)).name == "a12$"
    assert get_error_lines(
        Settings, write_template(".env", text + "\nLIMIT=${BAD}"), codes=["value"]
    ) == [".env:6: $.limit: BAD refers to a variable that is not set; set it"]
    assert (
        "repeated"
        in get_error_lines(
            Settings, write_template(".env", "B=1\nB=2\nNAME=${B}"), codes=["value"]
        )[0]
    )


def test_exponential_expansion_raises_validation_error():
    text = "N0=a\n" + "".join(f"N{n + 1}=${{N{n}}}${{N{n}}}\n" for n in range(60)) + "NAME=${N60}"
    assert (
        "more than"
        in explain(catch_validation_error(Settings, write_template(".env", text), codes=["value"]))[
            0
        ].message
    )


def test_file_repr_omits_variables():
    assert "TRICKY" not in repr(File("a.yaml", expand=VARIABLES))


def test_required_variable_error_includes_custom_message():
    [line] = get_error_lines(
        Settings, write_template("a.yaml", "name: ${B:?ask ${A}'s admin}"), codes=["value"]
    )
    assert line.endswith("B is not set; set it: ask ${A}'s admin")


@pytest.mark.parametrize(("quote", "expected"), [("'", "pa$$word a"), ('"', "pa$word a")])
def test_dotenv_keeps_double_dollar_only_in_single_quotes(quote, expected):
    name = write_file(".env", f"export NAME={quote}pa$$word ${{A}}{quote}\nDB__HOST=${{NAME}}")
    loaded = load(Settings, File(name, expand=VARIABLES))
    assert (loaded.name, loaded.db.host) == (expected, expected)
    assert type(load(Settings, name).name) is str
