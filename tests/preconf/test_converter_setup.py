"""Creating, configuring and copying a format's converter."""

import importlib
import pickle
import sys
from datetime import datetime, timezone

import attrs
import pytest

from structura import BaseConverter, Converter, Dialect, explain
from structura.errors import ClassValidationError

from ..support import catch_error
from .support import (
    ALL_FORMATS,
    Point,
    import_preconf,
    parametrize_formats,
)


@attrs.frozen
class Upload:
    sent_at: datetime
    body: bytes
    sizes: dict[int, int]


UPLOAD = Upload(datetime(2020, 1, 2, tzinfo=timezone.utc), b"\xff", {1: 2})


@parametrize_formats(*ALL_FORMATS)
def test_copied_and_pickled_converters_keep_format(converter):
    data = converter.dumps(UPLOAD)
    assert converter.loads(data, Upload) == UPLOAD
    for other in (converter.copy(), pickle.loads(pickle.dumps(converter))):
        assert type(other) is type(converter)
        assert other.dumps(UPLOAD) == data
        assert other.loads(data, Upload) == UPLOAD


@parametrize_formats(*ALL_FORMATS)
@pytest.mark.parametrize("cls", [BaseConverter, Converter])
def test_configure_converter_applies_to_used_converter(name, cls):
    module, converter = import_preconf(name), cls(strict=True)
    converter.unstructure(UPLOAD)
    module.configure_converter(converter)
    tree = converter.unstructure(UPLOAD)
    assert tree == module.make_converter().unstructure(UPLOAD)
    assert converter.structure(tree, Upload) == UPLOAD


@parametrize_formats(*ALL_FORMATS)
def test_explicit_options_override_format_defaults(converter_factory):
    converter = converter_factory(
        naming="camel", dialect=Dialect(bytes_as="base64", datetime_as="timestamp")
    )
    tree = converter.unstructure(UPLOAD)
    assert (tree["sentAt"], tree["body"]) == (1577923200, "/w==")
    assert converter.loads(converter.dumps(UPLOAD), Upload) == UPLOAD


@parametrize_formats(*ALL_FORMATS)
def test_hook_registered_after_loads_takes_effect(converter):
    data = converter.dumps(Point(1))
    assert converter.loads(data, Point) == Point(1)
    converter.register_structure_hook(int, lambda value, _: -value)
    assert converter.loads(data, Point) == Point(-1)


@parametrize_formats(*ALL_FORMATS)
def test_loads_error_has_path_and_code_for_invalid_field(converter):
    error = catch_error(converter.loads, converter.dumps({"x": "one"}), Point)
    assert type(error) is ClassValidationError
    assert [(each.path, each.code) for each in explain(error)] == [(("x",), "value")]


@pytest.mark.parametrize(
    ("name", "package"),
    [(name, name) for name in ("orjson", "ujson", "msgspec", "msgpack", "cbor2", "tomlkit")]
    + [("bson", "pymongo")],
)
def test_import_error_names_extra_when_library_is_not_installed(name, package, monkeypatch):
    monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, f"structura.preconf.{name}", raising=False)
    with pytest.raises(ImportError, match=rf"requires {package}, .* structura\[{name}\]") as caught:
        importlib.import_module(f"structura.preconf.{name}")
    assert caught.value.name == name


@parametrize_formats("tomllib")
def test_only_toml_dumps_requires_tomli_w(converter, monkeypatch):
    monkeypatch.setitem(sys.modules, "tomli_w", None)
    assert converter.loads("x = 1", Point) == Point(1)
    with pytest.raises(ImportError, match=r"tomli-w.*structura\[tomllib\]"):
        converter.dumps(Point(1))
