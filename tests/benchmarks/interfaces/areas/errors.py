"""Invalid input: raising, and then reporting the problems.

msgspec is no peer here, because it stops at the first problem.
"""

import json
from functools import partial

import cattrs
import pydantic

import structura

from ..orders import Order, make_input, make_loads_jobs, make_order_data, make_structure_jobs
from ..rows import Row


def make_invalid_input(count, interval):
    """Return orders and their type. One in every `interval` orders has an invalid quantity."""

    def make_record(index):
        data = make_order_data(index)
        if index % interval == min(count, interval) // 2:
            data["lines"][1]["quantity"] = "many"
        return data

    return make_input(make_record, Order, count)


def report_error(job, report):
    try:
        job()
    except (structura.BaseValidationError, cattrs.BaseValidationError, ValueError) as exc:
        return report(exc)
    raise AssertionError("the invalid input was accepted")


def make_report_jobs(jobs, **reports):
    return {name: partial(report_error, jobs[name], report) for name, report in reports.items()}


def iterate_rows(count):
    peers = "pydantic", "cattrs"
    explainers = {
        "structura": structura.explain,
        "pydantic": partial(pydantic.ValidationError.errors, include_url=False),
        "cattrs": cattrs.transform_error,
    }
    jobs = make_loads_jobs(*make_invalid_input(count, count), peers)
    yield Row("errors", "JSON with one invalid record", make_report_jobs(jobs, **explainers), len)
    jobs = make_structure_jobs(*make_invalid_input(count, 25), peers)
    yield Row("errors", "explain", make_report_jobs(jobs, **explainers), len)
    yield Row(
        "errors",
        "to_json",
        make_report_jobs(
            jobs,
            structura=lambda exc: json.dumps([each.to_json() for each in structura.explain(exc)]),
            pydantic=partial(pydantic.ValidationError.json, include_url=False),
        ),
        lambda text: len(json.loads(text)),
    )
    # structura's `str` lists only the first problems.
    jobs = make_structure_jobs(*make_invalid_input(count, 100), peers)
    yield Row(
        "errors",
        "str",
        make_report_jobs(jobs, structura=str, pydantic=str),
        lambda text: text.count(".quantity"),
    )
