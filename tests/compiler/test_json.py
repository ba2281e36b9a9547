"""Single-pass JSON conversion matches `json` plus the interpreted tier, and builds no tree."""

import dataclasses
import enum
import gc
import json
import math
import random as random_module
import re
import struct
import sys
from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass, field, make_dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal, NamedTuple
from uuid import UUID

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typing_extensions import NotRequired, TypedDict

from structura import After, Before, Dialect, override
from structura._options.direction import Direction
from structura.constraints import IsGreaterThan
from structura.preconf._shared.base import FormatConverter
from structura.preconf.json import make_converter
from structura.strategies import configure_tagged_union

from ..generators import cases, damaged, options, wild_cases
from .support import get_outcome, needs_accelerator

pytestmark = needs_accelerator

STYLES = [{}, {"separators": (",", ":")}, {"ensure_ascii": False}]
dialects = st.sampled_from([Dialect.LAX, Dialect.STRICT])


class Suit(enum.Enum):
    HEARTS = "♥"


class Point(NamedTuple):
    x: float
    y: float


class Extra(TypedDict):
    on: date
    note: NotRequired[str]


@dataclass(slots=True)
class Cat:
    lives: int
    kind: Literal["cat"]


@attrs.frozen
class Dog:
    kind: Literal["dog"]
    size: Annotated[float, override(rename="größe")] = 1.5


@dataclass
class Start:
    at: int


@dataclass
class Stop:
    at: int


@dataclass
class AllFeatures:
    id: UUID
    suit: Suit
    price: Decimal
    weight: Annotated[float, IsGreaterThan(0)]
    point: Point
    extra: Extra
    pets: list[Cat | Dog]
    events: tuple[Start | Stop, ...]
    by_number: dict[int, str | None]
    by_day: dict[date, frozenset[bool]]
    anything: Any
    next: "AllFeatures | None" = None
    tags: list[str] = field(default_factory=list)


DATA = {
    "id": str(UUID(int=1)),
    "suit": "♥",
    "price": "1.50",
    "weight": 0.25,
    "unknown": [{"a": [-1.5e-3, None, 'é\n"😀']}, True, 10**20],
    "point": [1, -2.5],
    "extra": {"new": [1], "on": "2024-01-15"},
    "pets": [{"lives": 9, "kind": "cat"}, {"kind": "dog", "größe": 2}],
    "events": [{"at": 1, "_type": "Stop"}],
    "by_number": {"1": "\\\t\x7f", "-2": None},
    "by_day": {"2024-01-15": [True]},
    "anything": {"k": [0.1, -0.0, 1e22, -(10**19), "", {}]},
}


def make_tier_converters(**converter_options):
    converters = [make_converter(codegen=tier, **converter_options) for tier in ("never", "always")]
    for converter in converters:
        configure_tagged_union(Start | Stop, converter)
    return converters


def get_dump_outcomes(converter, value, tp):
    """Return the outcomes of `dumps` in each style and of `dumpb`, after one warm-up call."""
    get_outcome(converter.dumps, value, tp)
    styled = [
        get_outcome(lambda style=style: converter.dumps(value, tp, **style)) for style in STYLES
    ]
    return *styled, get_outcome(converter.dumpb, value, tp)


def get_sorted_outcome(converter, value, tp):
    """Return the outcome of `dumps` with `sort_keys`, after one warm-up call."""
    return [get_outcome(lambda: converter.dumps(value, tp, sort_keys=True)) for _ in range(2)][1]


@pytest.fixture
def forbid_trees(monkeypatch):
    """Return a function that disables conversion through an intermediate tree."""

    def disable_tree_conversion():
        for name in ("_parse_document", "_dump_document"):
            monkeypatch.setattr(FormatConverter, name, None)

    return disable_tree_conversion


