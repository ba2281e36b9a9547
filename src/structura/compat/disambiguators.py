"""Selection of a union's member class, as in `structura.disambiguators`."""

from ..disambiguators import *  # noqa: F403
from ..disambiguators import __all__ as __all__
