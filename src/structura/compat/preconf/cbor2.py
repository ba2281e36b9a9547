"""The converter of `structura.preconf.cbor2`, with cattrs's defaults."""

from ...preconf import cbor2 as _base_module
from ..converters import Converter
from ._base import UnconfiguredMixin, make_converter_factory

__all__ = ["Cbor2Converter", "configure_converter", "make_converter"]


class Cbor2Converter(UnconfiguredMixin, _base_module.Cbor2Converter, Converter):
    """A converter with cattrs's defaults, and the `loads` and `dumps` of `preconf.cbor2`."""


configure_converter = _base_module.configure_converter
make_converter = make_converter_factory(Cbor2Converter, configure_converter)
