"""One interface's job, as structura and each of its peers do it."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from ..agreement import check_results, normalize_value
from ..timing import clock, compute_paired_medians, time_jobs

#: The number of records in an input of each size.
SIZES = {"small": 1, "large": 500}
#: The duration of one timed batch of the slowest job in a row.
_BATCH_SECONDS = 0.001
#: Warming up ends at this call count, when every handler is hot, or after `_WARM_UP_SECONDS`.
_WARM_UP_COUNT = 450
_WARM_UP_SECONDS = 0.3


class Row(NamedTuple):
    #: The group under which the table of means counts this row.
    interface: str
    name: str
    #: A function without parameters for each library. The first is `"structura"`.
    jobs: dict[str, Callable[[], Any]]
    #: Makes the jobs' results comparable.
    normalize: Callable[[Any], Any] = normalize_value
    #: Whether the jobs return their own duration in seconds, as a job in a subprocess must.
    is_self_timed: bool = False


def _call_repeatedly(job, count):
    for _ in range(count):
        job()


def _warm_up(job):
    deadline = clock() + _WARM_UP_SECONDS
    for _ in range(_WARM_UP_COUNT):
        job()
        if clock() > deadline:
            break


def measure_row(row, rounds):
    """Check that the results of `row`'s jobs agree, and return the seconds per call by library."""
    if row.is_self_timed:
        samples = [[job() for job in row.jobs.values()] for _ in range(rounds // 10 + 1)]
        return dict(
            zip(row.jobs, compute_paired_medians(list(zip(*samples, strict=True))), strict=True)
        )
    _warm_up(row.jobs["structura"])
    check_results(row.name, {name: job() for name, job in row.jobs.items()}, row.normalize)
    count = max(1, int(_BATCH_SECONDS / max(time_jobs(row.jobs, 3).values())))
    batches = {name: partial(_call_repeatedly, job, count) for name, job in row.jobs.items()}
    return {name: seconds / count for name, seconds in time_jobs(batches, rounds).items()}
