"""Time one workload in several libraries, after checking that their results agree."""

from functools import partial

from . import agreement
from .timing import time_jobs

STRUCTURE, UNSTRUCTURE = "read", "write"
#: The number of records to convert before timing, so that structura compiles its handlers.
_WARM_UP_RECORD_COUNT = 1000


def convert_each(function, values):
    return [function(value) for value in values]


def count_rejections(structure, inputs):
    rejection_count = 0
    for data in inputs:
        try:
            structure(data)
        except Exception:
            rejection_count += 1
    return rejection_count


def check_rejections(workload, functions):
    """Raise `AssertionError` if a library accepts the invalid records of `workload`."""
    invalid_data = workload.make_invalid_data()[:5]
    inputs = invalid_data if workload.per_call else [[record] for record in invalid_data]
    for name, (structure, _) in functions.items():
        if count_rejections(structure, inputs) != len(inputs):
            raise AssertionError(f"{name} accepts bad input in {workload.name}")


def make_checked_jobs(workload, functions, data):
    """Return the jobs by direction and library, after comparing their cold and warm results."""
    if workload.per_call:
        functions = {
            name: [partial(convert_each, function) for function in pair]
            for name, pair in functions.items()
        }
    structure, unstructure = functions["structura"]
    cold = structure(data)
    cold_output = unstructure(cold)
    for _ in range(_WARM_UP_RECORD_COUNT // workload.count):
        unstructure(structure(data))

    structure_jobs = {name: partial(pair[0], data) for name, pair in functions.items()}
    values = {name: job() for name, job in structure_jobs.items()}
    agreement.check_results(f"reading {workload.name}", {**values, "cold structura": cold})

    unstructure_jobs = {name: partial(pair[1], values[name]) for name, pair in functions.items()}
    outputs = {name: job() for name, job in unstructure_jobs.items()} | {
        "cold structura": cold_output
    }
    if workload.is_output_library_specific:
        round_tripped = {
            name: structure(agreement.parse_output(each)) for name, each in outputs.items()
        }
        agreement.check_results(f"writing {workload.name}", round_tripped)
    else:
        agreement.check_results(f"writing {workload.name}", outputs, agreement.normalize_output)
    return {STRUCTURE: structure_jobs, UNSTRUCTURE: unstructure_jobs}


def make_rejection_jobs(workload, functions):
    invalid_data = workload.make_invalid_data()
    return {
        name: partial(count_rejections, structure, invalid_data)
        for name, (structure, _) in functions.items()
    }


def compare_libraries(workload, functions, data, rounds):
    """Return the seconds per record, by direction and library.

    `functions` maps each library to its structure and unstructure functions, structura first.
    """
    jobs = make_checked_jobs(workload, functions, data)
    if workload.corrupt:
        check_rejections(workload, functions)
    if workload.times_rejection:
        jobs = {STRUCTURE: make_rejection_jobs(workload, functions)}
    return {
        direction: {
            name: seconds / workload.count for name, seconds in time_jobs(each, rounds).items()
        }
        for direction, each in jobs.items()
    }
