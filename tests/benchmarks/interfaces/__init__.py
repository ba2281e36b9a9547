"""Every public interface, on a small and a large input, beside each peer that does the same job.

Each module in `areas` has `iterate_rows(count)`, which yields a `Row` for each of its jobs on an
input of `count` records.
"""

import pkgutil
from importlib import import_module

from structura import Converter

from ..means import get_peer_groups
from ..ratios import format_column
from ..tables import Table
from . import areas
from .rows import SIZES, measure_row


def iterate_labeled_rows(substrings):
    """Yield the label and the `Row` of each row whose label contains one of `substrings`."""
    for module in pkgutil.iter_modules(areas.__path__, f"{areas.__name__}."):
        for size, count in SIZES.items():
            for row in import_module(module.name).iterate_rows(count):
                label = f"{row.interface}: {row.name}, {size}"
                if not substrings or any(text.lower() in label.lower() for text in substrings):
                    yield label, row


def measure(arguments):
    """Return the seconds per call by library, by row label, by interface."""
    # Until a process has imported the compiler, its handlers take more calls to become hot.
    Converter(codegen="always").structure([1], list[int])
    results = {}
    for label, row in iterate_labeled_rows(arguments.rows):
        results.setdefault(row.interface, {})[label] = measure_row(row, arguments.rounds)
    if not results:
        raise SystemExit(f"no row's label contains one of {arguments.rows}")
    return results


def group_by_interface(results):
    return results


def build_tables(results):
    rows = {label: group[label] for group in results.values() for label in sorted(group)}
    peer_groups = get_peer_groups(rows)
    columns = [format_column(rows, peers) for peers in peer_groups.values()]
    cells = {
        label: [f"{times['structura'] * 1e6:,.2f}", *(column[label] for column in columns)]
        for label, times in rows.items()
    }
    return [Table("Interfaces", ["µs per call", *peer_groups], cells)]
