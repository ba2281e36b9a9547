"""Near-miss keys, files that set no field, and names that belong to other programs."""

import pickle
from dataclasses import field

import pytest

from structura import Converter, explain
from structura.config import Env, File, load

from .support import (
    Db,
    Settings,
    catch_load_error,
    catch_validation_error,
    get_codes,
    get_error_locations,
    get_unknown_key_line,
    get_warnings,
    make_env,
    make_model,
    write_file,
    write_secrets,
)

pytestmark = pytest.mark.filterwarnings("error")


def test_misspelled_key_is_reported_once_and_unrelated_key_is_ignored(converter):
    source = write_file("a.yaml", "unrelated: 1\nreplicas:\n- hots: a\n- hots: b")
    assert get_unknown_key_line(Settings, source, converter=converter) == (
        'a.yaml:3: $.replicas[0].hots: unknown key; did you mean "host"?'
    )
    assert load(Settings, source, ignore_unknown_keys=True).replicas == [Db(), Db()]


@pytest.mark.parametrize("key", ["smtp_prot", "smtp_pot", "smtp_portt", "smpt_prot", "smtp_pirt"])
def test_misspelled_key_error_suggests_field(key):
    line = get_unknown_key_line(make_model(smtp_port=(int, 0)), {key: 1})
    assert line.endswith('did you mean "smtp_port"?')


@pytest.mark.parametrize(
    ("key", "hint"),
    [
        ("bd.port", 'did you mean "db.port"?'),
        ("shrads__eu", 'did you mean "shards__eu"?'),
        ("replcas.0.host", 'did you mean "replicas.0.host"?'),
        ("db.prot", 'did you mean "port"?'),
        ("replicas.0.hots", 'did you mean "host"?'),
        ("shards.eu.prot", 'did you mean "port"?'),
        ("ports.first", '"ports" is a list, whose items count from 0'),
        ("ports.-1", '"ports" is a list, whose items count from 0'),
        ("name.first", '"name" takes one value, and has no keys'),
    ],
)
def test_near_miss_in_any_segment_of_dotted_key_raises(key, hint):
    assert get_unknown_key_line(Settings, {key: 1}).endswith(hint)


def test_misspelled_key_is_reported_with_invalid_values_and_survives_pickling():
    source = write_file("a.yaml", "hots: a\nport: x")
    exc = catch_validation_error(Db, source, codes=["extra", "value"])
    assert [problem.location for problem in explain(exc)] == ["a.yaml:1", "a.yaml:2"]
    assert explain(pickle.loads(pickle.dumps(exc))) == explain(exc)


def test_misspelled_key_is_single_error_without_detailed_validation():
    exc = catch_load_error(Db, {"hots": "a"}, converter=Converter(detailed_validation=False))
    assert (type(exc), get_codes(exc)) == (ValueError, ["extra"])


@pytest.mark.parametrize(
    "key", ["smtp_host", "imap_port", "max_size", "ip", "node2", 5, "$schema", "size"]
)
def test_unrelated_key_is_ignored(key):
    cls = make_model(
        smtp_port=(int, 0),
        min_size=(int, 0),
        id=(int, 0),
        node1=(int, 0),
        schema=(int, 0),
        sizes=(int, 0),
        size=(int, field(default=0, init=False)),
    )
    assert load(cls, {key: 1}) == cls()


@pytest.mark.parametrize("key", ["hosts", "post", "vhost", "host.name"])
def test_similar_word_is_ignored_only_if_field_is_set_too(key):
    assert load(Db, {"host": "a", key: 1}) == Db("a")
    assert "unknown key" in get_unknown_key_line(Db, {"host": "a"}, {key: 1})


def test_misspelled_key_raises_although_field_is_set_too():
    assert '"max_size"' in get_unknown_key_line(Db, {"max_size": 1, "max_sze": 2})


