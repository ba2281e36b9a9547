"""The `loads` of `preconf.tomlkit` gives tomlkit's results, although it tries `tomllib` first."""

import random
from dataclasses import make_dataclass
from decimal import Decimal
from typing import Any

import pytest

from .support import import_preconf

tomlkit = pytest.importorskip("tomlkit")

KEYS = ["a", "b", '"a"', "'é'", '""', "1"]
VALUES = [
    *"+1 -0 0x1F 1_000 1_0.5_0 1E+03 -0.0 -inf true [] {} {b.c=1,a=1,b.d=[false]}".split(),
    *"1979-05-27 07:32:00.1234567 1979-05-27T07:32:00 1979-05-27t07:32:00z".split(),
    *("1979-05-27 07:32:00.5-07:00", "1979-05-27T07:32:00+00:00", "9" * 30, "[1,\n2.50, # c\n]"),
    *('"a\\n\\u00e9"', "'a\\'", '"""\nx\\\n  y\nz"""', "'''\nx\ny'''", '"\\e"', "{a=1,}", "07:32"),
]


def make_document(rng):
    keys = [".".join(rng.choices(KEYS, k=rng.randint(1, 3))) for _ in range(rng.randint(1, 6))]
    lines = [
        rng.choice([f"[{key}]", f"[[{key}]]", *[f"{key} = {rng.choice(VALUES)}"] * 3])
        for key in keys
    ]
    return "\n".join(lines).replace("\n", rng.choice(["\n", "\r\n"]))


def test_loads_matches_tomlkit_on_generated_documents():
    converter, rng = import_preconf("tomlkit").make_converter(), random.Random(0)
    valid_count = 0
    for document in (make_document(rng) for _ in range(600)):
        try:
            expected = repr(tomlkit.loads(document).unwrap())
        except tomlkit.exceptions.TOMLKitError:
            continue
        valid_count += 1
        actual = repr(converter.loads(document, Any))
        utc_forms = "datetime.timezone(datetime.timedelta(0), 'UTC')", "datetime.timezone.utc"
        assert actual.replace(*utc_forms) == expected.replace(*utc_forms), document
    assert valid_count > 300


@pytest.mark.parametrize("suffix", ["", "\nb = 1979-05-27T07:32:00+01:00"])
def test_loads_keeps_digits_with_either_parser(suffix):
    converter = import_preconf("tomlkit").make_converter()
    model = make_dataclass("Model", [("a", Decimal)])
    assert str(converter.loads(f"a = 1_0.50{suffix}", model).a) == "10.50"


@pytest.mark.parametrize("part", ["a", " 'a' ", '"=\\"."'])
def test_key_with_many_parts_is_left_to_tomlkit(part, monkeypatch):
    converter = import_preconf("tomlkit").make_converter()
    monkeypatch.setattr(tomlkit, "loads", lambda _: {"parser": "tomlkit"})
    assert converter.loads(".".join([part] * 101) + " = 1", Any) == {"parser": "tomlkit"}
