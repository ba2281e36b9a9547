"""`type[T]`, and the conditions under which a module is imported."""

import enum
import importlib.util
import subprocess
import sys
import types
import typing
from typing import Any

import pytest

from .catalogue import Colour
from .support import TYPE_ERROR, UNSTRUCTURE_ERROR, VALUE_ERROR, assert_raises


class Outer:
    class Inner:
        pass


@pytest.fixture
def package(tmp_path, monkeypatch):
    """Create an importable package that is not yet imported. Its `__main__` raises if run."""
    root = tmp_path / "plugins"
    root.mkdir()
    (root / "__init__.py").write_text("")
    (root / "one.py").write_text("class Plugin: pass")
    (root / "__main__.py").write_text("raise AssertionError")
    monkeypatch.syspath_prepend(tmp_path)
    yield root
    for name in ("plugins", "plugins.one"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize(
    ("name", "tp", "expected"),
    [
        ("int", type, int),
        ("builtins.bool", type[int], bool),
        ("str", typing.Type[int | str], str),
        ("list", type[list[int]], list),
        (f"{__name__}.Outer.Inner", type[Any], Outer.Inner),
        (f"{Colour.__module__}.Colour", enum.EnumMeta, Colour),
    ],
)
def test_class_converts_to_and_from_qualified_name(
    name, tp, expected, structure_item, unstructure_item
):
    assert structure_item(name, tp) is expected
    assert unstructure_item(expected, tp).endswith(name)


@pytest.mark.parametrize(
    ("value", "tp", "suffix", "error"),
    [
        ("str", type[int], "it is not a subclass of int", TYPE_ERROR),
        (str, type[int], "it is not a subclass of int", TYPE_ERROR),
        ("int", enum.EnumMeta, f"it is not a subclass of {enum.EnumMeta.__name__}", TYPE_ERROR),
        ("print", type, "it is not a class", TYPE_ERROR),
        *(
            (n, type, "(see Dialect.importable)", VALUE_ERROR)
            for n in ("", "int.", "print.a", "a." * 50)
        ),
        (1, type, "TypeError: expected a class's name, got 1", TYPE_ERROR),
    ],
)
def test_invalid_class_reference_is_rejected(value, tp, suffix, error, assert_rejected):
    assert assert_rejected(error, value, tp).endswith(suffix)


def test_unstructuring_local_class_raises(unstructure_item):
    class Local:
        pass

    assert "cannot be resolved by its qualified name" in str(
        assert_raises(UNSTRUCTURE_ERROR, unstructure_item, Local, type)
    )


@pytest.mark.parametrize("importable", [(), "plug", "plugins.two"])
def test_module_outside_importable_is_not_imported(importable, package, assert_rejected):
    assert "no loaded module" in assert_rejected(
        VALUE_ERROR, "plugins.one.Plugin", type, importable=importable
    )
    assert "plugins" not in sys.modules


def test_importable_allows_submodules_except_dunder_modules(
    package, structure_item, assert_rejected
):
    assert structure_item("plugins.one.Plugin", type, importable=["plugins"]).__name__ == "Plugin"
    for name in ("two.A", "__main__.A", "__main__.a.A", "__init__.A"):
        assert "no loaded module" in assert_rejected(
            VALUE_ERROR, f"plugins.{name}", type, importable="plugins"
        )
    assert "plugins.__init__" not in sys.modules


def test_class_lookup_skips_module_getattr(monkeypatch, assert_rejected):
    module = types.ModuleType("on_demand")
    module.__getattr__ = lambda name: int
    monkeypatch.setitem(sys.modules, "on_demand", module)
    assert "no loaded module" in assert_rejected(VALUE_ERROR, "on_demand.Anything", type)


def test_class_lookup_does_not_load_lazy_module(package, monkeypatch, assert_rejected):
    spec = importlib.util.spec_from_file_location("sleeper", package / "one.py")
    spec.loader = importlib.util.LazyLoader(spec.loader)
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "sleeper", module)
    spec.loader.exec_module(module)
    assert "no loaded module" in assert_rejected(VALUE_ERROR, "sleeper.Plugin", type)
    assert module.Plugin


def test_structuring_primitives_does_not_import_unused_scalar_modules():
    program = """if True:
        import sys, attr, typing_extensions
        before = set(sys.modules)
        import structura.types
        structura.structure(["1", 1, 1, "yes", "YQ=="], tuple[int, float, str, bool, bytes])
        structura.structure("1 kB", structura.types.ByteSize)
        print(*set(sys.modules) - before)
    """
    process = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    loaded_modules = set(process.stdout.split())
    assert "structura.types" in loaded_modules, process.stderr
    unused_modules = {
        "datetime",
        "decimal",
        "fractions",
        "ipaddress",
        "pathlib",
        "uuid",
        "zoneinfo",
    }
    assert loaded_modules & (unused_modules | {"urllib.parse"}) == set()
