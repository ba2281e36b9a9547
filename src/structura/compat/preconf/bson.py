"""The converter of `structura.preconf.bson`, with cattrs's defaults."""

from ...preconf import bson as _base_module
from ..converters import Converter
from ._base import UnconfiguredMixin, make_converter_factory

__all__ = ["BsonConverter", "configure_converter", "make_converter"]


class BsonConverter(UnconfiguredMixin, _base_module.BsonConverter, Converter):
    """A converter with cattrs's defaults, and the `loads` and `dumps` of `preconf.bson`."""


configure_converter = _base_module.configure_converter
make_converter = make_converter_factory(BsonConverter, configure_converter)
