"""Detection of attrs classes, and their description as a `Model`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import attr

from .. import typeinfo
from ..fields import AnnotationResolver, Field, Model, Scopes, adapt_zero_argument_factory
from ..resolve import Scope, resolve_type
from ..sentinels import NOTHING


def matches_class(cls: type) -> bool:
    """Return whether `cls` is an attrs class."""
    return getattr(cls, "__attrs_attrs__", None) is not None


def describe_class(cls: Any, scopes: Scopes) -> Model:
    """Return the `Model` of `cls`, with its annotations resolved in `scopes`."""
    annotations = AnnotationResolver(cls, scopes)
    fields = (
        make_field(a, annotations.resolve_field_type(a.name, a.type)) for a in cls.__attrs_attrs__
    )
    return Model(cls, tuple(fields))


def build_model_from_attributes(
    tp: Any, attributes: Iterable[Any], bindings_by_name: Mapping[str, Any], namespace: Any
) -> Model:
    """Return a `Model` of `tp` with the attrs `attributes`.

    `bindings_by_name` maps the name of each type variable to its type argument.
    """
    cls = typeinfo.get_origin_type(tp)
    fields = []
    for attribute in attributes:
        declared = attribute.type
        variables = (declared, *getattr(declared, "__parameters__", ()))
        bindings = {
            v: bindings_by_name[v.__name__]
            for v in variables
            if isinstance(v, TypeVar) and v.__name__ in bindings_by_name
        }
        scope = Scope(cls, namespace, bindings, tp)
        fields.append(
            make_field(attribute, None if declared is None else resolve_type(declared, scope))
        )
    return Model(cls, tuple(fields))


def make_field(attribute: Any, tp: Any) -> Field:
    """Return the `Field` for the `attrs.Attribute` `attribute`, with the type `tp`."""
    default, factory = attribute.default, None
    if isinstance(default, attr.Factory):  # type: ignore[arg-type]
        factory = (
            default.factory if default.takes_self else adapt_zero_argument_factory(default.factory)
        )
        default = NOTHING
    alias = attribute.alias or attribute.name.lstrip("_")
    return Field(
        attribute.name,
        tp,
        alias if attribute.init else None,
        required=attribute.default is NOTHING,
        default=default,
        factory=factory,
        converter=None if attribute.converter is None else _adapt_converter(attribute),
        alias=alias,
        secret=attribute.repr is False,
        is_frozen=_has_frozen_setter(attribute.on_setattr),
        is_compared=bool(attribute.eq),
    )


def _has_frozen_setter(setter: Any) -> bool:
    """Return whether `setter` is `setters.frozen`, or a `setters.pipe` that includes it."""
    if getattr(setter, "__module__", None) != attr.setters.__name__:
        return False
    cells = getattr(setter, "__closure__", None) or ()
    piped = (item for cell in cells for item in cell.cell_contents)
    return setter is attr.setters.frozen or any(map(_has_frozen_setter, piped))


def _adapt_converter(attribute: Any) -> Callable[[Any, Any], Any]:
    converter = attribute.converter
    if not isinstance(converter, attr.Converter):
        return lambda value, _: converter(value)
    attrs_converter: Any = converter

    def convert_value(value: Any, instance: Any) -> Any:
        extra_args = [instance] if attrs_converter.takes_self else []
        if attrs_converter.takes_field:
            extra_args.append(attribute)
        return attrs_converter.converter(value, *extra_args)

    return convert_value
