"""Timing that is robust to load from other processes."""

import gc
import random
import sys
import time
from operator import truediv
from statistics import median

#: CPU time excludes waiting for other processes. On Windows its resolution is too low.
clock = time.perf_counter if sys.platform == "win32" else time.process_time


def time_jobs(jobs, rounds):
    """Run each job once per round, in shuffled order, and return the seconds by job.

    The machine's speed drifts, so only times from the same round are compared. The first job's time
    is its median. Each other time is that median times the job's median ratio to the first.
    """
    times = {name: [] for name in jobs}
    names = list(jobs)
    gc.collect(1)  # a full collection takes longer than a row's rounds
    rng = random.Random(0)
    for _ in range(rounds):
        for name in rng.sample(names, len(names)):
            start = clock()
            result = jobs[name]()
            times[name].append(clock() - start)
            del result
    return dict(zip(names, compute_paired_medians(list(times.values())), strict=True))


def compute_paired_medians(columns):
    """Reduce each column of times to one value, as `time_jobs` describes."""
    first = columns[0]
    return [median(first) * median(map(truediv, column, first)) for column in columns]