@pytest.mark.parametrize("layout", [{}, {"indent": 2, "ensure_ascii": False, "sort_keys": True}])
def test_compiled_tier_converts_common_types_without_intermediate_tree(forbid_trees, layout):
    interpreted, compiled = make_tier_converters()
    text = json.dumps({**DATA, "next": DATA}, **layout)
    value, expected = (
        interpreted.loads(text, AllFeatures),
        get_outcome(interpreted.loads, text, AllFeatures),
    )
    del value.extra["new"], value.next.extra["new"]
    documents = get_dump_outcomes(interpreted, value, AllFeatures)
    compiled.dumps(value)
    forbid_trees()
    assert get_outcome(compiled.loads, text, AllFeatures) == expected
    assert get_outcome(compiled.loads, text.encode(), AllFeatures) == expected
    assert get_dump_outcomes(compiled, value, AllFeatures) == documents


def test_large_document_triggers_compilation(forbid_trees):
    converter, numbers = make_converter(), list(range(10_000))
    text = converter.dumps(numbers, list[int])
    forbid_trees()
    assert converter.loads(text, list[int]) == numbers
    assert converter.dumps(numbers, list[int]) == text


@settings(max_examples=300)
@given(st.data(), wild_cases, options, dialects)
def test_tiers_load_generated_types_identically(data, case, layout, dialect):
    interpreted, compiled = make_tier_converters(dialect=dialect, **layout)
    try:
        valid = json.loads(interpreted.dumps(data.draw(case.values), case.type))
    except ValueError:  # a union of bytes and str cannot be unstructured
        valid = None
    for tree in (valid, data.draw(damaged(valid)), data.draw(damaged(valid))):
        text = json.dumps(tree, default=str, skipkeys=True, ensure_ascii=data.draw(st.booleans()))
        assert get_outcome(compiled.loads, text, case.type) == get_outcome(
            interpreted.loads, text, case.type
        )


@settings(max_examples=200)
@given(st.data(), wild_cases, cases, options, dialects)
def test_tiers_dump_valid_and_mistyped_values_identically(data, case, other, layout, dialect):
    interpreted, compiled = make_tier_converters(dialect=dialect, **layout)
    for value in (data.draw(case.values), data.draw(other.values)):
        for tp in (case.type, None):
            assert get_dump_outcomes(compiled, value, tp) == get_dump_outcomes(
                interpreted, value, tp
            )
            assert get_sorted_outcome(compiled, value, tp) == get_sorted_outcome(
                interpreted, value, tp
            )


@dataclass
class Unsorted:
    z: dict[str, Start | Stop]
    m: Any
    a: "list[Unsorted]"


def test_sort_keys_needs_no_intermediate_tree(forbid_trees):
    interpreted, compiled = make_tier_converters()
    value = Unsorted({"b": Start(1), "a": Stop(2)}, 0.5, [Unsorted({}, {"y": 1, "x": 2}, [])])
    expected = json.dumps(interpreted.unstructure(value), sort_keys=True)
    assert compiled.dumps(value, sort_keys=True) == expected
    forbid_trees()
    assert compiled.dumps(value, sort_keys=True) == expected


@pytest.mark.parametrize(
    ("value", "tp"),
    [
        ({"b": 1, "a": 2}, OrderedDict[str, int]),
        (OrderedDict(b=1, a=2), Any),
        ({10: 1, 2: 2}, dict[int, int]),
        ({10: 1, "2": 2, "0": 3}, dict[Any, int]),
        ({8, 1, 16}, set[int]),
        (Start({"b": 1, "a": 2}), Start),
        ({"on": date.min, "note": "", "a": 1}, Extra),
    ],
)
def test_sort_keys_matches_standard_library_for_unusual_values(value, tp):
    interpreted, compiled = make_tier_converters()
    expected = json.dumps(interpreted.unstructure(value, tp), sort_keys=True)
    assert [compiled.dumps(value, tp, sort_keys=True) for _ in range(2)] == [expected] * 2


JSON_FRAGMENTS = [
    *rb'" \ , : [ ] { } - + . 0 00 1e E5 1e999 .5 NaN -Infinity null tru \u \u00e9 \u12 \x'.split(),
    *rb'\ud800 \udc00 \ud83d\ude00 \ud800\u0041 \/ \u0000 "kind":"dog", "at":"x", "1":"",'.split(),
    *rb'"_type":"Start", ,"_type":"Start" ,"kind":"cat" "on":1, "01":null,'.split(),
    *(bytes([code]) for code in (0, 9, 10, 12, 31, 32, 127, 0x80, 0xC0, 0xE2, 0xF5, 0xFF)),
    *map(bytes.fromhex, ("c080", "e08080", "eda080", "f0808080", "f4908080", "f09f98", "efbbbf")),
    *(b"9" * count for count in (17, 19, 400, 5000)),
]


