"""The global converter."""

from .converters import Converter

global_converter = Converter()
"""The converter that the package's top-level functions use."""
