"""Sentinels for a missing input value and a missing default."""

from typing import Any

import attr

from .._pickle.names import find


class _AbsentType:
    def __reduce__(self) -> tuple[Any, ...]:
        return find, ("absent",)  # preserves the singleton when a converter is unpickled


#: Marks a key that is missing from the input.
ABSENT: Any = _AbsentType()
#: Marks that no default is declared.
NOTHING: Any = attr.NOTHING
