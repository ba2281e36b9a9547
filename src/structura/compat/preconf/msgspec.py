"""The converter of `structura.preconf.msgspec`, with cattrs's defaults."""

from ...preconf import msgspec as _base_module
from ..converters import Converter
from ._base import UnconfiguredMixin, make_converter_factory

__all__ = ["MsgspecJsonConverter", "configure_converter", "make_converter"]


class MsgspecJsonConverter(UnconfiguredMixin, _base_module.MsgspecJsonConverter, Converter):
    """A converter with cattrs's defaults, and the `loads` and `dumps` of `preconf.msgspec`."""


configure_converter = _base_module.configure_converter
make_converter = make_converter_factory(MsgspecJsonConverter, configure_converter)
