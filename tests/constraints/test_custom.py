"""User-defined subclasses of `Constraint`."""

from typing import Annotated

import pytest

from structura import IterableValidationError, explain
from structura.constraints import Constraint, IsGreaterThan

from .support import RaisingConstraint, assert_accepts_and_rejects


def test_constraint_without_check_raises_not_implemented_error(converter):
    with pytest.raises(NotImplementedError) as caught:
        converter.structure(1, Annotated[int, Constraint()])
    [problem] = explain(caught.value)
    assert problem.code == "value"
    assert "must define check" in str(problem)


def test_overridden_check_of_bound_subclass_is_called(converter):
    class IsFarAbove(IsGreaterThan):
        def check(self, value):
            return value > self.bound + 100

    assert_accepts_and_rejects(converter, Annotated[int, IsFarAbove(0)], 101, 100)


def test_exception_in_check_is_reported_with_path(converter):
    with pytest.raises(IterableValidationError) as caught:
        converter.structure(["a"], list[Annotated[str, RaisingConstraint()]])
    [problem] = explain(caught.value)
    assert (str(problem), problem.code) == ("$[0]: LookupError: a", "value")
