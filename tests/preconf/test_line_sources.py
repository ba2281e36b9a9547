"""`loads_lines` with invalid encodings and custom file objects."""

import io
import tempfile

import pytest

from structura import BaseValidationError
from structura.preconf._shared import line_reader
from structura.preconf.json import make_converter

from ..support import expect_error


@pytest.mark.parametrize("chunk_size", [3, 2**16])
@pytest.mark.parametrize("make_source", [bytes, io.BytesIO, lambda data: [data]])
@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_lines_before_invalid_code_unit_are_yielded(monkeypatch, encoding, make_source, chunk_size):
    monkeypatch.setattr(line_reader, "_CHUNK_SIZE", chunk_size)
    data = "\ufeff1\n2\n3\n4\udc00\n".encode(encoding, "surrogatepass")
    values = make_converter().loads_lines(make_source(data), int)
    assert [next(values) for _ in range(3)] == [1, 2, 3]
    with expect_error(UnicodeDecodeError, "value"):
        next(values)


def test_truncated_last_code_unit_raises():
    values = make_converter().loads_lines("1\n23".encode("utf-16")[:-1], int)
    assert next(values) == 1
    with expect_error(UnicodeDecodeError, "value"):
        next(values)


@pytest.mark.parametrize("base", [io.IOBase, io.RawIOBase, io.BytesIO])
def test_file_that_overrides_next_is_iterated(base):
    lines = iter([b"1\n", b"2\n"])

    class LineFile(base):
        def __next__(self):
            return next(lines)

    assert list(make_converter().loads_lines(LineFile(), int)) == [1, 2]


def test_named_temporary_file_is_read_only_up_to_limit(monkeypatch):
    monkeypatch.setattr(line_reader, "MAX_LINE_LENGTH", 10)
    monkeypatch.setattr("structura.preconf._shared.json_lines.MAX_LINE_LENGTH", 10)
    with tempfile.NamedTemporaryFile() as file:
        file.write(b"1" * 100 + b"\n2\n")
        file.seek(0)
        values = make_converter().loads_lines(file, int)
        with expect_error(BaseValidationError, "limit"):
            next(values)
        assert file.tell() == 11
        assert list(values) == [2]
