"""The converter of `structura.preconf.orjson`, with cattrs's defaults."""

from ...preconf import orjson as _base_module
from ..converters import Converter
from ._base import UnconfiguredMixin, make_converter_factory

__all__ = ["OrjsonConverter", "configure_converter", "make_converter"]


class OrjsonConverter(UnconfiguredMixin, _base_module.OrjsonConverter, Converter):
    """A converter with cattrs's defaults, and the `loads` and `dumps` of `preconf.orjson`."""


configure_converter = _base_module.configure_converter
make_converter = make_converter_factory(OrjsonConverter, configure_converter)
