"""The `Env` source."""

import warnings
from dataclasses import dataclass, field
from enum import Enum
from typing import Annotated, Literal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typing_extensions import TypeAliasType

from structura import UNSET, Converter, Recover, explain, override
from structura.config import Env, SourceError, load
from structura.errors import BaseValidationError

from .support import (
    Db,
    Settings,
    catch_source_error,
    get_error_lines,
    get_error_locations,
    get_unknown_key_line,
    get_warnings,
    make_env,
    make_model,
    write_file,
)


def test_environment_is_read_at_load_time(monkeypatch):
    source = Env("STRUCTURA_TEST_")
    monkeypatch.setenv("STRUCTURA_TEST_DB__PORT", "2")
    assert load(Settings, source).db.port == 2


def test_variable_is_parsed_by_field_type():
    loaded = load(Settings, make_env(NAME="", LIMIT="", PORTS="1, 2", SHARDS__EU__PORT=" 3 "))
    assert loaded == Settings(ports=[1, 2], shards={"eu": Db(port=3)})


@pytest.mark.parametrize("name", ["APP_NAME", "APP__NAME", "app_name"])
@pytest.mark.parametrize("prefix", ["APP", "APP_"])
def test_prefix_ignores_case_and_trailing_underscores(prefix, name):
    assert load(Settings, Env(prefix, {name: "a", "NAME": "b"})).name == "a"


def test_uppercase_variable_overrides_lowercase():
    assert load(Settings, Env(environ={"name": "a", "NAME": "b"})).name == "b"


def test_unrelated_variables_are_ignored_without_prefix():
    @dataclass
    class Machine:
        host_name: str = ""
        rest: Annotated[dict[str, str], override(extras=True)] = field(default_factory=dict)

    unrelated_variables = {"HOSTNAME": "a", "_HOST_NAME": "b", "PATH": "c", "_": "d"}
    assert load(Machine, Env(environ=unrelated_variables)) == Machine()


def test_unknown_variables_are_not_extra_keys():
    converter = Converter(forbid_extra_keys=True)
    assert load(Settings, make_env(UNRELATED="1", DB__="2"), converter=converter) == Settings()


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("DB_PORT", 'did you mean "DB__PORT", with two underscores?'),
        ("LABELS_TEAM", 'did you mean "LABELS__TEAM", with two underscores?'),
        ("NAME_", 'did you mean "NAME"?'),
        ("DB__PROT", 'did you mean "PORT"?'),
        ("PORTS__FIRST", '"PORTS" is a list, whose items count from 0'),
        ("PORTS_0", 'did you mean "PORTS__0", with two underscores?'),
        ("NAME__FIRST", '"NAME" takes one value, and has no keys'),
    ],
)
def test_prefixed_variable_resembling_field_raises_with_hint(name, hint):
    source = make_env(**{name: "1"})
    assert (
        get_unknown_key_line(Settings, source)
        == f'APP_{name}: $: "APP_{name}" sets no field; {hint}'
    )
    assert load(Settings, source, ignore_unknown_keys=True) == Settings()


def test_prefix_does_not_match_start_of_longer_word():
    assert load(make_model(data=(str, "")), Env("APP", {"APPDATA": "a"})).data == ""
    assert get_error_locations(make_model(data=str), Env("APP", {}), codes=["missing"]) == [
        "APP_DATA"
    ]


def test_only_nested_typo_warns_without_prefix():
    assert len(get_warnings(Settings, Env(environ={"DB__PROT": "1", "NAMES": "1"}))) == 1


def test_ignore_empty_skips_empty_variables():
    variables = {"NAME": "", "LIMIT": "", "DB__PORT": "2"}
    loaded = load(Settings, {"name": "a", "limit": 1}, Env("", variables, ignore_empty=True))
    assert loaded == Settings("a", 1, Db(port=2))


def test_ignore_empty_keeps_zero():
    assert load(Settings, Env("", {"LIMIT": 0}, ignore_empty=True)).limit == 0


class Zone(Enum):
    EU_WEST = "EU-West"


def test_variable_matches_literal_and_enum_dict_keys():
    cls = make_model(a=dict[Literal["EU", "US"], int], b=dict[Zone, int])
    assert load(cls, make_env(A__EU="1", B__EU_WEST="2")) == cls(a={"EU": 1}, b={Zone.EU_WEST: 2})


def test_underscore_delimiter_nests_by_model_fields():
    names = "DB_MAX_SIZE LABELS_COST_UNIT SHARDS_EU_WEST_PORT REPLICAS_0_MAX_SIZE ANYTHING_A_B"
    source = Env("APP_", {f"APP_{name}": "2" for name in names.split()}, delimiter="_")
    assert load(Settings, write_file(".env", "APP_DB_PORT=3\nAPP_DB_HOST=a"), source) == Settings(
        db=Db("a", 3, 2),
        labels={"cost_unit": "2"},
        shards={"eu_west": Db(port=2)},
        replicas=[Db(max_size=2)],
        anything={"a_b": "2"},
    )
    typo = Env("", {"DB_PROT": "1"}, delimiter="_")
    assert get_warnings(Settings, typo) == [
        'DB_PROT: "DB_PROT" sets no field; did you mean "PORT"?'
    ]


