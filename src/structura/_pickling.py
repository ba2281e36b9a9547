"""A private module that pickles refer to. Its path and its two functions must not change."""

from ._pickle.legacy_paths import add_legacy_attributes
from ._pickle.names import find, new

__all__ = ["find", "new"]

add_legacy_attributes(__name__)
