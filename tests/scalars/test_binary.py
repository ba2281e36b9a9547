import io
import typing

import pytest

from structura import Dialect, StructureHandlerNotFoundError

from ..support import make_exact_key
from .support import TYPE_ERROR, UNSTRUCTURE_ERROR, VALUE_ERROR, assert_raises


@pytest.mark.parametrize("text", ["a*b", "YQ", "YQ=", "YR==", "YQ==YQ==", "Y Q==", "-/8=", "é"])
def test_invalid_base64_is_rejected(text, assert_rejected):
    assert (
        assert_rejected(VALUE_ERROR, text, bytes)
        == f'ValueError: expected bytes, got "{text}": it is not valid base64'
    )


def test_multiline_base64_is_accepted_only_in_lax_mode(structure_item, assert_rejected):
    assert structure_item("YWJj\r\nZA==\n", bytes) == b"abcd"
    assert_rejected(VALUE_ERROR, "YWJj\nZA==", bytes, Dialect.STRICT)


@pytest.mark.parametrize("text", ["{", "a b", "~~~~~"])
def test_invalid_base85_is_rejected(text, assert_rejected):
    assert assert_rejected(VALUE_ERROR, text, bytes, bytes_as="base85").startswith(
        "ValueError: expected bytes"
    )


@pytest.mark.parametrize("tp", [bytes, bytearray, memoryview, io.BytesIO])
@pytest.mark.parametrize("value", [3, [1, 2], None])
def test_binary_type_rejects_int_list_and_none(tp, value, assert_rejected):
    assert_rejected(TYPE_ERROR, value, tp)


@pytest.mark.parametrize("make_value", [bytes, bytearray, memoryview, io.BytesIO])
def test_bytes_like_value_converts_as_bytes(make_value, structure_item, unstructure_item):
    assert make_exact_key(
        structure_item(make_value(b"a"), bytes, Dialect.STRICT)
    ) == make_exact_key(b"a")
    assert unstructure_item(make_value(b"a"), bytes) == "YQ=="


@pytest.mark.parametrize("tp", [bytearray, memoryview])
def test_structured_buffer_does_not_alias_input(tp, structure_item):
    buffer = bytearray(b"a")
    result = structure_item(buffer, tp)
    buffer[0] = 0
    assert result == b"a"


@pytest.mark.parametrize("tp", [typing.IO[bytes], typing.BinaryIO])
def test_binary_file_unstructures_fully_and_keeps_position(tp, structure_item, unstructure_item):
    file = io.BufferedReader(io.BytesIO(b"abc"))
    file.read(1)
    assert unstructure_item(file, tp) == "YWJj"
    assert file.read() == b"bc"
    assert structure_item("YWJj", tp).getvalue() == b"abc"


def test_text_file_type_has_no_structure_handler(structure_item):
    with pytest.raises(StructureHandlerNotFoundError, match=r"IO\[str\]"):
        structure_item("YQ==", typing.IO[str])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_byte_string_converts_as_bytes(structure_item, unstructure_item):
    tp = getattr(typing, "ByteString", None) or pytest.skip("this Python has no ByteString")
    assert make_exact_key(structure_item("YQ==", tp)) == make_exact_key(b"a")
    assert unstructure_item(bytearray(b"a"), tp) == "YQ=="


def test_utf8_representation_rejects_invalid_utf8(unstructure_item, assert_rejected):
    assert "not UTF-8" in str(
        assert_raises(UNSTRUCTURE_ERROR, unstructure_item, b"\xff", bytes, Dialect.TEXT)
    )
    assert_rejected(VALUE_ERROR, "\ud800", bytes, Dialect.TEXT)


def test_unstructuring_closed_file_propagates_its_error(unstructure_item):
    file = io.BytesIO()
    file.close()
    assert "closed file" in str(assert_raises(VALUE_ERROR, unstructure_item, file, io.BytesIO))


def test_url_safe_base64_is_accepted_only_in_lax_mode(converter_factory):
    assert converter_factory().structure("-_8=", bytes) == b"\xfb\xff"
    exc = assert_raises(VALUE_ERROR, converter_factory(strict=True).structure, "-_8=", bytes)
    assert "base64" in str(exc)