def generate_mutations(document, random, count):
    for _ in range(count):
        changed = document
        for _ in range(random.randint(1, 2)):
            index = random.randrange(len(changed))
            fragment = random.choice(
                [b"", random.choice(JSON_FRAGMENTS), random.choice(JSON_FRAGMENTS)]
            )
            changed = changed[:index] + fragment + changed[index + random.choice([0, 0, 1, 3]) :]
        yield changed


@pytest.mark.parametrize("tp", [AllFeatures, Any, make_dataclass("Empty", [])])
def test_tiers_agree_on_corrupted_documents(tp, seed=0, count=1500):
    (interpreted, compiled), random = make_tier_converters(), random_module.Random(seed)
    document = json.dumps(DATA, ensure_ascii=False, separators=(",", ":")).encode()
    truncated = (document[:end] for end in range(len(document)))
    for each in (*truncated, *generate_mutations(document, random, count)):
        assert get_outcome(compiled.loads, each, tp) == get_outcome(interpreted.loads, each, tp), (
            each
        )


@pytest.mark.parametrize(
    ("text", "tp"),
    [
        ('{"_type": "Stop", "at": 1, "_type": "Start"}', Start | Stop),
        ('{"_type": "Stop", "at": 1, "\\u005ftype": "Start"}', Start | Stop),
        ('{"kind": "cat", "lives": 1, "kind": "dog"}', Cat | Dog),
        ('{"at": "x", "at": 2}', Start),
        ('{"at": 1, "at": 2}', Start),
        ('{"1": 1, "01": 2}', dict[int, int]),
        ('{"a": 1, "b": 2, "a": 3}', dict[str, int]),
        ("[1.10, 1e2, 12345678901234567890.0]", list[Decimal]),
        ("[1.10]", list[str]),
        ("[1e23, 9007199254740993.0]", list[int]),
        ("[1.10, 1.0, 1]", list[Decimal | float | int | str]),
        ("[[1.10]]", list[list[Decimal] | list[str]]),
        ("[-0, -0.0, 1e-400]", list[float]),
        ("[1e999]", list[float]),
        ("[" * 300 + "]" * 300, Any),
        ("[" * 100_000, Any),
        ('{"at": 1, "x": ' + "[" * 100_000, Start),
        ('{"at": 1, "x": ' + "9" * 5000 + "}", Start),
        ('"\ud83d\\ude00"', str),
        ("\ufeff1", int),
    ],
    ids=lambda each: ascii(each)[:40],
)
def test_tiers_agree_on_edge_case_documents(text, tp):
    interpreted, compiled = make_tier_converters()
    encodings = "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32-be"
    for each in (text, *(text.encode(name, "surrogatepass") for name in encodings)):
        assert get_outcome(compiled.loads, each, tp) == get_outcome(interpreted.loads, each, tp)


@pytest.mark.parametrize("tag", ["", ', "_type": null'])
def test_absent_tag_selects_default_and_null_tag_selects_member(tag):
    converter, tags = make_converter(codegen="always"), {Start: None, Stop: "stop"}
    configure_tagged_union(Start | Stop, converter, tag_generator=tags.get, default=Stop)
    assert converter.loads(f'{{"at": 1{tag}}}', Start | Stop) == (Start if tag else Stop)(1)


def test_methods_replaced_on_hot_converter_are_called():
    converter = make_converter(codegen="always")
    assert converter.loads(converter.dumps(True), bool) is True
    converter.structure = converter.unstructure = lambda *_, **__: 5
    assert (converter.dumps(True), converter.loads("true", bool)) == ("5", 5)
    assert (converter.dumpb(True), converter.copy().loads("true", bool)) == (b"5", 5)


