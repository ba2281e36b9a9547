"""The converter of `structura.preconf.tomlkit`, with cattrs's defaults."""

from ...preconf import tomlkit as _base_module
from ..converters import Converter
from ._base import UnconfiguredMixin, make_converter_factory

__all__ = ["TomlkitConverter", "configure_converter", "make_converter"]


class TomlkitConverter(UnconfiguredMixin, _base_module.TomlkitConverter, Converter):
    """A converter with cattrs's defaults, and the `loads` and `dumps` of `preconf.tomlkit`."""


configure_converter = _base_module.configure_converter
make_converter = make_converter_factory(TomlkitConverter, configure_converter)
