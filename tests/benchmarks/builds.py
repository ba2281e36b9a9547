"""Measure structura with its accelerator and without, each in a process of its own."""

import os
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from unittest.mock import patch

import structura

PURE, ACCELERATED = "pure", "accelerated"


def get_loaded_build():
    return ACCELERATED if getattr(structura, "accelerated", False) else PURE


def get_available_builds():
    return [PURE, ACCELERATED] if get_loaded_build() == ACCELERATED else [PURE]


def _check_build_and_measure(build, measure, arguments):
    if get_loaded_build() != build:
        raise AssertionError(
            f"the {get_loaded_build()} build was loaded in place of the {build} one"
        )
    import_module("structura._compiler.ir")  # until then, a type needs a longer warm-up
    return measure(arguments)


def measure_in_subprocess(build, measure, arguments):
    """Call `measure` in a new process, so that other parts do not affect garbage collection."""
    variables = {"STRUCTURA_PURE": "1"} if build == PURE else {}
    with patch.dict(os.environ, variables), ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_check_build_and_measure, build, measure, arguments).result()
