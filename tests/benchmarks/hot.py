"""Throughput between parsed data and objects, after warm-up."""

from . import libraries, ratios, workloads
from .comparison import STRUCTURE, UNSTRUCTURE, compare_libraries
from .workloads.models import CORE_WORKLOADS

TITLES = {STRUCTURE: "Structure", UNSTRUCTURE: "Unstructure"}
PEER_GROUPS = {"cattrs": ("cattrs",), "fastest native": libraries.NATIVE}


def measure(arguments):
    """Return the seconds per record, by row, direction and library."""
    seconds = {}
    for workload in workloads.select_workloads(workloads.ALL, arguments.rows):
        supported = [name for name in arguments.libraries if name not in workload.unsupported_by]
        functions = {name: libraries.import_adapter(name).set_up(workload) for name in supported}
        seconds[workload.name] = compare_libraries(
            workload, functions, workload.make_data(), arguments.rounds
        )
    return seconds


def build_table(title, rows):
    peer_groups = dict(PEER_GROUPS)
    if ratios.compute_ratios(rows, libraries.OTHER_PURE):
        peer_groups["fastest other pure"] = libraries.OTHER_PURE
    result = ratios.build_table(title, rows, peer_groups)
    if all(workload.name in rows for workload in CORE_WORKLOADS):
        core_rows = {workload.name: rows[workload.name] for workload in CORE_WORKLOADS}
        result.rows["**mean of the first eight**"] = ratios.format_summary(
            ratios.format_mean, core_rows, peer_groups
        )
    result.rows["**worst row**"] = ratios.format_summary(ratios.format_worst, rows, peer_groups)
    return result


def build_tables(seconds):
    by_title = {
        title: ratios.select_direction(seconds, direction) for direction, title in TITLES.items()
    }
    return [build_table(title, rows) for title, rows in by_title.items() if rows]
