"""Arrays, ordered output, nested tags and command-line overrides, beside the peers for each."""

import json
import random
from dataclasses import dataclass, field, make_dataclass
from functools import partial
from importlib.util import find_spec
from typing import Annotated, Literal

from structura import Converter
from structura.config import Args, load
from structura.preconf.json import make_converter
from structura.strategies import configure_tagged_union

from .tables import Table
from .timing import time_jobs

#: For each size, the number of records and the number of calls in one timed job.
SIZES = {"small": (2, 300), "large": (2000, 1)}
_WARM_UP_COUNT = 250


@dataclass
class Record:
    name: str
    labels: set[str]
    counts: dict[str, int]
    active: bool


@dataclass
class Deposit:
    amount: int
    note: str


@dataclass
class Withdrawal:
    amount: int
    fee: float


Event = Deposit | Withdrawal


def iterate_array_rows(count):
    """Yield each row's name and jobs. The peers use the usual hook, which checks no item."""
    import cattrs
    import msgspec
    import numpy as np
    from numpy.typing import NDArray

    rng, tp = random.Random(0), NDArray[np.float32]
    rows = [[rng.random() for _ in range(8)] for _ in range(count)]
    array, document = np.array(rows, np.float32), json.dumps(rows).encode()
    converter, peer = make_converter(), cattrs.Converter()
    peer.register_structure_hook(np.ndarray, lambda value, _: np.array(value, np.float32))
    peer.register_unstructure_hook(np.ndarray, np.ndarray.tolist)
    decoder = msgspec.json.Decoder(np.ndarray, dec_hook=lambda _, data: np.array(data, np.float32))
    encoder = msgspec.json.Encoder(enc_hook=np.ndarray.tolist)
    yield (
        "array, structure",
        {
            "structura": partial(converter.structure, rows, tp),
            "cattrs": partial(peer.structure, rows, np.ndarray),
        },
    )
    yield (
        "array, unstructure",
        {
            "structura": partial(converter.unstructure, array, tp),
            "cattrs": partial(peer.unstructure, array, np.ndarray),
        },
    )
    yield (
        "array, loads",
        {
            "structura": partial(converter.loads, document, tp),
            "cattrs": lambda: peer.structure(json.loads(document), np.ndarray),
            "msgspec": partial(decoder.decode, document),
        },
    )
    yield (
        "array, dumps",
        {
            "structura": partial(converter.dumps, array, tp),
            "cattrs": lambda: json.dumps(peer.unstructure(array, np.ndarray)),
            "msgspec": partial(encoder.encode, array),
        },
    )


def iterate_order_rows(count):
    import cattrs
    import msgspec

    rng = random.Random(0)
    words = [f"word{index}" for index in range(50)]
    peer = cattrs.Converter(unstruct_collection_overrides={set: sorted})
    records = [
        Record("a", set(rng.sample(words, 4)), dict.fromkeys(rng.sample(words, 4), 1), True)
        for _ in range(count)
    ]
    events = [Deposit(index, "note") for index in range(count)]
    for name, value, tp in (("collections", records, Record), ("fields", events, Deposit)):
        yield (
            f'order="sorted", {name}',
            {
                "structura": partial(make_converter(order="sorted").dumps, value, list[tp]),
                "cattrs": lambda value=value, tp=list[tp]: json.dumps(
                    peer.unstructure(value, tp), sort_keys=True
                ),
                "msgspec": partial(msgspec.json.Encoder(order="sorted").encode, value),
            },
        )


