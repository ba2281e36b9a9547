"""A converter that decodes TOML with tomllib and encodes it with tomli-w."""

from __future__ import annotations

import sys
from decimal import Decimal
from functools import partial
from typing import Any

from attr import evolve

from .._extras import require_extra
from .._input.source_text import parse_float
from .._options.modes import Mode
from ..fns import identity
from ._shared.base import FormatConverter
from ._shared.functions import (
    add_structure_overloads,
    make_configure_function,
    make_converter_factory,
)
from ._shared.toml import TOML_FORMAT_SPEC, add_number_normalization, decode_toml
from ._shared.unsupported_values import make_round_trip_check

if sys.version_info >= (3, 11):
    import tomllib
else:
    with require_extra("tomllib", "tomli"):
        import tomli as tomllib

__all__ = ["TomllibConverter", "configure_converter", "make_converter"]

_FORMAT_SPEC = evolve(
    TOML_FORMAT_SPEC,
    unchecked_spec=evolve(
        TOML_FORMAT_SPEC, native_types={**TOML_FORMAT_SPEC.native_types, Decimal: identity}
    ),
)


class TomllibConverter(FormatConverter):
    """A TOML converter that uses tomllib and tomli-w."""

    _format_spec = _FORMAT_SPEC

    def dumps(self, obj: Any, unstructure_as: Any = None, **kwargs: Any) -> str:
        """Unstructure `obj` and encode it as TOML.

        Args:
            obj: The value.
            unstructure_as: The type to unstructure `obj` as; by default its class.
            **kwargs: Keyword arguments for `tomli_w.dumps`.

        Returns:
            The document.

        Raises:
            ValueError: The format cannot represent a value, or `kwargs` would alter one.
        """
        with require_extra("tomllib", "tomli-w"):
            import tomli_w
        check = make_round_trip_check(tomllib.loads, kwargs, lossless_keywords=("indent",))
        dump = add_number_normalization(partial(tomli_w.dumps, **kwargs), self._is_unchecked)
        return self._dump_document(dump, obj, unstructure_as, requires_mapping=True, check=check)

    @add_structure_overloads
    def loads(self, data: str | bytes, cl: Any, **kwargs: Any) -> Any:
        """Decode the TOML `data` and structure it as `cl`.

        Args:
            data: The document, as text or in UTF-8.
            cl: The target type.
            **kwargs: Keyword arguments for `tomllib.loads`.

        Returns:
            A value of type `cl`.

        Raises:
            tomllib.TOMLDecodeError: The document is malformed.
            Exception: Any error that `structure` raises for data that does not match `cl`.
        """
        if self._is_unchecked:
            return self._load_document(partial(_parse_toml, kwargs), data, cl)
        parse = partial(_parse_toml, {"parse_float": parse_float, **kwargs})
        return self._load_document(parse, data, cl, Mode.SOURCE_TEXT)


configure_converter = make_configure_function(TomllibConverter)
make_converter = make_converter_factory(TomllibConverter)


def _parse_toml(options: dict[str, Any], data: str | bytes) -> Any:
    return tomllib.loads(decode_toml(data), **options)
