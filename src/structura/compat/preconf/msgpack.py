"""The converter of `structura.preconf.msgpack`, with cattrs's defaults."""

from ...preconf import msgpack as _base_module
from ..converters import Converter
from ._base import UnconfiguredMixin, make_converter_factory

__all__ = ["MsgpackConverter", "configure_converter", "make_converter"]


class MsgpackConverter(UnconfiguredMixin, _base_module.MsgpackConverter, Converter):
    """A converter with cattrs's defaults, and the `loads` and `dumps` of `preconf.msgpack`."""


configure_converter = _base_module.configure_converter
make_converter = make_converter_factory(MsgpackConverter, configure_converter)
