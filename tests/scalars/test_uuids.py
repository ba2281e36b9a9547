"""`UUID`."""

import io
from uuid import UUID

import pytest

from structura import Dialect

from .catalogue import ID
from .support import TYPE_ERROR, VALUE_ERROR

HEX = ID.replace("-", "")


@pytest.mark.parametrize(
    "value",
    [
        HEX,
        f"{{{ID}}}",
        f"{{{HEX}}}",
        f"urn:uuid:{ID}",
        f"URN:UUID:{ID.upper()}",
        f"Urn:uuid:{ID}",
        f" {ID}\n",
        f"{HEX[:16]}-{HEX[16:]}",
    ],
)
def test_noncanonical_uuid_is_accepted_only_in_lax_mode(value, structure_item, assert_rejected):
    assert structure_item(value, UUID) == UUID(ID)
    assert assert_rejected(VALUE_ERROR, value, UUID, Dialect.STRICT).startswith(
        "ValueError: expected a UUID"
    )


@pytest.mark.parametrize("cls", [bytes, memoryview, io.BytesIO])
def test_uuid_structures_from_bytes_like_value(cls, structure_item):
    assert structure_item(cls(UUID(ID).bytes), UUID) == UUID(ID)


@pytest.mark.parametrize(
    ("value", "tp", "fragment", "error"),
    [
        *(
            (v, UUID, "expected a UUID", VALUE_ERROR)
            for v in (f"+{HEX[1:]}", f"1_{HEX[2:]}", f"{{{ID}", b"short")
        ),
        (1, UUID, "expected a UUID", TYPE_ERROR),
    ],
    ids=lambda value: ascii(value)[:20] if isinstance(value, str) else "",
)
def test_invalid_uuid_is_rejected(value, tp, fragment, error, assert_rejected):
    assert fragment in assert_rejected(error, value, tp)
