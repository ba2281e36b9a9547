"""YAML nodes are resolved by the target type, with and without libyaml."""

import io
import math
import pickle
from collections import OrderedDict
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from typing import Any, Literal
from unittest.mock import patch

import pytest
import yaml
from hypothesis import example, given, settings
from hypothesis import strategies as st

from structura import explain
from structura.errors import BaseValidationError, IterableValidationError, NestingError, SourceError
from structura.preconf.pyyaml import make_converter

from ..support import catch_error, expect_error, make_exact_key
from .support import catch_problem, get_codes, get_dumps_problem

YAML_1_1, YAML_1_2 = "%YAML 1.1\n---\n", "%YAML 1.2\n---\n"


@pytest.fixture(params=["libyaml", "python"])
def loads(request, monkeypatch):
    if request.param == "python":
        monkeypatch.delattr(yaml, "CSafeLoader", raising=False)
    return make_converter().loads


@pytest.mark.parametrize("directive", ["", YAML_1_1, YAML_1_2], ids=["none", "1.1", "1.2"])
def test_plain_scalar_for_str_keeps_source_text(codegen, directive):
    texts = "NO 1.10 01234 10:30 true 0x1F 1e3 .inf 2031-05-17 1_000 +1 12 1.5 =".split()
    document = directive + "".join(f"- {text}\n" for text in texts)
    assert make_converter(codegen=codegen).loads(document, list[str]) == texts


@pytest.mark.parametrize(
    ("text", "tp", "expected"),
    [
        ("[yes, Off, y, true]", list[bool], [True, False, True, True]),
        ("[.inf, -.INF, 1e3, 2]", list[float], [math.inf, -math.inf, 1000.0, 2.0]),
        ("[0o17, 0x1f, 007, 09]", list[int], [15, 31, 7, 9]),
        (YAML_1_1 + "010", int, 8),
        (YAML_1_2 + "010", int, 10),
        ("10:30", time, time(10, 30)),
        (YAML_1_1 + "10:30", time, time(10, 30)),
        ("2:30", timedelta, timedelta(hours=2, minutes=30)),
        ("1.300", Decimal, Decimal("1.300")),
        ("[NO, 1.10]", list[Literal["NO", "1.10"]], ["NO", "1.10"]),
        ("[~, null, '', 'null']", list[str | None], [None, None, "", "null"]),
        ("{404: a, on: b, 1.10: c}", dict[str, str], {"404": "a", "on": "b", "1.10": "c"}),
        ("{404: a}", dict[int, str], {404: "a"}),
        ("{[1, 2]: a}", dict[tuple[int, int], str], {(1, 2): "a"}),
        ("!!set {1, 2}", set[int], {1, 2}),
        ("!!set {1.10, 1.1, 007}", set[str], {"1.10", "1.1", "007"}),
        ("!!set {1.10, a}", Any, {1.1, "a"}),
        ("!!set {a}", dict[str, None], {"a": None}),
        ("[!!int 007, !!float 1.10, !!bool yes]", list[str], ["007", "1.10", "yes"]),
        ("[!!int '0o17', !!int 1_000, !!bool Off, !!null ~]", Any, [15, 1000, False, None]),
        (YAML_1_1 + "[!!int 010, !!int 1:30]", list[int], [8, 90]),
        (YAML_1_2 + "[!!int 010, !!float 010]", Any, [10, 10.0]),
        ("!!float 1.300", Decimal, Decimal("1.300")),
        ("{!!int 1: a, !!str <<: b, !!value =: c}", Any, {1: "a", "<<": "b", "=": "c"}),
        ("!!timestamp 2031-5-7", Any, date(2031, 5, 7)),
        ("!!timestamp 2031-05-17", str, "2031-05-17"),
        ("{!!merge <<: {a: 1}, b: 2}", Any, {"a": 1, "b": 2}),
        ("!!omap [b: 1.10, a: 2]", OrderedDict[str, str], OrderedDict(b="1.10", a="2")),
        ("!!omap [b: 1.10, a: 2]", list[dict[str, str]], [{"b": "1.10"}, {"a": "2"}]),
        ("!!pairs [a: 1.10, a: 2]", list[tuple[str, str]], [("a", "1.10"), ("a", "2")]),
        ("!!omap [1: 1.10, a: !!set {b}]", Any, [(1, 1.1), ("a", {"b"})]),
        ("a: 1\n---\n", Any, {"a": 1}),
        ("!!binary AP8=", bytes, b"\0\xff"),
        ("", int | None, None),
        ("[no, 10:30, 2031-05-17, 010, 1.10]", Any, ["no", "10:30", "2031-05-17", 10, 1.1]),
        (YAML_1_1 + "[no, 10:30, 2031-05-17, 010]", Any, [False, 630, date(2031, 5, 17), 8]),
        (YAML_1_1 + "2031-13-45", Any, "2031-13-45"),
        ("[!!str 1, ! 2, !!float 3, -, +a]", Any, ["1", "2", 3.0, "-", "+a"]),
        ("{1: a, '1': b}", Any, {1: "a", "1": "b"}),
        ("{'1': a, 1: b}", Any, {"1": "a", 1: "b"}),
        ("9" * 5000, Any, "9" * 5000),
    ],
    ids=lambda value: "set" if type(value) is set else str(value)[:20],
)
def test_node_is_resolved_by_target_type(loads, text, tp, expected):
    assert make_exact_key(loads(text, tp)) == make_exact_key(expected)


