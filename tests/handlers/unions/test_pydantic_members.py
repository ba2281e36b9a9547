"""Pydantic models as members of a union."""

import io
import itertools
from types import SimpleNamespace
from typing import Any

import pytest

from ...support import get_paths_and_codes
from .support import make_model


def test_base_model_receives_original_iterators_and_containers(converter):
    pydantic = pytest.importorskip("pydantic")
    tp = pydantic.create_model("Upload", body=(Any, ...)) | dict[str, str]
    cycle = {}
    cycle["body"] = cycle
    for body in (io.BytesIO(b"x"), itertools.count(), cycle):
        assert converter.structure({"body": body}, tp).body is body


def test_base_model_without_matching_keys_is_not_selected(converter_factory):
    pydantic = pytest.importorskip("pydantic")
    all_optional, by_id = pydantic.create_model("All", limit=(int, 9)), make_model("ById", id=int)
    converter = converter_factory(from_attributes=True)
    assert get_paths_and_codes(converter, {"id": "x"}, all_optional | by_id) == [(("id",), "value")]
    assert converter.structure(SimpleNamespace(id=1), all_optional | by_id) == by_id(id=1)
    assert converter.structure({}, all_optional | by_id) == all_optional()
    assert get_paths_and_codes(converter, {"id": "x"}, all_optional | dict[str, int]) == [
        (("id",), "value")
    ]


def test_failed_base_model_does_not_consume_generator(converter):
    pydantic = pytest.importorskip("pydantic")
    counts = pydantic.create_model("Counts", rows=(list[list[int]], ...))
    for words in (
        pydantic.create_model("Words", rows=(list[list[str]], ...)),
        make_model("Words", rows=list[list[str]]),
    ):
        data = {"rows": (iter(row) for row in ("ab", "c"))}
        assert converter.structure(data, counts | words).rows == [["a", "b"], ["c"]]
