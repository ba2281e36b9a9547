"""The converter of `structura.preconf.tomllib`, with cattrs's defaults."""

from ...preconf import tomllib as _base_module
from ..converters import Converter
from ._base import UnconfiguredMixin, make_converter_factory

__all__ = ["TomllibConverter", "configure_converter", "make_converter"]


class TomllibConverter(UnconfiguredMixin, _base_module.TomllibConverter, Converter):
    """A converter with cattrs's defaults, and the `loads` and `dumps` of `preconf.tomllib`."""


configure_converter = _base_module.configure_converter
make_converter = make_converter_factory(TomllibConverter, configure_converter)
