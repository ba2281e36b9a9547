"""Hook factories for TypedDicts, as in `structura.gen.typeddicts`."""

from ...gen.typeddicts import *  # noqa: F403
from ...gen.typeddicts import __all__ as __all__
