"""Tools such as `help`, debuggers and documentation generators can find each class's source."""

import inspect
import pickle
from importlib import import_module

import pytest

MODULES = ["", ".config", ".constraints", ".errors", ".gen", ".types", ".preconf.json", ".compat"]


@pytest.mark.parametrize("suffix", MODULES)
def test_getsource_finds_every_public_class(suffix):
    module = import_module(f"structura{suffix}")
    values = (getattr(module, name) for name in module.__all__)
    classes = [v for v in values if inspect.isclass(v) and v.__module__.startswith("structura")]
    assert classes
    for cls in classes:
        assert f"class {cls.__name__}" in inspect.getsource(cls)


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("_constraints.base", "Constraint"),
        ("_constraints.logic", "AllOf AnyOf NoneOf"),
        ("_constraints.numbers", "IsGreaterThan IsGreaterThanOrEqual IsFinite IsMultipleOf"),
        ("_constraints.numbers", "IsLessThan IsLessThanOrEqual"),
        ("_constraints.sizes", "IsLongerThanOrEqual IsMatched IsShorterThanOrEqual"),
        ("_errors.details", "Problem"),
        ("_options.options", "UnstructureStrategy"),
        ("_options.overrides", "AttributeOverride"),
        ("_options.validators", "After Before Recover"),
        ("_unset", "UnsetType"),
        ("config._files", "File"),
        ("config._sources", "Env Secrets"),
    ],
)
def test_pickled_public_class_with_private_path_loads(module, names):
    """A pickle of the class itself, as in a hook's registration, names the defining module."""
    for name in names.split():
        assert pickle.loads(f"cstructura.{module}\n{name}\n.".encode()).__name__ == name