@pytest.mark.parametrize(
    ("text", "tp", "error_class"),
    [
        ("010", int, ValueError),
        ("!!int 010", int, ValueError),
        ("{010: a}", dict[int, str], IterableValidationError),
    ],
)
def test_leading_zero_integer_requires_yaml_directive(loads, text, tp, error_class):
    assert "%YAML directive" in catch_problem(error_class, "value", loads, text, tp).message


@pytest.mark.parametrize("prefix", ["", YAML_1_1, YAML_1_2, "!!timestamp "])
@pytest.mark.parametrize(
    "text",
    [
        "2031-05-17 21:59:43.10 -5",
        "2031-05-18   2:59:43.1 Z",
        "2031-5-18t02:59:43.10Z",
        "2031-05-18 08:29:43.10 +05:30",
        "2031-05-17T21:59:43.10-05:00",
    ],
)
def test_yaml_1_1_timestamp_loads_as_datetime_or_str(loads, prefix, text):
    expected = datetime(2031, 5, 18, 2, 59, 43, 100000, timezone.utc)
    assert loads(prefix + text, datetime | None) == expected
    assert loads(prefix + text, str) == text
    document = f"- &a {text}\n- {{*a : *a}}"
    assert loads(document, tuple[str, dict[datetime, str]]) == (text, {expected: text})


def test_multi_document_stream_round_trips(loads):
    converter, values = make_converter(), [{"a": 1}, None, "b", [2]]
    for options in ({}, {"version": (1, 1)}, {"explicit_end": True}, {"encoding": "utf-16"}):
        assert converter.loads_all(converter.dumps_all(iter(values), **options), Any) == values
    text = f"# a\n---\n---\n1\n...\n{YAML_1_1}010\n...\n{YAML_1_2}010\n---\n"
    assert converter.loads_all(text, int) == [1, 8, 10]
    assert converter.loads_all(converter.dumps_all([]), int) == []
    problem = catch_problem(IterableValidationError, "value", converter.loads_all, "1\n---\nx", int)
    assert problem.path == (1,)
    with expect_error(SourceError, "value", match="no anchor"):
        converter.loads_all("&a 1\n---\n*a", int)


