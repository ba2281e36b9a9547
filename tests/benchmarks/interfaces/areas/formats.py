"""Every format's `loads` and `dumps`, the options of JSON's `dumps`, and `unstructure`."""

import json
from functools import partial
from importlib import import_module
from io import BytesIO

import cattrs.preconf.json
import msgspec
import pydantic

from structura.preconf.json import make_converter

from ..orders import Order, make_input, make_order_data
from ..rows import Row

#: The formats that cattrs has too, each with msgspec's module for it, if there is one.
_MSGSPEC_CODECS = {
    "orjson": msgspec.json,
    "ujson": msgspec.json,
    "msgspec": msgspec.json,
    "msgpack": msgspec.msgpack,
    "cbor2": None,
    "bson": None,
    "pyyaml": msgspec.yaml,
    "tomlkit": msgspec.toml,
    "tomllib": msgspec.toml,
}
#: The formats whose document is a mapping with no null. Their libraries are slow, as is PyYAML.
_MAPPING_FORMATS = ("bson", "tomlkit", "tomllib")
_MAX_COUNTS = {"pyyaml": 50, "tomlkit": 20, "tomllib": 20}


def make_value(count, make_record=make_order_data):
    """Return one order or a list of `count` orders, and its type."""
    data, tp = make_input(make_record, Order, count)
    return make_converter().structure(data, tp), tp


def parse_pairs(document):
    """Return the tree of the JSON `document`, in a form whose equality includes the key order."""
    return json.loads(document, object_pairs_hook=list)


def iterate_json_rows(count):
    value, tp = make_value(count)
    converter, adapter = make_converter(), pydantic.TypeAdapter(tp)
    peer_converter, encode = cattrs.preconf.json.make_converter(), msgspec.json.Encoder().encode
    jobs = {
        "structura": partial(converter.unstructure, value, tp),
        "pydantic": partial(adapter.dump_python, value, mode="json"),
        "msgspec": partial(msgspec.to_builtins, value),
        "cattrs": partial(peer_converter.unstructure, value, tp),
    }
    yield Row("unstructure", "orders", jobs)
    jobs = {"pydantic": partial(adapter.dump_json, value), "msgspec": partial(encode, value)}
    for method in ("dumpb", "dumps"):
        job = partial(getattr(converter, method), value, tp)
        yield Row("JSON output", method, {"structura": job, **jobs}, parse_pairs)
    jobs = {
        "structura": partial(converter.dumps, value, tp, sort_keys=True),
        "msgspec": partial(msgspec.json.Encoder(order="sorted").encode, value),
        "cattrs": partial(peer_converter.dumps, value, tp, sort_keys=True),
    }
    yield Row("JSON output", "sort_keys", jobs, parse_pairs)
    jobs = {
        "structura": lambda: converter.dumps(value, tp, indent=2).encode(),
        "pydantic": lambda: adapter.dump_json(value, indent=2),
        "msgspec": lambda: msgspec.json.format(encode(value), indent=2),
    }
    yield Row("JSON output", "indent", jobs)


def iterate_line_rows(count):
    converter, adapter = make_converter(), pydantic.TypeAdapter(Order)
    values = converter.structure(list(map(make_order_data, range(count))), list[Order])
    document = b"".join(converter.dumps_lines(values))
    jobs = {
        "structura": lambda: list(converter.loads_lines(document, Order)),
        "pydantic": lambda: list(map(adapter.validate_json, document.splitlines())),
        "msgspec": partial(msgspec.json.Decoder(Order).decode_lines, document),
    }
    yield Row("JSON Lines", "loads_lines of bytes", jobs)
    decode = msgspec.json.Decoder(Order).decode
    jobs = {
        "structura": lambda: list(converter.loads_lines(BytesIO(document), Order)),
        "pydantic": lambda: list(map(adapter.validate_json, BytesIO(document))),
        "msgspec": lambda: list(map(decode, BytesIO(document))),
    }
    yield Row("JSON Lines", "loads_lines of a file", jobs)
    jobs = {
        "structura": lambda: b"".join(converter.dumps_lines(values)),
        "pydantic": lambda: b"".join(adapter.dump_json(value) + b"\n" for value in values),
        "msgspec": partial(msgspec.json.Encoder().encode_lines, values),
    }
    yield Row("JSON Lines", "dumps_lines", jobs)


def iterate_format_rows(name, count):
    count = min(count, _MAX_COUNTS.get(name, count))
    value, tp = make_value(count, lambda index: make_order_data(index) | {"note": "fragile"})
    if name in _MAPPING_FORMATS and count > 1:
        value, tp = {"orders": value}, dict[str, tp]
    converter = import_module(f"structura.preconf.{name}").make_converter()
    peer_converter = import_module(f"cattrs.preconf.{name}").make_converter()
    dumps = {
        "structura": partial(converter.dumps, value, tp),
        "cattrs": partial(peer_converter.dumps, value, tp),
    }
    loads = {"structura": partial(converter.loads, dumps["structura"](), tp)}
    if name != "tomlkit":  # cattrs returns tomlkit's subclasses of `str` and `date`
        loads["cattrs"] = partial(peer_converter.loads, dumps["cattrs"](), tp)
    if name == "msgpack":  # cattrs writes a date as a float, which the others do not read
        del dumps["cattrs"]
    if codec := _MSGSPEC_CODECS[name]:
        dumps["msgspec"] = partial(codec.encode, value)
        loads["msgspec"] = partial(codec.decode, codec.encode(value), type=tp)
    yield Row("other formats", f"{name} loads", loads)
    # The libraries format their output differently, so the documents agree if they read back equal.
    yield Row("other formats", f"{name} dumps", dumps, lambda data: converter.loads(data, tp))


def iterate_rows(count):
    yield from iterate_json_rows(count)
    yield from iterate_line_rows(count)
    for name in _MSGSPEC_CODECS:
        yield from iterate_format_rows(name, count)
