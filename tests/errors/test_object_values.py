"""A message names the class of a rejected object, whose `repr` may show a secret."""

from pathlib import PurePosixPath
from types import SimpleNamespace

from tests.support import get_problem_lines


def test_rejected_object_is_described_by_its_class(converter):
    lines = get_problem_lines(converter, SimpleNamespace(password="hunter2"), int)
    assert lines == ["$: expected an integer, got an instance of SimpleNamespace"]


def test_rejected_standard_scalar_is_shown(converter):
    lines = get_problem_lines(converter, PurePosixPath("a"), int)
    assert lines == ["$: expected an integer, got PurePosixPath('a')"]
