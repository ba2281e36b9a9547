"""Formatting of errors as lists of strings, as in `structura.v`."""

from ..v import *  # noqa: F403
from ..v import __all__ as __all__
