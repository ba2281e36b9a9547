"""The `check` and `schema` commands."""

import json
import subprocess
import sys
from dataclasses import dataclass, field

import pytest

from structura._cli import main
from structura.types import SecretStr

from .support import (
    Db,
    Settings,
    write_file,
)

SETTINGS_TYPE = "tests.config.support:Settings"


@pytest.fixture
def run_cli(capsys, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run_cli(*arguments):
        try:
            status = main(arguments)
        except SystemExit as exc:
            status = exc.code
        return status, *capsys.readouterr()

    return run_cli


def test_check_merges_files_and_reports_problems_in_effective_values(run_cli):
    invalid, valid = (
        write_file("a.yaml", "limit: x\nports: [y]"),
        write_file("b.yaml", "limit: 1\nports: []"),
    )
    assert run_cli("check", SETTINGS_TYPE, invalid, valid) == (0, "", "")
    assert run_cli("check", SETTINGS_TYPE, valid, invalid) == (
        1,
        'a.yaml:1: $.limit: expected an integer, got "x"\n'
        'a.yaml:2: $.ports[0]: expected an integer, got "y"\n',
        "",
    )


def test_check_reports_problems_in_environment_and_secrets(run_cli, monkeypatch):
    monkeypatch.setenv("SHOP_LIMIT", "x")
    write_file("run/db__port", "hunter2")
    status, out, _ = run_cli(
        "check", SETTINGS_TYPE, "--env", "SHOP_", "--secrets", "run", write_file("a.yaml", "")
    )
    assert status == 1
    assert out.replace("\\", "/").splitlines() == [
        'SHOP_LIMIT: $.limit: expected an integer, got "x"',
        "run/db__port: $.db.port: expected an integer, got a hidden value",
    ]


@dataclass
class DeploymentSettings(Settings):
    token: SecretStr | None = None
    pin: int = field(default=0, repr=False)
    keys: list[SecretStr] = field(default_factory=list)
    spare: Db = field(default_factory=lambda: Db("spare"))
    url: str = ""

    def __post_init__(self):
        self.url = f"db://{self.db.host}"


@dataclass
class SecretCopier:
    token: SecretStr
    raw: bytes = b""
    uses: dict[str, int] = field(default_factory=dict)

    def __post_init__(self):
        text = self.token.get_secret_value()
        self.raw, self.uses = text.encode(), {text: 1}


def test_show_redacts_secret_copied_to_bytes_or_key(run_cli):
    _, out, _ = run_cli(
        "check", f"{__name__}:SecretCopier", write_file("a.yaml", "token: hünter2"), "--show"
    )
    assert out.splitlines()[1:] == ["raw = <hidden>  (default)", 'uses["<hidden>"] = 1  (default)']


def test_show_prints_each_value_and_its_origin(run_cli, monkeypatch):
    text = (
        "name: a\nreplicas:\n- Port: 2\nlabels: {x: y}\ntoken: b1\npin: 77\nkeys: [c1]\nports: [1]"
    )
    monkeypatch.setenv("SHOP_SPARE__PORT", "3")
    write_file("run/db__host", "hunter2")
    arguments = write_file("a.yaml", text), "--env", "SHOP_", "--secrets", "run", "--show"
    status, out, _ = run_cli("check", f"{__name__}:DeploymentSettings", *arguments)
    assert status == 0
    assert out.replace("\\", "/").splitlines() == [
        "name = 'a'  (a.yaml:1)",
        "limit = None  (default)",
        "db.host = <hidden>  (run/db__host)",
        "db.port = 1  (default)",
        "db.max_size = 0  (default)",
        "labels.x = 'y'  (a.yaml:4)",
        "shards = {}  (default)",
        "replicas[0].host = 'localhost'  (default)",
        "replicas[0].port = 2  (a.yaml:3)",
        "replicas[0].max_size = 0  (default)",
        "ports = [1]  (a.yaml:8)",
        "anything = None  (default)",
        "token = <hidden>  (a.yaml:5)",
        "pin = <hidden>  (a.yaml:6)",
        "keys = <hidden>  (a.yaml:7)",
        "spare.host = 'spare'  (default)",
        "spare.port = 3  (SHOP_SPARE__PORT)",
        "spare.max_size = 0  (default)",
        "url = <hidden>  (default)",
    ]


def test_check_reports_malformed_file_with_status_1(run_cli):
    expected = 1, 'a.yaml:2: the key "a" is repeated; keep one\n', ""
    assert run_cli("check", SETTINGS_TYPE, write_file("a.yaml", "a: 1\na: 2")) == expected


def test_check_with_warning_exits_with_status_0(run_cli):
    status, out, err = run_cli("check", SETTINGS_TYPE, write_file(".env", "LIMITS=1"))
    assert (status, out) == (0, "")
    assert err.startswith('warning: .env:1: "LIMITS" sets no field')


@pytest.mark.parametrize(
    ("arguments", "expected_message"),
    [
        ([], "required"),
        (["check", SETTINGS_TYPE], "FILE"),
        (["check", SETTINGS_TYPE, "absent.yaml"], "no such file"),
        (["check", SETTINGS_TYPE, "--secrets", "absent"], "no such directory"),
        (["check", SETTINGS_TYPE, "--shw"], "unrecognized"),
        (["check", "Settings", "a.yaml"], "pkg.mod:Type"),
        (["schema", "no_such_module:Settings"], "No module named"),
        (["schema", "json:Absent"], "no attribute"),
        (["schema", "json:JSONDecoder"], "Unsupported type"),
        (["schema", "exits_on_import:Settings"], "SystemExit"),
    ],
)
def test_usage_error_exits_with_status_2(run_cli, arguments, expected_message):
    write_file("exits_on_import.py", "raise SystemExit(0)")
    status, out, err = run_cli(*arguments)
    assert (status, out) == (2, "")
    assert expected_message in err


def test_check_exits_with_status_2_when_parser_is_not_installed(run_cli, monkeypatch):
    monkeypatch.delitem(sys.modules, "structura.config._formats.json5", raising=False)
    monkeypatch.setitem(sys.modules, "json5", None)
    status, _, err = run_cli("check", SETTINGS_TYPE, write_file("a.jsonc", "{}"))
    assert status == 2
    assert "structura[json5]" in err


@pytest.mark.parametrize("arguments", [["--help"], ["check", "--help"]])
def test_help_documents_exit_status(run_cli, arguments):
    status, out, _ = run_cli(*arguments)
    assert status == 0
    assert "Exit status" in out


def test_schema_command_prints_json_schema(run_cli):
    status, out, _ = run_cli("schema", "tests.config.support:Db")
    assert status == 0
    assert '"max_size"' in json.dumps(json.loads(out))


def test_module_entry_point_escapes_non_ascii_output_in_ascii_terminal(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    write_file("app.py", "Ports = dict[str, int]")
    arguments = [
        sys.executable,
        "-m",
        "structura",
        "check",
        "app:Ports",
        write_file("a.yaml", "web: é"),
    ]
    process = subprocess.run(arguments, capture_output=True, text=True)
    assert (process.returncode, process.stderr) == (1, "")
    assert process.stdout == 'a.yaml:1: $.web: expected an integer, got "\\xe9"\n'


def test_check_reports_misspelled_key_unless_flag_ignores_it(run_cli):
    source = write_file("a.yaml", "limti: 1")
    status, out, _ = run_cli("check", SETTINGS_TYPE, source)
    assert status == 1
    assert out.startswith('a.yaml:1: $.limti: unknown key; did you mean "limit"?')
    assert run_cli("check", SETTINGS_TYPE, source, "--ignore-unknown-keys") == (0, "", "")
