"""`structura.types`."""

import copy
import math
import pickle
import traceback
from decimal import Decimal
from urllib.parse import ParseResult

import pytest
from hypothesis import given
from hypothesis import strategies as st

from structura import Converter, Dialect, explain, types
from structura.types import (
    Base64UrlBytes,
    Base64UrlStr,
    ByteSize,
    JsonValue,
    PaymentCardNumber,
    SecretStr,
)

from ..support import make_exact_key
from .catalogue import mutations
from .support import LIMIT_ERROR, TYPE_ERROR, UNION_ERROR, VALUE_ERROR, assert_raises, try_structure

CARD = "4242424242424242"
LAX = Converter(detailed_validation=False)
SIZES = {"512": 512, "1.5 GB": 15 * 10**8, "4KiB": 4096, " .5k ": 500, "2 bytes": 2, "1e3b": 1000}


def test_types_module_exposes_only_public_names():
    assert dir(types) == sorted(types.__all__)
    assert types.URL is ParseResult
    assert not hasattr(types, "URI")


def test_secret_str_is_masked_hashable_and_picklable():
    secret = SecretStr("hunter2")
    assert f"{secret} {secret!r}" == "********** SecretStr('**********')"
    assert (secret.get_secret_value(), len(secret)) == ("hunter2", 7)
    assert secret != "hunter2"
    assert {secret, copy.deepcopy(secret), pickle.loads(pickle.dumps(secret))} == {secret}
    with pytest.raises(TypeError, match="must be a str"):
        SecretStr(1)


def test_card_number_shows_only_last_four_digits(structure_item):
    assert str(structure_item("4242-4242 4242 4242", PaymentCardNumber)) == "************4242"
    assert structure_item(int(CARD), PaymentCardNumber).get_secret_value() == CARD


def test_card_number_is_accepted_as_secret_str(structure_item):
    assert (
        type(structure_item(PaymentCardNumber(CARD), SecretStr, Dialect.STRICT))
        is PaymentCardNumber
    )


@pytest.mark.parametrize(
    ("value", "tp", "reason", "error"),
    [
        (CARD[:-1] + "3", PaymentCardNumber, "its check digit is wrong", VALUE_ERROR),
        (CARD[:8], PaymentCardNumber, "a card number has 12 to 19 digits", VALUE_ERROR),
        (4242.5, SecretStr, "put it in quotes", TYPE_ERROR),
    ],
)
def test_error_redacts_invalid_value_of_secret_type(value, tp, reason, error, structure_item):
    exc = assert_raises(error, structure_item, value, tp)
    [problem] = explain(exc)
    assert problem.message.endswith(f"got a hidden value: {reason}")
    assert problem.value is None
    assert "4242" not in "".join(traceback.format_exception(exc))


def test_secret_str_is_rejected_as_str(assert_rejected):
    assert_rejected(TYPE_ERROR, SecretStr("a"), str)


@pytest.mark.parametrize(("value", "size"), [*SIZES.items(), (2.0, 2), (Decimal("1e3"), 1000)])
def test_non_integer_byte_size_is_accepted_only_in_lax_mode(
    value, size, structure_item, assert_rejected
):
    assert (
        make_exact_key(structure_item(value, ByteSize))
        == make_exact_key(ByteSize(value))
        == (ByteSize, repr(size))
    )
    assert_rejected(TYPE_ERROR, value, ByteSize, Dialect.STRICT)


@pytest.mark.parametrize(
    ("value", "reason", "error"),
    [
        *(
            (text, "write a number and a unit", VALUE_ERROR)
            for text in ("", "GB", "1 parsec", "-1", "1iB")
        ),
        ("1,5 GB", "decimal comma", VALUE_ERROR),
        ("1.1 KiB", "not a whole number of bytes", VALUE_ERROR),
        ("1e4299 EB", "more than 4300 digits", LIMIT_ERROR),
        (-1, "not negative", VALUE_ERROR),
        (True, "got True", TYPE_ERROR),
    ],
)
def test_invalid_byte_size_is_rejected_with_reason(value, reason, error, assert_rejected):
    assert reason in assert_rejected(error, value, ByteSize)


@pytest.mark.parametrize("value", [1.5, math.inf, Decimal("1e99999999"), "x"])
def test_byte_size_constructor_rejects_invalid_value(value):
    assert_raises(VALUE_ERROR, ByteSize, value)


def test_lossy_byte_size_drops_fraction(structure_item):
    assert structure_item("1.1 KiB", ByteSize, lossy=True) == 1126


@given(st.integers(0, 10**6), st.integers(1, 6), st.booleans())
def test_byte_size_text_with_unit_structures_to_count_times_unit(count, power, binary):
    text = f"{count} {'kMGTPE'[power - 1]}{'i' * binary}B"
    assert LAX.structure(text, ByteSize) == count * (1024 if binary else 1000) ** power


@given(mutations(list(SIZES), "019.,eEkKiB+- ٣\0"))
def test_mutated_byte_size_parses_or_raises_value_error(text):
    result = try_structure(LAX, text, ByteSize)
    assert result is ValueError or (result[0] is ByteSize and result[1] >= 0)


@pytest.mark.parametrize("value", ["-_8=", "-_8", "-_8\n", b"\xfb\xff"])
def test_base64_url_bytes_accepts_unpadded_text_and_bytes(value, structure_item):
    assert structure_item(value, Base64UrlBytes, Dialect.TEXT) == b"\xfb\xff"


def test_invalid_url_safe_base64_is_rejected(assert_rejected):
    assert assert_rejected(VALUE_ERROR, "+/8=", Base64UrlBytes).endswith(
        "it is not URL-safe base64"
    )
    assert assert_rejected(VALUE_ERROR, "-_8=", Base64UrlStr).endswith(
        "the decoded bytes are not UTF-8"
    )


def test_bytes_and_str_unstructure_to_url_safe_base64(unstructure_item):
    assert (
        unstructure_item(b"??>", Base64UrlBytes) == unstructure_item("??>", Base64UrlStr) == "Pz8-"
    )


def test_json_value_is_copied_without_coercion(structure_item, unstructure_item):
    tree = {"a": [1, "1", 1.0, True, None, "null", {}]}
    assert (
        make_exact_key(structure_item(tree, JsonValue))
        == make_exact_key(unstructure_item(tree, JsonValue))
        == make_exact_key(tree)
    )
    assert structure_item(tree, JsonValue)["a"] is not tree["a"]


@pytest.mark.parametrize(
    ("value", "error"),
    [
        ({1: 1}, TYPE_ERROR),
        ([Decimal(1)], UNION_ERROR),
        ([b"a"], UNION_ERROR),
        ({"a": math.nan}, VALUE_ERROR),
    ],
)
def test_json_value_rejects_non_json_content(value, error, assert_rejected):
    assert "expected" in assert_rejected(error, value, JsonValue)
