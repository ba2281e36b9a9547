"""The source location of each problem."""

import pickle
from dataclasses import dataclass
from typing import Annotated

import pytest

from structura import Converter, explain
from structura.config import File
from structura.constraints import IsGreaterThan
from structura.errors import ClassValidationError, SourceError

from .support import (
    Db,
    Settings,
    catch_load_error,
    catch_validation_error,
    get_codes,
    get_error_lines,
    get_error_locations,
    make_env,
    write_file,
    write_secrets,
)

FILES = {
    "a.yaml": ("name: a\ndb:\n  Port: 80a\nreplicas:\n- port: 1\n- port: x", 3, 6),
    "a.json": (
        '{"name": "{",\n"d\\u0062": {\n"Port": "80a"},\n"replicas": [{},\n{"port": "x"}]}',
        3,
        5,
    ),
    "a.json5": ("{/* [\n*/ db: {\n'Port': '80a'}, // {\nreplicas: [{},\n{port: 'x'},]}", 3, 5),
    "a.toml": ("[db]\n# [\nPort = '80a'\n[[replicas]]\n[[replicas]]\n\nport = 'x'", 3, 7),
    "a.ini": ('; a\nreplicas = [{},\n  {"port": "x"}]\n[db]\nPort = 80a', 5, 2),
    ".env": ('\n\nDB__PORT=80a\nNAME="a\nb"\nREPLICAS=[{}, {"port": "x"}]', 3, 6),
}


@pytest.mark.parametrize("name", FILES)
def test_problem_has_line_in_every_format(name, converter):
    text, port_line, replica_line = FILES[name]
    assert get_error_lines(
        Settings, write_file(name, text), converter=converter, codes=["value", "value"]
    ) == [
        f'{name}:{port_line}: $.db.port: expected an integer, got "80a"',
        f'{name}:{replica_line}: $.replicas[1].port: expected an integer, got "x"',
    ]


def test_toml_line_is_correct_after_multiline_values():
    text = """\
a = '''
[x]
''''
b = \"\"\"\\\"\"\"
= \"\"\"
c = 2031-05-17 18:45:00
[[d]]
[[d]]
[d . "e.f"]
g.'h' = [ # ]
  1,
  { i = [], j = "x" },
]
"""
    row = dict[str, list[int] | dict[str, dict[str, tuple[int, dict[str, list[int]]]]]]

    @dataclass
    class Document:
        c: int
        d: list[row]

    assert get_error_locations(Document, write_file("a.toml", text), codes=["type", "value"]) == [
        "a.toml:6",
        "a.toml:12",
    ]


def test_error_location_is_source_of_effective_value_when_sources_overlap():
    base = write_file("a.yaml", "limit: x\ndb:\n  port: x\n  max_size: x")
    locations = get_error_locations(
        Settings, base, make_env(LIMIT="1", DB__PORT="y"), codes=["value", "value"]
    )
    assert locations == ["APP_DB__PORT", "a.yaml:4"]


def test_line_is_correct_in_section_and_through_merge_key():
    text = "base: &base\n  port: x\ntool:\n  app:\n    <<: *base\n    max_size: x"
    assert get_error_locations(
        Db, File(write_file("a.yaml", text), section="tool.app"), codes=["value", "value"]
    ) == ["a.yaml:2", "a.yaml:6"]


@dataclass
class Pool:
    min_size: Annotated[int, IsGreaterThan(0)]
    max_size: int = 5

    def __post_init__(self):
        if self.min_size > self.max_size:
            raise ValueError("the sizes cross")


@dataclass
class Pooled:
    pool: Pool


def test_missing_key_location_is_where_it_can_be_set():
    source = write_file("a.yaml", "\npool:\n  max_size: 1")
    assert get_error_locations(Pooled, source, make_env(POOL__MAX_SIZE="2"), codes=["missing"]) == [
        "a.yaml:2"
    ]
    assert get_error_locations(Pooled, write_file("b.yaml", ""), codes=["missing"]) == ["b.yaml"]
    assert get_error_locations(Pooled, make_env(), codes=["missing"]) == ["APP_POOL"]
    assert get_error_locations(Pooled, write_secrets(pool__max_size="1"), codes=["missing"])[
        0
    ].endswith("pool__min_size")
    camel = Converter(naming="camel")
    assert get_error_locations(
        Pooled, make_env(POOL__MAX_SIZE="1"), converter=camel, codes=["missing"]
    ) == ["APP_POOL__MIN_SIZE"]
    assert get_error_locations(Pooled, codes=["missing"]) == [None]


def test_constraint_and_validator_errors_have_locations():
    assert get_error_locations(
        Pooled, write_file("a.yaml", "pool:\n  min_size: 0"), codes=["constraint"]
    ) == ["a.yaml:2"]
    assert get_error_lines(
        Pooled, write_file("a.yaml", "\npool:\n  min_size: 9"), codes=["value"]
    ) == ["a.yaml:2: $.pool: the sizes cross"]
    assert get_error_locations(Pool, make_env(MIN_SIZE="9"), codes=["value"]) == ["the environment"]


def test_each_extra_key_has_its_own_line():
    source = write_file("a.yaml", "prot: 1\nhost: a\nzone: 1")
    locations = get_error_locations(
        Db, source, converter=Converter(forbid_extra_keys=True), codes=["extra", "extra"]
    )
    assert locations == ["a.yaml:1", "a.yaml:3"]


def test_error_has_location_when_detailed_validation_is_false():
    exc = catch_load_error(
        Settings, make_env(DB__PORT="x"), converter=Converter(detailed_validation=False)
    )
    assert (type(exc), get_codes(exc)) == (ValueError, ["value"])
    assert explain(exc)[0].location == "APP_DB__PORT"


def test_error_message_names_file_when_root_has_wrong_type():
    assert "a.yaml: $: expected a list" in str(
        catch_validation_error(list[int], write_file("a.yaml", "a: 1"), codes=["type"])
    )


@pytest.mark.parametrize(
    ("text", "error_class"), [("\nlimit: x", ClassValidationError), ("\na: b: c", SourceError)]
)
def test_locations_survive_pickling(text, error_class):
    copy = pickle.loads(pickle.dumps(catch_load_error(Settings, write_file("a.yaml", text))))
    assert (type(copy), get_codes(copy)) == (error_class, ["value"])
    assert [problem.location for problem in explain(copy)] == ["a.yaml:2"]
