"""The scalar specs. Each family of types has a module, imported on first use."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from io import BytesIO
from typing import Any

from .._input.categories import cache_per_class, get_package_name
from .base import ScalarSpec

#: The modules that define the specs for a package's classes, or for a single class.
_MODULES_BY_PACKAGE = {
    "builtins": ("primitives",),
    "builtins.bytes": ("binary",),
    "builtins.bytearray": ("binary",),
    "builtins.memoryview": ("binary",),
    "builtins.complex": ("complexes",),
    "builtins.type": ("classes",),
    f"{get_package_name(BytesIO)}.BytesIO": ("binary",),
    "typing.IO": ("binary",),
    "typing.BinaryIO": ("binary",),
    "collections.ByteString": ("binary",),
    "decimal": ("decimals",),
    "fractions": ("fractions",),
    "datetime": ("dates", "durations"),
    "zoneinfo": ("zones",),
    "uuid": ("uuids",),
    "pathlib": ("paths",),
    "os.PathLike": ("paths",),
    "ipaddress": ("addresses",),
    "re.Pattern": ("patterns",),
    "urllib.ParseResult": ("urls",),
    "structura": ("library_types",),
}


@cache
def _load_scalar_specs(module_name: str) -> tuple[ScalarSpec, ...]:
    specs: tuple[ScalarSpec, ...] = import_module(f"{__name__}.{module_name}").SCALARS
    return specs


@cache_per_class
def find_scalar_spec(cls: Any) -> ScalarSpec | None:
    """Return the spec for `cls` or for its nearest base class that has one, or None."""
    for base in cls.__mro__[:-1]:
        package = get_package_name(base)
        for module_name in _MODULES_BY_PACKAGE.get(
            f"{package}.{base.__name__}"
        ) or _MODULES_BY_PACKAGE.get(package, ()):
            for spec in _load_scalar_specs(module_name):
                if base in spec.classes or (base is cls and cls in spec.concrete_classes):
                    return spec
    return None