def iterate_tag_rows(count):
    """Yield the rows for tags. No peer has these forms, so the peers use envelope classes."""
    import msgspec
    import pydantic

    events = [Deposit(i, "note") if i % 2 else Withdrawal(i, 0.5) for i in range(count)]
    structs = [
        msgspec.defstruct(cls.__name__, [("c", cls)], tag_field="t", tag=True)
        for cls in (Deposit, Withdrawal)
    ]
    envelopes = [
        make_dataclass(cls.__name__, [("t", Literal[cls.__name__]), ("c", cls)])
        for cls in (Deposit, Withdrawal)
    ]
    adjacent_types = {
        "msgspec": structs[0] | structs[1],
        "pydantic": Annotated[envelopes[0] | envelopes[1], pydantic.Field(discriminator="t")],
    }
    optional_fields = [(cls.__name__, cls | None, None) for cls in (Deposit, Withdrawal)]
    external_types = {
        "msgspec": msgspec.defstruct("Envelope", optional_fields, omit_defaults=True),
        "pydantic": make_dataclass("Envelope", optional_fields),
    }
    for name, arguments, types in (
        ("external tags", {"tag_name": None}, external_types),
        ("adjacent tags", {"tag_name": "t", "content_name": "c"}, adjacent_types),
    ):
        converter, tp = make_converter(), list[Event]
        configure_tagged_union(Event, converter, **arguments)
        document, data = converter.dumps(events, tp), converter.unstructure(events, tp)
        decoder = msgspec.json.Decoder(list[types["msgspec"]])
        adapter = pydantic.TypeAdapter(list[types["pydantic"]])
        yield (
            f"{name}, structure",
            {
                "structura": partial(converter.structure, data, tp),
                "msgspec": partial(msgspec.convert, data, decoder.type),
                "pydantic": partial(adapter.validate_python, data),
            },
        )
        yield (
            f"{name}, loads",
            {
                "structura": partial(converter.loads, document, tp),
                "msgspec": partial(decoder.decode, document),
                "pydantic": partial(adapter.validate_json, document),
            },
        )
        yield (
            f"{name}, dumps",
            {
                "structura": partial(converter.dumps, events, tp),
                "msgspec": partial(msgspec.json.Encoder().encode, decoder.decode(document)),
                "pydantic": partial(
                    adapter.dump_json, adapter.validate_json(document), exclude_none=True
                ),
            },
        )


def iterate_argument_rows(count):
    names = [f"option{index}" for index in range(min(count, 100))]
    section = make_dataclass("Section", [(name, int, 0) for name in names])
    cls = make_dataclass("Settings", [("model", section, field(default_factory=section))])
    argv, converter = [f"--model.{name}=1" for name in names], Converter()
    jobs = {"structura": lambda: load(cls, Args(argv), converter=converter)}
    if find_spec("pydantic_settings"):
        import pydantic
        from pydantic_settings import BaseSettings

        model = pydantic.create_model("Section", **dict.fromkeys(names, (int, 0)))
        settings = pydantic.create_model("Settings", __base__=BaseSettings, model=(model, model()))
        jobs["pydantic"] = partial(settings, _cli_parse_args=argv)
    yield "Args", jobs


def call_repeatedly(job, count):
    for _ in range(count):
        job()


def measure(arguments):
    """Return the seconds per call of each library, by row."""
    results = {}
    for iterate_rows in (
        iterate_array_rows,
        iterate_order_rows,
        iterate_tag_rows,
        iterate_argument_rows,
    ):
        for size, (record_count, call_count) in SIZES.items():
            repeat_count = 1 if iterate_rows is iterate_argument_rows else call_count
            for name, jobs in iterate_rows(record_count):
                call_repeatedly(jobs["structura"], _WARM_UP_COUNT if size == "small" else 3)
                repeated = {
                    k: partial(call_repeatedly, job, repeat_count) for k, job in jobs.items()
                }
                times = time_jobs(repeated, arguments.rounds)
                results[f"{name}, {size}"] = {k: t / repeat_count for k, t in times.items()}
    return results


def group_by_interface(results):
    return {"arrays, order, tags and Args": results}


def build_tables(results):
    peers = ("cattrs", "msgspec", "pydantic")
    rows = {
        name: [
            f"{times['structura'] * 1e6:,.1f} µs",
            *(f"{times[peer] / times['structura']:.2f}" if peer in times else "" for peer in peers),
        ]
        for name, times in results.items()
    }
    return [Table("Features (the peer's time over structura's)", ["structura", *peers], rows)]
