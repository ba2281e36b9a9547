"""`dumps` with `indent` gives the same text as the standard library."""

import json
import math
import sys
from typing import Any

import pytest
from hypothesis import given
from hypothesis import strategies as st

from structura.preconf._shared.indentation import get_indent_function, indent_json
from structura.preconf.json import make_converter

texts = st.text('[]{}", :\\\n\0\1\5\x7fé😀\ud800', max_size=6)
trees = st.recursive(
    st.none() | st.integers() | st.floats() | texts,
    lambda children: st.lists(children, max_size=3) | st.dictionaries(texts, children, max_size=3),
    max_leaves=10,
)


@given(trees, st.integers(1, 4), st.booleans())
def test_indent_functions_match_standard_library(tree, width, is_ascii):
    expected = json.dumps(tree, indent=width, ensure_ascii=is_ascii)
    for indent in (indent_json, get_indent_function(True) or indent_json):
        assert indent(json.dumps(tree, ensure_ascii=is_ascii), width) == expected


@pytest.mark.parametrize("has_msgspec", [True, False])
def test_indent_does_not_depend_on_msgspec(codegen, has_msgspec, monkeypatch, request):
    if has_msgspec:
        pytest.importorskip("msgspec")
    else:
        monkeypatch.setitem(sys.modules, "msgspec.json", None)
    get_indent_function.cache_clear()
    request.addfinalizer(get_indent_function.cache_clear)
    converter = make_converter(codegen=codegen)
    deep_list = json.loads("[" * 150 + "]" * 150)
    for value in (0, 1e16, 1e-7, -0.0, math.nan, 10**400, "\ud800", "é/", [[], {}], deep_list):
        for tree in (value, {"b": [value], "a": value}):
            for options in ({"indent": 2}, {"indent": 9, "sort_keys": True, "ensure_ascii": False}):
                assert converter.dumps(tree, Any, **options) == json.dumps(tree, **options)


@pytest.mark.parametrize("indent", [None, 0, 2, "\t"])
@pytest.mark.parametrize(
    "options", [{}, {"sort_keys": True}, {"ensure_ascii": False}, {"separators": (", ", ": ")}]
)
def test_indent_combines_with_other_keywords(codegen, indent, options):
    converter, tree = make_converter(codegen=codegen), {"b": ["é", {}], "a": {"c": []}}
    expected = json.dumps(tree, indent=indent, **options)
    assert [converter.dumps(tree, indent=indent, **options) for _ in range(2)] == [expected] * 2
