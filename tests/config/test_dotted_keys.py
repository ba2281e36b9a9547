"""Dotted keys that index lists and lead through dicts."""

from dataclasses import field
from typing import Any

import pytest

from structura.config import File, load

from .support import (
    Db,
    Settings,
    get_error_lines,
    get_error_locations,
    make_env,
    make_model,
    write_file,
)

LIST_TYPES = [list[int], tuple[int, ...], tuple[int, int], list[int] | None, Any]


@pytest.mark.parametrize("tp", LIST_TYPES)
@pytest.mark.parametrize("key", ["ports.0", "PORTS__0"])
def test_index_sets_item_of_earlier_or_default_list(converter, tp, key):
    loaded = load(make_model(ports=tp), {"ports": [1, 2]}, {key: 9}, converter=converter)
    assert list(loaded.ports) == [9, 2]
    cls = make_model(ports=(tp, field(default_factory=lambda: [1, 2])))
    assert list(load(cls, {key: 9}, converter=converter).ports) == [9, 2]


@pytest.mark.parametrize("tp", LIST_TYPES)
def test_index_out_of_range_raises_with_location(tp):
    source = write_file("a.yaml", "\nports.5: 9")
    assert get_error_lines(make_model(ports=tp), {"ports": [1, 2]}, source, codes=["value"]) == [
        "a.yaml:2: $.ports: item 5 is given, but item 2 is not; leave no gap"
    ]
    cls = make_model(ports=(tp, field(default_factory=lambda: [1, 2])))
    assert get_error_locations(cls, source, codes=["value"]) == ["a.yaml:2"]


def test_index_sets_field_of_item():
    base = {"replicas": [{"host": "a"}, {"host": "b", "port": 2}]}
    changes = {"replicas.1.host": "c", "replicas.1.Max-Size": "3", "replicas.2.port": 4}
    assert load(Settings, base, changes).replicas == [Db("a"), Db("c", 2, 3), Db(port=4)]


def test_index_sets_key_of_untyped_item():
    def make_servers():
        return [{"host": "a"}, {"host": "b", "ports": [1, 2]}]

    changes = {"servers.1.host": "c", "servers.1.ports.0": 9}
    expected = [{"host": "a"}, {"host": "c", "ports": [9, 2]}]
    assert load(make_model(servers=Any), {"servers": make_servers()}, changes).servers == expected


def test_index_into_untyped_default_keeps_other_items():
    cls = make_model(servers=(Any, field(default_factory=lambda: [{"host": "a"}, {"host": "b"}])))
    assert load(cls, {"servers.1.host": "c"}).servers == [{"host": "a"}, {"host": "c"}]


def test_key_that_is_not_index_does_not_replace_untyped_list():
    for source in ({"anything.-1": 9}, make_env(ANYTHING__FIRST="9")):
        [line] = get_error_lines(Settings, {"anything": [1]}, source, codes=["value"])
        assert "an earlier source has a list" in line


def test_integer_keys_under_dotted_key_stay_mapping_keys():
    assert load(Settings, {"anything.codes": {404: "a"}}).anything == {"codes": {404: "a"}}


def test_dot_after_dict_key_nests_only_if_value_type_has_keys():
    base = {"shards": {"eu.west": {"host": "a"}}, "anything": {"a": {"b": 1, "c": 2}, "d.e": 1}}
    changes = {
        "shards.eu.west.port": 2,
        "labels.example.com": "x",
        "anything.a.b": 3,
        "anything.d.e": 4,
    }
    assert load(Settings, base, changes) == Settings(
        shards={"eu.west": Db("a", 2)},
        labels={"example.com": "x"},
        anything={"a": {"b": 3, "c": 2}, "d.e": 4},
    )


def test_indexed_value_in_file_is_expanded_and_located():
    source = File(write_file("a.yaml", "replicas.0: {host: '${A}'}\nports.0: x"), expand={"A": "b"})
    assert get_error_locations(Settings, source, codes=["value"]) == ["a.yaml:2"]
    assert load(Settings, source, {"ports": []}).replicas == [Db("b")]


def test_index_sets_item_of_list_in_top_level_dict():
    loaded = load(dict[str, Any], {"ports": [1, 2], "v": 1}, {"ports.0": 9, "v.2": 3})
    assert loaded == {"ports": [9, 2], "v": 1, "v.2": 3}


def test_index_into_earlier_or_default_set_raises():
    cls = make_model(tags=(frozenset[str], frozenset("ab")))
    for sources in ([make_env(TAGS__0="c")], [{"tags": {"a", "b"}}, make_env(TAGS__0="c")]):
        [line] = get_error_lines(cls, *sources, codes=["value"])
        assert line.startswith("APP_TAGS")
        assert "a set has no order" in line