def test_unicode_ranges_dump_and_load_like_json_module(forbid_trees):
    interpreted, compiled = make_tier_converters()
    codes = [*range(0x900), *range(0xD7F0, 0xD800), *range(0xE000, 0x110000, 0xFFF), 0x10FFFF]
    texts = [f"{'a' * (code % 17)}{chr(code)}{'b' * (code % 11)}" for code in codes]
    texts.append("".join(texts))
    documents = get_dump_outcomes(interpreted, texts, list[str])
    assert get_dump_outcomes(compiled, ["\ud800", "\ud83d\ude00"], list[str]) == get_dump_outcomes(
        interpreted, ["\ud800", "\ud83d\ude00"], list[str]
    )
    forbid_trees()
    assert get_dump_outcomes(compiled, texts, list[str]) == documents
    for style in STYLES:
        assert compiled.loads(json.dumps(texts, **style), list[str]) == texts


@pytest.mark.parametrize("length", range(36))
def test_key_of_any_length_does_not_match_similar_keys(forbid_trees, length):
    key = "k" * length
    model = make_dataclass("Model", [("x", Annotated[int, override(rename=key)], 0)])
    interpreted, compiled = make_tier_converters()
    documents = get_dump_outcomes(interpreted, model(1), model)
    compiled.dumps(model())
    forbid_trees()
    assert get_dump_outcomes(compiled, model(1), model) == documents
    assert compiled.loads(json.dumps({key: 1}), model) == model(1)
    for other in (f"{key[:index]}j{key[index + 1 :]}" for index in range(length + 1)):
        assert compiled.loads(json.dumps({other: 1}), model) == model(0)


