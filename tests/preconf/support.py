"""Format lists, error helpers and models for the tests of `structura.preconf`."""

import importlib
import sys
from dataclasses import dataclass
from datetime import date

import attrs
import pytest

from structura import StructuraError, explain

JSON_FORMATS = ["json", "orjson", "ujson", "msgspec"]
TOML_FORMATS = ["tomllib", "tomlkit"]
STRING_KEY_FORMATS = [*JSON_FORMATS, *TOML_FORMATS, "bson"]
ANY_KEY_FORMATS = ["msgpack", "cbor2", "pyyaml"]
ALL_FORMATS = [*STRING_KEY_FORMATS, *ANY_KEY_FORMATS]

_LIBRARIES = {
    "pyyaml": ["yaml"],
    "tomllib": ["tomli_w", "tomllib" if sys.version_info >= (3, 11) else "tomli"],
}


def import_preconf(name):
    """Return the module `structura.preconf.<name>`. Skip the test if its library is missing."""
    for library in _LIBRARIES.get(name, [name]):
        pytest.importorskip(library)
    return importlib.import_module(f"structura.preconf.{name}")


def parametrize_formats(*names):
    """Return a mark that parametrizes `name` with `names`."""
    return pytest.mark.parametrize("name", names)


def round_trip(converter, value, tp):
    """Dump and load `value` inside a mapping, which is a valid document in every format."""
    return converter.loads(converter.dumps({"v": value}, dict[str, tp]), dict[str, tp])["v"]


def catch_problem(error_class, code, function, *args, **keywords):
    """Assert that `function` raises `error_class` with one problem of `code`, and return it."""
    with pytest.raises(error_class) as caught:
        function(*args, **keywords)
    (problem,) = explain(caught.value)
    assert problem.code == code
    return problem


def get_dumps_problem(converter, value, tp=None, **keywords):
    """Assert that `dumps` rejects `value` with one problem of code "value", and return it."""
    with pytest.raises(StructuraError) as caught:
        converter.dumps(value, tp, **keywords)
    assert isinstance(caught.value, ValueError)
    (problem,) = explain(caught.value)
    assert problem.code == "value"
    return problem


def get_codes(exc):
    return [problem.code for problem in explain(exc)]


@attrs.frozen
class Point:
    x: int
    label: str | None = None


@dataclass
class Reading:
    site: str
    on: date
    levels: list[float]


READING = Reading("café/\u2028\x85ਊ", date(2024, 1, 15), [1.5])
READING_JSON = '{"site":"café/\u2028\x85ਊ","on":"2024-01-15","levels":[1.5]}'
