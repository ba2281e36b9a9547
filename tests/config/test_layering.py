"""Source precedence and key matching."""

from argparse import Namespace
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType
from typing import Annotated, Literal, TypedDict

import pytest

from structura import Converter, Dialect, override
from structura.config import load
from structura.gen import make_dict_structure_fn
from structura.strategies import configure_tagged_union

from .support import (
    Db,
    Settings,
    catch_source_error,
    get_error_lines,
    get_error_locations,
    get_unknown_key_line,
    make_env,
    make_model,
    write_file,
    write_secrets,
)


def test_later_source_overrides_per_key(converter):
    base = write_file("a.yaml", "name: a\ndb: {host: a, port: 2, max_size: 3}\nports: [1, 2]")
    local = Path(write_file("b.json", '{"DB": {"Max-Size": 4}, "ports": [9]}'))
    loaded = load(
        Settings, base, local, make_env(DB__PORT="5"), write_secrets(name="b"), converter=converter
    )
    assert loaded == Settings("b", db=Db("a", 5, 4), ports=[9])
    assert load(Settings, make_env(DB__PORT="5"), base).db.port == 2


def test_load_without_sources_returns_defaults():
    assert load(Settings) == Settings()


def test_unsupported_source_type_raises_type_error():
    with pytest.raises(TypeError, match="not Namespace; pass vars"):
        load(Settings, Namespace(name="a"))


def test_mapping_source_accepts_values_of_any_type(converter):
    opaque_value = object()
    values = {"db.port": 3, "Ports": (1, "2"), "anything": opaque_value, "replicas": ({"Port": 4},)}
    loaded = load(Settings, write_file("a.yaml", "db: {host: a}"), values, converter=converter)
    assert loaded == Settings(
        db=Db("a", 3), ports=[1, 2], replicas=[Db(port=4)], anything=opaque_value
    )
    proxy = MappingProxyType({"db": MappingProxyType({"port": 3})})
    assert load(Settings, "a.yaml", proxy).db == Db("a", 3)
    assert get_error_lines(Settings, "a.yaml", {"limit": "x"}, codes=["value"])[0].startswith(
        "source 2 (a mapping): $.limit"
    )


def test_instance_in_mapping_source_is_merged_without_mutation():
    values = {"db": Db("a", 2), "replicas": [Db("b")]}
    loaded = load(Settings, values, make_env(DB__PORT="3", REPLICAS__0__PORT="4"))
    assert (loaded.db, loaded.replicas) == (Db("a", 3), [Db("b", 4)])
    assert values == {"db": Db("a", 2), "replicas": [Db("b")]}


@pytest.mark.parametrize(
    ("invalid_value", "code"),
    [('{"host": "a",}', "value"), *((value, "type") for value in ("a", "", 5, None, [1]))],
)
def test_invalid_layer_is_reported_despite_later_partial_override(invalid_value, code):
    sources = write_file("a.yaml", "db: {host: a}"), {"db": invalid_value}, make_env(DB__PORT="2")
    assert get_error_locations(Settings, *sources, codes=[code]) == ["source 2 (a mapping)"]


def test_layer_matching_another_union_member_is_not_error():
    assert load(make_model(db=Db | bool), {"db": False}, make_env(DB__PORT="2")).db == Db(port=2)


def test_blank_section_adds_no_keys():
    base = write_file("a.yaml", "db: {host: a}\nlabels: {a: b}\nshards: {eu: {port: 2}}")
    blank = write_file("b.yaml", "db:\n  # port: 2\nlabels:\nshards:\n  eu:\n  us:\n")
    shards = {"eu": Db(port=2), "us": Db()}
    assert load(Settings, base, blank) == Settings(db=Db("a"), labels={"a": "b"}, shards=shards)
    labels = dict[str, int], field(default_factory=lambda: {"a": 1})
    assert load(make_model(labels=labels), blank).labels == {"a": 1}
    assert load(make_model(labels=dict[str, int]), blank).labels == {}
    assert (
        "expected a mapping"
        in get_error_lines(Settings, write_file("c.yaml", "db: null"), codes=["type"])[0]
    )


