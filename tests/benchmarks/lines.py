"""CSV and JSON Lines, beside the standard `csv` module with pydantic and with msgspec."""

import csv
import io
import random
from collections import deque
from dataclasses import make_dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Literal

import msgspec
import pydantic

from structura.preconf import csv as csv_preconf
from structura.preconf import json as json_preconf

from .memory import measure_peak_bytes
from .tables import Table
from .timing import time_jobs

ROW_COUNTS = (10, 5000)
_WORDS = ("tea", "jam", "Zoë", "O'Brien", "oat milk", "flour")
#: The type of each kind of column, and a function of a random generator that makes a value.
_COLUMNS = {
    "int": (int, lambda rng: rng.randrange(10**6)),
    "float": (float, lambda rng: round(rng.uniform(-99, 99), 3)),
    "bool": (bool, lambda rng: rng.random() < 0.5),
    "word": (str, lambda rng: rng.choice(_WORDS)),
    "phrase": (str, lambda rng: ", ".join(rng.sample(_WORDS, 4))),
    "decimal": (Decimal, lambda rng: Decimal(rng.randrange(10**5)).scaleb(-2)),
    "date": (date, lambda rng: date(2026, 1, 1) + timedelta(rng.randrange(365))),
    "time": (datetime, lambda rng: datetime(2026, 1, 1) + timedelta(0, rng.randrange(10**7))),
    "choice": (Literal["new", "paid"], lambda rng: rng.choice(["new", "paid"])),
    "optional": (int | None, lambda rng: rng.choice([None, 7])),
}
SHAPES = {
    "sales": "int word decimal date bool choice",
    "readings": "time" + " float" * 12,
    "quoted, with blanks": "int word phrase optional optional",
}


def make_rows(shape, row_count):
    """Return the row class for `shape`, and `row_count` instances of it."""
    rng, kinds = random.Random(0), shape.split()
    fields = [
        (f"{kind}_{index}", _COLUMNS[kind][0], *([None] if kind == "optional" else []))
        for index, kind in enumerate(kinds)
    ]
    cls = make_dataclass("Row", fields)
    return cls, [cls(*(_COLUMNS[kind][1](rng) for kind in kinds)) for _ in range(row_count)]


def make_jobs(cls, rows):
    """Return the jobs of structura, pydantic and msgspec for each operation."""
    converter, json_converter = csv_preconf.make_converter(), json_preconf.make_converter()
    text, adapter = converter.dumps(rows), pydantic.TypeAdapter(cls)
    validate, serializer = adapter.validator.validate_python, adapter.serializer
    encode, keys = msgspec.json.Encoder().encode, list(cls.__annotations__)

    def read_dicts():
        reader = csv.DictReader(io.StringIO(text, newline=""))
        # Neither peer treats a blank cell as absent.
        has_blanks = any(key.startswith("optional") for key in keys)
        return ({k: v for k, v in row.items() if v} for row in reader) if has_blanks else reader

    def write_dicts(dicts):
        file = io.StringIO()
        writer = csv.DictWriter(file, keys)
        writer.writeheader()
        writer.writerows(dicts)
        return file.getvalue()

    def read_with_pydantic():
        return [validate(row) for row in read_dicts()]

    def read_with_msgspec():
        return [msgspec.convert(row, cls, strict=False) for row in read_dicts()]

    peer_readers = read_with_pydantic, read_with_msgspec
    assert converter.loads(text, list[cls]) == read_with_pydantic() == read_with_msgspec() == rows
    return {
        "CSV `loads`": (lambda: converter.loads(text, list[cls]), *peer_readers),
        "CSV `loads_lines`": (
            lambda: list(converter.loads_lines(io.StringIO(text), cls)),
            *peer_readers,
        ),
        "CSV `dumps`": (
            lambda: converter.dumps(rows, list[cls]),
            lambda: write_dicts(serializer.to_python(row, mode="json") for row in rows),
            lambda: write_dicts(map(msgspec.to_builtins, rows)),
        ),
        "JSON `dumps_lines`": (
            lambda: list(json_converter.dumps_lines(rows, cls)),
            lambda: [serializer.to_json(row) + b"\n" for row in rows],
            lambda: [encode(row) + b"\n" for row in rows],
        ),
    }


def time_operation(jobs, row_count, rounds):
    """Return the seconds per row of each of `jobs`."""
    call_count = max(1, 1000 // row_count)

    def repeat_job(job):
        return lambda: [job() for _ in range(call_count)]

    repeated_jobs = dict(enumerate(map(repeat_job, jobs)))
    repeated_jobs[0]()  # compiles the handlers
    return [time / call_count / row_count for time in time_jobs(repeated_jobs, rounds).values()]


def measure_reading_memory(row_count):
    cls, rows = make_rows(SHAPES["sales"], 100)
    converter = csv_preconf.make_converter()
    header, *lines = converter.dumps_lines(rows)
    data = (header + "".join(lines) * (row_count // 100)).encode()
    deque(converter.loads_lines(data[:20_000].rpartition(b"\n")[0], cls), 0)  # compiles
    return measure_peak_bytes(lambda: deque(converter.loads_lines(io.BytesIO(data), cls), 0))


def measure(arguments):
    """Return the seconds per row of each library by row label, and the peak bytes by row count."""
    times = {
        f"{operation}: {name}, {row_count:,} rows": time_operation(
            jobs, row_count, arguments.rounds // 3 + 1
        )
        for name, shape in SHAPES.items()
        for row_count in ROW_COUNTS
        for operation, jobs in make_jobs(*make_rows(shape, row_count)).items()
    }
    return times, {count: measure_reading_memory(count) for count in (5_000, 50_000)}


def group_by_interface(results):
    names = "structura", "pydantic", "msgspec"
    rows = {label: dict(zip(names, times, strict=True)) for label, times in results[0].items()}
    return {"CSV and dumps_lines": rows}


def build_tables(results):
    times, peaks = results
    time_rows = {
        label: [f"{seconds * 1e6:.2f}", *(f"{peer / seconds:.2f}" for peer in peers)]
        for label, (seconds, *peers) in sorted(times.items())
    }
    peak_rows = {f"{count:,} rows": [f"{peak / 1e3:.0f}"] for count, peak in peaks.items()}
    return [
        Table("Lines", ["µs a row", "speed over pydantic's", "speed over msgspec's"], time_rows),
        Table("CSV `loads_lines`", ["peak kB"], peak_rows),
    ]
