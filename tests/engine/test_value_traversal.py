"""Searches in nested values cover every container, terminate on cycles and leave iterators."""

from collections import ChainMap, UserDict, deque
from collections.abc import Mapping
from dataclasses import dataclass, field, make_dataclass
from datetime import date
from math import inf, isnan, nan
from types import MappingProxyType
from typing import Annotated, Any

import pytest

from structura import Converter, explain
from structura._input.trees import find_values, walk_values
from structura._redaction.secrets import find_secrets
from structura.types import SecretStr

from ..support import expect_error


@dataclass(slots=True)
class Slotted:
    item: Any


class Hooked:
    pass


class WrappingView(Mapping):
    """Creates a view of a nested dict on each access."""

    def __init__(self, data):
        self.data, self.access_count = data, 0

    def __getitem__(self, key):
        self.access_count += 1
        item = self.data[key]
        return WrappingView(item) if isinstance(item, dict) else item

    def __iter__(self):
        return iter(self.data)

    def __len__(self):
        return len(self.data)


def unstructure_in_base_model(value, tp=Any):
    pydantic = pytest.importorskip("pydantic")
    model = pydantic.create_model("Model", value=(tp, ...), untyped=(Any, None))
    return Converter().unstructure(model(value=value))["value"]


def dump_hook_result(library, result):
    pytest.importorskip(library)
    converter = pytest.importorskip(f"structura.preconf.{library}").make_converter()
    converter.register_unstructure_hook(Hooked, lambda _: result)
    return converter.dumps(Hooked())


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ({inf}, [inf]),
        (frozenset({-inf}), [-inf]),
        (deque([1, inf]), [1, inf]),
        (Slotted(inf), {"item": inf}),
        ({inf: inf, 1: None}, {"inf": inf, "1": None}),
    ],
)
def test_base_model_with_infinity_in_untyped_container_keeps_it(value, expected):
    assert unstructure_in_base_model(value) == expected


def test_base_model_with_nan_in_set_keeps_every_item():
    items = unstructure_in_base_model({nan, None, "text"})
    assert sorted(map(repr, items)) == ["'text'", "None", "nan"]
    assert any(type(item) is float and isnan(item) for item in items)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ({inf: 1, -inf: 2}, "several non-finite keys"),
        ({(1, inf): 1}, "in a tuple key"),
        ({(None, -inf)}, "in a set"),
    ],
)
def test_base_model_with_unrecoverable_non_finite_float_raises(value, message):
    """A model under `Any` has its own serializer, which writes such a float as null."""
    inner_model = pytest.importorskip("pydantic").create_model("Inner", value=(Any, ...))
    with expect_error(ValueError, "value", match=message):
        unstructure_in_base_model(inner_model(value=value))


def test_base_model_keeps_non_finite_keys_and_nested_set_items():
    assert unstructure_in_base_model({inf: 1, -inf: 2}) == {"inf": 1, "-inf": 2}
    assert unstructure_in_base_model({(None, -inf)}) == [[None, -inf]]


def test_base_model_with_typed_set_keeps_items_and_json_serializer():
    pydantic = pytest.importorskip("pydantic")
    masked = Annotated[str, pydantic.PlainSerializer(lambda _: "***", when_used="json")]
    tp = set[tuple[masked, float | None]]
    items = unstructure_in_base_model({("hunter2", None), ("swordfish", inf)}, tp)
    assert sorted(items, key=repr) == [["***", None], ["***", inf]]
    assert sorted(unstructure_in_base_model({None, inf}, set[float | None]), key=repr) == [
        None,
        inf,
    ]


def test_base_model_with_infinite_key_keeps_result_of_key_serializer():
    pydantic = pytest.importorskip("pydantic")
    key = Annotated[float, pydantic.PlainSerializer(lambda bound: f"<={bound}", when_used="json")]
    assert unstructure_in_base_model({1.0: 1, inf: 2}, dict[key, int]) == {"<=1.0": 1, "<=inf": 2}


@pytest.mark.parametrize("library", ["orjson", "msgspec"])
@pytest.mark.parametrize(
    ("result", "path"),
    [({nan}, (0,)), (deque([1, inf]), (1,)), (UserDict(a=inf), ("a",)), (Slotted(inf), ("item",))],
)
def test_hook_result_with_non_finite_float_raises_with_path(library, result, path):
    with pytest.raises(ValueError, match="no NaN or infinity") as raised:
        dump_hook_result(library, result)
    assert [(problem.code, problem.path) for problem in explain(raised.value)] == [("value", path)]


def test_hook_result_with_infinite_key_is_written_by_msgspec():
    assert dump_hook_result("msgspec", {inf: 1}) == b'{"inf":1}'


def test_hook_result_with_nan_in_private_field_is_written_by_orjson():
    cls = make_dataclass("Cached", [("x", float), ("_cache", float)])
    assert dump_hook_result("orjson", cls(1.0, nan)) == b'{"x":1.0}'


def test_hook_result_with_omitted_infinite_default_is_written_by_msgspec():
    fields = [("x", int), ("limit", float, inf)]
    cls = pytest.importorskip("msgspec").defstruct("Bounded", fields, omit_defaults=True)
    assert dump_hook_result("msgspec", cls(1)) == b'{"x":1}'


@pytest.mark.parametrize("make_mapping", [MappingProxyType, UserDict, ChainMap, WrappingView])
def test_secret_in_non_dict_mapping_is_found(make_mapping):
    secret = SecretStr("hunter2")
    assert find_secrets([make_mapping({"token": secret})]) == [secret]


def test_search_of_lazy_mapping_with_cyclic_data_loads_no_item():
    data = {"token": SecretStr("hunter2")}
    data["self"] = data
    view = WrappingView(data)
    assert find_secrets(view) == [data["token"]]
    assert view.access_count == 0


def test_walk_of_dict_that_grows_yields_initial_items():
    cache = {"a": b"a", "b": b"b"}
    items = []
    for item in walk_values(cache):
        items.append(item)
        cache[str(len(cache))] = None
    assert items == [cache, b"a", b"b"]


def test_default_factory_with_date_in_deque_is_not_omitted():
    @dataclass
    class Log:
        days: deque[date] = field(default_factory=lambda: deque([date.today()]))

    assert list(Converter(omit_if_default=True).unstructure(Log())) == ["days"]


def test_walk_of_iterator_does_not_consume_it():
    iterator = iter([1, 2])
    assert list(walk_values([iterator])) == [[iterator], iterator]
    assert list(iterator) == [1, 2]


@pytest.mark.parametrize(
    ("revisits_shared", "expected"), [(False, [(0, 0)]), (True, [(0, 0), (1, 0)])]
)
def test_search_of_cyclic_value_with_shared_list_terminates(revisits_shared, expected):
    shared = [b""]
    root = [shared, shared]
    shared.append(root)
    matches = find_values(root, lambda item: item == b"", revisits_shared=revisits_shared)
    assert [path for path, _ in matches] == expected
