"""The converter of `structura.preconf.pyyaml`, with cattrs's defaults."""

from datetime import date
from typing import Any

from ...preconf import pyyaml as _base_module
from ..converters import Converter
from ._base import UnconfiguredMixin, make_converter_factory

__all__ = ["PyyamlConverter", "configure_converter", "make_converter"]


class PyyamlConverter(UnconfiguredMixin, _base_module.PyyamlConverter, Converter):
    """A converter with cattrs's defaults, and the `loads` and `dumps` of `preconf.pyyaml`."""


configure_converter = _base_module.configure_converter
make_converter = make_converter_factory(PyyamlConverter, configure_converter)


def validate_date(v: Any, _: Any) -> date:
    """Return `v`, a date that PyYAML has already parsed.

    Raises:
        ValueError: `v` is not a date.
    """
    if not isinstance(v, date):
        raise ValueError(f"Expected date, got {v}")
    return v
