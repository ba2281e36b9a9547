"""The limits on a configuration source's size, integers and YAML structure."""

import io
import os
from decimal import Decimal
from pathlib import Path
from typing import Any

import pytest

from structura import BaseValidationError
from structura.config import Secrets, SourceError, load
from structura.config._sources import MAX_FILE_SIZE
from structura.errors import NestingError
from structura.preconf.pyyaml import make_converter

from .support import (
    Settings,
    catch_load_error,
    get_codes,
    write_file,
    write_secrets,
)

SIZE_MESSAGE = "the file exceeds the size limit of 67,108,864 bytes"


@pytest.mark.parametrize(
    ("make_source", "path"),
    [
        (lambda: write_file("a.ini", "name = abc"), "a.ini"),
        (lambda: write_secrets(name="abc".ljust(10, "c")), os.path.join("secrets", "name")),
    ],
    ids=["file", "secret"],
)
def test_file_loads_at_size_limit_and_raises_above_it(monkeypatch, make_source, path):
    source = make_source()
    monkeypatch.setattr("structura.config._sources.MAX_FILE_SIZE", 10)
    assert load(Settings, source).name.startswith("abc")
    monkeypatch.setattr("structura.config._sources.MAX_FILE_SIZE", 9)
    exc = catch_load_error(Settings, source)
    assert (type(exc), get_codes(exc), exc.file) == (SourceError, ["limit"], path)


class InfiniteFile(io.RawIOBase):
    byte_count = 0

    def read(self, size):
        self.byte_count += size
        assert self.byte_count < MAX_FILE_SIZE + 2**20
        return b" " * size


def test_infinite_file_is_read_only_up_to_size_limit(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", lambda *_: InfiniteFile())
        exc = catch_load_error(Settings, "a.json")
    assert (type(exc), get_codes(exc), exc.message) == (SourceError, ["limit"], SIZE_MESSAGE)


@pytest.mark.skipif(not os.path.exists("/dev/zero"), reason="needs /dev/zero")
def test_secret_linked_to_infinite_device_has_limit_code():
    os.mkdir("secrets")
    os.symlink("/dev/zero", "secrets/name")
    exc = catch_load_error(Settings, Secrets("secrets"))
    assert (type(exc), get_codes(exc), exc.message) == (SourceError, ["limit"], SIZE_MESSAGE)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", '{"limit": ' + "1" * 5000 + "}"),
        ("a.json5", "{limit: " + "1" * 5000 + "}"),
        ("a.json5", "{limit: 0x" + "f" * 5000 + "}"),
        ("a.toml", "limit = " + "1" * 5000),
        ("a.toml", "limit = 0x" + "f" * 5000),
    ],
    ids=lambda value: value[:12],
)
def test_integer_literal_over_digit_limit_has_limit_code(name, text):
    exc = catch_load_error(Settings, write_file(name, text))
    assert (type(exc), get_codes(exc)) == (SourceError, ["limit"])
    assert "the limit is 4300" in exc.message


def test_huge_integer_for_decimal_in_mapping_source_has_limit_code():
    exc = catch_load_error(dict[str, Decimal], {"price": 10**4300})
    assert isinstance(exc, BaseValidationError)
    assert get_codes(exc) == ["limit"]


def test_yaml_aliases_over_limit_have_limit_code():
    rows = [f"a{level + 1}: &a{level + 1} [{f'*a{level}, ' * 10}]" for level in range(7)]
    exc = catch_load_error(Settings, write_file("a.yaml", "\n".join(["a0: &a0 1", *rows])))
    assert (type(exc), get_codes(exc)) == (SourceError, ["limit"])


@pytest.mark.parametrize("opener", ["[", "{é: ", "- "])
@pytest.mark.parametrize(
    "make_source",
    ["\ufeff{}".format, io.StringIO, lambda text: io.BytesIO(text.encode("utf-16"))],
    ids=["text", "text file", "binary file"],
)
def test_deep_yaml_from_any_source_raises_nesting_error(opener, make_source):
    with pytest.raises(NestingError) as caught:
        make_converter().loads(make_source(opener * 5000), Any)
    assert get_codes(caught.value) == ["limit"]
