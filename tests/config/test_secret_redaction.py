"""Secrets are redacted from an error's text, exception chain and pickle."""

import base64
import pickle
import traceback
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Literal

import attrs
import pytest

from structura import explain
from structura.config import Args, File
from structura.constraints import IsShorterThanOrEqual
from structura.errors import ClassValidationError, ForbiddenExtraKeysError
from structura.types import Base64UrlStr, SecretStr

from .support import (
    Db,
    Settings,
    catch_load_error,
    catch_source_error,
    catch_validation_error,
    get_error_lines,
    make_env,
    make_model,
    write_file,
    write_secrets,
)

SECRET = "zqxjkvwq"


def assert_redacted(exc):
    outputs = [
        "".join(traceback.format_exception(exc)),
        repr(explain(exc)),
        repr(pickle.dumps(exc)),
    ]
    pending = [exc]
    while pending:
        current = pending.pop()
        outputs += [str(current), repr(current), repr(vars(current))]
        pending += filter(
            None, [current.__cause__, current.__context__, *getattr(current, "exceptions", ())]
        )
    assert SECRET not in " ".join(outputs).lower()


@dataclass
class TaggedA:
    kind: Literal["a"]


@dataclass
class TaggedB:
    kind: Literal["b"]


@dataclass
class Vault:
    number: int = 0
    day: date | None = None
    short: Annotated[str, IsShorterThanOrEqual(2)] = ""
    numbers: list[int] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    db: Db | None = None
    either: TaggedA | TaggedB | None = None
    mixed: dict[str, int] | dict[str, date] | None = None


@pytest.mark.parametrize("detailed_validation", [True, False])
@pytest.mark.parametrize(
    ("name", "content", "code"),
    [
        ("number", SECRET, "value"),
        ("number", b"\xff" + SECRET.encode(), "value"),
        ("day", SECRET, "value"),
        ("short", SECRET, "constraint"),
        ("numbers", f"1,{SECRET}", "value"),
        ("counts", f'{{"{SECRET}": "x"}}', "value"),
        ("counts", f'{{"{SECRET}', "value"),
        ("db", f'{{"Port": "{SECRET}"}}', "value"),
        ("db", f'{{"{SECRET}": 1}}', "extra"),
        ("numbers__0", SECRET, "value"),
        ("db__port", SECRET, "value"),
        ("either__kind", SECRET, "union"),
        ("mixed__a", SECRET, "union"),
    ],
)
def test_invalid_secret_is_redacted_and_has_location(
    converter_factory, detailed_validation, name, content, code
):
    converter = converter_factory(detailed_validation=detailed_validation, forbid_extra_keys=True)
    base = write_file("a.yaml", "counts: {a: 1}\ndb: {host: a}")
    exc = catch_load_error(Vault, base, write_secrets(**{name: content}), converter=converter)
    assert_redacted(exc)
    leaf_class = ForbiddenExtraKeysError if code == "extra" else ValueError
    assert type(exc) is (ClassValidationError if detailed_validation else leaf_class)
    [problem] = explain(exc)
    assert problem.code == code
    assert problem.path[0] == name.partition("__")[0]
    assert problem.location.startswith("secrets")


def test_non_secret_value_is_not_redacted():
    lines = get_error_lines(
        Settings, write_secrets(db__host=SECRET), make_env(DB__PORT="x"), codes=["value"]
    )
    assert lines == ['APP_DB__PORT: $.db.port: expected an integer, got "x"']


@pytest.mark.parametrize(
    ("tp", "content"),
    [
        (str, SECRET),
        (SecretStr, SECRET),
        (bytes, SECRET),
        (Base64UrlStr, base64.urlsafe_b64encode(SECRET.encode())),
    ],
)
def test_constructor_error_containing_secret_is_redacted(converter, tp, content):
    @dataclass
    class Login:
        password: tp

        def __post_init__(self):
            plaintext = self.password.get_secret_value() if tp is SecretStr else self.password
            try:
                raise KeyError(plaintext)
            except KeyError:
                raise ValueError("rejected") from None

    assert_redacted(
        catch_validation_error(
            Login, write_secrets(password=content), converter=converter, codes=["value"]
        )
    )


def test_validator_message_without_secret_is_kept():
    @attrs.define
    class Login:
        password: str
        tries: int = attrs.field(validator=attrs.validators.gt(0))

    assert (
        "must be > 0"
        in get_error_lines(
            Login, write_secrets(password=SECRET), make_env(TRIES="0"), codes=["value"]
        )[0]
    )


