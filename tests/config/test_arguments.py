"""`Args`, the source for command-line overrides."""

import pickle
from dataclasses import dataclass, field, make_dataclass
from typing import Any, Literal, TypedDict

import pytest

from structura import Converter, explain
from structura.config import Args, Env, SourceError, load
from structura.errors import BaseValidationError
from structura.types import SecretStr
from tests.support import expect_error


@dataclass
class Database:
    host: str = "localhost"
    pool_size: int = 5
    password: SecretStr | None = None
    pin: int = field(default=0, repr=False)
    tokens: dict[str, int] = field(default_factory=dict, repr=False)


@dataclass
class Adam:
    kind: Literal["adam"] = "adam"
    rate: float = 0.1


@dataclass
class Sgd:
    kind: Literal["sgd"]
    momentum: float = 0.9


class Limits(TypedDict, total=False):
    memory: int


@dataclass
class Settings:
    db: Database = field(default_factory=Database)
    replicas: list[Database] = field(default_factory=lambda: [Database("a"), Database("b")])
    ports: list[int] = field(default_factory=lambda: [80, 443])
    labels: dict[str, str] = field(default_factory=dict)
    extra: dict[str, Any] = field(default_factory=dict)
    optimizer: Adam | Sgd = field(default_factory=Adam)
    limits: Limits = field(default_factory=dict)
    offset: int | None = 1
    name: str = "run"
    debug: bool = False


def get_problems(*argv, **options):
    with pytest.raises(BaseValidationError) as caught:
        load(Settings, Args(argv), **options)
    return [(each.path, each.code, each.location) for each in explain(caught.value)]


@pytest.mark.parametrize(
    ("argv", "changes"),
    [
        ([], {}),
        (["name=a=b"], {"name": "a=b"}),
        (["name="], {"name": ""}),
        (["name=1.10"], {"name": "1.10"}),
        (["name=[a]"], {"name": "[a]"}),
        (["--", "--offset=-3"], {"offset": -3}),
        (["offset="], {"offset": None}),
        (["offset=null"], {"offset": None}),
        (["offset=x", "offset=2"], {"offset": 2}),
        (["--debug=true"], {"debug": True}),
        (["--db.pool-size=8", "DB.Host=h"], {"db": Database("h", 8)}),
        (['db={"pool_size": 8}', "db.host=h"], {"db": Database("h", 8)}),
        (["replicas.1.pool_size=8"], {"replicas": [Database("a"), Database("b", 8)]}),
        (["replicas[0].host=c"], {"replicas": [Database("c"), Database("b")]}),
        (["db__host=h"], {"db": Database("h")}),
        (["ports.2=1"], {"ports": [80, 443, 1]}),
        (["ports=1,2", "ports.0=3"], {"ports": [3, 2]}),
        (["ports=[]"], {"ports": []}),
        (["labels.PATH=x", "labels.app.io=y"], {"labels": {"PATH": "x", "app.io": "y"}}),
        (["extra.a.b=x"], {"extra": {"a": {"b": "x"}}}),
        (["optimizer.rate=1e-3"], {"optimizer": Adam(rate=0.001)}),
        (["optimizer.momentum=0.5", "optimizer.kind=sgd"], {"optimizer": Sgd("sgd", 0.5)}),
        (["limits.memory=2"], {"limits": {"memory": 2}}),
    ],
)
def test_arguments_override_the_defaults(converter, argv, changes):
    assert load(Settings, Args(argv), converter=converter) == Settings(**changes)


def test_arguments_merge_into_earlier_sources():
    earlier = {"db": {"host": "h"}, "extra": {"sizes": [1, 2]}}, Env("A", {"A_NAME": "x"})
    settings = load(Settings, *earlier, Args(["db.pool_size=1", "extra.sizes.1=3", "name=y"]))
    assert settings == Settings(Database("h", 1), extra={"sizes": [1, "3"]}, name="y")


