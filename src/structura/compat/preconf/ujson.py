"""The converter of `structura.preconf.ujson`, with cattrs's defaults."""

from ...preconf import ujson as _base_module
from ..converters import Converter
from ._base import UnconfiguredMixin, make_converter_factory

__all__ = ["UjsonConverter", "configure_converter", "make_converter"]


class UjsonConverter(UnconfiguredMixin, _base_module.UjsonConverter, Converter):
    """A converter with cattrs's defaults, and the `loads` and `dumps` of `preconf.ujson`."""


configure_converter = _base_module.configure_converter
make_converter = make_converter_factory(UjsonConverter, configure_converter)
