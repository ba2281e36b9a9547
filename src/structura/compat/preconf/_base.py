"""Code shared by the formats' converters."""

from collections.abc import Callable
from typing import Any, TypeVar

from ...preconf._shared.functions import assign_to_class_module
from ..converters import Converter

_C = TypeVar("_C", bound=Converter)


class UnconfiguredMixin:
    """Disables a format converter's automatic configuration, which cattrs's classes lack."""

    def _configure_format(self) -> None:
        """Leave the converter unconfigured."""


def make_converter_factory(cls: type[_C], configure: Callable[[_C], None]) -> Callable[..., _C]:
    """Return a `make_converter` function that instantiates `cls` and calls `configure`."""

    def make_converter(*args: Any, **kwargs: Any) -> _C:
        """Return a converter for this format. `args` and `kwargs` are passed to its constructor."""
        converter: _C = cls(*args, **kwargs)
        configure(converter)
        return converter

    return assign_to_class_module(cls, make_converter)
