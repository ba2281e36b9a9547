"""Functions that adapt a handler for use as a member of a union."""

from __future__ import annotations

from collections.abc import Container, Mapping
from functools import singledispatch
from operator import is_not
from typing import Any

from ..._introspection.fields import Field
from ..._introspection.generics import iterate_type_layers
from ..base import Handler, cache_per_handler
from ..models.dict_model import DictModelHandler
from ..models.settings import get_field_override
from ..wrappers import AnnotationHandler, ForwardHandler


def strip_type_wrappers(tp: Any, namespace: Mapping[str, Any] | None) -> Any:
    """Return `tp` without its outer `Annotated`, `NewType` and alias layers."""
    return [layer for layer, _ in iterate_type_layers(tp, namespace)][-1]


@singledispatch
def specialize_union_member(handler: Handler, types: Container[Any]) -> Handler:
    """Return `handler` adapted to a union of `types`, which may include subclasses of its type."""
    return handler


@cache_per_handler
def add_implicit_tags(handler: Handler) -> Handler:
    """Return `handler`, or a copy in which a model's `init=False` tags are converted too."""
    if isinstance(handler, DictModelHandler):
        fields = tuple(_convert_to_implicit_tag(handler, field) for field in handler.model.fields)
        if any(map(is_not, fields, handler.model.fields)):
            model = handler.model._replace(fields=fields)
            return handler.copy_with_attributes(model=model, has_implicit_tags=True)
    elif isinstance(handler, AnnotationHandler | ForwardHandler):
        tagged = add_implicit_tags(handler.wrapped_handler)
        if tagged is not handler.wrapped_handler:
            is_forward = isinstance(handler, ForwardHandler)
            return tagged if is_forward else handler.copy_with_attributes(wrapped_handler=tagged)
    return handler


def _convert_to_implicit_tag(handler: DictModelHandler, field: Field) -> Field:
    """Return `field`, marked constant if it has `init=False` and a one-value `Literal` type."""
    if field.parameter is not None or field.constant or field.type is None:
        return field
    is_omitted_by_default = get_field_override(field, handler.settings).omit is None
    if not is_omitted_by_default or handler.settings.include_init_false:
        return field
    values = handler.resolver.get_handler(field.type).unwrapped_handler.literal_values
    if len(values) != 1:
        return field
    return field._replace(constant=True, required=False, default=values[0], factory=None)
