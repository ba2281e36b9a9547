"""Selection of a scalar's serializer for a dialect and a format."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..._input import categories
from ..._input.categories import ScalarParseError
from ..._options.options import Options
from ..._scalars import find_scalar_spec
from ..._scalars.base import Representation, ScalarSpec

#: Functions that return the base-class value of a subclass instance, such as an enum member.
_BASE_VALUE_GETTERS: dict[type, Callable[[Any], Any]] = {
    str: str.__str__,
    int: int.__int__,
    float: float,
}


def make_serializer(
    cls: type,
    spec: ScalarSpec,
    representation: Representation,
    options: Options,
    skips_serialization: bool,
) -> Callable[[Any], Any] | None:
    """Return the serializer for instances of `cls`, or `None` if they are passed through."""
    if spec.is_secret and options.is_response:
        return _mask_secret
    serialize, format_spec = (
        (options.dialect.lossy and representation.lossy_serializer) or representation.serializer,
        options.format_spec,
    )
    native_classes = (
        native_class for native_class in options.dialect.native if issubclass(cls, native_class)
    )
    if skips_serialization or any(
        find_scalar_spec(native_class) is spec for native_class in native_classes
    ):
        serialize = None
    elif serialize is None and cls not in spec.classes:
        serialize = _BASE_VALUE_GETTERS[spec.classes[0]]
    elif adapter := get_required_adapter(cls, spec, options):
        serialize = adapter
    elif (
        serialize
        and cls in format_spec.native_types
        and not options.dialect._is_explicitly_set(spec.dialect_option)
    ):
        serialize = _add_native_adapter(cls, format_spec.native_types[cls], serialize)
    has_floats = (
        categories.FLOAT in representation.parsers or categories.SEQUENCE in representation.parsers
    )
    if has_floats and spec.is_finite and not format_spec.has_nan:
        return _add_finite_validation(serialize, spec.is_finite, format_spec.name)
    return serialize


def _mask_secret(secret: Any) -> str:
    """Return the mask of `secret`. The `__str__` of a user's subclass could reveal it."""
    from ...types import PaymentCardNumber, SecretStr  # it imports `typing_extensions`, slowly

    base = PaymentCardNumber if isinstance(secret, PaymentCardNumber) else SecretStr
    return base.__str__(secret)


def get_required_adapter(
    cls: type, spec: ScalarSpec, options: Options
) -> Callable[[Any], Any] | None:
    """Return the format's adapter for `cls` if the format never writes `cls` in another form."""
    format_spec = options.format_spec
    adapters = format_spec.lossy_adapters if options.dialect.lossy else format_spec.native_types
    for base in format_spec.lossy_adapters:
        if issubclass(cls, base) and not options.dialect._is_explicitly_set(spec.dialect_option):
            return adapters[base]
    return None


def _add_native_adapter(
    cls: type, adapter: Callable[[Any], Any], serialize: Callable[[Any], Any]
) -> Callable[[Any], Any]:
    def serialize_non_native_value(value: Any) -> Any:
        native_value = adapter(value) if type(value) is cls else None
        return serialize(value) if native_value is None else native_value

    return serialize_non_native_value


def _add_finite_validation(
    serialize: Callable[[Any], Any] | None, is_finite: Callable[[Any], bool], format_name: str
) -> Callable[[Any], Any]:
    def serialize_finite_value(value: Any) -> Any:
        if not is_finite(value):
            raise ScalarParseError(f"{format_name} has no NaN or infinity, and would write null")
        return serialize(value) if serialize else value

    return serialize_finite_value
