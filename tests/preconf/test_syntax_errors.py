"""`loads` reads a document as it is saved, names the cause of an error, and rejects wrong calls."""

import io
import mmap
from dataclasses import dataclass
from functools import partial

import pytest

from structura import BaseValidationError, StructuraError, explain
from structura.types import SecretStr

from .support import (
    ALL_FORMATS,
    JSON_FORMATS,
    TOML_FORMATS,
    Point,
    catch_problem,
    get_dumps_problem,
    parametrize_formats,
)

TEXT_FORMATS = [*JSON_FORMATS, *TOML_FORMATS, "pyyaml"]


@dataclass
class Login:
    password: SecretStr


def dump_text(converter, value):
    document = converter.dumps(value)
    return document if isinstance(document, str) else document.decode()


@parametrize_formats(*TEXT_FORMATS)
@pytest.mark.parametrize("encoding", [None, "utf-8", "utf-16-le", "utf-16-be"])
def test_byte_order_mark_is_accepted(converter, encoding):
    text = "\ufeff" + dump_text(converter, Point(1, "é"))
    assert converter.loads(text.encode(encoding) if encoding else text, Point) == Point(1, "é")


@parametrize_formats(*TOML_FORMATS)
def test_invalid_utf8_is_rejected(converter):
    catch_problem(UnicodeDecodeError, "value", converter.loads, b'x = 1\nlabel = "\xe9"', Point)


@parametrize_formats(*JSON_FORMATS)
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"x": 1 /* one */}', "comment"),
        ('\ufeff# note\n{"x": 1}', "comment"),
        ('Result:\n```json\n{"x": 1}\n```', "Markdown fence"),
        (" \n", "empty"),
        ("{'x': 1}", "single quotes"),
    ],
)
def test_json_syntax_error_names_cause_and_keeps_class(converter_factory, text, cause):
    with pytest.raises(Exception, match=r".") as baseline:  # the class depends on the library
        converter_factory().loads('{"url": "http://a#b" x}', Point)
    assert "comment" not in str(baseline.value)
    for data in (text, text.encode()):
        with pytest.raises(baseline.type, match=cause):
            converter_factory().loads(data, Point)
        for cl in (Point, Login):
            loads = converter_factory(wrap_errors=True).loads
            assert cause in catch_problem(BaseValidationError, "value", loads, data, cl).message


@parametrize_formats(*TOML_FORMATS, "pyyaml")
@pytest.mark.parametrize("cl", [Point, Login])
def test_fence_is_named_as_cause(converter_factory, name, cl):
    converter = converter_factory(wrap_errors=True)
    text = f"```\n{dump_text(converter, Point(1))}```\n"
    for data in (text, io.StringIO(text) if name == "pyyaml" else text.encode()):
        problem = catch_problem(BaseValidationError, "value", converter.loads, data, cl)
        assert "Markdown fence" in problem.message


@parametrize_formats(*TOML_FORMATS)
def test_toml_with_carriage_return_line_ends_is_read(converter):
    assert converter.loads(b'x = 1\rlabel = "a"\r', Point) == Point(1, "a")


@parametrize_formats(*TOML_FORMATS, "pyyaml")
def test_no_break_space_after_key_is_named_as_cause(converter_factory, name):
    text = "x:\xa01\nlabel: a\n" if name == "pyyaml" else "x =\xa01\n"
    loads = converter_factory(wrap_errors=True).loads
    assert "no-break" in catch_problem(BaseValidationError, "value", loads, text, Point).message


@parametrize_formats("cbor2")
def test_data_after_first_cbor_value_is_rejected(converter):
    error_class = pytest.importorskip("cbor2").CBORDecodeError
    data = converter.dumps(Point(1)) * 2
    assert "extra data" in catch_problem(error_class, "value", converter.loads, data, Point).message


@parametrize_formats("pyyaml")
def test_empty_yaml_document_is_named_as_cause(converter):
    with pytest.raises((TypeError, StructuraError)) as caught:
        converter.loads("# nothing\n", Point)
    assert "the document is empty" in explain(caught.value)[0].message
    assert converter.loads("", Point | None) is None


@parametrize_formats(*JSON_FORMATS)
@pytest.mark.parametrize(
    ("data", "code", "cause"),
    [
        (b'{"x": 1}\r{"x": 2}\r', "value", "carriage return"),
        (b'[\n{"x": 1}\n]', "value", "JSON array"),
        (b'[{"x": 1},\n{"x": 2}]', "value", "JSON array"),
        (b'[{"x": 1}]', "type", "JSON array"),
        (b'{\n"x": 1\n}', "value", "JSON object"),
        (b'{"x": 1} // one', "value", "comment"),
        (b'```\n{"x": 1}', "value", "Markdown fence"),
        (b'{"x": 1, "label": "\xe9"}', "value", "utf-8"),
        pytest.param(b"[" * 200_000, "limit", "", id="deep"),
    ],
)
def test_invalid_line_names_cause(converter, data, code, cause):
    problem = catch_problem(BaseValidationError, code, next, converter.loads_lines(data, Point))
    assert problem.location == "line 1"
    assert cause in problem.message


@parametrize_formats(*JSON_FORMATS)
def test_zero_byte_does_not_change_encoding_of_line(converter):
    catch_problem(BaseValidationError, "value", next, converter.loads_lines(b"7\0\n", int))


@parametrize_formats("json")
def test_memory_map_is_read_by_lines_from_its_position(converter):
    with mmap.mmap(-1, 9) as memory_map:
        memory_map.write(b"10\n20\n30\n")
        memory_map.seek(3)
        assert list(converter.loads_lines(memory_map, int)) == [20, 30]


@parametrize_formats(*ALL_FORMATS)
def test_wrong_call_raises_type_error_with_wrap_errors(converter_factory, name):
    converter = converter_factory(wrap_errors=True)
    document = converter.dumps(Point(1))
    calls = [
        (partial(converter.loads, document, Point, unknown=1), "argument"),
        (partial(converter.dumps, Point(1), unknown=1), "argument"),
        (partial(converter.loads, None, Point), "not NoneType"),
        (partial(converter.loads, Point, document), "swap"),
        (partial(converter.loads, list[Point], document), "swap"),
        (partial(converter.dumps, Point, Point(1)), "swap"),
        (partial(converter.dumps, dict[str, int], {"x": 1}), "swap"),
    ]
    if name in JSON_FORMATS:
        calls.append((partial(converter.loads_lines, list[int], document), "swap"))
        calls.append((partial(converter.dumpb, Point | None, Point(1)), "swap"))
    for call, pattern in calls:
        with pytest.raises(TypeError, match=pattern):
            call()


@parametrize_formats("json", "msgpack")
def test_unencodable_array_is_named_by_class(converter):
    array = pytest.importorskip("pandas").Index([1, 2])
    assert "cannot hold this Index" in get_dumps_problem(converter, {"a": array}).message
