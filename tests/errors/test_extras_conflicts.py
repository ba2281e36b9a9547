"""The key of a one-direction field is never converted as an extra item."""

from dataclasses import make_dataclass
from typing import Annotated

import pytest

from structura import override
from structura._errors.collector import UnstructureError

from .support import catch_expected_error


@pytest.mark.parametrize("flatten", [False, True])
def test_extras_exclude_key_of_one_direction_field(converter, flatten):
    inner = make_dataclass("Inner", [("role", str, "user")], frozen=True)
    tp, default = (inner, inner()) if flatten else (str, "user")
    rest = "rest", Annotated[dict[str, str], override(extras=True)]
    classes = {
        direction: make_dataclass(
            "User",
            [rest, ("role", Annotated[tp, override(only=direction, flatten=flatten)], default)],
        )
        for direction in ("structure", "unstructure")
    }
    assert converter.structure({"role": "admin", "a": "b"}, classes["unstructure"]).rest == {
        "a": "b"
    }
    assert "conflicts with a field's key" in str(
        catch_expected_error(
            UnstructureError, ["value"], converter.unstructure, classes["structure"]({"role": ""})
        )
    )
