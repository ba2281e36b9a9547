"""The overhead of `config.load` relative to parsing."""

import json
import tempfile
from functools import partial
from pathlib import Path

import yaml

from structura.config import load

from .libraries.schemas import define_type
from .memory import measure_peak_bytes
from .tables import Table
from .timing import time_jobs
from .workloads.models import ORDERS

FORMATS = {
    "json": (json.dumps, json.loads),
    "yaml": (
        partial(yaml.dump, Dumper=yaml.CSafeDumper),
        partial(yaml.load, Loader=yaml.CSafeLoader),
    ),
}
#: Two sizes of each, to show the growth. YAML's parser needs over a second for a megabyte.
FILES = (("json", 0.5), ("json", 5), ("yaml", 0.2), ("yaml", 2))


def measure_file(path, megabytes, rounds):
    dump, parse = FORMATS[path.suffix[1:]]
    bytes_per_record = len(dump(ORDERS.make_records())) / ORDERS.count
    path.write_text(
        dump(ORDERS._replace(count=round(megabytes * 1e6 / bytes_per_record)).make_records())
    )
    jobs = {
        "load": partial(load, define_type(ORDERS), path),
        "parser": lambda: parse(path.read_text()),
    }
    jobs["load"]()  # compiles the handlers
    return *time_jobs(jobs, rounds).values(), measure_peak_bytes(jobs["load"])


def measure(arguments):
    """Return the seconds of `load` and of the parser, and the peak bytes, for each file."""
    results = {}
    with tempfile.TemporaryDirectory() as directory:
        for name, megabytes in FILES:
            rounds = arguments.rounds // 5 + 1 if name == "json" else 1
            path = Path(directory, f"orders.{name}")
            results[f"{name.upper()}, {megabytes} MB"] = measure_file(path, megabytes, rounds)
    return results


def build_tables(results):
    rows = {
        label: [
            f"{load_seconds * 1e3:.0f}",
            f"{parser * 1e3:.0f}",
            f"{load_seconds / parser:.2f}",
            f"{peak / 1e6:.1f}",
        ]
        for label, (load_seconds, parser, peak) in results.items()
    }
    return [
        Table("`config.load`", ["ms", "parser alone, ms", "times the parser's", "peak MB"], rows)
    ]
