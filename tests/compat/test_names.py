"""`structura.compat` has every name that `cattrs` or `cattr` exports."""

import pkgutil
import subprocess
import sys
from importlib import import_module

import pytest

import structura
from structura import compat

#: The names that no `__all__` of cattrs lists, but that libraries import.
UNLISTED_NAMES = {
    "_compat": "NoneType get_args get_origin fields has_with_generic is_annotated is_bare "
    "is_generic is_literal is_mapping is_optional is_sequence is_tuple is_union_type",
    "_generics": "deep_copy_with",
    "converters": "AttributeOverride NoneType StructureHook UnstructureHook is_sequence",
    "dispatch": "HookFactory StructureHook TargetType UnstructureHook",
    "enums": "enum_structure_factory enum_unstructure_factory",
    "errors": "AttributeValidationNote CattrsError IterableValidationNote",
    "fns": "Predicate identity raise_error",
    "gen": "iterable_unstructure_factory mapping_structure_factory mapping_unstructure_factory",
    "gen._consts": "AttributeOverride neutral",
    "gen._generics": "generate_mapping",
    "preconf": "is_primitive_enum literals_with_enums_unstructure_factory wrap",
    "preconf.pyyaml": "validate_date",
    "strategies._unions": "default_tag_generator",
    "subclasses": "subclasses",
}


def find_missing_names(module, names):
    return [name for name in names if not hasattr(module, name)]


@pytest.mark.parametrize("name", UNLISTED_NAMES)
def test_names_outside_cattrs_all_are_importable_from_compat(name):
    assert (
        find_missing_names(import_module(f"structura.compat.{name}"), UNLISTED_NAMES[name].split())
        == []
    )


@pytest.mark.parametrize("package", ["cattrs", "cattr"])
def test_names_in_cattrs_all_are_importable_from_compat(package):
    root = pytest.importorskip(package)
    names = [each.name for each in pkgutil.walk_packages(root.__path__, f"{package}.")]
    for name in (package, *names):
        try:
            listed = getattr(import_module(name), "__all__", ())
        except ImportError:  # the format's library is not installed
            continue
        if listed or "._" not in name:
            compat_module = import_module(name.replace(package, "structura.compat", 1))
            assert find_missing_names(compat_module, listed) == [], name


def test_compat_only_names_are_absent_from_structura():
    assert not hasattr(structura.preconf, "wrap")
    assert not hasattr(structura.gen, "mapping_structure_factory")
    assert not hasattr(structura.cols, "is_annotated")
    assert not hasattr(structura.dispatch, "MultiStrategyDispatch")


def test_exception_and_override_classes_are_shared_with_structura():
    assert compat.errors.ClassValidationError is structura.ClassValidationError
    assert compat.gen.AttributeOverride is structura.gen.AttributeOverride


@pytest.mark.parametrize("name", ["missing", "missing.part", ""])
def test_compat_package_raises_attribute_error_for_unknown_name(name):
    assert not hasattr(compat, name)


def test_submodules_load_on_attribute_access():
    code = "import structura.compat as c; print(c.gen.typeddicts.__name__, c.cols.__name__)"
    process = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert process.stdout.split() == ["structura.compat.gen.typeddicts", "structura.compat.cols"]
