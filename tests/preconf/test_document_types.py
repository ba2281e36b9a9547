"""`loads` accepts the same document types as `json.loads`, for every target type and tier."""

import io
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import pytest

from structura import explain
from structura.preconf.json import make_converter


@dataclass
class Price:
    rate: float = 0.0
    amount: Decimal = Decimal(0)


@pytest.mark.parametrize("target", [list[int], list[float], list[Decimal], list[Price], Any])
@pytest.mark.parametrize("document", [None, 1, memoryview(b"[]"), io.StringIO("[]")], ids=type)
def test_loads_raises_type_error_for_unsupported_document(codegen, target, document):
    converter = make_converter(codegen=codegen)
    assert converter.loads(bytearray(b"[]"), target) == converter.loads("[]", target) == []
    with pytest.raises(TypeError, match="must be str, bytes or bytearray") as caught:
        converter.loads(document, target)
    assert [problem.code for problem in explain(caught.value)] == ["type"]
