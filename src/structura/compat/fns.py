"""Small functions that serve as hooks, as in `structura.fns`."""

from ..dispatch import Predicate
from ..fns import identity, raise_error

__all__ = ["Predicate", "identity", "raise_error"]
