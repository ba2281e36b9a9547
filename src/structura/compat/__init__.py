"""cattrs 26.2's modules and defaults, to import in place of `cattrs` or `cattr`.

Every converter here defaults to `Dialect.CATTRS`. The functions belong to a global converter
of this package's own, which shares no hooks with `structura.global_converter`.
"""

from importlib import import_module as _import_module
from importlib.util import find_spec as _find_spec
from typing import TYPE_CHECKING as _TYPE_CHECKING
from typing import Any as _Any

from .._options.overrides import override
from .converters import BaseConverter, Converter, GenConverter, UnstructureStrategy
from .errors import (
    AttributeValidationNote,
    BaseValidationError,
    ClassValidationError,
    ForbiddenExtraKeysError,
    IterableValidationError,
    IterableValidationNote,
    StructureHandlerNotFoundError,
)
from .types import SimpleStructureHook
from .v import transform_error

if _TYPE_CHECKING:
    from . import gen as gen

__all__ = [
    "AttributeValidationNote",
    "BaseConverter",
    "BaseValidationError",
    "ClassValidationError",
    "Converter",
    "ForbiddenExtraKeysError",
    "GenConverter",
    "IterableValidationError",
    "IterableValidationNote",
    "SimpleStructureHook",
    "StructureHandlerNotFoundError",
    "UnstructureStrategy",
    "get_structure_hook",
    "get_unstructure_hook",
    "global_converter",
    "override",
    "register_structure_hook",
    "register_structure_hook_func",
    "register_unstructure_hook",
    "register_unstructure_hook_func",
    "structure",
    "structure_attrs_fromdict",
    "structure_attrs_fromtuple",
    "transform_error",
    "unstructure",
]

#: The converter that this package's functions use.
global_converter = Converter()

structure = global_converter.structure
unstructure = global_converter.unstructure
structure_attrs_fromdict = global_converter.structure_attrs_fromdict
structure_attrs_fromtuple = global_converter.structure_attrs_fromtuple
get_structure_hook = global_converter.get_structure_hook
get_unstructure_hook = global_converter.get_unstructure_hook
register_structure_hook = global_converter.register_structure_hook
register_structure_hook_func = global_converter.register_structure_hook_func
register_unstructure_hook = global_converter.register_unstructure_hook
register_unstructure_hook_func = global_converter.register_unstructure_hook_func


def __getattr__(name: str) -> _Any:
    """Import the submodule `name` on first access, since `import cattrs` loads most submodules."""
    if not name.isidentifier() or _find_spec(f"{__name__}.{name}") is None:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _import_module(f"{__name__}.{name}")
