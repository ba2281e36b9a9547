"""Helpers that compare the interpreted and compiled tiers, and run scripts."""

import os
import subprocess
import sys

import pytest

import structura
from structura import explain, transform_error

from ..support import make_exact_key

needs_accelerator = pytest.mark.skipif(not structura.accelerated, reason="needs the accelerator")


def describe_error_tree(exc):
    children = [describe_error_tree(sub) for sub in getattr(exc, "exceptions", ())]
    notes = [str(note) for note in getattr(exc, "__notes__", ())]
    return type(exc), str(exc), notes, type(exc.__context__), children


def get_outcome(function, *args):
    try:
        return make_exact_key(function(*args))
    except Exception as exc:
        problems = [(p.path, p.code, p.message) for p in explain(exc)]
        return describe_error_tree(exc), problems, transform_error(exc)


def run_python(*arguments, **variables):
    command = [sys.executable, "-c", *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()
