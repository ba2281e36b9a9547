import io
from decimal import Decimal
from typing import Any

import pytest

from structura import Dialect

from ..support import expect_error, make_exact_key
from .support import JSON_FORMATS, Point, get_dumps_problem, parametrize_formats


@pytest.mark.parametrize(
    ("name", "text"),
    [("json", '{"a": 1.300}'), ("pyyaml", "a: 1.300"), ("tomllib", "a = 1.300")],
)
def test_number_for_decimal_keeps_trailing_zeros(converter, text):
    assert str(converter.loads(text, dict[str, Decimal])["a"]) == "1.300"
    for tp in (float, Any):
        assert make_exact_key(converter.loads(text, dict[str, tp])) == make_exact_key({"a": 1.3})


@parametrize_formats(*JSON_FORMATS)
@pytest.mark.parametrize("number", [2**64 + 1, -(2**63) - 1, 2**64 - 1])
def test_json_loads_does_not_round_large_integer(converter, number):
    for data in (f"[{number}]", f"[{number}]".encode()):
        assert converter.loads(data, list[int]) == [number]
        assert make_exact_key(converter.loads(data, Any)) == make_exact_key([number])


@parametrize_formats("orjson")
def test_orjson_validates_document_with_large_integer(converter):
    assert converter.loads(memoryview(b'["12345678901234567890"]'), list[str]) == [
        "12345678901234567890"
    ]
    with expect_error(ValueError, "value", match="line 1"):
        converter.loads("[12345678901234567890, NaN]", Any)


@parametrize_formats("json")
def test_dumps_and_loads_pass_extra_keywords_to_library(converter):
    assert converter.dumps(Point(1), separators=(",", ":")) == '{"x":1,"label":null}'
    assert make_exact_key(converter.loads("1.10", Any, parse_float=Decimal)) == make_exact_key(
        Decimal("1.10")
    )


@parametrize_formats("json", "orjson", "msgspec")
def test_bytes_in_union_with_str_are_rejected(converter):
    assert get_dumps_problem(converter, [b"a"], list[bytes | str]).path == (0,)


@parametrize_formats("pyyaml")
def test_yaml_scalar_keeps_source_text_except_in_cattrs_dialect(converter_factory):
    text = "[NO, 1.10, 01234]"
    assert converter_factory().loads(io.StringIO(text), list[str]) == ["NO", "1.10", "01234"]
    assert converter_factory(dialect=Dialect.CATTRS).loads(text, list[str]) == [
        "False",
        "1.1",
        "668",
    ]


@parametrize_formats("tomlkit")
def test_tomlkit_document_structures_to_plain_values(converter_factory):
    import tomlkit

    document = tomlkit.loads("a = [1, 1.5, 'x', true]")
    value = converter_factory(strict=True).structure(
        document, dict[str, tuple[int, float, str, bool]]
    )
    assert make_exact_key(value) == make_exact_key({"a": (1, 1.5, "x", True)})


@parametrize_formats("tomllib", "tomlkit")
def test_toml_loads_accepts_bytes(converter):
    assert converter.loads('town = "Zürich"'.encode(), dict[str, str]) == {"town": "Zürich"}
