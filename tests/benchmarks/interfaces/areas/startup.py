"""`json_schema`, and the first calls in a new process."""

import subprocess
import sys
from dataclasses import make_dataclass
from functools import partial

import msgspec
import pydantic

from structura import Converter

from ..orders import Order
from ..rows import Row

_CALL_COUNT = 200
_FIRST_CALLS_SCRIPT = """
import dataclasses, sys, time
structure = __import__(sys.argv[1]).structure
Line = dataclasses.make_dataclass("Line", [("sku", str), ("quantity", int), ("price", float)])
Order = dataclasses.make_dataclass("Order", [("id", int), ("lines", list[Line])])
data = {"id": 1, "lines": [{"sku": "tea", "quantity": 2, "price": 0.5}] * 3}
start = time.process_time()
orders = [structure(data, Order) for _ in range(int(sys.argv[2]))]
print(time.process_time() - start)
assert orders[-1] == Order(1, [Line("tea", 2, 0.5)] * 3)
"""


def time_first_calls(package_name, call_count):
    """Return the seconds for the first `call_count` calls of `structure` in a new process."""
    command = [sys.executable, "-c", _FIRST_CALLS_SCRIPT, package_name, str(call_count)]
    return float(subprocess.check_output(command))


def get_property_names(schema):
    """Return each model's property names and required names, on which the libraries agree."""
    models = [model for model in (schema, *schema["$defs"].values()) if "properties" in model]
    return {model["title"]: (list(model["properties"]), model["required"]) for model in models}


def make_schema_type(count):
    """Return `Order` if `count` is 1, or else a model with a class for every ten of `count`."""
    fields = [("id", int), ("tags", list[str]), ("order", Order | None)]
    classes = [make_dataclass(f"Part{index}", fields) for index in range(count // 10)]
    parts = [(cls.__name__.lower(), cls) for cls in classes]
    return make_dataclass("Assembly", parts) if parts else Order


def iterate_rows(count):
    tp = make_schema_type(count)
    jobs = {
        "structura": partial(Converter().json_schema, tp),
        "pydantic": pydantic.TypeAdapter(tp).json_schema,
        "msgspec": partial(msgspec.json.schema, tp),
    }
    yield Row("json_schema", "repeated", jobs, get_property_names)
    jobs = jobs | {
        "structura": lambda: Converter().json_schema(tp),
        "pydantic": lambda: pydantic.TypeAdapter(tp).json_schema(),
    }
    yield Row("json_schema", "in a new converter", jobs, get_property_names)
    call_count = _CALL_COUNT if count == 1 else _CALL_COUNT * 100
    jobs = {name: partial(time_first_calls, name, call_count) for name in ("structura", "cattrs")}
    yield Row("start-up", f"the first {call_count:,} calls", jobs, is_self_timed=True)