def test_hook_error_keeps_message_and_omits_secret_input(converter):
    def raise_value_error(data, _):
        raise ValueError("rejected")

    converter.register_structure_hook(Db, raise_value_error)
    exc = catch_validation_error(
        Settings, write_secrets(db__host=SECRET), converter=converter, codes=["value"]
    )
    assert_redacted(exc)
    assert "rejected" in str(exc)


def test_secret_moved_by_hook_is_redacted(converter):
    base = converter.get_structure_hook(Db)
    converter.register_structure_hook(Db, lambda data, cl: base({"port": data["host"]}, cl))
    assert_redacted(
        catch_validation_error(
            Settings, write_secrets(db__host=SECRET), converter=converter, codes=["value"]
        )
    )


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.yaml", f'name: "{SECRET}'),
        ("a.yaml", SECRET),
        ("a.yaml", f"name: !{SECRET}"),
        ("a.yaml", f"name: !!{SECRET}"),
        ("a.yaml", f"name: !{SECRET}!a"),
        ("a.yaml", f"name: *{SECRET}"),
        ("a.yaml", f"name: !!int {SECRET}"),
        ("a.json", f'{{"name": "{SECRET}'),
        ("a.json5", f'{{"name": "{SECRET}'),
        ("a.toml", f'name = "{SECRET}'),
        ("a.ini", SECRET),
        (".env", f'NAME="{SECRET}'),
        ("a.ini", SECRET.encode() + b"\xff"),
    ],
)
def test_malformed_file_error_omits_content(name, content):
    assert_redacted(catch_source_error(Settings, write_file(name, content)))


def test_env_repr_omits_values():
    assert SECRET not in repr(make_env(NAME=SECRET))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.yaml", "Tokens:\n  hunter2: 1\n  hunter2: 2"),
        ("a.json", '{"tokens": {\n"hunter2": 1,\n"hunter2": 2}}'),
        ("a.json5", "{tokens: {\nhunter2: 1,\nhunter2: 2}}"),
        ("a.ini", "[tokens]\nhunter2 = 1\nhunter2 = 2"),
        ("a.toml", "\n[tokens.hunter2]\n[tokens.hunter2]"),
        ("a.toml", "\n\ntokens = {hunter2 = 1, hunter2 = 2}"),
    ],
)
def test_repeated_key_inside_secret_is_hidden_and_located(name, text):
    source = write_file(name, text)
    exc = catch_source_error(make_model(tokens=(dict[str, int], field(repr=False))), source)
    assert exc.line == 3
    assert "hunter2" not in "".join(traceback.format_exception(exc)) + repr(explain(exc))
    assert "hunter2" in str(catch_source_error(make_model(tokens=dict[str, int]), source))


def test_repeated_key_of_secret_field_is_named():
    source = File(write_file("a.yaml", "app:\n  token: a\n  token: b"), section="app")
    assert '"token" is repeated' in str(catch_source_error(make_model(token=SecretStr), source))


def test_equivalent_and_misspelled_keys_inside_secret_are_hidden():
    cls = make_model(db=(Db, field(repr=False)))
    assert "Port" not in str(catch_source_error(cls, {"db": {"Port": 1, "PORT": 2}}))
    for model, source in ((cls, {"db": {"hots": 1}}), (Settings, write_secrets(db='{"hots": 1}'))):
        assert "hots" not in get_error_lines(model, source, codes=["extra"])[0]


@pytest.mark.parametrize("value", ["a${hunter2}b", "${A:?hunter2}", "${A:-${hunter2}}"])
def test_unset_variable_inside_secret_is_hidden_and_located(value):
    source = File(write_file("a.yaml", f"\ntoken: '{value}'"), expand={})
    assert get_error_lines(make_model(token=SecretStr), source, codes=["value"]) == [
        "a.yaml:2: $.token: a variable in the secret is not set; set it, "
        "or write $$ for a dollar sign"
    ]


def test_unset_variable_inside_secret_is_hidden_in_value_that_references_secret():
    source = File(write_file(".env", "TOKEN=a${hunter2}\nURL=x${TOKEN}"), expand={})
    lines = get_error_lines(make_model(token=SecretStr, url=str), source, codes=["value"] * 2)
    assert "hunter2" not in "".join(lines)


@pytest.mark.parametrize("text", ["postgres://ann:hunter2@db", "ann:hunter2@db"])
def test_password_in_url_is_hidden_for_field_that_is_not_secret(text):
    for source in (Args([f"db.port={text}"]), make_env(DB__PORT=text), {"db": {"port": text}}):
        error = catch_validation_error(Settings, source, codes=["value"])
        [problem] = explain(error)
        assert problem.path == ("db", "port")
        assert "expected an integer" in problem.message
        assert "hunter2" not in f"{error} {problem!r} {problem.value}"
