"""The converter of `structura.preconf.json`, with cattrs's defaults."""

from ...preconf import json as _base_module
from ..converters import Converter
from ._base import UnconfiguredMixin, make_converter_factory

__all__ = ["JsonConverter", "configure_converter", "make_converter"]


class JsonConverter(UnconfiguredMixin, _base_module.JsonConverter, Converter):
    """A converter with cattrs's defaults, and the `loads` and `dumps` of `preconf.json`."""


configure_converter = _base_module.configure_converter
make_converter = make_converter_factory(JsonConverter, configure_converter)
