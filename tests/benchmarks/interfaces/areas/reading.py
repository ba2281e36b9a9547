"""`structure` and `loads` of valid data, and scalars in their less common forms."""

from dataclasses import make_dataclass
from datetime import timedelta
from decimal import Decimal

from ..orders import Order, make_input, make_loads_jobs, make_order_data, make_structure_jobs
from ..rows import Row


def make_scalar_input(tp, make_value, count):
    """Return the input and the type for records with an ID and two fields of type `tp`."""
    cls = make_dataclass("Record", [("id", int), ("first", tp), ("second", tp)])
    return make_input(
        lambda index: {"id": index, "first": make_value(index), "second": make_value(index + 7)},
        cls,
        count,
    )


def iterate_rows(count):
    data, tp = make_input(make_order_data, Order, count)
    yield Row("structure", "orders", make_structure_jobs(data, tp))
    yield Row("loads", "orders", make_loads_jobs(data, tp))
    peers = "pydantic", "msgspec"
    data, tp = make_scalar_input(Decimal, lambda index: index + 0.25, count)
    yield Row("loads", "Decimal from a number", make_loads_jobs(data, tp, peers))
    data, tp = make_scalar_input(timedelta, lambda index: f"PT{index % 60}.5S", count)
    yield Row("structure", "fractional duration", make_structure_jobs(data, tp, peers))