def test_blank_optional_section_is_none_and_raises_if_it_discards_values():
    cls, base, blank = (
        make_model(db=Db | None),
        write_file("a.yaml", "db: {}"),
        write_file("b.yaml", "\ndb:"),
    )
    assert load(cls, blank, blank).db is None
    assert load(cls, base, write_file("c.yaml", "db: null")).db is None
    [line] = get_error_lines(cls, base, blank, codes=["value"])
    assert line.startswith("b.yaml:2: $.db: the section is blank")
    assert load(cls, base, blank, {"db": None}).db is None
    cls = make_model(db=(Db | None, field(default_factory=Db)))
    assert get_error_lines(cls, blank, codes=["value"]) == [line]


@pytest.mark.parametrize("key", ["db.max_size", "DB__MAX_SIZE", "Db.maxSize"])
def test_path_key_sets_nested_field(key):
    assert load(Settings, write_file("a.yaml", f"{key}: 2\ndb: {{port: 3}}")).db == Db(
        port=3, max_size=2
    )


@pytest.mark.parametrize(
    "text", ["db.port: 2\ndb: {port: 3}", "Name: a\nNAME: b", "db.port: 2\ndb: ~"]
)
def test_equivalent_keys_in_one_file_raise(text):
    exc = catch_source_error(Settings, write_file("a.yaml", text))
    assert "the same key, repeated" in str(exc)
    assert exc.line in (1, 2)


def test_case_variant_of_exact_key_raises():
    source = write_file("a.yaml", "NAME: a\nname: b")
    assert get_unknown_key_line(Settings, source).startswith("a.yaml:1: $.NAME: unknown key")
    assert load(Settings, source, ignore_unknown_keys=True).name == "b"


def test_fields_differing_by_underscore_stay_distinct():
    @dataclass
    class Pair:
        a_b: int = 0
        ab: int = 0

    assert load(Pair, write_file("a.yaml", "A-B: 1\nAB: 2")) == Pair(1, 2)


def test_keys_are_normalized_inside_collections():
    text = "replicas: [{Port: 2}, {port: 3}]\nshards: {EU: {Port: 4}}"
    loaded = load(Settings, write_file("a.yaml", text))
    assert (loaded.replicas, loaded.shards) == ([Db(port=2), Db(port=3)], {"EU": Db(port=4)})
    assert load(list[Db], write_file("a.yaml", "- PORT: 2")) == [Db(port=2)]


def test_key_is_normalized_at_end_of_long_list():
    assert load(list[Db], write_file("a.yaml", "- {}\n" * 600 + "- PORT: 2"))[-1].port == 2


def test_json_literal_for_model_field_is_normalized_and_merged():
    assert load(Settings, write_file("a.ini", 'db = {"Port": 2}')).db == Db(port=2)
    assert load(Settings, write_file("a.ini", 'replicas = [{"Port": 2}]')).replicas == [Db(port=2)]
    assert load(Settings, make_env(DB='{"host": "a", "port": 2}', DB__PORT="3")).db == Db("a", 3)
    assert "not valid JSON" in get_error_lines(Settings, make_env(DB="{a"), codes=["value"])[0]
    assert "expected a mapping" in get_error_lines(Settings, make_env(DB="[1]"), codes=["type"])[0]
    assert load(Settings, make_env(NAME="[1]")).name == "[1]"


def test_dict_keys_are_case_sensitive_across_files():
    sources = write_file("a.yaml", "labels: {Team: a}"), write_file("b.yaml", "labels: {team: b}")
    assert load(Settings, *sources).labels == {"Team": "a", "team": "b"}
    assert load(Settings, *sources, make_env(LABELS__TEAM="c")).labels == {"Team": "a", "team": "c"}


def test_variable_adopts_dict_key_from_file():
    base, variables = (
        write_file("a.yaml", "labels: {Cost-Unit: a}"),
        make_env(LABELS__COST_UNIT="b"),
    )
    assert load(Settings, base, variables).labels == {"Cost-Unit": "b"}
    assert load(Settings, variables, base).labels == {"Cost-Unit": "a"}
    assert load(Settings, variables).labels == {"cost_unit": "b"}


def test_null_in_later_source_replaces_mapping():
    base, cleared = write_file("a.yaml", "anything: {a: 1}"), write_file("b.yaml", "anything:")
    assert load(Settings, base, cleared).anything is None
    assert load(Settings, base, cleared, make_env(ANYTHING__B__C="2")).anything == {"b": {"c": "2"}}