def test_stream_is_written_only_on_success():
    converter, text, binary = make_converter(), io.StringIO(), io.BytesIO()
    invalid_value = {"a": 1, "b": "\ud800"}
    assert get_dumps_problem(converter, invalid_value, stream=text).path == ("b",)
    problem = catch_problem(
        ValueError, "value", converter.dumps_all, [1, invalid_value], stream=text
    )
    assert problem.path == (1, "b")
    assert text.getvalue() == ""
    assert converter.dumps({"a": 1}, stream=text, encoding="utf-8") is None
    converter.dumps({"a": 1}, stream=binary, encoding="utf-8")
    assert (text.getvalue(), binary.getvalue()) == ("a: 1\n", b"a: 1\n")


def test_boolean_like_key_matches_field(loads):
    @dataclass
    class Workflow:
        on: str

    assert loads(io.StringIO(YAML_1_1 + "on: push"), Workflow) == Workflow("push")


def test_aliases_are_copied_and_merge_keys_match_pyyaml(loads):
    text = "a: &a {x: &n 1, y: 2}\nb: &b {y: 3, z: *n}\nc: {x: 0, <<: [*a, *b]}\nd: *a\n'<<': {}"
    tree = loads(text, Any)
    assert list(tree["c"].items()) == list(yaml.safe_load(text)["c"].items())
    assert tree["c"] == {"x": 0, "y": 2, "z": 1}
    assert tree["d"] == tree["a"]
    assert tree["d"] is not tree["a"]
    assert tree["<<"] == {}


@pytest.mark.parametrize(
    ("text", "expected_message"),
    [
        ("a: 1\na: 2", '"a" is repeated'),
        ("1: a\n1: b", "is repeated"),
        ("<<: {}\n<<: {}", '"<<" is repeated'),
        ("\n<<: 1", "merges a mapping"),
        ("\na: &a [*a]", "no anchor"),
        ("a: 1\n---\nb: 2", "one document"),
        ("\na: {{ b }}", "cannot be a key"),
        ("\na: !!python/name:os.getcwd", "tag"),
        ("\na: !!python/object/apply:os.getcwd []", "tag"),
        ("\na: !!int b", "tag"),
        ("\na: !!null b", "tag"),
        ("\na: !!str [b]", "tag"),
        ("\n!a b: c", "tag"),
        ("\na: !!omap [b]", "one key: value"),
        ("\na: !!omap [b: 1, b: 2]", "repeated"),
        ("%YAML 1.2\n--- !!int 1:30", "tag"),
    ],
)
def test_invalid_document_error_has_line(loads, text, expected_message):
    exc = catch_error(loads, text, Any)
    assert isinstance(exc, SourceError)
    assert isinstance(exc, yaml.YAMLError)
    assert get_codes(exc) == ["value"]
    assert (exc.line, expected_message in str(exc)) == (2, True)


def test_out_of_range_unicode_escape_raises_yaml_error(loads):
    with expect_error(yaml.YAMLError, "value"):
        loads('"\\U99999999"', str)


def test_equivalent_keys_raise_value_error(loads):
    with expect_error(ValueError, "value", match="two keys"):
        loads("{1: a, 0x1: b}", Any)


