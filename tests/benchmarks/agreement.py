"""Stop the run if two libraries' results differ."""

import dataclasses
import json
from enum import Enum
from functools import cache

import attrs

from .workloads.options import Money

_JSON_SCALAR_CLASSES = {str, int, float, bool, type(None)}


@cache
def get_field_names(cls):
    if dataclasses.is_dataclass(cls):
        return [field.name for field in dataclasses.fields(cls)]
    if attrs.has(cls):
        return [field.name for field in attrs.fields(cls)]
    if hasattr(cls, "model_fields"):
        return list(cls.model_fields)
    return ["cents"] if cls is Money else getattr(cls, "__struct_fields__", None)


def normalize_value(value):
    """Return a comparable form of `value`, since each library has its own model classes."""
    cls = type(value)
    if cls in _JSON_SCALAR_CLASSES:
        return cls, value
    names = get_field_names(cls)
    if names is not None:
        # Only some libraries have a tag field, and the class name is equivalent to it.
        return cls.__name__, {n: normalize_value(getattr(value, n)) for n in names if n != "type"}
    if isinstance(value, list | tuple):
        return cls.__name__, [normalize_value(item) for item in value]
    if isinstance(value, dict):
        return cls, {normalize_value(key): normalize_value(item) for key, item in value.items()}
    return cls.__name__, value.name if isinstance(value, Enum) else value


def parse_output(output):
    """Return `output` as parsed JSON. Raise if it is not JSON-serializable."""
    # one document per call
    if isinstance(output, list) and output and isinstance(output[0], bytes):
        return list(map(parse_output, output))
    return json.loads(output if isinstance(output, bytes) else json.dumps(output))


def normalize_output(output):
    """Return `output` as JSON text with sorted keys and with UTC written as `Z`."""
    return json.dumps(parse_output(output), sort_keys=True).replace("+00:00", "Z")


def check_results(description, results, normalize=normalize_value):
    """Raise `AssertionError` if a normalized result differs from structura's."""
    expected = normalize(results["structura"])
    for name, result in results.items():
        if name != "structura" and normalize(result) != expected:
            raise AssertionError(f"{name} and structura disagree on {description}")
