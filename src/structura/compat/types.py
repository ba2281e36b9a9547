"""`SimpleStructureHook`, the protocol of a structure hook whose `cl` argument is optional."""

from ..dispatch import SimpleStructureHook

__all__ = ["SimpleStructureHook"]
