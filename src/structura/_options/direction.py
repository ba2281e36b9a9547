"""The `Direction` enum, which distinguishes structuring from unstructuring."""

from enum import IntEnum


class Direction(IntEnum):
    """Structuring or unstructuring, usable as a tuple index. Pickles store it as a `bool`."""

    UNSTRUCTURE = 0
    STRUCTURE = 1
