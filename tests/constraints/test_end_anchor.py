"""The meaning of `$` in a pattern constraint."""

import re
from typing import Annotated

import pytest

from structura import explain
from structura.constraints import IsMatched

from ..support import expect_error


@pytest.mark.parametrize(
    ("pattern", "text", "expected"),
    [
        ("^a$", "a", True),
        ("^a$", "a\n", False),
        ("^a\n$", "a\n", True),
        ("^(a$|b$)", "b\n", False),
        ("a(?!$)", "a\n", True),
        (r"a\$", "a$\n", True),
        (r"a\\$", "a\\\n", False),
        ("^[$]\n$", "$\n", True),
        ("^[]$]\n$", "$\n", True),
        ("^[^]$]$", "=\n", False),
        (r"^[\]$]", "$\n", True),
        ("(?#[$)a$(?#])", "a\n", False),
        ("#$", "#\n", False),
        ("(?x) a # [ ) \n $ # ]", "a\n", False),
        ("(?x: a # [ \n)#$(?#])", "a#\n", False),
        ("(?x)(?-x:#$)", "#\n", False),
        (re.compile("a # [\n $ # ]", re.VERBOSE | re.IGNORECASE), "A\n", False),
        (re.compile("^a$", re.MULTILINE), "a\n", True),
        ("(?m)^a$", "a\nb\n", True),
        ("(?m:a$)", "a\n", True),
        ("(?m)(?-m:a$)", "a\n", False),
    ],
)
def test_end_anchor_skips_newline_only_in_multiline_mode(pattern, text, expected):
    assert IsMatched(pattern).check(text) is expected


@pytest.mark.parametrize("library", ["structura", "msgspec"])
def test_error_and_schema_show_original_pattern(converter, library):
    is_native = library == "structura"
    marker = IsMatched("^a$") if is_native else pytest.importorskip(library).Meta(pattern="^a$")
    with expect_error(ValueError, "constraint", match=re.escape("^a$")) as caught:
        converter.structure("a\n", Annotated[str, marker])
    assert explain(caught.value)[0].params == {"pattern": "^a$"}
    assert converter.json_schema(Annotated[str, marker])["pattern"] == "^a$"