def test_optional_field_absent_from_all_sources_is_none():
    @dataclass
    class OptionalDb:
        db: Db | None

    assert load(OptionalDb, make_env()) == OptionalDb(None)
    assert load(OptionalDb, make_env(DB__PORT="2")) == OptionalDb(Db(port=2))


@pytest.mark.parametrize("naming", ["camel", "pascal", "kebab", "upper", lambda name: f"x.{name}"])
def test_converter_naming_applies_to_sources(naming):
    converter = Converter(naming=naming)
    source = write_file("a.yaml", repr(converter.unstructure(Db("a", 2, 3))))
    assert load(Db, source, make_env(MAX_SIZE="4"), converter=converter) == Db("a", 2, 4)


@pytest.mark.parametrize("dialect", [Dialect.STRICT, Dialect.CATTRS])
def test_text_is_parsed_under_strict_and_cattrs_dialects(dialect):
    assert load(Db, make_env(PORT="0x10"), converter=Converter(dialect=dialect)).port == 16


@dataclass
class CustomLayout:
    timeout: Annotated[int, override(aliases=["limit"])] = 0
    db: Annotated[Db, override(flatten=True)] = field(default_factory=Db)
    rest: Annotated[dict[str, Db], override(extras=True)] = field(default_factory=dict)


def test_aliases_flatten_and_extras_merge_across_sources(converter):
    sources = (
        write_file("a.yaml", "timeout: 1\nPort: 2"),
        write_file("b.yaml", "limit: 3"),
        make_env(EU__HOST="a"),
    )
    assert load(CustomLayout, *sources, converter=converter) == CustomLayout(
        3, Db(port=2), {"eu": Db("a")}
    )
    assert load(CustomLayout, write_file("a.yaml", "eu: {Port: 2}")).rest == {"eu": Db(port=2)}


def test_field_key_overrides_alias_in_same_source():
    assert (
        load(CustomLayout, write_file("a.yaml", "timeout: 1\nlimit: 2"), make_env(PORT="2")).timeout
        == 1
    )
    assert load(CustomLayout, make_env(TIMEOUT="1", LIMIT="2")).timeout == 1


def test_typed_dict_keeps_extra_keys_from_file_only():
    class PortDict(TypedDict):
        port: int

    assert load(PortDict, write_file("a.yaml", "zone: 1"), make_env(PORT="2", X="3")) == {
        "zone": 1,
        "port": 2,
    }


@dataclass
class Disk:
    path: str
    kind: Literal["disk"] = "disk"


@dataclass
class Memory:
    max_size: int
    kind: Literal["memory"] = "memory"


@dataclass
class Cached:
    cache: Disk | Memory


def test_variable_switches_union_member(converter):
    base = write_file("a.yaml", "cache: {kind: disk, path: /a}")
    variables = make_env(CACHE__KIND="memory", CACHE__MAX_SIZE="2")
    assert load(Cached, base, variables, converter=converter) == Cached(Memory(2))


def test_variable_sets_tag_of_tagged_union(converter_factory):
    converter = converter_factory(forbid_extra_keys=True)
    configure_tagged_union(Disk | Memory, converter)
    variables = make_env(CACHE__TYPE="Memory", CACHE__MAX_SIZE="2")
    assert load(Cached, variables, converter=converter) == Cached(Memory(2))


def test_variable_matches_key_renamed_by_generated_hook(converter):
    hook = make_dict_structure_fn(Db, converter, port=override(rename="listenOn"))
    converter.register_structure_hook(Db, hook)
    assert load(Settings, make_env(DB__LISTEN_ON="2"), converter=converter).db.port == 2


def test_wrapper_hook_receives_normalized_model_keys(converter):
    base = converter.get_structure_hook(Db)
    converter.register_structure_hook(Db, lambda data, cl: base({"host": "a", **data}, cl))
    sources = write_file("a.yaml", "db: {Port: 2}"), make_env(DB__MAX_SIZE="3")
    assert load(Settings, *sources, converter=converter).db == Db("a", 2, 3)
    assert "PORT" in get_unknown_key_line(Settings, make_env(DB__PROT="2"), converter=converter)


def test_hook_receives_keys_unknown_to_model(converter):
    converter.register_structure_hook(Db, lambda data, _: Db(data["server"]))
    assert load(Settings, make_env(DB__SERVER="a"), converter=converter).db == Db("a")
