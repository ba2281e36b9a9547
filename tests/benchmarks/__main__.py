"""Print the benchmarks' tables."""

import argparse
import platform
from importlib import import_module
from importlib.metadata import version

from . import builds, libraries, ratios, workloads
from .means import build_means_table
from .tables import format_markdown, merge_tables
from .workloads import documents

#: Each part is a module with `measure(arguments)`, and `build_tables(results)` for its results. The
#: table of means counts the rows of each part that has `group_by_interface(results)`.
PARTS = ("hot", "wire", "cold", "scale", "files", "lines", "features", "routes", "interfaces")


def parse_arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    add = parser.add_argument
    add("--only", choices=PARTS, action="append", help="run this part; repeatable")
    add(
        "--rows",
        type=lambda text: text.split(","),
        metavar="SUBSTRING[,SUBSTRING]",
        help="run the rows of the hot, wire and interfaces parts whose names hold one of these",
    )
    add("--rounds", type=int, default=30, help="how often to time each (default: %(default)s)")
    add(
        "--quick",
        dest="libraries",
        action="store_const",
        const=[name for name in libraries.ALL if name not in libraries.OTHER_PURE],
        default=libraries.ALL,
        help=f"leave out {' and '.join(libraries.OTHER_PURE)}",
    )
    add(
        "--build",
        choices=builds.get_available_builds(),
        help="measure this build of structura alone",
    )
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    all_workloads = [*workloads.ALL, *documents.ALL]
    # The interfaces part has rows of its own, and checks the substrings itself.
    for substring in arguments.rows or () if arguments.only != ["interfaces"] else ():
        if not workloads.select_workloads(all_workloads, [substring]):
            names = "; ".join(workload.name for workload in all_workloads)
            parser.error(f"no row's name holds {substring!r}. The rows are: {names}")
    return arguments


def main():
    arguments = parse_arguments()
    build_names = [arguments.build] if arguments.build else builds.get_available_builds()
    peers = [name for name in arguments.libraries if name != "structura"]
    versions = ", ".join(f"{name} {version(name)}" for name in peers)
    print(f"CPython {platform.python_version()}; {versions}")
    print(f"structura's build: {' and '.join(build_names)}. {ratios.LEGEND}", flush=True)
    rows_by_build = {build: {} for build in build_names}
    for name in arguments.only or PARTS:
        part = import_module(f"{__package__}.{name}")
        results = {
            build: builds.measure_in_subprocess(build, part.measure, arguments)
            for build in build_names
        }
        for tables in zip(*map(part.build_tables, results.values()), strict=True):
            merged = merge_tables(dict(zip(build_names, tables, strict=True)))
            print(f"\n{format_markdown(merged)}", flush=True)
        for build in build_names if hasattr(part, "group_by_interface") else ():
            rows_by_build[build] |= part.group_by_interface(results[build])
    if all(rows_by_build.values()):
        tables = {build: build_means_table(rows) for build, rows in rows_by_build.items()}
        print(f"\n{format_markdown(merge_tables(tables))}")


if __name__ == "__main__":
    main()
