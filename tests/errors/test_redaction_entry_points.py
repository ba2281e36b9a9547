"""Every entry point redacts a secret, for every way to declare one."""

import dataclasses
import json
import pickle
import sys
import traceback
from dataclasses import field, make_dataclass
from importlib import import_module
from typing import Any
from urllib.parse import quote

import attrs
import pytest

from structura import ClassValidationError, Converter, Dialect, explain
from structura._cli import main
from structura._errors.collector import UnstructureError
from structura.config import File, load
from structura.preconf.json import make_converter
from structura.types import SecretStr

from ..support import catch_error
from .support import catch_expected_error, format_exposed_text

SECRET = "zq7@hunter2"


def unwrap_secret(secret):
    return secret.get_secret_value() if hasattr(secret, "get_secret_value") else secret


def make_login_dataclass(tp, word, url_type, post_init):
    fields = [("word", tp, word), ("url", url_type, None)]
    return make_dataclass("Login", fields, namespace={"__post_init__": post_init})


def make_login_attrs_class(_, default, url_type, post_init):
    word = attrs.field(type=str, default=default, repr=False)
    fields = {"word": word, "url": attrs.field(type=url_type, default=None)}
    return attrs.make_class("Login", fields, class_body={"__attrs_post_init__": post_init})


def make_login_pydantic_model(tp, word, url_type, post_init):
    pydantic = pytest.importorskip("pydantic")
    base = type("Base", (pydantic.BaseModel,), {"model_post_init": lambda self, _: post_init(self)})
    return pydantic.create_model("Login", word=(tp, word), url=(url_type, None), __base__=base)


def iterate_secret_declarations():
    def get_pydantic_attribute(name):
        return getattr(pytest.importorskip("pydantic"), name)

    yield lambda: (make_login_dataclass, SecretStr, SecretStr(SECRET))
    yield lambda: (make_login_dataclass, SecretStr | None, SecretStr(SECRET))
    yield lambda: (make_login_dataclass, str, field(default=SECRET, repr=False))
    yield lambda: (make_login_attrs_class, str, SECRET)
    yield lambda: (
        make_login_dataclass,
        get_pydantic_attribute("SecretStr"),
        get_pydantic_attribute("SecretStr")(SECRET),
    )
    yield lambda: (make_login_dataclass, str, get_pydantic_attribute("Field")(SECRET, repr=False))
    yield lambda: (make_login_pydantic_model, get_pydantic_attribute("SecretStr"), SECRET)
    yield lambda: (
        make_login_pydantic_model,
        str,
        get_pydantic_attribute("Field")(SECRET, repr=False),
    )


@pytest.fixture(params=list(iterate_secret_declarations()))
def login_factory(request):
    """A factory of classes with a secret `word`, a `url` of `url_type` and a `post_init`."""
    make_class, tp, default = request.param()
    return lambda url_type=Any, post_init=lambda _: None: make_class(
        tp, default, url_type, post_init
    )


def assert_redacted(error):
    problems = explain(error)
    texts = [repr(error), *traceback.format_exception(error, limit=0), repr(problems)]
    texts += [json.dumps([each.to_json() for each in problems]), str(pickle.dumps(error))]
    assert "hunter2" not in "".join(texts)


def raise_with_secret(value):
    raise ValueError(f"no {unwrap_secret(value)}")


def test_structure_and_update_errors_are_redacted_for_model_with_secret(converter, login_factory):
    cls = login_factory(post_init=lambda self: self.url and raise_with_secret(self.word))
    assert_redacted(
        catch_expected_error(
            ClassValidationError, ["type"], converter.structure, {"word": [SECRET]}, cls
        )
    )
    assert_redacted(
        catch_expected_error(
            ClassValidationError, ["value"], converter.structure, {"word": SECRET, "url": 1}, cls
        )
    )
    current = converter.structure({"word": SECRET}, cls)
    assert_redacted(
        catch_expected_error(
            ClassValidationError, ["type"], converter.update, current, {"word": [SECRET]}
        )
    )
    assert_redacted(
        catch_expected_error(ClassValidationError, ["value"], converter.update, current, {"url": 1})
    )


def test_unstructure_errors_are_redacted_for_model_with_secret(converter_factory, login_factory):
    converter, cls = converter_factory(), login_factory()
    value = converter.structure({"word": SECRET}, cls)
    converter.register_unstructure_hook(cls, lambda each: raise_with_secret(each.word))
    for tp in (None, list[cls], list[Any]):
        assert_redacted(
            catch_expected_error(ValueError, ["value"], converter.unstructure, [value], tp)
        )
    value.url = {SECRET: object()}
    error = catch_error(make_converter().dumps, {"a": value})
    assert isinstance(error, ValueError)
    assert [problem.code for problem in explain(error)] == ["value"]
    assert_redacted(error)