@pytest.mark.parametrize(
    ("name", "text", "section"),
    [
        ("a.ini", "[other]\nhost = b\n[main]\nhost = a\nport = 2", "main"),
        ("a.ini", "[tool.app]\nhost = a\nport = 2", "tool.app"),
        ("a.toml", "[project]\nname = 'x'\n[tool.app]\nhost = 'a'\nport = 2", "tool.app"),
        ("a.yaml", "prod:\n  host: a\n  Port: 2", "prod"),
        ("a.json", '{"prod": {"host": "a", "port": 2}}', "prod"),
    ],
)
def test_file_with_fields_only_under_section_raises_and_names_it(name, text, section):
    line = get_unknown_key_line(Db, write_file(name, text))
    assert line.startswith(f"{name}: $: none of the keys")
    assert line.endswith(f'File(path, section="{section}")')
    assert load(Db, File(name, section=section)) == Db("a", 2)
    assert load(Db, name, ignore_unknown_keys=True) == Db()


def test_file_with_only_unrelated_keys_raises():
    assert "section=" in get_unknown_key_line(Db, {"port": 2}, write_file("a.yaml", "color: red"))


@pytest.mark.parametrize("text", ["", "{}", '{"$schema": "a.json"}'])
def test_file_without_settings_is_accepted(text):
    assert load(Db, write_file("a.json", text), {"verbose": True}) == Db()


def test_file_for_hook_may_have_only_undeclared_keys(converter):
    converter.register_structure_hook(Db, lambda data, _: Db(data["server"]))
    assert load(Db, write_file("a.yaml", "server: a"), converter=converter) == Db("a")


def test_dotenv_with_fields_only_under_prefix_raises_and_names_it():
    source = write_file(".env", "TZ=UTC\nMY_APP_PORT=2")
    line = get_unknown_key_line(Db, source)
    assert line.startswith(".env:2: ")
    assert line.endswith('File(path, prefix="MY_APP_")')


def test_dotenv_with_only_unprefixed_fields_raises_if_call_has_prefix():
    source = write_file(".env", "PORT=2")
    assert 'File(path, prefix="")' in get_unknown_key_line(Db, source, make_env())
    assert load(Db, File(source, prefix="APP_"), make_env()) == Db()


def test_dotenv_of_other_programs_is_accepted():
    assert load(Db, write_file(".env", "TZ=UTC\nNODE_ENV=test")) == Db()
    assert load(Db, write_file(".env", "POSTGRES_PORT=2\nPROT=1"), make_env()) == Db()


def test_misspelled_unprefixed_name_raises_in_dotenv_and_secrets():
    assert get_error_locations(Db, write_file(".env", "HOST=a\nPROT=2"), codes=["extra"]) == [
        ".env:2"
    ]
    assert '"PORT"' in get_unknown_key_line(Settings, write_secrets(db__prot="2"))


@pytest.mark.parametrize("name", ["DB_PORT", "NAMES", "GAME", "DB"])
def test_unprefixed_name_that_another_program_may_use_only_warns(name):
    for source in (write_file(".env", f"{name}=x"), write_secrets(**{name: "x"})):
        [warning] = get_warnings(Settings, source)
        assert f'"{name}" sets no field' in warning
        assert load(Settings, source, ignore_unknown_keys=True) == Settings()


def test_similar_variable_is_ignored_if_field_is_set_too():
    assert load(Settings, make_env(DB_PORT="1", DB__PORT="2")).db.port == 2


def test_misspelled_first_word_raises_with_underscore_delimiter():
    source = Env("APP_", {"APP_REPLCAS_0": "{}"}, delimiter="_")
    assert get_unknown_key_line(Settings, source).endswith('did you mean "REPLICAS_0"?')


def test_kubernetes_service_variables_are_ignored():
    source = make_env(DB_PORT="tcp://10.0.0.1:5432", DB_SERVICE_HOST="10.0.0.1", NAME="a")
    assert load(Settings, source) == Settings("a")


def test_file_with_no_key_of_base_model_raises_unless_validator_reads_it():
    pydantic = pytest.importorskip("pydantic")

    class Server(pydantic.BaseModel):
        port: int = 1

    class WrappedServer(Server):
        @pydantic.model_validator(mode="before")
        @classmethod
        def unwrap_section(cls, data):
            return data["app"]

    source = write_file("a.json", '{"app": {"port": 2}}')
    assert get_unknown_key_line(Server, source).endswith('section="app")')
    assert load(WrappedServer, source).port == 2
