"""`pathlib` classes and `os.PathLike`."""

import os
from pathlib import Path, PosixPath, PurePath, PurePosixPath, PureWindowsPath, WindowsPath

import pytest

from structura import Dialect

from .support import TYPE_ERROR, VALUE_ERROR


class CustomPathLike:
    def __fspath__(self):
        return "a"


def test_path_like_converts_as_path(structure_item, unstructure_item):
    assert (
        structure_item("a", os.PathLike[str]) == structure_item(CustomPathLike(), Path) == Path("a")
    )
    assert (
        unstructure_item(CustomPathLike(), os.PathLike[str])
        == unstructure_item(Path("a"), os.PathLike[str])
        == "a"
    )


def test_concrete_path_is_accepted_as_pure_path(structure_item):
    assert type(structure_item(Path("a"), PurePath, Dialect.STRICT)) is type(Path())


def test_windows_path_keeps_parts_as_posix_path(structure_item):
    assert structure_item(PureWindowsPath("C:\\a\\b"), PurePosixPath) == PurePosixPath("C:/a/b")


@pytest.mark.parametrize("value", ["a", Path("a")])
def test_path_class_of_other_platform_is_rejected(value, assert_rejected):
    assert "this system has no" in assert_rejected(
        TYPE_ERROR, value, PosixPath if os.name == "nt" else WindowsPath
    )


@pytest.mark.parametrize(
    ("value", "tp", "fragment", "error"),
    [
        ("", Path, 'an empty path would become "."', VALUE_ERROR),
        *((value, Path, "TypeError: expected a path", TYPE_ERROR) for value in (1, b"a", object())),
    ],
    ids=lambda value: ascii(value)[:20] if isinstance(value, str) else "",
)
def test_invalid_path_is_rejected(value, tp, fragment, error, assert_rejected):
    assert fragment in assert_rejected(error, value, tp)
