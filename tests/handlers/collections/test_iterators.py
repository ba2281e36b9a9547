"""Lazy conversion of iterators."""

import itertools
from collections import abc
from datetime import date

from structura import IterableValidationError, explain

from ...support import catch_error, expect_error
from .support import DAY


def test_iterator_is_lazy_in_both_directions(converter):
    numbers = converter.structure(map(str, itertools.count()), abc.Iterator[int])
    assert list(itertools.islice(numbers, 3)) == [0, 1, 2]
    assert next(converter.unstructure(itertools.repeat(DAY), abc.Iterator[date])) == "2024-01-15"


def test_iterator_raises_at_invalid_item(converter):
    numbers = converter.structure([1, "x"], abc.Iterator[int])
    assert next(numbers) == 1
    error = catch_error(next, numbers)
    assert isinstance(error, IterableValidationError)
    assert [(problem.path, problem.code) for problem in explain(error)] == [((1,), "value")]
    unstructured = converter.unstructure([["a"], "b"], abc.Iterator[list[str]])
    with expect_error(ValueError, "value") as caught:
        list(unstructured)
    assert explain(caught.value)[0].path == (1,)
