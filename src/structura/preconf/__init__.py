"""Converters for serialization libraries, one module for each.

Every module has a converter class with `loads` and `dumps`, and the factory `make_converter`. All
but `csv` have `configure_converter`, which configures an existing converter for the format.
"""

__all__: list[str] = []
