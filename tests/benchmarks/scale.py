"""How time and memory grow with the number of records."""

import gc
import json
from collections import deque
from collections.abc import Iterator
from functools import partial

from structura import Converter

from . import agreement, libraries
from .libraries.schemas import define_type
from .memory import measure_peak_bytes
from .tables import Table
from .timing import clock
from .workloads.models import ORDERS, POINTS

LIBRARIES = ("structura", "cattrs", "msgspec")
SMALL_COUNT, LARGE_COUNT = 10_000, 100_000


def time_with_gc(job):
    """Return the total seconds of `job`, and the seconds spent in garbage collection."""
    timestamps = []

    def record_timestamp(*_):
        timestamps.append(clock())

    gc.collect()
    gc.callbacks.append(record_timestamp)
    start = clock()
    result = job()
    elapsed = clock() - start
    gc.callbacks.remove(record_timestamp)
    del result
    return elapsed, sum(timestamps[1::2]) - sum(timestamps[::2])


def time_per_record(structure_functions, data, rounds):
    """Return each library's total and GC seconds per record, from its fastest round."""
    times = {name: [] for name in structure_functions}
    for _ in range(rounds):
        for name, structure in structure_functions.items():
            times[name].append(time_with_gc(partial(structure, data)))
    return {name: [seconds / len(data) for seconds in min(each)] for name, each in times.items()}


def measure_records(rounds):
    """Return each library's times at both sizes, and its peak bytes per record at the smaller."""
    structure_functions = {
        name: libraries.import_adapter(name).set_up(ORDERS)[0] for name in LIBRARIES
    }
    text = ORDERS.encode(ORDERS._replace(count=SMALL_COUNT).make_records())
    data = json.loads(text)
    agreement.check_results(
        "many records",
        {name: structure(data[:1000]) for name, structure in structure_functions.items()},
    )
    small_times = time_per_record(structure_functions, data, rounds * 2)
    peaks = {
        name: measure_peak_bytes(partial(structure, data)) / SMALL_COUNT
        for name, structure in structure_functions.items()
    }
    while len(data) < LARGE_COUNT:
        data += json.loads(text)
    large_times = time_per_record(structure_functions, data, rounds)
    return {
        name: (small_times[name], large_times[name], peaks[name]) for name in structure_functions
    }


def measure_streams():
    """Return the peak bytes for each stream length."""
    tp, converter = Iterator[define_type(POINTS)], Converter()

    def consume_stream(count):
        source = ({"x": index, "y": index, "label": "a"} for index in range(count))
        deque(converter.structure(source, tp), maxlen=0)

    consume_stream(1000)
    return {
        count: measure_peak_bytes(partial(consume_stream, count)) for count in (10_000, 1_000_000)
    }


def measure(arguments):
    return measure_records(arguments.rounds // 20 + 1), measure_streams()


def format_cells(small_times, large_times, peak):
    times = [
        f"{seconds * 1e6:.2f} ({gc_seconds / seconds:.0%})"
        for seconds, gc_seconds in (small_times, large_times)
    ]
    return [*times, f"{large_times[0] / small_times[0]:.2f}", f"{peak:.0f}"]


def build_tables(results):
    by_library, peaks = results
    return [
        Table(
            "Nested records, µs each (the collector's share)",
            [f"{SMALL_COUNT:,}", f"{LARGE_COUNT:,}", "growth", "peak bytes each"],
            {name: format_cells(*each) for name, each in by_library.items()},
        ),
        Table(
            "Records through `Iterator[T]`",
            ["peak bytes in all"],
            {f"{count:,}": [f"{peak:,}"] for count, peak in peaks.items()},
        ),
    ]
