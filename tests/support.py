"""Helpers for asserting on results and errors."""

import dataclasses
import gc
import itertools
import re
import sys
import textwrap
import types
from collections.abc import Mapping
from contextlib import contextmanager

import attrs
import pytest

from structura import _scalars, explain

needs_3_11 = pytest.mark.skipif(sys.version_info < (3, 11), reason="needs Python 3.11")
needs_3_12 = pytest.mark.skipif(sys.version_info < (3, 12), reason="needs Python 3.12")
needs_3_14 = pytest.mark.skipif(sys.version_info < (3, 14), reason="needs Python 3.14")

_module_indexes = itertools.count()


def catch_error(function, *args):
    """Return the exception that `function(*args)` raises."""
    with pytest.raises(Exception) as caught:
        function(*args)
    return caught.value


def get_problem_lines(converter, value, tp):
    """Return the text of each problem from structuring `value` as `tp`."""
    return [str(problem) for problem in explain(catch_error(converter.structure, value, tp))]


def get_paths_and_codes(converter, value, tp):
    """Return the path and code of each problem from structuring `value` as `tp`."""
    return [(each.path, each.code) for each in explain(catch_error(converter.structure, value, tp))]


def get_class_and_codes(error):
    """Return the class of `error` and the code of each of its problems."""
    return type(error), [problem.code for problem in explain(error)]


@contextmanager
def expect_error(error_class, *codes, match=None):
    """Assert that the block raises `error_class`, with one problem for each of `codes`."""
    with pytest.raises(error_class, match=match) as caught:
        yield caught
    assert tuple(problem.code for problem in explain(caught.value)) == codes


def assert_problems(error, error_class, *expected_problems):
    """Assert that `error` is an `error_class` whose problems have the expected `(path, code)`."""
    assert isinstance(error, error_class), repr(error)
    problems = tuple((problem.path, problem.code) for problem in explain(error))
    assert problems == expected_problems, problems


@contextmanager
def expect_problems(error_class, *expected_problems, match=None):
    """Apply `assert_problems` to the block's exception, and search its `str()` for `match`.

    `pytest.raises(match=...)` would search only the first line of an exception group.
    """
    with pytest.raises(error_class) as caught:
        yield caught
    assert_problems(caught.value, error_class, *expected_problems)
    assert match is None or re.search(match, str(caught.value)), str(caught.value)


def make_exact_key(value):
    """Return a comparison key that includes the class of `value` and of each nested value."""
    if isinstance(value, Mapping):
        return type(value), [
            (make_exact_key(key), make_exact_key(item)) for key, item in value.items()
        ]
    if isinstance(value, set | frozenset):
        return type(value), sorted(map(repr, value))
    if isinstance(value, list | tuple):
        return type(value), [make_exact_key(item) for item in value]
    if attrs.has(type(value)):
        return type(value), make_exact_key(attrs.asdict(value, recurse=False))
    if dataclasses.is_dataclass(type(value)):
        return type(value), make_exact_key(
            [getattr(value, f.name) for f in dataclasses.fields(value)]
        )
    return type(value), repr(value)


def collect_garbage():
    """Collect repeatedly, because a weakref callback or a finalizer can release more objects."""
    while gc.collect():
        pass


def create_module(source):
    """Execute `source` as a new module, for syntax that older Python versions cannot parse."""
    module = types.ModuleType(f"generated_{next(_module_indexes)}")
    sys.modules[module.__name__] = module
    exec(textwrap.dedent(source), vars(module))
    return module


def iterate_scalar_specs():
    """Load and yield every built-in `ScalarSpec`."""
    for family in dict.fromkeys(itertools.chain(*_scalars._MODULES_BY_PACKAGE.values())):
        yield from _scalars._load_scalar_specs(family)
