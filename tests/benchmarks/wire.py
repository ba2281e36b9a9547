"""Throughput between JSON bytes and objects."""

import json

from . import libraries, ratios, workloads
from .comparison import STRUCTURE, UNSTRUCTURE, compare_libraries
from .workloads import documents

TITLES = {STRUCTURE: "`loads`", UNSTRUCTURE: "`dumpb`"}
#: The JSON libraries for structura and cattrs. msgspec and pydantic have their own parsers.
PARSERS = ("orjson", "json")
PEERS = ("cattrs", "msgspec", "pydantic")
_NAMES = (
    "nested",
    "wide",
    "events",
    "tree",
    "dict[int, Model]",
    "list[tuple[float, float]]",
    "UUIDs, decimals and dates",
)
SCALARS = [workload for workload in workloads.ALL if workload.name in _NAMES]
STRUCTS = "msgspec's Structs"


def measure_row(workload, parser, rounds):
    names = ("structura", *PEERS)
    functions = {
        name: libraries.import_adapter(name).set_up_json(workload, parser) for name in names
    }
    if workload.option is None:
        functions[STRUCTS] = libraries.import_adapter("msgspec").set_up_structs(workload)
    else:  # it has Structs already, or needs none
        functions[STRUCTS] = functions["msgspec"]
    records = workload.make_records()
    data = [json.dumps(each).encode() for each in records]
    data = data if workload.per_call else workload.encode(records)
    return compare_libraries(workload, functions, data, rounds)


def measure(arguments):
    """Return the seconds per record, by parser, row, direction and library."""
    rows = workloads.select_workloads([*SCALARS, *documents.ALL], arguments.rows)
    return {
        parser: {row.name: measure_row(row, parser, arguments.rounds) for row in rows}
        for parser in PARSERS
    }


def build_tables(seconds):
    peer_groups = {name: (name,) for name in (*PEERS, STRUCTS)}
    return [
        ratios.build_table(
            f"{title} through {parser}", ratios.select_direction(rows, direction), peer_groups
        )
        for direction, title in TITLES.items()
        for parser, rows in seconds.items()
        if rows
    ]
