"""Source factories, error helpers and a settings class for the configuration tests."""

import sys
from dataclasses import dataclass, field, make_dataclass
from pathlib import Path
from typing import Any

import pytest

from structura import BaseValidationError, explain
from structura.config import Env, Secrets, SourceError, load


@dataclass
class Db:
    host: str = "localhost"
    port: int = 1
    max_size: int = 0


@dataclass
class Settings:
    name: str = ""
    limit: int | None = None
    db: Db = field(default_factory=Db)
    labels: dict[str, str] = field(default_factory=dict)
    shards: dict[str, Db] = field(default_factory=dict)
    replicas: list[Db] = field(default_factory=list)
    ports: list[int] = field(default_factory=list)
    anything: Any = None


def make_model(**fields):
    """Return a dataclass. Each keyword is a type, or a pair of a type and a default or `field`."""
    specs = [
        (name, *spec) if isinstance(spec, tuple) else (name, spec) for name, spec in fields.items()
    ]
    return make_dataclass("Model", specs, kw_only=True)


_PARSERS = {"json5": "json5", "env": "dotenv"}
_PARSERS["toml"] = "tomllib" if sys.version_info >= (3, 11) else "tomli"


def write_file(name, content):
    """Write `content` to `name` and return `name`. Skip the test if the parser is missing."""
    parser = _PARSERS.get(name.rpartition(".")[2])
    if parser:
        pytest.importorskip(parser)
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def make_env(**variables):
    return Env("APP_", {f"APP_{name}": value for name, value in variables.items()})


def write_secrets(**files):
    for name, content in files.items():
        write_file(f"secrets/{name}", content)
    return Secrets("secrets")


def get_codes(exc):
    return [problem.code for problem in explain(exc)]


def catch_load_error(cl, *sources, **options):
    """Return the exception that `load` raises. The caller asserts its class and codes."""
    with pytest.raises(Exception) as caught:
        load(cl, *sources, **options)
    return caught.value


def catch_source_error(cl, *sources):
    """Assert that `load` raises `SourceError` with the code "value", and return it."""
    exc = catch_load_error(cl, *sources)
    assert (type(exc), get_codes(exc)) == (SourceError, ["value"])
    return exc


def catch_validation_error(cl, *sources, codes, **options):
    """Assert that `load` raises `BaseValidationError` with `codes`, and return it."""
    exc = catch_load_error(cl, *sources, **options)
    assert isinstance(exc, BaseValidationError)
    assert get_codes(exc) == codes
    return exc


def get_error_lines(cl, *sources, codes, **options):
    """Return each problem from `catch_validation_error` as a string."""
    exc = catch_validation_error(cl, *sources, codes=codes, **options)
    return [str(problem) for problem in explain(exc)]


def get_error_locations(cl, *sources, codes, **options):
    """Return the location of each problem from `catch_validation_error`."""
    exc = catch_validation_error(cl, *sources, codes=codes, **options)
    return [problem.location for problem in explain(exc)]


def get_unknown_key_line(cl, *sources, **options):
    """Return the only problem, an unknown key, without its reference to `ignore_unknown_keys`."""
    [line] = get_error_lines(cl, *sources, codes=["extra"], **options)
    text, _, way_out = line.rpartition(" (")
    assert way_out == "or pass ignore_unknown_keys=True)"
    return text


def get_warnings(cl, *sources, **options):
    with pytest.warns(UserWarning) as caught:
        load(cl, *sources, **options)
    return [str(warning.message) for warning in caught]
