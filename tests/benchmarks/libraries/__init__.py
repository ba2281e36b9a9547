"""One adapter per library, configured as its documentation recommends.

An adapter's `set_up(workload)` returns a structure function and an unstructure function. All
adapters wrap them identically, so every library has the overhead of one Python call. A library with
JSON support also has `set_up_json(workload, parser)`.
"""

from importlib import import_module

NATIVE = ("msgspec", "serpyco-rs", "pydantic")
OTHER_PURE = ("mashumaro", "adaptix")
ALL = ("structura", "cattrs", *NATIVE, *OTHER_PURE)


def import_adapter(name):
    """Import the adapter for `name` on demand, so that an excluded library is never imported."""
    return import_module(f"{__name__}.with_{name.replace('-', '_')}")
