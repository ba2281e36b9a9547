"""Invalid input. The error is caught, and its message is not formatted.

A round is long enough to include the garbage collection that each library's errors cause.
"""

from .base import get_peers_except
from .models import ORDERS, POINTS


def set_invalid_quantity(record):
    *valid, last = record["lines"]
    return {**record, "lines": [*valid, {**last, "quantity": "many"}]}


def set_invalid_number(record):
    return {**record, "y": "many"}


def remove_number(record):
    return {key: value for key, value in record.items() if key != "y"}


def _make_rejection_workload(name, workload, corrupt):
    return workload._replace(
        name=name,
        unsupported_by=get_peers_except("cattrs", "pydantic"),
        per_call=True,
        corrupt=corrupt,
        times_rejection=True,
    )


ALL = (
    _make_rejection_workload(
        "refuse a bad value, nested", ORDERS._replace(target="Order"), set_invalid_quantity
    ),
    _make_rejection_workload("refuse a bad value, flat", POINTS, set_invalid_number),
    _make_rejection_workload("refuse a missing key, flat", POINTS, remove_number),
)
