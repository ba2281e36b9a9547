"""`loads_lines` reads a line in linear time, and rejects one over the length limit."""

import gzip
import io

import pytest

from structura import BaseValidationError, explain
from structura.preconf._shared import line_reader
from structura.preconf.json import make_converter

LIMIT = 100
SOURCES = {
    "text": str,
    "bytes": str.encode,
    "text file": io.StringIO,
    "binary file": lambda text: io.BytesIO(text.encode()),
    "gzip file": lambda text: gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(text.encode()))),
    "list": lambda text: text.splitlines(keepends=True),
    "utf-16 view": lambda text: memoryview(text.encode("utf-16")),
    "utf-16 file": lambda text: io.BytesIO(text.encode("utf-16")),
    "utf-32 list": lambda text: list(io.BytesIO(text.encode("utf-32"))),
}


@pytest.fixture
def small_limit(monkeypatch):
    monkeypatch.setattr(line_reader, "MAX_LINE_LENGTH", LIMIT)
    monkeypatch.setattr(line_reader, "_CHUNK_SIZE", 7)
    monkeypatch.setattr("structura.preconf._shared.json_lines.MAX_LINE_LENGTH", LIMIT)


def get_next_problem(values):
    with pytest.raises(BaseValidationError) as caught:
        next(values)
    [problem] = explain(caught.value)
    return problem


class InfiniteLineFile(io.RawIOBase):
    """A file that repeats `unit` after `prefix`, and fails if read past `max_bytes`."""

    def __init__(self, prefix, unit, max_bytes):
        self.prefix, self.unit, self.remaining_bytes = prefix, unit, max_bytes

    def readable(self):
        return True

    def readinto(self, buffer):
        data, self.prefix = self.prefix or self.unit * (len(buffer) // len(self.unit)), b""
        self.remaining_bytes -= len(data)
        assert self.remaining_bytes >= 0
        buffer[: len(data)] = data
        return len(data)


@pytest.mark.usefixtures("small_limit")
@pytest.mark.parametrize("excess", [1, 2, 8, 9, 500])
@pytest.mark.parametrize("make_source", SOURCES.values(), ids=SOURCES)
def test_line_over_limit_raises_and_iteration_continues(make_source, excess):
    max_length_line, too_long = "1\n".rjust(LIMIT), "2\n".rjust(LIMIT + excess)
    source = make_source(too_long + max_length_line + too_long + "x\n3\n" + too_long[:-1] + "2")
    values = make_converter().loads_lines(source, int)
    problems = [get_next_problem(values)]
    assert next(values) == 1
    problems += get_next_problem(values), get_next_problem(values)
    assert next(values) == 3
    problems.append(get_next_problem(values))
    assert list(values) == []
    assert [(problem.code, problem.location) for problem in problems] == [
        ("limit", "line 1"),
        ("limit", "line 3"),
        ("value", "line 4"),
        ("limit", "line 6"),
    ]


def test_infinite_line_is_read_only_up_to_limit():
    source = io.BufferedReader(InfiniteLineFile(b"1\n", b"\0", 129 * 2**20))
    values = make_converter().loads_lines(source, int)
    assert next(values) == 1
    problem = get_next_problem(values)
    assert (problem.code, problem.location) == ("limit", "line 2")
    assert problem.message == "the line exceeds the length limit of 134,217,728 bytes"


@pytest.mark.usefixtures("small_limit")
def test_infinite_utf16_line_is_read_only_up_to_limit():
    file = InfiniteLineFile(b"\xff\xfe", "\u4e0a".encode("utf-16-le"), 3 * LIMIT)
    problem = get_next_problem(make_converter().loads_lines(io.BufferedReader(file, 16), int))
    assert problem.code == "limit"
    assert problem.message == "the line exceeds the length limit of 100 characters"


@pytest.mark.parametrize("wrap", [lambda file: file, list], ids=["file", "list"])
def test_long_utf16_line_is_scanned_once(monkeypatch, wrap):
    """The encoding of U+4E0A contains the byte 0x0A, which ends a line in a binary file."""
    text, scanned_lengths, split_buffer = "\u4e0a" * 2000, [], line_reader._split_buffer

    def split_and_count(buffer):
        scanned_lengths.append(len(buffer))
        return split_buffer(buffer)

    monkeypatch.setattr(line_reader, "_split_buffer", split_and_count)
    source = wrap(io.BytesIO(f'"{text}"\n'.encode("utf-16")))
    assert list(make_converter().loads_lines(source, str)) == [text]
    assert sum(scanned_lengths) == len(text) + 3


def test_zero_bytes_on_first_line_do_not_change_encoding():
    values = make_converter().loads_lines(io.BytesIO(b"\0\0\0\0\n1\n"), int)
    assert get_next_problem(values).code == "value"
    assert list(values) == [1]
