"""Constraints and assertions shared by the constraint tests."""

from structura import explain
from structura.constraints import Constraint, IsGreaterThan, IsShorterThanOrEqual

from ..support import catch_error

POSITIVE = IsGreaterThan(0)
SHORT = IsShorterThanOrEqual(2)
VIOLATION = [((), "constraint")]
NAN, INF = float("nan"), float("inf")


class IsEven(Constraint):
    def check(self, value):
        return value % 2 == 0


def assert_accepts_and_rejects(converter, tp, valid, invalid):
    base_type = tp.__origin__
    assert converter.structure(valid, tp) == converter.structure(valid, base_type)
    error = catch_error(converter.structure, invalid, tp)
    assert isinstance(error, ValueError)
    assert [(problem.path, problem.code) for problem in explain(error)] == VIOLATION


class RaisingConstraint(Constraint):
    def check(self, value):
        raise LookupError(getattr(value, "get_secret_value", lambda: value)())
