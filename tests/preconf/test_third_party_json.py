"""The converters of orjson, ujson and msgspec give their library's results in a single pass."""

import json
import math
import random
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from typing import Annotated, Any
from uuid import UUID

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from structura import After, BaseConverter, Dialect
from structura.preconf._shared.base import FormatConverter

from ..compiler.support import get_outcome, needs_accelerator
from ..compiler.test_json import DATA, AllFeatures, generate_floats, generate_mutations
from ..generators import cases, damaged, options, wild_cases
from .support import READING, Point, Reading, import_preconf, parametrize_formats

pytestmark = [needs_accelerator, parametrize_formats("orjson", "ujson", "msgspec")]

NOON = datetime(2024, 1, 15, 12)


def make_tier_converters(name, **converter_options):
    make_converter = import_preconf(name).make_converter
    return [make_converter(codegen=tier, **converter_options) for tier in ("never", "always")]


def assert_tiers_dump_identically(name, value, tp, **converter_options):
    """Use new converters for each method, since one unusual value disables the single pass."""
    for method in ("dumps", "dumpb"):
        interpreted, compiled = make_tier_converters(name, **converter_options)
        expected = get_outcome(getattr(interpreted, method), value, tp)
        if tp is Any:
            compiled.dumps(0, tp)  # a value that the library rejects does not make the type hot
        for _ in range(2):
            assert get_outcome(getattr(compiled, method), value, tp) == expected


def assert_tiers_load_identically(converters, document, tp):
    interpreted, compiled = (get_outcome(each.loads, document, tp) for each in converters)
    assert compiled == interpreted, document


def test_hot_type_needs_no_intermediate_tree(name, monkeypatch):
    interpreted, compiled = make_tier_converters(name)
    value = [READING, Reading(str(UUID(int=0x1E123000E << 92)), date.min, [])]
    documents = interpreted.dumps(value, list[Reading]), interpreted.dumpb(value, list[Reading])
    compiled.dumps([], list[Reading])
    for method in ("_parse_document", "_dump_document"):
        monkeypatch.setattr(FormatConverter, method, None)
    assert (compiled.dumps(value, list[Reading]), compiled.dumpb(value, list[Reading])) == documents
    assert [compiled.loads(document, list[Reading]) for document in documents] == [value] * 2


@pytest.mark.parametrize(("label", "uses_tree"), [("short", False), ("long " * 50, True)])
def test_long_strings_are_left_to_library(name, label, uses_tree, monkeypatch):
    converter, value = import_preconf(name).make_converter(), [Point(1, label)] * 10_000
    document, calls = converter.dumps(value, list[Point]), []
    for method in ("structure", "unstructure"):
        original = getattr(BaseConverter, method)

        def record_call(*args, original=original, **keywords):
            calls.append(original)
            return original(*args, **keywords)

        monkeypatch.setattr(BaseConverter, method, record_call)
    assert converter.dumps(value, list[Point]) == document
    assert converter.loads(document, list[Point]) == value
    assert len(calls) == 2 * uses_tree


def test_tiers_dump_edge_case_values_identically(name):
    offsets = [timedelta(), timedelta(minutes=-90), timedelta(seconds=1)]
    values = [
        *(1e16, 9e15, 1e-4, 9e-5, -1e-7, 1.5e300, 5e-324, -0.0, math.nan, math.inf),
        *(2**63, 2**64 - 1, 2**64, -(2**63), -(2**63) - 1, 10**5000),
        *("\x7f", "\\u007f", "\\/</", "\ud800", "\ud83d\ude00", "1e-05]", "\u2028é😀"),
        "".join(map(chr, range(0x7F))),
        *(NOON.replace(tzinfo=timezone(offset)) for offset in offsets),
        *(NOON, NOON.replace(microsecond=5000), datetime.min, date.min, time(tzinfo=timezone.utc)),
        *(Decimal("NaN"), Decimal("1e-7"), complex(math.nan), timedelta.resolution, b"\xff"),
    ]
    for value in values:
        assert_tiers_dump_identically(name, value, Any)
        assert_tiers_dump_identically(name, [value], list[type(value)])
        assert_tiers_dump_identically(name, {value: [value]}, Any)


@pytest.mark.parametrize(
    ("value", "tp", "dialect"),
    [
        (NOON, datetime, Dialect(datetime_as="timestamp")),
        (NOON, datetime, Dialect(native=(datetime,))),
        (NOON, date, Dialect()),
        (NOON.date(), date | str, Dialect()),
        (NOON.date(), str, Dialect()),
        (Decimal("1.10"), Decimal, Dialect(native=(Decimal,))),
    ],
)
def test_tiers_dump_native_classes_identically(name, value, tp, dialect):
    assert_tiers_dump_identically(name, [value], list[tp], dialect=dialect)


def test_tiers_agree_on_random_floats(name):
    converters = make_tier_converters(name)
    floats = list(filter(math.isfinite, generate_floats(random.Random(0), 4000)))
    assert_tiers_load_identically(converters, repr(floats), list[float])
    assert_tiers_dump_identically(name, [n for n in floats if "e" not in repr(n)], list[float])


@pytest.mark.parametrize("tp", [AllFeatures, Any, Point])
def test_tiers_agree_on_corrupted_documents(name, tp, seed=0, count=300):
    converters = make_tier_converters(name)
    document = json.dumps(DATA | {"x": 1, "events": []}, ensure_ascii=False).encode()
    for mutated in generate_mutations(document, random.Random(seed), count):
        assert_tiers_load_identically(converters, mutated.decode(errors="ignore"), tp)


def test_tiers_agree_on_edge_case_documents(name):
    converters = make_tier_converters(name)
    literals = [
        *("1e999", "-1E+0999", "1e-999", "9" * 320, "9" * 250 + "e99", "9" * 30, "-0", "NaN"),
        *('"\\ud800"', '"\\uDC00"', '"\\ud83d\\ude00"', '"\ud800"', '"\t"', "[" * 127 + "]" * 127),
    ]
    for literal in literals:
        for text in (literal, f'{{"x":1,"ignored":{literal}}}', f'{{"x":{literal} ,"x":2}}'):
            for document in (text, text.encode(errors="surrogatepass")):
                assert_tiers_load_identically(converters, document, Any)
                assert_tiers_load_identically(converters, document, Point)


@settings(max_examples=25)
@given(st.data(), wild_cases, cases, options)
def test_tiers_agree_on_generated_types(name, data, case, other, layout):
    value, converters = data.draw(case.values), make_tier_converters(name, **layout)
    for each in (value, data.draw(other.values)):
        assert_tiers_dump_identically(name, each, case.type, **layout)
    try:
        valid = json.loads(converters[0].dumps(value, case.type))
    except ValueError:
        valid = None
    for tree in (valid, data.draw(damaged(valid))):
        text = json.dumps(tree, default=str, skipkeys=True, ensure_ascii=False)
        assert_tiers_load_identically(converters, text, case.type)


def test_user_code_runs_once_for_document_that_library_must_check(name):
    calls = []

    @dataclass
    class Checked:
        x: Annotated[int, After(calls.append)]

    converter = import_preconf(name).make_converter(codegen="always")
    converter.loads('{"x": 1, "ignored": 1e100}', Checked)
    assert calls == [1]


def test_methods_replaced_on_hot_converter_are_called(name):
    converter = import_preconf(name).make_converter(codegen="always")
    assert converter.loads(converter.dumpb(True), bool) is True
    converter.structure = converter.unstructure = lambda *_, **__: 5
    assert (converter.dumpb(True), converter.loads("true", bool)) == (b"5", 5)
