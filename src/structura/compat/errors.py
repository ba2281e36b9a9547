"""Re-exports of the exceptions in `structura.errors`."""

from ..errors import *  # noqa: F403
from ..errors import __all__ as __all__