def test_variable_matching_two_fields_raises():
    exc = catch_source_error(
        make_model(db=Db, db_port=int), Env("", {"DB_PORT": "1"}, delimiter="_")
    )
    assert 'DB_PORT matches both "db.port" and "db_port"' in str(exc)


def test_delimiter_accepts_any_non_empty_string():
    assert load(Settings, Env("APP", {"APP:DB:MAX_SIZE": "2"}, delimiter=":")).db.max_size == 2
    with pytest.raises(ValueError, match="delimiter"):
        Env(delimiter="")


def test_indexed_variable_sets_or_appends_item(converter):
    base = write_file("a.yaml", "replicas: [{host: a}, {host: b, port: 2}]")
    variables = make_env(REPLICAS__1__HOST="c", REPLICAS__3='{"port": 4}', REPLICAS__2__PORT="3")
    loaded = load(Settings, base, variables, converter=converter)
    assert loaded.replicas == [Db("a"), Db("c", 2), Db(port=3), Db(port=4)]
    assert load(Settings, make_env(PORTS="1, 2", PORTS__1="3")).ports == [1, 3]
    assert load(Settings, make_env(**{f"PORTS__{n}": str(n) for n in range(12)})).ports == [
        *range(12)
    ]
    assert load(Settings, make_env(PORTS__0="1"), {"ports": [2, 3]}).ports == [2, 3]
    assert load(make_model(a=(tuple[int, ...], (1, 2))), make_env(A__1="3", A__2="4")).a == (
        1,
        3,
        4,
    )
    assert load(make_model(a=list[int] | None), {"a": None}, make_env(A__0="1")).a == [1]


def test_item_recovered_as_unset_is_omitted():
    item = Annotated[int, Recover(lambda *_: UNSET)]
    assert load(make_model(a=(tuple[item, ...], (1, 2, 3))), make_env(A__1="x")).a == (1, 3)
    assert get_error_locations(
        make_model(a=(tuple[int, item], (1, 2))), make_env(A__1="x"), codes=["value"]
    ) == ["APP_A__1"]


PathList = Annotated[list[str], override(separator=":")]


@pytest.mark.parametrize(
    "tp", [PathList, PathList | None, PathList | int, TypeAliasType("Paths", PathList)]
)
def test_list_keeps_separator_when_one_item_is_set(tp):
    assert load(make_model(a=tp), make_env(A="a:b,c", A__0="z")).a == ["z", "b,c"]


def test_index_gap_or_invalid_item_error_names_variable():
    assert get_error_lines(Settings, make_env(PORTS__0="1", PORTS__2="3"), codes=["value"]) == [
        "APP_PORTS__2: $.ports: item 2 is given, but item 1 is not; leave no gap"
    ]
    assert get_error_locations(
        Settings, make_env(PORTS="x, 2", PORTS__1="y"), codes=["value", "value"]
    ) == ["APP_PORTS", "APP_PORTS__1"]
    assert get_error_locations(Settings, make_env(PORTS="[1,", PORTS__1="2"), codes=["value"]) == [
        "APP_PORTS"
    ]


WORDS = "DB port NAME LABELS SHARDS ANYTHING PORTS REPLICAS MAX_SIZE 0 _ __ __ __ . - ß İ".split()
NAMES = st.lists(st.sampled_from(WORDS) | st.text(max_size=2), max_size=6).map("".join)
PATHS = st.lists(st.sampled_from(WORDS), max_size=3).map("__".join)
VALUES = st.sampled_from(["", "1", "a", "[1]", "[{}]", '{"port": 1}', '{"A": {"b": 1}}', "{"])


@settings(max_examples=150)
@given(
    st.lists(st.dictionaries(NAMES | PATHS, VALUES, max_size=4), max_size=2),
    st.sampled_from(["__", "_"]),
)
def test_arbitrary_variables_load_or_raise_with_locations(environments, delimiter):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            loaded = load(
                Settings, *(Env(environ=each, delimiter=delimiter) for each in environments)
            )
        except (BaseValidationError, SourceError) as exc:
            assert all(problem.location for problem in explain(exc))
        else:
            assert isinstance(loaded, Settings)


@pytest.mark.parametrize(("text", "value"), [("false", False), ("TRUE", True), ("no", "no")])
def test_bool_str_union_parses_only_true_and_false_as_bool(converter, text, value):
    union_model, str_model = make_model(x=bool | str), make_model(x=str)
    for source in (
        make_env(X=text),
        write_file("a.ini", f"x = {text}"),
        write_file(".env", f"X={text}"),
    ):
        assert load(union_model, source, converter=converter).x == value
        assert type(load(str_model, source, converter=converter).x) is str
    assert load(union_model, write_file("a.toml", f'x = "{text}"'), converter=converter).x == text
