"""Startup time: import, first use and converter creation."""

import os
import subprocess
import sys
import tempfile
from datetime import date
from functools import partial

import cattrs

import structura

from . import first_use
from .tables import Table
from .timing import clock, compute_paired_medians, time_jobs

PACKAGES = (structura, cattrs)
CLASS_COUNT = 100
CONVERTER_COUNT = 20


def time_startup(package, cache):
    """Return the seconds for the import and for two first uses, in a new process."""
    environment = {**os.environ, "PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
    command = [
        sys.executable,
        first_use.__file__,
        package.__name__,
        str(CLASS_COUNT),
        clock.__name__,
    ]
    output = subprocess.check_output(command, env=environment)
    return [float(seconds) for seconds in output.split()]


def measure_startups(rounds):
    """Return each package's seconds for import, first use, their sum, and second use."""
    runs = [], []
    with tempfile.TemporaryDirectory() as cache:
        for package in PACKAGES:  # caches the bytecode, as installing does
            time_startup(package, cache)
        for _ in range(rounds):
            for package_runs, package in zip(runs, PACKAGES, strict=True):
                import_seconds, first, second = time_startup(package, cache)
                package_runs.append((import_seconds, first, import_seconds + first, second))
    return [
        compute_paired_medians([[run[step] for run in package_runs] for package_runs in runs])
        for step in range(4)
    ]


def create_converters(package):
    for _ in range(CONVERTER_COUNT):
        package.Converter().register_structure_hook(date, lambda text, _: date.fromisoformat(text))


def measure(arguments):
    """Return structura's and cattrs's seconds for each step."""
    imports, uses, both, later = measure_startups(arguments.rounds // 3 + 1)
    creation_seconds = time_jobs(
        {each: partial(create_converters, each) for each in PACKAGES}, arguments.rounds
    )
    return {
        "`import`": imports,
        f"First use of {CLASS_COUNT} classes, both directions": uses,
        "Those two together": both,
        f"{CLASS_COUNT} more classes, in a new converter": later,
        "`Converter()` and one hook": [
            seconds / CONVERTER_COUNT for seconds in creation_seconds.values()
        ],
    }


def build_tables(seconds):
    rows = {
        step: [
            f"{structura_seconds * 1e3:.3g}",
            f"{cattrs_seconds * 1e3:.3g}",
            f"{cattrs_seconds / structura_seconds:.2f}",
        ]
        for step, (structura_seconds, cattrs_seconds) in seconds.items()
    }
    return [Table("Starting", ["ms", "cattrs, ms", "ratio"], rows)]
