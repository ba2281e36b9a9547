"""Re-exports of the strategies in `structura.strategies`."""

from ...strategies import *  # noqa: F403
from ...strategies import __all__ as __all__
