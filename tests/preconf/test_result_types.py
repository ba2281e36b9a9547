"""Results contain no `SourceScalar` or tomlkit item, and do not depend on a fast path."""

import enum
import json
from collections import OrderedDict
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from types import MappingProxyType, SimpleNamespace
from typing import Any, Literal, TypedDict

import attrs
import pytest

from structura import Dialect, explain
from structura._input.source_text import SourceScalar, parse_float

from ..support import make_exact_key
from .support import parametrize_formats


@parametrize_formats("json")
@pytest.mark.parametrize(
    "keywords",
    [
        {"object_pairs_hook": OrderedDict},
        {"object_pairs_hook": list},
        {"object_hook": MappingProxyType},
        {"object_hook": lambda items: SimpleNamespace(**items)},
        {"object_hook": lambda items: {key: str(item) for key, item in items.items()}},
    ],
)
def test_parser_hook_receives_and_returns_plain_floats(converter, keywords):
    def make_tree_key(tree):
        return make_exact_key(vars(tree) if isinstance(tree, SimpleNamespace) else tree)

    text = '{"a": 1.10, "b": [2.50, 1]}'
    assert make_tree_key(converter.loads(text, Any, **keywords)) == make_tree_key(
        json.loads(text, **keywords)
    )


@parametrize_formats("json")
@pytest.mark.parametrize("hook", [dict, OrderedDict, MappingProxyType])
def test_source_text_survives_parser_hook(converter, hook):
    tp = dict[str, list[dict[str, Decimal]]]
    assert str(converter.loads('{"a": [{"b": 1.10}]}', tp, object_hook=hook)["a"][0]["b"]) == "1.10"


@parametrize_formats("json")
@pytest.mark.parametrize("cls", [tuple, frozenset])
def test_collection_from_structure_hook_contains_plain_floats(converter, cls):
    converter.register_structure_hook(complex, lambda value, _: cls(value))
    assert [type(item) for item in converter.loads("[1.10]", complex)] == [float]


@pytest.mark.parametrize(
    "text", "1.5 -1.5 0.5 0.0001 0.00001 -0.0 1.0 1.50 1e3 1e-07 +1.5 1_0.5 inf".split()
)
def test_float_is_source_scalar_only_if_repr_differs(text):
    assert isinstance(parse_float(text), SourceScalar) == (repr(float(text)) != text)


class Rate(enum.Enum):
    ONE = 1
    HALF = 0.5


class Reading(TypedDict):
    value: float


def get_outcome(function, *args, **keywords):
    try:
        return make_exact_key(function(*args, **keywords))
    except Exception as exc:
        return [(problem.path, problem.code) for problem in explain(exc)]


DEEP_LIST_TYPE = Decimal
for _ in range(10):
    DEEP_LIST_TYPE = list[DEEP_LIST_TYPE]


@parametrize_formats("json")
@pytest.mark.parametrize("coercion", ["lax", "strict", "text", "cast"])
def test_skipping_source_text_does_not_change_result(converter_factory, coercion):
    converter = converter_factory(dialect=Dialect(coercion=coercion))
    numbers = ["1.5", "1.50", "1.0000000000000000001", "1e23", "1E+999", "9" * 400 + ".0", "7"]
    texts = [*numbers, "Infinity", '"null"', '""', '"[1.50]"']
    types = [float, int, str, bool, Decimal, Any, Rate, Literal[1], datetime, timedelta, complex]
    types += [float | None, float | str, float | list[float], list[Decimal], date, None]
    cases = [(f'{{"value": {text}}}', dict[str, tp]) for text in texts for tp in types]
    cases += [(f'{{"value": {text}, "more": 1.10}}', Reading) for text in texts]
    cases += [("[" * 10 + "1.50" + "]" * 10, DEEP_LIST_TYPE)]
    for text, tp in cases:
        # Any keyword makes `loads` keep the source text of every float.
        expected = get_outcome(converter.loads, text, tp, strict=True)
        for data in (text, text.encode("utf-16")):
            assert get_outcome(converter.loads, data, tp) == expected, (text, tp)


@parametrize_formats("json")
def test_hook_registered_after_loads_receives_source_text(converter):
    assert converter.loads("[1.10]", list[float]) == [1.1]
    converter.register_structure_hook(float, lambda value, _: str(value))
    assert converter.loads("[1.10]", list[float]) == ["1.10"]


@parametrize_formats("orjson")
def test_large_integer_is_exact_at_any_position(converter):
    for number in (2**64, -(2**63) - 1, 10**45 + 1):
        for prefix in ("", " ", "\n", '"é", ', f'"{2**70}",', "0.0001234567890123456789,\t"):
            text = f"[{prefix}{number}]"
            for data in (text, text.encode()):
                assert make_exact_key(converter.loads(data, Any)) == make_exact_key(
                    json.loads(text)
                )
        assert make_exact_key(converter.loads(f'{{"a":{number}}}', Any)) == make_exact_key(
            {"a": number}
        )
        assert make_exact_key(converter.loads(str(number), Any)) == make_exact_key(number)


TOML_DOCUMENT = """day = 2024-01-01
timestamp = 2024-01-01T10:00:00
clock = 10:00:00
rest = [true, 1, "a", {day = 2024-01-02}]
"""
REST = [True, 1, "a", {"day": date(2024, 1, 2)}]


@parametrize_formats("tomlkit")
def test_tomlkit_document_structures_to_plain_dates(converter):
    import tomlkit

    @attrs.define
    class Entry:
        day: date
        timestamp: date | datetime
        clock: time

    document = tomlkit.loads(TOML_DOCUMENT)
    entry = converter.structure(document, Entry)
    assert make_exact_key(entry) == make_exact_key(
        Entry(date(2024, 1, 1), datetime(2024, 1, 1, 10), time(10))
    )
    assert converter.loads(converter.dumps(document), Any) == {**attrs.asdict(entry), "rest": REST}


@parametrize_formats("tomlkit")
def test_tomlkit_items_are_unwrapped_for_untyped_targets(converter):
    import tomlkit

    class PartialEntry(TypedDict):
        day: date

    document = tomlkit.loads(TOML_DOCUMENT)
    for tp in (Any, dict, PartialEntry):
        for data in (document, dict(document)):
            assert make_exact_key(converter.structure(data, tp)) == make_exact_key(
                document.unwrap()
            )
    assert converter.structure(REST, Any) is REST


@parametrize_formats("json", "pyyaml")
def test_object_from_structure_hook_contains_no_source_scalar(converter):
    @attrs.frozen
    class Price:
        amounts: Any

    converter.register_structure_hook(Price, lambda value, _: Price(SimpleNamespace(all=value)))
    assert make_exact_key(converter.loads("[1.10]", Price).amounts.all) == make_exact_key([1.1])


@parametrize_formats("cbor2")
def test_cbor2_tag_and_simple_value_round_trip_as_native_values(converter):
    import cbor2

    for value in (cbor2.CBORTag(4000, "a"), cbor2.CBORSimpleValue(5)):
        assert converter.dumps(value) == cbor2.dumps(value)
        assert converter.loads(cbor2.dumps(value), type(value)) == value