def test_keys_follow_the_naming_of_the_converter():
    argv = Args(["db.poolSize=1", "replicas.0.pool_size=2"])
    settings = load(Settings, argv, converter=Converter(naming="camel"))
    assert (settings.db.pool_size, settings.replicas[0].pool_size) == (1, 2)


def test_base_model_is_overridden():
    pydantic = pytest.importorskip("pydantic")

    class Model(pydantic.BaseModel):
        sizes: list[int] = [1, 2]

    assert load(Model, Args(["sizes.1=3"])).sizes == [1, 3]
    with expect_error(BaseValidationError, "extra"):
        load(Model, Args(["other=3"]))


@pytest.mark.parametrize("ignore_unknown_keys", [False, True])
@pytest.mark.parametrize(
    ("argument", "path"),
    [
        ("unrelated=1", ("unrelated",)),
        ("db.hots=1", ("db", "hots")),
        ("name.first=1", ("name", "first")),
        ("ports.-1=1", ("ports", "-1")),
        ("limits.disk=1", ("limits", "disk")),
        ("labels.=1", ("labels", "")),
        ('replicas=[{"other": 1}]', ("replicas", 0, "other")),
    ],
)
def test_unknown_key_is_always_an_error(argument, path, ignore_unknown_keys):
    location = argument.partition("=")[0] + "=<hidden>"
    problems = get_problems(argument, ignore_unknown_keys=ignore_unknown_keys)
    assert problems == [(path, "extra", location)]


def test_key_of_another_union_member_is_an_error():
    problems = get_problems("optimizer.kind=sgd", "optimizer.rate=1")
    assert problems == [(("optimizer", "rate"), "extra", "optimizer.rate=1")]


def test_location_is_the_argument():
    assert get_problems("name=a", "--db.pool-size=many", "ports=1,x") == [
        (("db", "pool_size"), "value", "--db.pool-size=many"),
        (("ports", 1), "value", "ports=1,x"),
    ]
    assert get_problems("ports.5=1") == [(("ports",), "value", "ports.5=1")]


def test_missing_key_does_not_quote_another_argument():
    with pytest.raises(BaseValidationError) as caught:
        load(Sgd, Args(["momentum=0.5"]))
    assert [each.location for each in explain(caught.value)] == ["the command line"]


@pytest.mark.parametrize(
    "argv",
    [
        ["db.pin=hunter2"],
        ["db__tokens.hunter2=x"],
        ["db.pasword=hunter2"],
        ["db.tokens.hunter2=x"],
        ['db={"password": "hunter2", "pool_size": "x"}'],
        ['db={"password": "hunter2"'],
        ["--db.password", "hunter2"],
        ["db.password=", "hunter2"],
    ],
)
def test_secret_is_not_quoted(argv):
    with pytest.raises((BaseValidationError, SourceError)) as caught:
        load(Settings, Args(argv))
    assert "hunter2" not in f"{caught.value} {caught.value!r} {explain(caught.value)} {Args(argv)}"


@pytest.mark.parametrize("argv", [["--debug"], ["--name", "x"], ["-v"], ["x"], ["=1"], [""]])
def test_item_without_a_key_and_a_value_is_a_source_error(argv):
    with expect_error(SourceError, "value", match="expected key=value"):
        load(Settings, Args(argv))


@pytest.mark.parametrize("argv", ["name=x", [1]])
def test_argv_that_is_not_a_list_of_strings_is_a_type_error(argv):
    with pytest.raises(TypeError, match="list of strings"):
        Args(argv)


def test_args_pickles():
    assert pickle.loads(pickle.dumps(Args(["a=1"]))) == Args(["a=1"])


def test_unknown_key_is_located_at_whole_argument_if_type_has_no_secret():
    with pytest.raises(BaseValidationError) as caught:
        load(make_dataclass("Run", [("seed", int, 0)]), Args(["sede=1"]))
    assert [(problem.code, problem.location) for problem in explain(caught.value)] == [
        ("extra", "sede=1")
    ]