def test_unstructure_error_redacts_key_and_value_of_secret_field(converter_factory):
    cls = make_dataclass("Signer", [("key", dict[str, bytes], field(repr=False))])
    value = cls({SECRET: SECRET.encode() + b"\xff"})
    for converter in (
        converter_factory(dialect=Dialect.TEXT),
        make_converter(dialect=Dialect.TEXT),
    ):
        error = catch_expected_error(UnstructureError, ["value"], converter.unstructure, [value])
        assert_redacted(error)
        assert str(error).startswith(
            '$[0].key["<hidden>"]: cannot unstructure a hidden value: the bytes'
        )


@pytest.mark.parametrize("wrap_errors", [False, True])
@pytest.mark.parametrize(
    ("name", "document"),
    [
        *((name, f'{{"word": "{SECRET}",}}') for name in ("json", "orjson", "msgspec", "ujson")),
        ("json", f'{{"word": "{SECRET}'.encode() + b'\xff"}'),
        ("pyyaml", f'word: "{SECRET}'),
        ("pyyaml", f"word: !!int {SECRET}"),
        *((name, f'word = "{SECRET}" x') for name in ("tomllib", "tomlkit")),
        ("msgpack", b"\x81\xa4word\xab" + SECRET.encode() + b"\x00"),
        ("cbor2", b"\xa1\x64word\xc0\x6b" + SECRET.encode()),
    ],
)
def test_syntax_error_is_redacted_for_malformed_document_with_secret(
    login_factory, name, document, wrap_errors
):
    pytest.importorskip({"pyyaml": "yaml", "tomllib": "tomli_w"}.get(name, name))
    converter = import_module(f"structura.preconf.{name}").make_converter(wrap_errors=wrap_errors)
    error = catch_error(converter.loads, document, login_factory())
    assert isinstance(error, ClassValidationError) == wrap_errors
    assert [problem.code for problem in explain(error)] == ["value"]
    assert_redacted(error)


def test_redacted_syntax_error_keeps_line_and_column(login_factory):
    error = catch_expected_error(
        json.JSONDecodeError,
        ["value"],
        make_converter().loads,
        f'{{\n"word": "{SECRET}" x',
        login_factory(),
    )
    assert pickle.loads(pickle.dumps(error)).args == error.args
    assert (error.lineno, error.colno) == (2, 23)


def test_json_schema_omits_secret_default(login_factory):
    cls = login_factory()
    instance = Converter().structure({"word": SECRET}, cls)

    def search(one=instance, many: list[Any] = [instance]): ...  # noqa: B006

    holder = pytest.importorskip("pydantic").create_model("Holder", user=(Any, instance))
    for tp in (cls, search, holder):
        assert "hunter2" not in json.dumps(Converter().json_schema(tp))


def test_config_load_error_is_redacted_when_tag_or_expansion_fails_in_secret(
    login_factory, tmp_path
):
    cls, path = login_factory(), tmp_path / "a.yaml"
    for text in (f"word: !decode {SECRET}", f"word: {{{SECRET}: '${{UNSET}}'}}"):
        path.write_text(text)
        assert_redacted(
            catch_expected_error(
                ClassValidationError,
                ["value"],
                load,
                cls,
                File(path, tags={"!decode": raise_with_secret}, expand={}),
            )
        )


def test_ambiguous_list_error_omits_dict_key_of_secret_field():
    cls = make_dataclass("Keys", [("by_token", dict[str, list[str]], field(repr=False))])
    error = catch_error(load, cls, {"by_token": {SECRET: "a,b\nc"}})
    assert [each.path for each in explain(error)] == [("by_token", "<hidden>")]
    assert "hunter2" not in format_exposed_text(error)


@pytest.mark.parametrize(
    "derive_url",
    [
        lambda word: f"db://a:{quote(word, '')}@b",
        lambda word: f"db://a:{word.replace('h', '%68')}@b",
        lambda word: ["-p", word],
        str.encode,
    ],
)
def test_cli_show_redacts_values_derived_from_secret(
    login_factory, derive_url, tmp_path, monkeypatch, capsys
):
    cls = login_factory(
        post_init=lambda self: setattr(self, "url", derive_url(unwrap_secret(self.word)))
    )
    monkeypatch.setattr(sys.modules[__name__], "Shown", cls, raising=False)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (path := tmp_path / "a.yaml").write_text(f"word: {SECRET}")
    assert main(["check", f"{__name__}:Shown", str(path), "--show"]) == 0
    assert capsys.readouterr().out.count("<hidden>") == 2


@dataclasses.dataclass
class InitVarLogin:
    word: dataclasses.InitVar[SecretStr]
    url: str = ""

    def __post_init__(self, word):
        self.url = f"db://a:{word.get_secret_value()}@b"


def test_cli_show_redacts_value_derived_from_secret_init_var(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (path := tmp_path / "a.yaml").write_text(f"word: {SECRET}")
    assert main(["check", f"{__name__}:InitVarLogin", str(path), "--show"]) == 0
    assert capsys.readouterr().out == "url = <hidden>  (default)\n"
