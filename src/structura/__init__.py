"""Convert unstructured data to typed objects, and back."""

from __future__ import annotations

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from . import errors
from ._errors.details import Problem, explain
from ._global import global_converter
from ._options.overrides import AttributeOverride as _AttributeOverride
from ._options.overrides import override
from ._options.validators import After, Before, Recover
from ._pickle import legacy_paths as _legacy_paths
from ._pickle import names as _stable_names
from ._unset import UNSET, UnsetType
from .converters import BaseConverter, Converter, GenConverter, UnstructureStrategy
from .dialect import Dialect
from .dispatch import SimpleStructureHook
from .errors import (
    AttributeValidationNote,
    BaseValidationError,
    CattrsError,
    ClassValidationError,
    ForbiddenExtraKeysError,
    Invalid,
    IterableValidationError,
    IterableValidationNote,
    NestingError,
    NoSchemaError,
    NotClosedError,
    SourceError,
    StructuraError,
    StructureHandlerNotFoundError,
)
from .v import transform_error

if _TYPE_CHECKING:
    from . import gen as gen

    accelerated: bool
    """Whether the C accelerator is in use."""

#: The version of the package. The build reads it from here.
__version__ = "0.4.0"

__all__ = [
    "UNSET",
    "After",
    "AttributeValidationNote",
    "BaseConverter",
    "BaseValidationError",
    "Before",
    "CattrsError",
    "ClassValidationError",
    "Converter",
    "Dialect",
    "ForbiddenExtraKeysError",
    "GenConverter",
    "Invalid",
    "IterableValidationError",
    "IterableValidationNote",
    "NestingError",
    "NoSchemaError",
    "NotClosedError",
    "Problem",
    "Recover",
    "SimpleStructureHook",
    "SourceError",
    "StructuraError",
    "StructureHandlerNotFoundError",
    "UnsetType",
    "UnstructureStrategy",
    "accelerated",
    "call",
    "configure",
    "errors",
    "explain",
    "get_structure_hook",
    "get_unstructure_hook",
    "global_converter",
    "json_schema",
    "json_schemas",
    "override",
    "register_json_schema",
    "register_structure_hook",
    "register_structure_hook_factory",
    "register_structure_hook_func",
    "register_unstructure_hook",
    "register_unstructure_hook_factory",
    "register_unstructure_hook_func",
    "structure",
    "structure_attrs_fromdict",
    "structure_attrs_fromtuple",
    "transform_error",
    "unstructure",
    "unstructure_attrs_asdict",
    "unstructure_attrs_astuple",
    "update",
]

_stable_names.set_public_module(__name__, explain, override)
_stable_names.register_stable_pickling(
    After, Before, Problem, Recover, UnstructureStrategy, _AttributeOverride
)
_legacy_paths.install_legacy_paths()

structure = global_converter.structure
unstructure = global_converter.unstructure
structure_attrs_fromdict = global_converter.structure_attrs_fromdict
structure_attrs_fromtuple = global_converter.structure_attrs_fromtuple
unstructure_attrs_asdict = global_converter.unstructure_attrs_asdict
unstructure_attrs_astuple = global_converter.unstructure_attrs_astuple
get_structure_hook = global_converter.get_structure_hook
get_unstructure_hook = global_converter.get_unstructure_hook
register_structure_hook = global_converter.register_structure_hook
register_structure_hook_func = global_converter.register_structure_hook_func
register_structure_hook_factory = global_converter.register_structure_hook_factory
register_unstructure_hook = global_converter.register_unstructure_hook
register_unstructure_hook_func = global_converter.register_unstructure_hook_func
register_unstructure_hook_factory = global_converter.register_unstructure_hook_factory
update = global_converter.update
call = global_converter.call
configure = global_converter.configure
copy = global_converter.copy
json_schema = global_converter.json_schema
json_schemas = global_converter.json_schemas
register_json_schema = global_converter.register_json_schema

_LAZY_SUBMODULES = (
    "cols",
    "config",
    "constraints",
    "disambiguators",
    "gen",
    "preconf",
    "strategies",
    "types",
)


def __getattr__(name: str) -> _Any:
    """Import and return the submodule `name`, or load the accelerator for `accelerated`."""
    if name == "accelerated":
        return _import_module(f"{__name__}._compiler.native").is_enabled
    if name not in _LAZY_SUBMODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _import_module(f"{__name__}.{name}")
