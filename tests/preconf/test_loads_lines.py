"""`loads_lines` of every JSON converter."""

import io
import tracemalloc
from dataclasses import dataclass, field

import pytest

from structura import BaseValidationError, StructureHandlerNotFoundError, explain
from structura.preconf.json import make_converter as make_json_converter

from ..support import catch_error
from .support import (
    READING,
    READING_JSON,
    Reading,
    get_codes,
)


def collect_outcomes(values):
    outcomes = []
    while True:
        try:
            outcomes.append(next(values))
        except StopIteration:
            return outcomes
        except BaseValidationError as exc:
            outcomes.append(
                [(problem.location, problem.path, problem.code) for problem in explain(exc)]
            )


@pytest.mark.parametrize("line_ending", ["\n", "\r\n"])
@pytest.mark.parametrize("bom", ["", "\ufeff"])
@pytest.mark.parametrize(
    "make_source",
    [
        str,
        str.encode,
        lambda text: bytearray(text.encode()),
        lambda text: memoryview(text.encode()),
        io.StringIO,
        lambda text: io.BytesIO(text.encode()),
        lambda text: text.split("\n"),
        *(
            lambda text, name=name: io.BytesIO(("\ufeff" + text.lstrip("\ufeff")).encode(name))
            for name in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
        ),
    ],
)
def test_every_source_type_yields_same_values_and_errors(
    make_json_converter, make_source, bom, line_ending
):
    text = bom + line_ending.join(
        [READING_JSON, "", " \t", "{", READING_JSON.replace("1.5", '"x"'), "null", READING_JSON]
    )
    assert collect_outcomes(make_json_converter().loads_lines(make_source(text), Reading)) == [
        READING,
        [("line 4", (), "value")],
        [("line 5", ("levels", 0), "value")],
        [("line 6", (), "type")],
        READING,
    ]


@pytest.mark.parametrize("options", [{}, {"detailed_validation": False}, {"wrap_errors": True}])
@pytest.mark.parametrize(
    ("invalid_line", "codes"),
    [
        (b'["\xff"]', ["value"]),
        (b"[] []", ["value"]),
        (b"[" * 100_000, ["limit", "value"]),  # orjson and ujson raise a syntax error for depth
        (b"1", ["type"]),
    ],
    ids=["invalid utf-8", "two values", "deep", "wrong type"],
)
def test_invalid_line_raises_group_with_location(make_json_converter, options, invalid_line, codes):
    values = make_json_converter(**options).loads_lines(
        b"[]\n" + invalid_line + b"\n[]\n", list[str]
    )
    assert collect_outcomes(values) in [[[], [("line 2", (), code)], []] for code in codes]


def test_error_names_only_its_line_and_redacts_secret(make_json_converter):
    @dataclass
    class Login:
        pin: int = field(repr=False)

    text = '{"pin": "hunter2", "a": 1, "b": 2}\n{"pin" 1}'
    values = make_json_converter(forbid_extra_keys=True).loads_lines(text, Login)
    first, second = catch_error(next, values), catch_error(next, values)
    assert [problem.location for problem in explain(first)] == ["line 1"] * 3
    assert isinstance(first, BaseValidationError)
    assert isinstance(second, BaseValidationError)
    assert (get_codes(first), get_codes(second)) == (["value", "extra", "extra"], ["value"])
    assert "hunter2" not in str(first)
    assert "line 2" in str(second)
    assert "line 1" not in str(second)


def test_unsupported_type_raises_handler_not_found_error(make_json_converter):
    values = make_json_converter().loads_lines("1", type("Unknown", (), {}))
    error = catch_error(next, values)
    assert type(error) is StructureHandlerNotFoundError
    assert "Unknown" in str(error)


def test_file_is_read_lazily_and_left_open(make_json_converter):
    file = io.BytesIO(b"1\n2\n3\n")
    values = make_json_converter().loads_lines(file, int)
    assert file.tell() == 0
    assert (next(values), next(values), file.tell()) == (1, 2, 4)
    del values
    assert file.read() == b"3\n"


def test_loads_lines_splits_large_text_lazily(make_json_converter):
    text, converter = "1\n" * 1_000_000, make_json_converter()
    assert list(converter.loads_lines("1\n", int)) == [1]
    tracemalloc.start()
    try:
        assert next(converter.loads_lines(text, int)) == 1
        assert tracemalloc.get_traced_memory()[1] < len(text) / 10
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("line", [b"1 2", b'"\xed\xa0\x80"', b"1\0", b"\x0c1"])
def test_hot_reader_rejects_same_lines_as_cold_one(codegen, line):
    converter, rejected = make_json_converter(codegen=codegen), []
    source = b"1\n \r\n2\r\n" + line + b"\n3"
    values = converter.loads_lines(source, int | str, on_error=lambda _, raw: rejected.append(raw))
    assert (list(values), rejected) == ([1, 2, 3], [line + b"\n"])


def test_hook_registered_during_iteration_applies_to_later_lines(codegen):
    converter = make_json_converter(codegen=codegen)
    values = converter.loads_lines(b"1\n2\n3\n", int)
    assert [next(values), next(values)] == [1, 2]
    converter.register_structure_hook(int, lambda value, _: -value)
    assert list(values) == [-3]


def test_replaced_loads_is_called_for_every_line(codegen):
    converter = make_json_converter(codegen=codegen)
    loads = converter.loads
    converter.loads = lambda data, cl: -loads(data, cl)
    assert list(converter.loads_lines(b"1\n2\n3\n", int)) == [-1, -2, -3]
