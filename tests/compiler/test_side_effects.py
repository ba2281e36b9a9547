"""Compiled handlers run a custom iterator or property only once."""

from collections.abc import Sequence
from datetime import date

import structura

from ..support import catch_error
from .models import HookedModel


def test_custom_sequence_is_iterated_once(converter):
    class SinglePassSequence(Sequence[date | None]):
        items = iter([None, date.min])
        __getitem__ = None

        def __len__(self):
            return 2

        def __iter__(self):
            return self.items

    assert converter.unstructure(SinglePassSequence()) == [None, "0001-01-01"]


def test_property_runs_once_when_later_attribute_is_missing(converter):
    reads = []
    incomplete = type("Partial", (), {"a": property(reads.append)})()
    error = catch_error(converter.unstructure, incomplete, HookedModel)
    assert isinstance(error, AttributeError)
    assert [problem.code for problem in structura.explain(error)] == ["value"]
    assert "expected HookedModel" in str(error)
    assert len(reads) == 1