@pytest.mark.parametrize("seed", ["[x, x]", "x" * 100_000], ids=["wide", "long"])
def test_exponential_alias_expansion_has_limit_code(loads, seed):
    level_count = 20 if len(seed) < 10 else 3
    alias_lines = (f"- &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(level_count))
    with expect_error(SourceError, "limit", match="aliases expand"):
        loads(f"- &a0 {seed}\n" + "".join(alias_lines), Any)


def test_nesting_error_is_raised_only_above_depth_limit(loads):
    exc = catch_error(loads, "- " * 100_000 + "a", Any)
    assert (type(exc), get_codes(exc)) == (NestingError, ["limit"])
    assert str(loads("- " * 200 + "1", Any)) == "[" * 200 + "1" + "]" * 200


def test_problem_has_plain_float_value_after_pickling(loads):
    copy = pickle.loads(pickle.dumps(catch_error(loads, "[1.50]", list[int])))
    assert (type(copy), get_codes(copy)) == (IterableValidationError, ["value"])
    assert make_exact_key(explain(copy)[0].value) == make_exact_key(1.5)


FRAGMENTS = "0 1 9 . _ : - + e x o b inf nan y No ~ null 2031-05-17 T Z = <<".split()
SCALARS = st.lists(st.sampled_from(FRAGMENTS), min_size=1, max_size=5).map("".join)
MARKUP = st.lists(st.sampled_from([*FRAGMENTS, *"[]{},'\"\n #?|", "&a ", "*a", "!!set ", ": "]))
CONVERTER = make_converter()


@settings(max_examples=150)
@given(SCALARS)
def test_string_round_trips_under_both_yaml_versions(text):
    document = CONVERTER.dumps([text])
    assert CONVERTER.loads(document, Any) == CONVERTER.loads(YAML_1_1 + document, Any) == [text]


OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "allow_unicode": st.just(True),
        "canonical": st.booleans(),
        "default_flow_style": st.sampled_from([True, None]),
        "default_style": st.sampled_from("'\"|>"),
        "encoding": st.sampled_from(["utf-8", "utf-16", "utf-16-be"]),
        "indent": st.integers(2, 9),
        "line_break": st.sampled_from(["\r", "\r\n"]),
        "version": st.sampled_from([(1, 1), (1, 2)]),
        "width": st.sampled_from([5, 20]),
    },
)
TEXTS = st.lists(
    st.sampled_from([*"  \n\n\r\t#:-é\x85\u2028\ufeff'\"\\", "word", "<<", "---", "010"]),
    max_size=12,
).map("".join)


@settings(max_examples=150)
@given(TEXTS, OPTIONS)
@example("a\x85b", {"allow_unicode": True})
@example(" \n  ", {"canonical": True, "width": 5})
@example(" indented words", {"default_style": ">", "width": 5})
def test_dumps_keywords_do_not_change_data(text, options):
    value = {text: [text, 1, 1e22, True, None, b"\0"], 2: {}}
    assert make_exact_key(
        CONVERTER.loads(CONVERTER.dumps(value, **options), Any)
    ) == make_exact_key(value)


def dump_with_both_emitters(value, **options):
    """Return the documents for `value` with libyaml, if it is installed, and without it."""
    with patch.object(yaml, "__with_libyaml__", False):
        python_document = CONVERTER.dumps(value, **options)
    return CONVERTER.dumps(value, **options), python_document


@settings(max_examples=150)
@given(TEXTS | SCALARS, st.integers(1, 12), st.booleans(), st.integers(0, 10))
def test_both_emitters_round_trip_folded_text(text, count, allows_unicode, indent):
    value = {text: [{"key": text * count}, 1e22, None, b"\0" * 9 * count], text * 30: []}
    expected = make_exact_key(value)
    for document in dump_with_both_emitters(value, allow_unicode=allows_unicode, indent=indent):
        assert make_exact_key(CONVERTER.loads(document, Any)) == expected


@pytest.mark.parametrize(
    "options",
    [{}, {"sort_keys": True, "explicit_start": True}, {"allow_unicode": True, "indent": 4}],
)
@pytest.mark.parametrize("text", ["é", "😀", "1e3", "two\nlines"])
def test_both_emitters_write_same_text_for_short_values(text, options):
    value = {"b": [text, 1, 2.5, True, date(2031, 5, 17), b"a"], "a": {text: {}, 1: None}}
    document, python_document = dump_with_both_emitters(value, **options)
    assert document == python_document


@settings(max_examples=250)
@given(
    st.sampled_from(["", YAML_1_1]),
    SCALARS | MARKUP.map("".join),
    st.sampled_from([Any, str, int, float, bool, Decimal, date, time, timedelta, int | str]),
)
def test_arbitrary_text_loads_or_raises_documented_error(directive, text, tp):
    try:
        [value] = CONVERTER.loads(f"{directive}- {text}", tuple[tp])
    except (BaseValidationError, yaml.YAMLError) as exc:
        assert explain(exc)
    else:
        assert tp is Any or isinstance(value, tp)
        assert type(value).__module__ != "structura._input.source_text"
