"""The scalar specs for the `pathlib` classes and `PathLike`."""

from __future__ import annotations

import os
from pathlib import Path, PurePath
from typing import Any

from .._input.categories import OTHER, PATH, ScalarParseError
from ..fns import identity
from .base import FastPath, ParseTarget, ScalarSpec, make_text_representation


def _parse_path(value: Any, target: ParseTarget) -> Any:
    if not isinstance(value, str | os.PathLike):
        raise ScalarParseError(code="type")
    if value == "":
        raise ScalarParseError('an empty path would become "."')
    return _build_path(target.cls, value)


def _build_path(cls: Any, value: Any) -> Any:
    try:
        # Python versions differ in how they join the parts of a path of the other flavour.
        return cls(value.as_posix() if isinstance(value, PurePath) else value)
    except NotImplementedError:
        raise ScalarParseError(f"this system has no {cls.__name__}", code="type") from None


_STRUCTURE_FAST_PATH = FastPath(str, PurePath, "read_unless_empty", precondition="{v}")
#: One for each concrete class that `Path` and `PurePath` instantiate on this platform.
_UNSTRUCTURE_FAST_PATHS = tuple(FastPath(type(cls()), PurePath.__str__) for cls in (Path, PurePath))
_PATH_SPEC = ScalarSpec(
    (PurePath,),
    "a path",
    rank=71,
    representations={
        "": make_text_representation(
            _parse_path,
            os.fspath,
            _STRUCTURE_FAST_PATH,
            FastPath(type(Path()), identity),
            unstructure_fast_paths=_UNSTRUCTURE_FAST_PATHS,
            minLength=1,
        )
    },
    lax_parsers={PATH: _parse_path, OTHER: _parse_path},
    build=_build_path,
    supports_cast=True,
)

SCALARS = (
    _PATH_SPEC._replace(
        classes=(Path,), rank=70, concrete_classes={os.PathLike: Path}, is_basic=True
    ),
    _PATH_SPEC,
)
