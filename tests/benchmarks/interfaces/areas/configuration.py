"""`config.load`, beside pydantic-settings."""

import json
import os
import tempfile
from dataclasses import make_dataclass
from functools import partial
from pathlib import Path
from unittest.mock import patch

import pydantic
import pydantic_settings

from structura.config import Env, load

from ..rows import Row

_SECTION = {"host": "localhost", "port": 5432, "debug": False, "timeout": 2.5}


def make_settings_class(names, path):
    """Return a `BaseSettings` class that reads the environment, then the TOML file `path`."""

    class Base(pydantic_settings.BaseSettings, env_prefix="APP_", env_nested_delimiter="__"):
        @classmethod
        def settings_customise_sources(cls, settings_cls, env_settings, **_):
            files = [pydantic_settings.TomlConfigSettingsSource(settings_cls, path)] if path else []
            return env_settings, *files

    fields = {key: (type(value), ...) for key, value in _SECTION.items()}
    section = pydantic.create_model("Section", **fields)
    return pydantic.create_model("Settings", __base__=Base, **dict.fromkeys(names, (section, ...)))


def iterate_rows(count):
    names = [f"section{index}" for index in range(count // 20 + 1)]
    section = make_dataclass("Section", [(key, type(value)) for key, value in _SECTION.items()])
    cls = make_dataclass("Settings", [(name, section) for name in names])
    variables = {
        f"APP_{name}__{key}".upper(): str(value)
        for name in names
        for key, value in _SECTION.items()
    }
    with patch.dict(os.environ, variables):
        jobs = {
            "structura": partial(load, cls, Env("APP_")),
            "pydantic": make_settings_class(names, None),
        }
        yield Row("config.load", "environment", jobs)

    table = "".join(f"{key} = {json.dumps(value)}\n" for key, value in _SECTION.items())
    variables = {"APP_SECTION0__PORT": "6543"}
    with tempfile.TemporaryDirectory() as directory, patch.dict(os.environ, variables):
        path = Path(directory, "settings.toml")
        path.write_text("".join(f"[{name}]\n{table}" for name in names), encoding="utf-8")
        jobs = {
            "structura": partial(load, cls, path, Env("APP_")),
            "pydantic": make_settings_class(names, path),
        }
        yield Row("config.load", "TOML file and environment", jobs)
