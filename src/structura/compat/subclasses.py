"""Lookup of a class's subclasses."""

from ..strategies._subclasses import iterate_direct_subclasses

__all__ = ["subclasses"]


def subclasses(cls: type) -> list[type]:
    """Return the direct subclasses of `cls`.

    With `slots=True`, attrs and dataclasses replace the decorated class with a copy. The original
    exists until it is garbage-collected, and is excluded here.
    """
    return list(iterate_direct_subclasses(cls))