def generate_floats(random, count):
    for _ in range(count // 4):
        yield struct.unpack("d", random.randbytes(8))[0]
        yield (number := random.uniform(-1, 1) * 10 ** random.randint(-6, 17))
        yield float(f"{number:.{random.randint(1, 16)}g}")
        boundary = random.choice(
            [2.0 ** random.randint(-16, 54), float(f"1e{random.randint(-5, 16)}")]
        )
        yield boundary * (1 + random.randint(-3, 3) * 2**-52)


def test_compiled_tier_dumps_and_loads_random_numbers_exactly(forbid_trees, seed=0, count=20_000):
    converter, random = make_converter(codegen="always"), random_module.Random(seed)
    floats = [0.0, -0.0, 5e-324, sys.float_info.max, *generate_floats(random, count)]
    floats = list(filter(math.isfinite, floats))
    integers = [
        s * (b**n + d) for b in (2, 10) for n in range(70) for d in (-1, 0) for s in (1, -1)
    ]
    numerals = [str(random.randrange(10 ** random.randint(2, 21))).zfill(2) for _ in floats]
    numerals = [f"{n[: (index := random.randint(1, len(n) - 1))]}.{n[index:]}" for n in numerals]
    numerals += [f"{2**53 + odd}.0" for odd in (1, 3)] + [f"{2**52 + n}.5" for n in (0, 1)]
    keyed = dict.fromkeys(integers)
    converter.dumps([], list[Any])
    converter.dumps({}, dict[int, None])
    forbid_trees()
    for numbers in (floats, integers):
        assert converter.dumps(numbers, list[Any]) == repr(numbers)
        assert repr(converter.loads(repr(numbers), list[Any])) == repr(numbers)
    assert converter.dumps(keyed, dict[int, None]) == json.dumps(keyed)
    assert converter.loads(f"[{','.join(numerals)}]", list[float]) == list(map(float, numerals))


@pytest.mark.parametrize(
    ("value", "tp"),
    [
        ({1: 1, "1": 2}, dict[int, int]),
        ({1: 1, "1": 2}, dict[Any, int]),
        ({True: 1, 2: 2}, dict[int, int]),
        ({Decimal("NaN"): 1, Decimal("nan"): 2}, dict[Decimal, int]),
        ([math.nan, math.inf], list[float]),
        ([10**5000], list[int]),
        ([[1], (2,), {3}, Suit.HEARTS], list[int]),
        ({"on": date.min, "new": {1}}, Extra),
        ({}, Extra),
        ((1.0,), tuple[float, float]),
        (Stop(1), Start),
    ],
    ids=lambda each: type(each).__name__,
)
def test_tiers_dump_edge_case_values_identically(value, tp):
    interpreted, compiled = make_tier_converters()
    assert get_dump_outcomes(compiled, value, tp) == get_dump_outcomes(interpreted, value, tp)


def test_tiers_raise_same_error_for_cyclic_value():
    (interpreted, compiled), cycle = make_tier_converters(), []
    cycle.append(cycle)
    assert get_dump_outcomes(compiled, cycle, Any) == get_dump_outcomes(interpreted, cycle, Any)


def iterate_types_with_user_code(record):
    def handle_missing(cls, value):
        record()

    class Text(str):
        def __new__(cls, value):
            record()
            return super().__new__(cls, value)

    class Items(list):
        def __init__(self, items):
            record()

    lenient = enum.Enum("Lenient", "A")
    lenient._missing_ = classmethod(handle_missing)
    yield Annotated[int, After(record)], "1"
    yield make_dataclass("A", [("x", int)], namespace={"__post_init__": record}), '{"x": 1}'
    yield make_dataclass("B", [("x", int, field(default_factory=record))]), "{}"
    yield attrs.make_class("C", {"x": attrs.field(type=int, validator=record)}), '{"x": 1}'
    yield make_dataclass("D", [("x", Annotated[int, override(struct_hook=record)])]), '{"x": 1}'
    yield from ((lenient, "5"), (Text, '"a"'), (Items, "[]"))


def test_user_code_runs_once_and_never_for_malformed_json():
    calls = []
    for tp, item in iterate_types_with_user_code(lambda *_: calls.append(1)):
        for text in (f"[{item}, 1]", f'[{item}, "x"]', f"[{item}, "):
            counts = []
            for converter in make_tier_converters():
                calls.clear()
                get_outcome(converter.loads, text, tuple[tp, int])
                counts.append(len(calls))
            assert counts[0] == counts[1] == (not text.endswith(" ")), (tp, text)


CALLS = []


def record_call(value, *_):
    CALLS.append(repr(value))
    if value in (13, "13"):
        raise ValueError(f"{value} is unlucky")
    return value


@attrs.define
class Validated:
    start: Start
    size: Annotated[float, After(record_call)] = 1.0
    count: int = attrs.field(default=0, validator=lambda _, __, value: record_call(value))
    pin: Annotated[str, override(struct_hook=record_call)] = attrs.field(default="", repr=False)
    kind: Literal["validated"] = "validated"


@dataclass
class HookedModel:
    price: Annotated[
        Decimal, override(struct_hook=lambda value, _: Decimal(str(record_call(value))))
    ]
    items: list[Validated | Cat]
    by_number: dict[int, Validated | None]
    pair: tuple[Validated, Annotated[list[int], After(record_call)]]
    untyped: Annotated[Any, Before(record_call)]
    next: "HookedModel | None" = None

    def __post_init__(self):
        record_call(len(self.items))


VALIDATED_DATA = {"pin": "1", "count": 3, "size": 1.5, "start": {"at": 1}, "kind": "validated"}
HOOKED_DATA = {
    "items": [VALIDATED_DATA, {"lives": 1, "kind": "cat"}, {**VALIDATED_DATA, "pin": "3"}],
    "by_number": {"1": None, "3": VALIDATED_DATA, "+2": {**VALIDATED_DATA, "size": 3}},
    "pair": [{"start": {"at": 3}}, [1, 3]],
    "untyped": {"a": [1.25]},
    "price": 1,
}


def get_outcome_and_calls(converter, document):
    CALLS.clear()
    return get_outcome(converter.loads, document, HookedModel), list(CALLS)


def test_type_with_user_code_loads_without_intermediate_tree(forbid_trees):
    interpreted, compiled = make_tier_converters()
    text = json.dumps({**HOOKED_DATA, "next": HOOKED_DATA}).replace('"price": 1', '"price": 1.10')
    documents = [text, text.replace("3", "13"), text.replace('"pin": "3"', '"pin": "13"')]
    expected = [get_outcome_and_calls(interpreted, each) for each in documents]
    assert str(interpreted.loads(text, HookedModel).price) == "1.10"
    forbid_trees()
    assert [get_outcome_and_calls(compiled, each) for each in documents] == expected


@pytest.mark.parametrize("options", [{}, {"detailed_validation": False}, {"max_errors": 2}])
def test_user_code_call_order_matches_across_tiers_for_corrupted_documents(
    options, seed=0, count=600
):
    (interpreted, compiled), random = make_tier_converters(**options), random_module.Random(seed)
    document = json.dumps({**HOOKED_DATA, "next": HOOKED_DATA}, separators=(",", ":")).encode()
    for each in generate_mutations(document, random, count):
        each = re.sub(rb"\b[13]\b", lambda m: random.choice([b"13", *[m[0]] * 9]), each)
        assert get_outcome_and_calls(compiled, each) == get_outcome_and_calls(interpreted, each), (
            each
        )


def test_hook_result_is_dumped_without_json_encoder(monkeypatch):
    interpreted, compiled = make_tier_converters()
    for converter in (interpreted, compiled):
        converter.register_unstructure_hook(Start, lambda start: {"é": (start.at, [None])})
    documents = get_dump_outcomes(interpreted, [Start(1)], list[Start])
    assert get_dump_outcomes(compiled, [Start({1})], list[Start]) == get_dump_outcomes(
        interpreted, [Start({1})], list[Start]
    )
    compiled.dumps([], list[Start])
    monkeypatch.setattr(json.JSONEncoder, "encode", None)
    assert get_dump_outcomes(compiled, [Start(1)], list[Start]) == documents


def test_dumps_reads_property_once_and_keeps_iterator_items():
    reads, converter = [], make_converter(codegen="always")
    cls = make_dataclass("Lazy", [("a", int), ("b", float)])
    cls.a = property(lambda _: reads.append(1) or 1, lambda *_: None)
    for _ in range(2):
        assert converter.dumps(cls(1, math.inf)) == '{"a": 1, "b": Infinity}'
        pair = iter([1]), math.inf
        assert converter.dumps(pair, tuple[Iterable[int], float]) == "[[1], Infinity]"
    assert len(reads) == 2


def test_hot_converter_applies_new_hooks_and_patched_defaults():
    converter, cls = make_converter(codegen="always"), make_dataclass("A", [("x", int, 1)])
    for _ in range(2):
        assert converter.dumps(converter.loads("{}", cls)) == '{"x": 1}'
    cls.__init__.__defaults__ = (2,)
    assert converter.loads("{}", cls).x == 2
    cls.__init__.__defaults__ = (1,)
    converter.register_structure_hook(int, lambda *_: 3)
    converter.register_unstructure_hook(int, str)
    assert converter.dumps(converter.loads('{"x": 0}', cls)) == '{"x": "3"}'


@pytest.mark.skipif(not hasattr(sys, "getallocatedblocks"), reason="needs CPython")
def test_speculative_conversion_leaks_no_references_or_memory():
    _, converter = make_tier_converters()
    document = json.dumps(DATA, ensure_ascii=False).encode()
    documents = [document[:end] for end in range(len(document) + 1)]
    value = converter.loads(document, AllFeatures)
    del value.extra["new"]
    values = [value, dataclasses.replace(value, anything=[{"a": math.nan}] * 99)]
    text = json.dumps(HOOKED_DATA)
    hooked_documents = text, text[:-1], text.replace("3", "13")
    structure_handler, unstructure_handler = (
        converter._engine_state.get_resolver(direction).get_validated_handler(AllFeatures)
        for direction in (Direction.STRUCTURE, Direction.UNSTRUCTURE)
    )

    def measure_usage(rounds):
        for _ in range(rounds):
            for each in documents:
                structure_handler.program.read_json(each)
            for each in hooked_documents:
                get_outcome(converter.loads, each, HookedModel)
            CALLS.clear()
            for each in values:
                unstructure_handler.program.write_json(each, (True, True, True))
        # The interpreter's attribute cache retains up to 4,096 names, and fills slowly.
        (sys._clear_internal_caches if sys.version_info >= (3, 13) else sys._clear_type_cache)()
        gc.collect()
        return (
            sys.getallocatedblocks(),
            sys.getrefcount(structure_handler.program),
            sys.getrefcount(Cat),
        )

    (blocks, *counts), (later_blocks, *later_counts) = measure_usage(300), measure_usage(100)
    assert later_counts == counts
    assert later_blocks - blocks < 50
